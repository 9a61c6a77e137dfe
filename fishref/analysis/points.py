"""Reference points."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._results import Result, Values, flat_frame, labelled_frame, plain
from fishref._spec import POSITIVE, Range
from fishref._spec.arguments import number, numbers
from fishref.analysis.probe import HasPerRecruit, Probe
from fishref.analysis.search import Search, Solution
from fishref.errors import FishrefError, suggest
from fishref.models.per_recruit import QUANTITIES

if TYPE_CHECKING:
    import pandas as pd

_SHARE = Range("above 0 and at most 1", 0, 1, True, "If this is a percentage, divide by 100.")
_SLOPE = Range("between 0 and 0.99", 0, 0.99, True, _SHARE.hint_if_high)
_NAMES = {"fmax": "Fmax", "max_revenue": "F of most revenue", "current": "Current F"}
_LIMIT = Range("between 0.001 and 1000000", 1e-3, 1e6)


@attrs.frozen(eq=False, repr=False, kw_only=True)
class ReferencePoint(Result):
    """An F and the per-recruit values there, which are as in `PerRecruit`.

    Where the point does not exist, every value is NaN and `note` says why.
    """

    f: Values
    peak_f: Values
    ypr: Values
    rpr: Values
    ssbpr: Values
    spr: Values
    bpr: Values
    exploitable_biomass: Values
    catch_numbers: Values
    discards: Values
    mean_weight: Values
    mean_length: Values
    note: str

    def to_frame(self) -> pd.DataFrame:
        """One row, or one for each member of a batch."""
        return flat_frame(self._columns())

    def _columns(self) -> dict[str, Any]:
        notes = np.where(np.isnan(self.f), np.array(self.note, dtype=object), "")
        return self._fields() | {"note": notes}


class _MissingPoint(FishrefError, KeyError):
    """A KeyError, as a mapping needs, that prints as a sentence."""

    __str__ = FishrefError.__str__


@attrs.frozen(eq=False, repr=False, slots=False)
class ReferencePoints(Result, Mapping[str, ReferencePoint]):
    """Reference points by name."""

    _probe: Probe
    _points: dict[str, ReferencePoint]

    def __getitem__(self, name: str) -> ReferencePoint:
        if name in self._points:
            return self._points[name]
        if str(name).lower() in ("msy", "fmsy", "crash", "mey"):
            raise _MissingPoint(
                f'"{name}" needs a stock-recruit curve. Without one there is only Fmax, the peak '
                'of yield per recruit ("fmax"), which ignores lost recruitment and is not FMSY.'
            )
        raise _MissingPoint(f'There is no point "{name}". {suggest(name, self._points)}')

    def __iter__(self) -> Iterator[str]:
        return iter(self._points)

    def __len__(self) -> int:
        return len(self._points)

    @cached_property
    def generation_time(self) -> Values:
        """Mean age in years of unfished spawners, weighted by output. NaN if ages are unknown."""
        return plain(self._probe.native._generation_time()) if self._probe.native else np.nan

    def to_frame(self) -> pd.DataFrame:
        """One row for each point, indexed by its name, and for each member of a batch."""
        return labelled_frame("point", list(self), [point._columns() for point in self.values()])

    def _caption(self) -> str:
        caveat = self._probe.native._caveat() if self._probe.native else ""
        return f"Reference points. {self._probe.f_meaning()} {caveat}".strip()


def reference_points(
    model: HasPerRecruit,
    spr: ArrayLike = (0.2, 0.3, 0.4),
    *,
    slope: ArrayLike = 0.1,
    ssbpr: ArrayLike = (),
    biomass: ArrayLike = (),
    f_limit: float = 20.0,
) -> ReferencePoints:
    """Solve a model, or a batch of models, for its reference points.

    The result always has "unfished", "current" and "fmax", the highest peak of yield per recruit.
    With prices it has "max_revenue". F is solved to 1e-8 relative. A point that does not exist up
    to `f_limit` has NaN for F, and a note.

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
    f_limit
        The highest F searched, per year.

    Examples
    --------
    >>> import fishref as fr
    >>> points = reference_points(fr.example("pacific-cod"), spr=0.2)
    >>> round(points["fmax"].f, 4), round(points["spr20"].f, 3)
    (0.3041, 0.315)
    """
    slopes, sprs = _targets(slope, "slope", _SLOPE), _targets(spr, "spr", _SHARE)
    levels, biomasses = _targets(ssbpr, "ssbpr", POSITIVE), _targets(biomass, "biomass", _SHARE)
    probe = Probe(model)
    search = Search(probe, number(f_limit, "f_limit", _LIMIT))
    current = probe.current_f()
    solutions = {
        "unfished": Solution(0.0),
        "current": Solution(current, {"No current F is given.": np.isnan(current)}),
    }
    for share in slopes:
        solutions["f" + np.format_float_positional(share).replace(".", "")] = search.slope(share)
    solutions["fmax"] = search.peak("ypr")
    if search.has("rpr"):
        solutions["max_revenue"] = search.peak("rpr")
    for share in sprs:
        solutions[f"spr{100 * share:.10g}"] = search.share("ssbpr", share)
    for level in levels:
        solutions[f"ssbpr{level:.10g}"] = search.level("ssbpr", level)
    for share in biomasses:
        solutions[f"biomass{100 * share:.10g}"] = search.share("bpr", share)
    return ReferencePoints(probe, {name: _point(probe, x) for name, x in solutions.items()})


def points_including(model: HasPerRecruit, name: str) -> ReferencePoints:
    """Reference points among which is the one of this name, whatever target that needs."""
    kind, target = _parse(name)
    targets: dict[str, Any] = {"spr": ()} | ({kind: target} if kind else {})
    return reference_points(model, **targets)


def describe(name: str) -> str:
    """A point's name as a paper would print it."""
    kind, target = _parse(name)
    forms = {
        "slope": f"F{target:g}",
        "spr": f"F{100 * target:g}%",
        "ssbpr": f"F at SSB/R {target:g}",
        "biomass": f"F at {100 * target:g}% biomass",
    }
    return forms.get(kind) or _NAMES.get(name, name)


def _parse(name: str) -> tuple[str, float]:
    """The argument of `reference_points`, and the target, that give a point this name."""
    if found := re.fullmatch(r"f0(\d+)", str(name)):
        return "slope", float(f"0.{found[1]}")
    if found := re.fullmatch(r"(spr|ssbpr|biomass)(\d+(?:\.\d+)?(?:e[-+]\d+)?)", str(name)):
        return found[1], float(found[2]) / (1 if found[1] == "ssbpr" else 100)
    return "", 0.0


def _targets(values: ArrayLike, name: str, allowed: Range) -> list[float]:
    return list(numbers(values, name, allowed).ravel().tolist())


def _point(probe: Probe, solution: Solution) -> ReferencePoint:
    values = probe(np.broadcast_to(solution.f, probe.shape), QUANTITIES)
    return ReferencePoint(
        **{name: plain(value) for name, value in values.items()}, note=solution.note(probe.shape)
    )
