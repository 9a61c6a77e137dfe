"""Fitting stock-recruit curves."""

from functools import partial
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import stats
from scipy.optimize import minimize_scalar

from fishref._data import Columns
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, Choice, Flag, tag_of, varied
from fishref._spec.arguments import argument, numbers, tails
from fishref.errors import (
    DensityDependenceWarning,
    ExtrapolationWarning,
    FishrefWarning,
    warn,
)
from fishref.fit._regression import (
    CurveFit,
    Fit,
    curve_misfit,
    estimates,
    jacobian,
    noted,
    require_converged,
)
from fishref.fit._regression.least_squares import (
    ERRORS,
    Limit,
    least_squares_covariance,
    mean_over_median,
    on_scale,
    unbounded,
)
from fishref.fit.stock_recruit.pairs import pair_doubts, pair_years, read_pairs
from fishref.schedules import BevertonHolt, HockeyStick, Recruitment, Ricker
from fishref.schedules.recruitment import EQUATIONS

_CURVES: dict[str, Any] = {tag_of(curve): curve for curve in (Ricker, BevertonHolt, HockeyStick)}
# Where the coefficients go as a curve becomes a level line, and a line through the origin.
_LEVEL = {"hockey_stick": {"a": np.inf, "b": 0.0}, "beverton_holt": {"b": 0.0}}
_PROPORTIONAL = {
    "hockey_stick": {"b": np.inf},
    "beverton_holt": {"a": np.inf, "b": np.inf},
    "ricker": {"b": 0.0},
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
        rise = max(_profile(shape[None], self.y, self.error)[1][0] - self.deviance, 0)
        beyond = stats.t.sf(np.sqrt(rise) / self.sigma, self._df)
        # By the profile likelihood, that end misses four times as often as it should.
        if beyond > 4 * tails(level)[0]:
            warn(
                f"Wald's interval for b stops at {upper:.4g}, but the data allow much more. Use "
                "the bootstrap, for intervals and for draws.",
                ExtrapolationWarning,
            )

    def _limits(self) -> list[Limit]:
        return _limits(self)

    def _median(self, x: ArrayLike) -> Array:
        return _median(self, numbers(x, "x", NON_NEGATIVE))

    def _refit(self, y: Array) -> Any:
        return _best(self.curve, self.x, y, self.error)[:2]


def _limits(fit: RecruitmentFit) -> list[Limit]:
    level, rising = _profile(np.stack([np.ones(fit.n), fit.x]), fit.y, fit.error)[1]
    no_ceiling = (
        "Recruits in proportion to spawners fit too, so recruitment beyond the largest stock "
        f"seen, {fit.x.max():g}, has no upper bound."
    )
    no_slope = (
        "Constant recruitment fits too, so the data say nothing below the smallest stock seen, "
        f"{fit.x.min():g}: the slope at the origin, and with it Fcrash, has no upper bound."
    )
    limits = [Limit(level, _LEVEL[fit.curve], no_slope)] if fit.curve in _LEVEL else []
    return [*limits, Limit(rising, _PROPORTIONAL[fit.curve], no_ceiling)]


def _median(fit: RecruitmentFit, ssb: Array) -> Array:
    if not np.isfinite(fit.coefficients).all() or (
        fit.curve == "ricker" and not fit.coefficients["b"]
    ):
        return np.asarray(_profile(fit.x[None], fit.y, fit.error)[0] * ssb)
    return _recruits(fit.curve, fit.coefficients, ssb)


def recruitment(
    data: Any,
    curve: Literal["ricker", "beverton_holt", "hockey_stick"],
    error: Literal["lognormal", "additive"] = "lognormal",
    *,
    ssb: str = "ssb",
    recruits: str = "recruits",
    bias_correction: bool = False,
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
    """
    argument(Choice(*_CURVES), curve, "curve")
    table = Columns(data)
    if argument(ERRORS, error, "error") == "lognormal":
        problem = 'has no logarithm. Use error="additive", or leave the year out.'
        table.require(table.numbers(recruits) != 0, recruits, problem)
    x, y = read_pairs(table, ssb, recruits)
    notes = pair_doubts(table, recruits)
    a, b, limit = _best(curve, x, y, error)
    if argument(Flag(), bias_correction, "bias_correction") and error == "additive":
        message = "bias_correction changes nothing: under additive error the curve is the mean."
        notes += noted(message, FishrefWarning)
    if limit == "proportional":
        message = "The data show no density dependence: recruits rise in proportion to spawners."
        notes += noted(message, DensityDependenceWarning)
    elif limit:
        message = "Recruits never fall with spawners here, so the slope at the origin is unknown."
        advice = (
            "The break is put at the smallest stock seen." if b else "Use constant recruitment."
        )
        notes += noted(f"{message} {advice}", DensityDependenceWarning)
    fit = RecruitmentFit(
        **estimates({"a": a, "b": b}),
        n=len(x),
        converged=bool(limit != "proportional" and b),
        dropped=table.dropped_rows(),
        title=f"Recruitment: {EQUATIONS[curve]}",
        df=len(x) - 2,
        x=x,
        y=y,
        error=error,
        residuals=y * np.nan,
        labels=("Spawner biomass", "Recruits"),
        curve=curve,
        mean=bool(bias_correction),
    )
    fit = attrs.evolve(fit, residuals=on_scale(y, error) - on_scale(_median(fit, x), error))
    if not limit:
        slopes = jacobian(lambda at: on_scale(_recruits(curve, at, x), error), [a, b])
        covariance = least_squares_covariance(slopes, fit.residuals)
        fit = attrs.evolve(fit, **estimates({"a": a, "b": b}, covariance))
        years = np.delete(pair_years(table, "year"), list(table.dropped))
        notes += curve_misfit(fit, slopes, "Try another curve, or recruitment_kernel.", years)
    if bias_correction and (correction := mean_over_median(fit)) != 1:
        notes += (f"The curve is the mean: a times {correction:.4g}.",)
    return attrs.evolve(fit, notes=notes + unbounded(fit, partial(_limits, fit)))


def _recruits(curve: str, coefficients: Any, ssb: Array) -> Array:
    a, b = coefficients
    return np.asarray(_CURVES[curve](a=a, b=varied(b))(ssb))


def _profile(shapes: Array, y: Array, error: str) -> tuple[Array, Array]:
    """For each row of `shapes`, the multiple of it that best fits y, and the sum of squares."""
    if error == "lognormal":
        gaps = np.log(y) - on_scale(shapes, error)
        return np.exp(gaps.mean(axis=1)), gaps.var(axis=1) * len(y)
    a = np.maximum(shapes @ y / np.maximum((shapes**2).sum(axis=1), 1e-200), 1e-200)
    return a, ((y - a[:, None] * shapes) ** 2).sum(axis=1)


def _best(curve: str, x: Array, y: Array, error: str) -> tuple[float, float, str]:
    """a and b, and the name of the limit that they lie at, if any."""

    def profile(b: Any) -> tuple[Array, Array]:
        return _profile(_recruits(curve, (1, np.reshape(b, (-1, 1))), x), y, error)

    if curve == "hockey_stick":
        breaks = _hockey_breaks(x, y, error)
        a, squares = profile(breaks)
        best = squares.argmin()
        limits = {x.max(): "proportional", x.min(): "flat"}
        return a[best], breaks[best], limits.get(breaks[best], "")
    if curve == "ricker":
        grid = np.geomspace(1e-5 / x.max(), min(30 / x.min(), 500 / x.max()), 200)
    else:
        grid = np.geomspace(1e5 * x.max(), 1e-5 * x.min(), 200)
    best = profile(grid)[1].argmin()
    if best == 0:
        slope = _profile(x[None], y, error)[0][0]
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


def _hockey_breaks(x: Array, y: Array, error: str) -> Array:
    """Every place where the best break can be.

    Between two stock sizes, the line fits the points to the left and the plateau those to the
    right. So the break is where those two fits meet, or else at a stock size (Hudson 1966).
    """
    sizes, meetings = np.unique(x), []
    for left in (x <= size for size in sizes[:-1]):
        slope = _profile(x[None, left], y[left], error)[0][0]
        meetings.append(_profile(np.ones((1, (~left).sum())), y[~left], error)[0][0] / slope)
    return np.union1d(sizes, np.clip(meetings, sizes[:-1], sizes[1:]))
