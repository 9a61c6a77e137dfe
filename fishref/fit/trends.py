"""Straight lines, on plain or log scales: weight at length, price at size, Z against effort."""

from __future__ import annotations

from typing import Any, Literal, TypeVar

import attrs
import numpy as np
from scipy import stats

from fishref._data import Columns
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, POSITIVE, Choice
from fishref._spec.arguments import argument, numbers
from fishref.errors import ConvergenceWarning, FishrefError, FishrefWarning
from fishref.fit.base import CurveFit, estimates, line_through, noted, on_scale
from fishref.fit.misfit import curve_misfit
from fishref.schedules import Curve, Linear, Power


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class LineFit(CurveFit):
    """A straight line, or under lognormal error a line through the logarithms of x and y."""

    def _median(self, x: Any) -> Array:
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


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class LengthWeightFit(SizeFit):
    """Weight as a power of length."""

    @property
    def isometry_p(self) -> float:
        """The two-sided P of the t test that b = 3."""
        t = (self.coefficients["b"] - 3) / max(self.standard_errors["b"], 1e-12)
        return float(2 * stats.t.sf(abs(t), self._df))

    def _statistics(self) -> str:
        return f"{super()._statistics()} P that b = 3: {self.isometry_p:.3g}."


def _line(data: Any, x: str, y: str, names: tuple[str, str], error: str) -> dict[str, Any]:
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


def _checked(fit: _Line, remedy: str, doubt: str = "") -> _Line:
    """The fit, with warnings of a bend in the data and of any other doubt."""
    slopes = np.column_stack([np.ones(fit.n), on_scale(fit.x, fit.error)])
    notes = noted(doubt, FishrefWarning) if doubt else ()
    return attrs.evolve(fit, notes=fit.notes + notes + curve_misfit(fit, slopes, remedy))


def length_weight(data: Any, *, length: str = "length", weight: str = "weight") -> LengthWeightFit:
    """Fit ln(weight) = log_a + b ln(length). Checked against R's lm."""
    fields = _line(data, length, weight, ("log_a", "b"), "lognormal")
    fit = LengthWeightFit(**fields, title="ln(weight) = log_a + b ln(length)", by="length")
    b = fit.coefficients["b"]
    doubt = f"b is {b:.3g}, but weight rises nearly as the cube of length. Check the two columns."
    remedy = "Check the units, or leave out sizes that the model does not need."
    return _checked(fit, remedy, "" if 1.5 < b < 4.5 else doubt)


def price(
    data: Any,
    curve: Literal["power", "linear"] = "power",
    *,
    by: Literal["weight", "length"] = "weight",
) -> SizeFit:
    """Fit the column `price`, per unit of weight, against the column of size named `by`."""
    argument(Choice("weight", "length"), by, "by")
    if argument(Choice("power", "linear"), curve, "curve") == "power":
        fields, title = (
            _line(data, by, "price", ("log_a", "b"), "lognormal"),
            f"ln(price) = log_a + b ln({by})",
        )
    else:
        fields, title = (
            _line(data, by, "price", ("intercept", "slope"), "additive"),
            f"price = intercept + slope {by}",
        )
    fit = SizeFit(**fields, title=title, by=by)
    doubt = "A price of 0 is fitted as a sale. If it means that none was recorded, leave it out."
    return _checked(fit, "Try the other curve, or a table of prices.", "" if fit.y.all() else doubt)


def catchability(data: Any) -> LineFit:
    """Fit Z = m + q effort to the columns `z` and `effort`, for M and catchability."""
    fit = LineFit(**_line(data, "effort", "z", ("m", "q"), "additive"), title="Z = m + q effort")
    if (fit.coefficients > 0).all():
        return _checked(fit, "Catchability may have changed: fit a shorter period.")
    problem = (
        "does not rise with effort"
        if fit.coefficients["q"] <= 0
        else "falls to 0 before effort does"
    )
    notes = noted(f"Z {problem}, so the line gives no m and q.", ConvergenceWarning)
    return attrs.evolve(
        fit, converged=False, notes=fit.notes + notes, **estimates({"m": np.nan, "q": np.nan})
    )
