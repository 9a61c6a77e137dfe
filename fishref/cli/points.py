"""Reference points and their intervals, as CSV and JSON have them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import attrs

from fishref._core.results import context_of
from fishref.analysis import Agreement, Intervals, ReferencePoints
from fishref.analysis.points.reference import point_as_data
from fishref.models import Model
from fishref.models.base import labels_of

if TYPE_CHECKING:
    import pandas as pd

# Scripts may take the columns of 1.0.0 by place, so these go after all of those.
_LATER_QUANTITIES = ("dead_weight", "dead_catch", "reported_f")


def points_as_table(points: pd.DataFrame, intervals: Intervals | None) -> pd.DataFrame:
    """A row for each point, with the ends of any intervals."""
    table = points.join(_intervals_as_columns(intervals)) if intervals else points
    later = [name for name in table.columns if name.startswith(_LATER_QUANTITIES)]
    return table[[*table.columns.drop(later), *later]]


def _intervals_as_columns(intervals: Intervals) -> pd.DataFrame:
    """A row for each point, with columns such as f_lower."""
    rows = intervals.to_frame()
    ends = rows[["lower", "upper"]].unstack("quantity")
    names = [(end, x) for x in rows.index.unique("quantity") for end in ("lower", "upper")]
    counts = rows.xs("f", level="quantity")[["missing", "invalid"]].add_suffix("_draws")
    return ends[names].set_axis([f"{x}_{end}" for end, x in names], axis=1).join(counts)


def intervals_as_data(intervals: Intervals) -> dict[str, Any]:
    rows = intervals.to_frame()
    points = {name: rows.loc[name].to_dict("index") for name in rows.index.unique("point")}
    draws = context_of(intervals).draws
    return {
        "intervals": {"level": intervals.level, "draws": draws, "note": intervals.note}
        | {"points": points}
    }


def points_as_data(model: Model, points: ReferencePoints) -> dict[str, Any]:
    return {
        "name": model.name,
        "units": attrs.asdict(model.units),
        "f_meaning": labels_of(model).f_meaning,
        "note": " ".join(labels_of(model).notes),
        "generation_time": points.generation_time,
        "steepness": points.steepness,
        "reference_points": {name: point_as_data(point) for name, point in points.items()},
    }


def agreement_as_data(agreement: Agreement) -> dict[str, Any]:
    return {
        "cautions": list(agreement.cautions),
        "agreement": {label: row.to_dict() for label, row in agreement.to_frame().iterrows()},
    }
