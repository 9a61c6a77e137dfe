"""Stock-recruit curves. S is spawning output: a number of recruits times `ssbpr`."""

from __future__ import annotations

from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from fishref._numerics import Array, ratio
from fishref._spec import (
    NON_NEGATIVE,
    POSITIVE,
    Choice,
    Number,
    Parameter,
    Range,
    Spec,
    Varied,
    declare,
    require,
    spec,
)
from fishref.errors import FishrefError, Problems


class Recruitment(Spec):
    """Base of the stock-recruit curves. Call one for recruits at S; print it for its equation."""

    _equation: ClassVar[str]

    def __call__(self, ssb: ArrayLike) -> Array:
        return np.asarray(self._at(np.asarray(ssb, dtype=float)))

    def __str__(self) -> str:
        values = self.__getstate__().items()
        shown = (f"{name} = {x:.6g}" for name, x in values if isinstance(x, float))
        return ", ".join([self._equation, *shown])

    def _at(self, ssb: Array) -> Any:
        raise NotImplementedError

    def _given(self, unfished: Any) -> Recruitment:
        """The curve in its plain form, for a stock with this unfished spawning per recruit."""
        return self

    def _replacement(self) -> Any:
        """The spawning per recruit at which the stock collapses: one over the slope at S = 0."""
        raise NotImplementedError

    def _sustained(self, ssbpr: Any) -> Any:
        """The R that equals R(R ssbpr). The formula runs on smoothly past collapse, for solvers."""
        raise NotImplementedError

    def _equilibrium(self, ssbpr: Any) -> Array:
        return np.asarray(np.where(ssbpr > self._replacement(), self._sustained(ssbpr), 0 * ssbpr))


@spec
class BevertonHolt(Recruitment):
    """R = a S / (b + S).

    Examples
    --------
    >>> print(BevertonHolt(a=1000, b=250))
    R = a S / (b + S), a = 1000, b = 250
    """

    _tag = "beverton_holt"
    _equation = "R = a S / (b + S)"
    a: Parameter = declare(Number(POSITIVE), "The most recruits that any stock gives.")
    b: Parameter = declare(Number(NON_NEGATIVE), "The spawning output that gives half of them.")

    def _at(self, ssb: Array) -> Any:
        return self.a * ratio(ssb, self.b + ssb, 0)

    def _replacement(self) -> Any:
        return self.b / self.a

    def _sustained(self, ssbpr: Any) -> Any:
        return self.a - self.b / np.maximum(ssbpr, 1e-200)


@spec
class Ricker(Recruitment):
    """R = a S exp(-b S)."""

    _tag = "ricker"
    _equation = "R = a S exp(-b S)"
    a: Parameter = declare(
        Number(POSITIVE), "Recruits per unit of spawning output in a small stock."
    )
    b: Parameter = declare(
        Number(POSITIVE), "One over the spawning output that gives most recruits."
    )

    def _at(self, ssb: Array) -> Any:
        return self.a * ssb * np.exp(-self.b * ssb)

    def _replacement(self) -> Any:
        return 1 / self.a

    def _sustained(self, ssbpr: Any) -> Any:
        ssbpr = np.maximum(ssbpr, 1e-200)
        return np.log(self.a * ssbpr) / (self.b * ssbpr)


@spec
class HockeyStick(Recruitment):
    """R = a min(S, b)."""

    _tag = "hockey_stick"
    _equation = "R = a min(S, b)"
    a: Parameter = declare(Number(POSITIVE), "Recruits per unit of spawning output, below b.")
    b: Parameter = declare(Number(POSITIVE), "The spawning output above which R is constant.")

    def _at(self, ssb: Array) -> Any:
        return self.a * np.minimum(ssb, self.b)

    def _replacement(self) -> Any:
        return 1 / self.a

    def _sustained(self, ssbpr: Any) -> Any:
        return self.a * self.b + 0 * ssbpr


@spec
class ConstantRecruitment(Recruitment):
    """R = r, however few the spawners."""

    _tag = "constant"
    _equation = "R = r"
    r: Parameter = declare(Number(POSITIVE), "Recruits each year.")

    def _at(self, ssb: Array) -> Any:
        return self.r + 0 * ssb

    def _replacement(self) -> Any:
        return -1.0

    _sustained = _at  # type: ignore[assignment]


@spec
class Steepness(Recruitment):
    """A curve that gives r0 recruits at the unfished S0, and h r0 at a fifth of it."""

    _tag = "steepness"
    curve: Literal["beverton_holt", "ricker"] = declare(
        Choice("beverton_holt", "ricker"), '"beverton_holt" or "ricker".'
    )
    h: Parameter = declare(
        Number(Range("above 0.2 and at most 10", 0.2, 10, True, "If a percentage, divide by 100.")),
        "The share of r0 at a fifth of unfished spawning output.",
    )
    r0: Parameter = declare(Number(POSITIVE), "Recruits each year in the unfished stock.")

    def _check(self, problems: Problems) -> None:
        if self.curve == "beverton_holt":
            require(self.h <= 1, "h", "{:g} is above 1, which only a Ricker curve allows.", self.h)

    def __str__(self) -> str:
        form = {
            "beverton_holt": "R = 4 h r0 S / (S0 (1 - h) + S (5 h - 1))",
            "ricker": "R = r0 (S / S0) (5 h)^(1.25 (1 - S / S0))",
        }[self.curve]
        return form + super().__str__()

    _equation = ""

    def _at(self, ssb: Array) -> Any:
        raise FishrefError("A steepness curve needs a model's S0. Use fishref.equilibrium.")

    def _given(self, unfished: Any) -> Recruitment:
        h, s0 = self.h, self.r0 * unfished
        if self.curve == "ricker":
            a, b = (5 * h) ** 1.25 / unfished, 1.25 * np.log(5 * h) / s0
            return Ricker(a=varied(a), b=varied(b))
        return BevertonHolt(
            a=varied(4 * h * self.r0 / (5 * h - 1)), b=varied(s0 * (1 - h) / (5 * h - 1))
        )


def varied(value: Any) -> Parameter:
    return Varied.of(value) if np.ndim(value) else float(value)
