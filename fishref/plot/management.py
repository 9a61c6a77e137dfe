"""Figures for managers: isopleths, the trade-off diagram and the Kobe plot."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fishref._core.results import context_of
from fishref._numerics import Array
from fishref._wording import option
from fishref.analysis import Frontier, Intervals, Isopleth, Path, Status
from fishref.analysis.points.names import describe
from fishref.analysis.points.stock_status import quoted
from fishref.errors import FishrefError
from fishref.plot import style
from fishref.plot.fonts import lettered
from fishref.plot.point_labels import PointLabel, label_points
from fishref.plot.style import Canvas

_MOST_STEP_LABELS = 12
_MOST_YEAR_LABELS = 15
# A history's years crowd together, and a few labels are enough to show its direction.
_MOST_TRACK_LABELS = 5
_MOST_DRAWS = 2000
# The region is traced to within a pixel, which takes a quarter of the time.
_PIXEL = 3e-3
_CURRENT_FISHERY = "Current fishery, settled"
_PATH_LABELS = {"effort": "Less effort", "closed_season": "Longer closed season"}


@lettered
def isopleth(result: Isopleth, ax: Canvas = None) -> Axes:
    """Contours of a value, with the best y at each x and the current fishery."""
    style.expect(result, Isopleth, "the result of isopleth")
    levels = _contour_levels(result)
    panel = style.one_panel(ax)
    context = context_of(result)
    x_name, _ = context.axis_names
    x_label, y_label = context.axis_labels

    x, y, values = context.grid
    grid = context.shown(0, x), context.shown(1, y), values
    fill = panel.contourf(*grid, levels=levels, cmap="viridis")
    panel.contour(*grid, levels=levels[1:-1], colors="white", linewidths=0.5)
    bar = panel.figure.colorbar(fill, ax=panel, ticks=levels)
    bar.set_label(style.literal(context.labels.axis(result.quantity)))
    if result.quantity == "spr":
        style.as_percent(bar.ax.yaxis)

    if not np.isnan(result.best).all():
        label = "Best at each F" if x_name == "f" else "Best at each x"
        best = context.shown(0, result.x), context.shown(1, result.best)
        panel.plot(*best, "--", color="black", label=label)
    today_x, today_y = result.current
    if result.x[0] <= today_x <= result.x[-1] and result.y[0] <= today_y <= result.y[-1]:
        today = context.shown(0, today_x), context.shown(1, today_y)
        panel.plot(*today, label=_CURRENT_FISHERY, **style.CURRENT)
    if not np.isfinite(result.values).all():
        # The background shows through the gaps. The empty shape is only for the key.
        panel.fill([], [], facecolor="none", edgecolor=style.GREY, hatch="//", label="Out of reach")
        panel.patch.set(hatch="//", edgecolor=style.GREY)
    style.finish(panel, x_label, y_label, context.labels.title)
    keyed, _ = panel.get_legend_handles_labels()
    if keyed:
        style.legend_below(panel)
    return panel


def _contour_levels(result: Isopleth) -> Array:
    """Round values across the range. An error if there would be nothing to draw."""
    known = np.isfinite(result.values)
    if known.any(axis=0).sum() < 2 or known.any(axis=1).sum() < 2:
        raise FishrefError(f"Contours need two values or more on each axis. {result.note}".strip())
    lowest = result.values[known].min()
    highest = result.values[known].max()
    if highest - lowest <= 1e-9 * highest:
        raise FishrefError(f"{result.quantity} is {highest:g} everywhere, so it has no contours.")
    return np.asarray(MaxNLocator(10, steps=[1, 2, 2.5, 5, 10]).tick_values(lowest, highest))


@lettered
def frontier(result: Frontier, paths: Iterable[Path] | Path = (), ax: Canvas = None) -> Axes:
    """The trade-off diagram: what can be reached, its efficient edge, and paths from now."""
    style.expect(result, Frontier, "the result of frontier")
    panel = style.one_panel(ax)
    context = context_of(result)
    region_spr, region_value = context.region(_PIXEL).T
    panel.fill(region_spr, region_value, color="#E3E3E3", linewidth=0, label="Reachable")
    panel.plot(result.spr, result.value, color="black", linewidth=1.8, label="Efficient edge")
    step_labels = _draw_single_pulses(panel, result)
    for index, path in enumerate([paths] if isinstance(paths, Path) else paths):
        _draw_path(panel, path, result.quantity, style.line(index))
    today_spr, today_value = result.current
    if not np.isnan(today_spr):
        panel.plot(today_spr, today_value, label=_CURRENT_FISHERY, **style.CURRENT)

    highest = max(np.nanmax(line.get_ydata()) for line in panel.get_lines())
    panel.set(xlim=(0, 1.02), ylim=(0, 1.15 * highest))
    style.as_percent(panel.xaxis)
    style.finish(panel, "SPR", context.labels.axis(result.quantity), context.labels.title)
    style.legend_below(panel)
    label_points(panel, step_labels)
    return panel


def _draw_single_pulses(ax: Axes, result: Frontier) -> list[PointLabel]:
    """A dot for taking the whole cohort in each step. It gives labels for those on the frontier."""
    steps = result.steps()
    step = steps.columns[0]
    # Only whole ages or months have dots: a continuous model's would only thicken the line.
    if steps.empty or steps[step].dtype.kind != "i":
        return []
    ax.plot(
        steps.spr,
        steps[result.quantity],
        "o",
        label=f"All taken in one {step}",
        color=style.GREY,
        markersize=3,
        clip_on=False,
    )
    corners = steps[steps.efficient].head(_MOST_STEP_LABELS)
    rows = zip(corners[step], corners.spr, corners[result.quantity], strict=True)
    return [PointLabel(spr, value, f"{step.capitalize()} {number}") for number, spr, value in rows]


def _draw_path(ax: Axes, path: Path, quantity: str, look: dict[str, Any]) -> None:
    style.expect(path, Path, "results of path")
    values = getattr(path, quantity)
    if np.isnan(values).all():
        raise FishrefError(f'The path "{path.rule}" has no {quantity}.')
    ax.plot(path.spr, values, label=_PATH_LABELS.get(path.rule, "Later first capture"), **look)


@lettered
def kobe(result: Status, ax: Canvas = None, *, cloud: Intervals | None = None) -> Axes:
    """F against biomass, each over its value at the reference point. A star marks the last year.

    With a history, this is the track of the assessed spawning stock. Without one, it is the biomass
    at which each F would settle the stock, and `cloud` adds the first 2000 draws of an ensemble's
    `status`, at the same point and biomass.
    """
    style.expect(result, Status, "the result of status")
    track = _track_of(result)
    biomass, f = np.array([(year.x, year.y) for year in track]).T
    cloud_biomass, cloud_f = np.zeros((2, 0)) if cloud is None else _draws_of(cloud, result)
    right = max(2, 1.15 * biomass.max(), 1.02 * cloud_biomass.max(initial=0))
    top = max(2, 1.15 * f.max(), 1.02 * cloud_f.max(initial=0))

    panel = style.one_panel(ax)
    if cloud is not None:
        panel.plot(
            cloud_biomass, cloud_f, ".", color="#333333", alpha=0.3, markersize=5, markeredgewidth=0
        )
    _shade_quadrants(panel, right, top)
    is_assessed = result.ssb is not None
    colour = style.GREY if is_assessed else "black"
    panel.plot(
        biomass, f, "o-", color=colour, linewidth=0.8, markersize=2.5 if is_assessed else 3.5
    )
    panel.plot(biomass[-1], f[-1], **style.CURRENT)
    panel.set(xlim=(0, right), ylim=(0, top))
    point = describe(result.reference)
    kind = "Assessed SSB" if is_assessed else f"Equilibrium {result.biomass} biomass"
    style.finish(panel, f"{kind} / that at {point}", f"F / {point}")
    style.legend_below(panel, columns=2)

    *earlier, latest = track
    most = _MOST_TRACK_LABELS if is_assessed else _MOST_YEAR_LABELS
    label_points(panel, [latest, *earlier[:: 1 + len(track) // most]])
    return panel


def _track_of(result: Status) -> list[PointLabel]:
    """The years that have both ratios, up to the one whose F is judged."""
    biomass = result.biomass_ratio if result.ssb_ratio is None else result.ssb_ratio
    _, f = quoted(result)
    names = ["At the current F" if x == "current" else str(x).capitalize() for x in result.year]
    last = range(len(names))[context_of(result).f_place]
    years = list(map(PointLabel, biomass, f, names))[: last + 1]
    track = [year for year in years if not np.isnan(year.x + year.y)]
    if not track:
        raise FishrefError("No year has both a spawning stock and an F.")
    return track


def _draws_of(cloud: Intervals, status: Status) -> Array:
    """The cloud's ratios, in a row for biomass and a row for F."""
    style.expect(cloud, Intervals, "an ensemble's status as its cloud")
    if status.ssb is not None:
        raise FishrefError("A cloud is of equilibria, so it cannot go with a history's years.")
    f_ratio = "f_ratio" if status.reported_f is None else "reported_f_ratio"
    keys = [(status.reference, "biomass_ratio"), (status.reference, f_ratio)]
    draws = cloud.draws()
    if not all(key in draws for key in keys):
        raise FishrefError(f'The cloud must be an ensemble\'s status at "{status.reference}".')
    biomass = context_of(cloud).biomass
    if biomass not in (None, status.biomass):
        raise FishrefError(
            f"The cloud is of {biomass} biomass, but the status is of {status.biomass} "
            f"biomass. Give both {option('biomass', status.biomass)}."
        )
    ratios = draws[keys].to_numpy(float)
    return np.asarray(ratios[~np.isnan(ratios).any(axis=1)][:_MOST_DRAWS].T)


def _shade_quadrants(ax: Axes, right: float, top: float) -> None:
    low = (0, 1)
    high_biomass = (1, right)
    high_f = (1, top)
    quadrants = [
        (low, high_f, style.VERMILION, "High F, low biomass"),
        (high_biomass, high_f, style.YELLOW, "Both high, or both low"),
        (low, low, style.YELLOW, None),
        (high_biomass, low, style.SKY, "Low F, high biomass"),
    ]
    for biomass_span, f_span, colour, label in quadrants:
        ax.fill_between(biomass_span, *f_span, color=colour, alpha=0.25, linewidth=0, label=label)
    ax.axhline(1, color=style.GREY, linewidth=0.8)
    ax.axvline(1, color=style.GREY, linewidth=0.8)
