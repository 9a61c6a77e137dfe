"""Sums a cohort's counts into per-recruit totals, a cache-sized block of the batch at a time."""

import itertools
from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from fishref._engine.cohorts import Cohort
from fishref._engine.quantities import Quantity, Totals
from fishref._engine.rates import Rates, Term
from fishref._numerics import Array, Shape, Values

# Numbers in one temporary array. A few such arrays fit in a processor's second-level cache.
_BLOCK = 15_000


@attrs.frozen(eq=False)
class Kernel:
    """A model with all the work done that does not depend on F."""

    rates: Rates
    cohort: Cohort
    shape: Shape
    _terms: dict[Quantity, Term] = attrs.field(factory=dict, init=False)

    def term(self, name: Quantity) -> Term:
        if name not in self._terms:
            self._terms[name] = self.rates.term(name)
        return self._terms[name]

    def totals(self, f: Values, names: Iterable[Quantity]) -> Totals:
        """Each quantity, summed over the steps. What the fleets take is per unit F."""
        terms = {name: self.term(name) for name in names}
        if not self.shape and isinstance(f, float):
            count = self.cohort.at(f)
            return {name: count(term).dot(term.each) for name, term in terms.items()}
        shape = np.broadcast_shapes(np.shape(f), self.shape)
        totals: Totals = {name: np.empty(shape) for name in terms}
        members = None
        for block in _blocks(shape, max(_BLOCK // self.cohort.cost(), 1)):
            # Blocks that differ only in F share the model's arrays.
            if members != (members := block[len(block) - len(self.shape) :]):
                cohort = self._cohort_in(block)
                each = {name: self._cut(term.each, block) for name, term in terms.items()}
            count = cohort.at(_cut(np.asarray(f), 0, block))
            for name, term in terms.items():
                totals[name][block] = np.einsum("i...,i...->...", count(term), each[name])
        return totals

    def by_step(self, f: Values, names: Iterable[Quantity]) -> Totals:
        """The same before the sum, with the steps on the first axis."""
        shape = np.broadcast_shapes(np.shape(f), self.shape)
        whole = (slice(None),) * len(shape)
        cohort, f = self.aligned(f)
        count = cohort.at(f)
        terms = {name: self.term(name) for name in names}
        return {
            name: np.broadcast_to(
                count(term) * self._cut(term.each, whole), (len(term.each), *shape)
            )
            for name, term in terms.items()
        }

    def aligned(self, f: Values) -> tuple[Cohort, Array]:
        """The cohort and F, with as many axes as each other after that of the steps."""
        whole = (slice(None),) * len(np.broadcast_shapes(np.shape(f), self.shape))
        return self._cohort_in(whole), _cut(np.asarray(f), 0, whole)

    def _cohort_in(self, block: tuple[slice, ...]) -> Cohort:
        return self.cohort.map_arrays(lambda array: self._cut(array, block))

    def _cut(self, array: Array, block: tuple[slice, ...]) -> Array:
        return _cut(array, array.ndim - len(self.shape), block)


def _cut(array: Array, leading: int, block: tuple[slice, ...]) -> Array:
    """The part of an array that broadcasts to a block. Its `leading` axes are not the batch's."""
    lengths = array.shape[leading:]
    added = len(block) - len(lengths)
    cuts = (part if n > 1 else slice(None) for n, part in zip(lengths, block[added:], strict=True))
    return array[(*(slice(None),) * leading, *(None,) * added, *cuts, ...)]


def _blocks(shape: Shape, size: int) -> Iterator[tuple[slice, ...]]:
    """Boxes of at most `size` elements that tile an array, whole along its last axes."""
    cuts: list[list[slice]] = []
    for length in reversed(shape):
        cuts.insert(0, [slice(start, start + size) for start in range(0, length, size)])
        size = max(size // max(length, 1), 1)
    return itertools.product(*cuts)
