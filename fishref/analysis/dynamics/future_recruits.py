"""The recruitment that a user gives to the years ahead: a curve, or a mix of fitted ones."""

import math
from typing import Any, Literal, NamedTuple

import attrs
import numpy as np

from fishref._core.results import context_of
from fishref._engine.population import Population
from fishref._engine.random_recruits import Curves, FittedCurves
from fishref._engine.rates_at_age import RatesAtAge
from fishref._numerics import Array
from fishref._spec import IF_PERCENT, POSITIVE, Range, Whole, batch_shape
from fishref._spec.arguments import argument, number
from fishref.analysis.dynamics.history.history import History
from fishref.analysis.dynamics.history.rates import Basis
from fishref.errors import FishrefError, warn
from fishref.schedules import ConstantRecruitment, Recruitment
from fishref.schedules.recruitment import stock_recruit

SPREAD = Range("between 0 and 3", 0, 3, hint_if_high=IF_PERCENT)
CORRELATION = Range("between -0.99 and 0.99", -0.99, 0.99, hint_if_high=IF_PERCENT)
# A curve that misses the history's recruits by this factor is taken to be in other units.
_ASTRAY = 20


class Recruiting(NamedTuple):
    curves: Curves
    lag: int
    trim: tuple[float, float]
    # The mean of the pairs' recruits, or else what the curve gives an unfished stock.
    usual: float
    note: str


def recruiting(
    history: History,
    basis: Basis,
    recruitment: Any,
    sigma: float | None,
    autocorrelation: float | Literal["estimate"],
    trim: float | None,
    lag: int | None,
) -> Recruiting:
    lag = history.ages[0] if lag is None else argument(Whole(0, 100), lag, "lag")
    unfished = np.asarray(_spawning(basis.vitals, history.plus_group, 0.0).sum())
    if not unfished > 0:
        raise FishrefError("The stock never spawns: no fish is mature, with a weight above 0.")
    seen = _seen(history, lag)
    if isinstance(recruitment, Recruitment):
        curves, pairs = _declared(recruitment, sigma, unfished), seen
        words = "the curves given" if batch_shape(recruitment) else str(recruitment)
        if isinstance(recruitment, ConstantRecruitment):
            words = "a level that does not depend on the spawners"
    else:
        curves, *fitted = _fitted(recruitment)
        pairs, words = tuple(fitted), f"{len(curves.sigma)} resampled fits"
        _warn_of_other_pairs(pairs, seen)
    if sigma is not None:
        curves = curves._replace(sigma=0 * curves.sigma + number(sigma, "sigma", SPREAD))
    settled = max(
        np.median(x.equilibrium(unfished + 0.0 * at)) for x, at in curves.forms if len(at)
    )
    if not settled > 0:
        raise FishrefError(
            "recruitment cannot sustain even the unfished stock. Check that it is in the units of "
            "the history's numbers and weights."
        )
    _warn_if_astray(curves, seen)
    young, *older = _spawning(basis.vitals, history.plus_group, basis.f)
    follows = any(curve.form != "constant" for curve, _ in curves.forms)
    if follows and not lag and young > 0.01 * (young + sum(older)):
        warn(
            f"Recruits are {young / (young + sum(older)):.0%} of the spawning stock at today's F, "
            "but are left out of that which gives them, so fewer recruit than at equilibrium."
        )
    if isinstance(autocorrelation, str) and autocorrelation == "estimate":
        if np.count_nonzero(np.diff(pairs[0]) == 1) < 4:
            raise FishrefError(
                "To estimate autocorrelation takes at least four pairs that follow another's year. "
                "Give it as a number."
            )
        rho = estimated_correlations(curves, *pairs)
    else:
        rho = curves.rho + number(
            autocorrelation, 'autocorrelation, if not "estimate"', CORRELATION
        )
    limit = math.inf if trim is None else number(trim, "trim", POSITIVE)
    note = (
        f"Recruits follow {words}, with a sigma of {curves.sigma.mean():.3g} and an "
        f"autocorrelation of {rho.mean():.2g}{' on average' * (len(rho) > 1)}."
    )
    usual = float(pairs[2].mean() if len(pairs[2]) else settled)
    return Recruiting(curves._replace(rho=rho), lag, (-limit, limit), usual, note)


