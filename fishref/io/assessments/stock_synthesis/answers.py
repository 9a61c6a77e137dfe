"""A run's own reference points, and what is known to put fishref's apart from them.

The file's FMSY need not be a peak of catch. So its values are also checked at its own SPR_MSY: if
they agree there, the stock was read rightly.
"""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fishref._core.number_formats import figure, percent
from fishref._notes import Note, note, warning
from fishref.analysis import reference_points
from fishref.analysis.points.agreement import GAP, Claim, rows_of
from fishref.analysis.points.names import key_for
from fishref.io.assessments.stock_synthesis.report import Report
from fishref.io.assessments.stock_synthesis.series import f_basis, spr_basis
from fishref.io.assessments.stock_synthesis.structure import BYCATCH, Run
from fishref.models import Model
from fishref.models._compiled import compiled
from fishref.models._evaluator import evaluator_of
from fishref.models._groups import each_fleet

# The search for FMSY stops at this many times the multiplier of the biomass target.
_SEARCH_LIMIT = 3
# The label of each F that a run may take as FMSY, and its target.
_PROXIES = {"annf_spr": "SPR", "annf_btgt": "biomass", "annf_f01": "F0.1"}
# Two catches that are this close count the same fleets.
_SAME_CATCH = 1e-3
# The most bycatch fleets that are tried as left out of MSY at once.
_MOST_LEFT_OUT = 10
_OLD_SURVIVAL = (
    "The formula for the equilibrium of survival recruitment changed in 2026. Before that, it did "
    "not follow the curve unless beta was 1. fishref's does."
)


class Check(NamedTuple):
    """The file's values, with notes and warnings of how they are to be compared."""

    claims: list[Claim]
    notes: list[Note]


def check_of(run: Run, model: Model, causes: Sequence[str], unfished_is_virgin: bool) -> Check:
    """`causes` say what the model leaves out or assumes, which may explain any gap."""
    report = run.report
    cause = " ".join(causes)
    has_curve = evaluator_of(model).recruitment is not None
    claims = []
    unfished_ssb = math.nan if unfished_is_virgin else report.answer("ssb_unfished")
    unfished_ssbpr = unfished_ssb / report.answer("recr_unfished")
    claims.append(Claim("Unfished SSB/R", unfished_ssbpr, "unfished", "ssbpr", cause))
    claims += _spr_claims(report, model, cause)
    notes: list[Note] = []
    if has_curve:
        claims.append(Claim("Unfished SSB", unfished_ssb, "unfished", "ssb", cause))
        claims += _checked_msy(run, model, cause, notes)
    return Check(_stated(claims), notes)


def misfit(report: Report, model: Model) -> float:
    """The largest relative gap from the file's values, each taken at the file's own SPR."""
    claims = _spr_claims(report, model, "")
    point = _point_of_msy(report)
    if point and evaluator_of(model).recruitment:
        claims += _msy_claims(report, model, point, "")
    return _largest_gap(model, claims)


def _largest_gap(model: Model, claims: Sequence[Claim]) -> float:
    claims = _stated(claims)
    gaps = [abs(row.difference) for row in rows_of(model, claims)] if claims else []
    return max((math.inf if math.isnan(gap) else gap for gap in gaps), default=0.0)


def _stated(claims: Sequence[Claim]) -> list[Claim]:
    return [claim for claim in claims if math.isfinite(claim.value)]


def _spr_claims(report: Report, model: Model, cause: str) -> list[Claim]:
    spr = _spr_target(report, model)
    if not spr:
        return []
    label = f"F{100 * spr:.10g}%"
    return [Claim(label, report.answer("annf_spr"), key_for("spr", spr), "reported_f", cause)]


def _spr_target(report: Report, model: Model) -> float | None:
    """The lines that give each basis round it to a percent, and often lack it."""
    implied = _implied_spr(report, model)
    found = re.search(r"SPR_([\d.]+)%", spr_basis(report))
    found = found or re.search(r"F([\d.]+)%SPR", f_basis(report).wording)
    if found:
        stated = float(found[1]) / 100
        return implied if abs(implied - stated) < 0.0051 else stated
    return implied if 0 < implied < 1 else _profiled_spr(report)


