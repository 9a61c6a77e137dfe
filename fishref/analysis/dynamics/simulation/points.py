"""The reference points of a simulation, with their Monte Carlo errors."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np

from fishref._core.results import Result, flat_frame, labelled_frame, public_fields
from fishref._numerics import Array
from fishref.analysis.dynamics.simulation import f_scan
from fishref.analysis.dynamics.simulation.replicates import HIGHEST_F, Pooled
from fishref.analysis.points.reference import MissingPoint
from fishref.errors import suggest

if TYPE_CHECKING:
    import pandas as pd

RISKS = {"p05": 0.05, "p50": 0.5}
_YIELDS = ("landings", "catch")


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class SimulatedPoint(Result):
    """A target F, and the medians and the `risk` of being at or below Blim when it is advised.

    Each `_error` is a Monte Carlo standard error: how much another seed would move the value.
    Where the point is not within the scan, every value is NaN and `note` says why.
    """

    f: float
    f_error: float
    landings: float
    landings_error: float
    catch: float
    ssb: float
    ssb_error: float
    recruits: float
    risk: float
    note: str

    def to_frame(self) -> pd.DataFrame:
        return flat_frame(public_fields(self))


@attrs.frozen(eq=False, repr=False, slots=False)
class SimulatedPoints(Result, Mapping[str, SimulatedPoint]):
    """Points by name: "msy", "msy_lower", "msy_upper", "p05" and "p50"."""

    _points: dict[str, SimulatedPoint]

    def __getitem__(self, name: str) -> SimulatedPoint:
        if name not in self._points:
            raise MissingPoint(f'There is no point "{name}". {suggest(name, self._points)}')
        return self._points[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._points)

    def __len__(self) -> int:
        return len(self._points)

    def to_frame(self) -> pd.DataFrame:
        return labelled_frame("point", list(self), [public_fields(x) for x in self.values()])


class Reading(NamedTuple):
    """A scan's curves, and the F of each point in each variant: infinite outside the scan."""

    curves: Pooled
    # A fine grid of F, and the smoothed medians on it.
    fine: Array
    landings: Array
    catch: Array
    places: dict[str, Array]

    def point(self, at: Array, note: str = "") -> SimulatedPoint:
        """The values at an F, which is given for each variant."""
        f, variants = self.curves.f, self.curves.variants
        values = {name: f_scan.read_at(f, x, at) for name, x in variants.items()}
        values |= {x: f_scan.read_at(self.fine, getattr(self, x), at) for x in _YIELDS}
        values["f"] = np.where(np.isfinite(at), at, np.nan)
        errors = {
            f"{name}_error": monte_carlo_error(values[name]) for name in ("f", "landings", "ssb")
        }
        if np.isfinite(at[0]) and np.mean(~np.isfinite(at)) > 0.05:
            note = "With other seeds it is often outside the scan, so its error is understated."
        found = {
            name: max(float(x[0]), 0) if x[0] == x[0] else np.nan for name, x in values.items()
        }
        return SimulatedPoint(**found, **errors, note=note)


def monte_carlo_error(variants: Array) -> float:
    known = variants[~np.isnan(variants)]
    return np.nan if np.isnan(variants[0]) else float(known.std())


def read(curves: Pooled, exact: Pooled | None = None) -> Reading:
    """`exact` has the curves on a fine grid, where nothing is random and so none is smoothed."""
    f, medians = curves.f, curves.variants["landings"]
    if exact:
        fine, (landings, catch) = exact.f, (exact.variants[name] for name in _YIELDS)
    else:
        smoother = f_scan.smoother(f, fine := f_scan.fine_grid(f))
        landings, catch = (smoother @ curves.variants[name] for name in _YIELDS)
    peak = f_scan.peak_of(fine, landings, (landings if exact else medians).max(axis=0))
    places = dict(zip(("msy", "msy_lower", "msy_upper"), peak, strict=True))
    risk = curves.variants["risk"]
    for name, level in RISKS.items():
        places[name] = f_scan.rises_through(f, risk, level) + 0 * risk[0]
    return Reading(exact or curves, fine, landings, catch, places)


def points_of(reading: Reading, own_scan: bool) -> SimulatedPoints:
    return SimulatedPoints(
        {
            name: reading.point(at, _note(name, reading, own_scan))
            for name, at in reading.places.items()
        }
    )


def _note(name: str, reading: Reading, own_scan: bool) -> str:
    at, (low, *_, high) = reading.places[name][0], reading.curves.f
    if np.isfinite(at):
        risks = reading.curves.variants["risk"][reading.curves.f < 0.9 * at, 0]
        again = name in RISKS and np.any(risks > 1.2 * RISKS[name])
        return "The risk is higher than this at some lower F too." if again else ""
    if np.isnan(at):
        return "It needs blim."
    if name in RISKS:
        fact = f"The risk is {'still below' if at > 0 else 'already'} {RISKS[name]:.0%}"
        fact += " or more" * bool(at < 0)
    elif not np.isfinite(reading.places["msy"][0]):
        fact = f"Median landings are {'still rising' if at > 0 else 'highest'}"
    else:
        fact = "Median landings are within 5% of their peak"
    remedy = f" Scan {'higher' if at > 0 else 'lower'} values, or leave out f."
    endless = (own_scan and high >= HIGHEST_F) if at > 0 else low == 0
    if own_scan:
        remedy = " Give f, with higher values."
    return f"{fact} at F = {high if at > 0 else low:.3g}.{remedy * (not endless)}"
