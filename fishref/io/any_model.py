"""A model from any kind of file: a spec, a table at age, a history or an assessment's output."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import attrs
import numpy as np

from fishref._data import Columns
from fishref._data.columns import listed
from fishref._data.units import require_alike
from fishref._notes import (
    Gathering,
    HeldBack,
    Note,
    Notes,
    detail,
    merged,
    note,
    raise_warnings,
    reworded,
    warn,
)
from fishref._wording import option, worded
from fishref.analysis import History
from fishref.analysis.dynamics.history.history import cells_of, notes_on_model
from fishref.analysis.points.agreement import Agreement, gaps, rows_of
from fishref.errors import FishrefError, SpecError, reported_at
from fishref.io.assessments.any_history import Source, require_known_columns
from fishref.io.assessments.any_output import naming_the_file
from fishref.io.assessments.outputs import Output, YearsAndAges, years_needed
from fishref.io.assessments.sexes import mixed_model
from fishref.io.assessments.unread import naming_unread_formats
from fishref.io.files import FilePath, as_path
from fishref.io.specs.at_age import COLUMNS, at_age_spec
from fishref.io.specs.convert import from_dict, to_dict
from fishref.io.specs.toml_and_json import parse_spec, set_value
from fishref.io.tables.any_table import require_table_options
from fishref.io.tables.selection import refuse_selection
from fishref.models import MixedModel, Model, vary
from fishref.models._compiled import compiled
from fishref.models._effort import requoted
from fishref.models.variation import split_path
from fishref.schedules import Recruitment

# A spec as plain data. A user's file may hold anything, until `from_dict` has checked it.
_SpecData: TypeAlias = Any


class _ModelAndNotes(NamedTuple):
    model: Model
    notes: Notes


class ReadModel(_ModelAndNotes):
    """A model, and notes: how its file was read, what in it was not used, and every warning.

    It unpacks as those two. `agreement` has an assessment's own reference points beside fishref's,
    and is None for any other file. `file` is the name of what was read.
    """

    agreement: Agreement | None = None
    file: str | None = None


@attrs.frozen(kw_only=True)
class _Draft:
    """A file's spec, with what the user asked for that is still to be done to it."""

    spec: _SpecData
    notes: Sequence[Note]
    changes: Mapping[str, Any]
    fbar_ages: Sequence[int] | None
    # For an assessment's output: its model before any change, and the check of its answers.
    assessed: Model | None = None
    agreement: Agreement | None = None
    # For a history: what it was read into.
    opened: YearsAndAges | None = None


def read_model(
    path: FilePath,
    changes: Mapping[str, Any] | None = None,
    *,
    plus_group: bool | None = None,
    years: Iterable[int] | None = None,
    fbar_ages: Sequence[int] | None = None,
    tables: Mapping[str, FilePath] | None = None,
    columns: Mapping[str, str] | None = None,
    spawning_time: float | None = None,
    recruitment: Recruitment | None = None,
    **options: Any,
) -> ReadModel:
    """A model from a spec, a table with a row for each age, a history or an assessment.

    Parameters
    ----------
    path
        The file or folder. The outputs of Stock Synthesis, ASAP, BAM, WHAM and frasyr are known
        by content, and need no option. A history is whatever `read_history` takes.
    changes
        Values by path, as a spec would have them. They can stand in for a missing column.
    plus_group
        Whether the last age is one. It is needed unless the file says, as by "5+".
    years
        For a history: the years to average, as in `History.model`.
    fbar_ages
        Quote F as the mean from the first of these ages to the last. The fishery stays as it is,
        unless `changes` set its F.
    recruitment
        A stock-recruit curve for the model, in the file's units, in place of any that it has.
    tables, columns, spawning_time, options
        As in `read_history`.

    Returns
    -------
    ReadModel
        The `model` and its `notes`, and for an assessment's output its `agreement`.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "invented.csv")
    ...     _ = path.write_text("age,weight,maturity,f\\n1,0.2,0,0.1\\n2,0.6,1,0.3\\n3+,1,1,0.3\\n")
    ...     model, notes = read_model(path, {"stock.natural_mortality": 0.2})
    >>> model.f
    0.3
    >>> notes[0].code
    'source'
    """
    require_table_options(options, read_model)
    source = Source.at(as_path(path), tables, columns, options, spawning_time)
    found, _ = _read(source, changes, plus_group, years, fbar_ages, recruitment)
    return found


