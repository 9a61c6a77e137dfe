"""The model on which a run's reference points rest: independent groups, in one mixed model."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from fishref._numerics import Array, Mask, ratio
from fishref._numerics.roots import first_true
from fishref.io.assessments.outputs import Reading
from fishref.io.assessments.stock_synthesis.answers import claims_of, msy_basis
from fishref.io.assessments.stock_synthesis.fleets import Factors, Fishery, in_steps
from fishref.io.assessments.stock_synthesis.layout import PREDATOR, Cohort, Layout
from fishref.io.assessments.stock_synthesis.report import Report, number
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


def read_benchmark(report: Report) -> Reading:
    layout, has_benchmark = Layout(report), "ssb_unfished" in report.answers
    year = layout.benchmark_year if has_benchmark else layout.years[-1]
    source = "the benchmark's" if has_benchmark else f"those of {year}, as there is no benchmark"
    notes = [f"Stock Synthesis {report.version}. The schedules are {source}."]
    factors = Factors(layout, year)
    fishery, m = Fishery(layout, factors, notes), layout.natural_mortality(year)
    weights = _stock_weights(layout, year, notes)
    groups = [_group(layout, x, factors, fishery, m, weights) for x in layout.cohorts]
    cautions = list(_unrepresented(layout))
    whole: dict[str, Any] = {
        "name": report.path.resolve().parent.name or None,
        "reported_f": _reported_f(layout, fishery, cautions),
        "msy_of": "landings" if "retained" in msy_basis(report) else "dead_catch",
    }
    if len(groups) == 1:
        model: Model = vary(groups[0], whole)
    else:
        components = [
            Component(share=x.share, spawns=x.morph.sex == 1, model=group)
            for x, group in zip(layout.cohorts, groups, strict=True)
        ]
        model = MixedModel(components=components, **whole)
    model = _at_current_f(model, layout, fishery.last_fished(), notes)
    model = _females_alone(model, layout, notes)
    curve = _recruitment(report, float(compiled(model).unfished), cautions)
    model = vary(model, {"recruitment" if len(groups) > 1 else "stock.recruitment": curve})
    notes.append("Fecundity is the file's spawning output, maturity included.")
    claims = claims_of(report, model, curve, cautions) if has_benchmark else []
    return Reading(model, notes, claims, [*report.cautions, *cautions])


def _group(
    layout: Layout,
    cohort: Cohort,
    factors: Factors,
    fishery: Fishery,
    m: dict[tuple[int, int, int], Array],
    weights: dict[tuple[int, int], Array],
) -> AgeModel:
    morph, seasons = cohort.morph.number, layout.seasons
    mortality = in_steps([m[cohort.area, morph, n] for n in seasons], cohort)
    # Fish that settle within a season meet only the rest of its M.
    mortality[cohort.season - 1] *= max(
        1 - cohort.delay / layout.lengths[cohort.season - 1] / layout.year_length, 0
    )
    female, time = cohort.morph.sex == 1, layout.spawning_time
    name = ("Females" if female else "Males") if len({x.sex for x in layout.morphs}) > 1 else "Fish"
    if len({x.area for x in layout.cohorts}) > 1:
        name += f" in area {cohort.area}"
    if len(layout.morphs) > 2:
        name += f", morph {morph}"
    eggs = factors.row("Fecund", 0, layout.spawning_season, morph)[cohort.age :] if female else None
    return AgeModel(
        name=name,
        ages=Ages(first=cohort.age, last=layout.report.ages - 1, plus_group=True),
        seasons=Seasons(
            lengths=layout.lengths.tolist(),
            spawning=layout.spawning_season,
            recruits=[float(n == cohort.season) for n in seasons] if cohort.season > 1 else None,
        )
        if len(seasons) > 1
        else None,
        stock=Stock(
            weight=in_steps([weights[morph, n] for n in seasons], cohort),
            natural_mortality=mortality,
            maturity=1,
            fecundity=eggs,
        ),
        fleets=fishery.fleets(cohort),
        spawning=Spawning(m_before=time, f_before=time),
        catch_equation="harvest_rate" if layout.has_harvest_rates else "baranov",
    )


def _at_current_f(model: Model, layout: Layout, year: int, notes: list[str]) -> Model:
    """Where F is reported as Z - M, the year's own value says more than the fleets' sum does."""
    found = layout.report.after("EXPLOITATION", r"F_std annual_F")
    rows = (x for x in layout.report.lines("EXPLOITATION") if x[:2] == [str(year), "1"])
    is_z = model.reported_f and "z_minus_m" in model.reported_f.measure
    stated = number(next(rows)[4]) if found and is_z else math.nan
    now = float(model.f or 0)

    def reaches(f: Array) -> Mask:
        return np.asarray(compiled(model).values(f, ["reported_f"])["reported_f"] >= stated)

    if math.isnan(stated) or reaches(np.array(now / 10)) or not reaches(np.array(10 * now)):
        notes.append(f"The current F is the fleets' sum in {year}, shared as in the benchmark.")
        return model
    notes.append(f"The current F gives the file's Z - M of {year}, shared as in the benchmark.")
    scale = float(first_true(reaches, now / 10, 10 * now)) / now
    return vary(model, {f"{path}.f": scale * (x.f or 0) for path, x, _ in free_fleets(model)})


def _females_alone(model: Model, layout: Layout, notes: list[str]) -> Model:
    """A run of one sex may count only a share of it as spawners. Its answers alone show that."""
    answers, share = layout.report.answers, layout.report.parameters.get("FracFemale_GP_1", 1)
    kind = "unfished" if "ssb_unfished" in answers else "virgin"
    if any(x.sex > 1 for x in layout.morphs) or not 0 < share < 1 or f"recr_{kind}" not in answers:
        return model
    found = answers[f"ssb_{kind}"] / answers[f"recr_{kind}"] / float(compiled(model).unfished)
    if not abs(found - share) < abs(found - 1) / 4:
        return model
    notes.append(
        f"The file counts {share:g} of the fish as spawning females, and so does maturity."
    )
    return vary(model, {f"{group.path}stock.maturity": share for group in groups_of(model)})


def _stock_weights(layout: Layout, year: int, notes: list[str]) -> dict[tuple[int, int], Array]:
    """By morph and season, as each starts."""
    report, weights = layout.report, {}
    needed = {(x.morph.number, n) for x in layout.cohorts for n in layout.seasons}
    for title in (_WEIGHTS, _WEIGHTS.replace("Begin", "begin")):
        for row in report.table(title, "Morph"):
            if row.cells["Yr"] == str(year):
                morph, season = row.whole("Morph", "Seas")
                weights[morph, season] = report.values(row.at_age, title)
                if needed <= weights.keys():
                    return weights
    if not report.is_switched_off(_WEIGHTS):
        raise report.missing(_WEIGHTS)
    numbers, biomass = (layout.at_start(f"{x}_AT_AGE") for x in ("NUMBERS", "BIOMASS"))
    last = layout.years[-1]
    if not all((last, *key) in x for key in needed for x in (numbers, biomass)):
        raise report.missing(_WEIGHTS)
    notes.append(f"{_WEIGHTS} is switched off, so stock weight is biomass over numbers in {last}.")
    return {key: ratio(biomass[last, *key], numbers[last, *key], 0) for key in needed}


def _unrepresented(layout: Layout) -> Iterator[str]:
    report = layout.report
    if any(float(x) for row in report.table("MOVEMENT", "Seas") for x in row.at_age):
        yield "Fish move between areas, but here each stays where it settles: movement is left out."
    if any(x.startswith("Herm") for x in report.parameters):
        yield "Fish change sex, but here each keeps its own: sex change is left out."
    if predators := [x.name for x in layout.all_fleets if x.kind == PREDATOR]:
        names = ", ".join(predators)
        yield f"Predators are left out, but for what they add to the file's M: {names}."
    if report.discard_year is None and any(x.startswith("Retain") for x in report.parameters):
        yield "AGE_SELEX has no rows of retention, so discards are left out: every fish is landed."
    if layout.year_length != 1:
        yield f"Ages and rates are in the file's steps, of {layout.year_length:.4g} years each."


def _reported_f(layout: Layout, fishery: Fishery, cautions: list[str]) -> ReportedF | None:
    report, last = layout.report, layout.report.ages - 1
    found = report.after("DERIVED_QUANTITIES", r"F_(?:std_)?report_basis:(.*)")
    basis = found[1].strip() if found else ""
    if "Exploit" in basis and (found := report.after("TIME_SERIES", r"BioSmry_age:_(\d+)")):
        youngest = max(int(found[1]), min(x.age for x in layout.cohorts))
        measure: Any = "exploitation" if "(bio)" in basis else "exploitation_numbers"
        return ReportedF(measure=measure, ages=(youngest, last))
    if "Z-M" in basis and (found := re.search(r"(\d+)_(\d+)(?!.*\d_\d)", basis)):
        measure = "z_minus_m" if "unweighted" in basis else "pooled_z_minus_m"
        return ReportedF(measure=measure, ages=(int(found[1]), int(found[2])))
    if "sum(full" not in basis:
        cautions.append(
            f'The units of the file\'s F, "{basis}", are not known, so they are not used.'
        )
    elif layout.has_harvest_rates or any(fixed for _, fixed in fishery.rates.values()):
        return ReportedF(measure="sum")
    return None


def _recruitment(report: Report, unfished: float, cautions: list[str]) -> Recruitment | None:
    """`unfished` is the model's own spawning per recruit, for a file that gives no anchor."""
    found = report.after("SPAWN_RECRUIT", r"Function: +(\d+)|(\d+) # SR_Function")
    values = [x for label, x in report.parameters.items() if label.startswith("SR_")]
    if not found or len(values) < 3:
        raise report.missing("PARAMETERS" if found else "SPAWN_RECRUIT")
    kind, answers = int(found[1] or found[2]), report.answers
    r0 = answers.get("r0_for_srr_bench") or answers.get("recr_unfished") or math.exp(values[0])
    s0 = answers.get("ssb_for_srr_bench") or answers.get("ssb_unfished") or r0 * unfished
    # A curve follows the model's own unfished stock, unless the file holds it to another.
    own = None if math.isclose(s0 / r0, unfished, rel_tol=1e-4) else s0
    h, shape = values[1:3]
    match kind:
        case 2:
            return Ricker(a=math.exp(h) * r0 / s0, b=h / s0)
        case 3 | 6:
            curve = Steepness(curve="beverton_holt", h=h, r0=r0)
            return in_coefficients(curve, s0 / r0) if own else curve
        case 4:
            return ConstantRecruitment(r=r0)
        case 7:
            return SurvivalRecruitment(r0=r0, z_fraction=h, beta=shape, ssb0=own)
        case 8:
            # The file's steepness runs from 0.2 to 1 over the range that this shape allows.
            fifth = 0.2**shape
            steepness = 0.2 + (h - 0.2) / 0.8 * (1 / (5 * fifth) - 0.2)
            gain = 5 * steepness * (1 - fifth) / max(1 - 5 * steepness * fifth, 1e-12)
            return Shepherd(a=gain * r0 / s0, b=s0 / (gain - 1) ** (1 / shape), c=shape)
        case 9:
            return RickerPower(h=h, r0=r0, power=shape, ssb0=own)
    cautions.append(
        f"Stock-recruit curve {kind} is not known, so recruitment and MSY are left out."
    )
    return None
