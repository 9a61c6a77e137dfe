"""The age-structured model."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from fishref._engine import AgeSteps, Kernel
from fishref._numerics import Array, Values, along_first_axis, stack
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
    replaced,
    require,
    spec,
)
from fishref.errors import Problems
from fishref.models._compiled import CompiledStock, Fish, compile_model, read_rates, require_room
from fishref.models.base import StockModel
from fishref.models.parts import Spawning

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

    def _check(self, problems: Problems) -> None:
        if self.last < self.first:
            problems.add("last", f"{self.last} is below first, {self.first}.")
        if self.grows and not self.plus_group:
            problems.add("grows", "is for a plus group, but plus_group is false.")
        if self.oldest is not None and not self.plus_group:
            problems.add("oldest", "ends a plus group, but plus_group is false.")
        elif self.oldest is not None and self.oldest < self.last:
            problems.add("oldest", f"{self.oldest} is below last, {self.last}.")


@spec
class AgeModel(StockModel, tag="age"):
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


def years_at_last(ages: Ages) -> float:
    if not ages.plus_group:
        return 1
    return math.inf if ages.oldest is None else ages.oldest - ages.last + 1


def _growing_years(model: AgeModel) -> int:
    """The ages past the last that are steps of their own."""
    if not model.ages.grows:
        return 0
    most = years_at_last(model.ages) - 1
    m, path = model.stock.natural_mortality, "stock.natural_mortality"
    for span in _SPANS:
        ages = along_first_axis([0, min(span, most)], len(model.shape)) + model.ages.last
        ends = Fish.at_ages(model.stock, ages).read(m[-1] if isinstance(m, tuple) else m, path)
        if span >= most or span * ends.min() >= _EXTINCTION:
            break
    return int(min(span, most))


def mean_deaths(model: AgeModel, fish: Fish, caught: Fish) -> list[Array]:
    """What each fleet adds to the mean F, for a unit of effort among them all."""
    assert model.fbar_ages
    low, high = (age - model.ages.first for age in model.fbar_ages)
    # Sparing young fish must not raise the effort on the rest.
    uncut = read_rates([replaced(x, first_capture=None) for x in model.fleets], fish, caught)
    return [uncut.only(n).lethal()[low : high + 1].mean(axis=0) for n in range(len(model.fleets))]


@compile_model.register(AgeModel)
def compile_ages(model: AgeModel, effort_per_f: Values | None = None) -> CompiledStock:
    axes, growing = len(model.shape), _growing_years(model)
    labels = range(model.ages.first, model.ages.last + growing + 1)
    require_room(len(labels) * math.prod(model.shape), model.shape)
    ages = along_first_axis(labels, axes)
    fish = caught = Fish.at_ages(model.stock, ages, "ages", growing)
    if np.any(model.catch_time):
        caught = Fish.at_ages(model.stock, ages + model.catch_time, "ages", growing)
    rates = read_rates(model.fleets, fish, caught)
    if effort_per_f is None:
        mean = sum(mean_deaths(model, fish, caught)) if model.fbar_ages else 1.0
        require(mean > 0, "fbar_ages", NO_DEATHS)
        effort_per_f = 1 / mean
    rates = rates.with_effort([effort_per_f] * len(model.fleets))
    if math.isinf(years_at_last(model.ages)):
        message = "is 0 in the plus group, whose fish would live for ever. Give ages.oldest."
        require(rates.m[-1] > 0, "stock.natural_mortality", message)
    cohort = AgeSteps(
        m=rates.m,
        lethal=rates.lethal(),
        m_before=stack([model.spawning.m_before], axes),
        f_before=stack([model.spawning.f_before], axes),
        pulse=model.catch_equation == "pope",
        last_repeats=years_at_last(model.ages) - growing,
    )
    return CompiledStock(
        fleets=model.fleets,
        kernel=Kernel(rates, cohort, model.shape),
        fish=fish,
        caught=caught,
        step="age",
        labels=labels,
        recruit_age=model.ages.first,
        fbar_ages=model.fbar_ages,
        effort_per_f=effort_per_f,
    )
