"""Groups that share the recruits, summed."""

from collections.abc import Collection, Iterable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from fishref._engine import Quantity, Totals
from fishref._numerics import Array, Shape, Values
from fishref.errors import FishrefError
from fishref.models._compiled.base import Compiled, Rows
from fishref.models.parts import Units
from fishref.schedules import Recruitment


class Part(NamedTuple):
    model: Compiled
    share: Array
    spawns: bool
    units: Units


class CompiledGroups(Compiled):
    def __init__(
        self, parts: Sequence[Part], shape: Shape, recruitment: Recruitment | None
    ) -> None:
        self.parts, self.shape, self.recruitment = parts, shape, recruitment
        # The same fleets fish every group, so their effort and their costs count once.
        first = parts[0].model
        self.costs = first.costs
        self.effort_per_f = first.effort_per_f
        self.fbar_ages = first.fbar_ages
        self.counts_eggs = any(part.spawns and part.model.counts_eggs for part in parts)
        self.has_first_capture = any(part.model.has_first_capture for part in parts)

    def _peak(self) -> Array:
        return reduce(np.maximum, (part.model.peak * (part.share > 0) for part in self.parts))

    def _sum(self, totals: Iterable[Totals]) -> Totals:
        """Add up one set of totals from each group."""
        sums: Totals = {}
        everyone = np.zeros(self.shape)
        for part, values in zip(self.parts, totals, strict=True):
            for name, value in values.items():
                counts = part.spawns or name != "ssbpr"
                sums[name] = sums.get(name, everyone) + part.share * counts * value
        return sums

    def _sum_rows(self, tables: Sequence[Rows]) -> Rows:
        labels = dict.fromkeys(label for table in tables for label in table)
        return {label: self._sum(table.get(label, {}) for table in tables) for label in labels}

    def totals(self, f: Values, names: Collection[Quantity]) -> Totals:
        return self._sum(part.model.totals(f, names) for part in self.parts)

    def by_fleet(self, f: Values) -> Rows:
        return self._sum_rows([part.model.by_fleet(f) for part in self.parts])

    def by_class(self, f: Values) -> tuple[str, Rows]:
        kinds, tables = zip(*(part.model.by_class(f) for part in self.parts), strict=True)
        if len(set(kinds)) > 1:
            raise FishrefError(
                f"The groups have classes of {' and '.join(sorted(set(kinds)))}, which cannot be "
                "added. Ask each group's own model."
            )
        return kinds[0], dict(sorted(self._sum_rows(tables).items()))
