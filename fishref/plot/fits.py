"""The diagnostic figure of each kind of fit. Those of fits to lengths are in `lengths`."""

from functools import singledispatch
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fishref._core.results import context_of
from fishref._engine import StockRecruit
from fishref._numerics import Array
from fishref._wording import worded
from fishref.errors import FishrefError
from fishref.fit import KernelFit, MaturityFit, RecruitmentMix, Split
from fishref.fit._regression import CurveFit
from fishref.fit._regression.held import held_in_words
from fishref.plot import style
from fishref.plot.style import Canvas

_CURVES = {"ricker": "Ricker", "hockey_stick": "Hockey stick", "beverton_holt": "Beverton-Holt"}
_POINTS_ON_A_LINE = 200
# Maturity at more distinct ages or sizes than this is shown in so many classes.
_MOST_DISTINCT_SIZES = 30
_SIZE_CLASSES = 25
# The most ogives that are drawn, and the most that the key names.
_MOST_OGIVES = 60
_MOST_NAMED_OGIVES = 4
_MOST_RESAMPLES = 2000


@singledispatch
def fit(result: Any, ax: Canvas = None) -> list[Axes]:
    """A fit beside its data. Any result from `fishref.fit` will do."""
    fit_result = worded("a result from fishref.fit", r="a fit")
    raise FishrefError(f"This figure takes {fit_result}, not a {type(result).__name__}.")


def flag_failure(ax: Axes, converged: bool) -> None:
    if not converged:
        ax.set_title("No proper estimate", loc="left", color=style.VERMILION, fontsize="medium")


@fit.register(CurveFit)
def _curve(result: CurveFit, ax: Canvas = None) -> list[Axes]:
    axes = style.panels(2, ax)
    curve, residuals = axes
    x_label, y_label = context_of(result)
    # The curve starts at 0 unless that would squeeze the data into less than half the width.
    start = 0 if result.x.min() < result.x.max() / 2 else result.x.min()
    grid = np.linspace(start, result.x.max(), _POINTS_ON_A_LINE)
    curve.plot(result.x, result.y, **style.DATA)
    curve.plot(grid, result.predict(grid), color=style.BLUE)
    curve.set_ylim(bottom=0)
    style.finish(curve, x_label, y_label, held_in_words(result.fixed))
    flag_failure(curve, result.converged)

    residuals.axhline(0, color=style.BLUE)
    residuals.plot(result.x, result.residuals, **style.DATA)
    style.finish(residuals, x_label, "Log residual" if result.error == "lognormal" else "Residual")
    return axes


@fit.register(MaturityFit)
def _maturity(result: MaturityFit, ax: Canvas = None) -> list[Axes]:
    """The ogives over the samples and, if they differ by year, their change over the years."""
    ogives = context_of(result)
    measure = ogives.x.column
    groups = ogives.groups(None)
    year_columns = [name for name in groups.columns if "year" in str(name).casefold()]
    by_year = result.converged and bool(year_columns)
    axes = style.panels(2 if by_year else 1, ax)

    sizes = ogives.data[measure].to_numpy()
    observed = _observed_maturity(sizes, ogives.counts.mature, ogives.counts.immature)
    areas = 8 + 60 * observed.fish / observed.fish.max()
    axes[0].scatter(
        observed.mean_size, observed.proportion, areas, style.GREY, label="All samples", zorder=3
    )
    if result.converged:
        grid = np.linspace(sizes.min(), sizes.max(), _POINTS_ON_A_LINE)
        _draw_ogives(axes[0], result, {measure: grid}, groups)
    style.finish(axes[0], measure.capitalize(), "Proportion mature")
    style.legend_below(axes[0])
    flag_failure(axes[0], result.converged)

    if by_year:
        in_classes = len(set(sizes)) > _MOST_DISTINCT_SIZES
        sampled_sizes = observed.mean_size if in_classes else observed.index
        half_mature = ogives.way_up([0.5], groups)[0, 0]
        nearest = sorted(sampled_sizes, key=lambda size: abs(size - half_mature))[:3]
        _draw_maturity_by_year(axes[1], result, groups, year_columns[0], measure, sorted(nearest))
    for panel in axes:
        panel.set_ylim(-0.03, 1.03)
    return axes


def _observed_maturity(sizes: Array, mature: Array, immature: Array) -> pd.DataFrame:
    """The fish, their mean size and the share that is mature, at each size or in each class."""
    fish = mature + immature
    classes: Any = sizes
    if len(set(sizes)) > _MOST_DISTINCT_SIZES:
        classes = np.digitize(sizes, np.linspace(sizes.min(), sizes.max(), _SIZE_CLASSES + 1))
    rows = pd.DataFrame({"summed_size": sizes * fish, "mature": mature, "fish": fish})
    sums = rows.groupby(classes).sum()
    return sums.assign(mean_size=sums.summed_size / sums.fish, proportion=sums.mature / sums.fish)


