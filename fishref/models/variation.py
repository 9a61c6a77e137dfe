"""Replacing parameters by path, with one value or a batch of them."""

import re
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any, TypeAlias, TypeVar

import numpy as np

from fishref._numerics import Array
from fishref._spec import ListOf, Spec, Varied, fields_of, kind_of, replaced
from fishref._spec.kinds import is_list
from fishref._wording import worded
from fishref.errors import FishrefError, Problems, invalid, reported_at, suggest
from fishref.schedules._slots import ScheduleOf

S = TypeVar("S", bound=Spec)
# New values, by the keys of their paths from some node. The path () is the node itself.
_Changes: TypeAlias = dict[tuple[str, ...], Any]
# It stands for the old value where an array is to be read as a list, and not as a batch.
_SOME_LIST = (None, None)


def vary(model: S, changes: Mapping[str, Any]) -> S:
    """The model with some parameters replaced. Arrays make it a batch of models.

    The arrays broadcast against each other, and against F, by NumPy's rules. In a slot that takes
    a list, an array is a batch only in place of a number. Otherwise its last axis is the list,
    and any axes before that are the batch. A `discard_mortality` that is not given counts as a
    number.

    Parameters
    ----------
    model
        A model, or any part of one.
    changes
        New values by path, such as "stock.growth.k" or "fleets.0.selectivity.at". Each is in
        the unit of the value that it replaces. All are made at once, and then checked.

    Returns
    -------
    Model
        A new model or part, of the same class. The one that was given does not change. Its `shape`
        is that of the batch, or () for a single model.

    Examples
    --------
    >>> import fishref as fr
    >>> batch = vary(fr.example("five-ages"), {"stock.natural_mortality": [0.2, 0.3]})
    >>> fr.reference_points(batch)["spr40"].f.round(4)
    array([0.2506, 0.3652])
    """
    if not isinstance(model, Spec) or not isinstance(changes, Mapping):
        mapping = worded("a dict", r="a named list")
        raise FishrefError(f"vary takes a fishref model, and {mapping} from paths to new values.")
    by_keys = {split_path(path): value for path, value in changes.items()}
    if len(by_keys) < len(changes):
        raise FishrefError(f"The same path is given twice in {list(changes)}.")
    # This is `reported_at` without its generator, for the benchmark's row "loop".
    problems = Problems()
    with problems.at():
        varied: S = _changed(model, by_keys)
    problems.raise_any(f"The varied {type(model).__name__}")
    return varied


def split_path(path: str) -> tuple[str, ...]:
    """The keys of "fleets.0.f", or of "fleets[0].f" as errors spell it."""
    text = path.strip() if isinstance(path, str) else ""
    if "[" in text:
        text = re.sub(r"\[(\d+)\]", r".\1", text)
    keys = text.split(".")
    if not all(keys):
        raise FishrefError(f'{path!r} is not a path, such as "stock.natural_mortality".')
    return tuple(keys)


def value_at(model: Spec, path: str) -> Any:
    """What the model has at a path."""
    node: Any = model
    with reported_at("", f'The path "{path}"'):
        for key in split_path(path):
            node = node[index_in(key, len(node))] if isinstance(node, tuple) else _child(node, key)
    return node


def _child(node: object, key: str) -> Any:
    if not isinstance(node, Spec):
        what = "is not given" if node is None else "is a single value"
        raise invalid(f'{what}, so it has no "{key}".')
    fields = fields_of(node)
    if key not in fields:
        raise invalid(f"unknown key. {suggest(key, fields)}", key)
    return getattr(node, key)


def index_in(key: str, length: int) -> int:
    """The place in a list that a key of a path names."""
    if not (key.isdecimal() and len(key) < 10 and int(key) < length):
        raise invalid(f'"{key}" is not a place in this list, which runs from 0 to {length - 1}.')
    return int(key)


