"""The age or size at which a model's fleets start to catch fish, and moving it."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, Literal, TypeAlias, cast

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._notes import warn
from fishref._numerics import Array, Values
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

CaptureMeasure: TypeAlias = Literal["age", "length", "weight"]

# Each name for first capture, and the measure that it is in; None is the selectivity's own.
FIRST_CAPTURE: dict[str, CaptureMeasure | None] = {
    "first_capture": None,
    "age_at_first_capture": "age",
    "length_at_first_capture": "length",
    "weight_at_first_capture": "weight",
}
# Times this, an upper edge is just inside what it bounds.
_JUST_BELOW = 1 - 1e-9
# With more steps than this, or a curve that slides, the usual values are evenly spaced instead.
_MOST_STEPS = 200
_EVEN_VALUES = 100


@attrs.frozen(eq=False, slots=False)
class FirstCapture:
    """First capture in one measure, `by`.

    A knife edge or a slot's lower end moves there. An ogive or a dome slides, keeping its shape,
    until it is half way up there. Any other selectivity is cut off below it, by the fleet's field
    `first_capture`. Of several fleets or groups, those that start later stay as they are, and only
    the earliest move down.

    Its changes are for a `pinned` model, in which they leave effort as it is.
    """

    model: Model
    by: CaptureMeasure
    # The model before its knife edges were restated in that measure.
    written: Model

    @classmethod
    def named(cls, model: Model, name: str, given: bool = True) -> FirstCapture:
        """`given` is whether the values come from the user, who has some measure in mind."""
        by = FIRST_CAPTURE[name] or _own_measure(model, given)
        return cls(_knife_edges_by(model, by), by, model)

    def now(self) -> float:
        """Today's first capture: that of the fleet that starts earliest."""
        return min(map(self._start_now, self._gears))

    def floor(self) -> float:
        """Below this, first capture cannot be moved: a cut-off only takes fish away."""
        cut_off = [gear for gear in self._earliest if self._sliding_start(gear.fleet) is None]
        if not cut_off:
            return -math.inf
        lowest = min(self.now(), *map(self._start_uncut, cut_off))
        # If the smallest fish are caught already, a lower value is harmless.
        return lowest if lowest > self.usual_values()[0] else -math.inf

    def limit(self) -> float:
        """Beyond this no fish is left to catch."""
        largest = max(map(self._largest_caught, self._gears))
        return largest * (1 + 1e-12)  # That size itself is allowed, whatever the rounding.

    def usual_values(self) -> Array:
        """From the smallest fish to the largest: at each step, where that is where change comes."""
        sizes = np.unique(np.concatenate([self._usual_sizes(gear.stock) for gear in self._gears]))
        limit = self.limit()
        sizes = sizes[sizes <= limit] if sizes[0] <= limit else np.array([limit])
        changes_smoothly = any(
            isinstance(fleet.selectivity, Ogive | Dome) and self._sliding_start(fleet) is not None
            for _, fleet, _ in self._gears
        )
        if changes_smoothly or len(sizes) > _MOST_STEPS:
            return np.linspace(sizes[0], sizes[-1], _EVEN_VALUES)
        return sizes

    def changes(self, at: ArrayLike) -> dict[str, Any]:
        """The changes to the model that put first capture at each value."""
        at = numbers(at, "first capture")
        if np.any(at > self.limit()):
            raise FishrefError(self.too_late(at.max()))
        if np.any(at < self.floor() - 1e-9):
            raise FishrefError(self.too_early())
        earliest = {gear.path for gear in self._earliest}
        changes: dict[str, Any] = {}
        for gear in free_fleets(self.model):
            changes |= self._changes_to(gear, at, may_move_down=gear.path in earliest)
        return changes

    def too_early(self) -> str:
        floor = f"{self.by} {self.floor():.4g}"
        return f"This selectivity can only be cut off, so first capture cannot fall below {floor}."

    def too_late(self, at: float) -> str:
        return (
            f"A first capture at {self.by} {at:g} is beyond the largest fish that the model can "
            f"catch, at {self.limit():.4g}."
        )

    def _changes_to(self, gear: Gear, at: Array, may_move_down: bool) -> dict[str, Any]:
        path, fleet, _ = gear
        cut = fleet.first_capture
        if cut and cut.by != self.by:
            raise FishrefError(
                f"{path}.first_capture is by {cut.by}, so it cannot be by {self.by}."
            )
        lowest_cut = cut.at if cut and not may_move_down else 0
        cut_at = np.maximum(at, lowest_cut)

        curve = fleet.selectivity
        start = self._sliding_start(fleet)
        if start is None or not isinstance(curve, Curve):
            return self._cut_off(path, cut_at)

        new_start = at if may_move_down else np.maximum(at, start)
        # A slot cannot start beyond its end, though it can be cut off there.
        past_end = new_start >= getattr(curve, "upper", np.inf)
        fields = slid(curve, start, np.where(past_end, start, new_start)) | {"by": self.by}
        changes = {f"{path}.selectivity.{name}": value for name, value in fields.items()}
        if past_end.any():
            changes |= self._cut_off(path, np.where(past_end, cut_at, 0.0))
        return changes

    def _cut_off(self, path: str, at: Array) -> dict[str, Any]:
        """A knife edge is put in first, so that its place can then be a whole batch."""
        return {
            f"{path}.first_capture": KnifeEdge(by=self.by, at=0),
            f"{path}.first_capture.at": at,
        }

    @cached_property
    def _gears(self) -> list[Gear]:
        return _gears_that_fish(self.model)

    @cached_property
    def _earliest(self) -> list[Gear]:
        """The fleets whose start is today's first capture."""
        starts = np.array([self._start_as_declared(gear) for gear in self._gears])
        is_first = np.isclose(starts, starts.min(), rtol=1e-9, atol=0)
        first = {gear.path for gear, chosen in zip(self._gears, is_first, strict=True) if chosen}
        # One knife edge does not become several by being restated in each group's own age.
        written = {gear.path: gear.fleet for gear in free_fleets(self.written)}
        return [
            gear
            for gear in self._gears
            if gear.path in first
            or any(_same_knife_edge(written[gear.path], written[path]) for path in first)
        ]

    def _halfway_up(self, fleet: Fleet) -> float | None:
        """Where the fleet's selectivity is half way up, if it is a curve in this measure."""
        curve = fleet.selectivity
        return halfway_up(curve) if getattr(curve, "by", None) == self.by else None

    def _sliding_start(self, fleet: Fleet) -> float | None:
        """Where the fleet's curve starts, if it is one that slides and has no cut-off."""
        return self._halfway_up(fleet) if fleet.first_capture is None else None

    def _start_now(self, gear: Gear) -> float:
        fleet = gear.fleet
        start = self._sliding_start(fleet)
        if start is not None:
            return start
        return self._smallest_caught(gear.stock, fleet.selectivity, fleet.first_capture or 1.0)

    def _start_uncut(self, gear: Gear) -> float:
        """Where the fleet would start with no cut-off."""
        halfway = self._halfway_up(gear.fleet)
        smallest = self._smallest_caught(gear.stock, gear.fleet.selectivity)
        return smallest if halfway is None else min(smallest, halfway)

    def _start_as_declared(self, gear: Gear) -> float:
        """One cut-off is one start, though each group's first age past it has its own size."""
        cut = gear.fleet.first_capture
        if cut and cut.by == self.by:
            return max(float(cut.at), self._start_uncut(gear))
        return self._start_now(gear)

    def _sizes(self, fish: Fish) -> Array:
        """The age or size at which each step starts to be caught."""
        sizes = fish.places if self.by == fish.axis else getattr(fish, self.by, None)
        if sizes is None:
            instead = " or ".join(dict.fromkeys((fish.axis, "weight")))
            raise FishrefError(
                f"First capture can be by {instead} in this model. By {self.by}, it "
                f"{fish.unknown(self.by).problems[0]}"
            )
        if fish.edges is None:
            return sizes
        return fish.convert(fish.edges[:-1], fish.axis, self.by)

    def _smallest_caught(self, stock: CompiledStock, *schedules: Schedule) -> float:
        """The smallest fish that all these schedules let through."""
        fish = stock.usual_catch()
        sizes = self._sizes(fish)
        selected = math.prod(fish.read(schedule, "") for schedule in schedules)
        if fish.edges is not None:
            # Catching may start part of the way through a class.
            sizes = fish.convert(fish.starts_within(*schedules), fish.axis, self.by)
        return float(sizes[selected > 0].min(initial=np.inf))

    def _largest_caught(self, gear: Gear) -> float:
        fish = gear.stock.whole_catch()
        largest = self._sizes(fish).max()
        if fish.edges is not None:
            largest = fish.convert(fish.edges[-1], fish.axis, self.by) * _JUST_BELOW
        selectivity = gear.fleet.selectivity
        if isinstance(selectivity, HarvestSlot) and selectivity.by == self.by:
            largest = min(largest, selectivity.upper * _JUST_BELOW)
        return float(largest)

    def _usual_sizes(self, stock: CompiledStock) -> Array:
        sizes = self._sizes(stock.usual_catch())
        if not stock.fish.unlisted:
            return sizes
        # Like a continuous model, a plus group is shown while 0.1% of unfished recruits are left.
        steps_alive = int(np.sum(stock.kernel.rates.m.cumsum() < math.log(1000)))
        listed = len(sizes) - stock.fish.unlisted
        return sizes[: max(steps_alive + 1, listed)]


