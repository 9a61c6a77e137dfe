"""How an assessment from lengths is shown: its verdict, its estimates, and its reference points."""

import math
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import attrs

from fishref._core.layout import BRIEF_ROWS, Layout, Table, layout_of
from fishref._core.number_formats import figure, percent
from fishref._core.results import context_of
from fishref._notes import Notes, detail, merged, note, warnings_in
from fishref._numerics import Array
from fishref._spec.arguments import tails
from fishref.analysis.points.names import describe
from fishref.fit._regression.layouts import span
from fishref.fit.lengths.layouts import outside_intervals
from fishref.schedules import Curve
from fishref.schedules._shapes import halfway_up
from fishref.workflows.lengths.assessment import Assessment, LikelihoodAssessment
from fishref.workflows.lengths.checks import cannot_be_judged
from fishref.workflows.lengths.spr import LEVEL, SPR_LIMIT, SprAssessment

# The cross-check is a second opinion, so its warnings leave the verdict as it is.
_BESIDE_THE_VERDICT = ("cross_check", "no_cross_check")
_NOT_TO_BE_USED = "The fit failed its checks, so these are not to be used for advice."
# A year's failed check, as its row has room for it.
_FAILURES = {
    "no_fishing": "F near 0",
    "not_converged": "no estimate",
    "too_few_classes": "few fish",
    "fish_beyond_linf": "linf too low",
    "never_fully_selected": "gear past linf",
    "length_misfit": "misfit",
    "no_spawners": "SPR under 1%",
    "spr_uncertain": "too uncertain",
    "other_years_misfit": "others misfit",
}


class Risks(NamedTuple):
    """The ends of an assessment's intervals, and the shares of its draws beyond each threshold."""

    f_ratio: Array
    biomass_ratio: Array
    spr: Array
    f_above_reference: float
    spr_below_limit: float


def risks_of(result: Assessment) -> Risks | None:
    """None if the assessment has no draws."""
    intervals = context_of(result).intervals
    if intervals is None:
        return None
    ratios = intervals.status.to_frame().droplevel("point")[["lower", "upper"]]
    f_ratios = intervals.status.draws().iloc[:, 0].dropna()
    sprs = intervals.points.draws()["current", "spr"].dropna()
    return Risks(
        f_ratio=ratios.loc["f_ratio"].to_numpy(),
        biomass_ratio=ratios.loc["biomass_ratio"].to_numpy(),
        spr=sprs.quantile(tails(LEVEL)).to_numpy(),
        f_above_reference=float((f_ratios > 1).mean()),
        spr_below_limit=float((sprs < context_of(result.status).spr).mean()),
    )


@layout_of.register
def _by_elefan(result: Assessment) -> Layout:
    status = result.status
    side = "below" if status.recruitment_overfishing[-1] else "not below"
    verdict = (
        f"F is {status.f_ratio[-1]:.2f} times {describe(status.reference)}: "
        f"{status.f[-1]:.3g} per year, against {context_of(status).f:.3g}. "
        f"SPR is {percent(status.spr[-1])}, {side} the limit of {_spr_limit(result)}."
    )
    points = layout_of(result.points)
    notes = merged(_equilibrium(result), points.notes, result.notes, _summary(result))
    return _assessed(result, verdict, [_elefan_estimates(result), *points.tables], notes)


@layout_of.register
def _by_likelihood(result: LikelihoodAssessment) -> Layout:
    status = result.status
    intervals = context_of(result).intervals
    risks = risks_of(result)
    assert intervals is not None
    assert risks is not None
    verdict = (
        f"F is {status.f_ratio[-1]:.2f} times {describe(status.reference)} ({LEVEL:.0%} interval "
        f"{ratio_span(*risks.f_ratio)}), and is above it in {risks.f_above_reference:.0%} of "
        f"the draws. SPR is {percent(status.spr[-1])} ({percent_span(*risks.spr)}), and is below "
        f"the limit of {_spr_limit(result)} in {risks.spr_below_limit:.0%}."
    )
    points = layout_of(result.points)
    uncertain_points = layout_of(intervals.points)
    notes = merged(
        _equilibrium(result, f" ({ratio_span(*risks.biomass_ratio)})"),
        outside_intervals(result.estimates(LEVEL)),
        points.notes,
        result.notes,
        warnings_in(intervals.status.notes),
        _summary(result),
        # These are about a table that only the full account has.
        [detail(x.code, x) for x in uncertain_points.notes if x not in points.notes],
    )
    tables = [
        _likelihood_estimates(result),
        *points.tables,
        *(attrs.evolve(x, detail=True) for x in uncertain_points.tables),
    ]
    return _assessed(result, verdict, tables, notes)


