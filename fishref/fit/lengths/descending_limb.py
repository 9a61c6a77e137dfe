"""The classes past the peak of a catch, and a line through them."""

from typing import NamedTuple

import attrs
import numpy as np
import pandas as pd

from fishref._notes import Note, note, warn
from fishref._numerics import Array, Mask, Values
from fishref._spec import ListOf, Number
from fishref._spec.arguments import argument
from fishref.errors import ExtrapolationWarning, FishrefError
from fishref.fit._regression import Fit, line_through
from fishref.fit.lengths.frequencies import LengthFrequencies
from fishref.schedules import Growth, SeasonalVonBertalanffy, VonBertalanffy

FEWEST_FISH = 5


class Limb(NamedTuple):
    labels: tuple[str, str]
    # The curve that gave the ages, if y is a catch from which selectivity can be read.
    growth: Growth | None = None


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
    _labels: tuple[str, str]

    @property
    def _context(self) -> Limb:
        return Limb(self._labels)

    def _with_ends(self, bounds: pd.DataFrame, level: float) -> pd.DataFrame:
        """Only an intercept can be below 0."""
        positive = bounds.index != "intercept"
        bounds[positive] = bounds[positive].clip(lower=0)
        return bounds


def limb_line(fit: LimbFit) -> Array:
    """The intercept and the slope."""
    return line_through(fit.x[fit.used], fit.y[fit.used]).coefficients


def yearly(growth: Growth) -> Growth:
    """Growth without its seasons, as samples pooled over a year see it."""
    if not isinstance(growth, Growth):
        raise FishrefError(
            f"growth must be a growth curve, such as a fit's schedule, not {growth!r:.40}."
        )
    if isinstance(growth, SeasonalVonBertalanffy):
        return VonBertalanffy(linf=growth.linf, k=growth.k, t0=growth.t0)
    return growth


def share_beyond(frequencies: LengthFrequencies, length: Values) -> float:
    counts = frequencies.counts.sum(axis=1)
    return float(counts[frequencies.edges[:-1] >= length].sum() / counts.sum())


def warn_of_fish_beyond_linf(frequencies: LengthFrequencies, linf: Values) -> None:
    share = share_beyond(frequencies, linf)
    if share:
        warn(
            "fish_beyond_linf",
            f"{100 * share:.2g}% of the fish are longer than linf, {linf:.4g}, so have no age.",
            ExtrapolationWarning,
        )


def descending_limb(
    classes: Array, counts: Array, height: Array, usable: Mask, limb: tuple[float, float] | None
) -> tuple[Mask, Note]:
    """The classes to draw a line through, and the rule that chose them."""
    if limb is None:
        peak = np.argmax(np.where(usable, height, -np.inf))
        after_peak = np.arange(len(counts)) > peak
        # A class that is left out had no fish, so it ends the limb as a written zero does.
        adjacent = np.append(True, np.diff(classes) < 1.5 * np.diff(classes).min())
        filled = usable & adjacent & (counts >= FEWEST_FISH)
        unbroken = np.logical_and.accumulate(~after_peak | filled)
        used = after_peak & unbroken
        rule = f"from the class after the peak, up to the first with under {FEWEST_FISH} fish"
    else:
        low, high = argument(ListOf(Number(), 2), limb, "limb")
        used = usable & (low - 1e-9 <= classes) & (classes <= high + 1e-9)
        rule = "as given"
    if used.sum() < 3:
        raise FishrefError(
            f"Too few classes: the limb ({rule}) has {used.sum()}, but a line needs 3."
        )
    first, last = classes[used][[0, -1]]
    return used, note("limb", f"The limb is {first:g} to {last:g}: {rule}.")
