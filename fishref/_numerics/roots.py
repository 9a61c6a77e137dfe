"""Roots and peaks of smooth functions of F.

A function here maps an array of F, whose last axes are the batch, to values of the same shape.
A scan on a grid (first axis) brackets each answer, and an iteration then refines it. Where the
grid holds no answer the result is NaN, never an end of the grid.

SciPy's array solvers are not used because they drop solved elements between iterations, which a
model that holds its own batch of parameters cannot follow.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from fishref._numerics import Array, Mask, along_first_axis, pick, ratio

Function: TypeAlias = Callable[[Array], Array]

_MAX_ITERATIONS = 100
# A relative fall smaller than this is rounding error on a flat curve.
_NOISE = 1e-13
# Five points this far apart in log F give a slope good to about 1e-12 of the function's value.
_SPACING = 2e-3
_STENCIL = np.exp(_SPACING * np.arange(-2, 3))
_DERIVATIVES = np.array(
    [
        np.array([1, -8, 0, 8, -1]) / (12 * _SPACING),
        np.array([-1, 16, -30, 16, -1]) / (12 * _SPACING**2),
        np.array([-1, 2, 0, -2, 1]) / (2 * _SPACING**3),
    ]
)
# Where a peak is nearly flat, rounding limits that slope. Nine points further apart do better.
_WIDE_SPACING = 0.015
_WIDE_STENCIL = np.exp(_WIDE_SPACING * np.arange(-4, 5))
_WIDE_SLOPE = np.array([3, -32, 168, -672, 0, 672, -168, 32, -3]) / (840 * _WIDE_SPACING)


def search_grid(limit: Any, batch_axes: int) -> Array:
    """F from 0 to `limit`, in steps of at most √2. A point near the end reveals the slope there."""
    span = 4000 * max(1.0, float(np.max(limit)) / 20)
    steps = np.geomspace(1 / span, 1, math.ceil(2 * math.log2(span)) + 1)
    grid: Array = along_first_axis([0, *steps[:-1], 1 - 1e-4, 1], batch_axes) * limit
    return grid


def first_true(holds: Callable[[Array], Mask], low: Any, high: Any) -> Array:
    """The point in [low, high] from which `holds`, by bisection; `high` if it never does."""
    low, high = np.asarray(low, dtype=float), np.asarray(high, dtype=float)
    for _ in range(64):
        middle = (low + high) / 2
        past = holds(middle)
        low, high = np.where(past, low, middle), np.where(past, middle, high)
    return np.asarray(high)


def first_crossing(function: Function, grid: Array, values: Array, target: Any) -> Array:
    """The lowest F at which a positive function falls to `target`, given its values on the grid."""
    reached = values <= target
    index = np.maximum(reached.argmax(axis=0), 1)
    bracketed = reached.any(axis=0) & ~reached[0]

    def miss(value: Array) -> Array:
        # Survival is exponential in F, so on a log scale the secant is nearly exact.
        return np.log(np.maximum(ratio(value, target, 1), 1e-300))

    root = _regula_falsi(
        lambda f: miss(function(f)),
        pick(grid, index - 1),
        pick(grid, index),
        miss(pick(values, index - 1)),
        miss(pick(values, index)),
        bracketed,
    )
    return np.where(bracketed, root, np.where(values[0] == target, grid[0], np.nan))


def _regula_falsi(function: Function, a: Array, b: Array, fa: Array, fb: Array, go: Mask) -> Array:
    """The Anderson-Björck method, which keeps a bracket and converges almost like the secant."""
    go = go & (fb != 0)
    for _ in range(_MAX_ITERATIONS):
        if not go.any():
            break
        c = np.where(go, b - ratio(fb * (b - a), fb - fa, 0), b)
        fc = function(c)
        go = go & (abs(fc) > 1e-14) & (abs(c - b) > 1e-12 * c)
        same_side = fc * fb > 0
        damping = 1 - ratio(fc, fb, 1)
        fa = np.where(same_side, fa * np.where(damping > 0, damping, 0.5), fb)
        a, b, fb = np.where(same_side, a, b), c, fc
    return np.where(go, np.nan, b)


def slope_at_zero(function: Function, at_zero: Array) -> Array:
    """The slope at F = 0, from four chords extrapolated to a chord of no length."""
    multiples = along_first_axis([1, 2, 3, 4], at_zero.ndim)
    step = np.full((1,) * at_zero.ndim, 1e-5)
    for _ in range(8):
        chords = (function(multiples * step) - at_zero) / (multiples * step)
        bent = abs(chords[1] - chords[0]) > 1e-3 * abs(chords[0])
        if not bent.any():
            break
        step = np.where(bent, step / 30, step)
    return np.asarray(np.tensordot([4, -6, 4, -1], chords, 1))


def slope_at(function: Function, f: Array) -> Array:
    """The slope at each F above 0."""
    near = function(f * along_first_axis(_STENCIL, f.ndim))
    return ratio(np.tensordot(_DERIVATIVES[0], near - near[2], 1), f)


def roughness(function: Function, grid: Array) -> float:
    """The usual size of a function's noise, relative to its value, from fourth differences."""
    near = function(grid[1:-2:2] * along_first_axis(_STENCIL, grid.ndim))
    noise = abs(ratio(np.diff(near, 4, axis=0)[0], near.max(axis=(0, 1)), 0)) / 8
    return float(np.quantile(noise, 0.75, axis=0).max())


