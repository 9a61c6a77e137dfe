"""Reference points.

The way from a call to a number, for `reference_points(model)["fmax"].ypr`:

1. `reference_points` names each point, with the search that would solve it. None is run yet.
2. Reading a value, such as `.ypr` (a `QuantityAttribute`), calls `values_at`. The first time, that
   runs the point's search, here `Search.peak`, for a `Solution`: an F, or why there is none.
   Points of the whole stock, such as FMSY, come from `StockSearch`.
3. The search asks the model's `Evaluator` for values and slopes at trial F, through the solvers in
   `_numerics/roots.py`. `values_at` then asks it for the quantity at the solved F.
4. The evaluator asks the model's arrays (`Compiled.values`), whose `Kernel` sums over the cohort.
   Each type of model has a function that makes those arrays, such as `compile_ages` in
   `models/_age_steps.py`. `_engine/__init__.py` is the map from there.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._core.results import Result, context_of, flat_frame, labelled_frame
from fishref._data import Columns
from fishref._data.recruits import paired
from fishref._engine import Quantity
from fishref._notes import Notes, merged, reworded
from fishref._numerics import Values, plain
from fishref._spec import IF_PERCENT, NON_NEGATIVE, POSITIVE, SHARE, Range
from fishref._spec.arguments import number, number_list, thread_count
from fishref.analysis.points.msy_search import StockSearch
from fishref.analysis.points.names import describe, key_for, targets_for
from fishref.analysis.points.per_recruit_search import Search, Solution
from fishref.errors import FishrefError, suggest
from fishref.models._evaluator import NO_RECRUITMENT, Evaluator, HasPerRecruit, evaluator_of
from fishref.models._quantities import QUANTITIES, PerRecruitQuantities, QuantityAttribute
from fishref.models._warning import cautious, quietly

if TYPE_CHECKING:
    import pandas as pd

_SLOPE = Range("between 0 and 0.99", 0, 0.99, True, IF_PERCENT)
_LIMIT = Range("between 0.001 and 1000000", 1e-3, 1e6)
_USUAL_LIMIT = 20.0
_NO_FISHING = Solution(0.0)
# The share of years in which recruits per spawner were lower than each point needs.
_REPLACEMENT_QUANTILES = {"flow": 0.1, "fmed": 0.5, "fhigh": 0.9}

# In a table, `note` follows the quantities that release 1.0.0 had. Later ones follow it.
_NOTE_PLACE = QUANTITIES.index("profit") + 1
_COLUMNS = (*QUANTITIES[:_NOTE_PLACE], "note", *QUANTITIES[_NOTE_PLACE:])

# A search that has not been run.
_Unsolved: TypeAlias = Callable[[], Solution]


class _PicklesItsModel(Result):
    """A result whose pickle holds the declared model, and not its evaluator, which is private."""

    _renamed: ClassVar = {"_probe": "_evaluator"}
    _evaluator_arguments: tuple[HasPerRecruit, int]

    def __getstate__(self) -> dict[str, Any]:
        state = dict(vars(self))
        if "_evaluator" in state:
            state["_evaluator_arguments"] = state.pop("_evaluator").arguments()
        return state

    @cached_property
    def _evaluator(self) -> Evaluator:
        """Only a loaded result lacks this field. Its model's warnings are in its notes already."""
        with quietly():
            return evaluator_of(*self._evaluator_arguments)


class Solved(NamedTuple):
    evaluator: Evaluator
    solution: Solution


@attrs.frozen(eq=False, repr=False, slots=False)
class ReferencePoint(PerRecruitQuantities, _PicklesItsModel):
    """An F and the values there, as in `PerRecruit` and, given recruitment, `Equilibrium`.

    Where the point does not exist, every value is NaN and `note` says why. It is solved when first
    read, or pickled.
    """

    _evaluator: Evaluator
    _solution: Solution | _Unsolved

    recruits = QuantityAttribute()
    ssb = QuantityAttribute()
    landings = QuantityAttribute()
    revenue = QuantityAttribute()
    cost = QuantityAttribute()
    profit = QuantityAttribute()
    dead_catch = QuantityAttribute()

    def __attrs_post_init__(self) -> None:
        if not self._evaluator.is_built_in:
            # A user's model may change after this call, so nothing is left to be read later.
            values_at(self, QUANTITIES)

    @property
    def note(self) -> str:
        """Why the point does not exist, or that it is at a corner. Otherwise it is empty."""
        return " ".join(self._solution_notes())

    def to_frame(self) -> pd.DataFrame:
        """One row, or one for each member of a batch."""
        return flat_frame(_columns(self))

    def _compute(self, name: Quantity) -> Values:
        return values_at(self, [name])[name]

    def _solve(self) -> Solution:
        """Run the search, if this is the first time."""
        solution = self._solution
        if not isinstance(solution, Solution):
            solution = solution()
            vars(self)["_solution"] = solution
        return solution

    @property
    def _context(self) -> Solved:
        return Solved(self._evaluator, self._solve())

    def _solution_notes(self) -> Notes:
        return self._solve().notes(np.shape(self.f))

    def _own_notes(self) -> Notes:
        return (*self._solution_notes(), *self._evaluator.labels().notes)

    def __getstate__(self) -> dict[str, Any]:
        solution = attrs.asdict(self._solve(), recurse=False)
        # With `f`, a loaded point gives its F and its note without compiling the model.
        return super().__getstate__() | {"_solution": solution, "f": self.f}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        # Up to release 1.1.0 it was pickled as a `Solution`.
        if isinstance(state["_solution"], dict):
            vars(self)["_solution"] = Solution(**state["_solution"])


