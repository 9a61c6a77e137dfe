"""Spawners and their recruits, from a table of them or from any history."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from fishref._data import Columns
from fishref._notes import HeldBack, keeps_notes, merged, note, raise_warnings
from fishref.errors import FishrefError
from fishref.io.assessments.any_history import Source
from fishref.io.assessments.unread import naming_unread_formats
from fishref.io.files import FilePath, as_path
from fishref.io.tables.any_table import read_table
from fishref.io.tables.r_files import is_r_file

if TYPE_CHECKING:
    import pandas as pd


@keeps_notes
def read_pairs(
    path: FilePath,
    *,
    plus_group: bool | None = None,
    spawning_time: float | None = None,
    tables: Mapping[str, FilePath] | None = None,
    columns: Mapping[str, str] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """A table for `fit.recruitment`: a plain one as it is, or a history's `pairs`.

    The arguments are those of `read_history`, but a plus group need not be declared.
    """
    source = Source.at(as_path(path), tables, columns, options, spawning_time)
    with naming_unread_formats(source.path):
        table = _plain_table(source)
        if table is not None:
            if plus_group is not None or tables or spawning_time is not None:
                raise FishrefError(f"{path} is not a history, so the options for one do not apply.")
            return table
        opened = source.open(plus_group)
        _, is_marked = Columns(opened.frame, source.columns).ages
        if plus_group is None and opened.plus_group is None:
            plus_group = is_marked
        history = source.whole_history(opened, plus_group)

    pairs = history.pairs()
    age = history.ages[0]
    meaning = note(
        "recruits_at_age", f"Each year's SSB is paired with its year class at age {age}."
    )
    notes = merged(history.notes, pairs.attrs.get("notes", ()), [meaning])
    pairs.attrs = {"source": source.path.name, "notes": notes}
    return pairs


def _plain_table(source: Source) -> pd.DataFrame | None:
    """None for a history. In an R file, a table of pairs comes before a stock."""
    in_r = is_r_file(source.path)
    if not in_r and (source.output or source.has_many_files):
        return None
    try:
        with HeldBack() as raised:
            frame = read_table(source.path, **source.options)
    except FishrefError:
        if in_r and source.holds_assessment:
            return None
        raise
    table = Columns(frame, source.columns)
    has_pairs = table.has("ssb") and table.has("recruits")
    if not has_pairs and all(map(table.has, ("year", "age", "numbers"))):
        return None
    raise_warnings(raised)
    frame.attrs["headings"] = dict(source.columns)
    return frame
