"""A run's seasons, years, fleets and groups of fish, and the tables that are laid out by them."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from fishref._notes import Note, warning
from fishref._numerics import Array
from fishref.errors import FishrefError
from fishref.io.assessments.stock_synthesis.report import Report, Row, number

# Stock Synthesis's codes for types of fleet, and for the first sex.
CATCH = 1
BYCATCH = 2
PREDATOR = 4
FEMALE = 1

# M at age, by area, morph and season.
NaturalMortality: TypeAlias = dict[tuple[int, int, int], Array]
# Numbers or biomass at age as a season starts, by year, morph and season.
AtSeasonStart: TypeAlias = dict[tuple[int, int, int], Array]


class FleetDefinition(NamedTuple):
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


class MorphInArea(NamedTuple):
    """A group of the model: its share of the recruits, and when they settle."""

    morph: Morph
    area: int
    share: float
    first_age: int
    first_season: int
    # The years of that season that have passed by then.
    delay: float

    def in_steps(self, by_season: Sequence[Array]) -> Array:
        """A value for each season of each of its ages, from each season's values at age."""
        return np.array(by_season).T[self.first_age :].ravel()


class Run:
    def __init__(self, report: Report) -> None:
        self.report = report
        found = report.search("DEFINITIONS", r"Season_Durations:? ([^\n]+)")
        if not found:
            raise report.missing("DEFINITIONS")
        durations = np.array([number(word) for word in found[1].split()])
        total = float(durations.sum())
        # A run in which each "year" is a season has durations that sum to less than 1.
        self.year_length = total if abs(total - 1) > 1e-4 else 1.0
        # As shares of the run's year.
        self.season_lengths: Array = durations / total
        self.seasons = range(1, len(durations) + 1)
        self.spawning_season = int(self._defined("Spawn_seas:", 1))
        # The share of that season that has passed at spawning.
        self.spawning_time = self._defined("Spawn_timing_in_season:")
        if math.isnan(self.spawning_time):
            self.spawning_time = self._spawning_time_from_month()

    @property
    def kind(self) -> str:
        return f"a Stock Synthesis {self.report.version} run"

    def warnings_of_short_years(self) -> list[Note]:
        """They are not yet raised."""
        if self.year_length == 1:
            return []
        text = f"Ages and rates are in the file's steps, of {self.year_length:.4g} years each."
        return [warning("steps_not_years", text)]

    def _defined(self, label: str, default: float = math.nan) -> float:
        found = self.report.search("DEFINITIONS", rf"{label} (\S+)")
        return number(found[1]) if found else default

    def _spawning_time_from_month(self) -> float:
        place = self.spawning_season - 1
        in_year = (self._defined("Spawn_month:", 1) - 1) / 12 / self.year_length
        in_season = in_year - self.season_lengths[:place].sum()
        return max(float(in_season / self.season_lengths[place]), 0)

    @cached_property
    def years(self) -> range:
        first = self._defined("Start_year:")
        last = self._defined("End_year:")
        if not (math.isnan(first) or math.isnan(last)):
            return range(int(first), int(last) + 1)
        rows = self.report.table("TIME_SERIES", "Area")
        years = [int(row.cells["Yr"]) for row in rows if row.cells["Era"] == "TIME"]
        if not years:
            raise self.report.missing("TIME_SERIES")
        return range(min(years), max(years) + 1)

    @property
    def benchmark_year(self) -> int:
        """That under which the benchmark's means are filed."""
        return self.years[0] - 3

    @cached_property
    def all_fleets(self) -> list[FleetDefinition]:
        """Versions have listed them in three ways."""
        fleets = self._fleets_in_table() or self._fleets_in_comments() or self._fleets_across()
        if not fleets:
            raise self.report.missing("DEFINITIONS")
        return fleets

    def _fleets_in_table(self) -> list[FleetDefinition]:
        found = self.report.search("DEFINITIONS", r"\nFleet fleet_type.*\n((?:\d.*\n)+)")
        rows = [line.split() for line in found[1].splitlines()] if found else []
        return [
            FleetDefinition(int(fleet), int(kind), int(area), name)
            for fleet, kind, _timing, area, *_, name in rows
        ]

    def _fleets_in_comments(self) -> list[FleetDefinition]:
        found = self.report.search("DEFINITIONS", r"(?m)(?:^.*# Fleet:_.*\n)+")
        rows = [line.split() for line in found[0].splitlines()] if found else []
        return [
            FleetDefinition(fleet, int(kind), int(area), name)
            for fleet, (kind, _timing, area, *_, name) in enumerate(rows, 1)
        ]

    def _fleets_across(self) -> list[FleetDefinition]:
        def across(label: str) -> list[str]:
            found = self.report.search("DEFINITIONS", f"{label}(.*)")
            return found[1].split() if found else []

        rows = zip(
            across("Fleet_type:"), across("Fleet_area:"), across("Fleet_name:"), strict=False
        )
        return [
            FleetDefinition(fleet, int(kind), int(area), name)
            for fleet, (kind, area, name) in enumerate(rows, 1)
        ]

    @cached_property
    def fleets(self) -> list[FleetDefinition]:
        """Those that have an F."""
        return [fleet for fleet in self.all_fleets if fleet.kind in (CATCH, BYCATCH)]

    @cached_property
    def has_harvest_rates(self) -> bool:
        """With its first method, a run's "F" is the share of fish taken in a season."""
        return bool(self.report.search("EXPLOITATION", r"F_Method:[= ]*1\D"))

    @cached_property
    def f_by_year(self) -> dict[int, Array]:
        """Each year's F at a selectivity of 1, by fleet and season, with the forecast's."""
        by_year: dict[int, Array] = {}
        head = None
        for words in self.report.lines("EXPLOITATION"):
            if words[:2] == ["Yr", "Seas"]:
                head = words
            elif head and words and re.fullmatch(r"-?\d+", words[0]):
                year, season = map(int, words[:2])
                # The fleets are the last columns, however many come before them.
                cells = dict(zip(head[::-1], words[::-1], strict=False))
                f = by_year.setdefault(year, np.zeros((len(self.fleets), len(self.seasons))))
                f[:, season - 1] = [number(cells.get(fleet.name, "0")) for fleet in self.fleets]
            elif by_year:
                break
        if self.years[-1] not in by_year:
            raise self.report.missing("EXPLOITATION")
        return {year: np.nan_to_num(f) for year, f in by_year.items()}

    @cached_property
    def morphs(self) -> list[Morph]:
        return self._indexed_morphs() or self._morphs_of_virgin_stock()

    def _indexed_morphs(self) -> list[Morph]:
        """The table numbers settlements through all patterns and sexes, and not within each."""
        rows = list(self.report.table("MORPH_INDEXING", "Index"))
        serials: dict[tuple[int, ...], set[int]] = defaultdict(set)
        for row in rows:
            serials[row.whole("GP", "Sex")].add(int(row.cells["Sex*GP*Settle"]))
        morphs = []
        for row in rows:
            index, pattern, sex, serial = row.whole("Index", "GP", "Sex", "Sex*GP*Settle")
            settlement = sorted(serials[pattern, sex]).index(serial) + 1
            morphs.append(Morph(index, pattern, sex, settlement, number(row.cells["Platoon_Dist"])))
        return morphs

    def _morphs_of_virgin_stock(self) -> list[Morph]:
        """With MORPH_INDEXING switched off, the platoons' numbers give their shares."""
        in_platoon: dict[tuple[int, ...], float] = defaultdict(float)
        for row in self.report.table("NUMBERS_AT_AGE", "Area"):
            if row.cells["Era"] == "VIRG":
                key = row.whole("Morph", "Bio_Pattern", "Sex", "Settlement")
                in_platoon[key] += sum(map(number, row.at_age))
        if not in_platoon:
            raise self.report.missing("MORPH_INDEXING")
        in_all_platoons: dict[tuple[int, ...], float] = defaultdict(float)
        for (_, pattern, sex, settlement), fish in in_platoon.items():
            in_all_platoons[pattern, sex, settlement] += fish
        return [
            Morph(index, pattern, sex, settlement, fish / in_all_platoons[pattern, sex, settlement])
            for (index, pattern, sex, settlement), fish in sorted(in_platoon.items())
            if fish
        ]

    @cached_property
    def groups(self) -> list[MorphInArea]:
        """Each morph in each area in which it settles."""
        rows = list(self.report.table("RECRUITMENT_DIST_Bmark", "Settle#"))
        rows = rows or list(self.report.table("RECRUITMENT_DIST", "Settle#"))
        if not rows:
            raise self.report.missing("RECRUITMENT_DIST_Bmark")
        groups = []
        for morph in self.morphs:
            for row in rows:
                share = _share_of_recruits(row, morph.sex, rows)
                settlement, pattern = row.whole("settle_timing#", "G_pattern")
                if settlement == morph.settlement and pattern == morph.pattern and share > 0:
                    area, age, season = row.whole("Area", "Age", "Seas")
                    delay = number(row.cells["Time_w/in_seas"])
                    share *= morph.platoon_share
                    groups.append(MorphInArea(morph, area, share, age, season, delay))
        total = sum(group.share for group in groups)
        if not abs(total - 1) < 1e-3:
            raise FishrefError(
                f"{self.report.path}: the groups have {total:.4g} of the recruits, not 1."
            )
        return [group._replace(share=group.share / total) for group in groups]

    def natural_mortality(self, year: int) -> NaturalMortality:
        """For one of the run's years, which may be shorter than a true year."""
        found = self._m_in_yearly_table(year)
        if not found:
            # Older versions have only the benchmark's M and the last year's.
            kind = "Bmark" if year == self.benchmark_year else "endyr"
            found = self._m_by_pattern(f"Natural_Mortality_{kind}")
        found = found or self._m_by_pattern("Natural_Mortality")
        needed = {(x.area, x.morph.number, season) for x in self.groups for season in self.seasons}
        if not needed <= found.keys():
            raise self.report.missing("Natural_Mortality")
        return {key: m * self.year_length for key, m in found.items()}

    @cached_property
    def _m_rows_by_year(self) -> dict[str | None, list[Row]]:
        by_year = defaultdict(list)
        for row in self.report.table("Natural_Mortality", "Area"):
            if row.cells.get("Beg/Mid", "B") == "B":
                by_year[row.cells.get("Yr")].append(row)
        return by_year

    def _m_in_yearly_table(self, year: int) -> NaturalMortality:
        found = {}
        for row in self._m_rows_by_year.get(str(year), ()):
            area, morph, season = row.whole("Area", "Morph", "Seas")
            found[area, morph, season] = self.report.at_each_age(row.at_age, "Natural_Mortality")
        return found

    def _m_by_pattern(self, title: str) -> NaturalMortality:
        """From a table that has no areas or platoons."""
        rows = {
            row.whole("Bio_Pattern", "Sex", "Settlement", "Seas"): row
            for row in self.report.table(title, "Bio_Pattern")
        }
        found = {}
        for group in self.groups:
            morph = group.morph
            for season in self.seasons:
                row = rows.get((morph.pattern, morph.sex, morph.settlement, season))
                if row:
                    m = self.report.at_each_age(row.at_age, title)
                    found[group.area, morph.number, season] = m
        return found

    def _by_area(self, title: str) -> dict[tuple[int, ...], Array]:
        """As each season starts, by year, morph, season and area."""
        return {
            row.whole("Yr", "Morph", "Seas", "Area"): self.report.at_each_age(row.at_age, title)
            for row in self.report.table(title, "Area")
            if row.cells.get("Beg/Mid") == "B" and row.cells["Era"] in ("TIME", "FORE")
        }

    @cached_property
    def numbers_by_area(self) -> dict[tuple[int, ...], Array]:
        """By year, morph, season and area."""
        return self._by_area("NUMBERS_AT_AGE")

    @cached_property
    def numbers(self) -> AtSeasonStart:
        return _summed_over_areas(self.numbers_by_area)

    @cached_property
    def biomass(self) -> AtSeasonStart:
        return _summed_over_areas(self._by_area("BIOMASS_AT_AGE"))