def _draw_ogives(
    ax: Axes, result: MaturityFit, grid: dict[str, Array], groups: pd.DataFrame
) -> None:
    """`grid` has the ages or sizes at which to draw them, under their column's name."""
    (sizes,) = grid.values()
    for index, (_, group) in enumerate(groups.head(_MOST_OGIVES).iterrows()):
        ogive = result.predict(grid | group.to_dict())
        if len(groups) <= _MOST_NAMED_OGIVES:
            label = style.literal(", ".join(map(str, group)) or "Fit and 95% interval")
            ax.plot(sizes, ogive.proportion, label=label, **style.line(index))
        else:
            shared_label = "Each group" if index == 0 else None
            thin: dict[str, Any] = {"color": style.BLUE, "linewidth": 0.6, "alpha": 0.5}
            ax.plot(sizes, ogive.proportion, label=shared_label, **thin)
        if len(groups) == 1:
            ax.fill_between(
                sizes, ogive.lower, ogive.upper, color=style.BLUE, alpha=0.2, linewidth=0
            )


def _draw_maturity_by_year(
    ax: Axes,
    result: MaturityFit,
    groups: pd.DataFrame,
    year_column: str,
    measure: str,
    sizes: list[float],
) -> None:
    """A line for each size. Any other grouping is held at its first level."""
    held = groups.drop(columns=year_column).iloc[0].to_dict()
    years = groups[year_column].unique()
    for index, size in enumerate(sizes):
        predicted = result.predict({year_column: years, measure: size} | held)
        label = style.literal(f"{measure} {size:.3g}")
        ax.plot(predicted[year_column], predicted.proportion, label=label, **style.line(index))
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    style.finish(ax, "Year", "Proportion mature", ", ".join(map(str, held.values())))
    style.legend_below(ax)


@fit.register(KernelFit)
def _kernel(result: KernelFit, ax: Canvas = None) -> list[Axes]:
    axes = style.panels(4, ax)
    smoothed, validation, histogram, chances = axes
    pairs = result.pairs
    predictor = next(iter(result.bandwidth))
    label = {"ssb": "Spawner biomass", "year": "Year"}[predictor]
    # A prediction that needs a year is made for the next one.
    next_year = {"year": pairs.year.max() + 1} if "year" in pairs else {}
    lowest = pairs[predictor].min()
    if predictor == "year":
        lowest += 1  # Nothing comes before the first year to predict it from.
    grid = np.linspace(lowest, pairs[predictor].max(), 150)

    smoothed.plot(pairs[predictor], pairs.recruits, **style.DATA)
    predicted = [result.predict(**next_year | {predictor: value}) for value in grid]
    smoothed.plot(grid, predicted, color=style.BLUE)
    smoothed.set_ylim(bottom=0)
    style.finish(smoothed, label, "Recruits")

    least_squares = result.to_frame().groupby(predictor).squares.min()
    validation.semilogx(least_squares, color=style.BLUE, label="Kernel")
    validation.axhline(result.mean_squares, color=style.GREY, linestyle="--", label="Plain mean")
    validation.plot(result.bandwidth[predictor], result.squares, **style.CURRENT)
    style.finish(validation, f"Bandwidth in {label.lower()}", "Prediction sum of squares")
    style.legend_below(validation)

    histogram.hist(pairs.recruits, color=style.SKY, edgecolor="white")
    histogram.yaxis.set_major_locator(MaxNLocator(integer=True))
    style.finish(histogram, "Recruits", "Years")

    chances.ecdf(pairs.recruits, color=style.GREY, linewidth=1, label="All years")
    for index, value in enumerate(np.quantile(grid, [0.1, 0.5, 0.9])):
        steps = result.distribution(**next_year | {predictor: value})
        rounded = float(f"{value:.3g}")
        text = f"At {rounded:,.10g}" if predictor == "ssb" else f"In {value:.0f}"
        chances.step(
            steps.recruits, steps.probability, where="post", label=text, **style.line(index)
        )
    style.finish(chances, "Recruits", "Chance of so many or fewer")
    style.legend_below(chances, columns=2)
    return axes


@fit.register(Split)
def _split(result: Split, ax: Canvas = None) -> list[Axes]:
    panel = style.one_panel(ax)
    table = result.to_frame()
    panel.plot(table.f, **style.DATA)
    panel.step(table.index, table.period_mean, where="mid", color=style.BLUE)
    panel.set_ylim(bottom=0)
    panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    style.finish(panel, "Year", "F (per year)")
    return [panel]


@fit.register(RecruitmentMix)
def _mix(result: RecruitmentMix, ax: Canvas = None) -> list[Axes]:
    panel = style.one_panel(ax)
    fitted = context_of(result)
    ssb = np.linspace(0, 1.05 * fitted.ssb.max(), _POINTS_ON_A_LINE)
    resampled = fitted.curves.for_replicates(np.arange(min(len(result), _MOST_RESAMPLES)))
    low, high = np.quantile(resampled.recruits(ssb[:, None]), [0.05, 0.95], axis=1)
    panel.fill_between(
        ssb, low, high, color=style.GREY, label="90% of resampled curves", **style.BAND
    )
    panel.plot(fitted.ssb, fitted.recruits, **style.DATA)
    rows: Any = result.to_frame().itertuples()
    for index, row in enumerate(rows):
        form = row.Index
        recruits = StockRecruit(form, row.a, row.b).recruits(ssb)
        panel.plot(ssb, recruits, label=f"{_CURVES[form]}: {row.share:.0%}", **style.line(index))
    panel.margins(x=0)
    style.from_zero(panel, "Spawner biomass", "Recruits")
    style.legend_below(panel, columns=2)
    return [panel]
