"""Splitting a series of F into an earlier and a later period (Ueda & Matsuishi 2005)."""

from __future__ import annotations

import itertools
import math
from typing import Any, cast

import attrs
import numpy as np
import pandas as pd
from scipy import stats

from fishref._core.results import Result
from fishref._data import Columns
from fishref._notes import Notes, keeps_notes, warn
from fishref._numerics import Array, Indices
from fishref._spec import NON_NEGATIVE, Flag
from fishref._spec.arguments import argument, generator, repeats
from fishref.errors import FishrefError


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Split(Result):
    """Two periods, and tests of the difference between their means.

    Attributes
    ----------
    year
        The first year of the later period.
    means
        The earlier and the later mean.
    t, df, p
        The t test of later minus earlier, one-tailed in the direction seen. Choosing the split
        and the direction from the data makes this P optimistic.
    permutation_p
        The share of orderings of the series whose own split is as good, in either direction.
    """

    year: int
    means: tuple[float, float]
    t: float
    df: float
    p: float
    permutation_p: float
    series: pd.Series[float]
    notes: Notes = ()

    def to_frame(self) -> pd.DataFrame:
        earlier, later = self.means
        period_mean = np.where(self.series.index < self.year, earlier, later)
        return self.series.to_frame().assign(period_mean=period_mean)


@keeps_notes
def split(
    f: Any,
    year: int | None = None,
    *,
    equal_variance: bool = True,
    shuffles: int = 10_000,
    seed: int = 0,
) -> Split:
    """The two periods, of two years or more, whose means leave the least sum of squares.

    Parameters
    ----------
    f
        F by year: a dict, a Series, or a data frame with the columns `year` and `f`.
    year
        The first year of the later period, if it is known beforehand.
    equal_variance
        Pool the variances. Otherwise use Welch's test.
    shuffles, seed
        For the permutation test, which tries every ordering if there are no more than this.

    Returns
    -------
    Split
        The year of the split, the mean F of each period, and tests of their difference (Ueda &
        Matsuishi 2005).

    Examples
    --------
    >>> f = dict(zip(range(1994, 2001), [0.492, 0.319, 0.467, 0.341, 0.563, 0.769, 0.615]))
    >>> split(f).year, round(split(f).p, 4)
    (1998, 0.0103)
    """
    if not isinstance(f, pd.DataFrame) and hasattr(f, "items") and "year" not in f:
        f = pd.DataFrame(list(f.items()), columns=["year", "f"])
    table = Columns(f)
    series = _read_series(table)
    values = series.to_numpy()
    years = series.index
    # A cut is the number of years in the earlier period.
    cuts = np.array([n for n in range(2, len(years) - 1) if year in (None, years[n])])
    if not len(cuts):
        raise FishrefError(
            f"year: {year} is not a year of the series from {years[2]} to {years[-2]}."
        )
    explained = _explained(values, cuts)
    cut = cuts[explained.argmax()]
    earlier = values[:cut]
    later = values[cut:]
    if not np.ptp(earlier) and not np.ptp(later):
        raise FishrefError(
            f"F is constant before {years[cut]} and from then on, so t has no value."
        )
    t, df = _t_statistic(earlier, later, argument(Flag(), equal_variance, "equal_variance"))
    orderings = _orderings(values, repeats(shuffles, "shuffles"), seed)
    as_good = _explained(orderings, cuts).max(axis=1) >= explained.max() * (1 - 1e-12)
    return Split(
        year=int(years[cut]),
        means=(float(earlier.mean()), float(later.mean())),
        t=t,
        df=df,
        p=float(stats.t.sf(abs(t), df)),
        permutation_p=float(as_good.mean()),
        series=series,
        notes=table.account(),
    )


def _read_series(table: Columns) -> pd.Series[float]:
    years = table.whole("year")
    table.require_distinct({"year": years})
    series = pd.Series(table.full("f", NON_NEGATIVE), pd.Index(years, name="year"), name="f")
    series = series.sort_index()
    if len(series) < 4 or not np.ptp(series.to_numpy()):
        raise FishrefError("A split needs four years or more, and some change in F.")
    before_gaps = series.index[:-1][np.diff(series.index) > 1]
    if len(before_gaps):
        warn("gap_in_years", f"The years have a gap after {before_gaps[0]}.")
    return series


def _t_statistic(earlier: Array, later: Array, equal_variance: bool) -> tuple[float, float]:
    """t of the later mean minus the earlier, and its degrees of freedom."""
    periods = (later, earlier)
    summaries = [value for x in periods for value in (x.mean(), x.std(ddof=1), len(x))]
    t = float(cast(Any, stats.ttest_ind_from_stats)(*summaries, equal_variance).statistic)
    each_df = np.array([len(x) - 1 for x in periods])
    if equal_variance:
        return t, float(each_df.sum())
    # Welch's degrees of freedom, from the variance of each mean.
    variances = np.array([x.var(ddof=1) / len(x) for x in periods])
    return t, float(variances.sum() ** 2 / (variances**2 / each_df).sum())


def _orderings(values: Array, shuffles: int, seed: int) -> Array:
    """Every ordering, in rows. If they are too many, the real one and some shuffles."""
    if math.factorial(len(values)) <= shuffles:
        return np.array(list(itertools.permutations(values)))
    shuffled = generator(seed).permuted(np.tile(values, (shuffles, 1)), axis=1)
    return np.vstack([values, shuffled])


def _explained(values: Array, cuts: Indices) -> Array:
    """The sum of squares between the periods, for each length of the first."""
    count = values.shape[-1]
    sums = (values - values.mean(axis=-1, keepdims=True)).cumsum(axis=-1)[..., cuts - 1]
    return np.asarray(sums**2 * count / (cuts * (count - cuts)))
