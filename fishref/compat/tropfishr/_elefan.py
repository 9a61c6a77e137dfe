"""`lfqRestructure`, `lfqFitCurves` and `ELEFAN`."""

import math
from typing import Any

import attrs
import numpy as np

from fishref._data.dates import read_dates
from fishref._numerics import Array
from fishref._spec import POSITIVE, PROPORTION, Choice, Flag, Whole
from fishref._spec.arguments import argument, number, numbers
from fishref.compat._calls import Parameters, RList, differs, frame, r_function, vector
from fishref.compat.tropfishr._mortality import catch_matrix
from fishref.errors import FishrefError
from fishref.fit import LengthFrequencies, length_frequencies
from fishref.fit.lengths.elefan_score import Scorer, anchor_at
from fishref.models import vary
from fishref.schedules import SeasonalVonBertalanffy

_K_RANGE = tuple(np.geomspace(0.1, 10, 100))


def _years(dates: Any) -> Array:
    years = np.array(read_dates([str(date) for date in np.ravel(dates)], None).years)
    if np.isnan(years).any():
        raise FishrefError("Dates must be such as 2021-04-03.")
    return years


def _frequencies(given: Parameters) -> LengthFrequencies:
    """The samples as they are, with none pooled."""
    lengths, dates = given.vector("midLengths"), _years(given["dates"])
    catch = catch_matrix(given, len(lengths))
    if catch.shape[1] != len(dates) or np.any(np.diff(lengths) <= 0):
        raise FishrefError("catch needs a column for each date, and midLengths must increase.")
    classes = length_frequencies({"length": lengths, "count": catch.sum(axis=1)})
    return attrs.evolve(classes, dates=dates, counts=catch)


@r_function
def lfqRestructure(param: Any, MA: int = 5, addl_sqrt: bool = False) -> RList:
    """`param`, with the restructured counts `rcounts`, their peaks, and the available sum `ASP`."""
    samples = _frequencies(Parameters(param, "param"))
    scorer = Scorer.of(samples, samples.restructured(MA, damped=addl_sqrt))
    if addl_sqrt and not samples.counts[0].all():
        differs("R's addl.sqrt reads the wrong count in a sample that starts with empty classes.")
    within = np.arange(len(scorer.sample)) - np.searchsorted(scorer.sample, scorer.sample) + 1
    labels = (within + (scorer.sample + 1) * within.max())[:, None] * (
        scorer.sample[:, None] == np.arange(len(samples.dates))
    )
    return {
        **param,
        "MA": MA,
        "rcounts": scorer.scores,
        "peaks_mat": scorer.members @ labels,
        "ASP": scorer.tops.sum(),
    }


def _scorer(lfq: Any, agemax: Any, flagging_out: bool) -> Scorer:
    given = Parameters(lfq, "lfq")
    scores = numbers(given["rcounts"], "rcounts")
    if argument(Flag(), flagging_out, "flagging_out") and scores[0, 0] > 0:
        differs("With a peak in the first class of the first sample, R loses all negative scores.")
    oldest = None if agemax is None else argument(Whole(1, 1000), agemax, "agemax")
    return attrs.evolve(
        Scorer.of(_frequencies(given), scores), oldest=oldest, flagging=flagging_out
    )


def _births(scorer: Scorer, k: float, anchor: float) -> Array:
    """When each of the cohorts that R numbers was born."""
    first = math.floor(scorer.dates.min()) - scorer.oldest_at(k) - 1 + anchor
    return np.arange(first, scorer.dates.max() + 1e-9)


def _length(linf: float, k: float, born: Any, c: float, ts: float, dates: Any) -> Array:
    """Length on these dates. The curve's ages are calendar time, so `ts` is a time of year."""
    return vary(SeasonalVonBertalanffy(linf=linf, k=k, t0=0, c=c, ts=ts), {"t0": born}).length_at(
        dates
    )


