"""The single models within a batch."""

from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np

from fishref._numerics import Shape
from fishref._spec import Spec, Varied, batch_shape, field_values

S = TypeVar("S", bound=Spec)


def member_of(model: S, shape: Shape, index: int) -> S:
    """The member at a flat index, of a batch that broadcasts to `shape`."""

    def member(node: object) -> Any:
        if isinstance(node, Varied):
            return float(np.broadcast_to(node, shape).flat[index])
        if isinstance(node, tuple):
            return [member(item) for item in node]
        if isinstance(node, Spec) and batch_shape(node):
            fields = {name: member(value) for name, value in field_values(node).items()}
            return type(node)(**fields)
        return node

    found: S = member(model)
    return found


def varied_in(node: object, keys: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Varied]]:
    """Each parameter in which the members differ, with the names of the fields that lead to it."""
    if isinstance(node, Varied):
        yield keys, node
    elif isinstance(node, tuple):
        for item in node:
            yield from varied_in(item, keys)
    elif isinstance(node, Spec):
        for name, value in field_values(node).items():
            yield from varied_in(value, (*keys, name))
