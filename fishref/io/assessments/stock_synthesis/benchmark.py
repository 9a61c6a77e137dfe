"""The model on which a run's reference points rest: independent groups, in one mixed model."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fishref._core.number_formats import figure
from fishref._notes import Note, detail, note, reading, warning, warnings_in
from fishref._numerics import Array, Mask, ratio
from fishref._numerics.roots import first_true
from fishref.errors import FishrefError
from fishref.io.assessments.outputs import AssessedModel, source_note
from fishref.io.assessments.stock_synthesis.answers import check_of, maximises_landings, misfit
from fishref.io.assessments.stock_synthesis.biology import Biology, share_that_spawns
from fishref.io.assessments.stock_synthesis.effort import Effort, benchmark_shares, current_effort
from fishref.io.assessments.stock_synthesis.groups import Groups
from fishref.io.assessments.stock_synthesis.recruitment import read_curve
from fishref.io.assessments.stock_synthesis.report import Report
from fishref.io.assessments.stock_synthesis.series import (
    f_basis,
    f_terms,
    summary_age,
    yearly_f,
    yearly_spr,
)
from fishref.io.assessments.stock_synthesis.structure import PREDATOR, Run
from fishref.models import MixedModel, Model, ReportedF, vary
from fishref.models._compiled import compiled
from fishref.models._compiled.reported import BIOMASS
from fishref.models._groups import each_fleet, free_fleets, groups_of

# A model that is this close to the file's values has the file's schedules.
_EXACT = 2e-4
# The codes of notes that tell of an assumption, and so may explain a gap.
_ASSUMPTIONS = (
    "shares_of_last_year",
    "fecundity_of_last_year",
    "spawning_time_assumed",
    "bycatch_assumed_fixed",
    "settlers_in_numbers",
)


class _Reading(NamedTuple):
    """A model, with what was chosen in making it, and warnings of what it cannot represent."""

    model: Model
    notes: list[Note]
    unfished_is_virgin: bool


def read_benchmark(run: Run) -> AssessedModel:
    report = run.report
    notes = [source_note(report.path.name, run.kind, run.years, range(report.age_count))]
    if report.has_benchmark:
        notes.append(detail("schedules_of_benchmark", "The schedules are the benchmark's."))
        found = _closest_reading(run)
    else:
        year = run.years[-1]
        text = f"The schedules are those of {year}, as there is no benchmark."
        notes.append(note("no_benchmark", text))
        found = _reading(run, Groups(run, Biology(run), year, run.selex(year)), None)
    notes += found.notes

    claims = []
    if report.has_benchmark:
        causes = [x for x in notes if x.kind == "warning" or x.code in _ASSUMPTIONS]
        check = check_of(run, found.model, causes, found.unfished_is_virgin)
        claims = check.claims
        notes += check.notes
    cautions = [*report.warnings, *warnings_in(notes)]
    return AssessedModel(found.model, [x for x in notes if x not in cautions], claims, cautions)


def _closest_reading(run: Run) -> _Reading:
    """The first that gives the file's own values. Only a far closer one displaces the usual one."""
    readings = _readings(run)
    best = next(readings)
    least_gap = misfit(run.report, best.model)
    # The others use the forecast, which may have failed.
    with suppress(FishrefError):
        while least_gap > _EXACT and (other := next(readings, None)):
            gap = misfit(run.report, other.model)
            if gap < least_gap / 3:
                best = other
                least_gap = gap
    return best


def _readings(run: Run) -> Iterator[_Reading]:
    """Each way in which the file may hold its benchmark, the usual one first.

    Some versions print wrong rows for the benchmark's fleets, and some work out the profile, from
    which the fleets' shares are found, with the forecast's schedules.
    """
    year = run.benchmark_year
    biology = Biology(run)
    own = Groups(run, biology, year, run.selex(year))
    shares = benchmark_shares(run, own.catch_at)
    yield _reading(run, own, shares)

    selex = run.selex(run.years[-1] + 1)
    has_other_gear = selex.has("Asel2") and not selex.has_same_gear(run.selex(year))
    forecast = Groups(run, biology, year, selex) if has_other_gear else None
    tried = [shares]
    for shared in _other_shares(run, own, forecast):
        tried.append(shared)
        yield _reading(run, own, shared)
    if forecast:
        text = "Selectivity is from the forecast's rows, as the benchmark's miss the file's values."
        for shared in tried:
            found = _reading(run, forecast, shared)
            yield found._replace(notes=[*found.notes, reading("selectivity_of_forecast", text)])


