"""Catch options carried on for years, with random recruitment."""

from collections.abc import Mapping
from typing import NamedTuple

import attrs
import numpy as np

from fishref._core.progress import tracked
from fishref._engine.forecast_state import HIGHEST_F, ForecastState
from fishref._numerics import Array, Values
from fishref.analysis.dynamics.forecast.catch_options import Option
from fishref.analysis.dynamics.future_recruits import Recruiting

_SHOWN = ("f", "catch", "landings", "ssb", "recruits")
_ENDS = {"": 0.5, "_lower": 0.05, "_upper": 0.95}


class Run(NamedTuple):
    """The calendar years, and for each option a table of columns by year."""

    years: range
    options: dict[str, dict[str, Array]]


def with_random_recruits(
    start: ForecastState,
    recruits: Recruiting,
    known: Mapping[int, float],
    past: Array,
    normals: Array,
) -> ForecastState:
    """`normals` are by year and replicate, and `past` is the spawning of the last `lag` years."""
    curves = recruits.curves.for_replicates(np.arange(normals.shape[1]))
    luck = curves.deviations(normals, recruits.trim)

    def born(year: int, parents: Array) -> Values:
        return known[year] if year in known else curves.recruits(parents) * luck[year - start.year]

    everyone = np.ones(normals.shape[1])
    return attrs.evolve(
        start,
        numbers=start.numbers * everyone,
        born=born,
        lag=recruits.lag,
        spawned=tuple(x * everyone for x in past),
    )


def carried_on(
    start: ForecastState,
    first: Option,
    options: Mapping[str, Option],
    years: int,
    blim: float | None,
) -> Run:
    """The intermediate year, and then so many years of each option. All meet the same recruits."""
    f = first.f_in(start)
    shared, advised = _row(start.at(f), blim), start.after(f)
    tables = {}
    for name, option in tracked(list(options.items()), "Options"):
        outlook, rows = advised, [shared]
        for _ in range(years):
            f = option.f_in(outlook)
            rows.append(_row(outlook.at(f), blim))
            outlook = outlook.after(f)
        tables[name] = {column: np.array([row[column] for row in rows]) for column in shared}
    return Run(range(start.year, start.year + years + 1), tables)


def _row(year: Mapping[str, Array], blim: float | None) -> dict[str, float]:
    row = {"above_blim": np.nan if blim is None else float(np.mean(year["ssb"] > blim))}
    for name in _SHOWN:
        found = np.quantile(year[name], list(_ENDS.values())).tolist()
        row |= {name + end: x for end, x in zip(_ENDS, found, strict=True)}
    return row | {"out_of_reach": float(np.mean(year["f"] >= HIGHEST_F))}
