"""Figures of the years ahead: projections and catch options."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fishref._core.results import context_of
from fishref._numerics import Array
from fishref.analysis import Forecast, Projection
from fishref.analysis.dynamics.forecast.forecasts import ssb_judged
from fishref.plot import style
from fishref.plot.fonts import lettered
from fishref.plot.point_labels import PointLabel, label_points
from fishref.plot.style import Canvas

# A batch with more members than this is drawn as a band.
_MOST_LINES = 6


def _whole_years(ax: Axes) -> None:
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.margins(x=0)


@lettered
def projection(result: Projection, ax: Canvas = None) -> list[Axes]:
    """Landings or revenue by year, the sum of their changes, and the spawning stock.

    A batch of more than six is drawn as its median, with a band that holds 90% of the members.
    """
    style.expect(result, Projection, "the result of project")
    axes = style.panels(3, ax)
    yearly, summed, spawners = axes
    context = context_of(result)
    years = result.year
    values = getattr(result, result.quantity)

    _draw_members(yearly, years, values, shade_loss=True)
    style.from_zero(yearly, "Year", context.labels.axis(result.quantity))
    _draw_members(summed, years, (values - values[0]).cumsum(axis=0), shade_loss=True)
    style.finish(summed, "Year", f"Change in {result.quantity}, summed")
    _draw_members(spawners, years, result.ssb, shade_loss=False)
    style.from_zero(spawners, "Year", context.labels.axis("ssb"))
    if context.per_recruit:
        for panel in axes:
            panel.set_title("For one recruit a year", loc="left", fontsize="medium")
    style.legend_below(yearly)
    return axes


def _draw_members(ax: Axes, years: Any, values: Array, shade_loss: bool) -> None:
    """`values` has the years on its first axis, and any batch on the rest."""
    lines = values.reshape(len(years), -1).T
    if len(lines) > _MOST_LINES:
        low, median, high = np.quantile(lines, [0.05, 0.5, 0.95], axis=0)
        ax.fill_between(years, low, high, color=style.BLUE, label="90% of members", **style.BAND)
        lines = median[None]
    if len(lines) == 1:
        (line,) = lines
        ax.plot(years, line, **style.line(0))
        ax.axhline(line[0], color=style.GREY, linewidth=0.8, label="Equilibrium before")
    else:
        for index, line in enumerate(lines):
            ax.plot(years, line, label=f"Member {index}", **style.line(index))
    if shade_loss and values.ndim == 1:
        today = values[0]
        ax.fill_between(
            years,
            values,
            today,
            where=(values < today).tolist(),
            interpolate=True,
            color=style.VERMILION,
            label="Loss",
            **style.BAND,
        )
    _whole_years(ax)


@lettered
def forecast(result: Forecast, ax: Canvas = None) -> list[Axes]:
    """Each option's catch against the spawning stock that it leaves.

    With random recruits, also each option's catch, stock and chance of being above Blim, by year.
    """
    style.expect(result, Forecast, "the result of forecast")
    y_labels = {}
    if context_of(result).run is not None:
        y_labels = {"catch": "Catch", "ssb": "Spawning stock"}
        if result.blim:
            y_labels["above_blim"] = "Chance of being above Blim"
    axes = style.panels(1 + len(y_labels), ax)
    trade_off = axes[0]
    by_year = dict(zip(y_labels, axes[1:], strict=True))

    option_labels = _draw_options(trade_off, result)
    for column, panel in by_year.items():
        _draw_options_by_year(panel, result, column, y_labels[column])
    if result.blim:
        trade_off.axhline(result.blim, **style.BLIM)
        if by_year:
            by_year["ssb"].axhline(result.blim, **style.BLIM)
    if by_year:
        style.legend_below(by_year["ssb"])
    elif result.blim:
        style.legend_below(trade_off)

    _, top = trade_off.get_ylim()
    trade_off.set_xlim(left=0)
    trade_off.set_ylim(top=1.08 * top)
    _, ssb_year = ssb_judged(result)
    style.from_zero(trade_off, f"Catch in {result.advice_year}", f"Spawning stock in {ssb_year}")
    label_points(trade_off, option_labels)
    return axes


def _draw_options(ax: Axes, result: Forecast) -> list[PointLabel]:
    """A dot for each option, on the line that every F traces. It gives the dots' labels."""
    every_f = context_of(result).curve
    ssb, _ = ssb_judged(result)
    ax.plot(every_f["catch"], every_f[ssb], color=style.GREY, linewidth=1)
    table = result.to_frame()
    table = table[table.f.notna()]
    labels = list(map(PointLabel, table["catch"], table[ssb], map(str, table.index)))
    for index, label in enumerate(labels):
        ax.plot(label.x, label.y, "o", color=style.line(index)["color"], clip_on=False)
    return labels


def _draw_options_by_year(ax: Axes, result: Forecast, column: str, y_label: str) -> None:
    run = context_of(result).run
    assert run is not None
    is_chance = column == "above_blim"
    for index, (name, rows) in enumerate(run.options.items()):
        look = style.line(index)
        ax.plot(run.years, rows[column], label=style.literal(name), clip_on=False, **look)
        if not is_chance:
            lower = rows[f"{column}_lower"]
            upper = rows[f"{column}_upper"]
            ax.fill_between(run.years, lower, upper, color=look["color"], alpha=0.15, linewidth=0)
    _whole_years(ax)
    style.from_zero(ax, "Year", y_label)
    if is_chance:
        ax.set_ylim(0, 1.02)
        style.as_percent(ax.yaxis)
