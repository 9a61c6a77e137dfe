"""Curves of age, length or weight: selectivity, maturity, weight, mortality, price."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from fishref._numerics import Array, pick, stack
from fishref._spec import (
    NON_NEGATIVE,
    POSITIVE,
    SHARE,
    Choice,
    Flag,
    ListOf,
    Number,
    Parameter,
    Spec,
    batch_shape,
    declare,
    require,
    spec,
)
from fishref.errors import Problems

# An age such as 0.1 + 0.7 is meant to reach a threshold at 0.8, though it falls a bit short.
_ROUNDING = 1e-12


def _reaches(x: Array, threshold: Parameter) -> Array:
    """1 from the threshold on, and 0 below it."""
    return np.asarray(x >= threshold - _ROUNDING * np.abs(threshold), dtype=float)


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


class Thresholds(Curve):
    """A curve that is 0 or 1. In a size class it is the share of the class in which it is 1."""


@spec
class KnifeEdge(Thresholds, tag="knife_edge"):
    """0 below `at`, and 1 from `at` on.

    Examples
    --------
    >>> KnifeEdge(by="age", at=3)([2, 3, 4])
    array([0., 1., 1.])
    """

    at: Parameter = declare(Number(NON_NEGATIVE), "The age or size from which the value is 1.")

    def _at(self, x: Array) -> Array:
        return _reaches(x, self.at)


@spec
class _Slot(Thresholds):
    lower: Parameter = declare(Number(NON_NEGATIVE), "Where the slot starts; this is inside it.")
    upper: Parameter = declare(Number(POSITIVE), "Where the slot ends; this is outside it.")

    def _check(self, problems: Problems) -> None:
        message = "{:g} is not above lower, {:g}."
        require(self.upper > self.lower, "upper", message, self.upper, self.lower)


@spec
class HarvestSlot(_Slot, tag="harvest_slot"):
    """1 where lower <= x < upper, and 0 elsewhere."""

    def _at(self, x: Array) -> Array:
        return _reaches(x, self.lower) - _reaches(x, self.upper)


@spec
class ProtectedSlot(_Slot, tag="protected_slot"):
    """0 where lower <= x < upper, and 1 elsewhere."""

    def _at(self, x: Array) -> Array:
        return 1 - (_reaches(x, self.lower) - _reaches(x, self.upper))


@spec
class Ogive(Curve):
    """Base of the S-shaped curves, which are straight lines on the scale of their link."""

    x50: Parameter = declare(Number(), "The age or size at which the curve is half way up.")
    x95: Parameter | None = declare(Number(), "Where it is 95% up. Or give x75.", default=None)
    x75: Parameter | None = declare(Number(), "Where it is 75% up. Or give x95.", default=None)
    top: Parameter | None = declare(
        Number(SHARE), "The value at which it levels off, if that is not 1.", default=None
    )

    @staticmethod
    def _link(p: float) -> float:
        raise NotImplementedError

    @staticmethod
    def _inverse_link(eta: Array) -> Array:
        raise NotImplementedError

    def _check(self, problems: Problems) -> None:
        require((self.x95 is None) != (self.x75 is None), "x95", "give either x95 or x75.")
        upper = upper_point(self)
        message = "{:g} is not above x50, {:g}. It is a point on the curve, not a width."
        require(upper.at > self.x50, upper.field, message, upper.at, self.x50)

    def _at(self, x: Array) -> Array:
        # On the scale of the link, it is the line through its two points.
        upper = upper_point(self)
        middle = self._link(0.5)
        slope = (self._link(upper.height) - middle) / (upper.at - self.x50)
        share = self._inverse_link(middle + slope * (x - self.x50))
        return share if self.top is None else self.top * share


class UpperPoint(NamedTuple):
    """The point above the middle that defines an ogive, and the field that gives it."""

    field: str
    height: float
    at: Parameter


def upper_point(ogive: Ogive) -> UpperPoint:
    if ogive.x95 is not None:
        return UpperPoint("x95", 0.95, ogive.x95)
    return UpperPoint("x75", 0.75, cast(Parameter, ogive.x75))


@spec
class Logistic(Ogive, tag="logistic"):
    """The logistic ogive: 1 / (1 + exp(-ln(19) (x - x50) / (x95 - x50))).

    Examples
    --------
    >>> Logistic(by="length", x50=30, x95=40)([30, 40]).round(6)
    array([0.5 , 0.95])
    """

    @staticmethod
    def _link(p: float) -> float:
        return math.log(p / (1 - p))

    @staticmethod
    def _inverse_link(eta: Array) -> Array:
        return np.asarray(1 / (1 + np.exp(np.minimum(-eta, 700))))


@spec
class Probit(Ogive, tag="probit"):
    """The normal ogive: Φ(1.645 (x - x50) / (x95 - x50))."""

    @staticmethod
    def _link(p: float) -> float:
        from scipy.special import ndtri

        return float(ndtri(p))

    @staticmethod
    def _inverse_link(eta: Array) -> Array:
        from scipy.special import ndtr

        return ndtr(eta)


@spec
class Cloglog(Ogive, tag="cloglog"):
    """The complementary log-log ogive: 1 - exp(-exp(a + b x)), through its two given points."""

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

    def _at(self, x: Array) -> Array:
        sd_left, sd_right = spreads(self)
        z = (x - self.peak) / np.where(x < self.peak, sd_left, sd_right)
        return np.asarray(np.exp(-(z**2) / 2))


@spec
class NormalDome(Dome, tag="normal"):
    """A bell, as of a gill net: exp(-(x - peak)² / (2 sd²))."""

    sd: Parameter = declare(Number(POSITIVE), "Standard deviation of the bell.")


@spec
class DoubleNormalDome(Dome, tag="double_normal"):
    """A bell, exp(-(x - peak)² / (2 sd²)), with its own sd on each side of the peak."""

    sd_left: Parameter = declare(Number(POSITIVE), "Standard deviation below the peak.")
    sd_right: Parameter = declare(Number(POSITIVE), "Standard deviation above the peak.")


def spreads(dome: Dome) -> tuple[Parameter, Parameter]:
    """The standard deviations below and above the peak."""
    if isinstance(dome, NormalDome):
        return dome.sd, dome.sd
    assert isinstance(dome, DoubleNormalDome)
    return dome.sd_left, dome.sd_right


@spec
class Power(Curve, tag="power"):
    """a x^b: weight at length, fecundity, Lorenzen's natural mortality, price.

    Examples
    --------
    >>> float(Power(by="length", a=0.01, b=3)(20))
    80.0
    """

    a: Parameter = declare(Number(POSITIVE), "The value at x = 1.")
    b: Parameter = declare(Number(), "The exponent.")

    def _at(self, x: Array) -> Array:
        # A model reports an infinite or undefined value with its field and place.
        with np.errstate(all="ignore"):
            return self.a * x**self.b


@spec
class Linear(Curve, tag="linear"):
    """intercept + slope x."""

    intercept: Parameter = declare(Number(), "The value at x = 0.")
    slope: Parameter = declare(Number(), "The change for each unit of x.")

    def _at(self, x: Array) -> Array:
        return self.intercept + self.slope * x


@spec
class Table(Curve, tag="table"):
    """Values at given points. The last holds for ever; before the first point is an error.

    Examples
    --------
    >>> Table(by="age", at=[1, 3], values=[0.2, 1])([1, 2, 9])
    array([0.2, 0.2, 1. ])
    """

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
        # The last point that each x has reached.
        index = np.searchsorted(at - _ROUNDING * abs(at), x, side="right") - 1
        message = f"is read at {self.by} {{:g}}, before its first point, {at[0]:g}. Add a point."
        require(index >= 0, "", message, x, steps=min(x.ndim, 1))
        values = stack(self.values, len(batch_shape(self)))
        here = pick(values, index)
        if not self.interpolate:
            return here
        following = pick(values, np.minimum(index + 1, len(at) - 1))
        to_next_point = np.diff(at, append=np.inf)[index]
        progress = np.clip((x - at[index]) / to_next_point, 0, 1)
        return np.asarray(here + (following - here) * progress)


def require_increasing(points: Sequence[float], path: str) -> None:
    message = "{:g} follows {:g}, but the points must increase."
    require(np.diff(points) > 0, path, message, points[1:], points[:-1], steps=1)
