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

    The first row is for one of the year's recruits, whenever in the year it enters. The last row
    is a plus group, which a survival of 0 empties.
    """

    survival: Array
    adds: Mapping[Quantity, Array]
    # For a size model: its classes, and the F that they meet.
    sizes: SizeSteps | None = None
    f: Values = 0.0

    def lengthened(self, rows: int) -> "Year":
        """With its last row repeated. Fish reach those rows only if it is a plus group."""
        index = np.minimum(np.arange(rows), len(self.survival) - 1)
        adds = {name: per_fish[index] for name, per_fish in self.adds.items()}
        return attrs.evolve(self, survival=self.survival[index], adds=adds)

    def ending_after(self, repeats: float) -> "Year":
        """With the last row lived so many times, after which no fish is left."""
        if math.isinf(repeats):
            return self
        year = self.lengthened(len(self.survival) - 1 + int(repeats))
        year.survival[-1] = 0
        return year

    def entry(self) -> Values:
        """The share of recruits in each class."""
        return 1.0 if self.sizes is None else self.sizes.recruits

    def step(self, population: Population) -> None:
        """Take a population through this year."""
        population.age(self.survival, self._grown if self.sizes else None)

    def _grown(self, numbers: Array) -> Array:
        assert self.sizes
        by_class = numbers.swapaxes(0, 1)
        return self.sizes.grow(by_class).swapaxes(0, 1)

    def settled(self, recruits: Array) -> Population:
        """The population after endless such years. `recruits` has the whole batch's shape."""
        if self.sizes is None:
            return Population.settled(recruits, self.survival)
        # Each pass fills one more year of life.
        years_of_life, classes = self.survival.shape[:2]
        population = Population(np.zeros((years_of_life, classes, *recruits.shape)))
        for _ in range(years_of_life - 1):
            population.recruit(recruits * self.entry())
            self.step(population)
        population.recruit(recruits * self.entry())
        if self.sizes.years is None:
            # The plus group holds the whole lives of the fish that enter it.
            plus_group = attrs.evolve(self.sizes, recruits=population.numbers[-1])
            population.numbers[-1] = plus_group.entering(self.f)
        return population


def _yearly_rates(kernel: Kernel, f: Array, axes: int) -> Totals:
    """What one counted fish adds to each of `YEARLY`, with the free fleets at F."""
    adds = {name: with_batch_axes(kernel.rates.term(name).each, axes) for name in YEARLY}
    # What is landed is per unit F for the free fleets, and whole for the fixed ones.
    fixed_fleets = kernel.rates.of_fixed_fleets()
    for name in ("ypr", "rpr"):
        adds[name] = f * adds[name] + with_batch_axes(fixed_fleets.term(name).each, axes)
    return adds


def _in_each_step(kernel: Kernel, f: Array) -> tuple[Steps, Array, Totals]:
    """The cohort, and the survival and the additions of a fish that starts each step."""
    cohort, aligned_f = kernel.aligned(f)
    assert isinstance(cohort, Steps)
    fished = cohort.at(aligned_f)
    rates = _yearly_rates(kernel, aligned_f, f.ndim)
    adds = {name: rate * fished.share(kernel.term(name).of) for name, rate in rates.items()}
    return cohort, fished.survival, adds


def steps_per_year(cohort: AgeSteps) -> int:
    if np.ndim(cohort.duration):
        return cohort.seasons
    return round(1 / float(cohort.duration))


def year_of_ages(kernel: Kernel, f: Array, delay: int = 0) -> Year:
    """For steps of age, such as years, seasons or months. Recruits enter after `delay` steps."""
    cohort, survival, adds = _in_each_step(kernel, f)
    assert isinstance(cohort, AgeSteps)
    steps = steps_per_year(cohort)

    def folded(by_step: Array, padding: float) -> Array:
        """Padded to whole years, with the axes (step of the year, year of life, 1, batch)."""
        after = -(len(by_step) + delay) % steps
        widths = [(delay, after)] + [(0, 0)] * f.ndim
        padded = np.pad(by_step, widths, constant_values=padding)
        return padded.reshape(-1, steps, 1, *by_step.shape[1:]).swapaxes(0, 1)

    survival = folded(survival, padding=1)
    adds = {name: folded(per_fish, padding=0) for name, per_fish in adds.items()}

    # Follow one fish of each year of life through the year. Recruits enter as it goes.
    entering = np.ones(1) if cohort.recruits is None else cohort.recruits
    alive = np.ones(np.broadcast_shapes(survival.shape[1:], entering.shape[1:]))
    alive[0] = 0
    totals = dict.fromkeys(YEARLY, np.zeros(()))
    for step in range(steps):
        if step < len(entering):
            alive[0] += entering[step]
        totals = {name: so_far + alive * adds[name][step] for name, so_far in totals.items()}
        alive *= survival[step]
    return Year(alive, totals).ending_after(cohort.last_repeats)


def year_of_sizes(kernel: Kernel, f: Array) -> Year:
    """For size classes, in which a fish meets the same rates in every year of its life."""
    cohort, survival, adds = _in_each_step(kernel, f)
    assert isinstance(cohort, SizeSteps)
    one_row = {name: per_fish[None] for name, per_fish in adds.items()}
    year = Year(survival[None], one_row, cohort, f)
    return year.ending_after(math.inf if cohort.years is None else cohort.years + 1)


def year_of_nodes(kernel: Kernel, f: Array, lived: Array, end: Values, rows: int) -> Year:
    """For continuous time, where a year's total is an integral over that year's nodes.

    `lived` is the years from recruitment to each node, and `end` to the cohort's end. No panel of
    nodes may cross a whole year. The last row holds all that is left of life.
    """
    cohort, aligned_f = kernel.aligned(f)
    assert isinstance(cohort, Nodes)
    batch = np.broadcast_shapes(f.shape, kernel.shape)
    members = math.prod(batch)
    # Each node's place in the flattened array of years of life by member.
    year_of_life = np.minimum(with_batch_axes(lived, f.ndim), rows - 1).astype(int)
    places = year_of_life * members + np.arange(members).reshape(batch)

    def integral_by_year(at_nodes: Array) -> Array:
        weighted = np.broadcast_to(at_nodes * cohort.span, places.shape).ravel()
        sums = np.bincount(places.ravel(), weighted, rows * members)
        return sums.astype(float, copy=False).reshape(rows, 1, *batch)

    z = integral_by_year(cohort.m + cohort.fished(aligned_f))
    # The share of the fish that started a node's year that are alive at the node.
    z_to_node = aligned_f * cohort.dead_f_so_far + cohort.m_so_far + cohort.fixed_f_so_far
    z_to_start_of_year = before_each(z).ravel()[places]
    alive = np.exp(np.minimum(z_to_start_of_year - z_to_node, 0))
    rates = _yearly_rates(kernel, aligned_f, f.ndim)
    adds = {name: integral_by_year(alive * rate) for name, rate in rates.items()}

    end_of_year = np.arange(1, rows + 1).reshape(rows, 1, *(1,) * len(batch))
    has_next_year = end_of_year < np.minimum(end, rows)
    return Year(np.exp(-z) * has_next_year, adds)
