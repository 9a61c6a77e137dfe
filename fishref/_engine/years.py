"""What a year does to each fish that starts it, for a cohort of any type.

Arrays have the axes (year of life, size class, batch). Only a size model has several classes.
"""

import math
from collections.abc import Mapping

import attrs
import numpy as np

from fishref._engine.age_steps import AgeSteps
from fishref._engine.cohorts import Steps, before_each
from fishref._engine.continuous import Nodes
from fishref._engine.kernel import Kernel
from fishref._engine.population import Population
from fishref._engine.quantities import Quantity, Totals
from fishref._engine.size_steps import SizeSteps
from fishref._numerics import Array, Values, with_batch_axes

YEARLY: tuple[Quantity, ...] = ("ypr", "rpr", "ssbpr")


@attrs.frozen(eq=False)
class Year:
    """The chance that a fish sees the next year, and what it `adds` to each of `YEARLY` in this.

    The first row is for one of the year's recruits, whenever in the year it enters.
    """

    survival: Array
    adds: Mapping[Quantity, Array]
    # For a size model: its classes, and the F that they meet.
    sizes: SizeSteps | None = None
    f: Values = 0.0

    def lengthened(self, rows: int) -> "Year":
        """With its last row repeated. Fish reach those rows only if it is a plus group."""
        index = np.minimum(np.arange(rows), len(self.survival) - 1)
        adds = {name: x[index] for name, x in self.adds.items()}
        return attrs.evolve(self, survival=self.survival[index], adds=adds)

    def ending_after(self, repeats: float) -> "Year":
        """With the last row lived so many times."""
        if math.isinf(repeats):
            return self
        year = self.lengthened(len(self.survival) - 1 + int(repeats))
        year.survival[-1] = 0
        return year

    def entry(self) -> Values:
        """The share of recruits in each class."""
        return 1.0 if self.sizes is None else self.sizes.recruits

    def step(self, population: Population) -> None:
        population.age(self.survival, self._grown if self.sizes else None)

    def _grown(self, numbers: Array) -> Array:
        assert self.sizes
        return self.sizes.grow(numbers.swapaxes(0, 1)).swapaxes(0, 1)

    def settled(self, recruits: Array) -> Population:
        """The population after endless such years. `recruits` has the whole batch's shape."""
        if self.sizes is None:
            return Population.settled(recruits, self.survival)
        population = Population(np.zeros((*self.survival.shape[:2], *recruits.shape)))
        for _ in range(len(self.survival) - 1):
            population.recruit(recruits * self.entry())
            self.step(population)
        population.recruit(recruits * self.entry())
        if self.sizes.years is None:
            last = attrs.evolve(self.sizes, recruits=population.numbers[-1])
            population.numbers[-1] = last.entering(self.f)
        return population


def _yearly_rates(kernel: Kernel, f: Array, axes: int) -> Totals:
    """What one counted fish adds to each of `YEARLY`, with the free fleets at F."""
    rates, fixed = kernel.rates, kernel.rates.of_fixed_fleets()
    adds = {name: with_batch_axes(rates.term(name).each, axes) for name in YEARLY}
    for name in ("ypr", "rpr"):
        adds[name] = f * adds[name] + with_batch_axes(fixed.term(name).each, axes)
    return adds


def _in_each_step(kernel: Kernel, f: Array) -> tuple[Steps, Array, Totals]:
    """The cohort, and the survival and the additions of a fish that starts each step."""
    cohort, at = kernel.aligned(f)
    assert isinstance(cohort, Steps)
    now, rates = cohort.at(at), _yearly_rates(kernel, at, f.ndim)
    adds = {name: x * now.share(kernel.term(name).of) for name, x in rates.items()}
    return cohort, now.survival, adds


def steps_per_year(cohort: AgeSteps) -> int:
    return cohort.seasons if np.ndim(cohort.duration) else round(1 / float(cohort.duration))


def year_of_ages(kernel: Kernel, f: Array, delay: int = 0) -> Year:
    """For steps of age. Recruits enter `delay` steps into the year."""
    cohort, survival, adds = _in_each_step(kernel, f)
    assert isinstance(cohort, AgeSteps)
    steps = steps_per_year(cohort)

    def by_year(x: Array, outside: float) -> Array:
        ends = (delay, -(len(x) + delay) % steps)
        whole = np.pad(x, [ends] + [(0, 0)] * f.ndim, constant_values=outside)
        return whole.reshape(-1, steps, 1, *x.shape[1:]).swapaxes(0, 1)

    survival, adds = by_year(survival, 1), {name: by_year(x, 0) for name, x in adds.items()}
    entering = np.ones(1) if cohort.recruits is None else cohort.recruits
    alive = np.ones(np.broadcast_shapes(survival.shape[1:], entering.shape[1:]))
    alive[0] = 0
    totals = dict.fromkeys(YEARLY, np.zeros(()))
    for step in range(steps):
        alive[0] += entering[step] if step < len(entering) else 0
        totals = {name: x + alive * adds[name][step] for name, x in totals.items()}
        alive *= survival[step]
    return Year(alive, totals).ending_after(cohort.last_repeats)


def year_of_sizes(kernel: Kernel, f: Array) -> Year:
    cohort, survival, adds = _in_each_step(kernel, f)
    assert isinstance(cohort, SizeSteps)
    year = Year(survival[None], {name: x[None] for name, x in adds.items()}, cohort, f)
    return year.ending_after(math.inf if cohort.years is None else cohort.years + 1)


def year_of_nodes(kernel: Kernel, f: Array, lived: Array, end: Values, rows: int) -> Year:
    """For continuous time. `lived` is the years from recruitment to each node, and `end` to the
    cohort's end. No panel may cross a whole year. The last row holds all that is left of life.
    """
    cohort, at = kernel.aligned(f)
    assert isinstance(cohort, Nodes)
    shape = np.broadcast_shapes(f.shape, kernel.shape)
    row = np.minimum(with_batch_axes(lived, f.ndim), rows - 1).astype(int)
    places = row * math.prod(shape) + np.arange(math.prod(shape)).reshape(shape)

    def by_year(x: Array) -> Array:
        weights = np.broadcast_to(x * cohort.span, places.shape).ravel()
        sums = np.bincount(places.ravel(), weights, rows * math.prod(shape))
        return sums.astype(float, copy=False).reshape(rows, 1, *shape)

    z = by_year(cohort.m + cohort.fished(at))
    so_far = at * cohort.dead_f_so_far + cohort.m_so_far + cohort.fixed_f_so_far
    alive = np.exp(np.minimum(before_each(z).ravel()[places] - so_far, 0))
    goes_on = np.arange(1, rows + 1).reshape(rows, 1, *(1,) * len(shape)) < np.minimum(end, rows)
    adds = {name: by_year(alive * x) for name, x in _yearly_rates(kernel, at, f.ndim).items()}
    return Year(np.exp(-z) * goes_on, adds)
