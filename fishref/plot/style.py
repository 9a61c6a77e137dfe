"""The look that the figures share."""

import io
import math
import re
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import Collection
from matplotlib.container import Container
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, PercentFormatter
from matplotlib.transforms import blended_transform_factory, offset_copy

from fishref._core.number_formats import SCALES
from fishref.errors import FishrefError
from fishref.plot.fonts import OneWarning, give_fonts, texts_of
from fishref.plot.sheets import Sheet, Sheets

# What a figure is drawn on: Axes, a list or an array of them, a Figure, `Sheets`, or None for a
# new pyplot figure.
Canvas: TypeAlias = Any

# Okabe and Ito's palette. Line styles repeat the distinction, for print in grey.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
YELLOW = "#F0E442"
GREY = "#666666"
LIGHT_GREY = "#CCCCCC"
_COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)
_DASHES = ("-", "--", "-.", ":")

# The looks of today's fishery, of observations, of an interval, and of the line at Blim.
CURRENT: dict[str, Any] = {
    "marker": "*",
    "markersize": 14,
    "color": "black",
    "markeredgecolor": "white",
    "linestyle": "none",
    "zorder": 6,
    "clip_on": False,
}
DATA: dict[str, Any] = {"marker": "o", "markersize": 3.5, "color": GREY, "linestyle": "none"}
BAND: dict[str, Any] = {"alpha": 0.25, "linewidth": 0}
BLIM: dict[str, Any] = {"color": "black", "linestyle": ":", "linewidth": 1, "label": "Blim"}

# What matplotlib calls an artist that was given no label.
_UNLABELLED = re.compile(r"|_nolegend_|_(child|container)\d+")
# A sheet has room for two columns of a key if no label has more letters than this.
_SHORT_LABEL = 23


def line(index: int) -> dict[str, Any]:
    """The look of one of several lines."""
    return {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}


def literal(text: object) -> str:
    """A user's text, which matplotlib must not read as mathematics."""
    return str(text).replace("$", r"\$")


def panels(count: int, ax: Canvas) -> list[Axes]:
    """The axes given, or those of a new pyplot figure. A Figure gets its own grid."""
    if isinstance(ax, Sheets):
        return [ax.add() for _ in range(count)]
    if ax is not None and not isinstance(ax, Figure):
        given = list(np.ravel(np.array(ax, dtype=object)))
        if len(given) < count or not all(isinstance(x, Axes) for x in given):
            raise FishrefError(f"ax: this figure needs {count} matplotlib Axes, or a Figure.")
        return given[:count]
    if ax is not None:
        return _grid(ax, count)
    import matplotlib.pyplot as plt

    return _grid(plt.figure(), count)


def one_panel(ax: Canvas) -> Axes:
    (panel,) = panels(1, ax)
    return panel


def _grid(page: Figure, count: int) -> list[Axes]:
    """Rows of up to three panels, but four make a square."""
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    page.set_layout_engine("constrained")
    if count == 1:
        page.set_size_inches(6.4, 4.6)
    else:
        page.set_size_inches(3.9 * columns, 3.2 * rows + 0.2)
    return [page.add_subplot(rows, columns, index + 1) for index in range(count)]


def finish(ax: Axes, x_label: str, y_label: str, title: str | None = None) -> None:
    """Label a panel whose data are drawn, and take away its top and right borders."""
    ax.set_xlabel(literal(f"{x_label} {_in_round_units(ax.xaxis)}".strip()))
    ax.set_ylabel(literal(f"{y_label}\n{_in_round_units(ax.yaxis)}".strip()))
    ax.spines[["top", "right"]].set_visible(False)
    if ax.get_xscale() == "linear" and max(ax.get_xlim()) >= 1e4:
        ax.locator_params("x", nbins=4)  # Long numbers would run together.
    if title:
        ax.set_title(literal(title), loc="left", fontsize="medium")


def _in_round_units(axis: Axis) -> str:
    """Count a long axis in millions or more, where matplotlib would put "1e7" in a corner.

    It gives the words that the axis's label then needs.
    """
    largest = np.abs(axis.get_view_interval()).max()
    scales = [scale for scale in SCALES if scale <= largest < 1e4 * scale]
    if not scales or axis.get_scale() != "linear":
        return ""
    scale = scales[-1]
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value / scale:g}"))
    return f"(in {SCALES[scale]}s)"


def from_zero(ax: Axes, x_label: str, y_label: str) -> None:
    """`finish`, with the y axis starting at 0."""
    _, top = ax.get_ylim()
    ax.set_ylim(0, 1.03 * top)
    finish(ax, x_label, y_label)


def as_percent(axis: Axis) -> None:
    axis.set_major_formatter(PercentFormatter(1))


def legend_below(ax: Axes, columns: int = 3) -> None:
    """A key under the axis label, where it cannot cover the data."""
    drawn = [x for x in ax.get_children() if isinstance(x, Line2D | Patch | Collection)]
    artists: list[Artist | Container] = [*drawn, *ax.containers]
    shown = [artist for artist in artists if not _UNLABELLED.fullmatch(_label(artist))]
    _legend_below(ax, shown, [_label(x) for x in shown], columns)


def _legend_below(ax: Axes, handles: Sequence[Any], labels: Sequence[str], columns: int) -> None:
    page: Any = ax.figure
    frame: Any = ax.transAxes
    if isinstance(page, Sheet):
        columns = 2 if all(len(x) <= _SHORT_LABEL for x in labels) else 1
        # The key is centred on the sheet, and hangs from the panel.
        frame = blended_transform_factory(page.transFigure, frame)
    below = offset_copy(frame, page, y=-34, units="points")
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    _legend(ax, handles, labels, ncols=columns, **place)


def _label(artist: Artist | Container) -> str:
    return str(artist.get_label() or "")


def _legend(ax: Axes, handles: Sequence[Any], labels: Sequence[str], **place: Any) -> None:
    """Labels are set afterwards, since matplotlib leaves out any that starts with "_"."""
    key = ax.legend(handles, [" "] * len(handles), frameon=False, fontsize="small", **place)
    for text, label in zip(key.get_texts(), labels, strict=False):
        text.set_text(label)


def expect(result: object, kind: type, source: str) -> None:
    if not isinstance(result, kind):
        raise FishrefError(f"This figure takes {source}, not a {type(result).__name__}.")


def keyed(ax: Axes, labels: Sequence[str]) -> None:
    """A key within a panel, or under a sheet, if it has several lines."""
    if len(labels) <= 1:
        return
    lines = ax.get_lines()[: len(labels)]
    texts = [literal(label) for label in labels]
    if isinstance(ax.figure, Sheet):
        _legend_below(ax, lines, texts, columns=2)
    else:
        _legend(ax, lines, texts)


def as_picture(draw: Callable[[Figure], object], suffix: str) -> bytes:
    """The contents of a file with this suffix, such as ".png". pyplot plays no part."""
    page = Figure()
    with OneWarning():
        draw(page)
        give_fonts(texts_of(page.axes))
    picture = io.BytesIO()
    page.savefig(picture, format=suffix[1:], dpi=200)
    return picture.getvalue()