def estimated_correlations(curves: Curves, years: Array, ssb: Array, recruits: Array) -> Array:
    """Each curve's autocorrelation in these pairs, kept within what a user may give."""
    return np.clip(curves.correlations(years, ssb, recruits), CORRELATION.low, CORRELATION.high)


def _spawning(vitals: RatesAtAge, plus_group: bool, f: float) -> Array:
    """Spawning per recruit at each age, with the mean rates."""
    mean = vitals.averaged()
    survival = mean.survival(f)
    survival[-1] *= plus_group
    each = mean.maturity * mean.weight * mean.spared(f)
    return np.asarray(Population.settled(1.0, survival).numbers * each)[:, 0]


def _seen(history: History, lag: int) -> tuple[Array, ...]:
    """The years, spawners and recruits of the pairs that the history can give."""
    cells = context_of(history).cells
    own = "spawning_output" in cells
    needed = ["numbers", *(["spawning_output"] if own else ["weight", "maturity"])]
    for share, rate in (("m_before", "natural_mortality"), ("f_before", "f")):
        needed += [share, rate] if share in cells and np.any(cells[share]) else []
    whole = np.asarray(~np.isnan([cells[name] for name in needed]).any(axis=(0, 2)))
    rows = np.flatnonzero(whole[: max(len(whole) - lag, 0)] & (cells["numbers"][lag:, 0] > 0))
    if not len(rows):
        return (np.zeros(0),) * 3
    pairs = history.pairs((rows + history.years[0]).tolist(), lag=lag)
    return tuple(pairs[pairs.ssb > 0].to_numpy(float).T)


def _declared(curve: Recruitment, sigma: float | None, unfished: Array) -> Curves:
    if sigma is None:
        raise FishrefError("Give sigma, the standard deviation of log recruits about the curve.")
    if len(shape := batch_shape(curve)) > 1:
        raise FishrefError(f"A batch of curves needs one axis, but has the shape {shape}.")
    if number(sigma, "sigma", SPREAD) and np.any(
        (curve.bias_correction is not None and curve.bias_correction) > 1
    ):
        warn(
            "The curve has a bias_correction, and random recruits vary about it as their median, "
            "so their mean is raised twice. Leave it out."
        )
    found, count = stock_recruit(curve, unfished), math.prod(shape)
    # Replicates may not use every curve equally often, so the user's order must not count.
    order = np.random.default_rng(0).permutation(count)
    numbers = {x: (getattr(found, x) * np.ones(count))[order] for x in ("a", "b", "c", "s0")}
    forms = ((attrs.evolve(found, **numbers), np.arange(count)),)
    return Curves(forms, np.zeros(count), np.zeros(count))


def _fitted(recruitment: Any) -> FittedCurves:
    found = context_of(recruitment) if hasattr(type(recruitment), "_context") else None
    if isinstance(found, FittedCurves):
        return found
    hint = " For one fit, give fit.schedule and sigma=fit.sigma." * hasattr(recruitment, "sigma")
    raise FishrefError(
        "recruitment must be a stock-recruit curve or the result of fit.recruitment_mix, not a "
        f"{type(recruitment).__name__}.{hint}"
    )


def _warn_if_astray(curves: Curves, seen: tuple[Array, ...]) -> None:
    if len(seen[0]):
        some = curves.for_replicates(np.arange(min(len(curves.sigma), 50)))
        factor = float(np.median(some.recruits(seen[1][:, None]) / seen[2][:, None]))
        if not 1 / _ASTRAY < factor < _ASTRAY:
            warn(
                f"At the history's own stock sizes, recruitment gives {factor:.2g} times the "
                "recruits seen. Check that it is in the units of the history."
            )


def _warn_of_other_pairs(fitted: tuple[Array, ...], seen: tuple[Array, ...]) -> None:
    _, here, there = np.intersect1d(fitted[0], seen[0], return_indices=True)
    # Year by year they should be alike. Other years may well be of another level.
    limit = 2 if len(here) else _ASTRAY
    for column, name in ((1, "spawning stocks"), (2, "recruits")) if len(seen[0]) else ():
        ours, theirs = fitted[column], seen[column]
        factor = np.median(ours[here] if len(here) else ours) / np.median(
            theirs[there] if len(here) else theirs
        )
        if not 1 / limit < factor < limit:
            warn(
                f"The curves were fitted to {name} {factor:.2g} times those of the history. Check "
                "that they are in its units."
            )
