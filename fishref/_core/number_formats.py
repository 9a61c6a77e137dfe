"""Numbers as tables and sentences show them."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_HEADINGS = {
    "f": "F",
    "f_error": "Its error",
    "ssb": "SSB",
    "next_ssb": "Next SSB",
    "ssb_change": "SSB change",
}
SCALES = {1e6: "million", 1e9: "billion", 1e12: "trillion"}
_SHARES = ("risk", "ssb_change")
_SENTENCES = ("note", "basis")


def figure(value: float, digits: int = 4) -> str:
    """A number to so many significant digits, with no exponent unless it is extreme.

    Whole numbers of up to seven digits keep them all, and longer ones are rounded into words.
    """
    if math.isnan(value):
        return "-"
    if 1e7 <= abs(value) < 1e15:
        scale = max(scale for scale in SCALES if scale <= abs(value))
        return f"{figure(value / scale, digits)} {SCALES[scale]}"
    if value == 0 or not 1e-5 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    return f"{value:.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def percent(share: float) -> str:
    if math.isnan(share):
        return "-"
    return f"{share:.1%}" if abs(share) >= 0.001 or share == 0 else f"{100 * share:.1g}%"


def with_its_unit(number: str, unit: str | None) -> str:
    """A unit such as "1000 lb" must not run into the number before it."""
    if not unit:
        return number
    return f"{number} × {unit}" if unit[0].isdigit() else f"{number} {unit}"  # noqa: RUF001


def as_shown(quantity: str, value: float) -> str:
    """SPR as a percentage, and any other quantity as a figure."""
    return percent(value) if quantity == "spr" else figure(value)


def as_words(
    table: pd.DataFrame, shares: Collection[str] = ()
) -> tuple[list[str], list[list[str]], list[tuple[str, str]]]:
    """A table's headings, its rows with their labels first, and the sentences of some rows.

    `shares` are columns of the user's naming that hold percentages.
    """

    def cell(name: str, value: object) -> str:
        if not isinstance(value, float):
            return str(value)
        if name.endswith("error"):
            return figure(value, 2) if value else ""
        return percent(value) if name in (*_SHARES, *shares) else figure(value)

    sentences = [] if shares else [x for x in table.columns if x in _SENTENCES]
    kept = table.drop(columns=sentences).dropna(axis=1, how="all")
    headings = [str(table.index.name).capitalize()]
    headings += [x if shares else _HEADINGS.get(x, x.capitalize()) for x in map(str, kept.columns)]
    rows = [
        [str(label), *map(cell, map(str, kept.columns), row)] for label, *row in kept.itertuples()
    ]
    return headings, rows, [(str(x), y) for name in sentences for x, y in table[name].items() if y]
