"""One stock and its fleets, at the steps of its model."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
import numpy as np

from fishref._engine import STANDING, TAKEN, Kernel, Quantity, Steps, Totals
from fishref._numerics import Array, Indices, Values
from fishref._spec import Spec
from fishref.models._compiled.base import Compiled, Costs, Rows, compiled
from fishref.models._compiled.fish import Fish
from fishref.models._compiled.reading import schedule_table
from fishref.models.parts import Fleet, fleet_names

if TYPE_CHECKING:
    import pandas as pd


class DiscreteSteps(NamedTuple):
    """Steps in each of which fishing can be chosen freely: the years of each, and its labels."""

    kernel: Kernel
    years: Array
    labels: dict[str, Any]


class CompiledStock(Compiled):
    """A kernel, and what its steps are.

    Parameters
    ----------
    fish, caught, spawners
        The fish of each step. They may be of other ages when they are caught, and when they spawn.
    step, labels
        What a step is, such as "age", and the label of each.
    calendar
        The calendar month of each step, if they are months.
    """

    def __init__(
        self,
        fleets: Sequence[Fleet],
        kernel: Kernel,
        fish: Fish,
        *,
        step: str,
        labels: Sequence[float],
        recruit_age: Values,
        caught: Fish | None = None,
        spawners: Fish | None = None,
        fbar_ages: Sequence[int] | None = None,
        effort_per_f: Values = 1.0,
        calendar: Indices | None = None,
    ) -> None:
        self.fleets, self.kernel, self.shape = fleets, kernel, kernel.shape
        self.fish, self.caught, self.spawners = fish, caught or fish, spawners or fish
        self.step, self.labels, self.calendar = step, labels, calendar
        self.recruit_age, self.recruitment = recruit_age, fish.stock.recruitment
        self.fbar_ages, self.effort_per_f = fbar_ages, effort_per_f
        self.counts_eggs = fish.stock.fecundity is not None
        self.has_first_capture = any(fleet.first_capture for fleet in fleets)
        per_f = (np.nan if x.variable_cost is None else x.variable_cost for x in fleets)
        variable = sum(cost * x.share for cost, x in zip(per_f, kernel.rates.fleets, strict=True))
        self.costs = Costs(variable, sum(fleet.fixed_cost for fleet in fleets))

    def _peak(self) -> Array:
        return np.asarray(self.kernel.rates.lethal().max(axis=0))

    def _kernel_for(self, f: Values) -> Kernel:
        return self.kernel

    def totals(self, f: Values, names: Collection[Quantity]) -> Totals:
        return self._kernel_for(f).totals(f, names)

    def by_fleet(self, f: Values) -> Rows:
        kernel = self._kernel_for(f)
        return {
            name: attrs.evolve(kernel, rates=kernel.rates.only(index)).totals(f, TAKEN)
            for index, name in enumerate(fleet_names(self.fleets))
        }

    def by_class(self, f: Values) -> tuple[str, Rows]:
        """The steps of a plus group that grows are one class."""
        columns = self.kernel.by_step(f, STANDING + TAKEN)
        count = len(self.labels) - self.fish.unlisted
        return self.step, {
            label: {
                name: x[n] if n < count - 1 else x[n:].sum(axis=0) for name, x in columns.items()
            }
            for n, label in enumerate(self.labels[:count])
        }

    def schedules(self) -> pd.DataFrame:
        names = fleet_names(self.fleets)
        return schedule_table(self.fish, self.kernel.rates, names, self.step, self.labels)

    def discrete_steps(self) -> DiscreteSteps:
        cohort, labels = self.kernel.cohort, {self.step: self.labels}
        assert isinstance(cohort, Steps)
        months = {"calendar_month": self.calendar, "age": self.fish.places}
        years = np.full(len(cohort.m), cohort.duration)
        return DiscreteSteps(self.kernel, years, labels | ({} if self.calendar is None else months))

    def usual_catch(self) -> Fish:
        """Fish as they are caught, from the smallest to the largest that is worth showing."""
        return self.caught

    def whole_catch(self) -> Fish:
        """The same, up to the largest of all."""
        return self.caught


def compiled_stock(model: Spec) -> CompiledStock:
    found = compiled(model)
    assert isinstance(found, CompiledStock)
    return found
