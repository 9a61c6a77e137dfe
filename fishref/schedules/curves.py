"""Curves of age, length or weight: selectivity, maturity, weight, mortality, price."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fishref._numerics import Array, pick, stack
from fishref._results import restore
from fishref._spec import (
    NON_NEGATIVE,
    POSITIVE,
    Choice,
    Flag,
    ListOf,
    Nested,
    Number,
    Parameter,
    Range,
    Spec,
    declare,
    require,
    spec,
)
from fishref._spec.kinds import is_list
from fishref.errors import Problems

# An age such as 0.1 + 0.7 is meant to reach a threshold at 0.8, though it falls a bit short.
_ROUNDING = 1e-12
TOP = Range("above 0 and at most 1", 0, 1, True, "If this is a percentage, divide by 100.")


def _reaches(x: Array, threshold: Any) -> Array:
    return np.asarray(x >= threshold - _ROUNDING * abs(threshold), dtype=float)


@spec
class Curve(Spec):
    """Base of the curves. Calling one gives its value at an age, length or weight."""

    by: Literal["age", "length", "weight"] = declare(
        Choice("age", "length", "weight"), 'What the curve is read by: "age", "length" or "weight".'
    )

    def __call__(self, x: ArrayLike) -> Array:
        """The value at x. Varied parameters broadcast against x by NumPy's rules."""
        return self._at(np.asarray(x, dtype=float))

    def _at(self, x: Array) -> Array:
        raise NotImplementedError

    def _landmarks(self) -> Sequence[Parameter]:
        """Where the curve jumps, bends or changes fastest; quadrature breaks there."""
        return ()

    def _is_stepped(self) -> bool:
        """Is it constant between its landmarks?"""
        return False


class Thresholds(Curve):
    """A curve that is 0 or 1. In a size class it is the share of the class in which it is 1."""

    def _is_stepped(self) -> bool:
        return True


@spec
class KnifeEdge(Thresholds):
    """0 below `at`, and 1 from `at` on.

    Examples
    --------
    >>> KnifeEdge(by="age", at=3)([2, 3, 4])
    array([0., 1., 1.])
    """

    _tag = "knife_edge"
    at: Parameter = declare(Number(NON_NEGATIVE), "The age or size from which the value is 1.")

    def _at(self, x: Array) -> Array:
        return _reaches(x, self.at)

    def _landmarks(self) -> Sequence[Parameter]:
        return (self.at,)


@spec
class _Slot(Thresholds):
    lower: Parameter = declare(Number(NON_NEGATIVE), "Where the slot starts; this is inside it.")
    upper: Parameter = declare(Number(POSITIVE), "Where the slot ends; this is outside it.")

    def _check(self, problems: Problems) -> None:
        message = "{:g} is not above lower, {:g}."
        require(self.upper > self.lower, "upper", message, self.upper, self.lower)

    def _landmarks(self) -> Sequence[Parameter]:
        return self.lower, self.upper


@spec
class HarvestSlot(_Slot):
    """1 where lower <= x < upper, and 0 elsewhere."""

    _tag = "harvest_slot"

    def _at(self, x: Array) -> Array:
        return _reaches(x, self.lower) - _reaches(x, self.upper)


@spec
class ProtectedSlot(_Slot):
    """0 where lower <= x < upper, and 1 elsewhere."""

    _tag = "protected_slot"

    def _at(self, x: Array) -> Array:
        return 1 - (_reaches(x, self.lower) - _reaches(x, self.upper))


@spec
class Ogive(Curve):
    """Base of the S-shaped curves, which are straight lines on the scale of their link."""

    x50: Parameter = declare(Number(), "The age or size at which the curve is half way up.")
    x95: Parameter | None = declare(Number(), "Where it is 95% up. Or give x75.", default=None)
    x75: Parameter | None = declare(Number(), "Where it is 75% up. Or give x95.", default=None)
    top: Parameter | None = declare(
        Number(TOP), "The value at which it levels off, if that is not 1.", default=None
    )

    def __setstate__(self, state: dict[str, Any]) -> None:
        restore(self, state)

    @staticmethod
    def _link(p: float) -> float:
        raise NotImplementedError

    @staticmethod
    def _inverse_link(eta: Array) -> Array:
        raise NotImplementedError

    def _upper(self) -> tuple[str, float, Any]:
        return ("x75", 0.75, self.x75) if self.x95 is None else ("x95", 0.95, self.x95)

    def _check(self, problems: Problems) -> None:
        require((self.x95 is None) != (self.x75 is None), "x95", "give either x95 or x75.")
        name, _, upper = self._upper()
        message = "{:g} is not above x50, {:g}. It is a point on the curve, not a width."
        require(upper > self.x50, name, message, upper, self.x50)

    def _at(self, x: Array) -> Array:
        _, p, upper = self._upper()
        middle = self._link(0.5)
        slope = (self._link(p) - middle) / (upper - self.x50)
        share = self._inverse_link(middle + slope * (x - self.x50))
        return share if self.top is None else self.top * share

    def _landmarks(self) -> Sequence[Parameter]:
        reach = 4 * (self._upper()[2] - self.x50)
        return self.x50 - reach, self.x50, self.x50 + reach


@spec
class Logistic(Ogive):
    """The logistic ogive: 1 / (1 + exp(-ln(19) (x - x50) / (x95 - x50))).

    Examples
    --------
    >>> Logistic(by="length", x50=30, x95=40)([30, 40]).round(6)
    array([0.5 , 0.95])
    """

    _tag = "logistic"

    @staticmethod
    def _link(p: float) -> float:
        return math.log(p / (1 - p))

    @staticmethod
    def _inverse_link(eta: Array) -> Array:
        return np.asarray(1 / (1 + np.exp(np.minimum(-eta, 700))))


