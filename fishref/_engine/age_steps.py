"""Cohorts whose steps follow one another: years of age, seasons or months."""

import math
from collections.abc import Iterator

import attrs
import numpy as np

from fishref._engine.cohorts import StepCounts, Steps, before_each, mean_survival, mean_time
from fishref._engine.rates import Count
from fishref._numerics import Array, Values, ratio
from fishref._numerics.caching import cached

# A harvest leaves at least 1 - this, so that its mortality is finite.
_NEARLY_ALL = 1 - 1e-16


@attrs.frozen(eq=False, kw_only=True, slots=False)
class AgeSteps(Steps):
    """Steps that follow one another. In a plus group the last year's `seasons` steps repeat."""

    last_repeats: float = 1
    seasons: int = 1
    # The share of recruits that enters at each of the first steps. By default, all at the first.
    recruits: Array | None = None

    def numbers_entering(self, now: StepCounts) -> Array:
        """N[a + 1] = N[a] exp(-Z[a]), with the plus group summed over its years."""
        if self.recruits is None:
            numbers = before_each(now.survival, np.multiply)
        else:
            numbers = np.zeros(np.broadcast(now.survival, self.recruits[:1]).shape)
            for first, entered in self._entries(self.recruits, now):
                numbers[first:] += entered
        if self.last_repeats > 1:
            numbers[-self.seasons :] *= self._years_in_plus_group(now)
        return numbers

    def numbers_entering_slope(self, now: StepCounts) -> Array:
        """Survivors fall, in proportion, by the fishing deaths per unit F that they have met."""
        log_slope = self._log_survival_slope(now)
        plus_group = slice(-self.seasons, None)
        if self.recruits is None:
            slope = now.entering * log_slope
        else:
            slope = np.zeros(now.entering.shape)
            for first, entered in self._entries(self.recruits, now):
                slope[first:] += entered * (log_slope[first:] - log_slope[first])
            if self.last_repeats > 1:
                slope[plus_group] *= self._years_in_plus_group(now)
        if self.last_repeats > 1:
            # Its fish have also met the fishing of the years that they have spent there.
            met_there = self._mean_years_spent(now) * self._yearly(now.fished_slope)
            slope[plus_group] -= now.entering[plus_group] * met_there
        return slope

    def _log_survival_slope(self, now: StepCounts) -> Array:
        """The slope against F of log survival, from the first step to each."""
        return self._steady_log_survival_slope

    @cached
    def _steady_log_survival_slope(self) -> Array:
        return before_each(-self.dead_f_per_unit)

    def _entries(self, recruits: Array, now: StepCounts) -> Iterator[tuple[int, Array]]:
        """Each step at which recruits enter, and their survivors from it on."""
        for first, share in enumerate(recruits):
            if share.any():
                yield first, share * before_each(now.survival[first:], np.multiply)

    def _yearly(self, by_step: Array, combine: np.ufunc = np.add) -> Array:
        """The sum, or the product, over the steps that repeat."""
        if self.seasons == 1:
            total: Array = by_step[-1]
        else:
            total = combine.reduce(by_step[-self.seasons :])
        return total

    def _yearly_z(self, now: StepCounts) -> Array:
        return self._yearly(self.m) + self._yearly(now.fished)

    def _years_in_plus_group(self, now: StepCounts) -> Array:
        """The years that a fish starts in the plus group: the sum of exp(-Z n), from n = 0."""
        repeats = self.last_repeats
        if not math.isinf(repeats):
            # (1 - exp(-Z repeats)) / (1 - exp(-Z)), in a form that holds at Z = 0.
            z = self._yearly_z(now)
            return repeats * mean_survival(repeats * z) / mean_survival(z)
        if self._has_ample_deaths:
            return 1 / (1 - self._yearly(now.survival, np.multiply))
        return -1 / np.expm1(-self._yearly_z(now))

    def _mean_years_spent(self, now: StepCounts) -> Array:
        """The mean of n in that sum."""
        repeats = self.last_repeats
        if math.isinf(repeats):
            return self._years_in_plus_group(now) - 1
        z = self._yearly_z(now)
        return repeats * mean_time(repeats * z) - mean_time(z)


@attrs.frozen(eq=False, kw_only=True, slots=False)
class HarvestSteps(AgeSteps):
    """A pulse takes a share of the fish that is in proportion to their selectivity.

    `full` is the mortality per unit F at a selectivity of 1, in the step of most effort. There
    the pulse takes 1 - exp(-F full).
    """

    full: Array

    def harvest(self, f: Values) -> Array:
        """The share that is taken for each unit of `dead_f_per_unit`, per unit F."""
        return mean_survival(f * self.full)

    def taken(self, f: Values) -> Array:
        """The share that the pulse would take. A selectivity above 1 can put it past 1."""
        return np.asarray(f * self.harvest(f) * self.dead_f_per_unit)

    def fished(self, f: Values) -> Array:
        return np.asarray(-np.log1p(-np.minimum(self.taken(f), _NEARLY_ALL)))

    def exposed(self, f: Values) -> Array:
        """The share of "exposed" fish. It cannot take more of them than there are."""
        at_mid_step = self.duration * self._half_step_survival
        return at_mid_step * self.harvest(f) / np.maximum(self.taken(f), 1)

    def at(self, f: Values) -> StepCounts:
        return _HarvestCounts(self, f)

    def _log_survival_slope(self, now: StepCounts) -> Array:
        return before_each(-now.fished_slope)


class _HarvestCounts(StepCounts):
    steps: HarvestSteps

    @cached
    def _taken(self) -> Array:
        return self.steps.taken(self.f)

    @cached
    def fished_slope(self) -> Array:
        """The slope of -log(1 - taken), which is 0 once all the fish are taken."""
        taken_slope = np.exp(-self.f * self.steps.full) * self.steps.dead_f_per_unit
        left = np.where(self._taken < _NEARLY_ALL, 1 - self._taken, 0)
        return ratio(taken_slope, left, 0)

    def share(self, count: Count) -> Values:
        return self.steps.exposed(self.f) if count == "exposed" else super().share(count)

    def share_slope(self, count: Count) -> Array | None:
        if count != "exposed":
            return super().share_slope(count)
        full = self.steps.full
        # Once all are taken the catch stands still, so the share per unit F falls as 1 / F.
        decay = np.where(self._taken > 1, ratio(1, self.f), full * mean_time(self.f * full))
        return -decay * self.share(count)
