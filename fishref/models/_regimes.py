"""Models of any type as the years that the engine steps through."""

import math
from collections.abc import Sequence

import numpy as np

from fishref._engine import AgeSteps, SizeSteps
from fishref._engine.transition import GroupYear, Regime
from fishref._engine.years import Year, steps_per_year, year_of_ages, year_of_nodes, year_of_sizes
from fishref._numerics import Array, Shape, Values, along_first_axis
from fishref.errors import FishrefError
from fishref.models._compiled import CompiledContinuous, CompiledStock, compiled, require_room
from fishref.models._evaluator import evaluator_of
from fishref.models._groups import Group, groups_of
from fishref.models.base import Model

# In continuous time, years of life are kept apart until exp(-this) of the fish are left.
_EXTINCTION = 20
_MOST_YEARS = 1000


def regimes_of(
    fisheries: Sequence[tuple[Model, Values]], shape: Shape, lag: float | None
) -> list[Regime]:
    """One for each model at its F. They have the same rows, so that fish can pass between them.

    `lag` is the years from spawning to recruitment. By default each group works out its own.
    """
    models = [model for model, _ in fisheries]
    groups_by_model = [groups_of(model) for model in models]
    _require_same_fish(groups_by_model)
    # Each model's F, as effort: F at a selectivity of 1.
    efforts = [f * compiled(model).effort_per_f for model, f in fisheries]

    years_by_model: list[list[GroupYear]] = [[] for _ in models]
    delays = _months_of_delay(groups_by_model[0])
    for place, delay in enumerate(delays):
        versions = [groups[place] for groups in groups_by_model]
        years = _years_of_group(versions, efforts, shape, delay, lag)
        for listed, year in zip(years_by_model, years, strict=True):
            listed.append(year)
    return [
        Regime(years, evaluator_of(model).recruitment)
        for model, years in zip(models, years_by_model, strict=True)
    ]


def _first_month(stock: CompiledStock) -> int | None:
    """The calendar month in which recruits enter. Only a monthly model has one."""
    return None if stock.calendar is None else int(stock.calendar[0])


def _months_of_delay(groups: Sequence[Group]) -> list[int]:
    """How far into the year each group's recruits enter. It starts as the first of them do."""
    months = [_first_month(group.compiled) for group in groups]
    earliest = min((month for month in months if month is not None), default=0)
    return [0 if month is None else month - earliest for month in months]


def _years_of_group(
    versions: Sequence[Group],
    efforts: Sequence[Values],
    shape: Shape,
    delay: int,
    lag: float | None,
) -> list[GroupYear]:
    """One group's year in each model, all with as many rows as the longest needs."""
    years_of_life = max(_years_of_life(group.compiled) for group in versions)
    years = []
    for group, effort in zip(versions, efforts, strict=True):
        own_f = np.array(effort / group.compiled.effort_per_f, ndmin=len(shape))
        years.append(_year(group.compiled, own_f, delay, years_of_life))

    rows = max(2, *(len(year.survival) for year in years))
    require_room(rows * years[0].survival.shape[1] * math.prod(shape), shape)
    found = []
    for group, year in zip(versions, years, strict=True):
        own_lag = _lag(group.compiled, delay) if lag is None else lag
        found.append(GroupYear(year.lengthened(rows), group.share, group.spawns, own_lag))
    return found


def _require_same_fish(groups_by_model: Sequence[Sequence[Group]]) -> None:
    today, *later = groups_by_model
    for groups in later:
        if len(groups) != len(today) or not all(map(_have_same_steps, today, groups)):
            raise FishrefError(
                "Today's fish must carry over, so a scenario cannot change the type of model, its "
                "groups, its size classes, or the age or the month at which recruits enter."
            )


def _have_same_steps(group: Group, other_group: Group) -> bool:
    one = group.compiled
    other = other_group.compiled
    if one.step != other.step or type(one) is not type(other):
        return False
    if isinstance(one, CompiledContinuous):
        return bool(np.all(one.recruit_age == other.recruit_age))
    if one.fish.edges is not None and other.fish.edges is not None:
        return np.array_equal(one.fish.edges.ravel(), other.fish.edges.ravel())
    same_first_age = bool(np.all(one.fish.places[0] == other.fish.places[0]))
    return same_first_age and _first_month(one) == _first_month(other)


def _years_of_life(stock: CompiledStock) -> int:
    """How many a model in continuous time needs. The others count their own."""
    if not isinstance(stock, CompiledContinuous):
        return 0
    life = stock.life
    *_, last_break, end = life.breaks()
    if life.max_age is None:
        old_ages = np.linspace(last_break, end, 5)[1:]
        lowest_m = life.rates_at(old_ages).m.min(axis=0)
        end = last_break + _EXTINCTION / lowest_m
    return min(math.ceil(np.max(end - life.recruit_age)), _MOST_YEARS)


def _year(stock: CompiledStock, f: Array, delay: int, rows: int) -> Year:
    if isinstance(stock, CompiledContinuous):
        life = stock.life
        # The quadrature breaks at each birthday too, so that every node lies within one year.
        breaks = life.breaks(life.recruit_age + years for years in range(1, rows))
        highest_f = float(np.max(f, initial=10))
        ages, kernel = life.quadrature(breaks, highest_f)
        end = breaks[-1] - life.recruit_age
        return year_of_nodes(kernel, f, ages - life.recruit_age, end, rows)
    if isinstance(stock.kernel.cohort, SizeSteps):
        return year_of_sizes(stock.kernel, f)
    return year_of_ages(stock.kernel, f, delay)


def _lag(stock: CompiledStock, delay: int) -> Values:
    """The years from the year of spawning to that in which its recruits enter."""
    cohort = stock.kernel.cohort
    if isinstance(stock, CompiledContinuous):
        # On average a year's spawning is half way through it.
        return np.maximum(stock.recruit_age + 0.5, 1)
    if not isinstance(cohort, AgeSteps):
        # In size classes it is the recruits' age to the nearest year, or 1 if that is unknown.
        return np.fmax(np.floor(stock.recruit_age + 0.5), 1)
    is_age_model = np.ndim(cohort.duration) > 0 or cohort.duration == 1
    if is_age_model:
        return float(stock.labels[0])
    return _monthly_lag(stock, cohort, delay)


def _monthly_lag(stock: CompiledStock, cohort: AgeSteps, delay: int) -> Array:
    """The mean over the months of spawning.

    Each month's spawning gives the recruits whose age is nearest to the time since then.
    """
    steps = steps_per_year(cohort)
    # Each step's place in the year, counted from the step in which the group's recruits enter.
    places = (np.arange(len(cohort.m)) + delay) % steps - delay
    by_step = along_first_axis(places, len(stock.shape))
    time_of_spawning = (by_step + cohort.m_before) / steps
    lags = np.maximum(np.floor(stock.recruit_age + time_of_spawning + 0.5), 0)
    weights = (stock.kernel.rates.spawning_share * np.ones(by_step.shape))[:steps]
    return np.asarray((lags[:steps] * weights).sum(axis=0) / weights.sum(axis=0))


def lag_is_unknown(model: Model) -> bool:
    """A size model with no growth curve does not know how old its recruits are."""
    return any(np.isnan(group.compiled.recruit_age).any() for group in groups_of(model))
