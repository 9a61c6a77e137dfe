"""Whether an ogive fits its data, and if not, why."""

from typing import NamedTuple

import attrs
import numpy as np
from scipy import stats

from fishref._numerics import Array
from fishref.fit._regression.misfit import RARE
from fishref.fit.ogives.binomial import Counts
from fishref.fit.ogives.plateau import PlateauCounts

# A large sample shows any small flaw, so a rival curve must also differ by this proportion.
_MATERIAL = 0.05
# And scatter must be this many times the binomial variance.
_WIDE = 1.5


class _Rival(NamedTuple):
    """A curve with more freedom than the ogive."""

    deviance: float
    top: float
    better: bool


def ogive_misfit(counts: Counts, coefficients: Array, quasi: bool) -> str:
    """The cause and the remedy, or nothing if the ogive fits.

    It is tested against a curve with a free top and one with a cubic bend, which works for single
    fish as for groups. What is left is scatter, which a quasibinomial fit already allows for.
    """
    counts = counts if quasi else counts.pooled()
    (beta, top), p = counts.split(coefficients), counts.fitted(coefficients)

    def rival(larger: Counts) -> _Rival:
        found = larger.pooled().fit()
        if np.isnan(found.coefficients).any():
            return _Rival(np.inf, np.nan, False)
        q, extra = larger.fitted(found.coefficients), len(found.coefficients) - len(coefficients)
        spread, df, chance = _scatter(counts, q, len(found.coefficients))
        gain = counts.deviance(p) - counts.deviance(q)
        # Scatter is measured about the rival, since a wrong shape would pass for scatter.
        if df >= 1 and ((quasi and spread > 1) or chance < 0.05):
            chance = stats.f.sf(gain / extra / max(spread, 1), extra, df)
        else:
            chance = stats.chi2.sf(gain, extra)
        better = bool(chance < RARE and abs(q - p).max() > _MATERIAL)
        return _Rival(counts.deviance(q), larger.split(found.coefficients)[1], better)

    level = bent = _Rival(np.inf, np.nan, False)
    if len(beta) == len(coefficients):
        level = rival(PlateauCounts.of(counts, None))
    eta = counts.matrix @ beta
    scores = (eta - eta.mean()) / (eta.std() or 1)
    for powers in ([2, 3], [2]):
        cubic = attrs.evolve(counts, matrix=np.hstack([counts.matrix, scores[:, None] ** powers]))
        if cubic.has_full_rank() and np.isfinite((bent := rival(cubic)).deviance):
            break
    if level.better and not (bent.better and bent.deviance < level.deviance - 10):
        return (
            f"The ogive does not fit: maturity levels off near {level.top:.2f}, not at {top:g}, "
            'so x50 is biased. Give top="estimate" (--top estimate), or check the stages of the '
            "largest fish."
        )
    if bent.better:
        return (
            "The ogive does not fit: the proportions mature follow another shape, so x50 may be "
            "biased. See its figure. Try another link, log() of x, a term for groups that differ, "
            'or top="estimate" if maturity levels off below 1.'
        )
    spread, _, chance = _scatter(counts, p, len(coefficients))
    if not quasi and chance < RARE and spread > _WIDE:
        return (
            f"The ogive does not fit: the proportions scatter about it with {spread:.1f} times "
            "the binomial variance, so its intervals are too narrow. See its figure. Add a term "
            'for groups that differ, give top="estimate" if maturity levels off below 1, or use '
            'family="quasibinomial" on grouped counts.'
        )
    return ""


def _scatter(counts: Counts, p: Array, estimated: int) -> tuple[float, float, float]:
    """Pearson's dispersion, its degrees of freedom and its P.

    A row with a variance below 1 counts as that part of a row. In full, one odd fish where almost
    none is expected would swamp the sum.
    """
    fish = counts.mature + counts.immature
    variance = fish * p * (1 - p)
    squares = float(np.sum((counts.mature - fish * p) ** 2 / np.maximum(variance, 1)))
    df = float(np.minimum(variance, 1).sum()) - estimated
    return (squares / df, df, float(stats.chi2.sf(squares, df))) if df >= 1 else (1.0, df, 1.0)
