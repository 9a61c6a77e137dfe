"""A run's stock-recruit curve, as its benchmark uses it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fishref._notes import Note, note, warning
from fishref.errors import SpecError
from fishref.io.assessments.stock_synthesis.report import Report
from fishref.schedules import (
    BevertonHolt,
    ConstantRecruitment,
    HockeyStick,
    Recruitment,
    Ricker,
    RickerPower,
    Shepherd,
    Steepness,
    SurvivalRecruitment,
)
from fishref.schedules.recruitment import in_coefficients, stock_recruit

# Stock Synthesis's codes. Curves 1 and 6 are flat above the unfished stock, where no point lies.
_BEVERTON_HOLT = (1, 3, 6)
_RICKER = 2
_CONSTANT = 4
_HOCKEY_STICK = 5
_SURVIVAL = 7
_SHEPHERD = 8
_RICKER_POWER = 9
_BEVERTON_HOLT_A_B = 10
# A curve that gives the file's own SSB this closely is the file's.
_SAME = 1e-3


class ReadCurve(NamedTuple):
    curve: Recruitment | None
    # Is the file's unfished SSB that of its first biology, and not that of the benchmark's?
    unfished_is_virgin: bool
    notes: list[Note]


class _Parameters(NamedTuple):
    code: int
    r0: float
    h: float
    # A curve of two parameters has others here, which it does not use.
    third: float
    fourth: float


def read_curve(report: Report, unfished_ssbpr: float) -> ReadCurve:
    """`unfished_ssbpr` is the model's own."""
    notes: list[Note] = []
    given = _parameters(report)
    answers = report.answers
    own_ssb0 = given.r0 * unfished_ssbpr
    stated_ssb0 = answers.get("ssb_for_srr_bench") or answers.get("ssb_unfished") or own_ssb0
    if _varies(report):
        given = _with_benchmark_steepness(report, given, stated_ssb0, unfished_ssbpr, notes)

    try:
        curve = _curve(given, stated_ssb0, unfished_ssbpr)
    except SpecError as error:
        problem = error.problems[0]
        text = (
            "The file's stock-recruit curve cannot be used, so recruitment and MSY are left out. "
            f"Its {problem.path}: {problem.message}"
        )
        return ReadCurve(None, False, [warning("unusable_curve", text)])
    if curve is None:
        text = (
            f"Stock-recruit curve {given.code} is not known, so recruitment and MSY are left out."
        )
        return ReadCurve(None, False, [warning("unknown_curve", text)])
    notes += _cautions(given)

    # Where biology varies by year, versions differ in the unfished stock that the curve passes.
    virgin_ssb = report.answer("ssb_virgin")
    for ssb0 in (stated_ssb0, own_ssb0, virgin_ssb):
        other = _curve(given, ssb0, unfished_ssbpr) if ssb0 > 0 else None
        if other and _gives_own_ssb(report, other, unfished_ssbpr):
            is_virgin = math.isclose(report.answer("ssb_unfished"), virgin_ssb, rel_tol=1e-5)
            differs = not math.isclose(own_ssb0, virgin_ssb, rel_tol=2 * _SAME)
            if is_virgin and differs:
                text = (
                    "The file's SSB_Unfished has the first year's biology. Here the unfished "
                    "stock has the benchmark's, as the file's other points do."
                )
                notes.append(note("unfished_is_virgin", text))
            return ReadCurve(other, is_virgin and differs, notes)
    return ReadCurve(curve, False, notes)


def _parameters(report: Report) -> _Parameters:
    found = report.search("SPAWN_RECRUIT", r"Function: (\d+)|(\d+) # SR_Function")
    if not found:
        raise report.missing("SPAWN_RECRUIT")
    values = [value for label, value in report.parameters.items() if label.startswith("SR_")]
    if len(values) < 3:
        raise report.missing("PARAMETERS")
    log_r0, h, third, fourth, *_ = *values, math.nan
    answers = report.answers
    r0 = answers.get("r0_for_srr_bench") or answers.get("recr_unfished") or math.exp(log_r0)
    return _Parameters(int(found[1] or found[2]), r0, h, third, fourth)


def _varies(report: Report) -> bool:
    """Has steepness blocks, a trend or deviations? Their labels start with its own."""
    labels = [label for label in report.parameters if label.startswith("SR_")]
    return any(label.startswith(f"{labels[1]}_") for label in labels)


