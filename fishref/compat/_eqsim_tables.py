"""A simulation's samples as the tables of msy's `eqsim_run`."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fishref._engine.operating_model import KEPT
from fishref._numerics import Array
from fishref.analysis.dynamics.simulation import f_scan
from fishref.analysis.dynamics.simulation.replicates import MEDIAN, QUANTILES, quantiles, risk
from fishref.compat._calls import RList, frame

_VARIABLES = {
    "recruits": "Recruitment",
    "ssb": "Spawning stock biomass",
    "catch": "Catch",
    "landings": "Landings",
}
_QUANTILES = ("p025", "p05", "p25", "p50", "p75", "p95", "p975")
# For each yield, its rows of F, of itself and of the spawning stock.
_ROWS = {"catch": ("catF", "catch", "catB"), "landings": ("lanF", "landings", "lanB")}
_ORDER = ["catF", "lanF", "catch", "landings", "catB", "lanB"]
_RISKS = {"F05": 0.05, "F10": 0.1, "F50": 0.5}


def tables_of(f: Array, samples: Array, limits: Mapping[str, float], ends: Array) -> RList:
    """`ends` are the quantiles beyond which yields are left out of their means."""
    by_name = dict(zip(KEPT, samples, strict=True))
    found = {name: quantiles(x) for name, x in by_name.items()}
    medians = {name: x[:, MEDIAN] for name, x in found.items()}
    means = {name: _trimmed_mean(by_name[name], ends) for name in _ROWS}
    risks = {name: risk(by_name["ssb"], limit) for name, limit in limits.items()}

    def column(name: str, at: Array | float) -> dict[str, float]:
        at = np.asarray(at if np.isfinite(at) else np.nan)
        values = at, *(f_scan.read_at(f, medians[x], at) for x in (name, "ssb"))
        return {row: float(x) for row, x in zip(_ROWS[name], values, strict=True)}

    def for_both(places: Mapping[str, float]) -> dict[str, float]:
        return {row: x for name, at in places.items() for row, x in column(name, at).items()}

    refs = {
        x: column("catch", f_scan.rises_through(f, risks["Blim"], y)) for x, y in _RISKS.items()
    }
    best = {x: float(np.median(f[by_name[x].mean(axis=2).argmax(axis=0)])) for x in _ROWS}
    by_mean = for_both({name: f[means[name].argmax()] for name in _ROWS})
    crashes = {
        name: column("catch", _crash(f, found["catch"][:, QUANTILES.index(share)]))
        for name, share in (("FCrash05", 0.05), ("FCrash50", 0.5))
    }
    fine, smoothed = f_scan.fine_grid(f), {}
    for kind, curve in (("Med", medians["landings"]), ("Mean", means["landings"])):
        smooth = f_scan.smoother(f, fine) @ curve
        peak = f_scan.peak_of(fine, smooth, curve.max())
        for name, at in zip(("MSY", "lower", "upper"), peak, strict=True):
            landings = {"landings": float(f_scan.read_at(fine, smooth, at))}
            smoothed[kind + name] = column("landings", at) | landings
            if kind == "Mean":
                del smoothed[kind + name]["lanB"]
    ranges = {x: smoothed[x] for x in ("Medlower", "Meanlower", "Medupper", "Meanupper")}
    intervals = {
        f"Fmsy{end}Median{name[0].upper()}": x
        for name in _ROWS
        for end, x in zip(("", "lower", "upper"), _interval(f, medians[name]), strict=True)
    }
    curves = [
        frame(
            {"Ftarget": f, "variable": label} | dict(zip(_QUANTILES, found[name].T, strict=True))
        ).assign(Mean=means.get(name, np.nan))
        for name, label in _VARIABLES.items()
    ]
    profiles = [frame({"Ftarget": f, "value": x, "variable": name}) for name, x in risks.items()]
    kept = {name: x.swapaxes(1, 2) for name, x in by_name.items()}
    return {
        "Refs": pd.DataFrame(
            refs | {"medianMSY": for_both(best), "meanMSY": by_mean} | crashes, _ORDER
        ),
        "Refs2": pd.DataFrame(
            refs | {"medianMSY": smoothed["MedMSY"], "meanMSY": by_mean} | ranges, _ORDER
        ),
        "refs_interval": frame(intervals | {"F5percRiskBlim": refs["F05"]["catF"]}),
        "rbp": pd.concat(curves, ignore_index=True),
        "pProfile": pd.concat(profiles, ignore_index=True),
        "rbya": {"rec": kept.pop("recruits"), **kept, "Ftarget": f},
    }


def _trimmed_mean(samples: Array, ends: Array) -> Array:
    low, high = quantiles(samples, tuple(ends)).T[..., None, None]
    within = (low <= samples) & (samples <= high)
    return np.asarray(samples.mean(axis=(1, 2), where=within, dtype=float))


def _crash(f: Array, catch: Array) -> float:
    """The first F past the peak at which catch is under 5% of that."""
    fallen = (catch < 0.05 * catch.max()) & (f > f[catch.argmax()])
    return float(f[fallen.argmax()]) if fallen.any() else np.nan


def _interval(f: Array, yields: Array) -> tuple[float, float, float]:
    """The peak and its range, by straight lines between 200 points."""
    fine = np.linspace(f[0], f[-1], 200)
    curve = np.interp(fine, f, yields)
    near = fine[curve >= f_scan.RANGE_SHARE * curve.max()]
    return fine[curve.argmax()], near[0], near[-1]
