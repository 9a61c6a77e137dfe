"""How reference points, equilibria, a status and an agreement are shown."""

import math
from functools import partial

from fishref._core.layout import Column, Layout, layout_of, table_of
from fishref._core.number_formats import as_shown, figure, percent
from fishref._core.results import context_of
from fishref._engine import Quantity
from fishref._notes import Note, note
from fishref.analysis.points.names import describe
from fishref.analysis.points.reference import ReferencePoints
from fishref.models._labels import Labels

_HEADINGS: dict[Quantity, str] = {
    "f": "F",
    "reported_f": "Reported F",
    "peak_f": "Peak F",
    "ypr": "YPR",
    "rpr": "RPR",
    "ssbpr": "SSB/R",
    "spr": "SPR",
    "bpr": "B/R",
    "recruits": "Recruits",
    "ssb": "SSB",
    "landings": "Landings",
    "dead_catch": "Dead catch",
    "profit": "Profit",
}
_SAME_AS = {"reported_f": "f", "peak_f": "f", "dead_catch": "landings"}
_DETAILS = ("peak_f", "bpr", "recruits")


def _columns(labels: Labels) -> dict[Quantity, Column]:
    unit_of = getattr(labels, "unit", lambda name: "")
    return {
        name: Column(
            f"{heading}\n{unit_of(name) or ''}",
            partial(as_shown, name),
            same_as=_SAME_AS.get(name, ""),
            detail=name in _DETAILS,
        )
        for name, heading in _HEADINGS.items()
    }


@layout_of.register
def _(points: ReferencePoints) -> Layout:
    labels = context_of(points).labels()
    frame = points.to_frame().rename(index=describe, level="point")
    return Layout(
        title=getattr(labels, "title", None) or "",
        answer=_headline(points),
        tables=[table_of(frame, _columns(labels))],
        notes=[*_legend(points), *points.notes],
    )


def _headline(points: ReferencePoints) -> str:
    if context_of(points).shape or "current" not in points:
        return "Reference points."
    now, fmax = points["current"], float(points["fmax"].f)
    peak = "No Fmax." if math.isnan(fmax) else f"Fmax {figure(fmax, 2)}."
    return f"At the current F of {now.f:g}, SPR is {percent(float(now.spr))}. {peak}"


def _legend(points: ReferencePoints) -> list[Note]:
    return [note("f_meaning", context_of(points).labels().f_meaning)]
