"""Catch options carried on for years, with random recruitment."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import attrs
import numpy as np

from fishref._core.limits import NUMBERS, require_within
from fishref._core.number_formats import figure
from fishref._core.progress import tracked
from fishref._engine.forecast_recruits import ForecastRecruits
from fishref._engine.forecast_state import HIGHEST_F, ForecastState, YearTotals
from fishref._engine.random_recruits import Curves
from fishref._notes import Note, note, reworded, warn
from fishref._numerics import Array
from fishref._spec.arguments import generator, repeats
from fishref.analysis.dynamics.forecast.assumed_recruits import AssumedRecruits
from fishref.analysis.dynamics.forecast.catch_options import ROUNDING, CatchOption, reaches
from fishref.analysis.dynamics.future_rates import FutureRates
from fishref.analysis.dynamics.future_recruits import (
    Pairs,
    RecruitmentOptions,
    future_recruits,
    observed_pairs,
)
from fishref.analysis.dynamics.history.history import History, cells_of, lag_of
from fishref.errors import FishrefError
from fishref.schedules import ConstantRecruitment

_SUMMARISED = ("f", "catch", "landings", "ssb", "recruits")
# The ending of a column's name, and its quantile over the replicates.
_QUANTILES = {"": 0.5, "_lower": 0.05, "_upper": 0.95}


class LongerRun(NamedTuple):
    """The calendar years, and for each option a table of columns by year."""

    years: range
    options: dict[str, dict[str, Array]]


class RandomStart(NamedTuple):
    """Replicates of the stock as the intermediate year starts, and notes on their recruitment."""

    state: ForecastState
    notes: list[Note]


def year_classes_of(
    history: History, recruit_years: Iterable[int] | None, last_year: int | None, lag: int | None
) -> list[int] | None:
    """Those that recruited in these years, or else up to the last. With neither, None for all."""
    if recruit_years is None:
        if last_year is None:
            return None
        recruit_years = [year for year in history.years if year <= last_year]
    lag = lag_of(history, lag)
    return [year - lag for year in recruit_years if year - lag >= history.years[0]]


def random_start(
    history: History,
    start: ForecastState,
    rates: FutureRates,
    assumed: AssumedRecruits,
    options: RecruitmentOptions,
    *,
    years: int,
    replicates: int,
    seed: int,
) -> RandomStart:
    """Copy the starting stock for each replicate, and give each its own recruits to come."""
    behind = None
    if options.recruitment is None:
        # Recruits then vary about their geometric mean, as they have done. Spawners do not count.
        options = options._replace(
            recruitment=ConstantRecruitment(r=assumed.geometric_mean),
            sigma=assumed.sigma() if options.sigma is None else options.sigma,
        )
        seen = np.exp(assumed.log_recruits)
        behind = Pairs(np.array(assumed.years.years), np.ones(len(seen)), seen)
    recruitment = future_recruits(history, rates, options, behind)
    replicates = repeats(replicates, "replicates")
    require_within(NUMBERS // 10, replicates * max(years, len(history.ages)), "The run", "numbers")

    # The deviations are all drawn now, so that every option meets the same ones.
    curves = recruitment.curves.for_replicates(np.arange(replicates))
    normals = generator(seed).standard_normal((years + 2, replicates))
    lag = recruitment.lag
    needs_parents = not isinstance(options.recruitment, ConstantRecruitment)
    last_residual = None
    if curves.rho.any():
        last_residual = _residual_in(start.year - 1, history, curves, lag, needs_parents)
    recruits = ForecastRecruits(
        curves=curves,
        trim=recruitment.trim,
        first_year=start.year,
        normals=normals,
        known=assumed.known,
        last_residual=last_residual,
    )
    past_ssb = _first_parents(history, start.year, lag) if needs_parents else [1.0] * lag
    state = attrs.evolve(
        start,
        numbers=np.repeat(start.numbers, replicates, axis=1),
        recruits_in=recruits.entering,
        lag=lag,
        past_ssb=tuple(np.full(replicates, ssb) for ssb in past_ssb),
    )
    described = recruitment.description
    notes = [
        reworded(described, f"In the longer run, of {replicates} replicates: {described}"),
        *_notes_on_carrying_on(recruits),
        note("risks_understated", "Only recruitment is random, so the risks are understated."),
        *recruitment.fit_notes,
    ]
    return RandomStart(state, notes)


def _first_parents(history: History, first_year: int, lag: int) -> list[float]:
    """The first recruits were spawned in the last years of the history."""
    if first_year - lag < history.years[0]:
        raise FishrefError(
            f"A stock-recruit curve needs the spawning stock of {first_year - lag}, but the "
            f"history starts in {history.years[0]}."
        )
    return history.spawning_biomass(range(first_year - lag, first_year)).tolist() if lag else []


def _residual_in(
    year: int, history: History, curves: Curves, lag: int, needs_parents: bool
) -> Array | None:
    """The log of a year's recruits over each curve's. None if the history cannot say."""
    if year not in history.years:
        return None
    recruits = cells_of(history).cells["numbers"][history.years.index(year), 0]
    parents = observed_pairs(history, lag, [year - lag]).ssb if needs_parents else np.ones(1)
    if not (recruits > 0 and len(parents)):
        return None
    return curves.log_residuals(parents, recruits)


def _notes_on_carrying_on(recruits: ForecastRecruits) -> list[Note]:
    """Where autocorrelated deviations start from."""
    if not recruits.curves.rho.any():
        return []
    year = recruits.first_year
    while recruits.known.get(year):
        year += 1
    if year > recruits.first_year:
        text = f"Their deviations carry on from the recruits of {year - 1}."
    elif recruits.last_residual is not None:
        share = figure(float(np.exp(np.median(recruits.last_residual))), 3)
        text = (
            f"Their deviations carry on from the recruits of {year - 1}, which were {share} times "
            "those expected."
        )
    else:
        text = f"Their deviations start afresh, since the history has none for {year - 1}."
    return [note("deviations_carry_on", text)]


def run_options(
    start: ForecastState,
    intermediate: CatchOption,
    options: Mapping[str, CatchOption],
    years: int,
    blim: float | None,
) -> LongerRun:
    """The intermediate year, which all share, and then so many years of each option."""
    intermediate_f = intermediate.f_for(start)
    first_row = _summary(start.totals(intermediate_f), blim)
    advice_state = start.next_year(intermediate_f)
    tables = {}
    steered = []
    for name, option in tracked(list(options.items()), "Options"):
        state = advice_state
        rows = [first_row]
        for _ in range(years):
            f = option.f_for(state)
            totals = state.totals(f)
            rows.append(_summary(totals, blim))
            if blim and name not in steered and _is_steered(option, state, totals, blim):
                steered.append(name)
            state = state.next_year(f)
        tables[name] = {column: np.array([row[column] for row in rows]) for column in first_row}
        _warn_if_out_of_reach(name, tables[name]["out_of_reach"].max())
    _warn_if_steered(steered)
    return LongerRun(range(start.year, start.year + years + 1), tables)


def _is_steered(option: CatchOption, state: ForecastState, totals: YearTotals, blim: float) -> bool:
    """Is any replicate put at Blim itself, or its F lowered by a rule's own Blim?"""
    if np.isclose(totals.ssb, blim, rtol=ROUNDING, atol=0).any():
        return True
    return option.blim is not None and bool((totals.f < option.unguarded().f_for(state)).any())


