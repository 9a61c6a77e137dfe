"""ICES's chain of reference points, from Blim to a precautionary FMSY."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import attrs
import numpy as np

from fishref._core.layout import Column, Layout, Table, layout_of, table_of
from fishref._core.number_formats import figure
from fishref._core.results import Result, context_of
from fishref._notes import as_notes, note
from fishref._numerics import Array
from fishref._spec import POSITIVE
from fishref._spec.arguments import number
from fishref.analysis import History, Simulation, simulate
from fishref.analysis.dynamics.future_recruits import SPREAD
from fishref.analysis.dynamics.history.rates import require_history, rereadable
from fishref.analysis.dynamics.simulation import f_scan
from fishref.analysis.dynamics.simulation.points import Reading, SimulatedPoint, monte_carlo_error
from fishref.analysis.dynamics.simulation.replicates import quantiles
from fishref.errors import (
    ExtrapolationWarning,
    FishrefError,
    FishrefWarning,
    SearchEdgeWarning,
    warn,
)
from fishref.fit import recruitment_mix

if TYPE_CHECKING:
    from concurrent.futures import Executor

    import pandas as pd

# The standard normal's 95th percentile, as ICES rounds it.
_Z95 = 1.645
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
# The runs, and their points, that give FMSY and its cap.
_CAP = (("fmsy", "msy"), ("fpa", "p05"))
_Step = tuple[float, float, str]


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
    notes: tuple[str, ...]
    _steps: dict[str, _Step]

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        columns = ["value", "error", "basis"]
        return pd.DataFrame.from_dict(self._steps, "index", columns=columns).rename_axis("step")

    @property
    def summary(self) -> str:
        """The outcome in words."""
        if math.isnan(self.fmsy):
            return f"There is no FMSY. {self._steps['fmsy'][2]}"
        cap = "is capped at Fp.05" if self.capped else "is not capped"
        return (
            f"FMSY is {figure(self.fmsy, 3)}, with a range of {figure(self.fmsy_lower, 3)} to "
            f"{figure(self.fmsy_upper, 3)}, and {cap}. MSY Btrigger is {figure(self.trigger)}."
        )


@layout_of.register
def _advice(result: Advice) -> Layout:
    steps = result.to_frame().rename(index=LABELS)
    # What was given, or follows from that alone, has no Monte Carlo error.
    steps["error"] = steps["error"].where(steps["error"] > 0)
    columns = {
        "value": Column("Value"),
        "error": Column("Monte Carlo\nerror", partial(figure, digits=2)),
    }
    # Unless the cap has moved them, the uncapped points only repeat FMSY and its range.
    repeated = [
        LABELS[uncapped]
        for name, uncapped in _UNCAPPED.items()
        if steps["value"][LABELS[name]] == steps["value"][LABELS[uncapped]]
    ]
    shown = steps.drop(index=repeated) if len(repeated) == len(_UNCAPPED) else steps
    bases = Table(
        caption="How each was found",
        headings=["Step", "Basis"],
        rows=[(str(name), basis) for name, basis in steps["basis"].items()],
        labels=2,
        detail=True,
    )
    source = note(
        "advice_source",
        "The chain follows ICES working groups' analyses, not the guidelines' text.",
    )
    return Layout(
        title="ICES reference points",
        answer=result.summary,
        tables=[table_of(shown, columns), bases],
        notes=[*as_notes(result.notes), source],
    )


def advice(
    history: History,
    blim: float,
    *,
    bpa: float | None = None,
    ssb_sigma: float | None = None,
    trigger: float | None = None,
    recruitment: Any = None,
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

    The chain is that of ICES working groups' published analyses, not of the guidelines' own text.
    Arguments that are not described here are those of `simulate`.

    Parameters
    ----------
    blim
        The spawning stock below which recruitment is impaired. It is the analyst's judgement.
    bpa, ssb_sigma
        Bpa, or else the deviation of the last year's log spawning stock, by default 0.2. Then Bpa
        is Blim exp(1.645 `ssb_sigma`).
    trigger
        MSY Btrigger, if not Bpa.
    recruitment, year_classes
        By default, `fit.recruitment_mix` of these year classes, by year of spawning, or all.
        Flim always takes a hockey stick through those pairs that breaks at Blim.
    """
    require_history(history, "Advice")
    steps = _biomass_steps(blim, bpa, ssb_sigma, trigger)
    blim, trigger = steps["blim"][0], steps["trigger"][0]
    shared: dict[str, Any] = {
        "autocorrelation": autocorrelation,
        "trim": trim,
        "lag": lag,
        "fbar_ages": fbar_ages,
        "biology_years": rereadable(biology_years),
        "selectivity_years": rereadable(selectivity_years),
        "mean_biology": mean_biology,
        "mean_selectivity": mean_selectivity,
        "blim": blim,
        "replicates": replicates,
        "years": years,
        "seed": seed,
        "block": block,
        "executor": executor,
    }
    erring: dict[str, Any] = shared | {
        "sigma": sigma,
        "advice_cv": advice_cv,
        "advice_phi": advice_phi,
    }
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FishrefWarning)
        # Each run is for some of its points only. The steps say what is missing.
        warnings.simplefilter("ignore", SearchEdgeWarning)
        warnings.simplefilter("ignore", ExtrapolationWarning)
        pairs = history.pairs(year_classes, lag=lag)
        fitted: dict[str, Any] = {"draws": replicates, "seed": seed}
        curves = recruitment_mix(pairs, **fitted) if recruitment is None else recruitment
        hockey = recruitment_mix(pairs, ["hockey_stick"], fixed={"b": blim}, **fitted)
        runs = {
            "fmsy": simulate(history, curves, **erring),
            "flim": simulate(history, hockey, **shared, sigma=sigma),
            "fpa": simulate(history, curves, **erring, trigger=trigger, ssb_cv=ssb_cv),
        }
    cautions = list(dict.fromkeys(str(x.message) for x in caught))
    cautions += [
        x for run, used in _CAP for name, x in context_of(runs[run]).doubts if name == used
    ]
    if not pairs.ssb.min() / 5 < blim < pairs.ssb.max() * 5:
        cautions.append(
            f"Blim is far outside the spawning stocks seen, {figure(pairs.ssb.min())} to "
            f"{figure(pairs.ssb.max())}. Check its unit."
        )
    reading, cap = context_of(runs["fmsy"]).reading, context_of(runs["fpa"]).reading.places["p05"]
    steps |= _fishing_steps(runs, reading, cap)
    steps["b5"] = _low_ssb(runs["fmsy"], *steps["fmsy"][:2], executor)
    missing = [x for x in ("flim", "fpa", "fmsy") if math.isnan(steps[x][0])]
    cautions += [f"There is no {LABELS[x]}. {steps[x][2]}" for x in missing]
    for sentence in cautions:
        warn(sentence)
    return Advice(
        **{name: steps[name][0] for name in attrs.fields_dict(Advice) if name in steps},
        capped=bool(cap[0] < reading.places["msy"][0]),
        runs=runs,
        notes=tuple(dict.fromkeys([*runs["fmsy"].notes, *cautions])),
        steps={name: steps[name] for name in LABELS},
    )