def _assessed(result: Assessment, verdict: str, tables: list[Table], notes: Notes) -> Layout:
    """With the table of years, if there is one. A fit that failed its checks has no verdict."""
    estimates, *points = tables
    years = context_of(result).years
    by_year = []
    if years is not None:
        by_year = [years_table(years)]
        verdict += f" That pools {len(years.by_year)} years."
        if not years.failed_checks:
            verdict += f" Fitted alone, {_year_in_words(years)}."
        notes = (*notes, note("by_year", _EACH_YEAR))
    answer = _pointing_to_warnings(verdict, notes)
    if result.failed_checks:
        answer = cannot_be_judged(result.failed_checks)
        caption = f"{_NOT_TO_BE_USED} {estimates.caption}".strip()
        estimates = attrs.evolve(estimates, caption=caption)
        points = [attrs.evolve(x, detail=True) for x in points]
    return Layout(answer=answer, tables=[*by_year, estimates, *points], notes=notes)


_EACH_YEAR = (
    "Each year is fitted by itself, as if the stock had settled at its F. So the trend lags "
    "behind a change in fishing, and a strong year class looks like heavy fishing."
)


@layout_of.register
def _by_ratio(result: SprAssessment) -> Layout:
    year = result.by_year.index[-1]
    last = result.by_year.iloc[-1]
    notes = result.notes
    if len(result.by_year) > 1:
        notes = (note("by_year", _EACH_YEAR), *notes)
    if result.failed_checks:
        answer = cannot_be_judged(result.failed_checks, "" if year == "all" else f" in {year}")
    else:
        thresholds = {"reference": result.reference_spr, "limit": SPR_LIMIT}
        sides = [
            f"{'below' if last.spr < spr else 'not below'} the {name} of {100 * spr:g}%"
            for name, spr in thresholds.items()
        ]
        verdict = (
            f"{_year_in_words(result)}: {' and '.join(sides)}. F / M is {figure(last.f_over_m, 3)} "
            f"({span(last.f_over_m_lower, last.f_over_m_upper, 3)})."
        )
        answer = _pointing_to_warnings(verdict, notes)
    return Layout(answer=answer, tables=[years_table(result)], notes=notes)


def _year_in_words(result: SprAssessment) -> str:
    year = result.by_year.index[-1]
    last = result.by_year.iloc[-1]
    interval = f"{LEVEL:.0%} interval {percent_span(last.spr_lower, last.spr_upper)}"
    return f"SPR{'' if year == 'all' else f' in {year}'} is {percent(last.spr)} ({interval})"


def years_table(result: SprAssessment) -> Table:
    """The latest year comes first if there are more than a brief table shows."""
    frame = result.by_year
    if len(frame) > BRIEF_ROWS:
        frame = frame[::-1]
    interval = f"{LEVEL:.0%} interval"
    columns: dict[str, Iterable[str]] = {
        "Year": map(str, frame.index),
        "Count": (f"{x:.0f}" for x in frame.fish),
        "F / M": (figure(x, 3) for x in frame.f_over_m),
        f"{interval}\nof F / M": map(
            partial(span, digits=3), frame.f_over_m_lower, frame.f_over_m_upper
        ),
        "SPR": map(percent, frame.spr),
        f"{interval}\nof SPR": map(percent_span, frame.spr_lower, frame.spr_upper),
        f"Draws below\n{SPR_LIMIT:.0%} SPR": (
            "-" if math.isnan(x) else f"{x:.0%}" for x in frame.below_limit
        ),
    }
    columns[f"Gear's L50\n{result.length_unit}"] = (figure(x, 3) for x in frame.l50)
    columns["Failed\ncheck"] = (_FAILURES.get(x, "") for x in frame.failed_check)
    cells = {heading: list(column) for heading, column in columns.items()}
    shown = {heading: column for heading, column in cells.items() if set(column) - {"", "-"}}
    rows = list(zip(*shown.values(), strict=True))
    return Table(headings=list(shown), rows=rows, caption="By length-based SPR.")


def ratio_span(lower: float, upper: float) -> str:
    return f"{lower:.2f} to {upper:.2f}"


def percent_span(lower: float, upper: float) -> str:
    return "-" if math.isnan(lower) else f"{percent(lower)} to {percent(upper)}"


