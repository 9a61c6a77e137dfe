"""ICES's chain of reference points, from Blim to a precautionary FMSY."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Literal, NamedTuple

import attrs
import numpy as np

from fishref._core.layout import Column, Layout, Table, layout_of, table_of
from fishref._core.number_formats import figure
from fishref._core.results import Result, context_of, flat_frame
from fishref._notes import (
    HeldBack,
    Note,
    Notes,
    detail,
    keeps_notes,
    merged,
    note,
    raise_warnings,
    warn,
)
from fishref._numerics import Array
from fishref._spec import POSITIVE
from fishref._spec.arguments import number
from fishref.analysis import History, Simulation, simulate
from fishref.analysis.dynamics.future_rates import require_history, rereadable, years_in_words
from fishref.analysis.dynamics.future_recruits import STANDARD_DEVIATION, CurvesOrMix, fitted_curves
from fishref.analysis.dynamics.simulation import f_scan
from fishref.analysis.dynamics.simulation.points import (
    LocatedPoints,
    SimulatedPoint,
    monte_carlo_error,
)
from fishref.analysis.dynamics.simulation.replicates import quantiles
from fishref.errors import FishrefError
from fishref.fit import recruitment_mix
from fishref.schedules import Recruitment

if TYPE_CHECKING:
    from concurrent.futures import Executor

    import pandas as pd

# The standard normal's 95th percentile, as ICES rounds it.
_Z95 = 1.645
_DEFAULT_SSB_SIGMA = 0.2
# The steps of the chain, in the order of its table.
LABELS = {
    "blim": "Blim",
    "bpa": "Bpa",
    "flim": "Flim",
    "fmsy_uncapped": "Uncapped FMSY",
    "fmsy_lower_uncapped": "Its lower end",
    "fmsy_upper_uncapped": "Its upper end",
    "trigger": "MSY Btrigger",
    "fpa": "Fpa",
    "fmsy": "FMSY",
    "fmsy_lower": "Lower FMSY",
    "fmsy_upper": "Upper FMSY",
    "b5": "5th percentile of SSB",
}
_UNCAPPED = {name: f"{name}_uncapped" for name in ("fmsy", "fmsy_lower", "fmsy_upper")}


class _Step(NamedTuple):
    """A value of the chain, its Monte Carlo error, and how it was found or why it was not."""

    value: float
    error: float
    basis: str


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Advice(Result):
    """The reference points of the chain. Its table has each step, with its Monte Carlo error.

    `fpa` is Fp.05, and `capped` is whether it lowered FMSY. `runs` has the three simulations:
    "flim", "fmsy" and "fpa". A value that was not found is NaN, and its step says why.
    """

    blim: float
    bpa: float
    flim: float
    trigger: float
    fpa: float
    fmsy: float
    fmsy_lower: float
    fmsy_upper: float
    capped: bool
    runs: Mapping[str, Simulation]
    notes: Notes
    # Release 1.1.0 pickled each as a plain tuple.
    _steps: Mapping[str, tuple[float, float, str]]

    def to_frame(self) -> pd.DataFrame:
        """A row for each step."""
        import pandas as pd

        table = pd.DataFrame.from_dict(dict(self._steps), "index", columns=list(_Step._fields))
        return table.rename_axis("step")

    @property
    def summary(self) -> str:
        """The outcome in words."""
        if math.isnan(self.fmsy):
            return f"There is no FMSY. {_Step(*self._steps['fmsy']).basis}"
        if self.capped:
            cap = "is capped at Fp.05"
        elif self.fmsy_upper == self.fpa:
            cap = "is not capped, but its upper end is, at Fp.05"
        else:
            cap = "is not capped"
        return (
            f"FMSY is {figure(self.fmsy, 3)}, with a range of {figure(self.fmsy_lower, 3)} to "
            f"{figure(self.fmsy_upper, 3)}, and {cap}. MSY Btrigger is {figure(self.trigger)}."
        )


@keeps_notes
def advice(
    history: History,
    blim: float,
    *,
    bpa: float | None = None,
    ssb_sigma: float | None = None,
    trigger: float | None = None,
    recruitment: CurvesOrMix | None = None,
    year_classes: Iterable[int] | None = None,
    sigma: float | None = None,
    autocorrelation: float | Literal["estimate"] = "estimate",
    trim: float | None = 3.0,
    lag: int | None = None,
    fbar_ages: Sequence[int] | None = None,
    biology_years: Iterable[int] | None = None,
    selectivity_years: Iterable[int] | None = None,
    mean_biology: bool = False,
    mean_selectivity: bool = False,
    advice_cv: float = 0.212,
    advice_phi: float = 0.423,
    ssb_cv: float = 0.0,
    replicates: int = 1000,
    years: int = 200,
    seed: int = 0,
    block: int | None = None,
    executor: Executor | None = None,
) -> Advice:
    """From Blim to Bpa, Flim, FMSY and its range, MSY Btrigger, and Fp.05, which caps FMSY.

    Spawning stocks are in the history's unit of numbers times its unit of weight, and F is per
    year. `simulate` has the equations, and says more of the arguments that it shares.

    Parameters
    ----------
    history
        An assessment's numbers, F and biology by year and age.
    blim
        The spawning stock below which recruitment is impaired. It is the analyst's judgement.
    bpa, ssb_sigma
        Bpa, or else the standard deviation of the last year's log spawning stock, by default 0.2.
    trigger
        MSY Btrigger, if not Bpa.
    recruitment
        A curve, a batch of curves or a mix. By default, `fit.recruitment_mix` of the history.
    year_classes
        The years of spawning to which curves are fitted, and from which the autocorrelation is
        estimated. By default, those of a mix that is given, or else all that have recruited.
    sigma, autocorrelation, trim
        The standard deviation of log recruits, if not that of the fits; their correlation from
        year to year, which is estimated unless it is given; and the most standard deviations that
        they stray, or None.
    lag
        The years from spawning to recruitment, if that is not the first age.
    fbar_ages
        The first and last age of mean F, if the history does not have them.
    biology_years, selectivity_years
        Those from which M, maturity and weights, and selectivity and discarding, are drawn. By
        default, the last ten.
    mean_biology, mean_selectivity
        Use the means over those years instead.
    advice_cv, advice_phi
        The standard deviation of each year's new error in log F, and the error's autocorrelation.
        The defaults are those that working groups use.
    ssb_cv
        The standard deviation of the error in the log spawning stock that the advice rule sees.
    replicates, years, seed
        The number of stocks and of resampled fits, the years for which each stock is fished, and
        the seed of the random numbers.
    block, executor
        The replicates computed at once, and a `concurrent.futures.Executor` to share the blocks
        among. Neither changes the result.

    Returns
    -------
    Advice
        Each reference point, a table of the steps with their Monte Carlo errors, and the `runs`.

    Notes
    -----
    1. Bpa is Blim exp(1.645 `ssb_sigma`), and MSY Btrigger is Bpa.
    2. Flim is the F at which half of years are below Blim, with no advice error. It always takes a
       hockey stick that is fitted to the `year_classes` and breaks at Blim.
    3. FMSY and its range are found with advice error and no trigger.
    4. Fpa is Fp.05, at which 5% of years are below Blim, with advice error and the trigger.
    5. FMSY and its upper end are capped at Fpa.

    The chain is that of ICES working groups' published analyses, not of the guidelines' own text.
    Their usual script differs in three ways. Its autocorrelation is 0 by default. It takes the 5th
    percentile of SSB at the uncapped FMSY. And after some checks it raises MSY Btrigger to that.

    Examples
    --------
    The data are simulated, and the runs are far smaller than those for advice should be.

    >>> import fishref as fr
    >>> history = fr.History.from_frame(fr.io.example_data("simulated-history"), plus_group=True)
    >>> chain = advice(history, blim=30000, fbar_ages=(5, 10), replicates=25, years=60)
    >>> round(chain.bpa), round(chain.fmsy, 1), chain.capped
    (41687, 0.3, False)
    """
    require_history(history, "Advice")
    steps = _biomass_steps(blim, bpa, ssb_sigma, trigger)
    blim = steps["blim"].value
    trigger = steps["trigger"].value

    year_classes = rereadable(year_classes)
    pairs = _pairs_to_fit(history, recruitment, year_classes, lag)
    if recruitment is None:
        recruitment = recruitment_mix(pairs, draws=replicates, seed=seed)
    hockey_stick = recruitment_mix(
        pairs, ["hockey_stick"], fixed={"b": blim}, draws=replicates, seed=seed
    )

    run = partial(
        simulate,
        history,
        sigma=sigma,
        autocorrelation=autocorrelation,
        trim=trim,
        lag=lag,
        year_classes=year_classes,
        fbar_ages=fbar_ages,
        biology_years=rereadable(biology_years),
        selectivity_years=rereadable(selectivity_years),
        mean_biology=mean_biology,
        mean_selectivity=mean_selectivity,
        blim=blim,
        replicates=replicates,
        years=years,
        seed=seed,
        block=block,
        executor=executor,
    )
    run_with_error = partial(run, recruitment, advice_cv=advice_cv, advice_phi=advice_phi)
    with HeldBack() as of_runs:
        runs = {
            "fmsy": run_with_error(),
            "flim": run(hockey_stick),
            "fpa": run_with_error(trigger=trigger, ssb_cv=ssb_cv),
        }
    _raise_relevant(of_runs, runs)
    _warn_if_blim_is_astray(blim, pairs["ssb"])

    uncapped = context_of(runs["fmsy"]).located()
    cap = context_of(runs["fpa"]).located().f["p05"]
    steps |= _simulated_steps(runs)
    steps |= _capped_steps(uncapped, cap, steps, why_no_cap=runs["fpa"].points["p05"].note)
    steps["b5"] = _low_ssb(runs["fmsy"], steps["fmsy"], executor)
    for name in ("flim", "fpa", "fmsy"):
        if math.isnan(steps[name].value):
            warn("point_not_found", f"There is no {LABELS[name]}. {steps[name].basis}")
    return Advice(
        blim=blim,
        bpa=steps["bpa"].value,
        flim=steps["flim"].value,
        trigger=trigger,
        fpa=steps["fpa"].value,
        fmsy=steps["fmsy"].value,
        fmsy_lower=steps["fmsy_lower"].value,
        fmsy_upper=steps["fmsy_upper"].value,
        capped=bool(cap[0] < uncapped.f["msy"][0]),
        runs=runs,
        notes=merged(_notes_of(runs), [_note_on_pairs(pairs, history)]),
        steps={name: steps[name] for name in LABELS},
    )


def _pairs_to_fit(
    history: History,
    recruitment: CurvesOrMix | None,
    year_classes: Iterable[int] | None,
    lag: int | None,
) -> pd.DataFrame:
    """The years that a user's own mix leaves out stay out of the curve for Flim."""
    if year_classes is not None or recruitment is None or isinstance(recruitment, Recruitment):
        return history.pairs(year_classes, lag=lag)
    mix = fitted_curves(recruitment)
    return flat_frame({"year": mix.years, "ssb": mix.ssb, "recruits": mix.recruits})


