"""What can be asked of a batch of draws. Each answer is an array over its members, by a key.

The batch is each function's last argument, so that `partial` makes a `Question` of it.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fishref._core.results import context_of
from fishref._engine import Quantity
from fishref._numerics import Array, Values, ratio
from fishref.analysis.dynamics.projection.projections import BY_YEAR, project
from fishref.analysis.points.reference import (
    ReferencePoint,
    ReferencePoints,
    points_including,
    reference_points,
    values_at,
)
from fishref.analysis.points.stock_status import BIOMASS, ratios
from fishref.analysis.tradeoffs.frontiers import frontiers_at
from fishref.analysis.tradeoffs.scenario_models import Scenario
from fishref.analysis.uncertainty.model_scenarios import for_batch
from fishref.analysis.uncertainty.monte_carlo import Key
from fishref.errors import FishrefError
from fishref.models import Model
from fishref.models._evaluator import evaluator_of

Answer: TypeAlias = dict[Key, Values]


def points(names: Sequence[Quantity], targets: Mapping[str, Any], batch: Model) -> Answer:
    """These quantities at each reference point."""
    return _values_at_points(reference_points(batch, **targets), names)


def status(reference: str, biomass: str, batch: Model) -> Answer:
    """Today's F and biomass, each over its value at a point."""
    point = points_including(batch, reference)[reference]
    return _status_ratios(point, reference, biomass, batch)


def limit(reference: str, batch: Model) -> Answer:
    """The F above which a point is exceeded, today's F, and whether the point is missing."""
    point = points_including(batch, reference)[reference]
    return _limit(point, batch)


def standing(
    reference: str, names: Sequence[Quantity], targets: Mapping[str, Any], batch: Model
) -> Answer:
    """Those three from one solving. Each key is the question's name, and its own key."""
    solved = reference_points(batch, **targets)
    by_question = {
        "points": _values_at_points(solved, names),
        "status": _status_ratios(solved[reference], reference, "spawning", batch),
        "limit": _limit(solved[reference], batch),
    }
    return {
        (question, key): values
        for question, answer in by_question.items()
        for key, values in answer.items()
    }


def _values_at_points(solved: ReferencePoints, names: Sequence[Quantity]) -> Answer:
    return {
        (point_name, quantity): values
        for point_name, point in solved.items()
        for quantity, values in values_at(point, names).items()
    }


def _status_ratios(point: ReferencePoint, reference: str, biomass: str, batch: Model) -> Answer:
    evaluator = evaluator_of(batch)
    f_ratio, biomass_ratio = ratios(evaluator, evaluator.current_f(), point, BIOMASS[biomass])
    answer: Answer = {(reference, "f_ratio"): f_ratio, (reference, "biomass_ratio"): biomass_ratio}
    if batch.reported_f:
        reported = evaluator.labels().as_quoted(evaluator.current_f())
        answer[reference, "reported_f_ratio"] = ratio(reported, point.reported_f)
    return answer


def _limit(point: ReferencePoint, batch: Model) -> Answer:
    return {
        "limit": context_of(point).solution.limit(),
        "current": evaluator_of(batch).current_f(),
        "missing": np.isnan(point.f),
    }


def curves(f: Array, names: Sequence[Quantity], batch: Model) -> Answer:
    """These quantities at each F."""
    by_quantity = evaluator_of(batch).values(f[:, None], names)
    return {
        (quantity, one_f): values
        for quantity in names
        for one_f, values in zip(f, by_quantity[quantity], strict=True)
    }


def frontier(
    spr: Array, quantity: Literal["ypr", "rpr"], limits: Mapping[str, Any], batch: Model
) -> Answer:
    """The most yield or revenue at each SPR."""
    by_spr = frontiers_at(batch, spr, quantity, **limits)
    return {(quantity, one_spr): values for one_spr, values in zip(spr, by_spr, strict=True)}


def projection(
    scenario: Scenario | Sequence[Scenario],
    names: Sequence[str],
    options: Mapping[str, Any],
    batch: Model,
) -> Answer:
    """These quantities in each year. An outcome, such as the year of payback, is under the last."""
    projected = project(batch, for_batch(scenario, batch), **options)
    if projected.ssb.shape[1:] != batch.shape:
        raise FishrefError("An ensemble takes one scenario, not a batch of them.")
    last_year = len(projected.year) - 1
    answer: Answer = {}
    for name in names:
        if name in BY_YEAR:
            for year, values in enumerate(getattr(projected, name)):
                answer[name, year] = values
        else:
            answer[name, last_year] = getattr(projected, name)
    return answer


def own(result: Callable[[Model], ArrayLike], batch: Model) -> Answer:
    """What a user's function gives."""
    return {("result",): each_member(result, batch)}


def each_member(result: Callable[[Model], ArrayLike], batch: Model) -> Array:
    values = np.asarray(result(batch), dtype=float)
    if values.shape != batch.shape:
        raise FishrefError(
            f"The function must give a number for each member, in shape {batch.shape}, "
            f"but gives shape {values.shape}."
        )
    return values
