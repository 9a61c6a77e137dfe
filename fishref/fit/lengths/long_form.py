"""Tables with no column headed "age" or "length", as long tables that have one."""

from __future__ import annotations

import re
import shlex
from typing import Any

import numpy as np
import pandas as pd

from fishref._data import Columns
from fishref._data.cells import is_summary, tidy
from fishref._data.classes import read_class
from fishref._data.columns import listed
from fishref._data.dates import looks_dated
from fishref._data.headings import quantity_of, resembles
from fishref._data.unused import as_numbers
from fishref._notes import reading
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, POSITIVE
from fishref._wording import option, worded
from fishref.errors import FishrefError
from fishref.fit.lengths.years import are_years

# The column of a long table that says which of several columns without headings a count was in.
SAMPLE = "sample column"
_NUMBERED = re.compile(r"(?i)(?:v|x|col|column)?[ _.]?(\d+)")
_BEFORE_A_CLASS = {
    "length": r"(?i)^(x|l|len|length|[fts]l|size|cm|mm)[ _.]?(?=[\d<>≥])",
    "age": r"(?i)^(x|a|ages?)[ _.]?(?=[\d+>≥])",
}
_FEWEST_CLASSES = 3
# What R and pandas call a column that had no heading.
_UNNAMED = re.compile(r"|X|V1|\.\.\.1|Unnamed: 0")
# A column with fewer rows than this, or a wider ratio of values, may be counts and not lengths.
_FEWEST_FISH = 50
_WIDEST_RATIO = 50


def long_form(table: Columns, size: str) -> Columns:
    """A table with the column `size`, which is "length" or "age". One that has it is unchanged."""
    if table.has(size):
        return table
    headings = list(table.frame.columns)
    if are_numbered(headings) and (len(headings) == 1 or _are_classes(table.frame.iloc[:, 0])):
        return _without_headings(table, size)
    labels = {x: label for x in headings if (label := _class_in(x, size))}
    if len(labels) >= _FEWEST_CLASSES and not all(map(looks_dated, labels)):
        return _across(table, size, labels)
    if size == "length" and _are_lengths_by_date(table):
        return _from_lengths_by_date(table)
    if _has_classes_as_row_names(table):
        table.note(reading("row_names", f"The names of the rows are taken as {size}."))
        return _as_table(_with_row_names(table.frame, size), table)
    raise FishrefError(_no_such_column(table, size))


def are_numbered(headings: list[Any]) -> bool:
    found = [_NUMBERED.fullmatch(str(x)) for x in headings]
    numbers = [int(x[1]) for x in found if x]
    return numbers in (list(range(len(headings))), list(range(1, len(headings) + 1)))


def _are_classes(column: pd.Series[Any]) -> bool:
    """Do these rise in even steps?"""
    steps = np.diff(as_numbers(column))
    if len(steps) < _FEWEST_CLASSES:
        return False
    return bool(steps[0] > 0 and np.allclose(steps, steps[0], rtol=0.01))


def _row_names(frame: pd.DataFrame) -> pd.Series[Any] | None:
    """A first column with no heading, or else an index that does more than number the rows."""
    if len(frame.columns) and _UNNAMED.fullmatch(str(frame.columns[0])):
        return frame.iloc[:, 0]
    index = frame.index
    from_file = "source" in frame.attrs and index.dtype.kind == "i"
    if from_file or index.nlevels > 1 or index[0] in (0, 1, "1"):
        return None
    return index.to_series()


def _with_row_names(frame: pd.DataFrame, heading: str) -> pd.DataFrame:
    if len(frame.columns) and _UNNAMED.fullmatch(str(frame.columns[0])):
        return frame.rename(columns={frame.columns[0]: heading})
    return frame.assign(**{heading: frame.index}).rename_axis(None)


def _has_classes_as_row_names(table: Columns) -> bool:
    """As R writes a matrix with a column for each year."""
    names = _row_names(table.frame)
    if names is None or not _are_classes(names) or any(map(looks_dated, names)):
        return False
    samples = [x for x in table.frame.columns if x != names.name]
    # Steps of 1 from 1 are as likely to number the rows.
    return as_numbers(names)[:2].tolist() != [1, 2] and all(map(looks_dated, samples))


def _are_lengths_by_date(table: Columns) -> bool:
    """Is each column a date's measured fish, as LBSPR takes them?"""
    if not all(map(looks_dated, table.frame.columns)):
        return False
    columns = [as_numbers(column) for _, column in table.frame.items()]
    lengths = np.concatenate(columns)
    if max(map(len, columns)) < _FEWEST_FISH or lengths.min() <= 0:
        return False
    short, long = np.quantile(lengths, [0.01, 0.99])
    return bool(long < _WIDEST_RATIO * short)


