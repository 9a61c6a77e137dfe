"""Roots and peaks of smooth functions of F.

A function here maps an array of F, whose last axes are the batch, to values of the same shape. A
tangent gives the slopes too. Unless the curve's form rules out a second answer, a scan on a grid
(first axis) brackets each one, and an iteration then refines it. Where the grid holds no answer
the result is NaN, never the grid's top. A curve that falls from the start has its peak at F = 0.

SciPy's array solvers are not used because they drop solved elements between iterations, which a
model that holds its own batch of parameters cannot follow.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from fishref._numerics import (
    Array,
    Indices,
    Mask,
    ValueAndSlope,
    Values,
    Where,
    along_first_axis,
    pick,
    ratio,
    some,
    where,
)

Function: TypeAlias = Callable[[Array], Array]
Tangent: TypeAlias = Callable[[Array], ValueAndSlope]

_MAX_ITERATIONS = 100
# A relative fall smaller than this is rounding error on a flat curve.
_NOISE = 1e-13


@lru_cache(maxsize=32)
def search_grid(limit: float, batch_axes: int, per_doubling: int = 2) -> Array:
    """F from 0 to `limit`, in steps of one ratio. A point near the end reveals the slope there."""
    # The first step is to F = 0.005 at most.
    span = 4000 * max(1.0, limit / 20)
    steps = np.geomspace(1 / span, 1, math.ceil(per_doubling * math.log2(span)) + 1)
    grid: Array = along_first_axis([0, *steps[:-1], 1 - 1e-4, 1], batch_axes) * limit
    grid.flags.writeable = False
    return grid


def product(one: ValueAndSlope, other: ValueAndSlope) -> ValueAndSlope:
    """The value and slope of a product, from those of its factors."""
    value, slope = one
    other_value, other_slope = other
    return value * other_value, slope * other_value + value * other_slope


def first_true(holds: Callable[[Array], Mask], low: Values, high: Values) -> Array:
    """The point in [low, high] from which `holds`, by bisection; `high` if it never does."""
    low = np.asarray(low, dtype=float)
    high = np.asarray(high, dtype=float)
    for _ in range(64):
        middle = (low + high) / 2
        past = holds(middle)
        low = np.where(past, low, middle)
        high = np.where(past, middle, high)
    return np.asarray(high)


def log_convex_crossing(
    tangent: Tangent, at_zero: ValueAndSlope, target: Values, limit: float
) -> Array:
    """The F at which a falling function, whose logarithm is convex, reaches `target`.

    Each tangent of that logarithm lies below it, so Newton's steps from F = 0 rise to the root
    and never pass it. A step beyond `limit` proves that the root is too, and gives infinity.
    """
    value, slope = at_zero
    starts_below = value < target
    unsolved = value > target
    f = 0.0
    for _ in range(_MAX_ITERATIONS):
        log_excess = np.log(where(unsolved, ratio(value, target), 1.0))
        log_slope = ratio(slope, value, 0)
        step = log_excess / (1e-200 + abs(log_slope))
        f = f + step
        # The error left after a step is about its square.
        unsolved = (step > 1e-6 * f) & (f <= limit)
        if not some(unsolved):
            break
        value, slope = tangent(where(f > limit, limit, f))
    f = where(f > limit, np.inf, f)
    root: Array = where(unsolved | starts_below, np.nan, f)
    return root


def first_crossing(function: Function, grid: Array, values: Array, target: Values) -> Array:
    """The lowest F at which a positive function falls to `target`, given its values on the grid."""
    reached = values <= target
    index = np.maximum(reached.argmax(axis=0), 1)
    bracketed = reached.any(axis=0) & ~reached[0]

    def miss(value: Array) -> Array:
        # Survival is exponential in F, so on a log scale the secant is nearly exact.
        return np.log(np.maximum(ratio(value, target, 1), 1e-300))

    root = _regula_falsi(
        lambda f: miss(function(f)),
        other_end=pick(grid, index - 1),
        latest=pick(grid, index),
        at_other_end=miss(pick(values, index - 1)),
        at_latest=miss(pick(values, index)),
        unsolved=bracketed,
    )
    met_at_the_start = np.where(values[0] == target, grid[0], np.nan)
    return np.where(bracketed, root, met_at_the_start)


def _regula_falsi(
    function: Function,
    *,
    other_end: Array,
    latest: Array,
    at_other_end: Array,
    at_latest: Array,
    unsolved: Mask,
) -> Array:
    """The Anderson-Björck method, which keeps a bracket and converges almost like the secant."""
    unsolved = unsolved & (at_latest != 0)
    for _ in range(_MAX_ITERATIONS):
        if not unsolved.any():
            break
        secant_step = ratio(at_latest * (latest - other_end), at_latest - at_other_end, 0)
        new = np.where(unsolved, latest - secant_step, latest)
        at_new = function(new)
        unsolved = unsolved & (abs(at_new) > 1e-14) & (abs(new - latest) > 1e-12 * new)
        # An end that is kept again counts for less, which draws the next secant towards it.
        same_side = at_new * at_latest > 0
        damping = 1 - ratio(at_new, at_latest, 1)
        damping = np.where(damping > 0, damping, 0.5)
        at_other_end = np.where(same_side, at_other_end * damping, at_latest)
        other_end = np.where(same_side, other_end, latest)
        latest = new
        at_latest = at_new
    return np.where(unsolved, np.nan, latest)


def first_peak(tangent: Tangent, grid: Array, values: Array) -> Array:
    """The lowest F at which a function stops rising, given its values on the grid."""
    peaks = _grid_peaks(values)
    start = _start_beside(peaks.argmax(axis=0), grid, values)
    f, _height = _refine_peak(tangent, start, exists=peaks.any(axis=0))
    return f


def highest_peak(tangent: Tangent, grid: Array, values: Array) -> Array:
    """The F of a function's highest peak, unless its end is as high."""
    peaks = _grid_peaks(values)
    peaks_left = peaks.sum(axis=0, dtype=np.int8)
    to_beat = values[-1] + _NOISE * abs(values[-1])
    best_f: Array = to_beat * np.nan
    while some(peaks_left > 0):
        index = peaks.argmax(axis=0)
        f, height = _refine_peak(tangent, _start_beside(index, grid, values), peaks_left > 0)
        is_higher = height > to_beat
        best_f = where(is_higher, f, best_f)
        to_beat = where(is_higher, height, to_beat)
        peaks_left = peaks_left - 1
        if some(peaks_left > 0):
            # Strike this peak out, so that `argmax` finds the next.
            np.put_along_axis(peaks, np.asarray(index)[None], False, axis=0)
    return best_f


