"""Whether lengths can tell growth, and what else is doubtful in a fit to them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from scipy.special import logsumexp

from fishref.errors import ConvergenceWarning, ExtrapolationWarning, FishrefError, FishrefWarning
from fishref.fit.lengths.fisher_scoring import K_RANGE, STRAYS, Point
from fishref.fit.lengths.mode_search import unaided, weights_of
from fishref.fit.lengths.priors import K, LifeHistoryPriors
from fishref.fit.lengths.quadrature_cells import Cells
from fishref.schedules import Curve

Doubts: TypeAlias = Iterator[tuple[str, type[Warning]]]

_FEWEST_SAMPLES = 3
# Growth is told if a season raises the log evidence this much, and the sd of ln k is under that.
# A season that is beyond doubt may leave k as loose as a prior may.
_LOOSEST = 0.3
_TOLD = ((1, 0.2), (10, _LOOSEST))
# The gain in log evidence from which lengths are said to contradict what was given.
_CONTRADICTION = 3


def require_plausible(cells: Cells, known: LifeHistoryPriors) -> None:
    """Refuse a given value that no fit could reconcile with the lengths."""
    advice = f"99% of the fish are under {cells.longest:.4g}. Check its unit."
    if known.linf and not 0.5 < known.linf.median / cells.longest < 4:
        raise FishrefError(f"linf is given as {known.linf.median:g}, but {advice}")
    if known.k and not 2 * K_RANGE[0] <= known.k.median <= K_RANGE[1] / 1.5:
        raise FishrefError(
            f"k is given as {known.k.median:g}, but the likelihood takes {2 * K_RANGE[0]:g} to "
            f"{K_RANGE[1] / 1.5:g} per year. Check its unit."
        )
    if isinstance(known.selectivity, Curve):
        taken = known.selectivity(cells.lengths) @ cells.member / cells.member.sum(axis=0)
        if (missed := cells.shares.mean(axis=0)[taken < 1e-3].sum()) > 0.05:
            raise FishrefError(
                f"selectivity: {missed:.0%} of the fish are of lengths that this curve does not "
                "catch. Check its unit, or leave it to be estimated."
            )
    elif known.selectivity and not cells.quartile / 4 < known.selectivity < cells.longest:
        raise FishrefError(f"selectivity is given as {known.selectivity:g}, but {advice}")


def season_evidence(modes: list[Point]) -> float:
    """The log of the Bayes factor for a season of recruitment, against none."""
    pulsed, plain = (
        logsumexp([x.log_evidence for x in modes if x.pulsed == kind]) for kind in (True, False)
    )
    return float(pulsed - plain)


def why_too_few(cells: Cells) -> str:
    few = len(cells.dates) < _FEWEST_SAMPLES
    return few * f"it takes dated samples from {_FEWEST_SAMPLES} months or more to see fish grow."


def why_growth_is_hidden(modes: list[Point]) -> str:
    """The end of a sentence, or nothing if cohorts can be followed from sample to sample."""
    evidence, pulsed = season_evidence(modes), [x for x in modes if x.pulsed]
    weights = weights_of(pulsed)
    means, variances = np.transpose([(x.x[K], x.covariance[K, K]) for x in pulsed])
    mean = weights @ means
    sd = math.sqrt(weights @ (variances + (means - mean) ** 2))
    if not evidence > _TOLD[0][0]:
        return "no season of recruitment shows, so there are no cohorts to follow."
    if not any(evidence > least and sd < most for least, most in _TOLD):
        low, high = np.exp(mean + np.array([-1.645, 1.645]) * sd)
        return f"their modes can be followed with a k of anything from {low:.2g} to {high:.2g}."
    if not 1.2 * K_RANGE[0] < math.exp(mean) < K_RANGE[1] / 1.2:
        return f"the best k, {math.exp(mean):.2g}, is on the edge of the search."
    return ""


def require_priors(reason: str, known: LifeHistoryPriors) -> None:
    priors = {"linf": known.linf, "k": known.k}
    if lacking := [name for name, x in priors.items() if not x or x.cv > _LOOSEST + 1e-9]:
        pairs = ", ".join(f'"{name}": (median, CV)' for name in lacking)
        flags = " ".join(f"--prior {name}=MEDIAN,CV" for name in lacking)
        raise FishrefError(
            f"These lengths cannot tell growth, so there is no status: {reason} Give a prior on "
            f"{' and on '.join(lacking)}, with a CV of at most {_LOOSEST}, from ages, tags or a "
            f"neighbouring stock: priors={{{pairs}}}, or {flags}."
        )


def doubts(best: Point) -> Doubts:
    """A sentence and a kind of warning for each thing that may make the answer wrong."""
    if not best.shortfall < 1:
        yield "The fit stopped short of its best, so the estimates are rough.", ConvergenceWarning
    yield from _contradiction(best)
    yield from _misfit(best)
    cells, known = best.cohorts.cells, best.cohorts.known
    life = known.life(best.x)
    if not isinstance(known.selectivity, Curve) and life["l95"] > life["linf"]:
        yield (
            f"The gear takes fish fully only from {life['l95']:.4g}, beyond linf, so Z and F / M "
            "are those of a size that few fish reach.",
            ExtrapolationWarning,
        )
    span, gap = np.ptp(cells.dates), np.diff(cells.dates).max(initial=0)
    if span > 10 or gap > 3:
        yield (
            f"The samples span {span:.0f} years, and one Z is fitted to them all. If fishing has "
            "changed, that is not today's: assess the latest years alone.",
            ExtrapolationWarning,
        )


def _contradiction(best: Point) -> Doubts:
    known = best.cohorts.known
    if not (known.linf or known.k or known.z or known.selectivity):
        return
    rival = unaided(best)
    given, found = known.life(best.prior[0]), rival.cohorts.known.life(rival.x)
    # With many samples even a difference too small to matter is well shown.
    margins = {"linf": known.linf and 0.1, "k": known.k and 0.2, "z": known.z and 0.2}
    apart = any(abs(math.log(found[x] / given[x])) > y for x, y in margins.items() if y)
    if (apart or known.selectivity) and rival.log_evidence > best.log_evidence + _CONTRADICTION:
        better = "linf {linf:.4g}, k {k:.3g}, Z {z:.3g} and the gear's l50 at {l50:.4g}"
        yield (
            "The lengths contradict a value or a prior that was given: they fit far better with "
            f"{better.format(**found)}. The estimates and their intervals may be far out.",
            FishrefWarning,
        )


def _misfit(best: Point) -> Doubts:
    cells, share = best.cohorts.cells, best.weights / best.weights.sum()
    seen, fitted = share @ cells.shares, share @ best.unleaned
    misplaced = abs(seen - fitted).sum() / 2
    # Half the mean absolute deviation, from sampling and from the samples' own leanings.
    # A misfit swells τ, so only so much of τ may excuse it.
    leaning = min(best.tau, 0.3) * fitted
    variance = fitted / best.weights.sum() + (share @ share) * leaning**2 / 2
    if misplaced > max(0.05, 1.5 * np.sqrt(variance / (2 * np.pi)).sum()):
        yield (
            f"The fit puts {misplaced:.0%} of the fish in the wrong classes, which is more than "
            "chance. Look at its figure: the samples may mix gears or stocks.",
            FishrefWarning,
        )
    if best.tau > 0.8:
        yield (
            "The samples differ far more than growth and year classes explain. Look at the fit's "
            "figure: the gear may have changed, or fish may come and go.",
            FishrefWarning,
        )
    if seen[-1] and fitted[-1] < 1.2 * STRAYS / len(fitted):
        yield (
            f"The fit cannot account for the longest fish, from {cells.edges[-2]:g} up, and all "
            "but ignores them. Check their lengths.",
            FishrefWarning,
        )
