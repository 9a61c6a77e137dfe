"""How fish move between size classes in a year."""

from collections.abc import Callable, Sequence

import numpy as np

from fishref._numerics import Array, stack
from fishref._spec import (
    IF_PERCENT,
    PROPORTION,
    ListOf,
    Number,
    Parameter,
    Range,
    Spec,
    batch_shape,
    declare,
    require,
    shares,
    spec,
)
from fishref.errors import Problems

_CV = Range("between 0 and 3", 0, 3, hint_if_high=IF_PERCENT)


class Transition(Spec):
    """Base of the size transitions."""


@spec
class NormalTransition(Transition, tag="normal"):
    """Next year's size is normal around the growth curve's, from the class's midpoint.

    Some fish shrink (Ueda & Matsuishi 2005, equation 6).
    """

    cv: Parameter = declare(Number(_CV), "Standard deviation over mean of next year's size.")


@spec
class GammaTransition(Transition, tag="gamma"):
    """The year's increment is gamma around the growth curve's, from the class's midpoint.

    No fish shrinks: those above `linf` stay in their class.
    """

    cv: Parameter = declare(Number(_CV), "Standard deviation over mean of the increment.")


@spec
class MatrixTransition(Transition, tag="matrix"):
    """A transition matrix given in full, as from tagging."""

    probabilities: Sequence[Sequence[Parameter]] | Array = declare(
        ListOf(ListOf(Number(PROPORTION))),
        "A row for each class that a fish starts in: its chance of ending the year in each class.",
    )

    def _check(self, problems: Problems) -> None:
        count = len(self.probabilities)
        for index, row in enumerate(self.probabilities):
            message = f"has {len(row)} values, but the matrix has {count} rows."
            require(len(row) == count, f"probabilities[{index}]", message)
        matrix = _as_array(self, len(batch_shape(self)))
        hint = "Divide the row by its sum if that is only rounding."
        if np.allclose(matrix.sum(axis=0), 1, atol=1e-3):
            hint = "The columns do: transpose the matrix."
        for index, row in enumerate(matrix):
            with problems.at():
                shares(row, f"probabilities[{index}]", "the row's probabilities", hint)


def _as_array(transition: MatrixTransition, batch_axes: int) -> Array:
    return np.stack(
        np.broadcast_arrays(*(stack(list(x), batch_axes) for x in transition.probabilities))
    )


def chances(transition: Transition, edges: Array, year_on: Callable[[Array], Array]) -> Array:
    """Probabilities with axes (from, to, batch), given the size expected a year on."""
    if isinstance(transition, MatrixTransition):
        rows, classes = len(transition.probabilities), len(edges) - 1
        require(rows == classes, "probabilities", f"has {rows} rows for {classes} classes.")
        matrix = _as_array(transition, edges.ndim - 1)
        return np.asarray(matrix / matrix.sum(axis=1, keepdims=True))
    from scipy.special import gammainc, ndtr

    assert isinstance(transition, NormalTransition | GammaTransition)
    middles, size = (edges[:-1] + edges[1:]) / 2, edges[None, 1:-1]
    start, expected = middles[:, None], year_on(middles)[:, None]
    # No variation is the limit of very little, which needs no formula of its own.
    cv = np.maximum(transition.cv, 1e-12)
    if isinstance(transition, NormalTransition):
        below = ndtr((size / expected - 1) / cv)
    else:
        increment = np.maximum(expected - start, 1e-12 * start)
        below = gammainc(cv**-2, np.maximum(size - start, 0) / (increment * cv**2))
    # The tails fold into the end classes.
    return np.maximum(np.diff(below, axis=1, prepend=0, append=1), 0)
