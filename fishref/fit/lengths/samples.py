"""The layouts of a table of lengths: single fish, counts, or a column of counts for each date."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fishref._data import Columns
from fishref._data.cells import is_summary
from fishref._data.classes import Classes
from fishref._data.columns import if_a_code, listed
from fishref._data.dates import looks_dated, read_dates
from fishref._data.headings import in_percent, plain_name
from fishref._data.unused import as_numbers, is_serial, require_no_counts, warn_of_dates
from fishref._notes import reading
from fishref._numerics import Array, Indices, Mask
from fishref._spec import NON_NEGATIVE, POSITIVE
from fishref.errors import FishrefError
from fishref.fit.lengths.long_form import SAMPLE, are_numbered, long_form
from fishref.fit.lengths.years import warn_of_unread_years

_RAISING = re.compile(r"(?i)sub.?factor|(rais|expan|subsampl)\w*.?fac|^raising$")
_FLEET = re.compile(r"fleet|flt\W?svy")
_SAMPLE_SIZE = re.compile(r"n_?samps?|input_?n")


class Samples(NamedTuple):
    """A length, a date and, unless each row is one fish, a count.

    `column` tells apart the samples of a table with no headings, which have no dates.
    """

    table: Columns
    classes: Classes
    date: Array
    count: Array | None  # type: ignore[assignment]
    column: Indices | None = None

    @property
    def are_classes(self) -> bool:
        return self.count is not None or bool(self.classes.is_range.any())

    @property
    def sizes(self) -> Array:
        """The different lengths, in order, without the open classes."""
        return np.unique(self.classes.values[~self.classes.is_open].round(9))

    @property
    def step(self) -> float:
        return float(np.diff(self.sizes).min(initial=np.inf))

    @property
    def is_coarse(self) -> bool:
        """Were fish measured in steps so large that their rounding matters?"""
        return bool(self.step > self.classes.values.max() / 100)


def read_samples(table: Columns, day_first: bool | None = None, *, dated: bool = True) -> Samples:
    """Unless they must be `dated`, single fish are read without their dates."""
    table = long_form(table, "length")
    classes = table.classes("length", NON_NEGATIVE)
    column = table.whole(SAMPLE) if table.has(SAMPLE) else None
    headings = [] if table.has("date") else sample_headings(table)
    if headings:
        return _wide(table, classes, headings, day_first)
    length = classes.values
    count = None
    if table.has("count"):
        count = read_counts(table)
    else:
        remedy = if_a_code(float(np.fmin.reduce(length)))
        table.require(~(length <= 0), "length", f"is not {POSITIVE.wording}. {remedy}")
    table.drop(np.isnan(length), "no length")
    date = np.full(len(length), np.nan)
    if dated or count is not None:
        date = _dates(table, day_first, date)
    if count is not None:
        table.drop(np.isnan(count), "no count")
    kept = table.kept()
    table.warn_of_pooling()
    if count is not None and table["count"].name != "count" and "count" not in table.headings:
        _check_guessed_counts(table, count, pd.DataFrame({"length": length, "date": date}), kept)
    _warn_of_raising_factors(table)
    if not is_stock_synthesis(table):
        require_no_counts(table, length, date)
    if count is None and are_numbered(list(table.frame.columns)):
        _warn_of_unnamed_counts(table)
    return Samples(
        table,
        classes.only(kept),
        date[kept],
        None if count is None else count[kept],
        None if column is None else column[kept],
    )


def is_stock_synthesis(table: Columns) -> bool:
    """Were the classes across the top, after a fleet and a sample size, as that program has?"""
    names = [plain_name(x) for x in table.frame.columns]
    across = any(x.code == "classes_across" for x in table.noted())
    return across and any(map(_FLEET.fullmatch, names)) and any(map(_SAMPLE_SIZE.fullmatch, names))


def _warn_of_raising_factors(table: Columns) -> None:
    """Small fish are often subsampled more than large ones, so the factor changes the shape."""
    for column in table.unused():
        factors = as_numbers(column)
        if _RAISING.search(str(column.name)) and len(np.unique(factors[factors > 0])) > 1:
            table[str(column.name)]  # So it is not offered as a column of counts.
            table.warn(
                "unused_raising",
                f'{table.subject}: "{column.name}" raises some rows more than others, but is not '
                "used. For the lengths of the whole catch, multiply the counts by it.",
            )


def _warn_of_unnamed_counts(table: Columns) -> None:
    """With no headings, nothing tells a column of counts from any other."""
    numbers = {x.name: as_numbers(x) for x in table.unused()}
    possible = [name for name, x in numbers.items() if len(np.unique(x)) > 3 and x.min() >= 0]
    if possible and not any(x.code == "unused_counts" for x in table.noted()):
        remedy = table.way_to_choose("count") or 'it the heading "count"'
        table.warn(
            "unused_counts",
            f"{table.subject} has no headings, and each row is taken as one fish. If one of "
            f"{listed(possible)} holds counts, give {remedy}.",
        )


def _check_guessed_counts(table: Columns, count: Array, keys: pd.DataFrame, kept: Mask) -> None:
    """A column such as "Number" may as well be each fish's serial number."""
    repeats = keys.duplicated().to_numpy() & kept
    problem = 'repeats a length and date. Rename the column "count" if it is one, or delete it.'
    table.require(~repeats, "count", problem)
    if is_serial(count):
        message = f"{table.title('count')} seems to number the rows, but is taken as counts."
        table.warn("serial_counts", message)


