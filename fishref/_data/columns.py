"""Taking checked columns from a user's table."""

from __future__ import annotations

import shlex
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from difflib import get_close_matches
from functools import cached_property
from typing import TYPE_CHECKING, Any, SupportsInt, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fishref._data.cells import is_missing, late_zeros, missing_codes, read_number, tidy
from fishref._data.classes import Classes, read_class
from fishref._data.dates import read_dates
from fishref._data.headings import (
    ALIASES,
    full_name,
    in_percent,
    quantity_of,
    resembles,
    short_age_unit,
    split_unit,
)
from fishref._data.pooling import distant_years, stated_unit, unlike_rows, way_to_part
from fishref._data.summaries import find_summary
from fishref._data.units import unsuitable
from fishref._notes import Note, Notes, as_notes, detail, note, raise_warnings, reading, warning
from fishref._numerics import Array, Indices, Mask
from fishref._spec import FINITE, NON_NEGATIVE, Range
from fishref._wording import option, worded
from fishref.errors import DroppedRowsWarning, FishrefError, FishrefWarning, suggest

if TYPE_CHECKING:
    import pandas as pd

_WHOLE = Range("between 0 and 9999", 0, 9999)

# Gives a text's number, or the two ends of its class. None if the text is not understood.
_CellReader: TypeAlias = Callable[[str], float | tuple[float, float] | None]


def listed(names: Iterable[object], most: int = 40) -> str:
    shown = [str(name) or "one with no heading" for name in names]
    if len(shown) > most:
        return f"{', '.join(shown[:most])} and {len(shown) - most} more"
    return ", ".join(shown)


def if_a_code(cell: float | str) -> str:
    """The remedy for a cell that may stand for no data."""
    code = int(cell) if isinstance(cell, float) and cell.is_integer() else cell
    return f"If it is a code for no data, give {option('missing', code)}."


def _plain(column: pd.Series[Any]) -> pd.Series[Any]:
    """A column whose cells are lists, as R allows, as text."""
    if column.dtype != object:
        return column
    nested = any(isinstance(cell, dict | list) or np.ndim(cell) for cell in column.iloc[:20])
    return column.map(str) if nested else column


def _as_frame(data: object) -> pd.DataFrame:
    import pandas as pd

    if not isinstance(data, pd.DataFrame | Mapping):
        columns = worded("a dict of columns", r="a named list of columns")
        hint = worded("", r="\nThe table of a result is as.data.frame(result).")
        raise FishrefError(f"The data must be a data frame or {columns}, not {data!r:.60}.{hint}")
    try:
        frame = pd.DataFrame(data if isinstance(data, pd.DataFrame) else dict(data))
    except ValueError as error:
        raise FishrefError(f"The columns do not make a table: {error}.") from None
    if frame.empty:
        raise FishrefError("The table has no rows.")
    return frame


def _read_cell(cell: object, read: _CellReader) -> tuple[float, float] | None:
    text = tidy(str(int(cell) if isinstance(cell, bool) else cell)).strip()
    found = np.nan if is_missing(text) else read(text)
    return found if found is None or isinstance(found, tuple) else (found, found)


def _caseless(heading: object) -> str:
    return tidy(str(heading)).casefold()


def _without_unit(heading: object) -> str:
    name, _ = split_unit(heading)
    return name


