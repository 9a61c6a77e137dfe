"""A table of schedules at age, as the spec of an age model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fishref._core.number_formats import ages_in_words
from fishref._data import Columns
from fishref._data.classes import age_in_heading, read_class
from fishref._data.headings import in_percent, quantity_of
from fishref._data.units import read_unit, require_alike
from fishref._data.unused import warn_of_schedules
from fishref._notes import Note, Notes, detail, note, reading
from fishref._numerics import Array, Indices
from fishref._spec import NON_NEGATIVE, PROPORTION
from fishref._wording import option, worded
from fishref.errors import FishrefError
from fishref.io.specs.convert import FORMAT_VERSION

if TYPE_CHECKING:
    import pandas as pd

# Each schedule, and its path in a spec.
_PATHS = {
    "weight": "stock.weight",
    "natural_mortality": "stock.natural_mortality",
    "maturity": "stock.maturity",
    "selectivity": "fleets.0.selectivity",
    "fecundity": "stock.fecundity",
    "landed_weight": "fleets.0.weight",
    "landed_share": "fleets.0.retention",
    "price": "fleets.0.price",
    "m_before": "spawning.m_before",
    "f_before": "spawning.f_before",
}
_NEEDED = ("weight", "natural_mortality", "maturity", "selectivity")
_PROPORTIONS = ("maturity", "landed_share", "m_before", "f_before")
# The column that serves for a schedule that has none of its own.
_STAND_INS = {"selectivity": "f", "landed_weight": "catch_weight"}
COLUMNS = ("age", *_PATHS, *_STAND_INS.values())


def ages_down(frame: pd.DataFrame) -> pd.DataFrame:
    """A table with a row for each age. Ages run across if the first column holds names."""
    corner, *headings = frame.columns
    ages = [age_in_heading(heading) for heading in headings]
    first_column = frame.iloc[:, 0]
    if len(ages) < 2 or not all(ages):
        return frame
    if any(read_class(str(cell)) for cell in first_column.dropna()):
        return frame

    turned = frame.iloc[:, 1:].T.set_axis(first_column.fillna("").tolist(), axis=1)
    age_heading = corner if quantity_of(corner) == "age" else "age"
    turned.insert(0, age_heading, ages, allow_duplicates=True)
    turned.attrs = frame.attrs
    return turned.rename_axis("column")


class AgeRows(NamedTuple):
    """A table's ages, the rows that put them in order, and whether the last is marked "+"."""

    first: int
    last: int
    order: Indices
    marks_plus_group: bool


def age_rows(table: Columns) -> AgeRows:
    ages, marks_plus_group = table.ages
    table.raise_doubts("old_ages_cut")
    table.require_distinct({"age": ages})
    order = np.argsort(ages)
    ages = ages[order]
    before_gaps = ages[:-1][np.diff(ages) > 1]
    if len(before_gaps):
        missing = before_gaps[0] + 1
        raise FishrefError(f"{table.source or 'The table'} has no row for age {missing}.")
    return AgeRows(int(ages[0]), int(ages[-1]), order, marks_plus_group)


def at_age_spec(
    frame: pd.DataFrame, given: Mapping[str, Any], headings: Mapping[str, str]
) -> tuple[dict[str, Any], Notes]:
    """A spec, and how each column was read. `given` has the paths that are set by other means."""
    table = Columns(ages_down(frame), headings)
    rows = age_rows(table)
    span = ages_in_words(rows.first, rows.last, _has_plus_group(rows, given))

    draft = _Draft(table, rows, given)
    for schedule in _PATHS:
        draft.add(schedule)
    require_alike(draft.weight_units | {"units.weight": given.get("units.weight")})
    # Beside a selectivity, F at age changes no reference point.
    warn_of_schedules(table, draft.given_without_column, harmless=("f", "catch_weight"))
    notes = (
        reading("source", f"Read as a table at age, for ages {span}."),
        detail("ages", f"Ages {span}."),
        *draft.notes,
        *table.account(),
    )
    if draft.spec["spawning"] or any(path.startswith("spawning") for path in given):
        return draft.spec, notes
    return draft.spec, (*notes, spawning_at_start())


def spawning_at_start() -> Note:
    """For a table that does not say when the stock spawns."""
    remedy = option("spawning_time")
    text = f"Spawning is taken to be at the start of the year. If it is later, give {remedy}."
    return note("spawning_time_assumed", text)


