"""Asymptotic length and Z / K from the mean length above each length."""

from typing import Any

from fishref._notes import keeps_notes
from fishref._numerics import Array, ratio
from fishref.errors import FishrefError
from fishref.fit._regression import estimates, jacobian, line_through
from fishref.fit.lengths.descending_limb import LimbFit, descending_limb
from fishref.fit.lengths.frequencies import is_closed, length_frequencies


@keeps_notes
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
    if frequencies.open_classes[1]:
        raise FishrefError(
            "The last class is open, so the mean lengths that Powell-Wetherall needs are unknown. "
            'Give linf another way: with --linf, or elefan={"linf": ...}.'
        )
    classes, x = frequencies.midpoints, frequencies.edges[:-1]
    counts = frequencies.counts.sum(axis=1)
    above, total = (values[::-1].cumsum()[::-1] for values in (counts, counts * classes))
    y = ratio(total, above) - x
    used, rule = descending_limb(
        classes, counts, counts, (above > 0) & is_closed(frequencies), limb
    )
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
        notes=(rule, *frequencies.notes[1:]),
        title="Powell-Wetherall: mean - L = (linf - L) / (1 + z_over_k)",
        classes=classes,
        x=x,
        y=y,
        used=used,
        labels=("Length L", "Mean length above L, less L"),
    )
