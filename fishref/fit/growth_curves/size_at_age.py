"""Growth from aged fish."""

from contextlib import suppress
from functools import partial
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

from fishref._data import Columns
from fishref._data.measures import measure_of
from fishref._data.unused import warn_of_counts
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, POSITIVE, Choice
from fishref._spec.arguments import argument, numbers
from fishref.errors import ConvergenceWarning, ExtrapolationWarning, FishrefError, FishrefWarning
from fishref.fit._regression import (
    CurveFit,
    curve_misfit,
    estimates,
    jacobian,
    noted,
    require_converged,
)
from fishref.fit._regression.least_squares import (
    ERRORS,
    Limit,
    least_squares_covariance,
    on_scale,
    unbounded,
)
from fishref.schedules import Gompertz, Growth, Power, Richards, VonBertalanffy
from fishref.schedules._shapes import inverse_power

_CURVES: dict[str, tuple[Any, tuple[str, ...], str]] = {
    "von_bertalanffy": (VonBertalanffy, ("linf", "k", "t0"), "linf (1 - exp(-k (t - t0)))"),
    "gompertz": (Gompertz, ("linf", "k", "ti"), "linf exp(-exp(-k (t - ti)))"),
    "richards": (Richards, ("linf", "k", "t0", "p"), "linf (1 - exp(-k (t - t0)))^p"),
}
_AS_LENGTH = Power(by="length", a=1, b=1)


@attrs.frozen(eq=False)
class _Problem:
    curve: str
    error: str
    # From length to the size that was measured.
    measure: Power
    ages: Array

    def growth(self, values: Any) -> Growth:
        cls, names, _ = _CURVES[self.curve]
        return cls(**dict(zip(names, values, strict=True)))  # type: ignore[no-any-return]

    def size(self, values: Any, ages: Array) -> Array:
        length = self.growth(values).length_at(ages).clip(-1e30)
        return np.asarray(np.sign(length) * self.measure(abs(length)))

    def residuals(self, values: Any, sizes: Array) -> Array:
        return on_scale(sizes, self.error) - on_scale(self.size(values, self.ages), self.error)

    def unslowed(self, sizes: Array) -> float:
        """The least sum of squares as linf grows without end.

        Length is then a line in age, or its exponential (Gompertz), or a power of it (Richards).
        """
        lengths, ages = inverse_power(self.measure, sizes), self.ages / self.ages.max()
        scale, logged = lengths.mean(), self.curve == "gompertz"

        def residuals(x: Array) -> Array:
            line = np.polyval(x[:2], ages)
            length = np.exp(line) if logged else np.maximum(line, 1e-9) ** (*x, 1)[2]
            fitted = self.measure(scale * length)
            return on_scale(fitted, self.error) - on_scale(sizes, self.error)

        line = np.polyfit(ages, np.log(lengths / scale) if logged else lengths / scale, 1)
        start = np.append(line, [1.0] * (self.curve == "richards"))
        with np.errstate(all="ignore"):
            return float(2 * least_squares(residuals, start, max_nfev=100, gtol=None).cost)

    def limits(self, sizes: Array) -> list[Limit]:
        y, youngest = on_scale(sizes, self.error), self.ages == self.ages.min()
        later = {"ti": np.inf} if self.curve == "gompertz" else {}
        limits = [
            Limit(
                self.unslowed(sizes),
                {"linf": np.inf, "k": 0.0} | later,
                "Growth that never slows fits too, so linf has no upper bound.",
            ),
            Limit(
                sum(y[rows].var() * rows.sum() for rows in (youngest, ~youngest)),
                {"k": np.inf},
                "Growth that ends after the youngest age fits too, so k has no upper bound.",
            ),
        ]
        if self.curve == "richards":
            other = attrs.evolve(self, curve="gompertz")
            with suppress(FishrefError):
                gaps = other.residuals(other.solve(sizes, other.start(sizes))[0], sizes)
                meaning = "A Gompertz curve fits too, so p has no upper bound."
                limits.append(Limit(float(gaps @ gaps), {"p": np.inf, "t0": -np.inf}, meaning))
        return limits

    def start(self, sizes: Array) -> Array:
        """For a given k, length (or its logarithm) is a straight line in exp(-k age)."""
        logged, ages = self.curve == "gompertz", self.ages - self.ages.min()
        lengths = inverse_power(self.measure, sizes)
        y, rates = np.log(lengths) if logged else lengths, np.geomspace(0.05, 30, 40) / np.ptp(ages)
        lines = [np.polyfit(np.exp(-k * ages), y, 1, full=True)[:2] for k in rates]
        best = np.argmin([np.sum(squares) for _, squares in lines])
        (slope, top), k = lines[best][0], rates[best]
        if slope >= 0:
            raise FishrefError(
                "Size does not rise with age in these data, so no growth curve fits."
            )
        origin = self.ages.min() + np.log(-slope / (1 if logged else top)) / k
        origin = origin if logged else min(origin, self.ages.min() - 0.01)
        return np.array(
            [np.exp(top) if logged else top, k, origin, 1][: len(_CURVES[self.curve][1])]
        )

    def solve(self, sizes: Array, start: Array) -> tuple[Array, bool]:
        """The least-squares estimates, and whether they lie at a proper minimum."""
        scale = np.array([start[0], start[1], 1, 1][: len(start)])
        observed = on_scale(sizes, self.error)
        low, high = np.array([[1e-2, 1e-3, -np.inf, 1e-2], [1e2, 1e2, np.inf, 1e2]])[
            :, : len(start)
        ]

        def residuals(x: Array) -> Any:
            return (
                on_scale(self.size(x * scale, self.ages), self.error) - observed
            ) / observed.std()

        found = least_squares(
            residuals,
            start / scale,
            "3-point",
            (low, high),
            ftol=1e-14,
            xtol=1e-14,
            gtol=1e-14,
            max_nfev=300,
        )
        inside = np.all((found.x > 1.1 * low) & (found.x < 0.9 * high))
        return found.x * scale, bool(
            found.success
            and inside
            and found.x[0] * scale[0] < 10 * inverse_power(self.measure, sizes.max())
        )


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class GrowthFit(CurveFit):
    """A growth curve, with coefficients as in a spec."""

    _problem: _Problem

    @property
    def schedule(self) -> Growth:
        require_converged(self)
        return self._problem.growth(self.coefficients)

    def _median(self, x: ArrayLike) -> Array:
        return self._problem.size(self.coefficients, numbers(x, "x"))

    def _limits(self) -> list[Limit]:
        return self._problem.limits(self.y)

    def _refit(self, y: Array) -> Any:
        values, converged = self._problem.solve(y, self.coefficients.to_numpy())
        return values if converged else values * np.nan


