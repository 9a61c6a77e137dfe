"""A stock's and its fleets' schedules, read at a model's steps. None of this depends on F."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import Any, Literal, NamedTuple, cast

import attrs
import numpy as np

from fishref._numerics import Array
from fishref._spec import Spec, kind_of
from fishref.errors import Problems
from fishref.models.fish import Fish
from fishref.models.parts import Fleet
from fishref.schedules.curves import ScheduleOf

Count = Literal["entering", "alive", "exposed", "spawning", "dying"]


class Term(NamedTuple):
    """A per-recruit quantity: the sum over steps of a count of fish times what `each` adds."""

    of: Count
    each: Array
    # The size to which `each` is proportional, for a model in which fish grow within a step.
    size: Literal["", "length", "weight"] = ""


class FleetRates(NamedTuple):
    """One fleet at each step. `effort` is its rate of meeting fully selected fish per unit F."""

    share: Any
    effort: Any
    selectivity: Array
    retention: Any
    discard_mortality: Any
    weight: Array
    price: Any

    def kept(self) -> Array:
        return np.asarray(self.effort * self.retention * self.selectivity)

    def released(self) -> Array:
        return np.asarray(self.effort * (1 - self.retention) * self.selectivity)


@attrs.frozen(eq=False)
class Rates:
    """Everything that a kernel needs, with steps on the first axis and the batch on the rest."""

    fish: Fish
    caught: Fish
    m: Array
    weight: Array
    caught_weight: Array
    maturity: Array
    # Spawning output of one mature fish in the step: weight, or fecundity.
    output: Array
    fleets: tuple[FleetRates, ...]

    @classmethod
    def read(
        cls,
        fleets: Sequence[Fleet],
        fish: Fish,
        caught: Fish | None = None,
        spawners: Fish | None = None,
    ) -> Rates:
        """Read every schedule. The catch and the spawners may be of other ages than `fish`."""
        stock, caught, spawners = fish.stock, caught or fish, spawners or fish
        problems = Problems()

        def read(where: Fish, owner: Spec, path: str, name: str, default: Any = None) -> Any:
            schedule, field = getattr(owner, name), attrs.fields_dict(type(owner))[name]
            if schedule is not None:
                with problems.at():
                    allowed = cast(ScheduleOf, kind_of(field)).allowed
                    return where.read(schedule, f"{path}.{name}", allowed)
            return default

        weights: list[Any] = [None] * 3
        with problems.at():
            weights = [where.weight for where in (fish, caught, spawners)]
        with problems.at():
            _ = fish.length
        weight, caught_weight, spawner_weight = weights
        total_f = sum(fleet.f for fleet in fleets if fleet.f is not None)

        def read_fleet(fleet: Any, path: str) -> FleetRates:
            share = fleet.f / total_f if len(fleets) > 1 else 1.0
            return FleetRates(
                share=share,
                effort=share,
                selectivity=read(caught, fleet, path, "selectivity"),
                retention=read(caught, fleet, path, "retention", 1.0),
                discard_mortality=0.0 if fleet.retention is None else fleet.discard_mortality,
                weight=read(caught, fleet, path, "weight", caught_weight),
                price=read(caught, fleet, path, "price", np.nan),
            )

        rates = cls(
            fish=fish,
            caught=caught,
            m=read(fish, stock, "stock", "natural_mortality"),
            weight=weight,
            caught_weight=caught_weight,
            maturity=read(spawners, stock, "stock", "maturity"),
            output=read(spawners, stock, "stock", "fecundity", spawner_weight),
            fleets=tuple(read_fleet(fleet, f"fleets[{i}]") for i, fleet in enumerate(fleets)),
        )
        problems.raise_any()
        return rates

    def with_effort(self, factors: Iterable[Any]) -> Rates:
        """Multiply each fleet's effort, as a season or another meaning of F does."""
        pairs = zip(self.fleets, factors, strict=True)
        fleets = tuple(fleet._replace(effort=fleet.effort * factor) for fleet, factor in pairs)
        return attrs.evolve(self, fleets=fleets)

    def only(self, fleet: int) -> Rates:
        return attrs.evolve(self, fleets=(self.fleets[fleet],))

    def _over_fleets(self, value: Callable[[FleetRates], Any]) -> Array:
        return np.asarray(reduce(np.add, map(value, self.fleets)))

    def lethal(self) -> Array:
        """The rate of fishing deaths, landed or released, per unit F."""
        return self._over_fleets(lambda x: x.kept() + x.released() * x.discard_mortality)

    def term(self, name: str) -> Term:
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
                length = np.nan if self.caught.length is None else self.caught.length
                return Term("exposed", total(FleetRates.kept) * length, "length")
            case "discards":
                return Term("exposed", total(FleetRates.released) * self.caught_weight, "weight")
            case "discard_deaths":
                return Term("exposed", total(lambda x: x.released() * x.discard_mortality))
            case "ssbpr":
                return Term("spawning", self.maturity * self.output, "weight")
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
