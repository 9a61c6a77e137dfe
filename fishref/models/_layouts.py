"""How values per recruit are shown, and the columns and sentences that other results share."""

import math
from collections.abc import Collection, Mapping
from functools import partial

import numpy as np

from fishref._core.layout import Column, Layout, layout_of, table_of
from fishref._core.number_formats import as_shown, figure, percent, with_its_unit
from fishref._core.results import context_of
from fishref._engine import Quantity
from fishref._notes import Note, note
from fishref.models._labels import Labels
from fishref.models._quantities import DEFINITIONS, PER_RECRUIT
from fishref.models.per_recruit import PerRecruit

_CHIEF: tuple[Quantity, ...] = ("f", "reported_f", "ypr", "rpr", "ssbpr", "spr", "bpr")


def columns_of(
    labels: Labels, names: Collection[Quantity], details: Collection[Quantity] = ()
) -> dict[Quantity, Column]:
    """A column for each quantity. Those in `details` are only for the full account."""
    return {
        name: Column(
            labels.heading(name),
            partial(as_shown, name),
            same_as=DEFINITIONS[name].same_as,
            detail=name in details,
            title=labels.axis(name),
        )
        for name in names
    }


def meaning_of_f(labels: Labels) -> Note:
    return note("f_meaning", labels.f_meaning)


def f_in_words(labels: Labels, values: Mapping[Quantity, float], shown: str = "") -> str:
    """F, with the assessment's own measure of it if that differs."""
    f = values["f"]
    shown = shown or figure(f, 3)
    if math.isclose(f, values["reported_f"], rel_tol=1e-6) or not labels.is_telling("reported_f"):
        return shown
    return f"{shown} (reported as {figure(values['reported_f'], 3)})"


def yield_and_spr(labels: Labels, values: Mapping[Quantity, float]) -> str:
    ypr = with_its_unit(figure(values["ypr"], 3), labels.unit("ypr"))
    return f"YPR {ypr}, SPR {percent(values['spr'])}"


@layout_of.register
def _(result: PerRecruit) -> Layout:
    labels = context_of(result)
    frame = result.to_frame()
    if len(frame) == 1:
        values = {name: float(frame[name].iloc[0]) for name in PER_RECRUIT}
        f = f_in_words(labels, values, f"{values['f']:.4g}")
        answer = f"At an F of {f}: {yield_and_spr(labels, values)}."
    elif frame.empty:
        answer = "There are no values of F."
    else:
        answer = (
            f"In {len(frame):,} cases, of shape {np.shape(result.ypr)}, YPR is from "
            f"{figure(frame.ypr.min(), 3)} to "
            f"{with_its_unit(figure(frame.ypr.max(), 3), labels.unit('ypr'))}, and SPR from "
            f"{percent(frame.spr.min())} to {percent(frame.spr.max())}."
        )
    names = [*_CHIEF, "discards"] if (frame.discards > 0).any() else _CHIEF
    return Layout(
        title=labels.title or "",
        answer=answer,
        tables=[table_of(frame, columns_of(labels, names))],
        notes=[meaning_of_f(labels), *result.notes],
    )
