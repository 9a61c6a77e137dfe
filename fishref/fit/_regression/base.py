"""What every fit has: estimates, their uncertainty, and notes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from fishref._core.layout import layout_of
from fishref._core.rendering import body_of, footing_of
from fishref._core.results import Result
from fishref._notes import Notes, warn, warnings_in
from fishref._numerics import Array, Mask, ratio
from fishref._spec import field_values
from fishref._spec.arguments import tails
from fishref.errors import ConvergenceWarning, ExtrapolationWarning, FishrefError

# A data frame or a dict of columns. `Columns` checks it, and R converts by the annotation.
Data: TypeAlias = Any


def warn_of_failed_draws(failed: Mask | pd.Series[bool]) -> None:
    """Warn if any of a bootstrap's draws are marked as failed."""
    if failed.any():
        warn(
            "failed_bootstrap_draws",
            f"{failed.sum()} of {len(failed)} bootstrap samples have no estimate. The intervals "
            "leave them out, so they are too narrow.",
            ConvergenceWarning,
        )


def percentiles(draws: ArrayLike, level: float) -> Array:
    """Rows of (lower, upper) from a bootstrap's draws (first axis). Failed draws are warned of."""
    draws = np.asarray(draws)
    failed = np.isnan(draws).any(axis=1)
    warn_of_failed_draws(failed)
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
    notes: Notes = ()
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
        layout = layout_of(self)
        parts = [body_of(layout, verbose=True), footing_of(layout, verbose=True)]
        return "\n\n".join(filter(None, parts))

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

    def _wald(self, estimates: ArrayLike, errors: ArrayLike, level: float) -> Array:
        multiples = stats.t.ppf(tails(level), self._df)
        return np.asarray(np.asarray(estimates)[:, None] + np.asarray(errors)[:, None] * multiples)

    def _bounds(self, rows: ArrayLike) -> pd.DataFrame:
        return pd.DataFrame(np.asarray(rows), self.coefficients.index, ["lower", "upper"])

    def _with_ends(self, bounds: pd.DataFrame, level: float) -> pd.DataFrame:
        """The intervals, with each end that the data do not bound moved to its limit."""
        return bounds

    def _unbounded(self) -> Notes:
        """What the data leave without a bound at the 95% level."""
        return ()

    def _draws(self, count: int, random: np.random.Generator, bootstrap: bool) -> dict[str, Array]:
        """Draws of the numbers in `schedule`: invalid where a draw's coefficients make none."""
        fit: Any = self
        names = [name for name, x in field_values(fit.schedule).items() if isinstance(x, float)]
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
        for unbounded in self._unbounded():
            message = f"{unbounded} Draws from this fit stop short, so their spread is too narrow."
            warn("narrow_draws", message, ExtrapolationWarning)

    def _coefficient_draws(self, count: int, random: np.random.Generator, bootstrap: bool) -> Array:
        """A row of coefficients for each draw."""
        if bootstrap:
            if not hasattr(self, "bootstrap"):
                raise FishrefError("This fit has no bootstrap. Draw from its covariance.")
            return np.asarray(self.bootstrap(count, seed=int(random.integers(2**32))))
        if np.isnan(self.covariance.to_numpy()).any():
            raise FishrefError("This fit has no covariance to draw from.")
        # Coefficients can differ in size by many powers of ten, so they are drawn scaled.
        errors = np.sqrt(np.diag(self.covariance))
        correlation = ratio(self.covariance.to_numpy(), np.outer(errors, errors), 0)
        scores = random.multivariate_normal(
            np.zeros(len(errors)), correlation, count, method="eigh"
        )
        if np.isfinite(self._df):
            # Where the variance is itself an estimate, the scores follow Student's t.
            scores *= np.sqrt(self._df / random.chisquare(self._df, (count, 1)))
        return np.asarray(self.coefficients.to_numpy() + scores * errors)


def title_of(fit: Fit) -> str:
    """The kind of fit, and its equation."""
    return fit._title  # noqa: SLF001


def require_converged(fit: Fit) -> None:
    if not fit.converged:
        # The notes of an old pickle do not say which are warnings.
        reasons = warnings_in(fit.notes) or fit.notes
        raise FishrefError(" ".join(["This fit has no proper estimate.", *reasons]))


def estimates(values: Mapping[str, float], covariance: ArrayLike = np.nan) -> dict[str, Any]:
    """The `coefficients` and `covariance` of a fit."""
    names = list(values)
    matrix = np.broadcast_to(covariance, (len(names), len(names))).astype(float)
    return {
        "coefficients": pd.Series(values, dtype=float),
        "covariance": pd.DataFrame(matrix, names, names),
    }
