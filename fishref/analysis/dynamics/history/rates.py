"""The one reading of a history as rates at age.

An age model, a forecast and a simulation are all built from `read_history_rates`, so they treat
each gap alike. Grids here have years down and ages across, and `RatesAtAge` has them the other way.
"""

from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from fishref._data.cells import late_zeros
from fishref._engine.rates_at_age import RatesAtAge
from fishref._notes import raise_warnings, warn
from fishref._numerics import Array, Mask
from fishref.analysis.dynamics.history.catch_weights import catch_weights_of, fixed_weights_of
from fishref.analysis.dynamics.history.table import way_to_give
from fishref.analysis.dynamics.history.years import HistoryYears, checked_ages
from fishref.errors import FishrefError

# A difference between two shares, or a relative one between two weights, that is of no account.
_SLIGHT = 0.01
# An F of 0 is suspect at an age that has more than this in another year.
_CLEARLY_FISHED = 0.05
_LEFT_OUT = "is left out of the mean"


class HistoryRates(NamedTuple):
    """The rates of each chosen year."""

    at_age: RatesAtAge
    # Each year's mean F, over these ages. Selectivity is F at age over that. Both leave out any
    # fixed F.
    mean_f: Array
    fbar_ages: tuple[int, int]
    # By year and age. `at_age` lacks it if the history gives each fish's spawning output.
    stock_weight: Array


class Biology(NamedTuple):
    """By year and age. `maturity` is each fish's spawning output, if the history gives that."""

    m: Array
    maturity: Array
    weight: Array
    m_before: Array


def read_history_rates(
    biology_years: HistoryYears, selectivity_years: HistoryYears, fbar_ages: Sequence[int]
) -> HistoryRates:
    """M, maturity and weights of `biology_years`; F and landed share of `selectivity_years`."""
    raise_warnings(selectivity_years.landings_warnings)
    fixed_f = selectivity_years.get("fixed_f", default=0.0)
    f = selectivity_years.get("f") - fixed_f
    fbar_ages = checked_ages(fbar_ages, selectivity_years.ages)
    mean_f = _mean_f(selectivity_years, f, fbar_ages)
    selectivity = f / mean_f[:, None]
    if selectivity_years.pooled:
        _warn_of_lost_f(selectivity_years, f)
    landed_share = _landed_share(selectivity_years, fished=f > 0)
    _warn_of_discards(selectivity_years, landed_share, fished=f > 0)

    biology = read_biology(biology_years)
    weights = catch_weights_of(biology_years, biology.weight, biology.m, f, landed_share)
    spawns_by_weight = "spawning_output" not in biology_years.cells
    at_age = RatesAtAge(
        m=biology.m,
        maturity=biology.maturity,
        weight=biology.weight if spawns_by_weight else np.ones(biology_years.shape),
        landed_weight=weights.landed,
        discard_weight=weights.discarded,
        catch_weight=weights.caught,
        selectivity=selectivity,
        landed_share=landed_share,
        m_before=biology.m_before,
        f_before=selectivity_years.get("f_before", default=0.0),
        pope=selectivity_years.catch_equation == "pope",
    )
    if fixed_f.any():
        fixed_weight = fixed_weights_of(biology_years, biology.weight)
        at_age = at_age._replace(fixed_f=fixed_f, fixed_weight=fixed_weight)
    return HistoryRates(at_age.mapped(np.transpose), mean_f, fbar_ages, biology.weight)


def read_biology(years: HistoryYears) -> Biology:
    """A zero that stands for no data is left out of a mean, with a warning."""
    if "spawning_output" in years.cells:
        maturity = years.get("spawning_output")
        spawns_by_weight = np.zeros(years.shape, dtype=bool)
    else:
        maturity = years.get("maturity")
        maturity = _without_zeros(years, "maturity", _lost_values(maturity, "maturity"))
        spawns_by_weight = maturity > 0

    # The youngest fish may rightly weigh nothing as the year starts, unless they spawn.
    # Nor need they have a weight at all, unless they are caught.
    is_older = np.logical_or.accumulate(years.as_given("weight") > 0, axis=1)
    weight = years.get("weight", needed=(maturity > 0) | (years.as_given("f") != 0) | is_older)
    years = attrs.evolve(years, cells={**years.cells, "weight": weight})
    should_weigh = spawns_by_weight | late_zeros(weight, "weight")
    weight = _without_zeros(years, "weight", weight == 0, suspect=should_weigh)

    m = _without_zeros(years, "natural_mortality", _lost_m(years))
    return Biology(m, maturity, weight, years.get("m_before", default=0.0))


