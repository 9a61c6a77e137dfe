"""An assessed stock in the years just ahead, and the F that meets a target in one of them."""

from collections.abc import Callable

import attrs
import numpy as np

from fishref._engine.population import Population
from fishref._engine.rates_at_age import RatesAtAge
from fishref._numerics import Array, Values
from fishref._numerics.roots import first_true

# A target that needs more than this F is out of reach.
HIGHEST_F = 10.0


@attrs.frozen(eq=False)
class ForecastState:
    """A stock as a year starts, with ages on the first axis and replicates on the second.

    `born` gives a year's recruits from their parents, who spawned `lag` years before. `spawned`
    ends with last year's.
    """

    vitals: RatesAtAge
    plus_group: bool
    numbers: Array
    year: int
    born: Callable[[int, Array], Values]
    lag: int = 0
    spawned: tuple[Array, ...] = ()

    def _recruited(self, f: Values) -> tuple[Population, Array]:
        """The stock with this year's recruits, and its spawning."""
        stock = Population(self.numbers)
        spawning = self.vitals.maturity * self.vitals.weight * self.vitals.spared(f)
        parents = self.spawned[-self.lag] if self.lag else stock.total(spawning)
        stock.recruit(self.born(self.year, parents))
        return stock, stock.total(spawning)

    def at(self, f: Values) -> dict[str, Array]:
        """What this year gives at an F."""
        stock, ssb = self._recruited(f)
        caught = self.vitals.caught(f, self.vitals.survival(f))
        landings = stock.total(caught * self.vitals.landings())
        discards = stock.total(caught * self.vitals.discards())
        taken = {"catch": landings + discards, "landings": landings, "discards": discards}
        return {"f": f + 0 * ssb, **taken, "ssb": ssb, "recruits": stock.numbers[0]}

    def after(self, f: Values) -> "ForecastState":
        stock, ssb = self._recruited(f)
        survival = self.vitals.survival(f)
        survival[-1] *= self.plus_group
        stock.age(survival)
        spawned = (*self.spawned, ssb)
        return attrs.evolve(self, numbers=stock.numbers, year=self.year + 1, spawned=spawned)

    def next_ssb(self, f: Values) -> Array:
        """Next year's spawning, with this F in both years."""
        return self.after(f).at(f)["ssb"]

    def f_reaching(self, rising: Callable[[Array], Array], target: float) -> Array:
        """The F at which a function of it reaches a target; `HIGHEST_F` if it never does."""
        none = np.zeros(self.numbers.shape[1])
        found = first_true(lambda f: rising(f) >= target, none, none + HIGHEST_F)
        return np.where(rising(none) >= target, 0, found)

    def f_by_rule(self, fmsy: float, trigger: float) -> Array:
        """F = FMSY min(1, S / trigger), where S may itself depend on this year's F."""
        none = np.zeros(self.numbers.shape[1])
        return first_true(lambda f: f * trigger > fmsy * self.at(f)["ssb"], none, none + fmsy)