def _other_shares(run: Run, own: Groups, forecast: Groups | None) -> Iterator[Array | None]:
    """For a file that does not print the benchmark's F. None stands for the last year's shares."""
    if run.selex(run.benchmark_year).has("F") or len(run.fleets) == len(run.seasons) == 1:
        return
    yield None
    if len(run.seasons) > 1:
        yield benchmark_shares(run, own.catch_at, last_seasons=True)
    if forecast:
        yield benchmark_shares(run, forecast.catch_at)
    last_of_forecast = run.f_by_year[max(run.f_by_year)]
    if last_of_forecast.any():
        yield run.per_year(last_of_forecast)


def _reading(run: Run, groups: Groups, shares: Array | None) -> _Reading:
    report = run.report
    biology = groups.biology
    effort = current_effort(run, shares)
    notes = [*_unrepresented(run), *_notes_on_sex_change(run, biology, groups), *effort.notes]

    model = groups.model(effort.f, effort.fixed)
    model = _with_only_females_spawning(model, run, notes)
    curve = read_curve(report, float(compiled(model).unfished))
    changes = {
        "name": report.path.resolve().parent.name or None,
        "reported_f": _reported_f(run, model, effort, notes),
        "msy_of": "dead_catch",
        "recruitment" if isinstance(model, MixedModel) else "stock.recruitment": curve.curve,
    }
    model = vary(model, changes)
    if maximises_landings(report, model):
        model = vary(model, {"msy_of": "landings"})
    model = _at_current_f(model, run, effort, notes)
    notes.append(biology.note_on_output(groups.year))
    notes += [*_beside_last_year(model, run, effort.year), *_notes_on_settlement(run, model)]
    return _Reading(model, [*notes, *biology.notes, *curve.notes], curve.unfished_is_virgin)


def _at_current_f(model: Model, run: Run, effort: Effort, notes: list[Note]) -> Model:
    """Where F is reported as Z - M, the year's own value says more than the fleets' sum does."""
    year = effort.year
    shared = ", shared as in the benchmark" if effort.has_benchmark_shares else ""
    is_z_minus_m = model.reported_f and "z_minus_m" in model.reported_f.measure
    stated = yearly_f(run).get(year, math.nan) if is_z_minus_m else math.nan

    def reaches_stated(f: Array | float) -> Mask:
        reported = compiled(model).values(np.asarray(f), ["reported_f"])["reported_f"]
        return np.asarray(reported >= stated)

    fleets_sum = float(model.f or 0)
    lowest = fleets_sum / 10
    highest = fleets_sum * 10
    if math.isnan(stated) or reaches_stated(lowest) or not reaches_stated(highest):
        notes.append(note("current_f", f"The current F is the fleets' sum in {year}{shared}."))
        return model
    notes.append(note("current_f", f"The current F gives the file's Z - M of {year}{shared}."))
    scale = float(first_true(reaches_stated, lowest, highest)) / fleets_sum
    changes = {f"{path}.f": scale * (fleet.f or 0) for path, fleet, _ in free_fleets(model)}
    return vary(model, changes)


def _beside_last_year(model: Model, run: Run, year: int) -> list[Note]:
    """The file's own SPR and F, which rest on that year's schedules and numbers."""
    ours = compiled(model).values(np.asarray(model.f), ["spr", "reported_f"])
    spr = yearly_spr(run).get(year)
    f = yearly_f(run).get(year)
    of_file = []
    of_model = []
    if spr is not None:
        of_file.append(f"an SPR of {spr:.3f}")
        of_model.append(f"{float(ours['spr']):.3f}")
    if f is not None and not math.isclose(f, float(ours["reported_f"]), rel_tol=1e-3):
        of_file.append(f"an F of {figure(f, 3)}")
        of_model.append(figure(float(ours["reported_f"]), 3))
    if not of_file:
        return []
    text = (
        f"For {year} itself, the file gives {' and '.join(of_file)}. At the current F, the model "
        f"settles at {' and '.join(of_model)}."
    )
    return [note("own_last_year", text)]


