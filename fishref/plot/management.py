"""Figures for managers: isopleths, the trade-off diagram and the Kobe plot."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fishref._core.results import context_of
from fishref.analysis import Frontier, Intervals, Isopleth, Path, Status
from fishref.analysis.points.names import describe
from fishref.errors import FishrefError
from fishref.plot import style
from fishref.plot.fonts import lettered
from fishref.plot.point_labels import label_points

_MOST_STEP_LABELS = 12
_PATHS = {"effort": "Less effort", "closed_season": "Longer closed season"}


@lettered
def isopleth(result: Isopleth, ax: Any = None) -> Axes:
    """Contours of a value, with the best y at each x and the current fishery."""
    style.expect(result, Isopleth, "the result of isopleth")
    known = np.isfinite(result.values)
    if min(known.any(axis=0).sum(), known.any(axis=1).sum()) < 2:
        raise FishrefError(f"Contours need two values or more on each axis. {result.note}".strip())
    low, high = result.values[known].min(), result.values[known].max()
    if high - low <= 1e-9 * high:
        raise FishrefError(f"{result.quantity} is {high:g} everywhere, so it has no contours.")
    (panel,) = style.panels(1, ax)
    labels, names, axes, grid = context_of(result)
    levels = MaxNLocator(10, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
    fill = panel.contourf(*grid, levels=levels, cmap="viridis")
    panel.contour(*grid, levels=levels[1:-1], colors="white", linewidths=0.5)
    bar = panel.figure.colorbar(fill, ax=panel, ticks=levels)
    bar.set_label(style.literal(labels.axis(result.quantity)))
    if result.quantity == "spr":
        style.as_percent(bar.ax.yaxis)
    if not np.isnan(result.best).all():
        across = "F" if names[0] == "f" else "x"
        panel.plot(result.x, result.best, "--", color="black", label=f"Best at each {across}")
    x, y = result.current
    if result.x[0] <= x <= result.x[-1] and result.y[0] <= y <= result.y[-1]:
        panel.plot(x, y, label="Current", **style.CURRENT)
    if not known.all():
        panel.fill([], [], facecolor="none", edgecolor=style.GREY, hatch="//", label="Out of reach")
        panel.patch.set(hatch="//", edgecolor=style.GREY)
    style.finish(panel, *axes, labels.title)
    if panel.get_legend_handles_labels()[0]:
        style.legend_below(panel)
    return panel


@lettered
def frontier(result: Frontier, paths: Iterable[Path] | Path = (), ax: Any = None) -> Axes:
    """The trade-off diagram: what can be reached, its efficient edge, and paths from now."""
    style.expect(result, Frontier, "the result of frontier")
    (panel,) = style.panels(1, ax)
    quantity, (words, region), steps = result.quantity, context_of(result), result.steps()
    # Within a pixel is enough here, and takes a quarter of the time.
    panel.fill(*region(3e-3).T, color="#E3E3E3", linewidth=0, label="Reachable")
    panel.plot(result.spr, result.value, color="black", linewidth=1.8, label="Efficient edge")
    labels = []
    # Dots for a continuous model's thousand steps would only thicken the line.
    if len(steps) and steps.dtypes.iloc[0].kind == "i":
        step = steps.columns[0]
        dots: Any = {"color": style.GREY, "markersize": 3, "clip_on": False}
        panel.plot(steps.spr, steps[quantity], "o", label=f"All taken in one {step}", **dots)
        corners = steps[steps.efficient].head(_MOST_STEP_LABELS)
        for number, spr, value in corners[[step, "spr", quantity]].itertuples(index=False):
            labels.append((spr, value, f"{step.capitalize()} {number}"))
    for index, path in enumerate([paths] if isinstance(paths, Path) else paths):
        style.expect(path, Path, "results of path")
        if np.isnan(getattr(path, quantity)).all():
            raise FishrefError(f'The path "{path.rule}" has no {quantity}.')
        panel.plot(
            path.spr,
            getattr(path, quantity),
            label=_PATHS.get(path.rule, "Later first capture"),
            **style.line(index),
        )
    if not np.isnan(result.current[0]):
        panel.plot(*result.current, label="Current", **style.CURRENT)
    highest = max(np.nanmax(line.get_ydata()) for line in panel.get_lines())
    panel.set(xlim=(0, 1.02), ylim=(0, 1.15 * highest))
    style.as_percent(panel.xaxis)
    style.finish(panel, "SPR", words.axis(quantity), words.title)
    style.legend_below(panel)
    label_points(panel, labels)
    return panel


@lettered
def kobe(result: Status, ax: Any = None, *, cloud: Intervals | None = None) -> Axes:
    """F against equilibrium biomass, each over its value at the reference point.

    `cloud` adds the first 2000 draws of an ensemble's `status`, at the same point and biomass.
    """
    style.expect(result, Status, "the result of status")
    (panel,) = style.panels(1, ax)
    x, y, reference = result.biomass_ratio, result.f_ratio, describe(result.reference)
    dots = np.zeros((2, 0))
    if cloud is not None:
        style.expect(cloud, Intervals, "an ensemble's status as its cloud")
        keys = [(result.reference, name) for name in ("biomass_ratio", "f_ratio")]
        draws, biomass = cloud.draws(), context_of(cloud).biomass
        if not all(key in draws for key in keys):
            raise FishrefError(f'The cloud must be an ensemble\'s status at "{result.reference}".')
        if biomass not in (None, result.biomass):
            raise FishrefError(
                f"The cloud is of {biomass} biomass, but the status is of {result.biomass} "
                f'biomass. Give both biomass="{result.biomass}".'
            )
        dots = draws[keys].dropna().to_numpy()[:2000].T
        panel.plot(*dots, ".", color="#333333", alpha=0.3, markersize=5, markeredgewidth=0)
    right, top = (max(2, 1.15 * a.max(), *(1.02 * b)) for a, b in zip((x, y), dots, strict=True))
    quadrants = {
        (0, 1): (style.VERMILION, "High F, low biomass"),
        (1, 1): (style.YELLOW, "Both high, or both low"),
        (0, 0): (style.YELLOW, None),
        (1, 0): (style.SKY, "Low F, high biomass"),
    }
    for (east, north), (colour, words) in quadrants.items():
        xs, ys = ((1, right) if east else (0, 1)), ((1, top) if north else (0, 1))
        panel.fill_between(xs, *ys, color=colour, alpha=0.25, linewidth=0, label=words)
    panel.axhline(1, color=style.GREY, linewidth=0.8)
    panel.axvline(1, color=style.GREY, linewidth=0.8)
    panel.plot(x, y, "o-", color="black", linewidth=0.8, markersize=3.5)
    panel.plot(x[-1], y[-1], **style.CURRENT)
    panel.set(xlim=(0, right), ylim=(0, top))
    across = f"{result.biomass.capitalize()} biomass / that at {reference}"
    style.finish(panel, across, f"F / {reference}")
    style.legend_below(panel, columns=2)
    years = [(x[i], y[i], str(year).capitalize()) for i, year in enumerate(result.year)]
    label_points(panel, [years[-1], *years[: -1 : 1 + len(years) // 15]])
    return panel
