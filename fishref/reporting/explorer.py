"""The sliders' section in words: every text and place that the script may show, ready made."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fishref._core.number_formats import as_shown, percent
from fishref._engine import Quantity
from fishref._numerics import Array, Indices, Values, ratio
from fishref.analysis._requirements import current_f
from fishref.models import Model
from fishref.models._evaluator import evaluator_of
from fishref.models._labels import ModelLabels
from fishref.models.base import labels_of
from fishref.reporting.choices import EFFORTS, TODAYS_EFFORT, Choices, choices_of, shown
from fishref.reporting.pictures import Picture

_SHOWN: tuple[Quantity, ...] = ("landings", "revenue", "ypr", "rpr", "spr")
# The table for paper has these multiples of effort, and first captures so far along the slider
# from today's.
_TABLED_EFFORTS = (0.5, 0.75, 1.25)
_TABLED_CAPTURES = (0.05, 0.1, 0.2)


class Explorer(NamedTuple):
    """`data` is the script's. In its grids, rows are first captures and columns are efforts.

    `tabled` has the row and the column of each choice that the table shows.
    """

    data: dict[str, Any]
    quantities: list[Quantity]
    capture_label: str
    stuck: str
    f_ignores_limit: bool
    tabled: list[tuple[int, int]]


def explorer_of(model: Model, spr_limit: float, pictures: Mapping[str, Picture]) -> Explorer:
    """`pictures` are those that were drawn of "ypr" and "spr" isopleths and of the "frontier"."""
    choices, labels = choices_of(model), labels_of(model)
    values, today = choices.values, (choices.today, TODAYS_EFFORT)
    names = [x for x in _SHOWN if not np.isnan(values[x][today])]
    texts: dict[str, list[list[str]]] = {
        x: [[as_shown(x, v) for v in row] for row in values[x].tolist()] for x in ("f", *names)
    }
    for name in names:
        now = float(values[name][today])
        texts[f"{name}_change"] = [[change(x, now) for x in row] for row in values[name].tolist()]
    # On an isopleth F is effort in today's units, not the F that the changed fishery would quote.
    on_isopleth = labels.as_quoted(current_f(model) * EFFORTS), choices.captures[:, None]
    places = {
        name: _listed(
            x.place(*(values["spr"], values["ypr"]) if name == "frontier" else on_isopleth)
        )
        for name, x in pictures.items()
    }
    limit = f"the limit of {100 * spr_limit:g}%"
    left = ratio(values["ssb"], evaluator_of(model).unfished().curve("ssb")(np.zeros(())), 0)
    data = {
        "today": today,
        "efforts": [f"{x:.0%} of today's" for x in EFFORTS],
        "captures": _captures_in_words(choices, labels),
        "texts": texts,
        "places": places,
        "standing": dangers(values["spr"], left, spr_limit).tolist(),
        "standings": [
            ("", f"SPR is not below {limit}."),
            ("bad", f"The spawning stock settles below {100 * spr_limit:g}% of the unfished one."),
            ("bad", f"SPR is below {limit}."),
            ("bad", "The stock collapses: nothing is landed in the long run."),
        ],
    }
    label = f"{choices.by} at first capture" if choices.by else "first capture"
    return Explorer(
        data, names, label.capitalize(), choices.stuck, choices.f_ignores_limit, _tabled(choices)
    )


def dangers(spr: Values, left: Values, limit: float) -> Indices:
    """0 if none; 1 if the stock is depleted, 2 if its SPR is below the limit, 3 if it collapses.

    `left` is the spawning stock over the unfished one, and NaN with no stock-recruit curve.
    """
    below = [np.less(x * (1 + 1e-8), limit) for x in (spr, left)]
    return np.select([np.equal(left, 0), *below], [3, 2, 1])


def change(value: float, today: float) -> str:
    """The change as a share of today's value, as in `compare`'s table."""
    if math.isclose(value, today, rel_tol=1e-9):
        return "no change"
    if today == 0:
        return "up"
    share = value / today - 1
    size = percent(abs(share)) if abs(share) >= 1e-5 else "0.0%"
    return f"{'+' if share > 0 else '-'}{size}"


def _captures_in_words(choices: Choices, labels: ModelLabels) -> list[str]:
    unit = labels.unit("mean_length" if choices.by == "length" else "mean_weight") or ""
    words = []
    for row, text in enumerate(map(shown, choices.captures)):
        if choices.by == "age":
            unit = "year" if text == "1" else "years"
        words.append(f"{text} {unit}".strip() + " (today)" * (row == choices.today))
    # A wide curve can be half way up before birth.
    if not 0 <= choices.captures[choices.today] < math.inf:
        words[choices.today] = "as today"
    return words


def _listed(places: Array) -> list[list[list[float] | None]]:
    rows = places.round(1).tolist()
    return [[None if math.isnan(place[0]) else place for place in row] for row in rows]


def _tabled(choices: Choices) -> list[tuple[int, int]]:
    count, today = len(choices.captures), choices.today
    columns = [TODAYS_EFFORT, *np.searchsorted(EFFORTS, _TABLED_EFFORTS).tolist()]
    steps = [max(n, round(share * count)) for n, share in enumerate(_TABLED_CAPTURES, 1)]
    rows = sorted({today + step for step in steps if today + step < count})
    both = [(row, columns[1]) for row in rows[:1]]
    return [(today, x) for x in columns] + [(row, TODAYS_EFFORT) for row in rows] + both
