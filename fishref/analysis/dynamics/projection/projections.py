"""The years after a change of rule: what it costs before it pays."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple, cast

import attrs
import numpy as np

from fishref._core.limits import NUMBERS, require_within
from fishref._core.results import Result, context_of, flat_frame, labelled_frame
from fishref._engine import Quantity
from fishref._engine.transition import follow
from fishref._notes import Note, Notes, note, raise_warnings, reworded, warn
from fishref._numerics import Array, Shape, Values, plain, ratio
from fishref._spec import IF_PERCENT, Choice, Range, Whole
from fishref._spec.arguments import argument, number
from fishref._wording import worded
from fishref.analysis._requirements import require_built_in, require_value, todays_f
from fishref.analysis.dynamics.projection.outcomes import (
    OUTCOMES,
    Outcomes,
    long_term_in_words,
    losses_in_words,
    outcomes_of,
    value_in_words,
)
from fishref.analysis.tradeoffs.scenario_models import FishedModel, Scenario, fishery_under
from fishref.errors import FishrefError
from fishref.models import Model
from fishref.models._compiled import compiled
from fishref.models._evaluator import evaluator_of
from fishref.models._labels import ModelLabels
from fishref.models._regimes import lag_is_unknown, regimes_of
from fishref.models._warning import cautious
from fishref.models.base import labels_of

if TYPE_CHECKING:
    import pandas as pd

BY_YEAR: tuple[Quantity, ...] = ("landings", "revenue", "ssb", "recruits")
_PER_RECRUIT: dict[Quantity, Quantity] = {"landings": "ypr", "revenue": "rpr", "ssb": "ssbpr"}
_DISCOUNT_RATE = Range("between 0 and 1", 0, 1 - 1e-9, hint_if_high=IF_PERCENT)


class ProjectionContext(NamedTuple):
    """What the figure and the text need of a projection."""

    labels: ModelLabels
    # Are the values for one recruit a year?
    per_recruit: bool
    ssb_change: Values


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Projection(Result):
    """A stock by year, from the equilibrium at the current F in year 0. Years are the first axis.

    The other fields compare `quantity`, landings or revenue, with that of year 0:

    - `deepest_loss` is the largest share lost in any year, and `deepest_loss_year` is that year.
    - From `recovery_year` on it is never below that, and from `payback_year` on its sum over
      the years is not. Both are 0 if there is no loss, and NaN if they do not come.
    - `present_value` is the sum of each year's change, over (1 + `discount_rate`) to the year.
    - `long_term_change` is the relative change at the new equilibrium.
    """

    year: Array
    landings: Array
    revenue: Array
    ssb: Array
    recruits: Array
    quantity: Literal["landings", "revenue"]
    discount_rate: float
    deepest_loss: Values
    deepest_loss_year: Values
    recovery_year: Values
    payback_year: Values
    present_value: Values
    long_term_change: Values
    notes: Notes
    _model: Model
    # The relative change in the spawning stock at the new equilibrium.
    _ssb_change: Values

    @property
    def _context(self) -> ProjectionContext:
        per_recruit = evaluator_of(self._model).recruitment is None
        return ProjectionContext(labels_of(self._model), per_recruit, self._ssb_change)

    def to_frame(self) -> pd.DataFrame:
        """A row for each year. A batch adds the index level `member`."""
        rows = [{name: getattr(self, name)[year] for name in BY_YEAR} for year in self.year]
        return labelled_frame("year", self.year.tolist(), rows)

    def outcomes(self) -> pd.DataFrame:
        """The loss, the years and the present value: one row, or one for each member."""
        return flat_frame({name: getattr(self, name) for name in OUTCOMES})

    @property
    def summary(self) -> str:
        """The outcomes in words."""
        return " ".join([*outcomes_in_words(self), *self.notes])


def outcomes_in_words(result: Projection) -> list[str]:
    """The losses, the long term and the present value. A batch, or no catch today, has none."""
    if np.ndim(result.deepest_loss) or math.isnan(result.long_term_change):
        return []
    outcomes = Outcomes(*(getattr(result, name) for name in OUTCOMES))
    quantity = result.quantity
    return [
        losses_in_words(outcomes, quantity, last_year=int(result.year[-1])),
        long_term_in_words(outcomes, quantity, float(context_of(result).ssb_change)),
        value_in_words(outcomes, quantity, getattr(result, quantity), result.discount_rate),
    ]


@cautious
def project(
    model: Model,
    scenario: Scenario | Sequence[Scenario],
    *,
    years: int = 30,
    phase_in: int = 1,
    value: Literal["landings", "revenue"] = "landings",
    discount_rate: float = 0.05,
    lag: int | None = None,
) -> Projection:
    """Follow a stock from the equilibrium at its current F through a change that starts in year 1.

    With no stock-recruit curve there is one recruit a year. A year starts as recruits enter.

    Parameters
    ----------
    model
        A model with a current F, or a batch of them.
    scenario
        As in `compare`; arrays in it make a batch. Or a list, for years 1, 2 and on, of which the
        last stays. Each is a change from today.
    years
        The number of years to follow.
    phase_in
        The year in which the change is whole. Until then effort, first capture and other numbers
        move there in equal steps, and closing months lose their effort so.
    value
        What losses are counted in.
    discount_rate
        The yearly rate for their present value, as a share.
    lag
        The years from spawning to recruitment. By default it follows from the recruits' age.

    Returns
    -------
    Projection
        Landings, revenue, the spawning stock and recruits by year, in the model's units. It also
        has the deepest loss, the years of recovery and payback, and the present value.

    Notes
    -----
    With Y(t) the `value` of year t and r the discount rate, the present value is the sum over the
    years of (Y(t) - Y(0)) / (1 + r)^t.

    Examples
    --------
    >>> import fishref as fr
    >>> later = project(fr.example("pacific-cod"), {"first_capture": 3.5})
    >>> round(later.deepest_loss, 2), later.recovery_year, later.payback_year
    (0.76, 5.0, 9.0)
    """
    if callable(getattr(model, "project", None)):
        raise FishrefError("To project an ensemble, call its own method: draws.project(scenario).")
    require_built_in(model, "A projection")
    years = argument(Whole(1, 5000), years, "years")
    discount_rate = number(discount_rate, "discount_rate", _DISCOUNT_RATE)
    if lag is not None:
        lag = argument(Whole(0, 100), lag, "lag")

    # The fishery of year 0, year 1 and so on. The last one stays.
    today = FishedModel(model, todays_f(model), [])
    fisheries = [today, *_later_fisheries(model, scenario, phase_in, years)]
    if argument(Choice("landings", "revenue"), value, "value") == "revenue":
        for fishery in fisheries:
            require_value(fishery.model, "rpr")
    start = "Year 0 is the equilibrium at the current F, not an estimate of the stock this year."
    notes = [note("starts_at_equilibrium", start), *_notes_on_recruitment(fisheries, lag)]

    shape = _batch_shape(fisheries)
    require_within(NUMBERS, (years + 1) * math.prod(shape), "This projection", "results")
    regimes = regimes_of([(fishery.model, fishery.f) for fishery in fisheries], shape, lag)
    recruits = np.full(shape, _at_equilibrium(today, "recruits"))
    paths = follow(regimes, recruits, years)

    path = paths[value]
    if not np.all(path[0] > 0):
        notes.append(_warn_of_no_catch(recruits))
    final = _at_equilibrium(fisheries[-1], value)
    if np.any(abs(path[-1] - final) > 0.01 * np.maximum(final, path[0])):
        unsettled = f"By year {years} the stock is not yet within 1% of its new equilibrium."
        notes.append(note("not_settled", unsettled))
    final_ssb = _at_equilibrium(fisheries[-1], "ssb")
    return Projection(
        year=np.arange(years + 1),
        landings=paths["landings"],
        revenue=paths["revenue"],
        ssb=paths["ssb"],
        recruits=paths["recruits"],
        quantity=value,
        discount_rate=discount_rate,
        **outcomes_of(path, final, discount_rate)._asdict(),
        notes=tuple(notes),
        model=model,
        ssb_change=plain(ratio(final_ssb, paths["ssb"][0]) - 1),
    )


def _later_fisheries(
    model: Model, scenario: Scenario | Sequence[Scenario], phase_in: int, years: int
) -> list[FishedModel]:
    """The fishery in years 1, 2 and on, until it changes no more."""
    phase_in = argument(Whole(1, years), phase_in, "phase_in")
    if isinstance(scenario, Mapping) or not isinstance(scenario, list | tuple):
        one_scenario = cast(Scenario, scenario)
        # The whole change is made first, so that an error quotes the user's own numbers.
        backwards = range(phase_in, 0, -1)
        fisheries = [fishery_under(model, one_scenario, year / phase_in) for year in backwards]
        fisheries.reverse()
    elif phase_in > 1:
        raise FishrefError("A list of scenarios says what each year has. Leave out phase_in.")
    elif not 0 < len(scenario) <= years:
        raise FishrefError(f"scenario: give from 1 to {years}, one a year, not {len(scenario)}.")
    else:
        fisheries = [fishery_under(model, of_year) for of_year in scenario]
    # The steps on the way to a change are not the user's own, and are not warned of.
    for fishery in fisheries[phase_in - 1 :]:
        raise_warnings(reworded(found, f"The scenario: {found}") for found in fishery.warnings)
    return fisheries


def _notes_on_recruitment(fisheries: Sequence[FishedModel], lag: int | None) -> list[Note]:
    has_curve = [evaluator_of(fishery.model).recruitment is not None for fishery in fisheries]
    if not any(has_curve):
        if lag is not None:
            raise FishrefError("lag needs a stock-recruit curve, and the model has none.")
        return [note("one_recruit", "There is one recruit a year, whatever the spawning stock.")]
    if not all(has_curve):
        raise FishrefError("Give a stock-recruit curve to the model and its scenario, or neither.")

    notes = []
    if lag is None and lag_is_unknown(fisheries[0].model):
        name = worded("lag", command="--lag")
        text = f"The recruits' age is not known, and is taken as 1. Give it as {name}."
        notes.append(warn("lag_unknown", text))
    if _moves_curve(fisheries):
        text = (
            "The scenario changes unfished spawning, on which the curve is anchored, "
            "so the curve moves too. To hold it, give it by a and b, or with its ssb0."
        )
        notes.append(warn("curve_moves", text))
    return notes


def _moves_curve(fisheries: Sequence[FishedModel]) -> bool:
    """A curve that is given by steepness and R0 alone depends on unfished spawning per recruit."""
    today = compiled(fisheries[0].model)
    curve = today.recruitment
    if not hasattr(curve, "r0") or getattr(curve, "ssb0", None) is not None:
        return False
    return not all(
        np.allclose(compiled(later.model).unfished, today.unfished, rtol=1e-6)
        for later in fisheries[1:]
    )


def _batch_shape(fisheries: Sequence[FishedModel]) -> Shape:
    shapes = [fishery.model.shape for fishery in fisheries]
    shapes += [np.shape(fishery.f) for fishery in fisheries]
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        raise FishrefError("The batches of the model and the scenario do not broadcast.") from None


def _warn_of_no_catch(todays_recruits: Array) -> Note:
    why = "lands nothing" if todays_recruits.all() else "cannot replace itself at its current F"
    where = " in some members" if todays_recruits.ndim else ""
    return warn("no_catch_today", f"The stock of year 0 {why}{where}: no loss is counted.")


def _at_equilibrium(fishery: FishedModel, name: Quantity) -> Values:
    """A total at equilibrium: for one recruit, if there is no curve."""
    evaluator = evaluator_of(fishery.model)
    if evaluator.recruitment is None:
        if name == "recruits":
            return 1.0
        name = _PER_RECRUIT[name]
    return evaluator.values(fishery.f, [name])[name]
