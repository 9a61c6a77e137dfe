"""Reference points when recruitment and advice are noisy, as in ICES's EqSim."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._core.results import Result, flat_frame
from fishref._core.workers import require_executor
from fishref._engine.operating_model import KEPT, OperatingModel
from fishref._engine.rates_at_age import BIOLOGY, GEAR
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, POSITIVE, Flag, Range, Whole
from fishref._spec.arguments import SEED, argument, number, numbers
from fishref.analysis.dynamics.future_recruits import CORRELATION, SPREAD, recruiting
from fishref.analysis.dynamics.history.history import History
from fishref.analysis.dynamics.history.rates import (
    basis_of,
    in_words,
    last_fished,
    require_history,
    years_in,
)
from fishref.analysis.dynamics.simulation import f_scan
from fishref.analysis.dynamics.simulation.checks import doubts
from fishref.analysis.dynamics.simulation.points import Reading, SimulatedPoints, points_of, read
from fishref.analysis.dynamics.simulation.replicates import (
    MEDIAN,
    QUANTILES,
    Pooled,
    Runner,
    chosen_scan,
    pooled,
)
from fishref.analysis.points.names import describe
from fishref.errors import ExtrapolationWarning, FishrefError, SearchEdgeWarning, warn

if TYPE_CHECKING:
    from concurrent.futures import Executor

    import pandas as pd

TARGET_F = Range("a fishing mortality from 0 to 20", 0, 20)
_USUAL_YEARS, _KEPT_YEARS, _MOST_F = 10, 50, 1000


class Simulated(NamedTuple):
    # The curves that risks are read from, and those on a fine grid if nothing is random.
    curves: Pooled
    exact: Pooled | None
    runner: Runner
    fbar_ages: tuple[int, int]
    # Sentences, each with the point that it is about.
    doubts: list[tuple[str, str]]

    @property
    def reading(self) -> Reading:
        """It is large, and quick to make again."""
        return read(self.curves, self.exact)


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Simulation(Result):
    """A stock's long run at each F of a scan. Its table is that of its `points`."""

    points: SimulatedPoints
    f: Array
    blim: float | None
    trigger: float
    notes: tuple[str, ...]
    _quantiles: dict[str, Array]
    _risk: Array
    _context: Simulated

    def to_frame(self) -> pd.DataFrame:
        return self.points.to_frame()

    def curves(self) -> pd.DataFrame:
        """A row for each F: the risk, and the median `landings`, `catch`, `ssb` and `recruits`.

        Each has a `_lower` and an `_upper` column, between which lie 90% of the years.
        """
        places = {"": MEDIAN, "_lower": QUANTILES.index(0.05), "_upper": QUANTILES.index(0.95)}
        columns = {x + end: self._quantiles[x][:, n] for x in KEPT for end, n in places.items()}
        return flat_frame({"f": self.f, "risk": self._risk} | columns).set_index("f")


def points_to_show(result: Simulation) -> pd.DataFrame:
    """The chief columns of its table, with the points under their usual names."""
    table = result.to_frame().drop(columns=["landings_error", "ssb_error", "recruits"])
    return table.rename(index=describe)


