"""A run's numbers and F by year, with its groups and seasons pooled."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fishref._notes import Note, Notes, detail, note, raise_warnings, warning
from fishref._numerics import Array, ratio
from fishref.io.assessments.outputs import YearsAndAges, history_table
from fishref.io.assessments.pooling import POOLED, caught, pooled, scaled_to_ssb, weighted_mean
from fishref.io.assessments.stock_synthesis.report import Report
from fishref.io.assessments.stock_synthesis.structure import (
    FEMALE,
    AgeSelex,
    AtSeasonStart,
    MorphInArea,
    NaturalMortality,
    Run,
)

# The file's six digits leave this much noise in a difference of logarithms.
_NOISE_IN_F = 1e-5


class _AtAge(NamedTuple):
    """A morph in one year; or, once these are stacked, by morph and year too."""

    numbers: Array
    m: Array
    f: Array
    weight: Array
    spawning_output: Array
    catch_weight: Array


def read_years(run: Run) -> YearsAndAges:
    report = run.report
    # Numbers are summed over areas, so that movement is no mortality. One area stands for all.
    groups = list({group.morph.number: group for group in run.groups}.values())
    years = _years_with_survivors(run, groups)
    by_year = []
    for year in years:
        selex = AgeSelex(run, year)
        m = run.natural_mortality(year)
        by_year.append([_morph_in_year(run, group, year, selex, m) for group in groups])
    first_age = min(group.first_age for group in groups)
    # From year, morph, quantity and age, to quantity, morph, year and age.
    morphs = _AtAge(*np.transpose(by_year, (2, 1, 0, 3))[..., first_age:])

    grids = pooled(morphs.numbers, morphs.m, morphs.f, morphs.weight)
    output = weighted_mean(morphs.spawning_output, morphs.numbers)
    ssb = np.array([report.answer(f"ssb_{year}") for year in years])
    grids["spawning_output"], scaling = scaled_to_ssb(output, grids["numbers"], ssb)
    catch = caught(morphs.numbers, morphs.m, morphs.f)
    grids["landed_weight"] = weighted_mean(morphs.catch_weight, catch)

    warnings = [*report.warnings, *run.warnings_of_short_years()]
    raise_warnings(warnings)
    notes = [*_notes_on_pooling(run, len(groups)), *scaling, *warnings]
    table = history_table(report.path, years, np.arange(first_age, report.age_count), grids, notes)
    of_landings = _warnings_of_discards(report, years[-3:])
    return YearsAndAges(table, run.kind, plus_group=True, landings_warnings=of_landings)


def _years_with_survivors(run: Run, groups: list[MorphInArea]) -> list[int]:
    """F is found from the next year's numbers, which a run with no forecast lacks for its last."""
    morphs = [group.morph.number for group in groups]
    years = [year for year in run.years if (year + 1, morphs[0], 1) in run.numbers]
    needed = {(year, morph, season) for year in years for morph in morphs for season in run.seasons}
    if not years or not needed <= run.numbers.keys():
        raise run.report.missing("NUMBERS_AT_AGE")
    if not needed <= run.biomass.keys():
        raise run.report.missing("BIOMASS_AT_AGE")
    return years


def _morph_in_year(
    run: Run, group: MorphInArea, year: int, selex: AgeSelex, m: NaturalMortality
) -> _AtAge:
    morph = group.morph.number
    numbers = _as_year_starts(run.numbers, group, year)
    biomass = _as_year_starts(run.biomass, group, year)

    m_by_season = np.array([m[group.area, morph, season] for season in run.seasons])
    m_by_season *= run.season_lengths[:, None]
    # Recruits do not die before they settle.
    m_by_season[: group.first_season - 1, group.first_age] = 0
    yearly_m = m_by_season.sum(axis=0)
    z = _total_mortality(numbers, run.numbers[year + 1, morph, 1])
    f = np.where(z - yearly_m > _NOISE_IN_F, z - yearly_m, 0)

    # Spawning output is for each fish that was alive as the year started.
    output: Array = np.zeros(len(numbers))
    if group.morph.sex == FEMALE:
        place = run.spawning_season - 1
        z_before = (m_by_season[place] + f * run.season_lengths[place]) * run.spawning_time
        spawners = run.numbers[year, morph, run.spawning_season] * np.exp(-z_before)
        output = ratio(spawners * selex.spawning_output(morph), numbers, 0)

    catch_weight = _catch_weight(run, morph, year, selex)
    return _AtAge(numbers, yearly_m, f, ratio(biomass, numbers, 0), output, catch_weight)


def _as_year_starts(table: AtSeasonStart, group: MorphInArea, year: int) -> Array:
    """Numbers or biomass at age. Recruits are counted in the season in which they settle."""
    morph = group.morph.number
    at_age = table[year, morph, 1].copy()
    at_age[group.first_age] = table[year, morph, group.first_season][group.first_age]
    return at_age


def _total_mortality(numbers: Array, next_year: Array) -> Array:
    """Z = -log(N[a + 1, y + 1] / N[a, y]). The last two ages join as the plus group, with one Z."""
    starting = np.append(numbers[:-2], numbers[-2:].sum())
    survival = ratio(next_year[1:], starting, 1)
    survival = np.append(survival, survival[-1])
    return np.asarray(-np.log(np.maximum(survival, 1e-12)))


def _catch_weight(run: Run, morph: int, year: int, selex: AgeSelex) -> Array:
    """The mean at each age over fleets and seasons, by the fish that each meets."""
    effort = run.f_by_year[year] * run.season_lengths
    no_fish = np.zeros(run.report.age_count)
    met = []
    weights = []
    for place, fleet in enumerate(run.fleets):
        for season in run.seasons:
            selectivity = selex.at_age("Asel2", fleet.number, season, morph)
            present = run.numbers_by_area.get((year, morph, season, fleet.area), no_fish)
            met.append(selectivity * effort[place, season - 1] * present)
            weights.append(selex.at_age("bodywt", fleet.number, season, morph))
    return weighted_mean(np.array(weights), np.array(met))


def _notes_on_pooling(run: Run, morph_count: int) -> list[Note]:
    text = (
        "F is the fall in numbers, less M. It counts dead discards, as if landed, and the last "
        "two ages share one Z."
    )
    notes = [detail("convention", text)]
    if morph_count > 1:
        notes.append(note("groups_pooled", POOLED))
    elif run.spawning_time > 0 or len(run.seasons) > 1:
        # One morph has no mix to keep, but its deaths before spawning are held in the same way.
        notes.append(detail("groups_pooled", POOLED))
    return notes


def _warnings_of_discards(report: Report, years: list[int]) -> Notes:
    dead = 0.0
    landed = 0.0
    for row in report.table("TIME_SERIES", "Area"):
        if int(row.cells["Yr"]) in years:
            # Each fleet has a column of each.
            dead += sum(float(x) for name, x in row.cells.items() if name.startswith("dead(B)"))
            landed += sum(float(x) for name, x in row.cells.items() if name.startswith("retain(B)"))
    if not landed < 0.995 * dead:
        return ()
    text = (
        f"Landings here include dead discards, which were {1 - landed / dead:.1%} of the dead "
        "catch in the last three years. This history cannot tell the two apart."
    )
    return (warning("discards_as_landings", text),)
