"""A run's seasons, years, fleets and groups of fish, and the tables that are laid out by them."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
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
SURVEY = 3
PREDATOR = 4
FEMALE = 1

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
    # Before 3.30, the season of birth.
    settlement: int
    platoon: int
    platoon_share: float

    @property
    def birth(self) -> tuple[int, int, int]:
        """All that defines it but its sex."""
        return self.pattern, self.settlement, self.platoon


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


class _Exploitation(NamedTuple):
    head: list[str]
    # The words of each row, by year and season.
    rows: dict[tuple[int, int], list[str]]


class Run:
    def __init__(self, report: Report) -> None:
        self.report = report
        found = report.search("DEFINITIONS", r"Season_Durations:? ([^\n]+)")
        if not found and report.version < "3.20":
            raise FishrefError(
                f"{report.path} is from Stock Synthesis {report.version}, which does not print its "
                "seasons or its benchmark's schedules. Run it again with 3.24 or later."
            )
        if not found:
            raise report.missing("DEFINITIONS")
        durations = np.array([number(word) for word in found[1].split()])
        total = float(durations.sum())
        # A run in which each "year" is a season has durations that sum to less than 1.
        self.year_length = total if abs(total - 1) > 1e-4 else 1.0
        # As shares of the run's year.
        self.season_lengths: Array = durations / total
        self.seasons = range(1, len(durations) + 1)
        self._selex: dict[int, AgeSelex] = {}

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

    @cached_property
    def spawning_season(self) -> int:
        """Older versions show it only as the season that has a spawning stock."""
        stated = self._defined("Spawn_seas:")
        if not math.isnan(stated):
            return int(stated)
        rows = (row for row in self.time_series if row.number("SpawnBio") > 0)
        return next((int(row.cells["Seas"]) for row in rows), 1)

    @cached_property
    def stated_spawning_time(self) -> float:
        """The share of that season that has passed at spawning. NaN if the file does not say."""
        unstated = 0.0 if self.report.is_before_330 else math.nan
        stated = self._defined("Spawn_timing_in_season:", unstated)
        if not math.isnan(stated):
            return stated
        place = self.spawning_season - 1
        in_year = (self._defined("Spawn_month:") - 1) / 12 / self.year_length
        in_season = in_year - self.season_lengths[:place].sum()
        return float(np.maximum(in_season / self.season_lengths[place], 0))

    @cached_property
    def time_series(self) -> list[Row]:
        """A row for each area, year and season."""
        return list(self.report.table("TIME_SERIES", "Area"))

    @cached_property
    def years(self) -> range:
        first = self._defined("Start_year:")
        last = self._defined("End_year:")
        if not (math.isnan(first) or math.isnan(last)):
            return range(int(first), int(last) + 1)
        years = [int(row.cells["Yr"]) for row in self.time_series if row.cells["Era"] == "TIME"]
        if not years:
            raise self.report.missing("TIME_SERIES")
        return range(min(years), max(years) + 1)

    @property
    def benchmark_year(self) -> int:
        """That under which the benchmark's means are filed."""
        return self.years[0] - 3

    @cached_property
    def all_fleets(self) -> list[FleetDefinition]:
        """Versions have listed them in four ways."""
        fleets = self._fleets_in_table() or self._fleets_in_comments() or self._fleets_across()
        fleets = fleets or self._fleets_without_types()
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

    def _across(self, label: str) -> list[str]:
        found = self.report.search("DEFINITIONS", f"{label}(.*)")
        return found[1].split() if found else []

    def _fleets_across(self) -> list[FleetDefinition]:
        labels = "Fleet_type:", "Fleet_area:", "Fleet_name:"
        rows = zip(*map(self._across, labels), strict=False)
        return [
            FleetDefinition(fleet, int(kind), int(area), name)
            for fleet, (kind, area, name) in enumerate(rows, 1)
        ]

    def _fleets_without_types(self) -> list[FleetDefinition]:
        """Before 3.30 the fisheries come first, and only they have a column in EXPLOITATION."""
        names = self._across("fleet_names:")
        areas = self._across("fleet_area:") or ["1"] * len(names)
        with_f = self._exploitation.head
        return [
            FleetDefinition(fleet, CATCH if name in with_f else SURVEY, int(area), name)
            for fleet, (name, area) in enumerate(zip(names, areas, strict=False), 1)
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
    def _exploitation(self) -> _Exploitation:
        head: list[str] = []
        rows = {}
        for words in self.report.lines("EXPLOITATION"):
            if words[:2] in (["Yr", "Seas"], ["Year", "Seas"], ["yr", "seas"]):
                head = words
            elif head and words and re.fullmatch(r"-?\d+", words[0]):
                rows[int(words[0]), int(words[1])] = words
            elif rows:
                break
        return _Exploitation(head, rows)

    def exploitation(self, *headings: str) -> dict[int, float]:
        """A yearly column of EXPLOITATION, by any of its headings. Empty if it has none."""
        head, rows = self._exploitation
        return {
            year: number(words[head.index(heading)])
            for heading in headings
            if heading in head
            for (year, season), words in rows.items()
            if season == 1
        }

    @cached_property
    def f_by_year(self) -> dict[int, Array]:
        """Each year's F at a selectivity of 1, by fleet and season, with the forecast's."""
        by_year: dict[int, Array] = {}
        head, rows = self._exploitation
        for (year, season), words in rows.items():
            # The fleets are the last columns, however many come before them.
            cells = dict(zip(head[::-1], words[::-1], strict=False))
            f = by_year.setdefault(year, np.zeros((len(self.fleets), len(self.seasons))))
            f[:, season - 1] = [number(cells.get(fleet.name, "0")) for fleet in self.fleets]
        if self.years[-1] not in by_year:
            raise self.report.missing("EXPLOITATION")
        # A run that has failed can print anything.
        return {year: np.nan_to_num(f, posinf=0).clip(0) for year, f in by_year.items()}

    def per_year(self, f: Array) -> Array:
        """The file's F by season as a rate for one of the run's years, even if a harvest rate."""
        return f / self.season_lengths if self.has_harvest_rates else f * self.year_length

    def selex(self, year: int) -> AgeSelex:
        """The oldest versions print a year only if something changed in it."""
        if year not in self._selex:
            found = AgeSelex(self, year)
            is_left_out = not found.has("Asel2") and self.years[0] < year <= self.years[-1]
            self._selex[year] = self.selex(year - 1) if is_left_out else found
        return self._selex[year]

    @cached_property
    def changes_sex(self) -> bool:
        return any(label.startswith("Herm") for label in self.report.parameters)

    def kin(self, morph: Morph) -> list[Morph]:
        """The morphs among which its fish may be found: itself, or both sexes if they change."""
        if not self.changes_sex:
            return [morph]
        return [other for other in self.morphs if other.birth == morph.birth]

    @cached_property
    def morphs(self) -> list[Morph]:
        return self._indexed_morphs() or self._morphs_of_virgin_stock()

    def _indexed_morphs(self) -> list[Morph]:
        rows = list(self.report.table("MORPH_INDEXING", "Index"))
        # 3.30 numbers settlements through all patterns and sexes, and not within each.
        serial_heading = "Bseas" if rows and "Bseas" in rows[0].cells else "Sex*GP*Settle"
        serials: dict[tuple[int, ...], list[int]] = defaultdict(list)
        morphs = []
        for row in rows:
            serials[row.whole("GP", "Sex")].append(int(row.cells[serial_heading]))
        platoons: Counter[tuple[int, ...]] = Counter()
        for row in rows:
            index, pattern, sex, serial = row.whole("Index", "GP", "Sex", serial_heading)
            settlement = serial
            if serial_heading != "Bseas":
                settlement = sorted(set(serials[pattern, sex])).index(serial) + 1
            platoons[pattern, sex, settlement] += 1
            platoon = platoons[pattern, sex, settlement]
            share = row.number("Platoon_Dist")
            morphs.append(Morph(index, pattern, sex, settlement, platoon, share))
        return morphs

    def _morphs_of_virgin_stock(self) -> list[Morph]:
        """With MORPH_INDEXING switched off, the platoons' numbers give their shares."""
        in_platoon: dict[tuple[int, ...], float] = defaultdict(float)
        for row in self.report.table("NUMBERS_AT_AGE", "Area"):
            if row.cells["Era"] == "VIRG":
                key = row.whole("Morph", "Bio_Pattern", "Sex", "Settlement", "Platoon")
                in_platoon[key] += sum(map(number, row.at_age))
        if not in_platoon:
            raise self.report.missing("MORPH_INDEXING")
        in_all_platoons: dict[tuple[int, ...], float] = defaultdict(float)
        for key, fish in in_platoon.items():
            in_all_platoons[key[1:4]] += fish
        return [
            Morph(index, pattern, sex, born, platoon, fish / in_all_platoons[pattern, sex, born])
            for (index, pattern, sex, born, platoon), fish in sorted(in_platoon.items())
            if fish
        ]

    @cached_property
    def groups(self) -> list[MorphInArea]:
        """Each morph in each area in which it settles."""
        groups = self._groups_by_birth_season() or self._groups_by_settlement()
        total = sum(group.share for group in groups)
        if not abs(total - 1) < 1e-3:
            raise FishrefError(
                f"{self.report.path}: the groups have {total:.4g} of the recruits, not 1."
            )
        return [group._replace(share=group.share / total) for group in groups]

    def _groups_by_birth_season(self) -> list[MorphInArea]:
        """Before 3.30, fish enter at age 0 as their season of birth starts."""
        if not self.report.is_before_330:
            return []
        rows = list(self.report.table("RECRUITMENT_DIST_BENCHMARK*", "G_pattern"))
        rows = rows or list(self.report.table("RECRUITMENT_DIST*", "G_pattern"))
        rows = [row for row in rows if row.number("Used?") != 0 and row.number("Value") > 0]
        total = sum(row.number("Value") for row in rows)
        groups = []
        for morph in self.morphs:
            for row in rows:
                pattern, sex, season, area = row.whole("G_pattern", "Sex", "Seas", "Area")
                if (pattern, sex, season) == (morph.pattern, morph.sex, morph.settlement):
                    share = morph.platoon_share * row.number("Value") / total
                    groups.append(MorphInArea(morph, area, share, 0, season, 0))
        return groups

    def _groups_by_settlement(self) -> list[MorphInArea]:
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
        return groups

    def _by_area(self, title: str) -> dict[tuple[int, ...], Array]:
        """As each season starts, by year, morph, season and area, up to the last year's end."""
        found = {}
        for row in self.report.table(title, "Area"):
            if row.cells.get("Beg/Mid") != "B":
                continue
            key = year, _, season, _ = row.whole("Yr", "Morph", "Seas", "Area")
            # A forecast that failed does not spoil the years before it.
            is_end = (year, season) == (self.years[-1] + 1, 1)
            if year <= self.years[-1] or (is_end and np.isfinite([*map(number, row.at_age)]).all()):
                found[key] = self.report.at_each_age(row.at_age, title)
        return found

    @cached_property
    def numbers_by_area(self) -> dict[tuple[int, ...], Array]:
        """By year, morph, season and area."""
        return {key: np.maximum(fish, 0) for key, fish in self._stated_numbers.items()}

    @cached_property
    def _stated_numbers(self) -> dict[tuple[int, ...], Array]:
        return self._by_area("NUMBERS_AT_AGE")

    def warnings_of_negative_numbers(self) -> list[Note]:
        """A curve whose steepness is above 1 can give them. They are not yet raised."""
        years = [key[0] for key, fish in self._stated_numbers.items() if fish.min() < 0]
        if not years or min(years) > self.years[-1]:
            return []
        text = (
            f"The file has negative numbers of fish, first in {min(years)}. They are taken as 0, "
            "but the run is unsound."
        )
        return [warning("negative_numbers", text)]

    @cached_property
    def numbers(self) -> AtSeasonStart:
        return _summed_over_areas(self.numbers_by_area)

    def virgin_numbers(self, morph: int, season: int) -> Array | None:
        return self.numbers.get((self.years[0] - 2, morph, season))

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

    def fecundity(self, morph: int) -> Array:
        """The spawning output of one female at each age, maturity included."""
        # There is one row, and not every version files it under the spawning season.
        seasons = [self._run.spawning_season, *self._run.seasons]
        season = next((x for x in seasons if ("Fecund", 0, x, morph) in self._rows), 1)
        return self.at_age("Fecund", 0, season, morph)

    def has_same_gear(self, other: AgeSelex) -> bool:
        """Do the fleets meet the same fish in both years?"""
        keys = [key for key in self._rows if key[0] in ("Asel2", "bodywt")]
        return all(self._rows[key] == other._rows.get(key) for key in keys)
