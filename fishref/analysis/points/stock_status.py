"""Where a fishery stands against a reference point: the result, and how an F is judged.

The function `status` is in `analysis/assessed/`, since it may read a history.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
import numpy as np

from fishref._core.layout import layout_of
from fishref._core.results import Result, flat_frame, public_fields
from fishref._engine import Quantity
from fishref._notes import Notes
from fishref._numerics import Array, Mask, Values, ratio
from fishref.analysis.points.own_msy import OwnMsy
from fishref.analysis.points.reference import (
    ReferencePoint,
    ReferencePoints,
    notes_on_solution,
    points_including,
)
from fishref.errors import FishrefError
from fishref.models._evaluator import Evaluator, HasPerRecruit
from fishref.models._layouts import notes_on_f

if TYPE_CHECKING:
    import pandas as pd

BIOMASS: dict[str, Quantity] = {"spawning": "ssbpr", "exploitable": "exploitable_biomass"}


class Assessed(NamedTuple):
    """What a history adds to the thresholds of a status."""

    # The spawning stock at the reference point, and with no fishing.
    ssb: float
    unfished_ssb: float
    # The place among the years of the last that has an SSB.
    ssb_place: int


class JudgedBy(NamedTuple):
    """What a status was judged by. Each F is as people are shown it.

    `crash` is given only if the F that is judged is past it.
    """

    # F at the reference point.
    f: float
    fmax: float
    crash: float | None
    # The limit below which SPR means recruitment overfishing.
    spr: float
    f_meaning: str
    # With a stock-recruit curve: the equilibrium over the unfished stock, at F and at the point.
    left_now: float = math.nan
    left_there: float = math.nan
    # The place among the years of the one whose F is judged.
    f_place: int = -1
    assessed: Assessed | None = None
    title: str = ""
    ssb_unit: str | None = None
    # The file's own FMSY, if the point is a peak of catch that differs from it.
    own_msy: OwnMsy | None = None


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Status(Result):
    """F and biomass over their values at a reference point, for now or for each year.

    `ssb_ratio` is where the stock was, and needs a history. `biomass_ratio` is only where it would
    settle if that F were held, with recruits that follow the stock's curve or else are constant.

    Attributes
    ----------
    reference, biomass
        The key of the reference point, and which biomass `biomass_ratio` is of.
    year, f, spr
        For each year: its label, its F per year in the model's meaning of F, and the SPR at that
        F. A history's file may state the SPR itself. F is NaN in a year that has none.
    f_ratio
        F over its value at the point. With a history both are in the terms of `reported_f`, if
        the model has one. Otherwise both are in those of `f`.
    biomass_ratio
        The biomass at equilibrium, over its value at the point.
    growth_overfishing
        F is above Fmax, so that less fishing would yield more per recruit.
    recruitment_overfishing
        SPR is below the limit, or the stock collapses.
    ssb, ssb_ratio
        Each year's assessed spawning stock, and that over the one at the point. None without a
        history.
    reported_f, reported_f_ratio
        F as the model's `reported_f` has it, and that over its value at the point. They are what
        is printed and drawn. None if the model has no `reported_f`.
    """

    reference: str
    biomass: str
    year: tuple[Any, ...]
    f: Array
    spr: Array
    f_ratio: Array
    biomass_ratio: Array
    growth_overfishing: Mask
    recruitment_overfishing: Mask
    ssb: Array | None = None
    ssb_ratio: Array | None = None
    reported_f: Array | None = None
    reported_f_ratio: Array | None = None
    _context: JudgedBy
    # What must be known of the model, of the reference point, and of the history.
    _assumptions: Notes = ()

    @cached_property
    def summary(self) -> str:
        """The last year's status in sentences that name their thresholds."""
        layout = layout_of(self)
        meanings = [x for x in layout.notes if x.code in ("if_f_were_held", "f_meaning")]
        return " ".join([layout.answer, *meanings])

    def to_frame(self) -> pd.DataFrame:
        """One row for each year."""
        fields = public_fields(self)
        arrays = {name: value for name, value in fields.items() if isinstance(value, np.ndarray)}
        return flat_frame({"year": np.array(self.year)} | arrays).set_index("year")

    def _own_notes(self) -> Notes:
        return self._assumptions

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "_context" not in vars(self):
            # Release 1.0.0 kept its `summary`, but not the thresholds behind it.
            f = float(ratio(self.f.max(), self.f_ratio.max()))
            vars(self)["_context"] = JudgedBy(f, math.nan, None, math.nan, "")