def _biomass_steps(
    blim: float, bpa: float | None, ssb_sigma: float | None, trigger: float | None
) -> dict[str, _Step]:
    blim = number(blim, "blim", POSITIVE)
    if bpa is not None and ssb_sigma is not None:
        raise FishrefError("Give bpa, or the ssb_sigma that it follows from, but not both.")
    spread = number(0.2 if ssb_sigma is None else ssb_sigma, "ssb_sigma", SPREAD)
    steps = {"blim": (blim, 0.0, "As given.")}
    steps["bpa"] = blim * math.exp(_Z95 * spread), 0.0, f"Blim exp({_Z95} x {spread:g})."
    for name, given in (("bpa", bpa), ("trigger", trigger)):
        if given is not None:
            steps[name] = number(given, name, POSITIVE), 0.0, "As given."
            if given < blim:
                raise FishrefError(f"{name}: {given:g} is below blim, {blim:g}.")
    return {"trigger": (steps["bpa"][0], 0.0, "Bpa.")} | steps


def _step(point: SimulatedPoint, basis: str) -> _Step:
    return point.f, point.f_error, f"{basis} {point.note}".strip()


def _fishing_steps(
    runs: Mapping[str, Simulation], reading: Reading, cap: Array
) -> dict[str, _Step]:
    """`reading` is of the run for FMSY, and `cap` is Fp.05 in each variant."""
    free, ruled = runs["fmsy"].points, runs["fpa"].points
    steps = {
        "flim": _step(
            runs["flim"].points["p50"],
            "Half of years are below Blim, with a hockey stick that breaks there and no error.",
        ),
        "fmsy_uncapped": _step(free["msy"], "Most landings, with advice error and no trigger."),
        "fmsy_lower_uncapped": _step(free["msy_lower"], "95% of those landings."),
        "fmsy_upper_uncapped": _step(free["msy_upper"], "95% of those landings."),
        "fpa": _step(
            ruled["p05"], "Fp.05: 5% of years are below Blim, with error and the trigger."
        ),
    }
    fmsy, lower, upper, cap = np.broadcast_arrays(
        *(reading.places[x] for x in ("msy", "msy_lower", "msy_upper")), cap
    )
    landings = reading.landings + np.zeros(cap.shape)
    # Below a capped FMSY, the range starts at 95% of the landings there.
    level = f_scan.RANGE_SHARE * f_scan.read_at(reading.fine, landings, np.minimum(cap, fmsy))
    lower = np.where(cap < fmsy, f_scan.first_reaches(reading.fine, landings, level), lower)
    found = {
        "fmsy": (np.minimum(fmsy, cap), cap < fmsy, "Capped at Fp.05."),
        "fmsy_lower": (lower, cap < fmsy, "95% of the landings at the capped FMSY."),
        "fmsy_upper": (np.minimum(upper, cap), cap < upper, "Capped at Fp.05."),
    }
    for name, (at, is_capped, basis) in found.items():
        at = np.where(np.isfinite(at) & (cap > 0), at, np.nan)
        basis = basis if is_capped[0] else "Not capped."
        if np.isnan(at[0]):
            basis = ruled["p05"].note if cap[0] <= 0 else steps[f"{name}_uncapped"][2]
        steps[name] = float(at[0]), monte_carlo_error(at), basis
    return steps


def _low_ssb(run: Simulation, fmsy: float, f_error: float, executor: Executor | None) -> _Step:
    basis = "At FMSY, with no error or trigger. After five years there, the trigger may rise to it."
    if math.isnan(fmsy):
        return math.nan, math.nan, basis
    runner = context_of(run).runner
    runner = runner._replace(world=runner.world._replace(advice_cv=0.0), executor=executor)
    ssb = runner.samples(np.array([fmsy, fmsy + f_error]))[2]
    low, moved = quantiles(ssb, (0.05,))[:, 0]
    groups = [quantiles(ssb[:1, x], (0.05,)).item() for x in runner.groups()]
    error = np.std(groups, ddof=1) / math.sqrt(len(groups)) if groups[1:] else 0.0
    return float(low), math.hypot(error, moved - low), basis
