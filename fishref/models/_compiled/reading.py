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
from fishref.models.parts import Fleet, Spawning
from fishref.schedules import Curve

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
    free = [fleet for fleet in fleets if not fleet.fixed]
    total_f = sum(fleet.f for fleet in free if fleet.f is not None)

    def read_fleet(fleet: Fleet, path: str) -> FleetRates:
        share = 1.0 if fleet.f is None or len(free) < 2 else fleet.f / total_f
        gear = fleet.selectivity, fleet.first_capture
        met, kept = caught.overlap(*gear), caught.overlap(*gear, fleet.retention)
        selectivity = read(caught, fleet, path, "selectivity", 1.0)
        retention = read(caught, fleet, path, "retention", 1.0)
        return FleetRates(
            share=0.0 if fleet.fixed else share,
            effort=fleet.f if fleet.fixed and fleet.f is not None else share,
            selectivity=selectivity * read(caught, fleet, path, "first_capture", 1.0) * met,
            retention=np.minimum(retention * ratio(kept, met, 1), 1),
            discard_mortality=read(caught, fleet, path, "discard_mortality", 0.0),
            weight=read(caught, fleet, path, "weight", caught_weight),
            price=read(caught, fleet, path, "price", np.nan),
            discard_weight=read(caught, fleet, path, "discard_weight", caught_weight),
            fixed=fleet.fixed,
        )

    rates = Rates(
        m=read(fish, stock, "stock", "natural_mortality"),
        weight=weight,
        caught_length=np.nan if length is None else length,
        maturity=read(spawners, stock, "stock", "maturity"),
        output=read(spawners, stock, "stock", "fecundity", spawner_weight),
        fleets=tuple(read_fleet(fleet, f"fleets[{i}]") for i, fleet in enumerate(fleets)),
    )
    problems.raise_any()
    return rates


def read_timing(spawning: Spawning, fish: Fish) -> dict[str, Any]:
    """The shares of M and F before spawning. One that is the same at every step has one row."""
    timing = {}
    for name in ("m_before", "f_before"):
        schedule = getattr(spawning, name)
        shares = fish.read(schedule, f"spawning.{name}", PROPORTION)
        timing[name] = shares if isinstance(schedule, tuple | Curve) else shares[:1].copy()
    return timing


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
