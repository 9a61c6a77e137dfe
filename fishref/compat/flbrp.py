"""`brp`, `ypr` and `spr` of FLR's FLBRP 2.5.9, taking the slots of an FLBRP object as vectors.

F is the mean over ages `minfbar` to `maxfbar`. Yield is landings only.
"""

from typing import Any

import numpy as np

from fishref._numerics import Array, ratio
from fishref._spec import NON_NEGATIVE, Choice, replaced
from fishref._spec.arguments import argument
from fishref.analysis import ReferencePoints, reference_points
from fishref.compat._calls import (
    F_LIMIT,
    Parameters,
    RList,
    consecutive_ages,
    differs,
    frame,
    r_function,
    vector,
)
from fishref.errors import FishrefError
from fishref.models import AgeModel, Ages, Fleet, Spawning, Stock, vary
from fishref.models._compiled import compiled
from fishref.models._evaluator import evaluator_of
from fishref.schedules import BevertonHolt, ConstantRecruitment, HockeyStick, Ricker

__all__ = ["brp", "spr", "ypr"]

_CURVES: dict[str, Any] = {"bevholt": BevertonHolt, "ricker": Ricker, "segreg": HockeyStick}
_ROWS = {
    "virgin": "unfished",
    "msy": "msy",
    "crash": "crash",
    "f0.1": "f01",
    "fmax": "fmax",
    "spr.30": "spr30",
    "mey": "mey",
}
_FBAR = tuple(np.linspace(0, 4, 101))


@r_function
def _model(
    ages: Any,
    m: Any,
    mat: Any,
    stock_wt: Any,
    landings_wt: Any,
    landings_sel: Any,
    minfbar: int,
    maxfbar: int,
    plusgroup: int | None,
    discards_wt: Any = 0.0,
    discards_sel: Any = 0.0,
    m_spwn: Any = 0.0,
    harvest_spwn: Any = 0.0,
) -> AgeModel:
    first, last = consecutive_ages(ages, "ages")
    plus = plusgroup is not None and not np.isnan(plusgroup)
    if plus and plusgroup != last:
        raise FishrefError(f"plusgroup must be the last age, {last:g}, or None.")
    landed = vector(landings_sel, "landings_sel", NON_NEGATIVE)
    discarded = vector(discards_sel, "discards_sel", NON_NEGATIVE)
    if len(discarded) not in (1, len(landed)):
        raise FishrefError(
            f"discards_sel has {len(discarded)} values, and landings_sel {len(landed)}."
        )
    spawning = Spawning(m_before=_before_spawning(m_spwn), f_before=_before_spawning(harvest_spwn))
    kept = ratio(landed, landed + discarded, 1)
    return AgeModel(
        ages=Ages(first=first, last=last, plus_group=plus),  # type: ignore[arg-type]
        stock=Stock(weight=stock_wt, natural_mortality=m, maturity=mat),
        fleets=[
            Fleet(
                selectivity=landed + discarded,
                weight=landings_wt,
                retention=kept,
                discard_mortality=1,
            )
        ],
        spawning=spawning,
        fbar_ages=(minfbar, maxfbar),
    )


def _before_spawning(shares: object) -> Array | float:
    """The share of a mortality that comes before spawning: one number if all ages agree."""
    values = vector(shares, "m_spwn and harvest_spwn")
    return values if np.ptp(values) else values[0]


def ypr(*, fbar: Any = _FBAR, **slots: Any) -> RList:
    """Landings per recruit at each `fbar`. `slots` are as in `brp`."""
    f = vector(fbar, "fbar")
    return {"fbar": f, "ypr": _model(**slots).per_recruit(f).ypr}


def spr(*, fbar: Any = _FBAR, **slots: Any) -> RList:
    """Spawning biomass per recruit at each `fbar`: not a ratio. `slots` are as in `brp`."""
    f = vector(fbar, "fbar")
    model = _model(**slots)
    return {"fbar": f, "spr": model.per_recruit(f).ssbpr, "spr0": model.per_recruit(0.0).ssbpr}