def read_model_and_history(
    path: FilePath,
    changes: Mapping[str, Any] | None = None,
    *,
    plus_group: bool | None = None,
    years: Iterable[int] | None = None,
    fbar_ages: Sequence[int] | None = None,
    tables: Mapping[str, FilePath] | None = None,
    columns: Mapping[str, str] | None = None,
    spawning_time: float | None = None,
    recruitment: Recruitment | None = None,
    **options: Any,
) -> tuple[ReadModel, History | None]:
    """What `read_model` gives, and the history if the file has one with numbers, from one reading.

    The history's warnings are in its notes, and are not raised. If the file's history cannot be
    read, the model's notes say why.
    """
    require_table_options(options, read_model)
    source = Source.at(as_path(path), tables, columns, options, spawning_time)
    found, opened = _read(source, changes, plus_group, years, fbar_ages, recruitment)
    if opened is None and source.output is None:
        return found, None

    # An assessment's output states its own plus group, whatever the model was then given.
    plus_group = (changes or {}).get("ages.plus_group", plus_group) if opened else None
    try:
        with HeldBack() as raised:
            history = source.whole_history(opened or source.open(None), plus_group)
    except FishrefError as error:
        why = note("no_history", f"Its numbers by year cannot be read: {error}")
        return _as_read(source, found.model, (*found.notes, why), found.agreement), None
    if np.isnan(cells_of(history).as_given("numbers")).all():
        return found, None
    return found, attrs.evolve(history, notes=merged(history.notes, raised))


def _as_read(source: Source, model: Model, notes: Notes, agreement: Agreement | None) -> ReadModel:
    found = ReadModel(model, notes)
    found.agreement = agreement
    found.file = source.path.resolve().name if source.path.is_dir() else source.path.name
    return found


def _read(
    source: Source,
    changes: Mapping[str, Any] | None,
    plus_group: bool | None,
    years: Iterable[int] | None,
    fbar_ages: Sequence[int] | None,
    recruitment: Recruitment | None,
) -> tuple[ReadModel, YearsAndAges | None]:
    """The model, and the table by year and age if it was made from one."""
    if years is not None:
        years = list(years)
    given = {".".join(split_path(key)): value for key, value in (changes or {}).items()}
    all_changes = given if plus_group is None else {"ages.plus_group": plus_group} | given

    with Gathering() as raised:
        with naming_unread_formats(source.path):
            draft = _draft_of(source, all_changes, years, fbar_ages)
        with reported_at("", source.path.name):
            model = _built(draft)
        notes = _in_light_of(given, draft.notes)
        if draft.assessed and given:
            notes += _side_effects(draft.assessed, model, draft.fbar_ages)
        if recruitment is not None:
            if compiled(model).recruitment:
                text = "The stock-recruit curve is the one that you gave, and not the file's."
                notes.append(note("curve_replaced", text))
            place = "recruitment" if isinstance(model, MixedModel) else "stock.recruitment"
            model = vary(model, {place: recruitment})
    if draft.fbar_ages is not None and model.f is not None:
        text = f"As a mean over those ages, the current F is {model.f:.4g}."
        notes.append(detail("f_requoted", text))

    return _as_read(source, model, merged(notes, raised), draft.agreement), draft.opened


def _draft_of(
    source: Source,
    changes: Mapping[str, Any],
    years: Sequence[int] | None,
    fbar_ages: Sequence[int] | None,
) -> _Draft:
    """Tell which of the four kinds of file this is, and read it as that."""
    output = source.output
    for_tables = years or source.tables or source.columns or source.spawning_time is not None
    if output and not (years and output.accepts_years):
        refuse_selection(source.options, f"{source.path} is an assessment's output")
        if for_tables or source.options.get("decimal"):
            raise FishrefError(
                f"{source.path} is an assessment with its own benchmark, so the options for "
                "tables and years do not apply."
            )
        return _from_assessment(source, output, changes, fbar_ages)

    if source.path.suffix.lower() in (".toml", ".json"):
        refuse_selection(source.options, f"{source.path} is a spec")
        if for_tables or any(source.options.values()):
            raise FishrefError(f"{source.path} is a spec, so the options for tables do not apply.")
        return _from_spec(source, changes, fbar_ages)

    opened = source.open(changes.get("ages.plus_group"))
    table = Columns(opened.frame, source.columns)
    if table.has("year"):
        return _from_history(source, opened, table, changes, years, fbar_ages)

    if years or source.tables:
        remedy = option("columns", {"year": "HEADING"})
        raise FishrefError(f'{source.path} has no column "year". Name it with {remedy}.')
    return _from_table_at_age(source, opened, changes, fbar_ages)


def _from_assessment(
    source: Source, output: Output, changes: Mapping[str, Any], fbar_ages: Sequence[int] | None
) -> _Draft:
    """The model behind an assessment's reference points, checked against those."""
    with naming_the_file(source.path):
        assessed = output.model()
    rows = rows_of(assessed.model, assessed.claims) if assessed.claims else ()
    raise_warnings(assessed.cautions)
    raise_warnings(gaps(rows))
    agreement = None
    if rows or assessed.cautions:
        agreement = Agreement(rows, tuple(assessed.cautions))
    return _Draft(
        spec=to_dict(assessed.model),
        notes=assessed.notes,
        changes=changes,
        fbar_ages=fbar_ages,
        assessed=assessed.model,
        agreement=agreement,
    )


def _from_spec(
    source: Source, changes: Mapping[str, Any], fbar_ages: Sequence[int] | None
) -> _Draft:
    spec, notes = parse_spec(source.path)
    return _Draft(spec=spec, notes=notes, changes=changes, fbar_ages=fbar_ages)


