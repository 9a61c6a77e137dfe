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
# The label of each F that a run may take as FMSY, and its target.
_PROXIES = {"annf_spr": "SPR", "annf_btgt": "biomass", "annf_f01": "F0.1"}


def claims_of(
    report: Report, model: Model, curve: Recruitment | None, cautions: Sequence[str]
) -> list[Claim]:
    """`cautions` say what the model leaves out, which may explain any gap."""
    cause = " ".join([*cautions, *_faults_of_version(report)])
    unfished_ssbpr = report.answer("ssb_unfished") / report.answer("recr_unfished")
    claims = [Claim("Unfished SSB/R", unfished_ssbpr, "unfished", "ssbpr", cause)]
    spr = _spr_target(report, model)
    if spr:
        label = f"F{100 * spr:.10g}%"
        claims.append(Claim(label, report.answer("annf_spr"), _point_at(spr), "reported_f", cause))
    if curve:
        claims.append(
            Claim("Unfished SSB", report.answer("ssb_unfished"), "unfished", "ssb", cause)
        )
        claims += _msy_claims(report, model, _msy_cause(report, model, curve) or cause)
    return [claim for claim in claims if math.isfinite(claim.value)]


def _point_at(spr: float) -> str:
    return f"spr{100 * spr:.10g}"


def _faults_of_version(report: Report) -> list[str]:
    if report.release == 16:
        return ["Version 3.30.16 can print benchmark rows that are slightly wrong."]
    if report.release < 12:
        return ["This version does not print the fleets' shares of the benchmark F."]
    return []


def _spr_target(report: Report, model: Model) -> float | None:
    """The basis line rounds it to a percent, and often lacks it."""
    implied = _implied_spr(report, model)
    found = report.search("DERIVED_QUANTITIES", r"SPR_\w*basis:.*SPR_([\d.]+)%")
    if found:
        stated = float(found[1]) / 100
        return implied if abs(implied - stated) < 0.0051 else stated
    return implied if 0 < implied < 1 else _profiled_spr(report)


def _implied_spr(report: Report, model: Model) -> float:
    """That at which the stock settles at the file's SSB_SPR. NaN if that does not tell."""
    curve = evaluator_of(model).recruitment
    ssb = report.answers.get("ssb_spr", 0)
    unfished_ssb = report.answers["ssb_unfished"]
    # Survival recruitment has had more than one formula, so it implies nothing for certain.
    if not curve or curve.form == "survival" or ssb <= 1e-3 * unfished_ssb:
        return math.nan
    ssbpr = ssb / float(curve.recruits(np.array(ssb)))
    return round(ssbpr * report.answers["recr_unfished"] / unfished_ssb, 3)


def _profiled_spr(report: Report) -> float | None:
    """That in the profile's row for the F of the SPR target."""
    for row in report.profile:
        f = row.get("F_report", row.get("F_std", math.nan))
        if math.isclose(f, report.answer("annf_spr"), rel_tol=2e-5):
            return round(row["SPR"], 3)
    return None


def _msy_claims(report: Report, model: Model, cause: str) -> list[Claim]:
    of_landings = cause
    if any(fleet.retention is not None for _, fleet, _ in each_fleet(model)):
        retention = "Retention is the forecast's, which may not be the benchmark's."
        of_landings = f"{cause} {retention}".strip()
    return [
        Claim("FMSY", report.answer("annf_msy"), "msy", "reported_f", cause),
        Claim("Dead catch at MSY", report.answer("dead_catch_msy"), "msy", "dead_catch", cause),
        Claim("Landings at MSY", report.answer("ret_catch_msy"), "msy", "landings", of_landings),
        Claim("SSB at MSY", report.answer("ssb_msy"), "msy", "ssb", cause),
    ]


def msy_basis(report: Report) -> str:
    """What the run maximised, or took as FMSY, in its own words."""
    found = report.search("Kobe_Plot", r"MSY_basis:_?(.*)")
    return found[1].strip() if found else ""


def _msy_cause(report: Report, model: Model, curve: Recruitment) -> str:
    """Why the file's MSY may not be the peak that fishref finds. Empty if nothing is known."""
    for label, target in _PROXIES.items():
        if math.isclose(report.answer("annf_msy"), report.answer(label), rel_tol=1e-5):
            return f"The file's FMSY is a proxy, its {target} target. fishref's is the peak."
    basis = msy_basis(report)
    is_peak = any(word in basis.lower() for word in ("calculate", "dead_catch", "retained"))
    if basis and not is_peak:
        return f"The file's FMSY is not a peak of catch: its basis is {basis}."
    if _is_near_search_limit(report, model):
        return (
            "The file's FMSY is at or near the limit of its search, three times the F of its "
            "biomass target. fishref's is the peak."
        )
    if isinstance(curve, SurvivalRecruitment):
        return "The formula of survival recruitment has changed between versions."
    return ""


def _is_near_search_limit(report: Report, model: Model) -> bool:
    """The limit is on effort, which the file does not give. So each F is found from its SPR."""
    spr_at_msy = report.answer("spr_msy")
    spr_at_target = report.answer("spr_btgt")
    if not (0 < spr_at_msy < 1 and 0 < spr_at_target < 1):
        return False
    points = reference_points(model, spr=[spr_at_msy, spr_at_target])
    fmsy = points[_point_at(spr_at_msy)].f
    f_target = points[_point_at(spr_at_target)].f
    return bool(fmsy > 0.9 * _SEARCH_LIMIT * f_target)
