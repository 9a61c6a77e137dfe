"""The age-structured model."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from fishref._spec import (
    PROPORTION,
    SHARE,
    Choice,
    Flag,
    ListOf,
    Nested,
    Number,
    Parameter,
    Spec,
    Whole,
    declare,
    shares,
    spec,
)
from fishref.errors import Problems
from fishref.models.base import StockModel
from fishref.models.parts import Spawning

_AGE = Whole(0, 1000)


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
class Seasons(Spec):
    """The seasons of an age model's year. Ages turn over as the first one starts."""

    lengths: Sequence[float] = declare(
        ListOf(Number(SHARE, structural=True)), "Each season's share of the year. They sum to 1."
    )
    spawning: int = declare(Whole(1, 366), "The season in which fish spawn, from 1.", default=1)
    recruits: Sequence[Parameter] | None = declare(
        ListOf(Number(PROPORTION)),
        "The share of recruits that enters as each season starts. By default, all in the first.",
        default=None,
    )

    def _check(self, problems: Problems) -> None:
        count = len(self.lengths)
        if count < 2:
            problems.add("lengths", "needs two or more. For one, leave out seasons.")
        if self.spawning > count:
            problems.add("spawning", f"is {self.spawning}, but there are {count} seasons.")
        if self.recruits and len(self.recruits) != count:
            problems.add("recruits", f"has {len(self.recruits)} values for {count} seasons.")
        shares(np.array(self.lengths), "lengths", "the seasons", "Give shares of a year.")


# `compile_ages`, in `_age_steps.py`, turns this into arrays.
@spec
class AgeModel(StockModel, tag="age"):
    """Steps of age: years, or the seasons of each.

    With Z = M + F s, survival is exp(-Z) and the catch is N F s (1 - exp(-Z)) / Z (Baranov), or
    N exp(-M / 2) (1 - exp(-F s)) (Pope). Curves are read at the start of each step.

    A harvest rate takes N exp(-M / 2) (1 - exp(-F)) s: the share taken is in proportion to
    selectivity, and F is still the instantaneous rate at a selectivity of 1.

    With seasons, rates are still per year, and biomass is that as the year starts. A list has a
    value for each age, or one for each season of the first age, then of the second, and so on.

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
    seasons: Seasons | None = declare(Nested(Seasons), "Seasons within the year.", default=None)
    spawning: Spawning = declare(
        Nested(Spawning), "When fish spawn. By default, as the year starts.", default=Spawning()
    )
    fbar_ages: Sequence[int] | None = declare(
        ListOf(_AGE, length=2),
        "First and last age over which F is the mean rate of fishing deaths, as ICES reports it.",
        default=None,
    )
    catch_equation: Literal["baranov", "pope", "harvest_rate"] = declare(
        Choice("baranov", "pope", "harvest_rate"),
        'Fishing goes on throughout each step ("baranov"), or is a pulse at its middle: "pope", or '
        '"harvest_rate", which takes a share in proportion to selectivity.',
        default="baranov",
    )
    catch_time: Parameter = declare(
        Number(PROPORTION),
        "How far into each step the catch's curves are read: its weight, selectivity and price.",
        default=0.0,
    )

    def _check_layout(self, problems: Problems) -> None:
        season_count = len(self.seasons.lengths) if self.seasons else 0
        self._check_seasons(season_count, problems)
        check_fbar_ages(self, self.fbar_ages, problems)
        if self.catch_equation == "harvest_rate" and any(fleet.fixed for fleet in self.fleets):
            problems.add("catch_equation", "harvest rates cannot have fixed fleets.")
        if self.seasons and self.seasons.recruits and self.ages.first == self.ages.last:
            problems.add("seasons.recruits", "needs a last age above the first.")

    def _check_selectivity(self) -> None:
        # A mean F makes the scale of a lone fleet's selectivity immaterial.
        if self.fbar_ages is None or len(self.fleets) > 1:
            super()._check_selectivity()


def check_fbar_ages(model: AgeModel, ages: Sequence[int] | None, problems: Problems) -> None:
    if not ages:
        return
    youngest, oldest = ages
    first = model.ages.first
    last = model.ages.last
    if not first <= youngest <= oldest <= last:
        problems.add("fbar_ages", f"{list(ages)} is not a range within ages {first} to {last}.")
    elif model.catch_equation == "harvest_rate":
        message = (
            'harvest rates have no one mean F per unit of effort. Use reported_f, as "z_minus_m".'
        )
        problems.add("fbar_ages", message)


def years_at_last(ages: Ages) -> float:
    """The most years that a fish can spend at the last age, or in the plus group."""
    if not ages.plus_group:
        return 1
    return math.inf if ages.oldest is None else ages.oldest - ages.last + 1
