"""The trade-off between spawning and yield or revenue (Katsukawa 2005)."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._core.results import Result, flat_frame
from fishref._notes import Note, Notes, as_notes, keeps_notes, note, warn, warnings_in
from fishref._numerics import Array, Values, plain
from fishref._spec import POSITIVE, PROPORTION, Choice
from fishref._spec.arguments import argument, number, numbers
from fishref.analysis._requirements import require_one_model, require_value
from fishref.analysis.tradeoffs.backward_induction import TAKES_ALL, Choices, SizeChoices
from fishref.analysis.tradeoffs.efficient_edge import Optimiser, snapped_to_one
from fishref.analysis.tradeoffs.measures import calendar_months
from fishref.analysis.tradeoffs.step_values import ScheduleLimits
from fishref.errors import FishrefError
from fishref.models import Model
from fishref.models._compiled import CompiledContinuous, compiled
from fishref.models._compiled.continuous import FINE_STEPS
from fishref.models._evaluator import evaluator_of
from fishref.models._groups import groups_of
from fishref.models._labels import ModelLabels
from fishref.models._warning import cautious
from fishref.models.base import labels_of

if TYPE_CHECKING:
    import pandas as pd

# A curved frontier lies this close to its chords, as a share of its highest value.
_TOLERANCE = 1e-6
_REGION_TOLERANCE = 1e-5


class HarvestContext(NamedTuple):
    """What a schedule was chosen for. One that a release up to 1.1.0 pickled does not say."""

    quantity: Literal["ypr", "rpr"] | None
    unit: str | None
    target_spr: float | None


@attrs.frozen(eq=False, repr=False, slots=False)
class Harvest(Result):
    """A fishing schedule, and the SPR and value that it gives.

    Its table has a row for each step that is fished. `f` is the rate of fishing deaths per year
    there, and `taken` is 1 - exp(-f t) for a step of t years. An infinite `f` takes every fish.
    """

    spr: float
    value: float
    note: str
    _table: pd.DataFrame
    _quantity: Literal["ypr", "rpr"] | None = None
    _unit: str | None = None
    _target_spr: float | None = None
    _noted: Notes = ()

    @property
    def _context(self) -> HarvestContext:
        return HarvestContext(self._quantity, self._unit, self._target_spr)

    def to_frame(self) -> pd.DataFrame:
        return self._table.copy()

    def _own_notes(self) -> Notes:
        return self._noted or uncoded(self.note)


def uncoded(text: str) -> Notes:
    """The `note` of a result that a release up to 1.1.0 pickled, which has only that text."""
    return as_notes([text]) if text else ()


class FrontierContext(NamedTuple):
    labels: ModelLabels
    # Gives the region's corners, to within a share of its height.
    region: Callable[[float], Array]
    # Is F capped, or a month closed?
    is_limited: bool


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Frontier(Result):
    """The points (SPR, value) that some fishing schedule can reach.

    Attributes
    ----------
    quantity
        What the value is: "ypr" or "rpr".
    spr, value
        The corners of the frontier, from the highest value to the highest SPR.
    lowest_spr
        The lowest SPR that any schedule reaches.
    note
        What in it is a bound or an approximation. Empty if all is exact.
    """

    quantity: Literal["ypr", "rpr"]
    spr: Array
    value: Array
    lowest_spr: float
    note: str
    _model: Model
    # The region's upper boundary, in rows of SPR and value. It starts left of the highest value.
    _upper: Array
    _max_f: float
    _closed_months: tuple[int, ...]
    _noted: Notes = ()

    def __getstate__(self) -> dict[str, Any]:
        # The optimiser is built again from the model, so that a pickle does not depend on it.
        return {name: x for name, x in vars(self).items() if name != "_optimiser"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Releases up to 1.1.0 pickled their optimiser, and the two limits as a pair.
        state = {name: x for name, x in state.items() if name != "_planner"}
        if "_limits" in state:
            state["_max_f"], state["_closed_months"] = state.pop("_limits")
        super().__setstate__(state)

    @property
    def _context(self) -> FrontierContext:
        is_limited = math.isfinite(self._max_f) or bool(self._closed_months)
        return FrontierContext(labels_of(self._model), self._region, is_limited)

    @property
    def _limits(self) -> ScheduleLimits:
        return ScheduleLimits(self._max_f, self._closed_months)

    @cached_property
    def _optimiser(self) -> Optimiser:
        return Optimiser.of(self._model, self.quantity, self._limits)

    def at(self, spr: ArrayLike) -> Values:
        """The most value to be had while keeping at least this SPR."""
        spr = numbers(spr, "spr", PROPORTION)
        out_of_reach = self._out_of_reach(spr)
        if out_of_reach:
            warn(out_of_reach.code, out_of_reach)
        return plain(np.interp(spr, self.spr, self.value, right=np.nan))

    @keeps_notes
    def schedule(self, spr: float) -> Harvest:
        """The schedule that gives `at(spr)`. With no cap it fishes in at most two months."""
        import pandas as pd

        target_spr = number(spr, "spr", PROPORTION)
        schedules = self._optimiser.schedules_for(target_spr)
        reached_spr, value = self._optimiser.outcome_of(schedules).tolist()
        groups = self._optimiser.groups.items()
        tables = [
            _fished_steps(label, choices, schedule)
            for (label, choices), schedule in zip(groups, schedules, strict=True)
        ]
        shortfall = self._short_of_bound(target_spr, value) or self._out_of_reach(target_spr)
        noted = [shortfall] if shortfall else []
        return Harvest(
            spr=min(reached_spr, 1.0),
            value=value,
            note=" ".join(noted),
            table=pd.concat(tables, ignore_index=True),
            quantity=self.quantity,
            unit=labels_of(self._model).unit(self.quantity),
            target_spr=target_spr,
            noted=(*noted, *warnings_in(self.notes)),
        )

    @cached_property
    def peak(self) -> Harvest:
        """The highest point, and its schedule."""
        return self.schedule(self.spr[0])

    @cached_property
    def region(self) -> Array:
        """The corners of the whole convex region, clockwise, in rows of (SPR, value)."""
        return self._region(_REGION_TOLERANCE)

    def _region(self, tolerance: float) -> Array:
        # The lower boundary is the upper boundary of minus the value.
        worst = Optimiser.of(self._model, self.quantity, self._limits, sign=-1)
        spr, loss = worst.upper_boundary(self.value[0], tolerance)
        lower = np.stack([spr, 0.0 - loss])  # Negation would give -0.0.
        corners = np.hstack([self._upper, lower[:, ::-1]]).T
        repeats = np.isclose(corners[1:], corners[:-1], rtol=1e-12, atol=0).all(axis=1)
        return np.asarray(corners[np.append(True, ~repeats)])

    def steps(self) -> pd.DataFrame:
        """A point for each open month or age: that of taking the whole cohort then, and only then.

        It is empty under a cap, and for size classes, mixed models, fixed fleets and recruits that
        enter after the first season, which have no such points.
        """
        cohort = self._optimiser.uncapped_cohort
        if cohort is None:
            return flat_frame({"spr": np.zeros(0), self.quantity: 0.0, "efficient": False})
        spr, scaled_value = cohort.single_pulse_outcomes()
        spr = snapped_to_one(spr)
        value = scaled_value * self._optimiser.value_unit
        on_frontier = value >= np.interp(spr, self.spr, self.value) * (1 - 1e-12)
        efficient = on_frontier & (spr >= self.spr[0])
        columns = cohort.labels | {"spr": spr, self.quantity: value, "efficient": efficient}
        return flat_frame(columns)[cohort.cap > 0].reset_index(drop=True)

    @cached_property
    def current(self) -> tuple[float, float]:
        """The current fishery's SPR and value. NaN if the model has no current F."""
        if self._model.f is None:
            return math.nan, math.nan
        now = evaluator_of(self._model).values(self._model.f, ["spr", self.quantity])
        return float(now["spr"]), float(now[self.quantity])

    @property
    def value_forgone(self) -> float:
        """How much more value the frontier has than the current fishery, at no less SPR."""
        spr, value = self.current
        return float(np.interp(spr, self.spr, self.value) - value)

    @property
    def spr_forgone(self) -> float:
        """How much more SPR the frontier has, at no less value. NaN if a cap rules that out."""
        spr, value = self.current
        return float(np.interp(value, self.value[::-1], self.spr[::-1], right=np.nan) - spr)

    def to_frame(self) -> pd.DataFrame:
        """The corners of the frontier."""
        return flat_frame({"spr": self.spr, self.quantity: self.value})

    def _own_notes(self) -> Notes:
        return self._noted or uncoded(self.note)

    def _out_of_reach(self, spr: Values) -> Note | None:
        if np.any(spr > self.spr[-1]):
            return note(
                "spr_out_of_reach",
                f"The fixed fleets alone keep SPR at {self.spr[-1]:.4g} or less.",
            )
        if self._limits == ScheduleLimits() or np.all(spr >= self.lowest_spr - 1e-12):
            return None
        return note(
            "spr_does_not_bind",
            f"These limits keep SPR at {self.lowest_spr:.4g} or more, so an SPR of "
            f"{np.min(spr):g} is never reached and does not bind.",
        )

    def _short_of_bound(self, spr: float, value: float) -> Note | None:
        """Between its corners the frontier may be a bound, which no one schedule reaches."""
        bound = np.interp(spr, self.spr, self.value)
        if value < bound - 1e-5 * self.value[0]:
            return note(
                "schedule_below_frontier",
                f"The frontier's {bound:.6g} needs some cohorts to be fished differently from "
                "others.",
            )
        return None


