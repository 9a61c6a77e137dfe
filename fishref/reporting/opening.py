"""What the page opens with: the verdict, and the few numbers behind it."""

import math
from typing import NamedTuple

from fishref._core.number_formats import figure, percent, with_its_unit
from fishref._core.results import context_of
from fishref._engine import Quantity
from fishref._numerics import ratio
from fishref.analysis import ReferencePoints, Status
from fishref.analysis.assessed.state import NO_HISTORY
from fishref.analysis.points.names import describe
from fishref.analysis.points.stock_status import quoted
from fishref.analysis.points.verdicts import (
    consequences,
    doubts,
    is_unsafe,
    other_msy,
    standing,
    times,
)
from fishref.models._labels import LABELS, ModelLabels
from fishref.reporting.explorer import change, dangers

# From the best to the worst. A page that does not know the stock's size is never "good".
_TONES = ("good", "unknown", "watch", "bad")
# Below this share of its target, many agencies call a stock overfished.
_FAR_BELOW = 0.5
_NO_UNIT = "in the file's units"


class KeyNumber(NamedTuple):
    label: str
    value: str
    against: str


class _Finding(NamedTuple):
    tone: str
    sentence: str


def opening(
    status: Status,
    points: ReferencePoints,
    labels: ModelLabels,
    lack: str = NO_HISTORY,
) -> dict[str, object]:
    """`lack` says why the stock itself is not judged, if it is not."""
    findings = [*_on_stock(status), *_on_fishing(status)]
    findings += [_Finding("watch", x) for x in other_msy(status)]
    if status.ssb is None:
        findings.append(_Finding("unknown", f"{lack}, so only F is judged."))
    numbers = [*_assessed_numbers(status, labels), *_numbers_of_fishing(status)]
    if _may_suggest_a_change(status, points):
        numbers += _changes_to_reach(status, points, labels)
    return {
        "tone": max((x.tone for x in findings), key=_TONES.index),
        "headline": [x.sentence for x in findings],
        "numbers": numbers,
        "verdicts": [" ".join(standing(status)), " ".join(consequences(status))],
    }


def _side(times_point: float) -> str:
    if math.isclose(times_point, 1, rel_tol=1e-8):
        return "at"
    return "above" if times_point > 1 else "below"


def _ssb_ratio(status: Status) -> float:
    """That of the last year that has one. NaN with no history."""
    assessed = context_of(status).assessed
    if assessed is None or status.ssb_ratio is None:
        return math.nan
    return float(status.ssb_ratio[assessed.ssb_place])


def _f_ratio(status: Status) -> float:
    _, f_ratio = quoted(status)
    return float(f_ratio[context_of(status).f_place])


def _on_stock(status: Status) -> list[_Finding]:
    judged_by = context_of(status)
    assessed = judged_by.assessed
    if assessed is None:
        return []
    ssb_ratio = _ssb_ratio(status)
    side = _side(ssb_ratio)
    tone = "good"
    if side == "below":
        tone = "bad" if ssb_ratio < _FAR_BELOW or _side(_f_ratio(status)) == "above" else "watch"
    sentence = (
        f"In {status.year[assessed.ssb_place]} the spawning stock was {side} its target: "
        f"{times(ssb_ratio)} times the level at {describe(status.reference)}."
    )
    findings = [_Finding(tone, sentence)]
    left = ssb_ratio * assessed.ssb / assessed.unfished_ssb
    if side != "below" and left < judged_by.spr:
        findings.append(_Finding("watch", f"But that is only {left:.0%} of the unfished stock."))
    return [*findings, *(_Finding("watch", x) for x in doubts(status))]


def _on_fishing(status: Status) -> list[_Finding]:
    judged_by = context_of(status)
    place = judged_by.f_place
    name = describe(status.reference)
    side = _side(_f_ratio(status))
    sentence = f"Fishing is {side} the reference point, {name}."
    f = "the current F"
    if judged_by.assessed:
        f = "that F"
        sentence = (
            f"In {status.year[place]} fishing was {side} the reference point: "
            f"{times(_f_ratio(status))} times {name}."
        )
    findings = [_Finding("watch" if side == "above" else "good", sentence)]
    if alarm := _alarm(float(status.spr[place]), judged_by.left_now, judged_by.spr, f):
        findings.append(_Finding("bad", alarm))
    elif status.growth_overfishing[place]:
        findings.append(_Finding("watch", "Less would yield more from each recruit."))
    if is_unsafe(status):
        findings.append(_Finding("watch", f"{name} is no safe point for this stock."))
    return findings


