"""Solving for the F at which a per-recruit curve peaks, flattens or falls to a target."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import ClassVar

import attrs
import numpy as np

from fishref._engine import Quantity
from fishref._notes import Notes, note, warn
from fishref._numerics import (
    Array,
    Mask,
    Shape,
    ValueAndSlope,
    Values,
    Where,
    differences,
    roots,
    where,
)
from fishref._numerics.caching import cached
from fishref._pickles import Restorable
from fishref.errors import FishrefError
from fishref.models._evaluator import Evaluator
from fishref.models._quantities import DEFINITIONS

# A user's curve with more noise than this, relative to its height, has unreliable slopes.
_SMOOTH = 1e-9


@attrs.frozen(eq=False, slots=False)
class Solution(Restorable):
    """An F, and the reasons for which it may be NaN, each with the members to which it applies."""

    _renamed: ClassVar = {"remarks": "corners"}
    f: Values
    reasons: Mapping[str, Where] = attrs.Factory(dict)
    # What must be known of an F that does exist, but lies at a corner of its curve.
    corners: Mapping[str, Where] = attrs.Factory(dict)
    # For each reason, the F above which a fishery is past the missing point all the same.
    limits: Mapping[str, Values] = attrs.Factory(dict)

    def missing_because(
        self, reason: str, applies: Where = True, limit: Values = -math.inf
    ) -> Solution:
        """With one more reason, for the members that no earlier one explains.

        By default a fishery at any F is past such a point. With a `limit` of infinity, none is.
        """
        reasons = {**self.reasons, reason: applies}
        limits = {**self.limits, reason: limit}
        return Solution(self.f, reasons, self.corners, limits)

    def notes(self, shape: Shape) -> Notes:
        """Why F is NaN, with a count of members in a batch, and whether it is at a corner."""
        notes = []
        for reason, members in self._causes():
            count = np.count_nonzero(np.broadcast_to(members, shape))
            if count:
                text = f"In {count} of {math.prod(shape)}: {reason}" if shape else reason
                notes.append(note("point_missing", text))
        for text, at_corner in self.corners.items():
            if np.any(at_corner):
                notes.append(note("point_at_corner", text))
        return tuple(notes)

    def limit(self) -> Values:
        """The F above which a fishery is past the point, whether or not that exists."""
        limit = self.f
        for reason, members in self._causes():
            limit = np.where(members, self.limits.get(reason, -math.inf), limit)
        return limit

    def _causes(self) -> Iterator[tuple[str, Mask]]:
        """Each reason, and the members in which it is the first to explain a NaN."""
        unexplained = np.isnan(self.f)
        for reason, applies in self.reasons.items():
            yield reason, unexplained & applies
            unexplained = unexplained & np.logical_not(applies)
        yield "The search did not converge.", unexplained


class Search:
    """Solves for each point when asked, from F = 0 to `limit`.

    A curve that needs a scan of F is scanned once, whatever number of points lie on it.
    """

    def __init__(self, evaluator: Evaluator, limit: float) -> None:
        self.evaluator = evaluator
        self.limit = limit
        self.unfished = evaluator.unfished()
        self.has_fixed_fleets = self.unfished is not evaluator
        self.has_prices = evaluator.has_prices()
        self._scans: dict[Quantity, Array] = {}
        self._tangents_at_zero: dict[Quantity, ValueAndSlope] = {}
        if not evaluator.is_built_in:
            # Each call of a user's model may be slow, and gives all of these anyway.
            self._scans = evaluator.values(self.grid, ["ssbpr", *self._catches])
            self._warn_if_rough()

    def peak(self, name: Quantity) -> Solution:
        """Where a curve has its highest peak. For yield per recruit, that is Fmax."""
        values = self.scan(name)
        f = roots.highest_peak(self.evaluator.tangent(name), self.grid, values)
        highest_at_end = values[-1] >= values.max(axis=0) * (1 - 1e-9)
        no_peak = f"{DEFINITIONS[name].label} has no peak: it is highest at {self.end}."
        found = self._unless_always_zero(self.unless_at_zero(f), name)
        return found.missing_because(no_peak, highest_at_end, math.inf)

    def share_of_first_slope(self, share: float) -> Solution:
        """Where the slope of YPR first falls to a share of that at F = 0. For 0.1, that is F0.1."""
        _, first_slope = self._tangent_at_zero("ypr")
        return self.slope_of(share * first_slope)

    def slope_of(self, target: Values) -> Solution:
        """Where YPR first has this slope: where it peaks, less a line of that slope."""
        ypr_tangent = self.evaluator.tangent("ypr")

        def excess_tangent(f: Array) -> ValueAndSlope:
            ypr, slope = ypr_tangent(f)
            return ypr - target * f, slope - target

        excess = self.scan("ypr") - target * self.grid
        f = roots.first_peak(excess_tangent, self.grid, excess)
        # A curve that is flat but for rounding has not turned down.
        rises_at_end = excess[-1] >= excess[-2] - 1e-12 * abs(excess[-2])
        too_steep = f"The slope of yield is still above the target at {self.end}."
        found = self.unless_at_zero(f, falls_from_zero=np.less(target, 0))
        found = self._unless_always_zero(found, "ypr")
        return found.missing_because(too_steep, rises_at_end, math.inf)

    def share_of_unfished(self, name: Quantity, share: float) -> Solution:
        """Where a curve falls to a share of its value with no fleet fishing, as for F40%."""
        if self.has_fixed_fleets:
            unfished = self.unfished.curve(name)(self.grid[0])
        else:
            unfished = self.at_zero(name)
        return self.level(name, share * unfished)

    def level(self, name: Quantity, target: Values) -> Solution:
        """Where spawning or biomass per recruit first falls to a target."""
        if self.evaluator.is_log_convex:
            tangent = self.evaluator.tangent(name)
            f = roots.log_convex_crossing(tangent, self._tangent_at_zero(name), target, self.limit)
            is_beyond = f == np.inf
            f = where(is_beyond, np.nan, f)
        else:
            values = self.scan(name)
            f = roots.first_crossing(self.evaluator.curve(name), self.grid, values, target)
            is_beyond = values[-1] > target
        label = DEFINITIONS[name].label
        below = f"{label} is below the target even with {self.no_fishing}."
        above = f"{label} is still above the target at {self.end}."
        reasons = {below: self.at_zero(name) < target, above: is_beyond}
        return Solution(f, reasons, limits={above: math.inf})

    def unless_at_zero(self, peak: Array, falls_from_zero: Where = False) -> Solution:
        """A peak, unless it is at F = 0, where fixed fleets can put one."""
        if self.has_fixed_fleets:
            is_past = falls_from_zero | (peak < 1e-8)
            reason = "The fixed fleets alone fish past this point."
        else:
            is_past = peak == 0
            reason = "The curve is past this point from F = 0."
        return Solution(where(is_past, np.nan, peak), {reason: is_past})

    def _unless_always_zero(self, found: Solution, name: Quantity) -> Solution:
        always_zero = ~self.scan(name).any(axis=0)
        return found.missing_because(f"{DEFINITIONS[name].label} is 0 at every F.", always_zero)

    @property
    def grid(self) -> Array:
        """The F that are scanned, on the first axis."""
        # Beside a corner, a peak and a trough can be close together.
        per_doubling = 32 if self.evaluator.has_corners else 2
        return roots.search_grid(self.limit, len(self.evaluator.shape), per_doubling)

    def scan(self, name: Quantity) -> Array:
        """A quantity at each F of the grid."""
        if name not in self._scans:
            names = self._catches if name in self._catches else [name]
            found = self.evaluator.values(self.grid, names)
            if np.isnan(found[name]).any():
                raise FishrefError(f"The model's per_recruit gives no {name}.")
            self._scans.update(found)
        return self._scans[name]

    @property
    def _catches(self) -> list[Quantity]:
        """These follow from the same counts of fish, so they are scanned together."""
        return ["ypr", "rpr"] if self.has_prices else ["ypr"]

    def at_zero(self, name: Quantity) -> Array:
        """The value at F = 0 of what falls with F, to the last digit as `level` sees it."""
        if self.evaluator.is_log_convex:
            value, _ = self._tangent_at_zero(name)
        else:
            value = self.scan(name)[0]
        return value

    def _tangent_at_zero(self, name: Quantity) -> ValueAndSlope:
        if name not in self._tangents_at_zero:
            self._tangents_at_zero[name] = self.evaluator.tangents(0.0, (name,))[name]
        return self._tangents_at_zero[name]

    @cached
    def end(self) -> str:
        """The highest F, in words."""
        if self.evaluator.labels().quoted_f != "f":
            return f"the end of the search, where the model's f is {self.limit:g}"
        return f"F = {self.limit:g}, the end of the search"

    @property
    def no_fishing(self) -> str:
        """F = 0, in words."""
        return "only the fixed fleets fishing" if self.has_fixed_fleets else "no fishing"

    def _warn_if_rough(self) -> None:
        noise = differences.roughness(self.evaluator.curve("ypr"), self.grid)
        if noise > _SMOOTH:
            warn(
                "rough_model",
                f"The model's ypr is not smooth in F: it is rough by {noise:.0e} of its value. "
                "Points that depend on its slope are unreliable. Is it rounded, or simulated?",
            )
