"""`ypr`, `sbpr`, `epr`, `M.empirical` and `bheq` of R's fishmethods 1.13-1, by Gary Nelson."""

import math
from typing import Any

import numpy as np
import pandas as pd

from fishref._data import Columns
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, POSITIVE, Flag, ListOf, Range, Whole
from fishref._spec.arguments import argument, number
from fishref.analysis.points.per_recruit_search import Search
from fishref.compat._calls import F_LIMIT, RList, consecutive_ages, differs, frame, r_function
from fishref.compat._empirical import R_NAMES, rounded_estimate
from fishref.errors import FishrefError
from fishref.fit.mortality.mean_size import from_lengths, z_from_mean_length
from fishref.models import AgeModel, Ages, Fleet, Spawning, Stock
from fishref.models._compiled import compiled
from fishref.models._evaluator import Evaluator, evaluator_of
from fishref.schedules import VonBertalanffy

__all__ = ["M_empirical", "bheq", "epr", "sbpr", "ypr"]

_PERCENT = Range("a percentage above 0", 0, 100, True)


def _model(
    age: Any, plus: bool, oldest: Any, partial: Any, spawning: Spawning, **stock: Any
) -> AgeModel:
    first, last = consecutive_ages(age, "age")
    if argument(Flag(), plus, "plus") == (oldest is None):
        raise FishrefError("Give oldest with plus=True, and only then.")
    ages = Ages(first=first, last=last, plus_group=plus, oldest=oldest)  # type: ignore[arg-type]
    return AgeModel(
        ages=ages, stock=Stock(**stock), fleets=[Fleet(selectivity=partial)], spawning=spawning
    )


def _grid(maxF: float, incrF: float) -> Array:
    steps = number(maxF, "maxF", POSITIVE) / number(incrF, "incrF", POSITIVE)
    if steps > 1e7:
        raise FishrefError(f"maxF / incrF is {steps:.3g} steps, but the limit is 10 million.")
    return np.arange(math.ceil(steps) + 1) * float(incrF)


def _options(options: object, highest: int) -> tuple[int, ...]:
    return tuple(argument(ListOf(Whole(1, highest)), options, "options"))


@r_function
def ypr(
    age: Any,
    wgt: Any,
    partial: Any,
    M: Any,
    plus: bool = False,
    oldest: int | None = None,
    maxF: float = 2,
    incrF: float = 0.001,
    options: Any = 1,
    Fsol: float | None = None,
) -> RList:
    """Yield per recruit. Fmax is the grid's best, and F0.1 uses the first chord as its slope."""
    model = _model(
        age, plus, oldest, partial, Spawning(), weight=wgt, natural_mortality=M, maturity=1
    )
    f = _grid(maxF, incrF)
    options = _options(options, 2)
    evaluator = evaluator_of(model)
    curve = evaluator.curve("ypr")(f)
    result = {}
    if 1 in options:
        result["Reference_Points"] = _yield_points(evaluator, f, curve)
    if 2 in options:
        at_fsol = model.per_recruit(number(Fsol, "Fsol")).ypr
        result["YPR_at_Fsol"] = frame({"F": Fsol, "YPR": at_fsol})
    return result | {"F_vs_YPR": frame({"F": f, "YPR": curve})}


def _yield_points(evaluator: Evaluator, f: Array, curve: Array) -> pd.DataFrame:
    """F0.1 and Fmax, given the yield per recruit on R's grid of F."""
    search = Search(evaluator, F_LIMIT)
    target_slope = 0.1 * curve[1] / f[1]
    f01 = float(search.slope_of(target_slope).f)
    fmax = f[curve.argmax()]
    if fmax == f[-1]:
        fmax = float(search.peak("ypr").f)
        differs(f"R gives the end of its grid, {f[-1]:g}, as FMax. It is {fmax:.6g}.")
    if not f01 <= f[-1]:
        differs(f"R does not return when F0.1, here {f01:.6g}, is beyond maxF.")
    elif target_slope < 0.01:
        differs("R stops its search for F0.1 early when weights are this small.")
    points = np.array([f01, fmax])
    yields = [evaluator.curve("ypr")(point) for point in points]
    return frame({"F": points, "Yield": yields}, ["F0.10", "FMax"])


def _f_at(model: AgeModel, target: float, maxF: float) -> float:
    f = float(Search(evaluator_of(model), F_LIMIT).level("ssbpr", target).f)
    if not f <= maxF:
        differs(
            f"R gives an end of its search, 0 or {maxF:g}, for a target of {target:.6g}. "
            f"F is {f:.6g}."
        )
    return f


def _spawning_curve(model: AgeModel, f: Array, name: str) -> pd.DataFrame:
    curve = np.asarray(model.per_recruit(f).ssbpr)
    return frame({"F": f, name: curve, f"P{name}": 100 * curve / curve[0]})


@r_function
def sbpr(
    age: Any,
    ssbwgt: Any,
    partial: Any,
    pmat: Any,
    M: Any,
    pF: float,
    pM: float,
    plus: bool = False,
    oldest: int | None = None,
    maxF: float = 2,
    incrF: float = 1e-4,
    options: Any = (1, 2, 3, 4),
    MSP: float | None = None,
    SSBPR: float | None = None,
    Fsol: float | None = None,
) -> RList:
    """Spawning biomass per recruit. `MSP` is a percentage."""
    spawning = Spawning(m_before=pM, f_before=pF)
    model = _model(
        age, plus, oldest, partial, spawning, weight=ssbwgt, natural_mortality=M, maturity=pmat
    )
    f = _grid(maxF, incrF)
    options = _options(options, 4)
    result = {}
    if 2 in options:
        result["SSBPR_at_Fsol"] = frame(
            {"Fsol": Fsol, "SSBPR": model.per_recruit(number(Fsol, "Fsol")).ssbpr}
        )
    if 3 in options:
        target = number(MSP, "MSP", _PERCENT) / 100 * float(compiled(model).unfished)
        result["F_at_MSP"] = frame({"F": _f_at(model, target, maxF), "PSSBPR": MSP})
    if 4 in options:
        result["F_at_SSBPR"] = frame(
            {"F": _f_at(model, number(SSBPR, "SSBPR", POSITIVE), maxF), "SSBPR": SSBPR}
        )
    if 1 in options:
        result["F_vs_SSBPR"] = _spawning_curve(model, f, "SSBPR")
    return result


