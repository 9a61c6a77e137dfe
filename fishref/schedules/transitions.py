"""How fish move between size classes in a year."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from fishref._numerics import Array, stack
from fishref._spec import (
    PROPORTION,
    ListOf,
    Number,
    Parameter,
    Range,
    Spec,
    declare,
    require,
    shares,
    spec,
)
from fishref.errors import Problems

_CV = Range("between 0 and 3", 0, 3, hint_if_high="If this is a percentage, divide by 100.")


class Transition(Spec):
    """Base of the size transitions."""

    def _matrix(self, edges: Array, year_on: Callable[[Array], Array]) -> Array:
        """Probabilities with axes (from, to, batch), given the size expected a year on."""
        raise NotImplementedError


class _Spread(Transition):
    """A distribution around the growth curve, whose tails fold into the end classes."""

    cv: Parameter

    def _share_below(self, size: Array, start: Array, expected: Array, cv: Array) -> Array:
        raise NotImplementedError

    def _matrix(self, edges: Array, year_on: Callable[[Array], Array]) -> Array:
        start = (edges[:-1] + edges[1:]) / 2
        # No variation is the limit of very little, which needs no formula of its own.
        cv = np.maximum(self.cv, 1e-12)
        below = self._share_below(edges[None, 1:-1], start[:, None], year_on(start)[:, None], cv)
        return np.maximum(np.diff(below, axis=1, prepend=0, append=1), 0)


@spec
class NormalTransition(_Spread):
    """Next year's size is normal around the growth curve's, from the class's midpoint.

    Some fish shrink (Ueda & Matsuishi 2005, equation 6).
    """

    _tag = "normal"
    cv: Parameter = declare(Number(_CV), "Standard deviation over mean of next year's size.")

    def _share_below(self, size: Array, start: Array, expected: Array, cv: Array) -> Array:
        from scipy.special import ndtr

        return ndtr((size / expected - 1) / cv)


@spec
class GammaTransition(_Spread):
    """The year's increment is gamma around the growth curve's, from the class's midpoint.

    No fish shrinks: those above `linf` stay in their class.
    """

    _tag = "gamma"
    cv: Parameter = declare(Number(_CV), "Standard deviation over mean of the increment.")

    def _share_below(self, size: Array, start: Array, expected: Array, cv: Array) -> Array:
        from scipy.special import gammainc

        increment = np.maximum(expected - start, 1e-12 * start)
        return gammainc(cv**-2, np.maximum(size - start, 0) / (increment * cv**2))


@spec
class MatrixTransition(Transition):
    """A transition matrix given in full, as from tagging."""

    _tag = "matrix"
    probabilities: Sequence[Sequence[Parameter]] | Array = declare(
        ListOf(ListOf(Number(PROPORTION))),
        "A row for each class that a fish starts in: its chance of ending the year in each class.",
    )

    def _check(self, problems: Problems) -> None:
        count = len(self.probabilities)
        for index, row in enumerate(self.probabilities):
            message = f"has {len(row)} values, but the matrix has {count} rows."
            require(len(row) == count, f"probabilities[{index}]", message)
        matrix = self._as_array(len(self._shape))
        hint = "Divide the row by its sum if that is only rounding."
        if np.allclose(matrix.sum(axis=0), 1, atol=1e-3):
            hint = "The columns do: transpose the matrix."
        for index, row in enumerate(matrix):
            with problems.at():
                shares(row, f"probabilities[{index}]", "the row's probabilities", hint)

    def _as_array(self, batch_axes: int) -> Array:
        rows = [stack(row, batch_axes) for row in self.probabilities]
        return np.stack(np.broadcast_arrays(*rows))

    def _matrix(self, edges: Array, year_on: Callable[[Array], Array]) -> Array:
        rows, classes = len(self.probabilities), len(edges) - 1
        require(rows == classes, "probabilities", f"has {rows} rows for {classes} classes.")
        matrix = self._as_array(edges.ndim - 1)
        return np.asarray(matrix / matrix.sum(axis=1, keepdims=True))