def _with_only_females_spawning(model: Model, run: Run, notes: list[Note]) -> Model:
    report = run.report
    state = "unfished" if report.has_benchmark else "virgin"
    stated_ssbpr = float(ratio(report.answer(f"ssb_{state}"), report.answer(f"recr_{state}")))
    share = share_that_spawns(run, stated_ssbpr / float(compiled(model).unfished), notes)
    if share == 1:
        return model
    return vary(model, {f"{group.path}stock.maturity": share for group in groups_of(model)})


def _unrepresented(run: Run) -> Iterator[Note]:
    report = run.report
    if any(float(rate) for row in report.table("MOVEMENT", "Seas") for rate in row.at_age):
        yield warning(
            "movement_left_out",
            "Here each fish stays in the area where it settles: the file's movement is left out.",
        )
    predators = ", ".join(fleet.name for fleet in run.all_fleets if fleet.kind == PREDATOR)
    if predators:
        yield warning(
            "predators_left_out",
            f"Predators are left out, but for what they add to the file's M: {predators}. The "
            "file counts their kill in an exploitation rate, and fishref does not.",
        )
    has_discards = any(label.startswith("Retain") for label in report.parameters)
    if has_discards and report.retention_year is None:
        yield warning(
            "discards_left_out",
            "AGE_SELEX has no rows of retention, so discards are left out: every fish is landed.",
        )
    yield from run.warnings_of_short_years()


def _notes_on_sex_change(run: Run, biology: Biology, groups: Groups) -> Iterator[Note]:
    if not run.changes_sex:
        return
    if not all(biology.virgin_kin(group.morph) for group in run.groups):
        text = "Fish change sex, but here each keeps its own: sex change is left out."
        yield warning("sex_change_left_out", text)
    elif groups.sexes_differ():
        yield warning(
            "sex_change_left_out",
            "Spawning has the unfished sex ratio at each age. But sex change is left out of "
            "growth, M and selectivity, in which the sexes differ.",
        )
    else:
        text = "Sex change is in the fecundity, which is the mean over both sexes at each age."
        yield note("sex_change_in_fecundity", text)


def _notes_on_settlement(run: Run, model: Model) -> Iterator[Note]:
    if not any(group.delay > 0 for group in run.groups):
        return
    text = (
        "Fish settle within a season, but the file fishes all of it. Their weights in that season "
        "are raised to give its catch."
    )
    yield detail("settlement_within_season", text)
    if model.reported_f and model.reported_f.measure == "exploitation_numbers":
        text = "With settlement within a season, the file counts more fish in that season."
        yield note("settlers_in_numbers", text)


def _reported_f(run: Run, model: Model, effort: Effort, notes: list[Note]) -> ReportedF | None:
    """The run's own measure of F. None where that is the model's `f`, or is not known."""
    basis = f_basis(run.report)
    youngest = summary_age(run.report)
    if youngest is None and basis.measure in ("exploitation", "exploitation_numbers"):
        youngest = _implied_summary_age(run.report, model)
    found = f_terms(run, bool(effort.f[effort.fixed].any()), youngest)
    if found is None and basis.measure != "sum":
        text = (
            f'The units of the file\'s F, "{basis.wording}", are not known, so they are not used.'
        )
        notes.append(warning("unknown_f_units", text))
    return found


def _implied_summary_age(report: Report, model: Model) -> int | None:
    """The age from which the unfished stock has the file's summary biomass."""
    stated = report.answer("smrybio_unfished") / report.answer("recr_unfished")
    stopped = {f"{path}.f": 0 for path, fleet, _ in each_fleet(model) if fleet.fixed}
    by_age = compiled(vary(model, stopped)).by_age(np.asarray(0.0))
    biomass = {age: float(sums[BIOMASS]) for age, sums in by_age.items()}
    from_age = {x: sum(at_age for age, at_age in biomass.items() if age >= x) for x in biomass}
    youngest = min(from_age, key=lambda age: abs(from_age[age] - stated))
    return youngest if math.isclose(from_age[youngest], stated, rel_tol=_EXACT) else None
