"""`catchCurve`, `Z_BevertonHolt`, `powell_wetherall` and `M_empirical`."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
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


def _uncut_interval(line: fit.LimbFit, name: str) -> Array:
    """Wald's 95% interval, which in R may go below 0."""
    multiples = stats.t.ppf([0.025, 0.975], line.n - 2)
    return np.asarray(line.coefficients[name] + multiples * line.standard_errors[name])


def catch_matrix(given: Parameters, classes: int) -> Array:
    catch = numbers(pd.DataFrame(given["catch"]).to_numpy(), "catch", NON_NEGATIVE)
    if len(catch) != classes:
        raise FishrefError(f"catch has {len(catch)} rows for {classes} classes.")
    return catch


def _table(given: Parameters, catch_columns: Any, cohort: bool = False) -> dict[str, Array]:
    """Classes and their catch: the chosen columns summed, or the diagonal for a `cohort`."""
    name = "length" if "midLengths" in given else "age"
    classes = given.vector("midLengths" if name == "length" else "age")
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


def _limb(classes: Array, reg_int: object) -> Any:
    """The first and last class on the line, from their places as R counts them."""
    if reg_int is None:
        raise FishrefError("Give reg_int: nothing is picked by mouse here.")
    return classes[np.array(argument(ListOf(Whole(1, len(classes)), 2), reg_int, "reg_int")) - 1]


def _lm(x: Array, y: Array) -> RList:
    """As much of R's summary of a linear model as has a use."""
    line = line_through(x, y)
    return {
        "coefficients": line.coefficients,
        "std_errors": np.sqrt(np.diag(line.covariance)),
        "r.squared": 1 - line.residuals.var() / y.var(),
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
    table = _table(given, catch_columns, cohort=True)
    growth = _growth(given)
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

    # The points as R lays them out, and its name for their x.
    x = curve.x
    y = curve.y
    x_name = "t_midL" if growth else "tplusdt_2"
    if cumulative:
        above = table["count"][::-1].cumsum()[::-1]
        y = np.log(np.where(above > 0, above, np.nan))
    if cohort:
        x_name = "classes.num"
        x = given.vector("age")
        y = np.append(y, np.full(len(x) - len(y), np.nan))
    elif cumulative and growth:
        x_name = "ln_Linf_L"
        x = np.log(growth.linf - growth.length_at(x))
        differs("R's confidenceInt for this method is that of Z / K.")
    elif open_end:
        x = np.where(np.isinf(x), np.nan, x) if growth else np.append(x[:-1], np.nan)
        y = np.append(y[:-1], np.nan)

    used = np.flatnonzero(curve.used)
    result: RList = {
        x_name: x,
        "lnC_dt" if open_end else "lnC": y,
        "linear_mod": _lm(x[used], y[used]),
        "Z": curve.z,
        "se": curve.standard_errors["z"],
        "confidenceInt": _uncut_interval(curve, "z"),
    }
    if "M" in given:
        result["FM"] = curve.f(given.number("M"))
    if calc_ogive:
        result |= _ogive(curve, growth, x, y)
    return result


def _ogive(
    curve: fit.CatchCurve, growth: VonBertalanffy | None, ages: Array, log_catch: Array
) -> RList:
    """Selectivity from the rising limb. R's logit is that of escaping, and so of opposite sign."""
    ogive = fit.selectivity(curve)
    assert growth is not None  # A curve of ages has just been refused.
    rising = slice(curve.used.argmax())
    intercept = curve.coefficients["intercept"]
    result = {
        "intercept": intercept,
        "linear_mod_sel": _lm(ages[ogive.used], -ogive.y[ogive.used]),
        "Sobs": np.exp(log_catch - intercept + curve.z * ages)[rising],
        "ln_1_S_1": -ogive.y[rising],
        "Sest": expit(np.polyval(limb_line(ogive)[::-1], ages)),
    }
    for percent in (50, 75, 95):
        length = ogive.coefficients[f"l{percent}"]
        result[f"t{percent}"] = float(growth.age_at(length))
        result[f"L{percent}"] = length
    return result


@r_function
def Z_BevertonHolt(param: Any, catch_columns: Any = None, *, Lprime_tprime: float) -> RList:
    """Total mortality from mean length or age. `Lprime_tprime` is a class's midpoint."""
    given = Parameters(param, "param")
    table = _table(given, catch_columns)
    growth = _growth(given)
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
    linf, z_over_k = found.coefficients
    linf_error, z_over_k_error = found.standard_errors.to_numpy()
    return {
        "Lmean_Lprime": found.y,
        "Lprime": found.x,
        "Linf_est": linf,
        "se_Linf": linf_error,
        "confidenceInt_Linf": _uncut_interval(found, "linf"),
        "ZK": z_over_k,
        "se_ZK": z_over_k_error,
        "confidenceInt_ZK": _uncut_interval(found, "z_over_k"),
    }


# R's name for each method, its estimator here, and the name of its row in R's table.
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
    given = dict(locals())
    known = dict.fromkeys(r_method for r_method, _, _ in _METHODS)
    chosen = argument(ListOf(Choice(*known, "Gislason")), method, "method")
    names = R_NAMES | {"k": "K_l", "temperature": "temp", "maturity_age": "tm50"}
    rows = {}
    for r_method, estimator, row in _METHODS:
        if r_method in chosen:
            own_names = names | {"k": "K_w"} if estimator == "pauly_weight" else names
            rows[row] = rounded_estimate(estimator, own_names, given)
            if schooling and r_method.startswith("Pauly"):
                rows[row] *= 0.8
    result: RList = {}
    if rows:
        value = frame({"M": list(rows.values())}, list(rows))
        result = {"value": value, "rownames": list(rows), "colnames": "M"}
    if "GundersonDygert" in chosen:
        differs("R gives NA for Gunderson and Dygert's method.")
    if "Gislason" in chosen:
        if rows:
            differs("With Gislason's method, R drops the others.")
        lengths = vector(Bl, "Bl")
        m = [rounded_estimate("gislason", names, given | {"Bl": length}) for length in lengths]
        result |= {"Bl": lengths, "Ml": np.array(m)}
    return result
