"""Fitting stock-recruit curves."""

from __future__ import annotations

from typing import Any, Literal

import attrs
import numpy as np
from scipy.optimize import minimize_scalar

from fishref._data import Columns
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, POSITIVE, Choice, Flag
from fishref._spec.arguments import argument, numbers
from fishref.errors import DensityDependenceWarning, FishrefError
from fishref.fit.base import (
    ERRORS,
    CurveFit,
    estimates,
    jacobian,
    least_squares_covariance,
    noted,
    on_scale,
)
from fishref.schedules import BevertonHolt, HockeyStick, Recruitment, Ricker
from fishref.schedules.recruitment import varied

_CURVES: dict[str, Any] = {curve._tag: curve for curve in (Ricker, BevertonHolt, HockeyStick)}
_FEWEST_PAIRS = 4


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class RecruitmentFit(CurveFit):
    """A stock-recruit curve, with coefficients `a` and `b` as in a spec."""

    curve: str
    _mean: bool

    @property
    def schedule(self) -> Recruitment:
        """The curve, for a `Stock`."""
        self._require_converged()
        a, b = self.coefficients
        correction = np.exp(self.sigma**2 / 2) if self._mean and self.error == "lognormal" else 1
        return _CURVES[self.curve](a=a * correction, b=b)  # type: ignore[no-any-return]

    def predict(self, x: Any) -> Array:
        x = numbers(x, "x", NON_NEGATIVE)
        if not np.isfinite(self.coefficients).all() or (self.curve, self.coefficients["b"]) == (
            "ricker",
            0,
        ):
            return np.asarray(_profile(self.x[None], self.y, self.error)[0] * x)
        return _recruits(self.curve, self.coefficients, x)

    def _refit(self, y: Array) -> Any:
        return _best(self.curve, self.x, y, self.error)[:2]


def read_pairs(table: Columns, ssb: str, recruits: str, *more: str) -> list[Array]:
    rules = {ssb: POSITIVE, recruits: NON_NEGATIVE} | dict.fromkeys(more, NON_NEGATIVE)
    columns = table.complete(rules)
    if len(columns[0]) < _FEWEST_PAIRS or len(set(columns[0])) < 3 or not columns[1].any():
        raise FishrefError(
            f"Too few pairs: {len(columns[0])}. It takes at least {_FEWEST_PAIRS}, with three "
            "different stock sizes and some recruits."
        )
    return columns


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
        Under lognormal error, make `schedule` the mean, not the median: a times exp(sigma² / 2).
    """
    argument(Choice(*_CURVES), curve, "curve")
    table = Columns(data)
    if argument(ERRORS, error, "error") == "lognormal":
        problem = 'has no logarithm. Use error="additive", or leave the year out.'
        table.require(table.numbers(recruits) != 0, recruits, problem)
    x, y = read_pairs(table, ssb, recruits)
    a, b, limit = _best(curve, x, y, error)
    notes: tuple[str, ...] = ()
    if limit == "proportional":
        message = "The data show no density dependence: recruits rise in proportion to spawners."
        notes = noted(message, DensityDependenceWarning)
    elif limit:
        message = "Recruits never fall with spawners here, so the slope at the origin is unknown."
        advice = (
            "The break is put at the smallest stock seen." if b else "Use constant recruitment."
        )
        notes = noted(f"{message} {advice}", DensityDependenceWarning)
    fit = RecruitmentFit(
        **estimates({"a": a, "b": b}),
        n=len(x),
        converged=bool(limit != "proportional" and b),
        notes=notes,
        dropped=table.dropped_rows(),
        title=f"Recruitment: {_CURVES[curve]._equation}",
        df=len(x) - 2,
        x=x,
        y=y,
        error=error,
        residuals=y * np.nan,
        labels=("Spawner biomass", "Recruits"),
        curve=curve,
        mean=argument(Flag(), bias_correction, "bias_correction"),
    )
    residuals = on_scale(y, error) - on_scale(fit.predict(x), error)
    covariance: Any = np.nan
    if not limit:
        slopes = jacobian(lambda at: on_scale(_recruits(curve, at, x), error), [a, b])
        covariance = least_squares_covariance(slopes, residuals)
    return attrs.evolve(fit, residuals=residuals, **estimates({"a": a, "b": b}, covariance))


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