def _fished_steps(group: str, choices: Choices, schedule: Array) -> pd.DataFrame:
    """The rows of one group's schedule, as `Harvest` describes them."""
    steps = choices.step_of_each()
    # The minimum only keeps the quotient finite where it is not used.
    rate = np.minimum(schedule, 1e200) / choices.years[steps]
    columns: dict[str, ArrayLike] = {"group": group} if group else {}
    columns |= choices.label_of_each()
    columns["fleet"] = choices.fleet[steps]
    columns["f"] = np.where(schedule < TAKES_ALL, rate, np.inf)
    columns["taken"] = -np.expm1(-schedule)
    return flat_frame(columns)[schedule > 0]


@cautious
def frontier(
    model: Model,
    value: Literal["ypr", "rpr"] = "ypr",
    *,
    max_f: float | None = None,
    closed_season: Sequence[int] = (),
) -> Frontier:
    """The most yield or revenue to be had at each SPR, by any schedule of fishing.

    A schedule sets F freely in each month, age or size class, so the fleets' selectivity plays no
    part. Their weights, prices, retention and closed seasons do. Fixed fleets fish as they are.
    At an SPR of s, the frontier is

        V(s) = max value(F_1, ..., F_n),  over all 0 <= F_i <= max_f with SPR(F_1, ..., F_n) >= s.

    Parameters
    ----------
    model
        One of fishref's models.
    value
        "ypr" for yield per recruit, or "rpr" for revenue per recruit, in the model's units.
    max_f
        A cap on the rate of fishing deaths in any step, per year. By default there is none.
    closed_season
        Calendar months, from 1 to 12, in which a monthly model is not fished, besides those that
        its fleets close.

    Returns
    -------
    Frontier
        Its `at(spr)` is V, and its `schedule(spr)` is the F in each step that earns it.

    References
    ----------
    Katsukawa (2005), whose trade-off diagram this is.

    Examples
    --------
    >>> import fishref as fr
    >>> best = frontier(fr.example("chub-mackerel"), "rpr")
    >>> round(best.at(0.4), 2), best.peak.to_frame().month.item()
    (16.44, 37)
    """
    require_one_model(model, "A frontier")
    limits = _checked_limits(model, value, max_f=max_f, closed_season=closed_season)
    optimiser = Optimiser.of(model, value, limits)
    upper = optimiser.upper_boundary(_highest_value(optimiser, value), _TOLERANCE)
    spr, values = upper
    # Left of the last highest point, a schedule gives up both value and spawning.
    peak = np.flatnonzero(values >= values.max() * (1 - 1e-14))[-1]
    noted = _how_exact(model, optimiser)
    result = Frontier(
        quantity=value,
        spr=spr[peak:],
        value=values[peak:],
        lowest_spr=float(spr[0]),
        note=" ".join(noted),
        model=model,
        upper=upper,
        max_f=limits.max_f,
        closed_months=limits.closed_months,
        noted=noted,
    )
    vars(result)["_optimiser"] = optimiser  # It need not be built twice.
    return result