def total_mortality_in(year: int, years: HistoryYears) -> Array:
    """Z at age in one of these pooled years. The others show, and fill, a zero that is no data."""
    row = list(years.years).index(year)
    is_that_year = (np.array(years.years) == year)[:, None]
    lost = _lost_m(years)
    m, unfilled = years.filled(years.get("natural_mortality"), lost)
    outcome = "that year's survivors are found with the other years' mean"
    code = "zero_natural_mortality"
    years.warn_of_zeros(code, "natural_mortality", lost & ~unfilled & is_that_year, outcome)
    f = years.get("f")
    _warn_of_lost_f(years, f)
    return np.asarray(f[row] + m[row])


def _lost_m(years: HistoryYears) -> Mask:
    m = years.get("natural_mortality")
    only_in_other_years = (m == 0) & m.any(axis=0)
    return np.asarray(_lost_values(m, "natural_mortality") | only_in_other_years)


def _lost_values(values: Array, name: str) -> Mask:
    """Zeros at ages after one that has a value, and whole years of zeros."""
    empty_years = ~values.any(axis=1, keepdims=True) & values.any()
    return np.asarray(late_zeros(values, name) | empty_years)


def _without_zeros(
    years: HistoryYears, name: str, zeros: Mask, suspect: Mask | bool = True
) -> Array:
    """A zero that no other year can fill stays, and is warned of where it is `suspect`."""
    values, unfilled = years.filled(years.get(name), zeros)
    years.warn_of_zeros(f"zero_{name}", name, zeros & ~unfilled, _LEFT_OUT)
    years.warn_of_zeros(f"zero_{name}", name, unfilled & suspect)
    return values


def _mean_f(years: HistoryYears, f: Array, fbar_ages: tuple[int, int]) -> Array:
    first, last = fbar_ages
    youngest = years.ages[0]
    mean_f: Array = f[:, first - youngest : last - youngest + 1].mean(axis=1)
    if not mean_f.all():
        raise FishrefError(
            f"F is 0 at ages {first} to {last} in {years.years[int(mean_f.argmin())]}, so it has "
            "no selectivity. Leave that year out."
        )
    return mean_f


def _warn_of_lost_f(years: HistoryYears, f: Array) -> None:
    younger_are_fished = np.maximum.accumulate(f, axis=1) > 0
    fished_in_another_year = f.max(axis=0) > _CLEARLY_FISHED
    years.warn_of_zeros("zero_f", "F", (f == 0) & younger_are_fished & fished_in_another_year)


def _landed_share(years: HistoryYears, fished: Mask) -> Array:
    """The share of the catch in numbers that is landed."""
    if "landed_share" not in years.cells:
        return np.ones(years.shape)
    given = years.get("landed_share", needed=fished)
    # With no catch there is no share, whether 0 or 1 stands in its place.
    no_catch = years.cells.get("landed_and_discarded", years.as_given("catch_n")) == 0
    placeholder = no_catch & ((given == 0) | (given == 1))
    share, unfilled = years.filled(given, placeholder | np.isnan(years.cells["landed_share"]))
    changed = fished & (abs(share - given) > _SLIGHT)
    years.warn_of_zeros("zero_catch", "The catch", changed, f"{_LEFT_OUT} landed share")
    none_landed = fished & unfilled & (given == 0)
    years.warn_of_zeros("zero_catch", "The catch", none_landed, "no fish is taken as landed")
    return share


def _warn_of_discards(years: HistoryYears, landed_share: Array, fished: Mask) -> None:
    """Signs that fewer fish are landed, or heavier ones, than these rates will have it."""
    if "landed_share" not in years.cells:
        catch_weight = years.as_given("catch_weight")
        landed_are_heavier = years.as_given("landed_weight") > (1 + _SLIGHT) * catch_weight
        discards_are_weighed = years.as_given("discard_weight") > 0
        discarded = fished & (discards_are_weighed | (landed_are_heavier & (catch_weight > 0)))
        if discarded.any():
            warn(
                "discards_as_landings",
                f"The weights show discards {years.place(discarded)}, but there is no landed "
                f"share, so every fish is taken as landed. Give {way_to_give('landed_share')}.",
            )
    else:
        too_light = fished & (landed_share < 0.9) & (years.as_given("as_caught") > 0)
        if too_light.any():
            warn(
                "no_landed_weight",
                f"Fish are discarded {years.place(too_light)}, but landed fish are given the "
                f"catch weight, which is usually less. Give {way_to_give('landed_weight')}.",
            )
    accounted_for = years.as_given("landed_and_discarded")
    unaccounted = fished & (years.as_given("catch_n") > 1.1 * accounted_for)
    if unaccounted.any():
        warn(
            "catch_unaccounted",
            f"More fish are caught than landed and discarded {years.place(unaccounted)}. The "
            "rest, such as bycatch, is shared between the two.",
        )