class Columns:
    """A data frame, or a dict of columns. Errors name the file, row and column.

    It keeps track of what has been read, and `account` names the rest. A frame from a file has, in
    its `attrs`, its `source`, the `notes` of its reading, the user's own choice of `headings`, the
    columns by which its rows were `chosen`, those headed as percentages that are already
    `fractions`, and the `doubts` that reading left, each a column's heading and a warning.
    """

    def __init__(
        self, data: object, headings: Mapping[str, str] | None = None, source: str = ""
    ) -> None:
        self.frame = _as_frame(data)
        known = getattr(data, "attrs", {})
        self.frame.attrs = known
        self.source: str = source or known.get("source", "")
        # Why each dropped row was, by its position.
        self.dropped: dict[int, str] = {}
        self._fractions: Collection[str] = known.get("fractions", ())
        self._notes = dict.fromkeys(as_notes(known.get("notes", ())))
        self._chosen: Collection[Hashable] = known.get("chosen", ())
        # A column that served to choose one kind of row has no more to say.
        self._used: set[Hashable] = {
            heading
            for heading, column in self.frame.items()
            if heading in self._chosen and column.nunique() == 1
            if column.dtype.kind == "O" or not quantity_of(heading)
        }
        self._rows_have_keys = False
        self._can_choose = False
        chosen = {**known.get("headings", {}), **(headings or {})}
        # Each chosen heading is looked up as any name is, with no choice yet in force.
        self.headings: dict[str, Any] = {}
        self.headings = {name: self._heading(heading) for name, heading in chosen.items()}
        # The readers and the command let a user say which column is which. A fit does not.
        self._can_choose = headings is not None or "headings" in known

    @property
    def subject(self) -> str:
        """The table, as the start of a sentence."""
        return self.source or "The table"

    def way_to_choose(self, name: str) -> str | None:
        """The option that says which column is `name`, if this caller has one."""
        return option("columns", {name: "HEADING"}) if self._can_choose else None

    def _matches(self, name: str) -> list[Any]:
        """The headings that fit a name best: exactly, but for case, but for a unit, or by alias."""
        name = self.headings.get(name, name)
        if exact := [heading for heading in self.frame.columns if heading == name]:
            return exact
        free = [heading for heading in self.frame.columns if heading not in self.headings.values()]
        if alike := [heading for heading in free if _caseless(heading) == _caseless(name)]:
            return alike
        for simplified in (full_name, _without_unit):
            for spellings in ([full_name(name)], ALIASES.get(name, ())):
                if found := [heading for heading in free if simplified(heading) in spellings]:
                    return found
        return []

    def _heading(self, name: str) -> Any:
        found = self._matches(name)
        if len(found) > 1:
            choice = self.way_to_choose(name)
            remedy = f"Rename one, or choose with {choice}." if choice else "Rename one."
            raise FishrefError(
                f'{self.subject}: both "{found[0]}" and "{found[1]}" could be "{name}". {remedy}'
            )
        if not found:
            if offer := self.offer_for(name):
                raise FishrefError(f'{self.subject} has no column "{name}". {offer}')
            hint = suggest(name, map(str, self.frame.columns))
            raise FishrefError(f'{self.subject} has no column "{name}". {hint}{self._way_to(name)}')
        return found[0]

    def offer_for(self, name: str) -> str:
        """A sentence with each heading that resembles a missing one, if the caller can choose."""
        taken = self.headings.values()
        likely = [str(x) for x in self.frame.columns if resembles(x, name) and x not in taken]
        if not likely or not self._can_choose:
            return ""
        if len(likely) > 1:
            return f"It may be any of: {listed(likely)}. Name it with {self.way_to_choose(name)}."
        heading = worded(likely[0], command=shlex.quote(likely[0]))
        return f'If it is "{likely[0]}", add {option("columns", {name: heading})}.'

    def _way_to(self, name: str) -> str:
        """A sentence with the option that names a missing column, by the likeliest heading."""
        if not self._can_choose:
            return ""
        spellings = {str(heading).lower(): str(heading) for heading in self.frame.columns}
        near = get_close_matches(str(name).lower(), spellings, n=1)
        if not near:
            return f" Name it with {self.way_to_choose(name)}."
        heading = worded(spellings[near[0]], command=shlex.quote(spellings[near[0]]))
        return f" If so, add {option('columns', {name: heading})}."

    def has(self, name: str) -> bool:
        return bool(self._matches(name))

    def has_read(self, name: str) -> bool:
        return not self._used.isdisjoint(self._matches(name))

    def __getitem__(self, name: str) -> pd.Series[Any]:
        heading = self._heading(name)
        self._used.add(heading)
        return self.frame[heading]  # type: ignore[no-any-return]

    def unit(self, name: str) -> str | None:
        """The unit that a column's heading states, or else that a column of units does."""
        _, unit = split_unit(self._heading(name))
        quantity = quantity_of(name)
        unit = short_age_unit(self._heading(name), is_age=quantity == "age") or unit
        if unit is None and quantity in ("length", "weight", "age"):
            return stated_unit(self.frame, quantity)
        return unit

    def title(self, name: str) -> str:
        heading = self._heading(name)
        return f'{self.source}, column "{heading}"' if self.source else f'Column "{heading}"'

    def place(self, position: SupportsInt) -> str:
        return f"{self.frame.index.name or 'row'} {self.frame.index[int(position)]}"

    def _place_in_source(self, position: SupportsInt) -> str:
        return f"{self.source}, {self.place(position)}" if self.source else self.place(position)

    def _at_first(self, rows: ArrayLike, name: str, problem: str) -> str:
        column = self[name]
        first = int(np.argmax(rows))
        value = "an empty cell" if column.isna().iloc[first] else column.iloc[first]
        sentence = f'{self._place_in_source(first)}, column "{column.name}": {value} {problem}'
        others = np.count_nonzero(rows) - 1
        return f"{sentence} The same goes for {others} more." if others else sentence

    def require(self, holds: ArrayLike, name: str, problem: str) -> None:
        """An error at the first row of the column that fails."""
        if not np.all(holds):
            raise FishrefError(self._at_first(np.logical_not(holds), name, problem))

    def note(self, *notes: Note) -> None:
        """Keep these for the `account`. None is raised."""
        self._notes |= dict.fromkeys(notes)

    def noted(self) -> Notes:
        """What has been noted so far."""
        return tuple(self._notes)

    def warn(self, code: str, text: str, category: type[Warning] = FishrefWarning) -> None:
        """Raise a warning, and keep it for the `account`. One that is kept is not raised again."""
        if text not in self._notes:
            found = warning(code, text, category)
            raise_warnings([found])
            self.note(found)

    def warn_at(self, code: str, rows: ArrayLike, name: str, problem: str) -> None:
        """A warning at the first of these rows of the column, if there is one."""
        if np.any(rows):
            self.warn(code, self._at_first(rows, name, problem))

    def _cells(self, name: str, read: _CellReader, problem: str) -> Array:
        """A lower and an upper value in each row, which are equal but for a class."""
        column = self[name]
        if column.dtype.kind in "biuf":
            ends = np.tile(column.to_numpy(float, na_value=np.nan), (2, 1))
        else:
            # Each distinct cell is read once. An empty one has the code -1, and so takes the last.
            codes, distinct = _plain(column).factorize()
            found = [_read_cell(cell, read) for cell in distinct]
            found.append((np.nan, np.nan))
            understood = np.array([cell is not None for cell in found])
            odd = "0" if understood.all() else str(distinct[int(understood.argmin())])
            if not any(map(str.isdigit, odd)):
                problem = f"{problem} {if_a_code(odd)}"
            self.require(understood[codes], name, problem)
            ends = np.array(found).T[:, codes]
        self.require(~np.isinf(ends).all(axis=0), name, "is not a finite number.")
        return ends

    def require_unit(self, name: str, quantity: str) -> None:
        if problem := unsuitable(self.unit(name), quantity, self.title(name)):
            raise FishrefError(problem)

    def as_written(self, name: str) -> Array:
        """A column of numbers, with no thought of what they stand for."""
        values, _ = self._cells(name, read_number, "is not a number.")
        return np.asarray(values)

    def _check(self, values: Array, name: str, allowed: Range) -> None:
        quantity = quantity_of(name) or ""
        # A fit to ages in months is sound in itself, but no model can take it.
        if quantity != "age" and not short_age_unit(name, is_age=False):
            self.require_unit(name, quantity)
        elif problem := unsuitable(self.unit(name), "age", self.title(name)):
            self.warn("age_unit", problem)
        hint = ""
        if allowed.low >= 0 and np.any(values < 0):
            hint = if_a_code(float(values[values < 0][0]))
        elif np.any(values > allowed.high):
            hint = allowed.hint_if_high
        problem = f"is not {allowed.wording}. {hint}".strip()
        self.require(np.isnan(values) | allowed.holds(values), name, problem)
        coded = missing_codes(values, quantity)
        if coded.any():
            remedy = if_a_code(float(values[coded][0]))
            self.warn_at("no_data_code", coded, name, f"is taken as a value. {remedy}")

    def numbers(self, name: str, allowed: Range = FINITE) -> Array:
        """A column of numbers, NaN where a cell is empty. Percentages become fractions."""
        values = self.as_written(name)
        heading = self._heading(name)
        if in_percent(heading) and heading not in self._fractions:
            values = self._as_fractions(values, name)
        self._check(values, name, allowed)
        return values

    def _as_fractions(self, percentages: Array, name: str) -> Array:
        # A cell with its own sign was divided as it was read.
        signed = np.array(["%" in str(cell) for cell in self[name]])
        if 0 < np.fmax.reduce(percentages) < 2 and not signed.any():
            # A spreadsheet that shows 50% holds 0.5.
            self.warn(
                "percent_as_fraction",
                f"{self.title(name)} is headed as percentages, but all are below 2. They are "
                "taken as fractions, so that 1 is 100%.",
            )
            return percentages
        return np.where(signed, percentages, percentages / 100)

    def full(self, name: str, allowed: Range = FINITE) -> Array:
        return self._filled(self.numbers(name, allowed), name)

    def _filled(self, values: Array, name: str) -> Array:
        self.require(~np.isnan(values), name, "is not allowed: every row needs a value.")
        return values

    def _as_whole(self, values: Array, name: str) -> Indices:
        self.require(self._filled(values, name) % 1 == 0, name, "is not a whole number.")
        return values.astype(int)

    def whole(self, name: str) -> Indices:
        return self._as_whole(self.numbers(name, _WHOLE), name)

    def at_ages(self, name: str, allowed: Range, order: Indices, quantity: str) -> Array:
        """A full column of a quantity, with its rows in the `order` of age."""
        self.require_unit(name, quantity)
        values: Array = self.full(name, allowed)[order]
        zero_rows = late_zeros(values, quantity)[np.argsort(order)]
        problem = "is taken as a value, though younger fish have more. It often stands for no data."
        self.warn_at("late_zero", zero_rows, name, problem)
        return values

    def classes(self, name: str, allowed: Range = NON_NEGATIVE) -> Classes:
        """A column of ages or sizes, which may be labels such as 10-12 and 34+."""
        # Ages are whole, so ">4" starts at 5. Sizes are not.
        step = 1.0 if quantity_of(name) == "age" else 0.0
        problem = "is not a number, or a class such as 10-12 or 34+."
        lower, upper = self._cells(name, lambda text: read_class(text, step), problem)
        unnumbered = np.isnan(lower) & np.isinf(upper)
        if unnumbered.any():
            # "+gp" starts one class after the last that has a number.
            starts = np.unique(lower[np.isfinite(lower)])
            self.require(~unnumbered | (len(starts) > 1), name, "has no classes before it.")
            lower = np.where(unnumbered, 2 * starts[-1] - starts[-2], lower)
        classes = Classes(lower, upper)
        self._check(classes.values, name, allowed)
        return classes

    def sizes(self, name: str, allowed: Range, *, keep_open: bool = False) -> Array:
        """An age or size for each row: a range's middle. An open class is dropped, or its end."""
        classes = self.classes(name, allowed)
        if classes.is_range.any():
            self.note(detail("range_middle", f"A range of {name} is taken at its middle."))
        if not keep_open:
            self.drop(classes.is_open, f"an open class of {name}")
        elif classes.is_open.any():
            first = classes.is_open.argmax()
            label = self[name].iloc[first]
            text = f"The open class {label} is taken as {name} {classes.values[first]:g}."
            self.note(note("open_class", text))
        return classes.values

    @cached_property
    def ages(self) -> tuple[Indices, bool]:
        """Whole ages, and whether the oldest is marked as a plus group, as in "5+"."""
        self.require_unit("age", "age")
        classes = self.classes("age", _WHOLE)
        self.require(~classes.is_range & ~classes.open_below, "age", "is not one age.")
        ages = self._as_whole(classes.values, "age")
        problem = "is a plus group, but is not the oldest age."
        self.require(~classes.open_above | (ages == ages.max()), "age", problem)
        return ages, bool(classes.open_above.any())

    def dates(self, name: str, day_first: bool | None) -> Array:
        """A column of dates as years and their fractions, NaN where a cell is empty."""
        # An empty cell has the code -1, and so takes the last of each list.
        codes, distinct = _plain(self[name]).factorize()
        found = read_dates(distinct.tolist(), day_first)
        empty = np.array([*(is_missing(str(cell).strip()) for cell in distinct), True])[codes]
        years = np.array([*found.years, np.nan])[codes]
        self.require(empty | ~np.isnan(years), name, "is not a date, such as 2021-04-03.")
        self.note(*found.notes)
        return np.asarray(years)

    def require_distinct(self, keys: Mapping[str, Any]) -> None:
        """An error at the first row that repeats an earlier one in all of these, by their names."""
        import pandas as pd

        self._rows_have_keys = True
        repeated = pd.DataFrame(keys).duplicated().to_numpy()
        problem = f"repeats the {' and '.join(keys)} of an earlier row."
        if repeated.any():
            problem += way_to_part(pd.DataFrame(keys), self.unused())
        self.require(~repeated, next(iter(keys)), problem)

    def drop(self, rows: ArrayLike, reason: str) -> None:
        """Mark rows as not to be used. Each keeps the first reason given for it."""
        self.dropped = dict.fromkeys(np.flatnonzero(rows).tolist(), reason) | self.dropped

    def complete(self, allowed: Mapping[str, Range]) -> list[Array]:
        """These columns of numbers, without the rows in which any is empty or an open class."""
        columns = {}
        for name, rule in allowed.items():
            may_be_classes = quantity_of(name) in ("age", "length", "weight")
            columns[name] = self.sizes(name, rule) if may_be_classes else self.numbers(name, rule)
        for name, values in columns.items():
            self.drop(np.isnan(values), f"no {name}")
        kept = self.kept()
        return [values[kept] for values in columns.values()]

    def kept(self) -> Mask:
        """Marks the rows not dropped, and warns of the others."""
        kept = np.ones(len(self.frame), dtype=bool)
        kept[list(self.dropped)] = False
        if not kept.any():
            raise FishrefError(f"No row is left. {self._dropped_sentence()}")
        if self.dropped:
            self.warn("dropped_rows", self._dropped_sentence(), DroppedRowsWarning)
        return kept

    def dropped_rows(self) -> pd.Series[str]:
        """Why each dropped row was, under the table's own row labels."""
        import pandas as pd

        rows = sorted(self.dropped)
        reasons = [self.dropped[row] for row in rows]
        return pd.Series(reasons, self.frame.index[rows], dtype=str, name="reason")

    def _dropped_sentence(self) -> str:
        counts = self.dropped_rows().value_counts(sort=False).items()
        reasons = ", ".join(f"{count} with {reason}" for reason, count in counts)
        first = self.place(min(self.dropped))
        return f"Dropped {len(self.dropped)} of {len(self.frame)} rows, from {first} on: {reasons}."

    def unused(self) -> list[pd.Series[Any]]:
        return [
            _plain(column) for heading, column in self.frame.items() if heading not in self._used
        ]

    def account(self, *, name_source: bool = False, one_period: bool = False) -> Notes:
        """How the table was read, and what was left. Call it once all is read.

        Its warnings have been raised already. `name_source` is for one table among several.
        `one_period` is for a fit that takes its fish to be of one time, as a series is not.
        """
        self.warn_of_pooling(one_period=one_period)
        self.raise_doubts("real_value_emptied")
        # Rows that each have an age or a year of their own are no summaries.
        if not self._rows_have_keys:
            self._check_for_summaries()
        unused = [heading for heading in self.frame.columns if heading not in self._used]
        if not unused:
            return tuple(self._notes)
        not_used = f"Not used in {self.source}" if name_source else "Not used"
        return (*self._notes, reading("unused_columns", f"{not_used}: {listed(unused)}."))

    def raise_doubts(self, code: str) -> None:
        """Raise a warning that was left by the table's reading, if its column has been used."""
        for heading, doubt in self.frame.attrs.get("doubts", ()):
            if doubt.code == code and heading in self._used:
                self.warn(code, str(doubt))
                return

    def warn_of_pooling(self, *, one_period: bool = False) -> None:
        """Part of the `account`. A reader calls it sooner if unlike rows could cause a refusal."""
        kept = np.delete(np.arange(len(self.frame)), list(self.dropped))
        unused = [column.iloc[kept] for column in self.unused()]
        if not unused:
            return
        used = [column.iloc[kept] for name, column in self.frame.items() if name in self._used]
        found = list(unlike_rows(used, unused, self.subject))
        if one_period and not (self.has_read("year") or self.has_read("date")):
            found += distant_years(unused, self._chosen, self.subject)
        said = {x.code for x in self._notes}
        for unlike in found:
            if unlike.code not in said:
                self.warn(unlike.code, str(unlike))

    def _check_for_summaries(self) -> None:
        for labels in self._label_columns():
            found = find_summary(labels)
            if found is None or found.position in self.dropped:
                continue
            where = self._place_in_source(found.position)
            if found.certain:
                raise FishrefError(f"{where}: {found.sign}, so this is not data. Delete the row.")
            self.warn(
                "summary_row", f"{where}: {found.sign}. If the row is a total or a mean, delete it."
            )

    def _label_columns(self) -> Iterator[pd.Series[Any]]:
        """The columns in which a row may be marked as a total or a mean, and any row names."""
        for heading, column in self.frame.items():
            is_text = column.dtype.kind == "O"
            if heading not in self._used or is_text or quantity_of(heading) == "year":
                yield _plain(column)
        index = self.frame.index
        if index.dtype.kind == "O" and index.name is None and index.nlevels == 1:
            yield index.to_series()
