"""Running a simulation's replicates, and pooling them into curves against F."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fishref._core.limits import NUMBERS, require_within
from fishref._core.workers import in_turn
from fishref._engine.operating_model import (
    REPLICATES_PER_STREAM,
    OperatingModel,
    Samples,
    run_replicates,
)
from fishref._numerics import Array, Indices
from fishref.analysis.dynamics.simulation import f_scan
from fishref.errors import FishrefError

if TYPE_CHECKING:
    from concurrent.futures import Executor

QUANTILES = (0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975)
MEDIAN = QUANTILES.index(0.5)
# No scan of fishref's own goes beyond this F.
HIGHEST_F = 5.0
# The most that one F of such a scan exceeds the last, as a share of it.
_STEP = 0.15
# Errors come from resampling so many groups of replicates, so many times.
_GROUPS = 40
_RESAMPLES = 400
# The numbers by age, F and replicate in a block, so that its arrays stay in the cache.
_BLOCK_NUMBERS = 100_000
# The years of all the replicates in a block, each of which holds its random numbers.
_BLOCK_YEARS = 10**7


class Simulator(NamedTuple):
    """An operating model, with the number of its replicates and how they are computed."""

    model: OperatingModel
    replicates: int
    block: int | None = None
    executor: Executor | None = None
    shows_progress: bool = True

    def samples(self, f: Array) -> Samples:
        """Run every replicate at each target F, a block of replicates at a time."""
        model = self.model
        if not model.is_random:
            return _finite(run_replicates(model, f, streams=range(1)))
        what = f"A simulation of {self.replicates} replicates at {len(f)} values of F"
        require_within(NUMBERS, len(f) * self.replicates * model.kept_years, what, "years to keep")
        require_within(100 * NUMBERS, len(f) * self.replicates * model.years, what, "years")

        blocks = self._blocks(len(f))
        tasks = [(model, f, streams) for streams in blocks]
        label = "Replicates" if self.shows_progress else ""
        parts = in_turn(run_replicates, tasks, self.executor, label)
        samples = Samples(*np.empty((4, len(f), self.replicates, model.kept_years), np.float32))
        for streams, part in zip(blocks, parts, strict=True):
            start = streams.start * REPLICATES_PER_STREAM
            # The last stream may have more replicates than are wanted.
            stop = min(streams.stop * REPLICATES_PER_STREAM, self.replicates)
            for whole, of_block in zip(samples, part, strict=True):
                whole[:, start:stop] = of_block[:, : stop - start]
        return _finite(samples)

    def _blocks(self, targets: int) -> list[range]:
        """The streams of random numbers that are computed together."""
        ages = len(self.model.rates.m)
        replicates = self.block or _BLOCK_NUMBERS // (targets * ages)
        replicates = min(replicates, _BLOCK_YEARS // self.model.years)
        per_block = max(replicates // REPLICATES_PER_STREAM, 1)
        streams = range(math.ceil(self.replicates / REPLICATES_PER_STREAM))
        return [streams[first : first + per_block] for first in streams[::per_block]]

    def groups(self) -> list[Indices]:
        """Independent sets of replicates. Those that share a curve of a mix stay together."""
        replicates = np.arange(self.replicates if self.model.is_random else 1)
        curves = self.model.curves
        independent = replicates % curves.size if curves.resampled else replicates
        group = independent % _GROUPS
        return [np.flatnonzero(group == each) for each in range(group.max() + 1)]


def _finite(samples: Samples) -> Samples:
    if not all(np.isfinite(values.max()) for values in samples):
        raise FishrefError("The simulated stock grows without limit. Check its recruitment.")
    return samples


def quantiles(samples: Array, shares: tuple[float, ...] = QUANTILES) -> Array:
    """By F and share, over replicates and years. A sort is faster than NumPy's own quantiles."""
    ordered = np.sort(samples.reshape(len(samples), -1), axis=1)
    places = np.array(shares) * (ordered.shape[1] - 1)
    low = ordered[:, np.floor(places).astype(int)].astype(float)
    high = ordered[:, np.ceil(places).astype(int)].astype(float)
    return np.asarray(low + (high - low) * (places % 1))


def median(samples: Array) -> Array:
    """By F, over replicates and years."""
    return quantiles(samples, (0.5,))[:, 0]


def risk(ssb: Array, limit: float) -> Array:
    """The share of years at or below a limit, by F."""
    return np.asarray(np.count_nonzero(ssb <= limit, axis=(1, 2)) / ssb[0].size)


