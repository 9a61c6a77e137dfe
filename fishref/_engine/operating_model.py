"""Replicates of a stock, fished for many years at each of several F, as in ICES's EqSim."""

from collections import deque
from typing import NamedTuple

import numpy as np

from fishref._engine.population import Population
from fishref._engine.random_recruits import Curves, autocorrelated
from fishref._engine.rates_at_age import RatesAtAge
from fishref._numerics import Array, Indices

# Each run of this many replicates has random numbers of its own, whoever computes it.
RUN = 25
# The year classes that a stock starts with, as in EqSim.
_FIRST_CLASSES = 50
KEPT = ("landings", "catch", "ssb", "recruits")


class OperatingModel(NamedTuple):
    """All that is simulated but the F. `advice_cv` is the deviation of each year's new error."""

    vitals: RatesAtAge
    plus_group: bool
    lag: int
    curves: Curves
    first_recruits: float
    trim: tuple[float, float]
    advice_cv: float
    advice_phi: float
    ssb_cv: float
    trigger: float
    years: int
    kept: int
    seed: int

    @property
    def is_random(self) -> bool:
        """Can two replicates differ?"""
        arrays = (x for x in self.vitals if x is not None)
        sampled = not all(np.allclose(x, x[:, :1], rtol=1e-12, atol=0) for x in arrays)
        errors = self.advice_cv or (self.ssb_cv and self.trigger) or self.curves.sigma.any()
        return bool(sampled or errors or self.curves.differ())


class Deviates(NamedTuple):
    """By year and replicate: three multipliers, and the years of biology and of gear drawn."""

    recruits: Array
    advice: Array
    seen: Array
    biology: Indices
    gear: Indices


def _luck(world: OperatingModel, curves: Curves, runs: range, kind: type) -> Deviates:
    normals, uniforms = [], []
    for run in runs:
        random = np.random.default_rng([world.seed, run])
        normals.append(random.standard_normal((3, world.years, RUN)))
        uniforms.append(random.random((2, world.years, RUN)))
    count = len(curves.sigma)
    z, u = (np.concatenate(x, axis=-1)[..., :count] for x in (normals, uniforms))
    spread = world.advice_cv / np.sqrt(1 - world.advice_phi**2)
    return Deviates(
        curves.deviations(z[0], world.trim).astype(kind),
        np.exp(spread * autocorrelated(z[1], world.advice_phi)).astype(kind),
        np.exp(world.ssb_cv * z[2]).astype(kind),
        (u[0] * world.vitals.m.shape[1]).astype(int),
        (u[1] * world.vitals.selectivity.shape[1]).astype(int),
    )


def replicate(world: OperatingModel, targets: Array, runs: range) -> Array:
    """Each of `KEPT`, by target F, replicate and kept year. With nothing random there is one.

    Spawning meets the mortality of the year before, so that the advice rule is explicit. Each
    kept spawning stock is paired with that year's catch too.
    """
    # Single precision is twice as fast, and its error of 1e-6 is lost in that of the sampling.
    kind, count = (np.float32, RUN * len(runs)) if world.is_random else (np.float64, 1)
    curves = world.curves.for_replicates(RUN * runs[0] + np.arange(count))
    luck, vitals = _luck(world, curves, runs, kind), world.vitals.mapped(lambda x: x.astype(kind))
    target: Array = np.asarray(targets[:, None], kind)
    f = target
    # A collapsed stock must not underflow, which is slow.
    fewest = kind(1e-15 * world.first_recruits)

    before = vitals.drawn(luck.biology[0], luck.gear[0])
    survival = before.survival(f)
    survival[-1] *= world.plus_group
    stock = Population.settled(world.first_recruits, survival)
    stock.numbers[-1] *= 1 - survival[-1] ** max(_FIRST_CLASSES + 1 - len(survival), 1)
    spawned = deque[Array](maxlen=world.lag)
    kept = np.empty((len(KEPT), world.kept, len(targets), count), kind)
    for year in range(world.years):
        now = vitals.drawn(luck.biology[year], luck.gear[year])
        spawning = now.maturity * now.weight * before.spared(f)
        if year > world.lag:
            parents = spawned[0] if world.lag else stock.total(spawning)
            stock.recruit(np.maximum(curves.recruits(parents) * luck.recruits[year], fewest))
        else:
            stock.recruit(world.first_recruits)
        spawned.append(ssb := stock.total(spawning))
        f = target * luck.advice[year]
        if world.trigger and year >= world.lag:
            f *= np.minimum(ssb * luck.seen[year] / kind(world.trigger), 1)
        if (row := year - world.years + world.kept) >= 0:
            kept[2:, row] = ssb, stock.numbers[0]
        survival = now.survival(f)
        if 0 <= row + 1 < world.kept:
            caught = now.caught(f, survival)
            kept[0, row + 1] = stock.total(caught * now.landings())
            kept[1, row + 1] = stock.total(np.multiply(caught, now.catch(), out=caught))
        survival[-1] *= world.plus_group
        # The first ages stay until they have spawned the first recruits.
        if year >= world.lag:
            stock.age(survival)
        before = now
    return np.moveaxis(kept, 1, -1)
