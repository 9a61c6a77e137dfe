"""A run's numbers and F by year, with its groups and seasons pooled."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fishref._notes import Note, detail, note, raise_warnings, warning
from fishref._numerics import Array, ratio
from fishref._numerics.roots import first_true
from fishref.analysis.dynamics.history.origin import Origin
from fishref.analysis.points.own_msy import OwnMsy
from fishref.io.assessments.outputs import YearsAndAges, history_table
from fishref.io.assessments.pooling import POOLED, caught, pooled, scaled_to_ssb, weighted_mean
from fishref.io.assessments.stock_synthesis.biology import (
    Biology,
    share_that_spawns,
    yearly_survival,
)
from fishref.io.assessments.stock_synthesis.catches import Catch, Catches, catch_grids
from fishref.io.assessments.stock_synthesis.effort import fixed_fleets
from fishref.io.assessments.stock_synthesis.series import (
    f_basis,
    f_terms,
    summary_age,
    yearly_f,
    yearly_spr,
    yearly_ssb,
)
from fishref.io.assessments.stock_synthesis.structure import MorphInArea, Run

# Below this, the six digits of the numbers give F less well than the catch does.
_SMALL_F = 1e-3
# The highest F that is sought for a catch.
_HIGHEST_F = 10.0
# No pooling or timing puts an SSB out by this factor.
_OTHER_UNITS = 1.25
# Notes that do not bear on a history, which has its own biomass and SSB.
_OF_BENCHMARK = ("weight_from_biomass", "spawning_time_assumed")


class _AtAge(NamedTuple):
    """A morph in one year; or, once these are stacked, by morph and year too."""

    numbers: Array
    m: Array
    # NaN in a last year that has no next.
    z: Array
    weight: Array
    dead_catch: Array


def read_years(run: Run) -> YearsAndAges:
    report = run.report
    biology = Biology(run)
    catches = Catches(run)
    groups = _one_group_for_each_morph(run)
    years = list(run.years)
    ages = slice(min(group.first_age for group in groups), None)

    at_age = []
    catch_by_year = []
    for year in years:
        m = [_m_by_season(run, biology, group, year) for group in groups]
        catch = [catches.of_morph(x.morph, year, x_m) for x, x_m in zip(groups, m, strict=True)]
        of_morphs = zip(groups, m, catch, strict=True)
        at_age.append([_morph_in_year(run, biology, year, *parts) for parts in of_morphs])
        catch_by_year.append(catches.held_to_totals(np.sum(catch, axis=0), year)[..., ages])
    # From year, morph, quantity and age, to quantity, morph, year and age.
    morphs = _AtAge(*np.transpose(at_age, (2, 1, 0, 3)))
    f = _fishing_mortality(run, morphs)
    output = np.array(
        [
            [_output(run, biology, group, year, f[place, row]) for row, year in enumerate(years)]
            for place, group in enumerate(groups)
        ]
    )

    numbers = morphs.numbers[..., ages]
    grids = pooled(numbers, morphs.m[..., ages], f[..., ages], morphs.weight[..., ages])
    ssb = yearly_ssb(run)
    notes = [*_notes_on_pooling(run, biology, len(groups)), biology.note_on_output(years[-1])]
    mean_output = weighted_mean(output[..., ages], numbers)
    stated_ssb = np.array([ssb.get(year, np.nan) for year in years])
    excess = float(ratio(stated_ssb[-1], mean_output[-1] @ grids["numbers"][-1]))
    spawning_share = share_that_spawns(run, excess, notes)
    grids["spawning_output"], scaling = scaled_to_ssb(
        spawning_share * mean_output, grids["numbers"], stated_ssb
    )
    notes += scaling
    notes += [x for x in biology.notes if x.code not in _OF_BENCHMARK]
    fixed = fixed_fleets(run, notes)
    killed = _killed(run, grids["numbers"], grids["natural_mortality"], grids["f"])
    grids |= catch_grids(np.array(catch_by_year), fixed, grids["f"], killed, grids["weight"])
    if "fixed_f" in grids:
        names = ", ".join(x.name for x, keeps in zip(run.fleets, fixed, strict=True) if keeps)
        notes.append(
            note("fixed_fleet", f"The F of {names} is fixed, and its catch is not landed.")
        )

    warnings = [*report.warnings, *run.warnings_of_short_years()]
    warnings += run.warnings_of_negative_numbers()
    warnings += _warnings_of_other_units(excess / spawning_share)
    raise_warnings(warnings)
    all_ages = np.arange(report.age_count)
    basis = f_basis(report)
    terms = f_terms(run, "fixed_f" in grids, summary_age(report))
    return YearsAndAges(
        history_table(report.path, years, all_ages[ages], grids, [*notes, *warnings]),
        run.kind,
        plus_group=True,
        fbar_ages=basis.ages if basis.measure == "z_minus_m" else None,
        origin=Origin(
            ssb=ssb,
            f=yearly_f(run) if terms or basis.measure == "sum" else {},
            f_terms=terms,
            spr=yearly_spr(run),
            msy=OwnMsy(*map(report.answer, ("annf_msy", "ssb_msy", "spr_msy"))),
        ),
        catch_equation="pope" if run.has_harvest_rates else "baranov",
    )


def _one_group_for_each_morph(run: Run) -> list[MorphInArea]:
    """Numbers are summed over areas, so that movement is no mortality. One area stands for all."""
    groups = {
        kin.number: group._replace(morph=kin)
        for group in run.groups
        for kin in run.kin(group.morph)
    }
    needed = {(year, morph, x) for year in run.years for morph in groups for x in run.seasons}
    if not needed <= run.numbers.keys():
        raise run.report.missing("NUMBERS_AT_AGE")
    return list(groups.values())


def _m_by_season(run: Run, biology: Biology, group: MorphInArea, year: int) -> Array:
    """Times each season's length. Recruits do not die before the season in which they settle."""
    m = biology.m(group.morph, group.area, year) * run.season_lengths[:, None]
    m[: group.first_season - 1, group.first_age] = 0
    return m