@spec
class Probit(Ogive):
    """The normal ogive: Φ(1.645 (x - x50) / (x95 - x50))."""

    _tag = "probit"

    @staticmethod
    def _link(p: float) -> float:
        from scipy.special import ndtri

        return float(ndtri(p))

    @staticmethod
    def _inverse_link(eta: Array) -> Array:
        from scipy.special import ndtr

        return ndtr(eta)


@spec
class Cloglog(Ogive):
    """The complementary log-log ogive: 1 - exp(-exp(a + b x)), through its two given points."""

    _tag = "cloglog"

    @staticmethod
    def _link(p: float) -> float:
        return math.log(-math.log1p(-p))

    @staticmethod
    def _inverse_link(eta: Array) -> Array:
        return -np.expm1(-np.exp(np.minimum(eta, 700)))


@spec
class Dome(Curve):
    """Base of the bell-shaped curves."""

    peak: Parameter = declare(Number(), "The age or size at which the value is 1.")

    def _spreads(self) -> tuple[Parameter, Parameter]:
        raise NotImplementedError

    def _at(self, x: Array) -> Array:
        return np.asarray(
            np.exp(-(((x - self.peak) / np.where(x < self.peak, *self._spreads())) ** 2) / 2)
        )

    def _landmarks(self) -> Sequence[Parameter]:
        left, right = self._spreads()
        return self.peak - 5 * left, self.peak, self.peak + 5 * right


@spec
class NormalDome(Dome):
    """A bell, as of a gill net: exp(-(x - peak)² / (2 sd²))."""

    _tag = "normal"
    sd: Parameter = declare(Number(POSITIVE), "Standard deviation of the bell.")

    def _spreads(self) -> tuple[Parameter, Parameter]:
        return self.sd, self.sd


@spec
class DoubleNormalDome(Dome):
    """A bell, exp(-(x - peak)² / (2 sd²)), with its own sd on each side of the peak."""

    _tag = "double_normal"
    sd_left: Parameter = declare(Number(POSITIVE), "Standard deviation below the peak.")
    sd_right: Parameter = declare(Number(POSITIVE), "Standard deviation above the peak.")

    def _spreads(self) -> tuple[Parameter, Parameter]:
        return self.sd_left, self.sd_right


@spec
class Power(Curve):
    """a x^b: weight at length, fecundity, Lorenzen's natural mortality, price.

    Examples
    --------
    >>> float(Power(by="length", a=0.01, b=3)(20))
    80.0
    """

    _tag = "power"
    a: Parameter = declare(Number(POSITIVE), "The value at x = 1.")
    b: Parameter = declare(Number(), "The exponent.")

    def _at(self, x: Array) -> Array:
        # A model reports an infinite or undefined value with its field and place.
        with np.errstate(all="ignore"):
            return self.a * x**self.b

    def _inverse(self, value: Any) -> Array:
        return np.asarray((np.maximum(value, 0) / self.a) ** (1 / self.b))


@spec
class Linear(Curve):
    """intercept + slope x."""

    _tag = "linear"
    intercept: Parameter = declare(Number(), "The value at x = 0.")
    slope: Parameter = declare(Number(), "The change for each unit of x.")

    def _at(self, x: Array) -> Array:
        return self.intercept + self.slope * x


@spec
class Table(Curve):
    """Values at given points. The last holds for ever; before the first point is an error.

    Examples
    --------
    >>> Table(by="age", at=[1, 3], values=[0.2, 1])([1, 2, 9])
    array([0.2, 0.2, 1. ])
    """

    _tag = "table"
    at: Sequence[float] = declare(ListOf(Number(structural=True)), "Ages or sizes, increasing.")
    values: Sequence[Parameter] = declare(ListOf(Number()), "The value at each point.")
    interpolate: bool = declare(
        Flag(),
        "Join the points with straight lines. By default each value holds up to the next point.",
        default=False,
    )

    def _check(self, problems: Problems) -> None:
        if len(self.values) != len(self.at):
            problems.add("values", f"has {len(self.values)} values for {len(self.at)} points.")
        require_increasing(self.at, "at")

    def _at(self, x: Array) -> Array:
        at = np.array(self.at)
        index = np.searchsorted(at - _ROUNDING * abs(at), x, side="right") - 1
        message = f"is read at {self.by} {{:g}}, before its first point, {at[0]:g}. Add a point."
        require(index >= 0, "", message, x, steps=min(x.ndim, 1))
        values = stack(self.values, len(self._shape))
        here = pick(values, index)
        if not self.interpolate:
            return here
        following = pick(values, np.minimum(index + 1, len(at) - 1))
        progress = np.clip((x - at[index]) / np.diff(at, append=np.inf)[index], 0, 1)
        return np.asarray(here + (following - here) * progress)

    def _landmarks(self) -> Sequence[Parameter]:
        return self.at

    def _is_stepped(self) -> bool:
        return not self.interpolate


def require_increasing(points: Sequence[float], path: str) -> None:
    message = "{:g} follows {:g}, but the points must increase."
    require(np.diff(points) > 0, path, message, points[1:], points[:-1], steps=1)


Schedule: TypeAlias = float | Sequence[float] | Array | Curve


class ScheduleOf:
    """The kind of a slot that takes a number, a list with a value for each step, or a curve."""

    def __init__(self, allowed: Range) -> None:
        self.allowed = allowed
        self.number = Number(allowed)
        self.curve = Nested(Curve)

    def clean(self, value: Any) -> Any:
        if is_list(value):
            return ListOf(self.number).clean(value)
        return (self.curve if isinstance(value, Spec | dict) else self.number).clean(value)

    def schema(self) -> dict[str, Any]:
        return {"anyOf": [kind.schema() for kind in (self.number, ListOf(self.number), self.curve)]}
