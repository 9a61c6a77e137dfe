"""Stock-recruit curves. S is spawning output: a number of recruits times `ssbpr`."""

from typing import Any, Literal, cast

import numpy as np
from numpy.typing import ArrayLike

from fishref._engine import StockRecruit
from fishref._numerics import Array, Values
from fishref._spec import (
    NON_NEGATIVE,
    POSITIVE,
    Choice,
    Number,
    Parameter,
    Range,
    Spec,
    declare,
    field_values,
    require,
    spec,
    tag_of,
    varied,
)
from fishref.errors import FishrefError, Problems

EQUATIONS = {
    "beverton_holt": "R = a S / (b + S)",
    "ricker": "R = a S exp(-b S)",
    "hockey_stick": "R = a min(S, b)",
    "constant": "R = r",
    "steepness beverton_holt": "R = 4 h r0 S / (S0 (1 - h) + S (5 h - 1))",
    "steepness ricker": "R = r0 (S / S0) (5 h)^(1.25 (1 - S / S0))",
}


class Recruitment(Spec):
    """Base of the stock-recruit curves. Call one for recruits at S; print it for its equation."""

    def __call__(self, ssb: ArrayLike) -> Array:
        return np.asarray(stock_recruit(self).recruits(np.asarray(ssb, dtype=float)))

    def __str__(self) -> str:
        values = field_values(self).items()
        shown = (f"{name} = {x:.6g}" for name, x in values if isinstance(x, float))
        form = f"steepness {self.curve}" if isinstance(self, Steepness) else tag_of(self)
        return ", ".join([EQUATIONS[form], *shown])


@spec
class BevertonHolt(Recruitment, tag="beverton_holt"):
    """R = a S / (b + S).

    Examples
    --------
    >>> print(BevertonHolt(a=1000, b=250))
    R = a S / (b + S), a = 1000, b = 250
    """

    a: Parameter = declare(Number(POSITIVE), "The most recruits that any stock gives.")
    b: Parameter = declare(Number(NON_NEGATIVE), "The spawning output that gives half of them.")


@spec
class Ricker(Recruitment, tag="ricker"):
    """R = a S exp(-b S)."""

    a: Parameter = declare(
        Number(POSITIVE), "Recruits per unit of spawning output in a small stock."
    )
    b: Parameter = declare(
        Number(POSITIVE), "One over the spawning output that gives most recruits."
    )


@spec
class HockeyStick(Recruitment, tag="hockey_stick"):
    """R = a min(S, b)."""

    a: Parameter = declare(Number(POSITIVE), "Recruits per unit of spawning output, below b.")
    b: Parameter = declare(Number(POSITIVE), "The spawning output above which R is constant.")


@spec
class ConstantRecruitment(Recruitment, tag="constant"):
    """R = r, however few the spawners."""

    r: Parameter = declare(Number(POSITIVE), "Recruits each year.")


@spec
class Steepness(Recruitment, tag="steepness"):
    """A curve that gives r0 recruits at the unfished S0, and h r0 at a fifth of it."""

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


def stock_recruit(curve: Recruitment, unfished: Values | None = None) -> StockRecruit:
    """The curve as the engine takes it, for a stock with this unfished spawning per recruit."""
    if not isinstance(curve, Steepness):
        return StockRecruit(cast(Any, tag_of(curve)), *field_values(curve).values())
    if unfished is None:
        raise FishrefError("A steepness curve needs a model's S0. Use fishref.equilibrium.")
    h, s0 = curve.h, curve.r0 * unfished
    if curve.curve == "ricker":
        a, b = (5 * h) ** 1.25 / unfished, 1.25 * np.log(5 * h) / s0
        return stock_recruit(Ricker(a=varied(a), b=varied(b)))
    a, b = 4 * h * curve.r0 / (5 * h - 1), s0 * (1 - h) / (5 * h - 1)
    return stock_recruit(BevertonHolt(a=varied(a), b=varied(b)))
