"""The fish of each step of a model, and the reading of a schedule for them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TypeGuard, cast

import attrs
import numpy as np

from fishref._numerics import Array, Values, ratio, stack
from fishref._numerics.caching import cached
from fishref._spec import NON_NEGATIVE, Range, require
from fishref.errors import SpecError, invalid, reported_at
from fishref.models.parts import Stock
from fishref.schedules import Curve, Power
from fishref.schedules._shapes import inverse_power, landmarks
from fishref.schedules._slots import Schedule
from fishref.schedules.curves import Thresholds


@attrs.frozen(eq=False, slots=False)
class Fish:
    """Age, length and weight at each step (first axis), as far as the model knows them."""

    stock: Stock
    # The measure in which the steps are laid out, and its value at each.
    axis: str
    places: Array
    # What a list has one value for, in the plural. None where time is continuous.
    steps: str | None
    # The edges of the steps, if they are size classes.
    edges: Array | None = None
    # The last steps, within a plus group, for which a list repeats its last value.
    unlisted: int = 0
    # The steps in each year of age. A list has a value for each step, or for each year.
    seasons: int = 1

    @classmethod
    def at_ages(
        cls,
        stock: Stock,
        ages: Array,
        steps: str | None = None,
        unlisted: int = 0,
        seasons: int = 1,
    ) -> Fish:
        return cls(stock, "age", ages, steps, unlisted=unlisted, seasons=seasons)

    @classmethod
    def in_classes(cls, stock: Stock, by: str, edges: Array) -> Fish:
        return cls(stock, by, (edges[:-1] + edges[1:]) / 2, "classes", edges)

    @cached
    def identity(self) -> tuple[object, ...]:
        """All on which a reading depends, for `Memory`. Of the stock, that is how its fish grow."""
        steps = self.places if self.edges is None else self.edges
        parts = id(self.stock.growth), id(self.stock.weight), id(steps)
        return *parts, self.axis, self.steps, self.unlisted, self.seasons

    @cached
    def length(self) -> Array | None:
        """None if the model does not know it."""
        if self.axis != "age":
            if not self.converts_to("length"):
                return None
            return self.convert(self.places, self.axis, "length")
        if self.stock.growth is None:
            return None
        length = self.stock.growth.length_at(self.places)
        message = "gives a length of {:.4g} at age {:g}. Start at a later age, or lower t0."
        require(length >= 0, "stock.growth", message, length, self.places, steps=1)
        return length

    @cached
    def weight(self) -> Array:
        """The weight that a fish adds to biomass.

        In weight classes a curve by length only converts between the two, but a list overrides
        the midpoints, as the mean weight of the open last class may need to.
        """
        schedule = self.stock.weight
        if self.axis == "weight" and length_weight(self.stock) is not None:
            return self.places
        if self.axis != "weight" and isinstance(schedule, Curve) and schedule.by == "weight":
            raise self.unknown("weight", "stock.weight")
        return self.read(schedule, "stock.weight")

    def converts_to(self, by: str) -> bool:
        """Can the edges of size classes be given in this measure?"""
        return by == self.axis or (by != "age" and length_weight(self.stock) is not None)

    def convert(self, size: Values, given: str, wanted: str) -> Array:
        """A length as a weight, or a weight as a length."""
        if given == wanted:
            return np.asarray(size)
        curve = length_weight(self.stock)
        if curve is None:
            raise self.unknown("length")
        return curve(size) if wanted == "weight" else inverse_power(curve, size)

    def read(self, schedule: Schedule, path: str, allowed: Range = NON_NEGATIVE) -> Array:
        """The schedule's value at each step."""
        places = self.places
        if isinstance(schedule, Curve):
            values = self._read_curve(schedule, path)
            allowed.check(values, path, f" at {self.axis} {{:g}}", places)
        elif isinstance(schedule, tuple):
            if self.steps is None:
                raise invalid("a continuous model has no steps for a list. Use a table.", path)
            values = stack(self._at_each_step(schedule, path), places.ndim - 1)
        else:
            values = stack([cast(Values, schedule)], places.ndim - 1)
        return _at_every_step(values, len(places))

    def _at_each_step(self, listed: tuple[Values, ...], path: str) -> tuple[Values, ...]:
        seasons = self.seasons
        years = (len(self.places) - self.unlisted) // seasons
        if len(listed) == years:
            listed = tuple(value for value in listed for _ in range(seasons))
        elif len(listed) != years * seasons:
            each = f"one for each of their {years * seasons} seasons, " if seasons > 1 else ""
            raise invalid(
                f"has {len(listed)} values for {years} {self.steps}. "
                f"Give one for each, {each}a single number, or a table.",
                path,
            )
        last_year = listed[-seasons:]
        return listed + last_year * (self.unlisted // seasons)

    def _read_curve(self, curve: Curve, path: str) -> Array:
        measured = self.places if curve.by == self.axis else getattr(self, curve.by, None)
        if measured is None:
            raise self.unknown(curve.by, path)
        if self.divides_classes(curve):
            return self._share_within([curve])
        with reported_at(path):
            return curve(measured)

    def divides_classes(self, curve: object) -> TypeGuard[Thresholds]:
        """Is this curve read as the share of each size class that it covers?"""
        return (
            self.edges is not None and isinstance(curve, Thresholds) and self.converts_to(curve.by)
        )

    def _pieces(self, curves: Sequence[Thresholds]) -> tuple[Array, Array]:
        """Each class in pieces: where they start, and their widths if all these curves are 1."""
        assert self.edges is not None
        lower = self.edges[:-1]
        upper = self.edges[1:]
        cuts = [lower, upper]
        for curve in curves:
            for threshold in landmarks(curve):
                cuts.append(np.clip(self.convert(threshold, curve.by, self.axis), lower, upper))
        ends = np.sort(np.broadcast_arrays(*cuts), axis=0)
        middles = (ends[:-1] + ends[1:]) / 2
        widths = np.diff(ends, axis=0)
        for curve in curves:
            widths = widths * curve(self.convert(middles, self.axis, curve.by))
        return ends[:-1], widths

    def _share_within(self, curves: Sequence[Thresholds]) -> Array:
        """The share of each class in which all these curves are 1."""
        assert self.edges is not None
        _, widths = self._pieces(curves)
        covered = widths.sum(axis=0)
        return np.asarray(np.minimum(covered / np.diff(self.edges, axis=0), 1))

    def starts_within(self, *schedules: object) -> Array:
        """The size in each class from which none of these shuts fish out; infinite if none is."""
        curves = [curve for curve in schedules if self.divides_classes(curve)]
        starts, widths = self._pieces(curves)
        return np.asarray(np.where(widths > 0, starts, np.inf).min(axis=0))

    def overlap(self, *schedules: object) -> Values:
        """What corrects the product of schedules that each cover a part of the same size class."""
        curves = [curve for curve in schedules if self.divides_classes(curve)]
        if len(curves) < 2:
            return 1.0
        apart = math.prod(self._share_within([curve]) for curve in curves)
        return ratio(self._share_within(curves), apart, 1)

    def unknown(self, measure: str, path: str = "") -> SpecError:
        """The error for a schedule by a measure that these fish do not have."""
        if measure == "age":
            reason = "a size model does not know a fish's age. Read it by length or weight"
        elif measure == "weight":
            reason = "weight is what it defines. Read it by length or age"
        elif self.axis == "age":
            reason = "the stock has no growth curve. Give stock.growth"
        else:
            reason = "stock.weight is not a rising power curve by length, so length is unknown"
        return invalid(f"needs {measure}, but {reason}.", path)


def _at_every_step(values: Array, count: int) -> Array:
    """A read-only view with a row for each step.

    This is `np.broadcast_to` in a third of the time, for the benchmark's `loop`.
    """
    values = np.ascontiguousarray(values)
    strides = values.strides if len(values) == count else (0, *values.strides[1:])
    view: Array = np.ndarray((count, *values.shape[1:]), values.dtype, values, 0, strides)
    view.flags.writeable = False
    return view


def length_weight(stock: Stock) -> Power | None:
    """The stock's weight curve, if it converts between length and weight in both directions."""
    curve = stock.weight
    if isinstance(curve, Power) and curve.by == "length" and np.all(curve.b > 0):
        return curve
    return None
