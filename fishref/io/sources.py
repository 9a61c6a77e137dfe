"""A model from any kind of file: a spec, a table at age, or an assessment's history."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from fishref._tables import Columns
from fishref.errors import FishrefError, reported_at
from fishref.io.at_age import at_age_spec
from fishref.io.convert import from_dict, to_dict
from fishref.io.files import FilePath
from fishref.io.histories import flstock_in, is_index, read_history
from fishref.io.specs import parse_spec, set_value
from fishref.io.tables import read_table
from fishref.models import Model


class ReadModel(NamedTuple):
    """A model, and sentences that say how its file was read."""

    model: Model
    notes: tuple[str, ...]


def read_model(
    path: FilePath,
    changes: Mapping[str, Any] | None = None,
    *,
    plus_group: bool | None = None,
    years: Iterable[int] | None = None,
    fbar_ages: Sequence[int] | None = None,
    tables: Mapping[str, FilePath] | None = None,
    columns: Mapping[str, str] | None = None,
    **options: Any,
) -> ReadModel:
    """A model from a spec, from a table with a row for each age, or from a history.

    Parameters
    ----------
    changes
        Values by path, as a spec would have them. They can stand in for a missing column.
    plus_group
        Whether the last age is one. It is needed unless the file says, as by "5+".
    years, fbar_ages
        For a history: the years to average, and the ages of mean F unless the file has them.
    tables, columns, options
        As in `read_history`.
    """
    path, notes = Path(path), list[str]()
    given = {"ages.plus_group": plus_group, "fbar_ages": fbar_ages}
    changes = {key: value for key, value in given.items() if value is not None} | dict(
        changes or {}
    )
    frame: Any = None
    if path.suffix.lower() in (".toml", ".json"):
        if years or tables or columns or any(options.values()):
            raise FishrefError(f"{path} is a spec, so the options for tables do not apply.")
        spec = parse_spec(path)
    elif _is_history(path, options) or _has_years(frame := read_table(path, **options), columns):
        history = read_history(
            path,
            plus_group=changes.get("ages.plus_group"),
            tables=tables,
            columns=columns,
            **options,
        )
        if years is None:
            raise FishrefError(
                f"{path} has the years {history.years[0]} to {history.years[-1]}. Name "
                "those to average, with --years."
            )
        years = list(years)
        spec = to_dict(history.model(years, changes.get("fbar_ages")))
        notes = [
            *history.notes,
            f"These are means over {len(years)} years from {min(years)} to {max(years)}.",
        ]
    elif years or tables:
        raise FishrefError(f"{path} has no years.")
    else:
        spec, notes = at_age_spec(frame, changes, columns or {})
        if changes.get("fbar_ages") and "f" in (fleet := spec["fleets"][0]):
            # The column was F at age, so the current F is its mean.
            model = from_dict(_changed(spec, changes))
            fleet["f"] /= float(model._f_scale())
            notes.append(f"As a mean over those ages, the current F is {fleet['f']:.4g}.")
    with reported_at("", path.name):
        return ReadModel(from_dict(_changed(spec, changes)), tuple(notes))


def _changed(spec: Any, changes: Mapping[str, Any]) -> Any:
    for path, value in changes.items():
        set_value(spec, path, value)
    return spec


def _is_history(path: Path, options: Mapping[str, Any]) -> bool:
    return path.is_dir() or is_index(path) or bool(flstock_in(path, options.get("sheet")))


def _has_years(frame: Any, columns: Mapping[str, str] | None) -> bool:
    table = Columns(frame)
    return "year" in (columns or {}) or table.has("year")
