"""One stock and its fleets, at the steps of its model."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import attrs
import numpy as np

from fishref._engine import (
    STANDING,
    TAKEN,
    FleetRates,
    HarvestSteps,
    Kernel,
    Quantity,
    Steps,
    Tangents,
    Totals,
)
from fishref._numerics import Array, Indices, Values, along_first_axis
from fishref._spec import Spec
from fishref.models._compiled.base import Compiled, Costs, Rows, compiled
from fishref.models._compiled.fish import Fish
from fishref.models._compiled.reading import schedule_table
from fishref.models._compiled.reported import ByAge, year_sums
from fishref.models.parts import Fleet, fleet_names

if TYPE_CHECKING:
    import pandas as pd

_Sums: TypeAlias = Callable[[Kernel, Values, Collection[Quantity]], Totals]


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
        self.has_fixed_fleets = any(fleet.fixed for fleet in fleets)
        self.has_prices = all(fleet.price is not None for fleet in fleets)
        harvest = kernel.cohort if isinstance(kernel.cohort, HarvestSteps) else None
        self.is_log_convex = harvest is None
        self.has_corners = harvest is not None and bool(
            np.any(harvest.dead_f_per_unit > harvest.full)
        )
        self.is_linear = self.is_log_convex and not self.has_fixed_fleets
        self.costs = _costs(fleets, kernel.rates.fleets)

    def _peak(self) -> Array:
        return np.asarray(self.kernel.rates.dead_f_per_unit().max(axis=0))

    def _kernel_for(self, f: Values) -> Kernel:
        return self.kernel

    def _summed(
        self, kernel: Kernel, add_up: _Sums, f: Values, names: Collection[Quantity]
    ) -> Totals:
        """A kernel's sums, with what the fixed fleets take."""
        totals = add_up(kernel, f, names)
        if self.has_fixed_fleets:
            exposed = [x for x in names if kernel.term(x).of == "exposed"]
            taken = add_up(kernel.of_fixed_fleets, f, exposed)
            totals |= {name: totals[name] + x / self.divisor(f) for name, x in taken.items()}
        return totals

    def totals(self, f: Values, names: Collection[Quantity]) -> Totals:
        return self._summed(self._kernel_for(f), Kernel.totals, f, names)

    def tangents(self, f: Values, names: Collection[Quantity]) -> Tangents:
        kernel = self._kernel_for(f)
        found = kernel.tangents(f, names)
        if taken := [name for name in names if name in TAKEN]:
            fixed = kernel.of_fixed_fleets.tangents(f, taken) if self.has_fixed_fleets else {}
            for name in taken:
                (per_f, slope), (held, held_slope) = found[name], fixed.get(name, (0.0, 0.0))
                found[name] = f * per_f + held, per_f + f * slope + held_slope
        return found

    def without_fishing(self, name: Quantity) -> Array:
        kernel = self.kernel
        if self.has_fixed_fleets:
            kernel = attrs.evolve(kernel, cohort=kernel.cohort.without_fixed_fleets())
        return kernel.totals(0.0, [name])[name]

    def by_fleet(self, f: Values) -> Rows:
        kernel = self._kernel_for(f)
        return {
            name: self._summed(
                attrs.evolve(kernel, rates=kernel.rates.only(index)), Kernel.totals, f, TAKEN
            )
            for index, name in enumerate(fleet_names(self.fleets))
        }

    def _folded(self, x: Array, seasons: int) -> list[Array]:
        """A row for each listed step. The years of a plus group that grows are one."""
        last = len(x) - self.fish.unlisted * seasons // self.fish.seasons - seasons
        return [*x[:last], *(x[last + n :: seasons].sum(axis=0) for n in range(seasons))]

    def by_class(self, f: Values) -> tuple[str, Rows]:
        columns = self._summed(self.kernel, Kernel.by_step, f, STANDING + TAKEN)
        rows = {name: self._folded(x, self.fish.seasons) for name, x in columns.items()}
        listed = self.labels[: len(self.labels) - self.fish.unlisted]
        return self.step, {
            label: {name: x[n] for name, x in rows.items()} for n, label in enumerate(listed)
        }

    def by_age(self, f: Values) -> ByAge:
        seasons, (cohort, at) = self.fish.seasons, self.kernel.aligned(f)
        starts = self.kernel.by_step(f, ["numbers", "bpr"])
        m, fished = (yearly(x, seasons) for x in (cohort.m, cohort.fished(at)))
        sums = year_sums(starts["numbers"][::seasons], starts["bpr"][::seasons], m, fished)
        return dict(enumerate(self._folded(np.moveaxis(sums, 1, 0), 1), int(self.labels[0])))

    def f_by_fleet(self, f: Values) -> dict[str, Values]:
        cohort, scale = self.kernel.cohort, f
        assert isinstance(cohort, Steps)
        aligned, at = self.kernel.aligned(f)
        if isinstance(aligned, HarvestSteps):
            scale = f * aligned.harvest(at)[0]
        steps = np.ones(cohort.m.shape) * cohort.duration
        return {
            name: (1 if x.fixed else scale) * (x.effort * steps)[: self.fish.seasons].sum(axis=0)
            for name, x in zip(fleet_names(self.fleets), self.kernel.rates.fleets, strict=True)
        }

    def highest_rate(self, f: Values) -> Array:
        cohort, at = self._kernel_for(f).aligned(f)
        return np.asarray(cohort.rate(at).max(axis=0))

    def schedules(self) -> pd.DataFrame:
        names = fleet_names(self.fleets)
        return schedule_table(self.fish, self.kernel.rates, names, self.step, self.labels)

    def discrete_steps(self) -> DiscreteSteps:
        cohort, labels = self.kernel.cohort, {self.step: self.labels}
        assert isinstance(cohort, Steps)
        months = {"calendar_month": self.calendar, "age": self.fish.places}
        years = along_first_axis(np.ones(len(cohort.m)), len(self.shape)) * cohort.duration
        return DiscreteSteps(self.kernel, years, labels | ({} if self.calendar is None else months))

    def usual_catch(self) -> Fish:
        """Fish as they are caught, from the smallest to the largest that is worth showing."""
        return self.caught

    def whole_catch(self) -> Fish:
        """The same, up to the largest of all."""
        return self.caught


def yearly(by_step: Array, seasons: int) -> Array:
    """The sum over each year's seasons."""
    return np.asarray(by_step.reshape(-1, seasons, *by_step.shape[1:]).sum(axis=1))


def _costs(fleets: Sequence[Fleet], rates: Sequence[FleetRates]) -> Costs:
    """What a fixed fleet's effort costs is the same at any F, and need not be given."""
    variable: Values = 0.0
    fixed: Values = sum(fleet.fixed_cost for fleet in fleets)
    for fleet, rate in zip(fleets, rates, strict=True):
        cost = fleet.variable_cost
        if not fleet.fixed:
            variable = variable + (np.nan if cost is None else cost) * rate.share
        elif cost is not None and fleet.f is not None:
            fixed = fixed + cost * fleet.f
    return Costs(variable, fixed)


def compiled_stock(model: Spec) -> CompiledStock:
    found = compiled(model)
    assert isinstance(found, CompiledStock)
    return found
