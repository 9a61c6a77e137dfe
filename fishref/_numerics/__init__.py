"""Root finding and quadrature on arrays: every element is its own problem, solved in step."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.floating[Any]]
Mask: TypeAlias = NDArray[np.bool_]


def along_first_axis(values: Any, batch_axes: int) -> Array:
    """A vector, shaped so that it broadcasts ahead of `batch_axes` further axes."""
    return np.asarray(values, dtype=float).reshape((-1,) + (1,) * batch_axes)


def stack(values: Any, batch_axes: int) -> Array:
    """Numbers and arrays, broadcast together and stacked ahead of `batch_axes` axes."""
    if not any(isinstance(value, np.ndarray) for value in values):
        return along_first_axis(values, batch_axes)
    stacked = np.stack(np.broadcast_arrays(*values), dtype=float)
    return np.expand_dims(stacked, tuple(range(1, batch_axes + 2 - stacked.ndim)))


def pick(values: Array, index: Any) -> Array:
    """values[index] along the first axis, where each element has an index of its own."""
    shape = np.broadcast_shapes(values.shape[1:], np.shape(index))
    values = np.expand_dims(values, tuple(range(1, len(shape) + 2 - values.ndim)))
    values = np.broadcast_to(values, (len(values), *shape))
    picked: Array = np.take_along_axis(values, np.broadcast_to(index, (1, *shape)), 0)[0]
    return picked


def ratio(numerator: Any, denominator: Any, otherwise: float = np.nan) -> Array:
    """numerator / denominator, or `otherwise` where the denominator is zero."""
    out = np.full(np.broadcast(numerator, denominator).shape, otherwise, dtype=float)
    quotient: Array = np.divide(numerator, denominator, out=out, where=denominator != 0)
    return quotient
