"""Whether lengths can tell growth, and what else may be wrong in a fit to them."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import logsumexp

from fishref._notes import Note, warning
from fishref.errors import ConvergenceWarning, ExtrapolationWarning, FishrefError
from fishref.fit.lengths.fisher_scoring import K_RANGE, STRAYS, Point
from fishref.fit.lengths.mode_search import mode_without_priors, weights_of
from fishref.fit.lengths.priors import K, LifeHistoryPriors
from fishref.fit.lengths.quadrature_cells import Cells
from fishref.fit.lengths.years import GrowthUnknownError, is_yearly
from fishref.schedules import Curve

_FEWEST_SAMPLES = 3
# The gains in log evidence at which a season of recruitment shows, and is beyond doubt.
_SEASON_SHOWS = 1
_SEASON_IS_SURE = 10
# The sd of ln k up to which growth is told. With a sure season it may be as loose as a prior may.
_LOOSE = 0.2
_LOOSEST = 0.3
# The gain in log evidence from which lengths are said to contradict what was given.
_CONTRADICTION = 3


def require_plausible(cells: Cells, life_history: LifeHistoryPriors) -> None:
    """Refuse a given value that no fit could reconcile with the lengths."""
    advice = f"99% of the fish are under {cells.longest:.4g}. Check its unit."
    if life_history.linf and not 0.5 < life_history.linf.median / cells.longest < 4:
        raise FishrefError(f"linf is given as {life_history.linf.median:g}, but {advice}")
    lowest_k = 2 * K_RANGE[0]
    highest_k = K_RANGE[1] / 1.5
    if life_history.k and not lowest_k <= life_history.k.median <= highest_k:
        raise FishrefError(
            f"k is given as {life_history.k.median:g}, but the likelihood takes {lowest_k:g} to "
            f"{highest_k:g} per year. Check its unit."
        )
    if isinstance(life_history.selectivity, Curve):
        taken = life_history.selectivity(cells.lengths) @ cells.member / cells.member.sum(axis=0)
        missed = cells.shares.mean(axis=0)[taken < 1e-3].sum()
        if missed > 0.05:
            raise FishrefError(
                f"selectivity: {missed:.0%} of the fish are of lengths that this curve does not "
                "catch. Check its unit, or leave it to be estimated."
            )
    elif (
        life_history.selectivity
        and not cells.quartile / 4 < life_history.selectivity < cells.longest
    ):
        raise FishrefError(f"selectivity is given as {life_history.selectivity:g}, but {advice}")


def season_evidence(modes: list[Point]) -> float:
    """The log of the Bayes factor for a season of recruitment, against none."""
    with_season = logsumexp([mode.log_evidence for mode in modes if mode.pulsed])
    without = logsumexp([mode.log_evidence for mode in modes if not mode.pulsed])
    return float(with_season - without)


def why_too_few(cells: Cells) -> str:
    """The end of a sentence, or nothing if there are samples enough."""
    if len(set(cells.dates)) >= _FEWEST_SAMPLES:
        return ""
    return f"it takes dated samples from {_FEWEST_SAMPLES} months or more to see fish grow."


def why_growth_is_hidden(modes: list[Point]) -> str:
    """The end of a sentence, or nothing if cohorts can be followed from sample to sample."""
    evidence = season_evidence(modes)
    if not evidence > _SEASON_SHOWS:
        return "no season of recruitment shows, so there are no cohorts to follow."
    # The mean and sd of ln k, over the mixture of the modes.
    pulsed = [mode for mode in modes if mode.pulsed]
    weights = weights_of(pulsed)
    means = np.array([mode.parameters[K] for mode in pulsed])
    variances = np.array([mode.covariance[K, K] for mode in pulsed])
    mean = weights @ means
    sd = math.sqrt(weights @ (variances + (means - mean) ** 2))
    if not sd < (_LOOSEST if evidence > _SEASON_IS_SURE else _LOOSE):
        low, high = np.exp(mean + np.array([-1.645, 1.645]) * sd)
        return f"their modes can be followed with a k of anything from {low:.2g} to {high:.2g}."
    if not 1.2 * K_RANGE[0] < math.exp(mean) < K_RANGE[1] / 1.2:
        return f"the best k, {math.exp(mean):.2g}, is on the edge of the search."
    return ""


def require_priors(reason: str, life_history: LifeHistoryPriors) -> None:
    """Refuse unless the priors tell growth, which the lengths cannot for this `reason`."""
    priors = {"linf": life_history.linf, "k": life_history.k}
    lacking = [name for name, prior in priors.items() if not prior or prior.cv > _LOOSEST + 1e-9]
    if not lacking:
        return
    raise GrowthUnknownError(
        f"These lengths cannot tell growth, so there is no status: {reason} The likelihood then "
        f"needs a prior on {' and on '.join(lacking)}, with a CV of at most {_LOOSEST}."
    )


def warnings_about(best: Point) -> Iterator[Note]:
    """Each thing that may make the answer wrong. The caller raises them."""
    if not best.shortfall < 1:
        text = "The fit stopped short of its best, so the estimates are rough."
        yield warning("not_converged", text, ConvergenceWarning)
    yield from _contradiction(best)
    yield from _misfit(best)
    life_history = best.cohorts.life_history
    life = life_history.life(best.parameters)
    if not isinstance(life_history.selectivity, Curve) and life["l95"] > life["linf"]:
        yield warning(
            "never_fully_selected",
            f"The gear takes fish fully only from {life['l95']:.4g}, beyond linf, so Z and F / M "
            "are those of a size that few fish reach.",
            ExtrapolationWarning,
        )


def _contradiction(best: Point) -> Iterator[Note]:
    priors = best.cohorts.life_history
    # With many samples even a difference too small to matter is well shown, so each has a margin.
    margins = {"linf": 0.1, "k": 0.2, "z": 0.2}
    stated = [name for name in margins if getattr(priors, name)]
    if not stated and not priors.selectivity:
        return
    # The rival would read its growth from modes that may be standing still.
    if is_yearly(best.cohorts.cells.dates):
        return
    rival = mode_without_priors(best)
    given = priors.life(best.prior.mean)
    found = rival.cohorts.life_history.life(rival.parameters)
    differs = any(abs(math.log(found[name] / given[name])) > margins[name] for name in stated)
    if (differs or priors.selectivity) and rival.log_evidence > best.log_evidence + _CONTRADICTION:
        better = "linf {linf:.4g}, k {k:.3g}, Z {z:.3g} and the gear's l50 at {l50:.4g}"
        yield warning(
            "prior_contradicted",
            "The lengths contradict a value or a prior that was given: they fit far better with "
            f"{better.format(**found)}. The estimates and their intervals may be far out.",
        )


def _misfit(best: Point) -> Iterator[Note]:
    cells = best.cohorts.cells
    sample_shares = best.weights / best.weights.sum()
    seen = sample_shares @ cells.shares
    fitted = sample_shares @ best.shares_without_effects
    misplaced = abs(seen - fitted).sum() / 2
    # Half the mean absolute deviation, from sampling and from the samples' own effects.
    # A misfit swells τ, so only so much of τ may excuse it.
    effects_sd = min(best.tau, 0.3) * fitted
    variance = fitted / best.weights.sum() + (sample_shares @ sample_shares) * effects_sd**2 / 2
    by_chance = np.sqrt(variance / (2 * np.pi)).sum()
    if misplaced > max(0.05, 1.5 * by_chance):
        yield warning(
            "length_misfit",
            f"The fit puts {misplaced:.0%} of the fish in the wrong classes, which is more than "
            "chance. Look at its figure: the samples may mix gears or stocks.",
        )
    if best.tau > 0.8:
        yield warning(
            "samples_differ",
            "The samples differ far more than growth and year classes explain. Look at the fit's "
            "figure: the gear may have changed, or fish may come and go.",
        )
    only_strays_expected = fitted[-1] < 1.2 * STRAYS / len(fitted)
    if seen[-1] and only_strays_expected:
        yield warning(
            "longest_fish_ignored",
            f"The fit cannot account for the longest fish, from {cells.edges[-2]:g} up, and all "
            "but ignores them. Check their lengths.",
        )
