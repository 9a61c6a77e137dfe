"""Reading an age model into its steps."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import attrs
import numpy as np

from fishref._engine import AgeSteps, FleetRates, HarvestSteps, Kernel, Rates
from fishref._engine.cohorts import before_each
from fishref._numerics import Array, Values, along_first_axis, ratio, some, stack
from fishref._spec import memory_of, replaced, require, shares
from fishref.models._compiled import (
    CompiledStock,
    Fish,
    compile_model,
    read_rates,
    read_timing,
    require_room,
)
from fishref.models._compiled.one_stock import yearly
from fishref.models.age import AgeModel, Seasons, years_at_last
from fishref.models.parts import Fleet

NO_DEATHS = "fishing kills no fish of these ages."
# A plus group that grows is written out until exp(-this) of its fish are left unfished, or for the
# longest of these spans. The rest keep the values that they then have.
_EXTINCTION = 25
_SPANS = (25, 50, 75, 100, 150, 200, 300, 500, 1000)


@compile_model.register(AgeModel)
def compile_ages(model: AgeModel, effort_per_f: Values | None = None) -> CompiledStock:
    """`effort_per_f` is F at a selectivity of 1 for each unit of the model's F.

    By default it is 1, or under `fbar_ages` whatever makes the mean F over those ages 1.
    """
    shape = model.shape
    memory = memory_of(model)
    growing_years = _growing_years(model)
    whole_ages = range(model.ages.first, model.ages.last + growing_years + 1)
    season_count = len(model.seasons.lengths) if model.seasons else 1
    require_room(len(whole_ages) * season_count * math.prod(shape), shape)

    def fish_at(time: Values) -> Fish:
        """The fish when this share of each step has gone by."""
        inputs = (model.ages, model.seasons, growing_years, len(shape), time)
        ages = memory.recall("ages", lambda: _ages_at(model, whole_ages, time), *inputs)
        return Fish.at_ages(model.stock, ages, "ages", growing_years * season_count, season_count)

    fish = fish_at(0)
    # `some` is a quicker `np.any`, for the benchmark's row "loop".
    caught = fish_at(model.catch_time) if some(model.catch_time) else fish
    spawners = fish_at(model.spawning.time) if some(model.spawning.time) else fish

    as_read = read_rates(model.fleets, fish, caught, spawners, memory)
    # The fleets as read are new whenever the model's fleets are, and the fish whenever its seasons.
    inputs = (as_read.fleets, model.fbar_ages, effort_per_f, fish, caught)
    fishery = memory.recall(
        "fishery", lambda: _fishery(model, as_read, fish, caught, effort_per_f), *inputs
    )
    rates = as_read.with_fleets(fishery.fleets)
    if model.seasons:
        rates = _with_seasonal_events(rates, model.seasons, fish)

    kernel = Kernel(rates, _cohort(model, rates.m, fishery, fish), shape)
    return CompiledStock(
        fleets=model.fleets,
        kernel=kernel,
        fish=fish,
        caught=caught,
        spawners=spawners,
        step="age",
        labels=fish.places.ravel().round(10).tolist() if model.seasons else whole_ages,
        recruit_age=_recruit_age(model, kernel, fish),
        fbar_ages=model.fbar_ages,
        effort_per_f=fishery.effort_per_f,
    )


def _growing_years(model: AgeModel) -> int:
    """The ages past the last that are steps of their own."""
    if not model.ages.grows:
        return 0
    most = years_at_last(model.ages) - 1
    m = model.stock.natural_mortality
    plus_group_m = m[-1] if isinstance(m, tuple) else m
    for span in _SPANS:
        ends = model.ages.last + along_first_axis([0, min(span, most)], len(model.shape))
        m_at_ends = Fish.at_ages(model.stock, ends).read(plus_group_m, "stock.natural_mortality")
        if span >= most or span * m_at_ends.min() >= _EXTINCTION:
            break
    return int(min(span, most))


def _season_lengths(model: AgeModel) -> Array:
    """Each season's share of the year."""
    lengths = np.array(model.seasons.lengths if model.seasons else [1.0])
    return np.asarray(lengths / lengths.sum())


def _ages_at(model: AgeModel, whole_ages: range, time: Values) -> Array:
    """The age at each step, when this share of it has gone by."""
    axes = len(model.shape)
    lengths = _season_lengths(model)
    starts = along_first_axis(np.add.outer(whole_ages, before_each(lengths)), axes)
    durations = along_first_axis(np.tile(lengths, len(whole_ages)), axes)
    return starts + time * durations


def _every_year(by_season: Sequence[Values] | Array, fish: Fish) -> Array:
    """A value for each step, from one for each season."""
    values = stack(list(by_season), fish.places.ndim - 1)
    season_of_step = np.arange(len(fish.places)) % len(values)
    return values[season_of_step]


def _in_season(rates: Rates, fleets: Sequence[Fleet], fish: Fish) -> Rates:
    """The rates with each fleet's effort times its multiplier for the season."""
    return rates.with_effort(
        1.0 if fleet.season is None else _every_year(fleet.season, fish) for fleet in fleets
    )


def _with_seasonal_events(rates: Rates, seasons: Seasons, fish: Fish) -> Rates:
    """Fish spawn in one season of each year, and their biomass is counted in the first."""
    only_in = np.eye(len(seasons.lengths))
    spawning = _every_year(only_in[seasons.spawning - 1], fish)
    census = _every_year(only_in[0], fish)
    return attrs.evolve(rates, spawning_share=spawning, census=census)