def brp(
    *,
    fbar: Any = _FBAR,
    sr_model: str = "mean",
    sr_params: Any = None,
    price: Any = None,
    vcost: float | None = None,
    fcost: float = 0.0,
    **slots: Any,
) -> RList:
    """Reference points and equilibrium curves.

    Parameters
    ----------
    sr_model, sr_params
        "mean" (R = a), "bevholt", "ricker" or "segreg", and a dict of its `a` and `b`.
    price, vcost, fcost
        Price at age; cost for each unit of F; fixed cost.
    slots
        `ages`, `m`, `mat`, `stock_wt`, `landings_wt`, `landings_sel`, `minfbar`, `maxfbar` and
        `plusgroup`. Optional: `discards_wt`, `discards_sel`, `m_spwn` and `harvest_spwn`.
    """
    given = Parameters({"a": 1} if sr_params is None else sr_params, "sr_params")
    if argument(Choice("mean", *_CURVES), sr_model, "sr_model") == "mean":
        curve = ConstantRecruitment(r=given.number("a"))
    else:
        curve = _CURVES[sr_model](a=given.number("a"), b=given.number("b"))
    model = _model(**slots)
    fleet = replaced(model.fleets[0], price=price, variable_cost=vcost, fixed_cost=fcost)
    model = vary(model, {"stock.recruitment": curve, "fleets": [fleet]})
    points = reference_points(model, spr=0.3, f_limit=F_LIMIT)
    refpts = _refpts(model, points)
    discards_wt = slots.get("discards_wt", slots.get("discards.wt", 0.0))
    curves = _curves(model, vector(fbar, "fbar", NON_NEGATIVE), discards_wt)
    _say_where_r_differs(sr_model, points, dict(zip(_ROWS, refpts["rec"], strict=True)))
    caught = np.array(fleet.selectivity) * compiled(model).effort_per_f
    kept = np.array(fleet.retention)
    return {
        "refpts": frame(refpts, list(_ROWS)),
        "landings.sel": caught * kept,
        "discards.sel": caught * (1 - kept),
        "curves": frame(curves),
    }


def _refpts(model: AgeModel, points: ReferencePoints) -> dict[str, Array]:
    harvest = np.array([points[name].f if name in points else np.nan for name in _ROWS.values()])
    at = evaluator_of(model).values(
        harvest, ["landings", "recruits", "ssb", "revenue", "cost", "profit"]
    )
    # FLBRP's biomass here is at spawning time: the spawning stock, were all fish mature.
    all_mature = vary(model, {"stock.maturity": 1, "stock.recruitment": None})
    biomass_per_recruit = evaluator_of(all_mature).values(harvest, ["ssbpr"])["ssbpr"]
    return {
        "harvest": harvest,
        "yield": at["landings"],
        "rec": at["recruits"],
        "ssb": at["ssb"],
        "biomass": at["recruits"] * biomass_per_recruit,
        "revenue": at["revenue"],
        "cost": at["cost"],
        "profit": at["profit"],
    }


def _curves(model: AgeModel, f: Array, discards_wt: object) -> dict[str, Array]:
    along = evaluator_of(model).values(f, ["recruits", "ssb", "bpr", "landings"])
    # Discards are the landings of a fleet that keeps what this one throws back.
    fleet = model.fleets[0]
    opposite = replaced(fleet, retention=1 - np.array(fleet.retention), weight=discards_wt)
    discards_per_recruit = vary(model, {"fleets": [opposite]}).per_recruit(f).ypr
    return {
        "fbar": f,
        "rec": along["recruits"],
        "ssb": along["ssb"],
        "stock": along["recruits"] * along["bpr"],
        "landings": along["landings"],
        "discards": along["recruits"] * discards_per_recruit,
    }


def _say_where_r_differs(
    sr_model: str, points: ReferencePoints, recruits: dict[str, float]
) -> None:
    if sr_model == "mean":
        differs("Constant recruitment has no crash. R gives NaN or an artefact.")
    if sr_model == "segreg":
        differs("For segreg, R gives no crash, and often 0 for FMSY.")
    if np.isnan(points["fmax"].f):
        differs("Yield per recruit has no peak. R gives a huge Fmax.")
    if points["f01"].f < 0.04:
        differs("R's search often misses an F0.1 this low.")
    if any(recruits[row] == 0 for row in ("f0.1", "fmax", "spr.30")):
        differs("Beyond crash the stock is 0. R's rows are negative.")
