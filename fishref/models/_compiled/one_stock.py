"""One stock and its fleets, at the steps of its model."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
import numpy as np

from fishref._engine import FleetRates, HarvestSteps, Kernel, Quantity, Steps, Tangents, Totals
from fishref._numerics import Array, Indices, Values, along_first_axis
from fishref._spec import Spec
from fishref.models._compiled.base import BY_CLASS, BY_FLEET, Compiled, Costs, Rows, compiled
from fishref.models._compiled.fish import Fish
from fishref.models._compiled.reading import schedule_table
from fishref.models._compiled.reported import ByAge, year_sums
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
    recruit_age
        The age, in years, at which fish enter the model.
    effort_per_f
        Fishing mortality at a selectivity of 1, per unit F. With `fbar_ages` it need not be 1.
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
        self.fleets = fleets
        self.kernel = kernel
        self.shape = kernel.shape
        self.fish = fish
        self.caught = caught or fish
        self.spawners = spawners or fish
        self.step = step
        self.labels = labels
        self.calendar = calendar
        self.recruit_age = recruit_age
        self.recruitment = fish.stock.recruitment
        self.fbar_ages = fbar_ages
        self.effort_per_f = effort_per_f
        self.costs = _costs(fleets, kernel.rates.fleets)
        self.counts_eggs = fish.stock.fecundity is not None
        self.has_first_capture = any(fleet.first_capture for fleet in fleets)
        self.has_fixed_fleets = any(fleet.fixed for fleet in fleets)
        self.has_prices = all(fleet.price is not None for fleet in fleets)

        cohort = kernel.cohort
        if isinstance(cohort, HarvestSteps):
            self.is_log_convex = False
            self.has_corners = bool(np.any(cohort.dead_f_per_unit > cohort.full))
        else:
            self.is_log_convex = True
            self.has_corners = False
        self.is_linear = self.is_log_convex and not self.has_fixed_fleets

    def totals(self, f: Values, names: Collection[Quantity]) -> Totals:
        return self._kernel_for(f).totals(f, names)

    def tangents(self, f: Values, names: Collection[Quantity]) -> Tangents:
        return self._kernel_for(f).tangents(f, names)

    def _kernel_for(self, f: Values) -> Kernel:
        """Only a continuous model has more than one: a high F needs a finer quadrature."""
        return self.kernel

    def without_fishing(self, name: Quantity) -> Array:
        kernel = self.kernel
        if self.has_fixed_fleets:
            kernel = attrs.evolve(kernel, cohort=kernel.cohort.without_fixed_fleets())
        return kernel.totals(0.0, [name])[name]

    def by_fleet(self, f: Values) -> Rows:
        kernel = self._kernel_for(f)
        rows: Rows = {}
        for index, name in enumerate(fleet_names(self.fleets)):
            # The cohort still meets every fleet, but only this one's catch is counted.
            own = attrs.evolve(kernel, rates=kernel.rates.only(index))
            rows[name] = own.totals(f, BY_FLEET)
        return rows

    def by_class(self, f: Values) -> tuple[str, Rows]:
        columns = {
            name: self._listed(by_step, self.fish.seasons)
            for name, by_step in self.kernel.by_step(f, BY_CLASS).items()
        }
        listed = self.labels[: len(self.labels) - self.fish.unlisted]
        rows: Rows = {}
        for place, label in enumerate(listed):
            rows[label] = {name: column[place] for name, column in columns.items()}
        return self.step, rows

    def by_age(self, f: Values) -> ByAge:
        seasons = self.fish.seasons
        cohort, aligned_f = self.kernel.aligned(f)
        starts = self.kernel.by_step(f, ["numbers", "bpr"])
        sums = year_sums(
            numbers=starts["numbers"][::seasons],
            biomass=starts["bpr"][::seasons],
            m=yearly(cohort.m, seasons),
            fished=yearly(cohort.fished(aligned_f), seasons),
        )
        each_age = self._listed(np.moveaxis(sums, 1, 0), 1)
        return dict(enumerate(each_age, start=int(self.labels[0])))

    def _listed(self, by_step: Array, rows_per_year: int) -> list[Array]:
        """A row for each listed step. The years of a plus group that grows are summed into one."""
        unlisted_rows = self.fish.unlisted * rows_per_year // self.fish.seasons
        last_year = len(by_step) - unlisted_rows - rows_per_year
        plus_group = [
            by_step[last_year + season :: rows_per_year].sum(axis=0)
            for season in range(rows_per_year)
        ]
        return [*by_step[:last_year], *plus_group]

    def f_by_fleet(self, f: Values) -> dict[str, Values]:
        cohort = self.kernel.cohort
        assert isinstance(cohort, Steps)
        level = f
        aligned, aligned_f = self.kernel.aligned(f)
        if isinstance(aligned, HarvestSteps):
            level = f * aligned.harvest(aligned_f)[0]
        years = np.ones(cohort.m.shape) * cohort.duration
        by_name: dict[str, Values] = {}
        for name, fleet in zip(fleet_names(self.fleets), self.kernel.rates.fleets, strict=True):
            in_a_year = (fleet.effort * years)[: self.fish.seasons].sum(axis=0)
            by_name[name] = in_a_year if fleet.fixed else level * in_a_year
        return by_name

    def highest_rate(self, f: Values) -> Array:
        cohort, aligned_f = self._kernel_for(f).aligned(f)
        return np.asarray(cohort.rate(aligned_f).max(axis=0))

    def _peak(self) -> Array:
        return np.asarray(self.kernel.rates.dead_f_per_unit().max(axis=0))

    def schedules(self) -> pd.DataFrame:
        names = fleet_names(self.fleets)
        return schedule_table(self.fish, self.kernel.rates, names, self.step, self.labels)

    def discrete_steps(self) -> DiscreteSteps:
        cohort = self.kernel.cohort
        assert isinstance(cohort, Steps)
        labels: dict[str, Any] = {self.step: self.labels}
        if self.calendar is not None:
            labels |= {"calendar_month": self.calendar, "age": self.fish.places}
        years = along_first_axis(np.ones(len(cohort.m)), len(self.shape)) * cohort.duration
        return DiscreteSteps(self.kernel, years, labels)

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
    """`compiled`, for a model that is known to be of one stock."""
    found = compiled(model)
    assert isinstance(found, CompiledStock)
    return found
