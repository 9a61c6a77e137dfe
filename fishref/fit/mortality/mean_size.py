"""Total mortality from the mean length or age of the fish that are fully caught."""

from typing import Literal

import attrs
import numpy as np
from scipy.optimize import brentq

from fishref._data import Columns
from fishref._data.classes import looks_pooled, pooled_sentence
from fishref._notes import Notes, keeps_notes, warn
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE
from fishref._spec.arguments import number
from fishref._wording import option
from fishref.errors import ExtrapolationWarning, FishrefError
from fishref.fit._regression import Data, estimates, jacobian
from fishref.fit.lengths.class_edges import is_below
from fishref.fit.lengths.descending_limb import yearly
from fishref.fit.lengths.frequencies import (
    LengthFrequencies,
    classed,
    length_frequencies,
    notes_on_reading,
    warn_of_pooling,
)
from fishref.fit.lengths.raised import warn_of_raised
from fishref.fit.lengths.samples import Samples, read_samples
from fishref.fit.lengths.years import warn_of_pooled_years
from fishref.fit.mortality.catch_at_age import AgeCounts, read_ages
from fishref.fit.mortality.total import MortalityFit
from fishref.schedules import Growth, VonBertalanffy


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class MeanSizeFit(MortalityFit):
    """Total mortality, `z`, from the `mean` length or age of the fish from `start` up."""

    mean: float
    start: float
    _sizes: Array
    _counts: Array
    _label: str

    @property
    def _context(self) -> tuple[str, Array, Array]:
        """What the sizes are, the sizes, and the fish of each."""
        return self._label, self._sizes, self._counts


@keeps_notes
def mean_size_mortality(
    data: Data,
    growth: Growth | None = None,
    *,
    start: float,
    longest: float | None = None,
    measured: Literal["nearest", "below"] | None = None,
) -> MeanSizeFit:
    """Total mortality from the mean length or age of the fish that are fully caught.

    For lengths it is Beverton and Holt's z = k (linf - mean) / (mean - start), checked against
    TropFishR and fishmethods. For ages it is Chapman and Robson's z = -ln(T / (n + T - 1)), for n
    fish whose whole years past the first age sum to T. Fish in an open class count as having
    reached its lower edge, and no more is assumed of them.

    Parameters
    ----------
    data
        Single fish with a `length`, or length frequencies. With no `growth`: `age` and `count`, or
        single aged fish.
    growth
        A von Bertalanffy curve.
    start
        The size from which all fish are caught. For classes it must be the lower edge of one. The
        first full age may be given as itself, 2, or as its edge, 1.5.
    longest
        The length at which fish leave the catch, for the form of Ehrhardt and Ault.
    measured
        As in `length_frequencies`.

    Returns
    -------
    MeanSizeFit
        `z` is per year, and `f(natural_mortality)` gives Z - M.

    Examples
    --------
    The mean of these lengths is 30, so z is 0.5 (50 - 30) / (30 - 20).

    >>> invented = {"length": [22.5, 27.5, 32.5, 37.5], "count": [10, 10, 10, 10]}
    >>> mean_size_mortality(invented, VonBertalanffy(linf=50, k=0.5, t0=0), start=20).z
    1.0
    """
    start = number(start, "start", NON_NEGATIVE)
    if growth is None:
        if longest is not None or measured is not None:
            name = "measured" if longest is None else "longest"
            raise FishrefError(f"{name} is about length, so it needs a growth curve.")
        return _from_ages(data, start)
    if isinstance(data, LengthFrequencies):
        return _from_classes(length_frequencies(data, measured=measured), growth, start, longest)
    samples = read_samples(Columns(data), dated=False)
    if samples.are_classes:
        return _from_classes(classed(samples, None, measured), growth, start, longest)
    return _from_fish(samples, growth, start, longest, measured)


def _from_classes(
    frequencies: LengthFrequencies, growth: Growth, start: float, longest: float | None
) -> MeanSizeFit:
    edges = frequencies.edges
    open_below, open_above = frequencies.open_classes
    _require_edge(edges[1:] if open_below else edges, start)
    warn_of_pooling(frequencies)
    if not any(x.code == "counts_not_fish" for x in frequencies.notes):
        warn_of_raised(frequencies.counts)
    sizes = frequencies.midpoints
    open_edge = None
    if open_above:
        open_edge = edges[-2]
        sizes[-1] = open_edge
    counts = frequencies.counts.sum(axis=1)
    return from_lengths(
        sizes, counts, growth, start, longest, open_edge, notes_on_reading(frequencies)
    )