def read_counts(table: Columns, name: Any = "count") -> Array:
    counts = table.numbers(name, NON_NEGATIVE)
    if in_percent(table[name].name):
        table.warn(
            "counts_not_fish",
            "The counts are percentages, so the number of fish and every error are wrong.",
        )
    return counts


def _dates(table: Columns, day_first: bool | None, undated: Array) -> Array:
    if table.has("date"):
        date = table.dates("date", day_first)
    elif table.has("year") and table.has("month"):
        parts: list[Any] = [
            table[x].astype(pd.StringDtype()).str.removesuffix(".0")
            for x in ("year", "month", "day")
            if table.has(x)
        ]
        codes, texts = parts[0].str.cat(parts[1:], sep="-").factorize()
        date = np.array([*read_dates(texts.tolist(), None).years, np.nan])[codes]
        if np.isnan(date).any():
            first = table.place(np.isnan(date).argmax())
            table.warn(
                "unused_dates",
                f"The year and month make no date at {first}, so all are pooled as one sample.",
            )
            return undated
    else:
        years = _years_alone(table, undated)
        warn_of_dates(table)
        if np.isnan(years).all():
            warn_of_unread_years(table)
        return years
    table.drop(np.isnan(date), "no date")
    return date


def _years_alone(table: Columns, undated: Array) -> Array:
    """A column of several years dates its rows, as headings that are years date their columns."""
    if not table.has("year"):
        return undated
    # A copy is read, so that a column which dates nothing stays unused.
    cells = Columns(table.frame)["year"]
    years = pd.to_numeric(cells, errors="coerce").to_numpy(float, na_value=np.nan)
    distinct = np.unique(years[~np.isnan(years)])
    if len(distinct) < 2 or (distinct % 1).any() or not all(map(looks_dated, distinct)):
        return undated
    if np.isnan(years).any():
        problem = "is no year, so all the years are pooled as one sample."
        table.warn_at("unused_dates", np.isnan(years), "year", problem)
        return undated
    return table.as_written("year")


def sample_headings(table: Columns) -> list[Any]:
    """The columns of counts, if some are headed by a date, a month or a number."""
    numeric = [x for x in table.unused() if len(as_numbers(x)) or x.isna().all()]
    headings = [column.name for column in numeric]
    # Alone, a heading such as "set" or "out" is no month.
    if not any(map(_is_surely_a_sample, headings)) and sum(map(looks_dated, headings)) < 2:
        return []
    names = [x.name for x in table.unused() if len(as_numbers(x)) or looks_dated(x.name)]
    names = [name for name in names if name != "" and not is_summary(name)]
    if table.has("count"):
        others = [name for name in names if name != table["count"].name]
        sums = table.frame[others].apply(pd.to_numeric, errors="coerce").sum(axis=1)
        # It may be their total. If not, it is for the caller to say which is meant.
        return others if np.allclose(sums, table.numbers("count")) else []
    return names


def _is_surely_a_sample(heading: object) -> bool:
    return str(heading)[:1].isdigit() or (looks_dated(heading) and not str(heading).isalpha())


def _account_for_blanks(
    table: Columns, counts: Array, names: list[Any], by_length: Indices
) -> None:
    """`by_length` puts the table's rows in order of length."""
    as_in_table = by_length.argsort()
    for name, column in zip(names, counts[by_length].T, strict=True):
        blank = np.isnan(column)
        if table.frame.attrs.get("unreadable"):
            problem = "may be an error or an unsaved formula. Type its count."
            table.require(~blank[as_in_table], name, problem)
        if blank.any():
            table.note(reading("empty_counts", "An empty count is taken as no fish."))
        class_below = np.append(0, column[:-1])
        class_above = np.append(column[1:], 0)
        between_full = blank & (class_below >= 10) & (class_above >= 10)
        problem = "is taken as no fish, between two full classes."
        table.warn_at("empty_among_full", between_full[as_in_table], name, problem)


def _wide(table: Columns, classes: Classes, names: list[Any], day_first: bool | None) -> Samples:
    """From a row for each class, and a column of counts for each date."""
    found = read_dates(names, day_first)
    dates = np.array(found.years)
    if np.isnan(dates).any():
        raise FishrefError(
            f'The column "{names[np.isnan(dates).argmax()]}" is not headed by a date, such as '
            "2021-04-03 or Apr-2021."
        )
    table.require(~np.isnan(classes.lower), "length", "is not allowed: every row needs a value.")
    table.require_distinct({"length": classes.lower, "end": classes.upper})
    counts = np.column_stack([read_counts(table, name) for name in names])
    table.note(*found.notes)
    _account_for_blanks(table, counts, names, classes.values.argsort())
    rows = np.repeat(np.arange(len(counts)), len(names))
    return Samples(
        table, classes.only(rows), np.tile(dates, len(counts)), np.nan_to_num(counts).ravel()
    )
