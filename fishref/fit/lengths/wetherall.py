"""Asymptotic length and Z / K from the mean length above each length."""

from fishref._notes import keeps_notes
from fishref._numerics import Array, ratio
from fishref._wording import worded
from fishref.errors import FishrefError
from fishref.fit._regression import Data, estimates, jacobian, line_through
from fishref.fit.lengths.descending_limb import LimbFit, descending_limb
from fishref.fit.lengths.frequencies import (
    is_closed,
    length_frequencies,
    notes_on_reading,
    warn_of_pooling,
)
from fishref.fit.lengths.years import GrowthUnknownError


@keeps_notes
def powell_wetherall(data: Data, *, limb: tuple[float, float] | None = None) -> LimbFit:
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

    Returns
    -------
    LimbFit
        `linf`, in the unit of length, and `z_over_k`.

    Examples
    --------
    If Z is twice k, the catch falls in a straight line to nothing at linf, which here is 40.

    >>> invented = {"length": range(11, 40, 2), "count": range(290, 0, -20)}
    >>> powell_wetherall(invented, limb=(11, 29)).coefficients.round().tolist()
    [40.0, 2.0]
    """
    frequencies = length_frequencies(data)
    if frequencies.open_classes[1]:
        remedy = worded(
            'elefan={"linf": ...} in assess',
            command="--linf",
            r="elefan = list(linf = ...) in assess",
        )
        raise FishrefError(
            "The last class is open, so the mean lengths that Powell-Wetherall needs are unknown. "
            f"Give linf another way: with {remedy}."
        )
    warn_of_pooling(frequencies)
    midpoints = frequencies.midpoints
    lower_edges = frequencies.edges[:-1]
    counts = frequencies.counts.sum(axis=1)
    fish_above = counts[::-1].cumsum()[::-1]
    length_above = (counts * midpoints)[::-1].cumsum()[::-1]
    mean_excess = ratio(length_above, fish_above) - lower_edges
    usable = (fish_above > 0) & is_closed(frequencies)
    used, rule = descending_limb(midpoints, counts, counts, usable, limb)
    line = line_through(lower_edges[used], mean_excess[used])
    if not -1 < line.slope < 0:
        raise GrowthUnknownError(
            f"The line's slope, {line.slope:.3g}, is not between -1 and 0, so it gives no linf. "
            f"{rule}"
        )
    linf, z_over_k = _linf_and_z_over_k(line.coefficients)
    slopes = jacobian(_linf_and_z_over_k, line.coefficients)
    return LimbFit(
        **estimates({"linf": linf, "z_over_k": z_over_k}, slopes @ line.covariance @ slopes.T),
        n=int(used.sum()),
        df=used.sum() - 2,
        notes=(rule, *notes_on_reading(frequencies)),
        title="Powell-Wetherall: mean - L = (linf - L) / (1 + z_over_k)",
        classes=midpoints,
        x=lower_edges,
        y=mean_excess,
        used=used,
        labels=("Length L", "Mean length above L, less L"),
    )


def _linf_and_z_over_k(line: Array) -> list[float]:
    intercept, slope = line
    return [-intercept / slope, -(1 + slope) / slope]
