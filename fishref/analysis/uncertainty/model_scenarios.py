"""A scenario that is given as a whole model, made again from each draw of an ensemble."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from fishref._notes import warn
from fishref._spec import Spec, field_values
from fishref.analysis.tradeoffs.scenario_models import Scenario
from fishref.errors import FishrefError
from fishref.models import Model, vary
from fishref.models.variation import split_path

_AS_CHANGES = "Give the scenario as changes by path"


class Differences(NamedTuple):
    """What `vary` must change in an ensemble's model to give a scenario's."""

    changes: dict[str, Any]


def for_draws(
    scenario: Scenario | Sequence[Scenario],
    model: Model,
    drawn: Collection[str],
    fitted: Collection[str],
) -> Any:
    """The scenario, or list of them, with each whole model as its `Differences`.

    `drawn` are the paths that differ between draws, and `fitted` those of them that fits gave.
    """
    if isinstance(scenario, list | tuple):
        return [for_draws(of_year, model, drawn, fitted) for of_year in scenario]
    if not isinstance(scenario, Model):
        return scenario
    if scenario.shape:
        raise FishrefError("An ensemble takes one scenario, not a batch of them.")
    if type(scenario) is not type(model):
        raise FishrefError(
            f"The scenario is a {type(scenario).__name__}, which cannot take the draws of a "
            f"{type(model).__name__}. {_AS_CHANGES}."
        )
    changes = _differences(model, scenario, path="")
    for path in drawn:
        if any(_overlap(path, changed) for changed in changes):
            _say_draws_are_lost(path, is_fitted=path in fitted)
    return Differences(changes)


def for_batch(scenario: Any, batch: Model) -> Any:
    """What `for_draws` gave, as `project` takes it for these draws."""
    if isinstance(scenario, Differences):
        return vary(batch, scenario.changes)
    if isinstance(scenario, list):
        return [for_batch(of_year, batch) for of_year in scenario]
    return scenario


def _differences(old: object, new: object, path: str) -> dict[str, Any]:
    """The new values by path, each as deep as the two have the same form."""
    if isinstance(old, Spec) and isinstance(new, Spec) and type(old) is type(new):
        parts = {
            name: (value, getattr(new, name))
            for name, value in field_values(old).items()
            if name != "uncertainty"
        }
    elif isinstance(old, tuple) and isinstance(new, tuple) and len(old) == len(new):
        parts = {str(place): pair for place, pair in enumerate(zip(old, new, strict=True))}
    elif type(old) is type(new) and old == new:
        return {}
    else:
        return {path: new}
    changes: dict[str, Any] = {}
    for key, (old_part, new_part) in parts.items():
        changes |= _differences(old_part, new_part, f"{path}.{key}" if path else key)
    return changes


def _overlap(first: str, second: str) -> bool:
    """Are the paths the same, or is one within the other?"""
    return all(a == b for a, b in zip(split_path(first), split_path(second), strict=False))


def _say_draws_are_lost(path: str, is_fitted: bool) -> None:
    if is_fitted:
        raise FishrefError(
            f"The scenario differs from the ensemble's model at {path}, which is drawn from a "
            f"fit, perhaps only because it lacks that fit. {_AS_CHANGES}, or make it from the "
            "ensemble's own model."
        )
    # To set F, whatever it has been, is the usual scenario.
    if split_path(path)[-1] != "f":
        warn(
            "scenario_replaces_draws",
            f"The scenario sets {path}, so from year 1 that is the same in every draw. To keep "
            "its draws, leave it as it is in the ensemble's model.",
        )
