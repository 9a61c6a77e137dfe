"""Sums a cohort's counts into per-recruit totals, a cache-sized block of the batch at a time."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Collection, Iterator
from typing import TypeAlias

import attrs
import numpy as np

from fishref._engine.cohorts import Cohort, Counts
from fishref._engine.quantities import Quantity, Tangents, Totals
from fishref._engine.rates import Rates, Term
from fishref._numerics import Array, Shape, Values
from fishref._numerics.caching import cached
from fishref._numerics.threads import run_each

# Numbers in one temporary array. A few such arrays fit in a processor's cache.
_BLOCK = 60_000
# glibc gives freed memory back to the system, and faults it in again for the next block, until it
# has seen one larger array freed. After this one, each block reuses the buffers of the last.
np.empty(16 * _BLOCK)

# A part of an array: a slice for each axis.
_Block: TypeAlias = tuple[slice, ...]
_ALL = slice(None)


@attrs.frozen(eq=False, slots=False)
class Kernel:
    """A model with all the work done that does not depend on F.

    A quantity that counts "exposed" fish is a catch. Its term is per unit F, so

        catch = F * (the free fleets' sum) + (the fixed fleets' sum)

    `totals`, `tangents` and `by_step` all give the whole catch.
    """

    rates: Rates
    cohort: Cohort
    shape: Shape
    # The cohort of each block, by the shape that they tile. Each keeps what it has worked out.
    _tiles: dict[Shape, list[tuple[_Block, Cohort]]] = attrs.field(factory=dict, init=False)
    _terms: dict[Quantity, Term] = attrs.field(factory=dict, init=False)

    def term(self, name: Quantity) -> Term:
        if name not in self._terms:
            self._terms[name] = self.rates.term(name)
        return self._terms[name]

    def totals(self, f: Values, names: Collection[Quantity]) -> Totals:
        """Each quantity, summed over the steps."""
        return self._with_whole_catches(Kernel._sums, f, names)

    def by_step(self, f: Values, names: Collection[Quantity]) -> Totals:
        """The same before the sum, with the steps on the first axis."""
        return self._with_whole_catches(Kernel._products, f, names)

    def tangents(self, f: Values, names: Collection[Quantity]) -> Tangents:
        """Each total, with its slope against F."""
        tangents = self._sums_with_slopes(f, names)
        catches = self._catches(tangents)
        for name in catches:
            per_f, slope = tangents[name]
            tangents[name] = f * per_f, per_f + f * slope
        if catches and self._of_fixed_fleets:
            fixed = Kernel._sums_with_slopes(self._of_fixed_fleets, f, catches)
            for name, (fixed_catch, fixed_slope) in fixed.items():
                catch, slope = tangents[name]
                tangents[name] = catch + fixed_catch, slope + fixed_slope
        return tangents

    def aligned(self, f: Values) -> tuple[Cohort, Array]:
        """The cohort and F, with as many axes as each other after that of the steps."""
        everything = (_ALL,) * len(np.broadcast_shapes(np.shape(f), self.shape))
        return self._cohort_in(everything), _cut(np.asarray(f), 0, everything)

    def _with_whole_catches(
        self,
        add_up: Callable[[Kernel, Values, Collection[Quantity]], Totals],
        f: Values,
        names: Collection[Quantity],
    ) -> Totals:
        totals = add_up(self, f, names)
        catches = self._catches(totals)
        for name in catches:
            totals[name] = f * totals[name]
        if catches and self._of_fixed_fleets:
            for name, fixed_catch in add_up(self._of_fixed_fleets, f, catches).items():
                totals[name] = totals[name] + fixed_catch
        return totals

    def _catches(self, names: Collection[Quantity]) -> list[Quantity]:
        return [name for name in names if self._terms[name].of == "exposed"]

    @cached
    def _of_fixed_fleets(self) -> Kernel | None:
        """The same cohort, with the terms of the fixed fleets. None if there are none."""
        if not self.rates.has_fixed_fleets():
            return None
        return attrs.evolve(self, rates=self.rates.of_fixed_fleets())

    @cached
    def _at_zero(self) -> Counts:
        """One model's counts at F = 0, which its checks and most searches start from."""
        return self.cohort.at(0.0)

    def _sums(self, f: Values, names: Collection[Quantity]) -> Totals:
        """Each term's sum over the steps: the count of fish, times what each adds."""
        if self.shape or not isinstance(f, float):
            sums = self._in_blocks(f, names, with_slopes=False)
            return {name: value for name, (value,) in sums.items()}
        # One model at one F, as in the benchmark's `single` and `loop`, needs no blocks.
        counts = self.cohort.at(f) if f else self._at_zero
        totals = {}
        for name in names:
            term = self.term(name)
            totals[name] = counts(term).dot(term.each)
        return totals

    def _sums_with_slopes(self, f: Values, names: Collection[Quantity]) -> Tangents:
        if self.shape or not isinstance(f, float):
            sums = self._in_blocks(f, names, with_slopes=True)
            return {name: (value, slope) for name, (value, slope) in sums.items()}
        counts = self.cohort.at(f) if f else self._at_zero
        tangents = {}
        for name in names:
            term = self.term(name)
            tangents[name] = counts(term).dot(term.each), counts.slope(term).dot(term.each)
        return tangents

    def _products(self, f: Values, names: Collection[Quantity]) -> Totals:
        """What `_sums` adds up."""
        shape = np.broadcast_shapes(np.shape(f), self.shape)
        cohort, f = self.aligned(f)
        counts = cohort.at(f)
        products: Totals = {}
        for name in names:
            term = self.term(name)
            each = self._cut(term.each, (_ALL,) * len(shape))
            products[name] = np.broadcast_to(counts(term) * each, (len(each), *shape))
        return products

    def _in_blocks(
        self, f: Values, names: Collection[Quantity], with_slopes: bool
    ) -> dict[Quantity, list[Array]]:
        """Each term's sum, and its slope if that is wanted, for a batch or for many F."""
        # The axes of F that come before the batch's are made into one, of `rows`.
        f = np.array(f, copy=None, ndmin=len(self.shape))
        own_axes = f.ndim - len(self.shape)
        row_shape = f.shape[:own_axes]
        members = f.shape[own_axes:]
        rows = math.prod(row_shape)
        f = f.reshape(rows, *members)
        if members != self.shape:
            members = np.broadcast_shapes(members, self.shape)
        shape = (*row_shape, *members)

        terms = {name: self.term(name) for name in names}
        layers = 2 if with_slopes else 1
        sums = {name: np.empty((layers, rows, *members)) for name in terms}

        def add_up(block: _Block, cohort: Cohort) -> None:
            counts = cohort.at(_cut(f, 0, block))
            for name, term in terms.items():
                each = self._cut(term.each, block)
                sums[name][0][block] = np.einsum("i...,i...->...", counts(term), each)
                if with_slopes:
                    sums[name][1][block] = np.einsum("i...,i...->...", counts.slope(term), each)

        if terms and 0 not in shape:
            run_each(add_up, list(self._blocks(rows, members)))
        return {name: [layer.reshape(shape) for layer in sums[name]] for name in terms}

    def _blocks(self, rows: int, members: Shape) -> Iterator[tuple[_Block, Cohort]]:
        """Blocks that tile `rows` of F by the members. Those that differ only in F are together."""
        size = max(_BLOCK // self.cohort.cost(), 1)
        tiles = self._tiles.get(members)
        if tiles is None:
            tiles = [(box, self._cohort_in((_ALL, *box))) for box in _boxes(members, size)]
            self._tiles.clear()
            self._tiles[members] = tiles
        rows_at_once = max(size // math.prod(members), 1)
        for box, cohort in tiles:
            for row in range(0, rows, rows_at_once):
                yield (slice(row, row + rows_at_once), *box), cohort

    def _cohort_in(self, block: _Block) -> Cohort:
        return self.cohort.map_arrays(lambda array: self._cut(array, block))

    def _cut(self, array: Array, block: _Block) -> Array:
        return _cut(array, array.ndim - len(self.shape), block)


def _cut(array: Array, leading: int, block: _Block) -> Array:
    """The part of an array that broadcasts to a block. Its `leading` axes are not the batch's."""
    lengths = array.shape[leading:]
    lacking = len(block) - len(lengths)
    # An axis of length 1 is shared by every block.
    cuts = [part if n > 1 else _ALL for n, part in zip(lengths, block[lacking:], strict=True)]
    kept_axes = (_ALL,) * leading
    new_axes = (np.newaxis,) * lacking
    return array[(*kept_axes, *new_axes, *cuts, ...)]


def _boxes(shape: Shape, size: int) -> Iterator[_Block]:
    """Boxes of at most `size` elements that tile an array, whole along its last axes."""
    cuts: list[list[slice]] = []
    for length in reversed(shape):
        cuts.insert(0, [slice(start, start + size) for start in range(0, length, size)])
        size = max(size // max(length, 1), 1)
    return itertools.product(*cuts)
