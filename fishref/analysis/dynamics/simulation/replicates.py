"""Running a simulation's replicates, and pooling them into curves against F."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fishref._core.limits import NUMBERS, require_within
from fishref._core.workers import in_turn
from fishref._engine.operating_model import KEPT, RUN, OperatingModel, replicate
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
_GROUPS, _VARIANTS = 40, 400
# The numbers by age, F and replicate in a block, so that its arrays stay in the cache.
_BLOCK_NUMBERS = 100_000


class Runner(NamedTuple):
    """A simulated world, and how its replicates are computed."""

    world: OperatingModel
    replicates: int
    block: int | None = None
    executor: Executor | None = None
    shown: bool = True

    def samples(self, f: Array) -> Array:
        """Each of `KEPT`, by F, replicate and year."""
        world, count = self.world, self.replicates
        if not world.is_random:
            return _finite(replicate(world, f, range(1)))
        what = f"A simulation of {count} replicates at {len(f)} values of F"
        require_within(NUMBERS, len(f) * count * world.kept, what, "years to keep")
        require_within(100 * NUMBERS, len(f) * count * world.years, what, "years")
        block = self.block or _BLOCK_NUMBERS // (len(f) * len(world.vitals.m))
        runs, step = range(math.ceil(count / RUN)), max(min(block, 10**7 // world.years) // RUN, 1)
        tasks = [(world, f, runs[start : start + step]) for start in runs[::step]]
        samples = np.empty((len(KEPT), len(f), count, world.kept), np.float32)
        found = in_turn(replicate, tasks, self.executor, "Replicates" * self.shown)
        for start, part in zip(range(0, count, RUN * step), found, strict=True):
            samples[:, :, start : start + RUN * step] = _finite(part[:, :, : count - start])
        return samples

    def groups(self) -> list[Indices]:
        """Independent sets of replicates. Those that share a curve of a mix stay together."""
        count, curves = self.replicates if self.world.is_random else 1, self.world.curves
        places = np.arange(count) % (len(curves.sigma) if curves.resampled else count) % _GROUPS
        return [np.flatnonzero(places == n) for n in range(places.max() + 1)]


def _finite(samples: Array) -> Array:
    if not np.isfinite(samples.max()):
        raise FishrefError("The simulated stock grows without limit. Check its recruitment.")
    return samples


def quantiles(samples: Array, shares: tuple[float, ...] = QUANTILES) -> Array:
    """By F and share, over replicates and years. A sort is faster than NumPy's own quantiles."""
    ordered = np.sort(samples.reshape(len(samples), -1), axis=1)
    places = np.array(shares) * (ordered.shape[1] - 1)
    low, high = (ordered[:, x(places).astype(int)].astype(float) for x in (np.floor, np.ceil))
    return np.asarray(low + (high - low) * (places % 1))


def risk(ssb: Array, limit: float) -> Array:
    """The share of years at or below a limit, by F."""
    return np.asarray(np.count_nonzero(ssb <= limit, axis=(1, 2)) / ssb[0].size)


class Pooled(NamedTuple):
    """Curves against F. `variants` has the medians and the risk, each in its first column, and in
    the others as other seeds might have given them.
    """

    f: Array
    quantiles: dict[str, Array]
    variants: dict[str, Array]


def pooled(runner: Runner, f: Array, samples: Array, blim: float | None) -> Pooled:
    found = {name: quantiles(x) for name, x in zip(KEPT, samples, strict=True)}
    curves = {name: found[name][:, MEDIAN] for name in KEPT}
    curves["risk"] = f * np.nan if blim is None else risk(samples[2], blim)
    variants = {name: x[:, None] for name, x in curves.items()}
    if (count := samples.shape[2]) == 1:
        return Pooled(f, found, variants)
    groups, random = runner.groups(), np.random.default_rng(runner.world.seed)
    shares = np.array([len(x) for x in groups]) / count
    weights = random.multinomial(len(groups), shares, _VARIANTS).T / len(groups) - shares[:, None]
    weights = np.column_stack([0 * shares, weights * np.sqrt(len(groups) / (len(groups) - 1))])
    for name, x in (("landings", samples[0]), ("ssb", samples[2])):
        parts = np.hstack([quantiles(x[:, group], (0.5,)) for group in groups])
        variants[name] = variants[name] + parts @ weights
    if blim is not None:
        parts = np.column_stack([risk(samples[2][:, group], blim) for group in groups])
        variants["risk"] = variants["risk"] + parts @ weights
    return Pooled(f, found, variants)


def chosen_scan(runner: Runner, blim: float | None) -> Array:
    """F values for every point: close together about the peak of landings, and at each risk.

    A few replicates on a wide scan show where those are.
    """
    f = np.append(0, np.geomspace(0.004, HIGHEST_F, 59))
    samples = runner._replace(replicates=min(runner.replicates, 4 * RUN), executor=None).samples(f)
    landings = quantiles(samples[0], (0.5,))[:, 0]

    def where(curve: Array, level: float) -> float:
        return float(np.clip(f_scan.rises_through(f, curve, level), f[1], HIGHEST_F))

    far = min(1.15 * where(-landings, -0.9 * landings.max()), HIGHEST_F)
    near = max(min(far, 3 * f[landings.argmax()]), f[1])
    widest = narrowest = near / f_scan.ENOUGH
    spans = []
    if blim is not None:
        low, high, half = (where(risk(samples[2], blim), x) for x in (0.02, 0.1, 0.5))
        spans = [(0.88 * low, 1.08 * high), (0.9 * half, 1.1 * half)]
        far, narrowest = min(max(far, 1.25 * half), HIGHEST_F), min(widest, low / 6)
    # The steps change gradually, so that the smoother has neighbours on both sides.
    chosen = [0.0]
    while (last := chosen[-1]) < far:
        step = np.clip(_STEP * last, narrowest, widest + _STEP * max(last - near, 0))
        chosen.append(last + step if last + 1.3 * step < far else far)
    for start, end in spans:
        for value in np.geomspace(start, end, 8):
            if value < far and np.abs(np.subtract(chosen, value)).min() > 0.015 * value:
                chosen.append(value)
    return np.unique(np.round(chosen, 7))
