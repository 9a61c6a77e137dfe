"""The age or size at which a model's fleets start to catch fish, and moving it."""

from __future__ import annotations

import math
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._notes import warn
from fishref._numerics import Array
from fishref._spec import replaced
from fishref._spec.arguments import numbers
from fishref.errors import FishrefError
from fishref.models import Fleet, Model, vary
from fishref.models._compiled import CompiledStock, Fish, length_weight
from fishref.models._groups import Gear, free_fleets, groups_of
from fishref.schedules import Curve, HarvestSlot, KnifeEdge
from fishref.schedules._shapes import halfway_up, inverse_power, slid
from fishref.schedules._slots import Schedule
from fishref.schedules.curves import Dome, Ogive

# Each name for first capture, and the measure that it is in; None is the selectivity's own.
FIRST_CAPTURE = {
    "first_capture": None,
    "age_at_first_capture": "age",
    "length_at_first_capture": "length",
    "weight_at_first_capture": "weight",
}


def _knife_edges_by(model: Model, by: str) -> Model:
    """The same model, with knife edges restated in another measure so that they can move in it."""
    changes: dict[str, Any] = {}
    for path, fleet, owner in free_fleets(model):
        edge = fleet.selectivity
        growth = owner.fish.stock.growth
        weight = length_weight(owner.fish.stock)
        if not isinstance(edge, KnifeEdge) or edge.by == by:
            continue
        to_length: Any = {
            "length": float,
            "age": growth and growth.length_at,
            "weight": weight and partial(inverse_power, weight),
        }
        from_length: Any = {"length": float, "age": growth and growth.age_at, "weight": weight}
        if to_length[edge.by] and from_length[by] and (by != "age" or owner.fish.axis == "age"):
            at = max(float(from_length[by](max(to_length[edge.by](edge.at), 0))), 0)
            changes |= (
                {f"{path}.selectivity": replaced(edge, by=by, at=at)} if at < math.inf else {}
            )
    return vary(model, changes) if changes else model


def _fishing(model: Model) -> list[Gear]:
    """The fleets that meet some fish now; all of them if none does."""
    gears = list(free_fleets(model))
    meets = [
        group.share > 0 and np.any(rates.effort * rates.selectivity)
        for group in groups_of(model)
        for rates in group.compiled.kernel.rates.fleets
        if not rates.fixed
    ]
    return [gear for gear, active in zip(gears, meets, strict=True) if active] or gears


def _own_measure(model: Model, given: bool) -> str:
    """The measure that the fleets are read by. Where they differ, their order plays no part."""
    gears = _fishing(model)
    axes = [gear.stock.fish.axis for gear in gears]
    curves = [gear.fleet.first_capture or gear.fleet.selectivity for gear in gears]
    used = {x.by if isinstance(x, Curve) else axis for x, axis in zip(curves, axes, strict=True)}
    # A cut-off moves only in its own measure, and a size model knows no ages.
    cuts = {gear.fleet.first_capture.by for gear in gears if gear.fleet.first_capture}
    by = min(cuts or used, key=lambda x: (x == "age" and set(axes) != {"age"}, x))
    if given and len(used) > 1:
        warn(
            "first_capture_measure",
            f"The fleets are read by {' and '.join(sorted(used))}, and first_capture is taken in "
            f"{by}. Say which you mean, as with {by}_at_first_capture.",
        )
    return by


