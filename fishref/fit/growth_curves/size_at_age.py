"""Growth from aged fish."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares, minimize_scalar

from fishref._data import Columns
from fishref._data.measures import measure_of
from fishref._data.unused import warn_of_counts
from fishref._notes import keeps_notes
from fishref._numerics import Array, Mask
from fishref._pickles import Restorable
from fishref._spec import NON_NEGATIVE, POSITIVE, Choice, Range, varied
from fishref._spec.arguments import argument, number, numbers
from fishref.errors import ConvergenceWarning, ExtrapolationWarning, FishrefError, FishrefWarning
from fishref.fit._regression import (
    CurveFit,
    curve_misfit,
    estimates,
    noted,
    require_converged,
)
from fishref.fit._regression.held import held_values, remedy_with
from fishref.fit._regression.least_squares import (
    ERRORS,
    Limit,
    best_multiple,
    on_scale,
    slopes_and_covariance,
    unbounded,
    with_free,
)
from fishref.schedules import Gompertz, Growth, Power, Richards, VonBertalanffy
from fishref.schedules._shapes import inverse_power

_CURVES: dict[str, tuple[Any, tuple[str, ...], str]] = {
    "von_bertalanffy": (VonBertalanffy, ("linf", "k", "t0"), "linf (1 - exp(-k (t - t0)))"),
    "gompertz": (Gompertz, ("linf", "k", "ti"), "linf exp(-exp(-k (t - ti)))"),
    "richards": (Richards, ("linf", "k", "t0", "p"), "linf (1 - exp(-k (t - t0)))^p"),
}
_AS_LENGTH = Power(by="length", a=1, b=1)
# A power beyond these overflows.
_P = Range("between 0.01 and 100", 0.01, 100)


@attrs.frozen(eq=False, slots=False)
class _Problem(Restorable):
    curve: str
    error: str
    # From length to the size that was measured.
    measure: Power
    ages: Array
    fixed: Mapping[str, float] = attrs.Factory(dict)

    @property
    def names(self) -> tuple[str, ...]:
        return _CURVES[self.curve][1]

    @property
    def free(self) -> Mask:
        return np.array([name not in self.fixed for name in self.names])

    @property
    def top(self) -> float | None:
        """The size at a held linf."""
        return float(self.measure(self.fixed["linf"])) if "linf" in self.fixed else None

    def can_move(self, *names: str) -> bool:
        return all(name in self.names and name not in self.fixed for name in names)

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
        if "t0" in self.fixed:
            return self.unslowed_from_t0(sizes)
        lengths, ages = inverse_power(self.measure, sizes), self.ages / self.ages.max()
        scale, logged, p = lengths.mean(), self.curve == "gompertz", self.fixed.get("p", 1)

        def residuals(x: Array) -> Array:
            line = np.polyval(x[:2], ages)
            length = np.exp(line) if logged else np.maximum(line, 1e-9) ** (*x, p)[2]
            fitted = self.measure(scale * length)
            return on_scale(fitted, self.error) - on_scale(sizes, self.error)

        straight = np.log(lengths / scale) if logged else (lengths / scale) ** (1 / p)
        start = np.append(np.polyfit(ages, straight, 1), [1.0] * self.can_move("p"))
        with np.errstate(all="ignore"):
            return float(2 * least_squares(residuals, start, max_nfev=100, gtol=None).cost)

    def unslowed_from_t0(self, sizes: Array) -> float:
        """The same, where the line must start at a held t0."""
        time = (self.ages - self.fixed["t0"]) / abs(self.ages - self.fixed["t0"]).max()

        def squares(p: float) -> float:
            shape = np.copysign(abs(time) ** (p * self.measure.b), time)
            return float(best_multiple(shape[None], sizes, self.error)[1][0])

        if not self.can_move("p"):
            return squares(self.fixed.get("p", 1))
        return float(minimize_scalar(lambda x: squares(np.exp(x)), bounds=(-5, 5)).fun)

    def level(self, sizes: Array, top: float | None) -> float:
        """The sum of squares about one size: `top`, or else the best."""
        return float(best_multiple(np.ones((1, len(sizes))), sizes, self.error, top)[1][0])

    def sudden(self, sizes: Array) -> float:
        """The least sum of squares as k grows without end, and length jumps to linf."""
        origin, shape = self.fixed.get(self.names[2], -np.inf), np.ones(len(sizes))
        if origin > -np.inf:
            values = (1, 1e9, origin, self.fixed.get("p", 1))[: len(self.names)]
            shape = self.size(values, self.ages) / self.measure(1)
        # A free origin or p can leave the first age after the jump at any size below linf.
        first = self.ages == self.ages[self.ages > origin].min(initial=np.inf)
        first &= self.can_move(self.names[2]) or self.can_move("p")
        squares = best_multiple(shape[None, ~first], sizes[~first], self.error, self.top)[1][0]
        if first.any():
            mean = on_scale(sizes[first], self.error).mean()
            above = self.top is not None and mean > on_scale(self.top, self.error)
            squares += self.level(sizes[first], self.top if above else None)
        return float(squares)

    def limits(self, sizes: Array) -> list[Limit]:
        """The simpler curves that the free coefficients can reach."""
        limits, origin = [], self.names[2]
        ends = {"linf": np.inf, "k": 0.0} | ({"ti": np.inf} if self.curve == "gompertz" else {})
        if self.can_move(*ends):
            meaning = "Growth that never slows fits too, so linf has no upper bound."
            limits.append(Limit(self.unslowed(sizes), ends, meaning))
        if self.can_move("k"):
            meaning = "Growth that ends after the youngest age fits too, so k has no upper bound."
            limits.append(Limit(self.sudden(sizes), {"k": np.inf}, meaning))
        elif self.can_move(origin):
            meaning = f"One size at every age fits too, so {origin} has no lower bound."
            limits.append(Limit(self.level(sizes, self.top), {origin: -np.inf}, meaning))
        if self.can_move("p", "t0"):
            other = attrs.evolve(self, curve="gompertz")
            with suppress(FishrefError):
                gaps = other.residuals(other.solve(sizes, other.start(sizes))[0], sizes)
                meaning = "A Gompertz curve fits too, so p has no upper bound."
                limits.append(Limit(float(gaps @ gaps), {"p": np.inf, "t0": -np.inf}, meaning))
        return limits

    def start_on_grid(self, sizes: Array) -> Array:
        """The best of many curves with the held values, which may be far from the free fit's."""
        span = np.ptp(self.ages) or self.ages.max() or 1.0
        origins = self.ages.min() - span * np.geomspace(1e-3, 10, 30)
        if self.curve == "gompertz":
            origins = np.append(origins, self.ages.min() + span * np.linspace(0, 3, 30))
        tried = np.geomspace(0.005, 30, 50) / span, origins, np.geomspace(0.25, 8, 6)
        axes = [self.fixed.get(name, x) for name, x in zip(self.names[1:], tried, strict=False)]
        grid = np.reshape(np.meshgrid(*axes), (len(axes), -1))
        # Means of fish of like age keep the search small, however many there are.
        groups = np.array_split(np.argsort(self.ages), min(len(sizes), 40))
        ages, means = (np.array([x[rows].mean() for rows in groups]) for x in (self.ages, sizes))
        with np.errstate(all="ignore"):
            shapes = self.size((1, *map(varied, grid[..., None])), ages) / self.measure(1)
            tops, squares = best_multiple(shapes, means, self.error, self.top)
        best = np.nanargmin(squares)
        linf = self.fixed.get("linf", inverse_power(self.measure, tops[best]))
        return np.append(linf, grid[:, best])

    def start(self, sizes: Array) -> Array:
        """For a given k, length (or its logarithm) is a straight line in exp(-k age)."""
        if self.fixed:
            return self.start_on_grid(sizes)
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
        return np.array([np.exp(top) if logged else top, k, origin, 1][: len(self.names)])

    def solve(self, sizes: Array, start: Array) -> tuple[Array, bool]:
        """The least-squares estimates, and whether they lie at a proper minimum."""
        free, observed = self.free, on_scale(sizes, self.error)
        scale = np.array([start[0], start[1], 1, 1][: len(start)])[free]
        bounds = np.array([[1e-2, 1e-3, -np.inf, 1e-2], [1e2, 1e2, np.inf, 1e2]])
        low, high = bounds[:, : len(start)][:, free]

        def residuals(x: Array) -> Any:
            fitted = self.size(with_free(start, free, x * scale), self.ages)
            return (on_scale(fitted, self.error) - observed) / (observed.std() or 1)

        found = least_squares(
            residuals,
            start[free] / scale,
            "3-point",
            (low, high),
            ftol=1e-14,
            xtol=1e-14,
            gtol=1e-14,
            max_nfev=300,
        )
        inside = np.all((found.x > 1.1 * low) & (found.x < 0.9 * high))
        values = with_free(start, free, found.x * scale)
        near = "linf" in self.fixed or values[0] < 10 * inverse_power(self.measure, sizes.max())
        return values, bool(found.success and inside and near)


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


