"""How an assessment from lengths is shown: its verdict, its estimates, and its reference points."""

import math

import attrs

from fishref._core.layout import Layout, Table, layout_of
from fishref._core.number_formats import figure, percent
from fishref._core.results import context_of
from fishref._notes import Note, Notes, detail, merged, note, warnings_in
from fishref.analysis.points.names import describe
from fishref.fit._regression.layouts import span
from fishref.schedules import Curve
from fishref.schedules._shapes import halfway_up
from fishref.workflows.length_assessment import (
    LEVEL,
    Assessment,
    LikelihoodAssessment,
    share_below_spr_limit,
)

# The cross-check is a second opinion, so its warnings leave the verdict as it is.
_BESIDE_THE_VERDICT = ("cross_check", "no_cross_check")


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
    notes = merged([_equilibrium(result)], points.notes, result.notes, [_summary(result)])
    return Layout(
        answer=_pointing_to_warnings(verdict, notes),
        tables=[_elefan_estimates(result), *points.tables],
        notes=notes,
    )


@layout_of.register
def _by_likelihood(result: LikelihoodAssessment) -> Layout:
    status = result.status
    intervals = context_of(result)
    ratios = intervals.status.to_frame().droplevel("point")
    f_ratio = ratios.loc["f_ratio"]
    biomass = ratios.loc["biomass_ratio"]
    share_above = (intervals.status.draws().iloc[:, 0].dropna() > 1).mean()
    spr = result.estimates(LEVEL).to_dict("index")["spr"]
    verdict = (
        f"F is {status.f_ratio[-1]:.2f} times {describe(status.reference)} ({LEVEL:.0%} interval "
        f"{f_ratio.lower:.2f} to {f_ratio.upper:.2f}), and is above it in {share_above:.0%} of "
        f"the draws. SPR is {percent(spr['estimate'])} ({percent(spr['lower'])} to "
        f"{percent(spr['upper'])}), and is below the limit of {_spr_limit(result)} in "
        f"{share_below_spr_limit(result):.0%}."
    )
    points = layout_of(result.points)
    uncertain_points = layout_of(intervals.points)
    notes = merged(
        [_equilibrium(result, f" ({biomass.lower:.2f} to {biomass.upper:.2f})")],
        points.notes,
        result.notes,
        warnings_in(intervals.status.notes),
        [_summary(result)],
        # These are about a table that only the full account has.
        [detail(x.code, x) for x in uncertain_points.notes if x not in points.notes],
    )
    return Layout(
        answer=_pointing_to_warnings(verdict, notes),
        tables=[
            _likelihood_estimates(result),
            *points.tables,
            *(attrs.evolve(x, detail=True) for x in uncertain_points.tables),
        ],
        notes=notes,
    )


def _spr_limit(result: Assessment) -> str:
    return f"{100 * context_of(result.status).spr:g}%"


def _pointing_to_warnings(verdict: str, notes: Notes) -> str:
    if any(x.code not in _BESIDE_THE_VERDICT for x in warnings_in(notes)):
        return f"{verdict} There are warnings below, which may change this."
    return verdict


def _equilibrium(result: Assessment, interval: str = "") -> Note:
    status = result.status
    text = (
        f"If F is held there, spawning biomass settles at {status.biomass_ratio[-1]:.2f}"
        f"{interval} times that at {describe(status.reference)}."
    )
    if status.growth_overfishing[-1]:
        text += " There is growth overfishing: F is above Fmax."
    return note("equilibrium_biomass", text)


def _summary(result: Assessment) -> Note:
    return detail("status", result.status.summary)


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
