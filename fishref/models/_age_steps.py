"""Reading an age model into its steps."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import attrs
import numpy as np

from fishref._engine import AgeSteps, FleetRates, HarvestSteps, Kernel, Rates
from fishref._engine.cohorts import before_each
from fishref._numerics import Array, Values, along_first_axis, ratio, some, stack
from fishref._spec import (
    memory_of,
    replaced,
    require,
    shares,
)
from fishref.models._compiled import (
    CompiledStock,
    Fish,
    compile_model,
    read_rates,
    read_timing,
    require_room,
)
from fishref.models._compiled.one_stock import yearly
from fishref.models.age import AgeModel, years_at_last
from fishref.models.parts import Fleet

NO_DEATHS = "fishing kills no fish of these ages."
# A plus group that grows is written out until exp(-this) of its fish are left unfished, or for the
# longest of these spans. The rest keep the values that they then have.
_EXTINCTION = 25
_SPANS = (25, 50, 75, 100, 150, 200, 300, 500, 1000)


def _growing_years(model: AgeModel) -> int:
    """The ages past the last that are steps of their own."""
    if not model.ages.grows:
        return 0
    most = years_at_last(model.ages) - 1
    m, path = model.stock.natural_mortality, "stock.natural_mortality"
    for span in _SPANS:
        ages = along_first_axis([0, min(span, most)], len(model.shape)) + model.ages.last
        ends = Fish.at_ages(model.stock, ages).read(m[-1] if isinstance(m, tuple) else m, path)
        if span >= most or span * ends.min() >= _EXTINCTION:
            break
    return int(min(span, most))


def _lengths(model: AgeModel) -> Array:
    """Each season's share of the year."""
    lengths = np.array(model.seasons.lengths if model.seasons else [1.0])
    return np.asarray(lengths / lengths.sum())


def _every_year(by_season: Sequence[Values] | Array, fish: Fish) -> Array:
    """A value for each step, from one for each season."""
    values = stack(list(by_season), fish.places.ndim - 1)
    return values[np.arange(len(fish.places)) % len(values)]


def _in_season(rates: Rates, fleets: Sequence[Fleet], fish: Fish) -> Rates:
    return rates.with_effort(
        1.0 if x.season is None else _every_year(x.season, fish) for x in fleets
    )


def mean_deaths(model: AgeModel, ages: Sequence[int], fish: Fish, caught: Fish) -> list[Array]:
    """What each fleet adds to the mean F over these ages, for a unit of effort among them all."""
    low, high = (age - model.ages.first for age in ages)
    # Sparing young fish must not raise the effort on the rest.
    uncut = read_rates([replaced(x, first_capture=None) for x in model.fleets], fish, caught)
    uncut, years = _in_season(uncut, model.fleets, fish), _every_year(_lengths(model), fish)
    return [
        yearly(uncut.only(n).dead_f_per_unit() * years, fish.seasons)[low : high + 1].mean(axis=0)
        for n in range(len(model.fleets))
    ]


class _Fishery(NamedTuple):
    """The fleets at each step, in season and in the model's meaning of F, and what they kill."""

    fleets: tuple[FleetRates, ...]
    effort_per_f: Values
    dead_f_per_unit: Array
    fixed_f: Values


def _fishery(
    model: AgeModel, rates: Rates, fish: Fish, caught: Fish, effort_per_f: Values | None
) -> _Fishery:
    if effort_per_f is None:
        mean = sum(mean_deaths(model, model.fbar_ages, fish, caught)) if model.fbar_ages else 1.0
        require(mean > 0, "fbar_ages", NO_DEATHS)
        effort_per_f = 1 / mean
    rates = _in_season(rates, model.fleets, fish)
    rates = rates.with_effort(1.0 if x.fixed else effort_per_f for x in model.fleets)
    return _Fishery(rates.fleets, effort_per_f, rates.dead_f_per_unit(), rates.fixed_f())


