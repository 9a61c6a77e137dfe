"""The model on which a run's reference points rest: independent groups, in one mixed model."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from fishref._notes import Note, detail, note, reading, warning
from fishref._numerics import Array, Mask, ratio
from fishref._numerics.roots import first_true
from fishref.io.assessments.outputs import AssessedModel, source_note
from fishref.io.assessments.stock_synthesis.answers import claims_of, msy_basis
from fishref.io.assessments.stock_synthesis.fleets import BenchmarkFleets
from fishref.io.assessments.stock_synthesis.report import Report, number
from fishref.io.assessments.stock_synthesis.structure import (
    FEMALE,
    PREDATOR,
    AgeSelex,
    MorphInArea,
    NaturalMortality,
    Run,
)
from fishref.models import (
    AgeModel,
    Ages,
    Component,
    MixedModel,
    Model,
    ReportedF,
    Seasons,
    Spawning,
    Stock,
    vary,
)
from fishref.models._compiled import compiled
from fishref.models._groups import free_fleets, groups_of
from fishref.schedules import (
    ConstantRecruitment,
    Recruitment,
    Ricker,
    RickerPower,
    Shepherd,
    Steepness,
    SurvivalRecruitment,
)
from fishref.schedules.recruitment import in_coefficients

_WEIGHTS = "MEAN_BODY_WT(Begin)"
# Weight at age as a season starts, by morph and season.
_StockWeights: TypeAlias = dict[tuple[int, int], Array]


def read_benchmark(run: Run) -> AssessedModel:
    """Each step adds to `notes` what it chose, and to `cautions` what it could not represent."""
    report = run.report
    notes = [source_note(report.path.name, run.kind, run.years, range(report.age_count))]
    has_benchmark = "ssb_unfished" in report.answers
    if has_benchmark:
        year = run.benchmark_year
        notes.append(detail("schedules_of_benchmark", "The schedules are the benchmark's."))
    else:
        year = run.years[-1]
        text = f"The schedules are those of {year}, as there is no benchmark."
        notes.append(note("no_benchmark", text))
    cautions = list(_unrepresented(run))

    selex = AgeSelex(run, year)
    fleets = BenchmarkFleets(run, selex)
    notes += fleets.notes
    m = run.natural_mortality(year)
    weights = _stock_weights(run, year, notes)
    groups = [_model_of_group(run, group, selex, fleets, m, weights) for group in run.groups]
    model = _as_one_model(run, groups, _reported_f(run, fleets, cautions))
    model = _at_current_f(model, run, fleets, notes)
    model = _with_only_females_spawning(model, run, notes)

    curve = _recruitment(report, float(compiled(model).unfished), cautions)
    model = vary(model, {"recruitment" if len(groups) > 1 else "stock.recruitment": curve})
    notes.append(
        detail("convention", "Fecundity is the file's spawning output, maturity included.")
    )
    claims = claims_of(report, model, curve, cautions) if has_benchmark else []
    return AssessedModel(model, notes, claims, [*report.warnings, *cautions])


def _model_of_group(
    run: Run,
    group: MorphInArea,
    selex: AgeSelex,
    fleets: BenchmarkFleets,
    m: NaturalMortality,
    weights: _StockWeights,
) -> AgeModel:
    morph = group.morph.number
    mortality = group.in_steps([m[group.area, morph, season] for season in run.seasons])
    # Fish that settle within a season meet only the rest of its M.
    first_step = group.first_season - 1
    share_passed = group.delay / run.season_lengths[first_step] / run.year_length
    mortality[first_step] *= max(1 - share_passed, 0)

    fecundity = None
    if group.morph.sex == FEMALE:
        fecundity = selex.spawning_output(morph)[group.first_age :]
    return AgeModel(
        name=_name_of(run, group),
        ages=Ages(first=group.first_age, last=run.report.age_count - 1, plus_group=True),
        seasons=_seasons_of(run, group),
        stock=Stock(
            weight=group.in_steps([weights[morph, season] for season in run.seasons]),
            natural_mortality=mortality,
            maturity=1,
            fecundity=fecundity,
        ),
        fleets=fleets.of_group(group),
        spawning=Spawning(m_before=run.spawning_time, f_before=run.spawning_time),
        catch_equation="harvest_rate" if run.has_harvest_rates else "baranov",
    )


def _name_of(run: Run, group: MorphInArea) -> str:
    name = "Fish"
    if len({morph.sex for morph in run.morphs}) > 1:
        name = "Females" if group.morph.sex == FEMALE else "Males"
    if len({other.area for other in run.groups}) > 1:
        name += f" in area {group.area}"
    if len(run.morphs) > 2:
        name += f", morph {group.morph.number}"
    return name


def _seasons_of(run: Run, group: MorphInArea) -> Seasons | None:
    if len(run.seasons) == 1:
        return None
    recruits = None
    if group.first_season > 1:
        recruits = [float(season == group.first_season) for season in run.seasons]
    lengths = run.season_lengths.tolist()
    return Seasons(lengths=lengths, spawning=run.spawning_season, recruits=recruits)


def _as_one_model(run: Run, models: list[AgeModel], reported_f: ReportedF | None) -> Model:
    """From the model of each of the run's groups."""
    of_whole: dict[str, Any] = {
        "name": run.report.path.resolve().parent.name or None,
        "reported_f": reported_f,
        "msy_of": "landings" if "retained" in msy_basis(run.report) else "dead_catch",
    }
    if len(models) == 1:
        return vary(models[0], of_whole)
    components = [
        Component(share=group.share, spawns=group.morph.sex == FEMALE, model=model)
        for group, model in zip(run.groups, models, strict=True)
    ]
    return MixedModel(components=components, **of_whole)


