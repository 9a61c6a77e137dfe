"""Rows that sum up the others, which show only in a column of labels."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fishref._data.cells import is_summary
from fishref._data.dates import looks_dated
from fishref._data.headings import quantity_of
from fishref._numerics import Indices

if TYPE_CHECKING:
    import pandas as pd

# More different labels than this are names or measurements, not years or dates.
_MOST_LABELS = 5000
_YEAR = re.compile(r"(?P<year>(?:18|19|20|21)\d\d)(?:\.\d+|[-/](?:\d\d)?(?P<next>\d\d))?\W*\w?")


class Summary(NamedTuple):
    """A row that seems to be no observation, and the sign of that, in words."""

    position: int
    sign: str
    certain: bool


def find_summary(column: pd.Series[Any]) -> Summary | None:
    """The first row that this column of labels marks as no observation."""
    # Each row's place among the distinct labels, or -1 if it is empty.
    codes, distinct = column.factorize()
    if len(distinct) < 2:
        return None
    labels = distinct.tolist()
    if column.dtype.kind == "O" and (named := _named_summary(codes, labels)):
        return named
    if len(labels) > _MOST_LABELS:
        return None
    return _row_out_of_time(column, codes, labels)


def _named_summary(codes: Indices, labels: list[object]) -> Summary | None:
    """The first row with a label such as "Total" or "Mean"."""
    summary_codes = [code for code, label in enumerate(labels) if is_summary(label)]
    if not summary_codes:
        return None
    word = labels[summary_codes[0]]
    rows = np.flatnonzero(np.isin(codes, summary_codes))
    first = int(rows[0])
    others = [label for code, label in enumerate(labels[:50]) if code not in summary_codes]
    among_numbers = all(re.search(r"\d", str(label)) for label in others)
    at_the_end = first == len(codes) - len(rows)
    few_after_many = len(rows) <= 3 and first >= 3 * len(rows)
    certain = among_numbers or (at_the_end and few_after_many)
    # In many rows, a word such as "average" is a kind of fish. Subtotals can be many.
    rare = 10 * len(rows) < len(codes)
    subtotals = re.search(r"(?i)tot|sum|計", str(word)) and len(labels) > 2
    if certain or rare or subtotals:
        return Summary(first, f'"{word}" names a summary', certain)
    return None


def _row_out_of_time(
    column: pd.Series[Any], codes: Indices, labels: list[object]
) -> Summary | None:
    """In a column of years or dates, the first row that has none."""
    quantity = quantity_of(column.name)
    headed_so = quantity in ("year", "date")
    kind = "date" if quantity == "date" else "year"
    is_time = looks_dated if kind == "date" else _is_year
    timed = np.array([*map(is_time, labels), False])[codes]
    if timed.all() or timed.mean() < 0.6:
        return None
    # Years that are not headed as such must be distinct, or they may be measurements.
    if not headed_so and len(labels) < len(codes) - 1:
        return None

    filled = codes >= 0
    after_the_last = np.arange(len(codes)) > np.flatnonzero(timed)[-1]
    odd = ~timed & (filled | after_the_last)
    if not odd.any():
        return None
    other_numbers = column.dtype.kind != "O" and (odd & filled).any()
    if other_numbers and not headed_so:
        return None
    first = int(odd.argmax())
    if not filled[first]:
        return Summary(first, f"there is no {kind}", certain=False)
    sign = f'"{column.iloc[first]}" is no {kind}'
    return Summary(first, sign, certain=bool(after_the_last[first]))


def _is_year(cell: object) -> bool:
    """2021, a season such as 2021/22, or either with a footnote's mark."""
    found = _YEAR.fullmatch(str(cell).strip())
    if found is None:
        return False
    return not found["next"] or int(found["next"]) == (int(found["year"]) + 1) % 100
