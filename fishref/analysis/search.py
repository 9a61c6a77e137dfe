"""Solving for the F at which a per-recruit curve peaks, flattens or falls to a target."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from fishref._numerics import Array, roots
from fishref.analysis.probe import Probe
from fishref.errors import FishrefError, warn
from fishref.models.per_recruit import QUANTITIES

_END = "the end of the search"


@attrs.frozen(eq=False)
class Solution:
    """An F, and the reasons for which it may be NaN, each with where it applies."""

    f: Any
    reasons: Mapping[str, Any] = attrs.Factory(dict)
    # What must be known of an F that does exist.
    remarks: Mapping[str, Any] = attrs.Factory(dict)

    def causes(self) -> Iterator[tuple[str, Any]]:
        """Each reason, and the members in which it is the first to explain a NaN."""
        unexplained = np.isnan(self.f)
        for reason, applies in {**self.reasons, "The search did not converge.": True}.items():
            yield reason, unexplained & applies
            unexplained = unexplained & np.logical_not(applies)

    def note(self, shape: tuple[int, ...]) -> str:
        """Why F is NaN, with a count of members in a batch."""
        notes = [
            f"In {count} of {math.prod(shape)}: {reason}" if shape else reason
            for reason, members in self.causes()
            if (count := np.count_nonzero(np.broadcast_to(members, shape)))
        ]
        return " ".join(notes + [remark for remark, x in self.remarks.items() if np.any(x)])

    def beyond(self) -> Any:
        """The members in which no F of the search reaches the point."""
        return sum(members for reason, members in self.causes() if _END in reason) > 0


class Search:
    """Scans a model's curves once, on a grid of F, and solves each point from that scan."""

    def __init__(self, probe: Probe, limit: float) -> None:
        self.probe = probe
        self.end = f"F = {limit:g}, {_END}"
        self.grid = roots.search_grid(limit, len(probe.shape))
        priced = not np.isnan(probe(0.0, ["rpr"])["rpr"]).any()
        self._scans = probe(self.grid, ["ypr", "ssbpr", "rpr"] if priced else ["ypr", "ssbpr"])
        if not probe.native and (noise := roots.roughness(probe.curve("ypr"), self.grid)) > 1e-9:
            warn(
                f"The model's ypr is not smooth in F: it is rough by {noise:.0e} of its value. "
                "Points that depend on its slope are unreliable. Is it rounded, or simulated?"
            )

    def has(self, name: str) -> bool:
        return name in self._scans

    def scan(self, name: str) -> Array:
        if name not in self._scans:
            values = self.probe.curve(name)(self.grid)
            if np.isnan(values).any():
                raise FishrefError(f"The model's per_recruit gives no {name}.")
            self._scans[name] = values
        return self._scans[name]

    def _nothing(self, name: str) -> dict[str, Any]:
        return {f"{QUANTITIES[name].label} is 0 at every F.": ~self.scan(name).any(axis=0)}

    def peak(self, name: str) -> Solution:
        values = self.scan(name)
        f = roots.highest_peak(self.probe.curve(name), self.grid, values)
        at_end = values[-1] >= values.max(axis=0) * (1 - 1e-9)
        reason = f"{QUANTITIES[name].label} has no peak: it is highest at {self.end}."
        return Solution(f, self._nothing(name) | {reason: at_end})

    def slope(self, share: float) -> Solution:
        """Where the slope of YPR first falls to a share of that at F = 0."""
        return self.slope_of(
            share * roots.slope_at_zero(self.probe.curve("ypr"), self.scan("ypr")[0])
        )

    def slope_of(self, slope: Any) -> Solution:
        """Where YPR first has this slope: where it peaks, less a line of that slope."""
        ypr, excess = self.probe.curve("ypr"), self.scan("ypr") - slope * self.grid
        f = roots.first_peak(lambda f: ypr(f) - slope * f, self.grid, excess)
        reason = f"The slope of yield is still above the target at {self.end}."
        return Solution(f, self._nothing("ypr") | {reason: excess[-1] >= excess[-2]})

    def share(self, name: str, share: float) -> Solution:
        return self.level(name, share * self.scan(name)[0])

    def level(self, name: str, target: Any) -> Solution:
        values, label = self.scan(name), QUANTITIES[name].label
        f = roots.first_crossing(self.probe.curve(name), self.grid, values, target)
        reasons = {
            f"{label} is below the target even with no fishing.": values[0] < target,
            f"{label} is still above the target at {self.end}.": values[-1] > target,
        }
        return Solution(f, reasons)