def _at_current_f(model: Model, run: Run, fleets: BenchmarkFleets, notes: list[Note]) -> Model:
    """Where F is reported as Z - M, the year's own value says more than the fleets' sum does."""
    year = fleets.last_fished
    shared = ", shared as in the benchmark" if fleets.has_benchmark_shares else ""
    is_z_minus_m = model.reported_f and "z_minus_m" in model.reported_f.measure
    stated = _stated_annual_f(run.report, year) if is_z_minus_m else math.nan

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


def _stated_annual_f(report: Report, year: int) -> float:
    """The year's annual_F, which is in its first season's row. NaN in a version that has none."""
    if report.search("EXPLOITATION", r"F_std annual_F"):
        for words in report.lines("EXPLOITATION"):
            if words[:2] == [str(year), "1"]:
                _year, _season, _duration, _f_std, annual_f, *_ = words
                return number(annual_f)
    return math.nan


def _with_only_females_spawning(model: Model, run: Run, notes: list[Note]) -> Model:
    """A run of one sex may count only a share of it as spawners. Its answers alone show that."""
    answers = run.report.answers
    female_share = run.report.parameters.get("FracFemale_GP_1", 1)
    state = "unfished" if "ssb_unfished" in answers else "virgin"
    has_males = any(morph.sex != FEMALE for morph in run.morphs)
    if has_males or not 0 < female_share < 1 or f"recr_{state}" not in answers:
        return model
    stated_ssbpr = answers[f"ssb_{state}"] / answers[f"recr_{state}"]
    share_counted = stated_ssbpr / float(compiled(model).unfished)
    # It must be far nearer to the females' share than to 1.
    if not abs(share_counted - female_share) < abs(share_counted - 1) / 4:
        return model
    text = (
        f"The file counts {female_share:g} of the fish as spawning females, and so does maturity."
    )
    notes.append(reading("females_spawn", text))
    return vary(model, {f"{group.path}stock.maturity": female_share for group in groups_of(model)})


def _stock_weights(run: Run, year: int, notes: list[Note]) -> _StockWeights:
    report = run.report
    needed = {(group.morph.number, season) for group in run.groups for season in run.seasons}
    weights = {}
    for title in (_WEIGHTS, _WEIGHTS.replace("Begin", "begin")):
        for row in report.table(title, "Morph"):
            if row.cells["Yr"] == str(year):
                morph, season = row.whole("Morph", "Seas")
                weights[morph, season] = report.at_each_age(row.at_age, title)
                if needed <= weights.keys():
                    return weights
    if not report.is_switched_off(_WEIGHTS):
        raise report.missing(_WEIGHTS)

    last = run.years[-1]
    for morph, season in needed:
        key = last, morph, season
        if key not in run.numbers or key not in run.biomass:
            raise report.missing(_WEIGHTS)
        weights[morph, season] = ratio(run.biomass[key], run.numbers[key], 0)
    text = f"{_WEIGHTS} is switched off, so stock weight is biomass over numbers in {last}."
    notes.append(reading("weight_from_biomass", text))
    return weights


