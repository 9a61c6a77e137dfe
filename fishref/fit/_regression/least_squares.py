"""Curves and lines by least squares, on y or on its logarithm."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import ClassVar, Literal, NamedTuple

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from fishref._notes import Notes, keeps_notes, note
from fishref._numerics import Array, Mask, Values
from fishref._spec import Choice
from fishref._spec.arguments import argument, generator, repeats, tails
from fishref.fit._regression.base import Fit, percentiles, require_converged

ERRORS = Choice("additive", "lognormal")


def on_scale(values: Values, error: str) -> Array:
    """Values on the scale at which the error adds."""
    return np.asarray(np.log(np.maximum(values, 1e-300)) if error == "lognormal" else values)


def jacobian(
    function: Callable[[Array], ArrayLike], at: ArrayLike, scale: ArrayLike = 0.0
) -> Array:
    """Derivatives by central differences: a row for each output and a column for each input."""
    at = np.asarray(at, dtype=float)
    steps = 1e-6 * np.maximum(abs(at), scale)
    steps[steps == 0] = 1e-6
    changes = [np.subtract(function(at + step), function(at - step)) for step in np.diag(steps)]
    return np.asarray(np.column_stack(changes) / (2 * steps))


def least_squares_covariance(slopes: Array, residuals: Array) -> Array:
    """s² (J'J)⁻¹, as R's nls gives. NaN if the parameters cannot be told apart."""
    observations, parameters = slopes.shape
    # Columns of one length make the test of the condition independent of units.
    norms = np.linalg.norm(slopes, axis=0)
    if not norms.all() or np.linalg.cond(slopes / norms) > 1e7:
        return np.full((parameters, parameters), np.nan)
    inverse = np.linalg.pinv(slopes / norms) / norms[:, None]
    variance = residuals @ residuals / (observations - parameters)
    return np.asarray(variance * inverse @ inverse.T)


def slopes_and_covariance(
    curve: Callable[[Array], ArrayLike],
    at: Array,
    free: Mask,
    residuals: Array,
    scale: ArrayLike = 0.0,
) -> tuple[Array, Array]:
    """Derivatives by the free coefficients, and the covariance of all: 0 for those held."""
    steps = np.broadcast_to(scale, len(at))[free]
    slopes = jacobian(lambda x: curve(with_free(at, free, x)), at[free], steps)
    covariance = np.zeros((len(at), len(at)))
    covariance[np.ix_(free, free)] = least_squares_covariance(slopes, residuals)
    return slopes, covariance


def with_free(values: Array, free: Mask, estimates: Array) -> Array:
    """All of a curve's coefficients, with new estimates of the free ones."""
    values = np.array(values, dtype=float)
    values[free] = estimates
    return values


class Multiples(NamedTuple):
    """For each shape, the multiple of it that best fits the data, and the sum of squares left."""

    multiple: Array
    squares: Array


def best_multiple(shapes: Array, y: Array, error: str, held: float | None = None) -> Multiples:
    """Fit y = multiple * shape, for each row of `shapes`. A `held` multiple is used as it is."""
    if held is not None:
        residuals = on_scale(y, error) - on_scale(held * shapes, error)
        return Multiples(np.full(len(shapes), held), (residuals**2).sum(axis=1))
    if error == "lognormal":
        log_ratios = np.log(y) - on_scale(shapes, error)
        return Multiples(np.exp(log_ratios.mean(axis=1)), log_ratios.var(axis=1) * len(y))
    # Σ shape y / Σ shape², kept above 0.
    multiple = np.maximum(shapes @ y / np.maximum((shapes**2).sum(axis=1), 1e-200), 1e-200)
    return Multiples(multiple, ((y - multiple[:, None] * shapes) ** 2).sum(axis=1))


class Line(NamedTuple):
    """A least-squares line. Its `coefficients` are the intercept and the slope."""

    coefficients: Array
    covariance: Array
    residuals: Array

    @property
    def intercept(self) -> float:
        return float(self.coefficients[0])

    @property
    def slope(self) -> float:
        return float(self.coefficients[1])


def line_through(x: Array, y: Array, root_weight: Array | float = 1.0) -> Line:
    if np.ndim(root_weight):
        slope, intercept = np.polyfit(x, y, 1, w=np.asarray(root_weight))
    else:
        slope, intercept, *_ = stats.linregress(x, y)
    residuals = root_weight * (y - intercept - slope * x)
    slopes = np.column_stack([root_weight * np.ones(len(x)), root_weight * x])
    return Line(
        np.array([intercept, slope]), least_squares_covariance(slopes, residuals), residuals
    )


class Limit(NamedTuple):
    """A simpler curve, which a fitted one becomes as coefficients go to 0 or to infinity."""

    deviance: float
    # Where each of those coefficients goes.
    ends: Mapping[str, float]
    meaning: str


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class CurveFit(Fit):
    """A curve through points (x, y), by least squares on y or on its logarithm.

    Attributes
    ----------
    error
        "additive" or "lognormal". Under lognormal error the coefficients give the median of y.
    residuals
        On the scale of the error, and so about that median.
    fixed
        The coefficients that were held, and their values. Their covariance is 0, and their
        standard errors and intervals are NaN.
    """

    x: Array
    y: Array
    error: Literal["additive", "lognormal"]
    residuals: Array
    fixed: Mapping[str, float] = attrs.Factory(dict)
    _labels: tuple[str, str]
    # What each residual has been multiplied by, where the rows are weighted.
    _root_weight: Array | float = 1.0
    # The coefficients that cannot be below 0.
    _positive: ClassVar[tuple[str, ...]] = ()

    @property
    def _context(self) -> tuple[str, str]:
        return self._labels

    @property
    def _held(self) -> Mask:
        return np.asarray(self.coefficients.index.isin(list(self.fixed)))

    @property
    def standard_errors(self) -> pd.Series[float]:
        return super().standard_errors.mask(self._held)

    def to_frame(self) -> pd.DataFrame:
        """Each estimate, with its standard error and 95% Wald interval, and any that is `held`."""
        table = super().to_frame()
        return table.assign(held=self._held) if self.fixed else table

    @property
    def deviance(self) -> float:
        """The residual sum of squares."""
        return float(self.residuals @ self.residuals)

    @property
    def sigma(self) -> float:
        """The standard deviation of the error."""
        return float(np.sqrt(self.deviance / self._df))

    @property
    def aic(self) -> float:
        """AIC of y itself, so that fits with either error compare. Sigma counts as a parameter."""
        # The density of y is that of ln y, over y.
        change_of_scale = 2 * np.log(self.y).sum() if self.error == "lognormal" else 0
        variance = max(self.deviance, 1e-300) / self.n
        minus_twice_log_likelihood = self.n * (np.log(2 * np.pi * variance) + 1) + change_of_scale
        return float(minus_twice_log_likelihood + 2 * (_estimated(self) + 1))

    def predict(self, x: ArrayLike) -> Array:
        """The fitted curve at x. It is the same curve as `schedule`."""
        return self._median(x) * self._correction()

    def _median(self, x: ArrayLike) -> Array:
        raise NotImplementedError

    def _wants_mean(self) -> bool:
        return False

    def _correction(self) -> float:
        return mean_over_median(self) if self._wants_mean() else 1.0

    def _limits(self) -> list[Limit]:
        return []

    def _warn_if_lopsided(self, level: float) -> None:
        """Warn where Wald's symmetric interval is known to be far too short on one side."""

    def _draws(self, count: int, random: np.random.Generator, bootstrap: bool) -> dict[str, Array]:
        # A held coefficient is no source of uncertainty, and the schedule already has it.
        drawn = super()._draws(count, random, bootstrap)
        return {name: x for name, x in drawn.items() if name not in self.fixed}

    def _coefficient_draws(self, count: int, random: np.random.Generator, bootstrap: bool) -> Array:
        if not bootstrap:
            self._warn_if_lopsided(0.95)
        return super()._coefficient_draws(count, random, bootstrap)

    def _with_ends(self, bounds: pd.DataFrame, level: float) -> pd.DataFrame:
        positive = bounds.index.isin(self._positive)
        bounds.loc[positive] = bounds.loc[positive].clip(lower=0)
        for limit in plausible(self, self._limits, level):
            for name, end in limit.ends.items():
                bounds.loc[name, "upper" if end > 0 else "lower"] = end
        bounds.loc[self._held] = np.nan
        return bounds

    def _unbounded(self) -> Notes:
        return unbounded(self, self._limits)

    def _refit(self, y: Array) -> ArrayLike:
        """The coefficients for other values of y."""
        raise NotImplementedError

    @keeps_notes
    def intervals(
        self,
        level: float = 0.95,
        method: Literal["wald", "bootstrap"] = "wald",
        *,
        draws: int = 1000,
        seed: int = 0,
    ) -> pd.DataFrame:
        """Intervals for the coefficients: Wald's, or percentiles of a bootstrap.

        An end that the data do not bound is 0 or infinite. None passes the least value that its
        coefficient can have.
        """
        if argument(Choice("wald", "bootstrap"), method, "method") == "wald":
            self._warn_if_lopsided(level)
            return super().intervals(level)
        return self._with_ends(self._bounds(percentiles(self._refits(draws, seed), level)), level)

    @keeps_notes
    def bootstrap(self, draws: int = 1000, *, seed: int = 0) -> pd.DataFrame:
        """Coefficients refitted to the curve plus resampled residuals: a row for each draw."""
        self._warn_of_narrow_draws()
        return self._refits(draws, seed)

    def _refits(self, draws: int, seed: int) -> pd.DataFrame:
        require_converged(self)
        # Residuals are smaller than the errors behind them, by the degrees of freedom spent.
        errors = (self.residuals - self.residuals.mean()) * np.sqrt(self.n / self._df)
        curve = self._median(self.x)
        random = generator(seed)
        refits = []
        for _ in range(repeats(draws, "draws")):
            noise = random.choice(errors, self.n) / self._root_weight
            y = curve * np.exp(noise) if self.error == "lognormal" else curve + noise
            refits.append(self._refit(y))
        return pd.DataFrame(np.array(refits), columns=self.coefficients.index)


def _estimated(fit: CurveFit) -> int:
    return len(fit.coefficients) - len(fit.fixed)


def mean_over_median(fit: CurveFit) -> float:
    """exp(sigma² / 2) under lognormal error."""
    return float(np.exp(fit.sigma**2 / 2)) if fit.error == "lognormal" else 1.0


def plausible(fit: CurveFit, limits: Callable[[], list[Limit]], level: float) -> list[Limit]:
    """The limits that an F test does not reject, so that a profile interval would reach them."""
    if not fit.converged:
        return []
    t = stats.t.ppf(tails(level)[1], fit.n - _estimated(fit))
    return [limit for limit in limits() if limit.deviance <= fit.deviance + (fit.sigma * t) ** 2]


def unbounded(fit: CurveFit, limits: Callable[[], list[Limit]]) -> Notes:
    return tuple(note("unbounded", limit.meaning) for limit in plausible(fit, limits, 0.95))
