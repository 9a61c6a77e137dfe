"""A cohort that moves among size classes."""

import attrs
import numpy as np

from fishref._engine.cohorts import StepCounts, Steps
from fishref._numerics import Array


@attrs.frozen(eq=False, kw_only=True, slots=False)
class SizeSteps(Steps):
    """Size classes. A class's count is summed over all the years in which fish start in it."""

    # Axes (from, to, batch).
    transition: Array
    # The share of recruits that enters each class.
    recruits: Array
    # The years for which they are followed after that. None is for ever.
    years: int | None

    def cost(self) -> int:
        classes = len(self.m)
        # Following fish for ever takes a matrix for each member.
        return classes**2 if self.years is None else classes

    def numbers_entering(self, now: StepCounts) -> Array:
        survival, recruits = self._for_every_member(now)
        if self.years is None:
            return self._for_ever(survival, recruits)
        numbers = recruits
        total = recruits.copy()
        for _ in range(self.years):
            numbers = self.grow(numbers * survival)
            total += numbers
        return total

    def numbers_entering_slope(self, now: StepCounts) -> Array:
        """More fishing takes survivors from each year, and they are missed in every later one."""
        survival, numbers = self._for_every_member(now)
        if self.years is None:
            return self._for_ever(survival, self.grow(-now.fished_slope * survival * now.entering))
        missed: Array = np.zeros(numbers.shape)
        total = missed.copy()
        for _ in range(self.years):
            missed = self.grow((missed + now.fished_slope * numbers) * survival)
            numbers = self.grow(numbers * survival)
            total -= missed
        return total

    def _for_every_member(self, now: StepCounts) -> tuple[Array, Array]:
        """Survival and recruits, broadcast to the whole batch."""
        survival, recruits, _ = np.broadcast_arrays(now.survival, self.recruits, self.transition[0])
        return survival, recruits

    def _for_ever(self, survival: Array, arrivals: Array) -> Array:
        """The totals N that satisfy N = arrivals + A N, where A is survival and then growth."""
        # `solve` wants the batch first, and then the axes (to, from).
        one_year = np.moveaxis(self.transition * survival[:, None], (0, 1), (-1, -2))
        column = np.moveaxis(arrivals, 0, -1)[..., None]
        totals = np.linalg.solve(np.eye(len(survival)) - one_year, column)
        return np.moveaxis(totals[..., 0], -1, 0)

    def grow(self, numbers: Array) -> Array:
        """The numbers in each class after a year's growth."""
        classes = len(numbers)
        is_shared_by_the_batch = self.transition.size == classes**2
        if is_shared_by_the_batch:
            matrix = self.transition.reshape(classes, classes)
            return (matrix.T @ numbers.reshape(classes, -1)).reshape(numbers.shape)
        return np.asarray(np.einsum("ij...,i...->j...", self.transition, numbers))
