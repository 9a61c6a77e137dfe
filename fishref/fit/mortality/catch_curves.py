"""Total mortality from the descending limb of a catch, and selectivity from the rising limb."""

from typing import NamedTuple

import attrs
import numpy as np
from scipy.linalg import block_diag

from fishref._core.results import context_of
from fishref._data.classes import looks_pooled, pooled_sentence
from fishref._notes import Notes, keeps_notes, note, warn, warnings_in
from fishref._numerics import Array, Mask
from fishref._wording import option
from fishref.errors import ExtrapolationWarning, FishrefError
from fishref.fit._regression import Data, estimates, jacobian, line_through
from fishref.fit.lengths.descending_limb import (
    FEWEST_FISH,
    Limb,
    LimbFit,
    descending_limb,
    limb_line,
    warn_of_fish_beyond_linf,
    yearly,
)
from fishref.fit.lengths.frequencies import (
    LengthFrequencies,
    is_closed,
    length_frequencies,
    notes_on_reading,
    warn_of_pooling,
)
from fishref.fit.mortality.catch_at_age import read_ages
from fishref.fit.mortality.total import MortalityFit
from fishref.schedules import Growth, Logistic

# A change of the slope's sign, as from the slope to z, changes that of its covariances.
_SLOPE_REVERSED = np.array([[1, -1], [-1, 1]])
_SHARES_CAUGHT = {"l25": 0.25, "l50": 0.5, "l75": 0.75, "l95": 0.95}