def _require_edge(edges: Array, start: float) -> None:
    if not np.isclose(edges, start).any():
        raise FishrefError(
            f"start: {start:g} is not the lower edge of a class, as "
            f"{edges[abs(edges - start).argmin()]:g} is."
        )


def _mean_from(sizes: Array, counts: Array, start: float) -> tuple[Array, float]:
    """The counts from `start` up, and their mean size."""
    used = np.where(sizes >= start, counts, 0)
    if np.count_nonzero(used) < 2 or used.sum() <= 1:
        raise FishrefError(f"Too few fish or classes from {start:g} up.")
    return used, float(np.average(sizes, weights=used))


def _from_fish(
    samples: Samples, growth: Growth, start: float, longest: float | None, measured: str | None
) -> MeanSizeFit:
    classes = samples.classes
    step = samples.step
    if np.any(classes.values[classes.open_below] > start):
        raise FishrefError(f"start: {start:g} is within the open class of the smallest fish.")
    sizes = np.where(classes.open_below, 0, classes.values)
    start_is_recorded = bool(np.isclose(sizes, start).any())
    if is_below(measured):
        sizes = np.where(classes.is_open, sizes, sizes + step / 2)
    elif measured and start_is_recorded:
        raise FishrefError(
            f"start: fish recorded as {start:g} are from {start - step / 2:g} up, so start there."
        )
    elif samples.is_coarse and start_is_recorded:
        samples.table.warn(
            "coarse_lengths",
            f"Lengths come in steps of {step:g}, so those recorded as {start:g} pull the mean down "
            f"and z up. If they were rounded down, give {option('measured', 'below')}. If they "
            f"were measured to the nearest, start at {start - step / 2:g}.",
        )
    open_edge = None
    if classes.open_above.any():
        open_edge = classes.values[classes.open_above].min()
        sizes = np.minimum(sizes, open_edge)
    warn_of_pooled_years(samples.table)
    notes = samples.table.account()
    return from_lengths(sizes, np.ones(len(sizes)), growth, start, longest, open_edge, notes)


def from_lengths(
    sizes: Array,
    counts: Array,
    growth: Growth,
    start: float,
    longest: float | None,
    open_edge: float | None = None,
    notes: Notes = (),
) -> MeanSizeFit:
    """`open_edge` is where an open last class starts. Its fish have that size here."""
    growth = yearly(growth)
    used, mean = _mean_from(sizes, counts, start)
    if longest is not None and (open_edge or used[sizes > number(longest, "longest")].any()):
        raise FishrefError(
            f"longest: some fish are longer than {longest:g}, or in an open class. Raise it, or "
            "leave them out."
        )
    share_beyond = used[sizes > growth.linf].sum() / used.sum()
    if share_beyond:
        message = f"{100 * share_beyond:.2g}% of these fish are longer than linf."
        warn("fish_beyond_linf", message, ExtrapolationWarning)

    def z_at(mean: float) -> float:
        if open_edge is None or open_edge >= growth.linf:
            return z_from_mean_length(mean, start, longest, growth)
        return _z_from_capped_mean(mean, start, open_edge, growth)

    z = z_at(mean)
    # By the delta method, from the variance of the mean.
    variance_of_mean = np.average((sizes - mean) ** 2, weights=used) / (used.sum() - 1)
    slope = jacobian(lambda at: [z_at(at[0])], [mean]).item()
    return MeanSizeFit(
        **estimates({"z": z}, slope**2 * variance_of_mean),
        n=round(used.sum()),
        notes=notes,
        title=f"Total mortality from a mean of {mean:.5g} above {start:g}",
        mean=mean,
        start=start,
        sizes=sizes,
        counts=counts,
        label="Length",
    )