def _assessed_numbers(status: Status, labels: ModelLabels) -> list[KeyNumber]:
    assessed = context_of(status).assessed
    if assessed is None or status.ssb is None:
        return []
    place = assessed.ssb_place
    label = f"Spawning stock in {status.year[place]} ({labels.unit('ssb') or _NO_UNIT})"
    name = describe(status.reference)
    against = f"{times(_ssb_ratio(status))} times that at {name} ({figure(assessed.ssb)})"
    return [KeyNumber(label, figure(status.ssb[place]), against)]


def _numbers_of_fishing(status: Status) -> list[KeyNumber]:
    judged_by = context_of(status)
    place = judged_by.f_place
    f, _ = quoted(status)
    labels = "Current F", "SPR at that F"
    if judged_by.assessed:
        labels = f"F in {status.year[place]}", f"SPR in {status.year[place]}"
    of_point = f"{times(_f_ratio(status))} times {describe(status.reference)} ({judged_by.f:.3g})"
    of_limit = f"against a limit of {100 * judged_by.spr:g}%"
    return [
        KeyNumber(labels[0], f"{f[place]:.3g}", of_point),
        KeyNumber(labels[1], percent(float(status.spr[place])), of_limit),
    ]


def _may_suggest_a_change(status: Status, points: ReferencePoints) -> bool:
    """Beside a stock's own state, only a cut is shown. Room for more would be read as advice."""
    f = status.f[context_of(status).f_place]
    if status.ssb is None:
        return bool(f > 0)
    return bool(_f_ratio(status) > 1 and f > points[status.reference].f)


def _changes_to_reach(
    status: Status, points: ReferencePoints, labels: ModelLabels
) -> list[KeyNumber]:
    """The change in effort that would reach the reference point, and the change in yield."""
    name = describe(status.reference)
    judged_by = context_of(status)
    f = float(status.f[judged_by.f_place])
    target = points[status.reference]
    start = f"the F of {status.year[judged_by.f_place]}" if judged_by.assessed else "the current F"
    proviso = f"from {start}, with the same gear"
    if is_unsafe(status):
        proviso = f"which would leave {judged_by.left_there:.0%} of the unfished spawning stock"
    # With a stock-recruit curve, yield per recruit can move against the landings.
    quantity: Quantity = "landings" if labels.recruitment else "ypr"
    there = float(getattr(target, quantity))
    here = float(context_of(points).values(f, [quantity])[quantity])
    units = "" if labels.unit(quantity) else f", {_NO_UNIT}"
    held = f"{figure(here)} if {start} were held{units}"
    amount = with_its_unit(figure(there), labels.unit(quantity))
    label = f"{LABELS[quantity]} at {name}"
    gain = KeyNumber(label, change(there, here), f"in the long run: {amount} against {held}")
    if judged_by.assessed:
        # Beside a year's own numbers, a change would be read as one from that year's catch.
        gain = KeyNumber(f"{label}, in the long run", amount, f"against {held}")
    return [KeyNumber(f"Effort to reach {name}", change(float(target.f), f), proviso), gain]


def _alarm(spr: float, left: float, spr_limit: float, f: str) -> str:
    """`left` is the equilibrium over the unfished spawning stock, at the F that `f` names."""
    return [
        "",
        f"At {f}, the spawning stock settles at only {left:.0%} of the unfished one.",
        f"{f[0].upper()}{f[1:]} leaves less spawning than the limit.",
        "If F stays as it is, the stock collapses.",
    ][int(dangers(spr, left, spr_limit))]


def alarm_of(points: ReferencePoints, spr_limit: float) -> str:
    """What is gravely wrong with the current F, whatever the reference point."""
    now = points["current"]
    left = float(ratio(now.ssb, points["unfished"].ssb, 0))
    return _alarm(float(now.spr), left, spr_limit, "the current F")


def today_in_words(points: ReferencePoints, labels: ModelLabels) -> str:
    """What can be said with no reference point. Empty if the model has no current F."""
    now = points["current"]
    if math.isnan(now.f):
        return ""
    return f"F now is {getattr(now, labels.quoted_f):.3g}, and SPR is {percent(float(now.spr))}."
