"""`eqsr_fit` and `eqsim_run` of ICES's msy 0.1.19, taking a `History` in place of an FLStock.

The curves are in msy's own parameters: Ricker a S exp(-b S), Segreg a min(S, b), and Bevholt
a S / (1 + b S). SegregBlim, which R's users write for themselves, is a Segreg whose b is held at
`Blim`. `seed` stands for R's `set.seed`, though the random numbers are not R's.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishref._engine import StockRecruit
from fishref._engine.operating_model import OperatingModel
from fishref._engine.random_recruits import Curves
from fishref._engine.rates_at_age import BIOLOGY, SELECTION, RatesAtAge
from fishref._notes import warn
from fishref._numerics import Array, ratio
from fishref._spec import NON_NEGATIVE, POSITIVE, PROPORTION, Choice, Flag, ListOf, Whole
from fishref._spec.arguments import SEED, argument, number
from fishref.analysis import History
from fishref.analysis.dynamics.future_rates import future_rates, pooled_years, require_history
from fishref.analysis.dynamics.future_recruits import (
    CORRELATION,
    STANDARD_DEVIATION,
    Pairs,
    estimated_correlations,
)
from fishref.analysis.dynamics.history.years import HistoryYears
from fishref.analysis.dynamics.simulation.replicates import Simulator
from fishref.analysis.dynamics.simulation.simulations import checked_scan
from fishref.compat._calls import Parameters, RList, differs, r_function, vector
from fishref.compat._eqsim_tables import tables_of
from fishref.errors import FishrefError
from fishref.fit import recruitment_mix

__all__ = ["eqsim_run", "eqsr_fit"]

_MODELS: dict[str, Any] = {
    "Ricker": "ricker",
    "Segreg": "hockey_stick",
    "Bevholt": "beverton_holt",
    "SegregBlim": "hockey_stick",
}
_FSCAN = tuple(np.linspace(0, 2, 40).tolist())


@r_function
def eqsr_fit(
    stk: History,
    nsamp: int = 1000,
    models: Any = ("Ricker", "Segreg", "Bevholt"),
    id_sr: str = "",
    remove_years: Any = None,
    rshift: int = 0,
    *,
    Blim: float | None = None,
    seed: int = 0,
) -> RList:
    """Each model's fit, "sr.det", and the likeliest one for each of `nsamp` resamples, "sr.sto".

    `Blim` is the break of the model "SegregBlim", in the history's unit of spawning stock.
    """
    require_history(stk, "eqsr_fit")
    names = argument(ListOf(Choice(*_MODELS)), models, "models")
    count = argument(Whole(0, 10**7), nsamp, "nsamp")
    lag = stk.ages[0] + argument(Whole(0, 50), rshift, "rshift")
    pairs = stk.pairs(lag=lag)
    left_out = []
    if remove_years is not None and np.size(remove_years):
        years = ListOf(Whole(stk.years[0], stk.years[-1]))
        left_out = argument(years, remove_years, "remove_years")
    removed = pairs.year.isin(left_out)
    fixed = _held_break(names, Blim)
    by_form = {_MODELS[name]: name for name in names}
    mix = recruitment_mix(
        pairs[~removed], list(by_form), draws=max(count, 2), seed=seed, fixed=fixed
    )
    if "Segreg" in names:
        differs("R's segmented fits often stop at a local optimum. These are at the best.")
    best = _in_r(mix.to_frame().reset_index(), by_form)
    best.insert(3, "llik", mix.to_frame().log_likelihood.to_numpy())
    drawn = _in_r(mix.draws(), by_form).head(count)
    if count:
        best["n"] = [int((drawn.model == name).sum()) for name in best.model]
        best["prop"] = best.n / count
    rby = pairs.rename(columns={"recruits": "rec"})[["year", "rec", "ssb"]]
    rby = rby.assign(**{"ssb_lag": lag, "remove.years": removed})
    return {"sr.sto": drawn, "sr.det": best, "stk": stk, "rby": rby, "id.sr": id_sr}


def _held_break(models: Sequence[str], blim: float | None) -> dict[str, float] | None:
    if ("SegregBlim" in models) != (blim is not None):
        raise FishrefError('The model "SegregBlim" and Blim go together. Give both, or neither.')
    if blim is None:
        return None
    if "Segreg" in models:
        raise FishrefError('A fit can have "Segreg" or "SegregBlim", but not both.')
    return {"b": number(blim, "Blim", POSITIVE)}


def _in_r(fits: pd.DataFrame, by_form: Mapping[str, str]) -> pd.DataFrame:
    """Beverton and Holt's a S / (b + S) is msy's (a / b) S / (1 + S / b). The rest are alike."""
    divisor = fits.b.where(fits.curve == "beverton_holt", 1)
    model = fits.curve.map(by_form)
    return pd.DataFrame(
        {"a": fits.a / divisor, "b": fits.b / divisor**2, "cv": fits.sigma, "model": model}
    )


def _curves(table: Any) -> Curves:
    given = Parameters(dict(table) if isinstance(table, pd.DataFrame) else table, "sr.sto")
    if np.size(given["model"]) < 2:
        raise FishrefError("The fit has too few resamples to simulate. Give nsamp of 2 or more.")
    models = np.array([argument(Choice(*_MODELS), name, "sr.sto$model") for name in given["model"]])
    a = given.vector("a", POSITIVE)
    b = given.vector("b", POSITIVE)
    sigma = given.vector("cv", STANDARD_DEVIATION)
    if not len(a) == len(b) == len(sigma) == len(models):
        raise FishrefError("sr.sto needs a, b, cv and model for each replicate.")
    # The change of parameters in `_in_r` is its own inverse.
    divisor = np.where(models == "Bevholt", b, 1)
    a = a / divisor
    b = b / divisor**2
    forms = []
    for name, form in _MODELS.items():
        places = np.flatnonzero(models == name)
        forms.append((StockRecruit(form, a[places], b[places]), places))
    return Curves(tuple(forms), sigma, rho=np.zeros(len(sigma)))


def _span(history: History, ends: Any, name: str) -> HistoryYears:
    """Years that are given by their first and last. R's default is the five before the last."""
    if ends is None:
        ends = [history.years[-1] - 5, history.years[-1] - 1]
    first, last = argument(ListOf(Whole(history.years[0], history.years[-1]), 2), ends, name)
    return pooled_years(history, range(first, last + 1), name)


