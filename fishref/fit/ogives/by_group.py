"""A maturity regression as one ogive in x for each group of the other terms."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats
from scipy.linalg import null_space

from fishref._notes import Notes, note
from fishref._numerics import Array, Mask, Values, ratio
from fishref._spec.arguments import tails
from fishref._wording import worded
from fishref.errors import FishrefError, suggest
from fishref.fit.ogives.binomial import LINKS, Counts
from fishref.fit.ogives.formula import Design, Variable


@attrs.frozen(eq=False)
class Ogives:
    """A fitted regression. `x` is its age or size, and `groups` are values of its other terms."""

    design: Design
    x: Variable
    data: pd.DataFrame
    counts: Counts
    coefficients: Array
    covariance: Array
    dispersion: float

    def beta(self) -> Array:
        return self.counts.beta_of(self.coefficients)

    def top_is_free(self) -> bool:
        return len(self.coefficients) > len(self.beta())

    def with_top(self, slopes: Array, by_top: Values) -> Array:
        """Derivatives by the terms' coefficients, and then by the top if it is one too."""
        if not self.top_is_free():
            return slopes
        return np.column_stack([slopes, np.broadcast_to(by_top, len(slopes))])

    def errors(self, slopes: Array) -> Array:
        """Standard errors by the delta method, from a row of derivatives for each quantity."""
        return np.asarray(np.sqrt(((slopes @ self.covariance) * slopes).sum(axis=1)))

    def cutoff(self, counts: Counts, level: float) -> float:
        """The deviance at the ends of a profile interval."""
        least = counts.deviance(counts.fitted(self.coefficients))
        return float(least + self.dispersion * _normal_multiple(level) ** 2)

    def may_be_level(self, groups: pd.DataFrame, level: float) -> Mask:
        """Marks the groups in which the data allow a slope of 0, and so any x50."""
        _, rise = self.lines(groups)
        errors = self.errors(self.with_top(rise, 0))
        # Wald's test is quick, but too cautious for steep curves, so the likelihood decides.
        possible: Mask = abs(rise @ self.beta()) < 2 * _normal_multiple(level) * errors
        if not possible.any():
            return possible
        counts = self.counts.pooled()
        for row in np.unique(rise[possible], axis=0):
            no_slope = attrs.evolve(counts, matrix=counts.matrix @ null_space(row[None]))
            if not no_slope.fit().deviance <= self.cutoff(counts, level):
                possible[(rise == row).all(axis=1)] = False
        return possible

    def unbounded(self) -> Notes:
        groups = self.groups(None)
        level = self.may_be_level(groups, 0.95)
        if not level.any():
            return ()
        where = f" for {groups[level].iloc[0].to_dict()}" if groups.size else ""
        text = f"Maturity may not change with {self.x.column}{where}, so x50 has no bounds."
        return (note("unbounded", text),)

    def groups(self, at: Mapping[str, Any] | None) -> pd.DataFrame:
        """Each combination of the other terms. A number that is not given is held at its mean."""
        others = [variable for variable in self.design.variables if variable != self.x]
        at = at or {}
        if not isinstance(at, Mapping):
            form = worded(
                'a dict by column, such as {"year": 2017}',
                r="a named list by column, such as list(year = 2017)",
            )
            raise FishrefError(f"at must be {form}.")
        known = [variable.column for variable in others]
        for name in at:
            if name not in known:
                raise FishrefError(
                    f'{worded("at", command="--at")}: "{name}" is not another term of the fit. '
                    f"{suggest(name, known)}"
                )
        groups = pd.DataFrame(index=[0])
        for variable in others:
            usual = self.design.levels.get(variable) or self.data[variable.column].mean()
            values = np.ravel(at.get(variable.column, usual))
            groups = groups.merge(pd.DataFrame({variable.column: values}), how="cross")
        return groups

    def lines(self, groups: pd.DataFrame) -> tuple[Array, Array]:
        """Model matrices at x = 0, and their rise for each unit of x, on the scale of its term."""
        zero, one = (1, np.e) if self.x.is_logged else (0, 1)
        at_zero = self.design.matrix(groups.assign(**{self.x.column: zero}))
        at_one = self.design.matrix(groups.assign(**{self.x.column: one}))
        return at_zero, at_one - at_zero

    def solve(self, p: float, groups: pd.DataFrame, coefficients: Array | None = None) -> Array:
        """The x at which the proportion p of each group is mature; NaN if there is none."""
        if coefficients is None:
            coefficients = self.coefficients
        top = self.counts.top_of(coefficients)
        share = p / top if p < top else np.nan
        return np.asarray(self.way_up([share], groups, self.counts.beta_of(coefficients))[0])

    def way_up(self, shares: ArrayLike, groups: pd.DataFrame, beta: Array | None = None) -> Array:
        """The x at which the curve is each share (rows) of the way up, in each group.

        It solves link(share) = intercept + slope x, with that group's intercept and slope.
        """
        if beta is None:
            beta = self.beta()
        base, rise = self.lines(groups)
        etas = LINKS[self.counts.link]()(np.asarray(shares))[:, None]
        x = ratio(etas - base @ beta, rise @ beta)
        return np.exp(np.minimum(x, 700)) if self.x.is_logged else x


def _normal_multiple(level: float) -> float:
    """How many standard errors an interval reaches on each side: 1.96 at 95%."""
    return float(stats.norm.ppf(tails(level)[1]))
