"""What can be asked of a batch of draws. Each answer is an array over its members, by a key."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fishref._core.results import context_of
from fishref._engine import Quantity
from fishref._numerics import Array, Values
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
from fishref.errors import FishrefError
from fishref.models import Model
from fishref.models._evaluator import evaluator_of

Answer: TypeAlias = dict[Any, Values]


def points(names: Sequence[Quantity], targets: Mapping[str, Any], model: Model) -> Answer:
    return _values(reference_points(model, **targets), names)


def status(reference: str, biomass: str, model: Model) -> Answer:
    return _ratios(points_including(model, reference)[reference], reference, biomass, model)


def limit(reference: str, model: Model) -> Answer:
    return _limit(points_including(model, reference)[reference], model)


def standing(
    reference: str, names: Sequence[Quantity], targets: Mapping[str, Any], model: Model
) -> Answer:
    """Those three from one solving. Each key is the question's name, and its own key."""
    solved = reference_points(model, **targets)
    answers = {
        "points": _values(solved, names),
        "status": _ratios(solved[reference], reference, "spawning", model),
        "limit": _limit(solved[reference], model),
    }
    return {(question, key): x for question, found in answers.items() for key, x in found.items()}


def _values(solved: ReferencePoints, names: Sequence[Quantity]) -> Answer:
    return {(key, name): y for key, x in solved.items() for name, y in values_at(x, names).items()}


def _ratios(point: ReferencePoint, reference: str, biomass: str, model: Model) -> Answer:
    evaluator = evaluator_of(model)
    found = ratios(evaluator, evaluator.current_f(), point, BIOMASS[biomass])
    return {(reference, "f_ratio"): found[0], (reference, "biomass_ratio"): found[1]}


def _limit(point: ReferencePoint, model: Model) -> Answer:
    current = evaluator_of(model).current_f()
    return {"limit": context_of(point)[1].limit(), "current": current, "missing": np.isnan(point.f)}


def curves(f: Array, names: Sequence[Quantity], model: Model) -> Answer:
    found = evaluator_of(model).values(f[:, None], names)
    return {(name, x): row for name in names for x, row in zip(f, found[name], strict=True)}


def frontier(
    spr: Array, value: Literal["ypr", "rpr"], limits: Mapping[str, Any], model: Model
) -> Answer:
    rows = frontiers_at(model, spr, value, **limits)
    return {(value, x): row for x, row in zip(spr, rows, strict=True)}


def projection(
    scenario: Any, names: Sequence[str], options: Mapping[str, Any], model: Model
) -> Answer:
    """An outcome, such as the year of payback, is put under the last year."""
    found = project(model, scenario, **options)
    if found.ssb.shape[1:] != model.shape:
        raise FishrefError("An ensemble takes one scenario, not a batch of them.")
    return {
        (name, year): x
        for name in names
        for year, x in (
            enumerate(getattr(found, name))
            if name in BY_YEAR
            else [(len(found.year) - 1, getattr(found, name))]
        )
    }


def own(result: Callable[[Model], ArrayLike], model: Model) -> Answer:
    return {("result",): each_member(result, model)}


def each_member(result: Callable[[Model], ArrayLike], model: Model) -> Array:
    values = np.asarray(result(model), dtype=float)
    if values.shape != model.shape:
        raise FishrefError(
            f"The function must give a number for each member, in shape {model.shape}, "
            f"but gives shape {values.shape}."
        )
    return values
