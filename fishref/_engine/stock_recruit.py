"""Recruits from spawning output, S, and the recruits at which a stock settles."""

from typing import Literal, assert_never

import attrs
import numpy as np

from fishref._numerics import Array, ValueAndSlope, Values, nan_where_nan, ratio

# Spawning per recruit is kept above this, so that it can be divided by.
_LEAST_SSBPR = 1e-200


def _odd_power(x: Values, power: Values) -> Array:
    """x^power, continued through zero so that a solver can pass it."""
    return np.asarray(np.sign(x) * np.abs(x) ** power)


def _odd_power_slope(x: Values, power: Values) -> Array:
    """Its slope against x, kept finite at zero."""
    return np.asarray(power * np.maximum(np.abs(x), 1e-100) ** (power - 1))


@attrs.frozen(eq=False)
class StockRecruit:
    """Every form is in proportion to `a`. `recruits` has their equations."""

    form: Literal[
        "beverton_holt",
        "ricker",
        "hockey_stick",
        "constant",
        "shepherd",
        "ricker_power",
        "survival",
    ]
    a: Values
    b: Values = 0.0
    c: Values = 1.0
    s0: Values = 1.0

    def recruits(self, ssb: Array) -> Array:
        """The stock-recruit curve itself."""
        match self.form:
            case "beverton_holt":
                return self.a * ratio(ssb, self.b + ssb, 0)
            case "ricker":
                return self.a * ssb * np.exp(-self.b * ssb)
            case "hockey_stick":
                return self.a * np.minimum(ssb, self.b)
            case "constant":
                return nan_where_nan(ssb, self.a)
            case "shepherd":
                return np.asarray(self.a * ssb / (1 + (ssb / self.b) ** self.c))
            case "ricker_power":
                return self.a * ssb * np.exp(self.b * _odd_power(1 - ssb / self.s0, self.c))
            case "survival":
                return np.asarray(self.a * ssb * np.exp(self.b * (1 - (ssb / self.s0) ** self.c)))
        assert_never(self.form)

    @property
    def replacement(self) -> Values:
        """The spawning per recruit at which the stock collapses: one over the slope at S = 0."""
        match self.form:
            case "constant":
                return -1.0
            case "beverton_holt":
                return self.b / self.a
            case "ricker" | "hockey_stick" | "shepherd":
                return 1 / self.a
            case "ricker_power" | "survival":
                return np.exp(-self.b) / self.a
        assert_never(self.form)

    def sustained(self, ssbpr: Array) -> Array:
        """The R that equals R(R ssbpr). The formula runs on smoothly past collapse, for solvers."""
        spawned = np.maximum(ssbpr, _LEAST_SSBPR)
        match self.form:
            case "beverton_holt":
                return self.a - self.b / spawned
            case "ricker":
                return np.log(self.a * spawned) / (self.b * spawned)
            case "hockey_stick":
                return nan_where_nan(ssbpr, self.a * self.b)
            case "constant":
                return nan_where_nan(ssbpr, self.a)
            case "shepherd":
                return self.b * _odd_power(self.a * spawned - 1, 1 / self.c) / spawned
            case "ricker_power":
                # Rounding must not move the unfished stock, where this root is steep.
                loss = -np.log(self.a * spawned) / self.b
                loss = np.where(abs(loss) < 1e-13, 0, loss)
                return self.s0 * (1 - _odd_power(loss, 1 / self.c)) / spawned
            case "survival":
                left = 1 + np.log(self.a * spawned) / self.b
                return self.s0 * _odd_power(left, 1 / self.c) / spawned
        assert_never(self.form)

    def sustained_tangent(self, ssbpr: Array, slope: Array) -> ValueAndSlope:
        """That R and its slope, from `ssbpr` and its own slope against F."""
        spawned = np.maximum(ssbpr, _LEAST_SSBPR)
        recruits = self.sustained(ssbpr)
        # R is S / ssbpr, where S is the spawning stock, so dR = (dS / dssbpr - R) dssbpr / ssbpr.
        return recruits, (self._stock_slope(spawned) - recruits) * (slope / spawned)

    def _stock_slope(self, spawned: Array) -> Values:
        """The slope of the sustained spawning stock against spawning per recruit."""
        match self.form:
            case "beverton_holt" | "constant":
                return self.a
            case "ricker":
                return 1 / (self.b * spawned)
            case "hockey_stick":
                return self.a * self.b
            case "shepherd":
                return self.a * self.b * _odd_power_slope(self.a * spawned - 1, 1 / self.c)
            case "ricker_power" | "survival":
                base = np.log(self.a * spawned) / self.b
                if self.form == "survival":
                    base = base + 1
                return self.s0 * _odd_power_slope(base, 1 / self.c) / (self.b * spawned)
        assert_never(self.form)

    def equilibrium(self, ssbpr: Array) -> Array:
        """The recruits at which the stock settles: none past collapse, and NaN where `ssbpr` is."""
        collapsed = ssbpr <= self.replacement
        return np.where(collapsed, 0.0, self.sustained(ssbpr))

    def steepness(self, unfished: Array) -> Array:
        """The share of the unfished stock's recruits that a fifth of it gives."""
        r0 = self.equilibrium(unfished)
        return ratio(self.recruits(0.2 * r0 * unfished), r0)
