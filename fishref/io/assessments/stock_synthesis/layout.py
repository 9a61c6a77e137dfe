"""A run's seasons, years, fleets and groups of fish."""

from __future__ import annotations

import re
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fishref._numerics import Array
from fishref.errors import FishrefError
from fishref.io.assessments.stock_synthesis.report import Report, number

CATCH, BYCATCH, PREDATOR = 1, 2, 4


class FleetLine(NamedTuple):
    number: int
    kind: int
    area: int
    name: str


class Morph(NamedTuple):
    """Fish of one growth pattern, sex, time of settlement and platoon."""

    number: int
    pattern: int
    sex: int
    settlement: int
    platoon_share: float


class Cohort(NamedTuple):
    """A morph in one area: its share of the recruits, and when it enters."""

    morph: Morph
    area: int
    share: float
    age: int
    season: int
    # The years of that season that have passed.
    delay: float


class Layout:
    def __init__(self, report: Report) -> None:
        self.report = report
        if not (found := report.after("DEFINITIONS", r"Season_Durations:? +([^\n]+)")):
            raise report.missing("DEFINITIONS")
        lengths = np.array([number(x) for x in found[1].split()])
        # A run in which each "year" is a season has lengths that sum to less than 1.
        self.year_length = float(lengths.sum()) if abs(lengths.sum() - 1) > 1e-4 else 1.0
        self.lengths: Array = lengths / lengths.sum()
        self.seasons = range(1, len(lengths) + 1)
        self.spawning_season = int(self._defined(r"Spawn_seas:", 1))
        self.spawning_time = self._defined(r"Spawn_timing_in_season:", np.nan)
        if np.isnan(self.spawning_time):
            self.spawning_time = self._timing_from_month()

    def _defined(self, label: str, default: float) -> float:
        found = self.report.after("DEFINITIONS", rf"{label} +(\S+)")
        return number(found[1]) if found else default

    def _timing_from_month(self) -> float:
        season = self.spawning_season - 1
        since = (self._defined("Spawn_month:", 1) - 1) / 12 / self.year_length
        return max(float((since - self.lengths[:season].sum()) / self.lengths[season]), 0)

    @cached_property
    def years(self) -> range:
        first, last = (self._defined(x, np.nan) for x in ("Start_year:", "End_year:"))
        if np.isnan(first + last):
            rows = self.report.table("TIME_SERIES", "Area")
            if not (years := [int(x.cells["Yr"]) for x in rows if x.cells["Era"] == "TIME"]):
                raise self.report.missing("TIME_SERIES")
            first, last = min(years), max(years)
        return range(int(first), int(last) + 1)

    @property
    def benchmark_year(self) -> int:
        """That under which the benchmark's means are filed."""
        return self.years[0] - 3

    @cached_property
    def all_fleets(self) -> list[FleetLine]:
        report = self.report
        if found := report.after("DEFINITIONS", r"\nFleet fleet_type.*\n((?:\d.*\n)+)"):
            rows = [line.split() for line in found[1].splitlines()]
            return [FleetLine(int(x[0]), int(x[1]), int(x[3]), x[-1]) for x in rows]
        if found := report.after("DEFINITIONS", r"(?:.*# Fleet:_.*\n)+"):
            rows = [line.split() for line in found[0].splitlines()]
            return [FleetLine(n, int(x[0]), int(x[2]), x[-1]) for n, x in enumerate(rows, 1)]
        lines = [report.after("DEFINITIONS", f"Fleet_{x}:(.*)") for x in ("type", "area", "name")]
        if not all(lines):
            raise report.missing("DEFINITIONS")
        columns = zip(*(x[1].split() for x in lines if x), strict=False)
        return [FleetLine(n, int(x[0]), int(x[1]), x[2]) for n, x in enumerate(columns, 1)]

    @cached_property
    def fleets(self) -> list[FleetLine]:
        return [x for x in self.all_fleets if x.kind in (CATCH, BYCATCH)]

    @cached_property
    def has_harvest_rates(self) -> bool:
        return bool(self.report.after("EXPLOITATION", r"F_Method:[= ]*1\D"))

    @cached_property
    def f_by_year(self) -> dict[int, Array]:
        """Each year's F at a selectivity of 1, by fleet and season, with the forecast's."""
        found: dict[int, Array] = {}
        head = None
        for words in self.report.lines("EXPLOITATION"):
            if words[:2] == ["Yr", "Seas"]:
                head = words
            elif head and words and re.fullmatch(r"-?\d+", words[0]):
                # The fleets are the last columns, however many come before them.
                cells = dict(zip(head[::-1], words[::-1], strict=False))
                f = found.setdefault(int(words[0]), np.zeros((len(self.fleets), len(self.seasons))))
                f[:, int(words[1]) - 1] = [number(cells.get(x.name, "0")) for x in self.fleets]
            elif found:
                break
        if self.years[-1] not in found:
            raise self.report.missing("EXPLOITATION")
        return {year: np.nan_to_num(f) for year, f in found.items()}

    @cached_property
    def morphs(self) -> list[Morph]:
        rows = list(self.report.table("MORPH_INDEXING", "Index"))
        keys = [x.whole("Index", "GP", "Sex", "Sex*GP*Settle") for x in rows]
        morphs = []
        for (n, pattern, sex, order), row in zip(keys, rows, strict=True):
            settlement = len({x[3] for x in keys if x[1:3] == (pattern, sex) and x[3] <= order})
            morphs.append(Morph(n, pattern, sex, settlement, number(row.cells["Platoon_Dist"])))
        return morphs or self._morphs_of_virgin_stock()

    def _morphs_of_virgin_stock(self) -> list[Morph]:
        """With MORPH_INDEXING switched off, the platoons' numbers give their shares."""
        fish: dict[tuple[int, ...], float] = {}
        rows = self.report.table("NUMBERS_AT_AGE", "Area")
        for row in (x for x in rows if x.cells["Era"] == "VIRG"):
            key = row.whole("Morph", "Bio_Pattern", "Sex", "Settlement")
            fish[key] = fish.get(key, 0) + sum(map(number, row.at_age))
        if not fish:
            raise self.report.missing("MORPH_INDEXING")
        return [
            Morph._make([*key, count / sum(x for y, x in fish.items() if y[1:] == key[1:])])
            for key, count in sorted(fish.items())
            if count
        ]

    @cached_property
    def cohorts(self) -> list[Cohort]:
        titles = ("RECRUITMENT_DIST_Bmark", "RECRUITMENT_DIST")
        if not (
            rows := next(filter(None, (list(self.report.table(x, "Settle#")) for x in titles)), [])
        ):
            raise self.report.missing(titles[0])
        females = sum(number(x.cells.get("Frac/sex", "")) for x in rows)
        cohorts = []
        for morph in self.morphs:
            for row in rows:
                settlement, pattern, area, age, season = row.whole(
                    "settle_timing#", "G_pattern", "Area", "Age", "Seas"
                )
                share = number(row.cells.get(f"recr_dist_{'FM'[morph.sex - 1]}", ""))
                if np.isnan(share):
                    # The one column is the females'. The males are the rest, spread alike.
                    share = number(row.cells.get("Frac/sex", ""))
                    share *= 1 if morph.sex == 1 else (1 - females) / females
                if (settlement, pattern) == (morph.settlement, morph.pattern) and share > 0:
                    delay = number(row.cells["Time_w/in_seas"])
                    cohorts.append(
                        Cohort(morph, area, share * morph.platoon_share, age, season, delay)
                    )
        total = sum(x.share for x in cohorts)
        if not abs(total - 1) < 1e-3:
            raise FishrefError(
                f"{self.report.path}: the groups have {total:.4g} of the recruits, not 1."
            )
        return [x._replace(share=x.share / total) for x in cohorts]

    def natural_mortality(self, year: int) -> dict[tuple[int, int, int], Array]:
        """M by area, morph and season. Older versions have only the benchmark's and the last."""
        report, found = self.report, {}
        for row in report.table("Natural_Mortality", "Area"):
            if row.cells.get("Yr") == str(year) and row.cells.get("Beg/Mid", "B") == "B":
                area, morph, season = row.whole("Area", "Morph", "Seas")
                found[area, morph, season] = report.values(row.at_age, "Natural_Mortality")
        kind = "Bmark" if year == self.benchmark_year else "endyr"
        for title in (f"Natural_Mortality_{kind}", "Natural_Mortality"):
            rows = [] if found else list(report.table(title, "Bio_Pattern"))
            by_kind = {x.whole("Bio_Pattern", "Sex", "Settlement", "Seas"): x for x in rows}
            found |= {
                (x.area, x.morph.number, season): report.values(by_kind[key].at_age, title)
                for x in self.cohorts
                for season in self.seasons
                if (key := (x.morph.pattern, x.morph.sex, x.morph.settlement, season)) in by_kind
            }
        if any(
            (x.area, x.morph.number, n) not in found for x in self.cohorts for n in self.seasons
        ):
            raise report.missing("Natural_Mortality")
        return {key: m * self.year_length for key, m in found.items()}

    def _by_area(self, title: str) -> dict[tuple[int, ...], Array]:
        return {
            row.whole("Yr", "Morph", "Seas", "Area"): self.report.values(row.at_age, title)
            for row in self.report.table(title, "Area")
            if row.cells.get("Beg/Mid") == "B" and row.cells["Era"] in ("TIME", "FORE")
        }

    @cached_property
    def by_area(self) -> dict[tuple[int, ...], Array]:
        """Numbers as each season starts, by year, morph, season and area."""
        return self._by_area("NUMBERS_AT_AGE")

    def at_start(self, title: str) -> dict[tuple[int, int, int], Array]:
        """NUMBERS_AT_AGE or BIOMASS_AT_AGE as each season starts, by year, morph and season."""
        found: dict[tuple[int, int, int], Array] = {}
        rows = self.by_area if title == "NUMBERS_AT_AGE" else self._by_area(title)
        for (year, morph, season, _), x in rows.items():
            found[year, morph, season] = found.get((year, morph, season), 0) + x
        return found
