"""The right values where R's are wrong, worked out here with no help from fishref.

Each function takes a recorded call's arguments and R's flattened result. It returns the entries
that must differ from R's, by the same paths.
"""

from itertools import pairwise

import numpy as np
from scipy import stats
from scipy.optimize import brentq, minimize_scalar

SCAN = np.geomspace(1e-4, 1000, 300)


def slope(curve, f):
    wide, narrow = ((curve(f + h) - curve(f - h)) / (2 * h) for h in (2e-3 * f, 1e-3 * f))
    return (4 * narrow - wide) / 3


def slope_at_zero(curve):
    return 2 * curve(1e-6) / 1e-6 - curve(2e-6) / 2e-6


def first_zero(function):
    """The lowest F at which a function that starts above zero falls to it."""
    for low, high in pairwise(SCAN):
        if function(high) <= 0:
            return brentq(function, low, high, xtol=1e-14) if function(low) > 0 else np.nan
    return np.nan


def peak(curve):
    values = np.array([curve(f) for f in SCAN])
    if values[-1] >= values.max() * (1 - 1e-12):
        return np.nan
    return brentq(lambda f: slope(curve, f), *SCAN[[values.argmax() - 1, values.argmax() + 1]])


def tenth(curve):
    return first_zero(lambda f: slope(curve, f) - 0.1 * slope_at_zero(curve))


def at_age(f, m, partial, years_at_last, pf=0, pm=0):
    """Catch and spawners at each age, with the last one's later years added to it."""
    z = m + f * np.array(partial)
    alive = np.exp(z - z.cumsum())
    alive[-1] *= (1 if np.isinf(years_at_last) else -np.expm1(-z[-1] * years_at_last)) / -np.expm1(
        -z[-1]
    )
    return alive * (z - m) / z * -np.expm1(-z), alive * np.exp(-pm * np.array(m) - pf * (z - m))


def _fishmethods(args, f):
    years = args["oldest"] - args["age"][-1] + 1 if args["plus"] else 1
    return at_age(
        f, np.array(args["M"]), args["partial"], years, args.get("pF", 0), args.get("pM", 0)
    )


def fishmethods_ypr(args, r):
    def ypr(f):
        return _fishmethods(args, f)[0] @ args["wgt"]

    if "Reference_Points/F" not in r:
        return {}
    chord, fmax = ypr(args["incrF"]) / args["incrF"], r["Reference_Points/F"][1]
    points = [
        first_zero(lambda f: slope(ypr, f) - 0.1 * chord),
        peak(ypr) if np.isclose(fmax, args["maxF"]) else fmax,
    ]
    return {"Reference_Points/F": points, "Reference_Points/Yield": [ypr(f) for f in points]}


def fishmethods_sbpr(args, r):
    def ssb(f):
        return _fishmethods(args, f)[1] @ np.multiply(args["ssbwgt"], args["pmat"])

    targets = {"F_at_MSP/F": args["MSP"] / 100 * ssb(0), "F_at_SSBPR/F": args.get("SSBPR")}
    return {name: first_zero(lambda f, x=x: ssb(f) - x) for name, x in targets.items() if name in r}


def fishmethods_bheq(args, r):
    if "La" not in args:
        return {}
    start, end = (-np.log(1 - args[x] / args["Linf"]) / args["K"] for x in ("Lc", "La"))

    def mean(z):
        ages = stats.truncexpon(z * (end - start), start, 1 / z)
        return ages.expect(lambda t: args["Linf"] * -np.expm1(-args["K"] * t))

    return {"z": [r["z"][0], brentq(lambda z: mean(z) - r["meanlen"][0], 0.01, 5, xtol=1e-12)]}


