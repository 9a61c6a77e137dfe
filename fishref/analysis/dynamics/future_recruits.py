"""The recruitment that a user gives to the years ahead: a curve, or a mix of fitted ones."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import Any, Literal, NamedTuple, TypeAlias

import attrs
import numpy as np

from fishref._core.results import HasContext, context_of
from fishref._engine.population import Population
from fishref._engine.random_recruits import CURVE_PARAMETERS, Curves, FittedCurves
from fishref._engine.rates_at_age import RatesAtAge
from fishref._notes import Note, as_notes, note, warn
from fishref._numerics import Array
from fishref._spec import IF_PERCENT, POSITIVE, Range, batch_shape
from fishref._spec.arguments import number
from fishref.analysis.dynamics.future_rates import FutureRates, years_in_words
from fishref.analysis.dynamics.history.history import BEFORE_SPAWNING, History, cells_of, lag_of
from fishref.errors import FishrefError
from fishref.schedules import ConstantRecruitment, Recruitment
from fishref.schedules.recruitment import stock_recruit

# A curve, a batch of curves, or the result of `fit.recruitment_mix`.
CurvesOrMix: TypeAlias = Recruitment | HasContext[FittedCurves]

STANDARD_DEVIATION = Range("between 0 and 3", 0, 3, hint_if_high=IF_PERCENT)
CORRELATION = Range("between -0.99 and 0.99", -0.99, 0.99, hint_if_high=IF_PERCENT)
# A curve that misses the history's recruits by this factor is taken to be in other units.
_OTHER_UNITS = 20


class RecruitmentOptions(NamedTuple):
    """The arguments of these names, as `forecast` and `simulate` were given them.

    Only the `year_classes` are read from the history. None stands for all.
    """

    recruitment: CurvesOrMix | None
    sigma: float | None
    autocorrelation: float | Literal["estimate"]
    trim: float | None
    lag: int | None
    year_classes: Collection[int] | None = None


class FutureRecruits(NamedTuple):
    """Checked curves, each with its sigma and autocorrelation."""

    curves: Curves
    lag: int
    # The lowest and highest deviations of log recruits, in standard deviations.
    trim: tuple[float, float]
    # The mean of the pairs' recruits, or with no pairs what the curves give an unfished stock.
    mean_recruits: float
    description: Note
    # The warnings of the fit that gave the curves, and what it held.
    fit_notes: tuple[Note, ...]


class Pairs(NamedTuple):
    """Each year class, with its parents' spawning biomass and its recruits."""

    years: Array
    ssb: Array
    recruits: Array


def future_recruits(
    history: History, rates: FutureRates, options: RecruitmentOptions, behind: Pairs | None = None
) -> FutureRecruits:
    """Check the user's recruitment against the history, and put it in the engine's terms.

    `behind` is the pairs that gave a declared curve, if they are known.
    """
    given = options.recruitment
    lag = lag_of(history, options.lag)
    unfished_ssbpr = np.asarray(_ssbpr_at_age(rates.at_age, history.plus_group, f=0.0).sum())
    if not unfished_ssbpr > 0:
        raise FishrefError("The stock never spawns: no fish is mature, with a weight above 0.")

    observed = observed_pairs(history, lag, options.year_classes)
    if isinstance(given, Recruitment):
        curves = _declared_curves(given, options.sigma, unfished_ssbpr)
        pairs = observed if behind is None else behind
    else:
        fitted = fitted_curves(given)
        curves = fitted.curves
        pairs = Pairs(fitted.years, fitted.ssb, fitted.recruits)
        _warn_if_fitted_in_other_units(pairs, observed)
        _warn_if_fitted_to_left_out(pairs, history, options.year_classes)
    if options.sigma is not None:
        sigma = number(options.sigma, "sigma", STANDARD_DEVIATION)
        curves = curves._replace(sigma=np.full(curves.size, sigma))

    unfished_recruits = _unfished_recruits(curves, unfished_ssbpr)
    _warn_if_curves_in_other_units(curves, observed)
    if lag == 0 and any(curve.form != "constant" for curve, _ in curves.forms):
        _warn_if_recruits_spawn(rates, history.plus_group)
    curves = curves._replace(rho=_autocorrelations(options.autocorrelation, curves, pairs))
    trim = math.inf if options.trim is None else number(options.trim, "trim", POSITIVE)
    of_fit = as_notes(getattr(given, "notes", ()))
    return FutureRecruits(
        curves=curves,
        lag=lag,
        trim=(-trim, trim),
        mean_recruits=float(pairs.recruits.mean()) if len(pairs.years) else unfished_recruits,
        description=_description(given, curves),
        fit_notes=tuple(x for x in of_fit if x.kind == "warning" or x.code == "break_held"),
    )