def values_at(point: ReferencePoint, names: Collection[Quantity]) -> dict[Quantity, Values]:
    """Several quantities, in one pass. The point keeps them."""
    known = vars(point)
    unread = [name for name in names if name not in known]
    if unread:
        evaluator, solution = context_of(point)  # This runs the search, the first time.
        if evaluator.recruitment and "landings" in unread:
            # These are worked out on the way, and are usually read next.
            unread += ["recruits", "ssb"]
        for name, value in evaluator.values(solution.f, unread).items():
            known.setdefault(name, plain(value))
    return {name: known[name] for name in names}


def notes_on_solution(point: ReferencePoint, name: str) -> Notes:
    """The sentences of the point's `note`. Each starts with the point's name."""
    notes = point._solution_notes()  # noqa: SLF001
    return tuple(reworded(found, f"{describe(name)}: {found}") for found in notes)


def point_as_data(point: ReferencePoint) -> dict[str, Any]:
    """Every quantity, and the note, in the order of the columns."""
    values_at(point, QUANTITIES)
    return {name: getattr(point, name) for name in _COLUMNS}


def _columns(point: ReferencePoint) -> dict[str, Any]:
    columns = point_as_data(point)
    text = np.array(columns["note"], dtype=object)
    # In a batch, only the members that lack the point have the note.
    has_note = np.isnan(point.f) | (np.ndim(point.f) == 0)
    return columns | {"note": np.where(has_note, text, "")}


class MissingPoint(FishrefError, KeyError):
    """A KeyError, as a mapping needs, that prints as a sentence."""

    __str__ = FishrefError.__str__


@attrs.frozen(eq=False, repr=False, slots=False)
class ReferencePoints(_PicklesItsModel, Mapping[str, ReferencePoint]):
    """Reference points by name. Reading `notes` solves them all, to say which do not exist."""

    _evaluator: Evaluator
    _points: dict[str, ReferencePoint]
    # How a table was read, if the points come from one.
    _reading: Notes = ()
    _f_limit: float = _USUAL_LIMIT

    def __attrs_post_init__(self) -> None:
        if not self._evaluator.is_built_in:
            # A user's model may change after this call.
            _ = self.steepness

    @property
    def _context(self) -> Evaluator:
        return self._evaluator

    def __getitem__(self, name: str) -> ReferencePoint:
        if name not in self._points:
            raise MissingPoint(self._why_missing(str(name)))
        return self._points[name]

    def _why_missing(self, name: str) -> str:
        is_of_whole_stock = re.match(r"f?(msy|crash|mey|ssb\d)", name.lower())
        if is_of_whole_stock and self._evaluator.recruitment is None:
            return f'"{name}" {NO_RECRUITMENT}'
        if name == "mey":
            return '"mey" needs a price and a variable_cost in every fleet.'
        if spr := re.fullmatch(r"(?i)f([1-9]\d)%?", name):
            hint = f'The F at an SPR of {spr[1]}% is "spr{spr[1]}".'
        else:
            hint = suggest(name, self._points)
        return f'There is no point "{name}". {hint}'

    def __iter__(self) -> Iterator[str]:
        return iter(self._points)

    def __len__(self) -> int:
        return len(self._points)

    @cached_property
    def generation_time(self) -> Values:
        """Mean age in years of unfished spawners, weighted by output. NaN if ages are unknown."""
        return plain(self._evaluator.generation_time())

    @cached_property
    def steepness(self) -> Values:
        """The share of unfished recruits at a fifth of the unfished stock. NaN with no curve."""
        curve = self._evaluator.recruitment
        if curve is None:
            return plain(np.full(self._evaluator.shape, np.nan))
        unfished = self._evaluator.unfished().values(0.0, ["ssbpr"])
        return plain(curve.steepness(unfished["ssbpr"]))

    def to_frame(self) -> pd.DataFrame:
        """One row for each point, indexed by its name, and for each member of a batch."""
        return labelled_frame("point", list(self), [_columns(point) for point in self.values()])

    def _own_notes(self) -> Notes:
        of_points = [notes_on_solution(point, name) for name, point in self.items()]
        return merged(*of_points, self._evaluator.labels().notes, self._reading)

    def _keep(self, found: Notes) -> None:
        """A point is often passed on alone, so each keeps the warnings too."""
        super()._keep(found)
        for point in self.values():
            point._keep(found)  # noqa: SLF001


