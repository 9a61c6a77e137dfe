"""How many of one recruit are alive, exposed to the gear, and spawning, at each step."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, Self

import attrs
import numpy as np

from fishref._engine.rates import Count, Term
from fishref._numerics import Array, Values
from fishref._numerics.caching import cached
from fishref._pickles import Restorable

# From this mortality up, 1 - exp(-z) is good to 1e-14, and needs no expm1.
_AMPLE = 0.02
# From this many numbers in a row, a loop over rows is faster than NumPy's `accumulate`.
_WIDE = 300


def mean_survival(z: Values) -> Array:
    """(1 - exp(-z)) / z: the share alive, on average, in a step whose mortality is z."""
    minus_z = np.minimum(-z, -1e-300)
    mean: Array = np.expm1(minus_z) / minus_z
    return mean


def mean_time(z: Values) -> Array:
    """The mean time into that step at which they are alive: -d log(mean_survival) / dz."""
    # The exact form, 1 / z - 1 / (exp(z) - 1), loses its digits as z falls.
    small = np.minimum(z, 0.01)
    series = 1 / 2 - small * (60 - small * small) / 720
    large = np.maximum(z, 0.01)
    exact = 1 / large - 1 / np.expm1(np.minimum(large, 700))
    return np.where(z < 0.01, series, exact)


def before_each(values: Array, combine: np.ufunc = np.add) -> Array:
    """The sum, or with `np.multiply` the product, over all earlier steps."""
    found = np.empty(values.shape)
    found[0] = combine.identity
    if values.size < _WIDE * len(values):
        combine.accumulate(values[:-1], out=found[1:])
    else:
        for so_far, value, following in zip(found, values, found[1:], strict=False):
            combine(so_far, value, following)
    return found


class Counts(ABC):
    """A cohort's fish at one F."""

    @abstractmethod
    def __call__(self, term: Term) -> Array:
        """The count of fish, at each step, which a term needs."""

    @abstractmethod
    def slope(self, term: Term) -> Array:
        """That count's slope against F."""


@attrs.frozen(eq=False, kw_only=True, slots=False)
class Cohort(Restorable):
    """Natural mortality, fishing deaths per unit F, and deaths from fixed fleets, at each step."""

    _renamed: ClassVar = {"lethal": "dead_f_per_unit", "held": "fixed_f"}
    m: Array
    dead_f_per_unit: Array
    fixed_f: Values = 0.0

    def fished(self, f: Values) -> Array:
        """Fishing mortality at each step."""
        fished: Array = f * self.dead_f_per_unit
        has_fixed_fleets = not isinstance(self.fixed_f, float)
        return fished + self.fixed_f if has_fixed_fleets else fished

    def rate(self, f: Values) -> Array:
        """The same, per year."""
        return self.fished(f)

    def without_fixed_fleets(self) -> Self:
        return attrs.evolve(self, fixed_f=0.0)

    def at(self, f: Values) -> Counts:
        """Its fish at one F, or at an array of F that is aligned with it."""
        raise NotImplementedError

    def cost(self) -> int:
        """How many numbers one member at one F needs in memory."""
        return len(self.m)

    def size(self) -> int:
        """How many numbers its largest array holds."""
        fields = attrs.astuple(self, recurse=False)
        return max(field.size for field in fields if isinstance(field, np.ndarray))

    def map_arrays(self, change: Callable[[Array], Array]) -> Self:
        """The same cohort, with each of its arrays changed."""
        fields = {}
        for field in attrs.fields(type(self)):
            value = getattr(self, field.name)
            fields[field.name] = change(value) if isinstance(value, np.ndarray) else value
        return type(self)(**fields)


