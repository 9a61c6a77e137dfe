"""The value of a fish at each of a model's steps, if selectivity could be chosen freely."""

import math
from collections.abc import Collection
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fishref._engine import AgeSteps, FleetRates, Kernel, Quantity, SizeSteps, Steps
from fishref._numerics import Array, Values, along_first_axis, ratio, stack, with_batch_axes
from fishref.analysis.tradeoffs.backward_induction import (
    TAKES_ALL,
    AgeChoices,
    Choices,
    SizeChoices,
    unlinked_steps,
)
from fishref.models import Fleet
from fishref.models._compiled import CompiledStock, Fish
from fishref.models._groups import Group
from fishref.models.parts import fleet_names

# An endless plus group with seasons is followed until exp(-this) of its fish are left.
_EXTINCTION = 25


class ScheduleLimits(NamedTuple):
    """What a schedule may not do. `max_f` is per year."""

    max_f: float = math.inf
    closed_months: tuple[int, ...] = ()


def choices_of(
    group: Group, batch_axes: int, quantity: Quantity, limits: ScheduleLimits, sign: int
) -> Choices:
    """A stock's choices, within a model whose batch has so many axes. Value is times `sign`."""

    def aligned(by_step: Array) -> Array:
        return with_batch_axes(by_step, batch_axes)

    stock = group.compiled
    kernel, years, labels = stock.discrete_steps()
    years = aligned(years)
    steps = kernel.aligned(np.zeros((1,) * batch_axes))[0]
    # Each step goes to the fleet that makes most of a fish.
    value_by_fleet = _value_by_fleet(stock, kernel, quantity, limits.closed_months, sign)
    value = aligned(value_by_fleet.max(axis=0))
    is_open = np.isfinite(value) & (years > 0)
    by_step: dict[str, Any] = {
        "years": years,
        "cap": np.minimum(np.where(is_open, limits.max_f, 0) * years, TAKES_ALL),
        "spawning": aligned(kernel.term("ssbpr").each) * group.share * group.spawns,
        "value": np.where(is_open, value, 0) * group.share,
        "fleet": np.array(fleet_names(stock.fleets))[value_by_fleet.argmax(axis=0)],
    }
    if stock.has_fixed_fleets:
        landed = aligned(kernel.rates.of_fixed_fleets().term(quantity).each)
        by_step["bycatch"] = sign * landed * years * group.share
    if isinstance(steps, SizeSteps):
        return SizeChoices(steps=steps, labels=labels, **by_step)
    assert isinstance(steps, AgeSteps)
    return _age_choices(steps, labels, by_step)


def _age_choices(
    ages: AgeSteps, labels: dict[str, ArrayLike], by_step: dict[str, Any]
) -> AgeChoices:
    """A plus group that ends, or has seasons, is written out with a choice for each step."""
    steps: Steps = ages
    seasons = ages.seasons
    plus_group_years = ages.last_repeats
    if np.isinf(plus_group_years) and seasons > 1:
        lowest_annual_m = ages.m[-seasons:].sum(axis=0).min()
        plus_group_years = np.ceil(_EXTINCTION / lowest_annual_m)
    if 1 < plus_group_years < np.inf:
        count = len(by_step["years"])
        added = np.arange(seasons * (int(plus_group_years) - 1))
        # Each added step copies the same season of the last age.
        rows = np.append(np.arange(count), count - seasons + added % seasons)
        years_older = np.append(np.zeros(count, int), 1 + added // seasons)
        steps = unlinked_steps(ages, rows, count)
        by_step = {name: array[rows] for name, array in by_step.items()}
        labels = {"age": np.array(labels["age"])[rows] + years_older}
    if ages.recruits is not None:
        # Nothing is fished before the first recruits enter.
        season_reached = np.minimum(np.arange(len(by_step["cap"])), seasons - 1)
        entered = ages.recruits.cumsum(axis=0)[season_reached]
        by_step = by_step | {"cap": np.where(entered > 0, by_step["cap"], 0.0)}
    endless = bool(np.isinf(plus_group_years))
    return AgeChoices(
        steps=steps, labels=labels, endless=endless, recruits=ages.recruits, **by_step
    )


def _value_by_fleet(
    stock: CompiledStock,
    kernel: Kernel,
    quantity: Quantity,
    closed_months: Collection[int],
    sign: int,
) -> Array:
    """The value of a death, by fleet and step. It is minus infinity where a fleet may not fish."""
    count = len(kernel.cohort.m)
    batch_axes = len(kernel.shape)
    months = stock.calendar
    by_fleet = []
    for fleet, rates in zip(stock.fleets, kernel.rates.fleets, strict=True):
        options = [
            sign * _value_per_death(kernel, rates, retention, quantity)
            for retention in _retentions(fleet, rates, stock.caught)
        ]
        value = reduce(np.fmax, options)
        barred = np.isnan(value) | fleet.fixed
        if months is not None:
            is_closed = along_first_axis(np.isin(months, list(closed_months)), batch_axes)
            barred = np.logical_or(barred, is_closed)
        if fleet.season:
            season = np.arange(count) % len(fleet.season) if months is None else months - 1
            barred = barred | (stack(fleet.season, batch_axes)[season] == 0)
        by_fleet.append(np.where(barred, -np.inf, value))
    return np.stack(np.broadcast_arrays(*by_fleet))


def _value_per_death(
    kernel: Kernel, rates: FleetRates, retention: Values, quantity: Quantity
) -> Array:
    """What a fleet lands for each fish that it kills, at each step. NaN where it kills none."""
    every_fish = along_first_axis(np.ones(len(kernel.cohort.m)), len(kernel.shape))
    unselective = rates._replace(
        fixed=False, effort=1.0, selectivity=every_fish, retention=retention
    )
    alone = kernel.rates.with_fleets((unselective,))
    return ratio(alone.term(quantity).each, alone.dead_f_per_unit())


def _retentions(fleet: Fleet, rates: FleetRates, fish: Fish) -> list[Values]:
    """The shares kept between which a free choice of selectivity can choose.

    Where a size limit divides a class, a gear may meet only the part that is kept, or the other.
    """
    if not fish.divides_classes(fleet.retention):
        return [rates.retention]
    kept = fish.read(fleet.retention, "")
    some_is_kept = kept > 1e-9
    all_is_kept = kept > 1 - 1e-9
    return [some_is_kept.astype(float), all_is_kept.astype(float)]
