"""What fits have in common."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

import attrs
import numpy as np
import pandas as pd
from scipy import stats

from fishref._numerics import Array, ratio
from fishref._results import Result
from fishref._spec import Choice
from fishref._spec.arguments import argument, generator, repeats, tails
from fishref.errors import ConvergenceWarning, ExtrapolationWarning, FishrefError, warn


def note_failures(failed: Any) -> tuple[str, ...]:
    """Warn if any of a bootstrap's draws are marked as failed, and return that as a note."""
    if not failed.any():
        return ()
    return noted(
        f"{failed.sum()} of {len(failed)} bootstrap samples have no estimate. The intervals "
        "leave them out, so they are too narrow.",
        ConvergenceWarning,
    )


def percentiles(draws: Any, level: float) -> Array:
    """Rows of (lower, upper) from a bootstrap's draws (first axis). Failed draws are warned of."""
    draws = np.asarray(draws)
    failed = np.isnan(draws).any(axis=1)
    note_failures(failed)
    if failed.all():
        return np.full((draws.shape[1], 2), np.nan)
    return np.asarray(np.quantile(draws[~failed], tails(level), axis=0, method="inverted_cdf").T)


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Fit(Result):
    """Estimates and their uncertainty.

    Attributes
    ----------
    coefficients, covariance
        The estimates by name, and their covariance.
    n
        The number of observations used.
    converged
        False if the data give no proper estimate. The covariance is then NaN.
    notes
        Each choice made and warning given, in words.
    dropped
        Why each row that was not used was dropped.
    """

    coefficients: pd.Series[float]
    covariance: pd.DataFrame
    n: int
    converged: bool = True
    notes: tuple[str, ...] = ()
    dropped: pd.Series[str] = attrs.Factory(lambda: pd.Series(dtype=str))
    _title: str
    # Degrees of freedom of Wald intervals; infinite where the variance is known.
    _df: float = np.inf

    @property
    def standard_errors(self) -> pd.Series[float]:
        return pd.Series(np.sqrt(np.diag(self.covariance)), self.coefficients.index)

    @property
    def summary(self) -> str:
        """The model, its estimates and its notes, as text."""
        return repr(self)

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Wald intervals: each estimate, plus and minus a multiple of its standard error."""
        rows = self._wald(self.coefficients, self.standard_errors, level)
        return self._with_ends(self._bounds(rows), level)

    def to_frame(self) -> pd.DataFrame:
        """Each estimate, with its standard error and 95% Wald interval."""
        table = pd.DataFrame(
            {"estimate": self.coefficients, "standard_error": self.standard_errors}
        )
        return table.join(Fit.intervals(self))

    def _wald(self, estimates: Any, errors: Any, level: float) -> Array:
        multiples = stats.t.ppf(tails(level), self._df)
        return np.asarray(np.asarray(estimates)[:, None] + np.outer(errors, multiples))

    def _bounds(self, rows: Any) -> pd.DataFrame:
        return pd.DataFrame(rows, self.coefficients.index, ["lower", "upper"])

    def _with_ends(self, bounds: pd.DataFrame, level: float) -> pd.DataFrame:
        """The intervals, with each end that the data do not bound moved to its limit."""
        return bounds

    def _unbounded(self) -> tuple[str, ...]:
        """What the data leave without a bound at the 95% level, in words."""
        return ()

    def _draws(self, count: int, random: np.random.Generator, bootstrap: bool) -> dict[str, Array]:
        """Draws of the numbers in `schedule`: invalid where a draw's coefficients make none."""
        fit: Any = self
        names = [name for name, x in fit.schedule.__getstate__().items() if isinstance(x, float)]
        if not names:
            raise FishrefError("This fit's schedule is a table, so it has no parameters to draw.")
        if not bootstrap:
            self._warn_of_narrow_draws()
        drawn = np.full((len(names), count), np.nan)
        for index, row in enumerate(self._coefficient_draws(count, random, bootstrap)):
            coefficients = pd.Series(row, self.coefficients.index)
            try:
                schedule = attrs.evolve(fit, coefficients=coefficients).schedule
                drawn[:, index] = [getattr(schedule, name) for name in names]
            except FishrefError:
                # The model refuses these too, and a risk can then tell which cannot replace it.
                drawn[:, index] = coefficients.reindex(names)
        return dict(zip(names, drawn, strict=True))

    def _warn_of_narrow_draws(self) -> None:
        for doubt in self._unbounded():
            message = f"{doubt} Draws from this fit stop short, so their spread is too narrow."
            warn(message, ExtrapolationWarning)

    def _coefficient_draws(self, count: int, random: np.random.Generator, bootstrap: bool) -> Array:
        """A row of coefficients for each draw."""
        if bootstrap:
            if not hasattr(self, "bootstrap"):
                raise FishrefError("This fit has no bootstrap. Draw from its covariance.")
            return np.asarray(self.bootstrap(count, seed=int(random.integers(2**32))))
        if np.isnan(self.covariance.to_numpy()).any():
            raise FishrefError("This fit has no covariance to draw from.")
        # Coefficients can differ in size by many powers of ten, so they are drawn scaled.
        errors = self.standard_errors.to_numpy()
        links = ratio(self.covariance.to_numpy(), np.outer(errors, errors), 0)
        scores = random.multivariate_normal(0 * errors, links, count, method="eigh")
        if np.isfinite(self._df):
            scores *= np.sqrt(self._df / random.chisquare(self._df, (count, 1)))
        return np.asarray(self.coefficients.to_numpy() + scores * errors)

    def _require_converged(self) -> None:
        if not self.converged:
            raise FishrefError(" ".join(["This fit has no proper estimate.", *self.notes]))

    def _statistics(self) -> str:
        return ""

    def _caption(self) -> str:
        state = "" if self.converged else "NOT CONVERGED. "
        dropped = f", {len(self.dropped)} rows dropped" if len(self.dropped) else ""
        head = f"{state}{self._title}\nn = {self.n}{dropped}. {self._statistics()}".strip()
        return "\n".join([head, *self.notes])