def mean_deaths(model: AgeModel, ages: Sequence[int], fish: Fish, caught: Fish) -> list[Array]:
    """What each fleet adds to the mean F over these ages, for a unit of effort among them all."""
    youngest, oldest = ages
    rows = slice(youngest - model.ages.first, oldest - model.ages.first + 1)
    # Sparing young fish must not raise the effort on the rest.
    without_limits = [replaced(fleet, first_capture=None) for fleet in model.fleets]
    rates = _in_season(read_rates(without_limits, fish, caught), model.fleets, fish)
    durations = _every_year(_season_lengths(model), fish)
    means = []
    for index in range(len(model.fleets)):
        f_at_age = yearly(rates.only(index).dead_f_per_unit() * durations, fish.seasons)
        means.append(f_at_age[rows].mean(axis=0))
    return means


class _FleetsAtWork(NamedTuple):
    """The fleets at each step, in season and in the model's meaning of F, and what they kill."""

    fleets: tuple[FleetRates, ...]
    effort_per_f: Values
    dead_f_per_unit: Array
    fixed_f: Values


def _fishery(
    model: AgeModel, rates: Rates, fish: Fish, caught: Fish, effort_per_f: Values | None
) -> _FleetsAtWork:
    if effort_per_f is None:
        effort_per_f = _own_effort_per_f(model, fish, caught)
    rates = _in_season(rates, model.fleets, fish)
    # A fixed fleet's f is always at a selectivity of 1.
    rates = rates.with_effort(1.0 if fleet.fixed else effort_per_f for fleet in model.fleets)
    return _FleetsAtWork(rates.fleets, effort_per_f, rates.dead_f_per_unit(), rates.fixed_f())


def _own_effort_per_f(model: AgeModel, fish: Fish, caught: Fish) -> Values:
    if not model.fbar_ages:
        return 1.0
    mean_f = sum(mean_deaths(model, model.fbar_ages, fish, caught))
    require(mean_f > 0, "fbar_ages", NO_DEATHS)
    return 1 / mean_f


def _cohort(model: AgeModel, m: Array, fishery: _FleetsAtWork, fish: Fish) -> AgeSteps:
    """The rates given are per year, and the cohort's per step."""
    dead_f_per_unit = fishery.dead_f_per_unit
    fixed_f = fishery.fixed_f
    duration: Values = 1.0
    m_per_step = m
    if model.seasons:
        duration = _every_year(_season_lengths(model), fish)
        m_per_step = m * duration
        dead_f_per_unit = dead_f_per_unit * duration
        # With no fixed fleet it stays a plain 0, by which the engine knows that there is none.
        if np.ndim(fixed_f):
            fixed_f = fixed_f * duration
    recruits = _recruits_by_season(model)

    plus_group_years = years_at_last(model.ages)
    if math.isinf(plus_group_years):
        message = "is 0 in the plus group, whose fish would live for ever. Give ages.oldest."
        require(m[-fish.seasons :].sum(axis=0) > 0, "stock.natural_mortality", message)
    growing_years = fish.unlisted // fish.seasons

    fields: dict[str, Any] = {
        "m": m_per_step,
        "dead_f_per_unit": dead_f_per_unit,
        "fixed_f": fixed_f,
        **read_timing(model.spawning, fish, memory_of(model)),
        "pulse": model.catch_equation != "baranov",
        "duration": duration,
        "seasons": fish.seasons,
        "recruits": recruits,
        "last_repeats": plus_group_years - growing_years,
    }
    if model.catch_equation != "harvest_rate":
        return AgeSteps(**fields)
    # F sets the harvest rate of the step in which the fleets' effort is highest.
    effort = sum(fleet.effort for fleet in fishery.fleets) * duration
    highest_effort = (effort * np.ones(fish.places.shape)).max(axis=0, keepdims=True)
    return HarvestSteps(full=highest_effort, **fields)


def _recruits_by_season(model: AgeModel) -> Array | None:
    """The share of recruits that enters in each season. None if all enter in the first."""
    if not model.seasons or not model.seasons.recruits:
        return None
    entering = stack(model.seasons.recruits, len(model.shape))
    return shares(entering, "seasons.recruits", "the shares")


def _recruit_age(model: AgeModel, kernel: Kernel, fish: Fish) -> Values:
    """The mean age at which recruits enter, each weighted by what it will spawn unfished."""
    cohort = cast(AgeSteps, kernel.cohort)
    if cohort.recruits is None:
        return model.ages.first
    first_year = slice(fish.seasons)
    # A fish that enters in a later season spawns what one that entered first has yet to spawn,
    # over that one's chance of living until then.
    entering_first = attrs.evolve(cohort.without_fixed_fleets(), recruits=None)
    spawned = attrs.evolve(kernel, cohort=entering_first).by_step(0.0, ["ssbpr"])["ssbpr"]
    yet_to_spawn = spawned.sum(axis=0) - before_each(spawned[first_year])
    weights = cohort.recruits * np.exp(before_each(cohort.m[first_year])) * yet_to_spawn
    return ratio((weights * fish.places[first_year]).sum(axis=0), weights.sum(axis=0))
