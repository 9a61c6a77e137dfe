"""A stock's and its fleets' rates at each step, and what each fish adds. None depends on F."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any, Literal, NamedTuple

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
        return np.asarray(self.effort * self.retention * self.selectivity)

    def released(self) -> Array:
        return np.asarray(self.effort * (1 - self.retention) * self.selectivity)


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

    def with_fleets(self, fleets: tuple[FleetRates, ...]) -> Rates:
        fields: dict[str, Any] = vars(self) | {"fleets": fleets}
        return Rates(**fields)

    def with_effort(self, factors: Iterable[Values]) -> Rates:
        """Multiply each fleet's effort, as a season or another meaning of F does."""
        pairs = zip(self.fleets, factors, strict=True)
        fleets = tuple(fleet._replace(effort=fleet.effort * factor) for fleet, factor in pairs)
        return self.with_fleets(fleets)

    def only(self, fleet: int) -> Rates:
        return self.with_fleets((self.fleets[fleet],))

    def of_fixed_fleets(self) -> Rates:
        """The rates of which the sums, at an F of 1, are those of the fixed fleets."""
        return self.with_fleets(tuple(x._replace(fixed=not x.fixed) for x in self.fleets))

    def _over_fleets(self, value: Callable[[FleetRates], Values]) -> Array:
        values = [value(x) for x in self.fleets if not x.fixed]
        return np.asarray(reduce(np.add, values) if values else np.zeros(self.m.shape))

    def fixed_f(self) -> Values:
        """The rate of deaths from fixed fleets."""
        return (
            self.of_fixed_fleets().dead_f_per_unit() if any(x.fixed for x in self.fleets) else 0.0
        )

    def dead_f_per_unit(self) -> Array:
        """The rate of fishing deaths, landed or released, per unit F."""
        return self._over_fleets(lambda x: x.kept() + x.released() * x.discard_mortality)

    def term(self, name: Quantity) -> Term:
        """The definition of each quantity. Those that count "exposed" fish are per unit F."""
        total = self._over_fleets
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
                return Term("exposed", total(lambda x: x.released() * x.discard_weight), "weight")
            case "dead_weight":
                lost = total(lambda x: x.released() * x.discard_mortality * x.discard_weight)
                return Term("exposed", self.term("ypr").each + lost, "weight")
            case "discard_deaths":
                return Term("exposed", total(lambda x: x.released() * x.discard_mortality))
            case "ssbpr":
                return Term("spawning", self.maturity * self.output * self.spawning_share, "weight")
            case "bpr":
                return Term("alive", self.weight * self.census, "weight")
            case "exploitable_biomass":
                selected = total(lambda x: x.share * x.selectivity)
                return Term("alive", selected * self.weight * self.census, "weight")
            case "numbers" | "natural_deaths":
                ones = np.ones((len(self.m),) + (1,) * (self.m.ndim - 1))
                return Term("entering" if name == "numbers" else "dying", ones)
        raise KeyError(name)