def _note_on_pairs(pairs: pd.DataFrame, history: History) -> Note:
    # A mix of a table with no years has the numbers of its rows instead.
    which = f"the mix's {len(pairs)} pairs"
    years = [int(year) for year in pairs["year"]]
    if set(years) <= set(history.years):
        which = f"the year classes of {years_in_words(years)}"
    return note("year_classes", f"The hockey stick for Flim is fitted to {which}.")


def _biomass_steps(
    blim: float, bpa: float | None, ssb_sigma: float | None, trigger: float | None
) -> dict[str, _Step]:
    blim = number(blim, "blim", POSITIVE)
    if bpa is not None and ssb_sigma is not None:
        raise FishrefError("Give bpa, or the ssb_sigma that it follows from, but not both.")

    def as_given(name: str, given: float) -> _Step:
        value = number(given, name, POSITIVE)
        if value < blim:
            raise FishrefError(f"{name}: {value:g} is below blim, {blim:g}.")
        return _Step(value, 0.0, "As given.")

    steps = {"blim": as_given("blim", blim)}
    if bpa is None:
        if ssb_sigma is None:
            ssb_sigma = _DEFAULT_SSB_SIGMA
        ssb_sigma = number(ssb_sigma, "ssb_sigma", STANDARD_DEVIATION)
        basis = f"Blim exp({_Z95} x {ssb_sigma:g})."
        steps["bpa"] = _Step(blim * math.exp(_Z95 * ssb_sigma), 0.0, basis)
    else:
        steps["bpa"] = as_given("bpa", bpa)
    if trigger is None:
        steps["trigger"] = _Step(steps["bpa"].value, 0.0, "Bpa.")
    else:
        steps["trigger"] = as_given("trigger", trigger)
    return steps


