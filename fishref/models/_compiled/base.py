"""What every model compiles to, and the way there."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from functools import singledispatch
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fishref._core.limits import NUMBERS
from fishref._engine import Quantity, Tangents, Totals
from fishref._numerics import Array, Shape, Values, ratio, some
from fishref._numerics.caching import cached
from fishref._spec import Spec
from fishref._spec.base import remembered
from fishref.errors import invalid
from fishref.models._compiled.reported import ByAge, in_measure
from fishref.models._quantities import DEFINITIONS, SUMS, sums_behind
from fishref.models.parts import ReportedF
from fishref.schedules import Recruitment

# Totals by the name of a fleet, or by the label of a class.
Rows: TypeAlias = dict[Any, Totals]

# What is reported for each fleet, and for each class, in the order of the columns.
BY_FLEET: tuple[Quantity, ...] = (
    "ypr", "rpr", "catch_numbers", "discards", "discard_deaths", "dead_weight",
)  # fmt: skip
BY_CLASS: tuple[Quantity, ...] = (
    "numbers", "bpr", "exploitable_biomass", "ssbpr", "natural_deaths", *BY_FLEET,
)  # fmt: skip

# A smaller catch in numbers has all but underflowed, and a mean of it would have lost its digits.
_LEAST_CATCH = 1e-300
# Below this F, a mean is its limit at F = 0 to within rounding.
_NEGLIGIBLE_F = 1e-15


class Costs(NamedTuple):
    """Yearly cost for each unit of F, and at any F. NaN unless every fleet has costs."""

    variable: Values = math.nan
    fixed: Values = math.nan

    def at(self, f: Values) -> Values:
        return self.variable * f + self.fixed


class Compiled(ABC):
    """A model with all the work done that does not depend on F.

    A subclass gives the sums over a cohort's life, and `values` derives the rest from them.
    """

    shape: Shape
    recruitment: Recruitment | None
    costs: Costs
    counts_eggs: bool
    has_first_capture: bool
    fbar_ages: Sequence[int] | None
    # Fishing mortality at a selectivity of 1, per unit F.
    effort_per_f: Values
    has_fixed_fleets: bool
    # Is fishing mortality at each step in proportion to F?
    is_linear: bool
    # Is survival to each step a sum of exponentials in F? Its logarithm is then convex.
    is_log_convex: bool
    # Can a harvest rate come to take every fish of some step, which puts a corner in each curve?
    has_corners: bool
    has_prices: bool
    # The model's own declarations. They play no part in its sums.
    reported_f: ReportedF | None = None
    msy_of: str = "landings"

    @abstractmethod
    def totals(self, f: Values, names: Collection[Quantity]) -> Totals:
        """Sums over the cohort's life. What is taken includes the fixed fleets' catch."""

    @abstractmethod
    def tangents(self, f: Values, names: Collection[Quantity]) -> Tangents:
        """The same sums, each with its slope against F."""

    @abstractmethod
    def without_fishing(self, name: Quantity) -> Array:
        """A total when no fleet fishes, fixed or not."""

    @abstractmethod
    def by_age(self, f: Values) -> ByAge:
        """Only for a model in years of age."""

    @abstractmethod
    def f_by_fleet(self, f: Values) -> dict[str, Values]:
        """Each fleet's F, or harvest rate, at a selectivity of 1, summed over a year."""

    @abstractmethod
    def highest_rate(self, f: Values) -> Array:
        """The highest rate of fishing deaths at this F, among the steps."""

    @abstractmethod
    def by_fleet(self, f: Values) -> Rows:
        """The `BY_FLEET` totals of each fleet."""

    @abstractmethod
    def by_class(self, f: Values) -> tuple[str, Rows]:
        """What the classes are of, and the `BY_CLASS` totals in each."""

    @abstractmethod
    def _peak(self) -> Array: ...

    @cached
    def peak(self) -> Array:
        """The highest rate of fishing deaths, per unit F."""
        return self._peak()

    @cached
    def unfished(self) -> Array:
        return self.without_fishing("ssbpr")

    def values(self, f: Values, names: Collection[Quantity]) -> Totals:
        """Any per-recruit quantities, in one pass over the cohort."""
        if SUMS.issuperset(names):
            return self.totals(f, names)
        needed = sums_behind(names)
        sums = self.totals(f, needed) if needed else {}
        return {name: self._derived(name, f, sums) for name in names}

    def _derived(self, name: Quantity, f: Values, sums: Totals) -> Array:
        match DEFINITIONS[name].kind:
            case "relative":
                return self._spr(f, sums["ssbpr"])
            case "mean":
                return self._mean(name, f, sums)
            case "fishing":
                return self._f_as(name, f) * np.ones(self.shape)
        return sums[name]

    def _spr(self, f: Values, ssbpr: Array) -> Array:
        spr = np.minimum(ssbpr / self.unfished, 1)
        if self.has_fixed_fleets:
            return spr
        # Rounding can differ between a batch and its unfished total; 1 stays exact.
        return np.where(f == 0, 1, spr)

    def _mean(self, name: Quantity, f: Values, sums: Totals) -> Array:
        """The total size of the fish landed, over their number.

        Where F = 0 lands nothing that is 0 / 0, whose limit is the ratio of their slopes.
        """
        size, number = DEFINITIONS[name].follows_from
        # The digits are lost in the sum for each unit of F, before a high F multiplies it.
        is_landed = sums[number] > _LEAST_CATCH * np.maximum(f, 1)
        mean = ratio(sums[size], np.where(is_landed, sums[number], 0))
        needs_limit = ~is_landed & (f < _NEGLIGIBLE_F)
        if not some(needs_limit):
            return mean
        tangents = self.tangents(0.0, (size, number))
        _, size_slope = tangents[size]
        _, number_slope = tangents[number]
        limit = ratio(size_slope, np.where(number_slope > _LEAST_CATCH, number_slope, 0))
        return np.where(needs_limit, limit, mean)

    def _f_as(self, name: Quantity, f: Values) -> Values:
        if name == "peak_f":
            return f * self.peak if self.is_linear else self.highest_rate(f)
        if name == "reported_f" and self.reported_f is not None:
            return self._as_reported(self.reported_f, f)
        return f

    def _as_reported(self, reported: ReportedF, f: Values) -> Values:
        if reported.measure == "sum":
            return sum(self.f_by_fleet(f).values())
        sums = self.totals(f, ["dead_weight", "catch_numbers", "discard_deaths", "bpr"])
        if reported.measure == "exploitation" and reported.ages is None:
            return ratio(sums["dead_weight"], sums["bpr"])
        return in_measure(reported.measure, self.by_age(f), reported.ages, sums)


@singledispatch
def compile_model(model: Spec) -> Compiled:
    """Each type of model registers the function that reads it into arrays."""
    raise NotImplementedError


@remembered
def compiled(model: Spec) -> Compiled:
    """The model's arrays, which are made once and kept with it."""
    found = compile_model(model)
    found.reported_f = getattr(model, "reported_f", None)
    found.msy_of = getattr(model, "msy_of", "landings")
    return found


def require_room(size: int, shape: Shape) -> None:
    """Refuse a batch whose largest array would hold too many numbers."""
    if size > NUMBERS:
        raise invalid(
            f"a batch of shape {shape} needs arrays of {size:,} numbers, but the limit is "
            f"{NUMBERS:,}. Take it in parts."
        )