def first_peak(function: Function, grid: Array, values: Array) -> Array:
    """The lowest F at which a function that starts by rising stops rising."""
    peaks = _grid_peaks(values)
    return _refine_peak(function, grid, values, peaks.argmax(axis=0), peaks.any(axis=0))[0]


def highest_peak(function: Function, grid: Array, values: Array) -> Array:
    """The F of the highest peak of a function that starts by rising, unless its end is as high."""
    peaks = _grid_peaks(values)
    rank = peaks.cumsum(axis=0, dtype=np.int8)
    best = np.full(values.shape[1:], np.nan)
    top = values[-1] + _NOISE * abs(values[-1])
    for nth in range(1, int(rank[-1].max(initial=0)) + 1):
        f, height = _refine_peak(function, grid, values, (rank >= nth).argmax(0), rank[-1] >= nth)
        best, top = np.where(height > top, f, best), np.fmax(height, top)
    return best


def _grid_peaks(values: Array) -> Mask:
    """Marks each grid point at which a run of falling values starts."""
    falls: Mask = values[1:] < values[:-1] - _NOISE * abs(values[:-1])
    falls[1:] &= ~falls[:-1]
    return falls


def _refine_peak(
    function: Function, grid: Array, values: Array, index: Any, exists: Any
) -> tuple[Array, Array]:
    """F and height of the peak beside grid[index]: Halley's method on the slope against log F."""
    around = [np.maximum(index - 1, 0), index, index + 1]
    low, f, high = (pick(grid, i) for i in around)
    left, height, right = (pick(values, i) for i in around)
    # Start from the top of the parabola through the three grid points.
    rise, fall = (high - f) * (height - left), (f - low) * (height - right)
    start = f + ratio((high - f) * rise - (f - low) * fall, 2 * (rise + fall), 0)
    f = np.where((low < start) & (start < high), start, (low + high) / 2)
    stencil = along_first_axis(_STENCIL, f.ndim)
    go, curvature = np.array(exists), np.zeros(f.shape)
    for _ in range(_MAX_ITERATIONS):
        if not go.any():
            break
        near = function(f * stencil)
        slope, bend, twist = np.tensordot(_DERIVATIVES, near - near[2], 1)
        low, high = np.where(slope > 0, f, low), np.where(slope > 0, high, f)
        step = np.clip(ratio(2 * slope * bend, slope * twist - 2 * bend**2, 1), -1, 1)
        ahead = f * np.exp(step)
        trusted = (bend < 0) & (low <= ahead) & (ahead <= high)
        height = np.where(go, near[2] + np.where(trusted, slope * step / 2, 0), height)
        f = np.where(go, np.where(trusted, ahead, (low + high) / 2), f)
        curvature = np.where(go & trusted, bend, curvature)
        # The error left after a step is about its cube.
        go &= ~((trusted & (abs(step) < 1e-4)) | (high - low < 1e-12 * high))
    found = exists & ~go
    if (flat := found & (curvature < 0) & (curvature > -1e-3 * abs(height))).any():
        near = function(f * along_first_axis(_WIDE_STENCIL, f.ndim))
        step = -ratio(np.tensordot(_WIDE_SLOPE, near - near[4], 1), curvature, 0)
        f = np.where(flat & (abs(step) < 1e-4), f * (1 + step), f)
    return np.where(found, f, np.nan), np.where(found, height, np.nan)
