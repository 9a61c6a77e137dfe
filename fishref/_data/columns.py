"""Taking checked columns from a user's table."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fishref._data.cells import is_missing, late_zeros, missing_codes, read_number, tidy
from fishref._data.classes import Classes, read_class
from fishref._data.dates import read_dates
from fishref._data.headings import ALIASES, full_name, in_percent, quantity_of, split_unit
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


def listed(names: Iterable[object], most: int = 40) -> str:
    shown = [str(name) or "one with no heading" for name in names]
    return ", ".join(shown[:most]) + f" and {len(shown) - most} more" * (len(shown) > most)


def _plain(column: pd.Series[Any]) -> pd.Series[Any]:
    """A column whose cells are lists, as R allows, as text."""
    nested = column.dtype == object and any(np.ndim(x) or isinstance(x, dict) for x in column[:20])
    return column.map(str) if nested else column


class Columns:
    """A data frame, or a dict of columns. Errors name the file, row and column.

    It keeps track of what has been read, and `account` names the rest. A frame from a file has, in
    its `attrs`, its `source`, the `notes` of its reading, the user's own choice of `headings`, and
    the columns headed as percentages that are already `fractions`.
    """

    def __init__(
        self, data: Any, headings: Mapping[str, str] | None = None, source: str = ""
    ) -> None:
        import pandas as pd

        if not isinstance(data, pd.DataFrame | Mapping):
            columns = worded("a dict of columns", r="a named list of columns")
            hint = worded("", r="\nThe table of a result is as.data.frame(result).")
            raise FishrefError(
                f"The data must be a data frame or {columns}, not {data!r:.60}.{hint}"
            )
        try:
            self.frame = pd.DataFrame(data if isinstance(data, pd.DataFrame) else dict(data))
        except ValueError as error:
            raise FishrefError(f"The columns do not make a table: {error}.") from None
        if self.frame.empty:
            raise FishrefError("The table has no rows.")
        known = getattr(data, "attrs", {})
        self.frame.attrs = known
        self.source: str = source or known.get("source", "")
        self.dropped: dict[int, str] = {}
        self._fractions: Collection[str] = known.get("fractions", ())
        self._notes = dict.fromkeys(as_notes(known.get("notes", ())))
        self._used: set[Any] = set()
        self._keyed = False
        # The user's own choice of column for a name.
        self.headings: dict[str, Any] = {}
        chosen = {**known.get("headings", {}), **(headings or {})}
        self.headings = {name: self._heading(heading) for name, heading in chosen.items()}

    def _matches(self, name: str) -> list[Any]:
        name = self.headings.get(name, name)
        if exact := [x for x in self.frame.columns if x == name]:
            return exact
        free = [x for x in self.frame.columns if x not in self.headings.values()]
        if alike := [x for x in free if tidy(str(x)).casefold() == tidy(str(name)).casefold()]:
            return alike
        for plain in (full_name, lambda x: split_unit(x)[0]):
            for spellings in ([full_name(name)], ALIASES.get(name, ())):
                if found := [x for x in free if plain(x) in spellings]:
                    return found
        return []

    def _heading(self, name: str) -> Any:
        found, table = self._matches(name), self.source or "The table"
        if len(found) > 1:
            raise FishrefError(
                f'{table}: both "{found[0]}" and "{found[1]}" could be "{name}". '
                f"Rename one, or choose with {option('columns', {name: 'HEADING'})}."
            )
        if not found:
            hint = suggest(name, map(str, self.frame.columns))
            raise FishrefError(f'{table} has no column "{name}". {hint}')
        return found[0]

    def has(self, name: str) -> bool:
        return bool(self._matches(name))

    def has_read(self, name: str) -> bool:
        return not self._used.isdisjoint(self._matches(name))

    def __getitem__(self, name: str) -> pd.Series[Any]:
        self._used.add(heading := self._heading(name))
        return self.frame[heading]  # type: ignore[no-any-return]

    def unit(self, name: str) -> str | None:
        """The unit that a column's heading states."""
        return split_unit(self._heading(name))[1]

    def title(self, name: str) -> str:
        return f'{self.source}{", column" if self.source else "Column"} "{self._heading(name)}"'

    def place(self, position: Any) -> str:
        return f"{self.frame.index.name or 'row'} {self.frame.index[int(position)]}"

    def _at_first(self, rows: ArrayLike, name: str, problem: str) -> str:
        first, count, column = np.argmax(rows), np.count_nonzero(rows), self[name]
        source = f"{self.source}, " if self.source else ""
        value = "an empty cell" if column.isna().iloc[first] else column.iloc[first]
        more = f" The same goes for {count - 1} more." if count > 1 else ""
        return f'{source}{self.place(first)}, column "{column.name}": {value} {problem}{more}'

    def require(self, holds: ArrayLike, name: str, problem: str) -> None:
        """An error at the first row of the column that fails."""
        if not np.all(holds):
            raise FishrefError(self._at_first(np.logical_not(holds), name, problem))

    def note(self, *notes: Note) -> None:
        """Keep these for the `account`. None is raised."""
        self._notes |= dict.fromkeys(as_notes(notes))  # TRANSITION: as_notes takes plain text.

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

    def doubt(self, rows: ArrayLike, name: str, problem: str) -> None:  # TRANSITION
        self.warn_at("uncoded", rows, name, problem)

    def caution(self, sentence: str) -> None:  # TRANSITION
        self.warn(getattr(sentence, "code", "uncoded"), sentence)

    def _cells(self, name: str, read: Callable[[str], Any], problem: str) -> Array:
        """A lower and an upper value in each row. `read` gives a text's, or None."""
        column = self[name]
        if column.dtype.kind in "biuf":
            values = np.tile(column.to_numpy(float, na_value=np.nan), (2, 1))
        else:
            codes, cells = column.factorize()
            texts = [tidy(str(int(x) if isinstance(x, bool) else x)).strip() for x in cells]
            found = [np.nan if is_missing(x) else read(x) for x in texts] + [np.nan]
            self.require(np.array([x is not None for x in found])[codes], name, problem)
            values = np.array([x if isinstance(x, tuple) else (x, x) for x in found]).T[:, codes]
        self.require(~np.isinf(values).all(axis=0), name, "is not a finite number.")
        return values

    def require_unit(self, name: str, quantity: str) -> None:
        if problem := unsuitable(self.unit(name), quantity, self.title(name)):
            raise FishrefError(problem)

    def as_written(self, name: str) -> Array:
        """A column of numbers, with no thought of what they stand for."""
        return np.asarray(self._cells(name, read_number, "is not a number.")[0])

    def _check(self, values: Array, name: str, allowed: Range) -> None:
        quantity = quantity_of(name) or ""
        # A fit to ages in months is sound in itself, but no model can take it.
        if quantity != "age":
            self.require_unit(name, quantity)
        elif problem := unsuitable(self.unit(name), quantity, self.title(name)):
            self.warn("age_unit", problem)
        hint = allowed.hint_if_high if np.any(values > allowed.high) else ""
        if np.any(values < 0) and allowed.low >= 0:
            hint = "If it is a code for no data, leave the cell empty."
        problem = f"is not {allowed.wording}. {hint}".strip()
        self.require(np.isnan(values) | allowed.holds(values), name, problem)
        problem = "is taken as a value. If it is a code for no data, leave the cell empty."
        self.warn_at("no_data_code", missing_codes(values, quantity), name, problem)

    def numbers(self, name: str, allowed: Range = FINITE) -> Array:
        """A column of numbers, NaN where a cell is empty. Percentages become fractions."""
        values, heading = self.as_written(name), self._heading(name)
        if in_percent(heading) and heading not in self._fractions:
            signed = self[name].astype(str).str.contains("%").to_numpy(bool, na_value=False)
            if 0 < np.fmax.reduce(values) < 2 and not signed.any():
                # A spreadsheet that shows 50% holds 0.5.
                self.warn(
                    "percent_as_fraction",
                    f"{self.title(name)} is headed as percentages, but all are below 2. They are "
                    "taken as fractions, so that 1 is 100%.",
                )
            else:
                values = np.where(signed, values, values / 100)
        self._check(values, name, allowed)
        return np.asarray(values)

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
        problem = "is taken as a value, though younger fish have more. It often stands for no data."
        self.warn_at("late_zero", late_zeros(values, quantity)[np.argsort(order)], name, problem)
        return values

    def classes(self, name: str, allowed: Range = NON_NEGATIVE) -> Classes:
        """A column of ages or sizes, which may be labels such as 10-12 and 34+."""
        step = float(quantity_of(name) == "age")
        problem = "is not a number, or a class such as 10-12 or 34+."
        lower, upper = self._cells(name, lambda text: read_class(text, step), problem)
        if (unnumbered := np.isnan(lower) & np.isinf(upper)).any():
            others = np.unique(lower[np.isfinite(lower)])
            self.require(~unnumbered | (len(others) > 1), name, "has no classes before it.")
            lower = np.where(unnumbered, 2 * others[-1] - others[-2], lower)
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
            label, value = self[name].iloc[first], classes.values[first]
            self.note(note("open_class", f"The open class {label} is taken as {name} {value:g}."))
        return classes.values

    @cached_property
    def ages(self) -> tuple[Indices, bool]:
        """Whole ages, and whether the oldest is marked as a plus group, as in "5+"."""
        self.require_unit("age", "age")
        classes = self.classes("age", _WHOLE)
        self.require(~classes.is_range & ~classes.open_below, "age", "is not one age.")
        ages, marked = self._as_whole(classes.values, "age"), classes.open_above
        problem = "is a plus group, but is not the oldest age."
        self.require(~marked | (ages == ages.max()), "age", problem)
        return ages, bool(marked.any())

    def dates(self, name: str, day_first: bool | None) -> Array:
        """A column of dates as years and their fractions, NaN where a cell is empty."""
        codes, distinct = self[name].factorize()
        found = read_dates(distinct.tolist(), day_first)
        empty = np.array([*(is_missing(str(x).strip()) for x in distinct), True])[codes]
        years = np.array([*found.years, np.nan])[codes]
        self.require(empty | ~np.isnan(years), name, "is not a date, such as 2021-04-03.")
        self.note(*found.notes)
        return np.asarray(years)

    def require_distinct(self, keys: Mapping[str, Any]) -> None:
        import pandas as pd

        self._keyed = True
        problem = f"repeats the {' and '.join(keys)} of an earlier row."
        self.require(~pd.DataFrame(keys).duplicated().to_numpy(), next(iter(keys)), problem)

    def drop(self, rows: ArrayLike, reason: str) -> None:
        self.dropped = dict.fromkeys(np.flatnonzero(rows).tolist(), reason) | self.dropped

    def complete(self, allowed: Mapping[str, Range]) -> list[Array]:
        """These columns of numbers, without the rows in which any is empty or an open class."""
        columns = [
            (self.sizes if quantity_of(name) in ("age", "length", "weight") else self.numbers)(
                name, rule
            )
            for name, rule in allowed.items()
        ]
        for name, values in zip(allowed, columns, strict=True):
            self.drop(np.isnan(values), f"no {name}")
        kept = self.kept()
        return [values[kept] for values in columns]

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
        return pd.Series(
            [self.dropped[x] for x in rows], self.frame.index[rows], dtype=str, name="reason"
        )

    def _dropped_sentence(self) -> str:
        counts = self.dropped_rows().value_counts(sort=False).items()
        reasons = ", ".join(f"{count} with {reason}" for reason, count in counts)
        first = self.place(min(self.dropped))
        return f"Dropped {len(self.dropped)} of {len(self.frame)} rows, from {first} on: {reasons}."

    def unused(self) -> list[pd.Series[Any]]:
        return [_plain(x) for heading, x in self.frame.items() if heading not in self._used]

    def account(self, *, name_source: bool = False) -> Notes:
        """How the table was read, and what was left. Call it once all is read.

        Its warnings have been raised already. `name_source` is for one table among several.
        """
        unused, index = self.unused(), self.frame.index
        labels = [
            _plain(column)
            for heading, column in self.frame.items()
            if heading not in self._used
            or column.dtype.kind == "O"
            or quantity_of(heading) == "year"
        ]
        if index.dtype.kind == "O" and index.name is None and index.nlevels == 1:
            labels.append(index.to_series())
        # Rows that each have an age or a year of their own are no summaries.
        for column in () if self._keyed else labels:
            found = find_summary(column)
            if found and found.position not in self.dropped:
                where = ", ".join(filter(None, [self.source, self.place(found.position)]))
                if found.certain:
                    raise FishrefError(
                        f"{where}: {found.sign}, so this is not data. Delete the row."
                    )
                self.warn(
                    "summary_row",
                    f"{where}: {found.sign}. If the row is a total or a mean, delete it.",
                )
        if not unused:
            return tuple(self._notes)
        not_used = f"Not used in {self.source}" if name_source else "Not used"
        headings = listed(column.name for column in unused)
        return (*self._notes, reading("unused_columns", f"{not_used}: {headings}."))
