"""Solving for the F at which a per-recruit curve peaks, flattens or falls to a target."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TypeAlias

import attrs
import numpy as np

from fishref._engine import Quantity
from fishref._numerics import Array, Mask, Shape, Values, roots
from fishref._pickles import Restorable
from fishref.errors import FishrefError, warn
from fishref.models._evaluator import Evaluator
from fishref.models._labels import LABELS

# The members of a batch to which something applies.
Where: TypeAlias = bool | np.bool_ | Mask


@attrs.frozen(eq=False, slots=False)
class Solution(Restorable):
    """An F, and the reasons for which it may be NaN, each with where it applies."""

    f: Values
    reasons: Mapping[str, Where] = attrs.Factory(dict)
    # What must be known of an F that does exist.
    remarks: Mapping[str, Where] = attrs.Factory(dict)
    # For each reason, the F above which a fishery is past the missing point all the same.
    limits: Mapping[str, Values] = attrs.Factory(dict)

    def because(self, reason: str, applies: Where = True, limit: Values = -math.inf) -> Solution:
        """With one more reason. By default any F is past such a point; with infinity, none is."""
        return attrs.evolve(
            self, reasons={**self.reasons, reason: applies}, limits={**self.limits, reason: limit}
        )

    def causes(self) -> Iterator[tuple[str, Mask]]:
        """Each reason, and the members in which it is the first to explain a NaN."""
        unexplained = np.isnan(self.f)
        for reason, applies in {**self.reasons, "The search did not converge.": True}.items():
            yield reason, unexplained & applies
            unexplained = unexplained & np.logical_not(applies)

    def note(self, shape: Shape) -> str:
        """Why F is NaN, with a count of members in a batch."""
        notes = [
            f"In {count} of {math.prod(shape)}: {reason}" if shape else reason
            for reason, members in self.causes()
            if (count := np.count_nonzero(np.broadcast_to(members, shape)))
        ]
        return " ".join(notes + [remark for remark, x in self.remarks.items() if np.any(x)])

    def limit(self) -> Values:
        """The F above which a fishery is past the point, whether or not that exists."""
        limit = self.f
        for reason, members in self.causes():
            limit = np.where(members, self.limits.get(reason, -math.inf), limit)
        return limit


class Search:
    """Scans a model's curves once, on a grid of F, and solves each point from that scan."""

    def __init__(self, evaluator: Evaluator, limit: float) -> None:
        self.evaluator = evaluator
        self.end = f"F = {limit:g}, the end of the search"
        self.grid = roots.search_grid(limit, len(evaluator.shape))
        priced = not np.isnan(evaluator.values(0.0, ["rpr"])["rpr"]).any()
        self._scans = evaluator.values(
            self.grid, ["ypr", "ssbpr", "rpr"] if priced else ["ypr", "ssbpr"]
        )
        if (
            not evaluator.is_built_in
            and (noise := roots.roughness(evaluator.curve("ypr"), self.grid)) > 1e-9
        ):
            warn(
                f"The model's ypr is not smooth in F: it is rough by {noise:.0e} of its value. "
                "Points that depend on its slope are unreliable. Is it rounded, or simulated?"
            )

    @cached_property
    def no_fishing(self) -> str:
        return "no fishing" if self.unfished is self.evaluator else "only the fixed fleets fishing"

    @cached_property
    def unfished(self) -> Evaluator:
        return self.evaluator.unfished()

    def has(self, name: Quantity) -> bool:
        return name in self._scans

    def scan(self, name: Quantity) -> Array:
        if name not in self._scans:
            values = self.evaluator.curve(name)(self.grid)
            if np.isnan(values).any():
                raise FishrefError(f"The model's per_recruit gives no {name}.")
            self._scans[name] = values
        return self._scans[name]

    def _unless_nothing(self, f: Array, name: Quantity, falls: Where = False) -> Solution:
        nothing = ~self.scan(name).any(axis=0)
        return self.solved(f, falls).because(f"{LABELS[name]} is 0 at every F.", nothing)

    def solved(self, peak: Array, falls: Where = False) -> Solution:
        """A peak, unless it is at F = 0, where only fixed fleets can put one."""
        if self.unfished is self.evaluator:
            return Solution(peak)
        falls = falls | (peak < 1e-8)
        reason = "The fixed fleets alone fish past this point."
        return Solution(np.where(falls, np.nan, peak)).because(reason, falls)

    def peak(self, name: Quantity) -> Solution:
        values = self.scan(name)
        f = roots.highest_peak(self.evaluator.curve(name), self.grid, values)
        at_end = values[-1] >= values.max(axis=0) * (1 - 1e-9)
        reason = f"{LABELS[name]} has no peak: it is highest at {self.end}."
        return self._unless_nothing(f, name).because(reason, at_end, math.inf)

    def slope(self, share: float) -> Solution:
        """Where the slope of YPR first falls to a share of that at F = 0."""
        return self.slope_of(share * self.evaluator.slopes(np.zeros(()), ["ypr"])["ypr"])

    def slope_of(self, slope: Values) -> Solution:
        """Where YPR first has this slope: where it peaks, less a line of that slope."""
        ypr, excess = self.evaluator.curve("ypr"), self.scan("ypr") - slope * self.grid
        f = roots.first_peak(lambda f: ypr(f) - slope * f, self.grid, excess)
        reason = f"The slope of yield is still above the target at {self.end}."
        return self._unless_nothing(f, "ypr", np.less(slope, 0)).because(
            reason, excess[-1] >= excess[-2], math.inf
        )

    def share(self, name: Quantity, share: float) -> Solution:
        """Where it falls to a share of its value with no fishing, fixed fleets' included."""
        whole = self.scan(name)[0]
        if self.unfished is not self.evaluator:
            whole = self.unfished.curve(name)(self.grid[0])
        return self.level(name, share * whole)

    def level(self, name: Quantity, target: Values) -> Solution:
        values, label = self.scan(name), LABELS[name]
        f = roots.first_crossing(self.evaluator.curve(name), self.grid, values, target)
        below = f"{label} is below the target even with {self.no_fishing}."
        above = f"{label} is still above the target at {self.end}."
        return (
            Solution(f)
            .because(below, values[0] < target)
            .because(above, values[-1] > target, math.inf)
        )