def _implied_spr(report: Report, model: Model) -> float:
    """That at which the stock settles at the file's SSB_SPR. NaN if that does not tell."""
    curve = evaluator_of(model).recruitment
    ssb = report.answers.get("ssb_spr", 0)
    # Survival recruitment has had more than one formula, so it implies nothing for certain.
    if not curve or curve.form == "survival" or ssb <= 1e-3 * report.answers["ssb_unfished"]:
        return math.nan
    ssbpr = ssb / float(curve.recruits(np.array(ssb)))
    return round(ssbpr / float(compiled(model).unfished), 3)


def _profiled_spr(report: Report) -> float | None:
    """That in the profile's row for the F of the SPR target."""
    for cells, _ in report.profile:
        f = cells.get("F_report", cells.get("F_std", math.nan))
        if math.isclose(f, report.answer("annf_spr"), rel_tol=2e-5):
            return round(cells["SPR"], 3)
    return None


def _point_of_msy(report: Report) -> str | None:
    spr = report.answer("spr_msy")
    return key_for("spr", spr) if 0 < spr < 1 else None


def _msy_claims(report: Report, model: Model, point: str, cause: str) -> list[Claim]:
    of_landings = cause
    if any(fleet.retention is not None for _, fleet, _ in each_fleet(model)):
        retention = "Retention is the forecast's, which may not be the benchmark's."
        of_landings = f"{cause} {retention}".strip()
    # The file gives whatever it maximised as its dead catch.
    is_dead_catch = model.msy_of == "dead_catch" and not _maximises_profit(report)
    dead_catch = report.answer("dead_catch_msy") if is_dead_catch else math.nan
    claims = [
        Claim("FMSY", report.answer("annf_msy"), point, "reported_f", cause),
        Claim("Dead catch at MSY", dead_catch, point, "dead_catch", cause),
        Claim("Landings at MSY", report.answer("ret_catch_msy"), point, "landings", of_landings),
        Claim("SSB at MSY", report.answer("ssb_msy"), point, "ssb", cause),
    ]
    return [claim._replace(stands_for_msy=point != "msy") for claim in claims]


def _checked_msy(run: Run, model: Model, cause: str, notes: list[Note]) -> list[Claim]:
    """The file's values at MSY: set at the peak, unless they are seen to lie elsewhere."""
    report = run.report
    if not report.answer("ssb_msy") > 0:
        return []
    curve = evaluator_of(model).recruitment
    if curve and curve.form == "survival" and curve.c != 1:
        cause = f"{cause} {_OLD_SURVIVAL}".strip()
    point = _point_of_msy(report)
    if not point:
        proxy = _as_proxy(report, within=1e-5)
        return _msy_claims(report, model, "msy", f"The file's FMSY {proxy}." if proxy else cause)
    at_peak = _msy_claims(report, model, "msy", cause)
    at_spr = _msy_claims(report, model, point, cause)

    if _maximises_profit(report):
        text = (
            "The file's FMSY is its F of most profit, from prices and costs that are not read. "
            "fishref's FMSY is the peak of catch."
        )
        notes.append(warning("msy_of_profit", text))
        return at_spr
    left_out, counted_share = _left_out_of_msy(run, model, point)
    if left_out:
        text = (
            f"The file's MSY leaves out the bycatch of {', '.join(left_out)}. fishref counts it, "
            "so its MSY is higher, and its FMSY may differ."
        )
        notes.append(warning("bycatch_in_msy", text))
        return [
            x._replace(times=counted_share) if x.quantity == "dead_catch" else x for x in at_spr
        ]

    peak_gap = _largest_gap(model, [x for x in at_peak if x.quantity != "landings"])
    if peak_gap <= GAP:
        return at_peak
    reason = _why_no_peak(report, model)
    if not reason:
        # Near a flat peak, a slight fault in the model would move FMSY much more than this.
        spr_gap = _largest_gap(model, [x for x in at_spr if x.quantity != "landings"])
        if spr_gap > min(GAP, peak_gap / 10):
            return at_peak
        reason = _as_proxy(report, within=0.02) or "is not at the peak of catch"
    text = (
        f"The file's FMSY, {figure(report.answer('annf_msy'))}, {reason}. It is checked at its own "
        f"SPR of {percent(report.answer('spr_msy'))}, and fishref's FMSY is the peak."
    )
    notes.append(note("msy_not_peak", text))
    return at_spr


