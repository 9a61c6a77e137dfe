"""Total mortality from the descending limb of a catch, and selectivity from the rising limb."""

from typing import Any

import attrs
import numpy as np
from scipy.linalg import block_diag

from fishref._core.results import context_of
from fishref._data.classes import looks_pooled, pooled_sentence
from fishref._notes import as_notes, keeps_notes
from fishref._numerics import Array
from fishref.errors import ExtrapolationWarning, FishrefError, FishrefWarning
from fishref.fit._regression import estimates, jacobian, line_through, noted
from fishref.fit.lengths.descending_limb import (
    FEWEST_FISH,
    Limb,
    LimbFit,
    beyond_linf,
    descending_limb,
    limb_line,
    yearly,
)
from fishref.fit.lengths.frequencies import LengthFrequencies, is_closed, length_frequencies
from fishref.fit.mortality.catch_at_age import read_ages
from fishref.fit.mortality.total import MortalityFit
from fishref.schedules import Growth, Logistic


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class CatchCurve(LimbFit, MortalityFit):
    """Total mortality, `z`: minus the slope of log catch against age."""

    _growth: Growth | None
    _cumulative: bool

    @property
    def _context(self) -> Limb:
        return Limb(self._labels, None if self._cumulative else self._growth)


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class SelectivityFit(LimbFit):
    """The lengths `l25`, `l50`, `l75` and `l95` at which those percentages of fish are caught."""

    @property
    def schedule(self) -> Logistic:
        return Logistic(by="length", x50=self.coefficients["l50"], x75=self.coefficients["l75"])


@keeps_notes
def catch_curve(
    data: Any,
    growth: Growth | None = None,
    *,
    cumulative: bool = False,
    limb: tuple[float, float] | None = None,
) -> CatchCurve:
    """Total mortality from the fall in catch with age: ln(C / dt) = intercept - z age.

    It assumes constant recruitment and mortality. Checked against TropFishR.

    Parameters
    ----------
    data
        With no `growth`: `age` and `count`, or single aged fish. With it: length frequencies,
        whose samples are summed and whose classes are converted to ages.
    growth
        The growth curve. dt is the time that a fish takes to grow through a class.
    cumulative
        Use the log of the catch in each class and above, which for lengths is the method of
        Jones and van Zalinge. Its points are not independent, so its errors are too small.
    limb
        The first and last age, or class midpoint, to use. By default: from the class after the
        peak, up to the first with under five fish or beyond 95% of linf. An open class, or
        one that looks pooled, is left out.
    """
    if growth is None:
        if isinstance(data, LengthFrequencies):
            raise FishrefError("A catch curve of lengths needs a growth curve.")
        classes, counts, plus_group, table = read_ages(data)
        if len(classes) < 3:
            raise FishrefError(f"Too few classes: there are {len(classes)} ages.")
        # An age that is left out had no catch; it does not widen the one before it.
        start, span = classes, np.full(len(classes), np.diff(classes).min())
        middle, usable = start + span / 2, counts > 0
        usable[-1] &= not plus_group
        notes = table.account()
    else:
        frequencies, growth = length_frequencies(data), yearly(growth)
        classes, edges = frequencies.midpoints, frequencies.edges
        counts = frequencies.counts.sum(axis=1)
        ages = growth.age_at(np.minimum(edges, growth.linf * (1 - 1e-12)))
        start, span, middle = ages[:-1], np.diff(ages), growth.age_at(classes)
        usable = (
            (counts > 0)
            & (edges[1:] < growth.linf * (1 if limb is not None else 0.95))
            & np.isfinite(span)
            & is_closed(frequencies)
        )
        plus_group = frequencies.open_classes[1]
        notes = (*frequencies.notes[1:], *beyond_linf(frequencies, growth.linf))
    if plus_group:
        notes += ("The last class is open, so it is not on the line.",)
    elif looks_pooled(counts):
        last = np.flatnonzero(counts)[-1]
        reached = (counts[counts[:last].argmax() : last] >= FEWEST_FISH).all() or limb is not None
        if growth is None and reached and (limb is None or np.max(limb) >= classes[last]):
            notes += noted(pooled_sentence(counts[: last + 1], classes[last]), FishrefWarning)
        if limb is None and reached:
            usable[last] = False
            notes += ("The last class is left off the line.",)
    rate = np.log(np.where(usable, counts, np.nan) / np.where(usable, span, 1))
    used, rule = descending_limb(classes, counts, rate, usable, limb)
    x, y = (
        (start, np.log(np.where(usable, counts[::-1].cumsum()[::-1], np.nan)))
        if cumulative
        else (middle, rate)
    )
    line, covariance, _ = line_through(x[used], y[used])
    # A cumulative curve falls even where the catch itself rises.
    if max(line[1], slope := line_through(middle[used], rate[used])[0][1]) >= 0:
        raise FishrefError(f"The catch curve rises, so it gives no total mortality. {rule}")
    # A cumulative catch lacks the fish beyond its last class, which steepens it.
    cut_short = counts[-1] > 0.2 * counts[used][-1] and not plus_group
    if cumulative and cut_short and (growth is None or line[1] < 1.1 * slope):
        message = "The last class is still well filled, so a cumulative curve overstates z."
        notes += noted(message, ExtrapolationWarning)
    return CatchCurve(
        **estimates({"intercept": line[0], "z": -line[1]}, covariance * [[1, -1], [-1, 1]]),
        n=int(used.sum()),
        df=used.sum() - 2,
        notes=as_notes((rule, *notes)),
        title=f"Catch curve: ln({'cumulative ' * cumulative}catch) = intercept - z age",
        classes=classes,
        x=x,
        y=y,
        used=used,
        labels=(
            "Age (years)",
            "ln(cumulative catch)" if cumulative else "ln(catch per year of age)",
        ),
        growth=growth,
        cumulative=cumulative,
    )


