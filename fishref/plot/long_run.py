"""Figures of the long run under noisy recruitment: simulations and ICES's points."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from fishref._core.results import context_of
from fishref.analysis import Simulation
from fishref.analysis.points.names import describe
from fishref.plot import style
from fishref.plot.fonts import lettered
from fishref.plot.style import Canvas
from fishref.workflows.ices_advice import Advice

# The risk of falling below Blim that Fp.05 allows.
_ACCEPTED_RISK = 0.05
# The colour and the dashes of each point's line, in turn.
_POINT_LOOKS = ((style.GREEN, "-"), (style.VERMILION, "--"), (style.PURPLE, "-."))


@lettered
def simulation(result: Simulation, ax: Canvas = None) -> list[Axes]:
    """Long-run landings, spawning stock and risk against F, with the points."""
    style.expect(result, Simulation, "the result of simulate")
    y_labels = {"landings": "Landings", "ssb": "Spawning stock"}
    if result.blim:
        y_labels["risk"] = "Years at or below Blim"
    axes = style.panels(len(y_labels), ax)
    points = result.points
    f_by_point = {describe(name): points[name].f for name in ("msy", "p05", "p50")}
    for panel, (quantity, y_label) in zip(axes, y_labels.items(), strict=True):
        _draw_against_f(panel, result, quantity, y_label)
        _mark_points(panel, f_by_point, points["msy_lower"].f, points["msy_upper"].f)
    style.legend_below(axes[1])
    return axes


@lettered
def advice(result: Advice, ax: Canvas = None) -> list[Axes]:
    """The landings that give FMSY, the risk that caps it, and the advice rule that follows."""
    style.expect(result, Advice, "the result of advice")
    axes = style.panels(3, ax)
    landings, risk, rule = axes
    _draw_against_f(landings, result.runs["fmsy"], "landings", "Landings, with no trigger")
    _draw_against_f(risk, result.runs["fpa"], "risk", "Risk, with the trigger")
    f_by_point = {"FMSY": result.fmsy, "Fp.05": result.fpa, "Flim": result.flim}
    for panel in (landings, risk):
        _mark_points(panel, f_by_point, result.fmsy_lower, result.fmsy_upper)
    _draw_advice_rule(rule, result)
    style.legend_below(landings)
    style.legend_below(rule)
    return axes


def _draw_against_f(ax: Axes, result: Simulation, quantity: str, y_label: str) -> None:
    curves = result.curves()
    if quantity == "risk":
        ax.axhline(_ACCEPTED_RISK, color=style.GREY, linewidth=0.8)
        style.as_percent(ax.yaxis)
        ax.plot(result.f, curves[quantity], color=style.BLUE)
    else:
        lower = curves[f"{quantity}_lower"]
        upper = curves[f"{quantity}_upper"]
        ax.fill_between(
            result.f, lower, upper, color=style.BLUE, label="90% of years", **style.BAND
        )
        ax.plot(result.f, curves[quantity], color=style.BLUE, label="Median")
    if quantity == "ssb" and result.blim:
        ax.axhline(result.blim, **style.BLIM)
    ax.margins(x=0)
    youngest, oldest = context_of(result).fbar_ages
    style.from_zero(ax, f"Target mean F at ages {youngest} to {oldest}", y_label)


def _mark_points(
    ax: Axes, f_by_point: Mapping[str, float], fmsy_lower: float, fmsy_upper: float
) -> None:
    if not np.isnan([fmsy_lower, fmsy_upper]).any():
        ax.axvspan(
            fmsy_lower, fmsy_upper, color=style.GREEN, alpha=0.15, linewidth=0, label="FMSY range"
        )
    for (name, f), (colour, dashes) in zip(f_by_point.items(), _POINT_LOOKS, strict=True):
        if not np.isnan(f):
            ax.axvline(f, color=colour, linestyle=dashes, linewidth=1.2, label=name)


def _draw_advice_rule(ax: Axes, result: Advice) -> None:
    """F = FMSY min(1, SSB / MSY Btrigger), and the same for each end of FMSY's range."""
    ssb = result.trigger * np.array([0, 1, 2])
    share_of_f = np.array([0, 1, 1])
    lower = result.fmsy_lower * share_of_f
    upper = result.fmsy_upper * share_of_f
    ax.fill_between(ssb, lower, upper, color=style.GREEN, alpha=0.15, linewidth=0)
    ax.plot(ssb, result.fmsy * share_of_f, color=style.GREEN)
    ax.axvline(result.blim, **style.BLIM)
    ax.axvline(result.trigger, color=style.GREY, linewidth=1, label="MSY Btrigger")
    ax.set_xlim(0, ssb[-1])
    style.from_zero(ax, "Spawning stock", "Advised F")
