"""Reference points when recruitment and advice are noisy, as in ICES's EqSim."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._core.results import Result, flat_frame
from fishref._core.workers import require_executor
from fishref._engine.operating_model import OperatingModel, Samples
from fishref._engine.rates_at_age import BIOLOGY, SELECTION
from fishref._notes import (
    Note,
    Notes,
    detail,
    keeps_notes,
    merged,
    note,
    raise_warnings,
    warn,
    warnings_in,
)
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, POSITIVE, Flag, Range, Whole
from fishref._spec.arguments import SEED, argument, number, numbers
from fishref.analysis.dynamics.f_terms import notes_on_f_terms
from fishref.analysis.dynamics.future_rates import (
    future_rates,
    last_year_with_f,
    latest_years,
    pooled_years,
    require_history,
    years_in_words,
)
from fishref.analysis.dynamics.future_recruits import (
    CORRELATION,
    STANDARD_DEVIATION,
    CurvesOrMix,
    RecruitmentOptions,
    future_recruits,
)
from fishref.analysis.dynamics.history.history import History
from fishref.analysis.dynamics.simulation import f_scan
from fishref.analysis.dynamics.simulation.checks import PointWarning, check_points
from fishref.analysis.dynamics.simulation.points import (
    LocatedPoints,
    SimulatedPoints,
    locate_points,
    points_of,
)
from fishref.analysis.dynamics.simulation.replicates import (
    MEDIAN,
    QUANTILES,
    LongRunCurves,
    Simulator,
    chosen_scan,
    long_run_curves,
)
from fishref.errors import FishrefError

if TYPE_CHECKING:
    from concurrent.futures import Executor

    import pandas as pd

_TARGET_F = Range("a fishing mortality from 0 to 20", 0, 20)
_LONGEST_SCAN = 1000
# By default, rates are drawn from so many of the history's last years.
_RATE_YEARS = 10
_KEPT_YEARS = 50


class SimulationContext(NamedTuple):
    """What the figure and ICES's chain need of a simulation."""

    # The curves that risks are read from, and those on a fine grid if nothing is random.
    curves: LongRunCurves
    exact: LongRunCurves | None
    simulator: Simulator
    fbar_ages: tuple[int, int]
    point_warnings: list[PointWarning]

    def located(self) -> LocatedPoints:
        """It is large, and so is made again and not kept."""
        return locate_points(self.curves, self.exact)


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Simulation(Result):
    """A stock's long run at each F of a scan. Its table is that of its `points`."""

    points: SimulatedPoints
    f: Array
    blim: float | None
    trigger: float
    notes: Notes
    _quantiles: dict[str, Array]
    _risk: Array
    _context: SimulationContext

    def to_frame(self) -> pd.DataFrame:
        """A row for each point."""
        return self.points.to_frame()

    def curves(self) -> pd.DataFrame:
        """A row for each F: the risk, and the median `landings`, `catch`, `ssb` and `recruits`.

        Each has a `_lower` and an `_upper` column, between which lie 90% of the years.
        """
        places = {"": MEDIAN, "_lower": QUANTILES.index(0.05), "_upper": QUANTILES.index(0.95)}
        columns = {"f": self.f, "risk": self._risk}
        for name in Samples._fields:
            for ending, place in places.items():
                columns[name + ending] = self._quantiles[name][:, place]
        return flat_frame(columns).set_index("f")


