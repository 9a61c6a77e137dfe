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
from fishref._notes import keeps_notes, warn
from fishref._numerics import Array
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
    notes: tuple[str, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        later = self.series.index >= self.year
        return self.series.to_frame().assign(period_mean=np.array(self.means)[later * 1])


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

    Examples
    --------
    >>> f = dict(zip(range(1994, 2001), [0.492, 0.319, 0.467, 0.341, 0.563, 0.769, 0.615]))
    >>> split(f).year, round(split(f).p, 4)
    (1998, 0.0103)
    """
    if not isinstance(f, pd.DataFrame) and hasattr(f, "items") and "year" not in f:
        f = pd.DataFrame(list(f.items()), columns=["year", "f"])
    table = Columns(f)
    table.require_distinct({"year": table.whole("year")})
    series = pd.Series(
        table.full("f", NON_NEGATIVE), pd.Index(table.whole("year"), name="year"), name="f"
    ).sort_index()
    values, years, count = series.to_numpy(), series.index, len(series)
    if count < 4 or not np.ptp(values):
        raise FishrefError("A split needs four years or more, and some change in F.")
    if years[-1] - years[0] >= count:
        warn(
            "gap_in_years",
            f"The years have a gap after {years[int(np.argmax(np.diff(years) > 1))]}.",
        )
    cuts = np.array([n for n in range(2, count - 1) if year in (None, years[n])])
    if not len(cuts):
        raise FishrefError(
            f"year: {year} is not a year of the series from {years[2]} to {years[-2]}."
        )
    explained = _explained(values, cuts)
    cut = cuts[explained.argmax()]
    earlier, later = values[:cut], values[cut:]
    if not np.ptp(earlier) and not np.ptp(later):
        raise FishrefError(
            f"F is constant before {years[cut]} and from then on, so t has no value."
        )
    pooled = argument(Flag(), equal_variance, "equal_variance")
    summaries = [value for x in (later, earlier) for value in (x.mean(), x.std(ddof=1), len(x))]
    test = cast(Any, stats.ttest_ind_from_stats)(*summaries, pooled)
    shares = [x.var(ddof=1) / len(x) for x in (earlier, later)]
    welch = sum(shares) ** 2 / (shares[0] ** 2 / (cut - 1) + shares[1] ** 2 / (count - cut - 1))
    if math.factorial(count) <= repeats(shuffles, "shuffles"):
        orderings = np.array(list(itertools.permutations(values)))
    else:
        orderings = np.vstack(
            [values, generator(seed).permuted(np.tile(values, (shuffles, 1)), axis=1)]
        )
    return Split(
        year=int(years[cut]),
        means=(float(earlier.mean()), float(later.mean())),
        t=float(test.statistic),
        df=float(count - 2 if pooled else welch),
        p=float(test.pvalue / 2),
        permutation_p=float(
            np.mean(_explained(orderings, cuts).max(axis=1) >= explained.max() * (1 - 1e-12))
        ),
        series=series,
        notes=table.account(),
    )


def _explained(values: Array, cuts: Any) -> Array:
    """The sum of squares between the periods, for each length of the first."""
    count = values.shape[-1]
    sums = (values - values.mean(axis=-1, keepdims=True)).cumsum(axis=-1)[..., cuts - 1]
    return np.asarray(sums**2 * count / (cuts * (count - cuts)))