class LongRunCurves(NamedTuple):
    """The samples at each F, pooled over replicates and years. Rows are F.

    `resampled` has the risk and each median. Its first column is what was found, and any others
    are what other seeds might have given, from which come the Monte Carlo errors.
    """

    f: Array
    quantiles: dict[str, Array]
    resampled: dict[str, Array]

    def found(self, name: str) -> Array:
        """The risk or a median, by F."""
        return self.resampled[name][:, 0]


def long_run_curves(simulator: Simulator, f: Array, blim: float | None) -> LongRunCurves:
    samples = simulator.samples(f)
    by_name = {name: quantiles(values) for name, values in samples._asdict().items()}
    curves = {name: table[:, MEDIAN, None] for name, table in by_name.items()}
    curves["risk"] = np.full((len(f), 1), np.nan)
    if blim is not None:
        curves["risk"] = risk(samples.ssb, blim)[:, None]
    if not simulator.model.is_random:
        return LongRunCurves(f, by_name, curves)

    # A resample moves a curve by a weighted sum of the groups' own curves.
    groups = simulator.groups()
    weights = _resampling_weights(groups, simulator.model.seed)
    of_groups = {
        "landings": [median(samples.landings[:, group]) for group in groups],
        "ssb": [median(samples.ssb[:, group]) for group in groups],
    }
    if blim is not None:
        of_groups["risk"] = [risk(samples.ssb[:, group], blim) for group in groups]
    for name, columns in of_groups.items():
        curves[name] = curves[name] + np.column_stack(columns) @ weights
    return LongRunCurves(f, by_name, curves)


def _resampling_weights(groups: list[Indices], seed: int) -> Array:
    """By group and resample: its share of a bootstrap of the groups, less its own share.

    The first resample has weights of 0, so that it changes nothing.
    """
    count = len(groups)
    sizes = np.array([len(group) for group in groups])
    shares = sizes / sizes.sum()
    drawn = np.random.default_rng(seed).multinomial(count, shares, _RESAMPLES).T
    weights = drawn / count - shares[:, None]
    # A bootstrap of n groups understates the variance by (n - 1) / n.
    return np.column_stack([np.zeros(count), weights * np.sqrt(count / (count - 1))])


def chosen_scan(simulator: Simulator, blim: float | None) -> Array:
    """F values for every point: close together about the peak of landings, and at each risk.

    A few replicates on a wide scan show where those are.
    """
    wide = np.append(0, np.geomspace(0.004, HIGHEST_F, 59))
    few = min(simulator.replicates, 4 * REPLICATES_PER_STREAM)
    pilot = simulator._replace(replicates=few, executor=None).samples(wide)

    def within_scan(f: Array) -> float:
        return float(np.clip(f, wide[1], HIGHEST_F))

    # The scan ends beyond the FMSY range, and is finest up to three times FMSY.
    landings = median(pilot.landings)
    beyond_range = within_scan(f_scan.falls_through(wide, landings, 0.9 * landings.max()))
    end = min(1.15 * beyond_range, HIGHEST_F)
    fine_until = max(min(end, 3 * wide[landings.argmax()]), wide[1])
    first_step = fine_until / f_scan.ENOUGH
    spans = []
    if blim is not None:
        risks = risk(pilot.ssb, blim)
        p02 = within_scan(f_scan.rises_through(wide, risks, 0.02))
        p10 = within_scan(f_scan.rises_through(wide, risks, 0.1))
        p50 = within_scan(f_scan.rises_through(wide, risks, 0.5))
        spans = [(0.88 * p02, 1.08 * p10), (0.9 * p50, 1.1 * p50)]
        end = min(max(end, 1.25 * p50), HIGHEST_F)
        first_step = min(first_step, p02 / 6)

    scan = _widening_steps(first_step, fine_until, end)
    # Fp.05 and Fp.50 get more values about them, where none is already as near.
    for low, high in spans:
        for f in np.geomspace(low, high, 8):
            if f < end and np.abs(np.subtract(scan, f)).min() > 0.015 * f:
                scan.append(f)
    return np.unique(np.round(scan, 7))


def _widening_steps(first_step: float, fine_until: float, end: float) -> list[float]:
    """From 0 to `end`. Steps change gradually, to give the smoother neighbours on both sides."""
    fine_step = fine_until / f_scan.ENOUGH
    scan = [0.0]
    while scan[-1] < end:
        last = scan[-1]
        widest = fine_step + _STEP * max(last - fine_until, 0)
        step = np.clip(_STEP * last, first_step, widest)
        # The last step is stretched, rather than be followed by a very short one.
        scan.append(last + step if last + 1.3 * step < end else end)
    return scan
