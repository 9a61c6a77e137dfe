"""How a simulation and its reference points are shown."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING

from fishref._core.layout import Column, Layout, Table, layout_of, table_of
from fishref._core.number_formats import figure, percent
from fishref._notes import note
from fishref.analysis.dynamics.simulation.points import SimulatedPoint, SimulatedPoints
from fishref.analysis.dynamics.simulation.simulations import Simulation
from fishref.analysis.points.names import describe

if TYPE_CHECKING:
    import pandas as pd

_TITLE = "Stochastic reference points"
_ERROR = partial(figure, digits=2)
_COLUMNS = {
    "f": Column("F"),
    "f_error": Column("Error\nof F", _ERROR),
    "landings": Column("Landings"),
    "landings_error": Column("Error of\nlandings", _ERROR, detail=True),
    "catch": Column("Catch", same_as="landings"),
    "ssb": Column("SSB"),
    "ssb_error": Column("Error\nof SSB", _ERROR, detail=True),
    "recruits": Column("Recruits", detail=True),
    "risk": Column("Years at or\nbelow Blim", percent),
}
_MEANING = note(
    "simulation_meaning",
    "F is the target, and the rest are long-run medians. An error is how much another seed would "
    "move a value, not the uncertainty of the assessment.",
)


@layout_of.register
def _simulation(result: Simulation) -> Layout:
    return _points(result.points).extended(notes=result.notes)


@layout_of.register
def _points(points: SimulatedPoints) -> Layout:
    return Layout(
        title=_TITLE,
        answer=_answer(points),
        tables=_tables(points.to_frame().rename(index=describe)),
        notes=[_MEANING, *points.notes],
    )


@layout_of.register
def _point(point: SimulatedPoint) -> Layout:
    if math.isnan(point.f):
        return Layout(answer="This point was not found.", notes=point.notes)
    return Layout(
        answer=(
            f"At a target F of {figure(point.f, 3)}, median landings are {figure(point.landings)} "
            f"and the median spawning stock is {figure(point.ssb)}."
        ),
        tables=_tables(point.to_frame()),
        notes=[_MEANING, *point.notes],
    )


def _answer(points: SimulatedPoints) -> str:
    msy = points["msy"]
    if math.isnan(msy.f):
        answer = "There is no FMSY within the scan."
    else:
        lower = points["msy_lower"].f
        upper = points["msy_upper"].f
        answer = f"FMSY is {figure(msy.f, 3)}"
        if not math.isnan(lower + upper):
            answer += f", with a range of {figure(lower, 3)} to {figure(upper, 3)}"
        answer += f", and gives median landings of {figure(msy.landings)}."
    if math.isnan(points["p05"].f):
        return answer
    return f"{answer} At an F of {figure(points['p05'].f, 3)}, 5% of years are at or below Blim."


def _tables(frame: pd.DataFrame) -> list[Table]:
    """A point that was not found has no row, since a note says why."""
    found = frame[frame["f"].notna()]
    if found.empty:
        return []
    # With nothing random, the errors are all 0.
    exact = [name for name in _COLUMNS if name.endswith("_error") and not found[name].any()]
    return [table_of(found.drop(columns=exact), _COLUMNS)]