def is_beyond_search(points: ReferencePoints, name: str) -> bool:
    """Might a point that is missing be found with a higher `f_limit` than the user gave?"""
    is_cut_short = points._f_limit < _USUAL_LIMIT  # noqa: SLF001
    return is_cut_short and context_of(points[name]).solution.limit() == np.inf


@cautious
def reference_points(
    model: HasPerRecruit,
    spr: ArrayLike = (0.2, 0.3, 0.4),
    *,
    slope: ArrayLike = 0.1,
    ssbpr: ArrayLike = (),
    biomass: ArrayLike = (),
    ssb: ArrayLike = (),
    spawners: ArrayLike = (),
    f_limit: float = _USUAL_LIMIT,
    threads: int = 1,
) -> ReferencePoints:
    """Solve a model, or a batch of models, for its reference points.

    Each point is an F, with the yield, spawning and other values there:

    - "unfished" and "current".
    - "fmax", the highest peak of yield per recruit (YPR). With prices, "max_revenue" is that of
      revenue per recruit.
    - "f01", where dYPR/dF first falls to 0.1 of its value at F = 0.
    - "spr40", where SPR = ssbpr(F) / ssbpr(unfished) is 0.4.
    - Given a stock-recruit curve g, recruits settle where R = g(R ssbpr). Then "msy" is the peak of
      R YPR, "msy_lower" to "msy_upper" give 95% of it, and from "crash" on R is 0. With costs,
      "mey" is the peak of profit.

    Each point is solved when it is first read, so one that is never read costs nothing. A model of
    your own class may change, so all its points are solved at once.

    Parameters
    ----------
    model
        One of fishref's models, or a batch from `vary`. Or any object whose `per_recruit(f)` gives
        `ypr` and `ssbpr`, smooth in F.
    spr
        Shares of unfished spawning per recruit, from 0 to 1. 0.4 gives the point "spr40".
    slope
        Slopes of yield per recruit, as shares of its slope at F = 0. 0.1 gives "f01".
    ssbpr
        Levels of spawning per recruit, in the model's units. 2.5 gives "ssbpr2.5".
    biomass
        Shares of unfished total biomass per recruit. 0.5 gives "biomass50".
    ssb
        Shares of the unfished spawning stock, given recruitment. 0.4 gives "ssb40".
    spawners
        Levels of the spawning stock, in the model's units. 1500 gives "spawners1500".
    f_limit
        The highest F searched, per year.
    threads
        The threads among which to share a large batch. They do not change the result.

    Returns
    -------
    ReferencePoints
        A mapping from each name to its `ReferencePoint`, whose values are floats, or arrays for a
        batch. F is per year, in the model's meaning of F, and is solved to 1e-8 relative. A point
        that does not exist up to `f_limit` has NaN for every value, and its `note` says why.

    References
    ----------
    Beverton & Holt (1957), for yield per recruit. Gabriel, Sissenwine & Overholtz (1989), for
    spawning per recruit. `docs/equations.md` has every equation.

    Examples
    --------
    >>> import fishref as fr
    >>> points = reference_points(fr.example("pacific-cod"), spr=0.2)
    >>> round(points["fmax"].f, 4), round(points["spr20"].f, 3)
    (0.3041, 0.315)
    """
    slopes = number_list(slope, "slope", _SLOPE)
    spr_shares = number_list(spr, "spr", SHARE)
    ssbpr_levels = number_list(ssbpr, "ssbpr", POSITIVE)
    biomass_shares = number_list(biomass, "biomass", SHARE)
    ssb_shares = number_list(ssb, "ssb", SHARE)
    ssb_levels = number_list(spawners, "spawners", POSITIVE)
    evaluator = evaluator_of(model, thread_count(threads))
    search = Search(evaluator, number(f_limit, "f_limit", _LIMIT))

    searches = _per_recruit_searches(search, slopes, spr_shares, ssbpr_levels, biomass_shares)
    if evaluator.recruitment:
        stock = StockSearch(search, evaluator.recruitment)
        searches |= _whole_stock_searches(stock, ssb_shares, ssb_levels)
    elif ssb_shares:
        raise FishrefError(f"A share of unfished ssb {NO_RECRUITMENT}")
    elif ssb_levels:
        raise FishrefError(f"A level of spawners {NO_RECRUITMENT}")

    current = Solution(evaluator.current_f(), {"No current F is given.": True})
    points = {
        "unfished": ReferencePoint(search.unfished, _NO_FISHING),
        "current": ReferencePoint(evaluator, current),
    }
    for name, unsolved in searches.items():
        points[name] = ReferencePoint(evaluator, unsolved)
    return ReferencePoints(evaluator, points, f_limit=search.limit)


