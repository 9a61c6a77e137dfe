"""How reference points, equilibria, a status and an agreement are shown."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from fishref._core.layout import Column, Layout, Table, layout_of, table_of, table_of_values
from fishref._core.number_formats import figure, percent
from fishref._core.results import context_of
from fishref._engine import Quantity
from fishref._notes import Note, detail, note, reading
from fishref._numerics import Array
from fishref.analysis.points.agreement import Agreement, as_text
from fishref.analysis.points.equilibria import Equilibrium
from fishref.analysis.points.names import describe, targets_for
from fishref.analysis.points.reference import (
    ReferencePoint,
    ReferencePoints,
    is_beyond_search,
    values_at,
)
from fishref.analysis.points.stock_status import Status
from fishref.analysis.points.verdicts import consequences, standing, times
from fishref.models._labels import Labels
from fishref.models._layouts import columns_of, notes_on_f, yield_and_spr
from fishref.models._quantities import DEFINITIONS, WHOLE_STOCK

if TYPE_CHECKING:
    import pandas as pd

_OF_POINTS: tuple[Quantity, ...] = (
    "f", "reported_f", "peak_f", "ypr", "rpr", "ssbpr", "spr", "bpr",
    "recruits", "ssb", "landings", "dead_catch", "profit",
)  # fmt: skip
_LAST_YEARS = 10
# The codes of the notes that a changed model has.
_CHANGED = ("model_changed", "curve_not_refitted", "f_requoted")


@layout_of.register
def _(points: ReferencePoints) -> Layout:
    evaluator = context_of(points)
    labels = evaluator.labels()
    columns = _points_columns(labels, list(points))
    if evaluator.shape:
        answer = _of_batch(points, labels)
        table = table_of(points.to_frame().rename(index=describe, level="point"), columns)
    else:
        answer = _headline(points, labels)
        rows = [values_at(point, _OF_POINTS) for point in points.values()]
        values = {name: np.array([row[name] for row in rows]) for name in _OF_POINTS}
        table = table_of_values({"point": [describe(name) for name in points]}, values, columns)
    return Layout(
        title=labels.title or "",
        answer=answer,
        tables=[table],
        notes=[*points.notes, *_assumptions(labels), *_life_history(points, labels)],
    )


def _points_columns(labels: Labels, names: Collection[str]) -> dict[Quantity, Column]:
    """B/R and SSB/R are shown if a point is defined by them, or if there is room."""
    targets = {kind for name in names for kind in targets_for(name)}
    details: list[Quantity] = ["recruits"]
    if "biomass" not in targets:
        details.append("bpr")
    if labels.recruitment and "ssbpr" not in targets:
        details.append("ssbpr")
    if not labels.is_telling("dead_catch"):
        details.append("dead_catch")
    return columns_of(labels, _OF_POINTS, details)


def _chief(points: ReferencePoints) -> list[str]:
    """The points that most users look for first."""
    if "fmed" in points:
        return ["fmed", "flow", "fhigh"]
    by_spr = [name for name in points if "spr" in targets_for(name)]
    chief = ["spr40"] if "spr40" in by_spr else by_spr[-1:]
    return ["msy", *chief] if "msy" in points else chief


def _headline(points: ReferencePoints, labels: Labels) -> str:
    def f_at(name: str) -> float:
        return float(getattr(points[name], labels.quoted_f))

    def collapse_at(name: str) -> str:
        """A point per recruit takes no account of the recruits that are lost."""
        return ", where the stock collapses" if points[name].recruits == 0 else ""

    def lack_of(name: str, usual: str) -> str:
        return (
            f"{describe(name)} is beyond the search." if is_beyond_search(points, name) else usual
        )

    sentences = []
    for name in _chief(points):
        if math.isnan(f_at(name)):
            sentences.append(lack_of(name, f"There is no {describe(name)}."))
        else:
            sentences.append(f"{describe(name)} is {figure(f_at(name), 3)}{collapse_at(name)}.")
    if "current" in points and not math.isnan(f_at("current")):
        sentences.append(
            f"At the current F of {f_at('current'):.4g}{collapse_at('current')}: "
            f"{yield_and_spr(labels, _values(points['current']))}."
        )
    if "fmax" in points:
        fmax = f_at("fmax")
        found = f"Fmax {figure(fmax, 2 if fmax < 1 else 3)}{collapse_at('fmax')}."
        sentences.append(lack_of("fmax", "No Fmax.") if math.isnan(fmax) else found)
    return " ".join(sentences)


def _of_batch(points: ReferencePoints, labels: Labels) -> str:
    name = [*_chief(points), "fmax"][0]
    return _range_in_batch(describe(name), np.asarray(getattr(points[name], labels.quoted_f)))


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
    notes = notes_on_f(labels)
    if labels.recruitment:
        notes += [note("recruitment_curve", labels.recruitment), _meaning_of_totals(labels)]
    return notes


def _meaning_of_totals(labels: Labels) -> Note:
    text = "SSB and yearly landings are where the stock would settle at each F, not where it is."
    totals: dict[Quantity, str] = {"ssb": "SSB", "landings": "landings"}
    unnamed = " and ".join(word for name, word in totals.items() if not labels.unit(name))
    if unnamed:
        text += f" The units of {unnamed} are those of the file or spec, which does not name them."
    return note("totals_at_equilibrium", text)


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
        answer = _range_in_batch("this point's F", np.asarray(getattr(point, labels.quoted_f)))
    elif math.isnan(point.f):
        answer = "This point does not exist."
    else:
        values = _values(point)
        answer = (
            f"F is {figure(values[labels.quoted_f], 3)}. There: {yield_and_spr(labels, values)}."
        )
        if point.recruits == 0:
            answer += " The stock collapses at that F."
    return Layout(
        title=labels.title or "",
        answer=answer,
        tables=[table_of(point.to_frame(), _points_columns(labels, ()))],
        notes=[*point.notes, *_assumptions(labels)],
    )


@layout_of.register
def _(result: Equilibrium) -> Layout:
    frame = result.to_frame()
    quoted_f = context_of(result)
    if quoted_f is not None:
        frame["f"] = np.ravel(quoted_f)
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
    judged_by = context_of(status)
    if math.isnan(judged_by.spr):
        # A pickle of release 1.0.0 has its sentences, but not the thresholds behind them.
        return Layout(answer=status.summary, notes=status.notes)
    answer = standing(status)
    notes = [note("f_meaning", judged_by.f_meaning), *status.notes]
    if judged_by.assessed:
        notes.insert(0, note("if_f_were_held", " ".join(consequences(status))))
    else:
        answer += consequences(status)
    return Layout(
        title=judged_by.title, answer=" ".join(answer), tables=_tables_of(status), notes=notes
    )


def _tables_of(status: Status) -> list[Table]:
    name = describe(status.reference)
    is_assessed = status.ssb is not None
    is_reported = status.reported_f is not None
    f = "reported_f" if is_reported else "f"
    biomass = f"Equilibrium biomass\nover that at {name}"
    columns = {
        "ssb": Column(f"SSB\n{context_of(status).ssb_unit or ''}"),
        "ssb_ratio": Column(f"SSB over\nthat at {name}", times),
        f: Column("F"),
        f"{f}_ratio": Column(f"F over\n{name}", times),
        "spr": Column("SPR", percent),
        "biomass_ratio": Column(biomass, times, detail=is_assessed),
        "growth_overfishing": Column("Overfishing\nof growth", detail=is_assessed),
        "recruitment_overfishing": Column("Overfishing of\nrecruitment", detail=is_assessed),
    }
    if is_reported:
        columns["f"] = Column("Model's f", detail=True)
    frame = status.to_frame()
    if not is_assessed or len(frame) <= _LAST_YEARS:
        # The sentences say all that one row would.
        return [table_of(frame, columns, detail=len(frame) == 1)]
    caption = f"The last {_LAST_YEARS} of {len(frame)} years"
    return [
        table_of(frame.tail(_LAST_YEARS), columns, caption=caption),
        table_of(frame, columns, caption="Every year", detail=True),
    ]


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


def check_of(agreement: Agreement, notes: Iterable[Note]) -> Layout:
    """`notes` are those of reading, which show whether the user has since changed the model."""
    check = layout_of(agreement)
    if not any(x.code in _CHANGED for x in notes):
        return check
    answer = f"Before your changes, {check.answer[0].lower()}{check.answer[1:]}"
    return attrs.evolve(check, answer=answer)


def checked_against(layout: Layout, agreement: Agreement, notes: Iterable[Note] = ()) -> Layout:
    """With the check against the file: its table if they differ, and otherwise a sentence."""
    check = check_of(agreement, notes)
    if any(row.note for row in context_of(agreement)):
        return layout.followed_by(check)
    tables = [attrs.evolve(table, detail=True) for table in check.tables]
    said = [reading("agreement", check.answer)] if tables else []
    return layout.extended(tables=tables, notes=[*check.notes, *said])
