"""What the estimators that read mortality from a catch's descending limb have in common."""

from __future__ import annotations

from typing import Any, NamedTuple

import attrs
import numpy as np

from fishref._data import Columns
from fishref._data.unused import require_no_counts
from fishref._limits import CLASSES, require_within
from fishref._numerics import Array, Mask
from fishref._spec import NON_NEGATIVE, ListOf, Number
from fishref._spec.arguments import argument, number
from fishref.errors import ExtrapolationWarning, FishrefError
from fishref.fit.base import Fit, noted
from fishref.fit.frequencies import LengthFrequencies
from fishref.fit.length_samples import read_counts
from fishref.schedules import Growth, SeasonalVonBertalanffy, VonBertalanffy

FEWEST_FISH = 5


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class LimbFit(Fit):
    """A line through some of the points (x, y), one for each class.

    Attributes
    ----------
    classes
        Each point's age, or the midpoint of its lengths.
    used
        Marks the points that the line goes through.
    """

    classes: Array
    x: Array
    y: Array
    used: Mask
    _line: Array
    _labels: tuple[str, str]


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class MortalityFit(Fit):
    """A fit with total mortality, `z`, among its coefficients."""

    @property
    def z(self) -> float:
        return float(self.coefficients["z"])

    def f(self, natural_mortality: float) -> float:
        """Fishing mortality, Z - M."""
        return fishing_mortality(self.z, natural_mortality)


def fishing_mortality(z: float, m: float) -> float:
    if number(m, "natural_mortality", NON_NEGATIVE) > z:
        raise FishrefError(
            f"Natural mortality, {m:.3g}, is above total mortality, {z:.3g}, which leaves no room "
            "for fishing. One of them, or the growth behind them, is wrong."
        )
    return z - m


def yearly(growth: Growth) -> Growth:
    """Growth without its seasons, as samples pooled over a year see it."""
    if not isinstance(growth, Growth):
        raise FishrefError(
            f"growth must be a growth curve, such as a fit's schedule, not {growth!r:.40}."
        )
    if isinstance(growth, SeasonalVonBertalanffy):
        return VonBertalanffy(linf=growth.linf, k=growth.k, t0=growth.t0)
    return growth


def beyond_linf(frequencies: LengthFrequencies, linf: Any) -> tuple[str, ...]:
    counts = frequencies.counts.sum(axis=1)
    if not (share := counts[frequencies.edges[:-1] >= linf].sum() / counts.sum()):
        return ()
    return noted(
        f"{100 * share:.2g}% of the fish are longer than linf, {linf:.4g}, so have no age.",
        ExtrapolationWarning,
    )


def descending_limb(
    classes: Array, counts: Array, height: Array, usable: Any, limb: Any
) -> tuple[Mask, str]:
    """The classes to draw a line through, and the rule that chose them."""
    if limb is None:
        after = np.arange(len(counts)) > np.argmax(np.where(usable, height, -np.inf))
        # A class that is left out had no fish, so it ends the limb as a written zero does.
        adjacent = np.append(True, np.diff(classes) < 1.5 * np.diff(classes).min())
        filled = usable & adjacent & (counts >= FEWEST_FISH)
        used = after & np.logical_and.accumulate(~after | filled)
        rule = f"from the class after the peak, up to the first with under {FEWEST_FISH} fish"
    else:
        low, high = argument(ListOf(Number(), 2), limb, "limb")
        used, rule = usable & (low - 1e-9 <= classes) & (classes <= high + 1e-9), "as given"
    if used.sum() < 3:
        raise FishrefError(
            f"Too few classes: the limb ({rule}) has {used.sum()}, but a line needs 3."
        )
    return used, f"The limb is {classes[used][0]:g} to {classes[used][-1]:g}: {rule}."


class AgeCounts(NamedTuple):
    """Ages in order, the fish at each, and whether the last is a plus group."""

    ages: Array
    counts: Array
    plus_group: bool
    table: Columns


def read_ages(data: Any) -> AgeCounts:
    """From `age` and `count`, or from single fish."""
    table = Columns(data)
    classes = table.classes("age")
    table.require(~classes.open_below, "age", "is not one age. Leave it out.")
    if table.has("count"):
        table.require(~np.isnan(classes.lower), "age", "is not allowed: every row needs a value.")
        table.require_distinct({"age": classes.lower})
        fish, kept = read_counts(table), np.ones(len(classes.lower), dtype=bool)
        table.require(~np.isnan(fish), "count", "is not allowed: every row needs a value.")
    else:
        table.drop(np.isnan(classes.lower), "no age")
        fish, kept = np.ones(len(classes.lower)), table.kept()
    require_no_counts(table, classes.values)
    table.require(~classes.is_range, "age", "is not one age. Give a count at each age.")
    marked = classes.open_above & (classes.lower > np.nanmin(classes.lower))
    plus = classes.lower[marked]
    # Freshwater samples write 0+, 1+ and so on for every age.
    pooled = len(set(plus)) == 1
    table.require(
        classes.open_above | ~kept | (len(set(plus)) < 2),
        "age",
        "has no +, though several ages do.",
    )
    age = np.minimum(classes.lower[kept], plus[0] if pooled else np.inf)
    ages, rows = np.unique(age, return_inverse=True)
    counts = np.bincount(rows, fish[kept]).astype(float)
    if table.has("count"):
        return AgeCounts(ages, counts, pooled, table)
    require_within(CLASSES, np.ptp(ages), table.title("age"), "ages")
    whole = np.arange(ages[0], ages[-1] + 1)
    if not np.isin(ages, whole).all():
        raise FishrefError(
            "Single fish need ages in whole years. Otherwise give a count at each age."
        )
    return AgeCounts(
        whole, np.bincount(np.searchsorted(whole, ages), counts).astype(float), pooled, table
    )
