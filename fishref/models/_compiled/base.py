"""What every model compiles to, and the way there."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property, singledispatch
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fishref._core.limits import NUMBERS
from fishref._engine import STANDING, TAKEN, Quantity, Totals
from fishref._numerics import Array, Shape, Values, ratio
from fishref._spec import Spec
from fishref._spec.base import remembered
from fishref.errors import invalid
from fishref.schedules import Recruitment

# Totals by fleet, or by class.
Rows: TypeAlias = dict[Any, Totals]

# The totals from which each derived quantity follows.
_NEEDS: dict[Quantity, tuple[Quantity, ...]] = {
    "f": (),
    "peak_f": (),
    "spr": ("ssbpr",),
    "mean_weight": ("ypr", "catch_numbers"),
    "mean_length": ("catch_length", "catch_numbers"),
}


class Costs(NamedTuple):
    """Yearly cost for each unit of F, and at any F. NaN unless every fleet has costs."""

    variable: Values = math.nan
    fixed: Values = math.nan


class Compiled(ABC):
    """A model with all the work done that does not depend on F."""

    shape: Shape
    recruitment: Recruitment | None
    costs: Costs
    counts_eggs: bool
    has_first_capture: bool
    fbar_ages: Sequence[int] | None
    # Fishing mortality at a selectivity of 1, per unit F.
    effort_per_f: Values

    @abstractmethod
    def totals(self, f: Values, names: Collection[Quantity]) -> Totals:
        """Sums over the cohort's life. What the fleets take is per unit F."""

    @abstractmethod
    def by_fleet(self, f: Values) -> Rows: ...

    @abstractmethod
    def by_class(self, f: Values) -> tuple[str, Rows]:
        """What the classes are of, and the totals in each."""

    @abstractmethod
    def _peak(self) -> Array: ...

    @cached_property
    def peak(self) -> Array:
        """The highest rate of fishing deaths, per unit F."""
        return self._peak()

    @cached_property
    def unfished(self) -> Array:
        return self.totals(0.0, ["ssbpr"])["ssbpr"]

    def values(self, f: Values, names: Iterable[Quantity]) -> Totals:
        """Several per-recruit quantities, in one pass over the cohort."""
        needs = {name: _NEEDS.get(name, (name,)) for name in names}
        totals = self.totals(f, {total for needed in needs.values() for total in needed})
        values = {}
        for name, needed in needs.items():
            if name in TAKEN:
                values[name] = f * totals[name]
            elif name in STANDING:
                values[name] = totals[name]
            elif name == "spr":
                # Rounding can differ between a batch and its unfished total; 1 stays exact.
                values[name] = np.where(f == 0, 1, np.minimum(totals["ssbpr"] / self.unfished, 1))
            elif needed:
                # These totals are per unit F, so a mean has its limit at F = 0.
                values[name] = ratio(totals[needed[0]], totals[needed[1]])
            else:
                values[name] = f * (self.peak if name == "peak_f" else 1) * np.ones(self.shape)
        return values


@singledispatch
def compile_model(model: Spec) -> Compiled:
    """Each type of model registers the function that reads it into arrays."""
    raise NotImplementedError


@remembered
def compiled(model: Spec) -> Compiled:
    return compile_model(model)


def require_room(size: int, shape: Shape) -> None:
    """Refuse a batch whose largest array would hold too many numbers."""
    if size > NUMBERS:
        raise invalid(
            f"a batch of shape {shape} needs arrays of {size:,} numbers, but the limit is "
            f"{NUMBERS:,}. Take it in parts."
        )
