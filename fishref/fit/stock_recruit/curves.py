"""Fitting stock-recruit curves."""

from collections.abc import Mapping
from functools import partial
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import stats
from scipy.optimize import minimize_scalar

from fishref._data import Columns
from fishref._notes import keeps_notes, warn
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, Choice, Flag, tag_of, varied
from fishref._spec.arguments import argument, numbers, tails
from fishref.errors import (
    ConvergenceWarning,
    DensityDependenceWarning,
    ExtrapolationWarning,
    FishrefError,
    FishrefWarning,
)
from fishref.fit._regression import (
    CurveFit,
    Fit,
    curve_misfit,
    estimates,
    noted,
    require_converged,
)
from fishref.fit._regression.held import held_in_words, held_values
from fishref.fit._regression.least_squares import (
    ERRORS,
    Limit,
    best_multiple,
    mean_over_median,
    on_scale,
    slopes_and_covariance,
    unbounded,
)
from fishref.fit.stock_recruit.pairs import pair_doubts, pair_years, read_pairs
from fishref.schedules import BevertonHolt, HockeyStick, Recruitment, Ricker
from fishref.schedules.recruitment import EQUATIONS

_CURVES: dict[str, Any] = {tag_of(curve): curve for curve in (Ricker, BevertonHolt, HockeyStick)}
_NAMES = ("a", "b")
# Where the coefficients go as a curve becomes a level line, and a line through the origin.
_LEVEL = {"hockey_stick": {"a": np.inf, "b": 0.0}, "beverton_holt": {"b": 0.0}}
_PROPORTIONAL = {
    "hockey_stick": {"b": np.inf},
    "beverton_holt": {"a": np.inf, "b": np.inf},
    "ricker": {"b": 0.0},
}
# Why b lies at each limit when a is held.
_AT_HELD_LIMIT = {
    "proportional": "recruits do not fall below a times spawners",
    "flat": "recruits do not fall below a in small stocks",
    "far": "a is far too large for these recruits",
}


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class RecruitmentFit(CurveFit):
    """A stock-recruit curve, with coefficients `a` and `b` as in a spec."""

    curve: str
    _mean: bool

    @property
    def schedule(self) -> Recruitment:
        """The curve, for a `Stock`."""
        require_converged(self)
        a, b = self.coefficients
        return _CURVES[self.curve](a=a * self._correction(), b=b)  # type: ignore[no-any-return]

    def _wants_mean(self) -> bool:
        return self._mean

    def _warn_if_lopsided(self, level: float) -> None:
        upper = Fit.intervals(self, level).upper["b"]
        if not self.coefficients["b"] * (1 + 1e-6) < upper < np.inf:
            return
        shape = _recruits(self.curve, (1, upper), self.x)
        squares = best_multiple(shape[None], self.y, self.error, self.fixed.get("a"))[1][0]
        rise = max(squares - self.deviance, 0)
        beyond = stats.t.sf(np.sqrt(rise) / self.sigma, self._df)
        # By the profile likelihood, that end misses four times as often as it should.
        if beyond > 4 * tails(level)[0]:
            warn(
                "lopsided_interval",
                f"Wald's interval for b stops at {upper:.4g}, but the data allow much more. Use "
                "the bootstrap, for intervals and for draws.",
                ExtrapolationWarning,
            )

    def _limits(self) -> list[Limit]:
        return _limits(self)

    def _median(self, x: ArrayLike) -> Array:
        return _median(self, numbers(x, "x", NON_NEGATIVE))

    def _refit(self, y: Array) -> Any:
        return _best(self.curve, self.x, y, self.error, self.fixed)[:2]


def _limits(fit: RecruitmentFit) -> list[Limit]:
    shapes = np.stack([np.ones(fit.n), fit.x])
    level, rising = best_multiple(shapes, fit.y, fit.error, fit.fixed.get("a"))[1]
    no_ceiling = (
        "Recruits in proportion to spawners fit too, so recruitment beyond the largest stock "
        f"seen, {fit.x.max():g}, has no upper bound."
    )
    no_slope = (
        "Constant recruitment fits too, so the data say nothing below the smallest stock seen, "
        f"{fit.x.min():g}: the slope at the origin, and with it Fcrash, has no upper bound."
    )
    limits = [Limit(level, _LEVEL[fit.curve], no_slope)] if fit.curve in _LEVEL else []
    limits.append(Limit(rising, _PROPORTIONAL[fit.curve], no_ceiling))
    # A curve cannot reach a limit that needs a held coefficient to move.
    return [limit for limit in limits if fit.fixed.keys().isdisjoint(limit.ends)]


