"""What a history's landed and discarded fish weigh, where its table has gaps or is silent."""

from typing import NamedTuple

import numpy as np

from fishref._notes import warn
from fishref._numerics import Array, Mask, ratio
from fishref.analysis.dynamics.history.years import HistoryYears

# Gaps that move the catch by no more than this share of it are not worth a warning.
_NEGLIGIBLE = 0.001


class CatchWeights(NamedTuple):
    """The weight of one fish, by year and age. `caught` is None if the history does not give it."""

    landed: Array
    discarded: Array
    caught: Array | None


class _Catch(NamedTuple):
    """Roughly, the numbers that one recruit gives to a catch, and what the whole catch weighs.

    They say which ages' weights matter. The axes are the level of fishing, the year and the age.
    Pooled years have one row between them.
    """

    numbers: Array
    weight: Array


def catch_weights_of(
    years: HistoryYears, stock_weight: Array, m: Array, f: Array, landed_share: Array
) -> CatchWeights:
    """Each weight is the history's own, or else the first of these that it has.

    - For landed fish: the catch weight, and the stock's.
    - For discards: what the catch weight leaves after the landings, and the stock's.
    """
    catch = _typical_catch(years, stock_weight, m, f)
    share = _typical(years, landed_share)
    numbers_landed = catch.numbers * share
    share_of_all = ratio(_over_ages(numbers_landed), _over_ages(catch.numbers), 0)
    landings = _Catch(numbers_landed, catch.weight * share_of_all)
    discards = _Catch(catch.numbers * (1 - share), catch.weight)

    if "catch_weight" not in years.cells:
        return CatchWeights(
            landed=_own_weights(years, "landed_weight", landings, otherwise=stock_weight),
            discarded=_own_weights(years, "discard_weight", discards, otherwise=stock_weight),
            caught=None,
        )
    if "as_caught" in years.cells and "landed_share" not in years.cells:
        # The landings are the catch, so each gap is warned of once.
        landed = _own_weights(years, "landed_weight", landings, otherwise=stock_weight)
        return CatchWeights(landed, discarded=stock_weight, caught=landed)
    caught = _own_weights(years, "catch_weight", catch, otherwise=stock_weight)
    catch_or_stock = np.where(caught > 0, caught, stock_weight)
    landed = _own_weights(years, "landed_weight", landings, otherwise=catch_or_stock)
    left = _left_for_discards(years, caught, landed) if weighs_discards(years) else stock_weight
    discarded = _own_weights(years, "discard_weight", discards, otherwise=left)
    return CatchWeights(landed, discarded, caught)


def fixed_weights_of(years: HistoryYears, stock_weight: Array) -> Array:
    """Of the fish that a fixed F kills. A year or an age at which it kills none may have a gap."""
    given = np.nan_to_num(years.as_given("fixed_weight"))
    weights, unfilled = years.filled(given, gaps=given == 0)
    if "fixed_weight" in years.cells:
        killed = years.as_given("fixed_f") > 0
        outcome = "the stock weight is used instead"
        weighs_something = stock_weight > 0
        years.warn_of_zeros(
            "zero_fixed_weight", "fixed_weight", unfilled & killed & weighs_something, outcome
        )
    return np.where(unfilled, stock_weight, weights)


def weighs_discards(years: HistoryYears) -> bool:
    """Has the history discards, and weights of theirs or of the whole catch?"""
    has_weights = "discard_weight" in years.cells or "catch_weight" in years.cells
    return "landed_share" in years.cells and has_weights


def _typical(years: HistoryYears, grid: Array) -> Array:
    return grid.mean(axis=0, keepdims=True) if years.pooled else grid


def _over_ages(values: Array) -> Array:
    return np.asarray(values.sum(axis=-1, keepdims=True))


def _typical_catch(years: HistoryYears, stock_weight: Array, m: Array, f: Array) -> _Catch:
    """At the history's own F, and at so low an F that the old fish are all there.

    Reference points lie at other F than today's, where other ages make up the catch.
    """
    f = _typical(years, f)
    m = _typical(years, m)
    z = np.array([m + f, m])
    alive = np.exp(z - z.cumsum(axis=-1))
    if years.plus_group:
        # The floor is for a plus group with no mortality, which is refused elsewhere.
        alive[..., -1] /= np.maximum(1 - np.exp(-z[..., -1]), 0.01)
    numbers = f * alive
    return _Catch(numbers, _over_ages(numbers * _typical(years, stock_weight)))


def _own_weights(years: HistoryYears, name: str, catch: _Catch, otherwise: Array) -> Array:
    """A column of weights, in which an empty cell or a 0 stands for no data.

    A gap takes the mean of the other years, or failing that its value in `otherwise`. But working
    groups and FLBRP average zeros as they are, and so do we while that is negligible.
    """
    if name not in years.cells:
        return otherwise
    empty = np.isnan(years.cells[name])
    given = np.nan_to_num(years.cells[name])
    from_other_years, unfilled = years.filled(given, gaps=given == 0)
    whole = np.where(unfilled, otherwise, from_other_years)

    shortfall = (whole - given) * catch.numbers
    in_all = _over_ages(shortfall)
    if years.pooled:
        in_all = in_all.mean(axis=1, keepdims=True)
    matters = (in_all > _NEGLIGIBLE * catch.weight).any(axis=0)
    if matters.any():
        # Only the gaps that make up most of the shortfall are named.
        by_cell = np.where(matters, shortfall.max(axis=0), 0)
        _warn_of_gaps(years, name, by_cell > by_cell.max() / 100, empty, unfilled)
    zeros_kept = np.where(empty, from_other_years, given)
    return np.where(matters, whole, zeros_kept)


def _warn_of_gaps(years: HistoryYears, name: str, gaps: Mask, empty: Mask, unfilled: Mask) -> None:
    outcomes = {
        "is left out of the mean": gaps & ~unfilled,
        "the catch or stock weight is used instead": gaps & unfilled,
    }
    for outcome, marked in outcomes.items():
        years.warn_of_zeros(f"zero_{name}", name, marked & ~empty, outcome)
        if np.any(marked & empty):
            place = years.place(marked & empty)
            warn(f"missing_{name}", f"{name} is missing {place}, and {outcome}.")


def _left_for_discards(years: HistoryYears, caught: Array, landed: Array) -> Array:
    """The weight of a discard, from caught = share landed + (1 - share) discarded.

    Where that says nothing, as when next to none are discarded, it is the mean of the other pooled
    years, or else the landed weight.
    """
    share = np.nan_to_num(years.cells["landed_share"], nan=1)
    left = np.maximum(ratio(caught - share * landed, 1 - share, 0), 0)
    left = np.where(share < 0.999, left, 0)
    left, unfilled = years.filled(left, gaps=left == 0)
    return np.where(unfilled, landed, left)
