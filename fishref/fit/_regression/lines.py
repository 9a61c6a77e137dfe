"""Straight lines, on plain or log scales."""

from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._data import Columns
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, POSITIVE
from fishref._spec.arguments import numbers
from fishref.errors import FishrefError
from fishref.fit._regression.base import Data, estimates
from fishref.fit._regression.counted import Points, read_points
from fishref.fit._regression.least_squares import CurveFit, line_through, on_scale
from fishref.fit._regression.misfit import warn_of_curve_misfit
from fishref.schedules import Curve, Linear, Power


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class LineFit(CurveFit):
    """A straight line, or under lognormal error a line through the logarithms of x and y."""

    def _median(self, x: ArrayLike) -> Array:
        intercept, slope = self.coefficients
        line = intercept + slope * on_scale(numbers(x, "x"), self.error)
        return np.asarray(np.exp(line) if self.error == "lognormal" else line)

    def _refit(self, y: Array) -> Array:
        x = on_scale(self.x, self.error)
        return line_through(x, on_scale(y, self.error), self._root_weight).coefficients


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class SizeFit(LineFit):
    """A value against size: `log_a` and `b` of a power curve, or `intercept` and `slope`."""

    _by: Literal["length", "weight"]

    @property
    def schedule(self) -> Curve:
        """The mean. A power curve's a includes exp(sigma² / 2), the bias of taking logarithms."""
        intercept, slope = self.coefficients
        if self.error == "additive":
            return Linear(by=self._by, intercept=intercept, slope=slope)
        return Power(by=self._by, a=np.exp(intercept) * self._correction(), b=slope)

    def _wants_mean(self) -> bool:
        return True


def line_fields(
    data: Data,
    x_column: str,
    y_column: str,
    names: tuple[str, str],
    error: str,
    *,
    of_fish: bool = False,
    counts: str | None = None,
) -> dict[str, Any]:
    """The fields of a `LineFit` through two columns. `names` are its intercept's and slope's.

    If the rows are `of_fish`, they may have `counts`, and should be from one period.
    """
    table = Columns(data)
    allowed = POSITIVE if error == "lognormal" else NON_NEGATIVE
    if error == "additive":
        for name in {x_column, y_column} - {"effort", "price"}:
            table.drop(table.sizes(name, allowed) == 0, f"a {name} of 0 (not measured)")
    rules = {x_column: allowed, y_column: allowed}
    x, y, root_weight = (
        read_points(table, rules, counts) if of_fish else Points(*table.complete(rules))
    )
    if len(x) < 3 or not np.ptp(x):
        raise FishrefError(
            f"Too few rows: a line needs three or more, and some range in {x_column}."
        )
    line = line_through(on_scale(x, error), on_scale(y, error), root_weight)
    return {
        **estimates(dict(zip(names, line.coefficients, strict=True)), line.covariance),
        "n": len(x),
        "df": len(x) - 2,
        "dropped": table.dropped_rows(),
        "notes": table.account(one_period=of_fish),
        "root_weight": root_weight,
        "error": error,
        "x": x,
        "y": y,
        "residuals": line.residuals,
        "labels": (x_column.capitalize(), y_column.capitalize()),
    }


def warn_of_curvature(fit: LineFit, remedy: str) -> None:
    """Warn if the data curve away from the line."""
    slopes = np.column_stack([np.ones(fit.n), on_scale(fit.x, fit.error)])
    warn_of_curve_misfit(fit, slopes, remedy)
