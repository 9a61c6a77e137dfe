"""How many of one recruit are alive, exposed to the gear, and spawning, at each step."""

import math
from collections.abc import Callable
from typing import Self, TypeAlias

import attrs
import numpy as np

from fishref._engine.rates import Count, Term
from fishref._numerics import Array, Values, ratio
from fishref._numerics.quadrature import decaying_power
from fishref._pickles import Restorable

Counter: TypeAlias = Callable[[Term], Array]


def mean_survival(z: Values) -> Array:
    """(1 - exp(-z)) / z: the share alive, on average, in a step whose mortality is z."""
    minus_z = np.minimum(-z, -1e-300)
    mean: Array = np.expm1(minus_z) / minus_z
    return mean


def before_each(values: Array) -> Array:
    """The sum over all earlier steps."""
    if values.strides[0] == 0:
        # A constant stays cheap, however large its batch.
        return np.asarray(np.multiply.outer(np.arange(len(values)), values[0]))
    sums = np.zeros(values.shape)
    np.cumsum(values[:-1], axis=0, out=sums[1:])
    return sums


@attrs.frozen(eq=False, kw_only=True, slots=False)
class Cohort(Restorable):
    """Natural mortality, fishing deaths per unit F, and deaths from fixed fleets, at each step."""

    m: Array
    lethal: Array
    held: Values = 0.0

    def fished(self, f: Values) -> Array:
        """Fishing mortality at each step."""
        fished: Array = f * self.lethal
        return fished if isinstance(self.held, float) else fished + self.held

    def rate(self, f: Values) -> Array:
        """The same, per year."""
        return self.fished(f)

    def without_fixed_fleets(self) -> Self:
        return attrs.evolve(self, held=0.0)

    def at(self, f: Values) -> Counter:
        """A function that gives the count of fish, at each step, which a term needs."""
        raise NotImplementedError

    def cost(self) -> int:
        """How many numbers one member at one F needs in memory."""
        return len(self.m)

    def size(self) -> int:
        """How many numbers its largest array holds."""
        return max(x.size for x in attrs.astuple(self, recurse=False) if isinstance(x, np.ndarray))

    def map_arrays(self, change: Callable[[Array], Array]) -> Self:
        fields = attrs.asdict(self, recurse=False).items()
        arrays = {name: change(value) for name, value in fields if isinstance(value, np.ndarray)}
        return attrs.evolve(self, **arrays)


@attrs.frozen(eq=False, kw_only=True, slots=False)
class Steps(Cohort):
    """Discrete steps, `duration` years each, in which `m` and `lethal` are the step's own."""

    m_before: Array
    f_before: Array
    # Fishing is a pulse at mid-step (Pope), not continuous (Baranov).
    pulse: bool = False
    duration: Values = 1.0

    def rate(self, f: Values) -> Array:
        return self.fished(f) / self.duration

    def entering(self, f: Values) -> Array:
        """Fish that start each step."""
        raise NotImplementedError

    def share(self, count: Count, fished: Array) -> Values:
        """What one fish that starts a step adds to a count, when fishing mortality is `fished`."""
        if count == "entering":
            return 1.0
        if count == "spawning":
            if not (self.m_before.any() or self.f_before.any()):
                return 1.0
            return np.exp(-self.m_before * self.m - self.f_before * fished)
        if not self.pulse:
            if count == "alive":
                return 1.0
            exposed = mean_survival(self.m + fished)
            if count == "dying":
                return exposed * self.m
            return exposed * self.duration if np.ndim(self.duration) else exposed
        half: Array = np.exp(-self.m / 2)
        if count == "exposed":
            return self.duration * half * mean_survival(fished)
        if count == "dying":
            return -np.expm1(-self.m / 2) * (1 + half * np.exp(-fished))
        # Biomass is that at the start of a year or a season, but the mean at mid-month.
        return 1.0 if np.ndim(self.duration) or self.duration == 1 else self.duration * half

    def at(self, f: Values) -> Counter:
        entering, fished = self.entering(f), self.fished(f)
        counts: dict[Count, Array] = {}

        def count(term: Term) -> Array:
            if term.of not in counts:
                share = self.share(term.of, fished)
                counts[term.of] = (
                    entering if isinstance(share, float) and share == 1 else entering * share
                )
            return counts[term.of]

        return count


@attrs.frozen(eq=False, kw_only=True, slots=False)
class AgeSteps(Steps):
    """Steps that follow one another. In a plus group the last year's `seasons` steps repeat."""

    last_repeats: float = 1
    seasons: int = 1
    # The share of recruits that enters at each of the first steps. By default, all at the first.
    recruits: Array | None = None
    m_so_far: Array = attrs.field()
    lethal_so_far: Array = attrs.field()

    @m_so_far.default
    def _sum_m(self) -> Array:
        return before_each(self.m)

    @lethal_so_far.default
    def _sum_lethal(self) -> Array:
        return before_each(self.lethal)

    def _log_survival(self, f: Values) -> Array:
        """From the first step to each."""
        logs: Array = -f * self.lethal_so_far - self.m_so_far
        return logs if isinstance(self.held, float) else logs - before_each(self.held)

    def _from_each_entry(self, recruits: Array, f: Values) -> Array:
        z = self.m + self.fished(f)
        numbers = np.zeros((len(z), *np.broadcast_shapes(z.shape[1:], recruits.shape[1:])))
        for first, share in enumerate(recruits):
            if share.any():
                numbers[first:] += share * np.exp(-before_each(z[first:]))
        return numbers

    def _last_year(self, f: Values) -> Array:
        """Total mortality over the steps that repeat."""
        if self.seasons == 1 and isinstance(self.held, float):
            return np.asarray(self.m[-1] + f * self.lethal[-1])
        return np.asarray((self.m + self.fished(f))[-self.seasons :].sum(axis=0))

    def entering(self, f: Values) -> Array:
        if self.recruits is None:
            numbers = self._log_survival(f)
            np.exp(numbers, out=numbers)
        else:
            numbers = self._from_each_entry(self.recruits, f)
        if (repeats := self.last_repeats) > 1:
            z = self._last_year(f)
            if math.isinf(repeats):
                numbers[-self.seasons :] /= -np.expm1(-z)
            else:
                numbers[-self.seasons :] *= repeats * mean_survival(repeats * z) / mean_survival(z)
        return numbers


