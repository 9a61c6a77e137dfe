"""The fleets' F: how the benchmark shares it, which fleets keep theirs, and what it now is.

An array of F here has a row for each fleet and a column for each season.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from fishref._notes import Note, detail, note, reading
from fishref._numerics import Array, Mask, ratio
from fishref.errors import FishrefError
from fishref.io.assessments.stock_synthesis.report import ProfileRow
from fishref.io.assessments.stock_synthesis.structure import BYCATCH, Run

# The most bycatch fleets that are tried as fixed at once.
_MOST_FIXED = 10
# Each fleet's catch in the profile is matched this closely, in at most so many rounds.
_MATCHED = 1e-5
_ROUNDS = 25
# The benchmark's shares are sought among the means of this many last years.
_RECENT_YEARS = 60

# Each fleet's dead catch per recruit, at an array of F.
CatchAt: TypeAlias = Callable[[Array], Array]


class Effort(NamedTuple):
    """The current F, shared as in the benchmark if `has_benchmark_shares`."""

    f: Array
    fixed: Mask
    # The last year with fishing, whose sum over the free fleets this has.
    year: int
    has_benchmark_shares: bool
    notes: list[Note]


def benchmark_shares(run: Run, catch_at: CatchAt, last_seasons: bool = False) -> Array | None:
    """An F that is shared as in the benchmark, if the file shows that.

    With `last_seasons`, a fleet whose F is not printed keeps the seasons of its last year.
    """
    if not run.report.has_benchmark:
        return None
    printed = _printed_f(run)
    if printed is not None:
        return printed
    if len(run.fleets) == len(run.seasons) == 1:
        return np.ones((1, 1))
    return _f_of_profile(run, fixed_fleets(run, []), catch_at, last_seasons)


def current_effort(run: Run, shared: Array | None) -> Effort:
    """The last year's F, shared among fleets and seasons as `shared` is, or else as it was."""
    notes: list[Note] = []
    fixed = fixed_fleets(run, notes)
    year = _last_fished_year(run, ~fixed)
    last_f = run.per_year(run.f_by_year[year])
    has_benchmark_shares = shared is not None
    if shared is None:
        shared = last_f
        if last_f.size > 1 and run.report.has_benchmark:
            text = f"The file has no benchmark F by fleet, so the shares are those of {year}."
            notes.append(note("shares_of_last_year", text))

    lengths = run.season_lengths
    scale = (last_f @ lengths)[~fixed].sum() / (shared @ lengths)[~fixed].sum()
    if run.has_harvest_rates:
        # An instantaneous rate takes 1 - exp(-F) in the season of most effort.
        most_taken = scale * (shared.sum(axis=0) * lengths).max()
        scale *= -math.log1p(-min(most_taken, 0.999)) / most_taken
    f = np.where(fixed[:, None], shared, shared * scale)
    notes += _notes_on_fleets(run, f, fixed, last_f)
    return Effort(f, fixed, year, has_benchmark_shares, notes)


def _last_fished_year(run: Run, free: Mask) -> int:
    years = [year for year, f in run.f_by_year.items() if year <= run.years[-1] and f[free].any()]
    if not years:
        raise FishrefError(f"{run.report.path} has no fishing in any year.")
    return max(years)


def _notes_on_fleets(run: Run, f: Array, fixed: Mask, last_f: Array) -> list[Note]:
    fishes = f.any(axis=1)
    names = np.array([fleet.name for fleet in run.fleets])
    notes = [note("fixed_fleet", f"{x} keeps its benchmark F.") for x in names[fixed & fishes]]
    if not fishes.all():
        text = f"Left out, as the benchmark gives them no F: {', '.join(names[~fishes])}."
        # Many runs have fleets that stopped long ago.
        as_note = reading if last_f[~fishes].any() else detail
        notes.append(as_note("idle_fleet", text))
    return notes


def _printed_f(run: Run) -> Array | None:
    """From 3.30.12 the file has the benchmark's F at age, which is this times selectivity."""
    selex = run.selex(run.benchmark_year)
    if not selex.has("F"):
        return None
    morphs = {group.morph.number for group in run.groups}

    def summed(factor: str) -> Array:
        places = itertools.product(run.fleets, run.seasons, morphs)
        sums = [selex.at_age(factor, x.number, season, morph).sum() for x, season, morph in places]
        return np.asarray(np.reshape(sums, (len(run.fleets), -1, len(morphs))).sum(axis=2))

    f = ratio(summed("F"), summed("Asel2"), 0)
    return run.per_year(f) if f.any() else None


def fixed_fleets(run: Run, notes: list[Note]) -> Mask:
    """The bycatch fleets whose F does not move with the others'."""
    is_bycatch = np.array([fleet.kind == BYCATCH for fleet in run.fleets])
    if not is_bycatch.any() or is_bycatch.all():
        return np.zeros(len(run.fleets), dtype=bool)
    found = _fixed_by_catch(run)
    if found is None:
        found = _fixed_by_multiplier(run, is_bycatch)
    if found is None:
        text = "The file does not show whether bycatch keeps its F. Here it does."
        notes.append(note("bycatch_assumed_fixed", text))
        return is_bycatch
    return np.asarray(found & is_bycatch)


def _fixed_by_catch(run: Run) -> Mask | None:
    """Those whose catch in the profile does not fall by half when the multiplier does."""
    rows = _light_fishing(run)
    doubled = [row for row in rows if row.cells["Fmult"] > 2 * rows[0].cells["Fmult"]]
    if not doubled:
        return None
    return np.asarray(_per_recruit(run, rows[0]) > 0.75 * _per_recruit(run, doubled[0]))


