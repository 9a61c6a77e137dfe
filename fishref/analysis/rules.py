"""Management rules, as changes to a model: less effort, a later first capture, a closed season."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np

from fishref._numerics import Array
from fishref._spec import ListOf, Whole
from fishref._spec.arguments import argument, numbers
from fishref.analysis.guards import each_fleet
from fishref.errors import FishrefError, warn
from fishref.models import AgeModel, BevertonHoltModel, Fleet, Model, MonthlyModel, vary
from fishref.models.base import StockModel
from fishref.models.fish import Fish, halfway_up, length_weight
from fishref.schedules import Curve, HarvestSlot, KnifeEdge
from fishref.schedules.curves import Dome, Ogive

# Each name for first capture, and the measure that it is in; None is the selectivity's own.
FIRST_CAPTURE = {
    "first_capture": None,
    "age_at_first_capture": "age",
    "length_at_first_capture": "length",
    "weight_at_first_capture": "weight",
}
RULES = ("effort", "closed_season", *FIRST_CAPTURE)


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


def _slid(curve: Curve, start: float, to: Any) -> dict[str, Any]:
    if isinstance(curve, KnifeEdge | HarvestSlot):
        return {"at" if isinstance(curve, KnifeEdge) else "lower": to}
    names = ("x50", curve._upper()[0]) if isinstance(curve, Ogive) else ("peak",)
    return {name: to + (getattr(curve, name) - start) for name in names}


class _Gear(NamedTuple):
    """One fleet in one group."""

    path: str
    fleet: Fleet
    stock: StockModel


def _fishing(model: Model) -> list[_Gear]:
    """The fleets that meet some fish now; all of them if none does."""
    gears = [_Gear(*x) for x in each_fleet(model)]
    meets = [
        group.share > 0 and np.any(rates.effort * rates.selectivity)
        for group in model._groups()
        for rates in group.model._kernel.rates.fleets
    ]
    return [gear for gear, active in zip(gears, meets, strict=True) if active] or gears


def _own_measure(model: Model, given: bool) -> str:
    """The measure that the fleets are read by. Where they differ, their order plays no part."""
    gears = _fishing(model)
    axes = [gear.stock._kernel.rates.fish.axis for gear in gears]
    curves = [gear.fleet.first_capture or gear.fleet.selectivity for gear in gears]
    used = {x.by if isinstance(x, Curve) else axis for x, axis in zip(curves, axes, strict=True)}
    # A cut-off moves only in its own measure, and a size model knows no ages.
    cuts = {gear.fleet.first_capture.by for gear in gears if gear.fleet.first_capture}
    by = min(cuts or used, key=lambda x: (x == "age" and set(axes) != {"age"}, x))
    if given and len(used) > 1:
        warn(
            f"The fleets are read by {' and '.join(sorted(used))}, and first_capture is taken in "
            f"{by}. Say which you mean, as with {by}_at_first_capture."
        )
    return by


@attrs.frozen(eq=False, slots=False)
class FirstCapture:
    """The age or size at which a model's fleets start to catch fish.

    A knife edge or a slot's lower end moves there. An ogive or a dome slides, keeping its shape,
    until it is half way up there. Any other selectivity is cut off below it. Of several fleets or
    groups, those that start later stay as they are, and only the earliest move down.

    Its changes are for a `pinned` model, in which they leave effort as it is.
    """

    model: Model
    by: str
    # The model before its knife edges were restated in that measure.
    written: Model

    @classmethod
    def named(cls, model: Model, name: str, given: bool = True) -> FirstCapture:
        """`given` is whether the values come from the user, who has some measure in mind."""
        by = FIRST_CAPTURE[name] or _own_measure(model, given)
        return cls(_knife_edges_by(model, by), by, model)

    @cached_property
    def _gears(self) -> list[_Gear]:
        return _fishing(self.model)

    @property
    def label(self) -> str:
        unit = "years" if self.by == "age" else self.model._unit(f"mean_{self.by}")
        return f"{self.by.capitalize()} at first capture" + (f" ({unit})" if unit else "")

    def _halfway(self, fleet: Fleet) -> float | None:
        curve = fleet.selectivity
        return halfway_up(curve) if getattr(curve, "by", None) == self.by else None

    def _start(self, fleet: Fleet) -> float | None:
        """Where the fleet's curve starts, if it is one that slides."""
        return self._halfway(fleet) if fleet.first_capture is None else None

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

    def _first_met(self, stock: StockModel, *schedules: Any) -> float:
        """The smallest fish that all these schedules let through."""
        fish = self._fish(stock)
        sizes, met = self._sizes(fish), math.prod(fish.read(x, "") for x in schedules)
        if fish.edges is not None:
            sizes = fish.convert(fish.starts_within(*schedules), fish.axis, self.by)
        return float(sizes[met > 0].min(initial=np.inf))

    def _now(self, gear: _Gear) -> float:
        _, fleet, stock = gear
        if (start := self._start(fleet)) is not None:
            return start
        return self._first_met(stock, fleet.selectivity, fleet.first_capture or 1.0)

    def now(self) -> float:
        return min(map(self._now, self._gears))

    def _uncut(self, gear: _Gear) -> float:
        """Where the fleet would start with no cut-off."""
        halfway = self._halfway(gear.fleet)
        first = self._first_met(gear.stock, gear.fleet.selectivity)
        return first if halfway is None else min(first, halfway)

    @cached_property
    def _earliest(self) -> list[_Gear]:
        def start(gear: _Gear) -> float:
            # One size limit is one start, though each group's first age past it has its own size.
            cut = gear.fleet.first_capture
            return (
                max(float(cut.at), self._uncut(gear))
                if cut and cut.by == self.by
                else self._now(gear)
            )

        starts = np.array([start(gear) for gear in self._gears])
        first = np.isclose(starts, starts.min(), rtol=1e-9, atol=0)
        # Nor does one size limit become several by being restated in each group's own age.
        gear = {path: (x.selectivity, x.first_capture) for path, x, _ in each_fleet(self.written)}
        shared = [gear[x.path] for x, is_first in zip(self._gears, first, strict=True) if is_first]
        return [
            x
            for x, is_first in zip(self._gears, first, strict=True)
            if is_first or (isinstance(gear[x.path][0], KnifeEdge) and gear[x.path] in shared)
        ]

    def floor(self) -> float:
        """Below this, first capture cannot be moved: a cut-off only takes fish away."""
        uncut = [self._uncut(gear) for gear in self._earliest if self._start(gear.fleet) is None]
        lowest = min(*uncut, self.now()) if uncut else -math.inf
        return lowest if lowest > self.usual_values()[0] else -math.inf

    def limit(self) -> float:
        """Beyond this no fish is left to catch."""
        limits = []
        for _, fleet, stock in self._gears:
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

    def _usual_sizes(self, stock: StockModel) -> Array:
        sizes = self._sizes(self._fish(stock))
        if isinstance(stock, AgeModel) and stock.ages.grows:
            # Like a continuous model, it is shown while 0.1% of unfished recruits are left.
            alive = int(np.sum(stock._kernel.rates.m.cumsum() < math.log(1000)))
            return sizes[: max(alive, stock.ages.last - stock.ages.first) + 1]
        return sizes

    def usual_values(self) -> Array:
        """From the smallest fish to the largest: at each step, where that is where change comes."""
        sizes = np.unique(np.concatenate([self._usual_sizes(gear.stock) for gear in self._gears]))
        limit = self.limit()
        sizes = sizes[sizes <= limit] if sizes[0] <= limit else np.array([limit])
        slides = any(
            isinstance(fleet.selectivity, Ogive | Dome) and self._start(fleet) is not None
            for _, fleet, _ in self._gears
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
        earliest = {gear.path for gear in self._earliest}
        for path, fleet, _ in each_fleet(self.model):
            start, cut, curve = self._start(fleet), fleet.first_capture, fleet.selectivity
            if cut and cut.by != self.by:
                raise FishrefError(
                    f"{path}.first_capture is by {cut.by}, so it cannot be by {self.by}."
                )
            cut_at = np.maximum(at, cut.at if cut and path not in earliest else 0)
            if start is not None and isinstance(curve, Curve):
                to = at if path in earliest else np.maximum(at, start)
                # A slot cannot start beyond its end, though it can be cut off there.
                past = to >= getattr(curve, "upper", np.inf)
                moved = _slid(curve, start, np.where(past, start, to)) | {"by": self.by}
                changes |= {f"{path}.selectivity.{name}": x for name, x in moved.items()}
                if not past.any():
                    continue
                cut_at = cut_at * past
            changes[f"{path}.first_capture"] = KnifeEdge(by=self.by, at=0)  # type: ignore[arg-type]
            changes[f"{path}.first_capture.at"] = cut_at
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