def _points_used(runs: Mapping[str, Simulation]) -> dict[str, SimulatedPoint]:
    """By step. Each run is made for only some of its points."""
    return {
        "flim": runs["flim"].points["p50"],
        "fmsy_uncapped": runs["fmsy"].points["msy"],
        "fmsy_lower_uncapped": runs["fmsy"].points["msy_lower"],
        "fmsy_upper_uncapped": runs["fmsy"].points["msy_upper"],
        "fpa": runs["fpa"].points["p05"],
    }


def _simulated_steps(runs: Mapping[str, Simulation]) -> dict[str, _Step]:
    bases = {
        "flim": "Half of years are below Blim, with a hockey stick that breaks there and no error.",
        "fmsy_uncapped": "Most landings, with advice error and no trigger.",
        "fmsy_lower_uncapped": "95% of those landings.",
        "fmsy_upper_uncapped": "95% of those landings.",
        "fpa": "Fp.05: 5% of years are below Blim, with error and the trigger.",
    }
    return {
        name: _Step(point.f, point.f_error, f"{bases[name]} {point.note}".strip())
        for name, point in _points_used(runs).items()
    }


def _capped_steps(
    uncapped: LocatedPoints, cap: Array, steps: Mapping[str, _Step], why_no_cap: str
) -> dict[str, _Step]:
    """FMSY and its range, held below Fp.05. Each resample has its own `cap`, for the errors."""
    # A run with nothing random has one resample, which then stands beside each of the other's.
    fmsy, lower, upper, cap = np.broadcast_arrays(
        uncapped.f["msy"], uncapped.f["msy_lower"], uncapped.f["msy_upper"], cap
    )
    landings = np.broadcast_to(uncapped.landings, (len(uncapped.fine_f), len(cap)))
    capped_fmsy = np.minimum(fmsy, cap)
    # Below a capped FMSY, the range starts at 95% of the landings there.
    level = f_scan.RANGE_SHARE * f_scan.read_at(uncapped.fine_f, landings, capped_fmsy)
    lower = np.where(cap < fmsy, f_scan.first_reaches(uncapped.fine_f, landings, level), lower)

    def step(name: str, f: Array, is_capped: bool, basis_if_capped: str) -> _Step:
        f = np.where(np.isfinite(f) & (cap > 0), f, np.nan)
        if cap[0] <= 0:
            basis = str(why_no_cap)
        elif np.isnan(f[0]):
            basis = steps[_UNCAPPED[name]].basis
        else:
            basis = basis_if_capped if is_capped else "Not capped."
        return _Step(float(f[0]), monte_carlo_error(f), basis)

    fmsy_is_capped = cap[0] < fmsy[0]
    return {
        "fmsy": step("fmsy", capped_fmsy, fmsy_is_capped, "Capped at Fp.05."),
        "fmsy_lower": step(
            "fmsy_lower", lower, fmsy_is_capped, "95% of the landings at the capped FMSY."
        ),
        "fmsy_upper": step(
            "fmsy_upper", np.minimum(upper, cap), cap[0] < upper[0], "Capped at Fp.05."
        ),
    }


