"""Reference points."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._core.results import Result, context_of, flat_frame, labelled_frame
from fishref._data import Columns
from fishref._engine import Quantity
from fishref._numerics import Values, plain
from fishref._spec import IF_PERCENT, NON_NEGATIVE, POSITIVE, SHARE, Range
from fishref._spec.arguments import number, number_list, thread_count
from fishref.analysis.points.msy_search import StockSearch
from fishref.analysis.points.names import targets_for
from fishref.analysis.points.per_recruit_search import Search, Solution
from fishref.errors import FishrefError, suggest
from fishref.models._evaluator import NO_RECRUITMENT, Evaluator, HasPerRecruit, evaluator_of
from fishref.models._quantities import QUANTITIES, PerRecruitQuantities, QuantityAttribute
from fishref.models._warning import cautious

if TYPE_CHECKING:
    import pandas as pd

_SLOPE = Range("between 0 and 0.99", 0, 0.99, True, IF_PERCENT)
_LIMIT = Range("between 0.001 and 1000000", 1e-3, 1e6)

_Unsolved: TypeAlias = Callable[[], Solution]


@attrs.frozen(eq=False, repr=False, slots=False)
class ReferencePoint(PerRecruitQuantities, Result):
    """An F and the values there, as in `PerRecruit` and, given recruitment, `Equilibrium`.

    Where the point does not exist, every value is NaN and `note` says why. It is solved when first
    read, or pickled.
    """

    _renamed: ClassVar = {"_probe": "_evaluator"}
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
    def _context(self) -> tuple[Evaluator, Solution]:
        if not isinstance(solution := self._solution, Solution):
            solution = vars(self)["_solution"] = solution()
        return self._evaluator, solution

    def _compute(self, name: Quantity) -> Values:
        return values_at(self, [name])[name]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_solution": self._context[1]}

    @property
    def note(self) -> str:
        return self._context[1].note(self._evaluator.shape)

    def to_frame(self) -> pd.DataFrame:
        """One row, or one for each member of a batch."""
        return flat_frame(_columns(self))


def values_at(point: ReferencePoint, names: Collection[Quantity]) -> dict[Quantity, Values]:
    """Several quantities, in one pass. The point keeps them."""
    if unread := [name for name in names if name not in vars(point)]:
        evaluator, solution = context_of(point)
        if evaluator.recruitment and "landings" in unread:
            # These are worked out on the way, and are usually read next.
            unread += ["recruits", "ssb"]
        found = evaluator.values(solution.f, unread)
        for name, x in found.items():
            vars(point).setdefault(name, plain(x))
    return {name: vars(point)[name] for name in names}


def point_as_data(point: ReferencePoint) -> dict[str, Any]:
    return {str(name): x for name, x in values_at(point, QUANTITIES).items()} | {"note": point.note}


def _columns(point: ReferencePoint) -> dict[str, Any]:
    noted = np.isnan(point.f) | (np.ndim(point.f) == 0)
    return point_as_data(point) | {"note": np.where(noted, np.array(point.note, dtype=object), "")}


class MissingPoint(FishrefError, KeyError):
    """A KeyError, as a mapping needs, that prints as a sentence."""

    __str__ = FishrefError.__str__


@attrs.frozen(eq=False, repr=False, slots=False)
class ReferencePoints(Result, Mapping[str, ReferencePoint]):
    """Reference points by name."""

    _renamed: ClassVar = {"_probe": "_evaluator"}
    _evaluator: Evaluator
    _points: dict[str, ReferencePoint]

    @property
    def _context(self) -> Evaluator:
        return self._evaluator

    def __getitem__(self, name: str) -> ReferencePoint:
        if name in self._points:
            return self._points[name]
        if self._evaluator.recruitment is None and re.match(
            r"f?(msy|crash|mey|ssb\d)", str(name).lower()
        ):
            raise MissingPoint(f'"{name}" {NO_RECRUITMENT}')
        if name == "mey":
            raise MissingPoint('"mey" needs a price and a variable_cost in every fleet.')
        hint = suggest(name, self._points)
        if spr := re.fullmatch(r"(?i)f([1-9]\d)%?", str(name)):
            hint = f'The F at an SPR of {spr[1]}% is "spr{spr[1]}".'
        raise MissingPoint(f'There is no point "{name}". {hint}')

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
        curve, unfished = self._evaluator.recruitment, self._evaluator.unfished()
        ssbpr = unfished.values(0.0, ["ssbpr"])["ssbpr"]
        return plain(curve.steepness(ssbpr) if curve else ssbpr * np.nan)

    def to_frame(self) -> pd.DataFrame:
        """One row for each point, indexed by its name, and for each member of a batch."""
        return labelled_frame("point", list(self), [_columns(point) for point in self.values()])

    def _caption(self) -> str:
        labels = self._evaluator.labels()
        sentences = [labels.f_meaning, labels.recruitment, labels.caveat]
        return " ".join(["Reference points.", *filter(None, sentences)])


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
    f_limit: float = 20.0,
    threads: int = 1,
) -> ReferencePoints:
    """Solve a model, or a batch of models, for its reference points.

    The result always has "unfished", "current" and "fmax", the highest peak of yield per recruit.
    With prices it has "max_revenue". With recruitment it has "msy", the range "msy_lower" to
    "msy_upper" that gives 95% of it, "crash" and, with costs, "mey". F is solved to 1e-8 relative.
    A point that does not exist up to `f_limit` has NaN for F, and a note.

    Each point is solved when it is first read, so one that is never read costs nothing. A model of
    your own class may change, so all its points are solved at once.

    Parameters
    ----------
    model
        Any object whose `per_recruit(f)` gives `ypr` and `ssbpr`, smooth in F.
    spr
        Shares of unfished spawning per recruit. 0.4 gives the point "spr40".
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

    Examples
    --------
    >>> import fishref as fr
    >>> points = reference_points(fr.example("pacific-cod"), spr=0.2)
    >>> round(points["fmax"].f, 4), round(points["spr20"].f, 3)
    (0.3041, 0.315)
    """
    slopes, sprs = number_list(slope, "slope", _SLOPE), number_list(spr, "spr", SHARE)
    levels, biomasses = (
        number_list(ssbpr, "ssbpr", POSITIVE),
        number_list(biomass, "biomass", SHARE),
    )
    evaluator = evaluator_of(model, thread_count(threads))
    search = Search(evaluator, number(f_limit, "f_limit", _LIMIT))
    stock_shares = number_list(ssb, "ssb", SHARE)
    stock_levels = number_list(spawners, "spawners", POSITIVE)
    unsolved: dict[str, _Unsolved] = {
        "unfished": partial(Solution, 0.0),
        "current": partial(Solution, evaluator.current_f(), {"No current F is given.": True}),
    }
    for share in slopes:
        name = "f" + np.format_float_positional(share).replace(".", "")
        unsolved[name] = partial(search.slope, share)
    unsolved["fmax"] = partial(search.peak, "ypr")
    if search.has_prices:
        unsolved["max_revenue"] = partial(search.peak, "rpr")
    for share in sprs:
        unsolved[f"spr{100 * share:.10g}"] = partial(search.share, "ssbpr", share)
    for level in levels:
        unsolved[f"ssbpr{level:.10g}"] = partial(search.level, "ssbpr", level)
    for share in biomasses:
        unsolved[f"biomass{100 * share:.10g}"] = partial(search.share, "bpr", share)
    if evaluator.recruitment:
        stock = StockSearch(search, evaluator.recruitment)
        unsolved |= {f"ssb{100 * x:.10g}": partial(stock.ssb, x) for x in stock_shares}
        unsolved |= {f"spawners{x:.10g}": partial(stock.ssb, x, False) for x in stock_levels}
        unsolved |= {x: getattr(stock, x) for x in ("msy", "msy_lower", "msy_upper", "crash")}
        if search.has_prices and not np.isnan(evaluator.costs.variable).any():
            unsolved["mey"] = stock.mey
    elif stock_shares:
        raise FishrefError(f"A share of unfished ssb {NO_RECRUITMENT}")
    elif stock_levels:
        raise FishrefError(f"A level of spawners {NO_RECRUITMENT}")
    points = {
        name: ReferencePoint(search.unfished if name == "unfished" else evaluator, x)
        for name, x in unsolved.items()
    }
    return ReferencePoints(evaluator, points)


@cautious
def replacement_points(model: HasPerRecruit, pairs: Any) -> ReferencePoints:
    """Flow, Fmed and Fhigh: the F that recruitment has replaced in 90%, 50% and 10% of years.

    At each, `ssbpr` is one over that quantile of recruits per spawner. `pairs` has the columns
    `ssb` and `recruits`, in the model's units, as from `History.pairs`.
    """
    table = Columns(pairs)
    ssb, recruits = table.complete({"ssb": POSITIVE, "recruits": NON_NEGATIVE})
    table.account()
    evaluator = evaluator_of(model)
    search, survival = Search(evaluator, 20.0), np.quantile(recruits / ssb, [0.1, 0.5, 0.9])
    levels = zip(("flow", "fmed", "fhigh"), 1 / np.maximum(survival, 1e-200), strict=True)
    return ReferencePoints(
        evaluator, {name: ReferencePoint(evaluator, search.level("ssbpr", x)) for name, x in levels}
    )


def points_including(model: HasPerRecruit, name: str) -> ReferencePoints:
    """Reference points among which is the one of this name, whatever target that needs."""
    targets: dict[str, Any] = {"spr": ()} | targets_for(name)
    return reference_points(model, **targets)
