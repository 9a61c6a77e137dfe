"""What a fish is worth at each of a model's steps, if selectivity could be chosen freely."""

from collections.abc import Collection
from functools import reduce
from typing import Any

import numpy as np

from fishref._engine import AgeSteps, FleetRates, Kernel, Quantity, SizeSteps
from fishref._numerics import Array, Values, along_first_axis, ratio, stack, with_batch_axes
from fishref.analysis.tradeoffs.backward_induction import ALL, Chain, Choices, Classes, single_steps
from fishref.models import Fleet
from fishref.models._compiled import CompiledStock, Fish
from fishref.models._groups import Group
from fishref.models.parts import fleet_names

# An endless plus group with seasons is followed until exp(-this) of its fish are left.
_EXTINCTION = 25


def _retentions(fleet: Fleet, rates: FleetRates, fish: Fish) -> list[Values]:
    """The shares kept between which a free choice of selectivity can choose.

    Where a size limit divides a class, a gear may meet only the part that is kept, or the other.
    """
    if not fish.divides_classes(fleet.retention):
        return [rates.retention]
    kept = fish.read(fleet.retention, "")
    return [1.0 * (kept > 1e-9), 1.0 * (kept > 1 - 1e-9)]


def _worth(
    stock: CompiledStock, kernel: Kernel, quantity: Quantity, closed: Collection[int], sign: int
) -> Array:
    """The value of a death, by fleet and step. It is minus infinity where a fleet may not fish."""
    count, axes, calendar = len(kernel.cohort.m), len(kernel.shape), stock.calendar
    everyone, values = along_first_axis(np.ones(count), axes), []
    for fleet, rates in zip(stock.fleets, kernel.rates.fleets, strict=True):
        worth = []
        for retention in _retentions(fleet, rates, stock.caught):
            free = rates._replace(
                fixed=False, effort=1.0, selectivity=everyone, retention=retention
            )
            alone = kernel.rates.with_fleets((free,))
            worth.append(sign * ratio(alone.term(quantity).each, alone.dead_f_per_unit()))
        value = reduce(np.fmax, worth)
        if calendar is not None:
            value = np.where(along_first_axis(np.isin(calendar, list(closed)), axes), np.nan, value)
        if fleet.season:
            season = np.arange(count) % len(fleet.season) if calendar is None else calendar - 1
            value = np.where(stack(fleet.season, axes)[season] == 0, np.nan, value)
        values.append(np.where(np.isnan(value) | fleet.fixed, -np.inf, value))
    return np.stack(np.broadcast_arrays(*values))


def choices_of(
    group: Group, axes: int, quantity: Quantity, max_f: float, closed: Collection[int], sign: int
) -> Choices:
    """A stock's choices, within a model whose batch has so many axes.

    A `sign` of -1 makes value a loss, so the best plans are the worst.
    """

    def aligned(by_step: Array) -> Array:
        return with_batch_axes(by_step, axes)

    stock = group.compiled
    kernel, years, labels = stock.discrete_steps()
    steps, count = kernel.aligned(np.zeros((1,) * axes))[0], len(years)
    worth = _worth(stock, kernel, quantity, closed, sign)
    value, years = aligned(worth.max(axis=0)), aligned(years)
    is_open = np.isfinite(value) & (years > 0)
    fields: dict[str, Any] = {
        "years": years,
        "cap": np.minimum(np.where(is_open, max_f, 0) * years, ALL),
        "spawning": aligned(kernel.term("ssbpr").each) * group.share * group.spawns,
        "value": np.where(is_open, value, 0) * group.share,
        "fleet": np.array(fleet_names(stock.fleets))[worth.argmax(axis=0)],
    }
    if stock.has_fixed_fleets:
        landed = aligned(kernel.rates.of_fixed_fleets().term(quantity).each)
        fields["bycatch"] = sign * landed * years * group.share
    if isinstance(steps, SizeSteps):
        return Classes(steps=steps, labels=labels, **fields)
    assert isinstance(steps, AgeSteps)
    seasons, repeats = steps.seasons, steps.last_repeats
    if np.isinf(repeats) and seasons > 1:
        repeats = np.ceil(_EXTINCTION / steps.m[-seasons:].sum(axis=0).min())
    recruits = steps.recruits
    if 1 < repeats < np.inf:
        # Such a plus group is written out, a choice for each of its steps.
        later = np.arange(seasons * (int(repeats) - 1))
        rows = np.append(np.arange(count), count - seasons + later % seasons)
        steps = single_steps(steps, rows, count)
        fields = {name: array[rows] for name, array in fields.items()}
        older = np.append(np.zeros(count, int), 1 + later // seasons)
        labels = {"age": np.array(labels["age"])[rows] + older}
    if recruits is not None:
        # Nothing is fished before the first recruits enter.
        entered = recruits.cumsum(axis=0)[np.minimum(np.arange(len(fields["cap"])), seasons - 1)]
        fields["cap"] = fields["cap"] * (entered > 0)
    endless = bool(np.isinf(repeats))
    return Chain(steps=steps, labels=labels, endless=endless, recruits=recruits, **fields)
