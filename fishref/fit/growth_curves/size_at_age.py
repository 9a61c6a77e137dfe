"""Growth from aged fish."""

from collections.abc import Mapping
from functools import partial
from typing import ClassVar, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._data import Columns
from fishref._data.measures import measure_of
from fishref._notes import keeps_notes, warn
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, POSITIVE, Choice, Range
from fishref._spec.arguments import argument, number, numbers
from fishref._wording import option
from fishref.errors import ConvergenceWarning, ExtrapolationWarning, FishrefError
from fishref.fit._regression import (
    CurveFit,
    Data,
    estimates,
    require_converged,
    warn_of_curve_misfit,
)
from fishref.fit._regression.counted import read_points
from fishref.fit._regression.held import held_values, remedy_with
from fishref.fit._regression.least_squares import (
    ERRORS,
    Limit,
    on_scale,
    slopes_and_covariance,
    unbounded,
)
from fishref.fit.growth_curves.least_squares_search import FORMS, GrowthSearch
from fishref.fit.lengths.long_form import long_form
from fishref.schedules import Growth, Power
from fishref.schedules._shapes import inverse_power

_AS_LENGTH = Power(by="length", a=1, b=1)
# A power beyond these overflows.
_P = Range("between 0.01 and 100", 0.01, 100)

# Pickles of releases 1.0.0 and 1.1.0 name this class.
_Problem = GrowthSearch


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class GrowthFit(CurveFit):
    """A growth curve, with coefficients as in a spec."""

    _search: GrowthSearch
    _renamed: ClassVar[Mapping[str, str]] = {"_problem": "_search"}
    _positive: ClassVar[tuple[str, ...]] = ("linf", "k", "p")

    @property
    def schedule(self) -> Growth:
        require_converged(self)
        return self._search.growth(self.coefficients)

    def _median(self, x: ArrayLike) -> Array:
        return self._search.size(self.coefficients, numbers(x, "x"))

    def _limits(self) -> list[Limit]:
        return self._search.limits(self.y)

    def _refit(self, y: Array) -> Array:
        values, converged = self._search.solve(y, self.coefficients.to_numpy())
        return values if converged else np.full(len(values), np.nan)