def _ssbpr_at_age(rates: RatesAtAge, plus_group: bool, f: float) -> Array:
    """Spawning per recruit at each age, with the mean rates."""
    mean_rates = rates.averaged()
    per_recruit = Population.settled(1.0, mean_rates.survival(f), plus_group)
    return np.asarray(per_recruit.numbers * mean_rates.spawning_per_fish(f))[:, 0]


def observed_pairs(history: History, lag: int, year_classes: Collection[int] | None) -> Pairs:
    """Those of the year classes that have every cell, and both spawners and recruits."""
    cells = cells_of(history).cells
    needed = ["numbers"]
    needed += ["spawning_output"] if "spawning_output" in cells else ["weight", "maturity"]
    for share, rate in BEFORE_SPAWNING.items():
        if share in cells and np.any(cells[share]):
            needed += [share, rate]
    has_ssb = np.asarray(~np.isnan([cells[name] for name in needed]).any(axis=(0, 2)))
    has_recruits = cells["numbers"][lag:, 0] > 0
    rows = np.flatnonzero(has_ssb[: len(has_recruits)] & has_recruits)
    if year_classes is not None:
        rows = rows[np.isin(rows + history.years[0], list(year_classes))]
    if not len(rows):
        return Pairs(np.zeros(0), np.zeros(0), np.zeros(0))
    table = history.pairs((rows + history.years[0]).tolist(), lag=lag)
    return Pairs(*table[table["ssb"] > 0].to_numpy(float).T)


def _declared_curves(curve: Recruitment, sigma: float | None, unfished_ssbpr: Array) -> Curves:
    if sigma is None:
        raise FishrefError("Give sigma, the standard deviation of log recruits about the curve.")
    shape = batch_shape(curve)
    if len(shape) > 1:
        raise FishrefError(f"A batch of curves needs one axis, but has the shape {shape}.")
    is_corrected = curve.bias_correction is not None and np.any(
        np.greater(curve.bias_correction, 1)
    )
    if number(sigma, "sigma", STANDARD_DEVIATION) and is_corrected:
        warn(
            "bias_corrected_twice",
            "The curve has a bias_correction, and random recruits vary about it as their median, "
            "so their mean is raised twice. Leave it out.",
        )
    batch = stock_recruit(curve, unfished_ssbpr)
    count = math.prod(shape)
    # Replicates may not use every curve equally often, so the user's order must not count.
    order = np.random.default_rng(0).permutation(count)
    parameters: dict[str, Any] = {
        name: np.full(count, getattr(batch, name), dtype=float)[order] for name in CURVE_PARAMETERS
    }
    shuffled = attrs.evolve(batch, **parameters)
    return Curves(((shuffled, np.arange(count)),), sigma=np.zeros(count), rho=np.zeros(count))


def fitted_curves(mix: HasContext[FittedCurves] | None) -> FittedCurves:
    if mix is not None and hasattr(type(mix), "_context"):
        fitted = context_of(mix)
        if isinstance(fitted, FittedCurves):
            return fitted
    message = (
        "recruitment must be a stock-recruit curve or the result of fit.recruitment_mix, not a "
        f"{type(mix).__name__}."
    )
    if hasattr(mix, "sigma"):
        message += " For one fit, give fit.schedule and sigma=fit.sigma."
    raise FishrefError(message)


def _unfished_recruits(curves: Curves, unfished_ssbpr: Array) -> float:
    """The median over the curves of each form, for the form that gives the most."""
    recruits = max(
        np.median(curve.equilibrium(np.full(len(places), unfished_ssbpr)))
        for curve, places in curves.forms
        if len(places)
    )
    if not recruits > 0:
        raise FishrefError(
            "recruitment cannot sustain even the unfished stock. Check that it is in the units of "
            "the history's numbers and weights."
        )
    return float(recruits)


