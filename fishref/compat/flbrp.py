"""`brp`, `ypr` and `spr` of FLR's FLBRP 2.5.9, taking the slots of an FLBRP object as vectors.

F is the mean over ages `minfbar` to `maxfbar`. Yield is landings only.
"""

from typing import Any

import numpy as np

from fishref._numerics import ratio
from fishref._spec import NON_NEGATIVE, Choice, replaced
from fishref._spec.arguments import argument
from fishref.analysis import reference_points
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
    shares = [vector(x, "m_spwn and harvest_spwn") for x in (m_spwn, harvest_spwn)]
    m_before, f_before = (x if np.ptp(x) else x[0] for x in shares)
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
        spawning=Spawning(m_before=m_before, f_before=f_before),
        fbar_ages=(minfbar, maxfbar),
    )


def ypr(*, fbar: Any = _FBAR, **slots: Any) -> RList:
    """Landings per recruit at each `fbar`. `slots` are as in `brp`."""
    f = vector(fbar, "fbar")
    return {"fbar": f, "ypr": _model(**slots).per_recruit(f).ypr}


def spr(*, fbar: Any = _FBAR, **slots: Any) -> RList:
    """Spawning biomass per recruit at each `fbar`: not a ratio. `slots` are as in `brp`."""
    f, model = vector(fbar, "fbar"), _model(**slots)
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
    economics = {"price": price, "variable_cost": vcost, "fixed_cost": fcost}
    model = _model(**slots)
    fleet = replaced(model.fleets[0], **economics)
    model = vary(model, {"stock.recruitment": curve, "fleets": [fleet]})
    points = reference_points(model, spr=0.3, f_limit=F_LIMIT)
    harvest = np.array([points[name].f if name in points else np.nan for name in _ROWS.values()])
    at = evaluator_of(model).values(
        harvest, ["landings", "recruits", "ssb", "revenue", "cost", "profit"]
    )
    # FLBRP's biomass here is at spawning time: the spawning stock, were all fish mature.
    everyone = vary(model, {"stock.maturity": 1, "stock.recruitment": None})
    refpts = {"harvest": harvest, "yield": at["landings"], "rec": at["recruits"], "ssb": at["ssb"]}
    refpts["biomass"] = at["recruits"] * evaluator_of(everyone).values(harvest, ["ssbpr"])["ssbpr"]
    refpts |= {name: at[name] for name in ("revenue", "cost", "profit")}
    f, kept = vector(fbar, "fbar", NON_NEGATIVE), np.array(fleet.retention)
    along = evaluator_of(model).values(f, ["recruits", "ssb", "bpr", "landings"])
    discarding = replaced(
        fleet, retention=1 - kept, weight=slots.get("discards_wt", slots.get("discards.wt", 0.0))
    )
    curves = {
        "fbar": f,
        "rec": along["recruits"],
        "ssb": along["ssb"],
        "stock": along["recruits"] * along["bpr"],
    }
    curves |= {
        "landings": along["landings"],
        "discards": along["recruits"] * vary(model, {"fleets": [discarding]}).per_recruit(f).ypr,
    }
    for applies, message in [
        (sr_model == "mean", "Constant recruitment has no crash. R gives NaN or an artefact."),
        (sr_model == "segreg", "For segreg, R gives no crash, and often 0 for FMSY."),
        (np.isnan(points["fmax"].f), "Yield per recruit has no peak. R gives a huge Fmax."),
        (points["f01"].f < 0.04, "R's search often misses an F0.1 this low."),
        (
            not at["recruits"][[3, 4, 5]].all(),
            "Beyond crash the stock is 0. R's rows are negative.",
        ),
    ]:
        if applies:
            differs(message)
    caught = np.array(fleet.selectivity) * compiled(model).effort_per_f
    return {
        "refpts": frame(refpts, list(_ROWS)),
        "landings.sel": caught * kept,
        "discards.sel": caught * (1 - kept),
        "curves": frame(curves),
    }
