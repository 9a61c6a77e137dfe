"""Where a fishery stands against a reference point."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._numerics import Array, ratio
from fishref._results import Result, flat_frame
from fishref._spec import NON_NEGATIVE, PROPORTION, Choice
from fishref._spec.arguments import argument, number, numbers
from fishref.analysis.points import ReferencePoint, describe, points_including
from fishref.analysis.probe import HasPerRecruit, Probe
from fishref.errors import FishrefError
from fishref.models.warning import cautious

if TYPE_CHECKING:
    import pandas as pd

BIOMASS = {"spawning": "ssbpr", "exploitable": "exploitable_biomass"}


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Status(Result):
    """F and biomass over their values at a reference point, for now or for each year.

    Biomass is where the stock would settle if that F were held, not an estimate for that year.
    Recruitment follows the stock's curve if it has one, and is otherwise constant.

    Attributes
    ----------
    growth_overfishing
        F is above Fmax, so that less fishing would yield more per recruit.
    recruitment_overfishing
        SPR is below the limit, or the stock collapses.
    summary
        The last year's status in sentences that name their thresholds.
    """

    reference: str
    biomass: str
    year: tuple[Any, ...]
    f: Array
    spr: Array
    f_ratio: Array
    biomass_ratio: Array
    growth_overfishing: Any
    recruitment_overfishing: Any
    summary: str

    def to_frame(self) -> pd.DataFrame:
        arrays = {name: x for name, x in self._fields().items() if isinstance(x, np.ndarray)}
        return flat_frame({"year": np.array(self.year)} | arrays).set_index("year")

    def _caption(self) -> str:
        return self.summary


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
        F by year, as a dict or a Series; or a list. By default, the current F.
    biomass
        "spawning" or "exploitable".
    spr_limit
        The SPR below which there is recruitment overfishing.

    Examples
    --------
    >>> import fishref as fr
    >>> status(fr.example("beardless-barb"), "fmax").f_ratio.round(2)
    array([0.21])
    """
    probe = Probe(model)
    if probe.shape:
        raise FishrefError(f"A status needs one model, not a batch of shape {probe.shape}.")
    quantity = BIOMASS[argument(Choice(*BIOMASS), biomass, "biomass")]
    limit = number(spr_limit, "spr_limit", PROPORTION)
    points = points_including(model, reference)
    target, fmax = points[reference], float(points["fmax"].f)
    if not (target.f > 0 and getattr(target, quantity) > 0):
        why = target.note or f"F and {biomass} biomass must be above 0 there."
        raise FishrefError(f'"{reference}" cannot be the reference point. {why}')
    years, f = _series(probe.current_f() if f is None else f)
    if probe.recruitment and not target.recruits > 0:
        raise FishrefError(
            f'"{reference}" cannot be the reference point: the stock collapses there.'
        )
    values = probe(f, ["spr", "recruits"])
    f_ratio, biomass_ratio = ratios(probe, f, target, quantity)
    spr, when = values["spr"], "now" if years[-1] == "current" else f"in {years[-1]}"
    name, collapsed = describe(reference), values["recruits"] == 0
    sentences = [
        f"F {when} is {f[-1]:.3g}, or {f_ratio[-1]:.2f} times {name} ({target.f:.3g}).",
        f"Held there, {biomass} biomass settles at {biomass_ratio[-1]:.2f} times that at {name}.",
        _growth_sentence(f[-1], fmax),
        f"There is recruitment overfishing: F is above Fcrash ({points['crash'].f:.3g})."
        if collapsed[-1]
        else _recruitment_sentence(spr[-1], limit),
        probe.f_meaning(),
    ]
    return Status(
        reference=reference,
        biomass=biomass,
        year=years,
        f=f,
        spr=spr,
        f_ratio=f_ratio,
        biomass_ratio=biomass_ratio,
        growth_overfishing=_exceeds(f, fmax),
        recruitment_overfishing=_exceeds(limit, spr) | collapsed,
        summary=" ".join(sentences),
    )


def ratios(probe: Probe, f: Any, target: ReferencePoint, quantity: str) -> tuple[Array, Array]:
    """F and biomass over their values at a point. NaN where that value is 0."""
    values = probe(f, ["recruits", quantity])
    recruits = ratio(values["recruits"], target.recruits) if probe.recruitment else 1
    return ratio(f, target.f), recruits * ratio(values[quantity], getattr(target, quantity))


def _series(f: Any) -> tuple[tuple[Any, ...], Array]:
    if isinstance(f, float) and math.isnan(f):
        raise FishrefError("The model has no current F. Pass f, or give the fleet an f.")
    by_year = list(f.items()) if hasattr(f, "items") else None
    values = numbers(f if by_year is None else [x for _, x in by_year], "f", NON_NEGATIVE)
    if values.ndim > 1 or not values.size:
        raise FishrefError("f must be one number, or one for each of some years.")
    if by_year is None:
        years = tuple(f"year {n + 1}" for n in range(values.size)) if values.ndim else ("current",)
        return years, values.ravel()
    keys = np.array([year for year, _ in by_year])
    dated = keys.astype(str)
    order = (
        dated.astype(float).argsort()
        if all(re.fullmatch(r"[\d.]+", x) for x in dated)
        else np.arange(len(keys))
    )
    return tuple(keys[order].tolist()), values[order]


def _exceeds(value: Any, threshold: Any) -> Any:
    """A fishery held at a solved point is not beyond it for the sake of rounding."""
    return value > threshold * (1 + 1e-8)


def _growth_sentence(f: float, fmax: float) -> str:
    if math.isnan(fmax):
        return "There is no growth overfishing by the Fmax test: yield per recruit has no peak."
    if _exceeds(f, fmax):
        return f"There is growth overfishing: F is above Fmax ({fmax:.3g})."
    return f"There is no growth overfishing: F is not above Fmax ({fmax:.3g})."


def _recruitment_sentence(spr: float, limit: float) -> str:
    verdict, place = ("", "below") if _exceeds(limit, spr) else ("no ", "not below")
    return (
        f"There is {verdict}recruitment overfishing: SPR is {spr:.1%}, "
        f"{place} the limit of {100 * limit:g}%."
    )