def _median(fit: RecruitmentFit, ssb: Array) -> Array:
    if not np.isfinite(fit.coefficients).all() or (
        fit.curve == "ricker" and not fit.coefficients["b"]
    ):
        slope = best_multiple(fit.x[None], fit.y, fit.error, fit.fixed.get("a"))[0]
        return np.asarray(slope * ssb)
    return _recruits(fit.curve, fit.coefficients, ssb)


@keeps_notes
def recruitment(
    data: Any,
    curve: Literal["ricker", "beverton_holt", "hockey_stick"],
    error: Literal["lognormal", "additive"] = "lognormal",
    *,
    ssb: str = "ssb",
    recruits: str = "recruits",
    bias_correction: bool = False,
    fixed: Mapping[str, float] | None = None,
) -> RecruitmentFit:
    """Fit a stock-recruit curve by least squares. It needs no starting values.

    Each curve is a times a function of b. So a has a closed form, and the search over b is global.
    Checked against R's nls.

    Parameters
    ----------
    data
        Spawner biomass and the recruits that it gave, as from `History.pairs`.
    curve
        "ricker", "beverton_holt" or "hockey_stick".
    error
        "lognormal" or "additive".
    ssb, recruits
        The names of the columns.
    bias_correction
        Under lognormal error, make `schedule`, `predict` and the figure the mean, not the median:
        a times exp(sigma² / 2). The coefficients and residuals stay those of the median.
    fixed
        A value at which to hold `a` or `b`, as in {"b": 1500}. Only the other is estimated.
        A held `a` is the median's, so `bias_correction` still multiplies it.
    """
    argument(Choice(*_CURVES), curve, "curve")
    fixed = held_values(fixed, _CURVES[curve], _NAMES)
    table = Columns(data)
    if argument(ERRORS, error, "error") == "lognormal":
        problem = 'has no logarithm. Use error="additive", or leave the year out.'
        table.require(table.numbers(recruits) != 0, recruits, problem)
    x, y = read_pairs(table, ssb, recruits)
    notes = pair_doubts(table, recruits)
    if curve == "ricker" and fixed.get("b", 0) > _steepest_ricker(x):
        raise FishrefError(
            f"fixed.b: {fixed['b']:g} leaves next to no recruits at these stock sizes. A Ricker "
            "curve's b is one over the spawner biomass that gives most recruits."
        )
    a, b, limit = _best(curve, x, y, error, fixed)
    # With a free, a break at the smallest stock fits as well as any below it, and can be used.
    converged = bool(not limit or (limit == "flat" and b))
    if argument(Flag(), bias_correction, "bias_correction") and error == "additive":
        message = "bias_correction changes nothing: under additive error the curve is the mean."
        notes += noted(message, FishrefWarning)
    if limit and fixed:
        reason = _AT_HELD_LIMIT[limit]
        message = f"With {held_in_words(fixed)}, b has no estimate: {reason}. Check that value."
        notes += noted(message, ConvergenceWarning if limit == "far" else DensityDependenceWarning)
    elif limit == "proportional":
        message = "The data show no density dependence: recruits rise in proportion to spawners."
        notes += noted(message, DensityDependenceWarning)
    elif limit:
        message = "Recruits never fall with spawners here, so the slope at the origin is unknown."
        advice = (
            "The break is put at the smallest stock seen." if b else "Use constant recruitment."
        )
        notes += noted(f"{message} {advice}", DensityDependenceWarning)
    if curve == "hockey_stick" and "b" in fixed and not x.min() < b < x.max():
        side, part = ("below", "slope at the origin") if b <= x.min() else ("above", "plateau")
        notes += (f"No stock seen is {side} the break, so the {part} rests on the held b.",)
    fit = RecruitmentFit(
        **estimates({"a": a, "b": b}),
        n=len(x),
        converged=converged,
        dropped=table.dropped_rows(),
        title=f"Recruitment: {EQUATIONS[curve]}",
        df=len(x) - len(_NAMES) + len(fixed),
        x=x,
        y=y,
        error=error,
        residuals=y * np.nan,
        fixed=fixed,
        labels=("Spawner biomass", "Recruits"),
        curve=curve,
        mean=bool(bias_correction),
    )
    fit = attrs.evolve(fit, residuals=on_scale(y, error) - on_scale(_median(fit, x), error))
    if not limit:
        slopes, covariance = slopes_and_covariance(
            lambda at: on_scale(_recruits(curve, at, x), error),
            np.array([a, b]),
            np.array([name not in fixed for name in _NAMES]),
            fit.residuals,
        )
        fit = attrs.evolve(fit, **estimates({"a": a, "b": b}, covariance))
        years = np.delete(pair_years(table, "year"), list(table.dropped))
        notes += curve_misfit(fit, slopes, "Try another curve, or recruitment_kernel.", years)
    if bias_correction and (correction := mean_over_median(fit)) != 1:
        notes += (f"The curve is the mean: a times {correction:.4g}.",)
    return attrs.evolve(fit, notes=notes + unbounded(fit, partial(_limits, fit)))