def _same_knife_edge(one: Fleet, other: Fleet) -> bool:
    return (
        isinstance(one.selectivity, KnifeEdge)
        and one.selectivity == other.selectivity
        and one.first_capture == other.first_capture
    )


def _gears_that_fish(model: Model) -> list[Gear]:
    """The fleets that catch some fish now; all of them if none does."""
    gears = list(free_fleets(model))
    catches = [
        group.share > 0 and np.any(rates.effort * rates.selectivity)
        for group in groups_of(model)
        for rates in group.compiled.kernel.rates.fleets
        if not rates.fixed
    ]
    return [gear for gear, active in zip(gears, catches, strict=True) if active] or gears


def _own_measure(model: Model, given: bool) -> CaptureMeasure:
    """The measure that the fleets are read by. Where they differ, their order plays no part."""
    gears = _gears_that_fish(model)
    used = {_measure_of(gear) for gear in gears}
    # A cut-off moves only in its own measure.
    of_cuts = {gear.fleet.first_capture.by for gear in gears if gear.fleet.first_capture}
    preferred: tuple[CaptureMeasure, ...] = ("age", "length", "weight")
    if any(gear.stock.fish.axis != "age" for gear in gears):
        preferred = ("length", "weight", "age")  # A size model knows no ages.
    by = next(measure for measure in preferred if measure in (of_cuts or used))
    if given and len(used) > 1:
        warn(
            "first_capture_measure",
            f"The fleets are read by {' and '.join(sorted(used))}, and first_capture is taken in "
            f"{by}. Say which you mean, as with {by}_at_first_capture.",
        )
    return by