def _rates(
    history: History, bio_years: Any, sel_years: Any, bio_const: bool, sel_const: bool
) -> RatesAtAge:
    biology = _span(history, bio_years, "bio_years")
    selection = _span(history, sel_years, "sel_years")
    rates = future_rates(history, biology, selection, fbar_ages=None).at_age
    if "landed_weight" in biology.cells:
        filled = biology.cells["landed_weight"] != rates.landed_weight.T
        if np.any(filled & (biology.as_given("catch_weight") != 0)):
            differs("R keeps a landings weight of 0 as it is, so its landings are too low.")
    if argument(Flag(), bio_const, "bio_const"):
        rates = rates.averaged(BIOLOGY)
    if argument(Flag(), sel_const, "sel_const"):
        share = _pooled_landed_share(selection, rates.landed_share)
        rates = rates.averaged(SELECTION)._replace(landed_share=share[:, None])
    return rates


def _pooled_landed_share(years: HistoryYears, landed_share: Array) -> Array:
    """R's constant landed share is a ratio of mean numbers, not the mean of the years' ratios."""
    counted = "landed_and_discarded" if "landed_and_discarded" in years.cells else "catch_n"
    caught = years.get(counted, default=1.0, needed=False).T
    return ratio((landed_share * caught).sum(axis=1), caught.sum(axis=1), 1)


def _correlations(rho: Any, curves: Curves, rby: pd.DataFrame) -> Array:
    """`rhologRec` is a number, False for none, or True to estimate each curve's own."""
    if not isinstance(rho, bool | np.bool_):
        if np.size(rho) > 1:
            raise FishrefError("rhologRec must be True, False or one number.")
        return np.full(curves.size, number(np.ravel(rho)[0], "rhologRec", CORRELATION))
    if not rho:
        return np.zeros(curves.size)
    removed = rby["remove.years"]
    if removed.any():
        differs("R's autocorrelation counts the years that were removed. This does not.")
    columns = rby.loc[~removed, ["year", "ssb", "rec"]].to_numpy(float).T
    return estimated_correlations(curves, Pairs(*columns))


