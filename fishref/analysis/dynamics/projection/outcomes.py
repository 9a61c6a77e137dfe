"""What a path of landings or revenue comes to: its loss, its years, and those in words."""

import math
from typing import NamedTuple

import numpy as np

from fishref._core.number_formats import figure, percent
from fishref._numerics import Array, Mask, Values, along_first_axis, plain, ratio

# A smaller relative difference from year 0 is rounding.
_SAME = 1e-9


class Outcomes(NamedTuple):
    """`Projection` has these fields too, and says what each means."""

    deepest_loss: Values
    deepest_loss_year: Values
    recovery_year: Values
    payback_year: Values
    present_value: Values
    long_term_change: Values


OUTCOMES = Outcomes._fields


def outcomes_of(path: Array, final: Values, discount_rate: float) -> Outcomes:
    """`path` has years on its first axis, from year 0, and `final` is the new equilibrium."""
    today = path[0]
    change = ratio(path, today) - 1
    change = np.where(abs(change) < _SAME, 0, change)
    long_term_change = ratio(final, today) - 1
    years = along_first_axis(range(len(path)), path.ndim - 1)
    deepest_loss = np.maximum(-change.min(axis=0), 0)

    def year_after_last(behind: Mask) -> Array:
        """NaN if the last year is behind, or if the new equilibrium is."""
        year = np.where(behind, years + 1, 0).max(axis=0)
        return np.where((year < len(path)) & (long_term_change > -_SAME), year, np.nan)

    return Outcomes(
        deepest_loss=plain(deepest_loss),
        deepest_loss_year=plain(np.where(deepest_loss > 0, change.argmin(axis=0), np.nan)),
        recovery_year=plain(year_after_last(change < 0)),
        payback_year=plain(year_after_last(change.cumsum(axis=0) < 0)),
        present_value=plain(((path - today) * (1 + discount_rate) ** -years).sum(axis=0)),
        long_term_change=plain(long_term_change),
    )


def losses_in_words(outcomes: Outcomes, quantity: str, last_year: int) -> str:
    """Of one model: the deepest loss, and when it is made good."""
    if not outcomes.deepest_loss:
        return f"No year to year {last_year} has a loss of {quantity}."
    if not math.isnan(outcomes.recovery_year):
        repaid = f"repaid in year {outcomes.payback_year:.0f}"
        if math.isnan(outcomes.payback_year):
            repaid = f"not repaid by year {last_year}"
        recovery = f"regained in year {outcomes.recovery_year:.0f}, and the loss is {repaid}"
    elif outcomes.long_term_change < -_SAME:
        recovery = "never regained for good"
    else:
        recovery = f"not regained by year {last_year}"
    return (
        f"The deepest loss of {quantity} is {percent(float(outcomes.deepest_loss))}, in year "
        f"{outcomes.deepest_loss_year:.0f}. The level of year 0 is {recovery}."
    )


def long_term_in_words(outcomes: Outcomes, quantity: str, ssb_change: float) -> str:
    return (
        f"In the long term the change in {quantity} is {outcomes.long_term_change:+.1%}, and in "
        f"the spawning stock {ssb_change:+.1%}."
    )


def value_in_words(outcomes: Outcomes, quantity: str, path: Array, discount_rate: float) -> str:
    value = float(outcomes.present_value)
    return (
        f"At a discount rate of {100 * discount_rate:g}%, the change over {len(path) - 1} years "
        f"has a present value of {figure(value)}, or {value / path[0]:.2g} times the "
        f"{quantity} of year 0."
    )
