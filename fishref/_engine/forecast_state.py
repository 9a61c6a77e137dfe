"""An assessed stock in the years just ahead, and the F that meets a target in one of them."""

from collections.abc import Callable
from typing import NamedTuple

import attrs
import numpy as np

from fishref._engine.population import Population
from fishref._engine.rates_at_age import RatesAtAge
from fishref._numerics import Array, Mask, Values
from fishref._numerics.roots import first_true

# A target that needs more than this F is out of reach.
HIGHEST_F = 10.0


class YearTotals(NamedTuple):
    """What one year gives, by replicate. The catch is the landings and the dead discards."""

    f: Array
    catch: Array
    landings: Array
    discards: Array
    ssb: Array
    recruits: Array

    def as_floats(self) -> dict[str, float]:
        """By name, for one replicate."""
        return {name: values.item() for name, values in self._asdict().items()}


@attrs.frozen(eq=False, kw_only=True)
class ForecastState:
    """A stock as `year` starts, before its recruits enter. It is never changed.

    `numbers` has ages on its first axis, and replicates on its second. The table of catch options
    has one replicate, and a run with random recruits has many.
    """

    year: int
    numbers: Array
    rates: RatesAtAge
    plus_group: bool
    # The recruits that enter a state, given their parents: the SSB of `lag` years before.
    recruits_in: Callable[["ForecastState", Array], Values]
    lag: int = 0
    # The SSB of earlier years, ending with last year's.
    past_ssb: tuple[Array, ...] = ()

    @property
    def replicates(self) -> int:
        return int(self.numbers.shape[1])

    def ssb_in(self, earlier_year: int) -> Array:
        return self.past_ssb[earlier_year - self.year]

    def totals(self, f: Values) -> YearTotals:
        """What this year gives if it is fished at F."""
        stock, ssb = self._stock_and_ssb(f)
        survival = self.rates.survival(f)
        caught = self.rates.share_caught(f, survival)
        landings = stock.total(caught * self.rates.landings_per_fish_caught())
        discards = stock.total(caught * self.rates.discards_per_fish_caught())
        if self.rates.fixed_f is not None:
            discards += stock.total(self.rates.fixed_catch_per_fish(f, survival))
        return YearTotals(
            f=np.full(ssb.shape, f),
            catch=landings + discards,
            landings=landings,
            discards=discards,
            ssb=ssb,
            recruits=stock.numbers[0],
        )

    def next_year(self, f: Values) -> "ForecastState":
        """The stock that is left if this year is fished at F."""
        stock, ssb = self._stock_and_ssb(f)
        stock.age(self.rates.survival(f))
        return attrs.evolve(
            self, year=self.year + 1, numbers=stock.numbers, past_ssb=(*self.past_ssb, ssb)
        )

    def next_ssb(self, f: Values) -> Array:
        """Next year's SSB, with this F in both years, since some fishing may precede spawning."""
        return self.next_year(f).totals(f).ssb

    def _stock_and_ssb(self, f: Values) -> tuple[Population, Array]:
        """The stock with this year's recruits in it, and its spawning biomass."""
        stock = Population(self.numbers, self.plus_group)
        spawning_per_fish = self.rates.spawning_per_fish(f)
        # With no lag, the parents are this year's spawners other than the recruits themselves.
        parents = self.ssb_in(self.year - self.lag) if self.lag else stock.total(spawning_per_fish)
        stock.recruit(self.recruits_in(self, parents))
        return stock, stock.total(spawning_per_fish)

    def lowest_f_where(self, is_met: Callable[[Array], Mask], highest: float = HIGHEST_F) -> Array:
        """For each replicate, the lowest F that meets a condition; the `highest` if none does."""
        no_fishing = np.zeros(self.replicates)
        f = first_true(is_met, no_fishing, np.full(self.replicates, highest))
        return np.where(is_met(no_fishing), 0, f)

    def f_by_rule(
        self, fmsy: float, trigger: float, cutoff: float, reads_year_before: bool
    ) -> Array:
        """F = FMSY (SSB - cutoff) / (trigger - cutoff), kept from 0 to FMSY.

        Fishing before spawning makes this year's SSB depend on F, so the rule is solved for F.
        """

        def exceeds_rule(f: Array) -> Mask:
            ssb = self.ssb_in(self.year - 1) if reads_year_before else self.totals(f).ssb
            return f * (trigger - cutoff) > fmsy * (ssb - cutoff)

        return self.lowest_f_where(exceeds_rule, highest=fmsy)
