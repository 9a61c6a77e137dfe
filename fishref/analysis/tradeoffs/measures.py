"""Management measures, as changes to a model: less effort, a later first capture, closed months."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fishref._numerics import Array
from fishref._spec import ListOf, Whole
from fishref._spec.arguments import argument
from fishref.analysis.tradeoffs.first_capture import FIRST_CAPTURE, FirstCapture
from fishref.errors import FishrefError
from fishref.models import Model, MonthlyModel, vary
from fishref.models._groups import free_fleets, groups_of

RULES = ("effort", "closed_season", *FIRST_CAPTURE)


def calendar_months(model: Model, months: ArrayLike, name: str) -> tuple[int, ...]:
    if not np.size(months):
        return ()
    if not all(isinstance(group.model, MonthlyModel) for group in groups_of(model)):
        raise FishrefError(
            "A closed season needs a monthly model. In an age model, set each fleet's season."
        )
    return tuple(argument(ListOf(Whole(1, 12)), months, name))


def closures(model: Model, is_open: Array) -> dict[str, Array]:
    """Changes that close months (last axis). Effort in the open months stays as it is."""
    return {
        f"{path}.season": is_open * np.array(fleet.season or 1)
        for path, fleet, _ in free_fleets(model)
    }


def with_rules(model: Model, rules: Mapping[str, Any]) -> Model:
    """A `pinned` model after rules by name. "effort" is left to the caller."""
    if len(FIRST_CAPTURE.keys() & rules.keys()) > 1:
        raise FishrefError("Give first capture in one measure only.")
    changes: dict[str, Any] = {}
    for name, value in rules.items():
        if name in FIRST_CAPTURE:
            changes |= FirstCapture.named(model, name).changes(value)
        elif name == "closed_season":
            closed = calendar_months(model, value, name)
            changes |= closures(model, ~np.isin(np.arange(1, 13), closed) * 1.0) if closed else {}
    return vary(model, changes) if changes else model
