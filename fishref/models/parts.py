"""The parts that every model shares: the stock, its fleets, and labels for their units."""

from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np

from fishref._spec import (
    NON_NEGATIVE,
    PROPORTION,
    Choice,
    Flag,
    ListOf,
    Nested,
    Number,
    Parameter,
    Range,
    Spec,
    Text,
    Whole,
    declare,
    spec,
)
from fishref.errors import Problems
from fishref.schedules import Growth, KnifeEdge, Recruitment
from fishref.schedules._slots import Schedule, ScheduleOf

# Twelve puts a whole year's effort in one month.
_MULTIPLIER = Range("between 0 and 12", 0, 12, hint_if_high=PROPORTION.hint_if_high)


@spec
class Stock(Spec):
    """A stock's biology.

    A schedule is a number, a list with one value for each age or class, or a curve.
    """

    growth: Growth | None = declare(
        Nested(Growth), "Length at age. Needed only where length is read.", default=None
    )
    weight: Schedule = declare(ScheduleOf(NON_NEGATIVE), "Weight of one fish in the stock.")
    natural_mortality: Schedule = declare(ScheduleOf(NON_NEGATIVE), "Natural mortality, per year.")
    maturity: Schedule = declare(ScheduleOf(PROPORTION), "Proportion mature, from 0 to 1.")
    fecundity: Schedule | None = declare(
        ScheduleOf(NON_NEGATIVE),
        "A mature fish's spawning output in a year. If given, it replaces weight in spawning.",
        default=None,
    )
    recruitment: Recruitment | None = declare(
        Nested(Recruitment), "Recruits from spawning output. Needed for MSY.", default=None
    )


@spec
class Fleet(Spec):
    """A fleet's gear and prices.

    Fleets share F in proportion to their `f`. Each meets fish at its share of F times its
    selectivity. Kept fish die, and released fish die at `discard_mortality`. A `fixed` fleet has
    no share of F: it meets fish at its own `f` times its selectivity, whatever F is.
    """

    name: str | None = declare(Text(), "A label for tables.", default=None)
    f: Parameter | None = declare(
        Number(NON_NEGATIVE),
        "Current fishing mortality, per year. Optional for a lone fleet.",
        default=None,
    )
    fixed: bool = declare(
        Flag(), "true if the fleet keeps its f whatever F is, as bycatch may.", default=False
    )
    selectivity: Schedule = declare(
        ScheduleOf(NON_NEGATIVE), "Multiplies the fleet's F. It is used as given, not rescaled."
    )
    first_capture: KnifeEdge | None = declare(
        Nested(KnifeEdge),
        "Younger or smaller fish are not met at all. The rest meet the same F as without it.",
        default=None,
    )
    weight: Schedule | None = declare(
        ScheduleOf(NON_NEGATIVE), "Weight of one landed fish, if not the stock's.", default=None
    )
    price: Schedule | None = declare(
        ScheduleOf(NON_NEGATIVE), "Price for a unit of landed weight.", default=None
    )
    retention: Schedule | None = declare(
        ScheduleOf(PROPORTION), "Proportion of the fish met that is kept.", default=None
    )
    discard_mortality: Schedule | None = declare(
        ScheduleOf(PROPORTION, usually_one=True),
        "Proportion of the released fish that dies.",
        default=None,
    )
    discard_weight: Schedule | None = declare(
        ScheduleOf(NON_NEGATIVE), "Weight of one released fish, if not the stock's.", default=None
    )
    season: Sequence[Parameter] | None = declare(
        ListOf(Number(_MULTIPLIER)),
        "Multipliers of F, not rescaled: from January to December in a monthly model, or by season "
        "in an age model. 0 closes one.",
        default=None,
    )
    variable_cost: Parameter | None = declare(
        Number(NON_NEGATIVE),
        "Yearly cost for each unit of the fleet's F. Needed for MEY.",
        default=None,
    )
    fixed_cost: Parameter = declare(Number(NON_NEGATIVE), "Yearly cost at any F.", default=0.0)

    def _check(self, problems: Problems) -> None:
        if self.variable_cost is None and np.any(self.fixed_cost):
            problems.add(
                "variable_cost", "missing. Give it with fixed_cost, as 0 if there is none."
            )
        if self.retention is not None and self.discard_mortality is None:
            problems.add(
                "discard_mortality",
                "missing. With retention, give the proportion of released fish that dies.",
            )
        for name in ("discard_mortality", "discard_weight"):
            if self.retention is None and getattr(self, name) is not None:
                problems.add("retention", f"missing. Without it, {name} would do nothing.")
        if self.fixed and self.f is None:
            problems.add("f", "missing. It is the F that a fixed fleet keeps.")


def fleet_names(fleets: Sequence[Fleet]) -> list[str]:
    return [fleet.name or f"fleet {index + 1}" for index, fleet in enumerate(fleets)]


@spec
class Spawning(Spec):
    """When fish spawn: in the year or, if it has seasons, in their spawning season."""

    m_before: Schedule = declare(
        ScheduleOf(PROPORTION), "Proportion of the M that comes before spawning.", default=0.0
    )
    f_before: Schedule = declare(
        ScheduleOf(PROPORTION), "Proportion of the F that comes before spawning.", default=0.0
    )
    time: Parameter = declare(
        Number(PROPORTION),
        "Age model: how far into the year the spawners' curves are read: weight, maturity and "
        "fecundity.",
        default=0.0,
    )


Measure = Literal[
    "exploitation", "exploitation_numbers", "z_minus_m", "pooled_z_minus_m", "mean_by_numbers",
    "mean_by_biomass", "sum",
]  # fmt: skip


@spec
class ReportedF(Spec):
    """The units of `reported_f`: those in which an assessment quotes F.

    Each is at equilibrium, with all groups pooled, and counts dead discards and fixed fleets.
    """

    measure: Measure = declare(
        Choice(*get_args(Measure)),
        '"exploitation" or "exploitation_numbers": dead catch over the biomass, or the numbers, at '
        'these ages as the year starts. "z_minus_m": the log of survivors under M alone over '
        'actual survivors, averaged over the ages; "pooled_z_minus_m" pools the ages first. '
        '"mean_by_numbers" or "mean_by_biomass": F at age, so weighted. "sum": the sum of the '
        "fleets' F, or harvest rates, at a selectivity of 1.",
    )
    ages: Sequence[int] | None = declare(
        ListOf(Whole(0, 1000), length=2), "The first and last age. By default, all.", default=None
    )

    def _check(self, problems: Problems) -> None:
        if self.ages and self.measure == "sum":
            problems.add("ages", "a sum over fleets has no ages.")
        elif self.ages and self.ages[1] < self.ages[0]:
            problems.add("ages", f"{self.ages[1]} is below {self.ages[0]}.")


@spec
class Units(Spec):
    """Labels for tables and axes. Nothing is converted."""

    length: str | None = declare(Text(), 'The unit of length, such as "cm".', default=None)
    weight: str | None = declare(Text(), 'The unit of weight, such as "kg".', default=None)
    price: str | None = declare(Text(), 'The currency, such as "yen".', default=None)
    fecundity: str | None = declare(Text(), 'The unit of fecundity, such as "eggs".', default=None)
    recruits: str | None = declare(Text(), 'Their unit, such as "thousand".', default=None)
