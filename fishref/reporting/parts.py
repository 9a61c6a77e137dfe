"""The results and figures that the report's template is given."""

import base64
import math
from collections.abc import Callable
from functools import partial
from typing import Any

from fishref import analysis, plot
from fishref._core.number_formats import as_shown
from fishref._core.results import context_of
from fishref._engine import Quantity
from fishref.analysis.points.names import targets_for
from fishref.analysis.points.stock_status import verdicts
from fishref.analysis.tradeoffs.scenarios import usual_paths
from fishref.analysis.uncertainty.ensembles import ensemble_if_wanted
from fishref.errors import FishrefError
from fishref.models import Model
from fishref.models._labels import ModelLabels
from fishref.models.base import labels_of
from fishref.plot.style import as_picture

_COLUMNS: tuple[Quantity, ...] = (
    "f", "reported_f", "ypr", "rpr", "spr", "ssb", "landings", "dead_catch",
)  # fmt: skip


def report_parts(
    model: Model, reference: str, limit: float, draws: int | None, seed: int
) -> dict[str, object]:
    """Each part by name. One that the model does not allow is the error that says why."""
    targets: dict[str, Any] = targets_for(reference)
    targets["spr"] = sorted({0.2, 0.3, 0.4, targets.get("spr", 0.2)})
    points = analysis.reference_points(model, **targets)
    points[reference]  # A name that is no point is the user's mistake, not a part to leave out.
    drawn = ensemble_if_wanted(model, draws, seed)
    makers: dict[str, Callable[[], object]] = {
        "status": lambda: {
            "verdicts": verdicts(analysis.status(model, reference, spr_limit=limit)),
            "chance": drawn.risk(reference).chance() if drawn else None,
        },
        "table": partial(_table, labels_of(model), points, drawn, targets),
        "curves": partial(_figure, plot.curves, points),
        "isopleths": partial(_isopleths, model),
        "frontier": partial(_frontier, model),
        "kobe": lambda: _figure(
            partial(plot.kobe, cloud=drawn.status(reference) if drawn else None),
            analysis.status(model, reference),
        ),
        "schedules": partial(_figure, plot.schedules, model),
    }
    parts: dict[str, object] = {"points": points}
    for name, make in makers.items():
        try:
            parts[name] = make()
        except FishrefError as error:
            parts[name] = error
    return parts


def _figure(draw: Callable[..., object], *results: object) -> str:
    return base64.b64encode(as_picture(lambda page: draw(*results, ax=page), ".svg")).decode()


def _table(
    labels: ModelLabels,
    points: analysis.ReferencePoints,
    drawn: analysis.Ensemble | None,
    targets: dict[str, Any],
) -> dict[str, object]:
    names = [
        x
        for x in _COLUMNS
        if labels.is_telling(x) and not math.isnan(getattr(points["unfished"], x))
    ]
    spread = drawn.reference_points(values=names, **targets) if drawn else None
    bounds: Any = spread.to_frame() if spread else None

    def cell(point: str, name: str) -> str:
        text = as_shown(name, getattr(points[point], name))
        if bounds is not None:
            low, high = (as_shown(name, x) for x in bounds.loc[(point, name), ["lower", "upper"]])
            text += f"\n({low} to {high})" * (low != high)
        return text

    rows = {point: [cell(point, name) for name in names] for point in points}
    return {"columns": names, "rows": rows, "intervals": spread and context_of(spread).caption}


def _isopleths(model: Model) -> dict[str, str]:
    grids = {value: analysis.isopleth(model, value) for value in ("ypr", "spr")}
    return {"note": grids["ypr"].note} | {x: _figure(plot.isopleth, grids[x]) for x in grids}


def _frontier(model: Model) -> dict[str, str]:
    edge = analysis.frontier(model)
    return {"note": edge.note, "figure": _figure(plot.frontier, edge, usual_paths(model))}
