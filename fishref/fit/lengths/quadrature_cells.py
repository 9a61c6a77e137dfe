"""Length frequencies as the likelihood sees them, with narrow cells to integrate each class."""

from __future__ import annotations

import math

import attrs
import numpy as np

from fishref._numerics import Array
from fishref.errors import FishrefError
from fishref.fit.lengths.frequencies import LengthFrequencies

_FEWEST_CLASSES = 6
_FEWEST_FISH = 50
# Up to the length that 99% of fish are under, there are at most these classes and at least these
# cells.
_MOST_CLASSES = 60
_FEWEST_CELLS = 36
# In the open last class, each cell starts at this multiple of the start of the one before.
_TAIL_STEP = 1.06
# The number of random effects by which each sample may favour some sizes.
EFFECTS = 4


def bumps(at: Array, centres: Array, sd: float) -> Array:
    """Gaussian bumps on a new last axis, whose squares sum to 1: a smooth curve of variance 1."""
    heights = np.exp(-np.minimum(((at[..., None] - centres) / sd) ** 2 / 2, 50))
    return np.asarray(heights / np.sqrt((heights**2).sum(axis=-1, keepdims=True)))


@attrs.frozen(eq=False, kw_only=True)
class Cells:
    """Samples in classes that cover every length.

    The last class is always open, so one that was pooled without a label does no harm.

    Attributes
    ----------
    edges
        The classes' edges. The last is nominal.
    counts
        A row for each sample, and a column for each class.
    fish
        The number measured in each sample: infinite if the counts do not say.
    lengths, widths, member
        Each cell's midpoint and width, and a 1 in the column of its class.
    step
        The width of the cells below the last class.
    quartile, longest
        The lengths that 25% and 99% of the fish are under.
    effect_shapes
        Four smooth ways, in columns, in which a sample may favour some classes.
    """

    dates: Array
    edges: Array
    counts: Array
    fish: Array
    lengths: Array
    widths: Array
    member: Array
    step: float
    quartile: float
    longest: float
    effect_shapes: Array

    @property
    def shares(self) -> Array:
        return np.asarray(self.counts / self.counts.sum(axis=1, keepdims=True))


def cells_of(frequencies: LengthFrequencies) -> Cells:
    edges, counts = _classes(frequencies)
    whole = np.allclose(counts, counts.round(), rtol=0, atol=1e-6)
    filled = counts.any(axis=0).sum()
    if filled < _FEWEST_CLASSES:
        raise FishrefError(
            f"Too few classes: {filled} have fish, but the likelihood needs {_FEWEST_CLASSES}. "
            "Give narrower classes."
        )
    if whole and counts.sum() < _FEWEST_FISH:
        raise FishrefError(
            f"Too few fish: there are {counts.sum():.0f}, but the likelihood needs {_FEWEST_FISH}."
        )
    pooled = _pooled(counts)
    below = np.append(0, pooled.cumsum())
    # The more fish the open class holds, the further they must reach.
    reach = max(edges[-1], edges[-2] * (1 + math.sqrt(pooled[-1])))
    quartile, longest = np.interp([0.25, 0.99], below, [*edges[:-1], reach])
    parts = np.ceil(np.diff(edges[:-1]) * _FEWEST_CELLS / longest).astype(int)
    tail = math.ceil(math.log(2.2 * reach / edges[-2], _TAIL_STEP))
    in_closed_classes = [
        np.linspace(lower, upper, count, endpoint=False)
        for lower, upper, count in zip(edges[:-2], edges[1:-1], parts, strict=True)
    ]
    in_open_class = edges[-2] * _TAIL_STEP ** np.arange(tail + 1)
    cuts = np.concatenate([*in_closed_classes, in_open_class])
    return Cells(
        dates=np.nan_to_num(frequencies.dates),
        edges=edges,
        counts=counts,
        fish=counts.sum(axis=1) if whole else np.full(len(counts), np.inf),
        lengths=(cuts[:-1] + cuts[1:]) / 2,
        widths=np.diff(cuts),
        member=np.repeat(np.eye(len(pooled)), [*parts, tail], axis=0),
        step=float((edges[-2] - edges[-3]) / parts[-1]),
        quartile=float(quartile),
        longest=float(longest),
        effect_shapes=bumps(below[1:] - pooled / 2, np.linspace(0, 1, EFFECTS), 0.25),
    )


def _pooled(counts: Array) -> Array:
    """Each class's share of the fish. A sample that was raised a long way does not rule it."""
    totals = counts.sum(axis=1)
    pooled = np.minimum(np.median(totals) / totals, 1) @ counts
    return np.asarray(pooled / pooled.sum())


def _classes(frequencies: LengthFrequencies) -> tuple[Array, Array]:
    """Edges from 0, and counts by sample. Needlessly narrow classes are joined."""
    counts = frequencies.counts.T
    edges = frequencies.edges
    first, last = np.flatnonzero(counts.any(axis=0))[[0, -1]]
    longest = edges[1:][np.searchsorted(_pooled(counts).cumsum(), 0.99)]
    # Fish far beyond the rest all go in the last class.
    last = min(last, np.searchsorted(edges, 2 * longest))
    joined = math.ceil(longest / (edges[1] - edges[0]) / _MOST_CLASSES)
    open_below = frequencies.open_classes[0] and first == 0
    first_closed = first + 1 if open_below else first
    starts = np.unique([first, *range(first_closed, last, joined), last])
    counts = np.add.reduceat(counts, starts, axis=1)
    edges = np.append(edges[starts], edges[last] + joined * (edges[1] - edges[0]))
    if open_below or edges[0] <= 0:
        return np.append(0, edges[1:]), counts
    # That no smaller fish were caught says something of the gear.
    return np.append(0, edges), np.pad(counts, ((0, 0), (1, 0)))
