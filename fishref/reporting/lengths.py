"""The page of an assessment from lengths: its verdict, intervals and risk, and the fit's figure."""

from typing import Any, NamedTuple

import attrs

from fishref._core.layout import Layout, layout_of
from fishref._core.number_formats import figure, percent
from fishref._core.results import context_of
from fishref._notes import Gathering, merged
from fishref.analysis.points.names import describe
from fishref.fit._regression.layouts import span
from fishref.io.specs.toml_and_json import as_toml
from fishref.plot.fonts import OneWarning
from fishref.plot.lengths import assessment
from fishref.reporting.pictures import pictures_of
from fishref.workflows.lengths.assessment import Assessment, LikelihoodAssessment
from fishref.workflows.lengths.layouts import percent_span, ratio_span, risks_of
from fishref.workflows.lengths.spr import LEVEL, SPR_LIMIT, SprAssessment

# A chance from which the headline is put without a "probably".
_SURE = 0.9


class _Number(NamedTuple):
    label: str
    value: str
    against: str


class _Standing(NamedTuple):
    """The head of the page. `tone` is a class of its style."""

    tone: str
    headline: str = ""
    numbers: tuple[_Number, ...] = ()
    caution: str = ""


def parts_of(result: Assessment | SprAssessment) -> dict[str, Any]:
    """What the template lengths.html shows."""
    layout = layout_of(result)
    with Gathering() as warnings, OneWarning():
        pictures = pictures_of(assessment, result)
    parts: dict[str, Any]
    if isinstance(result, SprAssessment):
        years: SprAssessment | None = result
        parts = {"standing": _by_spr(result), "points": None, "spec": ""}
        method = "length-based SPR, from linf and M / k"
    else:
        years = context_of(result).years
        parts = {
            "standing": _by_f(result),
            "points": _points(result),
            "spec": as_toml(result.uncertain_model),
        }
        by_likelihood = isinstance(result, LikelihoodAssessment)
        method = "likelihood" if by_likelihood else "a catch curve"
        if "growth" in result.fits:
            method = "ELEFAN and a catch curve"
    trends = 2 if years is not None and len(years.by_year) > 1 else 0
    # The table of years comes first, and then that of the estimates, if there are both.
    leading = (years is not None) + isinstance(result, Assessment)
    tables = list(layout.tables[:leading])
    return parts | {
        "method": method,
        "answer": layout.answer,
        "by_year": tables.pop(0) if trends else None,
        "estimates": tables,
        "trend": pictures[:trends],
        "fit": pictures[trends:],
        "notes": merged(layout.notes, warnings),
    }


def _within(interval: str) -> str:
    return f"{LEVEL:.0%} interval {interval}"


def _tone_and_headline(
    beyond_limit: bool, beyond_reference: bool, limit_risk: float, reference_risk: float
) -> tuple[str, str]:
    """The best estimate picks the side, and the risks say how sure that is."""

    def probably(chance: float) -> str:
        return "" if chance >= _SURE else " probably"

    if beyond_limit:
        return "bad", f"Fishing{probably(limit_risk)} leaves too little spawning."
    if beyond_reference:
        return "watch", f"Fishing is{probably(reference_risk)} above the reference level."
    if 1 - reference_risk >= _SURE:
        return "good", "Fishing is not above the reference level."
    return "watch", "Fishing may be above the reference level, though the best estimate is not."


def _by_spr(result: SprAssessment) -> _Standing:
    if result.failed_checks:
        return _Standing("unknown")
    last = result.by_year.iloc[-1]
    reference = f"{100 * result.reference_spr:g}%"
    numbers = (
        _Number("SPR", percent(last.spr), _within(percent_span(last.spr_lower, last.spr_upper))),
        _Number(
            "F / M",
            figure(last.f_over_m, 3),
            _within(span(last.f_over_m_lower, last.f_over_m_upper, 3)),
        ),
        _Number(
            "Risk of overfishing", f"{last.below_reference:.0%}", f"that SPR is below {reference}"
        ),
        _Number(
            "Risk to spawning", f"{last.below_limit:.0%}", f"that SPR is below {SPR_LIMIT:.0%}"
        ),
    )
    tone, headline = _tone_and_headline(
        last.spr < SPR_LIMIT,
        last.spr < result.reference_spr,
        last.below_limit,
        last.below_reference,
    )
    caution = " ".join(x for x in result.notes if x.code == "taken_as_exact")
    return _Standing(tone, headline, numbers, caution)


def _by_f(result: Assessment) -> _Standing:
    if result.failed_checks:
        return _Standing("unknown")
    status = result.status
    point = describe(status.reference)
    risks = risks_of(result)
    numbers = [
        _Number(f"F over {point}", f"{status.f_ratio[-1]:.2f}", ""),
        _Number("SPR", percent(status.spr[-1]), ""),
    ]
    caution = "Nothing was drawn, so there is no interval and no risk."
    if risks is not None:
        limit = f"{100 * context_of(status).spr:g}%"
        numbers = [
            numbers[0]._replace(against=_within(ratio_span(*risks.f_ratio))),
            numbers[1]._replace(against=_within(percent_span(*risks.spr))),
            _Number(
                "Risk of overfishing", f"{risks.f_above_reference:.0%}", f"that F is above {point}"
            ),
            _Number(
                "Risk to spawning", f"{risks.spr_below_limit:.0%}", f"that SPR is below {limit}"
            ),
        ]
        errors = "the catch curve"
        if "growth" in result.fits and len(result.fits["growth"].draws):
            errors = "ELEFAN's bootstrap and the catch curve"
        caution = (
            f"The intervals and risks have only the errors of {errors}, and none of M or of the "
            "gear, so they are too sure."
        )
    if isinstance(result, LikelihoodAssessment):
        caution = ""
    tone, headline = _tone_and_headline(
        bool(status.recruitment_overfishing[-1]),
        status.f_ratio[-1] > 1,
        risks.spr_below_limit if risks else float(status.recruitment_overfishing[-1]),
        risks.f_above_reference if risks else float(status.f_ratio[-1] > 1),
    )
    if result.by_year is not None:
        headline += f" That is over {len(result.by_year)} years, pooled."
    return _Standing(tone, headline, tuple(numbers), caution)


def _points(result: Assessment) -> Layout:
    """The reference points, with their intervals if there are draws."""
    intervals = context_of(result).intervals
    shown = [result.points, intervals.points] if intervals else [result.points]
    tables = [table for x in shown for table in layout_of(x).shown_tables()]
    if result.failed_checks:
        tables = [attrs.evolve(x, detail=True) for x in tables]
    return Layout(answer="", tables=tables)
