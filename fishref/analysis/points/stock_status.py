"""Where a fishery stands against a reference point."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._core.results import Result, context_of, flat_frame, public_fields
from fishref._engine import Quantity
from fishref._notes import Notes
from fishref._numerics import Array, Mask, Values, ratio
from fishref._spec import NON_NEGATIVE, PROPORTION, Choice
from fishref._spec.arguments import argument, number, numbers
from fishref.analysis.points.names import describe, key_of
from fishref.analysis.points.reference import ReferencePoint, notes_on_solution, points_including
from fishref.errors import FishrefError
from fishref.models._evaluator import Evaluator, HasPerRecruit, evaluator_of
from fishref.models._warning import cautious

if TYPE_CHECKING:
    import pandas as pd

# A reference point that leaves less of the unfished spawning stock than this is called unsafe.
_DEPLETED = 0.15
BIOMASS: dict[str, Quantity] = {"spawning": "ssbpr", "exploitable": "exploitable_biomass"}


class JudgedBy(NamedTuple):
    """What a status was judged by. `crash` is given only if the last year's F is past it."""

    # F at the reference point.
    f: float
    fmax: float
    crash: float | None
    # The limit below which SPR means recruitment overfishing.
    spr: float
    f_meaning: str
    # With a stock-recruit curve: the spawning stock over the unfished, now and at the point.
    left_now: float = math.nan
    left_there: float = math.nan


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Status(Result):
    """F and biomass over their values at a reference point, for now or for each year.

    Biomass is where the stock would settle if that F were held, not an estimate for that year.
    Recruitment follows the stock's curve if it has one, and is otherwise constant.

    Attributes
    ----------
    reference, biomass
        The key of the reference point, and which biomass is compared.
    year, f, spr
        For each year: its label, its F per year, and the SPR at that F.
    f_ratio, biomass_ratio
        F, and the biomass at equilibrium, over their values at the point.
    growth_overfishing
        F is above Fmax, so that less fishing would yield more per recruit.
    recruitment_overfishing
        SPR is below the limit, or the stock collapses.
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
    _context: JudgedBy
    # What must be known of the model, and of the reference point.
    _assumptions: Notes = ()

    @cached_property
    def summary(self) -> str:
        """The last year's status in sentences that name their thresholds."""
        return " ".join(verdicts(self))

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


@cautious
def status(
    model: HasPerRecruit,
    reference: str,
    f: Mapping[Any, float] | pd.Series[float] | ArrayLike | None = None,
    *,
    biomass: Literal["spawning", "exploitable"] = "spawning",
    spr_limit: float = 0.2,
) -> Status:
    """A fishery's status against a reference point of your choice.

    The choice matters: a stock can look lightly fished against Fmax and overfished against F40%.

    Parameters
    ----------
    model
        Any single model that `reference_points` takes.
    reference
        The name of a reference point, such as "fmax", "f01" or "spr35".
    f
        F (per year) in each year, as a dict or a Series; or a list. By default, the current F.
    biomass
        "spawning" or "exploitable".
    spr_limit
        The SPR, from 0 to 1, below which there is recruitment overfishing.

    Returns
    -------
    Status
        For each year, `f_ratio` = F / F(point), and `biomass_ratio` = B(F) / B(point). B is the
        biomass per recruit, times the recruits at equilibrium if there is a stock-recruit curve.

    Examples
    --------
    >>> import fishref as fr
    >>> status(fr.example("beardless-barb"), "fmax").f_ratio.round(2)
    array([0.21])
    """
    evaluator = evaluator_of(model)
    if evaluator.shape:
        raise FishrefError(f"A status needs one model, not a batch of shape {evaluator.shape}.")
    quantity = BIOMASS[argument(Choice(*BIOMASS), biomass, "biomass")]
    spr_limit = number(spr_limit, "spr_limit", PROPORTION)
    reference = key_of(reference)
    points = points_including(model, reference)
    target = points[reference]
    if not (target.f > 0 and getattr(target, quantity) > 0):
        why = target.note or f"F and {biomass} biomass must be above 0 there."
        raise FishrefError(f'"{reference}" cannot be the reference point. {why}')
    years, f = _by_year(evaluator.current_f() if f is None else f)
    if evaluator.recruitment and not target.recruits > 0:
        raise FishrefError(
            f'"{reference}" cannot be the reference point: the stock collapses there.'
        )

    settled = evaluator.values(f, ["spr", "recruits", "ssb"])
    collapsed = settled["recruits"] == 0
    f_ratio, biomass_ratio = ratios(evaluator, f, target, quantity)
    labels = evaluator.labels()
    unfished_ssb = points["unfished"].ssb
    judged_by = JudgedBy(
        f=float(target.f),
        fmax=float(points["fmax"].f),
        crash=float(points["crash"].f) if collapsed[-1] else None,
        spr=spr_limit,
        f_meaning=labels.f_meaning,
        left_now=float(settled["ssb"][-1] / unfished_ssb),
        left_there=float(target.ssb / unfished_ssb),
    )
    return Status(
        reference=reference,
        biomass=biomass,
        year=years,
        f=f,
        spr=settled["spr"],
        f_ratio=f_ratio,
        biomass_ratio=biomass_ratio,
        growth_overfishing=_exceeds(f, judged_by.fmax),
        recruitment_overfishing=_exceeds(spr_limit, settled["spr"]) | collapsed,
        context=judged_by,
        assumptions=(*notes_on_solution(target, reference), *labels.notes),
    )


