"""Whether an ogive fits its data, and if not, why."""

from typing import NamedTuple

import attrs
import numpy as np
from scipy import stats

from fishref._notes import warn
from fishref._numerics import Array
from fishref._wording import option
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
    is_better: bool


_NO_RIVAL = _Rival(np.inf, np.nan, False)


class _Scatter(NamedTuple):
    """Pearson's dispersion, its degrees of freedom, and its P."""

    dispersion: float
    df: float
    p_value: float


def warn_of_misfit(counts: Counts, coefficients: Array, quasi: bool) -> None:
    """Warn if the ogive does not fit, with the cause and the remedy.

    It is tested against a curve with a free top and one with a cubic term, which works for single
    fish as for groups. What is left is scatter, which a quasibinomial fit already allows for.
    """
    if not quasi:
        counts = counts.pooled()
    plateau = _NO_RIVAL
    if len(counts.beta_of(coefficients)) == len(coefficients):
        plateau = _rival(PlateauCounts.of(counts, None), counts, coefficients, quasi)
    curved = _curved_rival(counts, coefficients, quasi)
    scatter = _scatter(counts, counts.fitted(coefficients), len(coefficients))
    free_top = option("top", "estimate")
    if plateau.is_better and not (curved.is_better and curved.deviance < plateau.deviance - 10):
        warn(
            "ogive_levels_off",
            f"The ogive does not fit: maturity levels off near {plateau.top:.2f}, not at "
            f"{counts.top_of(coefficients):g}, so x50 is biased. Give {free_top}, or check the "
            "stages of the largest fish.",
        )
    elif curved.is_better:
        warn(
            "ogive_misfit",
            "The ogive does not fit: the proportions mature follow another shape, so x50 may be "
            "biased. See its figure. Try another link, log() of x, a term for groups that differ, "
            f"or {free_top} if maturity levels off below 1.",
        )
    elif not quasi and scatter.p_value < RARE and scatter.dispersion > _WIDE:
        warn(
            "overdispersed",
            "The ogive does not fit: the proportions scatter about it with "
            f"{scatter.dispersion:.1f} times the binomial variance, so its intervals are too "
            f"narrow. See its figure. Add a term for groups that differ, give {free_top} if "
            f"maturity levels off below 1, or use {option('family', 'quasibinomial')} on grouped "
            "counts.",
        )


def _curved_rival(counts: Counts, coefficients: Array, quasi: bool) -> _Rival:
    """The ogive with the square and cube of its linear predictor, or else the square alone."""
    eta = counts.matrix @ counts.beta_of(coefficients)
    scores = (eta - eta.mean()) / (eta.std() or 1)
    for powers in ([2, 3], [2]):
        larger = attrs.evolve(counts, matrix=np.hstack([counts.matrix, scores[:, None] ** powers]))
        if larger.has_full_rank():
            rival = _rival(larger, counts, coefficients, quasi)
            if np.isfinite(rival.deviance):
                return rival
    return _NO_RIVAL


def _rival(larger: Counts, counts: Counts, coefficients: Array, quasi: bool) -> _Rival:
    """Fit the larger model, and test it against the ogive by the deviance that it saves."""
    found = larger.pooled().fit()
    if not found.exists:
        return _NO_RIVAL
    p = counts.fitted(coefficients)
    rival_p = larger.fitted(found.coefficients)
    extra = len(found.coefficients) - len(coefficients)
    saved = counts.deviance(p) - counts.deviance(rival_p)
    # Scatter is measured about the rival, since a wrong shape would pass for scatter.
    scatter = _scatter(counts, rival_p, len(found.coefficients))
    if scatter.df >= 1 and ((quasi and scatter.dispersion > 1) or scatter.p_value < 0.05):
        p_value = stats.f.sf(saved / extra / max(scatter.dispersion, 1), extra, scatter.df)
    else:
        p_value = stats.chi2.sf(saved, extra)
    is_better = bool(p_value < RARE and abs(rival_p - p).max() > _MATERIAL)
    return _Rival(counts.deviance(rival_p), larger.top_of(found.coefficients), is_better)


def _scatter(counts: Counts, p: Array, estimated: int) -> _Scatter:
    """A row with a variance below 1 counts as that part of a row.

    In full, one odd fish where almost none is expected would swamp the sum.
    """
    variance = counts.fish * p * (1 - p)
    squares = float(np.sum((counts.mature - counts.fish * p) ** 2 / np.maximum(variance, 1)))
    df = float(np.minimum(variance, 1).sum()) - estimated
    if df < 1:
        return _Scatter(1.0, df, 1.0)
    return _Scatter(squares / df, df, float(stats.chi2.sf(squares, df)))
