"""What a model was given: its schedules and its size transition."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fishref.errors import FishrefError
from fishref.models import Model, SizeModel
from fishref.models._groups import Group, groups_of
from fishref.models._labels import ModelLabels, with_unit
from fishref.models.base import labels_of, require_single
from fishref.models.size import edges_of
from fishref.plot import style
from fishref.plot.fonts import lettered
from fishref.plot.sheets import Sheets
from fishref.plot.style import Canvas

if TYPE_CHECKING:
    import pandas as pd

# A key has room for so many lines, and a line for so many markers.
_MOST_LINES = 8
_MOST_MARKERS = 30


class _Line(NamedTuple):
    """One column of one group's schedules. Its values are indexed by age or size."""

    group: Group
    group_number: int
    # Such as "selectivity: trawl", or "maturity".
    column: str
    values: pd.Series[float]

    @property
    def schedule(self) -> str:
        return self.column.partition(": ")[0]

    @property
    def fleet(self) -> str:
        return self.column.partition(": ")[2]

    @property
    def label(self) -> str:
        label = self.column.replace("_", " ").capitalize()
        return f"{label}, group {self.group.label}" if self.group.label else label

    @property
    def says_little(self) -> bool:
        """May a crowded figure do without it?"""
        if self.schedule in ("selectivity", "retention"):
            return not self.values.any()
        if self.schedule == "maturity":
            return not self.group.spawns or bool((self.values == 1).all())
        return self.schedule == "landed_weight"


@lettered
def schedules(model: Model, ax: Canvas = None) -> list[Axes]:
    """Size, mortality, maturity, selectivity and price as the model reads them, in panels."""
    style.expect(model, Model, "a model")
    require_single(model, "This figure")
    labels = labels_of(model)
    y_labels = _y_labels(labels)
    lines = _lines_of(model)
    measures = {str(line.values.index.name) for line in lines}
    if len(measures) > 1:
        raise FishrefError("The groups are not stepped alike. Draw each group's own model.")
    x_label = labels.measure(measures.pop())

    by_panel: dict[str, list[_Line]] = {}
    for line in lines:
        by_panel.setdefault(y_labels.get(line.schedule, "Proportion"), []).append(line)
    is_crowded = max(map(len, by_panel.values())) > _MOST_LINES
    may_add_panels = ax is None or isinstance(ax, Figure | Sheets)
    if is_crowded and may_add_panels:
        return _by_fleet(lines, groups_of(model), x_label, y_labels, ax)

    axes = style.panels(len(by_panel), ax)
    for panel, (y_label, own_lines) in zip(axes, by_panel.items(), strict=True):
        _draw_with_key(panel, own_lines, x_label, y_label)
    return axes


def _y_labels(labels: ModelLabels) -> dict[str, str]:
    """The label of each schedule that is not a proportion."""
    currency = labels.unit("rpr")
    weight = labels.unit("ypr")
    price_unit = f"{currency} per {weight}" if currency and weight else currency
    return {
        "length": labels.measure("length"),
        "weight": labels.measure("weight"),
        "landed_weight": labels.measure("weight"),
        "natural_mortality": "Natural mortality (per year)",
        "fecundity": with_unit("Fecundity", labels.unit("ssbpr")),
        "price": with_unit("Price", price_unit),
    }


def _lines_of(model: Model) -> list[_Line]:
    lines = []
    for number, group in enumerate(groups_of(model)):
        table = group.model.schedules()
        if "age" in table:
            table = table.set_index("age")
        lines += [_Line(group, number, str(column), values) for column, values in table.items()]
    return lines


def _draw_with_key(ax: Axes, lines: Sequence[_Line], x_label: str, y_label: str) -> None:
    for index, line in enumerate(lines):
        marker = "o" if len(line.values) <= _MOST_MARKERS else "None"
        ax.plot(line.values.index, line.values, marker=marker, markersize=3, **style.line(index))
    highest = max(line.values.max() for line in lines)
    ax.set_ylim(0, 1.08 * highest or 1)
    if lines[0].values.index.dtype.kind == "i":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    style.finish(ax, x_label, y_label)
    style.keyed(ax, [line.label for line in lines])


def _by_fleet(
    lines: Sequence[_Line],
    groups: Sequence[Group],
    x_label: str,
    y_labels: Mapping[str, str],
    ax: Canvas,
) -> list[Axes]:
    """With too many lines for a key: a panel for each schedule and fleet, a style by group."""
    by_panel: dict[tuple[str, str], list[_Line]] = {}
    for line in lines:
        if not line.says_little:
            # A fleet's retention shares the panel of its selectivity.
            schedule = "selectivity" if line.schedule == "retention" else line.schedule
            by_panel.setdefault((schedule, line.fleet), []).append(line)
    of_fleets = [(name, fleet) for name, fleet in by_panel if name in ("selectivity", "price")]
    of_stock = [key for key in by_panel if key not in of_fleets]

    axes = style.panels(len(by_panel), ax)
    grey: dict[str, Any] = {"color": style.GREY, "linewidth": 0.8}
    for panel, (schedule, fleet) in zip(axes, of_stock + of_fleets, strict=True):
        own_lines = by_panel[schedule, fleet]
        for line in own_lines:
            look = grey if line.schedule == "retention" else style.line(line.group_number)
            panel.plot(line.values.index, line.values, **look)
        y_label = y_labels.get(schedule, schedule.capitalize())
        if any(line.schedule == "retention" for line in own_lines):
            y_label += "; retention in grey"
        panel.set_ylim(bottom=0)
        style.finish(panel, x_label, y_label, fleet)
    if len(groups) <= _MOST_LINES:
        style.keyed(axes[0], [group.model.name or f"Group {group.label}" for group in groups])
    return axes


@lettered
def transition(model: SizeModel, ax: Canvas = None) -> Axes:
    """A size model's chance of moving from each class to each class in a year."""
    style.expect(model, SizeModel, "a size model")
    require_single(model, "This figure")
    panel = style.one_panel(ax)
    edges = edges_of(model.classes)
    chances = np.ma.masked_less(model.transition_matrix().T, 1e-3)
    cells = panel.pcolormesh(edges, edges, chances, cmap="viridis_r", vmin=0, rasterized=True)
    # Fish on this line do not grow.
    panel.plot(edges, edges, color=style.GREY, linewidth=0.8, linestyle="--")
    panel.figure.colorbar(cells, ax=panel, label="Probability (blank below 0.001)")
    label = labels_of(model).measure(model.classes.by)
    size = label[0].lower() + label[1:]
    style.finish(panel, f"This year: {size}", f"Next year: {size}", model.name)
    return panel
