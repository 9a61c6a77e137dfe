"""The figure of lengths fitted by likelihood: each sample, the residuals, and the season.

A sample's "leaning" is its own effect: a tendency to hold larger or smaller fish than the others.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from fishref._numerics import Array, Indices
from fishref.fit.lengths.frequencies import month_of
from fishref.fit.lengths.likelihood import LengthFit
from fishref.plot import style
from fishref.plot.fits import fit
from fishref.plot.style import Canvas

_MOST_TICKS = 12


class _Classes(NamedTuple):
    """Length classes as they are drawn. A count is divided by its class's relative width."""

    edges: Array
    relative_widths: Array

    @property
    def midpoints(self) -> Array:
        return (self.edges[:-1] + self.edges[1:]) / 2


def _classes_of(result: LengthFit) -> _Classes:
    """The two end classes are open, so each is taken to be as wide as the second."""
    edges = result.edges.copy()
    edges[0] = max(2 * edges[1] - edges[2], 0)
    relative_widths = np.diff(edges) / (edges[2] - edges[1])
    relative_widths[[0, -1]] = 1
    return _Classes(edges, relative_widths)


def _samples_by_panel(result: LengthFit) -> list[Indices]:
    """The samples of each panel: up to six or, if there are many, twelve."""
    count = len(result.dates)
    most_in_a_panel = 6 if count <= 12 else 12
    return np.array_split(np.arange(count), math.ceil(count / most_in_a_panel))


def panels_for(result: LengthFit) -> int:
    return len(_samples_by_panel(result)) + 3


@fit.register(LengthFit)
def _lengths(result: LengthFit, ax: Canvas = None) -> list[Axes]:
    axes = style.panels(panels_for(result), ax)
    *sample_panels, residuals, pooled, season = axes
    for panel, samples in zip(sample_panels, _samples_by_panel(result), strict=True):
        _draw_samples(panel, result, samples)
    style.legend_below(sample_panels[0])
    _draw_residuals(residuals, result)
    _draw_pooled(pooled, result)
    _draw_season(season, result)
    return axes


def _month(date: float) -> str:
    return "Undated" if math.isnan(date) else f"{month_of(np.array(date))}"


def _draw_samples(ax: Axes, result: LengthFit, samples: Indices) -> None:
    """Histograms one above another, the earliest on top, each under its fitted distribution."""
    classes = _classes_of(result)
    for row, sample in enumerate(samples):
        observed = result.observed[:, sample] / classes.relative_widths
        fitted = {
            "Fitted": result.expected[:, sample] / classes.relative_widths,
            "Without its leaning": result.expected_without_effects[:, sample]
            / classes.relative_widths,
        }
        # Each row is 1 high, and only the first is named in the key.
        scale = 0.92 / np.max([observed, *fitted.values()])
        in_key = row == 0
        ax.stairs(
            observed * scale - row,
            classes.edges,
            baseline=-row,
            fill=True,
            color=style.LIGHT_GREY,
            label="Observed" if in_key else "",
        )
        for index, (name, counts) in enumerate(fitted.items()):
            look: dict[str, Any] = style.line(index) | {"linewidth": 1, "zorder": 3 - index}
            ax.plot(classes.midpoints, counts * scale - row, label=name if in_key else "", **look)
    months = [_month(date) for date in result.dates[samples]]
    ax.set_yticks(0.3 - np.arange(len(samples)), months, fontsize="small")
    ax.tick_params(axis="y", length=0)
    style.finish(ax, "Length", "")


def _draw_residuals(ax: Axes, result: LengthFit) -> None:
    count = len(result.dates)
    edges = _classes_of(result).edges
    cells = ax.pcolormesh(
        edges, np.arange(count + 1), result.residuals.T, cmap="RdBu_r", vmin=-4, vmax=4
    )
    ax.figure.colorbar(cells, ax=ax, label="Residual, in sds", extend="both")
    rows = np.arange(0, count, math.ceil(count / _MOST_TICKS))
    ax.set_yticks(rows + 0.5, [_month(date) for date in result.dates[rows]], fontsize="small")
    ax.invert_yaxis()
    style.finish(ax, "Length", "", "Observed less fitted")


def _draw_pooled(ax: Axes, result: LengthFit) -> None:
    classes = _classes_of(result)
    observed = result.observed.sum(axis=1) / classes.relative_widths
    fitted = result.expected_without_effects.sum(axis=1) / classes.relative_widths
    ax.stairs(observed, classes.edges, fill=True, color=style.LIGHT_GREY)
    ax.plot(classes.midpoints, fitted, color=style.BLUE)
    style.finish(ax, "Length", "Fish in a class", "All samples, without their leanings")


def _draw_season(ax: Axes, result: LengthFit) -> None:
    months = np.arange(12)
    if np.ptp(result.recruitment) > 1e-9:
        ax.bar(months, result.recruitment, color=style.SKY)
    else:
        ax.set_xlim(-0.5, 11.5)
        ax.text(0.5, 0.5, "These samples show none", ha="center", transform=ax.transAxes)
    ax.set_xticks(months, list("JFMAMJJASOND"))
    ax.yaxis.set_major_formatter("{x:.0%}")
    if np.isfinite(result.dates).all():
        x_label = "Month of reaching the catch's lower quartile"
    else:
        x_label = "Month, if the sample is of 1 January"
    style.finish(ax, x_label, "Recruits", "The season of recruitment")