def _has_plus_group(rows: AgeRows, given: Mapping[str, Any]) -> bool:
    """It changes every result, so the table or its owner must say."""
    stated = given.get("ages.plus_group", rows.marks_plus_group or None)
    if stated is None:
        either = worded(
            "plus_group=True or False",
            command="--plus-group or --no-plus-group",
            r="plus_group = TRUE or FALSE",
        )
        raise FishrefError(
            f'Is age {rows.last} a plus group? Write it as "{rows.last}+", or give {either}.'
        )
    if rows.marks_plus_group and stated is False:
        raise FishrefError(f"Age {rows.last} is marked as a plus group, but is said not to be one.")
    return bool(stated)


class _Draft:
    """A spec that is filled in one schedule at a time, with a note on each."""

    def __init__(self, table: Columns, rows: AgeRows, given: Mapping[str, Any]) -> None:
        self._table = table
        self._order = rows.order
        self._given = given
        self._fleet: dict[str, Any] = {}
        self.spec: dict[str, Any] = {
            "version": FORMAT_VERSION,
            "type": "age",
            "fleets": [self._fleet],
            "stock": {},
            "spawning": {},
            "units": {},
            "ages": {"first": rows.first, "last": rows.last, "plus_group": rows.marks_plus_group},
        }
        self.notes: list[Note] = []
        # The unit of weight in each column that has one, by the column's title.
        self.weight_units: dict[str, str | None] = {}
        # How many schedules were given by other means, with no column found for them.
        self.given_without_column = 0

    def add(self, schedule: str) -> None:
        column = self._column_for(schedule)
        if _PATHS[schedule] in self._given:
            self._note_as_given(schedule, column)
        elif column:
            self._place(schedule, self._read(schedule, column))
            self._take_unit(schedule, column)
        elif schedule in _NEEDED:
            raise self._no_column(schedule)

    def _column_for(self, schedule: str) -> str | None:
        if self._table.has(schedule):
            return schedule
        stand_in = _STAND_INS.get(schedule)
        return stand_in if stand_in and self._table.has(stand_in) else None

    def _note_as_given(self, schedule: str, column: str | None) -> None:
        text = f"{schedule} is given as {self._given[_PATHS[schedule]]}"
        if column:
            heading = self._table[column].name
            self.notes.append(reading("column_replaced", f'{text}, in place of "{heading}".'))
        else:
            self.notes.append(detail("schedule_given", f"{text}."))
            self.given_without_column += 1

    def _read(self, schedule: str, column: str) -> Array:
        allowed = PROPORTION if schedule in _PROPORTIONS else NON_NEGATIVE
        values: Array = self._table.at_ages(column, allowed, self._order, column)
        choice = None
        if column == "f" and values.any():
            self._fleet["f"] = float(values.max())
            values = values / values.max()
            sets_f = "" if "fleets.0.f" in self._given else ", which also sets the current F"
            choice = reading("f_at_age", f"That is F at age{sets_f}.")
        if schedule == "landed_share" and "fleets.0.discard_mortality" not in self._given:
            self._fleet["discard_mortality"] = 1.0
            choice = reading("dead_discards", "The rest of the catch is taken as dead discards.")

        origin = f'{schedule} is from "{self._table[column].name}".'
        if choice:
            # The sentence on the choice leans on the one before it, so both are shown.
            self.notes += [reading("column_read", origin), choice]
        else:
            self.notes.append(detail("column_read", origin))
        return values

    def _place(self, schedule: str, values: Array) -> None:
        part, *_, key = _PATHS[schedule].split(".")
        if part == "fleets":
            self._fleet[key] = values.tolist()
        elif part == "spawning" and np.ptp(values) == 0:
            self.spec[part][key] = values[0]
        else:
            self.spec[part][key] = values.tolist()

    def _take_unit(self, schedule: str, column: str) -> None:
        table = self._table
        unit = table.unit(column)
        is_weight = schedule in ("weight", "landed_weight")
        if is_weight or (schedule == "price" and is_unit_of_weight(unit)):
            self.weight_units[table.title(column)] = unit
        if is_weight and unit and not in_percent(table[column].name):
            self.spec["units"].setdefault("weight", unit)

    def _no_column(self, schedule: str) -> FishrefError:
        headings = ", ".join(map(str, self._table.frame.columns))
        path = _PATHS[schedule]
        set_value = worded(
            f'changes={{"{path}": VALUE}}',
            command=f"--set {path}=VALUE",
            r=f"changes = list({path} = VALUE)",
        )
        return FishrefError(
            f"{self._table.source or 'The table'} has no column for {schedule}, among {headings}. "
            f"Name it with {option('columns', {schedule: 'HEADING'})}, or give {set_value}."
        )


def is_unit_of_weight(text: str | None) -> bool:
    unit = read_unit(text)
    return unit is not None and unit.measure == "weight"
