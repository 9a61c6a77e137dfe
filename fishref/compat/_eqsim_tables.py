"""A simulation's samples as the tables of msy's `eqsim_run`."""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from fishref._engine.operating_model import Samples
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
_QUANTILE_NAMES = ("p025", "p05", "p25", "p50", "p75", "p95", "p975")
# For each yield, the rows of "Refs" that hold an F, the yield there, and the spawning stock there.
_ROWS = {"catch": ("catF", "catch", "catB"), "landings": ("lanF", "landings", "lanB")}
_ROW_ORDER = ["catF", "lanF", "catch", "landings", "catB", "lanB"]
_RISKS = {"F05": 0.05, "F10": 0.1, "F50": 0.5}

# A column of "Refs", by row.
_Column: TypeAlias = dict[str, float]


class _Scan(NamedTuple):
    """Curves against F: each variable's quantiles, and the trimmed mean of each yield."""

    f: Array
    quantiles: dict[str, Array]
    means: dict[str, Array]

    def median(self, name: str) -> Array:
        return self.quantiles[name][:, MEDIAN]

    def column(self, yield_name: str, f: Array | float) -> _Column:
        """One yield's rows, at an F."""
        at = np.asarray(f if np.isfinite(f) else np.nan)
        f_row, yield_row, ssb_row = _ROWS[yield_name]
        return {
            f_row: float(at),
            yield_row: float(f_scan.read_at(self.f, self.median(yield_name), at)),
            ssb_row: float(f_scan.read_at(self.f, self.median("ssb"), at)),
        }


def tables_of(f: Array, samples: Samples, limits: Mapping[str, float], ends: Array) -> RList:
    """`ends` are the quantiles beyond which yields are left out of their means."""
    by_name = samples._asdict()
    scan = _Scan(
        f,
        quantiles={name: quantiles(values) for name, values in by_name.items()},
        means={name: _trimmed_mean(by_name[name], ends) for name in _ROWS},
    )
    risks = {name: risk(samples.ssb, limit) for name, limit in limits.items()}
    at_risks = {
        name: scan.column("catch", f_scan.rises_through(f, risks["Blim"], level))
        for name, level in _RISKS.items()
    }
    median_msy: _Column = {}
    mean_msy: _Column = {}
    for name in _ROWS:
        best_of_each_replicate = f[by_name[name].mean(axis=2).argmax(axis=0)]
        median_msy |= scan.column(name, float(np.median(best_of_each_replicate)))
        mean_msy |= scan.column(name, f[scan.means[name].argmax()])
    refs = at_risks | {
        "medianMSY": median_msy,
        "meanMSY": mean_msy,
        "FCrash05": _crash(scan, quantile=0.05),
        "FCrash50": _crash(scan, quantile=0.5),
    }

    of_median = _smoothed_peak(scan, scan.median("landings"))
    of_mean = _smoothed_peak(scan, scan.means["landings"])
    # R gives no spawning stock for the range of mean landings.
    for column in of_mean.values():
        del column["lanB"]
    smoothed_refs = at_risks | {
        "medianMSY": of_median["f"],
        "meanMSY": mean_msy,
        "Medlower": of_median["lower"],
        "Meanlower": of_mean["lower"],
        "Medupper": of_median["upper"],
        "Meanupper": of_mean["upper"],
    }

    intervals = _interval(scan, "catch", "C") | _interval(scan, "landings", "L")
    profiles = [
        frame({"Ftarget": f, "value": curve, "variable": name}) for name, curve in risks.items()
    ]
    # R's arrays are by F, year and replicate.
    kept = {name: values.swapaxes(1, 2) for name, values in by_name.items()}
    return {
        "Refs": pd.DataFrame(refs, _ROW_ORDER),
        "Refs2": pd.DataFrame(smoothed_refs, _ROW_ORDER),
        "refs_interval": frame(intervals | {"F5percRiskBlim": at_risks["F05"]["catF"]}),
        "rbp": _quantile_table(scan),
        "pProfile": pd.concat(profiles, ignore_index=True),
        "rbya": {"rec": kept.pop("recruits"), **kept, "Ftarget": f},
    }


def _trimmed_mean(samples: Array, ends: Array) -> Array:
    low, high = quantiles(samples, tuple(ends)).T[..., None, None]
    within = (low <= samples) & (samples <= high)
    return np.asarray(samples.mean(axis=(1, 2), where=within, dtype=float))


def _crash(scan: _Scan, quantile: float) -> _Column:
    """At the first F past the peak at which this quantile of the catch is under 5% of the peak."""
    catch = scan.quantiles["catch"][:, QUANTILES.index(quantile)]
    fallen = (catch < 0.05 * catch.max()) & (scan.f > scan.f[catch.argmax()])
    return scan.column("catch", scan.f[fallen.argmax()] if fallen.any() else np.nan)


def _smoothed_peak(scan: _Scan, landings: Array) -> dict[str, _Column]:
    """A column for the peak of smoothed landings, "f", and its "lower" and "upper" ends."""
    fine = f_scan.fine_grid(scan.f)
    smooth = f_scan.smoother(scan.f, fine) @ landings
    columns = {}
    for name, f in f_scan.peak_of(fine, smooth, landings.max())._asdict().items():
        columns[name] = scan.column("landings", f)
        columns[name]["landings"] = float(f_scan.read_at(fine, smooth, f))
    return columns


def _interval(scan: _Scan, yield_name: str, letter: str) -> dict[str, float]:
    """The peak of a median yield and its range, by straight lines between 200 points."""
    fine = np.linspace(scan.f[0], scan.f[-1], 200)
    curve = np.interp(fine, scan.f, scan.median(yield_name))
    in_range = fine[curve >= f_scan.RANGE_SHARE * curve.max()]
    return {
        f"FmsyMedian{letter}": fine[curve.argmax()],
        f"FmsylowerMedian{letter}": in_range[0],
        f"FmsyupperMedian{letter}": in_range[-1],
    }


def _quantile_table(scan: _Scan) -> pd.DataFrame:
    """A row for each variable and F."""
    parts = []
    for name, label in _VARIABLES.items():
        columns = dict(zip(_QUANTILE_NAMES, scan.quantiles[name].T, strict=True))
        part = frame({"Ftarget": scan.f, "variable": label} | columns)
        parts.append(part.assign(Mean=scan.means.get(name, np.nan)))
    return pd.concat(parts, ignore_index=True)