def _share_of_recruits(row: Row, sex: int, rows: Sequence[Row]) -> float:
    """That of one sex, in one of the `rows` of RECRUITMENT_DIST."""
    share = row.number("recr_dist_F" if sex == FEMALE else "recr_dist_M")
    if not math.isnan(share):
        return share
    # Older versions have only the females' column. The males are the rest, spread alike.
    if sex == FEMALE:
        return row.number("Frac/sex")
    all_females = sum(other.number("Frac/sex") for other in rows)
    return row.number("Frac/sex") * ((1 - all_females) / all_females)


def _summed_over_areas(by_area: dict[tuple[int, ...], Array]) -> AtSeasonStart:
    total: AtSeasonStart = {}
    for (year, morph, season, _area), at_age in by_area.items():
        total[year, morph, season] = total.get((year, morph, season), 0) + at_age
    return total


class AgeSelex:
    """One year of AGE_SELEX, which has selectivity and much else at age, each as a "factor"."""

    def __init__(self, run: Run, year: int) -> None:
        self._run = run
        self._rows = run.report.age_selex_rows(year)

    def has(self, factor: str) -> bool:
        return any(name == factor for name, *_ in self._rows)

    def at_age(self, factor: str, fleet: int, season: int, morph: int) -> Array:
        words = self._rows.get((factor, fleet, season, morph), [])
        return self._run.report.at_each_age(words, "AGE_SELEX")

    def in_steps(self, factor: str, fleet: int, group: MorphInArea) -> Array:
        """A value for each season of each of a group's ages."""
        morph = group.morph.number
        return group.in_steps(
            [self.at_age(factor, fleet, season, morph) for season in self._run.seasons]
        )

    def spawning_output(self, morph: int) -> Array:
        """That of one female at each age, maturity included."""
        return self.at_age("Fecund", 0, self._run.spawning_season, morph)
