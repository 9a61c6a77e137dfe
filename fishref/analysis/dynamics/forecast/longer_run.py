"""Catch options carried on for years, with random recruitment."""

from collections.abc import Mapping
from typing import NamedTuple

import attrs
import numpy as np

from fishref._core.limits import NUMBERS, require_within
from fishref._core.progress import tracked
from fishref._engine.forecast_state import HIGHEST_F, ForecastState, YearTotals
from fishref._notes import Note, note, reworded, warn
from fishref._numerics import Array, Values
from fishref._spec.arguments import generator, repeats
from fishref.analysis.dynamics.forecast.assumed_recruits import AssumedRecruits
from fishref.analysis.dynamics.forecast.catch_options import CatchOption
from fishref.analysis.dynamics.future_rates import FutureRates
from fishref.analysis.dynamics.future_recruits import RecruitmentOptions, future_recruits
from fishref.analysis.dynamics.history.history import History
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
    if options.recruitment is None:
        # Recruits then vary about their geometric mean, as much as they have done.
        options = options._replace(
            recruitment=ConstantRecruitment(r=assumed.geometric_mean),
            sigma=assumed.sigma() if options.sigma is None else options.sigma,
        )
    recruitment = future_recruits(history, rates, options)
    replicates = repeats(replicates, "replicates")
    require_within(NUMBERS // 10, replicates * max(years, len(history.ages)), "The run", "numbers")

    # The deviations are all drawn now, so that every option meets the same ones.
    curves = recruitment.curves.for_replicates(np.arange(replicates))
    normals = generator(seed).standard_normal((years + 2, replicates))
    multipliers = curves.multipliers(normals, recruitment.trim)

    def recruits_in(year: int, parents: Array) -> Values:
        if year in assumed.known:
            return assumed.known[year]
        return np.asarray(curves.recruits(parents) * multipliers[year - start.year])

    # The first recruits were spawned in the last years of the history.
    parent_years = range(start.year - recruitment.lag, start.year)
    past_ssb = history.spawning_biomass(parent_years).tolist() if parent_years else []
    state = attrs.evolve(
        start,
        numbers=np.repeat(start.numbers, replicates, axis=1),
        recruits_in=recruits_in,
        lag=recruitment.lag,
        past_ssb=tuple(np.full(replicates, ssb) for ssb in past_ssb),
    )
    described = recruitment.description
    notes = [
        reworded(described, f"In the longer run, of {replicates} replicates: {described}"),
        note("risks_understated", "Only recruitment is random, so the risks are understated."),
        *recruitment.fit_warnings,
    ]
    return RandomStart(state, notes)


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
    for name, option in tracked(list(options.items()), "Options"):
        state = advice_state
        rows = [first_row]
        for _ in range(years):
            f = option.f_for(state)
            rows.append(_summary(state.totals(f), blim))
            state = state.next_year(f)
        tables[name] = {column: np.array([row[column] for row in rows]) for column in first_row}
        _warn_if_out_of_reach(name, tables[name]["out_of_reach"].max())
    return LongerRun(range(start.year, start.year + years + 1), tables)


def _summary(totals: YearTotals, blim: float | None) -> dict[str, float]:
    """One year's replicates, as a row of `Forecast.by_year`."""
    row = {"above_blim": np.nan if blim is None else float(np.mean(totals.ssb > blim))}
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
