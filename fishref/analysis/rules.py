"""Management rules, as changes to a model: less effort, a later first capture, a closed season."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from fishref._numerics import Array
from fishref._spec import ListOf, Whole
from fishref._spec.arguments import argument, numbers
from fishref.analysis.guards import each_fleet
from fishref.errors import FishrefError
from fishref.models import BevertonHoltModel, Fleet, Model, MonthlyModel, vary
from fishref.models.base import StockModel
from fishref.models.fish import Fish, length_weight
from fishref.schedules import Curve, HarvestSlot, KnifeEdge
from fishref.schedules.curves import Dome, Ogive

# Each name for first capture, and the measure that it is in; None is the selectivity's own.
FIRST_CAPTURE = {
    "first_capture": None,
    "age_at_first_capture": "age",
    "length_at_first_capture": "length",
    "weight_at_first_capture": "weight",
}


def calendar_months(model: Model, months: Any, name: str) -> tuple[int, ...]:
    if not np.size(months):
        return ()
    if not all(isinstance(group.model, MonthlyModel) for group in model._groups()):
        raise FishrefError("A closed season needs a monthly model.")
    return tuple(argument(ListOf(Whole(1, 12)), months, name))


def closures(model: Model, is_open: Any) -> dict[str, Any]:
    """Changes that close months (last axis). Effort in the open months stays as it is."""
    return {f"{path}.season": is_open * (fleet.season or 1) for path, fleet, _ in each_fleet(model)}


def _knife_edges_by(model: Model, by: str) -> Model:
    """The same model, with knife edges restated in another measure so that they can move in it."""
    changes: dict[str, Any] = {}
    for path, fleet, owner in each_fleet(model):
        edge, growth, weight = fleet.selectivity, owner.stock.growth, length_weight(owner.stock)
        if not isinstance(edge, KnifeEdge) or edge.by == by:
            continue
        to_length: Any = {
            "length": float,
            "age": growth and growth.length_at,
            "weight": weight and weight._inverse,
        }
        from_length: Any = {"length": float, "age": growth and growth.age_at, "weight": weight}
        if (
            to_length[edge.by]
            and from_length[by]
            and (by != "age" or owner._kernel.rates.fish.axis == "age")
        ):
            at = max(float(from_length[by](max(to_length[edge.by](edge.at), 0))), 0)
            changes |= {f"{path}.selectivity": edge._with(by=by, at=at)} if at < math.inf else {}
    return vary(model, changes) if changes else model


def _halfway_up(curve: Any) -> float | None:
    """Where a curve that can slide along its axis first reaches 0.5."""
    if isinstance(curve, KnifeEdge | HarvestSlot):
        return float(curve._landmarks()[0])
    if isinstance(curve, Dome):
        return float(curve.peak - curve._spreads()[0] * math.sqrt(2 * math.log(2)))
    return float(curve.x50) if isinstance(curve, Ogive) else None


def _slid(curve: Curve, start: float, to: Any) -> dict[str, Any]:
    if isinstance(curve, KnifeEdge | HarvestSlot):
        return {"at" if isinstance(curve, KnifeEdge) else "lower": to}
    names = ("x50", curve._upper()[0]) if isinstance(curve, Ogive) else ("peak",)
    return {name: to + (getattr(curve, name) - start) for name in names}


@attrs.frozen(eq=False, slots=False)
class FirstCapture:
    """The age or size at which a model's fleets start to catch fish.

    A knife edge or a slot's lower end moves there. An ogive or a dome slides, keeping its shape,
    until it reaches 0.5 there. Any other selectivity is cut off below it. Of several fleets,
    those that start later stay as they are.
    """

    model: Model
    by: str

    @classmethod
    def named(cls, model: Model, name: str) -> FirstCapture:
        _, fleet, stock = next(each_fleet(model))
        curve = fleet.first_capture or fleet.selectivity
        own = curve.by if isinstance(curve, Curve) else stock._kernel.rates.fish.axis
        by = FIRST_CAPTURE[name] or own
        return cls(_knife_edges_by(model, by), by)

    @property
    def label(self) -> str:
        unit = "years" if self.by == "age" else self.model._unit(f"mean_{self.by}")
        return f"{self.by.capitalize()} at first capture" + (f" ({unit})" if unit else "")

    def _start(self, fleet: Fleet, stock: StockModel) -> float | None:
        """Where the fleet's curve starts, if it can slide without changing what F means."""
        curve = fleet.selectivity
        slides = getattr(curve, "by", None) == self.by and fleet.first_capture is None
        return _halfway_up(curve) if slides and not getattr(stock, "fbar_ages", None) else None

    def _fish(self, stock: StockModel) -> Fish:
        if isinstance(stock, BevertonHoltModel):
            ages = np.linspace(stock.recruit_age, stock._old_age(), 1000)
            return Fish.at_ages(
                stock.stock, np.union1d(ages, np.minimum(stock._breaks(), ages[-1]))
            )
        return stock._kernel.rates.caught

    def _sizes(self, fish: Fish) -> Array:
        """The age or size at which each step starts to be caught."""
        sizes = fish.places if self.by == fish.axis else getattr(fish, self.by, None)
        if sizes is None:
            raise FishrefError(f"First capture {fish._unknown(self.by).problems[0]}")
        return sizes if fish.edges is None else fish.convert(fish.edges[:-1], fish.axis, self.by)

    def now(self) -> float:
        starts = []
        for _, fleet, stock in each_fleet(self.model):
            start, fish = self._start(fleet, stock), self._fish(stock)
            if start is None:
                met = fish.read(fleet.selectivity, "") * fish.read(fleet.first_capture or 1.0, "")
                start = self._sizes(fish)[met > 0].min(initial=np.inf)
            starts.append(start)
        return float(min(starts))

    def floor(self) -> float:
        """Below this, first capture cannot be moved: a cut-off or a second fleet only raises it."""
        fleets = [
            (self._start(fleet, stock), len(stock.fleets))
            for _, fleet, stock in each_fleet(self.model)
        ]
        if all(start is not None and count == 1 for start, count in fleets):
            return -math.inf
        uncut = {
            f"{path}.first_capture": None
            for path, _, stock in each_fleet(self.model)
            if len(stock.fleets) == 1
        }
        lowest = FirstCapture(vary(self.model, uncut), self.by).now()
        return lowest if lowest > self.usual_values()[0] else -math.inf

    def limit(self) -> float:
        """Beyond this no fish is left to catch."""
        limits = []
        for _, fleet, stock in each_fleet(self.model):
            fish = stock._kernel.rates.caught
            if isinstance(stock, BevertonHoltModel):
                fish = Fish.at_ages(stock.stock, stock._breaks())
            largest = self._sizes(fish).max()
            if fish.edges is not None:
                largest = fish.convert(fish.edges[-1], fish.axis, self.by) * (1 - 1e-9)
            if isinstance(slot := fleet.selectivity, HarvestSlot) and slot.by == self.by:
                largest = min(largest, slot.upper * (1 - 1e-9))
            limits.append(float(largest) * (1 + 1e-12))
        return max(limits)

    def usual_values(self) -> Array:
        """From the smallest fish to the largest: at each step, where that is where change comes."""
        sizes = np.unique(
            np.concatenate([self._sizes(self._fish(x.model)) for x in self.model._groups()])
        )
        sizes = sizes[sizes <= self.limit()]
        slides = any(
            isinstance(fleet.selectivity, Ogive | Dome) and self._start(fleet, stock) is not None
            for _, fleet, stock in each_fleet(self.model)
        )
        return np.linspace(sizes[0], sizes[-1], 100) if slides or len(sizes) > 200 else sizes

    def changes(self, at: Any) -> dict[str, Any]:
        """The changes to the model that put first capture at each value."""
        at = numbers(at, "first capture")
        if np.any(at > self.limit()):
            raise FishrefError(self.beyond(at.max()))
        if np.any(at < self.floor() - 1e-9):
            raise FishrefError(self.before())
        changes: dict[str, Any] = {}
        for path, fleet, stock in each_fleet(self.model):
            start, cut, several = (
                self._start(fleet, stock),
                fleet.first_capture,
                len(stock.fleets) > 1,
            )
            curve = fleet.selectivity
            # A slot cannot start beyond its end, though it can be cut off there.
            if (
                start is not None
                and isinstance(curve, Curve)
                and np.all(at < getattr(curve, "upper", np.inf))
            ):
                moved = _slid(curve, start, np.maximum(at, start) if several else at)
                changes |= {f"{path}.selectivity.{name}": x for name, x in moved.items()}
                changes[f"{path}.selectivity.by"] = self.by
            elif cut is None or cut.by == self.by:
                changes[f"{path}.first_capture"] = KnifeEdge(by=self.by, at=0)  # type: ignore[arg-type]
                changes[f"{path}.first_capture.at"] = np.maximum(
                    at, cut.at if cut and several else 0
                )
            else:
                raise FishrefError(
                    f"{path}.first_capture is by {cut.by}, so it cannot be by {self.by}."
                )
        return changes

    def before(self) -> str:
        floor = f"{self.by} {self.floor():.4g}"
        return f"This selectivity can only be cut off, so first capture cannot fall below {floor}."

    def beyond(self, at: float) -> str:
        return (
            f"A first capture at {self.by} {at:g} is beyond the largest fish that the model can "
            f"catch, at {self.limit():.4g}."
        )


def with_rules(model: Model, rules: Mapping[str, Any]) -> Model:
    """The model after some changes by path, and then any rules by name."""
    named = {*FIRST_CAPTURE, "effort", "closed_season"}
    model = vary(model, {path: value for path, value in rules.items() if path not in named})
    if len(FIRST_CAPTURE.keys() & rules.keys()) > 1:
        raise FishrefError("Give first capture in one measure only.")
    changes: dict[str, Any] = {}
    for name, value in rules.items():
        if name in FIRST_CAPTURE:
            changes |= FirstCapture.named(model, name).changes(value)
        elif name == "closed_season":
            closed = calendar_months(model, value, name)
            changes |= closures(model, ~np.isin(np.arange(1, 13), closed) * 1.0) if closed else {}
    return vary(model, changes)
