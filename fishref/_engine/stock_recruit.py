"""Recruits from spawning output, S, and the recruits at which a stock settles."""

from typing import Literal, assert_never

import attrs
import numpy as np

from fishref._numerics import Array, Values, ratio


@attrs.frozen(eq=False)
class StockRecruit:
    form: Literal["beverton_holt", "ricker", "hockey_stick", "constant"]
    a: Values
    b: Values = 0.0

    def recruits(self, ssb: Array) -> Array:
        match self.form:
            case "beverton_holt":
                return self.a * ratio(ssb, self.b + ssb, 0)
            case "ricker":
                return self.a * ssb * np.exp(-self.b * ssb)
            case "hockey_stick":
                return self.a * np.minimum(ssb, self.b)
            case "constant":
                return self.a + 0 * ssb
        assert_never(self.form)

    @property
    def replacement(self) -> Values:
        """The spawning per recruit at which the stock collapses: one over the slope at S = 0."""
        if self.form == "constant":
            return -1.0
        return (self.b if self.form == "beverton_holt" else 1) / self.a

    def sustained(self, ssbpr: Array) -> Array:
        """The R that equals R(R ssbpr). The formula runs on smoothly past collapse, for solvers."""
        spawned = np.maximum(ssbpr, 1e-200)
        match self.form:
            case "beverton_holt":
                return self.a - self.b / spawned
            case "ricker":
                return np.log(self.a * spawned) / (self.b * spawned)
            case "hockey_stick":
                return self.a * self.b + 0 * ssbpr
            case "constant":
                return self.a + 0 * ssbpr
        assert_never(self.form)

    def equilibrium(self, ssbpr: Array) -> Array:
        return np.asarray(np.where(ssbpr > self.replacement, self.sustained(ssbpr), 0 * ssbpr))