def _changed(node: Any, changes: _Changes) -> Any:
    """Make all the changes to a node at once, since some are valid only together."""
    if () in changes:
        node = _new_value(node, changes.pop(()))
    if not changes:
        return node
    by_child: dict[str, _Changes] = {}
    for keys, value in changes.items():
        by_child.setdefault(keys[0], {})[keys[1:]] = value
    if isinstance(node, tuple | list):
        return _changed_list(node, by_child)
    return _changed_part(node, by_child)


def _changed_list(listed: Sequence[Any], by_place: dict[str, _Changes]) -> list[Any]:
    items = list(listed)
    problems = Problems()
    for key, changes in by_place.items():
        index = index_in(key, len(items))
        with problems.at(f"[{index}]"):
            items[index] = _changed(items[index], changes)
    problems.raise_any()
    return items


def _changed_part(part: Spec, by_field: dict[str, _Changes]) -> Spec:
    new_values = {}
    problems = Problems()
    for name, changes in by_field.items():
        with problems.at():
            old = _child(part, name)
            if () in changes and is_list(changes[()]) and _becomes_list(part, name, old):
                old = _SOME_LIST
            with problems.at(name):
                new_values[name] = _changed(old, changes)
    problems.raise_any()
    return replaced(part, **new_values)


def _becomes_list(part: Spec, name: str, old: object) -> bool:
    """Does this slot take a list, though it now holds neither that nor a number?"""
    if isinstance(old, float | tuple | Varied):
        return False
    kind = kind_of(fields_of(part)[name])
    if isinstance(kind, ScheduleOf):
        counts_as_number = kind.usually_one and old is None
        return not counts_as_number
    return isinstance(kind, ListOf)


def _new_value(old: object, value: object) -> object:
    """The value as its field takes it. Only an array of numbers needs any reading."""
    if not is_list(value) and not isinstance(value, Varied):
        return value
    if isinstance(value, list | tuple) and any(isinstance(item, Spec) for item in value):
        return value
    try:
        array = np.asanyarray(value)
    except ValueError:
        raise invalid("the new value's rows differ in length.") from None
    if array.dtype.kind not in "iuf" or array.size == 0 or np.ma.is_masked(array):
        raise invalid(f"{value!r:.60} is not an array of numbers.")
    return _in_form_of(old, array)


def _in_form_of(old: Any, array: Array) -> object:
    """An array in the form of the value that it replaces, with a batch in each place."""
    depth = _depth(old)
    if array.ndim <= depth:
        return array.tolist()
    if depth == 0:
        return Varied.of(array)
    # A last axis of one, in place of a longer list, is one number for every step.
    if array.shape[-1] == 1 and len(old) > 1:
        return Varied.of(array[..., 0])
    return [_in_form_of(old[0], item) for item in np.moveaxis(array, -depth, 0)]


def _depth(value: object) -> int:
    """0 for a number, 1 for a list and 2 for a matrix."""
    return 1 + _depth(value[0]) if isinstance(value, tuple) else 0


def is_scalable(value: object) -> bool:
    """Is it a real number, or a list of them?"""
    items = value if isinstance(value, tuple) else [value]
    return all(isinstance(item, float) for item in items)


def require_variable(model: Spec, path: str) -> None:
    """Raise unless a batch can differ at this path."""
    value = value_at(model, path)
    if not is_scalable(value):
        raise invalid("is not a number or a list of numbers, so it cannot vary.", path)
    vary(model, {path: np.array([value, value])})


def require_apart(paths: Sequence[str]) -> None:
    """Raise if two paths are the same, or if one lies within another."""
    split = [(path, split_path(path)) for path in paths]
    for (first, first_keys), (second, second_keys) in combinations(split, 2):
        shorter = min(len(first_keys), len(second_keys))
        if first_keys[:shorter] == second_keys[:shorter]:
            raise FishrefError(f'"{first}" and "{second}" both set one parameter.')