@keeps_notes
def growth(
    data: Data,
    curve: Literal["von_bertalanffy", "gompertz", "richards"] = "von_bertalanffy",
    error: Literal["additive", "lognormal"] = "additive",
    *,
    age: str = "age",
    size: str | None = None,
    length_weight: Power | None = None,
    fixed: Mapping[str, float] | None = None,
    counts: str | None = None,
) -> GrowthFit:
    """Fit growth to length or weight at age, by maximum likelihood. It needs no starting values.

    Checked against R's nls.

    Parameters
    ----------
    data
        A row for each fish; or numbers of fish with lengths down and ages across, or the reverse.
    curve
        "von_bertalanffy", "gompertz" or "richards".
    error
        "additive" or "lognormal".
    age, size
        The names of the columns. The size's is "length" by default, or "weight" with the next.
    length_weight
        Give this power curve to fit weights. The result is still growth in length.
    fixed
        Values at which to hold coefficients, as in {"t0": 0}. Only the rest are estimated.
    counts
        The column that says how many fish each row stands for. With one row for each age, or sizes
        in no even classes, the rows are means. Means and raised numbers only weight the rows, as in
        R's nls.

    Returns
    -------
    GrowthFit
        For von Bertalanffy, L = linf (1 - exp(-k (t - t0))): `linf` in the unit of length, `k` per
        year and `t0` in years. Its `schedule` is the curve for a `Stock`.

    Examples
    --------
    >>> invented = {"age": [1, 2, 3, 4, 6, 9], "length": [19.8, 31.4, 39.0, 43.1, 47.6, 49.4]}
    >>> growth(invented).coefficients[["linf", "k"]].round(1).tolist()
    [50.0, 0.5]
    """
    form = FORMS[argument(Choice(*FORMS), curve, "curve")]
    table = Columns(data)
    measure = length_weight or _AS_LENGTH
    if not (isinstance(measure, Power) and measure.by == "length" and measure.b > 0):
        raise FishrefError("length_weight must be a rising Power curve by length.")
    fitted_as = "length" if length_weight is None else "weight"
    size = size or fitted_as
    if (age, size, counts) == ("age", "length", None) and table.has(age) != table.has(size):
        table, counts = _from_key(table), "count"
    ages, sizes, root_weight = read_points(table, {age: NON_NEGATIVE, size: POSITIVE}, counts)
    fixed = held_values(fixed, form.curve, form.names)
    count = len(form.names) - len(fixed)
    if len(set(ages)) < count or len(ages) <= count:
        raise FishrefError(f"Too few ages: this curve needs {count} different ones, and more fish.")
    search = GrowthSearch(
        curve, argument(ERRORS, error, "error"), measure, ages, fixed, root_weight
    )
    _require_usable_held_values(search)

    values, converged = search.solve(sizes, search.start(sizes))
    residuals = search.residuals(values, sizes)
    slopes, covariance = slopes_and_covariance(
        lambda at: root_weight * on_scale(search.size(at, ages), error),
        values,
        search.free,
        residuals,
        # The origin may be near 0, so its step is not scaled to its size.
        scale=[name == search.origin_name for name in form.names],
    )
    if fixed and converged:
        # A held value can send the rest towards a limit, where the search stalls on level ground.
        squares = residuals @ residuals * (1 + 1e-9)
        converged = all(limit.deviance > squares for limit in search.limits(sizes))
    converged = converged and bool(np.isfinite(covariance).all())

    notes = table.account(one_period=True)
    _warn_of_wrong_measure(size, fitted_as)
    fit = GrowthFit(
        **estimates(
            dict(zip(form.names, values, strict=True)), covariance if converged else np.nan
        ),
        n=len(ages),
        converged=converged,
        notes=notes,
        dropped=table.dropped_rows(),
        title=f"Growth: L = {form.equation}",
        df=len(ages) - count,
        x=ages,
        y=sizes,
        error=error,
        residuals=residuals,
        fixed=fixed,
        labels=("Age (years)", size.capitalize()),
        search=search,
        root_weight=root_weight,
    )
    if not converged:
        cause = f". {remedy_with(fixed, '')}" if fixed else ": they may show no slowing of growth."
        warn("growth_not_identified", f"The data do not fix this curve{cause}", ConvergenceWarning)
        return fit
    linf = fit.coefficients["linf"]
    if "linf" not in fixed and linf > 1.5 * inverse_power(measure, sizes.max()):
        message = f"linf, {linf:.4g}, is far beyond the longest fish."
        warn("linf_beyond_data", message, ExtrapolationWarning)
    warn_of_curve_misfit(
        fit, slopes, "Try another curve, fit groups that differ apart, or check the ages."
    )
    return attrs.evolve(fit, notes=notes + unbounded(fit, partial(search.limits, sizes)))


def _from_key(table: Columns) -> Columns:
    """An age-length key, as a row for each age and length."""
    across = "length" if table.has("age") else "age"
    if table.frame.attrs.get("headless"):
        table[across]  # Unnamed columns are no classes, so this is the error for a missing one.
    long = long_form(table, across)
    cells = long.frame["count"].to_numpy().reshape(len(table.frame), -1)
    filled = [row[row > 0] for row in cells if np.count_nonzero(row) > 1]
    if across == "age" and filled and np.mean([all(np.diff(row) > 0) for row in filled]) > 0.9:
        raise FishrefError(
            f"{table.subject} has ages across the top, but its cells rise with age, as lengths do "
            "and numbers of fish do not. Give a row for each age and length."
        )
    return long


def _warn_of_wrong_measure(column: str, fitted_as: str) -> None:
    if {measure_of(column), fitted_as} == {"length", "weight"}:
        remedy = "Give" if fitted_as == "length" else "Leave out"
        warn(
            "other_measure",
            f'Column "{column}" is fitted as a {fitted_as}, so the schedule is wrong. '
            f"{remedy} length_weight.",
        )


def _require_usable_held_values(search: GrowthSearch) -> None:
    number(search.fixed.get("p", 1), "fixed.p", _P)
    # Up to a held t0 the curve is not above zero, whatever the other coefficients are.
    t0 = search.fixed.get("t0", -np.inf)
    ages = search.ages
    if t0 >= ages.max():
        raise FishrefError(f"fixed.t0: {t0:g} is not below the oldest age, {ages.max():g}.")
    if t0 >= ages.min() and search.error == "lognormal":
        raise FishrefError(
            f"fixed.t0: {t0:g} is not below the youngest age, {ages.min():g}, so the curve has no "
            f"logarithm there. Hold t0 lower, use {option('error', 'additive')}, or leave those "
            "fish out."
        )
