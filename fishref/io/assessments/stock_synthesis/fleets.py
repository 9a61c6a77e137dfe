"""The benchmark's fleets: their F, and what each does to the fish of a group."""

from __future__ import annotations

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

from fishref._notes import Note, detail, note, reading
from fishref._numerics import Array, ratio
from fishref.errors import FishrefError
from fishref.io.assessments.stock_synthesis.structure import (
    BYCATCH,
    AgeSelex,
    FleetDefinition,
    MorphInArea,
    Run,
)
from fishref.models import Fleet

# Six digits cannot give the weight of a smaller share of the fish met than this.
_FEW = 1e-4
# A fleet of another area, which not even a frontier can turn on these fish.
_ELSEWHERE: dict[str, Any] = {"selectivity": 0, "retention": 0, "discard_mortality": 0}
# The most bycatch fleets that are tried as fixed at once.
_MOST_FIXED = 10


class _CurrentF(NamedTuple):
    fleet: FleetDefinition
    by_season: Array
    fixed: bool


class BenchmarkFleets:
    """They share F as in the benchmark, and their sum is that of the last year with fishing."""

    def __init__(self, run: Run, selex: AgeSelex) -> None:
        self._run = run
        self._selex = selex
        self.notes: list[Note] = []
        self.last_fished = self._last_fished_year()
        last_f = self._per_year(run.f_by_year[self.last_fished])

        benchmark_f = self._benchmark_f()
        self.has_benchmark_shares = benchmark_f is not None
        if benchmark_f is None:
            benchmark_f = last_f
            text = (
                "The file has no benchmark F by fleet, so the shares are those of "
                f"{self.last_fished}."
            )
            self.notes.append(note("shares_of_last_year", text))
        self._current = self._current_f(benchmark_f, last_f)

        retention_year = run.report.retention_year
        self._retention = None if retention_year is None else AgeSelex(run, retention_year)

    @property
    def any_fixed(self) -> bool:
        return any(current.fixed for current in self._current)

    def _last_fished_year(self) -> int:
        run = self._run
        years = [year for year, f in run.f_by_year.items() if year <= run.years[-1] and f.any()]
        if not years:
            raise FishrefError(f"{run.report.path} has no fishing in any year.")
        return max(years)

    def _per_year(self, f: Array) -> Array:
        """A harvest rate is its season's own, but F is for a whole year."""
        run = self._run
        return f / run.season_lengths if run.has_harvest_rates else f * run.year_length

    def _benchmark_f(self) -> Array | None:
        """By fleet and season. The file has only F at age, which is this times selectivity."""
        if not self._selex.has("F"):
            return None
        f = ratio(self._summed("F"), self._summed("Asel2"), 0)
        return self._per_year(f) if f.any() else None

    def _summed(self, factor: str) -> Array:
        """Over ages and morphs, for each fleet and season."""
        run = self._run
        morphs = {group.morph.number for group in run.groups}
        places = itertools.product(run.fleets, run.seasons, morphs)
        sums = [
            self._selex.at_age(factor, fleet.number, season, morph).sum()
            for fleet, season, morph in places
        ]
        return np.asarray(np.reshape(sums, (len(run.fleets), -1, len(morphs))).sum(axis=2))

    def _fixed_places(self, yearly_f: Array) -> set[int]:
        """The bycatch fleets without which the rest sum to a multiplier that the profile has."""
        bycatch = [
            place
            for place, fleet in enumerate(self._run.fleets)
            if fleet.kind == BYCATCH and yearly_f[place]
        ]
        if not bycatch:
            return set()
        multipliers = [row.get("Fmult", math.nan) for row in self._run.report.profile]
        for count in range(min(len(bycatch), _MOST_FIXED) + 1):
            for fixed in itertools.combinations(bycatch, count):
                rest = yearly_f.sum() - yearly_f[list(fixed)].sum()
                if np.isclose(multipliers, rest, rtol=2e-5, atol=0).any():
                    return set(fixed)
        text = "The file does not show whether bycatch keeps its F. Here it does."
        self.notes.append(note("bycatch_assumed_fixed", text))
        return set(bycatch)

    def _current_f(self, benchmark_f: Array, last_f: Array) -> list[_CurrentF]:
        """The benchmark's F, with that of the free fleets scaled to their sum in the last year."""
        run = self._run
        lengths = run.season_lengths
        fixed = self._fixed_places(benchmark_f @ lengths)
        is_free = [place not in fixed for place in range(len(run.fleets))]
        scale = (last_f @ lengths)[is_free].sum() / (benchmark_f @ lengths)[is_free].sum()
        if run.has_harvest_rates:
            # An instantaneous rate takes 1 - exp(-F) in the season of most effort.
            most_taken = scale * (benchmark_f.sum(axis=0) * lengths).max()
            scale *= -math.log1p(-min(most_taken, 0.999)) / most_taken

        current = []
        idle = []
        for fleet, f, free in zip(run.fleets, benchmark_f, is_free, strict=True):
            if not f.any():
                idle.append(fleet)
            elif free:
                current.append(_CurrentF(fleet, f * scale, fixed=False))
            else:
                current.append(_CurrentF(fleet, f, fixed=True))
                self.notes.append(note("fixed_fleet", f"{fleet.name} keeps its benchmark F."))
        if idle:
            names = ", ".join(fleet.name for fleet in idle)
            text = f"Left out, as the benchmark gives them no F: {names}."
            # Many runs have fleets that stopped long ago.
            still_fish = any(last_f[run.fleets.index(fleet)].any() for fleet in idle)
            as_note = reading if still_fish else detail
            self.notes.append(as_note("idle_fleet", text))
        return current

    def of_group(self, group: MorphInArea) -> list[Fleet]:
        fleets = []
        for fleet, by_season, fixed in self._current:
            f = float(by_season @ self._run.season_lengths)
            gear = self._gear(fleet, group) if fleet.area == group.area else _ELSEWHERE
            season = (by_season / f).tolist() if len(by_season) > 1 else None
            fleets.append(Fleet(name=fleet.name, f=f, fixed=fixed, season=season, **gear))
        return fleets

    def _gear(self, fleet: FleetDefinition, group: MorphInArea) -> dict[str, Any]:
        """The fleet's schedules for this group, as the arguments of a `Fleet`."""
        # The mean weight of the fish met, whether they are kept or not.
        weight = self._selex.in_steps("bodywt", fleet.number, group)
        selectivity = self._selex.in_steps("Asel2", fleet.number, group)
        retention = self._retention

        def share(part: str, whole: str) -> Array:
            if retention is None:
                return np.ones(len(weight))
            some = retention.in_steps(part, fleet.number, group)
            every = retention.in_steps(whole, fleet.number, group)
            return np.clip(ratio(some, every, 1), 0, 1)

        # Shares of the fish met, in numbers and then by weight.
        kept = share("sel*ret_nums", "sel_nums")
        if np.all(kept == 1):
            return {"selectivity": selectivity, "weight": weight}
        discarded_dead = np.maximum(share("dead_nums", "sel_nums") - kept, 0)
        kept_by_weight = share("sel*ret*wt", "sel*wt")
        discarded_by_weight = np.maximum(share("dead*wt", "sel*wt") - kept_by_weight, 0)

        relative_discard_weight = ratio(discarded_by_weight, discarded_dead, 1)
        return {
            "selectivity": selectivity,
            "weight": weight * ratio(kept_by_weight, kept, 1),
            "retention": kept,
            "discard_mortality": np.minimum(ratio(discarded_dead, 1 - kept, 1), 1),
            "discard_weight": weight * np.where(discarded_dead > _FEW, relative_discard_weight, 1),
        }
