"""The benchmark's fleets: their F, and what each does to the fish of a group."""

from __future__ import annotations

import itertools
import math
from functools import cached_property
from typing import Any

import numpy as np

from fishref._numerics import Array, ratio
from fishref.errors import FishrefError
from fishref.io.assessments.stock_synthesis.layout import BYCATCH, Cohort, FleetLine, Layout
from fishref.models import Fleet

# Six digits cannot give the weight of a smaller share of the fish met than this.
_FEW = 1e-4
# A fleet of another area, which not even a frontier can turn on these fish.
_ELSEWHERE: dict[str, Any] = {"selectivity": 0, "retention": 0, "discard_mortality": 0}


class Factors:
    """One year of AGE_SELEX."""

    def __init__(self, layout: Layout, year: int) -> None:
        self.layout, self.rows = layout, layout.report.at_age(year)

    def has(self, factor: str) -> bool:
        return any(key[0] == factor for key in self.rows)

    def row(self, factor: str, fleet: int, season: int, morph: int) -> Array:
        words = self.rows.get((factor, fleet, season, morph), [])
        return self.layout.report.values(words, "AGE_SELEX")

    def steps(self, factor: str, fleet: int, cohort: Cohort) -> Array:
        """A value for each season of each of a cohort's ages."""
        rows = [self.row(factor, fleet, n, cohort.morph.number) for n in self.layout.seasons]
        return in_steps(rows, cohort)


def in_steps(by_season: list[Array], cohort: Cohort) -> Array:
    return np.array(by_season).T[cohort.age :].ravel()


class Fishery:
    def __init__(self, layout: Layout, factors: Factors, notes: list[str]) -> None:
        self.layout, self.factors, self.notes = layout, factors, notes
        year = layout.report.discard_year
        self.fates = None if year is None else Factors(layout, year)

    def _per_year(self, f: Array) -> Array:
        """A harvest rate is its season's own, but F is for a whole year."""
        layout = self.layout
        return f / layout.lengths if layout.has_harvest_rates else f * layout.year_length

    @cached_property
    def _benchmark_f(self) -> Array:
        """By fleet and season."""
        layout, factors = self.layout, self.factors
        morphs = {x.morph.number for x in layout.cohorts}

        def total(factor: str) -> Array:
            places = itertools.product(layout.fleets, layout.seasons, morphs)
            sums = [factors.row(factor, x.number, season, n).sum() for x, season, n in places]
            return np.asarray(np.reshape(sums, (len(layout.fleets), -1, len(morphs))).sum(axis=2))

        if factors.has("F") and (f := ratio(total("F"), total("Asel2"), 0)).any():
            return self._per_year(f)
        year = self.last_fished()
        self.notes.append(
            f"The file has no benchmark F by fleet, so the shares are those of {year}."
        )
        return self._per_year(layout.f_by_year[year])

    def last_fished(self) -> int:
        until = self.layout.years[-1]
        if not (years := [x for x, f in self.layout.f_by_year.items() if x <= until and f.any()]):
            raise FishrefError(f"{self.layout.report.path} has no fishing in any year.")
        return max(years)

    @cached_property
    def _fixed(self) -> set[int]:
        """The bycatch fleets without which the rest sum to a multiplier that the profile has."""
        layout, yearly = self.layout, self._benchmark_f @ self.layout.lengths
        bycatch = [n for n, x in enumerate(layout.fleets) if x.kind == BYCATCH and yearly[n]]
        multipliers = [x.get("Fmult", math.nan) for x in layout.report.profile] if bycatch else []
        for count in range(min(len(bycatch), 10) + 1):
            for held in itertools.combinations(bycatch, count):
                rest = yearly.sum() - yearly[list(held)].sum()
                if np.isclose(multipliers, rest, rtol=2e-5, atol=0).any():
                    return set(held)
        if bycatch:
            self.notes.append("The file does not show whether bycatch keeps its F. Here it does.")
        return set(bycatch)

    @cached_property
    def rates(self) -> dict[FleetLine, tuple[Array, bool]]:
        """Each fleet's current F in each season, and whether it is fixed."""
        layout, benchmark = self.layout, self._benchmark_f
        year = self.last_fished()
        free = [n not in self._fixed for n in range(len(layout.fleets))]
        now, then = (
            (x @ layout.lengths)[free].sum()
            for x in (self._per_year(layout.f_by_year[year]), benchmark)
        )
        scale = now / then
        if layout.has_harvest_rates:
            # An instantaneous rate takes 1 - exp(-F) in the season of most effort.
            most = scale * (benchmark.sum(axis=0) * layout.lengths).max()
            scale *= -math.log1p(-min(most, 0.999)) / most
        pairs = list(zip(layout.fleets, benchmark, free, strict=True))
        if idle := [fleet.name for fleet, f, _ in pairs if not f.any()]:
            self.notes.append(f"Left out, as the benchmark gives them no F: {', '.join(idle)}.")
        self.notes += [f"{x.name} keeps its benchmark F." for x, _, moves in pairs if not moves]
        return {x: (f * (scale if moves else 1), not moves) for x, f, moves in pairs if f.any()}

    def fleets(self, cohort: Cohort) -> list[Fleet]:
        fleets = []
        for line, (rates, fixed) in self.rates.items():
            f = float(rates @ self.layout.lengths)
            gear = self._gear(line, cohort) if line.area == cohort.area else _ELSEWHERE
            season = rates / f if len(rates) > 1 else None
            fleets.append(Fleet(name=line.name, f=f, fixed=fixed, season=season, **gear))  # type: ignore[arg-type]
        return fleets

    def _gear(self, line: FleetLine, cohort: Cohort) -> dict[str, Any]:
        weight = self.factors.steps("bodywt", line.number, cohort)
        gear = {"selectivity": self.factors.steps("Asel2", line.number, cohort), "weight": weight}
        if (fates := self.fates) is None:
            return gear

        def share(part: str, whole: str) -> Array:
            some, every = (fates.steps(x, line.number, cohort) for x in (part, whole))
            return np.clip(ratio(some, every, 1), 0, 1)

        kept, dead = share("sel*ret_nums", "sel_nums"), share("dead_nums", "sel_nums")
        if np.all(kept == 1):
            return gear
        kept_weight, dead_weight = share("sel*ret*wt", "sel*wt"), share("dead*wt", "sel*wt")
        lost, lost_weight = np.maximum(dead - kept, 0), np.maximum(dead_weight - kept_weight, 0)
        return gear | {
            "weight": weight * ratio(kept_weight, kept, 1),
            "retention": kept,
            "discard_mortality": np.minimum(ratio(lost, 1 - kept, 1), 1),
            "discard_weight": weight * np.where(lost > _FEW, ratio(lost_weight, lost, 1), 1),
        }