def _fixed_by_multiplier(run: Run, is_bycatch: Mask) -> Mask | None:
    """Those without which the benchmark's F sums to a multiplier that the profile has."""
    f = _printed_f(run)
    if f is None:
        return None
    yearly_f = f @ run.season_lengths
    bycatch = np.flatnonzero(is_bycatch & (yearly_f > 0))
    if not len(bycatch):
        return np.zeros(len(yearly_f), dtype=bool)
    multipliers = [row.cells.get("Fmult", math.nan) for row in run.report.profile]
    for count in range(min(len(bycatch), _MOST_FIXED) + 1):
        for places in itertools.combinations(bycatch, count):
            fixed = np.isin(np.arange(len(yearly_f)), places)
            if np.isclose(multipliers, yearly_f[~fixed].sum(), rtol=2e-5, atol=0).any():
                return fixed
    return None


def _light_fishing(run: Run) -> list[ProfileRow]:
    """The profile's rows that have each fleet's catch, bycatch included, from the least F up."""
    rows = run.report.profile
    with_bycatch = max((row.cells.get("Bycatch", 0) for row in rows), default=0)

    def serves(row: ProfileRow) -> bool:
        cells = row.cells
        total = cells.get("Tot_Catch", cells.get("Catch", math.nan))
        catches = [row.catches.get(fleet.number, math.nan) for fleet in run.fleets]
        return (
            cells.get("Bycatch", 0) == with_bycatch
            # This one row has the last year's F.
            and cells.get("SPRloop") != 3
            and cells["Fmult"] > 1e-5
            and cells.get("Recruits", 0) > 0
            and total > 0
            and math.isclose(sum(catches), total, rel_tol=1e-3)
        )

    return sorted(filter(serves, rows), key=lambda row: row.cells["Fmult"])


def _per_recruit(run: Run, row: ProfileRow) -> Array:
    return np.array([row.catches[fleet.number] / row.cells["Recruits"] for fleet in run.fleets])


def _f_of_profile(run: Run, fixed: Mask, catch_at: CatchAt, last_seasons: bool) -> Array | None:
    """The F at which each fleet has the catch that the profile gives it. None if there is none."""
    rows = _light_fishing(run)
    if not rows:
        return None
    multiplier = rows[0].cells["Fmult"]
    catches = _per_recruit(run, rows[0])
    start = multiplier * _last_seasons(run) * (catches > 0)[:, None]
    f = _matched(start, catches, catch_at)
    if f is None or len(run.seasons) == 1 or last_seasons:
        return f

    # The profile has no seasons. But the benchmark's F is a mean over years, which can be found.
    in_season = np.eye(len(run.seasons))
    is_fitted = (catches > 0) & ~fixed
    per_unit = np.transpose(
        [catch_at(np.where(is_fitted[:, None], multiplier * x, f)) / multiplier for x in in_season]
    )
    # At so low an F, catch is nearly in proportion to it. This takes out what is not.
    per_unit *= ratio(catches, (per_unit * f).sum(axis=1), 1)[:, None]
    mean_f = _mean_that_gives(run, catches * ~fixed, per_unit, multiplier, fixed)
    has_seasons = mean_f.any(axis=1) & is_fitted
    return _matched(np.where(has_seasons[:, None], mean_f, f), catches, catch_at)


def _last_seasons(run: Run) -> Array:
    """Each fleet's F over its mean, in the last year in which it fished."""
    pattern = np.ones((len(run.fleets), len(run.seasons)))
    for year in run.years:
        f = run.per_year(run.f_by_year.get(year, 0 * pattern))
        fishes = f.any(axis=1)
        pattern[fishes] = f[fishes] / f[fishes].mean(axis=1, keepdims=True)
    return pattern


def _matched(f: Array, catches: Array, catch_at: CatchAt) -> Array | None:
    """With each fleet's F rescaled until it has its catch. None if one meets no fish."""
    for _ in range(_ROUNDS):
        found = catch_at(f)
        if np.any((found <= 0) & (catches > 0)):
            return None
        shortfall = ratio(catches, found, 1)
        f = f * shortfall[:, None]
        if np.all(abs(shortfall - 1) < _MATCHED):
            break
    return f


def _mean_that_gives(
    run: Run, catches: Array, per_unit: Array, multiplier: float, fixed: Mask
) -> Array:
    """Of the means of F over a span of years, the one that best gives these catches."""
    last = run.years[-1]
    years = [year for year in run.f_by_year if year > last - _RECENT_YEARS]
    f = np.array([run.f_by_year[year] for year in years]) * ~fixed[:, None]
    so_far = np.concatenate([0 * f[:1], f.cumsum(axis=0)])
    first, end = np.triu_indices(len(years))
    sums = np.maximum(so_far[end + 1] - so_far[first], 0)
    # The shares of all fleets and seasons sum to 1.
    means = run.per_year(multiplier * ratio(sums, sums.sum(axis=(1, 2), keepdims=True), 0))
    misfit = abs((means * per_unit).sum(axis=2) - catches).sum(axis=1) / catches.sum()
    # Some span may fit by chance, so one that ends in the last year, as is usual, is favoured.
    misfit += np.where(np.array(years)[end] == last, 0, 3e-4)
    return np.asarray(means[misfit.argmin()])
