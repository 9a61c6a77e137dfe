"""Solving for the reference points of the whole stock: MSY, collapse and MEY."""

import attrs
import numpy as np

from fishref._engine import Quantity, StockRecruit
from fishref._numerics import (
    Array,
    Mask,
    ValueAndSlope,
    Values,
    along_first_axis,
    ratio,
    roots,
    where,
)
from fishref._numerics.caching import cached
from fishref.analysis.points.per_recruit_search import Search, Solution

# The range around FMSY gives at least this share of MSY.
_MSY_SHARE = 0.95
_NO_MSY = "There is no MSY."
# A hockey stick's stock is whole just below the F of collapse, and gone just above it.
_JUST = 1e-10


class StockSearch:
    """Searches from F = 0 up to collapse, beyond which every curve is flat at zero."""

    def __init__(self, search: Search, curve: StockRecruit) -> None:
        self.search = search
        self.evaluator = search.evaluator
        self.curve = curve

    def msy(self) -> Solution:
        """Where the recruits at equilibrium, times yield per recruit, are highest."""
        return self._msy

    def mey(self) -> Solution:
        """Where revenue less cost is highest."""
        return self._peak("rpr", "revenue above variable cost", self.evaluator.costs.variable)

    def crash(self) -> Solution:
        """Where a recruit spawns too little to replace itself, even in the smallest stock."""
        is_constant = self.curve.replacement <= 0
        return (
            Solution(self._collapse_f * (1 + _JUST))
            .missing_because("These recruits do not depend on spawners.", is_constant, np.inf)
            .missing_because(
                "The fixed fleets alone collapse the stock.", self._is_collapsed_at_zero
            )
            .missing_because(f"The stock still replaces itself at {self.search.end}.", limit=np.inf)
        )

    def msy_lower(self) -> Solution:
        no_msy = np.isnan(self._msy.f)
        lower = self._end_of_range(towards=0)
        if self.search.has_fixed_fleets:
            from_fixed_fleets = self._yield(np.zeros_like(self._best_f))
            lower = np.where(from_fixed_fleets >= _MSY_SHARE * self._best_yield, 0, lower)
        found = Solution(np.where(no_msy, np.nan, lower))
        # `fmax` passes over a NaN.
        return found.missing_because(_NO_MSY, no_msy, limit=np.fmax(lower, -np.inf))

    def msy_upper(self) -> Solution:
        no_msy = np.isnan(self._msy.f)
        upper = self._end_of_range(towards=self._highest_f)
        upper = np.where(np.isnan(upper) & self._ends_at_corner, self._highest_f, upper)
        still_high = f"Yield is still above 95% of MSY at {self.search.end}."
        return (
            Solution(np.where(no_msy, np.nan, upper))
            .missing_because(_NO_MSY, no_msy, self._msy.limit())
            .missing_because(still_high, limit=np.inf)
        )

    def ssb_level(self, level: float) -> Solution:
        """Where the spawning stock falls to a level."""
        # Any share above 1 is out of reach, and a huge one would overflow in `ssb_share`.
        return self.ssb_share(np.minimum(level / self._unfished_ssb, 2))

    def ssb_share(self, share: Values) -> Solution:
        """Where the spawning stock falls to a share of the unfished one."""

        def exp_share(f: Array) -> Array:
            # The solver works on logarithms, in which this is linear in the stock.
            return np.exp(self._total("ssbpr", f) / self._unfished_ssb)

        values = exp_share(self._grid)
        target = np.exp(share)
        # Rounding must not decide whether the stock starts at the target.
        target = where(abs(values[0] / target - 1) < 1e-12, values[0], target)
        f = roots.first_crossing(exp_share, self._grid, values, target)
        below = f"The stock is below this level with {self.search.no_fishing}."
        corner = "The stock collapses from the hockey stick's corner, above this level."
        above = f"The stock is still above this level at {self.search.end}."
        return (
            Solution(f)
            .missing_because(below, values[0] < target)
            .missing_because(corner, self._ends_at_corner, self.crash().f)
            .missing_because(above, limit=np.inf)
        )

    @cached
    def _msy(self) -> Solution:
        return self._peak(self.evaluator.msy_quantity, "yield")

    def _peak(self, name: Quantity, what: str, cost: Values = 0.0) -> Solution:
        """Where the whole stock's total, less a cost for each unit of F, is highest."""

        def tangent(f: Array) -> ValueAndSlope:
            per_recruit = self.evaluator.tangents(f, (name, "ssbpr"))
            recruits = self.curve.sustained_tangent(*per_recruit["ssbpr"])
            total, slope = roots.product(recruits, per_recruit[name])
            return total - cost * f, slope - cost

        values = self._total(name, self._grid) - cost * self._grid
        most = values.max(axis=0)
        gives_nothing = most <= 0
        # The grid itself only rises, so no peak is sought where there is nothing to gain.
        f = roots.highest_peak(tangent, self._grid, where(gives_nothing, self._grid, values))
        highest_at_end = (values[-1] >= most * (1 - 1e-9)) & ~gives_nothing
        at_corner = np.isnan(f) & highest_at_end & self._ends_at_corner

        found = self.search.unless_at_zero(where(at_corner, self._highest_f, f))
        corner = "At the hockey stick's corner: any higher F collapses the stock."
        no_peak = f"The {what} has no peak: it is highest at {self.search.end}."
        return (
            attrs.evolve(found, corners={corner: at_corner})
            .missing_because(f"No F gives any {what}.", gives_nothing)
            .missing_because(no_peak, highest_at_end, np.inf)
        )

    def _end_of_range(self, towards: Values) -> Array:
        """The F nearest to FMSY, on the way to another, at which yield is 95% of MSY."""

        def exp_share(f: Array) -> Array:
            # The solver works on logarithms, in which this is linear in yield.
            return np.exp(ratio(self._yield(f), self._best_yield))

        along = along_first_axis(np.linspace(0, 1, 7) ** 2, np.ndim(self._best_yield))
        grid = self._best_f + (towards - self._best_f) * along
        return roots.first_crossing(exp_share, grid, exp_share(grid), np.exp(_MSY_SHARE))

    @cached
    def _best_f(self) -> Array:
        """The F that the range around FMSY is measured from."""
        # With FMSY past the search, the range starts no sooner than that around the search's end.
        return np.where(self._msy.limit() == np.inf, self._highest_f, self._msy.f)

    @cached
    def _best_yield(self) -> Array:
        return self._yield(self._best_f)

    def _yield(self, f: Array) -> Array:
        return self._total(self.evaluator.msy_quantity, f)

    def _total(self, name: Quantity, f: Array) -> Array:
        """The recruits at equilibrium, times a value per recruit."""
        per_recruit = self.evaluator.values(f, {name, "ssbpr"})
        total = self.curve.sustained(per_recruit["ssbpr"]) * per_recruit[name]
        # A hockey stick's formula runs on past collapse as though the stock were whole.
        return np.asarray(total * ~self._is_collapsed_at_zero)

    @cached
    def _unfished_ssb(self) -> Array:
        return self.search.unfished.curve("ssb")(self._grid[0])

    @cached
    def _collapse_f(self) -> Array:
        """NaN if the stock does not collapse within the search."""
        replacement = self.curve.replacement
        can_collapse = replacement > 0
        # Constant recruits have no such level, so they are given one that is met at once.
        level = where(can_collapse, replacement, self.search.at_zero("ssbpr"))
        found = self.search.level("ssbpr", level)
        f: Array = where(can_collapse, found.f, found.f * np.nan)
        return f

    @cached
    def _highest_f(self) -> Array:
        """Just short of collapse, or else the end of the search."""
        collapse = self._collapse_f
        highest: Array = where(np.isnan(collapse), self.search.limit, collapse * (1 - _JUST))
        return highest

    @cached
    def _grid(self) -> Array:
        return self.search.grid / self.search.limit * self._highest_f

    @cached
    def _is_collapsed_at_zero(self) -> Mask:
        return self.search.at_zero("ssbpr") < self.curve.replacement

    @property
    def _ends_at_corner(self) -> Mask:
        """Where the stock drops from whole to nothing, the best F may be at that corner."""
        return ~np.isnan(self._collapse_f) & (self.curve.form == "hockey_stick")
