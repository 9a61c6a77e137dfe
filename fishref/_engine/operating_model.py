"""Replicates of a stock, fished for many years at each of several F, as in ICES's EqSim."""

from collections import deque
from typing import NamedTuple

import numpy as np

from fishref._engine.population import Population
from fishref._engine.random_recruits import Curves, autocorrelated
from fishref._engine.rates_at_age import RatesAtAge
from fishref._numerics import Array, Indices

# Each stream of random numbers serves this many replicates, whichever worker computes them.
REPLICATES_PER_STREAM = 25
# The year classes that a stock starts with, as in EqSim.
_FIRST_YEAR_CLASSES = 50


class OperatingModel(NamedTuple):
    """All that is simulated, but for the target F."""

    rates: RatesAtAge
    plus_group: bool
    # The years from spawning to recruitment.
    lag: int
    curves: Curves
    # Each year's recruits, until the simulated stock has spawned its own.
    first_recruits: float
    # The lowest and highest deviations of log recruits, in standard deviations.
    trim: tuple[float, float]
    # The F realised is the target times exp(e), where e(t) = phi e(t - 1) + cv z.
    advice_cv: float
    advice_phi: float
    # Below the trigger, the target falls in proportion to SSB, which is seen with this error.
    ssb_cv: float
    trigger: float
    years: int
    # So many of the last years are kept as samples.
    kept_years: int
    seed: int

    @property
    def is_random(self) -> bool:
        """Can two replicates differ?"""
        rates_vary = any(
            not np.allclose(rate, rate[:, :1], rtol=1e-12, atol=0)
            for rate in self.rates
            if isinstance(rate, np.ndarray)
        )
        advice_errs = self.advice_cv or (self.ssb_cv and self.trigger)
        recruits_vary = self.curves.sigma.any() or self.curves.differ()
        return bool(rates_vary or advice_errs or recruits_vary)


class Samples(NamedTuple):
    """The kept years of a simulation. Each array is by target F, replicate and year."""

    landings: Array
    catch: Array
    ssb: Array
    recruits: Array


class Deviates(NamedTuple):
    """All that is random, by year and replicate. Every target F meets the same."""

    # These multiply the curve's recruits, the target F, and the SSB that the advice rule sees.
    recruitment: Array
    advice: Array
    observation: Array
    # The columns of the rates that are drawn.
    biology_year: Indices
    selection_year: Indices


def _draw_deviates(model: OperatingModel, curves: Curves, streams: range, dtype: type) -> Deviates:
    normals = []
    uniforms = []
    for stream in streams:
        random = np.random.default_rng([model.seed, stream])
        normals.append(random.standard_normal((3, model.years, REPLICATES_PER_STREAM)))
        uniforms.append(random.random((2, model.years, REPLICATES_PER_STREAM)))
    recruitment, advice, observation = np.concatenate(normals, axis=-1)[..., : curves.size]
    biology, selection = np.concatenate(uniforms, axis=-1)[..., : curves.size]
    # The standard deviation at which the advice error settles.
    advice_sd = model.advice_cv / np.sqrt(1 - model.advice_phi**2)
    return Deviates(
        recruitment=curves.multipliers(recruitment, model.trim).astype(dtype),
        advice=np.exp(advice_sd * autocorrelated(advice, model.advice_phi)).astype(dtype),
        observation=np.exp(model.ssb_cv * observation).astype(dtype),
        biology_year=(biology * model.rates.m.shape[1]).astype(int),
        selection_year=(selection * model.rates.selectivity.shape[1]).astype(int),
    )


def run_replicates(model: OperatingModel, targets: Array, streams: range) -> Samples:
    """Fish the replicates of these streams at each target F. With nothing random there is one.

    As in EqSim, spawning meets the mortality of the year before, so that the advice rule need not
    be solved for F. Each kept SSB is paired with the catch of that earlier year too.
    """
    is_random = model.is_random
    replicates = REPLICATES_PER_STREAM * len(streams) if is_random else 1
    # Single precision is twice as fast, and its error of 1e-6 is lost in that of the sampling.
    dtype = np.float32 if is_random else np.float64
    curves = model.curves.for_replicates(REPLICATES_PER_STREAM * streams[0] + np.arange(replicates))
    deviates = _draw_deviates(model, curves, streams, dtype)
    all_rates = model.rates.mapped(lambda rate: rate.astype(dtype))
    target: Array = np.asarray(targets[:, None], dtype)
    # A collapsed stock must not underflow, which is slow.
    fewest_recruits = dtype(1e-15 * model.first_recruits)
    kept = Samples(*np.empty((4, model.kept_years, len(targets), replicates), dtype))
    first_kept_year = model.years - model.kept_years

    # Numbers are by age, target and replicate. They start at the equilibrium of each target.
    f = target
    last_years_rates = all_rates.drawn(deviates.biology_year[0], deviates.selection_year[0])
    stock = Population.settled(
        model.first_recruits, last_years_rates.survival(f), model.plus_group, _FIRST_YEAR_CLASSES
    )
    past_ssb = deque[Array](maxlen=model.lag)
    for year in range(model.years):
        rates = all_rates.drawn(deviates.biology_year[year], deviates.selection_year[year])

        # Recruitment and spawning. Here `f` is still last year's.
        spawning_per_fish = rates.spawning_per_fish(f, mortality=last_years_rates)
        if year > model.lag:
            parents = past_ssb[0] if model.lag else stock.total(spawning_per_fish)
            recruits = curves.recruits(parents) * deviates.recruitment[year]
            stock.recruit(np.maximum(recruits, fewest_recruits))
        else:
            stock.recruit(model.first_recruits)
        ssb = stock.total(spawning_per_fish)
        past_ssb.append(ssb)
        row = year - first_kept_year
        if row >= 0:
            kept.ssb[row] = ssb
            kept.recruits[row] = stock.numbers[0]

        # Advice.
        f = target * deviates.advice[year]
        if model.trigger and year >= model.lag:
            f *= np.minimum(ssb * deviates.observation[year] / dtype(model.trigger), 1)

        # Fishing. The catch goes in the row of next year's SSB.
        survival = rates.survival(f)
        if 0 <= row + 1 < model.kept_years:
            caught = rates.share_caught(f, survival)
            kept.landings[row + 1] = stock.total(caught * rates.landings_per_fish_caught())
            caught *= rates.weight_per_fish_caught()
            if rates.fixed_f is not None:
                caught += rates.fixed_catch_per_fish(f, survival)
            kept.catch[row + 1] = stock.total(caught)
        # The starting numbers stay until they have spawned the first recruits.
        if year >= model.lag:
            stock.age(survival)
        last_years_rates = rates
    return Samples(*(np.moveaxis(by_year, 0, -1) for by_year in kept))