@keeps_notes
def selectivity(curve: CatchCurve) -> SelectivityFit:
    """Selectivity from a length-converted catch curve's rising limb (Pauly 1984).

    The share caught is each class's catch over the descending line's, carried back. A logistic in
    age is fitted to those shares. The line overstates the young fish, which F has not yet thinned,
    so these lengths tend to be too high. Checked against TropFishR.
    """
    if not isinstance(curve, CatchCurve) or (growth := context_of(curve).growth) is None:
        raise FishrefError(
            "Selectivity needs a length-converted catch curve that is not cumulative."
        )
    descent, before = limb_line(curve), np.arange(len(curve.x)) < curve.used.argmax()

    def logits(descent: Array) -> Array:
        gap = np.where(
            before, curve.y - descent[0] - descent[1] * np.where(before, curve.x, 0), np.nan
        )
        gap[~(gap < 0)] = np.nan
        return np.asarray(gap - np.log(-np.expm1(gap)))

    y = logits(descent)
    if (used := ~np.isnan(y)).sum() < 3:
        raise FishrefError(
            f"Too few classes: the rising limb has {used.sum()} below the line, but needs 3."
        )
    line, covariance, _ = line_through(curve.x[used], y[used])
    if line[1] <= 0:
        raise FishrefError("The share caught does not rise along the rising limb.")
    shares = np.array([0.25, 0.5, 0.75, 0.95])

    def lengths(both: Array) -> Array:
        """The lengths, given a shift in the ogive's own line and a descending line."""
        intercept, slope = (
            both[:2] + np.polyfit(curve.x[used], np.nan_to_num(logits(both[2:])[used]), 1)[::-1]
        )
        return growth.length_at((np.log(shares / (1 - shares)) - intercept) / slope)

    at = np.array([0, 0, *descent])
    slopes = jacobian(lengths, at, 1)
    spread = (
        slopes @ block_diag(covariance, curve.covariance.to_numpy() * [[1, -1], [-1, 1]]) @ slopes.T
    )
    return SelectivityFit(
        **estimates(dict(zip(("l25", "l50", "l75", "l95"), lengths(at), strict=True)), spread),
        n=int(used.sum()),
        df=used.sum() - 2,
        title="Selectivity: logistic in age, from the catch curve's rising limb",
        classes=curve.classes,
        x=curve.x,
        y=y,
        used=used,
        labels=("Age (years)", "Logit of the share caught"),
    )
