"""Stock-recruit curves. S is spawning output: a number of recruits times `ssbpr`."""

from typing import Any, Literal, cast

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._engine import StockRecruit
from fishref._numerics import Array, Values
from fishref._spec import (
    NON_NEGATIVE,
    POSITIVE,
    SHARE,
    Choice,
    Flag,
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
    "shepherd": "R = a S / (1 + (S / b)^c)",
    "ricker_power": "R = r0 (S / S0) (5 h)^((1.25 (1 - S / S0))^power)",
    "survival": "R = r0 (S / S0) (S0 / r0)^(z_fraction (1 - (S / S0)^beta))",
    "steepness beverton_holt": "R = 4 h r0 S / (S0 (1 - h) + S (5 h - 1))",
    "steepness ricker": "R = r0 (S / S0) (5 h)^(1.25 (1 - S / S0))",
}

_STEEPNESS = Number(
    Range(
        "above 0.2 and at most 10",
        0.2,
        10,
        low_excluded=True,
        hint_if_high="If a percentage, divide by 100.",
    )
)
_H = "The share of r0 at a fifth of unfished spawning output."
_R0 = "Recruits each year in the unfished stock."
_SSB0 = "S0, the spawning output that gives r0. By default, r0 times the model's unfished ssbpr."


@spec
class Recruitment(Spec):
    """Base of the stock-recruit curves. Call one for recruits at S; print it for its equation."""

    bias_correction: Parameter | None = declare(
        Number(POSITIVE),
        "Multiplies the curve's recruits, as exp(sigma^2 / 2) turns a median into a mean.",
        default=None,
    )

    def __call__(self, ssb: ArrayLike) -> Array:
        return np.asarray(stock_recruit(self).recruits(np.asarray(ssb, dtype=float)))

    def __str__(self) -> str:
        values = coefficients(self).items()
        shown = [f"{name} = {value:.6g}" for name, value in values if isinstance(value, float)]
        form = f"steepness {self.curve}" if isinstance(self, Steepness) else tag_of(self)
        if isinstance(self.bias_correction, float):
            shown.append(f"times a bias correction of {self.bias_correction:.6g}")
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
    h: Parameter = declare(_STEEPNESS, _H)
    r0: Parameter = declare(Number(POSITIVE), _R0)
    h_above_one: bool = declare(
        Flag(),
        "true to let a Beverton-Holt h pass 1, as Stock Synthesis does. Recruits then rise without "
        "limit as the stock falls.",
        default=False,
    )

    def _check(self, problems: Problems) -> None:
        if self.curve == "beverton_holt" and not self.h_above_one:
            require(self.h <= 1, "h", "{:g} is above 1, which only a Ricker curve allows.", self.h)


@spec
class Shepherd(Recruitment, tag="shepherd"):
    """R = a S / (1 + (S / b)^c) (Shepherd 1982). It is a dome if c is above 1."""

    a: Parameter = declare(
        Number(POSITIVE), "Recruits per unit of spawning output in a small stock."
    )
    b: Parameter = declare(Number(POSITIVE), "The spawning output that halves that ratio.")
    c: Parameter = declare(Number(POSITIVE), "The shape. 1 gives Beverton and Holt's.")


@spec
class RickerPower(Recruitment, tag="ricker_power"):
    """R = r0 (S / S0) (5 h)^((1.25 (1 - S / S0))^power) (Punt & Cope 2019).

    Above S0 the power keeps the sign of its base.
    """

    h: Parameter = declare(_STEEPNESS, _H)
    r0: Parameter = declare(Number(POSITIVE), _R0)
    power: Parameter = declare(Number(POSITIVE), "The shape. 1 gives Ricker's.")
    ssb0: Parameter | None = declare(Number(POSITIVE), _SSB0, default=None)


@spec
class SurvivalRecruitment(Recruitment, tag="survival"):
    """R = r0 (S / S0) (S0 / r0)^(z_fraction (1 - (S / S0)^beta)) (Taylor et al. 2013).

    It is for fish with few young, such as sharks. S counts the young, in the unit of the recruits.
    """

    r0: Parameter = declare(Number(POSITIVE), _R0)
    z_fraction: Parameter = declare(
        Number(SHARE), "The share of the young's unfished mortality that a small stock is spared."
    )
    beta: Parameter = declare(Number(POSITIVE), "The shape. 1 gives Ricker's.")
    ssb0: Parameter | None = declare(Number(POSITIVE), _SSB0, default=None)

    def _check(self, problems: Problems) -> None:
        if self.ssb0 is not None:
            require(self.ssb0 > self.r0, "ssb0", "{:g} young cannot give more recruits.", self.ssb0)


def coefficients(curve: Recruitment) -> dict[str, Any]:
    """The fields that are in the curve's equation, in their declared order."""
    others = ("bias_correction", "h_above_one")
    return {name: value for name, value in field_values(curve).items() if name not in others}


def stock_recruit(curve: Recruitment, unfished: Values | None = None) -> StockRecruit:
    """The curve as the engine takes it, for a stock with this unfished spawning per recruit."""
    if isinstance(curve, Steepness | RickerPower | SurvivalRecruitment):
        found = _anchored(curve, unfished)
    else:
        found = StockRecruit(cast(Any, tag_of(curve)), *coefficients(curve).values())
    if curve.bias_correction is None:
        return found
    # In the engine's form of every curve, recruits are in proportion to a.
    return attrs.evolve(found, a=found.a * curve.bias_correction)


def _anchored(
    curve: Steepness | RickerPower | SurvivalRecruitment, unfished: Values | None
) -> StockRecruit:
    """A curve that is declared by the unfished stock, through which it passes: r0 at S0."""
    if not isinstance(curve, Steepness) and curve.ssb0 is not None:
        unfished = curve.ssb0 / curve.r0
    if unfished is None:
        raise FishrefError("A steepness curve needs a model's S0. Use fishref.equilibrium.")
    if isinstance(curve, Steepness) and curve.h_above_one and curve.curve == "beverton_holt":
        # Its b may be negative, which a declared BevertonHolt's may not.
        return StockRecruit("beverton_holt", *_beverton_holt_a_b(curve, unfished))
    if isinstance(curve, Steepness):
        return stock_recruit(in_coefficients(curve, unfished))
    s0 = curve.r0 * unfished
    if isinstance(curve, RickerPower):
        b = np.log(5 * curve.h) * 1.25**curve.power
        return StockRecruit("ricker_power", 1 / unfished, b, curve.power, s0)
    b = curve.z_fraction * np.log(unfished)
    return StockRecruit("survival", 1 / unfished, b, curve.beta, s0)


def in_coefficients(curve: Steepness, unfished: Values) -> BevertonHolt | Ricker:
    """The same curve, before any bias correction, by its a and b."""
    h = curve.h
    s0 = curve.r0 * unfished
    if curve.curve == "ricker":
        slope = (5 * h) ** 1.25 / unfished
        decay = 1.25 * np.log(5 * h) / s0
        return Ricker(a=varied(slope), b=varied(decay))
    a, b = _beverton_holt_a_b(curve, unfished)
    return BevertonHolt(a=varied(a), b=varied(b))


def _beverton_holt_a_b(curve: Steepness, unfished: Values) -> tuple[Values, Values]:
    h = curve.h
    s0 = curve.r0 * unfished
    return 4 * h * curve.r0 / (5 * h - 1), s0 * (1 - h) / (5 * h - 1)
