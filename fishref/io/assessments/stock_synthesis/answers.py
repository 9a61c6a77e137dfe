"""A run's own reference points, and what is known to put fishref's apart from them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from fishref.analysis import reference_points
from fishref.analysis.points.agreement import Claim
from fishref.io.assessments.stock_synthesis.report import Report
from fishref.models import Model
from fishref.models._evaluator import evaluator_of
from fishref.models._groups import each_fleet
from fishref.schedules import Recruitment, SurvivalRecruitment

# The search for FMSY stops at this many times the multiplier of the biomass target.
_SEARCH_LIMIT = 3


def msy_basis(report: Report) -> str:
    found = report.after("Kobe_Plot", r"MSY_basis:_?(.*)")
    return found[1].strip() if found else ""


def _spr_target(report: Report, model: Model) -> float | None:
    """The basis line rounds it, and often lacks it. It is then what SSB_SPR implies."""
    answers, curve = report.answers, evaluator_of(model).recruitment
    stated = report.after("DERIVED_QUANTITIES", r"SPR_\w*basis:.*SPR_([\d.]+)%")
    unfished, ssb = answers["ssb_unfished"], answers.get("ssb_spr", 0)
    implied = math.nan
    # Survival recruitment has had more than one formula, so it implies nothing for certain.
    if curve and curve.form != "survival" and ssb > 1e-3 * unfished:
        per_recruit = ssb / float(curve.recruits(np.array(ssb)))
        implied = round(per_recruit * answers["recr_unfished"] / unfished, 3)
    if stated:
        return implied if abs(implied - float(stated[1]) / 100) < 0.0051 else float(stated[1]) / 100
    return implied if 0 < implied < 1 else _profiled_spr(report)


def _profiled_spr(report: Report) -> float | None:
    for row in report.profile:
        f = row.get("F_report", row.get("F_std", math.nan))
        if math.isclose(f, report.answers.get("annf_spr", math.nan), rel_tol=2e-5):
            return round(row["SPR"], 3)
    return None


def _msy_cause(report: Report, model: Model) -> str:
    answers, basis = report.answers, msy_basis(report)
    fmsy = answers.get("annf_msy", math.nan)
    for label, target in (("annf_spr", "SPR"), ("annf_btgt", "biomass"), ("annf_f01", "F0.1")):
        if math.isclose(fmsy, answers.get(label, math.nan), rel_tol=1e-5):
            return f"The file's FMSY is a proxy, its {target} target. fishref's is the peak."
    if basis and not any(x in basis.lower() for x in ("calculate", "dead_catch", "retained")):
        return f"The file's FMSY is not a peak of catch: its basis is {basis}."
    sprs = [answers.get(x, 0) for x in ("spr_msy", "spr_btgt")]
    if all(0 < x < 1 for x in sprs):
        points = reference_points(model, spr=sprs)
        at_msy, at_target = (points[f"spr{100 * x:.10g}"].f for x in sprs)
        if at_msy > 0.9 * _SEARCH_LIMIT * at_target:
            return (
                "The file's FMSY is at or near the limit of its search, three times the F of its "
                "biomass target. fishref's is the peak."
            )
    return ""


def claims_of(
    report: Report, model: Model, curve: Recruitment | None, cautions: Sequence[str]
) -> list[Claim]:
    answers, known = report.answers, " ".join(cautions)
    if report.release == 16:
        known += " Version 3.30.16 can print benchmark rows that are slightly wrong."
    elif report.release < 12:
        known += " This version does not print the fleets' shares of the benchmark F."
    known = known.strip()
    formula = "The formula of survival recruitment has changed between versions."
    at_msy = _msy_cause(report, model) or formula * isinstance(curve, SurvivalRecruitment) or known
    landed = at_msy
    if any(fleet.retention is not None for _, fleet, _ in each_fleet(model)):
        landed = f"{at_msy} Retention is the forecast's, which may not be the benchmark's.".strip()

    def value(label: str) -> float:
        return answers.get(label, math.nan)

    unfished = value("ssb_unfished") / value("recr_unfished")
    claims = [Claim("Unfished SSB/R", unfished, "unfished", "ssbpr", known)]
    if spr := _spr_target(report, model):
        point, label = f"spr{100 * spr:.10g}", f"F{100 * spr:.10g}%"
        claims.append(Claim(label, value("annf_spr"), point, "reported_f", known))
    if curve:
        claims += [
            Claim("Unfished SSB", value("ssb_unfished"), "unfished", "ssb", known),
            Claim("FMSY", value("annf_msy"), "msy", "reported_f", at_msy),
            Claim("Dead catch at MSY", value("dead_catch_msy"), "msy", "dead_catch", at_msy),
            Claim("Landings at MSY", value("ret_catch_msy"), "msy", "landings", landed),
            Claim("SSB at MSY", value("ssb_msy"), "msy", "ssb", at_msy),
        ]
    return [x for x in claims if math.isfinite(x.value)]