class _Catch(NamedTuple):
    """The catch in each class of age or length, and the ages that the class covers.

    A fish enters a class at `first_age`, and spends `years` in it. A class is `usable` if it may
    be on the line.
    """

    classes: Array
    counts: Array
    first_age: Array
    middle_age: Array
    years: Array
    usable: Mask
    plus_group: bool
    notes: Notes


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
    data: Data,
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

    Returns
    -------
    CatchCurve
        `z` is per year, and `f(natural_mortality)` gives Z - M.

    Examples
    --------
    A catch that about halves with each year of age:

    >>> invented = {"age": [1, 2, 3, 4, 5, 6], "count": [300, 800, 400, 205, 98, 50]}
    >>> round(catch_curve(invented).z, 2)
    0.7
    """
    if growth is None:
        catch = _catch_at_age(data)
    else:
        growth = yearly(growth)
        catch = _catch_at_length(length_frequencies(data), growth, limb)
    catch = _minding_last_class(catch, limb, by_age=growth is None)
    counts = catch.counts
    log_rate = np.log(
        np.where(catch.usable, counts, np.nan) / np.where(catch.usable, catch.years, 1)
    )
    used, rule = descending_limb(catch.classes, counts, log_rate, catch.usable, limb)
    ages = catch.middle_age
    log_catch = log_rate
    if cumulative:
        ages = catch.first_age
        log_catch = np.log(np.where(catch.usable, counts[::-1].cumsum()[::-1], np.nan))
    line = line_through(ages[used], log_catch[used])
    # A cumulative curve falls even where the catch itself rises.
    plain_line = line_through(catch.middle_age[used], log_rate[used]) if cumulative else line
    if max(line.slope, plain_line.slope) >= 0:
        raise FishrefError(f"The catch curve rises, so it gives no total mortality. {rule}")
    # A cumulative catch lacks the fish beyond its last class, which steepens it.
    cut_short = counts[-1] > 0.2 * counts[used][-1] and not catch.plus_group
    if cumulative and cut_short and (growth is None or line.slope < 1.1 * plain_line.slope):
        message = "The last class is still well filled, so a cumulative curve overstates z."
        warn("catch_cut_short", message, ExtrapolationWarning)
    response = "ln(cumulative catch)" if cumulative else "ln(catch)"
    curve = CatchCurve(
        **estimates(
            {"intercept": line.intercept, "z": -line.slope}, line.covariance * _SLOPE_REVERSED
        ),
        n=int(used.sum()),
        df=used.sum() - 2,
        notes=(rule, *catch.notes),
        title=f"Catch curve: {response} = intercept - z age",
        classes=catch.classes,
        x=ages,
        y=log_catch,
        used=used,
        labels=("Age (years)", response if cumulative else "ln(catch per year of age)"),
        growth=growth,
        cumulative=cumulative,
    )
    if not curve.intervals().lower["z"] > 0:
        warn(
            "z_uncertain",
            f"Z is too uncertain to use: the {used.sum()} classes on the line do not show that the "
            f"catch falls at all. Measure more fish, or choose more classes with {option('limb')}.",
        )
    return curve


def _catch_at_age(data: Data) -> _Catch:
    if isinstance(data, LengthFrequencies):
        raise FishrefError("A catch curve of lengths needs a growth curve.")
    ages, counts, plus_group, table = read_ages(data)
    if len(ages) < 3:
        raise FishrefError(f"Too few classes: there are {len(ages)} ages.")
    # An age that is left out had no catch; it does not widen the one before it.
    years = np.full(len(ages), np.diff(ages).min())
    usable = counts > 0
    if plus_group:
        usable[-1] = False
    return _Catch(
        classes=ages,
        counts=counts,
        first_age=ages,
        middle_age=ages + years / 2,
        years=years,
        usable=usable,
        plus_group=plus_group,
        notes=table.account(),
    )


def _catch_at_length(
    frequencies: LengthFrequencies, growth: Growth, limb: tuple[float, float] | None
) -> _Catch:
    warn_of_pooling(frequencies)
    counts = frequencies.counts.sum(axis=1)
    edges = frequencies.edges
    ages_at_edges = growth.age_at(np.minimum(edges, growth.linf * (1 - 1e-12)))
    years = np.diff(ages_at_edges)
    # Near linf a small error in length is a large one in age.
    longest = 0.95 * growth.linf if limb is None else growth.linf
    warn_of_fish_beyond_linf(frequencies, growth.linf)
    return _Catch(
        classes=frequencies.midpoints,
        counts=counts,
        first_age=ages_at_edges[:-1],
        middle_age=growth.age_at(frequencies.midpoints),
        years=years,
        usable=(counts > 0) & (edges[1:] < longest) & np.isfinite(years) & is_closed(frequencies),
        plus_group=frequencies.open_classes[1],
        notes=notes_on_reading(frequencies),
    )


def _minding_last_class(catch: _Catch, limb: tuple[float, float] | None, by_age: bool) -> _Catch:
    """A last class that holds all older fish would flatten the line, so it is left off."""
    if catch.plus_group:
        left_off = note("last_class_left_off", "The last class is open, so it is not on the line.")
        return catch._replace(notes=(*catch.notes, left_off))
    counts = catch.counts
    if not looks_pooled(counts):
        return catch
    last = np.flatnonzero(counts)[-1]
    if limb is None:
        peak = counts[:last].argmax()
        limb_reaches_it = (counts[peak:last] >= FEWEST_FISH).all()
    else:
        limb_reaches_it = np.max(limb) >= catch.classes[last]
    # Lengths were warned of as they were put in classes.
    if by_age and limb_reaches_it:
        warn("pooled_last_class", pooled_sentence(counts[: last + 1], catch.classes[last]))
    if limb is not None or not limb_reaches_it:
        return catch
    usable = catch.usable.copy()
    usable[last] = False
    left_off = note("last_class_left_off", "The last class is left off the line.")
    return catch._replace(usable=usable, notes=(*catch.notes, left_off))


@keeps_notes
def selectivity(curve: CatchCurve) -> SelectivityFit:
    """Selectivity from a length-converted catch curve's rising limb (Pauly 1984).

    The share caught is each class's catch over the descending line's, carried back. A logistic in
    age is fitted to those shares. The line overstates the young fish, which F has not yet thinned,
    so these lengths tend to be too high. Checked against TropFishR.

    Parameters
    ----------
    curve
        A catch curve of lengths that is not cumulative.

    Returns
    -------
    SelectivityFit
        `l25`, `l50`, `l75` and `l95`, in the unit of length. Its `schedule` is for a `Fleet`.

    Examples
    --------
    >>> import fishref as fr
    >>> growth = fr.VonBertalanffy(linf=23.4, k=0.33, t0=0)
    >>> curve = catch_curve(fr.io.example_data("simulated-lengths"), growth)
    >>> round(selectivity(curve).coefficients["l50"])
    10
    """
    growth = context_of(curve).growth if isinstance(curve, CatchCurve) else None
    if growth is None:
        raise FishrefError(
            "Selectivity needs a length-converted catch curve that is not cumulative."
        )
    descent = limb_line(curve)
    logits = _logits_caught(curve, descent)
    used = ~np.isnan(logits)
    if used.sum() < 3:
        raise FishrefError(
            f"Too few classes: the rising limb has {used.sum()} below the line, but needs 3."
        )
    ogive = line_through(curve.x[used], logits[used])
    if ogive.slope <= 0:
        raise FishrefError("The share caught does not rise along the rising limb.")
    shares = np.array(list(_SHARES_CAUGHT.values()))

    def lengths(both_lines: Array) -> Array:
        """The lengths, given a shift in the ogive's own line and then a descending line."""
        shift, descending = np.split(both_lines, 2)
        shifted_logits = np.nan_to_num(_logits_caught(curve, descending)[used])
        intercept, slope = shift + np.polyfit(curve.x[used], shifted_logits, 1)[::-1]
        return growth.length_at((np.log(shares / (1 - shares)) - intercept) / slope)

    # By the delta method, the lengths have the errors of both lines.
    best = np.array([0, 0, *descent])
    slopes = jacobian(lengths, best, 1)
    of_both_lines = block_diag(ogive.covariance, curve.covariance.to_numpy() * _SLOPE_REVERSED)
    covariance = slopes @ of_both_lines @ slopes.T
    return SelectivityFit(
        **estimates(dict(zip(_SHARES_CAUGHT, lengths(best), strict=True)), covariance),
        n=int(used.sum()),
        notes=warnings_in(curve.notes),
        df=used.sum() - 2,
        title="Selectivity: logistic in age, from the catch curve's rising limb",
        classes=curve.classes,
        x=curve.x,
        y=logits,
        used=used,
        labels=("Age (years)", "Logit of the share caught"),
    )


def _logits_caught(curve: CatchCurve, descent: Array) -> Array:
    """ln(s / (1 - s)), for the share s caught of each class before the limb and below it."""
    intercept, slope = descent
    rising = slice(curve.used.argmax())
    log_share = np.full(len(curve.x), np.nan)
    log_share[rising] = curve.y[rising] - intercept - slope * curve.x[rising]
    log_share[~(log_share < 0)] = np.nan
    return np.asarray(log_share - np.log(-np.expm1(log_share)))
