"""Gauss-Legendre panels over a batch of intervals, and one integral in closed form."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from fishref._numerics import Array, Indices, Mask, Values, along_first_axis

_ORDER = 16


class _Rule(NamedTuple):
    """Gauss-Legendre on [0, 1]. Its two matrices act on the values at the nodes."""

    nodes: Array
    weights: Array
    # These give the integral up to each node, and the last two terms of the Legendre series.
    running: Array
    last_terms: Array


@cache
def _rule() -> _Rule:
    legendre = np.polynomial.legendre
    nodes, weights = legendre.leggauss(_ORDER)
    to_series = np.linalg.inv(legendre.legvander(nodes, _ORDER - 1))
    running = legendre.legvander(nodes, _ORDER) @ legendre.legint(to_series, lbnd=-1)
    return _Rule((nodes + 1) / 2, weights / 2, running / 2, to_series[-2:])


class Mesh(NamedTuple):
    """Panels that tile the segments between `breaks` (first axis), alike in every batch member.

    Panel i covers the fraction `start[i]` to `start[i] + size[i]` of segment `segment[i]`.
    Values at the nodes have the nodes on their first axis.
    """

    breaks: Array
    segment: Indices
    start: Array
    size: Array

    @classmethod
    def between(cls, breaks: Array) -> Mesh:
        count = len(breaks) - 1
        return cls(breaks, np.arange(count), np.zeros(count), np.ones(count))

    @property
    def node_count(self) -> int:
        return _ORDER * len(self.size)

    def _lengths(self) -> Array:
        lengths: Array = np.diff(self.breaks, axis=0)[self.segment]
        return lengths

    def _per_panel(self, values: Array) -> Array:
        return values.reshape(-1, _ORDER, *values.shape[1:])

    def _widths(self) -> Array:
        return self._lengths() * along_first_axis(self.size, self.breaks.ndim - 1)

    def nodes(self) -> Array:
        fractions = self.start[:, None] + self.size[:, None] * _rule().nodes
        origins = np.repeat(self.breaks[self.segment], _ORDER, axis=0)
        lengths = np.repeat(self._lengths(), _ORDER, axis=0)
        return np.asarray(origins + lengths * along_first_axis(fractions, self.breaks.ndim - 1))

    def weights(self) -> Array:
        unit = along_first_axis(np.tile(_rule().weights, len(self.size)), self.breaks.ndim - 1)
        return np.repeat(self._widths(), _ORDER, axis=0) * unit

    def to_edges(self, values: Array) -> Array:
        """The integral from the first break to each panel edge, starting with 0."""
        panels = (
            np.einsum("j,pj...->p...", _rule().weights, self._per_panel(values)) * self._widths()
        )
        return np.concatenate([np.zeros_like(panels[:1]), panels.cumsum(axis=0)])

    def to_nodes(self, values: Array) -> Array:
        """The integral from the first break to each node."""
        within = np.einsum("ij,pj...->pi...", _rule().running, self._per_panel(values))
        total: Array = self.to_edges(values)[:-1, None] + within * self._widths()[:, None]
        return total.reshape(-1, *total.shape[2:])

    def errors(self, values: Array) -> Array:
        """For each panel, a generous estimate of the error in integrals over any part of it."""
        last_terms = np.einsum("ij,pj...->pi...", _rule().last_terms, self._per_panel(values))
        errors: Array = abs(last_terms).sum(axis=1) * self._widths()
        return errors

    def split(self, which: Mask) -> Mesh:
        """Halve the marked panels."""
        parts = np.where(which, 2, 1)
        size = np.repeat(self.size / parts, parts)
        start = np.repeat(self.start, parts)
        second_halves = (parts.cumsum() - 1)[which]
        start[second_halves] += size[second_halves]
        return Mesh(self.breaks, np.repeat(self.segment, parts), start, size)


def decaying_power(rate: Values, power: Values, start: Values) -> Array:
    """The integral of exp(-rate (u - start)) (1 - exp(-u))^power over u from `start` on.

    With x = exp(-start) this is x^-rate B(x; rate, power + 1), B being the incomplete beta
    function. Where x^rate would lose digits and then underflow, the same quantity comes from
    (1 - x)^power 2F1(-power, 1; rate + 1; x / (x - 1)) / rate, whose terms fall very fast there.
    """
    from scipy.special import beta, betainc

    rate, power, start = np.broadcast_arrays(rate, power, start)
    decay = rate * start
    steep = decay > 50
    complete = beta(rate, power + 1)
    result = np.asarray(
        np.exp(np.minimum(decay, 50)) * complete * betainc(rate, power + 1, np.exp(-start))
    )
    if steep.any():
        result[steep] = _by_series(rate[steep], power[steep], start[steep])
    return result


def _by_series(rate: Array, power: Array, start: Array) -> Array:
    grown = -np.expm1(-start)
    odds = np.exp(-start) / grown
    term = grown**power / rate
    total: Array = term
    for n in range(30):
        term = term * odds * (power - n) / (rate + 1 + n)
        total = total + term
    return total


@cache
def _moment_rule() -> tuple[Array, Array]:
    """Nodes and weights for the integral of w exp(-w) g(w) over w from 0 on.

    It is the trapezoid rule in t, where log w = t - exp(-4 - t). Nodes that are even in log w
    follow a g that turns on any scale, and the second term thins out those that hardly count.
    """
    t = np.arange(-6.8, 4.3, 0.2)
    nodes = np.exp(t - np.exp(-4 - t))
    return nodes, 0.2 * (1 + np.exp(-4 - t)) * nodes**2 * np.exp(-nodes)


def decaying_power_slope(rate: Values, power: Values, start: Values) -> Array:
    """The slope of `decaying_power` against `rate`, good to about 1e-12 of itself.

    Differentiating under the integral, with w = rate (u - start), gives minus the integral of
    w exp(-w) (1 - exp(-u))^power / rate^2, for which SciPy has no function.
    """
    nodes, weights = _moment_rule()
    # The nodes lie along a last axis.
    u = np.asarray(start)[..., None] + nodes / np.asarray(rate)[..., None]
    grown = np.exp(np.asarray(power)[..., None] * np.log(-np.expm1(-u)))
    return np.asarray(-np.einsum("...i,i", grown, weights) / rate / rate)
