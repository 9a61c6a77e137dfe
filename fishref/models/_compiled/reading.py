"""Reading a stock's and its fleets' schedules at a model's steps."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fishref._core.results import flat_frame
from fishref._engine import FleetRates, Rates
from fishref._numerics import Array, Values, ratio
from fishref._spec import PROPORTION, Memory, Spec, fields_of, kind_of
from fishref.errors import Problems
from fishref.models._compiled.fish import Fish
from fishref.models.parts import Fleet, Spawning
from fishref.schedules import Curve

if TYPE_CHECKING:
    import pandas as pd


def read_rates(
    fleets: Sequence[Fleet],
    fish: Fish,
    caught: Fish | None = None,
    spawners: Fish | None = None,
    memory: Memory | None = None,
) -> Rates:
    """Read every schedule. The catch and the spawners may be of other ages than `fish`.

    With the model's `memory`, what `vary` has left as it was is not read again.
    """
    stock = fish.stock
    caught = caught or fish
    spawners = spawners or fish
    recall = (memory or Memory()).recall
    # Every schedule is tried, so that all their problems are reported at once. Until then, one
    # that has failed is None, or has a stand-in.
    problems = Problems()

    def read(name: str, of_fish: Fish) -> Any:
        schedule = getattr(stock, name)
        with problems.at():
            return recall(name, lambda: _read(of_fish, stock, "stock", name), of_fish, schedule)

    def weights() -> tuple[Array, Array, Array]:
        return fish.weight, caught.weight, spawners.weight

    def caught_length() -> Values:
        if fish.length is None or caught.length is None:
            return np.nan
        return caught.length

    def fleet_rates() -> tuple[FleetRates, ...]:
        return _read_fleets(fleets, caught, caught_weight)

    weight = caught_weight = spawner_weight = fish.places
    with problems.at():
        weight, caught_weight, spawner_weight = recall("weights", weights, fish, caught, spawners)
    with problems.at():
        length = recall("length", caught_length, fish, caught)
    m = read("natural_mortality", fish)
    maturity = read("maturity", spawners)
    output = spawner_weight if stock.fecundity is None else read("fecundity", spawners)
    with problems.at():
        each_fleet = recall("fleets", fleet_rates, fleets, caught, caught_weight)
    problems.raise_any()
    return Rates(m, weight, length, maturity, output, each_fleet)


def _read(fish: Fish, owner: Spec, path: str, name: str) -> Array:
    """One of a stock's or a fleet's schedules, held to the range that its field declares."""
    allowed = getattr(kind_of(fields_of(owner)[name]), "allowed", PROPORTION)
    return fish.read(getattr(owner, name), f"{path}.{name}", allowed)


def _read_fleets(fleets: Sequence[Fleet], caught: Fish, weight: Array) -> tuple[FleetRates, ...]:
    problems = Problems()
    free = [fleet for fleet in fleets if not fleet.fixed]
    total_f = sum(fleet.f for fleet in free if fleet.f is not None)
    each_fleet = []
    for index, fleet in enumerate(fleets):
        share: Values
        if fleet.fixed:
            share = 0.0
        elif fleet.f is None or len(free) == 1:
            share = 1.0
        else:
            share = fleet.f / total_f
        each_fleet.append(_read_fleet(fleet, f"fleets[{index}]", share, caught, weight, problems))
    problems.raise_any()
    return tuple(each_fleet)


def _read_fleet(
    fleet: Fleet, path: str, share: Values, caught: Fish, weight: Array, problems: Problems
) -> FleetRates:
    def read(name: str, default: Values) -> Any:
        if getattr(fleet, name) is not None:
            with problems.at():
                return _read(caught, fleet, path, name)
        return default

    effort = fleet.f if fleet.fixed and fleet.f is not None else share
    # These are 1, unless two thresholds fall within one size class.
    overlap_met = caught.overlap(fleet.selectivity, fleet.first_capture)
    overlap_kept = caught.overlap(fleet.selectivity, fleet.first_capture, fleet.retention)
    selectivity = read("selectivity", 1.0)
    retention = read("retention", 1.0)
    return FleetRates(
        share=share,
        effort=effort,
        selectivity=selectivity * read("first_capture", 1.0) * overlap_met,
        retention=np.minimum(retention * ratio(overlap_kept, overlap_met, 1), 1),
        discard_mortality=read("discard_mortality", 0.0),
        weight=read("weight", weight),
        price=read("price", np.nan),
        discard_weight=read("discard_weight", weight),
        fixed=fleet.fixed,
    )


def read_timing(spawning: Spawning, fish: Fish, memory: Memory | None = None) -> dict[str, Any]:
    """The shares of M and F before spawning. One that is the same at every step has one row."""

    def read(name: str) -> Array:
        schedule = getattr(spawning, name)
        shares = fish.read(schedule, f"spawning.{name}", PROPORTION)
        return shares if isinstance(schedule, tuple | Curve) else shares[:1].copy()

    def both() -> dict[str, Any]:
        return {name: read(name) for name in ("m_before", "f_before")}

    return (memory or Memory()).recall("timing", both, spawning, fish)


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
        suffix = f": {name}" if len(rates.fleets) > 1 else ""
        columns |= {schedule + suffix: values for schedule, values in own.items()}
    given = {
        name: values
        for name, values in columns.items()
        if isinstance(values, np.ndarray) and values.ndim and name != step
    }
    return flat_frame({step: np.asarray(labels)} | given).set_index(step)