def _low_ssb(run: Simulation, fmsy: _Step, executor: Executor | None) -> _Step:
    """The 5th percentile of SSB at FMSY. Its error has a part of its own, and one from FMSY's."""
    basis = (
        "At FMSY after any cap, with no error or trigger. After five years there, and checks that "
        "are not made here, the trigger may rise to it."
    )
    if math.isnan(fmsy.value):
        return _Step(math.nan, math.nan, basis)
    simulator = context_of(run).simulator
    simulator = simulator._replace(model=simulator.model._replace(advice_cv=0.0), executor=executor)
    ssb = simulator.samples(np.array([fmsy.value, fmsy.value + fmsy.error])).ssb
    at_fmsy, one_error_above = quantiles(ssb, (0.05,))[:, 0]
    of_groups = [quantiles(ssb[:1, group], (0.05,)).item() for group in simulator.groups()]
    own_error = 0.0
    if len(of_groups) > 1:
        own_error = float(np.std(of_groups, ddof=1)) / math.sqrt(len(of_groups))
    return _Step(float(at_fmsy), math.hypot(own_error, one_error_above - at_fmsy), basis)


def _about_points(run: Simulation) -> list[Note]:
    """What a run says of particular points, which the chain may not use."""
    return [*run.points.notes, *(found.warning for found in context_of(run).point_warnings)]


