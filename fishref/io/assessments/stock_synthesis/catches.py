"""Each year's catch at age: what is landed, discarded dead, or killed by a fleet of fixed F."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fishref._engine.cohorts import mean_survival
from fishref._numerics import Array, Mask, ratio
from fishref.io.assessments.stock_synthesis.gears import Retention
from fishref.io.assessments.stock_synthesis.series import yearly_total
from fishref.io.assessments.stock_synthesis.structure import Morph, Run

# Six digits cannot show discards that are a smaller share of the dead catch.
_FEW = 1e-4


class Catch(NamedTuple):
    """Numbers and total weights, with age on the last axis."""

    landed: Array
    landed_weight: Array
    discarded: Array
    discarded_weight: Array


class Catches:
    """From each fleet's F and schedules, and then held to its totals in TIME_SERIES."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._retention = Retention(run)
        self._totals = {
            (fleet.number, column): yearly_total(run, re.escape(f"{column}:_{fleet.number}"))
            for fleet in run.fleets
            for column in ("dead(N)", "dead(B)", "retain(N)", "retain(B)")
        }

    def of_morph(self, morph: Morph, year: int, m: Array) -> Array:
        """By the fields of `Catch`, fleet and age. `m` is each season's, times its length."""
        run = self._run
        selex = run.selex(year)
        effort = run.per_year(run.f_by_year[year]) * run.season_lengths
        catch = np.zeros((len(Catch._fields), len(run.fleets), run.report.age_count))
        for season in run.seasons:
            by_area: dict[int, dict[int, Array]] = {}
            for place in np.flatnonzero(effort[:, season - 1]).tolist():
                fleet = run.fleets[place]
                key = fleet.number, season, morph.number
                met = effort[place, season - 1] * selex.at_age("Asel2", *key)
                weight = selex.at_age("bodywt", *key)
                fates = self._retention.fates(*key)
                landed = met * fates.kept
                discarded = met * fates.discarded_dead
                by_area.setdefault(fleet.area, {})[place] = np.array(
                    Catch(
                        landed,
                        landed * weight * fates.kept_weight,
                        discarded,
                        discarded * weight * fates.discard_weight,
                    )
                )
            for area, rates in by_area.items():
                numbers = run.numbers_by_area.get((year, morph.number, season, area), 0)
                total = Catch(*np.sum(list(rates.values()), axis=0))
                exposed = numbers * self._exposed(m[season - 1], total.landed + total.discarded)
                for place, rate in rates.items():
                    catch[:, place] += rate * exposed
        return catch

    def _exposed(self, m: Array, f: Array) -> Array:
        """The share of a season's first numbers on which its F, or its harvest rate, acts."""
        return np.exp(-m / 2) if self._run.has_harvest_rates else mean_survival(m + f)

    def held_to_totals(self, catch: Array, year: int) -> Array:
        """The ages follow the forecast's retention, but the totals are the year's own."""
        held = catch.copy()
        for place, fleet in enumerate(self._run.fleets):
            landed, landed_weight, discarded, discarded_weight = catch[:, place]
            for unit, parts, fields in (
                ("N", (landed, discarded), [0, 2]),
                ("B", (landed_weight, discarded_weight), [1, 3]),
            ):
                dead = self._totals[fleet.number, f"dead({unit})"].get(year)
                kept = self._totals[fleet.number, f"retain({unit})"].get(year)
                if dead is not None and kept is not None:
                    held[fields, place] = _split(parts, dead, kept)
        return held


def _split(parts: Sequence[Array], dead: float, kept: float) -> list[Array]:
    """The landed and the discarded at age, scaled to a fleet's dead and retained totals."""
    if dead - kept < _FEW * dead:
        kept = dead
    # A part that the forecast's retention does not have is spread like the whole.
    shapes = [part if part.any() else sum(parts) for part in parts]
    totals = np.maximum([kept, dead - kept], 0)
    return [x * ratio(total, np.sum(x), 0) for x, total in zip(shapes, totals, strict=True)]


def catch_grids(
    by_year: Array, fixed: Mask, f: Array, caught: Array, weight: Array
) -> Mapping[str, Array]:
    """A history's columns of catch.

    `by_year` is by year, the fields of `Catch`, fleet and age. `caught` is the numbers that the
    history's own `f` kills, which may differ from those, as it has no seasons. So each year's
    weights are scaled until its catch weighs what the file's does. `weight` fills any gap.
    """
    free = Catch(*np.moveaxis(by_year[:, :, ~fixed].sum(axis=2), 1, 0))
    bycatch = Catch(*np.moveaxis(by_year[:, :, fixed].sum(axis=2), 1, 0))
    of_free = free.landed + free.discarded
    of_fixed = bycatch.landed + bycatch.discarded
    fixed_share = ratio(of_fixed, of_free + of_fixed, 0)
    landed_share = ratio(free.landed, of_free, 1)

    def mean_weight(total_weight: Array, numbers: Array, share_of_caught: Array) -> Array:
        mean = ratio(total_weight, numbers, 0)
        mean = np.where(mean > 0, mean, weight)
        scale = ratio(total_weight.sum(axis=1), (mean * caught * share_of_caught).sum(axis=1), 1)
        return np.asarray(mean * np.where(scale > 0, scale, 1)[:, None])

    free_share = 1 - fixed_share
    grids = {
        "landed_weight": mean_weight(free.landed_weight, free.landed, free_share * landed_share)
    }
    if free.discarded.any():
        discarded_share = free_share * (1 - landed_share)
        grids["landed_share"] = landed_share
        grids["discard_weight"] = mean_weight(
            free.discarded_weight, free.discarded, discarded_share
        )
    if of_fixed.any():
        total_weight = bycatch.landed_weight + bycatch.discarded_weight
        grids["fixed_f"] = f * fixed_share
        grids["fixed_weight"] = mean_weight(total_weight, of_fixed, fixed_share)
    return grids
