"""A stock's and its fleets' schedules, read at a model's steps. None of this depends on F."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import attrs
import numpy as np

from fishref._numerics import Array, ratio
from fishref._results import flat_frame
from fishref._spec import PROPORTION, Spec, kind_of
from fishref.errors import Problems
from fishref.models.fish import Fish
from fishref.models.parts import Fleet

if TYPE_CHECKING:
    import pandas as pd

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
    spawners: Fish
    m: Array
    weight: Array
    caught_weight: Array
    maturity: Array
    # A mature fish's spawning output in a year: weight, or fecundity.
    output: Array
    fleets: tuple[FleetRates, ...]
    # The share of a year's spawning that falls in each step.
    spawning_share: Any = 1.0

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
                    allowed = getattr(kind_of(field), "allowed", PROPORTION)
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
            gear = fleet.selectivity, fleet.first_capture
            met, kept = caught.overlap(*gear), caught.overlap(*gear, fleet.retention)
            selectivity = read(caught, fleet, path, "selectivity", 1.0)
            retention = read(caught, fleet, path, "retention", 1.0)
            return FleetRates(
                share=share,
                effort=share,
                selectivity=selectivity * read(caught, fleet, path, "first_capture", 1.0) * met,
                retention=np.minimum(retention * ratio(kept, met, 1), 1),
                discard_mortality=0.0 if fleet.retention is None else fleet.discard_mortality,
                weight=read(caught, fleet, path, "weight", caught_weight),
                price=read(caught, fleet, path, "price", np.nan),
            )

        rates = cls(
            fish=fish,
            caught=caught,
            spawners=spawners,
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

    def to_frame(self, fleet_names: Sequence[str], what: str, labels: Any) -> pd.DataFrame:
        """The schedules of a single model, without those that it lacks."""
        fish = self.fish
        columns: dict[str, Any] = {
            fish.axis: fish.places,
            "length": fish.length,
            "weight": self.weight,
            "natural_mortality": self.m,
            "maturity": self.maturity,
            "fecundity": None if fish.stock.fecundity is None else self.output,
        }
        for name, fleet in zip(fleet_names, self.fleets, strict=True):
            own = {
                "selectivity": fleet.selectivity,
                "retention": fleet.retention,
                "landed_weight": None if fleet.weight is self.weight else fleet.weight,
                "price": fleet.price,
            }
            columns |= {f"{x}: {name}" if len(self.fleets) > 1 else x: own[x] for x in own}
        given = {name: x for name, x in columns.items() if np.ndim(x) and name != what}
        return flat_frame({what: np.asarray(labels)} | given).set_index(what)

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
