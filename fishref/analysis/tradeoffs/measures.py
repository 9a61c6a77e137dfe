"""Management measures, as changes to a model: less effort, a later first capture, closed months."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fishref._notes import warn
from fishref._numerics import Array, Shape
from fishref._spec import ListOf, Spec, Whole
from fishref._spec.arguments import argument, numbers, with_batch
from fishref.analysis.tradeoffs.first_capture import FIRST_CAPTURE, FirstCapture
from fishref.errors import FishrefError
from fishref.models import Model, MonthlyModel, vary
from fishref.models._groups import free_fleets, groups_of
from fishref.models._members import member_of, varied_in

RULES = ("effort", "closed_season", *FIRST_CAPTURE)
MONTHS = np.arange(1, 13)
# The fields that play no part in how first capture moves.
_NO_BEARING = {
    "natural_mortality", "maturity", "fecundity", "recruitment", "spawning", "price", "retention",
    "discard_mortality", "discard_weight", "variable_cost", "fixed_cost", "effort_per_f",
}  # fmt: skip


def with_rules(model: Model, rules: Mapping[str, Any], progress: float = 1.0) -> Model:
    """A `pinned` model after rules by name, or `progress` of the way. "effort" is the caller's."""
    if len(FIRST_CAPTURE.keys() & rules.keys()) > 1:
        raise FishrefError("Give first capture in one measure only.")
    changes: dict[str, Any] = {}
    for name, setting in rules.items():
        if name in FIRST_CAPTURE:
            at = numbers(setting, "first capture")
            changes |= _first_capture_changes(model, name, at, progress)
        elif name == "closed_season":
            closed = calendar_months(model, setting, name)
            if closed:
                is_open = np.where(np.isin(MONTHS, closed), 1.0 - progress, 1.0)
                changes |= closures(model, is_open)
    return vary(model, changes) if changes else model


def is_monthly(model: Model) -> bool:
    return all(isinstance(group.model, MonthlyModel) for group in groups_of(model))


def require_monthly(model: Model) -> None:
    if not is_monthly(model):
        raise FishrefError(
            "A closed season needs a monthly model. In an age model, set each fleet's season."
        )


def calendar_months(model: Model, months: ArrayLike, name: str) -> tuple[int, ...]:
    """The months to close, checked. `name` is the argument that gave them."""
    if not np.size(months):
        return ()
    require_monthly(model)
    return tuple(argument(ListOf(Whole(1, 12)), months, name))


def closures(model: Model, is_open: Array) -> dict[str, Array]:
    """Changes that close months (last axis). Effort in the open months stays as it is."""
    changes = {}
    for path, fleet, _ in free_fleets(model):
        by_month = fleet.season or [1]
        changes[f"{path}.season"] = is_open * np.stack(np.broadcast_arrays(*by_month), axis=-1)
    return changes


def _first_capture_changes(model: Model, name: str, at: Array, progress: float) -> dict[str, Any]:
    """The changes that move first capture. In a batch each member's own gear and fish decide."""
    if _members_move_alike(model):
        return _changes_for_one(member_of(model, model.shape, 0), name, at, progress)
    shape = with_batch(at.shape, model.shape, name)
    by_member = [
        _changes_for_one(member_of(model, shape, place), name, np.array(own_at), progress)
        for place, own_at in enumerate(np.broadcast_to(at, shape).flat)
    ]
    return _as_one_batch(by_member, shape)


def _members_move_alike(model: Model) -> bool:
    """Do the members differ only in what has no bearing on first capture?"""
    for fields, values in varied_in(model):
        # A fleet's f matters only where it is 0, since that fleet then catches nothing.
        is_f_above_zero = fields[-1] == "f" and np.all(values > 0)
        if not (is_f_above_zero or _NO_BEARING.intersection(fields)):
            return False
    return True


def _changes_for_one(model: Model, name: str, at: Array, progress: float) -> dict[str, Any]:
    capture = FirstCapture.named(model, name)
    # The whole move is tried first, so that an error quotes the user's own number.
    whole_move = capture.changes(at)
    if progress != 1:
        return capture.changes(at + (1 - progress) * (capture.now() - at))
    if capture.by == "weight" and 0 < at.max() < 1e-3 * capture.limit():
        warn(
            "tiny_first_capture",
            f"A first capture at a weight of {at.max():g} is tiny beside the largest fish, at "
            f"{capture.limit():.4g}. Check that it is in the model's unit.",
        )
    return whole_move


def _as_one_batch(by_member: list[dict[str, Any]], shape: Shape) -> dict[str, Any]:
    """Each member's changes, as arrays of this shape. Only numbers can differ within a batch."""
    first, *others = by_member
    shared = {path: new for path, new in first.items() if isinstance(new, str | Spec)}
    for changes in others:
        if changes.keys() != first.keys() or any(changes[path] != shared[path] for path in shared):
            raise FishrefError("First capture moves other gear in some members. Take them apart.")
    return {
        path: shared.get(path) or np.reshape([changes[path] for changes in by_member], shape)
        for path in first
    }