def ratios(
    evaluator: Evaluator, f: Values, target: ReferencePoint, quantity: Quantity
) -> tuple[Array, Array]:
    """F and biomass over their values at a point. NaN where that value is 0."""
    values = evaluator.values(f, ["recruits", quantity])
    biomass_ratio = ratio(values[quantity], getattr(target, quantity))
    if evaluator.recruitment:
        biomass_ratio = ratio(values["recruits"], target.recruits) * biomass_ratio
    return ratio(f, target.f), biomass_ratio


def _by_year(f: Any) -> tuple[tuple[Any, ...], Array]:
    """A label for each year, and its F. Years that are numbers are put in order."""
    if isinstance(f, float) and math.isnan(f):
        raise FishrefError("The model has no current F. Pass f, or give the fleet an f.")
    if not hasattr(f, "items"):
        values = _checked(f)
        if not values.ndim:
            return ("current",), values.ravel()
        return tuple(f"year {n + 1}" for n in range(values.size)), values.ravel()

    pairs = list(f.items())
    values = _checked([value for _, value in pairs])
    years = np.array([year for year, _ in pairs])
    as_text = years.astype(str)
    order = np.arange(len(years))
    if all(re.fullmatch(r"[\d.]+", year) for year in as_text):
        order = as_text.astype(float).argsort()
    return tuple(years[order].tolist()), values[order]


def _checked(f: ArrayLike) -> Array:
    values = numbers(f, "f", NON_NEGATIVE)
    if values.ndim > 1 or not values.size:
        raise FishrefError("f must be one number, or one for each of some years.")
    return values


def _exceeds(value: Values, threshold: Values) -> Mask:
    """A fishery held at a solved point is not beyond it for the sake of rounding."""
    return np.asarray(value > threshold * (1 + 1e-8))


def is_unsafe(found: Status) -> bool:
    """Would the stock be depleted at the reference point itself?"""
    return found.reference != "msy" and context_of(found).left_there < _DEPLETED


def verdicts(found: Status) -> list[str]:
    """The last year's standing, its two kinds of overfishing, and the meaning of its F."""
    if math.isnan(context_of(found).spr):
        # A pickle of release 1.0.0 has them all as one text.
        return [found.summary, "", "", ""]
    recruitment = _on_recruitment(found)
    if is_unsafe(found):
        recruitment += (
            f" At {describe(found.reference)} the spawning stock would settle at "
            f"{context_of(found).left_there:.1%} of the unfished one, so that is no safe point "
            "for this stock. Judge it by FMSY."
        )
    return [_standing(found), _on_growth(found), recruitment, context_of(found).f_meaning]


def _standing(found: Status) -> str:
    name = describe(found.reference)
    year = found.year[-1]
    when = "now" if year == "current" else f"in {year}"
    return (
        f"F {when} is {found.f[-1]:.3g}, or {found.f_ratio[-1]:.2f} times {name} "
        f"({context_of(found).f:.3g}). Held there, {found.biomass} biomass settles at "
        f"{found.biomass_ratio[-1]:.2f} times that at {name}."
    )


def _on_growth(found: Status) -> str:
    fmax = context_of(found).fmax
    if math.isnan(fmax):
        return "There is no growth overfishing by the Fmax test: yield per recruit has no peak."
    if found.growth_overfishing[-1]:
        return f"There is growth overfishing: F is above Fmax ({fmax:.3g})."
    return f"There is no growth overfishing: F is not above Fmax ({fmax:.3g})."


def _on_recruitment(found: Status) -> str:
    judged_by = context_of(found)
    spr = f"SPR is {found.spr[-1]:.1%}"
    limit = f"the limit of {100 * judged_by.spr:g}%"
    if judged_by.crash is not None:
        return f"There is recruitment overfishing: F is above Fcrash ({judged_by.crash:.3g})."
    if found.recruitment_overfishing[-1]:
        return f"There is recruitment overfishing: {spr}, below {limit}."
    # A stock of low steepness can be all but gone at an SPR that is safe for others.
    if judged_by.left_now < judged_by.spr:
        return (
            f"{spr}, not below {limit}, but recruits fall too, so the spawning stock settles at "
            f"only {judged_by.left_now:.1%} of the unfished one."
        )
    return f"There is no recruitment overfishing: {spr}, not below {limit}."
