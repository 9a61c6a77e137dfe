"""Groups that share the recruits, summed."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from fishref._engine import TAKEN, Quantity, Tangents, Totals
from fishref._numerics import Array, Shape, Values
from fishref.errors import FishrefError
from fishref.models._compiled.base import Compiled, Rows
from fishref.models._compiled.reported import ByAge
from fishref.models.parts import Units
from fishref.schedules import Recruitment


class Part(NamedTuple):
    model: Compiled
    share: Array
    spawns: bool
    units: Units

    def adds_to(self, name: Quantity) -> bool:
        """A group that does not spawn, such as the males, adds to all but spawning."""
        return self.spawns or name != "ssbpr"


class CompiledGroups(Compiled):
    """`scale` is the groups' own F for each unit of the whole's, which is over `fbar_ages`."""

    def __init__(
        self,
        parts: Sequence[Part],
        shape: Shape,
        recruitment: Recruitment | None,
        fbar_ages: Sequence[int] | None = None,
        scale: Values = 1.0,
    ) -> None:
        self.parts, self.shape, self.recruitment, self._scale = parts, shape, recruitment, scale
        # The same fleets fish every group, so their effort and their costs count once.
        first = parts[0].model
        self.costs = first.costs
        self.effort_per_f = first.effort_per_f * scale
        self.fbar_ages = fbar_ages or first.fbar_ages
        self.counts_eggs = any(part.spawns and part.model.counts_eggs for part in parts)
        self.has_first_capture = any(part.model.has_first_capture for part in parts)
        self.has_fixed_fleets = any(part.model.has_fixed_fleets for part in parts)
        self.is_linear = all(part.model.is_linear for part in parts)
        self.is_log_convex = all(part.model.is_log_convex for part in parts)
        self.has_corners = any(part.model.has_corners for part in parts)
        self.has_prices = all(part.model.has_prices for part in parts)

    def _highest(self, rate: Callable[[Compiled], Array]) -> Array:
        return reduce(np.maximum, (rate(part.model) * (part.share > 0) for part in self.parts))

    def _peak(self) -> Array:
        return self._highest(lambda x: x.peak) * self._scale

    def highest_rate(self, f: Values) -> Array:
        return self._highest(lambda x: x.highest_rate(f * self._scale))

    def _own(self, f: Values) -> Values:
        """The groups' F, for totals that are per unit of it."""
        return self.divisor(f) * self._scale

    def f_by_fleet(self, f: Values) -> dict[str, Values]:
        return reduce(or_, (part.model.f_by_fleet(f * self._scale) for part in self.parts))

    def without_fishing(self, name: Quantity) -> Array:
        return self._sum({name: part.model.without_fishing(name)} for part in self.parts)[name]

    def by_age(self, f: Values) -> ByAge:
        sums: ByAge = {}
        for part in self.parts:
            for age, x in part.model.by_age(f * self._scale * np.ones(self.shape)).items():
                sums[age] = sums.get(age, 0) + part.share * x
        return sums

    def _sum(self, totals: Iterable[Totals]) -> Totals:
        """Add up one set of totals from each group."""
        sums: Totals = {}
        everyone = np.zeros(self.shape)
        for part, values in zip(self.parts, totals, strict=True):
            for name, value in values.items():
                counts: Values = part.spawns or name != "ssbpr"
                if name in TAKEN or name == "catch_length":
                    counts = self._scale
                sums[name] = sums.get(name, everyone) + part.share * counts * value
        return sums

    def _sum_rows(self, tables: Sequence[Rows]) -> Rows:
        labels = dict.fromkeys(label for table in tables for label in table)
        return {label: self._sum(table.get(label, {}) for table in tables) for label in labels}

    def totals(self, f: Values, names: Collection[Quantity]) -> Totals:
        return self._sum(part.model.totals(self._own(f), names) for part in self.parts)

    def tangents(self, f: Values, names: Collection[Quantity]) -> Tangents:
        sums: Tangents = dict.fromkeys(names, (np.zeros(self.shape),) * 2)
        for part in self.parts:
            for name, (value, slope) in part.model.tangents(f * self._scale, names).items():
                share, (total, rise) = part.share * (part.spawns or name != "ssbpr"), sums[name]
                sums[name] = total + share * value, rise + share * self._scale * slope
        return sums

    def by_fleet(self, f: Values) -> Rows:
        return self._sum_rows([part.model.by_fleet(self._own(f)) for part in self.parts])

    def by_class(self, f: Values) -> tuple[str, Rows]:
        kinds, tables = zip(
            *(part.model.by_class(self._own(f)) for part in self.parts), strict=True
        )
        if len(set(kinds)) > 1:
            raise FishrefError(
                f"The groups have classes of {' and '.join(sorted(set(kinds)))}, which cannot be "
                "added. Ask each group's own model."
            )
        return kinds[0], dict(sorted(self._sum_rows(tables).items()))
