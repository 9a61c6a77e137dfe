"""Groups that share the recruits, summed."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from fishref._engine import Quantity, Tangents, Totals
from fishref._numerics import Array, Shape, Values
from fishref.errors import FishrefError
from fishref.models._compiled.base import Compiled, Rows
from fishref.models._compiled.reported import ByAge
from fishref.models.parts import Units
from fishref.schedules import Recruitment


class Part(NamedTuple):
    """One group, with its share of the recruits."""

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
        self.parts = parts
        self.shape = shape
        self.recruitment = recruitment
        self._scale = scale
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

    def totals(self, f: Values, names: Collection[Quantity]) -> Totals:
        return self._added(part.model.totals(f * self._scale, names) for part in self.parts)

    def tangents(self, f: Values, names: Collection[Quantity]) -> Tangents:
        values: list[Totals] = []
        slopes: list[Totals] = []
        for part in self.parts:
            own = part.model.tangents(f * self._scale, names)
            values.append({name: value for name, (value, _) in own.items()})
            # By the chain rule, since a group's slopes are against its own F.
            slopes.append({name: self._scale * slope for name, (_, slope) in own.items()})
        total = self._added(values)
        total_slope = self._added(slopes)
        return {name: (total[name], total_slope[name]) for name in names}

    def without_fishing(self, name: Quantity) -> Array:
        return self._added({name: part.model.without_fishing(name)} for part in self.parts)[name]

    def by_fleet(self, f: Values) -> Rows:
        return self._added_rows([part.model.by_fleet(f * self._scale) for part in self.parts])

    def by_class(self, f: Values) -> tuple[str, Rows]:
        kinds = set()
        tables = []
        for part in self.parts:
            kind, table = part.model.by_class(f * self._scale)
            kinds.add(kind)
            tables.append(table)
        if len(kinds) > 1:
            raise FishrefError(
                f"The groups have classes of {' and '.join(sorted(kinds))}, which cannot be "
                "added. Ask each group's own model."
            )
        return kinds.pop(), dict(sorted(self._added_rows(tables).items()))

    def by_age(self, f: Values) -> ByAge:
        own_f = f * self._scale * np.ones(self.shape)
        pooled: ByAge = {}
        for part in self.parts:
            for age, sums in part.model.by_age(own_f).items():
                pooled[age] = pooled.get(age, 0) + part.share * sums
        return pooled

    def f_by_fleet(self, f: Values) -> dict[str, Values]:
        # A fleet has one effort, in whichever groups it fishes.
        by_name: dict[str, Values] = {}
        for part in self.parts:
            by_name |= part.model.f_by_fleet(f * self._scale)
        return by_name

    def highest_rate(self, f: Values) -> Array:
        return self._highest(lambda group: group.highest_rate(f * self._scale))

    def _peak(self) -> Array:
        return self._highest(lambda group: group.peak) * self._scale

    def _highest(self, rate: Callable[[Compiled], Array]) -> Array:
        """The highest rate among the groups that have any recruits."""
        rates = (np.where(part.share > 0, rate(part.model), 0.0) for part in self.parts)
        return reduce(np.maximum, rates)

    def _added(self, each_group: Iterable[Totals]) -> Totals:
        """Add up one set of totals from each group, by their shares of the recruits."""
        added: Totals = {}
        nothing = np.zeros(self.shape)
        for part, totals in zip(self.parts, each_group, strict=True):
            for name, total in totals.items():
                share = part.share if part.adds_to(name) else 0.0
                added[name] = added.get(name, nothing) + share * total
        return added

    def _added_rows(self, tables: Sequence[Rows]) -> Rows:
        """The same for each fleet or class. A group may lack some."""
        labels = dict.fromkeys(label for table in tables for label in table)
        return {label: self._added(table.get(label, {}) for table in tables) for label in labels}
