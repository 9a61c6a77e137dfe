"""The kinds of value that a field can hold. Each checks a value and describes itself."""

import math
import numbers
import reprlib
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from fishref._core.limits import LIST_ITEMS
from fishref._spec.values import FINITE, Range, Varied
from fishref._wording import worded
from fishref.errors import Problems, SpecError, invalid, suggest

_NOT_LISTS = (float, str, bytes, Varied)


class Kind(Protocol):
    def clean(self, value: object) -> Any:
        """The value in its stored form. Nothing is lost: what does not fit is a SpecError."""

    def schema(self) -> dict[str, Any]:
        """The JSON Schema of such a value."""


def wrong_type(value: object, expected: str, hint: str = "") -> SpecError:
    if isinstance(value, Varied):
        return invalid("this sets the model's structure, so it cannot vary within a batch.")
    message = f"{reprlib.repr(value)} is not {expected}. {hint}".strip()
    if isinstance(value, Mapping) and value:
        # A vector with names reaches Python as a mapping.
        message += worded("", r="\nIf this is a vector with names, remove them with unname().")
    return invalid(message)


def is_list(value: object) -> bool:
    """Is this a list, a tuple, or an array or series with at least one axis?"""
    if isinstance(value, _NOT_LISTS):
        return False
    return isinstance(value, Sequence) or getattr(value, "ndim", 0) > 0


def _as_float(value: object, expected: str) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        hint = "Write a number without quotes." if isinstance(value, str) else ""
        raise wrong_type(value, expected, hint)
    try:
        return float(value)
    except OverflowError:
        return math.inf


class Number:
    """A real number. Unless `structural`, `vary` may make it a batch."""

    def __init__(self, allowed: Range = FINITE, *, structural: bool = False) -> None:
        self.allowed = allowed
        self.structural = structural

    def clean(self, value: object) -> Any:
        # A plain float is let past the other checks, in a quarter of the time. The benchmark's rows
        # "ypr" and "sbpr" build a model from lists of them at each call.
        if type(value) is float and self.allowed.holds(value):
            return value
        if isinstance(value, Varied) and not self.structural:
            self.allowed.check(value)
            return value
        number = _as_float(value, "a number")
        self.allowed.check(number)
        return number

    def schema(self) -> dict[str, Any]:
        return {"type": "number", **self.allowed.schema()}


class Whole:
    """A whole number. 5.0 is one, since R and spreadsheets write them so; 5.9 is not."""

    def __init__(self, low: int, high: int) -> None:
        self.allowed = Range(f"between {low} and {high}", low, high)

    def clean(self, value: object) -> int:
        number = _as_float(value, "a whole number")
        self.allowed.check(number)
        if not number.is_integer():
            raise wrong_type(number, "a whole number")
        return int(number)

    def schema(self) -> dict[str, Any]:
        return {"type": "integer", **self.allowed.schema()}


class Flag:
    def clean(self, value: object) -> bool:
        if not isinstance(value, bool | np.bool_):
            raise wrong_type(value, worded("true or false", r="TRUE or FALSE"))
        return bool(value)

    def schema(self) -> dict[str, Any]:
        return {"type": "boolean"}


class Text:
    def clean(self, value: object) -> str:
        if not isinstance(value, str):
            raise wrong_type(value, "text", "Put it in quotes.")
        return str(value)

    def schema(self) -> dict[str, Any]:
        return {"type": "string"}


class Choice:
    """One of some words."""

    def __init__(self, *words: str) -> None:
        self.words = words

    def clean(self, value: object) -> str:
        if not isinstance(value, str) or value not in self.words:
            raise wrong_type(value, "allowed", suggest(value, self.words))
        return str(value)

    def schema(self) -> dict[str, Any]:
        return {"enum": list(self.words)}


class ListOf:
    """A list, stored as a tuple. A lone item is a list of one, which is how R passes it."""

    def __init__(self, item: Kind, length: int | None = None) -> None:
        self.item = item
        self.length = length

    def clean(self, value: object) -> tuple[Any, ...]:
        items = self._clean_each(value) if is_list(value) else [self.item.clean(value)]
        if not items:
            raise invalid("the list is empty.")
        if self.length is not None and len(items) != self.length:
            raise invalid(f"needs {self.length} values, but has {len(items)}.")
        return tuple(items)

    def _clean_each(self, listed: Any) -> list[Any]:
        if len(listed) > LIST_ITEMS:
            raise invalid(f"has {len(listed):,} items, but the limit is {LIST_ITEMS:,}.")
        # A data frame iterates over its column names, so it is read as an array first.
        rows = listed if isinstance(listed, Sequence) else np.asanyarray(listed).tolist()
        items = []
        problems = Problems()
        for index, item in enumerate(rows):
            try:
                items.append(self.item.clean(item))
            except SpecError as error:
                problems.extend(problem.under(f"[{index}]") for problem in error.problems)
        problems.raise_any()
        return items

    def schema(self) -> dict[str, Any]:
        size = {"minItems": self.length, "maxItems": self.length} if self.length else {}
        return {"type": "array", "items": self.item.schema(), "minItems": 1, **size}