def _grid_peaks(values: Array) -> Mask:
    """Marks each grid point at which a run of falling values starts."""
    falls: Mask = values[1:] < values[:-1] - _NOISE * abs(values[:-1])
    falls[1:] &= ~falls[:-1]
    return falls


class _Start(NamedTuple):
    """A bracket around a peak, and first guesses of its F, its height and its second derivative."""

    low: Array
    high: Array
    f: Array
    height: Array
    curvature: Array


def _start_beside(index: Indices, grid: Array, values: Array) -> _Start:
    """The top of the parabola through grid[index] and its two neighbours.

    A curve that falls from the first point starts there, where its slope tells at once whether it
    ever rises.
    """
    has_lower = index > 0
    around = np.array([where(has_lower, index - 1, index), index, index + 1])
    low, middle, high = pick(grid, around)
    at_low, height, at_high = pick(values, around)
    rise = ratio(height - at_low, middle - low, 0)
    fall = ratio(at_high - height, high - middle, 0)
    curvature = where(has_lower, ratio(2 * (fall - rise), high - low, 0), 0.0)
    top = (low + middle) / 2 - ratio(rise, curvature, 0)
    f = where((low <= top) & (top < high), top, middle)
    return _Start(low, high, f, height, curvature)


def _refine_peak(tangent: Tangent, start: _Start, exists: Where) -> tuple[Array, Array]:
    """F and height of a peak, by Newton's method on the slope.

    The curvature comes first from the grid, and then from the last two tangents. A step that leaves
    the bracket, or is not shorter than the last, gives way to bisection.
    """
    low, high, f, height, curvature = start
    unsolved = exists
    last_move = high - low
    last_tangent = None
    last_curvature: Values = 0.0
    for _ in range(_MAX_ITERATIONS):
        if not some(unsolved):
            break
        value, slope = tangent(f)
        if last_tangent is not None:
            last_curvature = curvature
            curvature = _curvature(f, last_move, last_tangent, (value, slope))
        is_rising = slope > 0
        low = where(is_rising, f, low)
        high = where(is_rising, high, f)

        step = -ratio(slope, curvature, 0)
        step_size = abs(step)
        stays_inside = (low <= f + step) & (f + step <= high)
        trusted = (curvature < 0) & stays_inside & (step_size < 0.9 * abs(last_move))
        # A step is as good as its curvature, which is uncertain by its last change and by the last
        # move. With c for the curvature, which is negative, this is multiplied out from
        #   |step| / F * (|change in c| / |c| + |last move| / F) <= 1e-10
        uncertainty = abs(curvature - last_curvature) * f - curvature * abs(last_move)
        settled = step_size * uncertainty <= -1e-10 * curvature * f * f

        gain = where(trusted, slope * step / 2, 0.0)
        height = where(unsolved, value + gain, height)
        move = where(trusted, step, (low + high) / 2 - f)
        last_move = where(unsolved, move, 0.0)
        last_tangent = value, slope
        f = f + last_move
        unsolved = where((trusted & settled) | (high - low <= 1e-12 * high), False, unsolved)
    found = where(unsolved, False, exists)
    return where(found, f, np.nan), where(found, height, np.nan)


def _curvature(f: Array, apart: Array, before: ValueAndSlope, now: ValueAndSlope) -> Array:
    """The second derivative at F of the cubic through two tangents, so far apart."""
    value, slope = now
    value_before, slope_before = before
    # This is 0 for a parabola.
    cubic_part = (slope + slope_before) * apart - 2 * (value - value_before)
    # Close together, or on a flat top, values differ by little but rounding. Slopes alone serve.
    is_telling = (abs(apart) > 1e-3 * f) & (abs(cubic_part) > 100 * _NOISE * abs(value))
    correction = where(is_telling, ratio(3 * cubic_part, apart, 0), 0.0)
    return ratio(slope - slope_before + correction, apart, 0)