@r_function
def lfqFitCurves(
    lfq: Any, par: Any = None, agemax: int | None = None, flagging_out: bool = True
) -> RList:
    """The score of one growth curve against the result of `lfqRestructure`."""
    given = Parameters({"Linf": 100, "K": 0.1, "t_anchor": 0.25} if par is None else par, "par")
    linf, k = (given.number(name, allowed=POSITIVE) for name in ("Linf", "K"))
    anchor = given.number("t_anchor")
    c = given.number("C", 0, PROPORTION)
    ts = given.number("ts", 0)
    scorer = _scorer(lfq, agemax, flagging_out)
    explained, oldest = scorer.at(linf, k, anchor, c, ts), int(scorer.oldest_at(k))
    # R's table runs a little past the last sample, for drawing.
    born = _births(scorer, k, anchor)[:, None]
    dates = np.append(scorer.dates, scorer.dates.max() + 0.2)
    ages = dates - born
    cohort, sample = np.nonzero((ages > 0) & (ages <= oldest))
    lengths = _length(linf, k, born, c, ts, dates)[cohort, sample]
    table = frame(
        {"t": dates[sample], "Lt": lengths, "ct": cohort + 1, "rel.age": ages[cohort, sample]}
    )
    scores = {
        "ESP": explained * scorer.tops.sum(),
        "fASP": explained,
        "fESP": 10 ** (explained - 1),
    }
    return {
        "Lt": table,
        "agemax": oldest,
        "ncohort": len(born),
        **scores,
        "Rn_max": scores["fESP"],
    }


@r_function
def ELEFAN(
    lfq: Any,
    Linf_fix: float | None = None,
    Linf_range: Any = None,
    K_range: Any = _K_RANGE,
    C: float = 0,
    ts: float = 0,
    MA: int = 5,
    addl_sqrt: bool = False,
    agemax: int | None = None,
    flagging_out: bool = True,
    method: str = "optimise",
    cross_date: Any = None,
    cross_midLength: float | None = None,
    cross_max: bool = False,
) -> RList:
    """The score of each K (row of `score_mat`) and Linf (column), and the best of them."""
    result = lfqRestructure(lfq, MA, addl_sqrt)
    scorer = _scorer(result, agemax, flagging_out)
    season = (number(C, "C", PROPORTION), number(ts, "ts"))
    midpoints = Parameters(lfq, "lfq").vector("midLengths")
    if Linf_fix is None and Linf_range is None:
        Linf_range = np.arange(-5, 6) + midpoints.max()
    linf = vector(Linf_range if Linf_fix is None else Linf_fix, "Linf_range", POSITIVE)
    k = vector(K_range, "K_range", POSITIVE)
    if argument(Choice("optimise", "cross"), method, "method") == "optimise":
        if cross_max or cross_date is not None or cross_midLength is not None:
            raise FishrefError('A crossing point needs method="cross".')
        differs(
            "R's search for t_anchor is local. This one is exact, so scores here are as "
            "high or higher."
        )
        explained, clock = scorer.best(linf, k[:, None], *season)
        anchors = anchor_at(clock, *season)
    else:
        if cross_max:
            sample, row = np.unravel_index(scorer.scores.T.argmax(), scorer.scores.T.shape)
            date, length = scorer.dates[sample], midpoints[row]
        else:
            date, length = _years(cross_date)[0], number(cross_midLength, "cross_midLength")
        anchors = np.array(
            [[_crossing(scorer, x, y, season, date, length) for x in linf] for y in k]
        )
        explained = np.array(
            [
                [scorer.at(x, y, anchors[i, j], *season) for j, x in enumerate(linf)]
                for i, y in enumerate(k)
            ]
        )
    scores = np.round(10 ** (explained - 1), 3)
    column, row = np.unravel_index(scores.T.argmax(), scores.T.shape)
    oldest, best_k = int(scorer.oldest_at(k[row])), round(float(k[row]), 2)
    born = _births(scorer, k[row], anchors[row, column])
    par = {"Linf": linf[column], "K": best_k, "t_anchor": anchors[row, column], "C": C, "ts": ts}
    par["phiL"] = math.log10(best_k or k[row]) + 2 * math.log10(linf[column])
    best = {"fESP": scores[row, column], "Rn_max": scores[row, column]}
    return result | {"score_mat": scores, "ncohort": len(born), "agemax": oldest, "par": par} | best


def _crossing(
    scorer: Scorer, linf: float, k: float, season: tuple[float, float], date: float, length: float
) -> float:
    """The time of year, to a hundredth, of the birth that best passes through a point."""
    first = math.floor(scorer.dates.min() - scorer.oldest_at(k))
    hundredths = np.arange(100 * (math.ceil(scorer.dates.max()) - first) + 1)
    lengths = _length(linf, k, first + hundredths / 100, *season, date)
    return float(hundredths[abs(lengths - length).argmin()] % 100 / 100)
