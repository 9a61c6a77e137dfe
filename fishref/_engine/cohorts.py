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
    small, large = np.minimum(z, 0.01), np.maximum(z, 0.01)
    series = 1 / 2 - small * (60 - small * small) / 720
    return np.where(z < 0.01, series, 1 / large - 1 / np.expm1(np.minimum(large, 700)))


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
        return fished if isinstance(self.fixed_f, float) else fished + self.fixed_f

    def rate(self, f: Values) -> Array:
        """The same, per year."""
        return self.fished(f)

    def without_fixed_fleets(self) -> Self:
        return attrs.evolve(self, fixed_f=0.0)

    def at(self, f: Values) -> Counts:
        raise NotImplementedError

    def cost(self) -> int:
        """How many numbers one member at one F needs in memory."""
        return len(self.m)

    def size(self) -> int:
        """How many numbers its largest array holds."""
        return max(x.size for x in attrs.astuple(self, recurse=False) if isinstance(x, np.ndarray))

    def map_arrays(self, change: Callable[[Array], Array]) -> Self:
        fields = ((x.name, getattr(self, x.name)) for x in attrs.fields(type(self)))
        return type(self)(**{k: change(x) if isinstance(x, np.ndarray) else x for k, x in fields})


@attrs.frozen(eq=False, kw_only=True, slots=False)
class Steps(Cohort):
    """Discrete steps, `duration` years each, whose rates are per step and not per year."""

    m_before: Array
    f_before: Array
    # Fishing is a pulse at mid-step (Pope), not continuous (Baranov).
    pulse: bool = False
    duration: Values = 1.0

    def rate(self, f: Values) -> Array:
        return self.fished(f) / self.duration

    def at(self, f: Values) -> StepCounts:
        return StepCounts(self, f)

    def entering(self, f: Values) -> Array:
        """Fish that start each step."""
        return self.at(f).entering

    def follow(self, now: StepCounts) -> Array:
        """The same, from the mortality and survival in each step."""
        raise NotImplementedError

    def follow_slope(self, now: StepCounts) -> Array:
        """Their slope against F."""
        raise NotImplementedError

    def survival(self, fished: Array) -> Array:
        """The chance of outliving each step. Members that share `fished` share its `exp` too."""
        escapes = -fished
        survival: Array = self._spared * np.exp(escapes, out=escapes)
        return survival

    def share(self, count: Count, fished: Array, survival: Array | None = None) -> Values:
        """What one fish that starts a step adds to a count, when fishing mortality is `fished`."""
        if count == "entering":
            return 1.0
        if count == "spawning":
            spared = self._spared_to_spawn
            return spared * np.exp(-self.f_before * fished) if self._fished_first else spared
        if not self.pulse:
            if count == "alive":
                return 1.0
            if survival is None or not self._is_ample:
                alive = mean_survival(self.m + fished)
            else:
                alive = 1 - survival
                alive /= self.m + fished
            return times(alive, self._per_mean_fish(count))
        if count == "exposed":
            return self.duration * self._half * mean_survival(fished)
        if count == "dying":
            return -np.expm1(-self.m / 2) * (1 + self._half * np.exp(-fished))
        # Biomass is that at the start of a year or a season, but the mean at mid-month.
        return 1.0 if np.ndim(self.duration) or self.duration == 1 else self.duration * self._half

    def share_slope(self, count: Count, now: StepCounts) -> Array | None:
        """The slope of `share` against fishing mortality. None where it is 0."""
        share, fished = now.share(count), now.fished
        if count == "spawning" and self._fished_first:
            return -self.f_before * share
        if count not in ("exposed", "dying"):
            return None
        if not self.pulse:
            at_end, z = times(now.survival, self._per_mean_fish(count)), self.m + fished
            return (at_end - share) / z if self._is_ample else -share * mean_time(z)
        if count == "exposed":
            return -share * mean_time(fished)
        return np.asarray(np.expm1(-self.m / 2) * self._half * np.exp(-fished))

    def _per_mean_fish(self, count: Count) -> Values:
        """What a fish that is there throughout a step of continuous fishing adds to a count."""
        if count == "dying":
            return self.m
        return 1.0 if isinstance(self.duration, float) else self.duration

    @cached
    def _own_m(self) -> Array:
        """M, in one row if it is the same at every step."""
        return self.m[:1] if self.m.strides[0] == 0 else self.m

    @cached
    def _spared(self) -> Array:
        return np.exp(-self._own_m)

    @cached
    def _half(self) -> Array:
        return np.exp(-self._own_m / 2)

    @cached
    def _spared_to_spawn(self) -> Values:
        return np.exp(-self.m_before * self._own_m) if np.count_nonzero(self.m_before) else 1.0

    @cached
    def _fished_first(self) -> bool:
        return bool(np.count_nonzero(self.f_before))

    @cached
    def _is_ample(self) -> bool:
        """Do enough fish die in every step for deaths to be taken as 1 - survival?"""
        return bool(self._own_m.min() >= _AMPLE)


class StepCounts(Counts):
    """Each count is the fish that start a step, times a share. All follow from one `exp`."""

    def __init__(self, steps: Steps, f: Values) -> None:
        self.steps, self.f = steps, f
        self.fished = steps.fished(f)
        self.survival = steps.survival(self.fished)
        self.entering = steps.follow(self)
        self._shares: dict[Count, Values] = {}
        self._counts: dict[Count, Array] = {}

    @property
    def pace(self) -> Array:
        """The slope of `fished` against F."""
        return self.steps.dead_f_per_unit

    def share(self, count: Count) -> Values:
        if count not in self._shares:
            self._shares[count] = self.steps.share(count, self.fished, self.survival)
        return self._shares[count]

    def share_slope(self, count: Count) -> Array | None:
        """The slope of `share` against F. None where it is 0."""
        slope = self.steps.share_slope(count, self)
        return None if slope is None else slope * self.pace

    @cached
    def _entering_slope(self) -> Array:
        return self.steps.follow_slope(self)

    def __call__(self, term: Term) -> Array:
        if term.of not in self._counts:
            self._counts[term.of] = times(self.entering, self.share(term.of))
        return self._counts[term.of]

    def slope(self, term: Term) -> Array:
        slope, within = times(self._entering_slope, self.share(term.of)), self.share_slope(term.of)
        return slope if within is None else slope + self.entering * within


def times(values: Array, factor: Values) -> Array:
    """The product, with no pass over memory for a factor of 1."""
    return values if isinstance(factor, float) and factor == 1 else values * factor
