"""The rates that a forecast or a simulation takes from a history for the years ahead."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from fishref._engine.rates_at_age import RatesAtAge
from fishref._notes import Note, note, warn
from fishref._wording import worded
from fishref.analysis.dynamics.history.catch_weights import weighs_discards
from fishref.analysis.dynamics.history.history import History, cells_of, fbar_ages_of
from fishref.analysis.dynamics.history.rates import read_history_rates
from fishref.analysis.dynamics.history.years import HistoryYears, rows_of
from fishref.errors import FishrefError

T = TypeVar("T")


class FutureRates(NamedTuple):
    """The rates at age of each chosen year, and the mean F of those years over `fbar_ages`."""

    at_age: RatesAtAge
    status_quo_f: float
    fbar_ages: tuple[int, int]
    notes: list[Note]


def require_history(history: object, what: str) -> None:
    if not isinstance(history, History):
        reader = worded("fishref.io.read_history", r="read_history()")
        raise FishrefError(f"{what} needs a History, not {history!r:.60}. Read one with {reader}.")
    if len(history.ages) < 2:
        raise FishrefError(f"{what} needs a history with two or more ages.")


def last_year_with_f(history: History) -> int:
    """An assessment may add a year or more that has only numbers."""
    has_f = ~np.isnan(cells_of(history).cells["f"]).all(axis=1)
    if not has_f.any():
        # Reading this year's F then gives the error.
        return history.years[-1]
    return history.years[int(np.flatnonzero(has_f)[-1])]


def latest_years(history: History, count: int, last_year: int) -> range:
    """So many years up to the last, or as many as the history has."""
    return range(max(last_year + 1 - count, history.years[0]), last_year + 1)


def pooled_years(history: History, years: Iterable[int], name: str) -> HistoryYears:
    """These years of the history. `name` is that of the argument that chose them."""
    rows = rows_of(rereadable(years), history.years, name)
    return cells_of(history).only(rows, pooled=True)


def rereadable(years: T) -> T | list[int]:
    """An iterator's years as a list. Anything else stays as it is, for `rows_of` to judge."""
    if isinstance(years, Iterable) and not hasattr(years, "__len__"):
        return list(years)
    return years


def years_in_words(years: Sequence[int]) -> str:
    is_span = len(years) > 1 and years[-1] - years[0] == len(years) - 1
    if is_span:
        return f"{years[0]} to {years[-1]}"
    return ", ".join(map(str, years))


def future_rates(
    history: History,
    biology_years: HistoryYears,
    selectivity_years: HistoryYears,
    fbar_ages: Sequence[int] | None,
) -> FutureRates:
    """M, maturity and weights of `biology_years`; F and landed share of `selectivity_years`."""
    rates = read_history_rates(biology_years, selectivity_years, fbar_ages_of(history, fbar_ages))
    if history.plus_group and not rates.at_age.m[-1].all():
        raise FishrefError("M is 0 in the plus group, whose fish would live for ever if unfished.")
    notes = list(selectivity_years.landings_warnings)
    if np.any(rates.at_age.landed_share < 1) and not weighs_discards(biology_years):
        text = "The history has no weights of discards, so they are given the stock's."
        notes.append(warn("no_discard_weight", text))
    first_age, last_age = rates.fbar_ages
    notes.append(note("f_meaning", f"F is the mean over ages {first_age} to {last_age}."))
    if rates.at_age.fixed_f is not None:
        text = (
            "The history's fixed F, such as that of a bycatch fleet, goes on whatever F is. F "
            "leaves it out. What it kills is in the catch, but is not landed."
        )
        notes.append(note("fixed_fleet", text))
    if rates.at_age.pope:
        notes.append(note("catch_equation", "The catch is by Pope's equation, as in the history."))
    return FutureRates(
        # The time of spawning is not drawn at random, but is always the mean of the years.
        at_age=rates.at_age.averaged(("m_before", "f_before")),
        status_quo_f=float(rates.mean_f.mean()),
        fbar_ages=(int(first_age), int(last_age)),
        notes=notes,
    )