def estimates(values: Mapping[str, Any], covariance: Any = np.nan) -> dict[str, Any]:
    """The `coefficients` and `covariance` of a fit."""
    names = list(values)
    matrix = np.broadcast_to(covariance, (len(names), len(names))).astype(float)
    return {
        "coefficients": pd.Series(values, dtype=float),
        "covariance": pd.DataFrame(matrix, names, names),
    }


def noted(message: str, category: type[Warning]) -> tuple[str]:
    """Warn, and return the message for a fit's notes."""
    warn(message, category)
    return (message,)


def jacobian(function: Callable[[Array], Any], at: Any, scale: Any = 0.0) -> Array:
    """Derivatives by central differences: a row for each output and a column for each input."""
    at = np.asarray(at, dtype=float)
    steps = 1e-6 * np.maximum(abs(at), scale)
    steps[steps == 0] = 1e-6
    changes = [np.subtract(function(at + step), function(at - step)) for step in np.diag(steps)]
    return np.asarray(np.column_stack(changes) / (2 * steps))


def least_squares_covariance(slopes: Array, residuals: Array) -> Array:
    """s² (J'J)⁻¹, as R's nls gives. NaN if the parameters cannot be told apart."""
    norms = np.linalg.norm(slopes, axis=0)
    if not norms.all() or np.linalg.cond(slopes / norms) > 1e7:
        return np.full((len(norms),) * 2, np.nan)
    inverse = np.linalg.pinv(slopes / norms) / norms[:, None]
    return np.asarray(residuals @ residuals / (len(residuals) - len(norms)) * inverse @ inverse.T)