def _numbers(run: Run, group: MorphInArea, year: int) -> Array:
    """As the year starts. Recruits are counted in the season in which they settle."""
    morph = group.morph.number
    at_age = run.numbers[year, morph, 1].copy()
    at_age[group.first_age] = run.numbers[year, morph, group.first_season][group.first_age]
    return at_age


def _morph_in_year(
    run: Run, biology: Biology, year: int, group: MorphInArea, m: Array, catch: Array
) -> _AtAge:
    morph = group.morph.number
    weight = biology.weight_in_year(morph, 1, year)
    settling = biology.weight_in_year(morph, group.first_season, year)
    weight[group.first_age] = settling[group.first_age]

    z = np.full(len(weight), np.nan)
    # Fish that change sex have not died.
    kin = run.kin(group.morph)
    if all((year + 1, x.number, 1) in run.numbers for x in kin):
        starting = np.sum([_numbers(run, group._replace(morph=x), year) for x in kin], axis=0)
        left = np.sum([run.numbers[year + 1, x.number, 1] for x in kin], axis=0)
        z = -np.log(np.maximum(yearly_survival(starting, left), 1e-12))
    of_all_fleets = Catch(*catch.sum(axis=1))
    dead = of_all_fleets.landed + of_all_fleets.discarded
    return _AtAge(_numbers(run, group, year), m.sum(axis=0), z, weight, dead)


def _fishing_mortality(run: Run, morphs: _AtAge) -> Array:
    """Z - M. Where that is slight or not known, it is the F that gives the catch."""
    numbers, m, z, _, dead = morphs
    of_catch = first_true(lambda f: _killed(run, numbers, m, f) >= dead, 0 * m, 0 * m + _HIGHEST_F)
    of_catch = np.where((dead > 0) & (numbers > 0), of_catch, 0)
    return np.where(z - m > _SMALL_F, z - m, of_catch)


def _killed(run: Run, numbers: Array, m: Array, f: Array) -> Array:
    """A harvest rate takes its fish at the year's middle, as in Pope's equation."""
    if run.has_harvest_rates:
        return np.asarray(numbers * np.exp(-m / 2) * -np.expm1(-f))
    return caught(numbers, m, f)


def _output(run: Run, biology: Biology, group: MorphInArea, year: int, f: Array) -> Array:
    """The spawning output for each fish that was alive as the year started."""
    season = run.spawning_season
    m = _m_by_season(run, biology, group, year)[season - 1]
    z_before = (m + f * run.season_lengths[season - 1]) * biology.spawning_time
    spawners = run.numbers[year, group.morph.number, season] * np.exp(-z_before)
    return ratio(spawners * biology.output_as(group.morph, year), _numbers(run, group, year), 0)


def _warnings_of_other_units(excess: float) -> list[Note]:
    """`excess` is the last year's stated SSB, over what the file's numbers and fecundity give."""
    if not (excess < 1 / _OTHER_UNITS or excess > _OTHER_UNITS):
        return []
    text = (
        f"The file's last SSB is {excess:.3g} times what its own numbers and fecundity "
        "give. Its yearly SSB is used, but may not be comparable with its reference points."
    )
    return [warning("ssb_in_other_units", text)]


def _notes_on_pooling(run: Run, biology: Biology, morph_count: int) -> list[Note]:
    text = (
        "F is the fall in numbers, less M, and the last two ages share one Z. The weights of the "
        "catch are scaled to the file's yearly landings and dead catch."
    )
    notes = [detail("convention", text)]
    if morph_count > 1:
        notes.append(note("groups_pooled", POOLED))
    elif biology.spawning_time > 0 or len(run.seasons) > 1:
        # One morph has no mix to keep, but its deaths before spawning are held in the same way.
        notes.append(detail("groups_pooled", POOLED))
    return notes
