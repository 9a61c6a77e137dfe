"""Making one history of several sexes, morphs or fleets, and holding it to the file's own SSB."""

import numpy as np

from fishref._engine.cohorts import mean_survival
from fishref._notes import Note, detail, reading
from fishref._numerics import Array, ratio

POOLED = (
    "The groups are pooled, by their numbers in each year. That gives the file's own history, but "
    "a model made from it would keep their mix as it is at every F."
)
# A scaling of spawning output by less than the first is rounding, and by the second is unusual.
_ROUNDING = 0.001
_UNUSUAL_SCALING = 0.1


def weighted_mean(values: Array, weights: Array, axis: int = 0) -> Array:
    """The mean over groups or fleets. Where all of them weigh nothing, they count alike.

    A value with no weight may be missing. If the others are equal, the mean is exactly theirs,
    since it is summed as the excess over the value with most weight.
    """
    weights = np.where(weights.any(axis=axis, keepdims=True), weights, 1.0)
    heaviest = np.take_along_axis(values, weights.argmax(axis=axis, keepdims=True), axis=axis)
    excess = np.where(weights == 0, 0, (values - heaviest) * weights)
    return heaviest.squeeze(axis) + ratio(excess.sum(axis=axis), weights.sum(axis=axis))


def caught(numbers: Array, m: Array, f: Array) -> Array:
    """The fish that fishing kills in a year, by Baranov's equation: N F (1 - exp(-Z)) / Z."""
    return numbers * f * mean_survival(m + f)


def pooled(numbers: Array, m: Array, f: Array, weight: Array) -> dict[str, Array]:
    """Groups on the first axis as one, which has as many survivors as they do, fished or not."""
    unfished_survival = weighted_mean(np.exp(-m), numbers)
    survival = weighted_mean(np.exp(-m - f), numbers)
    return {
        "numbers": numbers.sum(axis=0),
        "natural_mortality": np.maximum(-np.log(unfished_survival), 0),
        "f": np.maximum(np.log(unfished_survival / survival), 0),
        "weight": weighted_mean(weight, numbers),
    }


def scaled_to_ssb(output: Array, spawners: Array, ssb: Array) -> tuple[Array, list[Note]]:
    """Spawning output by year and age, scaled so that the spawners give each year's stated SSB."""
    scale = ratio(ssb, (output * spawners).sum(axis=1), 1)
    # A year with no stated SSB is left as it is.
    scale = np.where(scale > 0, scale, 1)
    scaled = np.asarray(output * scale[:, None])
    furthest = scale[np.abs(scale - 1).argmax()]
    if abs(furthest - 1) <= _ROUNDING:
        return scaled, []
    as_note = reading if abs(furthest - 1) > _UNUSUAL_SCALING else detail
    text = f"spawning_output is scaled to the file's yearly SSB, at most by {furthest:.3g}."
    return scaled, [as_note("scaled_to_ssb", text)]
