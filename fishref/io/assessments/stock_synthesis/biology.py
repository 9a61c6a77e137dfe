"""The fish of a run: their M, weight and spawning output, in the benchmark or in any year."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection
from functools import cached_property
from typing import TypeAlias

import numpy as np

from fishref._notes import Note, detail, note, reading
from fishref._numerics import Array, ratio
from fishref._numerics.roots import first_true
from fishref.io.assessments.stock_synthesis.report import Row, number
from fishref.io.assessments.stock_synthesis.series import yearly_ssb
from fishref.io.assessments.stock_synthesis.structure import FEMALE, Morph, Run

_M = "Natural_Mortality"
_WEIGHTS = "MEAN_BODY_WT(Begin)"
_LAST_YEAR = "Biology_at_age*"
# M is the same for all platoons. A key is the area (0 for all), pattern, sex, settlement, season.
_MRows: TypeAlias = dict[tuple[int, ...], list[str]]


class Biology:
    """Values at age, from 0. `notes` gathers the choices that were made in finding them."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._report = run.report
        self.notes: list[Note] = []
        self._m_by_pattern: dict[str, dict[int, _MRows]] = {}

    def _note(self, found: Note) -> None:
        if found not in self.notes:
            self.notes.append(found)

    def m(self, morph: Morph, area: int, year: int) -> Array:
        """By season and age, as a rate for one of the run's years, which may be short."""
        run = self._run
        rows = self._m_in_yearly_table.get(year)
        change: Array | float = 1.0
        if not rows:
            rows = self._m_without_years(year)
            change = self._change_in_m(morph, year)
        by_season = []
        for season in run.seasons:
            key = morph.pattern, morph.sex, morph.settlement, season
            words = rows.get((area, *key)) or rows.get((0, *key), [])
            by_season.append(self._report.at_each_age(words, _M))
        return np.asarray(np.array(by_season) * change * run.year_length)

    @cached_property
    def _m_in_yearly_table(self) -> dict[int, _MRows]:
        """Only the middle platoon has rows."""
        morphs = {morph.number: morph for morph in self._run.morphs}
        by_year: dict[int, _MRows] = defaultdict(dict)
        for row in self._report.table(_M, "Area"):
            if row.cells.get("Beg/Mid", "B") == "B" and "Morph" in row.cells:
                year, area, index, season = row.whole("Yr", "Area", "Morph", "Seas")
                if morph := morphs.get(index):
                    key = area, morph.pattern, morph.sex, morph.settlement, season
                    by_year[year][key] = row.at_age
        return by_year

    def _m_without_years(self, year: int) -> _MRows:
        """Older versions have the benchmark's M and the last year's, or only one of them."""
        kind = "Bmark" if year == self._run.benchmark_year else "endyr"
        by_year = self._m_in_table(f"{_M}_{kind}") or self._m_in_table(_M)
        return by_year[max(by_year)] if by_year else self._m_of_last_year

    def _m_in_table(self, title: str) -> dict[int, _MRows]:
        """By year, which is 0 in a table that has none."""
        if title not in self._m_by_pattern:
            by_year: dict[int, _MRows] = defaultdict(dict)
            for row in self._report.table(title, "Bio_Pattern", "Yr"):
                if row.at_age:
                    by_year[int(row.cells.get("Yr", 0))][_m_key(row)] = row.at_age
            self._m_by_pattern[title] = by_year
        return self._m_by_pattern[title]

    @cached_property
    def _m_of_last_year(self) -> _MRows:
        rows: dict[tuple[int, ...], dict[int, str]] = defaultdict(dict)
        for row in self._last_year:
            rows[_m_key(row)][_age_in(row)] = row.cells["M"]
        return {key: list(by_age.values()) for key, by_age in rows.items()}

    @cached_property
    def _last_year(self) -> list[Row]:
        """A row for each season, morph and age."""
        return list(self._report.table(_LAST_YEAR, "Seas"))

    def _change_in_m(self, morph: Morph, year: int) -> Array | float:
        """A year's M over the last year's, from Z in the same stock with no fishing."""
        z = self._unfished_z.get((morph.pattern, morph.sex), {})
        last = self._run.years[-1]
        # Fish that change sex would seem to have died.
        if year not in self._run.years or self._run.changes_sex or not z:
            return 1.0
        last = min(last, max(z))
        if year not in z or last not in z:
            return 1.0
        # The last two ages have no Z of their own.
        change = np.nan_to_num(ratio(z[year], z[last], 1)[:-2], nan=1)
        change = np.append(change, [change[-1]] * 2)
        return change if np.any(abs(change[1:] - 1) > 1e-3) and np.all(change > 0) else 1.0

    @cached_property
    def _unfished_z(self) -> dict[tuple[int, ...], dict[int, Array]]:
        """By growth pattern and sex, and then by year."""
        found: dict[tuple[int, ...], dict[int, Array]] = defaultdict(dict)
        count = self._report.age_count
        for row in self._report.table("Z_AT_AGE_Annual_1", "Bio_Pattern"):
            z = [*map(number, row.at_age), math.nan, math.nan][:count]
            if len(z) == count > 3:
                found[row.whole("Bio_Pattern", "Sex")][int(row.cells["Yr"])] = np.array(z)
        return found

    def weight(self, morph: int, season: int, year: int) -> Array:
        """As the season starts. A year is printed only if growth changed in it."""
        run = self._run
        by_year = self._weight_rows.get((morph, season), {})
        if year in by_year:
            return self._report.at_each_age(by_year[year], _WEIGHTS)
        if year == run.benchmark_year:
            year = run.years[-1]
        earlier = [x for x in by_year if run.years[0] <= x <= year]
        if earlier:
            return self._report.at_each_age(by_year[max(earlier)], _WEIGHTS)

        key = year, morph, season
        if not self._report.is_switched_off(_WEIGHTS) or key not in run.biomass:
            raise self._report.missing(_WEIGHTS)
        text = f"{_WEIGHTS} is switched off, so stock weight is biomass over numbers in {year}."
        self._note(reading("weight_from_biomass", text))
        return ratio(run.biomass[key], run.numbers[key], 0)

    def weight_in_year(self, morph: int, season: int, year: int) -> Array:
        """The same, but from the year's own biomass if the file has that."""
        key = year, morph, season
        if key in self._run.biomass:
            return np.maximum(ratio(self._run.biomass[key], self._run.numbers[key], 0), 0)
        return self.weight(morph, season, year)

    @cached_property
    def _weight_rows(self) -> dict[tuple[int, ...], dict[int, list[str]]]:
        """By morph and season, and then by year."""
        found: dict[tuple[int, ...], dict[int, list[str]]] = defaultdict(dict)
        for title in (_WEIGHTS, _WEIGHTS.replace("Begin", "begin")):
            for row in self._report.table(title, "Morph"):
                found[row.whole("Morph", "Seas")][int(row.cells["Yr"])] = row.at_age
        return found

    def fecundity(self, morph: int, year: int) -> Array:
        """The spawning output of one female, maturity included."""
        run = self._run
        stated = run.selex(year).fecundity(morph)
        if stated.any():
            return stated
        # With empirical weights, some versions print zeros in most years.
        place = str(morph), str(run.spawning_season)
        rows = [row for row in self._last_year if (row.cells["Morph"], row.cells["Seas"]) == place]
        found = np.array([row.number("Mat*Fecund") for row in rows])
        if len(found) != len(stated) or not found.sum() > 0:
            found = run.selex(run.years[-1]).fecundity(morph)
        if found.any():
            text = f"The file prints zeros for fecundity, so it is that of {run.years[-1]}."
            self._note(reading("fecundity_of_last_year", text))
        return found

    def note_on_output(self, year: int) -> Note:
        """SSB is a weight if fecundity is declared as weight, and is seen to be near it."""
        run = self._run
        morphs = [kin for group in run.groups for kin in run.kin(group.morph)]
        female = next(iter(_females(morphs)), morphs[0].number)
        output = self.fecundity(female, year)[-1]
        weight_of = self.weight if year == run.benchmark_year else self.weight_in_year
        weight = weight_of(female, run.spawning_season, year)[-1]
        eggs = {x: value for x, value in self._report.parameters.items() if x.startswith("Eggs")}
        as_weight = all(value in (0, 1) for value in eggs.values())
        if as_weight and weight / 3 <= output <= 1.5 * weight:
            return detail(
                "convention", "Fecundity is the file's spawning output, maturity included."
            )
        text = "SSB is the file's spawning output, which may be in eggs or young and not a weight."
        return note("ssb_is_output", text)

    def spawning_output(self, morph: Morph, year: int) -> Array | None:
        """That of one fish that was born to this morph. None if it never spawns.

        If fish change sex, it is the mean over the sexes, as they are at each age with no fishing.
        That mix is the same at any F, so long as both sexes die alike.
        """
        numbers = self.virgin_kin(morph)
        if not numbers:
            return self.fecundity(morph.number, year) if morph.sex == FEMALE else None
        output = sum(fish * self.output_as(kin, year) for kin, fish in numbers.items())
        return ratio(output, sum(numbers.values()), 0)

    def output_as(self, morph: Morph, year: int) -> Array:
        """The spawning output of one fish that is now of this morph."""
        if morph.sex == FEMALE:
            return self.fecundity(morph.number, year)
        if not self._share_of_males:
            return np.zeros(self._report.age_count)
        return self._share_of_males * self.weight(morph.number, self._run.spawning_season, year)

    def virgin_kin(self, morph: Morph) -> dict[Morph, Array]:
        """Each sex's unfished numbers in the spawning season. Empty unless fish change sex."""
        run = self._run
        kin = run.kin(morph)
        if len(kin) < 2:
            return {}
        found = {x: run.virgin_numbers(x.number, run.spawning_season) for x in kin}
        numbers = {x: fish for x, fish in found.items() if fish is not None}
        return numbers if len(numbers) == len(kin) else {}

    @cached_property
    def _share_of_males(self) -> float:
        """The share of the males' biomass that counts in SSB: what the females leave of it."""
        run = self._run
        if not run.changes_sex:
            return 0.0
        year = run.years[0]
        season = run.spawning_season
        before_spawning = run.season_lengths[season - 1] * self.spawning_time
        area = run.groups[0].area
        of_females = 0.0
        of_males = 0.0
        for morph in run.morphs:
            fish = run.virgin_numbers(morph.number, season)
            if fish is None or not fish.any():
                continue
            spawners = fish * np.exp(-self.m(morph, area, year)[season - 1] * before_spawning)
            if morph.sex == FEMALE:
                of_females += float(spawners @ self.fecundity(morph.number, year))
            else:
                of_males += float(spawners @ self.weight(morph.number, season, year))
        left = self._report.answer("ssb_virgin") - of_females
        if not (of_males and left > 1e-4 * of_females):
            return 0.0
        return min(round(left / of_males, 3), 1)

    @cached_property
    def spawning_time(self) -> float:
        """The share of the spawning season that has passed at spawning.

        The first releases of 3.30 do not state it, but each year's SSB implies it.
        """
        run = self._run
        if not math.isnan(run.stated_spawning_time):
            return run.stated_spawning_time
        ssb = yearly_ssb(run)
        years = [year for year in run.years[:-1] if year in ssb and not run.changes_sex]
        times = [self._time_that_gives(ssb[year], year) for year in {*years[:2], *years[-2:]}]
        times = [time for time in times if not math.isnan(time)]
        if not times or max(times) - min(times) > 0.02 or max(times) > 0.999:
            text = "The file does not give the time of spawning. It is taken as its season's start."
            self._note(note("spawning_time_assumed", text))
            return 0.0
        time = round(float(np.median(times)), 3)
        if time:
            text = f"Spawning is {time:.3g} of the way through its season, as the SSB implies."
            self._note(detail("spawning_time_implied", text))
        return time

    def _time_that_gives(self, ssb: float, year: int) -> float:
        """NaN if the year lacks numbers or fecundity."""
        run = self._run
        season = run.spawning_season
        outputs = []
        survivals = []
        for morph in _females(run.morphs):
            fish = run.numbers.get((year, morph, season))
            if fish is None or (year + 1, morph, 1) not in run.numbers:
                continue
            if season == run.seasons[-1]:
                survival = yearly_survival(fish, run.numbers[year + 1, morph, 1])
            else:
                survival = ratio(run.numbers[year, morph, season + 1], fish, 1)
            outputs.append(fish * run.selex(year).fecundity(morph))
            survivals.append(survival)
        if not np.any(outputs):
            return math.nan
        output = np.array(outputs)
        alive = np.array(survivals)
        return float(first_true(lambda t: np.asarray((output * alive**t).sum() <= ssb), 0, 1))


