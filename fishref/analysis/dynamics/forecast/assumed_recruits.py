"""The recruits that a forecast assumes: a geometric mean, but for any that the user knows."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fishref._core.number_formats import figure
from fishref._engine.forecast_state import ForecastState
from fishref._notes import Note, note
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, Whole
from fishref._spec.arguments import argument, number
from fishref._wording import worded
from fishref.analysis.dynamics.future_rates import years_in_words
from fishref.analysis.dynamics.history.years import HistoryYears
from fishref.errors import FishrefError


class AssumedRecruits(NamedTuple):
    """The recruits seen in some of the history's years, and those `known` in the years ahead.

    Of these, the user gave those of `given_years`. Any other is the history's own.
    """

    years: HistoryYears
    log_recruits: Array
    geometric_mean: float
    known: dict[int, float]
    given_years: list[int]

    def entering(self, state: ForecastState, _parents: Array) -> float:
        """They do not depend on their parents."""
        return self.known.get(state.year, self.geometric_mean)

    def sigma(self) -> float:
        """The standard deviation of the log recruits seen."""
        if len(self.log_recruits) < 3:
            raise FishrefError(
                "recruitment_years has too few years to show their spread. Give sigma."
            )
        return float(self.log_recruits.std(ddof=1))

    def description(self) -> Note:
        seen = years_in_words(self.years.years)
        text = f"Recruits are {figure(self.geometric_mean)}, the geometric mean of {seen}"
        own_years = sorted(self.known.keys() - self.given_years)
        exceptions = [
            f"{source} in {years_in_words(years)}"
            for source, years in {
                "the history's own": own_years,
                "as given": self.given_years,
            }.items()
            if years
        ]
        if exceptions:
            text += f", but {' and '.join(exceptions)}"
        return note("assumed_recruits", f"{text}.")


def assumed_recruits(
    years: HistoryYears,
    given: Mapping[int, float] | None,
    own: Mapping[int, float],
    years_ahead: range,
) -> AssumedRecruits:
    """`given` is the user's argument `recruits`, which overrides the history's `own`."""
    seen = years.recruits()
    if not seen.all():
        raise FishrefError(
            f"There are no recruits in {years.years[int(seen.argmin())]}, so there is no "
            "geometric mean. Leave that year out of recruitment_years."
        )
    log_recruits = np.log(seen)
    geometric_mean = float(np.exp(log_recruits.mean()))
    given = _checked(given, years_ahead)
    return AssumedRecruits(years, log_recruits, geometric_mean, {**own, **given}, sorted(given))


def _checked(known: Mapping[int, float] | None, years_ahead: range) -> dict[int, float]:
    if known is None:
        return {}
    first = years_ahead[0]
    if not isinstance(known, Mapping):
        form = worded(
            f"a dict by year, such as {{{first}: 50000}}",
            r=f'a named list by year, such as list("{first}" = 50000)',
        )
        raise FishrefError(f"recruits must be {form}.")
    allowed_years = Whole(first, years_ahead[-1])
    return {
        argument(allowed_years, year, "recruits"): number(recruits, "recruits", NON_NEGATIVE)
        for year, recruits in known.items()
    }
