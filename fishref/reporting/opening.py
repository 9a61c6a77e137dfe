"""What the page opens with: the verdict, and the few numbers behind it."""

import math
from typing import NamedTuple

from fishref._core.number_formats import figure, percent, with_its_unit
from fishref._core.results import context_of
from fishref._engine import Quantity
from fishref._numerics import ratio
from fishref.analysis import ReferencePoints, Status
from fishref.analysis.points.names import describe
from fishref.analysis.points.stock_status import is_unsafe, verdicts
from fishref.models import Model
from fishref.models._labels import LABELS, ModelLabels
from fishref.reporting.explorer import change, dangers


class KeyNumber(NamedTuple):
    label: str
    value: str
    against: str


def opening(status: Status, points: ReferencePoints, labels: ModelLabels) -> dict[str, object]:
    side = _side(float(status.f_ratio[-1]))
    headline = [f"Fishing is {side} the reference point, {describe(status.reference)}."]
    tone = "watch" if side == "above" else "good"
    alarm = alarm_of(points, context_of(status).spr)
    if alarm:
        tone = "bad"
        headline.append(alarm)
    elif status.growth_overfishing[-1]:
        tone = "watch"
        headline.append("Less would yield more from each recruit.")
    numbers = _numbers_today(status, points, labels)
    if status.f[-1] > 0:
        numbers += _changes_to_reach(status, points, labels)
    return {"tone": tone, "headline": headline, "numbers": numbers, "verdicts": verdicts(status)}


def _side(f_ratio: float) -> str:
    if math.isclose(f_ratio, 1, rel_tol=1e-8):
        return "at"
    return "above" if f_ratio > 1 else "below"


def _numbers_today(status: Status, points: ReferencePoints, labels: ModelLabels) -> list[KeyNumber]:
    name = describe(status.reference)
    limits = context_of(status)
    against = f"{status.f_ratio[-1]:.2f} times {name} ({limits.f:.3g})"
    numbers = [KeyNumber("F today", f"{status.f[-1]:.3g}", against)]
    target = float(points[status.reference].reported_f)
    if labels.is_telling("reported_f") and target > 0:
        reported = float(points["current"].reported_f)
        against = f"{reported / target:.2f} times that at {name} ({target:.3g})"
        numbers.append(KeyNumber("Reported F today", f"{reported:.3g}", against))
    against = f"against a limit of {100 * limits.spr:g}%"
    return [*numbers, KeyNumber("SPR today", percent(float(status.spr[-1])), against)]


def _changes_to_reach(
    status: Status, points: ReferencePoints, labels: ModelLabels
) -> list[KeyNumber]:
    """The change in effort that would reach the reference point, and the change in yield."""
    name = describe(status.reference)
    limits = context_of(status)
    proviso = "with today's gear"
    if is_unsafe(status):
        proviso = f"which would leave {limits.left_there:.0%} of the unfished spawning stock"
    # With a stock-recruit curve, yield per recruit can move against the landings.
    quantity: Quantity = "landings" if labels.recruitment else "ypr"
    there = float(getattr(points[status.reference], quantity))
    here = float(getattr(points["current"], quantity))
    amount = with_its_unit(figure(there), labels.unit(quantity))
    return [
        KeyNumber(f"Effort to reach {name}", change(limits.f, float(status.f[-1])), proviso),
        KeyNumber(
            f"{LABELS[quantity]} at {name}",
            change(there, here),
            f"in the long run: {amount} against {figure(here)} at today's F",
        ),
    ]


def alarm_of(points: ReferencePoints, spr_limit: float) -> str:
    """What is gravely wrong with today's fishing, whatever the reference point."""
    now = points["current"]
    left = ratio(now.ssb, points["unfished"].ssb, 0)
    return [
        "",
        f"At today's F, the spawning stock settles at only {left:.0%} of the unfished one.",
        "Today's F leaves less spawning than the limit.",
        "If F stays as it is, the stock collapses.",
    ][int(dangers(now.spr, left, spr_limit))]


def today_in_words(model: Model, points: ReferencePoints) -> str:
    """What can be said with no reference point. Empty if the model has no current F."""
    if model.f is None:
        return ""
    return f"F now is {model.f:.3g}, and SPR is {percent(float(points['current'].spr))}."