def _recruits(curve: str, coefficients: Any, ssb: Array) -> Array:
    a, b = coefficients
    return np.asarray(_CURVES[curve](a=a, b=varied(b))(ssb))


def _steepest_ricker(x: Array) -> float:
    """The largest b whose curve neither vanishes at the smallest stock nor underflows."""
    return float(min(30 / x.min(), 500 / x.max()))


def _best(
    curve: str, x: Array, y: Array, error: str, fixed: Mapping[str, float]
) -> tuple[float, float, str]:
    """a and b, and the name of the limit that they lie at, if any."""
    held_a = fixed.get("a")

    def profile(b: Any) -> tuple[Array, Array]:
        return best_multiple(_recruits(curve, (1, np.reshape(b, (-1, 1))), x), y, error, held_a)

    if "b" in fixed:
        return profile(fixed["b"])[0][0], fixed["b"], ""
    if curve == "hockey_stick":
        breaks = _hockey_breaks(x, y, error, held_a)
        a, squares = profile(breaks)
        best = squares.argmin()
        # With a held, the plateau places a break even below the smallest stock.
        limits = {x.max(): "proportional", x.min(): "" if held_a else "flat"}
        return a[best], breaks[best], limits.get(breaks[best], "")
    if curve == "ricker":
        grid = np.geomspace(1e-5 / x.max(), _steepest_ricker(x), 200)
    else:
        grid = np.geomspace(1e5 * x.max(), 1e-5 * x.min(), 200)
    best = profile(grid)[1].argmin()
    if held_a and best == (len(grid) - 1 if curve == "ricker" else 0):
        return held_a, grid[best], "far"
    if best == 0:
        slope = best_multiple(x[None], y, error, held_a)[0][0]
        return (
            (slope, 0.0, "proportional") if curve == "ricker" else (np.inf, np.inf, "proportional")
        )
    if best == len(grid) - 1 and curve == "beverton_holt":
        return profile(0.0)[0][0], 0.0, "flat"
    step = abs(np.log(grid[1] / grid[0]))
    shift = minimize_scalar(
        lambda t: profile(grid[best] * np.exp(t))[1][0],
        bounds=(-step, step),
        options={"xatol": 1e-10},
    ).x
    b = grid[best] * np.exp(shift)
    return profile(b)[0][0], b, ""


def _hockey_breaks(x: Array, y: Array, error: str, held_a: float | None) -> Array:
    """Every place where the best break can be.

    Between two stock sizes, the line fits the points to the left and the plateau those to the
    right. So the break is where those two fits meet, or else at a stock size (Hudson 1966).
    """
    sizes, meetings = np.unique(x), []
    # A held slope needs no points on its left, so the break can be below them all.
    starts = np.append(0, sizes[:-1]) if held_a else sizes[:-1]
    for left in (x <= start for start in starts):
        slope = best_multiple(x[None, left], y[left], error, held_a)[0][0]
        plateau = best_multiple(np.ones((1, (~left).sum())), y[~left], error)[0][0]
        meetings.append(plateau / slope)
    return np.union1d(sizes, np.clip(meetings, starts, sizes[-len(starts) :]))
