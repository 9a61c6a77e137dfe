"""The trends of SPR and of F / M, from the lengths of each year."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fishref.plot import style
from fishref.workflows.lengths.spr import LEVEL, SPR_LIMIT, SprAssessment


def draw_trend(result: SprAssessment, spr: Axes, f_over_m: Axes) -> None:
    _draw_years(spr, result.by_year, "spr")
    reference = f"Reference, {100 * result.reference_spr:g}%"
    spr.axhline(result.reference_spr, color=style.GREEN, linestyle="--", label=reference)
    spr.axhline(SPR_LIMIT, color=style.VERMILION, linestyle=":", label=f"Limit, {SPR_LIMIT:.0%}")
    spr.set_ylim(0, 1.03)
    style.as_percent(spr.yaxis)
    style.finish(spr, "Year", "SPR")
    style.legend_below(spr, columns=2)
    _draw_years(f_over_m, result.by_year, "f_over_m")
    style.from_zero(f_over_m, "Year", "F / M")
    style.legend_below(f_over_m, columns=2)


def _draw_years(ax: Axes, by_year: pd.DataFrame, name: str) -> None:
    """Only years that follow each other, and passed their checks, are joined."""
    sound = by_year[by_year.failed_check == ""]
    failed = by_year.drop(sound.index)
    years = range(by_year.index[0], by_year.index[-1] + 1)
    ax.plot(years, sound[name].reindex(years), "o-", color=style.BLUE, markersize=4)
    ends = sound[f"{name}_lower"], sound[f"{name}_upper"]
    ax.vlines(sound.index, *ends, color=style.BLUE, label=f"{LEVEL:.0%} interval")
    if len(failed):
        ax.plot(failed.index, failed[name], "x", color=style.GREY, label="Failed a check")
    # Years with no estimate keep their place.
    margin = max(0.04 * len(years), 0.3)
    ax.set_xlim(years[0] - margin, years[-1] + margin)
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    ax.ticklabel_format(axis="x", useOffset=False)
