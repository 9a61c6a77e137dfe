"""A stock's years after its fishery changes, from the equilibrium before."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fishref._engine.population import Population
from fishref._engine.quantities import Quantity, Totals
from fishref._engine.stock_recruit import StockRecruit
from fishref._engine.years import Year
from fishref._numerics import Array, Values


class GroupYear(NamedTuple):
    """One group's year, its share of the recruits, and the years from spawning to their entry."""

    year: Year
    share: Values
    spawns: bool
    lag: Values


class Regime(NamedTuple):
    """A fishery that may last for years. With no curve there is one recruit a year."""

    groups: Sequence[GroupYear]
    curve: StockRecruit | None


def follow(regimes: Sequence[Regime], recruits: Array, years: int) -> Totals:
    """Landings, revenue, spawning and recruits in years 0 to `years`, on the first axis.

    Year 0 is the equilibrium of the first regime, with these recruits. The others follow, a year
    each, and the last one stays.
    """
    regime = regimes[0]
    populations = [group.year.settled(recruits * group.share) for group in regime.groups]
    by_year: dict[Quantity, list[Array]] = {
        "landings": [],
        "revenue": [],
        "ssb": [],
        "recruits": [],
    }
    for year in range(years + 1):
        if year:
            # Recruits cannot be their own parents, so last year's stand in for them.
            recruits_ssb = _total(regime, populations, "ssbpr", rows=slice(1))
            for group, population in zip(regime.groups, populations, strict=True):
                group.year.step(population)
            regime = regimes[min(year, len(regimes) - 1)]
            ssb_now = _total(regime, populations, "ssbpr") + recruits_ssb
            recruits = _add_recruits(regime, populations, [*by_year["ssb"], ssb_now])
        by_year["landings"].append(_total(regime, populations, "ypr"))
        by_year["revenue"].append(_total(regime, populations, "rpr"))
        by_year["ssb"].append(_total(regime, populations, "ssbpr"))
        by_year["recruits"].append(recruits)
    return {name: np.array(values) for name, values in by_year.items()}


def _total(
    regime: Regime, populations: Sequence[Population], name: Quantity, rows: slice = slice(None)
) -> Array:
    """The sum of a quantity over the groups, their size classes and these years of life."""
    by_group = [
        (population.numbers[rows] * group.year.adds[name][rows]).sum(axis=(0, 1))
        for group, population in zip(regime.groups, populations, strict=True)
        if group.spawns or name != "ssbpr"
    ]
    return np.asarray(sum(by_group))


def _add_recruits(regime: Regime, populations: Sequence[Population], ssb: Sequence[Array]) -> Array:
    """Give each group its recruits, and return their sum. `ssb` ends with this year's."""
    total = np.zeros(np.shape(ssb[-1]))
    for group, population in zip(regime.groups, populations, strict=True):
        of_stock = regime.curve.recruits(_parents(ssb, group.lag)) if regime.curve else 1.0
        of_group = of_stock * group.share
        population.recruit(of_group * group.year.entry())
        total = total + of_group
    return total


def _parents(ssb: Sequence[Array], lag: Values) -> Array:
    """The SSB of `lag` years ago, from a list that ends with this year's.

    The list starts at an equilibrium, so its first value serves for all earlier years. A lag
    between two whole years takes from both, in proportion to its nearness.
    """
    this_year = len(ssb) - 1
    parts = []
    for whole_lag in range(math.floor(np.min(lag)), math.ceil(np.max(lag)) + 1):
        nearness = np.maximum(1 - np.abs(lag - whole_lag), 0)
        parts.append(nearness * ssb[max(this_year - whole_lag, 0)])
    return np.asarray(sum(parts))
