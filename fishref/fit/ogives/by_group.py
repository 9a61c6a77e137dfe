"""A maturity regression as one ogive in x for each group of the other terms."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats
from scipy.linalg import null_space

from fishref._numerics import Array, Mask, Values, ratio
from fishref._spec.arguments import tails
from fishref.errors import FishrefError, suggest
from fishref.fit.ogives.binomial import LINKS, Counts
from fishref.fit.ogives.formula import Design, Variable


@attrs.frozen(eq=False)
class Ogives:
    design: Design
    x: Variable
    data: pd.DataFrame
    counts: Counts
    coefficients: Array
    covariance: Array
    dispersion: float

    def beta(self) -> Array:
        return self.counts.split(self.coefficients)[0]

    def top_is_free(self) -> bool:
        return len(self.coefficients) > len(self.beta())

    def with_top(self, slopes: Array, by_top: Values) -> Array:
        """Derivatives by the terms' coefficients, and then by the top if it is one too."""
        column = np.broadcast_to(by_top, len(slopes))
        return np.column_stack([slopes, column]) if self.top_is_free() else slopes

    def cutoff(self, counts: Counts, level: float) -> float:
        """The deviance at the ends of a profile interval."""
        least = counts.deviance(counts.fitted(self.coefficients))
        return float(least + self.dispersion * stats.norm.ppf(tails(level)[1]) ** 2)

    def may_be_level(self, groups: pd.DataFrame, level: float) -> Mask:
        """Marks the groups in which the data allow a slope of 0, and so any x50."""
        rise = self.lines(groups)[1]
        errors = self.errors(self.with_top(rise, 0))
        # Wald's test is quick, but too cautious for steep curves, so the likelihood decides.
        doubtful: Mask = abs(rise @ self.beta()) < 2 * stats.norm.ppf(tails(level)[1]) * errors
        if doubtful.any():
            counts = self.counts.pooled()
            for row in np.unique(rise[doubtful], axis=0):
                flat = attrs.evolve(counts, matrix=counts.matrix @ null_space(row[None]))
                if not flat.fit().deviance <= self.cutoff(counts, level):
                    doubtful[(rise == row).all(axis=1)] = False
        return doubtful

    def unbounded(self) -> tuple[str, ...]:
        groups = self.groups(None)
        if not (level := self.may_be_level(groups, 0.95)).any():
            return ()
        where = f" for {groups[level].iloc[0].to_dict()}" if groups.size else ""
        return (f"Maturity may not change with {self.x.column}{where}, so x50 has no bounds.",)

    def errors(self, slopes: Array) -> Array:
        return np.asarray(np.sqrt(((slopes @ self.covariance) * slopes).sum(axis=1)))

    def groups(self, at: Mapping[str, Any] | None) -> pd.DataFrame:
        """Each combination of the other terms. A number that is not given is held at its mean."""
        others = [x[0] for x in self.design.terms if len(x) == 1 and x[0] != self.x]
        if not isinstance(at or {}, Mapping):
            raise FishrefError('at must be a dict by column, such as {"year": 2017}.')
        for name in (at := at or {}).keys() - (known := [x.column for x in others]):
            raise FishrefError(
                f'at: "{name}" is not another term of the fit. {suggest(name, known)}'
            )
        groups = pd.DataFrame(index=[0])
        for x in others:
            usual = self.design.levels.get(x) or self.data[x.column].mean()
            groups = groups.merge(
                pd.DataFrame({x.column: np.ravel(at.get(x.column, usual))}), how="cross"
            )
        return groups

    def lines(self, groups: pd.DataFrame) -> tuple[Array, Array]:
        """Model matrices at x = 0, and their rise for each unit of x, on the scale of its term."""
        zero, one = (1, np.e) if self.x.function == "log" else (0, 1)
        base, next_up = (
            self.design.matrix(groups.assign(**{self.x.column: x})) for x in (zero, one)
        )
        return base, next_up - base

    def solve(self, p: float, groups: pd.DataFrame, coefficients: Array | None = None) -> Array:
        """The x at which the proportion p of each group is mature; NaN if there is none."""
        values = self.coefficients if coefficients is None else coefficients
        beta, top = self.counts.split(values)
        return np.asarray(self.way_up([p / top if p < top else np.nan], groups, beta)[0])

    def way_up(self, shares: ArrayLike, groups: pd.DataFrame, beta: Array | None = None) -> Array:
        """The x at which the curve is each share (rows) of the way up, in each group."""
        beta, (base, rise) = self.beta() if beta is None else beta, self.lines(groups)
        etas = LINKS[self.counts.link]()(np.asarray(shares))[:, None]
        root = ratio(etas - base @ beta, rise @ beta)
        return np.exp(np.minimum(root, 700)) if self.x.function == "log" else root
