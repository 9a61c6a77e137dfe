"""Counts that were raised to the catch, and so overstate how many fish were measured."""

import numpy as np

from fishref._notes import warn
from fishref._numerics import Array

# No one measures more fish than this for one sample.
_MOST_MEASURED = 100_000
# The most fish that the emptiest class may hold, in the search for a raising factor.
_MOST_IN_EMPTIEST = 30


def are_raised(counts: Array) -> bool:
    """Is any sample (column) something other than a tally of fish?"""
    whole = np.allclose(counts, counts.round(), rtol=0, atol=1e-6)
    if not whole or counts.sum(axis=0).max() > _MOST_MEASURED:
        return True
    samples = counts.reshape(len(counts), -1).T
    # Chance gives eight different counts a common factor of five or more once in 300,000.
    tallies = [np.unique(x[x > 0].round().astype(int)) for x in samples]
    return all(len(x) >= 8 and np.gcd.reduce(x) >= 5 for x in tallies)


def are_rounded_percentages(counts: Array) -> bool:
    """Do the samples (columns) sum to either side of 100, by no more than rounding would?"""
    excess = counts.sum(axis=0) - 100
    rounding_variance = np.count_nonzero(counts, axis=0) / 12
    is_near = len(excess) >= 5 and (excess**2 / rounding_variance).mean() < 4
    return bool(is_near and excess.min() < 0 < excess.max() and not are_raised(counts))


def raising_factor(sample: Array) -> float:
    """The number of which every count is a whole multiple. NaN if there is none."""
    counts = np.unique(sample[sample > 0])
    if len(counts) < 6:
        return np.nan
    for fish in range(1, _MOST_IN_EMPTIEST + 1):
        factor = float(counts[0] / fish)
        measured = counts / factor
        if measured.sum() < _MOST_MEASURED and abs(measured - measured.round()).max() < 0.01:
            # Any numbers that are rounded to two decimals are whole multiples of 0.01.
            digits = np.log10(factor)
            is_rounding = factor < 1.01 and abs(digits - digits.round()) < 1e-3
            return np.nan if is_rounding else factor
    return np.nan


def warn_of_raised(counts: Array) -> None:
    """For a fit whose errors rest on the number of fish."""
    if are_raised(counts):
        warn(
            "counts_not_fish",
            "These counts seem raised or scaled, and are not numbers of fish, so the errors and "
            "intervals are wrong. Give the numbers that were measured.",
        )
