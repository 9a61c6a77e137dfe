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
from fishref._notes import Notes, keeps_notes, warn
from fishref._numerics import Array, ratio
from fishref._spec import IF_PERCENT, Choice, Range
from fishref._spec.arguments import argument, generator, number, repeats
from fishref._wording import worded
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
        return Ogives(
            design=self._design,
            x=self._x,
            data=self._data,
            counts=self._counts,
            coefficients=self.coefficients.to_numpy(),
            covariance=self.covariance.to_numpy(),
            dispersion=self.dispersion,
        )

    @property
    def top(self) -> float:
        """The proportion at which maturity levels off."""
        return self._counts.top_of(self.coefficients.to_numpy())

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
        ogives = self._context
        group = ogives.groups(at)
        by = self._measure()
        if len(group) != 1:
            raise FishrefError(f"Choose one value for each of {', '.join(group.columns)}.")
        x50, x95 = ogives.way_up([0.5, 0.95], group)[:, 0].tolist()
        if not x95 > x50:
            raise FishrefError(f"Maturity falls with {self._x.column} here, so it is no ogive.")
        if not self._x.is_logged:
            top = self.top if ogives.top_is_free() or self.top < 1 else None
            return _OGIVES[self._counts.link](by=by, x50=x50, x95=x95, top=top)
        # These shares of the way up crowd into both tails, where the curve turns.
        shares = stats.norm.cdf(np.linspace(-4.5, 4.5, 200))
        sizes = ogives.way_up(shares, group)[:, 0]
        return Table(by=by, at=[0, *sizes], values=[0, *self.top * shares], interpolate=True)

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

        An end that the data do not bound is infinite, but an age or size stops at 0.
        """
        p = number(p, "p", _P)
        ogives = self._context
        groups = ogives.groups(at)
        argument(Choice("delta", "bootstrap"), method, "method")
        if p >= self.top:
            message = f"Maturity levels off at {self.top:.3g}, so no x has {p:g} mature."
            warn("never_reached", message, ExtrapolationWarning)
            return groups.assign(estimate=np.nan, standard_error=np.nan, lower=np.nan, upper=np.nan)
        estimate = ogives.solve(p, groups)
        if method == "delta":
            errors = self._errors_of_x(estimate, p, groups)
            bounds = self._wald(estimate, errors, level)
        else:
            refits = self._refits(draws, seed).to_numpy()
            drawn = np.array([ogives.solve(p, groups, refit) for refit in refits])
            errors = pd.DataFrame(drawn).std().to_numpy()
            # A draw that levels off below p has an estimate, and it lies beyond every x.
            never = [not np.isnan(x).any() and self._counts.top_of(x) <= p for x in refits]
            drawn[never] = np.inf
            bounds = percentiles(drawn, level)
        lowest = 0 if self._x.is_logged else -np.inf
        bounds[ogives.may_be_level(groups, level)] = [lowest, np.inf]
        if self._by is not None:
            # No age or size is negative. An estimate that is stays within its interval.
            bounds[estimate >= 0] = bounds[estimate >= 0].clip(0)
        if self._top_may_be(p, level):
            bounds[:, 1] = np.inf
        return groups.assign(
            estimate=estimate, standard_error=errors, lower=bounds[:, 0], upper=bounds[:, 1]
        )

    def _errors_of_x(self, x: Array, p: float, groups: pd.DataFrame) -> Array:
        """By the delta method, for the x that solves link(p / top) = intercept + slope x."""
        ogives = self._context
        base, rise = ogives.lines(groups)
        term = np.log(x) if self._x.is_logged else x
        by_beta = base + term[:, None] * rise
        by_top = LINKS[self._counts.link]().deriv(np.array(p / self.top)) * p / self.top**2
        slope = rise @ ogives.beta()
        errors = ogives.errors(ratio(ogives.with_top(by_beta, by_top), slope[:, None]))
        return errors * x if self._x.is_logged else errors

    def _top_may_be(self, top: float, level: float) -> bool:
        """Is this within the profile interval of an estimated top?"""
        ogives = self._context
        if not (ogives.top_is_free() and self.converged):
            return False
        counts = self._counts.pooled()
        return counts.profile_deviance(len(ogives.beta()), top) <= ogives.cutoff(counts, level)

    @keeps_notes
    def bootstrap(self, draws: int = 1000, *, seed: int = 0) -> pd.DataFrame:
        """Coefficients refitted to resampled fish: NaN in a draw that has no estimate.

        Whole rows are resampled instead if the fit is quasibinomial, or its counts are not whole.
        """
        self._warn_of_narrow_draws()
        return self._refits(draws, seed)

    def _refits(self, draws: int, seed: int) -> pd.DataFrame:
        require_converged(self)
        random = generator(seed)
        best = self.coefficients.to_numpy()
        is_quasi = bool(np.isfinite(self._df))
        whole_rows = is_quasi or not np.allclose(self._counts.mature, self._counts.mature.round())
        counts = self._counts if whole_rows else self._counts.pooled()
        refits = np.full((repeats(draws, "draws"), len(best)), np.nan)
        for refit in refits:
            sample = counts.resampled(random, whole_rows)
            if sample.has_full_rank():
                refit[:] = sample.fit(start=best).coefficients
        return pd.DataFrame(refits, columns=self.coefficients.index)

    def intervals(
        self, level: float = 0.95, method: Literal["profile", "wald"] = "profile"
    ) -> pd.DataFrame:
        """Intervals for the coefficients: by profile likelihood, as R's confint, or Wald's."""
        if argument(Choice("profile", "wald"), method, "method") == "wald" or not self.converged:
            return super().intervals(level)
        counts = self._counts.pooled()
        cutoff = self._context.cutoff(counts, level)
        rows = [
            [self._profile_end(counts, cutoff, index, step) for step in (-error, error)]
            for index, error in enumerate(self.standard_errors)
        ]
        return self._bounds(rows)

    def _profile_end(self, counts: Counts, cutoff: float, index: int, step: float) -> float:
        """The value of one coefficient, on the side of `step`, whose deviance is the cutoff."""

        def excess(value: float) -> float:
            return counts.profile_deviance(index, value) - cutoff

        is_top = index == len(self._context.beta())
        if is_top:
            end = 1.0 if step > 0 else LOWEST_TOP
            return end if excess(end) <= 0 else float(brentq(excess, self.top, end))
        best = self.coefficients.iloc[index]
        for steps in 2.0 ** np.arange(1, 8):
            beyond = best + steps * step
            if excess(beyond) > 0:
                return float(brentq(excess, best, beyond, xtol=1e-9 * abs(step)))
        return np.nan

    def tests(self) -> pd.DataFrame:
        """A likelihood-ratio test of each term that no interaction holds, as R's drop1."""
        require_converged(self)
        counts = self._counts.pooled()
        deviance = counts.fit().deviance
        terms = self._design.terms
        columns = self._design.columns(self._data.head(1))
        rows = {}
        for term in terms:
            if any(set(term) < set(other) for other in terms):
                continue
            kept = np.array([column.term != term for column in columns])
            statistic = (counts.fit(kept).deviance - deviance) / self.dispersion
            df = int((~kept).sum())
            rows[term_name(term)] = {
                "df": df,
                "statistic": statistic,
                "p": stats.chi2.sf(statistic, df),
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("term")

    @keeps_notes
    def predict(self, data: Any = None, *, level: float = 0.95) -> pd.DataFrame:
        """The proportion mature for each row. By default, at each x in the data for each group."""
        ogives = self._context
        if data is None:
            sizes = pd.DataFrame({self._x.column: np.unique(self._data[self._x.column])})
            data = ogives.groups(None).merge(sizes, how="cross")
        table = Columns(data)
        predictors = {
            x.column: read_variable(table, x, x in self._design.levels)
            for x in self._design.variables
        }
        matrix = self._design.matrix(predictors)
        eta = matrix @ ogives.beta()
        way_up = self._counts.probability(eta)
        p = self.top * way_up
        by_eta = self.top * self._counts.probability_slope(eta)
        errors = ogives.errors(ogives.with_top(matrix * by_eta[:, None], way_up))
        eta_bounds = self._wald(eta, ogives.errors(ogives.with_top(matrix, 0)), level)
        way_up_bounds = self._counts.probability(eta_bounds)
        if ogives.top_is_free():
            # The interval may pass the estimated top, so it is made on the link of p itself.
            link = LINKS[self._counts.link]()
            bounds = self._counts.probability(self._wald(link(p), errors * link.deriv(p), level))
            # Near 1 that link blows up, and the product of the two lower ends is the closer bound.
            lowest_top = self._wald([self.top], [self.standard_errors["top"]], level)[0, 0]
            bounds[:, 0] = np.fmax(bounds[:, 0], lowest_top * way_up_bounds[:, 0])
        else:
            bounds = self.top * way_up_bounds
        return pd.DataFrame(predictors).assign(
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

    def _unbounded(self) -> Notes:
        return self._context.unbounded()

    def _measure(self) -> Any:
        if self._by is None:
            by = worded("`by`", command="--by")
            raise FishrefError(f'Is "{self._x.column}" an age, a length or a weight? Give {by}.')
        return self._by
