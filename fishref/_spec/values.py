"""Parameter values, one or a batch, and the conditions they must meet."""

from __future__ import annotations

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fishref._numerics import Array
from fishref._wording import worded
from fishref.errors import invalid

Parameter: TypeAlias = float | Array

# Shares may miss 1 by this much, as numbers copied with six decimals do.
_SUM_TOLERANCE = 1e-5


class Varied(np.ndarray[Any, np.dtype[np.float64]]):
    """One parameter's value in each member of a batch. Only `vary` makes these.

    A plain array in a slot means one value per age or class, so a batch needs its own type.
    """

    @classmethod
    def of(cls, values: ArrayLike) -> Varied:
        varied = np.array(values, dtype=float).view(cls)
        varied.flags.writeable = False
        return varied

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        # What is computed from a parameter is an ordinary array.
        return array[()] if return_scalar else np.asarray(array)


def varied(value: ArrayLike) -> Parameter:
    """A computed value as a field takes it: a float, or else a batch."""
    return Varied.of(value) if np.ndim(value) else float(np.asarray(value))


def on_its_own_axis(name: str) -> str:
    """How the caller turns a vector into a column, so that it broadcasts against another."""
    return worded(f"{name}[:, None]", r=f"matrix({name})")


def require(holds: ArrayLike, path: str, message: str, *values: ArrayLike, steps: int = 0) -> None:
    """Raise unless `holds` everywhere. `message` is formatted with `values` where it first fails.

    The first `steps` axes run over ages or classes, and the rest over the members of a batch.
    """
    # A single model's True is let past `np.all`, for the benchmark's row "loop".
    if holds is True or holds is np.True_ or np.all(holds):
        return
    fails, *quoted = np.broadcast_arrays(np.logical_not(holds), *values)
    first_failure = np.unravel_index(np.argmax(fails), fails.shape)
    message = message.format(*(value[first_failure] for value in quoted))
    failing_members = fails.any(axis=tuple(range(steps)))
    if failing_members.size > 1:
        message += f" ({failing_members.sum()} of {failing_members.size} values.)"
    raise invalid(message, path, failing_members)


def shares(values: Array, path: str, what: str, hint: str = "") -> Array:
    """Check that `values` sum to 1 over the first axis, and remove what rounding left."""
    total = values.sum(axis=0)
    message = f"{what} sum to {{:.7g}}, not 1. {hint}".strip()
    require(abs(total - 1) <= _SUM_TOLERANCE, path, message, total)
    exact: Array = values / total
    return exact


class Range(NamedTuple):
    """The finite values that a quantity may take."""

    wording: str
    low: float = -math.inf
    high: float = math.inf
    low_excluded: bool = False
    hint_if_high: str = ""

    def holds(self, value: Any) -> Any:
        """True or False for a number, and a mask for an array. NaN is never allowed."""
        above = value > self.low if self.low_excluded else value >= self.low
        return above & (value <= self.high) & (abs(value) < math.inf)

    def check(self, value: ArrayLike, path: str = "", where: str = "", *places: ArrayLike) -> None:
        """Raise unless every value is allowed. `where` is formatted with the failing place."""
        holds = self.holds(value)
        # As in `require`, a single number is let past `np.all`.
        if holds is True or np.all(holds):
            return
        first_wrong = np.asarray(value)[np.logical_not(holds)].flat[0]
        wording = self.wording if math.isfinite(first_wrong) else "a finite number"
        message = f"{{:.10g}}{where} is not {wording}."
        may_be_percentage = self.high < first_wrong <= 100 * self.high
        if may_be_percentage and self.hint_if_high:
            message += f" {self.hint_if_high}"
        require(holds, path, message, value, *places, steps=1 if places else 0)

    def schema(self) -> dict[str, Any]:
        low = "exclusiveMinimum" if self.low_excluded else "minimum"
        bounds = {low: self.low, "maximum": self.high}
        return {name: bound for name, bound in bounds.items() if math.isfinite(bound)}


IF_PERCENT = "If this is a percentage, divide by 100."
FINITE = Range("a finite number")
NON_NEGATIVE = Range("zero or more", 0)
POSITIVE = Range("above zero", 0, low_excluded=True)
SHARE = Range("above 0 and at most 1", 0, 1, low_excluded=True, hint_if_high=IF_PERCENT)
PROPORTION = Range("between 0 and 1", 0, 1, hint_if_high="If these are percentages, divide by 100.")