def _raise_relevant(held_back: Iterable[Note], runs: Mapping[str, Simulation]) -> None:
    """Raise the runs' warnings: those about the stock, and those about FMSY and its cap."""
    about_points = {found for run in runs.values() for found in _about_points(run)}
    raise_warnings(found for found in held_back if found not in about_points)
    for run, point in {"fmsy": "msy", "fpa": "p05"}.items():
        checked = context_of(runs[run]).point_warnings
        raise_warnings(found.warning for found in checked if found.point == point)


def _warn_if_blim_is_astray(blim: float, ssb: pd.Series[float]) -> None:
    if not ssb.min() / 5 < blim < ssb.max() * 5:
        warn(
            "blim_units",
            f"Blim is far outside the spawning stocks seen, {figure(ssb.min())} to "
            f"{figure(ssb.max())}. Check its unit.",
        )


def _notes_of(runs: Mapping[str, Simulation]) -> Notes:
    """Those of the run for FMSY, and what is said of each point that was used and found."""
    run = runs["fmsy"]
    about_points = _about_points(run)
    general = [found for found in run.notes if found not in about_points]
    # Those of its checks that bear on the chain are raised, and so become warnings again.
    checks = [detail(found.warning.code, found.warning) for found in context_of(run).point_warnings]
    of_steps = [
        note(found.code, f"{LABELS[name]}: {found}")
        for name, point in _points_used(runs).items()
        if not math.isnan(point.f)
        for found in point.notes
    ]
    return merged(general, checks, of_steps)


@layout_of.register
def _advice(result: Advice) -> Layout:
    steps = result.to_frame()
    bases = Table(
        caption="How each was found",
        headings=["Step", "Basis"],
        rows=[(LABELS[str(name)], basis) for name, basis in steps["basis"].items()],
        labels=2,
        # The basis of a step that has no value says why.
        detail=bool(steps["value"].notna().all()),
    )
    # Unless the cap has moved one of them, the uncapped points only repeat FMSY and its range.
    values = steps["value"]
    if all(values[name] == values[uncapped] for name, uncapped in _UNCAPPED.items()):
        steps = steps.drop(index=list(_UNCAPPED.values()))
    # What was given, or follows from that alone, has no Monte Carlo error.
    steps["error"] = steps["error"].where(steps["error"] > 0)
    columns = {
        "value": Column("Value"),
        "error": Column("Monte Carlo\nerror", partial(figure, digits=2)),
    }
    source = "The chain follows ICES working groups' analyses, not the guidelines' text."
    fpa = "Fpa is Fp.05: the F at which, under the advice rule, 5% of years are below Blim."
    return Layout(
        title="ICES reference points",
        answer=result.summary,
        tables=[table_of(steps.rename(index=LABELS), columns), bases],
        notes=[note("fpa_meaning", fpa), *result.notes, note("advice_source", source)],
    )
