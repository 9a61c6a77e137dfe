"""`catchCurve`, `Z_BevertonHolt`, `powell_wetherall` and `M_empirical`."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from fishref import fit
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, Choice, ListOf, Whole
from fishref._spec.arguments import argument, number, numbers
from fishref.compat._calls import Parameters, RList, differs, frame, r_function, vector
from fishref.compat._empirical import R_NAMES, rounded_estimate
from fishref.errors import FishrefError
from fishref.fit._regression import line_through
from fishref.fit.lengths.descending_limb import limb_line
from fishref.schedules import VonBertalanffy


def catch_matrix(given: Parameters, classes: int) -> Array:
    catch = numbers(pd.DataFrame(given["catch"]).to_numpy(), "catch", NON_NEGATIVE)
    if len(catch) != classes:
        raise FishrefError(f"catch has {len(catch)} rows for {classes} classes.")
    return catch


def _table(given: Parameters, catch_columns: Any, cohort: bool = False) -> dict[str, Array]:
    """Classes and their catch: the chosen columns summed, or the diagonal for a `cohort`."""
    name, classes = (
        ("length", given.vector("midLengths"))
        if "midLengths" in given
        else ("age", given.vector("age"))
    )
    catch = catch_matrix(given, len(classes))
    if catch_columns is not None:
        chosen = np.array(
            argument(ListOf(Whole(1, catch.shape[1])), catch_columns, "catch_columns")
        )
        return {name: classes, "count": catch[:, chosen - 1].sum(axis=1)}
    if catch.shape[1] > 1 and not (cohort and name == "age"):
        raise FishrefError("catch has several columns. Choose some with catch_columns.")
    count = np.diag(catch) if catch.shape[1] > 1 else catch[:, 0]
    return {name: classes[: len(count)], "count": count}


def _growth(given: Parameters) -> VonBertalanffy | None:
    if "midLengths" not in given:
        return None
    return VonBertalanffy(linf=given.number("Linf"), k=given.number("K"), t0=given.number("t0", 0))


def _limb(classes: Array, reg_int: Any) -> Any:
    if reg_int is None:
        raise FishrefError("Give reg_int: nothing is picked by mouse here.")
    return classes[np.array(argument(ListOf(Whole(1, len(classes)), 2), reg_int, "reg_int")) - 1]


def _lm(x: Array, y: Array) -> RList:
    line, covariance, residuals = line_through(x, y)
    explained = 1 - residuals.var() / y.var()
    return {
        "coefficients": line,
        "std_errors": np.sqrt(np.diag(covariance)),
        "r.squared": explained,
        "df.residual": len(x) - 2,
    }


@r_function
def catchCurve(
    param: Any,
    catch_columns: Any = None,
    cumulative: bool = False,
    calc_ogive: bool = False,
    reg_int: Any = None,
) -> RList:
    """Total mortality from a catch curve. One that rises is an error, where R gives its size."""
    given = Parameters(param, "param")
    table, growth = _table(given, catch_columns, cohort=True), _growth(given)
    classes = table["length" if growth else "age"]
    cohort = catch_columns is None and pd.DataFrame(given["catch"]).shape[1] > 1
    if not growth and not np.allclose(np.diff(classes, 2), 0):
        raise FishrefError("Unevenly spaced ages are not supported.")
    limb = _limb(classes, reg_int)
    # Unless it is cumulative or a cohort's, R's curve has no width for its last class.
    open_end = not (cumulative or cohort)
    if open_end:
        limb = np.minimum(limb, classes[-2])
    curve = fit.catch_curve(table, growth, cumulative=cumulative, limb=limb)
    used = np.flatnonzero(curve.used)
    x = curve.x
    y = curve.y
    names = ("t_midL" if growth else "tplusdt_2", "lnC_dt" if open_end else "lnC")
    if cumulative:
        above = table["count"][::-1].cumsum()[::-1]
        y = np.log(np.where(above > 0, above, np.nan))
    if cohort:
        x, names = given.vector("age"), ("classes.num", "lnC")
        y = np.append(y, np.full(len(x) - len(y), np.nan))
    elif cumulative and growth:
        x, names = np.log(growth.linf - growth.length_at(x)), ("ln_Linf_L", "lnC")
        differs("R's confidenceInt for this method is that of Z / K.")
    elif open_end:
        x = np.where(np.isinf(x), np.nan, x) if growth else np.append(x[:-1], np.nan)
        y = np.append(y[:-1], np.nan)
    result: RList = {
        names[0]: x,
        names[1]: y,
        "linear_mod": _lm(x[used], y[used]),
        "Z": curve.z,
    }
    result |= {
        "se": curve.standard_errors["z"],
        "confidenceInt": curve.intervals().loc["z"].to_numpy(),
    }
    if "M" in given:
        result["FM"] = curve.f(given.number("M"))
    if calc_ogive:
        ogive, first = fit.selectivity(curve), curve.used.argmax()
        assert growth is not None
        result |= {
            "intercept": curve.coefficients["intercept"],
            "linear_mod_sel": _lm(x[ogive.used], -ogive.y[ogive.used]),
        }
        result |= {
            "Sobs": np.exp(y - curve.coefficients["intercept"] + curve.z * x)[:first],
            "ln_1_S_1": -ogive.y[:first],
        }
        result["Sest"] = expit(np.polyval(limb_line(ogive)[::-1], x))
        for percent in (50, 75, 95):
            length = ogive.coefficients[f"l{percent}"]
            result |= {f"t{percent}": float(growth.age_at(length)), f"L{percent}": length}
    return result


@r_function
def Z_BevertonHolt(param: Any, catch_columns: Any = None, *, Lprime_tprime: float) -> RList:
    """Total mortality from mean length or age. `Lprime_tprime` is a class's midpoint."""
    given = Parameters(param, "param")
    table, growth = _table(given, catch_columns), _growth(given)
    classes = table["length" if growth else "age"]
    midpoint = classes[abs(classes - number(Lprime_tprime, "Lprime_tprime")).argmin()]
    if not np.isclose(midpoint, Lprime_tprime):
        differs(
            f"R takes the mean from the class at {midpoint:g}, but its edge from {Lprime_tprime:g}."
        )
    found = fit.mean_size_mortality(
        table, growth, start=midpoint - np.diff(classes).min(initial=np.inf) / 2
    )
    letter = "L" if growth else "t"
    # R takes ages as exact, where the native fit knows that they are whole years.
    z = found.z if growth else 1 / (found.mean - found.start)
    return {f"{letter}mean": found.mean, f"{letter}prime": found.start, "Z": z}