def _warn_if_steered(names: list[str]) -> None:
    if names:
        options = ", ".join(f'"{name}"' for name in names)
        warn(
            "blim_by_foresight",
            f"The chance of being above Blim is no real risk for {options}. F is set there to "
            "leave a chosen spawning stock, as if the stock and its coming recruits were known "
            "exactly, and a stock at Blim counts as above it. One that is aimed at Blim would in "
            "truth fall below it about half the time. To judge a risk, use an F, a catch, or a "
            "rule with no blim of its own.",
        )


def _summary(totals: YearTotals, blim: float | None) -> dict[str, float]:
    """One year's replicates, as a row of `Forecast.by_year`."""
    row = {"above_blim": np.nan if blim is None else float(np.mean(reaches(totals.ssb, blim)))}
    for name in _SUMMARISED:
        values = np.quantile(getattr(totals, name), list(_QUANTILES.values())).tolist()
        for ending, value in zip(_QUANTILES, values, strict=True):
            row[name + ending] = value
    row["out_of_reach"] = float(np.mean(totals.f >= HIGHEST_F))
    return row


def _warn_if_out_of_reach(name: str, share: float) -> None:
    if share:
        warn(
            "catch_out_of_reach",
            f'In some year "{name}" cannot be caught in {share:.1%} of replicates, which are '
            f"then fished at an F of {HIGHEST_F:g}.",
        )
