"""Reading reference points off a scan of F, by EqSim's definitions.

Curves have F on their first axis. A second axis holds resamples, from which errors are found.
A point below the scan is -inf, and one above it is inf.
"""

from typing import NamedTuple

import numpy as np

from fishref._numerics import Array, pick, ratio

# The FMSY range holds the F that give at least this share of the highest yield.
RANGE_SHARE = 0.95
# The usual least number of F values. With fewer, the smoother takes more than a fifth of them.
ENOUGH = 30
FEWEST = 6
_FINE = 1000


def fine_grid(f: Array) -> Array:
    return np.linspace(f[0], f[-1], _FINE)


def smoother(f: Array, at: Array) -> Array:
    """The matrix that takes a curve on `f` to a smooth one on `at`.

    It is local quadratic regression, with tricube weights on the nearest fifth of the F.
    """
    offsets = f - at[:, None]
    neighbours = max(len(f) // 5, FEWEST)
    reach = np.sort(abs(offsets), axis=1)[:, neighbours - 1, None]
    scaled = offsets / reach
    weights = np.maximum(1 - abs(scaled) ** 3, 0) ** 3
    # Weighted least squares, (X'WX)⁻¹ X'W, of which the first row gives the intercept.
    design = scaled[..., None] ** np.arange(3)
    weighted = np.swapaxes(design * weights[..., None], 1, 2)
    return np.asarray(np.linalg.solve(weighted @ design, weighted)[:, 0])


def rises_through(f: Array, curve: Array, level: float | Array) -> Array:
    """Where a curve is last below a level, by a straight line to the next F."""
    below = curve < level
    last_below = len(f) - 1 - below[::-1].argmax(axis=0)
    after = np.minimum(last_below + 1, len(f) - 1)
    low = pick(curve, last_below)
    high = pick(curve, after)
    crossing = f[last_below] + (f[after] - f[last_below]) * ratio(level - low, high - low, 0)
    crossing = np.where(below.any(axis=0), crossing, -np.inf)
    return np.where(below[-1], np.inf, crossing)


def falls_through(f: Array, curve: Array, level: float | Array) -> Array:
    """Where a curve is last above a level."""
    return rises_through(f, -curve, -level)


def first_reaches(f: Array, curve: Array, level: Array) -> Array:
    """Where a curve is first above a level: where it falls through that, seen from the far end."""
    return -falls_through(-f[::-1], curve[::-1], level)


class Peak(NamedTuple):
    """The F of the highest yield, and those between which yield is within 5% of the top."""

    f: Array
    lower: Array
    upper: Array


def peak_of(f: Array, curve: Array, top: Array) -> Peak:
    """`curve` is smooth, on a fine and even grid, and `top` is the highest yield unsmoothed."""
    highest = curve.max(axis=0)
    best = curve.argmax(axis=0)
    # The vertex of the parabola through the best point and its neighbours.
    inner = np.clip(best, 1, len(f) - 2)
    left = pick(curve, inner - 1)
    middle = pick(curve, inner)
    right = pick(curve, inner + 1)
    peak = f[inner] + (f[1] - f[0]) * ratio(left - right, 2 * (left - 2 * middle + right), 0)
    # A curve that ends level has no peak.
    peak = np.where(curve[-1] >= (1 - 1e-9) * highest, np.inf, peak)
    peak = np.where(best == 0, -np.inf, peak)

    # The level is kept just below the smooth curve's own top, so that the range has two ends.
    level = RANGE_SHARE * np.minimum(top, highest / RANGE_SHARE * (1 - 1e-9))
    # Without the peak its height is not known, and so neither end is.
    has_peak = np.isfinite(peak)
    return Peak(
        f=peak,
        lower=np.where(has_peak, first_reaches(f, curve, level), peak),
        upper=np.where(has_peak, falls_through(f, curve, level), peak),
    )


def read_at(f: Array, curve: Array, at: Array) -> Array:
    """Each resample's curve at its own F, by straight lines. NaN where that F is not finite."""
    within = np.where(np.isfinite(at), at, f[0])
    index = np.clip(np.searchsorted(f, within) - 1, 0, len(f) - 2)
    low = pick(curve, index)
    high = pick(curve, index + 1)
    value = low + (high - low) * (within - f[index]) / (f[index + 1] - f[index])
    return np.where(np.isfinite(at), value, np.nan)
