"""The diagnostic figures of the length-based fits."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from fishref._core.results import context_of
from fishref._numerics import Array
from fishref.fit import (
    ElefanFit,
    LengthBasedSpr,
    LengthFrequencies,
    LimbFit,
    MeanSizeFit,
    NaturalMortality,
)
from fishref.fit.lengths.descending_limb import limb_line
from fishref.fit.lengths.elefan import anchored_curve
from fishref.fit.lengths.elefan_score import oldest_age
from fishref.plot import style
from fishref.plot.fits import fit, flag_failure
from fishref.plot.length_likelihood import panels_for
from fishref.plot.length_years import draw_trend
from fishref.plot.management import kobe
from fishref.plot.style import Canvas
from fishref.workflows.lengths.assessment import Assessment, LikelihoodAssessment, SprAssessment

# With more distinct sizes than this, a histogram has so many even classes.
_MOST_DISTINCT_SIZES = 60
_SIZE_CLASSES = 30
# So many of the latest years have their fits drawn.
_MOST_YEARS = 4


def _draw_samples(ax: Axes, frequencies: LengthFrequencies, values: Array) -> None:
    """Each sample as a histogram on its side, standing on its date.

    `values` are counts or ELEFAN's scores, with a column for each sample.
    """
    is_dated = np.isfinite(frequencies.dates).all()
    dates = frequencies.dates if is_dated else np.arange(1.0, len(frequencies.dates) + 1)
    # The room, in years, that one histogram has.
    room = 0.9 * np.median(np.diff(dates)) if len(dates) > 1 else 0.08
    for date, sample in zip(dates, values.T, strict=True):
        spread = np.ptp(np.append(sample, 0)) or 1
        ax.barh(
            frequencies.midpoints,
            width=sample / spread * room,
            height=np.diff(frequencies.edges),
            left=date,
            color=np.where(sample > 0, style.GREY, style.LIGHT_GREY),
        )
    ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5]))
    ax.ticklabel_format(axis="x", useOffset=False)
    ax.set_xlim(dates[0] - room, dates[-1] + 1.2 * room)
    ax.set_ylim(0, 1.03 * frequencies.edges[-1])
    style.finish(ax, "Date (years)" if is_dated else "Sample", "Length")


@fit.register(LengthFrequencies)
def _frequencies(result: LengthFrequencies, ax: Canvas = None) -> list[Axes]:
    panel = style.one_panel(ax)
    _draw_samples(panel, result, result.counts)
    return [panel]


@fit.register(ElefanFit)
def _elefan(result: ElefanFit, ax: Canvas = None) -> list[Axes]:
    axes = style.panels(2, ax)
    samples, surface = axes
    _draw_samples(samples, result.frequencies, context_of(result))
    _draw_cohorts(samples, result)
    _draw_score_surface(surface, result)
    return axes


def _draw_cohorts(ax: Axes, result: ElefanFit) -> None:
    """The growth curve of each year class that is alive during the samples."""
    _, k, anchor, *_ = result.coefficients
    growth = anchored_curve(result)
    dates = np.linspace(*ax.get_xlim(), 200)
    for year_class in range(int(dates[0] - oldest_age(k)), int(dates[-1]) + 1):
        ages = dates - year_class - anchor
        ax.plot(dates, growth.length_at(ages), color=style.BLUE, linewidth=0.8)


def _draw_score_surface(ax: Axes, result: ElefanFit) -> None:
    linf, k, *_ = result.coefficients
    scores = result.surface
    cells = ax.pcolormesh(scores.columns, scores.index, scores, cmap="viridis", rasterized=True)
    ax.figure.colorbar(cells, ax=ax, label="Score, Rn")
    draws = result.draws
    if len(draws):
        ax.plot(draws.linf, draws.k, ".", color=style.VERMILION, markersize=3, label="Bootstrap")
    ax.plot(linf, k, label="Best", **style.CURRENT)
    ax.set_yscale("log")
    # A wild draw would squeeze the surface to a sliver.
    ax.set_xlim(*scores.columns.to_numpy(float)[[0, -1]])
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.yaxis.set_minor_locator(NullLocator())
    style.finish(ax, "Asymptotic length, linf", "k (per year)")
    style.legend_below(ax)


@fit.register(LimbFit)
def _limb(result: LimbFit, ax: Canvas = None) -> list[Axes]:
    """A catch curve, or Powell and Wetherall's plot: a line through the classes that were used."""
    panel = style.one_panel(ax)
    used = result.used
    unused = ~used
    span = f"Used: {result.classes[used][0]:g} to {result.classes[used][-1]:g}"
    panel.plot(result.x[used], result.y[used], "o", color=style.BLUE, label=span)
    if np.isfinite(result.y[unused]).any():
        panel.plot(
            result.x[unused],
            result.y[unused],
            "o",
            color=style.GREY,
            fillstyle="none",
            label="Not used",
        )
    intercept, slope = limb_line(result)
    panel.plot(result.x[used], intercept + slope * result.x[used], color=style.BLUE)
    estimates = ", ".join(
        f"{str(name).capitalize().replace('_over_k', ' / k')} {value:.3g}"
        for name, value in result.coefficients.items()
        if name != "intercept"
    )
    x_label, y_label = context_of(result).labels
    style.finish(panel, x_label, y_label, estimates)
    style.legend_below(panel)
    return [panel]


