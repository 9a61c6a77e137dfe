"""Slopes by differences, for a function of F that has no exact ones."""

import numpy as np

from fishref._numerics import Array, ValueAndSlope, along_first_axis, ratio
from fishref._numerics.roots import Function

# Seven points this far apart in log F give a slope good to about 1e-13 of the function's value.
_SPACING = 5e-3
_STENCIL = np.exp(_SPACING * np.arange(-3, 4))
_MIDDLE = 3
_SLOPE = np.array([-1, 9, -45, 0, 45, -9, 1]) / (60 * _SPACING)
_CLOSE_STENCIL = np.exp(2e-3 * np.arange(-2, 3))


def tangent_at(function: Function, f: Array) -> ValueAndSlope:
    """The value and the slope at each F, which has all the axes of the batch."""
    value: Array = np.zeros(f.shape)
    slope = value
    if f.any():
        near = function(f * along_first_axis(_STENCIL, f.ndim))
        value = near[_MIDDLE]
        slope_in_log_f = np.tensordot(_SLOPE, near - value, 1)
        slope = ratio(slope_in_log_f, f)
    if f.all():
        return value, slope
    at_zero = function(np.zeros((1,) * f.ndim))
    value = np.where(f == 0, at_zero, value)
    slope = np.where(f == 0, _slope_at_zero(function, at_zero), slope)
    return value, slope


def _slope_at_zero(function: Function, at_zero: Array) -> Array:
    """From four chords, extrapolated to a chord of no length."""
    multiples = along_first_axis([1, 2, 3, 4], at_zero.ndim)
    step = np.full((1,) * at_zero.ndim, 1e-5)
    # The step shrinks until the curve is nearly straight across the chords.
    for _ in range(8):
        chords = (function(multiples * step) - at_zero) / (multiples * step)
        bent = abs(chords[1] - chords[0]) > 1e-3 * abs(chords[0])
        if not bent.any():
            break
        step = np.where(bent, step / 30, step)
    return np.asarray(np.tensordot([4, -6, 4, -1], chords, 1))


def roughness(function: Function, grid: Array) -> float:
    """The usual size of a function's noise, relative to its value, from fourth differences."""
    near = function(grid[1:-2:2] * along_first_axis(_CLOSE_STENCIL, grid.ndim))
    (fourth_difference,) = np.diff(near, 4, axis=0)
    height = near.max(axis=(0, 1))
    # That difference makes independent errors about eight times as large.
    noise = abs(ratio(fourth_difference, height, 0)) / 8
    return float(np.quantile(noise, 0.75, axis=0).max())
