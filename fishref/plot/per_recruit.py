"""Per-recruit curves with their reference points."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes

from fishref._core.results import context_of
from fishref._engine import Quantity
from fishref.analysis import ReferencePoint, ReferencePoints
from fishref.analysis.points.names import describe
from fishref.errors import FishrefError, suggest
from fishref.models._evaluator import Evaluator
from fishref.models._quantities import QUANTITIES
from fishref.plot import style
from fishref.plot.fonts import lettered
from fishref.plot.point_labels import PointLabel, label_points
from fishref.plot.style import Canvas

_USUAL: tuple[Quantity, ...] = ("ypr", "rpr", "spr", "landings")
_DOT: dict[str, Any] = {"marker": "o", "markersize": 4.5, "color": style.VERMILION, "zorder": 7}


@lettered
def curves(
    result: ReferencePoints, values: str | Sequence[str] | None = None, ax: Canvas = None
) -> list[Axes]:
    """Per-recruit values against F, a panel for each, with the reference points marked.

    By default the values are yield, revenue if there are prices, SPR, and landings if there is
    recruitment.
    """
    style.expect(result, ReferencePoints, "the result of reference_points")
    evaluator = context_of(result)
    if evaluator.shape:
        raise FishrefError("This figure needs one model, not a batch.")
    quantities = _quantities_to_draw(evaluator, values)
    # The ends of FMSY's range would crowd it.
    marked = {name: point for name, point in result.items() if point.f > 0 and "msy_" not in name}
    highest_f = max((float(point.f) for point in marked.values()), default=1)
    f = np.linspace(0, 1.3 * highest_f, 301)

    axes = style.panels(len(quantities), ax)
    labels = evaluator.labels()
    shown_f = np.asarray(labels.as_quoted(f))
    labels_by_panel = []
    for panel, (quantity, curve) in zip(axes, evaluator.values(f, quantities).items(), strict=True):
        panel.plot(shown_f, curve, color=style.BLUE)
        labels_by_panel.append(_mark_points(panel, marked, labels.quoted_f, quantity))
        top = 1 if quantity == "spr" else 1.22 * curve.max()
        panel.set(xlim=(0, shown_f.max()), ylim=(min(curve.min(), 0), top or 1))
        style.finish(panel, labels.axis(labels.quoted_f), labels.equilibrium_axis(quantity))
        if quantity == "spr":
            style.as_percent(panel.yaxis)
    # Labels are placed by measuring the figure, so every panel must be finished first.
    for panel, point_labels in zip(axes, labels_by_panel, strict=True):
        label_points(panel, point_labels)
    return axes


def _quantities_to_draw(evaluator: Evaluator, asked: str | Sequence[str] | None) -> list[Quantity]:
    known = [
        name
        for name in QUANTITIES
        if name != "f" and not np.isnan(evaluator.values(0.0, [name])[name])
    ]
    usual = [name for name in _USUAL if name in known]
    names = [asked] if isinstance(asked, str) else list(asked or usual)
    for name in names:
        if name not in known:
            raise FishrefError(f'The model has no "{name}" to draw. {suggest(name, known)}')
    return cast(list[Quantity], names)


def _mark_points(
    ax: Axes, points: Mapping[str, ReferencePoint], f: Quantity, quantity: Quantity
) -> list[PointLabel]:
    """Put a marker at each point, and give the labels that are still to be placed."""
    labels = []
    for name, point in points.items():
        label = PointLabel(getattr(point, f), getattr(point, quantity), describe(name))
        ax.plot(label.x, label.y, **(style.CURRENT if name == "current" else _DOT))
        labels.append(label)
    return labels
