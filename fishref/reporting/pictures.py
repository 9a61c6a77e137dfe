"""Figures as the page embeds them: a small picture for each panel, so that panels can stack."""

import base64
import io
import re
import textwrap
import unicodedata
from collections.abc import Callable
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Text
from matplotlib.transforms import Bbox, IdentityTransform, Transform
from numpy.typing import ArrayLike

from fishref._numerics import Array
from fishref.plot import style
from fishref.plot.sheets import Sheet, Sheets

# A sheet's label is wrapped at this many narrow letters.
_LINE = 36
# The same figure gives the same bytes, and needs no file or font of the reader's.
_SETTINGS: Any = {
    "svg.fonttype": "path",
    "svg.hashsalt": "fishref",
    "svg.image_inline": True,
    "savefig.bbox": None,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}


class Picture(NamedTuple):
    """One panel. Its box is in printer's points, and `to_points` takes the data there."""

    source: str
    subject: str
    box: Bbox
    frame: Bbox
    to_points: Transform

    def place(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Percentages from the picture's left and top (last axis); NaN outside the axes."""
        data = np.stack(np.broadcast_arrays(x, y), axis=-1)
        points = self.to_points.transform(data.reshape(-1, 2)).reshape(data.shape)
        frame = self.frame.padded(1)
        inside = ((frame.min <= points) & (points <= frame.max)).all(axis=-1, keepdims=True)
        shares = (points - (self.box.x0, self.box.y1)) / (self.box.width, -self.box.height)
        return np.where(inside, 100 * shares, np.nan)


def pictures_of(draw: Callable[..., object], *results: object) -> list[Picture]:
    sheets = Sheets()
    with matplotlib.rc_context(_SETTINGS):
        draw(*results, ax=sheets)
        return [_picture(sheet) for sheet in sheets.drawn]


def _picture(sheet: Sheet) -> Picture:
    ax = sheet.panel
    titles = [x for x in ax.get_children() if isinstance(x, Text) and x not in ax.texts]
    about = [x.get_text() for x in titles if x.get_text()]
    subject = ": ".join([*about, f"{ax.get_ylabel()} against {ax.get_xlabel()}"])
    labels = [*titles, *(axis.label for x in sheet.axes for axis in (x.xaxis, x.yaxis))]
    labels = [x for x in labels if x.get_text()]
    # A power of ten, as in "1e-5", stands outside the frame.
    powers = [axis.get_offset_text() for x in sheet.axes for axis in (x.xaxis, x.yaxis)]
    keys = [key] if (key := ax.get_legend()) else []
    for text in [*labels, *(x for key in keys for x in key.get_texts())]:
        text.set_text(_wrapped(text.get_text()))
    _lower_key(ax)
    # Saving places the labels, so the picture is cut to hold them afterwards, with no second pass.
    boxes = [sheet.SHOWN]
    sheet.canvas.mpl_connect(
        "draw_event",
        lambda event: boxes.extend(
            x.get_window_extent(event.renderer).padded(2)
            for x in [*labels, *keys, *(power for power in powers if power.get_text())]
        ),
    )
    drawn = io.StringIO()
    sheet.savefig(drawn, format="svg", dpi=72)
    box = Bbox.union(boxes)
    svg = _cut(drawn.getvalue(), box, sheet.bbox.height)
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
    return Picture(source, _plain(subject), box, ax.bbox.frozen(), ax.transData)


def _lower_key(ax: Axes) -> None:
    """A key under the axis has room above it for a label of one line."""
    key = ax.get_legend()
    if key is None or key.get_bbox_to_anchor().y1 >= ax.bbox.y0:
        return
    label = ax.xaxis.label
    more_height = 1.2 * float(label.get_fontsize()) * label.get_text().count("\n")
    key.set_bbox_to_anchor(
        key.get_bbox_to_anchor().translated(0, -more_height), IdentityTransform()
    )


def _plain(label: str) -> str:
    return label.replace(r"\$", "$")


def _wrapped(label: str) -> str:
    text = _plain(label)
    room = sum(2 if unicodedata.east_asian_width(x) in "WF" else 1 for x in text)
    if room <= _LINE:
        return label
    return style.literal(textwrap.fill(text, _LINE * len(text) // room, max_lines=4))


def _cut(svg: str, box: Bbox, height: float) -> str:
    """The picture within the box, without its comments, its date and its needless digits."""
    body = re.sub(r"(?s)<!--.*?-->", "", svg.partition("</metadata>")[2])
    body = re.sub(r' d="[^"]*"', lambda path: _shorter(path[0]), body)
    body = re.sub(r'<g id="[^"]*"', "<g", re.sub(r">\s+<", "><", body))
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
        f'width="{box.width:.2f}pt" height="{box.height:.2f}pt" viewBox="{box.x0:.2f} '
        f'{height - box.y1:.2f} {box.width:.2f} {box.height:.2f}">{body}'
    )


def _shorter(path: str) -> str:
    return re.sub(r"\s*([MLQCz])\s*", r"\1", re.sub(r"(\.\d\d)\d+", r"\1", path))