@r_function
def epr(
    age: Any,
    fecund: Any,
    partial: Any,
    pmat: Any,
    M: Any,
    pF: float,
    pM: float,
    MSP: float = 40,
    plus: bool = False,
    oldest: int | None = None,
    maxF: float = 2,
    incrF: float = 1e-4,
) -> RList:
    """Eggs per recruit. `MSP` is a percentage."""
    biology = {"weight": 1, "fecundity": fecund, "natural_mortality": M, "maturity": pmat}
    model = _model(age, plus, oldest, partial, Spawning(m_before=pM, f_before=pF), **biology)
    curve = _spawning_curve(model, _grid(maxF, incrF), "EPR")
    target = number(MSP, "MSP", _PERCENT) / 100 * float(compiled(model).unfished)
    point = frame(
        {"F": _f_at(model, target, maxF), "Eggs_Per_Recruit": target}, [f"F at {MSP:g}%MSP"]
    )
    return {"Reference_Point": point, "F_vs_EPR": curve}


# R's number for each method, its estimator here, and the name of its row in R's table.
_METHODS = [
    (1, "pauly_length", "Pauly (1980) - Length Equation"),
    (2, "pauly_weight", "Pauly (1980) - Weight Equation"),
    (3, "hoenig_joint", "Hoenig (1983) - Joint Equation"),
    (3, "hoenig_fish", "Hoenig (1983) - Fish Equation"),
    (4, "alverson_carney", "Alverson and Carney (1975)"),
    (5, "roff", "Roff (1984)"),
    (6, "gunderson_dygert", "Gunderson and Dygert (1988)"),
    (7, "peterson_wroblewski", "Peterson and Wroblewski (1984)"),
    (8, "lorenzen", "Lorenzen (1996)"),
    (9, "gislason", "Gislason et al. (2010)"),
    (10, "then_age", "Then et al. (2015)-tmax"),
    (11, "then_growth", "Then et al. (2015)-growth"),
    (12, "brey", "Brey 1999"),
    (13, "charnov", "Charnov et al. 2013"),
]


@r_function
def M_empirical(
    Linf: float | None = None,
    Winf: float | None = None,
    Kl: float | None = None,
    Kw: float | None = None,
    TC: float | None = None,
    tmax: float | None = None,
    tm: float | None = None,
    GSI: float | None = None,
    Wdry: float | None = None,
    Wwet: float | None = None,
    Bl: float | None = None,
    TK: float | None = None,
    BM: float | None = None,
    L: float | None = None,
    method: Any = range(1, 14),
) -> RList:
    """Natural mortality, to three decimals, from lengths in cm and weights in g."""
    given = dict(locals())
    if TK:
        given["TK"] = number(TK, "TK") - 273.15
    names = R_NAMES | {"k": "Kl", "temperature": "TC", "maturity_age": "tm"}
    exceptions = {
        "pauly_weight": {"k": "Kw"},
        "brey": {"temperature": "TK"},
        "charnov": {"length": "L"},
    }
    chosen = argument(ListOf(Whole(1, 13)), method, "method")
    rows = {
        row: rounded_estimate(estimator, names | exceptions.get(estimator, {}), given)
        for method_number, estimator, row in _METHODS
        if method_number in chosen
    }
    return {"M": pd.Series(rows)}


@r_function
def bheq(
    len: Any,
    type: Any = (1, 2),
    K: float | None = None,
    Linf: float | None = None,
    Lc: float | None = None,
    La: float | None = None,
    nboot: int = 100,
) -> RList:
    """Total mortality from mean length. `SE` is from a seeded bootstrap, so it is not R's."""
    growth = VonBertalanffy(linf=number(Linf, "Linf"), k=number(K, "K"), t0=0)
    lengths = Columns({"len": pd.Series(np.ravel(len)).dropna()}).full("len", POSITIVE)
    start = number(Lc, "Lc", NON_NEGATIVE)
    types = argument(ListOf(Whole(1, 2)), type, "type")
    random = np.random.default_rng(0)
    # Each method, and the length at which it has fish leave the catch.
    methods: dict[str, float | None] = {"BH": None} if 1 in types else {}
    if 2 in types:
        methods["BH Bias-Corrected"] = number(La, "La")
        differs("For type 2, R puts the geometric mean length in an equation for the plain mean.")
    rows = []
    for method, longest in methods.items():
        fit = from_lengths(lengths, np.ones(lengths.size), growth, start, longest)
        resamples = argument(Whole(2, 10_000), nboot, "nboot")
        means = random.choice(lengths[lengths >= start], (resamples, fit.n)).mean(axis=1)
        error = np.std([z_from_mean_length(mean, start, longest, growth) for mean in means], ddof=1)
        rows.append({"method": method, "meanlen": fit.mean, "n": fit.n, "z": fit.z, "SE": error})
    return dict(pd.DataFrame(rows).items())  # type: ignore[arg-type]