def _per_recruit_searches(
    search: Search,
    slopes: Sequence[float],
    spr_shares: Sequence[float],
    ssbpr_levels: Sequence[float],
    biomass_shares: Sequence[float],
) -> dict[str, _Unsolved]:
    searches: dict[str, _Unsolved] = {}
    for share in slopes:
        searches[key_for("slope", share)] = partial(search.share_of_first_slope, share)
    searches["fmax"] = partial(search.peak, "ypr")
    if search.has_prices:
        searches["max_revenue"] = partial(search.peak, "rpr")
    for share in spr_shares:
        searches[key_for("spr", share)] = partial(search.share_of_unfished, "ssbpr", share)
    for level in ssbpr_levels:
        searches[key_for("ssbpr", level)] = partial(search.level, "ssbpr", level)
    for share in biomass_shares:
        searches[key_for("biomass", share)] = partial(search.share_of_unfished, "bpr", share)
    return searches


def _whole_stock_searches(
    stock: StockSearch, ssb_shares: Sequence[float], ssb_levels: Sequence[float]
) -> dict[str, _Unsolved]:
    searches: dict[str, _Unsolved] = {}
    for share in ssb_shares:
        searches[key_for("ssb", share)] = partial(stock.ssb_share, share)
    for level in ssb_levels:
        searches[key_for("spawners", level)] = partial(stock.ssb_level, level)
    searches["msy"] = stock.msy
    searches["msy_lower"] = stock.msy_lower
    searches["msy_upper"] = stock.msy_upper
    searches["crash"] = stock.crash
    if stock.search.has_prices and not np.isnan(stock.evaluator.costs.variable).any():
        searches["mey"] = stock.mey
    return searches


@cautious
def replacement_points(
    model: HasPerRecruit, pairs: Any, *, lag: int | None = None
) -> ReferencePoints:
    """Flow, Fmed and Fhigh: the F that recruitment has replaced in 90%, 50% and 10% of years.

    At each, ssbpr(F) = 1 / q, where q is the 10%, 50% or 90% quantile of recruits per spawner.

    Parameters
    ----------
    model
        Any model that `reference_points` takes.
    pairs
        A table with the columns `ssb` and `recruits`, as from `History.pairs`. `ssb` over
        `recruits` must be in the unit of the model's `ssbpr`.
    lag
        The age of recruits in years, if each row has those counted in its `year`. They are then
        paired with the SSB of that many years before. By default, each row is a pair.

    Returns
    -------
    ReferencePoints
        The points "flow", "fmed" and "fhigh". F is per year, and is sought up to 20.

    Examples
    --------
    With these invented pairs, the median recruit came from a spawning stock of 2.

    >>> import fishref as fr
    >>> pairs = {"ssb": [300, 200, 100], "recruits": [100, 100, 100]}
    >>> round(replacement_points(fr.example("five-ages"), pairs)["fmed"].ssbpr, 6)
    2.0
    """
    table = paired(Columns(pairs), "ssb", "recruits", lag)
    ssb, recruits = table.complete({"ssb": POSITIVE, "recruits": NON_NEGATIVE})
    reading = table.account()
    evaluator = evaluator_of(model)
    search = Search(evaluator, _USUAL_LIMIT)
    points = {}
    for name, quantile in _REPLACEMENT_QUANTILES.items():
        recruits_per_spawner = np.quantile(recruits / ssb, quantile)
        ssbpr = 1 / np.maximum(recruits_per_spawner, 1e-200)
        points[name] = ReferencePoint(evaluator, search.level("ssbpr", ssbpr))
    return ReferencePoints(evaluator, points, reading)


def points_including(model: HasPerRecruit, name: str) -> ReferencePoints:
    """Reference points among which is the one of this name, whatever target that needs."""
    targets: dict[str, Any] = {"spr": ()} | targets_for(name)
    return reference_points(model, **targets)