@keeps_notes
def simulate(
    history: History,
    recruitment: CurvesOrMix,
    *,
    sigma: float | None = None,
    autocorrelation: float | Literal["estimate"] = 0.0,
    trim: float | None = 3.0,
    lag: int | None = None,
    year_classes: Iterable[int] | None = None,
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
    which 5% and 50% of years have a spawning stock at or below `blim`. Landings and spawning stocks
    are in the history's unit of numbers times its unit of weight, and F is per year.

    Parameters
    ----------
    history
        An assessment's numbers, F and biology by year and age.
    recruitment
        A curve, a batch of curves, or the result of `fit.recruitment_mix`. Replicates take them in
        turn. A curve gives the median recruits.
    sigma
        The standard deviation of log recruits about the curve. A mix has its own.
    autocorrelation
        The correlation of those deviations from year to year, or "estimate".
    trim
        The most standard deviations that they stray, or None for no limit. EqSim's is 3.
    lag
        The years from spawning to recruitment, if that is not the first age.
    year_classes
        The years of spawning from which a curve's autocorrelation is estimated. By default, all. A
        mix has its own.
    f
        The target F to scan, best 30 or more. By default fishref chooses a scan.
    fbar_ages
        The first and last age of mean F, if the history does not have them.
    biology_years, selectivity_years
        Each simulated year draws M, maturity and weights from one of the first, and selectivity
        and discarding from one of the second. By default, the last ten.
    mean_biology, mean_selectivity
        Use the means over those years instead.
    advice_cv, advice_phi
        The standard deviation of each year's new error in log F, and the error's autocorrelation.
    trigger
        The spawning stock below which the target falls in proportion. With 0 it never does.
    ssb_cv
        The standard deviation of the error in the log spawning stock that this rule sees.
    blim
        The spawning stock whose risk is counted. Without it there is no "p05" or "p50".
    replicates, years
        The number of stocks, and the years for which each is fished. Of fewer than 100 years, the
        last half are pooled.
    seed
        The seed of the random numbers.
    block, executor
        The replicates computed at once, and a `concurrent.futures.Executor` to share the blocks
        among. Neither changes the result.

    Returns
    -------
    Simulation
        Its `points` are "msy", "msy_lower", "msy_upper", "p05" and "p50", each with its Monte
        Carlo error. `curves()` has the medians and the risk at each F.

    Notes
    -----
    With the curve g, and a new standard normal for each z, the recruits and the F of year t are:

        R(t) = g(SSB(t - lag)) exp(sigma x(t)),  x(t) = rho x(t - 1) + sqrt(1 - rho²) z
        F(t) = target min(1, SSB(t) exp(ssb_cv z) / trigger) exp(e(t))
        e(t) = advice_phi e(t - 1) + advice_cv z

    References
    ----------
    The method is that of `eqsim_run`, in ICES's R package msy 0.1.19. It is checked against that
    for North Sea plaice, cod and saithe.

    Examples
    --------
    The data are simulated, and the run is far smaller than one for advice should be.

    >>> import fishref as fr
    >>> history = fr.History.from_frame(fr.io.example_data("simulated-history"), plus_group=True)
    >>> mix = fr.fit.recruitment_mix(history.pairs(), draws=50)
    >>> run = simulate(history, mix, fbar_ages=(5, 10), blim=30000, replicates=50, years=100)
    >>> round(run.points["msy"].f, 1)
    0.3
    """
    require_history(history, "A simulation")
    require_executor(executor)
    if blim is not None:
        blim = number(blim, "blim", POSITIVE)
    if block is not None:
        block = argument(Whole(1, 10**7), block, "block")
    years = argument(Whole(10, 10_000), years, "years")
    replicates = argument(Whole(2, 10**7), replicates, "replicates")

    # The rates that each simulated year draws from.
    recent_years = latest_years(history, _RATE_YEARS, last_year_with_f(history))
    if biology_years is None:
        biology_years = recent_years
    if selectivity_years is None:
        selectivity_years = recent_years
    biology = pooled_years(history, biology_years, "biology_years")
    selection = pooled_years(history, selectivity_years, "selectivity_years")
    rates = future_rates(history, biology, selection, fbar_ages)
    at_age = rates.at_age
    if argument(Flag(), mean_biology, "mean_biology"):
        at_age = at_age.averaged(BIOLOGY)
    if argument(Flag(), mean_selectivity, "mean_selectivity"):
        at_age = at_age.averaged(SELECTION)

    if year_classes is not None:
        year_classes = pooled_years(history, year_classes, "year_classes").years
    options = RecruitmentOptions(recruitment, sigma, autocorrelation, trim, lag, year_classes)
    recruits = future_recruits(history, rates, options)
    model = OperatingModel(
        rates=at_age,
        plus_group=history.plus_group,
        lag=recruits.lag,
        curves=recruits.curves,
        first_recruits=recruits.mean_recruits,
        trim=recruits.trim,
        advice_cv=number(advice_cv, "advice_cv", STANDARD_DEVIATION),
        advice_phi=number(advice_phi, "advice_phi", CORRELATION),
        ssb_cv=number(ssb_cv, "ssb_cv", STANDARD_DEVIATION),
        trigger=number(trigger, "trigger", NON_NEGATIVE),
        years=years,
        kept_years=min(_KEPT_YEARS, years // 2),
        seed=argument(SEED, seed, "seed"),
    )
    simulator = Simulator(model, replicates, block, executor)
    _warn_of_unused(simulator)
    notes = [
        *rates.notes,
        *notes_on_f_terms(history, rates, f_is_given=f is not None),
        _note_on_years("Biology", biology.years, mean_biology),
        _note_on_years("Selectivity", selection.years, mean_selectivity),
        recruits.description,
        *_notes_on_model(simulator),
        *recruits.fit_notes,
        *warnings_in(history.notes),
    ]
    return _scanned(simulator, f, blim, rates.fbar_ages, notes)


def _scanned(
    simulator: Simulator,
    given_f: ArrayLike | None,
    blim: float | None,
    fbar_ages: tuple[int, int],
    notes: list[Note],
) -> Simulation:
    """Run the replicates at each F, and read the points off their curves."""
    own_scan = given_f is None
    f = chosen_scan(simulator, blim) if given_f is None else checked_scan(given_f)
    curves = long_run_curves(simulator, f, blim)
    # With nothing random there is one replicate, so a fine grid costs little.
    exact = None
    if not simulator.model.is_random:
        exact = long_run_curves(simulator, f_scan.fine_grid(f), blim)
    # On a user's own scan, the risks are read between the user's F, as EqSim reads them.
    for_risks = exact if exact is not None and own_scan else curves

    located = locate_points(for_risks, exact)
    points = points_of(located, own_scan)
    point_warnings = check_points(simulator, f, located, own_scan)
    of_points = [*points.notes, *(found.warning for found in point_warnings)]
    raise_warnings(of_points)
    return Simulation(
        points=points,
        f=f,
        blim=blim,
        trigger=simulator.model.trigger,
        notes=merged(notes, of_points),
        quantiles=curves.quantiles,
        risk=curves.found("risk"),
        # An executor cannot be pickled.
        context=SimulationContext(
            for_risks, exact, simulator._replace(executor=None), fbar_ages, point_warnings
        ),
    )


def checked_scan(given: ArrayLike) -> Array:
    f = np.unique(numbers(given, "f", _TARGET_F))
    if not f_scan.FEWEST <= len(f) <= _LONGEST_SCAN:
        raise FishrefError(
            f"f has {len(f)} different values, but a scan needs from {f_scan.FEWEST} to "
            f"{_LONGEST_SCAN}. Leave it out for fishref to choose them."
        )
    return f


def _warn_of_unused(simulator: Simulator) -> None:
    """What the user gave that has no effect."""
    model = simulator.model
    if simulator.replicates < model.curves.size and not model.curves.resampled:
        warn(
            "curves_unused",
            f"Only {simulator.replicates} of the {model.curves.size} curves get a replicate.",
        )
    if model.advice_phi and not model.advice_cv:
        warn("argument_unused", "advice_phi does nothing while advice_cv is 0.")
    if model.ssb_cv and not model.trigger:
        warn("argument_unused", "ssb_cv does nothing while trigger is 0.")


def _note_on_years(rates: str, years: Sequence[int], is_mean: bool) -> Note:
    if is_mean:
        how = "the mean of"
    elif len(years) > 1:
        how = "drawn from"
    else:
        how = "that of"
    return note(f"{rates.lower()}_years", f"{rates} is {how} {years_in_words(years)}.")


def _notes_on_model(simulator: Simulator) -> list[Note]:
    model = simulator.model
    notes = []
    if model.advice_cv:
        errors = f"Advice errs with a cv of {model.advice_cv:g} and a phi of {model.advice_phi:g}."
        notes.append(note("advice_error", errors))
    if model.trigger:
        notes.append(note("advice_rule", f"F falls below a spawning stock of {model.trigger:.6g}."))
    if model.is_random:
        size = (
            f"{simulator.replicates} replicates of {model.years} years, of which the last "
            f"{model.kept_years} are pooled."
        )
        notes.append(detail("replicates", size))
    else:
        notes.append(note("nothing_random", "Nothing is random."))
    return notes
