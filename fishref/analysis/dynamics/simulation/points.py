"""The reference points of a simulation, with their Monte Carlo errors."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np

from fishref._core.results import Result, flat_frame, labelled_frame, public_fields
from fishref._notes import Note, Notes, as_notes, note, reworded, warning
from fishref._numerics import Array
from fishref._wording import worded
from fishref.analysis.dynamics.simulation import f_scan
from fishref.analysis.dynamics.simulation.replicates import HIGHEST_F, LongRunCurves
from fishref.analysis.points.names import describe
from fishref.analysis.points.reference import MissingPoint
from fishref.errors import SearchEdgeWarning, suggest

if TYPE_CHECKING:
    import pandas as pd

# The points at which so large a share of the years is at or below Blim.
_RISKS = {"p05": 0.05, "p50": 0.5}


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

    def _own_notes(self) -> Notes:
        return as_notes([self.note]) if self.note else ()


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
        """A row for each point."""
        rows = [public_fields(point) for point in self.values()]
        return labelled_frame("point", list(self), rows)

    def _own_notes(self) -> Notes:
        return tuple(
            reworded(found, f"{describe(name)}: {found}")
            for name, point in self.items()
            for found in point.notes
        )


class LocatedPoints(NamedTuple):
    """Where each point lies on a scan's curves."""

    curves: LongRunCurves
    # A fine grid of F, and on it the smoothed medians of each resample.
    fine_f: Array
    landings: Array
    catch: Array
    # Each point's F in each resample, of which the first is what was found. It is infinite outside
    # the scan, and NaN for a risk with no Blim.
    f: dict[str, Array]


def locate_points(curves: LongRunCurves, exact: LongRunCurves | None = None) -> LocatedPoints:
    """`exact` has the curves on a fine grid, where nothing is random and so none is smoothed."""
    landings: Array
    catch: Array
    if exact is None:
        fine_f = f_scan.fine_grid(curves.f)
        smoother = f_scan.smoother(curves.f, fine_f)
        landings = smoother @ curves.resampled["landings"]
        catch = smoother @ curves.resampled["catch"]
        most_landings = curves.resampled["landings"].max(axis=0)
    else:
        fine_f = exact.f
        landings = exact.resampled["landings"]
        catch = exact.resampled["catch"]
        most_landings = landings.max(axis=0)
    peak = f_scan.peak_of(fine_f, landings, most_landings)
    f = {"msy": peak.f, "msy_lower": peak.lower, "msy_upper": peak.upper}
    risk = curves.resampled["risk"]
    for name, level in _RISKS.items():
        f[name] = np.where(np.isnan(risk[0]), np.nan, f_scan.rises_through(curves.f, risk, level))
    return LocatedPoints(curves if exact is None else exact, fine_f, landings, catch, f)


def points_of(located: LocatedPoints, own_scan: bool) -> SimulatedPoints:
    """`own_scan` is whether fishref chose the F values, and not the user."""
    return SimulatedPoints({name: _point(name, located, own_scan) for name in located.f})


def _point(name: str, located: LocatedPoints, own_scan: bool) -> SimulatedPoint:
    """Each value is read off the curves of every resample, at that resample's own F."""
    curves = located.curves
    at = located.f[name]
    f = np.where(np.isfinite(at), at, np.nan)
    landings = f_scan.read_at(located.fine_f, located.landings, at)
    ssb = f_scan.read_at(curves.f, curves.resampled["ssb"], at)
    return SimulatedPoint(
        f=_found(f),
        f_error=monte_carlo_error(f),
        landings=_found(landings),
        landings_error=monte_carlo_error(landings),
        catch=_found(f_scan.read_at(located.fine_f, located.catch, at)),
        ssb=_found(ssb),
        ssb_error=monte_carlo_error(ssb),
        recruits=_found(f_scan.read_at(curves.f, curves.resampled["recruits"], at)),
        risk=_found(f_scan.read_at(curves.f, curves.resampled["risk"], at)),
        note=_note_on(name, located, own_scan) or "",
    )


def _found(resampled: Array) -> float:
    """The first resample's value. Smoothing may take a yield a little below 0."""
    return float(np.maximum(resampled[0], 0))


def monte_carlo_error(resampled: Array) -> float:
    """The standard deviation over those resamples that have the point."""
    if np.isnan(resampled[0]):
        return math.nan
    return float(resampled[~np.isnan(resampled)].std())


def _note_on(name: str, located: LocatedPoints, own_scan: bool) -> Note | None:
    resampled = located.f[name]
    f = resampled[0]
    if np.isnan(f):
        return note("needs_blim", "It needs blim.")
    if np.isinf(f):
        return warning("outside_scan", _why_outside(name, located, own_scan), SearchEdgeWarning)
    if np.mean(~np.isfinite(resampled)) > 0.05:
        text = "With other seeds it is often outside the scan, so its error is understated."
        return warning("near_end_of_scan", text, SearchEdgeWarning)
    if name in _RISKS:
        risk_at_lower_f = located.curves.found("risk")[located.curves.f < 0.9 * f]
        if np.any(risk_at_lower_f > 1.2 * _RISKS[name]):
            text = "The risk is higher than this at some lower F too."
            return warning("risk_not_rising", text, SearchEdgeWarning)
    return None


def _why_outside(name: str, located: LocatedPoints, own_scan: bool) -> str:
    """What the curves show at the end of the scan, and a remedy if the scan could go further."""
    is_above = located.f[name][0] > 0
    end = located.curves.f[-1 if is_above else 0]
    if name in _RISKS and is_above:
        fact = f"The risk is still below {_RISKS[name]:.0%}"
    elif name in _RISKS:
        fact = f"The risk is already {_RISKS[name]:.0%} or more"
    elif np.isfinite(located.f["msy"][0]):
        fact = "Median landings are within 5% of their peak"
    else:
        fact = "Median landings are still rising" if is_above else "Median landings are highest"
    fact += f" at F = {end:.3g}."

    if end == 0 or (own_scan and end >= HIGHEST_F):
        return fact
    argument = worded("f", command="--f")
    if own_scan:
        return f"{fact} Give {argument}, with higher values."
    return f"{fact} Scan {'higher' if is_above else 'lower'} values, or leave out {argument}."
