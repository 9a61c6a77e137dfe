"""The monthly model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from fishref._numerics import along_first_axis, stack
from fishref._spec import NON_NEGATIVE, ListOf, Number, Parameter, Whole, declare, spec
from fishref.errors import Problems
from fishref.models.base import StockModel
from fishref.models.cohorts import AgeSteps
from fishref.models.fish import Fish
from fishref.models.kernel import Kernel
from fishref.models.rates import Rates

_MONTH = Whole(1, 12)


@spec
class MonthlyModel(StockModel):
    """Monthly steps on a calendar (Katsukawa 2005). Rates are still per year.

    A month is half its M, a pulse that takes 1 - exp(-F s / 12), the other half, and then
    spawning. M, biomass and the catch are read at mid-month, and spawners at the month's end.
    Biomass is the mean over the year, just before each pulse.

    Checked against a plain loop over the months.
    """

    _tag = "monthly"
    recruit_age: Parameter = declare(
        Number(NON_NEGATIVE), "Age in years as the first month starts."
    )
    first_month: int = declare(_MONTH, "The first month on the calendar. 1 is January.", default=1)
    months: int = declare(Whole(1, 12_000), "The number of months for which fish are followed.")
    spawning_months: Sequence[int] = declare(
        ListOf(_MONTH), "The calendar months among which a year's spawning is split equally."
    )

    def _check_layout(self, problems: Problems) -> None:
        if len(set(self.spawning_months)) < len(self.spawning_months):
            problems.add("spawning_months", f"{list(self.spawning_months)} repeats a month.")
        if not np.isin(self._calendar(), self.spawning_months).any():
            problems.add("months", f"the stock never spawns: {self.months} end before it could.")

    def _calendar(self) -> Any:
        """The calendar month, 1 to 12, of each step."""
        return (self.first_month - 1 + np.arange(self.months)) % 12 + 1

    def _class_labels(self) -> tuple[str, Sequence[Any]]:
        return "month", range(1, self.months + 1)

    def _numbers_needed(self) -> int:
        return math.prod(self.shape) * self.months

    def _build(self) -> Kernel:
        axes, calendar = len(self.shape), self._calendar()
        ends = along_first_axis(self._class_labels()[1], axes)
        rates = Rates.read(
            self.fleets,
            Fish.at_ages(self.stock, self.recruit_age + (ends - 0.5) / 12, "months"),
            spawners=Fish.at_ages(self.stock, self.recruit_age + ends / 12, "months"),
        ).with_effort(
            1.0 if fleet.season is None else stack(fleet.season, axes)[calendar - 1]
            for fleet in self.fleets
        )
        spawns = along_first_axis(np.isin(calendar, self.spawning_months), axes)
        rates = attrs.evolve(rates, spawning_share=spawns / len(self.spawning_months))
        whole_month = stack([1.0], axes)
        cohort = AgeSteps(
            m=rates.m / 12,
            lethal=rates.lethal() / 12,
            m_before=whole_month,
            f_before=whole_month,
            pulse=True,
            duration=1 / 12,
        )
        return Kernel(rates, cohort, self.shape)

    def _recruit_age(self) -> Any:
        return self.recruit_age
