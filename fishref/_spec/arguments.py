"""Checking a function's arguments by the rules of a spec's fields."""

from __future__ import annotations

from typing import Any

import numpy as np

from fishref._numerics import Array, Shape
from fishref._spec.kinds import Kind, Number, Whole, wrong_type
from fishref._spec.values import FINITE, IF_PERCENT, Range, on_its_own_axis
from fishref.errors import FishrefError, SpecError


def argument(kind: Kind, value: object, name: str) -> Any:
    """The value in its clean form, or an error that names the argument."""
    try:
        return kind.clean(value)
    except SpecError as error:
        raise FishrefError(str(error.problems[0].under(name))) from None


def number(value: object, name: str, allowed: Range = FINITE) -> float:
    return float(argument(Number(allowed, structural=True), value, name))


def numbers(values: object, name: str, allowed: Range = FINITE) -> Array:
    """A number or an array of any shape, as a new array of floats."""
    array: Array = argument(_Numbers(allowed), values, name)
    return array


def number_list(values: object, name: str, allowed: Range = FINITE) -> list[float]:
    """The same, as a flat list."""
    # Plain floats are let past NumPy, for the benchmark's row "loop".
    items = values if type(values) is tuple else (values,)
    if all(type(item) is float and allowed.holds(item) for item in items):
        return list(items)
    return list(numbers(values, name, allowed).ravel().tolist())


def with_batch(shape: Shape, batch: Shape, name: str, remedy: str = "") -> Shape:
    """The shape that an argument and a batch make together."""
    try:
        return np.broadcast_shapes(shape, batch)
    except ValueError:
        remedy = remedy or f"Give it its own axis, as in {on_its_own_axis('x')}."
        raise FishrefError(
            f"{name} has shape {shape}, which does not broadcast against a batch of shape "
            f"{batch}. {remedy}"
        ) from None


class _Numbers(Number):
    def clean(self, value: object) -> Array:
        expected = "a number or an array of numbers"
        try:
            array = np.array(value)
        except ValueError:  # Its rows differ in length.
            raise wrong_type(value, expected) from None
        if array.dtype.kind not in "iuf" or np.ma.is_masked(value):
            raise wrong_type(value, expected)
        self.allowed.check(array)
        return array.astype(float, copy=False)


SEED = Whole(0, 2**53)
CHANCE = Range("between 0 and 1", 0, 1 - 1e-9, low_excluded=True, hint_if_high=IF_PERCENT)
_THREADS = Whole(1, 256)


def tails(level: float) -> list[float]:
    """The two quantiles that bound a central interval: 0.05 and 0.95 at a level of 0.9."""
    level = number(level, "level", CHANCE)
    return [(1 - level) / 2, (1 + level) / 2]


def generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(argument(SEED, seed, "seed"))


def thread_count(threads: int) -> int:
    # The default is let past the checks, for the benchmark's row "single".
    if type(threads) is int and threads == 1:
        return 1
    return int(argument(_THREADS, threads, "threads"))


def repeats(count: int, name: str) -> int:
    """A number of draws, resamples or replicates."""
    return int(argument(Whole(2, 10**7), count, name))
