"""F in the units in which assessments report it."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from fishref._engine import Totals
from fishref._numerics import Array, ratio
from fishref.models.parts import Measure

# For each age, these sums over the fish that start the year, along an array's first axis: their
# numbers and biomass, those that M alone would spare, the survivors, and the first two times F.
ByAge: TypeAlias = dict[int, Array]
NUMBERS, BIOMASS, SPARED, SURVIVORS, NUMBERS_F, BIOMASS_F = range(6)

WORDING: dict[Measure, str] = {
    "exploitation": "dead catch over the biomass{} as the year starts",
    "exploitation_numbers": "dead catch in numbers over the fish{} as the year starts",
    "z_minus_m": "the mean of Z - M{}, with all groups pooled",
    "pooled_z_minus_m": "Z - M of all fish{} pooled",
    "mean_by_numbers": "the mean F{}, weighted by numbers",
    "mean_by_biomass": "the mean F{}, weighted by biomass",
    "sum": "the sum over all fleets at a selectivity of 1",
}
# The same, for the label of an axis.
BRIEFLY: dict[Measure, str] = {
    "exploitation": "catch over biomass",
    "exploitation_numbers": "catch over numbers",
    "z_minus_m": "mean{}",
    "pooled_z_minus_m": "pooled{}",
    "mean_by_numbers": "weighted mean{}",
    "mean_by_biomass": "weighted mean{}",
    "sum": "sum over fleets",
}


def year_sums(numbers: Array, biomass: Array, m: Array, fished: Array) -> Array:
    """The rows of `ByAge`, from a year's natural and fishing mortality."""
    # An age that no fish starts still has a rate of deaths.
    numbers = np.maximum(numbers, 1e-200)
    spared = numbers * np.exp(-m)
    survivors = spared * np.exp(-fished)
    sums = numbers, biomass, spared, survivors, numbers * fished, biomass * fished
    return np.stack(np.broadcast_arrays(*sums))


def in_measure(measure: Measure, by_age: ByAge, ages: Sequence[int] | None, taken: Totals) -> Array:
    """F over the first to the last of `ages`, or over all. `taken` is the whole cohort's catch."""
    youngest, oldest = ages or (min(by_age), max(by_age))
    chosen = [sums for age, sums in by_age.items() if youngest <= age <= oldest]
    each = np.stack(np.broadcast_arrays(*chosen), axis=1)
    pooled = each.sum(axis=1)
    match measure:
        case "exploitation":
            return ratio(taken["dead_weight"], pooled[BIOMASS])
        case "exploitation_numbers":
            return ratio(taken["catch_numbers"] + taken["discard_deaths"], pooled[NUMBERS])
        case "z_minus_m":
            return np.asarray(np.log(ratio(each[SPARED], each[SURVIVORS])).mean(axis=0))
        case "pooled_z_minus_m":
            return np.log(ratio(pooled[SPARED], pooled[SURVIVORS]))
        case "mean_by_numbers":
            return ratio(pooled[NUMBERS_F], pooled[NUMBERS])
        case "mean_by_biomass":
            return ratio(pooled[BIOMASS_F], pooled[BIOMASS])
    raise KeyError(measure)