def flbrp_brp(args, r):
    landed = np.array(args["landings.sel"])
    caught = landed + args["discards.sel"]
    scale = caught[np.isin(args["ages"], range(args["minfbar"], args["maxfbar"] + 1))].mean()
    kept = np.divide(landed, caught, out=0 * caught, where=caught > 0) * args["landings.wt"]
    a, b, timing = (
        args["sr_params"]["a"],
        args["sr_params"].get("b"),
        (args["harvest.spwn"][0], args["m.spwn"][0]),
    )

    def per_recruit(f):
        catch, alive = at_age(
            f, np.array(args["m"]), caught / scale, np.inf if args["plusgroup"] else 1, *timing
        )
        weight, price = alive * args["stock.wt"], np.array(args.get("price", np.nan))
        return np.array(
            [catch @ kept, 1, weight @ args["mat"], weight.sum(), np.sum(catch * kept * price)]
        )

    def stock(f):
        p = per_recruit(f)[2]
        forms = {
            "mean": lambda: a,
            "bevholt": lambda: a - b / p,
            "ricker": lambda: np.log(a * p) / (b * p),
            "segreg": lambda: a * b * (a * p > 1),
        }
        return max(forms[args["sr_model"]](), 0) * per_recruit(f)

    def cost(f):
        return args.get("vcost", np.nan) * f + args.get("fcost", 0)

    needed = {"mean": 0, "bevholt": b and b / a}.get(args["sr_model"], 1 / a)
    crash = first_zero(lambda f: per_recruit(f)[2] - needed) if needed else np.nan
    fmax = peak(lambda f: per_recruit(f)[0])
    msy = (
        np.fmin(fmax, crash * (1 - 1e-10))
        if args["sr_model"] == "segreg"
        else peak(lambda f: stock(f)[0])
    )
    spr30 = first_zero(lambda f: per_recruit(f)[2] - 0.3 * per_recruit(0)[2])
    mey = peak(lambda f: 1e9 + stock(f)[4] - cost(f)) if "vcost" in args else np.nan
    if "vcost" in args:
        mey = minimize_scalar(
            lambda f: cost(f) - stock(f)[4], bounds=(mey / 2, mey * 1.5), options={"xatol": 1e-12}
        ).x
    harvest = np.array(
        [0, msy, crash * (1 + 1e-10), tenth(lambda f: per_recruit(f)[0]), fmax, spr30, mey]
    )
    rows = np.array([np.full(5, np.nan) if np.isnan(f) else stock(f) for f in harvest]).T
    columns = dict(zip(("yield", "rec", "ssb", "biomass", "revenue"), rows, strict=True))
    columns |= {"harvest": harvest, "cost": cost(harvest), "profit": rows[4] - cost(harvest)}
    return {f"refpts/{name}": x for name, x in columns.items()}


def _rfams_size(lhparms, weight):
    return (weight / 10 ** lhparms["LWalpha"]) ** (1 / lhparms["LWbeta"])


def _unmatched(args):
    """What undoes matchRicker's scaling of yield."""
    return (1 - args["cm"]) ** args["lhparms"]["t0"] if args.get("matchRicker") else 1


def rfams_yprBH_func(args, r):
    within = -np.expm1(-r["Z"] * (args["lhparms"]["tmax"] - r["tr"]))
    weight = r["avgwt"] / within * _unmatched(args)
    numbers = {name: r[name] * within for name in ("nharvest", "ndie")}
    return numbers | {"avgwt": weight, "avglen": _rfams_size(args["lhparms"], weight)}


def rfams_yprBH_slot_func(args, r):
    exact, p = {}, args["lhparms"]
    for part in ("Under", "In", "Above") if args.get("matchRicker") else ():
        exact[f"avgwt{part}"] = weight = r[f"avgwt{part}"] * _unmatched(args)
        exact[f"avglen{part}"] = _rfams_size(p, weight)
    for length in args.get("loi", ()):
        if length < args["recruitmentTL"]:
            exact[f"nAt{length}"] = p["N0"] * (1 - args["cm"]) ** (
                p["t0"] - np.log(1 - length / p["Linf"]) / p["K"]
            )
    return exact


def tropfishr_catchCurve(args, r):
    return {"confidenceInt": r["confidenceInt"] * args["param"]["K"]} if "ln_Linf_L" in r else {}


def tropfishr_Z_BevertonHolt(args, r):
    if "Lprime" not in r:
        return {}
    p = args["param"]
    edges = np.array(p["midLengths"]) - np.diff(p["midLengths"])[0] / 2
    edge = edges[abs(edges - r["Lprime"]).argmin()]
    return {"Lprime": edge, "Z": p["K"] * (p["Linf"] - r["Lmean"]) / (r["Lmean"] - edge)}


def tropfishr_powell_wetherall(args, r):
    used = slice(args["reg_int"][0] - 1, args["reg_int"][1])
    (b, a), covariance = np.polyfit(r["Lprime"][used], r["Lmean_Lprime"][used], 1, cov=True)
    t, exact = stats.t.ppf([0.025, 0.975], len(r["Lprime"][used]) - 2), {}
    for name, value, gradient in [
        ("Linf", -a / b, [a / b**2, -1 / b]),
        ("ZK", -1 - 1 / b, [b**-2, 0]),
    ]:
        error = np.sqrt(gradient @ covariance @ gradient)
        exact |= {f"se_{name}": error, f"confidenceInt_{name}": value + t * error}
    return exact


def tropfishr_M_empirical(args, r):
    return (
        {"value": np.nan_to_num(r["value"], nan=round(0.03 + 1.68 * args["GSI"], 3))}
        if "GSI" in args
        else {}
    )


def tropfishr_VBGF(args, r):
    p = args["param"]
    if "L" not in args or "C" not in p:
        return {}

    def length(t):
        season = np.sin(2 * np.pi * (t - p["ts"])) - np.sin(2 * np.pi * (p["t0"] - p["ts"]))
        return p["Linf"] * -np.expm1(-p["K"] * (t - p["t0"] + p["C"] * season / (2 * np.pi)))

    return {"value": [brentq(lambda t, x=x: length(t) - x, -5, 99, xtol=1e-13) for x in args["L"]]}
