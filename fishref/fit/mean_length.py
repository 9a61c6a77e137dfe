"""Mortality, and asymptotic length, from the mean size of the fish above some size."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
from scipy.optimize import brentq

from fishref._numerics import Array, ratio
from fishref._spec import NON_NEGATIVE, POSITIVE
from fishref._spec.arguments import number
from fishref._tables import Columns
from fishref.errors import ExtrapolationWarning, FishrefError
from fishref.fit.base import estimates, jacobian, line_through, noted
from fishref.fit.frequencies import LengthFrequencies, is_wide, length_frequencies
from fishref.fit.limbs import (
    LimbFit,
    MortalityFit,
    descending_limb,
    read_ages,
    yearly,
)
from fishref.schedules import Growth, VonBertalanffy


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class MeanSizeFit(MortalityFit):
    """Total mortality, `z`, from the `mean` length or age of the fish from `start` up."""

    mean: float
    start: float
    _sizes: Array
    _counts: Array
    _label: str


def mean_size_mortality(
    data: Any, growth: Growth | None = None, *, start: float, longest: float | None = None
) -> MeanSizeFit:
    """Beverton and Holt's total mortality: z = k (linf - mean) / (mean - start).

    For ages it is z = 1 / (mean - start). Checked against TropFishR and fishmethods.

    Parameters
    ----------
    data
        Single fish with a `length`, or length frequencies. With no `growth`: `age` and `count`,
        each age being the middle of its class.
    growth
        A von Bertalanffy curve.
    start
        The size from which all fish are caught. For classes it must be the lower edge of one.
    longest
        The length at which fish leave the catch, for the form of Ehrhardt and Ault.
    """
    start = number(start, "start", NON_NEGATIVE)
    notes: tuple[str, ...] = ()
    edges = None
    if growth is None:
        if longest is not None:
            raise FishrefError("longest is a length, so it needs a growth curve.")
        sizes, counts = read_ages(data)
        edges = sizes - min(np.diff(sizes), default=1) / 2
    elif (
        isinstance(data, LengthFrequencies) or Columns(data).has("count") or is_wide(Columns(data))
    ):
        classes = length_frequencies(data)
        sizes, counts, edges = classes.midpoints, classes.counts.sum(axis=1), classes.edges
    else:
        (sizes,) = Columns(data).complete({"length": POSITIVE})
        counts = np.ones(len(sizes))
    if edges is not None and not np.isclose(edges, start).any():
        raise FishrefError(
            f"start: {start:g} is not the lower edge of a class, as "
            f"{edges[abs(edges - start).argmin()]:g} is."
        )
    used = counts * (sizes >= start)
    if longest is not None and used[sizes > number(longest, "longest")].any():
        raise FishrefError(
            f"longest: some fish are longer than {longest:g}. Raise it, or leave them out."
        )
    if np.count_nonzero(used) < 2 or used.sum() <= 1:
        raise FishrefError(f"Too few fish or classes from {start:g} up.")
    mean = np.average(sizes, weights=used)
    variance = np.average((sizes - mean) ** 2, weights=used) / (used.sum() - 1)
    if growth is not None and (share := used[sizes > yearly(growth).linf].sum() / used.sum()):
        notes = noted(
            f"{100 * share:.2g}% of these fish are longer than linf.", ExtrapolationWarning
        )

    def z_at(mean: Any) -> float:
        return (
            1 / (mean - start)
            if growth is None
            else z_from_mean_length(mean, start, longest, yearly(growth))
        )

    z, slope = z_at(mean), jacobian(lambda at: [z_at(at[0])], [mean]).item()
    return MeanSizeFit(
        **estimates({"z": z}, slope**2 * variance),
        n=round(used.sum()),
        notes=notes,
        title=f"Total mortality from a mean of {mean:.5g} above {start:g}",
        mean=float(mean),
        start=start,
        sizes=sizes,
        counts=counts,
        label="Age (years)" if growth is None else "Length",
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


def powell_wetherall(data: Any, *, limb: tuple[float, float] | None = None) -> LimbFit:
    """`linf` and `z_over_k` from pooled lengths, with no growth curve.

    Above any length L of full capture, mean - L = (linf - L) / (1 + z / k): a line in L. Its
    points are not independent, so its errors are too small. Checked against TropFishR.

    Parameters
    ----------
    data
        `LengthFrequencies`, or what `length_frequencies` takes.
    limb
        The first and last class midpoint to use. By default: from the class after the peak, up to
        the first with under five fish.
    """
    frequencies = length_frequencies(data)
    classes, counts, x = (
        frequencies.midpoints,
        frequencies.counts.sum(axis=1),
        frequencies.edges[:-1],
    )
    above, total = (values[::-1].cumsum()[::-1] for values in (counts, counts * classes))
    y = ratio(total, above) - x
    used, rule = descending_limb(classes, counts, counts, above > 0, limb)
    line, covariance, _ = line_through(x[used], y[used])
    if not -1 < line[1] < 0:
        raise FishrefError(
            f"The line's slope, {line[1]:.3g}, is not between -1 and 0, so it gives no linf. {rule}"
        )

    def solved(line: Array) -> list[float]:
        return [-line[0] / line[1], -(1 + line[1]) / line[1]]

    slopes = jacobian(solved, line)
    return LimbFit(
        **estimates(
            dict(zip(("linf", "z_over_k"), solved(line), strict=True)),
            slopes @ covariance @ slopes.T,
        ),
        n=int(used.sum()),
        df=used.sum() - 2,
        notes=(rule,),
        title="Powell-Wetherall: mean - L = (linf - L) / (1 + z_over_k)",
        classes=classes,
        x=x,
        y=y,
        used=used,
        line=line,
        labels=("Length L", "Mean length above L, less L"),
    )