def _msy_basis(report: Report) -> str:
    """What the run maximised, or took as FMSY, in its own words."""
    found = report.search("Kobe_Plot", r"MSY_basis:_?(.*)")
    found = found or re.search(r"with MSY units as: +(\S+)", report.text)
    return found[1].strip() if found else ""


def _maximises_profit(report: Report) -> bool:
    return "profit" in _msy_basis(report)


def maximises_landings(report: Report, model: Model) -> bool:
    """A run that leaves all its discards out of MSY, as bycatch, does so too."""
    if "retained" in _msy_basis(report) and not _maximises_profit(report):
        return True
    point = _point_of_msy(report)
    is_all_landed = report.answer("dead_catch_msy") == report.answer("ret_catch_msy")
    has_discards = any(fleet.retention is not None for _, fleet, _ in each_fleet(model))
    if not (point and is_all_landed and has_discards and evaluator_of(model).recruitment):
        return False
    found = reference_points(model, spr=report.answer("spr_msy"))[point]
    is_near = math.isclose(found.landings, report.answer("ret_catch_msy"), rel_tol=GAP)
    return is_near and bool(found.landings < (1 - _SAME_CATCH) * found.dead_catch)


def _left_out_of_msy(run: Run, model: Model, point: str) -> tuple[Sequence[str], float]:
    """The bycatch fleets without which the catch is the file's MSY, and the share that is left."""
    names = {fleet.name for _, fleet, _ in each_fleet(model)}
    bycatch = [fleet.name for fleet in run.fleets if fleet.kind == BYCATCH and fleet.name in names]
    if not bycatch or model.msy_of != "dead_catch":
        return (), 1.0
    found = reference_points(model, spr=run.report.answer("spr_msy"))[point]
    if not found.dead_catch > 0:
        return (), 1.0
    by_fleet = dead_weight_by_fleet(model, float(found.f))
    for count in range(min(len(bycatch), _MOST_LEFT_OUT) + 1):
        for left_out in itertools.combinations(bycatch, count):
            share = 1 - sum(by_fleet[name] for name in left_out) / found.dead_weight
            counted = share * found.dead_catch
            if math.isclose(counted, run.report.answer("dead_catch_msy"), rel_tol=_SAME_CATCH):
                return left_out, float(share)
    return (), 1.0


def dead_weight_by_fleet(model: Model, f: float) -> dict[str, float]:
    """Per recruit."""
    rows = compiled(model).by_fleet(np.asarray(f))
    return {str(name): float(row["dead_weight"]) for name, row in rows.items()}


def _why_no_peak(report: Report, model: Model) -> str:
    """What the file shows its FMSY to be, if not a peak. Empty if it shows nothing."""
    if proxy := _as_proxy(report, within=1e-5):
        return proxy
    basis = _msy_basis(report)
    if basis and not re.search("calculate|dead_catch|retained", basis.lower()):
        return f"is a proxy: its basis is {basis}"
    if _is_near_search_limit(report, model):
        return "is at or near the limit of its search"
    return ""


def _as_proxy(report: Report, within: float) -> str:
    for label, target in _PROXIES.items():
        if math.isclose(report.answer("annf_msy"), report.answer(label), rel_tol=within):
            return f"is a proxy, its {target} target"
    return ""


def _is_near_search_limit(report: Report, model: Model) -> bool:
    """The limit is on effort, which the file does not give. So each F is found from its SPR."""
    spr_at_msy = report.answer("spr_msy")
    spr_at_target = report.answer("spr_btgt")
    if not 0 < spr_at_target < 1:
        return False
    points = reference_points(model, spr=[spr_at_msy, spr_at_target])
    fmsy = points[key_for("spr", spr_at_msy)].f
    f_target = points[key_for("spr", spr_at_target)].f
    return bool(fmsy > 0.9 * _SEARCH_LIMIT * f_target)