def _from_history(
    source: Source,
    opened: YearsAndAges,
    table: Columns,
    changes: Mapping[str, Any],
    years: Sequence[int] | None,
    fbar_ages: Sequence[int] | None,
) -> _Draft:
    """The means over some years of a history. Its F is quoted over `fbar_ages` from the start."""
    changes = dict(changes)
    history = source.history(opened, table, changes.get("ages.plus_group"))
    if table.has("weight"):
        stated = {table.title("weight"): table.unit("weight")}
        require_alike(stated | {"units.weight": changes.get("units.weight")})
    if years is None:
        raise years_needed(source.path, history.years)

    fbar_ages = changes.get("fbar_ages", fbar_ages)
    model: Model
    if opened.groups:
        # A mixed model has no `ages` of its own: each group is given the plus group.
        histories = source.histories(opened, changes.pop("ages.plus_group", None))
        model, notes = mixed_model(histories, years, fbar_ages)
    else:
        model = history.model(years, fbar_ages)
        notes = list(history.notes)

    # A reader may have named the fixed fleets already.
    said = {found.code for found in notes}
    notes += [found for found in notes_on_model(history, years) if found.code not in said]
    notes.append(_years_averaged(years))
    if source.output:
        chosen = worded("years given", command="--years")
        text = f"With {chosen}, the file's recruitment and answers are not used."
        notes.append(note("own_answers_unused", text))
    return _Draft(spec=to_dict(model), notes=notes, changes=changes, fbar_ages=None, opened=opened)


def _years_averaged(years: Sequence[int]) -> Note:
    distinct = sorted({int(year) for year in years})
    first = distinct[0]
    last = distinct[-1]
    if first == last:
        taken = f"those of {first}"
    elif len(distinct) == last - first + 1:
        taken = f"means over {first} to {last}"
    else:
        taken = f"means over {listed(distinct[:-1], len(distinct))} and {last}"
    return note("mean_years", f"The schedules, and the current F, are {taken}.")


def _from_table_at_age(
    source: Source,
    opened: YearsAndAges,
    changes: Mapping[str, Any],
    fbar_ages: Sequence[int] | None,
) -> _Draft:
    require_known_columns(source.columns, COLUMNS)
    timing: dict[str, Any] = {f"spawning.{name}": x for name, x in source.given_timing.items()}
    changes = timing | dict(changes)
    spec, notes = at_age_spec(opened.frame, changes, source.columns)
    # F at age says what the fishery is, however its F is then quoted.
    fbar_ages = changes.pop("fbar_ages", fbar_ages)
    return _Draft(spec=spec, notes=notes, changes=changes, fbar_ages=fbar_ages)


def _built(draft: _Draft) -> Model:
    """The model, with the user's changes, and with F quoted as they asked."""
    for path, value in draft.changes.items():
        set_value(draft.spec, path, value)
    if draft.fbar_ages is None:
        return from_dict(draft.spec)
    try:
        model = requoted(from_dict(draft.spec), draft.fbar_ages)
    except SpecError:
        if not isinstance(draft.spec, dict):
            raise
        # A selectivity in percent is valid only under a mean F, so it may be given one at once.
        model = from_dict(draft.spec | {"fbar_ages": draft.fbar_ages})
        if model.f is not None and "fleets.0.f" not in draft.changes:
            raise
        return model
    # An F that was set for every fleet is already such a mean.
    f_paths = [f"fleets.{n}.f" for n in range(len(getattr(model, "fleets", ())))]
    if all(path in draft.changes for path in f_paths):
        return vary(model, {path: draft.changes[path] for path in f_paths})
    return model


def _in_light_of(changes: Mapping[str, Any], notes: Iterable[Note]) -> list[Note]:
    """The notes of reading, so that none claims for the answer what the user has since changed."""
    sets_f = any(path.endswith(".f") for path in changes)
    kept = []
    for found in notes:
        if found.code == "catch_equation_assumed" and "catch_equation" in changes:
            continue
        if found.code == "spawning_time_assumed" and any("spawning" in path for path in changes):
            continue
        if sets_f and found.code in ("current_f", "mean_years"):
            kept.append(reworded(found, f"{found} F is then changed, as you asked."))
        else:
            kept.append(found)
    return kept


def _side_effects(before: Model, after: Model, fbar_ages: Sequence[int] | None) -> list[Note]:
    """What changing an assessment's model does that its user never declared."""
    old = compiled(before)
    new = compiled(after)
    notes = []
    effort_ratio = 1.0 if fbar_ages else float(np.max(new.effort_per_f / old.effort_per_f))
    if abs(effort_ratio - 1) > 1e-6:
        compare = worded("fishref.compare", command="fishref.compare in Python", r="compare()")
        text = (
            "F is a mean over ages, so after these changes each unit of a fleet's f is "
            f"{effort_ratio:.3g} times the effort that it was. To hold effort, use {compare}."
        )
        notes.append(warn("effort_moved", text))
    if old.recruitment:
        text = "The stock-recruit curve is not fitted again to these changes."
        notes.append(note("curve_not_refitted", text))
    return notes
