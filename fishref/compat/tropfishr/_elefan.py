"""`lfqRestructure`, `lfqFitCurves` and `ELEFAN`."""

import math
from typing import Any

import attrs
import numpy as np

from fishref._data.dates import read_dates
from fishref._numerics import Array, Values
from fishref._spec import POSITIVE, PROPORTION, Choice, Flag, Whole
from fishref._spec.arguments import argument, number, numbers
from fishref.compat._calls import Parameters, RList, differs, frame, r_function, vector
from fishref.compat.tropfishr._mortality import catch_matrix
from fishref.errors import FishrefError
from fishref.fit import LengthFrequencies, length_frequencies
from fishref.fit.lengths.elefan_score import Scorer, anchor_at, rn_score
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
    lengths = given.vector("midLengths")
    dates = _years(given["dates"])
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
    # R numbers the peaks within each sample, and gives each sample its own block of numbers.
    within = np.arange(len(scorer.sample)) - np.searchsorted(scorer.sample, scorer.sample) + 1
    peak_numbers = within + (scorer.sample + 1) * within.max()
    in_sample = scorer.sample[:, None] == np.arange(len(samples.dates))
    labels = np.where(in_sample, peak_numbers[:, None], 0)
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


def _length(linf: float, k: float, born: Array, c: float, ts: float, dates: Values) -> Array:
    """Length on these dates. The curve's ages are calendar time, so `ts` is a time of year."""
    curve = SeasonalVonBertalanffy(linf=linf, k=k, t0=0, c=c, ts=ts)
    return vary(curve, {"t0": born}).length_at(dates)


@r_function
def lfqFitCurves(
    lfq: Any, par: Any = None, agemax: int | None = None, flagging_out: bool = True
) -> RList:
    """The score of one growth curve against the result of `lfqRestructure`."""
    given = Parameters({"Linf": 100, "K": 0.1, "t_anchor": 0.25} if par is None else par, "par")
    linf = given.number("Linf", allowed=POSITIVE)
    k = given.number("K", allowed=POSITIVE)
    anchor = given.number("t_anchor")
    c = given.number("C", 0, PROPORTION)
    ts = given.number("ts", 0)
    scorer = _scorer(lfq, agemax, flagging_out)
    explained = scorer.at(linf, k, anchor, c, ts)
    oldest = int(scorer.oldest_at(k))
    # R's table runs a little past the last sample, for drawing.
    born = _births(scorer, k, anchor)[:, None]
    dates = np.append(scorer.dates, scorer.dates.max() + 0.2)
    ages = dates - born
    cohort, sample = np.nonzero((ages > 0) & (ages <= oldest))
    lengths = _length(linf, k, born, c, ts, dates)[cohort, sample]
    table = frame(
        {"t": dates[sample], "Lt": lengths, "ct": cohort + 1, "rel.age": ages[cohort, sample]}
    )
    return {
        "Lt": table,
        "agemax": oldest,
        "ncohort": len(born),
        "ESP": explained * scorer.tops.sum(),
        "fASP": explained,
        "fESP": rn_score(explained),
        "Rn_max": rn_score(explained),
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
    linfs = vector(Linf_range if Linf_fix is None else Linf_fix, "Linf_range", POSITIVE)
    ks = vector(K_range, "K_range", POSITIVE)
    if argument(Choice("optimise", "cross"), method, "method") == "optimise":
        if cross_max or cross_date is not None or cross_midLength is not None:
            raise FishrefError('A crossing point needs method="cross".')
        differs(
            "R's search for t_anchor is local. This one is exact, so scores here are as "
            "high or higher."
        )
        explained, clock = scorer.best(linfs, ks[:, None], *season)
        anchors = anchor_at(clock, *season)
    else:
        if cross_max:
            row, sample = _first_highest(scorer.scores)
            date = scorer.dates[sample]
            length = midpoints[row]
        else:
            date = _years(cross_date)[0]
            length = number(cross_midLength, "cross_midLength")
        anchors = np.empty((len(ks), len(linfs)))
        explained = np.empty_like(anchors)
        for row, k in enumerate(ks):
            for column, linf in enumerate(linfs):
                anchors[row, column] = _crossing(scorer, linf, k, season, date, length)
                explained[row, column] = scorer.at(linf, k, anchors[row, column], *season)

    scores = np.round(rn_score(explained), 3)
    row, column = _first_highest(scores)
    linf = linfs[column]
    k = ks[row]
    anchor = anchors[row, column]
    rounded_k = round(float(k), 2)
    phi = math.log10(rounded_k or k) + 2 * math.log10(linf)
    return result | {
        "score_mat": scores,
        "ncohort": len(_births(scorer, k, anchor)),
        "agemax": int(scorer.oldest_at(k)),
        "par": {"Linf": linf, "K": rounded_k, "t_anchor": anchor, "C": C, "ts": ts, "phiL": phi},
        "fESP": scores[row, column],
        "Rn_max": scores[row, column],
    }


def _first_highest(matrix: Array) -> tuple[int, int]:
    """Its row and column. R goes down each column in turn, which settles a tie."""
    column, row = divmod(int(matrix.T.argmax()), len(matrix))
    return row, column


def _crossing(
    scorer: Scorer, linf: float, k: float, season: tuple[float, float], date: float, length: float
) -> float:
    """The time of year, to a hundredth, of the birth that best passes through a point."""
    first = math.floor(scorer.dates.min() - scorer.oldest_at(k))
    hundredths = np.arange(100 * (math.ceil(scorer.dates.max()) - first) + 1)
    lengths = _length(linf, k, first + hundredths / 100, *season, date)
    return float(hundredths[abs(lengths - length).argmin()] % 100 / 100)
