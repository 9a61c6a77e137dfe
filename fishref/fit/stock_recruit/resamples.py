"""Lognormal fits of a stock-recruit curve to many resamples at once.

A resample is a row of `counts`: how often it holds each pair. Each curve is a times a function of
b, so that ln a is the mean of some residuals, and only b is searched for. The pairs are in order
of stock size.
"""

from typing import NamedTuple

import numpy as np

from fishref._numerics import Array, Mask, pick, ratio

# b stops this far beyond the stock sizes seen, where a curve is all but a straight line.
_FAR = 1e5


class Fits(NamedTuple):
    """For each resample. It is `unbounded` if recruits rise in proportion to spawners for ever."""

    a: Array
    b: Array
    variance: Array
    unbounded: Mask


def _mean(counts: Array, values: Array) -> Array:
    """The mean over the pairs of each resample."""
    return np.asarray((counts * values).sum(axis=-1) / counts.shape[-1])


def _fits(counts: Array, b: Array, log_a_by_pair: Array, unbounded: Mask) -> Fits:
    """`log_a_by_pair` is the ln a that would put the curve through each pair, at this b."""
    log_a = _mean(counts, log_a_by_pair)
    variance = _mean(counts, (log_a_by_pair - log_a[:, None]) ** 2)
    return Fits(np.exp(log_a), b, variance, unbounded)


def ricker(counts: Array, ssb: Array, log_recruits: Array) -> Fits:
    """ln(R / S) = ln a - b S, which is a straight line."""
    log_survival = log_recruits - np.log(ssb)
    centred = ssb - _mean(counts, ssb)[:, None]
    slope = _mean(counts, centred * log_survival) / _mean(counts, centred**2)
    least_b = 1 / (_FAR * ssb[-1])
    b = np.maximum(-slope, least_b)
    return _fits(counts, b, log_survival + b[:, None] * ssb, b == least_b)


def beverton_holt(counts: Array, ssb: Array, log_recruits: Array) -> Fits:
    """ln a = ln R + ln(1 + b / S).

    A grid in ln b finds the best valley, and Newton's method its floor.
    """
    grid, step = np.linspace(np.log(ssb[0] / _FAR), np.log(ssb[-1] * _FAR), 150, retstep=True)
    on_grid = log_recruits[:, None] + np.log1p(np.exp(grid) / ssb[:, None])
    on_grid -= on_grid.mean(axis=0)
    squares = counts @ on_grid**2 - (counts @ on_grid) ** 2 / len(ssb)
    start = grid[squares.argmin(axis=1)]
    lowest = np.maximum(start - step, grid[0])
    highest = np.minimum(start + step, grid[-1])
    log_b = start
    for _ in range(6):
        b_over_ssb = np.exp(log_b)[:, None] / ssb
        residuals = log_recruits + np.log1p(b_over_ssb)
        residuals -= _mean(counts, residuals)[:, None]
        # Each residual's derivative by ln b, and then the first two of half their variance.
        slope = b_over_ssb / (1 + b_over_ssb)
        gradient = _mean(counts, residuals * slope)
        curvature = (
            _mean(counts, slope**2 + residuals * slope * (1 - slope)) - _mean(counts, slope) ** 2
        )
        log_b = np.clip(log_b - ratio(gradient, np.maximum(curvature, 0), 0), lowest, highest)
    b = np.exp(log_b)
    return _fits(counts, b, log_recruits + np.log1p(b[:, None] / ssb), start == grid[-1])


def hockey_stick(counts: Array, ssb: Array, log_recruits: Array, b: Array | None = None) -> Fits:
    """ln a = ln R - min(ln S, ln b). The break, `b`, is estimated unless it is given."""
    log_ssb = np.log(ssb)
    if b is None:
        b = np.exp(_best_log_break(counts, log_ssb, log_recruits))
    log_a_by_pair = log_recruits - np.minimum(log_ssb, np.log(b)[:, None])
    return _fits(counts, b, log_a_by_pair, np.zeros(len(b), bool))


def _best_log_break(counts: Array, log_ssb: Array, log_recruits: Array) -> Array:
    """The best of the best breaks between each two stock sizes.

    Outside a resample's own stock sizes the likelihood is flat, so the break stays within them.
    """

    def sum_on_left(values: Array | float) -> Array:
        return np.cumsum(counts * values, axis=1)[:, :-1]

    def sum_on_right(values: Array | float) -> Array:
        running = np.cumsum(counts * values, axis=1)
        return running[:, -1:] - running[:, :-1]

    pairs_left = sum_on_left(1)
    pairs_right = sum_on_right(1)
    rising = sum_on_left(log_recruits - log_ssb)
    level = sum_on_right(log_recruits)
    # The line on the left meets the plateau on the right at ln b = ln(plateau) - ln(slope).
    meeting = ratio(level, pairs_right, 0) - ratio(rising, pairs_left, 0)
    log_b = np.clip(meeting, log_ssb[:-1], log_ssb[1:])
    # The sum of squares of ln R - min(ln S, ln b), but for a part that is the same for each break.
    total = rising + level - pairs_right * log_b
    squares = sum_on_left(log_ssb * (log_ssb - 2 * log_recruits))
    squares += log_b * (pairs_right * log_b - 2 * level) - total**2 / len(log_ssb)
    has_both_sides = (pairs_left > 0) & (pairs_right > 0)
    return pick(log_b.T, np.where(has_both_sides, squares, np.inf).argmin(axis=1))