def _measure_of(gear: Gear) -> CaptureMeasure:
    """A list, or a single number, is read by the model's own steps."""
    schedule = gear.fleet.first_capture or gear.fleet.selectivity
    return (
        schedule.by if isinstance(schedule, Curve) else cast(CaptureMeasure, gear.stock.fish.axis)
    )


def _knife_edges_by(model: Model, by: CaptureMeasure) -> Model:
    """The same model, with knife edges restated in another measure so that they can move in it."""
    changes: dict[str, KnifeEdge] = {}
    for path, fleet, stock in free_fleets(model):
        knife_edge = fleet.selectivity
        if isinstance(knife_edge, KnifeEdge) and knife_edge.by != by:
            at = _restated(knife_edge, by, stock.fish)
            if at is not None:
                changes[f"{path}.selectivity"] = replaced(knife_edge, by=by, at=at)
    return vary(model, changes) if changes else model


def _restated(knife_edge: KnifeEdge, by: CaptureMeasure, fish: Fish) -> float | None:
    """A knife edge's place in another measure, by way of length. None if it has no such place."""
    to_length: dict[CaptureMeasure, Callable[[Any], Values]] = {"length": float}
    from_length: dict[CaptureMeasure, Callable[[Any], Values]] = {"length": float}
    growth = fish.stock.growth
    if growth:
        to_length["age"] = growth.length_at
        if fish.axis == "age":
            from_length["age"] = growth.age_at
    weight_at_length = length_weight(fish.stock)
    if weight_at_length:
        to_length["weight"] = partial(inverse_power, weight_at_length)
        from_length["weight"] = weight_at_length
    if knife_edge.by not in to_length or by not in from_length:
        return None
    length = max(float(to_length[knife_edge.by](knife_edge.at)), 0)
    at = max(float(from_length[by](length)), 0)
    # No age has a length at or beyond the asymptote.
    return at if at < math.inf else None
