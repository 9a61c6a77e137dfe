"""The fishery at every setting of the page's two sliders, each as `compare` would give it."""

import math
from decimal import ROUND_FLOOR, Context
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from fishref._engine import Quantity
from fishref._numerics import Array
from fishref.analysis._requirements import current_f
from fishref.analysis.tradeoffs.first_capture import FirstCapture
from fishref.analysis.tradeoffs.scenario_models import fishery_under
from fishref.errors import FishrefError
from fishref.models import Model
from fishref.models._compiled import compiled
from fishref.models._effort import own_f, pinned
from fishref.models._evaluator import evaluator_of
from fishref.models._warning import quietly

# Multiples of today's effort, as far as the isopleths reach.
EFFORTS = np.arange(61) / 20
TODAYS_EFFORT = 20
_MOST_CAPTURES = 60
# A first capture has no more digits than the page shows, so that it can be typed into `compare`.
_DIGITS = 4
_QUANTITIES: tuple[Quantity, ...] = ("f", "ypr", "rpr", "spr", "ssb", "landings", "revenue")


class Choices(NamedTuple):
    """Each value has a row for each first capture, and a column for each of `EFFORTS`.

    `by` is first capture's measure, and `today` its row. If it cannot move, `stuck` says why, and
    the one row is today's gear. "f" is as people are shown it. A mean F is that of the gear with
    no cut-off, and `f_ignores_limit` says whether any row has one.
    """

    by: str
    captures: Array
    today: int
    stuck: str
    values: dict[Quantity, Array]
    f_ignores_limit: bool = False


def choices_of(model: Model) -> Choices:
    if current_f(model) == 0:
        raise FishrefError("Today's F is 0, so no multiple of today's effort catches anything.")
    with quietly():
        # Today's row is the gear as declared, whatever a rule at today's value would do to it.
        now = _values(model, {})
        by, start = "", math.nan
        try:
            capture = FirstCapture.named(pinned(model), "first_capture", given=False)
            by, start = capture.by, capture.now()
            others = _other_captures(capture)
            moved = _values(model, {f"{by}_at_first_capture": others[:, None]})
            cuts = any(x.endswith(".first_capture") for x in capture.changes(others))
        except FishrefError as error:
            return Choices(by, np.array([start]), 0, str(error), now)
    today = int(np.searchsorted(others, start))
    values = {name: np.insert(moved[name], today, now[name], axis=0) for name in now}
    is_mean = bool(compiled(model).fbar_ages) and not model.reported_f
    return Choices(by, np.insert(others, today, start), today, "", values, cuts and is_mean)


def shown(capture: float) -> str:
    """Rounded down, since a limit that was rounded up would spare the fish that it starts at."""
    digits = Context(_DIGITS, ROUND_FLOOR).create_decimal(f"{capture:.12g}")
    return f"{digits.normalize():f}"


def _values(model: Model, rule: dict[str, Array]) -> dict[Quantity, Array]:
    changed, f, _ = fishery_under(model, {"effort": EFFORTS[None, :], **rule})
    evaluator = evaluator_of(changed)
    values = evaluator.values(f, _QUANTITIES)
    quoted_f = evaluator.labels().as_quoted(f) if model.reported_f else own_f(changed, values["f"])
    values["f"] = np.asarray(quoted_f)
    return dict(zip(values, np.broadcast_arrays(*values.values()), strict=True))


def _other_captures(capture: FirstCapture) -> Array:
    """The model's own steps if they are few or whole years, and otherwise round numbers."""
    usual, floor = capture.usual_values(), capture.floor() - 1e-9
    usual = usual[usual >= floor]
    if len(usual) <= _MOST_CAPTURES or (capture.by == "age" and np.all(np.diff(usual) == 1)):
        values = usual[:_MOST_CAPTURES]
    else:
        ticks = MaxNLocator(_MOST_CAPTURES, steps=[1, 2, 2.5, 5, 10]).tick_values(*usual[[0, -1]])
        values = np.array([x for x in ticks if usual[0] <= x <= usual[-1]])
    others = {shown(x) for x in values} - {shown(capture.now())}
    limit = capture.limit()
    kept = [x for x in map(float, others) if floor <= x <= limit]
    if not kept:
        raise FishrefError(f"The model has no other {capture.by} at which fishing could start.")
    return np.unique(kept)
