"""Fitting stock-recruit curves."""

from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar, Literal, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import stats
from scipy.optimize import brentq, minimize_scalar

from fishref._data import Columns
from fishref._data.recruits import paired
from fishref._notes import Notes, keeps_notes, note, warn
from fishref._numerics import Array, Values
from fishref._spec import NON_NEGATIVE, Choice, Flag, tag_of, varied
from fishref._spec.arguments import argument, numbers, tails
from fishref._wording import option, worded
from fishref.errors import (
    ConvergenceWarning,
    DensityDependenceWarning,
    ExtrapolationWarning,
    FishrefError,
)
from fishref.fit._regression import (
    CurveFit,
    Data,
    Fit,
    estimates,
    require_converged,
    warn_of_curve_misfit,
)
from fishref.fit._regression.held import held_in_words, held_values
from fishref.fit._regression.least_squares import (
    ERRORS,
    Limit,
    Multiples,
    best_multiple,
    mean_over_median,
    on_scale,
    slopes_and_covariance,
    unbounded,
)
from fishref.fit.stock_recruit.pairs import notes_on_pairs, pair_years, read_pairs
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


class _Best(NamedTuple):
    """The best a and b, and the limit that they lie at, if any.

    Recruits are "proportional" to spawners, or "flat"; or b is "far" out of the range searched.
    """

    a: float
    b: float
    limit: Literal["", "proportional", "flat", "far"] = ""


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class RecruitmentFit(CurveFit):
    """A stock-recruit curve, with coefficients `a` and `b` as in a spec."""

    curve: str
    _mean: bool
    _positive: ClassVar[tuple[str, ...]] = _NAMES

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
        shape = _recruits(self.curve, 1, upper, self.x)
        squares = best_multiple(shape[None], self.y, self.error, self.fixed.get("a")).squares[0]
        rise = max(squares - self.deviance, 0)
        chance_beyond = stats.t.sf(np.sqrt(rise) / self.sigma, self._df)
        # By the profile likelihood, that end misses four times as often as it should.
        if chance_beyond > 4 * tails(level)[0]:
            remedy = worded(
                "Use the bootstrap, for intervals and for draws.",
                command='In Python, the fit\'s intervals(method="bootstrap") allows for that.',
            )
            warn(
                "lopsided_interval",
                f"Wald's interval for b stops at {upper:.4g}, but the data allow much more. "
                f"{remedy}",
                ExtrapolationWarning,
            )

    def _limits(self) -> list[Limit]:
        return _limits(self)

    def _median(self, x: ArrayLike) -> Array:
        return _median(self, numbers(x, "x", NON_NEGATIVE))

    def _refit(self, y: Array) -> list[float]:
        best = _best(self.curve, self.x, y, self.error, self.fixed)
        return [best.a, best.b]


def profile_of_b(fit: RecruitmentFit) -> tuple[float, float]:
    """The least and greatest b that an F test at 5% does not reject, with the best a for each."""
    allowed = fit.deviance + (fit.sigma * stats.t.ppf(0.975, fit.n - 2 + len(fit.fixed))) ** 2

    def excess(b: Values) -> Array:
        shapes = _recruits(fit.curve, 1, np.reshape(b, (-1, 1)), fit.x)
        return best_multiple(shapes, fit.y, fit.error, fit.fixed.get("a")).squares - allowed

    def crossing(place: int) -> float:
        return float(brentq(lambda b: excess(b)[0], grid[place], grid[place + 1], xtol=1e-300))

    grid = fit.coefficients["b"] * np.logspace(-6, 6, 241)
    first, last = np.flatnonzero(excess(grid) <= 0)[[0, -1]]
    return (
        crossing(first - 1) if first else 0.0,
        crossing(last) if last < len(grid) - 1 else np.inf,
    )


def _limits(fit: RecruitmentFit) -> list[Limit]:
    shapes = np.stack([np.ones(fit.n), fit.x])
    if_level, if_proportional = best_multiple(shapes, fit.y, fit.error, fit.fixed.get("a")).squares
    no_ceiling = (
        "Recruits in proportion to spawners fit too, so recruitment beyond the largest stock "
        f"seen, {fit.x.max():g}, has no upper bound."
    )
    no_slope = (
        "Constant recruitment fits too, so the data say nothing below the smallest stock seen, "
        f"{fit.x.min():g}: the slope at the origin, and with it Fcrash, has no upper bound."
    )
    limits = [Limit(if_level, _LEVEL[fit.curve], no_slope)] if fit.curve in _LEVEL else []
    limits.append(Limit(if_proportional, _PROPORTIONAL[fit.curve], no_ceiling))
    # A curve cannot reach a limit that needs a held coefficient to move.
    return [limit for limit in limits if fit.fixed.keys().isdisjoint(limit.ends)]


