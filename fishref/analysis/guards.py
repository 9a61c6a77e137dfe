"""What an analysis needs of a model, with an error that says what is lacking."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from fishref.analysis.probe import as_native
from fishref.errors import FishrefError
from fishref.models import Fleet, Model
from fishref.models.base import StockModel
from fishref.models.per_recruit import QUANTITIES


def single(model: Any, what: str) -> None:
    if as_native(model) is None:
        raise FishrefError(f"{what} needs one of fishref's own models, not {model!r:.60}.")
    model._require_single(what)


def require_value(model: Model, quantity: str) -> None:
    """An error if the model lacks what a per-recruit quantity needs."""
    fleets = [fleet for _, fleet, _ in each_fleet(model)]
    if quantity == "rpr" and any(fleet.price is None for fleet in fleets):
        raise FishrefError("Revenue needs a price in every fleet. Give fleets.0.price.")
    if quantity == "mean_length" and any(
        x.model._kernel.rates.fish.length is None for x in model._groups()
    ):
        raise FishrefError(f"{QUANTITIES[quantity].label} needs stock.growth.")


def current_f(model: Model) -> float:
    if model.f is None:
        raise FishrefError("This starts from the current fishery. Give each fleet its f.")
    return float(model.f)


def each_fleet(model: Model) -> Iterator[tuple[str, Fleet, StockModel]]:
    for group in model._groups():
        for index, fleet in enumerate(group.model.fleets):
            yield f"{group.path}fleets.{index}", fleet, group.model
