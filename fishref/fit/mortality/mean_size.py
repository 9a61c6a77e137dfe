"""Total mortality from the mean length or age of the fish that are fully caught."""

from typing import Any, Literal

import attrs
import numpy as np
from scipy.optimize import brentq

from fishref._data import Columns
from fishref._data.classes import looks_pooled, pooled_sentence
from fishref._notes import keeps_notes
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE
from fishref._spec.arguments import number
from fishref.errors import ExtrapolationWarning, FishrefError
from fishref.fit._regression import estimates, jacobian, noted
from fishref.fit.lengths.class_edges import is_below
from fishref.fit.lengths.descending_limb import yearly
from fishref.fit.lengths.frequencies import LengthFrequencies, classed, length_frequencies
from fishref.fit.lengths.samples import Samples, read_samples
from fishref.fit.mortality.catch_at_age import read_ages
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
    data: Any,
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
    """
    start = number(start, "start", NON_NEGATIVE)
    if growth is None:
        if longest is not None or measured is not None:
            name = "measured" if longest is None else "longest"
            raise FishrefError(f"{name} is about length, so it needs a growth curve.")
        return _from_ages(data, start)
    if isinstance(data, LengthFrequencies):
        classes = length_frequencies(data, measured=measured)
    elif (samples := read_samples(Columns(data), dated=False)).are_classes:
        classes = classed(samples, None, measured)
    else:
        return _from_fish(samples, growth, start, longest, measured)
    edges, (open_below, open_above) = classes.edges, classes.open_classes
    _require_edge(edges[int(open_below) :], start)
    sizes = classes.midpoints
    sizes[-1] = edges[-2] if open_above else sizes[-1]
    end = edges[-2] if open_above else None
    return from_lengths(
        sizes, classes.counts.sum(axis=1), growth, start, longest, end, classes.notes[1:]
    )


def _require_edge(edges: Array, start: float) -> None:
    if not np.isclose(edges, start).any():
        raise FishrefError(
            f"start: {start:g} is not the lower edge of a class, as "
            f"{edges[abs(edges - start).argmin()]:g} is."
        )


def _mean_from(sizes: Array, counts: Array, start: float) -> tuple[Array, float]:
    """The counts from `start` up, and their mean size."""
    used = counts * (sizes >= start)
    if np.count_nonzero(used) < 2 or used.sum() <= 1:
        raise FishrefError(f"Too few fish or classes from {start:g} up.")
    return used, float(np.average(sizes, weights=used))


def _from_fish(
    samples: Samples, growth: Growth, start: float, longest: float | None, measured: str | None
) -> MeanSizeFit:
    table, classes = samples.table, samples.classes
    sizes, step = classes.values, samples.step
    if np.any(sizes[classes.open_below] > start):
        raise FishrefError(f"start: {start:g} is within the open class of the smallest fish.")
    end = sizes[classes.open_above].min() if classes.open_above.any() else None
    sizes = np.where(classes.open_below, 0, sizes)
    recorded = bool(np.isclose(sizes, start).any())
    if is_below(measured):
        sizes = np.where(classes.is_open, sizes, sizes + step / 2)
    elif measured and recorded:
        raise FishrefError(
            f"start: fish recorded as {start:g} are from {start - step / 2:g} up, so start there."
        )
    elif samples.is_coarse and recorded:
        table.caution(
            f"Lengths come in steps of {step:g}, so those recorded as {start:g} pull the mean down "
            f'and z up. If they were rounded down, give measured="below". If they were measured '
            f"to the nearest, start at {start - step / 2:g}."
        )
    sizes = sizes if end is None else np.minimum(sizes, end)
    return from_lengths(sizes, np.ones(len(sizes)), growth, start, longest, end, table.account())


def from_lengths(
    sizes: Array,
    counts: Array,
    growth: Growth,
    start: float,
    longest: float | None,
    end: float | None = None,
    notes: tuple[str, ...] = (),
) -> MeanSizeFit:
    """`end` is the edge of an open last class, whose fish have that size here."""
    growth, (used, mean) = yearly(growth), _mean_from(sizes, counts, start)
    if longest is not None and (end or used[sizes > number(longest, "longest")].any()):
        raise FishrefError(
            f"longest: some fish are longer than {longest:g}, or in an open class. Raise it, or "
            "leave them out."
        )
    if share := used[sizes > growth.linf].sum() / used.sum():
        notes += noted(
            f"{100 * share:.2g}% of these fish are longer than linf.", ExtrapolationWarning
        )

    def z_at(mean: Any) -> float:
        if end is None or end >= growth.linf:
            return z_from_mean_length(mean, start, longest, growth)
        return _z_from_capped_mean(mean, start, end, growth)

    variance = np.average((sizes - mean) ** 2, weights=used) / (used.sum() - 1)
    z, slope = z_at(mean), jacobian(lambda at: [z_at(at[0])], [mean]).item()
    return MeanSizeFit(
        **estimates({"z": z}, slope**2 * variance),
        n=round(used.sum()),
        notes=notes,
        title=f"Total mortality from a mean of {mean:.5g} above {start:g}",
        mean=mean,
        start=start,
        sizes=sizes,
        counts=counts,
        label="Length",
    )


def _z_from_capped_mean(mean: float, start: float, end: float, growth: Any) -> float:
    """With u = (linf - end) / (linf - start) and p = 1 + z / k, the mean of min(L, end) is
    start + (linf - start) (1 - u^p) / p.
    """
    uncapped, span = z_from_mean_length(mean, start, None, growth), growth.linf - start

    def excess(z: float) -> float:
        power = 1 + z / growth.k
        return float(start + span * (1 - ((growth.linf - end) / span) ** power) / power - mean)

    return float(brentq(excess, 0, 2 * uncapped, xtol=1e-14))


def _from_ages(data: Any, start: float) -> MeanSizeFit:
    ages, counts, plus_group, table = read_ages(data)
    step = min(np.diff(ages), default=1)
    start -= step / 2 * np.isclose(ages, start).any()
    _require_edge(ages - step / 2, start)
    used, mean = _mean_from(ages, counts, start)
    steps = used.sum() * ((mean - start) / step - 0.5)
    # Those in a plus group have lived through its first age, but are not seen to die.
    deaths = used.sum() - used[-1] * plus_group
    # The 1 corrects a small sample, which shares or raised numbers are not.
    whole = not np.any(used % 1)
    survival = steps / (deaths + steps - whole)
    if not whole and used.sum() < 100:
        table.caution("These counts are not numbers of fish, so the error of z is wrong.")
    if not survival < 1:
        raise FishrefError(f"Too few fish from {start:g} up are below the plus group.")
    beyond = survival ** ((ages[-1] - start) / step + 0.5)
    if not plus_group and looks_pooled(counts):
        table.caution(pooled_sentence(np.trim_zeros(counts, "b"), ages[counts > 0][-1]))
    elif not plus_group and used[-1] and beyond > 0.01 and beyond * used.sum() > 5:
        table.caution(
            f"The ages stop at {ages[-1]:g} while fish are still common, which overstates z. If "
            f'that age holds the older fish too, write it as "{ages[-1]:g}+". Otherwise use a '
            "catch curve."
        )
    variance = (1 - survival) ** 2 / (deaths * survival)
    return MeanSizeFit(
        **estimates({"z": -np.log(survival) / step}, variance / step**2),
        n=round(used.sum()),
        notes=table.account(),
        title=f"Chapman-Robson total mortality from a mean age of {mean:.5g} above {start:g}",
        mean=mean,
        start=start,
        sizes=ages,
        counts=counts,
        label="Age (years)",
    )


def z_from_mean_length(mean: float, start: float, longest: float | None, growth: Any) -> float:
    if not isinstance(growth, VonBertalanffy):
        raise FishrefError("Mortality from mean length needs von Bertalanffy growth.")
    linf, k = float(growth.linf), float(growth.k)
    if not start < mean < linf:
        raise FishrefError(
            f"The mean length, {mean:.4g}, must lie between start and linf, {linf:.4g}."
        )
    if longest is None:
        return k * (linf - mean) / (mean - start)
    if not mean < number(longest, "longest") < linf:
        raise FishrefError(f"longest: {longest:g} must lie between the mean, {mean:.4g}, and linf.")
    left = np.log((linf - longest) / (linf - start))

    def excess(z: float) -> float:
        ended = np.expm1((z / k + 1) * left) / np.expm1(z / k * left)
        return float(linf - (linf - start) * z / (z + k) * ended - mean)

    if excess(1e-9) <= 0:
        raise FishrefError(
            f"A mean length of {mean:.4g} is more than even no mortality would give."
        )
    return float(
        brentq(excess, 1e-9, 2 * z_from_mean_length(mean, start, None, growth), xtol=1e-14)
    )
