"""The age-structured model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Literal

import numpy as np

from fishref._numerics import Array, along_first_axis, stack
from fishref._results import restore
from fishref._spec import (
    PROPORTION,
    Choice,
    Flag,
    ListOf,
    Nested,
    Number,
    Parameter,
    Spec,
    Whole,
    declare,
    require,
    spec,
)
from fishref.errors import Problems
from fishref.models.base import Rows, StockModel
from fishref.models.cohorts import AgeSteps
from fishref.models.fish import Fish
from fishref.models.kernel import Kernel
from fishref.models.parts import Spawning
from fishref.models.rates import Rates

_AGE = Whole(0, 1000)
NO_DEATHS = "fishing kills no fish of these ages."
# A plus group that grows is written out until exp(-this) of its fish are left unfished, or for the
# longest of these spans. The rest keep the values that they then have.
_EXTINCTION = 25
_SPANS = (25, 50, 75, 100, 150, 200, 300, 500, 1000)


@spec
class Ages(Spec):
    """The ages of an age model, in whole years."""

    first: int = declare(_AGE, "The age of recruits.")
    last: int = declare(_AGE, "The last age with values of its own.")
    plus_group: bool = declare(
        Flag(), "true if fish live on past the last age with its values; false if they end there."
    )
    oldest: int | None = declare(
        Whole(0, 10_000), "The age at which the plus group ends. By default, never.", default=None
    )
    grows: bool = declare(
        Flag(),
        "true if fish go on growing in the plus group: curves are read at each of its ages, while "
        "lists keep their last value.",
        default=False,
    )

    def __setstate__(self, state: dict[str, Any]) -> None:
        restore(self, state)

    def _check(self, problems: Problems) -> None:
        if self.last < self.first:
            problems.add("last", f"{self.last} is below first, {self.first}.")
        if self.grows and not self.plus_group:
            problems.add("grows", "is for a plus group, but plus_group is false.")
        if self.oldest is not None and not self.plus_group:
            problems.add("oldest", "ends a plus group, but plus_group is false.")
        elif self.oldest is not None and self.oldest < self.last:
            problems.add("oldest", f"{self.oldest} is below last, {self.last}.")

    def _years_at_last(self) -> float:
        if not self.plus_group:
            return 1
        return math.inf if self.oldest is None else self.oldest - self.last + 1


@spec
class AgeModel(StockModel):
    """Yearly steps of age.

    With Z = M + F s, survival is exp(-Z) and the catch is N F s (1 - exp(-Z)) / Z (Baranov), or
    N exp(-M / 2) (1 - exp(-F s)) (Pope). Curves are read at the start of the year.

    Checked against fishmethods on Georges Bank haddock.

    Examples
    --------
    >>> import fishref as fr
    >>> model = fr.AgeModel(
    ...     ages=fr.Ages(first=1, last=3, plus_group=True),
    ...     stock=fr.Stock(weight=[0.5, 1, 2], natural_mortality=0.2, maturity=[0, 1, 1]),
    ...     fleets=[fr.Fleet(selectivity=[0, 1, 1])],
    ... )
    >>> round(model.per_recruit(0.3).ypr, 4)
    0.7892
    """

    _tag = "age"
    ages: Ages = declare(Nested(Ages), "The ages: first, last and plus_group.")
    spawning: Spawning = declare(
        Nested(Spawning), "When fish spawn. By default, as the year starts.", default=Spawning()
    )
    fbar_ages: Sequence[int] | None = declare(
        ListOf(_AGE, length=2),
        "First and last age over which F is the mean rate of fishing deaths, as ICES reports it.",
        default=None,
    )
    catch_equation: Literal["baranov", "pope"] = declare(
        Choice("baranov", "pope"),
        'Fishing goes on all year ("baranov"), or is a pulse at mid-year ("pope").',
        default="baranov",
    )
    catch_time: Parameter = declare(
        Number(PROPORTION),
        "How far into the year the catch's curves are read: its weight, selectivity and price.",
        default=0.0,
    )

    def _check_layout(self, problems: Problems) -> None:
        super()._check_layout(problems)
        first, last = self.ages.first, self.ages.last
        if self.fbar_ages and not first <= self.fbar_ages[0] <= self.fbar_ages[1] <= last:
            message = f"{list(self.fbar_ages)} is not a range within ages {first} to {last}."
            problems.add("fbar_ages", message)

    def _check_selectivity(self) -> None:
        # A mean F makes the scale of a lone fleet's selectivity immaterial.
        if self.fbar_ages is None or len(self.fleets) > 1:
            super()._check_selectivity()

    @cached_property
    def _growing_years(self) -> int:
        """The ages past the last that are steps of their own."""
        if not self.ages.grows:
            return 0
        most = self.ages._years_at_last() - 1
        m, path = self.stock.natural_mortality, "stock.natural_mortality"
        for span in _SPANS:
            ages = along_first_axis([0, min(span, most)], len(self.shape)) + self.ages.last
            ends = Fish.at_ages(self.stock, ages).read(m[-1] if isinstance(m, tuple) else m, path)
            if span >= most or span * ends.min() >= _EXTINCTION:
                break
        return int(min(span, most))

    def _class_labels(self) -> tuple[str, Sequence[Any]]:
        return "age", range(self.ages.first, self.ages.last + self._growing_years + 1)

    def _by_class(self, f: Any) -> tuple[str, Rows]:
        what, rows = super()._by_class(f)
        last = self.ages.last
        older = [rows.pop(last + 1 + year) for year in range(self._growing_years)]
        rows[last] = {name: sum((row[name] for row in older), x) for name, x in rows[last].items()}
        return what, rows

    def _numbers_needed(self) -> int:
        return math.prod(self.shape) * len(self._class_labels()[1])

    def _mean_deaths(self, fish: Fish, caught: Fish) -> list[Array]:
        """What each fleet adds to the mean F, for a unit of effort among them all."""
        assert self.fbar_ages
        low, high = (age - self.ages.first for age in self.fbar_ages)
        # Sparing young fish must not raise the effort on the rest.
        uncut = Rates.read([fleet._with(first_capture=None) for fleet in self.fleets], fish, caught)
        return [
            uncut.only(n).lethal()[low : high + 1].mean(axis=0) for n in range(len(self.fleets))
        ]

    def _effort_per_f(self, fish: Fish, caught: Fish) -> Any:
        if not self.fbar_ages:
            return 1.0
        mean = sum(self._mean_deaths(fish, caught))
        require(mean > 0, "fbar_ages", NO_DEATHS)
        return 1 / mean

    def _build(self) -> Kernel:
        axes, growing = len(self.shape), self._growing_years
        ages = along_first_axis(self._class_labels()[1], axes)
        fish = caught = Fish.at_ages(self.stock, ages, "ages", growing)
        if np.any(self.catch_time):
            caught = Fish.at_ages(self.stock, ages + self.catch_time, "ages", growing)
        rates = Rates.read(self.fleets, fish, caught)
        rates = rates.with_effort([self._effort_per_f(fish, caught)] * len(self.fleets))
        if math.isinf(self.ages._years_at_last()):
            message = "is 0 in the plus group, whose fish would live for ever. Give ages.oldest."
            require(rates.m[-1] > 0, "stock.natural_mortality", message)
        cohort = AgeSteps(
            m=rates.m,
            lethal=rates.lethal(),
            m_before=stack([self.spawning.m_before], axes),
            f_before=stack([self.spawning.f_before], axes),
            pulse=self.catch_equation == "pope",
            last_repeats=self.ages._years_at_last() - growing,
        )
        return Kernel(rates, cohort, self.shape)

    def _f_meaning(self) -> str:
        if self.fbar_ages is None:
            return super()._f_meaning()
        low, high = self.fbar_ages
        cut = any(fleet.first_capture for fleet in self.fleets)
        proviso = ", were there no first_capture" if cut else ""
        return f"F is the mean rate of fishing deaths per year over ages {low} to {high}{proviso}."

    def _f_scale(self) -> Any:
        return sum(fleet.effort for fleet in self._kernel.rates.fleets)

    def _recruit_age(self) -> Any:
        return self.ages.first

    def _unselective(self) -> dict[str, Any]:
        return super()._unselective() | {"spawning": Spawning(m_before=self.spawning.m_before)}