@fit.register(MeanSizeFit)
def _mean_size(result: MeanSizeFit, ax: Canvas = None) -> list[Axes]:
    label, sizes, counts = context_of(result)
    panel = style.one_panel(ax)
    distinct = np.unique(sizes)
    if len(distinct) <= _MOST_DISTINCT_SIZES:
        half_width = np.diff(distinct).min() / 2
        edges = np.append(distinct - half_width, distinct[-1] + half_width)
    else:
        edges = np.linspace(distinct[0], distinct[-1], _SIZE_CLASSES + 1)
    panel.hist(sizes, edges.tolist(), weights=counts, color=style.SKY, edgecolor="white")
    panel.axvline(result.start, color="black", linestyle="--", label="Start")
    panel.axvline(result.mean, color=style.VERMILION, label="Mean from there up")
    style.finish(panel, label, "Fish", f"z {result.z:.3g}")
    style.legend_below(panel)
    return [panel]


@fit.register(NaturalMortality)
def _natural_mortality(result: NaturalMortality, ax: Canvas = None) -> list[Axes]:
    panel = style.one_panel(ax)
    estimates = result.estimates.dropna().sort_values()
    panel.barh(estimates.index, estimates, height=0.6, color=style.BLUE)
    style.finish(panel, "Natural mortality (per year)", "Estimator")
    return [panel]


@fit.register(LengthBasedSpr)
def _length_based_spr(result: LengthBasedSpr, ax: Canvas = None) -> list[Axes]:
    panel = style.one_panel(ax)
    classes = result.frequencies
    observed = classes.counts.sum(axis=1)
    panel.stairs(observed, classes.edges, fill=True, color=style.LIGHT_GREY, label="Observed")
    panel.plot(classes.midpoints, result.expected, color=style.BLUE, label="Fitted")
    estimates = result.coefficients
    title = f"F / M {estimates['f_over_m']:.3g}, SPR {estimates['spr']:.1%}"
    style.finish(panel, "Length", "Fish", title)
    flag_failure(panel, result.converged)
    style.legend_below(panel)
    return [panel]


def assessment(result: Assessment | SprAssessment, ax: Canvas = None) -> list[Axes]:
    """The figure of each step that was estimated from the lengths, and the Kobe plot.

    For the likelihood, that is the fit over each sample, its residuals, and a cloud of draws.
    Several years add the trends of SPR and F / M. From linf and M / k alone, those come with the
    fit to each of the latest years.
    """
    if isinstance(result, SprAssessment):
        return _by_ratio(result, ax)
    style.expect(result, Assessment, "the result of assess")
    steps = [x for name, x in result.fits.items() if name not in ("weight", "natural_mortality")]
    cloud = None
    if isinstance(result, LikelihoodAssessment):
        count = panels_for(result.fits["lengths"])
        cloud = result.ensemble.status(result.status.reference)
    elif "growth" in result.fits:
        count = len(steps) + 1  # ELEFAN has two panels.
    else:
        count = len(steps)
    years = context_of(result).years
    trends = 0 if years is None else 2
    axes = style.panels(trends + count + 1, ax)
    if years is not None:
        draw_trend(years, *axes[:trends])
    drawn: list[Axes] = []
    for step in steps:
        drawn += fit(step, axes[trends + len(drawn) :])
        if isinstance(step, LengthBasedSpr):
            _prefix_title(drawn[-1], "Cross-check: ")
    for panel in drawn:
        _add_length_unit(panel, result.model.units.length)
    kobe(result.status, axes[-1], cloud=cloud)
    if result.failed_checks:
        _flag(axes[-1], "The status cannot be judged")
    return axes


def _by_ratio(result: SprAssessment, ax: Canvas) -> list[Axes]:
    trends = 2 if len(result.by_year) > 1 else 0
    latest = list(result.fits)[-_MOST_YEARS:]
    axes = style.panels(trends + len(latest), ax)
    if trends:
        draw_trend(result, *axes[:trends])
    for year, panel in zip(latest, axes[trends:], strict=True):
        fit(result.fits[year], panel)
        _add_length_unit(panel, result.length_unit)
        when = f"{year}: " if trends else ""
        if result.by_year.failed_check[year]:
            _flag(panel, f"{when}The fit failed a check")
        else:
            _prefix_title(panel, when)
    return axes


def _prefix_title(ax: Axes, words: str) -> None:
    ax.set_title(words + ax.get_title("left"), loc="left", fontsize="medium")


def _flag(ax: Axes, text: str) -> None:
    ax.set_title(text, loc="left", color=style.VERMILION, fontsize="medium")


def _add_length_unit(ax: Axes, unit: str | None) -> None:
    """A fit does not know the unit of its lengths, but the assessment does."""
    for label in (ax.xaxis.label, ax.yaxis.label):
        if "length" in label.get_text().casefold():
            label.set_text(style.literal(f"{label.get_text()} ({unit})"))