@keeps_notes
def growth(
    data: Any,
    curve: Literal["von_bertalanffy", "gompertz", "richards"] = "von_bertalanffy",
    error: Literal["additive", "lognormal"] = "additive",
    *,
    age: str = "age",
    size: str | None = None,
    length_weight: Power | None = None,
    fixed: Mapping[str, float] | None = None,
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
    fixed
        Values at which to hold coefficients, as in {"t0": 0}. Only the rest are estimated.
    """
    argument(Choice(*_CURVES), curve, "curve")
    measure, table = length_weight or _AS_LENGTH, Columns(data)
    if not (isinstance(measure, Power) and measure.by == "length" and measure.b > 0):
        raise FishrefError("length_weight must be a rising Power curve by length.")
    size = size or ("length" if length_weight is None else "weight")
    ages, sizes = table.complete({age: NON_NEGATIVE, size: POSITIVE})
    cls, names, equation = _CURVES[curve]
    fixed = held_values(fixed, cls, names)
    count = len(names) - len(fixed)
    if len(set(ages)) < count or len(ages) <= count:
        raise FishrefError(f"Too few ages: this curve needs {count} different ones, and more fish.")
    problem = _Problem(curve, argument(ERRORS, error, "error"), measure, ages, fixed)
    _require_usable_held_values(problem)
    values, converged = problem.solve(sizes, problem.start(sizes))
    residuals = problem.residuals(values, sizes)
    slopes, covariance = slopes_and_covariance(
        lambda at: on_scale(problem.size(at, ages), error),
        values,
        problem.free,
        residuals,
        [0, 0, 1, 0][: len(names)],
    )
    if fixed and converged:
        # A held value can send the rest towards a limit, where the search stalls on level ground.
        squares = residuals @ residuals * (1 + 1e-9)
        converged = all(limit.deviance > squares for limit in problem.limits(sizes))
    warn_of_counts(table, "If the rows are means, give the fish behind them.")
    notes = table.account()
    if measure_of(size) == ("weight" if length_weight is None else "length"):
        used, remedy = ("length", "Give") if length_weight is None else ("weight", "Leave out")
        message = f'Column "{size}" is fitted as a {used}, so the schedule is wrong. '
        notes += noted(f"{message}{remedy} length_weight.", FishrefWarning)
    if not (converged := converged and bool(np.isfinite(covariance).all())):
        cause = f". {remedy_with(fixed, '')}" if fixed else ": they may show no slowing of growth."
        notes += noted(f"The data do not fix this curve{cause}", ConvergenceWarning)
    elif "linf" not in fixed and values[0] > 1.5 * inverse_power(measure, sizes.max()):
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
        df=len(ages) - count,
        x=ages,
        y=sizes,
        error=error,
        residuals=residuals,
        fixed=fixed,
        labels=("Age (years)", size.capitalize()),
        problem=problem,
    )
    if converged:
        remedy = "Try another curve, fit groups that differ apart, or check the ages."
        notes += curve_misfit(fit, slopes, remedy)
    return attrs.evolve(fit, notes=notes + unbounded(fit, partial(problem.limits, sizes)))


def _require_usable_held_values(problem: _Problem) -> None:
    number(problem.fixed.get("p", 1), "fixed.p", _P)
    # Up to a held t0 the curve is not above zero, whatever the other coefficients are.
    t0, ages = problem.fixed.get("t0", -np.inf), problem.ages
    if t0 >= ages.max():
        raise FishrefError(f"fixed.t0: {t0:g} is not below the oldest age, {ages.max():g}.")
    if t0 >= ages.min() and problem.error == "lognormal":
        raise FishrefError(
            f"fixed.t0: {t0:g} is not below the youngest age, {ages.min():g}, so the curve has no "
            'logarithm there. Hold t0 lower, use error="additive", or leave those fish out.'
        )
