"""The monthly model."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from fishref._engine import AgeSteps, Kernel
from fishref._numerics import Array, Indices, along_first_axis, stack
from fishref._spec import NON_NEGATIVE, ListOf, Number, Parameter, Whole, declare, memory_of, spec
from fishref.errors import Problems
from fishref.models._compiled import CompiledStock, Fish, compile_model, read_rates, require_room
from fishref.models.base import StockModel

_MONTH = Whole(1, 12)


@spec
class MonthlyModel(StockModel, tag="monthly"):
    """Monthly steps on a calendar (Katsukawa 2005). Rates are still per year.

    A month is half its M, a pulse that takes 1 - exp(-F s / 12), the other half, and then
    spawning. M, biomass and the catch are read at mid-month, and spawners at the month's end.
    Biomass is the mean over the year, just before each pulse.

    Checked against a plain loop over the months.
    """

    recruit_age: Parameter = declare(
        Number(NON_NEGATIVE), "Age in years as the first month starts."
    )
    first_month: int = declare(_MONTH, "The first month on the calendar. 1 is January.", default=1)
    months: int = declare(Whole(1, 12_000), "The number of months for which fish are followed.")
    spawning_months: Sequence[int] = declare(
        ListOf(_MONTH), "The calendar months among which a year's spawning is split equally."
    )

    def _check_layout(self, problems: Problems) -> None:
        self._check_seasons(12, problems)
        if len(set(self.spawning_months)) < len(self.spawning_months):
            problems.add("spawning_months", f"{list(self.spawning_months)} repeats a month.")
        if not np.isin(_calendar(self), self.spawning_months).any():
            problems.add("months", f"the stock never spawns: {self.months} end before it could.")


def _calendar(model: MonthlyModel) -> Indices:
    """The calendar month, 1 to 12, of each step."""
    return (model.first_month - 1 + np.arange(model.months)) % 12 + 1


@compile_model.register
def _(model: MonthlyModel) -> CompiledStock:
    require_room(model.months * math.prod(model.shape), model.shape)
    axes = len(model.shape)
    calendar = _calendar(model)
    labels = range(1, model.months + 1)
    memory = memory_of(model)

    def ages() -> tuple[Array, Array]:
        months_gone = along_first_axis(labels, axes)
        return model.recruit_age + (months_gone - 0.5) / 12, model.recruit_age + months_gone / 12

    at_middle, at_end = memory.recall("ages", ages, model.recruit_age, model.months, axes)
    fish = Fish.at_ages(model.stock, at_middle, "months")
    spawners = Fish.at_ages(model.stock, at_end, "months")

    rates = read_rates(model.fleets, fish, fish, spawners, memory).with_effort(
        1.0 if fleet.season is None else stack(fleet.season, axes)[calendar - 1]
        for fleet in model.fleets
    )
    spawns = along_first_axis(np.isin(calendar, model.spawning_months), axes)
    rates = attrs.evolve(rates, spawning_share=spawns / len(model.spawning_months))

    # All of a month's mortality comes before its spawning.
    whole_month = stack([1.0], axes)
    cohort = AgeSteps(
        m=rates.m / 12,
        dead_f_per_unit=rates.dead_f_per_unit() / 12,
        fixed_f=rates.fixed_f() / 12,
        m_before=whole_month,
        f_before=whole_month,
        pulse=True,
        duration=1 / 12,
    )
    return CompiledStock(
        fleets=model.fleets,
        kernel=Kernel(rates, cohort, model.shape),
        fish=fish,
        spawners=spawners,
        step="month",
        labels=labels,
        recruit_age=model.recruit_age,
        calendar=calendar,
    )
