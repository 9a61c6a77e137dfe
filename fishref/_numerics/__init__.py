"""Root finding and quadrature on arrays: every element is its own problem, solved in step."""

from collections.abc import Sequence
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.floating[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.integer[Any]]
# A float for one model at one F; otherwise an array.
Values: TypeAlias = float | Array
# The shape of a batch of models: () for one.
Shape: TypeAlias = tuple[int, ...]
# The members of a batch to which something applies: all, none, or those that are marked.
Where: TypeAlias = bool | np.bool_ | Mask
# A function of F at some F, and its slope there.
ValueAndSlope: TypeAlias = tuple[Array, Array]


def plain(values: Any) -> Values:
    """A Python float in place of an array with no axes."""
    return values if getattr(values, "ndim", 0) else float(values)


def some(mask: Where | Values) -> bool:
    """`np.any`, without its cost for one value. The benchmark's `loop` and `one_brp` need it."""
    if isinstance(mask, np.ndarray):
        return bool(np.count_nonzero(mask))
    return bool(mask)


def where(mask: Where, yes: Any, no: Any) -> Any:
    """`np.where`, without its cost for one value. The benchmark's `loop` and `one_brp` need it.

    A lone mask picks `yes` or `no` as it is, with no broadcasting.
    """
    if isinstance(mask, np.ndarray):
        return np.where(mask, yes, no)
    return yes if mask else no


def nan_where_nan(like: Values, value: Values) -> Array:
    """A value that does not depend on `like`, but has its shape too, and is NaN where it is."""
    return cast(Array, value + 0 * like)


def along_first_axis(values: ArrayLike, batch_axes: int) -> Array:
    """A vector, shaped so that it broadcasts ahead of `batch_axes` further axes."""
    return np.asarray(values, dtype=float).reshape((-1,) + (1,) * batch_axes)


def with_batch_axes(by_step: Array, batch_axes: int) -> Array:
    """An array by step (first axis), with the axes that it lacks of a batch that has so many."""
    lacking = batch_axes - (by_step.ndim - 1)
    return np.expand_dims(by_step, tuple(range(1, 1 + lacking)))


def stack(values: Sequence[Values], batch_axes: int) -> Array:
    """Numbers and arrays, broadcast together and stacked ahead of `batch_axes` axes."""
    if not any(isinstance(value, np.ndarray) for value in values):
        return along_first_axis(np.array(values), batch_axes)
    return with_batch_axes(np.stack(np.broadcast_arrays(*values), dtype=float), batch_axes)


def pick(values: Array, index: Indices) -> Array:
    """values[index] along the first axis, where each element has an index of its own."""
    members = values[0].size
    member = np.arange(members).reshape(values.shape[1:])
    picked: Array = values.ravel()[index * members + member]
    return picked


def ratio(numerator: ArrayLike, denominator: ArrayLike, otherwise: float = np.nan) -> Array:
    """numerator / denominator, or `otherwise` where the denominator is zero."""
    if isinstance(numerator, float) and isinstance(denominator, float):
        # A search for one model, as in the benchmark's `loop`, has only floats.
        return cast(Array, np.float64(numerator / denominator if denominator else otherwise))
    out = np.full(np.broadcast(numerator, denominator).shape, otherwise, dtype=float)
    quotient: Array = np.divide(numerator, denominator, out=out, where=denominator != 0)
    return quotient
