"""Straight lines, on plain or log scales."""

from typing import Any, TypeVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._data import Columns
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, POSITIVE
from fishref._spec.arguments import numbers
from fishref.errors import FishrefError, FishrefWarning
from fishref.fit._regression.base import estimates, noted
from fishref.fit._regression.least_squares import CurveFit, line_through, on_scale
from fishref.fit._regression.misfit import curve_misfit
from fishref.schedules import Curve, Linear, Power


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class LineFit(CurveFit):
    """A straight line, or under lognormal error a line through the logarithms of x and y."""

    def _median(self, x: ArrayLike) -> Array:
        intercept, slope = self.coefficients
        line = intercept + slope * on_scale(numbers(x, "x"), self.error)
        return np.asarray(np.exp(line) if self.error == "lognormal" else line)

    def _refit(self, y: Array) -> Any:
        return line_through(on_scale(self.x, self.error), on_scale(y, self.error))[0]


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class SizeFit(LineFit):
    """A value against size: `log_a` and `b` of a power curve, or `intercept` and `slope`."""

    _by: Any

    @property
    def schedule(self) -> Curve:
        """The mean. A power curve's a includes exp(sigma² / 2), the bias of taking logarithms."""
        intercept, slope = self.coefficients
        if self.error == "additive":
            return Linear(by=self._by, intercept=intercept, slope=slope)
        return Power(by=self._by, a=np.exp(intercept) * self._correction(), b=slope)

    def _wants_mean(self) -> bool:
        return True


def line_fields(data: Any, x: str, y: str, names: tuple[str, str], error: str) -> dict[str, Any]:
    table, allowed = Columns(data), POSITIVE if error == "lognormal" else NON_NEGATIVE
    if error == "additive":
        for name in {x, y} - {"effort", "price"}:
            table.drop(table.sizes(name, allowed) == 0, f"a {name} of 0 (not measured)")
    xs, ys = table.complete({x: allowed, y: allowed})
    if len(xs) < 3 or not np.ptp(xs):
        raise FishrefError(f"Too few rows: a line needs three or more, and some range in {x}.")
    values, covariance, residuals = line_through(on_scale(xs, error), on_scale(ys, error))
    fields = {"n": len(xs), "df": len(xs) - 2, "dropped": table.dropped_rows(), "error": error}
    fields |= {"notes": table.account()}
    fields |= {"x": xs, "y": ys, "residuals": residuals, "labels": (x.capitalize(), y.capitalize())}
    return fields | estimates(dict(zip(names, values, strict=True)), covariance)


_Line = TypeVar("_Line", bound=LineFit)


def checked_line(fit: _Line, remedy: str, doubt: str = "") -> _Line:
    """The fit, with warnings of a bend in the data and of any other doubt."""
    slopes = np.column_stack([np.ones(fit.n), on_scale(fit.x, fit.error)])
    notes = noted(doubt, FishrefWarning) if doubt else ()
    return attrs.evolve(fit, notes=fit.notes + notes + curve_misfit(fit, slopes, remedy))
