"""Reading reference points off a scan of F, by EqSim's definitions.

Curves have F on their first axis. A second axis holds variants, from which errors are found.
A point below the scan is -inf, and one above it is inf.
"""

from typing import NamedTuple

import numpy as np

from fishref._numerics import Array, pick, ratio

RANGE_SHARE = 0.95
# The usual least number of F values. With fewer, the smoother takes more than a fifth of them.
ENOUGH = 30
FEWEST = 6
_FINE = 1000


def fine_grid(f: Array) -> Array:
    return np.linspace(f[0], f[-1], _FINE)


def smoother(f: Array, at: Array) -> Array:
    """The matrix of local quadratic regression: tricube weights on the nearest fifth of the F."""
    gaps = f - at[:, None]
    reach = np.sort(abs(gaps), axis=1)[:, max(len(f) // 5, FEWEST) - 1, None]
    weights = np.maximum(1 - abs(gaps / reach) ** 3, 0) ** 3
    powers = (gaps / reach)[..., None] ** np.arange(3)
    weighted = np.swapaxes(powers * weights[..., None], 1, 2)
    return np.asarray(np.linalg.solve(weighted @ powers, weighted)[:, 0])


def rises_through(f: Array, curve: Array, level: float | Array) -> Array:
    """Where a curve is last below a level, by a straight line to the next F."""
    below = curve < level
    last = len(f) - 1 - below[::-1].argmax(axis=0)
    after = np.minimum(last + 1, len(f) - 1)
    low, high = pick(curve, last), pick(curve, after)
    found = f[last] + (f[after] - f[last]) * ratio(level - low, high - low, 0)
    return np.where(below[-1], np.inf, np.where(below.any(axis=0), found, -np.inf))


def first_reaches(f: Array, curve: Array, level: Array) -> Array:
    return -rises_through(-f[::-1], -curve[::-1], -level)


class Peak(NamedTuple):
    """The F of the highest yield, and those between which yield is within 5% of `top`."""

    f: Array
    lower: Array
    upper: Array


def peak_of(f: Array, curve: Array, top: Array) -> Peak:
    """`curve` is smooth, on a fine and even grid. A curve that ends level has no peak."""
    best = curve.argmax(axis=0)
    inner = np.clip(best, 1, len(f) - 2)
    left, middle, right = (pick(curve, inner + n) for n in (-1, 0, 1))
    found = f[inner] + (f[1] - f[0]) * ratio(left - right, 2 * (left - 2 * middle + right), 0)
    found = np.where(curve[-1] >= (1 - 1e-9) * curve.max(axis=0), np.inf, found)
    found = np.where(best == 0, -np.inf, found)
    level = RANGE_SHARE * np.minimum(top, curve.max(axis=0) / RANGE_SHARE * (1 - 1e-9))
    lower, upper = first_reaches(f, curve, level), rises_through(f, -curve, -level)
    # Without the peak its height is not known, and so neither end is.
    return Peak(found, *(np.where(np.isfinite(found), x, found) for x in (lower, upper)))


def read_at(f: Array, curve: Array, at: Array) -> Array:
    """Each variant's curve at its own F, by straight lines. NaN where that F is not finite."""
    within = np.where(np.isfinite(at), at, f[0])
    index = np.clip(np.searchsorted(f, within) - 1, 0, len(f) - 2)
    low, high = pick(curve, index), pick(curve, index + 1)
    found = low + (high - low) * (within - f[index]) / (f[index + 1] - f[index])
    return np.where(np.isfinite(at), found, np.nan)