def line_through(x: Array, y: Array) -> tuple[Array, Array, Array]:
    """The least-squares (intercept, slope), their covariance, and the residuals."""
    line = stats.linregress(x, y)
    residuals = y - line.intercept - line.slope * x
    covariance = least_squares_covariance(np.column_stack([np.ones(len(x)), x]), residuals)
    return np.array([line.intercept, line.slope]), covariance, residuals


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
    """

    x: Array
    y: Array
    error: Literal["additive", "lognormal"]
    residuals: Array
    _labels: tuple[str, str]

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
        jacobian = 2 * np.log(self.y).sum() if self.error == "lognormal" else 0
        fit = self.n * (np.log(2 * np.pi * max(self.deviance, 1e-300) / self.n) + 1)
        return float(fit + jacobian + 2 * (len(self.coefficients) + 1))

    def predict(self, x: Any) -> Array:
        """The fitted curve at x. It is the same curve as `schedule`."""
        return self._median(x) * self._correction()

    def _median(self, x: Any) -> Array:
        raise NotImplementedError

    def _wants_mean(self) -> bool:
        return False

    def _correction(self) -> float:
        """The curve over the median: exp(sigma² / 2) for the mean under lognormal error."""
        wanted = self._wants_mean() and self.error == "lognormal"
        return float(np.exp(self.sigma**2 / 2)) if wanted else 1.0

    def _limits(self) -> list[Limit]:
        return []

    def _plausible_limits(self, level: float) -> list[Limit]:
        """Those that an F test does not reject, so that a profile interval would reach them."""
        if not self.converged:
            return []
        cutoff = self.deviance + (self.sigma * stats.t.ppf(tails(level)[1], self._df)) ** 2
        return [limit for limit in self._limits() if limit.deviance <= cutoff]

    def _warn_if_lopsided(self, level: float) -> None:
        """Warn where Wald's symmetric interval is known to be far too short on one side."""

    def _coefficient_draws(self, count: int, random: np.random.Generator, bootstrap: bool) -> Array:
        if not bootstrap:
            self._warn_if_lopsided(0.95)
        return super()._coefficient_draws(count, random, bootstrap)

    def _with_ends(self, bounds: pd.DataFrame, level: float) -> pd.DataFrame:
        for limit in self._plausible_limits(level):
            for name, end in limit.ends.items():
                bounds.loc[name, "upper" if end > 0 else "lower"] = end
        return bounds

    def _unbounded(self) -> tuple[str, ...]:
        return tuple(limit.meaning for limit in self._plausible_limits(0.95))

    def _refit(self, y: Array) -> Any:
        """The coefficients for other values of y."""
        raise NotImplementedError

    def intervals(
        self,
        level: float = 0.95,
        method: Literal["wald", "bootstrap"] = "wald",
        *,
        draws: int = 1000,
        seed: int = 0,
    ) -> pd.DataFrame:
        """Intervals for the coefficients: Wald's, or percentiles of a bootstrap.

        An end that the data do not bound is 0 or infinite.
        """
        if argument(Choice("wald", "bootstrap"), method, "method") == "wald":
            self._warn_if_lopsided(level)
            return super().intervals(level)
        return self._with_ends(self._bounds(percentiles(self._refits(draws, seed), level)), level)

    def bootstrap(self, draws: int = 1000, *, seed: int = 0) -> pd.DataFrame:
        """Coefficients refitted to the curve plus resampled residuals: a row for each draw."""
        self._warn_of_narrow_draws()
        return self._refits(draws, seed)

    def _refits(self, draws: int, seed: int) -> pd.DataFrame:
        self._require_converged()
        errors = (self.residuals - self.residuals.mean()) * np.sqrt(self.n / self._df)
        curve, random = self._median(self.x), generator(seed)
        noises = (random.choice(errors, self.n) for _ in range(repeats(draws, "draws")))
        samples = (curve * np.exp(x) if self.error == "lognormal" else curve + x for x in noises)
        return pd.DataFrame([self._refit(y) for y in samples], columns=self.coefficients.index)

    def _statistics(self) -> str:
        return f"{self.error.capitalize()} error, sigma {self.sigma:.4g}, AIC {self.aic:.2f}."


ERRORS = Choice("additive", "lognormal")


def on_scale(values: Any, error: str) -> Array:
    """Values on the scale at which the error adds."""
    return np.asarray(np.log(np.maximum(values, 1e-300)) if error == "lognormal" else values)
