"""Convex hulls in the plane. Qhull refuses collinear points, which frontiers often have."""

from collections.abc import Callable

import numpy as np

from fishref._numerics import Array, Indices, Mask, Shape, along_first_axis, ratio

# A weight on x so great that y only breaks ties.
OVERRIDING = 1e13
# An array of points has these on its first axis.
_X = 0
_Y = 1


def upper_hull(x: Array, y: Array) -> Indices:
    """Indices of the corners of the upper hull, from left to right (Andrew's monotone chain)."""
    xs = x.tolist()
    ys = y.tolist()
    corners: list[int] = []
    for i in np.lexsort((y, x)).tolist():
        while corners and xs[corners[-1]] == xs[i]:
            corners.pop()
        while len(corners) > 1:
            # The last corner stays if the slope falls there. Both slopes are times both widths.
            earlier, last = corners[-2:]
            before = (ys[last] - ys[earlier]) * (xs[i] - xs[last])
            after = (ys[i] - ys[last]) * (xs[last] - xs[earlier])
            if before - after > 1e-12 * (abs(before) + abs(after)):
                break
            corners.pop()
        corners.append(i)
    return np.array(corners)


def trace_upper_hull(best: Callable[[Array], Array], tolerance: float) -> Array:
    """Points (x, y), in rows, whose upper hull is within `tolerance` of that of a whole set.

    `best(w)` gives, for each weight, the point of the set with the greatest w x + y. Each chord is
    tried with its own slope, and split if a point lies beyond it.
    """
    leftmost_highest_rightmost = best(np.array([-OVERRIDING, 1 / OVERRIDING, OVERRIDING]))
    found = [leftmost_highest_rightmost]
    # The two ends of each chord that is still to be tried.
    left = leftmost_highest_rightmost[:, :-1]
    right = leftmost_highest_rightmost[:, 1:]
    while (apart := right[_X] > left[_X]).any():
        left = left[:, apart]
        right = right[:, apart]
        tried, split = _try_chords(best, left, right, tolerance)
        new = tried[:, split]
        found.append(new)
        left = np.hstack([left[:, split], new])
        right = np.hstack([new, right[:, split]])
    return np.hstack(found)


def upper_hull_at(
    best: Callable[[Array], Array], x: Array, batch: Shape, tolerance: float
) -> Array:
    """The most y that such a hull has at each x or beyond, for a batch of sets. NaN past its end.

    Only the chord above each x is split, so every set needs as many weights as there are x.
    """
    ends = best(along_first_axis([1 / OVERRIDING, OVERRIDING], len(batch)) * np.ones(batch))
    left = ends[:, :1]
    right = ends[:, 1:]
    x = along_first_axis(x, len(batch))
    split = (left[_X] < x) & (x < right[_X])
    while split.any():
        new, beyond = _try_chords(best, left, np.where(split, right, left), tolerance)
        split &= beyond
        passed = new[_X] > x
        left = np.where(split & ~passed, new, left)
        right = np.where(split & passed, new, right)
    along = np.maximum(ratio(x - left[_X], right[_X] - left[_X], 0), 0)
    on_chord = (1 - along) * left[_Y] + along * right[_Y]
    return np.where(x > right[_X], np.nan, on_chord)


def _try_chords(
    best: Callable[[Array], Array], left: Array, right: Array, tolerance: float
) -> tuple[Array, Mask]:
    """The best point at each chord's slope, and whether it lies beyond the chord."""
    weight = (left[_Y] - right[_Y]) / np.maximum(right[_X] - left[_X], 1e-200)
    new = best(weight)
    distance = (weight * (new[_X] - left[_X]) + new[_Y] - left[_Y]) / np.hypot(weight, 1)
    is_between = (left[_X] < new[_X]) & (new[_X] < right[_X])
    return new, (distance > tolerance) & is_between