def _cohort(model: AgeModel, m: Array, fishery: _Fishery, fish: Fish) -> AgeSteps:
    """The rates given are per year, and the cohort's per step."""
    fields: dict[str, Any] = {
        "m": m,
        "dead_f_per_unit": fishery.dead_f_per_unit,
        "fixed_f": fishery.fixed_f,
    }
    years: Values = 1.0
    if model.seasons:
        years = _every_year(_lengths(model), fish)
        fields = {name: x * years if np.ndim(x) else x for name, x in fields.items()}
        if given := model.seasons.recruits:
            entering = stack(given, len(model.shape))
            fields["recruits"] = shares(entering, "seasons.recruits", "the shares")
    if math.isinf(at_last := years_at_last(model.ages)):
        message = "is 0 in the plus group, whose fish would live for ever. Give ages.oldest."
        require(m[-fish.seasons :].sum(axis=0) > 0, "stock.natural_mortality", message)
    fields |= read_timing(model.spawning, fish, memory_of(model)) | {
        "pulse": model.catch_equation != "baranov",
        "duration": years,
        "seasons": fish.seasons,
        "last_repeats": at_last - fish.unlisted // fish.seasons,
    }
    if model.catch_equation != "harvest_rate":
        return AgeSteps(**fields)
    effort = sum(fleet.effort for fleet in fishery.fleets) * years * np.ones(fish.places.shape)
    return HarvestSteps(full=effort.max(axis=0, keepdims=True), **fields)


def _recruit_age(model: AgeModel, kernel: Kernel, fish: Fish) -> Values:
    """The mean age at which recruits enter, each weighted by what it will spawn unfished."""
    cohort, first = cast(AgeSteps, kernel.cohort), slice(fish.seasons)
    if cohort.recruits is None:
        return model.ages.first
    at_once = attrs.evolve(cohort.without_fixed_fleets(), recruits=None)
    spawned = attrs.evolve(kernel, cohort=at_once).by_step(0.0, ["ssbpr"])["ssbpr"]
    to_come = spawned.sum(axis=0) - before_each(spawned[first])
    weights = cohort.recruits * np.exp(before_each(cohort.m[first])) * to_come
    return ratio((weights * fish.places[first]).sum(axis=0), weights.sum(axis=0))


def _ages(model: AgeModel, whole: range, later: Values = 0.0) -> Array:
    """The age at each step, when this share of it has gone by."""
    lengths, axes = _lengths(model), len(model.shape)
    starts = along_first_axis(np.add.outer(whole, before_each(lengths)), axes)
    return starts + later * along_first_axis(np.tile(lengths, len(whole)), axes)


@compile_model.register(AgeModel)
def compile_ages(model: AgeModel, effort_per_f: Values | None = None) -> CompiledStock:
    shape, memory, growing = model.shape, memory_of(model), _growing_years(model)
    whole = range(model.ages.first, model.ages.last + growing + 1)
    count = len(model.seasons.lengths) if model.seasons else 1
    require_room(len(whole) * count * math.prod(shape), shape)

    def fish_at(later: Values) -> Fish:
        layout = model.ages, model.seasons, growing, len(shape), later
        ages = memory.recall("ages", lambda: _ages(model, whole, later), *layout)
        return Fish.at_ages(model.stock, ages, "ages", growing * count, count)

    fish = fish_at(0)
    caught, spawners = (
        fish_at(x) if some(x) else fish for x in (model.catch_time, model.spawning.time)
    )
    read = read_rates(model.fleets, fish, caught, spawners, memory)
    inputs = read.fleets, model.fbar_ages, effort_per_f, fish, caught
    fishery = memory.recall(
        "fishery", lambda: _fishery(model, read, fish, caught, effort_per_f), *inputs
    )
    rates = read.with_fleets(fishery.fleets)
    if model.seasons:
        spawning, first = (np.eye(count)[n] for n in (model.seasons.spawning - 1, 0))
        rates = attrs.evolve(
            rates, spawning_share=_every_year(spawning, fish), census=_every_year(first, fish)
        )
    kernel = Kernel(rates, _cohort(model, rates.m, fishery, fish), shape)
    return CompiledStock(
        fleets=model.fleets,
        kernel=kernel,
        fish=fish,
        caught=caught,
        spawners=spawners,
        step="age",
        labels=fish.places.ravel().round(10).tolist() if model.seasons else whole,
        recruit_age=_recruit_age(model, kernel, fish),
        fbar_ages=model.fbar_ages,
        effort_per_f=fishery.effort_per_f,
    )