def _median(fit: RecruitmentFit, ssb: Array) -> Array:
    a, b = fit.coefficients
    is_proportional = not np.isfinite([a, b]).all() or (fit.curve == "ricker" and b == 0)
    if is_proportional:
        slope = best_multiple(fit.x[None], fit.y, fit.error, fit.fixed.get("a")).multiple
        return np.asarray(slope * ssb)
    return _recruits(fit.curve, a, b, ssb)


@keeps_notes
def recruitment(
    data: Data,
    curve: Literal["ricker", "beverton_holt", "hockey_stick"],
    error: Literal["lognormal", "additive"] = "lognormal",
    *,
    ssb: str = "ssb",
    recruits: str = "recruits",
    bias_correction: bool = False,
    fixed: Mapping[str, float] | None = None,
    lag: int | None = None,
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
    lag
        The age of recruits in years, if each row has those counted in its `year`. They are then
        paired with the SSB of that many years before. By default, each row is a pair.

    Returns
    -------
    RecruitmentFit
        `a` and `b` of R = a S exp(-b S), R = a S / (b + S) or R = a min(S, b), in the units of the
        pairs. Its `schedule` is the curve for a `Stock`.

    Examples
    --------
    >>> invented = {"ssb": [50, 100, 200, 400, 800], "recruits": [330, 505, 660, 805, 885]}
    >>> recruitment(invented, "beverton_holt").coefficients.round(-2).tolist()
    [1000.0, 100.0]
    """
    argument(Choice(*_CURVES), curve, "curve")
    fixed = held_values(fixed, _CURVES[curve], _NAMES)
    table = paired(Columns(data), ssb, recruits, lag)
    if argument(ERRORS, error, "error") == "lognormal":
        problem = f"has no logarithm. Use {option('error', 'additive')}, or leave the year out."
        table.require(table.numbers(recruits) != 0, recruits, problem)
    spawners, observed = read_pairs(table, ssb, recruits)
    notes = notes_on_pairs(table, recruits)
    if curve == "ricker" and fixed.get("b", 0) > _steepest_ricker(spawners):
        raise FishrefError(
            f"fixed.b: {fixed['b']:g} leaves next to no recruits at these stock sizes. A Ricker "
            "curve's b is one over the spawner biomass that gives most recruits."
        )
    if argument(Flag(), bias_correction, "bias_correction") and error == "additive":
        name = worded("bias_correction", command="--bias-correction")
        warn("no_bias", f"{name} changes nothing: under additive error the curve is the mean.")

    best = _best(curve, spawners, observed, error, fixed)
    coefficients = {"a": best.a, "b": best.b}
    _warn_of_limit(best, fixed)
    fit = RecruitmentFit(
        **estimates(coefficients),
        n=len(spawners),
        # With a free, a break at the smallest stock fits as well as any below it, and can be used.
        converged=bool(not best.limit or (best.limit == "flat" and best.b)),
        dropped=table.dropped_rows(),
        title=f"Recruitment: {EQUATIONS[curve]}",
        df=len(spawners) - len(_NAMES) + len(fixed),
        x=spawners,
        y=observed,
        error=error,
        residuals=np.full(len(spawners), np.nan),
        fixed=fixed,
        labels=("Spawner biomass", "Recruits"),
        curve=curve,
        mean=bool(bias_correction),
    )
    residuals = on_scale(observed, error) - on_scale(_median(fit, spawners), error)
    fit = attrs.evolve(fit, residuals=residuals)
    if not best.limit:
        slopes, covariance = slopes_and_covariance(
            lambda at: on_scale(_recruits(curve, at[0], at[1], spawners), error),
            np.array([best.a, best.b]),
            np.array([name not in fixed for name in _NAMES]),
            residuals,
        )
        fit = attrs.evolve(fit, **estimates(coefficients, covariance))
        years = np.delete(pair_years(table, "year"), list(table.dropped))
        remedy = worded("Try another curve, or recruitment_kernel.", command="Try another curve.")
        warn_of_curve_misfit(fit, slopes, remedy, years)
    notes += _assumptions(fit, bias_correction) + unbounded(fit, partial(_limits, fit))
    return attrs.evolve(fit, notes=notes)


def _warn_of_limit(best: _Best, fixed: Mapping[str, float]) -> None:
    if best.limit and fixed:
        reason = _AT_HELD_LIMIT[best.limit]
        message = f"With {held_in_words(fixed)}, b has no estimate: {reason}. Check that value."
        category = ConvergenceWarning if best.limit == "far" else DensityDependenceWarning
        warn("held_value_misfits", message, category)
    elif best.limit == "proportional":
        message = "The data show no density dependence: recruits rise in proportion to spawners."
        warn("no_density_dependence", message, DensityDependenceWarning)
    elif best.limit:
        message = "Recruits never fall with spawners here, so the slope at the origin is unknown."
        advice = (
            "The break is put at the smallest stock seen."
            if best.b
            else "Use constant recruitment."
        )
        warn("no_slope_at_origin", f"{message} {advice}", DensityDependenceWarning)


def _assumptions(fit: RecruitmentFit, bias_correction: bool) -> Notes:
    notes = []
    b = fit.coefficients["b"]
    if fit.curve == "hockey_stick" and "b" in fit.fixed and not fit.x.min() < b < fit.x.max():
        side, part = ("below", "slope at the origin") if b <= fit.x.min() else ("above", "plateau")
        text = f"No stock seen is {side} the break, so the {part} rests on the held b."
        notes.append(note("break_beyond_data", text))
    correction = mean_over_median(fit)
    if bias_correction and correction != 1:
        notes.append(note("bias_corrected", f"The curve is the mean: a times {correction:.4g}."))
    return tuple(notes)


def _recruits(curve: str, a: float, b: Values, ssb: Array) -> Array:
    return np.asarray(_CURVES[curve](a=a, b=varied(b))(ssb))


def _steepest_ricker(ssb: Array) -> float:
    """The largest b whose curve neither vanishes at the smallest stock nor underflows."""
    return float(min(30 / ssb.min(), 500 / ssb.max()))


def _best(curve: str, ssb: Array, recruits: Array, error: str, fixed: Mapping[str, float]) -> _Best:
    """Each curve is a times a function of b. So a follows from b, and only b is searched for."""
    held_a = fixed.get("a")

    def profile(b: Values) -> Multiples:
        """The best a, and the sum of squares, at each b."""
        shapes = _recruits(curve, 1, np.reshape(b, (-1, 1)), ssb)
        return best_multiple(shapes, recruits, error, held_a)

    if "b" in fixed:
        return _Best(profile(fixed["b"]).multiple[0], fixed["b"])
    if curve == "hockey_stick":
        breaks = _hockey_breaks(ssb, recruits, error, held_a)
        slopes, squares = profile(breaks)
        a = slopes[squares.argmin()]
        b = breaks[squares.argmin()]
        if b == ssb.max():
            return _Best(a, b, "proportional")
        # With a held, the plateau places a break even below the smallest stock.
        return _Best(a, b, "flat" if b == ssb.min() and not held_a else "")

    # Each grid starts where the curve is all but a line through the origin.
    is_ricker = curve == "ricker"
    if is_ricker:
        grid = np.geomspace(1e-5 / ssb.max(), _steepest_ricker(ssb), 200)
    else:
        grid = np.geomspace(1e5 * ssb.max(), 1e-5 * ssb.min(), 200)
    b = grid[profile(grid).squares.argmin()]
    if held_a and b == grid.max():
        return _Best(held_a, b, "far")
    if b == grid[0] and is_ricker:
        slope = best_multiple(ssb[None], recruits, error, held_a).multiple[0]
        return _Best(slope, 0.0, "proportional")
    if b == grid[0]:
        return _Best(np.inf, np.inf, "proportional")
    if b == grid[-1] and not is_ricker:
        return _Best(profile(0.0).multiple[0], 0.0, "flat")
    log_step = abs(np.log(grid[1] / grid[0]))
    refined = minimize_scalar(
        lambda shift: profile(b * np.exp(shift)).squares[0],
        bounds=(-log_step, log_step),
        options={"xatol": 1e-10},
    )
    b = b * np.exp(refined.x)
    return _Best(profile(b).multiple[0], b)


def _hockey_breaks(ssb: Array, recruits: Array, error: str, held_a: float | None) -> Array:
    """Every place where the best break can be.

    Between two stock sizes, the line fits the points to the left and the plateau those to the
    right. So the break is where those two fits meet, or else at a stock size (Hudson 1966).
    """
    sizes = np.unique(ssb)
    # A held slope needs no points on its left, so the break can be below them all.
    starts = np.append(0, sizes[:-1]) if held_a else sizes[:-1]
    ends = sizes[-len(starts) :]
    meetings = []
    for start in starts:
        left = ssb <= start
        slope = best_multiple(ssb[None, left], recruits[left], error, held_a).multiple[0]
        plateau = best_multiple(np.ones((1, (~left).sum())), recruits[~left], error).multiple[0]
        meetings.append(plateau / slope)
    return np.union1d(sizes, np.clip(meetings, starts, ends))
