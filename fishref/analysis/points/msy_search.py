"""Solving for the reference points of the whole stock: MSY, collapse and MEY."""

import attrs
import numpy as np

from fishref._engine import Quantity, StockRecruit
from fishref._numerics import Array, Values, along_first_axis, ratio, roots
from fishref.analysis.points.per_recruit_search import Search, Solution

_MSY_SHARE = 0.95
# A hockey stick's stock is whole just below the F of collapse, and gone just above it.
_JUST = 1e-10


class StockSearch:
    """Searches from F = 0 up to collapse, beyond which every curve is flat at zero."""

    def __init__(self, search: Search, curve: StockRecruit) -> None:
        self.search, self.evaluator, self.curve = search, search.evaluator, curve
        collapse = search.level("ssbpr", np.maximum(curve.replacement, 1e-300))
        f = np.where(curve.replacement > 0, collapse.f, np.nan)
        doomed = search.scan("ssbpr")[0] < curve.replacement
        self.crash = (
            Solution(f * (1 + _JUST))
            .because("These recruits do not depend on spawners.", curve.replacement <= 0, np.inf)
            .because("The fixed fleets alone collapse the stock.", doomed)
            .because(f"The stock still replaces itself at {search.end}.", limit=np.inf)
        )
        self.last = np.where(np.isnan(f), search.grid[-1], f * (1 - _JUST))
        self.grid = search.grid / search.grid[-1] * self.last
        # Where the stock drops from whole to nothing, the best F may be at that corner.
        self.corner = ~np.isnan(f) & (curve.form == "hockey_stick")

    def _total(self, name: Quantity, f: Array) -> Array:
        values = self.evaluator.values(f, {name, "ssbpr"})
        return np.asarray(self.curve.sustained(values["ssbpr"]) * values[name])

    def _peak(self, function: roots.Function, what: str) -> Solution:
        values = function(self.grid)
        nothing = values.max(axis=0) <= 0
        f = roots.highest_peak(function, self.grid, np.where(nothing, self.grid, values))
        at_end = (values[-1] >= values.max(axis=0) * (1 - 1e-9)) & ~nothing
        cornered = np.isnan(f) & at_end & self.corner
        remark = "At the hockey stick's corner: any higher F collapses the stock."
        return (
            attrs.evolve(
                self.search.solved(np.where(cornered, self.last, f)), remarks={remark: cornered}
            )
            .because(f"No F gives any {what}.", nothing)
            .because(f"The {what} has no peak: it is highest at {self.search.end}.", at_end, np.inf)
        )

    def msy(self) -> dict[str, Solution]:
        """MSY, and the range of F around it that gives 95% of it."""
        caught = self.evaluator.msy_quantity
        msy = self._peak(lambda f: self._total(caught, f), "yield")
        missing, limit = np.isnan(msy.f), msy.limit()
        # With FMSY past the search, the range starts no sooner than that around the search's end.
        top = np.where(limit == np.inf, self.last, msy.f)
        most = self._total(caught, top)

        def closeness(f: Array) -> Array:
            # The solver works on logarithms, in which this is linear in yield.
            return np.exp(ratio(self._total(caught, f), most))

        def edge(to: Values) -> Array:
            grid = top + (to - top) * along_first_axis(np.linspace(0, 1, 7) ** 2, np.ndim(most))
            return roots.first_crossing(closeness, grid, closeness(grid), np.exp(_MSY_SHARE))

        lower, upper = edge(0), edge(self.last)
        if self.search.unfished is not self.evaluator:
            lower = np.where(self._total(caught, 0 * top) >= _MSY_SHARE * most, 0, lower)
        upper = np.where(np.isnan(upper) & self.corner, self.last, upper)
        none, beyond = "There is no MSY.", f"Yield is still above 95% of MSY at {self.search.end}."
        return {
            "msy": msy,
            "msy_lower": Solution(np.where(missing, np.nan, lower)).because(
                none, missing, np.fmax(lower, -np.inf)
            ),
            "msy_upper": Solution(np.where(missing, np.nan, upper))
            .because(none, missing, limit)
            .because(beyond, limit=np.inf),
        }

    def mey(self) -> Solution:
        per_f = self.evaluator.costs.variable
        return self._peak(
            lambda f: self._total("rpr", f) - per_f * f, "revenue above variable cost"
        )

    def ssb(self, target: float, is_share: bool = True) -> Solution:
        """Where the spawning stock falls to a share of the unfished one, or to a level."""

        def ssb(f: Array) -> Array:
            return np.exp(self._total("ssbpr", f) / unfished)

        unfished = self.search.unfished.curve("ssb")(self.grid[0])
        share = target if is_share else np.minimum(target / unfished, 2)
        start = self._total("ssbpr", self.grid[0]) / unfished
        f = roots.first_crossing(ssb, self.grid, ssb(self.grid), np.exp(share))
        corner = "The stock collapses from the hockey stick's corner, above this level."
        return (
            Solution(f)
            .because(f"The stock is below this level with {self.search.no_fishing}.", start < share)
            .because(corner, self.corner, self.crash.f)
            .because(f"The stock is still above this level at {self.search.end}.", limit=np.inf)
        )