def _autocorrelations(given: float | Literal["estimate"], curves: Curves, pairs: Pairs) -> Array:
    if not (isinstance(given, str) and given == "estimate"):
        rho = number(given, 'autocorrelation, if not "estimate"', CORRELATION)
        return np.full(curves.size, rho)
    if np.count_nonzero(np.diff(pairs.years) == 1) < 4:
        raise FishrefError(
            "To estimate autocorrelation takes at least four pairs that follow another's year. "
            "Give it as a number."
        )
    return estimated_correlations(curves, pairs)


def estimated_correlations(curves: Curves, pairs: Pairs) -> Array:
    """Each curve's autocorrelation in these pairs, kept within what a user may give."""
    rho = curves.correlations(pairs.years, pairs.ssb, pairs.recruits)
    return np.clip(rho, CORRELATION.low, CORRELATION.high)


def _description(given: CurvesOrMix | None, curves: Curves) -> Note:
    if isinstance(given, ConstantRecruitment):
        source = "a level that does not depend on the spawners"
    elif not isinstance(given, Recruitment):
        source = f"{curves.size} resampled fits"
    elif batch_shape(given):
        source = "the curves given"
    else:
        source = str(given)
    on_average = " on average" if curves.size > 1 else ""
    return note(
        "random_recruitment",
        f"Recruits follow {source}, with a sigma of {curves.sigma.mean():.3g} and an "
        f"autocorrelation of {curves.rho.mean():.2g}{on_average}.",
    )


def _warn_if_recruits_spawn(rates: FutureRates, plus_group: bool) -> None:
    """With no lag, recruits cannot be their own parents, as they are at an equilibrium."""
    ssbpr = _ssbpr_at_age(rates.at_age, plus_group, rates.status_quo_f)
    if ssbpr[0] > 0.01 * ssbpr.sum():
        warn(
            "recruits_spawn",
            f"Recruits are {ssbpr[0] / ssbpr.sum():.0%} of the spawning stock at today's F, "
            "but are left out of that which gives them, so fewer recruit than at equilibrium.",
        )


def _warn_if_fitted_to_left_out(
    fitted: Pairs, history: History, year_classes: Collection[int] | None
) -> None:
    if year_classes is None:
        return
    left_out = set(history.years).difference(year_classes)
    used_anyway = sorted(int(year) for year in left_out.intersection(fitted.years.tolist()))
    if used_anyway:
        warn(
            "fitted_to_years_left_out",
            f"The curves were fitted to the year classes of {years_in_words(used_anyway)} too, "
            "which are left out here. Fit them again to the others.",
        )


def _warn_if_curves_in_other_units(curves: Curves, observed: Pairs) -> None:
    if not len(observed.years):
        return
    some_curves = curves.for_replicates(np.arange(min(curves.size, 50)))
    predicted = some_curves.recruits(observed.ssb[:, None])
    factor = float(np.median(predicted / observed.recruits[:, None]))
    if not 1 / _OTHER_UNITS < factor < _OTHER_UNITS:
        warn(
            "recruitment_units",
            f"At the history's own stock sizes, recruitment gives {factor:.2g} times the "
            "recruits seen. Check that it is in the units of the history.",
        )


def _warn_if_fitted_in_other_units(fitted: Pairs, observed: Pairs) -> None:
    if not len(observed.years):
        return
    shared_years, in_fitted, in_observed = np.intersect1d(
        fitted.years, observed.years, return_indices=True
    )
    # In the same years they should be alike. Other years may well be of another level.
    limit = _OTHER_UNITS
    if len(shared_years):
        limit = 2
        fitted = Pairs(*(column[in_fitted] for column in fitted))
        observed = Pairs(*(column[in_observed] for column in observed))
    factors = {
        "spawning stocks": np.median(fitted.ssb) / np.median(observed.ssb),
        "recruits": np.median(fitted.recruits) / np.median(observed.recruits),
    }
    for name, factor in factors.items():
        if not 1 / limit < factor < limit:
            warn(
                "recruitment_units",
                f"The curves were fitted to {name} {factor:.2g} times those of the history. Check "
                "that they are in its units.",
            )
