"""`predict_mod` and `VBGF`."""

from typing import Any

import numpy as np

from fishref._spec import NON_NEGATIVE, POSITIVE, PROPORTION, Choice
from fishref._spec.arguments import argument, number
from fishref.compat._calls import Parameters, RList, differs, r_function, vector
from fishref.compat.tropfishr._grid import Selection
from fishref.compat.tropfishr._thompson_bell import thompson_bell
from fishref.compat.tropfishr._yield import relative_yield
from fishref.errors import FishrefError
from fishref.schedules import Growth, Richards, SeasonalVonBertalanffy, VonBertalanffy


@r_function
def predict_mod(
    param: Any,
    type: str,
    FM_change: Any = None,
    E_change: Any = None,
    FM_relative: bool = False,
    Lc_change: Any = None,
    tc_change: Any = None,
    s_list: Any = None,
    stock_size_1: float | None = None,
    age_unit: str = "year",
    curr_E: float | None = None,
    curr_Lc: float | None = None,
    plus_group: int | None = None,
    Lmin: float | None = None,
    Lincr: float | None = None,
) -> RList:
    """Beverton and Holt's yield per recruit (`type="ypr"`), or Thompson and Bell's ("ThompBell").

    Yield under an ogive is integrated exactly, so `Lmin` and `Lincr`, which set R's classes for
    that sum, change nothing.
    """
    given = Parameters(param, "param")
    by_formula = argument(Choice("ypr", "ThompBell"), type, "type") == "ypr"
    foreign = (
        {
            "FM_relative": FM_relative,
            "stock_size_1": stock_size_1,
            "plus_group": plus_group,
            "age_unit": age_unit != "year",
        }
        if by_formula
        else {"tc_change": tc_change is not None, "Lmin": Lmin, "Lincr": Lincr}
    )
    for name in filter(foreign.get, foreign):
        raise FishrefError(f'{name} is not supported with type="{type}".')
    if (FM_change is None) == (E_change is None):
        raise FishrefError("Give either FM_change or E_change.")
    m = given.number("M", allowed=POSITIVE)
    if FM_change is None:
        e = vector(E_change, "E_change", PROPORTION)
        FM_change = m * e[e <= 0.9] / (1 - e[e <= 0.9])
    f = vector(FM_change, "FM_change", NON_NEGATIVE)
    if len(f) < 2 or np.any(np.diff(f) <= 0):
        raise FishrefError("FM_change or E_change must have two or more values, increasing.")
    current = None
    if curr_E is not None:
        e_now = number(curr_E, "curr_E", PROPORTION._replace(high=1 - 1e-9))
        current = {
            "curr.Lc": np.nan if curr_Lc is None else number(curr_Lc, "curr_Lc"),
            "curr.tc": np.nan,
        }
        current |= {"curr.E": e_now, "curr.F": m * e_now / (1 - e_now)}
    elif curr_Lc is not None:
        raise FishrefError("curr_Lc needs curr_E too.")
    gear = None if s_list is None else Selection.of(s_list)
    if by_formula:
        return {"FM_change": f} | relative_yield(given, f, Lc_change, tc_change, gear, current)
    recruits = 1000.0 if stock_size_1 is None else number(stock_size_1, "stock_size_1", POSITIVE)
    options = {
        "relative": FM_relative,
        "recruits": recruits,
        "age_unit": age_unit,
        "plus_group": plus_group,
    }
    return {"FM_change": f, "E_change": f / (f + m)} | thompson_bell(
        given, f, Lc_change, gear, current, **options
    )


@r_function
def VBGF(param: Any, t: Any = None, L: Any = None) -> RList:
    """Size at ages `t`, or age at lengths `L`: plain, seasonal or generalised. Under "value"."""
    given = Parameters(param, "param")
    if (t is None) == (L is None):
        raise FishrefError("Give either t or L.")
    d, c = given.number("D", 1), given.number("C", 0)
    t0 = given.number("t_anchor", given.number("t0", 0))
    power = 1 if "Linf" in given else given.number("b", 3)
    linf, k = given.number("Linf" if "Linf" in given else "Winf"), given.number("K") * d
    if (c or "L0" in given) and (power / d != 1 or (c and "L0" in given)):
        raise FishrefError(
            "Seasons or L0 are supported only one at a time, in length, and with D = 1."
        )
    curve: Growth = Richards(linf=linf, k=k, t0=t0, p=power / d)
    if c:
        curve = SeasonalVonBertalanffy(linf=linf, k=k, t0=t0, c=c, ts=given.number("ts", 0))
    elif "L0" in given:
        curve = VonBertalanffy(linf=linf, k=k, l0=given.number("L0"))
    if L is None:
        return {"value": curve.length_at(vector(t, "t"))}
    if c or d != 1:
        differs("R looks these ages up in a table, to the nearest thousandth of a year.")
    return {"value": np.where(vector(L, "L") > linf, np.nan, curve.age_at(vector(L, "L")))}
