"""Finding the growth curve that best fits sizes at age, and the simpler curves that may fit too."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import attrs
import numpy as np
from scipy.optimize import least_squares, minimize_scalar

from fishref._numerics import Array, Mask
from fishref._pickles import Restorable
from fishref._spec import varied
from fishref.errors import FishrefError
from fishref.fit._regression.least_squares import Limit, best_multiple, on_scale, with_free
from fishref.schedules import Gompertz, Growth, Power, Richards, VonBertalanffy
from fishref.schedules._shapes import inverse_power


class Form(NamedTuple):
    """A kind of curve. Its coefficients are linf, k, an origin in age, and perhaps a power."""

    curve: type[Growth]
    names: tuple[str, ...]
    equation: str


FORMS = {
    "von_bertalanffy": Form(VonBertalanffy, ("linf", "k", "t0"), "linf (1 - exp(-k (t - t0)))"),
    "gompertz": Form(Gompertz, ("linf", "k", "ti"), "linf exp(-exp(-k (t - ti)))"),
    "richards": Form(Richards, ("linf", "k", "t0", "p"), "linf (1 - exp(-k (t - t0)))^p"),
}


class Solution(NamedTuple):
    """Least-squares estimates, and whether they lie at a proper minimum."""

    values: Array
    converged: bool


@attrs.frozen(eq=False, slots=False)
class GrowthSearch(Restorable):
    """A kind of curve at some ages. Its methods take the `sizes` seen, which a bootstrap varies."""

    curve: str
    error: str
    # From length to the size that was measured.
    measure: Power
    ages: Array
    fixed: Mapping[str, float] = attrs.Factory(dict)
    # What each residual is multiplied by.
    root_weight: Array | float = 1.0

    @property
    def names(self) -> tuple[str, ...]:
        return FORMS[self.curve].names

    @property
    def origin_name(self) -> str:
        return self.names[2]

    @property
    def free(self) -> Mask:
        return np.array([name not in self.fixed for name in self.names])

    @property
    def held_asymptote(self) -> float | None:
        """The size at a held linf."""
        return float(self.measure(self.fixed["linf"])) if "linf" in self.fixed else None

    def can_move(self, *names: str) -> bool:
        return all(name in self.names and name not in self.fixed for name in names)

    def growth(self, values: Iterable[Any]) -> Growth:
        return FORMS[self.curve].curve(**dict(zip(self.names, values, strict=True)))

    def size(self, values: Iterable[Any], ages: Array) -> Array:
        # Before t0 a length is negative, and keeps its sign so that the search can find its way.
        length = self.growth(values).length_at(ages).clip(-1e30)
        return np.asarray(np.sign(length) * self.measure(abs(length)))

    def residuals(self, values: Array, sizes: Array) -> Array:
        fitted = self.size(values, self.ages)
        return self.root_weight * (on_scale(sizes, self.error) - on_scale(fitted, self.error))

    def start(self, sizes: Array) -> Array:
        """For a given k, length (or its logarithm) is a straight line in exp(-k age)."""
        if self.fixed:
            return self._start_on_grid(sizes)
        is_gompertz = self.curve == "gompertz"
        youngest = self.ages.min()
        elapsed = self.ages - youngest
        lengths = inverse_power(self.measure, sizes)
        response = np.log(lengths) if is_gompertz else lengths
        rates = np.geomspace(0.05, 30, 40) / np.ptp(elapsed)
        lines = [np.polyfit(np.exp(-k * elapsed), response, 1, full=True)[:2] for k in rates]
        best = np.argmin([np.sum(squares) for _, squares in lines])
        k = rates[best]
        slope, asymptote = lines[best][0]
        if slope >= 0:
            raise FishrefError(
                "Size does not rise with age in these data, so no growth curve fits."
            )
        if is_gompertz:
            return np.array([np.exp(asymptote), k, youngest + np.log(-slope) / k])
        t0 = min(youngest + np.log(-slope / asymptote) / k, youngest - 0.01)
        return np.array([asymptote, k, t0, 1][: len(self.names)])

    def _start_on_grid(self, sizes: Array) -> Array:
        """The best of many curves with the held values, which may be far from the free fit's."""
        span = np.ptp(self.ages) or self.ages.max() or 1.0
        origins = self.ages.min() - span * np.geomspace(1e-3, 10, 30)
        if self.curve == "gompertz":
            origins = np.append(origins, self.ages.min() + span * np.linspace(0, 3, 30))
        tried = {
            "k": np.geomspace(0.005, 30, 50) / span,
            self.origin_name: origins,
            "p": np.geomspace(0.25, 8, 6),
        }
        axes = [self.fixed.get(name, tried[name]) for name in self.names[1:]]
        grid = np.reshape(np.meshgrid(*axes), (len(axes), -1))
        # Means of fish of like age keep the search small, however many there are.
        groups = np.array_split(np.argsort(self.ages), min(len(sizes), 40))
        mean_ages = np.array([self.ages[rows].mean() for rows in groups])
        mean_sizes = np.array([sizes[rows].mean() for rows in groups])
        # Each curve is its asymptote times a shape, so linf needs no axis of its own.
        with np.errstate(all="ignore"):
            shapes = self.size((1, *map(varied, grid[..., None])), mean_ages) / self.measure(1)
            asymptotes, squares = best_multiple(shapes, mean_sizes, self.error, self.held_asymptote)
        best = np.nanargmin(squares)
        linf = self.fixed.get("linf", inverse_power(self.measure, asymptotes[best]))
        return np.append(linf, grid[:, best])

    def solve(self, sizes: Array, start: Array) -> Solution:
        free = self.free
        count = len(start)
        observed = on_scale(sizes, self.error)
        # linf and k are searched for as multiples of their starting values.
        scale = np.array([start[0], start[1], 1, 1])[:count][free]
        low = np.array([1e-2, 1e-3, -np.inf, 1e-2])[:count][free]
        high = np.array([1e2, 1e2, np.inf, 1e2])[:count][free]

        def residuals(scaled: Array) -> Array:
            fitted = self.size(with_free(start, free, scaled * scale), self.ages)
            misses = self.root_weight * (on_scale(fitted, self.error) - observed)
            return np.asarray(misses / (observed.std() or 1))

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
        values = with_free(start, free, found.x * scale)
        inside_bounds = np.all((found.x > 1.1 * low) & (found.x < 0.9 * high))
        linf_is_near = "linf" in self.fixed or values[0] < 10 * inverse_power(
            self.measure, sizes.max()
        )
        return Solution(values, bool(found.success and inside_bounds and linf_is_near))

    def limits(self, sizes: Array) -> list[Limit]:
        """The simpler curves that the free coefficients can reach."""
        limits = []
        origin = self.origin_name
        ends = {"linf": np.inf, "k": 0.0}
        if self.curve == "gompertz":
            ends["ti"] = np.inf
        if self.can_move(*ends):
            meaning = "Growth that never slows fits too, so linf has no upper bound."
            limits.append(Limit(self._squares_if_never_slowing(sizes), ends, meaning))
        if self.can_move("k"):
            meaning = "Growth that ends after the youngest age fits too, so k has no upper bound."
            limits.append(Limit(self._squares_if_sudden(sizes), {"k": np.inf}, meaning))
        elif self.can_move(origin):
            meaning = f"One size at every age fits too, so {origin} has no lower bound."
            level = np.ones(len(sizes))
            squares = self._squares(level, sizes, self.held_asymptote, level > 0)
            limits.append(Limit(squares, {origin: -np.inf}, meaning))
        if self.can_move("p", "t0"):
            gompertz = attrs.evolve(self, curve="gompertz")
            with suppress(FishrefError):
                best = gompertz.solve(sizes, gompertz.start(sizes))
                residuals = gompertz.residuals(best.values, sizes)
                meaning = "A Gompertz curve fits too, so p has no upper bound."
                limits.append(
                    Limit(float(residuals @ residuals), {"p": np.inf, "t0": -np.inf}, meaning)
                )
        return limits

    def _squares_if_never_slowing(self, sizes: Array) -> float:
        """The least sum of squares as linf grows without end.

        Length is then a line in age, or its exponential (Gompertz), or a power of it (Richards).
        """
        if "t0" in self.fixed:
            return self._squares_if_never_slowing_from_t0(sizes)
        is_gompertz = self.curve == "gompertz"
        ages = self.ages / self.ages.max()
        lengths = inverse_power(self.measure, sizes)
        scale = lengths.mean()
        usual_power = self.fixed.get("p", 1)

        def residuals(values: Array) -> Array:
            line = np.polyval(values[:2], ages)
            power = values[2] if self.can_move("p") else usual_power
            length = np.exp(line) if is_gompertz else np.maximum(line, 1e-9) ** power
            fitted = on_scale(self.measure(scale * length), self.error)
            return self.root_weight * (fitted - on_scale(sizes, self.error))

        straight = (
            np.log(lengths / scale) if is_gompertz else (lengths / scale) ** (1 / usual_power)
        )
        start = np.polyfit(ages, straight, 1)
        if self.can_move("p"):
            start = np.append(start, 1.0)
        with np.errstate(all="ignore"):
            return float(2 * least_squares(residuals, start, max_nfev=100, gtol=None).cost)

    def _squares_if_never_slowing_from_t0(self, sizes: Array) -> float:
        """The same, where the line must start at a held t0."""
        time = self.ages - self.fixed["t0"]
        time = time / abs(time).max()

        def squares(power: float) -> float:
            shape = np.copysign(abs(time) ** (power * self.measure.b), time)
            return self._squares(shape, sizes, None, np.ones(len(sizes), dtype=bool))

        if not self.can_move("p"):
            return squares(self.fixed.get("p", 1))
        return float(minimize_scalar(lambda log_p: squares(np.exp(log_p)), bounds=(-5, 5)).fun)

    def _squares(self, shape: Array, sizes: Array, multiple: float | None, rows: Mask) -> float:
        """The sum of squares of some rows about a multiple of a shape, or else about the best."""
        if not np.ndim(self.root_weight):
            found = best_multiple(shape[None, rows], sizes[rows], self.error, multiple)
            return float(found.squares[0])
        root = np.asarray(self.root_weight)[rows]
        if self.error == "additive":
            found = best_multiple(
                root * shape[None, rows], root * sizes[rows], self.error, multiple
            )
            return float(found.squares[0])
        ratios = np.log(sizes[rows]) - on_scale(shape[rows], self.error)
        level = np.average(ratios, weights=root**2) if multiple is None else np.log(multiple)
        return float(np.sum((root * (ratios - level)) ** 2))

    def _squares_if_sudden(self, sizes: Array) -> float:
        """The least sum of squares as k grows without end, and length jumps to linf."""
        asymptote = self.held_asymptote
        origin = self.fixed.get(self.origin_name, -np.inf)
        shape = np.ones(len(sizes))
        if origin > -np.inf:
            values = (1, 1e9, origin, self.fixed.get("p", 1))[: len(self.names)]
            shape = self.size(values, self.ages) / self.measure(1)
        # A free origin or p can leave the first age after the jump at any size below linf.
        first = np.zeros(len(sizes), dtype=bool)
        if self.can_move(self.origin_name) or self.can_move("p"):
            first = self.ages == self.ages[self.ages > origin].min(initial=np.inf)
        squares = self._squares(shape, sizes, asymptote, ~first)
        if first.any():
            mean = on_scale(sizes[first], self.error).mean()
            too_large = asymptote is not None and mean > on_scale(asymptote, self.error)
            squares += self._squares(
                np.ones(len(sizes)), sizes, asymptote if too_large else None, first
            )
        return float(squares)
