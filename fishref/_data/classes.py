"""The labels of age and size classes: 12, 10-12, 34+, <10 and +gp."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fishref._data.cells import read_number, tidy
from fishref._numerics import Array, Mask

_NUMBER = r"(\d+(?:\.\d+|,\d{1,2})?)"
_PLUS = r"(?:\+ ?(?:gp|grp|group)?|plus[ _.-]?(?:gp|group)?|gp\+)"
_FROM = re.compile(
    rf"{_NUMBER} ?(?:{_PLUS}|(?:and|or|&) (?:over|older|above|more|up)|以上)"
    rf"|(?:\+|>=|≥) ?{_NUMBER}"
)
_ABOVE = re.compile(rf"> ?{_NUMBER}")
_BELOW = re.compile(rf"(?:<=?|≤) ?{_NUMBER}")
_RANGE = re.compile(rf"{_NUMBER} ?(?:[-\u2013\u2014~]|to) ?<?{_NUMBER}")
# As R's cut and pandas write them.
_INTERVAL = re.compile(r"[\[(](-inf|[\d.]+), ?(inf|[\d.]+)[\])]")


def read_class(text: str, step: float = 0) -> tuple[float, float] | None:
    """A label's lower and upper end: equal for a plain number, and infinite where it is open.

    "+gp" has NaN for its lower end. ">4" starts one `step` above 4.
    """
    text = tidy(text).strip().casefold()
    if re.fullmatch(_PLUS, text):
        return math.nan, math.inf
    if found := _FROM.fullmatch(text):
        return _end(found[1] or found[2]), math.inf
    if found := _ABOVE.fullmatch(text):
        return _end(found[1]) + step, math.inf
    if found := _BELOW.fullmatch(text):
        return -math.inf, _end(found[1])
    if found := _RANGE.fullmatch(text) or _INTERVAL.fullmatch(text):
        lower = _end(found[1])
        upper = _end(found[2])
        return (lower, upper) if lower < upper else None
    value = None if text.endswith("%") else read_number(text)
    return None if value is None else (value, value)


def _end(text: str) -> float:
    """NaN for what only looks like a number, as 1.2.3 does."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def age_in_heading(heading: object) -> str | None:
    """The label in a heading such as "3", "Age 5+" or "X3". R turns 5+ into "X5."."""
    text = re.sub(r"(?i)^(x|ages?|a)[ _.]?(?=[\d+>≥])", "", tidy(str(heading)).strip())
    text = re.sub(r"(?<=\d)\.$", "+", text.replace("X.gp", "+gp"))
    return text if read_class(text) else None


class Classes(NamedTuple):
    """The class of each row, by its ends. Both are NaN where the cell is empty."""

    lower: Array
    upper: Array

    @property
    def open_above(self) -> Mask:
        return np.isposinf(self.upper)

    @property
    def open_below(self) -> Mask:
        return np.isneginf(self.lower)

    @property
    def is_open(self) -> Mask:
        return self.open_above | self.open_below

    @property
    def is_range(self) -> Mask:
        return (self.lower < self.upper) & ~self.is_open

    @property
    def values(self) -> Array:
        """One number for each: a range's middle, or an open class's one end."""
        lower = np.where(self.open_below, self.upper, self.lower)
        upper = np.where(self.open_above, lower, self.upper)
        return np.asarray((lower + upper) / 2)

    def only(self, rows: ArrayLike) -> Classes:
        return Classes(self.lower[np.asarray(rows)], self.upper[np.asarray(rows)])


def looks_pooled(counts: Array) -> bool:
    """Does the last class hold far more fish than the fall of those before it leaves for it?"""
    counts = np.trim_zeros(counts, "b")
    # The three classes before the last must hold fish, and start at the peak or after it.
    if len(counts) < 4 or counts[:-1].argmax() > len(counts) - 4 or not counts[-4:].all():
        return False
    before = counts[-4:-1]
    last = counts[-1]
    slowest_fall = min((before[1:] / before[:-1]).max(), 1)
    expected = before[-1] * slowest_fall
    # The variance of a difference of Poisson counts is their sum.
    beyond_chance = last - expected > 3 * math.sqrt(last + expected)
    return bool(last > 1.5 * expected and beyond_chance)


def pooled_sentence(counts: Array, start: float) -> str:
    return (
        f"The last class has {counts[-1]:g} fish, after {counts[-2]:g} in the one before, so it "
        f'looks pooled. If it is an open class or a plus group, write it as "{start:g}+".'
    )