def _from_lengths_by_date(table: Columns) -> Columns:
    text = "With no column of classes, each cell is taken as the length of one fish."
    table.note(reading("lengths_by_date", text))
    parts = [
        pd.DataFrame({"length": table.numbers(x, POSITIVE), "date": x}, table.frame.index).dropna()
        for x in table.frame.columns
    ]
    return _as_table(pd.concat(parts), table)


def _class_in(heading: object, size: str) -> str:
    """The label in a heading such as "21", "L21", "20-22 cm" or "Age 5+". R turns 5+ into "X5."."""
    text = re.sub(_BEFORE_A_CLASS[size], "", tidy(str(heading)).strip())
    text = re.sub(r"(?<=\d)\.$", "+", re.sub(r"(?i)[ _]?\(?[cm]m\)?$", "", text))
    return text if read_class(text) else ""


def _without_headings(table: Columns, size: str) -> Columns:
    first, *samples = table.frame.columns
    if not samples:
        table.note(reading("no_headings", f"With no heading, each row is taken as one {size}."))
        return _as_table(table.frame.set_axis([size], axis=1), table)
    text = f"With no headings, the first column is taken as {size}, and each other as counts."
    table.note(reading("no_headings", text))
    parts = [
        pd.DataFrame({size: table[first], "count": _counts(table, name), SAMPLE: place})
        for place, name in enumerate(samples)
    ]
    long = pd.concat(parts)
    return _as_table(long if len(samples) > 1 else long.drop(columns=SAMPLE), table)


def _across(table: Columns, size: str, labels: dict[Any, str]) -> Columns:
    counts = np.column_stack([_counts(table, name) for name in labels])
    others = table.frame.drop(columns=list(labels))
    totals = [x for x in others if is_summary(x) or quantity_of(x) == "count"]
    first, *_, last = labels
    text = f"The columns {first} to {last} are taken as counts by {size}."
    table.note(reading("classes_across", text))
    if totals:
        table.note(reading("unused_totals", f"Not used: {listed(totals)}."))
    others = others.drop(columns=totals)
    names = _row_names(others)
    is_dated = table.has("date") or table.has("year")
    if not is_dated and names is not None and all(map(looks_dated, names)):
        heading = "year" if are_years(names) else "date"
        table.note(reading("row_names", f"The names of the rows are taken as {heading}s."))
        others = _with_row_names(others, heading)
    long = others.iloc[np.repeat(np.arange(len(counts)), len(labels))]
    classes = np.tile(list(labels.values()), len(counts))
    return _as_table(long.assign(**{size: classes, "count": counts.ravel()}), table)


def _counts(table: Columns, name: Any) -> Array:
    counts = table.numbers(name, NON_NEGATIVE)
    if table.frame.attrs.get("unreadable"):
        problem = "may be an error or an unsaved formula. Type its count."
        table.require(~np.isnan(counts), name, problem)
    if np.isnan(counts).any():
        table.note(reading("empty_counts", "An empty count is taken as no fish."))
    return np.nan_to_num(counts)


def _as_table(long: pd.DataFrame, original: Columns) -> Columns:
    """Its rows keep their labels, so that a message still names the line of the file."""
    for name in list(original.frame.columns):
        original[name]  # What is left unused is for the long table to say.
    long.attrs = {**original.frame.attrs, "notes": original.account(), "is_long_form": True}
    return Columns(long, source=original.source)


def _no_such_column(table: Columns, size: str) -> str:
    if offer := table.offer_for(size):
        return f'{table.subject} has no column "{size}". {offer}'
    numeric = [x for x in table.unused() if len(as_numbers(x)) and not quantity_of(x.name)]
    named = [x for x in numeric if resembles(x.name, size)]
    # Classes are listed in order. A column headed by a date is a sample.
    undated = [x for x in numeric if not looks_dated(x.name)]
    if are_numbered(list(table.frame.columns)):
        # With no headings, values that repeat may as well be the ages of single fish.
        undated = [x for x in undated if x.is_unique]
    likely = named or [x for x in undated if _are_classes(x.drop_duplicates())]
    heading = str(likely[0].name) if likely else "HEADING"
    remedy = f'rename it "{size}"'
    if table.way_to_choose(size):
        written = worded(heading, command=shlex.quote(heading))
        remedy = f"add {option('columns', {size: written})}"
    if likely:
        return f'{table.subject} has no column "{size}". If it is "{heading}", {remedy}.'
    return (
        f'{table.subject} has no column "{size}". If one holds it, {remedy}. The columns are: '
        f"{listed(table.frame.columns)}."
    )