@attrs.frozen(eq=False, kw_only=True, slots=False)
class Steps(Cohort):
    """Discrete steps, `duration` years each, whose rates are per step and not per year."""

    # The shares of a step's natural and fishing mortality that come before spawning.
    m_before: Array
    f_before: Array
    # Fishing is a pulse at mid-step (Pope), not continuous (Baranov).
    pulse: bool = False
    # An array means seasons. One number is 1 for years, or 1 / 12 for months, which are pulses.
    duration: Values = 1.0

    def rate(self, f: Values) -> Array:
        return self.fished(f) / self.duration

    def at(self, f: Values) -> StepCounts:
        return StepCounts(self, f)

    def entering(self, f: Values) -> Array:
        """Fish that start each step."""
        return self.at(f).entering

    def numbers_entering(self, now: StepCounts) -> Array:
        """The survivors of one recruit that start each step.

        `now` is still being made, and has only its `fished` and its `survival`.
        """
        raise NotImplementedError

    def numbers_entering_slope(self, now: StepCounts) -> Array:
        """Their slope against F."""
        raise NotImplementedError

    def survival(self, fished: Array) -> Array:
        """exp(-M) exp(-F): the chance of outliving each step.

        In two factors, members of a batch that share `fished` share its `exp` too.
        """
        escapes = -fished
        survival: Array = self._natural_survival * np.exp(escapes, out=escapes)
        return survival

    def share(self, count: Count, fished: Array, survival: Array | None = None) -> Values:
        """What one fish that starts a step adds to a count, when fishing mortality is `fished`."""
        if count == "entering":
            return 1.0
        if count == "spawning":
            # exp(-m_before M - f_before F)
            if self._is_fished_before_spawning:
                return self._natural_survival_to_spawning * np.exp(-self.f_before * fished)
            return self._natural_survival_to_spawning
        if self.pulse:
            return self._pope_share(count, fished)
        return self._baranov_share(count, fished, survival)

    def _baranov_share(self, count: Count, fished: Array, survival: Array | None) -> Values:
        """Through the step a mean of (1 - exp(-Z)) / Z are alive, to be caught or to die.

        Baranov's catch, N F s (1 - exp(-Z)) / Z, is this share times the N that start the step. Its
        s comes from `Rates.term`, and `Kernel` multiplies the sum by F.
        """
        if count == "alive":
            return 1.0
        if survival is not None and self._has_ample_deaths:
            mean_alive = 1 - survival
            mean_alive /= self.m + fished
        else:
            mean_alive = mean_survival(self.m + fished)
        return times(mean_alive, self._per_mean_fish(count))

    def _pope_share(self, count: Count, fished: Array) -> Values:
        """exp(-M / 2) live to mid-step, where the pulse takes 1 - exp(-F) of them."""
        at_mid_step = self._half_step_survival
        if count == "exposed":
            return self.duration * at_mid_step * mean_survival(fished)
        if count == "dying":
            # Some die in the first half, and the same share of those left in the second.
            return -np.expm1(-self.m / 2) * (1 + at_mid_step * np.exp(-fished))
        # Biomass is that at the start of a year or a season, but the mean at mid-month.
        if np.ndim(self.duration) or self.duration == 1:
            return 1.0
        return self.duration * at_mid_step

    def share_slope(self, count: Count, now: StepCounts) -> Array | None:
        """The slope of `share` against fishing mortality. None where it is 0."""
        share = now.share(count)
        if count == "spawning" and self._is_fished_before_spawning:
            return -self.f_before * share
        if count not in ("exposed", "dying"):
            return None
        if self.pulse and count == "exposed":
            return -share * mean_time(now.fished)
        if self.pulse:
            return np.asarray(
                np.expm1(-self.m / 2) * self._half_step_survival * np.exp(-now.fished)
            )
        z = self.m + now.fished
        if self._has_ample_deaths:
            at_end = times(now.survival, self._per_mean_fish(count))
            return (at_end - share) / z
        return -share * mean_time(z)

    def _per_mean_fish(self, count: Count) -> Values:
        """What a fish that is there throughout a step of continuous fishing adds to a count."""
        if count == "dying":
            return self.m
        return 1.0 if isinstance(self.duration, float) else self.duration

    @cached
    def _distinct_m(self) -> Array:
        """M, in one row if it is the same at every step."""
        return self.m[:1] if self.m.strides[0] == 0 else self.m

    @cached
    def _natural_survival(self) -> Array:
        return np.exp(-self._distinct_m)

    @cached
    def _half_step_survival(self) -> Array:
        return np.exp(-self._distinct_m / 2)

    @cached
    def _natural_survival_to_spawning(self) -> Values:
        if not np.count_nonzero(self.m_before):
            return 1.0
        return np.exp(-self.m_before * self._distinct_m)

    @cached
    def _is_fished_before_spawning(self) -> bool:
        return bool(np.count_nonzero(self.f_before))

    @cached
    def _has_ample_deaths(self) -> bool:
        """Do enough fish die in every step for deaths to be taken as 1 - survival?"""
        return bool(self._distinct_m.min() >= _AMPLE)


class StepCounts(Counts):
    """Each count is the fish that start a step, times a share. All follow from one `exp`."""

    def __init__(self, steps: Steps, f: Values) -> None:
        self.steps = steps
        self.f = f
        self.fished = steps.fished(f)
        self.survival = steps.survival(self.fished)
        self.entering = steps.numbers_entering(self)
        self._shares: dict[Count, Values] = {}
        self._counts: dict[Count, Array] = {}

    def __call__(self, term: Term) -> Array:
        if term.of not in self._counts:
            self._counts[term.of] = times(self.entering, self.share(term.of))
        return self._counts[term.of]

    def slope(self, term: Term) -> Array:
        """By the product rule: fewer fish start the step, and each of them counts for less."""
        from_entering = times(self._entering_slope, self.share(term.of))
        share_slope = self.share_slope(term.of)
        if share_slope is None:
            return from_entering
        return from_entering + self.entering * share_slope

    def share(self, count: Count) -> Values:
        if count not in self._shares:
            self._shares[count] = self.steps.share(count, self.fished, self.survival)
        return self._shares[count]

    def share_slope(self, count: Count) -> Array | None:
        """The slope of `share` against F. None where it is 0."""
        slope = self.steps.share_slope(count, self)
        return None if slope is None else slope * self.fished_slope

    @property
    def fished_slope(self) -> Array:
        """The slope of `fished` against F."""
        return self.steps.dead_f_per_unit

    @cached
    def _entering_slope(self) -> Array:
        return self.steps.numbers_entering_slope(self)


def times(values: Array, factor: Values) -> Array:
    """The product, with no pass over memory for a factor of 1."""
    return values if isinstance(factor, float) and factor == 1 else values * factor
