"""The stock that a forecast starts from: a year's survivors, or a year's own numbers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fishref._engine.population import Population
from fishref._notes import Note, note, warn
from fishref._numerics import Array
from fishref._spec import Whole
from fishref._spec.arguments import argument
from fishref._wording import option
from fishref.analysis.dynamics.future_rates import last_year_with_f, pooled_years
from fishref.analysis.dynamics.history.history import History, cells_of
from fishref.analysis.dynamics.history.rates import total_mortality_in
from fishref.errors import FishrefError


class Start(NamedTuple):
    """When a forecast starts, and how much of the history it may read unasked."""

    intermediate_year: int
    from_own_numbers: bool
    # The default means end with this year.
    last_mean_year: int
    # The user left out the years after this one. None if they left out none.
    last_year_kept: int | None


class StartingStock(NamedTuple):
    """The numbers at age, as yet with no recruits; and those by year, if the history has them."""

    numbers: Array
    own_recruits: dict[int, float]
    notes: list[Note]


def read_start(history: History, last_year: int | None, start_year: int | None) -> Start:
    of_history = Whole(history.years[0], history.years[-1])
    last_with_f = last_year_with_f(history)
    if start_year is not None and last_year is not None:
        raise FishrefError(
            f"Give {option('last_year')} to start from a year's survivors, or "
            f"{option('start_year')} to start from a year's own numbers, but not both."
        )
    if start_year is not None:
        year = argument(of_history, start_year, "start_year")
        return Start(year, True, last_mean_year=min(year, last_with_f), last_year_kept=year)
    if last_year is not None:
        year = argument(of_history, last_year, "last_year")
        return Start(year + 1, False, last_mean_year=year, last_year_kept=year)
    return Start(last_with_f + 1, False, last_mean_year=last_with_f, last_year_kept=None)


def starting_stock(history: History, start: Start, rate_years: Sequence[int]) -> StartingStock:
    """`rate_years` fill any gap in the mortality of the year before."""
    if start.from_own_numbers:
        return _own_numbers(history, start.intermediate_year)
    return _survivors(history, start.intermediate_year - 1, rate_years)


def _survivors(history: History, year: int, rate_years: Sequence[int]) -> StartingStock:
    """The numbers at age that a year's own F and M leave."""
    that_year = pooled_years(history, [year], "last_year")
    stock = Population(that_year.get("numbers").T, history.plus_group)
    z = total_mortality_in(year, pooled_years(history, sorted({year, *rate_years}), "mean_years"))
    stock.age(np.exp(-z)[:, None])

    notes = []
    if year < history.years[-1]:
        text = f"The history's numbers after {year} give way to that year's survivors."
        next_numbers = cells_of(history).cells["numbers"][history.years.index(year + 1)]
        if not np.isnan(next_numbers[1:]).any():
            text += f" To start from those of {year + 1}, give {option('start_year', year + 1)}."
        notes.append(note("later_numbers_unused", text))
    return StartingStock(stock.numbers, {}, notes)


def _own_numbers(history: History, year: int) -> StartingStock:
    that_year = pooled_years(history, [year], "start_year")
    # An assessment may have no estimate of its last recruits.
    is_older = np.array(history.ages) > history.ages[0]
    numbers = that_year.get("numbers", needed=is_older).T
    if not numbers[1:].any():
        raise FishrefError(f"start_year: the history has no fish beyond the first age in {year}.")
    recruits = float(numbers[0, 0])
    numbers[0] = 0

    text = f"The forecast starts from the history's own numbers in {year}."
    if year < history.years[-1]:
        text += " Its later numbers are not used."
    notes = [note("starts_from_own_numbers", text)]
    if that_year.as_given("numbers")[0, 0] == 0:
        warn("zero_recruits", f"The history has 0 recruits in {year}, which is taken as no data.")
    return StartingStock(numbers, {year: recruits} if recruits else {}, notes)
