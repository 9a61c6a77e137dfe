"""Bands and tornado plots."""

from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes

from fishref._core.results import context_of
from fishref._engine import Quantity
from fishref.analysis import Intervals, Sensitivity
from fishref.analysis.dynamics.projection.outcomes import OUTCOMES
from fishref.errors import FishrefError
from fishref.plot import style
from fishref.plot.fonts import lettered

_BARS = 15


@lettered
def bands(result: Intervals, ax: Any = None) -> list[Axes]:
    """Curves, a frontier or a projection, with the median and the interval of the draws."""
    style.expect(result, Intervals, "an ensemble's curves, frontier or projection")
    table = result.to_frame()
    across: Any = table.index.names[-1]
    if across not in ("f", "spr", "year"):
        raise FishrefError("This figure takes an ensemble's curves, frontier or projection.")
    groups = [x for x in table.groupby("quantity", sort=False) if x[0] not in OUTCOMES]
    if not groups:
        raise FishrefError("This projection has only outcomes, and no values by year to draw.")
    axes, label = style.panels(len(groups), ax), context_of(result).labels.axis
    for panel, (name, rows) in zip(axes, groups, strict=True):
        x, band = rows.index.get_level_values(across), f"{100 * result.level:g}% interval"
        panel.fill_between(x, rows.lower, rows.upper, color=style.SKY, alpha=0.4, lw=0, label=band)
        panel.plot(x, rows["median"], color=style.BLUE, label="Median")
        panel.plot(x, rows.estimate, "--", color="black", linewidth=1, label="Estimate")
        panel.margins(x=0)
        panel.set_ylim(bottom=min(rows.lower.min(), 0))
        style.finish(
            panel, "Year" if across == "year" else label(across), label(cast(Quantity, name))
        )
        for quantity, axis in ((across, panel.xaxis), (name, panel.yaxis)):
            if quantity == "spr":
                style.as_percent(axis)
    axes[-1].legend(frameon=False, fontsize="small")
    return axes


@lettered
def tornado(result: Sensitivity, ax: Any = None) -> Axes:
    """The largest elasticities, as bars."""
    style.expect(result, Sensitivity, "the result of sensitivity")
    (panel,) = style.panels(1, ax)
    shown = [(path, x) for path, x in result.elasticities.items() if not abs(x) < 5e-4][:_BARS]
    values = np.nan_to_num([x for _, x in shown])
    colours = [style.BLUE if x > 0 else style.VERMILION for x in values]
    bars = panel.barh([style.literal(path) for path, _ in shown], values, color=colours)
    texts = ["no derivative" if np.isnan(x) else f"{x:+.3f}" for _, x in shown]
    panel.bar_label(bars, texts, padding=3, fontsize="small")
    panel.axvline(0, color=style.GREY, linewidth=0.8)
    panel.use_sticky_edges = False
    panel.margins(x=0.25)
    panel.invert_yaxis()
    style.finish(panel, f"% change in {result.result} for 1% more", "")
    return panel
