"""The years after a change of rule: what it costs before it pays."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

import attrs
import numpy as np

from fishref._core.limits import NUMBERS, require_within
from fishref._core.results import Result, context_of, flat_frame, labelled_frame
from fishref._engine import Quantity
from fishref._engine.transition import follow
from fishref._numerics import Array, Values, plain, ratio
from fishref._spec import IF_PERCENT, Choice, Range, Whole
from fishref._spec.arguments import argument, number
from fishref.analysis._requirements import require_built_in, require_value, todays_f
from fishref.analysis.dynamics.projection.outcomes import OUTCOMES, in_words, outcomes_of
from fishref.analysis.tradeoffs.scenario_models import Fishery, Scenario, fishery_under
from fishref.errors import FishrefError, warn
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
_RATE = Range("between 0 and 1", 0, 1 - 1e-9, hint_if_high=IF_PERCENT)


class Projected(NamedTuple):
    labels: ModelLabels
    # Are the values for one recruit a year?
    per_recruit: bool
    ssb_change: Values


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Projection(Result):
    """A stock by year, from today's equilibrium in year 0. Years are on the first axis.

    The other fields compare `quantity`, landings or revenue, with today's:

    - `deepest_loss` is the largest share lost in any year, and `deepest_loss_year` is that year.
    - From `recovery_year` on it is never below today's, and from `payback_year` on its sum over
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
    notes: tuple[str, ...]
    _model: Model
    # The relative change in the spawning stock at the new equilibrium.
    _ssb_change: Values

    @property
    def _context(self) -> Projected:
        per_recruit = evaluator_of(self._model).recruitment is None
        return Projected(labels_of(self._model), per_recruit, self._ssb_change)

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
        return " ".join(sentences_of(self))


def outcomes_in_words(result: Projection) -> list[str]:
    if np.ndim(result.deepest_loss):
        return []
    name, found = result.quantity, {x: float(getattr(result, x)) for x in OUTCOMES}
    ssb = float(context_of(result).ssb_change)
    return in_words(name, getattr(result, name), found, result.discount_rate, ssb)


def sentences_of(result: Projection) -> list[str]:  # TRANSITION
    return [*outcomes_in_words(result), *result.notes]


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
    """Follow a stock from today's equilibrium through a change, which starts with year 1.

    With no stock-recruit curve there is one recruit a year. A year starts as recruits enter.

    Parameters
    ----------
    model
        A model with a current F, or a batch of them.
    scenario
        As in `compare`; arrays in it make a batch. Or a list, for years 1, 2 and on, of which the
        last stays. Each is a change from today.
    phase_in
        The year in which the change is whole. Until then effort, first capture and other numbers
        move there in equal steps, and closing months lose their effort so.
    value, discount_rate
        What losses are counted in, and the yearly rate for their present value.
    lag
        The years from spawning to recruitment. By default it follows from the recruits' age.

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
    rate = number(discount_rate, "discount_rate", _RATE)
    today = Fishery(model, todays_f(model), [])
    fisheries = [today, *_by_year(model, scenario, phase_in, years)]
    if argument(Choice("landings", "revenue"), value, "value") == "revenue":
        for fishery in fisheries:
            require_value(fishery.model, "rpr")
    lag = None if lag is None else argument(Whole(0, 100), lag, "lag")
    notes = ["Year 0 is the equilibrium at today's F, not an estimate of the stock this year."]
    notes += _of_recruitment(fisheries, lag)
    try:
        shape = np.broadcast_shapes(*(y for x in fisheries for y in (x.model.shape, np.shape(x.f))))
    except ValueError:
        raise FishrefError("The batches of the model and the scenario do not broadcast.") from None
    require_within(NUMBERS, (years + 1) * math.prod(shape), "This projection", "results")
    regimes = regimes_of([(x.model, x.f) for x in fisheries], shape, lag)
    recruits = _settled(today, "recruits") * np.ones(shape)
    paths = follow(regimes, recruits, years)
    if not np.all(paths[value][0] > 0):
        why = "cannot replace itself at its current F" if not recruits.all() else "lands nothing"
        notes.append(f"Today's stock {why}{' in some members' * bool(shape)}: no loss is counted.")
        warn(notes[-1])
    final = _settled(fisheries[-1], value)
    if np.any(abs(paths[value][-1] - final) > 0.01 * np.maximum(final, paths[value][0])):
        notes.append(f"By year {years} the stock is not yet within 1% of its new equilibrium.")
    return Projection(
        year=np.arange(years + 1),
        **{str(name): x for name, x in paths.items()},
        quantity=value,
        discount_rate=rate,
        **outcomes_of(paths[value], final, rate),
        notes=tuple(notes),
        model=model,
        ssb_change=plain(ratio(_settled(fisheries[-1], "ssb"), paths["ssb"][0]) - 1),
    )


def _by_year(
    model: Model, scenario: Scenario | Sequence[Scenario], phase_in: int, years: int
) -> list[Fishery]:
    """The fishery in years 1, 2 and on, until it changes no more."""
    steps = argument(Whole(1, years), phase_in, "phase_in")
    if isinstance(scenario, Mapping) or not isinstance(scenario, list | tuple):
        # The whole change comes first, so that an error quotes the user's own numbers.
        shares = np.arange(steps, 0, -1) / steps
        found = [fishery_under(model, scenario, float(x)) for x in shares][::-1]  # type: ignore[arg-type]
    elif steps > 1:
        raise FishrefError("A list of scenarios says what each year has. Leave out phase_in.")
    elif not 0 < len(scenario) <= years:
        raise FishrefError(f"scenario: give from 1 to {years}, one a year, not {len(scenario)}.")
    else:
        found = [fishery_under(model, x) for x in scenario]
    for sentence in dict.fromkeys(x for each in found[steps - 1 :] for x in each.cautions):
        warn(f"The scenario: {sentence}")
    return found


def _of_recruitment(fisheries: Sequence[Fishery], lag: int | None) -> list[str]:
    today, *later = (evaluator_of(x.model).recruitment is not None for x in fisheries)
    if any(x != today for x in later):
        raise FishrefError("Give a stock-recruit curve to the model and its scenario, or neither.")
    if not today:
        if lag is not None:
            raise FishrefError("lag needs a stock-recruit curve, and the model has none.")
        return ["There is one recruit a year, whatever the spawning stock."]
    notes = []
    if lag is None and lag_is_unknown(fisheries[0].model):
        notes.append("The recruits' age is not known, and is taken as 1. Give it as lag.")
    old, *new = (compiled(x.model) for x in fisheries)
    anchored = hasattr(old.recruitment, "r0") and getattr(old.recruitment, "ssb0", None) is None
    if anchored and not all(np.allclose(x.unfished, old.unfished, rtol=1e-6) for x in new):
        notes.append(
            "The scenario changes unfished spawning, on which the curve is anchored, "
            "so the curve moves too. To hold it, give it by a and b, or with its ssb0."
        )
    for sentence in notes:
        warn(sentence)
    return notes


def _settled(fishery: Fishery, name: Quantity) -> Values:
    """A total at equilibrium: for one recruit, if there is no curve."""
    evaluator = evaluator_of(fishery.model)
    if evaluator.recruitment is None:
        if name == "recruits":
            return 1.0
        name = _PER_RECRUIT[name]
    return evaluator.values(fishery.f, [name])[name]