def frontiers_at(model: Model, spr: Array, value: Literal["ypr", "rpr"], **limits: Any) -> Array:
    """`Frontier.at` for each SPR (first axis), and each member of a batch, all at once."""
    optimiser = Optimiser.of(model, value, _checked_limits(model, value, **limits))
    return optimiser.frontier_at(spr, _highest_value(optimiser, value), _TOLERANCE)


def choice_count(model: Model) -> int:
    """How many choices a schedule has. A batch's arrays hold that many for each member."""
    groups = Optimiser.of(model, "ypr", ScheduleLimits()).groups
    return sum(len(choices.step_of_each()) for choices in groups.values())


def _checked_limits(
    model: Model,
    value: Literal["ypr", "rpr"],
    *,
    max_f: float | None = None,
    closed_season: Sequence[int] = (),
) -> ScheduleLimits:
    """Check the arguments of `frontier`."""
    require_value(model, argument(Choice("ypr", "rpr"), value, "value"))
    uncapped = max_f is None or (isinstance(max_f, float) and max_f == math.inf)
    return ScheduleLimits(
        max_f=math.inf if uncapped else number(max_f, "max_f", POSITIVE),
        closed_months=calendar_months(model, closed_season, "closed_season"),
    )


def _highest_value(optimiser: Optimiser, quantity: str) -> Values:
    highest = optimiser.highest_value()
    if np.any(highest == 0):
        raise FishrefError(
            f"No schedule gives any {quantity}: every step is closed, or worth nothing."
        )
    return highest


def _how_exact(model: Model, optimiser: Optimiser) -> Notes:
    """What in this model's frontier is a bound or an approximation."""
    groups = optimiser.groups.values()
    notes = []
    if any(isinstance(group.compiled, CompiledContinuous) for group in groups_of(model)):
        text = f"Continuous time is taken in about {FINE_STEPS} short steps."
        notes.append(note("time_in_steps", text))
    if not all(choices.is_linear for choices in groups):
        text = "Corners are reached exactly; between them the frontier is an upper bound."
        notes.append(note("bound_between_corners", text))
    if any(isinstance(x, SizeChoices) and x.steps.years is not None for x in groups):
        notes.append(note("f_by_year_and_size", "F may differ by year as well as by size."))
    if compiled(model).has_fixed_fleets:
        notes.append(note("fixed_fleets_unchanged", "Fixed fleets fish as they do now."))
    if len(groups) > 1:
        text = "Each group is fished apart, so this bounds what one gear can do."
        notes.append(note("groups_fished_apart", text))
    return tuple(notes)