def share_that_spawns(run: Run, stated_over_found: float, notes: list[Note]) -> float:
    """A run of one sex may count only its females as spawners. Its SSB alone shows that."""
    female_share = run.report.parameters.get("FracFemale_GP_1", 1)
    has_males = any(morph.sex != FEMALE for morph in run.morphs)
    # It must be far nearer to the females' share than to 1.
    is_near = abs(stated_over_found - female_share) < abs(stated_over_found - 1) / 4
    if has_males or not (0 < female_share < 1 and is_near):
        return 1.0
    text = f"The file counts {female_share:g} of the fish as spawning females, and so does fishref."
    notes.append(reading("females_spawn", text))
    return female_share


def yearly_survival(numbers: Array, next_year: Array) -> Array:
    """N[a + 1, y + 1] / N[a, y]. The last two ages join as the plus group, with one survival."""
    starting = np.append(numbers[:-2], numbers[-2:].sum())
    survival = ratio(next_year[1:], starting, 1)
    return np.append(survival, survival[-1])


def _females(morphs: Collection[Morph]) -> list[int]:
    return [morph.number for morph in morphs if morph.sex == FEMALE]


def _m_key(row: Row) -> tuple[int, ...]:
    settlement = "Settlement" if "Settlement" in row.cells else "BirthSeas"
    return 0, *row.whole("Bio_Pattern", "Sex", settlement, "Seas")


def _age_in(row: Row) -> int:
    return int(row.cells.get("int_Age") or row.cells["Age"])
