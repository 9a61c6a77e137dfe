"""Taking R's arguments, and giving R's tables."""

import inspect
from collections.abc import Callable, Mapping
from functools import lru_cache, wraps
from typing import Any, ParamSpec, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from fishref._notes import keeps_notes, warn
from fishref._numerics import Array
from fishref._spec import FINITE, Range
from fishref._spec.arguments import number, numbers
from fishref.errors import FishrefError, RDifferenceWarning, suggest

P = ParamSpec("P")
R = TypeVar("R")
RList: TypeAlias = dict[str, Any]

# R's switches for drawing. Nothing is drawn here, so only their "off" can be honoured.
_QUIET = {"graph": False, "plot": False, "draw": False, "hide_progressbar": True}
# Solved reference points are sought up to here, however short R's grid.
F_LIMIT = 1000.0


def r_function(function: Callable[P, R]) -> Callable[P, R]:
    """Accept dots in argument names, and refuse any argument that would have no effect."""
    signature = inspect.signature(function)

    @wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        given = {name.replace(".", "_"): value for name, value in kwargs.items()}
        for name in given.keys() - signature.parameters.keys():
            if name not in _QUIET:
                hint = suggest(name, signature.parameters)
                raise FishrefError(f'The argument "{name}" is not supported. {hint}')
            if given.pop(name) != _QUIET[name]:
                raise FishrefError(
                    f'The argument "{name}" is not supported. Draw with fishref.plot.'
                )
        try:
            bound = signature.bind(*args, **given)
        except TypeError as error:
            raise FishrefError(f"Bad call: {error}.") from None
        return function(*bound.args, **bound.kwargs)

    return keeps_notes(call)


def differs(message: str) -> None:
    """Warn that R gives another answer here."""
    warn("r_differs", message, RDifferenceWarning)


def vector(values: object, name: str, allowed: Range = FINITE) -> Array:
    return numbers(values, name, allowed).ravel()


def frame(columns: Mapping[str, Any], rows: Any = None) -> pd.DataFrame:
    """As R's data.frame, it repeats a single value down its column."""
    arrays = np.broadcast_arrays(*map(np.atleast_1d, columns.values()))
    if any(x.dtype != float or x.ndim > 1 for x in arrays):
        return pd.DataFrame(dict(zip(columns, arrays, strict=True)), rows)
    # One block, under labels that are ready made, takes pandas a fifth of the time.
    rows = _labels(tuple(rows)).copy() if isinstance(rows, list) else rows
    return pd.DataFrame(np.stack(arrays).T, rows, _labels(tuple(columns)).copy(), copy=False)


@lru_cache(maxsize=64)
def _labels(names: tuple[str, ...]) -> Any:
    return pd.Index(list(names))


class Parameters:
    """An R list. As in R, it may hold more than a function needs."""

    def __init__(self, values: object, name: str) -> None:
        if not isinstance(values, Mapping):
            raise FishrefError(f"{name} must be a dict, as R's is a list.")
        self.values = values
        self.name = name

    def __contains__(self, key: str) -> bool:
        return self.values.get(key) is not None

    def __getitem__(self, key: str) -> Any:
        if key not in self:
            raise FishrefError(f'{self.name} needs "{key}".')
        return self.values[key]

    def number(self, key: str, default: float | None = None, allowed: Range = FINITE) -> float:
        if default is not None and key not in self:
            return default
        return number(self[key], f"{self.name}${key}", allowed)

    def vector(self, key: str, allowed: Range = FINITE) -> Array:
        """Numbers. A class may be text with a trailing "+"."""
        values = self[key]
        if np.asarray(values).dtype.kind in "UO":
            labels = pd.Series([str(label).rstrip("+") for label in np.ravel(values)])
            values = pd.to_numeric(labels, errors="coerce")
        return vector(values, f"{self.name}${key}", allowed)


def consecutive_ages(ages: object, name: str) -> tuple[float, float]:
    """The first age and the last."""
    values = vector(ages, name)
    if not len(values) or np.any(np.diff(values) != 1):
        raise FishrefError(f"{name} must run in steps of one year.")
    return values[0], values[-1]
