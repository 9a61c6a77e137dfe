"""`predict_mod` and `VBGF`."""

from typing import Any

import numpy as np

from fishref._numerics import Array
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
    if by_formula:
        of_other_type = {
            "FM_relative": FM_relative,
            "stock_size_1": stock_size_1,
            "plus_group": plus_group,
            "age_unit": age_unit != "year",
        }
    else:
        of_other_type = {"tc_change": tc_change is not None, "Lmin": Lmin, "Lincr": Lincr}
    for name, is_given in of_other_type.items():
        if is_given:
            raise FishrefError(f'{name} is not supported with type="{type}".')
    if (FM_change is None) == (E_change is None):
        raise FishrefError("Give either FM_change or E_change.")
    m = given.number("M", allowed=POSITIVE)
    f = _grid_of_f(FM_change, E_change, m)
    current = _current(curr_E, curr_Lc, m)
    gear = None if s_list is None else Selection.of(s_list)
    if by_formula:
        return {"FM_change": f} | relative_yield(given, f, Lc_change, tc_change, gear, current)
    recruits = 1000.0 if stock_size_1 is None else number(stock_size_1, "stock_size_1", POSITIVE)
    result = thompson_bell(
        given,
        f,
        Lc_change,
        gear,
        current,
        relative=FM_relative,
        recruits=recruits,
        age_unit=age_unit,
        plus_group=plus_group,
    )
    return {"FM_change": f, "E_change": f / (f + m)} | result


def _grid_of_f(fm_change: object, e_change: object, m: float) -> Array:
    """F as given, or M E / (1 - E). As in R, an exploitation rate E above 0.9 is left out."""
    if fm_change is None:
        e = vector(e_change, "E_change", PROPORTION)
        e = e[e <= 0.9]
        fm_change = m * e / (1 - e)
    f = vector(fm_change, "FM_change", NON_NEGATIVE)
    if len(f) < 2 or np.any(np.diff(f) <= 0):
        raise FishrefError("FM_change or E_change must have two or more values, increasing.")
    return f


def _current(curr_e: float | None, curr_lc: float | None, m: float) -> RList | None:
    """The first columns of R's table of the fishery as it is now. Its age is filled in later."""
    if curr_e is None:
        if curr_lc is not None:
            raise FishrefError("curr_Lc needs curr_E too.")
        return None
    e = number(curr_e, "curr_E", PROPORTION._replace(high=1 - 1e-9))
    return {
        "curr.Lc": np.nan if curr_lc is None else number(curr_lc, "curr_Lc"),
        "curr.tc": np.nan,
        "curr.E": e,
        "curr.F": m * e / (1 - e),
    }


@r_function
def VBGF(param: Any, t: Any = None, L: Any = None) -> RList:
    """Size at ages `t`, or age at lengths `L`: plain, seasonal or generalised. Under "value"."""
    given = Parameters(param, "param")
    if (t is None) == (L is None):
        raise FishrefError("Give either t or L.")
    # Pauly's surface factor, and the size of the yearly swing.
    d = given.number("D", 1)
    c = given.number("C", 0)
    t0 = given.number("t_anchor", given.number("t0", 0))
    in_length = "Linf" in given
    asymptote = given.number("Linf" if in_length else "Winf")
    power = (1 if in_length else given.number("b", 3)) / d
    k = given.number("K") * d
    has_l0 = "L0" in given
    if (c and has_l0) or ((c or has_l0) and power != 1):
        raise FishrefError(
            "Seasons or L0 are supported only one at a time, in length, and with D = 1."
        )
    curve: Growth = Richards(linf=asymptote, k=k, t0=t0, p=power)
    if c:
        curve = SeasonalVonBertalanffy(linf=asymptote, k=k, t0=t0, c=c, ts=given.number("ts", 0))
    elif has_l0:
        curve = VonBertalanffy(linf=asymptote, k=k, l0=given.number("L0"))
    if L is None:
        return {"value": curve.length_at(vector(t, "t"))}
    if c or d != 1:
        differs("R looks these ages up in a table, to the nearest thousandth of a year.")
    sizes = vector(L, "L")
    return {"value": np.where(sizes > asymptote, np.nan, curve.age_at(sizes))}
