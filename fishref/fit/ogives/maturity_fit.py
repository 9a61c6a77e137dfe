"""A fitted maturity ogive."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import brentq

from fishref._data import Columns
from fishref._notes import keeps_notes, warn
from fishref._numerics import Array, ratio
from fishref._spec import IF_PERCENT, Choice, Range
from fishref._spec.arguments import argument, generator, number, repeats
from fishref.errors import ExtrapolationWarning, FishrefError
from fishref.fit._regression import Fit, percentiles, require_converged
from fishref.fit.ogives.binomial import LINKS, Counts
from fishref.fit.ogives.by_group import Ogives
from fishref.fit.ogives.formula import Design, Variable, read_variable, term_name
from fishref.fit.ogives.plateau import LOWEST_TOP
from fishref.schedules import Cloglog, Curve, Logistic, Probit, Table

_OGIVES = {"logit": Logistic, "probit": Probit, "cloglog": Cloglog}
_P = Range("between 0 and 1", 0, 1 - 1e-12, True, IF_PERCENT)


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class MaturityFit(Fit):
    """The chance of being mature, as a binomial regression. Coefficients have R's names and order.

    Below, x is the term that is an age or a size. `at` gives values of the other terms by column,
    such as {"year": 2017}. An estimated `top` is the last coefficient.

    Attributes
    ----------
    deviance, null_deviance, aic, dispersion
        As in R's glm. A quasibinomial fit has no AIC.
    """

    deviance: float
    null_deviance: float
    aic: float
    dispersion: float
    _design: Design
    _x: Variable
    _by: str | None
    _data: pd.DataFrame
    _counts: Counts

    @property
    def _context(self) -> Ogives:
        fitted = self.coefficients.to_numpy(), self.covariance.to_numpy(), self.dispersion
        return Ogives(self._design, self._x, self._data, self._counts, *fitted)

    @property
    def top(self) -> float:
        """The proportion at which maturity levels off."""
        return self._counts.split(self.coefficients.to_numpy())[1]

    @property
    def x50(self) -> float:
        """The x at which half are mature, at the first level of each factor, as in R's dose.p."""
        return float(self._context.solve(0.5, self._context.groups(None).head(1))[0])

    @property
    def x95(self) -> float:
        """The x at which 95% are mature. Like x50, it is NaN if the top is too low for that."""
        return float(self._context.solve(0.95, self._context.groups(None).head(1))[0])

    @property
    def schedule(self) -> Curve:
        """The ogive, for a `Stock`. With factors, use `schedule_at`."""
        groups = self._context.groups(None)
        if len(groups) > 1:
            first = groups.iloc[0].to_dict()
            warn(
                "first_group_only",
                f"This is the ogive for {first} only. Choose another with schedule_at.",
            )
        return self.schedule_at(groups.iloc[0].to_dict() if groups.size else {})

    def schedule_at(self, at: Mapping[Any, Any]) -> Curve:
        """The ogive at one value of each other term. One in log(x) is a table of 200 points."""
        require_converged(self)
        group, by = self._context.groups(at), self._measure()
        if len(group) != 1:
            raise FishrefError(f"Choose one value for each of {', '.join(group.columns)}.")
        x50, x95 = map(float, self._context.way_up([0.5, 0.95], group)[:, 0])
        if not x95 > x50:
            raise FishrefError(f"Maturity falls with {self._x.column} here, so it is no ogive.")
        if self._x.function != "log":
            top = self.top if self._context.top_is_free() or self.top < 1 else None
            return _OGIVES[self._counts.link](by=by, x50=x50, x95=x95, top=top)
        p = stats.norm.cdf(np.linspace(-4.5, 4.5, 200))
        points = [0, *self._context.way_up(p, group)[:, 0]]
        return Table(by=by, at=points, values=[0, *self.top * p], interpolate=True)

    @keeps_notes
    def x_at(
        self,
        p: float = 0.5,
        at: Mapping[str, Any] | None = None,
        *,
        level: float = 0.95,
        method: Literal["delta", "bootstrap"] = "delta",
        draws: int = 1000,
        seed: int = 0,
    ) -> pd.DataFrame:
        """The x at which the proportion p is mature, with its interval, for each group.

        An end that the data do not bound is infinite.
        """
        p, groups = number(p, "p", _P), self._context.groups(at)
        delta = argument(Choice("delta", "bootstrap"), method, "method") == "delta"
        if p >= self.top:
            message = f"Maturity levels off at {self.top:.3g}, so no x has {p:g} mature."
            warn("never_reached", message, ExtrapolationWarning)
            return groups.assign(estimate=np.nan, standard_error=np.nan, lower=np.nan, upper=np.nan)
        estimate, logged = self._context.solve(p, groups), self._x.function == "log"
        if delta:
            (base, rise), beta = self._context.lines(groups), self._context.beta()
            slopes: Array = base + (np.log(estimate) if logged else estimate)[:, None] * rise
            by_top = LINKS[self._counts.link]().deriv(np.array(p / self.top)) * p / self.top**2
            slopes = ratio(self._context.with_top(slopes, by_top), (rise @ beta)[:, None])
            errors = self._context.errors(slopes) * (estimate if logged else 1)
            bounds = self._wald(estimate, errors, level)
        else:
            refits = self._refits(draws, seed).to_numpy()
            solved = np.array([self._context.solve(p, groups, x) for x in refits])
            errors = pd.DataFrame(solved).std().to_numpy()
            # A draw that levels off below p has an estimate, and it lies beyond every x.
            never = [not np.isnan(x).any() and self._counts.split(x)[1] <= p for x in refits]
            solved[never] = np.inf
            bounds = percentiles(solved, level)
        bounds[self._context.may_be_level(groups, level)] = 0 if logged else -np.inf, np.inf
        if self._context.top_is_free() and self.converged:
            counts = self._counts.pooled()
            if counts.held(len(self._context.beta()), p) <= self._context.cutoff(counts, level):
                bounds[:, 1] = np.inf
        return groups.assign(
            estimate=estimate, standard_error=errors, lower=bounds[:, 0], upper=bounds[:, 1]
        )

    @keeps_notes
    def bootstrap(self, draws: int = 1000, *, seed: int = 0) -> pd.DataFrame:
        """Coefficients refitted to resampled fish: NaN in a draw that has no estimate.

        Whole rows are resampled instead if the fit is quasibinomial, or its counts are not whole.
        """
        self._warn_of_narrow_draws()
        return self._refits(draws, seed)

    def _refits(self, draws: int, seed: int) -> pd.DataFrame:
        require_converged(self)
        random, counts, start = generator(seed), self._counts, self.coefficients.to_numpy()
        whole_rows = np.isfinite(self._df) or not np.allclose(counts.mature, counts.mature.round())
        counts = counts if whole_rows else counts.pooled()
        samples = (counts.resampled(random, whole_rows) for _ in range(repeats(draws, "draws")))
        fits = [
            x.fit(start=start).coefficients if x.has_full_rank() else start * np.nan
            for x in samples
        ]
        return pd.DataFrame(fits, columns=self.coefficients.index)

    def intervals(
        self, level: float = 0.95, method: Literal["profile", "wald"] = "profile"
    ) -> pd.DataFrame:
        """Intervals for the coefficients: by profile likelihood, as R's confint, or Wald's."""
        if argument(Choice("profile", "wald"), method, "method") == "wald" or not self.converged:
            return super().intervals(level)
        counts, best = self._counts.pooled(), self.coefficients.to_numpy()
        cutoff = self._context.cutoff(counts, level)

        def limit(index: int, step: float) -> float:
            def excess(value: float) -> float:
                return counts.held(index, value) - cutoff

            if index == len(self._context.beta()):
                end = 1.0 if step > 0 else LOWEST_TOP
                return end if excess(end) <= 0 else float(brentq(excess, self.top, end))
            for reach in 2.0 ** np.arange(1, 8):
                if excess(best[index] + reach * step) > 0:
                    ends = best[index], best[index] + reach * step
                    return float(brentq(excess, *ends, xtol=1e-9 * abs(step)))
            return np.nan

        errors = enumerate(self.standard_errors)
        return self._bounds(
            [[limit(index, -error), limit(index, error)] for index, error in errors]
        )

    def tests(self) -> pd.DataFrame:
        """A likelihood-ratio test of each term that no interaction holds, as R's drop1."""
        require_converged(self)
        counts, terms = self._counts.pooled(), self._design.terms
        owners = [term for term, *_ in self._design.columns(self._data.head(1))]
        rows = {}
        for term in terms:
            if not any(set(term) < set(other) for other in terms):
                kept = np.array([owner != term for owner in owners])
                rise = (counts.fit(kept).deviance - counts.fit().deviance) / self.dispersion
                df = int((~kept).sum())
                rows[term_name(term)] = {"df": df, "statistic": rise, "p": stats.chi2.sf(rise, df)}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("term")

    @keeps_notes
    def predict(self, data: Any = None, *, level: float = 0.95) -> pd.DataFrame:
        """The proportion mature for each row. By default, at each x in the data for each group."""
        if data is None:
            xs = pd.DataFrame({self._x.column: np.unique(self._data[self._x.column])})
            data = self._context.groups(None).merge(xs, how="cross")
        table = Columns(data)
        variables = [term[0] for term in self._design.terms if len(term) == 1]
        given = {x.column: read_variable(table, x, x in self._design.levels) for x in variables}
        matrix, link = self._design.matrix(given), LINKS[self._counts.link]()
        counts, eta = self._counts, matrix @ self._context.beta()
        share, slope = counts.probability(eta), self.top * counts.steepness(eta)
        p = self.top * share
        errors = self._context.errors(self._context.with_top(matrix * slope[:, None], share))
        if self._context.top_is_free():
            # The interval may pass the estimated top, so it is made on the link of p itself.
            bounds = counts.probability(self._wald(link(p), errors * link.deriv(p), level))
            # Near 1 that link blows up, and the product of the two lower ends is the closer bound.
            top = self._wald([self.top], [self.standard_errors["top"]], level)[0, 0]
            rise = self._wald(
                eta, self._context.errors(self._context.with_top(matrix, 0 * share)), level
            )[:, 0]
            bounds[:, 0] = np.fmax(bounds[:, 0], top * counts.probability(rise))
        else:
            bounds = self.top * counts.probability(
                self._wald(eta, self._context.errors(matrix), level)
            )
        return pd.DataFrame(given).assign(
            proportion=p, standard_error=errors, lower=bounds[:, 0], upper=bounds[:, 1]
        )

    def _with_ends(self, bounds: pd.DataFrame, level: float) -> pd.DataFrame:
        if self._context.top_is_free():
            bounds.loc["top"] = bounds.loc["top"].clip(0, 1)
        return bounds

    def _coefficient_draws(self, count: int, random: np.random.Generator, bootstrap: bool) -> Array:
        draws = np.array(super()._coefficient_draws(count, random, bootstrap))
        if self._context.top_is_free():
            # As in the fit itself, a top that would pass 1 stays there.
            draws[:, -1] = np.minimum(draws[:, -1], 1)
        return draws

    def _unbounded(self) -> tuple[str, ...]:
        return self._context.unbounded()

    def _measure(self) -> Any:
        if self._by is None:
            raise FishrefError(f'Is "{self._x.column}" an age, a length or a weight? Give `by`.')
        return self._by