def growth(
    data: Any,
    curve: Literal["von_bertalanffy", "gompertz", "richards"] = "von_bertalanffy",
    error: Literal["additive", "lognormal"] = "additive",
    *,
    age: str = "age",
    size: str | None = None,
    length_weight: Power | None = None,
) -> GrowthFit:
    """Fit growth to length or weight at age, by maximum likelihood. It needs no starting values.

    Checked against R's nls.

    Parameters
    ----------
    data
        A row for each fish.
    curve
        "von_bertalanffy", "gompertz" or "richards".
    error
        "additive" or "lognormal".
    age, size
        The names of the columns. The size's is "length" by default, or "weight" with the next.
    length_weight
        Give this power curve to fit weights. The result is still growth in length.
    """
    argument(Choice(*_CURVES), curve, "curve")
    measure, table = length_weight or _AS_LENGTH, Columns(data)
    if not (isinstance(measure, Power) and measure.by == "length" and measure.b > 0):
        raise FishrefError("length_weight must be a rising Power curve by length.")
    size = size or ("length" if length_weight is None else "weight")
    ages, sizes = table.complete({age: NON_NEGATIVE, size: POSITIVE})
    _, names, equation = _CURVES[curve]
    if len(set(ages)) < len(names) or len(ages) <= len(names):
        raise FishrefError(
            f"Too few ages: this curve needs {len(names)} different ones, and more fish."
        )
    problem = _Problem(curve, argument(ERRORS, error, "error"), measure, ages)
    values, converged = problem.solve(sizes, problem.start(sizes))
    residuals = problem.residuals(values, sizes)
    slopes = jacobian(
        lambda at: on_scale(problem.size(at, ages), error), values, [0, 0, 1, 0][: len(names)]
    )
    covariance = least_squares_covariance(slopes, residuals)
    warn_of_counts(table, "If the rows are means, give the fish behind them.")
    notes = table.account()
    if measure_of(size) == ("weight" if length_weight is None else "length"):
        used, remedy = ("length", "Give") if length_weight is None else ("weight", "Leave out")
        message = f'Column "{size}" is fitted as a {used}, so the schedule is wrong. '
        notes += noted(f"{message}{remedy} length_weight.", FishrefWarning)
    if not (converged := converged and bool(np.isfinite(covariance).all())):
        notes += noted(
            "The data do not fix this curve: they may show no slowing of growth.",
            ConvergenceWarning,
        )
    elif values[0] > 1.5 * inverse_power(measure, sizes.max()):
        notes += noted(
            f"linf, {values[0]:.4g}, is far beyond the longest fish.", ExtrapolationWarning
        )
    fit = GrowthFit(
        **estimates(dict(zip(names, values, strict=True)), covariance if converged else np.nan),
        n=len(ages),
        converged=bool(converged),
        notes=notes,
        dropped=table.dropped_rows(),
        title=f"Growth: L = {equation}",
        df=len(ages) - len(names),
        x=ages,
        y=sizes,
        error=error,
        residuals=residuals,
        labels=("Age (years)", size.capitalize()),
        problem=problem,
    )
    if converged:
        remedy = "Try another curve, fit groups that differ apart, or check the ages."
        notes += curve_misfit(fit, slopes, remedy)
    return attrs.evolve(fit, notes=notes + unbounded(fit, partial(problem.limits, sizes)))
