"""The one-stock models within any model, and their fleets."""

from collections.abc import Callable, Iterator
from functools import singledispatch
from typing import NamedTuple

from fishref._numerics import Values
from fishref.errors import FishrefError
from fishref.models._compiled import CompiledStock, compiled_stock
from fishref.models.base import Model, StockModel
from fishref.models.parts import Fleet
from fishref.models.variation import vary


class Group(NamedTuple):
    """A one-stock model, and its place in the whole: its path, and its share of the recruits."""

    model: StockModel
    path: str = ""
    label: str = ""
    share: Values = 1.0
    spawns: bool = True

    @property
    def compiled(self) -> CompiledStock:
        return compiled_stock(self.model)


class Gear(NamedTuple):
    """One fleet in one group."""

    path: str
    fleet: Fleet
    stock: CompiledStock


@singledispatch
def groups_of(model: Model) -> list[Group]:
    """A one-stock model is its own only group. `mixed.py` registers the mixed model's."""
    if not isinstance(model, StockModel):
        raise FishrefError(f"This needs one of fishref's own models, not a {type(model).__name__}.")
    return [Group(model)]


def each_fleet(model: Model) -> Iterator[Gear]:
    for group in groups_of(model):
        for index, fleet in enumerate(group.model.fleets):
            yield Gear(f"{group.path}fleets.{index}", fleet, group.compiled)


def free_fleets(model: Model) -> Iterator[Gear]:
    """Those that F, and a management rule, act on."""
    return (gear for gear in each_fleet(model) if not gear.fleet.fixed)


def each_stock(model: Model, change: Callable[[StockModel], Model]) -> Model:
    """The model with each one-stock model in it changed, all at once."""
    if isinstance(model, StockModel):
        return change(model)
    changes = {group.path.rstrip("."): change(group.model) for group in groups_of(model)}
    return vary(model, changes)