def _own_point(report: Report) -> tuple[float, float] | None:
    """The SPR and the SSB at one of the file's own points."""
    for point in ("btgt", "msy"):
        spr = report.answer(f"spr_{point}")
        ssb = report.answer(f"ssb_{point}")
        if 0 < spr < 1 and ssb > 1e-3 * report.answer("ssb_unfished"):
            return spr, ssb
    return None


def _gives_own_ssb(report: Report, curve: Recruitment, unfished_ssbpr: float) -> bool:
    point = _own_point(report)
    if not point:
        return False
    spr, ssb = point
    ssbpr = spr * unfished_ssbpr
    recruits = stock_recruit(curve, unfished_ssbpr).equilibrium(np.array(ssbpr))
    return math.isclose(float(recruits) * ssbpr, ssb, rel_tol=_SAME)


def _with_benchmark_steepness(
    report: Report, given: _Parameters, ssb0: float, unfished_ssbpr: float, notes: list[Note]
) -> _Parameters:
    """The file does not print the steepness of its benchmark, but any of its points implies it."""
    point = _own_point(report)
    if not point or given.code not in (*_BEVERTON_HOLT, _RICKER):
        text = "Steepness varies by year, but the curve here has its base value."
        notes.append(warning("steepness_varies", text))
        return given
    spr, ssb = point
    spr *= unfished_ssbpr * given.r0 / ssb0
    depletion = ssb / ssb0
    if given.code == _RICKER:
        h = math.log(spr) / (depletion - 1)
    else:
        h = (1 - depletion) / (1 + 4 * spr - 5 * depletion)
    text = f"Steepness varies by year. The curve has the benchmark's, {h:.4g}."
    notes.append(note("steepness_of_benchmark", text))
    # Rounding must not take a steepness of 1 past it.
    return given._replace(h=1.0 if math.isclose(h, 1, rel_tol=1e-4) else h)


def _curve(given: _Parameters, ssb0: float, unfished_ssbpr: float) -> Recruitment | None:
    code, r0, h, third, fourth = given
    # A curve follows the model's own unfished stock, unless the file holds it to another.
    held_ssb0 = None if math.isclose(ssb0 / r0, unfished_ssbpr, rel_tol=1e-4) else ssb0
    if code in _BEVERTON_HOLT:
        curve = Steepness(curve="beverton_holt", h=h, r0=r0, h_above_one=h > 1)
        return in_coefficients(curve, ssb0 / r0) if held_ssb0 and h <= 1 else curve
    if code == _RICKER:
        return Ricker(a=math.exp(h) * r0 / ssb0, b=h / ssb0)
    if code == _CONSTANT:
        return ConstantRecruitment(r=r0)
    if code == _HOCKEY_STICK:
        # Its "steepness" is the break, as a share of the unfished stock.
        return HockeyStick(a=r0 / (h * ssb0), b=h * ssb0)
    if code == _SURVIVAL:
        return SurvivalRecruitment(r0=r0, z_fraction=h, beta=third, ssb0=held_ssb0)
    if code == _SHEPHERD:
        return _shepherd(r0, ssb0, h, third)
    if code == _RICKER_POWER:
        return RickerPower(h=h, r0=r0, power=third, ssb0=held_ssb0)
    if code == _BEVERTON_HOLT_A_B:
        # R = alpha S / (1 + beta S), from the logarithms of the two.
        return BevertonHolt(a=math.exp(third - fourth), b=math.exp(-fourth))
    return None


def _shepherd(r0: float, ssb0: float, stated_h: float, c: float) -> Shepherd:
    """R = a S / (1 + (S / b)^c). The file's steepness runs from 0.2 to 1 over what c allows."""
    fifth = 0.2**c
    highest_h = 1 / (5 * fifth)
    h = 0.2 + (stated_h - 0.2) / 0.8 * (highest_h - 0.2)
    compensation = 5 * h * (1 - fifth) / max(1 - 5 * h * fifth, 1e-12)
    return Shepherd(a=compensation * r0 / ssb0, b=ssb0 / (compensation - 1) ** (1 / c), c=c)


def _cautions(given: _Parameters) -> list[Note]:
    if given.code == _HOCKEY_STICK and given.third > 0:
        text = (
            f"The file's hockey stick falls to {given.third:.3g} of R0 with no spawners, but here "
            "it falls to 0. Below its break, recruits are too few."
        )
        return [warning("hockey_stick_floor", text)]
    if given.code in _BEVERTON_HOLT and given.h > 1:
        text = (
            f"Steepness is {given.h:.4g}. Above 1, Beverton-Holt recruits rise without limit as "
            "the stock falls, so MSY and projections at a high F are unsound. Use points of SPR."
        )
        return [warning("steepness_above_one", text)]
    return []