def _unrepresented(run: Run) -> Iterator[Note]:
    report = run.report
    if any(float(rate) for row in report.table("MOVEMENT", "Seas") for rate in row.at_age):
        yield warning(
            "movement_left_out",
            "Fish move between areas, but here each stays where it settles: movement is left out.",
        )
    if any(label.startswith("Herm") for label in report.parameters):
        yield warning(
            "sex_change_left_out",
            "Fish change sex, but here each keeps its own: sex change is left out.",
        )
    predators = ", ".join(fleet.name for fleet in run.all_fleets if fleet.kind == PREDATOR)
    if predators:
        yield warning(
            "predators_left_out",
            f"Predators are left out, but for what they add to the file's M: {predators}.",
        )
    has_discards = any(label.startswith("Retain") for label in report.parameters)
    if has_discards and report.retention_year is None:
        yield warning(
            "discards_left_out",
            "AGE_SELEX has no rows of retention, so discards are left out: every fish is landed.",
        )
    yield from run.warnings_of_short_years()


def _reported_f(run: Run, fleets: BenchmarkFleets, cautions: list[Note]) -> ReportedF | None:
    """The run's own measure of F. None where that is the model's `f`, or is not known."""
    report = run.report
    found = report.search("DERIVED_QUANTITIES", r"F_(?:std_)?report_basis:(.*)")
    basis = found[1].strip() if found else ""

    summary_age = report.search("TIME_SERIES", r"BioSmry_age:_(\d+)")
    if "Exploit" in basis and summary_age:
        youngest = max(int(summary_age[1]), min(group.first_age for group in run.groups))
        return ReportedF(
            measure="exploitation" if "(bio)" in basis else "exploitation_numbers",
            ages=(youngest, report.age_count - 1),
        )

    # The last pair of numbers, as in "for_ages_unweighted_1_3".
    ages = re.search(r"(\d+)_(\d+)(?!.*\d_\d)", basis)
    if "Z-M" in basis and ages:
        return ReportedF(
            measure="z_minus_m" if "unweighted" in basis else "pooled_z_minus_m",
            ages=(int(ages[1]), int(ages[2])),
        )

    if "sum(full" not in basis:
        text = f'The units of the file\'s F, "{basis}", are not known, so they are not used.'
        cautions.append(warning("unknown_f_units", text))
        return None
    return ReportedF(measure="sum") if run.has_harvest_rates or fleets.any_fixed else None


def _recruitment(report: Report, unfished_ssbpr: float, cautions: list[Note]) -> Recruitment | None:
    """`unfished_ssbpr` is the model's own, for a file that gives no unfished SSB."""
    found = report.search("SPAWN_RECRUIT", r"Function: (\d+)|(\d+) # SR_Function")
    if not found:
        raise report.missing("SPAWN_RECRUIT")
    code = int(found[1] or found[2])
    values = [value for label, value in report.parameters.items() if label.startswith("SR_")]
    if len(values) < 3:
        raise report.missing("PARAMETERS")
    # A curve of two parameters has sigmaR in the third place, and does not use it.
    log_r0, h, shape = values[:3]

    answers = report.answers
    r0 = answers.get("r0_for_srr_bench") or answers.get("recr_unfished") or math.exp(log_r0)
    ssb0 = answers.get("ssb_for_srr_bench") or answers.get("ssb_unfished") or r0 * unfished_ssbpr
    # A curve follows the model's own unfished stock, unless the file holds it to another.
    held_ssb0 = None if math.isclose(ssb0 / r0, unfished_ssbpr, rel_tol=1e-4) else ssb0
    match code:
        case 2:
            return Ricker(a=math.exp(h) * r0 / ssb0, b=h / ssb0)
        case 3 | 6:
            curve = Steepness(curve="beverton_holt", h=h, r0=r0)
            return in_coefficients(curve, ssb0 / r0) if held_ssb0 else curve
        case 4:
            return ConstantRecruitment(r=r0)
        case 7:
            return SurvivalRecruitment(r0=r0, z_fraction=h, beta=shape, ssb0=held_ssb0)
        case 8:
            return _shepherd(r0, ssb0, h, shape)
        case 9:
            return RickerPower(h=h, r0=r0, power=shape, ssb0=held_ssb0)
    text = f"Stock-recruit curve {code} is not known, so recruitment and MSY are left out."
    cautions.append(warning("unknown_curve", text))
    return None


def _shepherd(r0: float, ssb0: float, stated_h: float, c: float) -> Shepherd:
    """R = a S / (1 + (S / b)^c). The file's steepness runs from 0.2 to 1 over what c allows."""
    fifth = 0.2**c
    highest_h = 1 / (5 * fifth)
    h = 0.2 + (stated_h - 0.2) / 0.8 * (highest_h - 0.2)
    compensation = 5 * h * (1 - fifth) / max(1 - 5 * h * fifth, 1e-12)
    return Shepherd(a=compensation * r0 / ssb0, b=ssb0 / (compensation - 1) ** (1 / c), c=c)
