"""How reference points, equilibria, a status and an agreement are shown."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from fishref._core.layout import Column, Layout, Table, layout_of, table_of
from fishref._core.number_formats import figure, percent
from fishref._core.results import context_of
from fishref._engine import Quantity
from fishref._notes import Note, detail, note, reading
from fishref._numerics import Array
from fishref.analysis.points.agreement import Agreement, as_text
from fishref.analysis.points.equilibria import Equilibrium
from fishref.analysis.points.names import describe, targets_for
from fishref.analysis.points.reference import ReferencePoint, ReferencePoints
from fishref.analysis.points.stock_status import Status, verdicts
from fishref.models._labels import Labels
from fishref.models._layouts import columns_of, f_in_words, meaning_of_f, yield_and_spr
from fishref.models._quantities import DEFINITIONS, WHOLE_STOCK

if TYPE_CHECKING:
    import pandas as pd

_OF_POINTS: tuple[Quantity, ...] = (
    "f", "reported_f", "peak_f", "ypr", "rpr", "ssbpr", "spr", "bpr",
    "recruits", "ssb", "landings", "dead_catch", "profit",
)  # fmt: skip


@layout_of.register
def _(points: ReferencePoints) -> Layout:
    evaluator = context_of(points)
    labels = evaluator.labels()
    frame = points.to_frame().rename(index=describe, level="point")
    answer = _of_batch(points) if evaluator.shape else _headline(points, labels)
    return Layout(
        title=labels.title or "",
        answer=answer,
        tables=[_points_table(frame, labels, list(points))],
        notes=[*points.notes, *_assumptions(labels), *_life_history(points, labels)],
    )


def _points_table(frame: pd.DataFrame, labels: Labels, names: Collection[str]) -> Table:
    """B/R and SSB/R are shown if a point is defined by them, or if there is room."""
    targets = {kind for name in names for kind in targets_for(name)}
    details: list[Quantity] = ["recruits"]
    if labels.is_telling("reported_f"):
        details.append("peak_f")
    if "biomass" not in targets:
        details.append("bpr")
    if labels.recruitment and "ssbpr" not in targets:
        details.append("ssbpr")
    if not labels.is_telling("dead_catch"):
        details.append("dead_catch")
    return table_of(frame, columns_of(labels, _OF_POINTS, details))


def _chief(points: ReferencePoints) -> list[str]:
    """The points that most users look for first."""
    if "fmed" in points:
        return ["fmed", "flow", "fhigh"]
    by_spr = [name for name in points if "spr" in targets_for(name)]
    chief = ["spr40"] if "spr40" in by_spr else by_spr[-1:]
    return ["msy", *chief] if "msy" in points else chief


def _headline(points: ReferencePoints, labels: Labels) -> str:
    sentences = []
    for name in _chief(points):
        values = _values(points[name])
        if math.isnan(values["f"]):
            sentences.append(f"There is no {describe(name)}.")
        else:
            sentences.append(f"{describe(name)} is {f_in_words(labels, values)}.")
    if "current" in points and not math.isnan(points["current"].f):
        now = _values(points["current"])
        f = f_in_words(labels, now, f"{now['f']:.4g}")
        sentences.append(f"At the current F of {f}: {yield_and_spr(labels, now)}.")
    if "fmax" in points:
        fmax = _values(points["fmax"])
        shown = f_in_words(labels, fmax, figure(fmax["f"], 2 if fmax["f"] < 1 else 3))
        sentences.append("No Fmax." if math.isnan(fmax["f"]) else f"Fmax {shown}.")
    return " ".join(sentences)


def _of_batch(points: ReferencePoints) -> str:
    name = [*_chief(points), "fmax"][0]
    return _range_in_batch(describe(name), np.asarray(points[name].f))


def _range_in_batch(name: str, f: Array) -> str:
    found = f[~np.isnan(f)]
    if not found.size:
        return f"None of these {f.size:,} models has {name}."
    among = f"these {f.size:,} models"
    if found.size < f.size:
        among = f"the {found.size:,} of {among} that have it"
    return f"Among {among}, {name} is from {figure(found.min(), 3)} to {figure(found.max(), 3)}."


def _values(point: ReferencePoint) -> dict[Quantity, float]:
    return {name: float(getattr(point, name)) for name in ("f", "reported_f", "ypr", "spr")}


def _assumptions(labels: Labels) -> list[Note]:
    notes = [meaning_of_f(labels)]
    if labels.recruitment:
        notes.append(note("recruitment_curve", labels.recruitment))
    return notes


def _life_history(points: ReferencePoints, labels: Labels) -> list[Note]:
    if context_of(points).shape:
        return []
    notes = []
    if not math.isnan(points.steepness) and not labels.gives_steepness:
        notes.append(note("steepness", f"Steepness: {figure(float(points.steepness), 3)}."))
    if not math.isnan(points.generation_time):
        years = figure(float(points.generation_time), 3)
        notes.append(detail("generation_time", f"Generation time: {years} years."))
    return notes


@layout_of.register
def _(point: ReferencePoint) -> Layout:
    labels = context_of(point)[0].labels()
    if np.ndim(point.f):
        answer = _range_in_batch("this point's F", np.asarray(point.f))
    elif math.isnan(point.f):
        answer = "This point does not exist."
    else:
        values = _values(point)
        answer = f"F is {f_in_words(labels, values)}. There: {yield_and_spr(labels, values)}."
    return Layout(
        title=labels.title or "",
        answer=answer,
        tables=[_points_table(point.to_frame(), labels, ())],
        notes=[*point.notes, *_assumptions(labels)],
    )


@layout_of.register
def _(result: Equilibrium) -> Layout:
    frame = result.to_frame()
    columns = {
        name: Column(DEFINITIONS[name].heading, same_as=DEFINITIONS[name].same_as)
        for name in ("f", *WHOLE_STOCK)
    }
    return Layout(answer=_settling(frame), tables=[table_of(frame, columns)], notes=result.notes)


def _settling(frame: pd.DataFrame) -> str:
    if len(frame) != 1:
        return (
            f"In these {len(frame):,} cases, the spawning stock settles at "
            f"{figure(frame.ssb.min())} to {figure(frame.ssb.max())}, and the landings at "
            f"{figure(frame.landings.min())} to {figure(frame.landings.max())} a year."
        )
    row = frame.iloc[0]
    if row.recruits == 0:
        return f"Held at an F of {row.f:.4g}, the stock collapses."
    return (
        f"Held at an F of {row.f:.4g}, the spawning stock settles at {figure(row.ssb)}, and the "
        f"landings at {figure(row.landings)} a year."
    )


@layout_of.register
def _(status: Status) -> Layout:
    standing, growth, recruitment, f_meaning = verdicts(status)
    name = describe(status.reference)
    columns = {
        "f": Column("F"),
        "f_ratio": Column(f"F over\n{name}", "{:.2f}".format),
        "spr": Column("SPR", percent),
        "biomass_ratio": Column(f"Equilibrium biomass\nover that at {name}", "{:.2f}".format),
        "growth_overfishing": Column("Overfishing\nof growth"),
        "recruitment_overfishing": Column("Overfishing of\nrecruitment"),
    }
    # The sentences say all that one row would.
    table = table_of(status.to_frame(), columns, detail=len(status.year) == 1)
    return Layout(
        answer=f"{standing} {growth} {recruitment}".strip(),
        tables=[table],
        notes=[note("f_meaning", f_meaning), *status.notes] if f_meaning else status.notes,
    )


@layout_of.register
def _(agreement: Agreement) -> Layout:
    rows = context_of(agreement)
    if not rows:
        return Layout(answer="The file has no values to check.", notes=agreement.notes)
    table = Table(
        caption="The file's own values, beside fishref's before any change to the model",
        headings=["Value", "File", "fishref", "Difference"],
        rows=[as_text(row) for row in rows],
    )
    answer = _how_close([abs(row.difference) for row in rows if not row.note], len(rows))
    return Layout(answer=answer, tables=[table], notes=agreement.notes)


def _how_close(differences: Sequence[float], count: int) -> str:
    """`differences` are those of the values that agree."""
    if not differences:
        return f"None of the file's own {count} values agrees with fishref's."
    # Rounded up, so that it is a bound.
    bound = f"{max(math.ceil(max(differences) * 1e4), 1) / 1e4:.2%}"
    if len(differences) < count:
        return f"Only {len(differences)} of the file's own {count} values agree, to {bound}."
    return f"The file's own {count} values agree, to {bound}."


def checked_against(layout: Layout, agreement: Agreement) -> Layout:
    """With the check against the file: its table if they differ, and otherwise a sentence."""
    check = layout_of(agreement)
    if any(row.note for row in context_of(agreement)):
        return layout.followed_by(check)
    tables = [attrs.evolve(table, detail=True) for table in check.tables]
    said = [reading("agreement", check.answer)] if tables else []
    return layout.extended(tables=tables, notes=[*check.notes, *said])