def z_from_mean_length(mean: float, start: float, longest: float | None, growth: Growth) -> float:
    """Beverton and Holt's z or, if fish leave the catch at `longest`, Ehrhardt and Ault's."""
    if not isinstance(growth, VonBertalanffy):
        raise FishrefError("Mortality from mean length needs von Bertalanffy growth.")
    linf = float(growth.linf)
    k = float(growth.k)
    if not start < mean < linf:
        raise FishrefError(
            f"The mean length, {mean:.4g}, must lie between start and linf, {linf:.4g}."
        )
    z_if_none_leave = k * (linf - mean) / (mean - start)
    if longest is None:
        return z_if_none_leave
    if not mean < number(longest, "longest") < linf:
        raise FishrefError(f"longest: {longest:g} must lie between the mean, {mean:.4g}, and linf.")
    log_u = np.log((linf - longest) / (linf - start))

    def excess(z: float) -> float:
        """The mean is linf - (linf - start) z / (z + k) (1 - u^(z / k + 1)) / (1 - u^(z / k))."""
        truncation = np.expm1((z / k + 1) * log_u) / np.expm1(z / k * log_u)
        return float(linf - (linf - start) * z / (z + k) * truncation - mean)

    if excess(1e-9) <= 0:
        raise FishrefError(
            f"A mean length of {mean:.4g} is more than even no mortality would give."
        )
    return float(brentq(excess, 1e-9, 2 * z_if_none_leave, xtol=1e-14))


def _z_from_capped_mean(mean: float, start: float, cap: float, growth: Growth) -> float:
    """z from the mean of min(L, cap).

    That is start + (linf - start) (1 - u^p) / p, with u = (linf - cap) / (linf - start) and
    p = 1 + z / k.
    """
    z_if_uncapped = z_from_mean_length(mean, start, None, growth)
    growth_left = growth.linf - start
    u = (growth.linf - cap) / growth_left

    def excess(z: float) -> float:
        p = 1 + z / growth.k
        return float(start + growth_left * (1 - u**p) / p - mean)

    return float(brentq(excess, 0, 2 * z_if_uncapped, xtol=1e-14))


def _from_ages(data: Data, start: float) -> MeanSizeFit:
    """Chapman and Robson's survival: the steps of age survived, over those begun, less one."""
    catch = read_ages(data)
    ages = catch.ages
    step = min(np.diff(ages), default=1)
    if np.isclose(ages, start).any():
        start -= step / 2
    _require_edge(ages - step / 2, start)
    used, mean = _mean_from(ages, catch.counts, start)
    fish = used.sum()
    survived = fish * ((mean - start) / step - 0.5)
    # Those in a plus group have lived through its first age, but are not seen to die.
    deaths = fish - used[-1] if catch.plus_group else fish
    # The 1 corrects a small sample, which shares or raised numbers are not.
    are_whole = not np.any(used % 1)
    survival = survived / (deaths + survived - (1 if are_whole else 0))
    if not any(x.code == "counts_not_fish" for x in catch.table.account()):
        warn_of_raised(catch.counts)
    if not survival < 1:
        raise FishrefError(f"Too few fish from {start:g} up are below the plus group.")
    if not catch.plus_group:
        share_older = survival ** ((ages[-1] - start) / step + 0.5)
        _warn_of_last_age(catch, share_older, fish)
    variance = (1 - survival) ** 2 / (deaths * survival)
    return MeanSizeFit(
        **estimates({"z": -np.log(survival) / step}, variance / step**2),
        n=round(fish),
        notes=catch.table.account(),
        title=f"Chapman-Robson total mortality from a mean age of {mean:.5g} above {start:g}",
        mean=mean,
        start=start,
        sizes=ages,
        counts=catch.counts,
        label="Age (years)",
    )


def _warn_of_last_age(catch: AgeCounts, share_older: float, fish: float) -> None:
    """`share_older` of the `fish` should be older than the last age, at the fitted survival."""
    ages, counts, _, table = catch
    if looks_pooled(counts):
        message = pooled_sentence(np.trim_zeros(counts, "b"), ages[counts > 0][-1])
        table.warn("pooled_last_class", message)
    elif counts[-1] and share_older > 0.01 and share_older * fish > 5:
        table.warn(
            "catch_cut_short",
            f"The ages stop at {ages[-1]:g} while fish are still common, which overstates z. If "
            f'that age holds the older fish too, write it as "{ages[-1]:g}+". Otherwise use a '
            "catch curve.",
        )
