"""Reading a stock's and its fleets' schedules at a model's steps."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._core.results import flat_frame
from fishref._engine import FleetRates, Rates
from fishref._numerics import Values, ratio
from fishref._spec import PROPORTION, Spec, kind_of
from fishref.errors import Problems
from fishref.models._compiled.fish import Fish
from fishref.models.parts import Fleet

if TYPE_CHECKING:
    import pandas as pd


def read_rates(
    fleets: Sequence[Fleet], fish: Fish, caught: Fish | None = None, spawners: Fish | None = None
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

    weight = caught_weight = spawner_weight = fish.places
    with problems.at():
        weight, caught_weight, spawner_weight = fish.weight, caught.weight, spawners.weight
    length = None
    with problems.at():
        length = None if fish.length is None else caught.length
    total_f = sum(fleet.f for fleet in fleets if fleet.f is not None)

    def read_fleet(fleet: Fleet, path: str) -> FleetRates:
        share = 1.0 if fleet.f is None or len(fleets) == 1 else fleet.f / total_f
        gear = fleet.selectivity, fleet.first_capture
        met, kept = caught.overlap(*gear), caught.overlap(*gear, fleet.retention)
        selectivity = read(caught, fleet, path, "selectivity", 1.0)
        retention = read(caught, fleet, path, "retention", 1.0)
        return FleetRates(
            share=share,
            effort=share,
            selectivity=selectivity * read(caught, fleet, path, "first_capture", 1.0) * met,
            retention=np.minimum(retention * ratio(kept, met, 1), 1),
            discard_mortality=0.0 if fleet.discard_mortality is None else fleet.discard_mortality,
            weight=read(caught, fleet, path, "weight", caught_weight),
            price=read(caught, fleet, path, "price", np.nan),
        )

    rates = Rates(
        m=read(fish, stock, "stock", "natural_mortality"),
        weight=weight,
        caught_weight=caught_weight,
        caught_length=np.nan if length is None else length,
        maturity=read(spawners, stock, "stock", "maturity"),
        output=read(spawners, stock, "stock", "fecundity", spawner_weight),
        fleets=tuple(read_fleet(fleet, f"fleets[{i}]") for i, fleet in enumerate(fleets)),
    )
    problems.raise_any()
    return rates


def schedule_table(
    fish: Fish, rates: Rates, fleet_names: Sequence[str], step: str, labels: ArrayLike
) -> pd.DataFrame:
    """The schedules of a single model, without those that it lacks."""
    columns: dict[str, Values | None] = {
        fish.axis: fish.places,
        "length": fish.length,
        "weight": rates.weight,
        "natural_mortality": rates.m,
        "maturity": rates.maturity,
        "fecundity": None if fish.stock.fecundity is None else rates.output,
    }
    for name, fleet in zip(fleet_names, rates.fleets, strict=True):
        own = {
            "selectivity": fleet.selectivity,
            "retention": fleet.retention,
            "landed_weight": None if fleet.weight is rates.weight else fleet.weight,
            "price": fleet.price,
        }
        columns |= {f"{x}: {name}" if len(rates.fleets) > 1 else x: own[x] for x in own}
    given = {
        name: x
        for name, x in columns.items()
        if isinstance(x, np.ndarray) and x.ndim and name != step
    }
    return flat_frame({step: np.asarray(labels)} | given).set_index(step)
