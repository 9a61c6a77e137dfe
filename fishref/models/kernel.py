"""Sums a cohort's counts into per-recruit totals, a cache-sized block of the batch at a time."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import attrs
import numpy as np

from fishref._numerics import Array
from fishref.models.cohorts import Cohort
from fishref.models.rates import Rates, Term

# Numbers in one temporary array. A few such arrays fit in a processor's second-level cache.
_BLOCK = 15_000


@attrs.frozen(eq=False)
class Kernel:
    """A model with all the work done that does not depend on F."""

    rates: Rates
    cohort: Cohort
    shape: tuple[int, ...]
    _terms: dict[str, Term] = attrs.field(factory=dict, init=False)

    def term(self, name: str) -> Term:
        if name not in self._terms:
            self._terms[name] = self.rates.term(name)
        return self._terms[name]

    def totals(self, f: Any, names: Iterable[str]) -> dict[str, Any]:
        """Each quantity, summed over the steps. What the fleets take is per unit F."""
        terms = {name: self.term(name) for name in names}
        if not self.shape and isinstance(f, float):
            count = self.cohort.at(f)
            return {name: count(term).dot(term.each) for name, term in terms.items()}
        shape = np.broadcast_shapes(np.shape(f), self.shape)
        totals = {name: np.empty(shape) for name in terms}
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

    def by_step(self, f: Any, names: Iterable[str]) -> dict[str, Array]:
        """The same before the sum, with the steps on the first axis."""
        shape = np.broadcast_shapes(np.shape(f), self.shape)
        whole = (slice(None),) * len(shape)
        count = self._cohort_in(whole).at(_cut(np.asarray(f), 0, whole))
        terms = {name: self.term(name) for name in names}
        return {
            name: np.broadcast_to(
                count(term) * self._cut(term.each, whole), (len(term.each), *shape)
            )
            for name, term in terms.items()
        }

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


def _blocks(shape: tuple[int, ...], size: int) -> Iterator[tuple[slice, ...]]:
    """Boxes of at most `size` elements that tile an array, whole along its last axes."""
    cuts: list[list[slice]] = []
    for length in reversed(shape):
        cuts.insert(0, [slice(start, start + size) for start in range(0, length, size)])
        size = max(size // max(length, 1), 1)
    return itertools.product(*cuts)
