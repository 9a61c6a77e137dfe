"""A stock's and its fleets' rates at each step, and what each fish adds. None depends on F."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import reduce
from typing import Literal, NamedTuple, TypeAlias

import attrs
import numpy as np

from fishref._engine.quantities import Quantity
from fishref._numerics import Array, Values

# The fish of a step that a quantity is summed over:
#   entering  those that start it
#   alive     those whose weight is its biomass
#   exposed   the fish-years for which the gear acts: times a rate of fishing, this is the catch
#   spawning  those alive when they spawn
#   dying     those that die of natural causes
Count: TypeAlias = Literal["entering", "alive", "exposed", "spawning", "dying"]
Size: TypeAlias = Literal["", "length", "weight"]


class Term(NamedTuple):
    """A per-recruit quantity: the sum over steps of a count of fish times what `each` adds."""

    of: Count
    each: Array
    # The size to which `each` is proportional, for a model in which fish grow within a step.
    size: Size = ""


class FleetRates(NamedTuple):
    """One fleet at each step. `effort` is its rate of meeting fully selected fish per unit F.

    A `fixed` fleet has no share of F, and its effort is that rate itself.
    """

    share: Values
    effort: Values
    selectivity: Array
    retention: Values
    discard_mortality: Values
    weight: Array
    price: Values
    discard_weight: Array
    fixed: bool = False

    def kept(self) -> Array:
        """The rate at which it lands fish."""
        return np.asarray(self.effort * self.retention * self.selectivity)

    def released(self) -> Array:
        """The rate at which it discards fish, dead or alive."""
        return np.asarray(self.effort * (1 - self.retention) * self.selectivity)

    def discard_deaths(self) -> Array:
        return self.released() * self.discard_mortality


@attrs.frozen(eq=False, slots=False)
class Rates:
    """Everything that a kernel needs. What a model lacks, such as a price, is NaN."""

    m: Array
    weight: Array
    caught_length: Values
    maturity: Array
    # A mature fish's spawning output in a year: weight, or fecundity.
    output: Array
    fleets: tuple[FleetRates, ...]
    # The share of a year's spawning that falls in each step.
    spawning_share: Values = 1.0
    # 1 in the steps at which biomass is counted, and otherwise 0.
    census: Values = 1.0

    def term(self, name: Quantity) -> Term:
        """The definition of each sum. One of "exposed" fish is the free fleets', per unit F."""
        over_fleets = self._over_free_fleets
        match name:
            case "ypr":
                landed = over_fleets(lambda fleet: fleet.kept() * fleet.weight)
                return Term("exposed", landed, "weight")
            case "rpr":
                earned = over_fleets(lambda fleet: fleet.kept() * fleet.weight * fleet.price)
                return Term("exposed", earned, "weight")
            case "catch_numbers":
                return Term("exposed", over_fleets(FleetRates.kept))
            case "catch_length":
                return Term("exposed", over_fleets(FleetRates.kept) * self.caught_length, "length")
            case "discards":
                released = over_fleets(lambda fleet: fleet.released() * fleet.discard_weight)
                return Term("exposed", released, "weight")
            case "dead_weight":
                lost = over_fleets(lambda fleet: fleet.discard_deaths() * fleet.discard_weight)
                return Term("exposed", self.term("ypr").each + lost, "weight")
            case "discard_deaths":
                return Term("exposed", over_fleets(FleetRates.discard_deaths))
            case "ssbpr":
                return Term("spawning", self.maturity * self.output * self.spawning_share, "weight")
            case "bpr":
                return Term("alive", self.weight * self.census, "weight")
            case "exploitable_biomass":
                selected = over_fleets(lambda fleet: fleet.share * fleet.selectivity)
                return Term("alive", selected * self.weight * self.census, "weight")
            case "numbers":
                return Term("entering", self._one_each())
            case "natural_deaths":
                return Term("dying", self._one_each())
        raise KeyError(name)

    def dead_f_per_unit(self) -> Array:
        """The rate of fishing deaths, landed or released, per unit F."""
        return self._over_free_fleets(lambda fleet: fleet.kept() + fleet.discard_deaths())

    def has_fixed_fleets(self) -> bool:
        return any(fleet.fixed for fleet in self.fleets)

    def fixed_f(self) -> Values:
        """The rate of deaths from fixed fleets. With none it is the float 0."""
        return self.of_fixed_fleets().dead_f_per_unit() if self.has_fixed_fleets() else 0.0

    def of_fixed_fleets(self) -> Rates:
        """Free and fixed fleets change places, so that each term is what the fixed ones take."""
        swapped = tuple(fleet._replace(fixed=not fleet.fixed) for fleet in self.fleets)
        return self.with_fleets(swapped)

    def with_fleets(self, fleets: tuple[FleetRates, ...]) -> Rates:
        # This is `attrs.evolve`, which would slow the benchmark's `loop` over single models.
        return Rates(**{**vars(self), "fleets": fleets})

    def with_effort(self, factors: Iterable[Values]) -> Rates:
        """Multiply each fleet's effort, as a season or another meaning of F does."""
        pairs = zip(self.fleets, factors, strict=True)
        fleets = tuple(fleet._replace(effort=fleet.effort * factor) for fleet, factor in pairs)
        return self.with_fleets(fleets)

    def only(self, fleet: int) -> Rates:
        return self.with_fleets((self.fleets[fleet],))

    def _over_free_fleets(self, value: Callable[[FleetRates], Values]) -> Array:
        values = [value(fleet) for fleet in self.fleets if not fleet.fixed]
        if not values:
            return np.zeros(self.m.shape)
        return np.asarray(reduce(np.add, values))

    def _one_each(self) -> Array:
        batch_axes = self.m.ndim - 1
        return np.ones((len(self.m),) + (1,) * batch_axes)