def _spr_limit(result: Assessment) -> str:
    return f"{100 * context_of(result.status).spr:g}%"


def _pointing_to_warnings(verdict: str, notes: Notes) -> str:
    if any(x.code not in _BESIDE_THE_VERDICT for x in warnings_in(notes)):
        return f"{verdict} There are warnings below, which may change this."
    return verdict


def _equilibrium(result: Assessment, interval: str = "") -> Notes:
    if result.failed_checks:
        return ()
    status = result.status
    text = (
        f"If F is held there, spawning biomass settles at {status.biomass_ratio[-1]:.2f}"
        f"{interval} times that at {describe(status.reference)}."
    )
    if status.growth_overfishing[-1]:
        text += " There is growth overfishing: F is above Fmax."
    return (note("equilibrium_biomass", text),)


def _summary(result: Assessment) -> Notes:
    return () if result.failed_checks else (detail("status", result.status.summary),)


def _best_estimates(result: Assessment) -> dict[str, float]:
    """The model's own values, under the names that the fits give them. NaN where it has none."""
    model = result.model
    m = float(model.stock.natural_mortality)  # type: ignore[arg-type]
    f = float(result.status.f[-1])
    gear = model.fleets[0].selectivity
    l50 = halfway_up(gear) if isinstance(gear, Curve) and gear.by == "length" else None
    return {
        "linf": getattr(model.stock.growth, "linf", math.nan),
        "k": getattr(model.stock.growth, "k", math.nan),
        "m": m,
        "z": m + f,
        "f_over_m": f / m,
        "l50": math.nan if l50 is None else float(l50),
    }


def _labels(result: Assessment) -> dict[str, str]:
    unit = result.model.units.length
    return {
        "linf": f"linf, {unit}",
        "k": "k, per year",
        "m": "M, per year",
        "z": "Z, per year",
        "f_over_m": "F / M",
        "l50": f"L50 of the gear, {unit}",
    }


def _elefan_estimates(result: Assessment) -> Table:
    # The step that estimates each quantity, if it is not given, and that step's method.
    sources = {
        "linf": ("growth", "ELEFAN"),
        "k": ("growth", "ELEFAN"),
        "m": ("natural_mortality", "empirical formula"),
        "z": ("total_mortality", "catch curve"),
        "l50": ("selectivity", "catch curve"),
    }
    if any(x.code == "linf_by_wetherall" for x in getattr(result.fits.get("growth"), "notes", ())):
        sources["linf"] = ("growth", "Powell-Wetherall")
    labels = _labels(result)
    rows = []
    for name, value in _best_estimates(result).items():
        if math.isnan(value):
            continue
        source = "Z and M"
        interval = "-"
        if name in sources:
            step, source = sources[name]
            fit = result.fits.get(step)
            # A catch curve is fitted for its rising limb even if Z is given.
            if fit is None or (name == "z" and not math.isclose(fit.z, value)):
                source = "given"
            elif name != "m":
                lower, upper = fit.intervals().loc[name]
                interval = span(lower, upper, 3)
        rows.append([labels[name], source, figure(value, 3), interval])
    headings = ["Quantity", "From", "Estimate", "95% interval"]
    if all(row[-1] == "-" for row in rows):
        return Table(headings=headings[:-1], rows=[row[:-1] for row in rows], labels=2)
    caption = "Each step takes those before it as exact, so the intervals are too narrow."
    return Table(headings=headings, rows=rows, labels=2, caption=caption)


def _likelihood_estimates(result: LikelihoodAssessment) -> Table:
    draws = result.fits["lengths"].draws.assign(f_over_m=result.draws.f_over_m)
    # Z may be estimated below M, where the model has no F.
    best = _best_estimates(result) | {"z": result.estimates().estimate["z"]}
    gear_is_fitted = "fleets.0.selectivity.x50" in result.ensemble.to_frame()
    labels = _labels(result)
    rows = []
    for name, value in best.items():
        if math.isnan(value):
            continue
        interval = "given"
        if name != "l50" or gear_is_fitted:
            lower, upper = draws[name].quantile([(1 - LEVEL) / 2, (1 + LEVEL) / 2])
            if name == "f_over_m" or not math.isclose(lower, upper):
                interval = span(lower, upper, 3)
        rows.append([labels[name], figure(value, 3), interval])
    return Table(headings=["Quantity", "Estimate", f"{LEVEL:.0%} interval"], rows=rows)