def simulate(
    history: History,
    recruitment: Any,
    *,
    sigma: float | None = None,
    autocorrelation: float | Literal["estimate"] = 0.0,
    trim: float | None = 3.0,
    lag: int | None = None,
    f: ArrayLike | None = None,
    fbar_ages: Sequence[int] | None = None,
    biology_years: Iterable[int] | None = None,
    selectivity_years: Iterable[int] | None = None,
    mean_biology: bool = False,
    mean_selectivity: bool = False,
    advice_cv: float = 0.0,
    advice_phi: float = 0.0,
    ssb_cv: float = 0.0,
    trigger: float = 0.0,
    blim: float | None = None,
    replicates: int = 1000,
    years: int = 200,
    seed: int = 0,
    block: int | None = None,
    executor: Executor | None = None,
) -> Simulation:
    """Fish many replicates of a stock for many years at each F, and pool their last 50 years.

    FMSY gives the highest median landings, and its range 95% of that. "p05" and "p50" are the F at
    which 5% and 50% of years have a spawning stock at or below `blim`. Checked against R's msy.

    Parameters
    ----------
    recruitment
        A curve, a batch of curves, or the result of `fit.recruitment_mix`. Replicates take them in
        turn. A curve gives the median recruits.
    sigma, autocorrelation, trim
        The standard deviation of log recruits, which a mix has of its own; their correlation from
        year to year, or "estimate"; and the most standard deviations that they stray, or None.
    lag
        The years from spawning to recruitment, if that is not the first age.
    f, fbar_ages
        The F to scan, best 30 or more, and the ages of its mean. By default fishref chooses a scan.
    biology_years, selectivity_years
        Each simulated year draws M, maturity and weights from one of the first, and selectivity
        and discarding from one of the second. By default, the last ten.
    mean_biology, mean_selectivity
        Use the means over those years instead.
    advice_cv, advice_phi
        The F realised is the target times exp(e), with e(t) = phi e(t - 1) + cv z.
    trigger, ssb_cv
        Below this spawning stock the target falls in proportion; and the error with which the
        stock is seen.
    block, executor
        The replicates computed at once, and a `concurrent.futures.Executor` to share the blocks
        among. Neither changes the result.
    """
    require_history(history, "A simulation")
    require_executor(executor)
    last = last_fished(history)
    usual = range(last + 1 - _USUAL_YEARS, last + 1)
    biology = years_in(history, biology_years, "biology_years", usual)
    gear = years_in(history, selectivity_years, "selectivity_years", usual)
    vitals, _, ages, notes = basis = basis_of(history, biology, gear, fbar_ages)
    for name, names, used, mean in (
        ("biology", BIOLOGY, biology, mean_biology),
        ("selectivity", GEAR, gear, mean_selectivity),
    ):
        vitals = vitals.averaged(names) if argument(Flag(), mean, f"mean_{name}") else vitals
        how = "the mean of" if mean else "drawn from" if used.years[1:] else "that of"
        notes.append(f"{name.capitalize()} is {how} {in_words(used.years)}.")
    recruits = recruiting(history, basis, recruitment, sigma, autocorrelation, trim, lag)
    years = argument(Whole(10, 10_000), years, "years")
    world = OperatingModel(
        vitals=vitals,
        plus_group=history.plus_group,
        lag=recruits.lag,
        curves=recruits.curves,
        first_recruits=recruits.usual,
        trim=recruits.trim,
        advice_cv=number(advice_cv, "advice_cv", SPREAD),
        advice_phi=number(advice_phi, "advice_phi", CORRELATION),
        ssb_cv=number(ssb_cv, "ssb_cv", SPREAD),
        trigger=number(trigger, "trigger", NON_NEGATIVE),
        years=years,
        kept=min(_KEPT_YEARS, years // 2),
        seed=argument(SEED, seed, "seed"),
    )
    runner = Runner(
        world,
        argument(Whole(2, 10**7), replicates, "replicates"),
        None if block is None else argument(Whole(1, 10**7), block, "block"),
        executor,
    )
    if runner.replicates < len(world.curves.sigma) and not world.curves.resampled:
        warn(f"Only {runner.replicates} of the {len(world.curves.sigma)} curves get a replicate.")
    notes += [recruits.note, *_of_advice(world)]
    return simulation_of(runner, f, blim, ages, notes)


def simulation_of(
    runner: Runner, given: ArrayLike | None, blim: float | None, ages: Any, notes: list[str]
) -> Simulation:
    blim, world = None if blim is None else number(blim, "blim", POSITIVE), runner.world
    f = chosen_scan(runner, blim) if given is None else checked_scan(given)
    samples, exact = runner.samples(f), None
    curves = pooled(runner, f, samples, blim)
    if world.is_random:
        notes = [*notes, f"{runner.replicates} replicates of {world.years} years, of which the "
                 f"last {world.kept} are pooled."]  # fmt: skip
    else:
        fine = f_scan.fine_grid(f)
        exact = pooled(runner, fine, runner.samples(fine), blim)
        notes = [*notes, "Nothing is random."]
    risks = exact if exact and given is None else curves
    reading = read(risks, exact)
    points = points_of(reading, given is None)
    for name, point in points.items():
        if point.note and not np.isnan(reading.places[name][0]):
            warn(f"{describe(name)}: {point.note}", SearchEdgeWarning)
    cautions = doubts(runner, f, reading, own_scan=given is None)
    for _, sentence in cautions:
        warn(sentence, ExtrapolationWarning)
    return Simulation(
        points=points,
        f=f,
        blim=blim,
        trigger=world.trigger,
        notes=(*notes, *(sentence for _, sentence in cautions)),
        quantiles=curves.quantiles,
        risk=curves.variants["risk"][:, 0],
        context=Simulated(risks, exact, runner._replace(executor=None), ages, cautions),
    )


def checked_scan(given: ArrayLike) -> Array:
    f = np.unique(numbers(given, "f", TARGET_F))
    if not f_scan.FEWEST <= len(f) <= _MOST_F:
        raise FishrefError(
            f"f has {len(f)} different values, but a scan needs from {f_scan.FEWEST} to {_MOST_F}. "
            "Leave it out for fishref to choose them."
        )
    return f


def _of_advice(world: OperatingModel) -> list[str]:
    errors = f"Advice errs with a cv of {world.advice_cv:g} and a phi of {world.advice_phi:g}."
    rule = f"F falls below a spawning stock of {world.trigger:.6g}."
    notes = [errors] * bool(world.advice_cv) + [rule] * bool(world.trigger)
    for name, given, needed, has in (
        ("advice_phi", world.advice_phi, "advice_cv", world.advice_cv),
        ("ssb_cv", world.ssb_cv, "trigger", world.trigger),
    ):
        if given and not has:
            warn(f"{name} does nothing while {needed} is 0.")
    return notes