@attrs.frozen(eq=False, slots=False)
class FirstCapture:
    """First capture in one measure, `by`.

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
    def _gears(self) -> list[Gear]:
        return _fishing(self.model)

    def _halfway(self, fleet: Fleet) -> float | None:
        curve = fleet.selectivity
        return halfway_up(curve) if getattr(curve, "by", None) == self.by else None

    def _start(self, fleet: Fleet) -> float | None:
        """Where the fleet's curve starts, if it is one that slides."""
        return self._halfway(fleet) if fleet.first_capture is None else None

    def _sizes(self, fish: Fish) -> Array:
        """The age or size at which each step starts to be caught."""
        sizes = fish.places if self.by == fish.axis else getattr(fish, self.by, None)
        if sizes is None:
            instead = " or ".join(dict.fromkeys((fish.axis, "weight")))
            raise FishrefError(
                f"First capture can be by {instead} in this model. By {self.by}, it "
                f"{fish.unknown(self.by).problems[0]}"
            )
        return sizes if fish.edges is None else fish.convert(fish.edges[:-1], fish.axis, self.by)

    def _first_met(self, stock: CompiledStock, *schedules: Schedule) -> float:
        """The smallest fish that all these schedules let through."""
        fish = stock.usual_catch()
        sizes, met = self._sizes(fish), math.prod(fish.read(x, "") for x in schedules)
        if fish.edges is not None:
            sizes = fish.convert(fish.starts_within(*schedules), fish.axis, self.by)
        return float(sizes[met > 0].min(initial=np.inf))

    def _now(self, gear: Gear) -> float:
        _, fleet, stock = gear
        if (start := self._start(fleet)) is not None:
            return start
        return self._first_met(stock, fleet.selectivity, fleet.first_capture or 1.0)

    def now(self) -> float:
        return min(map(self._now, self._gears))

    def _uncut(self, gear: Gear) -> float:
        """Where the fleet would start with no cut-off."""
        halfway = self._halfway(gear.fleet)
        first = self._first_met(gear.stock, gear.fleet.selectivity)
        return first if halfway is None else min(first, halfway)

    @cached_property
    def _earliest(self) -> list[Gear]:
        def start(gear: Gear) -> float:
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
        gear = {path: (x.selectivity, x.first_capture) for path, x, _ in free_fleets(self.written)}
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
            fish = stock.whole_catch()
            largest = self._sizes(fish).max()
            if fish.edges is not None:
                largest = fish.convert(fish.edges[-1], fish.axis, self.by) * (1 - 1e-9)
            if isinstance(slot := fleet.selectivity, HarvestSlot) and slot.by == self.by:
                largest = min(largest, slot.upper * (1 - 1e-9))
            limits.append(float(largest) * (1 + 1e-12))
        return max(limits)

    def _usual_sizes(self, stock: CompiledStock) -> Array:
        sizes = self._sizes(stock.usual_catch())
        if stock.fish.unlisted:
            # Like a continuous model, it is shown while 0.1% of unfished recruits are left.
            alive = int(np.sum(stock.kernel.rates.m.cumsum() < math.log(1000)))
            return sizes[: max(alive + 1, len(sizes) - stock.fish.unlisted)]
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

    def changes(self, at: ArrayLike) -> dict[str, Any]:
        """The changes to the model that put first capture at each value."""
        at = numbers(at, "first capture")
        if np.any(at > self.limit()):
            raise FishrefError(self.too_late(at.max()))
        if np.any(at < self.floor() - 1e-9):
            raise FishrefError(self.too_early())
        changes: dict[str, Any] = {}
        earliest = {gear.path for gear in self._earliest}
        for path, fleet, _ in free_fleets(self.model):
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
                moved = slid(curve, start, np.where(past, start, to)) | {"by": self.by}
                changes |= {f"{path}.selectivity.{name}": x for name, x in moved.items()}
                if not past.any():
                    continue
                cut_at = cut_at * past
            changes[f"{path}.first_capture"] = KnifeEdge(by=self.by, at=0)  # type: ignore[arg-type]
            changes[f"{path}.first_capture.at"] = cut_at
        return changes

    def too_early(self) -> str:
        floor = f"{self.by} {self.floor():.4g}"
        return f"This selectivity can only be cut off, so first capture cannot fall below {floor}."

    def too_late(self, at: float) -> str:
        return (
            f"A first capture at {self.by} {at:g} is beyond the largest fish that the model can "
            f"catch, at {self.limit():.4g}."
        )