@r_function
def powell_wetherall(param: Any, catch_columns: Any = None, reg_int: Any = None) -> RList:
    """Linf and Z / K from a length frequency."""
    given = Parameters(param, "param")
    found = fit.powell_wetherall(
        _table(given, catch_columns), limb=_limb(given.vector("midLengths"), reg_int)
    )
    differs(
        "R's standard errors and intervals are not those of Linf and Z / K. These are "
        "the delta method's."
    )
    linf, ratio = found.coefficients
    errors = found.standard_errors.to_numpy()
    bounds = found.intervals().to_numpy()
    result = {"Lmean_Lprime": found.y, "Lprime": found.x, "Linf_est": linf, "se_Linf": errors[0]}
    return result | {
        "confidenceInt_Linf": bounds[0],
        "ZK": ratio,
        "se_ZK": errors[1],
        "confidenceInt_ZK": bounds[1],
    }


_METHODS = [
    ("AlversonCarney", "alverson_carney", "Alverson and Carney (1975)"),
    ("GundersonDygert", "gunderson_dygert", "Gunderson and Dygert (1988)"),
    ("Hoenig", "hoenig_joint", "Hoenig (1983) - Joint Equation"),
    ("Hoenig", "hoenig_fish", "Hoenig (1983) - Fish Equation"),
    ("Lorenzen", "lorenzen", "Lorenzen (1996)"),
    ("Pauly_Linf", "pauly_length", "Pauly (1980) - Length Equation"),
    ("Pauly_Winf", "pauly_weight", "Pauly (1980) - Weight Equation"),
    ("PetersonWroblewski", "peterson_wroblewski", "Peterson and Wroblewski (1984)"),
    ("RikhterEfanov", "rikhter_efanov", "Rikhter and Efanov (1976)"),
    ("Roff", "roff", "Roff (1984)"),
    ("Then_tmax", "then_age", "Then (2015) - tmax"),
    ("Then_growth", "then_growth", "Then (2015) - growth"),
]


@r_function
def M_empirical(
    Linf: float | None = None,
    Winf: float | None = None,
    K_l: float | None = None,
    K_w: float | None = None,
    temp: float | None = None,
    tmax: float | None = None,
    tm50: float | None = None,
    GSI: float | None = None,
    Wdry: float | None = None,
    Wwet: float | None = None,
    Bl: Any = None,
    schooling: bool = False,
    *,
    method: Any,
) -> RList:
    """Natural mortality, to three decimals: a table under "value", and Gislason's under "Ml"."""
    given, known = dict(locals()), Choice(*dict.fromkeys(row[0] for row in _METHODS), "Gislason")
    chosen = argument(ListOf(known), method, "method")
    names = R_NAMES | {"k": "K_l", "temperature": "temp", "maturity_age": "tm50"}
    rows = {
        row: rounded_estimate(name, names | ({"k": "K_w"} if name == "pauly_weight" else {}), given)
        * (0.8 if schooling and "pauly" in name else 1)
        for key, name, row in _METHODS
        if key in chosen
    }
    value = frame({"M": list(rows.values())}, list(rows))
    result: RList = {"value": value, "rownames": list(rows), "colnames": "M"} if rows else {}
    if "GundersonDygert" in chosen:
        differs("R gives NA for Gunderson and Dygert's method.")
    if "Gislason" in chosen:
        if rows:
            differs("With Gislason's method, R drops the others.")
        lengths = vector(Bl, "Bl")
        m = [rounded_estimate("gislason", names, given | {"Bl": x}) for x in lengths]
        result |= {"Bl": lengths, "Ml": np.array(m)}
    return result