@attrs.frozen(eq=False, kw_only=True, slots=False)
class HarvestSteps(AgeSteps):
    """A pulse takes a share of the fish that is in proportion to their selectivity.

    `full` is the mortality per unit F at a selectivity of 1, in the step of most effort. There
    the pulse takes 1 - exp(-F full).
    """

    full: Array

    def harvest(self, f: Values) -> Array:
        """The share that is taken for each unit of `lethal`, per unit F."""
        return mean_survival(f * self.full)

    def _taken(self, f: Values) -> Array:
        return np.asarray(f * self.harvest(f) * self.lethal)

    def fished(self, f: Values) -> Array:
        return np.asarray(-np.log1p(-np.minimum(self._taken(f), 1 - 1e-16)))

    def _log_survival(self, f: Values) -> Array:
        return np.asarray(-before_each(self.fished(f)) - self.m_so_far)

    def _last_year(self, f: Values) -> Array:
        return np.asarray((self.m + self.fished(f))[-self.seasons :].sum(axis=0))

    def at(self, f: Values) -> Counter:
        count = super().at(f)
        # A selectivity above 1 cannot take more fish than there are.
        caught = self.duration * np.exp(-self.m / 2) * self.harvest(f)
        exposed = self.entering(f) * caught / np.maximum(self._taken(f), 1)
        return lambda term: exposed if term.of == "exposed" else count(term)


@attrs.frozen(eq=False, kw_only=True, slots=False)
class SizeSteps(Steps):
    """Size classes. A class's count is summed over all the years in which fish start in it."""

    # Axes (from, to, batch).
    transition: Array
    recruits: Array
    years: int | None

    def cost(self) -> int:
        return len(self.m) ** (2 if self.years is None else 1)

    def entering(self, f: Values) -> Array:
        survival, recruits = np.broadcast_arrays(
            np.exp(-self.m - self.fished(f)), self.recruits, self.transition[0]
        )[:2]
        if self.years is None:
            # The totals N satisfy N = recruits + A N, where A is survival and then growth.
            a = np.moveaxis(self.transition * survival[:, None], (0, 1), (-1, -2))
            b = np.moveaxis(recruits, 0, -1)[..., None]
            return np.moveaxis(np.linalg.solve(np.eye(len(survival)) - a, b)[..., 0], -1, 0)
        numbers, total = recruits, recruits.copy()
        for _ in range(self.years):
            numbers = self.grow(numbers * survival)
            total += numbers
        return total

    def grow(self, numbers: Array) -> Array:
        classes = len(numbers)
        if self.transition.size == classes**2:
            matrix = self.transition.reshape(classes, classes)
            return (matrix.T @ numbers.reshape(classes, -1)).reshape(numbers.shape)
        return np.asarray(np.einsum("ij...,i...->j...", self.transition, numbers))


@attrs.frozen(eq=False, kw_only=True, slots=False)
class Continuous(Cohort):
    """Continuous time, in which every count is in fish-years. The rates are per year."""

    m_so_far: Array
    lethal_so_far: Array
    held_so_far: Values = 0.0
    # The years that each step stands for.
    span: Array

    def without_fixed_fleets(self) -> Self:
        return attrs.evolve(self, held=0.0, held_so_far=0.0)

    def _alive(self, f: Values) -> Array:
        return np.asarray(np.exp(-f * self.lethal_so_far - (self.m_so_far + self.held_so_far)))


@attrs.frozen(eq=False, kw_only=True, slots=False)
class Nodes(Continuous):
    """The nodes of a quadrature rule, whose weights are `span`."""

    def at(self, f: Values) -> Counter:
        years = self._alive(f) * self.span
        return lambda term: years * self.m if term.of == "dying" else years


@attrs.frozen(eq=False, kw_only=True, slots=False)
class Segments(Continuous):
    """Spans of constant rates, over which von Bertalanffy growth integrates in closed form."""

    k: Array
    b: Array
    # k (t - t0) at the start of each span, and at the age where its schedules were read.
    start: Array
    read_at: Array

    def at(self, f: Values) -> Counter:
        alive, z = self._alive(f), self.m + self.fished(f)
        years: dict[str, Array] = {}

        def count(term: Term) -> Array:
            if term.size not in years:
                years[term.size] = alive * self._years_per_fish(z, term.size)
            return years[term.size] * self.m if term.of == "dying" else years[term.size]

        return count

    def _years_per_fish(self, z: Array, size: str) -> Array:
        """Years lived in each span, weighted by size relative to the size that was read."""
        if not size:
            return self.span * mean_survival(z * self.span)
        power, rate = self.b if size == "weight" else 1.0, z / self.k
        after = decaying_power(rate, power, self.start + self.k * self.span)
        integral = decaying_power(rate, power, self.start) - np.exp(-z * self.span) * after
        return ratio(np.maximum(integral, 0), self.k * (-np.expm1(-self.read_at)) ** power, 0)