def quoted(found: Status) -> tuple[Array, Array]:
    """Each year's F as people are shown it, and that over its value at the point."""
    if found.reported_f is None or found.reported_f_ratio is None:
        return found.f, found.f_ratio
    return found.reported_f, found.reported_f_ratio


class Yardstick(NamedTuple):
    """A model's reference point, and the rest of what an F is judged by."""

    evaluator: Evaluator
    points: ReferencePoints
    reference: str
    biomass: str
    spr_limit: float

    @property
    def target(self) -> ReferencePoint:
        return self.points[self.reference]

    def status_at(self, years: tuple[Any, ...], f: Array, place: int = -1) -> Status:
        """Where each F would take the stock. The verdict is on the one at `place`."""
        evaluator = self.evaluator
        labels = evaluator.labels()
        settled = evaluator.values(f, ["spr", "recruits", "ssb", labels.quoted_f])
        collapsed = settled["recruits"] == 0
        f_ratio, biomass_ratio = ratios(evaluator, f, self.target, BIOMASS[self.biomass])

        def quoted_at(point: str) -> float:
            return float(getattr(self.points[point], labels.quoted_f))

        unfished_ssb = self.points["unfished"].ssb
        judged_by = JudgedBy(
            f=quoted_at(self.reference),
            fmax=quoted_at("fmax"),
            crash=quoted_at("crash") if collapsed[place] else None,
            spr=self.spr_limit,
            f_meaning=labels.quoted_f_meaning,
            left_now=float(settled["ssb"][place] / unfished_ssb),
            left_there=float(self.target.ssb / unfished_ssb),
            f_place=place,
            title=labels.title or "",
            ssb_unit=labels.unit("ssb"),
        )
        reported_f = settled.get("reported_f")
        _, *of_inputs = notes_on_f(labels)
        return Status(
            reference=self.reference,
            biomass=self.biomass,
            year=years,
            f=f,
            spr=settled["spr"],
            f_ratio=f_ratio,
            biomass_ratio=biomass_ratio,
            growth_overfishing=exceeds(f, self.points["fmax"].f),
            recruitment_overfishing=exceeds(self.spr_limit, settled["spr"]) | collapsed,
            reported_f=reported_f,
            reported_f_ratio=None if reported_f is None else reported_f / judged_by.f,
            context=judged_by,
            assumptions=(
                *of_inputs,
                *notes_on_solution(self.target, self.reference),
                *labels.notes,
            ),
        )


def yardstick_of(
    model: HasPerRecruit, evaluator: Evaluator, reference: str, biomass: str, spr_limit: float
) -> Yardstick:
    """An error if no F or biomass could be a multiple of that at this point."""
    points = points_including(model, reference)
    target = points[reference]
    if not (target.f > 0 and getattr(target, BIOMASS[biomass]) > 0):
        why = target.note or f"F and {biomass} biomass must be above 0 there."
        raise FishrefError(f'"{reference}" cannot be the reference point. {why}')
    if evaluator.recruitment and not target.recruits > 0:
        raise FishrefError(
            f'"{reference}" cannot be the reference point: the stock collapses there.'
        )
    return Yardstick(evaluator, points, reference, biomass, spr_limit)


def ratios(
    evaluator: Evaluator, f: Values, target: ReferencePoint, quantity: Quantity
) -> tuple[Array, Array]:
    """F and biomass over their values at a point. NaN where that value is 0."""
    values = evaluator.values(f, ["recruits", quantity])
    biomass_ratio = ratio(values[quantity], getattr(target, quantity))
    if evaluator.recruitment:
        biomass_ratio = ratio(values["recruits"], target.recruits) * biomass_ratio
    return ratio(f, target.f), biomass_ratio


def exceeds(value: Values, threshold: Values) -> Mask:
    """A fishery held at a solved point is not beyond it for the sake of rounding."""
    return np.asarray(value > threshold * (1 + 1e-8))
