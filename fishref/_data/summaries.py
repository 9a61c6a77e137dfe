"""Rows that sum up the others, which show only in a column of labels."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fishref._data.cells import is_summary
from fishref._data.dates import looks_dated
from fishref._data.headings import quantity_of

if TYPE_CHECKING:
    import pandas as pd

# More different labels than this are names or measurements, not years or dates.
_MOST_LABELS = 5000


class Summary(NamedTuple):
    position: int
    sign: str
    certain: bool


def _is_year(cell: Any) -> bool:
    """2021, a season such as 2021/22, or either with a footnote's mark."""
    found = re.fullmatch(
        r"((?:18|19|20|21)\d\d)(?:\.\d+|[-/](\d\d)?(\d\d))?\W*\w?", str(cell).strip()
    )
    return found is not None and (not found[3] or (int(found[1]) + 1 - int(found[3])) % 100 == 0)


def find_summary(column: pd.Series[Any]) -> Summary | None:
    """The first row that this column of labels marks as no observation."""
    codes, labels = column.factorize()
    if len(labels) < 2:
        return None
    if column.dtype.kind == "O" and (words := [n for n, x in enumerate(labels) if is_summary(x)]):
        rows = np.flatnonzero(np.isin(codes, words))
        others = [x for n, x in enumerate(labels[:50]) if n not in words]
        numbered = all(re.search(r"\d", str(x)) for x in others)
        certain = numbered or rows[0] == len(codes) - len(rows) >= 3 * len(rows) <= 9
        # In many rows, a word such as "average" is a kind of fish. Subtotals can be many.
        summed = re.search(r"(?i)tot|sum|計", str(labels[words[0]])) and len(labels) > 2
        if certain or summed or 10 * len(rows) < len(codes):
            return Summary(int(rows[0]), f'"{labels[words[0]]}" names a summary', bool(certain))
    dated = quantity_of(column.name) == "date"
    if len(labels) > _MOST_LABELS:
        return None
    fits = np.array([*map(looks_dated if dated else _is_year, labels), False])[codes]
    # Years that are not headed as such must be distinct, or they may be measurements.
    named = dated or quantity_of(column.name) == "year"
    if fits.all() or fits.mean() < 0.6 or not (named or len(labels) >= len(codes) - 1):
        return None
    last = len(fits) - int(fits[::-1].argmax())
    odd = ~fits & ((codes >= 0) | (np.arange(len(fits)) >= last))
    if not odd.any() or (not named and column.dtype.kind != "O" and (codes[odd] >= 0).any()):
        return None
    first, kind = int(odd.argmax()), "date" if dated else "year"
    if codes[first] < 0:
        return Summary(first, f"there is no {kind}", False)
    return Summary(first, f'"{column.iloc[first]}" is no {kind}', first >= last)
