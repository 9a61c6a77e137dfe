"""What an analysis needs of a model, with an error that says what is lacking."""

from typing import cast

from fishref._engine import Quantity
from fishref._numerics import Values
from fishref.errors import FishrefError
from fishref.models import Model
from fishref.models._evaluator import is_built_in
from fishref.models._groups import each_fleet, groups_of
from fishref.models._quantities import DEFINITIONS
from fishref.models.base import require_single


def require_built_in(model: object, what: str) -> None:
    if not is_built_in(model):
        raise FishrefError(f"{what} needs one of fishref's own models, not {model!r:.60}.")


def require_one_model(model: object, what: str) -> None:
    require_built_in(model, what)
    require_single(cast(Model, model), what)


def require_value(model: Model, quantity: Quantity) -> None:
    """An error if the model lacks what a per-recruit quantity needs."""
    fleets = [gear.fleet for gear in each_fleet(model)]
    if quantity == "rpr" and any(fleet.price is None for fleet in fleets):
        raise FishrefError("Revenue needs a price in every fleet. Give fleets.0.price.")
    lacks_lengths = any(group.compiled.fish.length is None for group in groups_of(model))
    if quantity == "mean_length" and lacks_lengths:
        raise FishrefError(f"{DEFINITIONS[quantity].label} needs stock.growth.")


def todays_f(model: Model) -> Values:
    """The current F, of one model or of a batch."""
    if model.f is None:
        raise FishrefError("This starts from the current fishery. Give each fleet its f.")
    return model.f


def current_f(model: Model) -> float:
    """The same, of a single model."""
    return float(todays_f(model))
