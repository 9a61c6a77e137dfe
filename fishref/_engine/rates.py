"""A stock's and its fleets' rates at each step, and what each fish adds. None depends on F."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import reduce
from typing import Literal, NamedTuple

import attrs
import numpy as np

from fishref._engine.quantities import Quantity
from fishref._numerics import Array, Values

Count = Literal["entering", "alive", "exposed", "spawning", "dying"]


class Term(NamedTuple):
    """A per-recruit quantity: the sum over steps of a count of fish times what `each` adds."""

    of: Count
    each: Array
    # The size to which `each` is proportional, for a model in which fish grow within a step.
    size: Literal["", "length", "weight"] = ""


class FleetRates(NamedTuple):
    """One fleet at each step. `effort` is its rate of meeting fully selected fish per unit F."""

    share: Values
    effort: Values
    selectivity: Array
    retention: Values
    discard_mortality: Values
    weight: Array
    price: Values

    def kept(self) -> Array:
        return np.asarray(self.effort * self.retention * self.selectivity)

    def released(self) -> Array:
        return np.asarray(self.effort * (1 - self.retention) * self.selectivity)


@attrs.frozen(eq=False)
class Rates:
    """Everything that a kernel needs. What a model lacks, such as a price, is NaN."""

    m: Array
    weight: Array
    caught_weight: Array
    caught_length: Values
    maturity: Array
    # A mature fish's spawning output in a year: weight, or fecundity.
    output: Array
    fleets: tuple[FleetRates, ...]
    # The share of a year's spawning that falls in each step.
    spawning_share: Values = 1.0

    def with_effort(self, factors: Iterable[Values]) -> Rates:
        """Multiply each fleet's effort, as a season or another meaning of F does."""
        pairs = zip(self.fleets, factors, strict=True)
        fleets = tuple(fleet._replace(effort=fleet.effort * factor) for fleet, factor in pairs)
        return attrs.evolve(self, fleets=fleets)

    def only(self, fleet: int) -> Rates:
        return attrs.evolve(self, fleets=(self.fleets[fleet],))

    def _over_fleets(self, value: Callable[[FleetRates], Values]) -> Array:
        return np.asarray(reduce(np.add, map(value, self.fleets)))

    def lethal(self) -> Array:
        """The rate of fishing deaths, landed or released, per unit F."""
        return self._over_fleets(lambda x: x.kept() + x.released() * x.discard_mortality)

    def term(self, name: Quantity) -> Term:
        """The definition of each quantity. Those that count "exposed" fish are per unit F."""
        total, ones = self._over_fleets, np.ones((len(self.m),) + (1,) * (self.m.ndim - 1))
        match name:
            case "ypr":
                return Term("exposed", total(lambda x: x.kept() * x.weight), "weight")
            case "rpr":
                return Term("exposed", total(lambda x: x.kept() * x.weight * x.price), "weight")
            case "catch_numbers":
                return Term("exposed", total(FleetRates.kept))
            case "catch_length":
                return Term("exposed", total(FleetRates.kept) * self.caught_length, "length")
            case "discards":
                return Term("exposed", total(FleetRates.released) * self.caught_weight, "weight")
            case "discard_deaths":
                return Term("exposed", total(lambda x: x.released() * x.discard_mortality))
            case "ssbpr":
                return Term("spawning", self.maturity * self.output * self.spawning_share, "weight")
            case "bpr":
                return Term("alive", self.weight, "weight")
            case "exploitable_biomass":
                selected = total(lambda x: x.share * x.selectivity)
                return Term("alive", selected * self.weight, "weight")
            case "numbers":
                return Term("entering", ones)
            case "natural_deaths":
                return Term("dying", ones)
        raise KeyError(name)
