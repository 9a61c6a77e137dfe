"""The rates at age that a history gives to the years ahead."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from fishref._core.results import context_of
from fishref._engine.cohorts import before_each
from fishref._engine.rates_at_age import RatesAtAge
from fishref._numerics import ratio
from fishref.analysis.dynamics.history.history import History, fbar_ages_of
from fishref.analysis.dynamics.history.schedules import Years, rows_of
from fishref.errors import FishrefError, warn

T = TypeVar("T")


class Basis(NamedTuple):
    """Rates at age, the mean F in the years of their gear, and sentences that say what they are."""

    vitals: RatesAtAge
    f: float
    fbar_ages: tuple[int, int]
    notes: list[str]


def require_history(history: object, what: str) -> None:
    if not isinstance(history, History):
        raise FishrefError(
            f"{what} needs a History, not {history!r:.60}. Read one with fishref.io.read_history."
        )
    if len(history.ages) < 2:
        raise FishrefError(f"{what} needs a history with two or more ages.")


def last_fished(history: History) -> int:
    """The last year with an F. An assessment may add a year or more that has only numbers."""
    known = ~np.isnan(context_of(history).cells["f"]).all(axis=1)
    return history.years[int(np.flatnonzero(known)[-1]) if known.any() else -1]


def rereadable(years: T) -> T | list[int]:
    """An iterator's years as a list. Anything else stays as it is, for `rows_of` to judge."""
    return list(years) if isinstance(years, Iterable) and not hasattr(years, "__len__") else years


def years_in(history: History, given: Iterable[int] | None, name: str, usual: range) -> Years:
    """The user's years, or else those of the `usual` ones that the history has."""
    if given is None:
        given = range(max(usual[0], history.years[0]), usual[-1] + 1)
    return context_of(history).only(rows_of(rereadable(given), history.years, name), averaged=True)


def in_words(years: Sequence[int]) -> str:
    if len(years) > 1 and years[-1] - years[0] == len(years) - 1:
        return f"{years[0]} to {years[-1]}"
    return ", ".join(map(str, years))


def basis_of(
    history: History, biology: Years, gear: Years, fbar_ages: Sequence[int] | None
) -> Basis:
    """Weights, maturity and M by year of `biology`; selectivity and the landed share by `gear`."""
    ages = fbar_ages_of(history, fbar_ages)
    fishing, life = gear.gear(ages), biology.biology()
    if history.plus_group and not life["m"][:, -1].all():
        raise FishrefError("M is 0 in the plus group, whose fish would live for ever if unfished.")
    f, share = float(fishing.pop("f").mean()), fishing["landed_share"].mean(axis=0)
    # Roughly, the numbers that one recruit gives to the catch: they say which weights matter.
    fished = f * fishing["selectivity"].mean(axis=0)
    caught = fished * np.exp(-before_each(fished + life["m"].mean(axis=0)))
    stock = biology.get("weight")
    whole = float(caught @ stock.mean(axis=0))
    catch = biology.caught_weights("catch_weight", caught, whole, stock)
    # A history with no weights of landed fish has its stock's.
    name = "landed_weight" if "landed_weight" in biology.cells else "weight"
    landed = biology.caught_weights(
        name, caught * share, whole * caught @ share / caught.sum(), np.where(catch, catch, stock)
    )
    notes, discarded = list(gear.caveats), stock
    if "catch_weight" in biology.cells and "landed_share" in biology.cells:
        own = np.nan_to_num(biology.cells["landed_share"], nan=1)
        left = np.maximum(ratio(catch - own * landed, 1 - own, 0), 0) * (own < 0.999)
        means = ratio(left.sum(axis=0), (left > 0).sum(axis=0), 0)
        discarded = np.where(left, left, np.where(means, means, landed))
    elif "discard_weight" not in biology.cells and np.any(share < 1):
        notes.append("The history has no weights of discards, so they are given the stock's.")
    for sentence in notes:
        warn(sentence)
    weights = {
        "landed_weight": landed,
        "discard_weight": biology.caught_weights(
            "discard_weight", caught * (1 - share), whole, discarded
        ),
    }
    arrays = {name: x.T for name, x in (fishing | life | weights).items()}
    vitals = RatesAtAge(**arrays, catch_weight=catch.T if "catch_weight" in biology.cells else None)
    notes.append(f"F is the mean over ages {ages[0]} to {ages[1]}.")
    return Basis(vitals.averaged(("m_before", "f_before")), f, (int(ages[0]), int(ages[1])), notes)
