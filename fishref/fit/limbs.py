"""What the estimators that read mortality from a catch's descending limb have in common."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from fishref._numerics import Array, Mask
from fishref._spec import NON_NEGATIVE, ListOf, Number
from fishref._spec.arguments import argument, number
from fishref._tables import Columns
from fishref.errors import ExtrapolationWarning, FishrefError
from fishref.fit.base import Fit, noted
from fishref.fit.frequencies import LengthFrequencies
from fishref.schedules import Growth, SeasonalVonBertalanffy, VonBertalanffy

_FEWEST_FISH = 5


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
        filled = usable & adjacent & (counts >= _FEWEST_FISH)
        used = after & np.logical_and.accumulate(~after | filled)
        rule = f"from the class after the peak, up to the first with under {_FEWEST_FISH} fish"
    else:
        low, high = argument(ListOf(Number(), 2), limb, "limb")
        used, rule = usable & (low - 1e-9 <= classes) & (classes <= high + 1e-9), "as given"
    if used.sum() < 3:
        raise FishrefError(
            f"Too few classes: the limb ({rule}) has {used.sum()}, but a line needs 3."
        )
    return used, f"The limb is {classes[used][0]:g} to {classes[used][-1]:g}: {rule}."


def read_ages(data: Any) -> tuple[Any, Any]:
    """Ages in order, and the fish at each: from `age` and `count`, or from single fish."""
    table = Columns(data)
    if not table.has("count"):
        ages, counts = np.unique(table.complete({"age": NON_NEGATIVE})[0], return_counts=True)
        whole = np.arange(ages[0], ages[-1] + 1)
        if np.isin(ages, whole).all():
            return whole, np.bincount(np.searchsorted(whole, ages), counts).astype(float)
        raise FishrefError(
            "Single fish need ages in whole years. Otherwise give a count at each age."
        )
    age, count = table.full("age", NON_NEGATIVE), table.full("count", NON_NEGATIVE)
    table.require_distinct({"age": age})
    return np.sort(age), count[age.argsort()]
