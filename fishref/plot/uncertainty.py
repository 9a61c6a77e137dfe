"""Bands and tornado plots."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, cast

import numpy as np
from matplotlib.axes import Axes

from fishref._core.results import context_of
from fishref._engine import Quantity
from fishref._numerics import Values
from fishref.analysis import Intervals, Sensitivity
from fishref.analysis.dynamics.projection.outcomes import OUTCOMES
from fishref.analysis.uncertainty.layouts import NEGLIGIBLE_ELASTICITY, elasticity_as_text
from fishref.errors import FishrefError
from fishref.plot import style
from fishref.plot.fonts import lettered
from fishref.plot.style import Canvas

if TYPE_CHECKING:
    import pandas as pd

_MOST_BARS = 15


@lettered
def bands(result: Intervals, ax: Canvas = None) -> list[Axes]:
    """Curves, a frontier or a projection, with the median and the interval of the draws."""
    style.expect(result, Intervals, "an ensemble's curves, frontier or projection")
    table = result.to_frame()
    x_name = cast(Literal["f", "spr", "year"], table.index.names[-1])
    if x_name not in ("f", "spr", "year"):
        raise FishrefError("This figure takes an ensemble's curves, frontier or projection.")
    by_quantity = {
        cast(Quantity, quantity): rows
        for quantity, rows in table.groupby("quantity", sort=False)
        if quantity not in OUTCOMES
    }
    if not by_quantity:
        raise FishrefError("This projection has only outcomes, and no values by year to draw.")

    axes = style.panels(len(by_quantity), ax)
    labels = context_of(result).labels
    x_label = "Year"
    if x_name != "year":
        x_label = labels.axis(labels.quoted_f if x_name == "f" else x_name)
    for panel, (quantity, rows) in zip(axes, by_quantity.items(), strict=True):
        x = rows.index.get_level_values(x_name).to_numpy(float)
        _draw_band(panel, labels.as_quoted(x) if x_name == "f" else x, rows, result.level)
        y_label = labels.axis(quantity) if x_name == "year" else labels.equilibrium_axis(quantity)
        style.finish(panel, x_label, y_label)
        if x_name == "spr":
            style.as_percent(panel.xaxis)
        if quantity == "spr":
            style.as_percent(panel.yaxis)
    axes[-1].legend(frameon=False, fontsize="small")
    return axes


def _draw_band(ax: Axes, x: Values, rows: pd.DataFrame, level: float) -> None:
    label = f"{100 * level:g}% interval"
    ax.fill_between(x, rows.lower, rows.upper, color=style.SKY, alpha=0.4, lw=0, label=label)
    ax.plot(x, rows["median"], color=style.BLUE, label="Median")
    ax.plot(x, rows.estimate, "--", color="black", linewidth=1, label="Estimate")
    ax.margins(x=0)
    ax.set_ylim(bottom=min(rows.lower.min(), 0))


@lettered
def tornado(result: Sensitivity, ax: Canvas = None) -> Axes:
    """The largest elasticities, as bars."""
    style.expect(result, Sensitivity, "the result of sensitivity")
    panel = style.one_panel(ax)
    paths = [
        path
        for path, elasticity in result.elasticities.items()
        if np.isnan(elasticity) or abs(elasticity) >= NEGLIGIBLE_ELASTICITY
    ][:_MOST_BARS]
    elasticities = [result.elasticities[path] for path in paths]
    lengths = np.nan_to_num(elasticities)
    colours = [style.BLUE if length > 0 else style.VERMILION for length in lengths]
    bars = panel.barh([style.literal(path) for path in paths], lengths, color=colours)
    panel.bar_label(bars, list(map(elasticity_as_text, elasticities)), padding=3, fontsize="small")
    panel.axvline(0, color=style.GREY, linewidth=0.8)
    # Leave room for the labels on both sides of 0.
    panel.use_sticky_edges = False
    panel.margins(x=0.25)
    panel.invert_yaxis()
    style.finish(panel, f"% change in {result.result} for 1% more", "")
    return panel
