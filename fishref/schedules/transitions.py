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
    rows = [stack(list(row), batch_axes) for row in transition.probabilities]
    return np.stack(np.broadcast_arrays(*rows))


def chances(transition: Transition, edges: Array, year_on: Callable[[Array], Array]) -> Array:
    """Probabilities with axes (from, to, batch), given the size expected a year on."""
    if isinstance(transition, MatrixTransition):
        rows = len(transition.probabilities)
        classes = len(edges) - 1
        require(rows == classes, "probabilities", f"has {rows} rows for {classes} classes.")
        matrix = _as_array(transition, edges.ndim - 1)
        return np.asarray(matrix / matrix.sum(axis=1, keepdims=True))

    assert isinstance(transition, NormalTransition | GammaTransition)
    midpoints = (edges[:-1] + edges[1:]) / 2
    below_edges = _chance_below(
        transition,
        edges[None, 1:-1],
        start=midpoints[:, None],
        expected=year_on(midpoints)[:, None],
    )
    # Only the inner edges count, so the tails fold into the end classes.
    return np.maximum(np.diff(below_edges, axis=1, prepend=0, append=1), 0)


def _chance_below(
    transition: NormalTransition | GammaTransition, size: Array, start: Array, expected: Array
) -> Array:
    """The chance that a fish which starts the year at `start` ends it below `size`."""
    from scipy.special import gammainc, ndtr

    # No variation is the limit of very little, which needs no formula of its own.
    cv = np.maximum(transition.cv, 1e-12)
    if isinstance(transition, NormalTransition):
        return np.asarray(ndtr((size / expected - 1) / cv))
    # A gamma distribution with this mean and CV has the shape 1 / cv², and the scale mean cv².
    mean_increment = np.maximum(expected - start, 1e-12 * start)
    return np.asarray(gammainc(cv**-2, np.maximum(size - start, 0) / (mean_increment * cv**2)))
