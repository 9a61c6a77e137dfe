"""How values per recruit are shown, and the columns and sentences that other results share."""

from collections.abc import Collection, Mapping
from functools import partial

import numpy as np

from fishref._core.layout import Column, Layout, layout_of, table_of
from fishref._core.number_formats import as_shown, figure, percent, with_its_unit
from fishref._core.results import context_of
from fishref._engine import Quantity
from fishref._notes import Note, note
from fishref._wording import worded
from fishref.models._labels import Labels
from fishref.models._quantities import DEFINITIONS, PER_RECRUIT
from fishref.models.per_recruit import PerRecruit

_CHIEF: tuple[Quantity, ...] = ("f", "reported_f", "ypr", "rpr", "ssbpr", "spr", "bpr")


def columns_of(
    labels: Labels, names: Collection[Quantity], details: Collection[Quantity] = ()
) -> dict[Quantity, Column]:
    """A column for each quantity. Those in `details` are only for the full account.

    So are the other measures of F, in a model that declares how F is quoted.
    """
    columns = {
        name: Column(
            labels.heading(name),
            partial(as_shown, name),
            same_as="" if name == labels.quoted_f else DEFINITIONS[name].same_as,
            detail=name in details or is_other_f(labels, name),
            title=labels.equilibrium_axis(name),
        )
        for name in names
    }
    return dict(sorted(columns.items(), key=lambda item: item[0] != labels.quoted_f))


def is_other_f(labels: Labels, name: str) -> bool:
    """Is this F in other terms than the assessment's own?"""
    if name == "peak_f":
        return not labels.is_telling("peak_f")
    return name == "f" and labels.quoted_f != "f"


def meaning_of_f(labels: Labels) -> Note:
    return note("f_meaning", labels.quoted_f_meaning)


def notes_on_f(labels: Labels) -> list[Note]:
    """What the F that is shown is, and what an F that the user gives is, if that differs."""
    if labels.quoted_f == "f":
        return [meaning_of_f(labels)]
    inputs = worded("f= or a fleet's f", command="--f or --set fleets.0.f", r="f = or a fleet's f")
    whole = worded("to_frame()", command="JSON and CSV", r="as.data.frame()")
    text = (
        f"An input such as {inputs} is in other terms: {labels.plain_f}. In {whole}, that is f, "
        "and the F shown here is reported_f."
    )
    return [meaning_of_f(labels), note("f_inputs", text)]


def notes_on_given_f(labels: Labels, f: float) -> list[Note]:
    """For one F that the user gave, and would not know again as it is shown."""
    if labels.quoted_f == "f":
        return []
    return [note("f_converted", f"An f of {f:.4g} is an F of {labels.as_quoted(f):.4g}.")]


def yield_and_spr(labels: Labels, values: Mapping[Quantity, float]) -> str:
    ypr = with_its_unit(figure(values["ypr"], 3), labels.unit("ypr"))
    return f"YPR {ypr}, SPR {percent(values['spr'])}"


@layout_of.register
def _(result: PerRecruit) -> Layout:
    labels = context_of(result)
    frame = result.to_frame()
    notes = notes_on_f(labels)
    if len(frame) == 1:
        values = {name: float(frame[name].iloc[0]) for name in PER_RECRUIT}
        answer = f"At an F of {values[labels.quoted_f]:.4g}: {yield_and_spr(labels, values)}."
        notes += notes_on_given_f(labels, values["f"])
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
        notes=[*notes, *result.notes],
    )