@r_function
def eqsim_run(
    fit: RList,
    bio_years: Any = None,
    bio_const: bool = False,
    sel_years: Any = None,
    sel_const: bool = False,
    Fscan: Any = _FSCAN,
    Fcv: float = 0.0,
    Fphi: float = 0.0,
    SSBcv: float = 0.0,
    rhologRec: Any = True,
    Blim: float | None = None,
    Bpa: float | None = None,
    recruitment_trim: Any = (3, -3),
    Btrigger: float = 0.0,
    Nrun: int = 200,
    process_error: bool = True,
    verbose: bool = True,
    extreme_trim: Any = (0, 1),
    R_initial: float | None = None,
    keep_sims: bool = False,
    *,
    seed: int = 0,
) -> RList:
    """The tables "Refs", "Refs2", "refs_interval", "rbp" and "pProfile", from one replicate for
    each row of the fit's "sr.sto". "rbya" has the last 50 years, by F, year and replicate.

    The history must have its `fbar_ages`. Years are given as their first and last, and are by
    default the five before the last one.
    """
    given = Parameters(fit, "fit")
    history = given["stk"]
    rby = pd.DataFrame(given["rby"])
    curves = _curves(given["sr.sto"])
    require_history(history, "eqsim_run")
    if history.fbar_ages is None:
        raise FishrefError(
            "The history has no ages of mean F. Make it with History.from_frame(table, "
            "plus_group=True, fbar_ages=(2, 6)), or read an FLStock."
        )
    if Blim is None or Bpa is None:
        raise FishrefError("Blim and Bpa are needed, as in R.")
    if not history.plus_group:
        warn(
            "plus_group_assumed",
            "As in R, the last age is taken as a plus group, though the history says it is none.",
        )
    trim = vector(recruitment_trim, "recruitment_trim")
    ends = vector(extreme_trim, "extreme_trim", PROPORTION)
    if len(trim) != 2 or trim[0] < trim[1] or len(ends) != 2 or ends[0] >= ends[1]:
        raise FishrefError("recruitment_trim is (high, low), and extreme_trim is (low, high).")
    if argument(Flag(), keep_sims, "keep_sims"):
        raise FishrefError('keep_sims is not supported. "rbya" has the last 50 years.')
    curves = curves._replace(rho=_correlations(rhologRec, curves, rby))
    if not argument(Flag(), process_error, "process_error"):
        curves = curves._replace(sigma=np.zeros(curves.size))
    if R_initial is None:
        R_initial = rby.rec.mean()
    highest_deviation, lowest_deviation = trim
    model = OperatingModel(
        rates=_rates(history, bio_years, sel_years, bio_const, sel_const),
        plus_group=True,
        lag=int(rby.ssb_lag.iloc[0]),
        curves=curves,
        first_recruits=number(R_initial, "R_initial", POSITIVE),
        trim=(lowest_deviation, highest_deviation),
        advice_cv=number(Fcv, "Fcv", STANDARD_DEVIATION),
        advice_phi=number(Fphi, "Fphi", CORRELATION),
        ssb_cv=number(SSBcv, "SSBcv", STANDARD_DEVIATION),
        trigger=number(Btrigger, "Btrigger", NON_NEGATIVE),
        years=argument(Whole(52, 10_000), Nrun, "Nrun"),
        kept_years=50,
        seed=argument(SEED, seed, "seed"),
    )
    recruits_spawn = np.any(model.rates.maturity[0] * model.rates.weight[0])
    if model.lag == 0 and recruits_spawn:
        differs("With mature recruits of age 0, R's results depend on the order of Fscan.")
    f = checked_scan(Fscan)
    limits = {"Blim": number(Blim, "Blim", POSITIVE), "Bpa": number(Bpa, "Bpa", POSITIVE)}
    verbose = argument(Flag(), verbose, "verbose")
    samples = Simulator(model, replicates=curves.size, shows_progress=verbose).samples(f)
    tables = tables_of(f, samples, limits, ends)
    tables["refs_interval"]["Btrigger"] = model.trigger
    if np.isnan(tables["Refs"].loc["catF", "F05"]):
        differs("The risk does not pass 5% within Fscan, so F05 is NaN. R does not say so.")
    return tables | limits | {"rby": rby, "rhologRec": curves.rho, "id.sim": fit.get("id.sr", "")}
