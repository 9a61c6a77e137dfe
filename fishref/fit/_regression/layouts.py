"""How a fit is shown: its answer, its coefficients, and its notes."""

import math
from collections.abc import Sequence

import pandas as pd

from fishref._core.layout import Layout, Table, layout_of
from fishref._core.number_formats import figure
from fishref._core.results import context_of
from fishref._notes import HeldBack, Note, note
from fishref.fit._regression.base import Fit, title_of
from fishref.fit._regression.held import held_in_words
from fishref.fit._regression.least_squares import CurveFit
from fishref.fit._regression.lines import SizeFit

# Why a fit has no estimate, by the code of the warning that says more.
_FAILURES = {
    "separated": "mature and immature fish do not overlap",
    "top_not_identified": "the data do not fix an ogive with a top",
    "not_converged": "the fit did not converge",
    "growth_not_identified": "the data do not fix this curve",
    "held_value_misfits": "the held value does not suit these data",
    "no_density_dependence": "the data show no density dependence",
    "no_slope_at_origin": "recruits never fall with spawners",
    "no_catchability": "Z against effort gives no positive M and q",
    "search_edge": "the best fit is on the edge of the search",
    "lengths_not_informative": "the lengths do not fix F / M and selectivity apart",
}


def fit_layout(
    fit: Fit,
    answer: str,
    statistics: str = "",
    *,
    interval: str = "Wald",
    counted: str = "observations",
    notes: Sequence[Note] = (),
) -> Layout:
    """The layout of a fit that has an estimate. `counted` says what its `n` is a number of."""
    caption = f"{_sample_size(fit, counted)} {statistics}".strip()
    return Layout(
        title=title_of(fit),
        answer=answer,
        tables=[coefficient_table(fit.to_frame(), f"95% interval\n({interval})", caption)],
        notes=[*fit.notes, *notes],
    )


def failure_layout(fit: Fit) -> Layout:
    """The layout of a fit that has no proper estimate. Its coefficients are not to be used."""
    reasons = [_FAILURES[x.code] for x in fit.notes if x.code in _FAILURES]
    answer = "There is no proper estimate."
    if reasons:
        answer = f"There is no proper estimate: {reasons[0]}."
    tables = []
    if fit.coefficients.notna().any():
        caption = f"{_sample_size(fit, 'observations')} This is only where the search stopped."
        stopped = fit.coefficients.to_frame("estimate")
        tables.append(coefficient_table(stopped, "", caption, detail=True))
    return Layout(
        title=f"NOT CONVERGED. {title_of(fit)}", answer=answer, tables=tables, notes=fit.notes
    )


def curve_layout(
    fit: CurveFit, answer: str, statistics: str = "", on_intervals: Sequence[Note] = ()
) -> Layout:
    """As `fit_layout`, with the error about the curve and any weakness of Wald's intervals.

    Notes `on_intervals` take the place of those on that weakness.
    """
    scatter = f"{fit.error.capitalize()} error, sigma {fit.sigma:.4g}, AIC {fit.aic:.2f}"
    if fit.fixed:
        scatter += f", with {held_in_words(fit.fixed)}"
    with HeldBack() as weaknesses:
        bounds = fit.intervals()
    notes = [*on_intervals] or [note(x.code, x) for x in weaknesses]
    reaches_zero = list(bounds.index[bounds.lower == 0])
    if reaches_zero and not notes and not any(x.code == "unbounded" for x in fit.notes):
        text = (
            f"The interval of {' and '.join(reaches_zero)} is cut at 0. Wald's intervals are "
            "symmetric, and this estimate's error is not, so the upper end may be too low."
        )
        notes.append(note("interval_cut", text))
    return fit_layout(fit, answer, f"{scatter}. {statistics}", notes=notes)


def coefficient_table(
    frame: pd.DataFrame, interval_heading: str, caption: str = "", *, detail: bool = False
) -> Table:
    """Each `estimate`, with its `standard_error`, `lower` and `upper` if the frame has them."""
    held = frame.get("held", [False] * len(frame))
    frame = frame.reindex(columns=["estimate", "standard_error", "lower", "upper"])
    columns = {
        "Coefficient": [str(name) for name in frame.index],
        "Estimate": [figure(x) for x in frame.estimate],
    }
    if frame.standard_error.notna().any():
        errors = zip(frame.standard_error, held, strict=True)
        columns["Standard\nerror"] = ["held" if is_held else figure(x) for x, is_held in errors]
    if frame.lower.notna().any():
        columns[interval_heading] = list(map(span, frame.lower, frame.upper))
    rows = list(zip(*columns.values(), strict=True))
    return Table(headings=list(columns), rows=rows, caption=caption, detail=detail)


def span(lower: float, upper: float, digits: int = 4) -> str:
    if math.isnan(lower) or math.isnan(upper):
        return "-"
    return f"{figure(lower, digits)} to {figure(upper, digits)}"


def with_interval(estimate: float, lower: float, upper: float, unit: str = "") -> str:
    """For a sentence, such as "1.20 per year (95% interval 1.05 to 1.35)"."""
    value = f"{figure(estimate, 3)} {unit}".strip()
    if math.isnan(lower) or math.isnan(upper):
        return value
    if math.isinf(lower) and math.isinf(upper):
        return f"{value} (the data set no bounds)"
    if math.isinf(upper):
        return f"{value} (95% interval from {figure(lower, 3)}, with no upper bound)"
    return f"{value} (95% interval {span(lower, upper, 3)})"


def coefficient_in_words(fit: Fit, name: str, unit: str = "", lowest: float = -math.inf) -> str:
    """One coefficient, with the table's interval, cut at the `lowest` value that it can have."""
    row = fit.to_frame().to_dict("index")[name]
    if row.get("held", False):
        return f"held at {row['estimate']:g} {unit}".strip()
    return with_interval(row["estimate"], max(row["lower"], lowest), row["upper"], unit)


def _sample_size(fit: Fit, counted: str) -> str:
    if len(fit.dropped):
        return f"{fit.n} {counted}, {len(fit.dropped)} rows dropped."
    return f"{fit.n} {counted}."


@layout_of.register
def _any_fit(fit: Fit) -> Layout:
    if not fit.converged:
        return failure_layout(fit)
    values = [f"{name} is {figure(x, 3)}" for name, x in fit.coefficients.items()]
    return fit_layout(fit, f"{', '.join(values)}.")


@layout_of.register
def _value_at_size(fit: SizeFit) -> Layout:
    return curve_layout(fit, mean_at_size(fit))


def mean_at_size(fit: SizeFit) -> str:
    """The equation of the fit's schedule."""
    size, value = map(str.lower, context_of(fit))
    intercept, slope = fit.coefficients
    if fit.error == "additive":
        sign = "-" if slope < 0 else "+"
        return f"Mean {value} is {figure(intercept)} {sign} {figure(abs(slope))} {size}."
    # The mean at a size of 1 is the power curve's a, with the bias of logarithms made good.
    return f"Mean {value} is {float(fit.predict(1.0)):.4g} {size}^{figure(slope)}."
