"""Labels for points, placed clear of each other and, where there is room, of the lines.

Places and sizes are in pixels, unless they are said to be in printer's points.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from fishref._numerics import Array
from fishref.plot.fonts import give_fonts, texts_of
from fishref.plot.style import GREY, literal

# Distances from the point, in printer's points, and directions, in degrees: nearest and best first.
_NEAR = 7
_PLACES = [
    (distance, math.radians(angle))
    for distance in (_NEAR, 16, 28, 42, 60)
    for angle in (45, 90, 0, 135, -45, -90, 180, -135, 20, 70, 110, 160, -20, -70, -110, -160)
]
# Among points within so many printer's points, only a leader line shows whose a label is.
_CROWDED = 14
_LEADER = {"arrowstyle": "-", "color": GREY, "linewidth": 0.5, "shrinkA": 0}


class PointLabel(NamedTuple):
    """A point, in the units of its axes, and what to call it."""

    x: float
    y: float
    text: str


class _Placing(NamedTuple):
    """One place that a label could have."""

    # From the point to the label's centre.
    offset: Array
    box: Bbox
    needs_leader: bool


class _Room:
    """What a panel holds so far. A label may not cover another, and had better not cover ink."""

    def __init__(self, ax: Axes) -> None:
        self.pixels_per_point = ax.figure.dpi / 72
        self.frame = ax.get_window_extent()
        self.labels = [Text.get_window_extent(x).padded(self.pixels_per_point) for x in ax.texts]
        self.ink = _ink(ax)

    def best_placing(self, anchor: Array, size: Array, crowded: bool) -> _Placing | None:
        """The first of the places that cost least, for a label of this size. None if none fits."""
        best = None
        lowest_cost = math.inf
        for distance, angle in _PLACES:
            placing = self._placing(anchor, size, distance, angle)
            if not self._fits(placing.box) or (crowded and not placing.needs_leader):
                continue
            cost = self._cost(anchor, placing)
            if cost == 0:
                return placing
            if cost < lowest_cost:
                best = placing
                lowest_cost = cost
        return best

    def take(self, anchor: Array, placing: _Placing) -> None:
        self.labels.append(placing.box)
        self.ink = np.vstack([self.ink, _along_leader(anchor, placing)])

    def _placing(self, anchor: Array, size: Array, distance: float, angle: float) -> _Placing:
        direction = np.array([math.cos(angle), math.sin(angle)])
        # The corner or side of the label that faces the point lies at that distance.
        to_label = distance * self.pixels_per_point * direction
        offset = to_label + size / 2 * np.clip(2 * direction, -1, 1)
        centre = anchor + offset
        box = Bbox([centre - size / 2, centre + size / 2]).padded(1.5 * self.pixels_per_point)
        return _Placing(offset, box, needs_leader=distance > _NEAR)

    def _fits(self, box: Bbox) -> bool:
        inside = self.frame.contains(*box.min) and self.frame.contains(*box.max)
        return bool(inside) and not box.count_overlaps(self.labels)

    def _cost(self, anchor: Array, placing: _Placing) -> int:
        """A leader line through another label is worse than a label over a line."""
        cost = 0
        leader = _along_leader(anchor, placing)
        if any(label.count_contains(leader) for label in self.labels):
            cost += 2
        if placing.box.count_contains(self.ink):
            cost += 1
        return cost


def label_points(ax: Axes, labels: Iterable[PointLabel]) -> None:
    """Label points, the most important first. One that has no room is left out.

    Call this last, since it measures the finished figure.
    """
    _settle_layout(ax)
    room = _Room(ax)
    labels = list(labels)
    anchors = ax.transData.transform(np.reshape([(x, y) for x, y, _ in labels], (-1, 2)))
    for label, anchor in zip(labels, anchors, strict=True):
        text = Text(0, 0, literal(label.text), fontsize="small", figure=ax.figure)
        give_fonts([text])
        distances = np.hypot(*(anchors - anchor).T)
        crowded = np.count_nonzero(distances < _CROWDED * room.pixels_per_point) > 1
        placing = room.best_placing(anchor, np.array(text.get_window_extent().size), bool(crowded))
        if placing is None:
            continue
        annotation = ax.annotate(
            text.get_text(),
            (label.x, label.y),
            xytext=tuple(placing.offset / room.pixels_per_point),
            textcoords="offset points",
            ha="center",
            va="center",
            fontproperties=text.get_fontproperties(),
            arrowprops=dict(_LEADER) if placing.needs_leader else None,
            zorder=7,
        )
        annotation.set_in_layout(False)
        room.take(anchor, placing)


def _settle_layout(ax: Axes) -> None:
    """Bring the panel to its final size and limits, so that it can be measured."""
    # A panel may be in a subfigure, whose own `figure` is the whole.
    page: Any = ax.figure.figure
    give_fonts(texts_of(page.axes))
    if page.get_layout_engine() or ax.texts or ax.get_aspect() != "auto":
        page.draw_without_rendering()
    ax.get_xlim()  # This settles any limits that are still to be found from the data.


def _along_leader(anchor: Array, placing: _Placing) -> Array:
    return np.linspace(anchor, anchor + placing.offset, 20)


def _ink(ax: Axes) -> Array:
    """Points along every line and around every marker."""
    corners = np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])
    ink = [np.zeros((0, 2))]
    for line in ax.get_lines():
        points = line.get_transform().transform(np.array(line.get_xydata(), dtype=float))
        if line.get_linestyle() != "None" and len(points) > 1:
            per_segment = 2 + 400 // len(points)
            ink.append(np.linspace(points[:-1], points[1:], per_segment).reshape(-1, 2))
        if line.get_marker() != "None":
            radius = line.get_markersize() * ax.figure.dpi / 200
            ink += [points + radius * corner for corner in corners]
    return np.vstack(ink)
