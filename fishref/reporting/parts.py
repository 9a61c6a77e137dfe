"""The results and figures that the report's template is given."""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from fishref import analysis, plot
from fishref._core.layout import Layout, layout_of
from fishref._core.results import context_of
from fishref._engine import Quantity
from fishref._notes import note
from fishref.analysis import History
from fishref.analysis.assessed.distance import distance_from_equilibrium
from fishref.analysis.assessed.other_msy import beside_own_msy
from fishref.analysis.assessed.state import NO_HISTORY
from fishref.analysis.points.names import targets_for
from fishref.analysis.points.own_msy import OwnMsy
from fishref.analysis.tradeoffs.layouts import notes_on_axes
from fishref.analysis.tradeoffs.scenarios import usual_paths
from fishref.analysis.uncertainty.ensembles import ensemble_if_wanted
from fishref.analysis.uncertainty.standing import Standing
from fishref.errors import FishrefError
from fishref.models import Model
from fishref.models.base import labels_of
from fishref.reporting.ahead import way_to
from fishref.reporting.explorer import explorer_of
from fishref.reporting.opening import alarm_of, opening, today_in_words
from fishref.reporting.pictures import Picture, pictures_of

_COLUMNS: tuple[Quantity, ...] = (
    "f", "reported_f", "ypr", "rpr", "spr", "ssb", "landings", "dead_catch",
)  # fmt: skip


def report_parts(
    model: Model,
    reference: str,
    limit: float,
    draws: int | None,
    seed: int,
    history: History | None = None,
    own_msy: OwnMsy | None = None,
    lack_of_history: str = NO_HISTORY,
) -> dict[str, object]:
    """Each part by name. One that the model does not allow is the error that says why."""
    targets: dict[str, Any] = targets_for(reference)
    targets["spr"] = sorted({0.2, 0.3, 0.4, targets.get("spr", 0.2)})
    points = analysis.reference_points(model, **targets)
    points[reference]  # A name that is no point is the user's mistake, not a part to leave out.
    names = [
        x
        for x in _COLUMNS
        if labels_of(model).is_telling(x) and not math.isnan(getattr(points["unfished"], x))
    ]
    ensemble = ensemble_if_wanted(model, draws, seed)
    drawn = Standing(ensemble, reference, names, targets) if ensemble else None

    @cache
    def status() -> analysis.Status:
        found = analysis.status(model, reference, spr_limit=limit, history=history)
        return beside_own_msy(found, model, own_msy)

    makers: dict[str, Callable[[], object]] = {
        "status": lambda: {
            **opening(status(), points, labels_of(model), lack_of_history),
            "chance": drawn.risk().chance() if drawn else None,
        },
        "years": lambda: layout_of(status()),
        "table": partial(_table, points, drawn),
        "curves": partial(pictures_of, plot.curves, points),
        "isopleths": partial(_isopleths, model),
        "frontier": partial(_frontier, model),
        "kobe": lambda: _kobe(status(), None if history else drawn),
        "schedules": partial(pictures_of, plot.schedules, model),
    }
    makers["way"] = partial(way_to, model, points[reference], reference)
    parts: dict[str, object] = {"points": points, "today": today_in_words(points, labels_of(model))}
    parts["distance"] = "" if model.f is None else distance_from_equilibrium(model, history)
    parts["has_constant_recruits"] = _has_constant_recruits(points)
    parts["has_intervals"] = drawn is not None
    parts["alarm"] = alarm_of(points, limit)
    makers["explorer"] = lambda: explorer_of(model, limit, _marked(parts))
    for name, make in makers.items():
        try:
            parts[name] = make()
        except FishrefError as error:
            parts[name] = error
    return parts


def _has_constant_recruits(points: analysis.ReferencePoints) -> bool:
    """A curve may be flat, as Beverton and Holt's is at a steepness of 1."""
    curve = context_of(points).recruitment
    if curve is None:
        return True
    unfished = points["unfished"]
    recruits = curve.recruits(unfished.ssb * np.array([0.01, 0.2]))
    return bool(np.allclose(recruits, unfished.recruits, rtol=0.005, atol=0))


def _table(points: analysis.ReferencePoints, drawn: Standing | None) -> Layout:
    layout = layout_of(points)
    if drawn:
        return layout.followed_by(layout_of(drawn.reference_points()))
    return layout.extended(notes=[note("no_intervals", "These values have no intervals.")])


def _kobe(status: analysis.Status, drawn: Standing | None) -> list[Picture]:
    return pictures_of(partial(plot.kobe, cloud=drawn.status() if drawn else None), status)


def _isopleths(model: Model) -> dict[str, object]:
    grids = {value: analysis.isopleth(model, value) for value in ("ypr", "spr")}
    pictures = {name: pictures_of(plot.isopleth, grid)[0] for name, grid in grids.items()}
    return {"note": " ".join(notes_on_axes(grids["ypr"])), "pictures": pictures}


def _frontier(model: Model) -> dict[str, object]:
    edge = analysis.frontier(model)
    try:
        paths = usual_paths(model)
    except FishrefError:  # First capture cannot move, as the sliders' section says.
        paths = [analysis.path(model, "effort")]
    return {"note": edge.note, "pictures": {"frontier": pictures_of(plot.frontier, edge, paths)[0]}}


def _marked(parts: dict[str, object]) -> dict[str, Picture]:
    """The pictures on which the sliders move a marker."""
    drawn = [part for part in (parts["isopleths"], parts["frontier"]) if isinstance(part, dict)]
    return {name: picture for part in drawn for name, picture in part["pictures"].items()}
