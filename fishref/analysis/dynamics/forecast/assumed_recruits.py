"""The recruits that a forecast assumes: a geometric mean, but for any that the user knows."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fishref._core.number_formats import figure
from fishref._notes import Note, note
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, Whole
from fishref._spec.arguments import argument, number
from fishref._wording import worded
from fishref.analysis.dynamics.future_rates import years_in_words
from fishref.analysis.dynamics.history.years import HistoryYears
from fishref.errors import FishrefError


class AssumedRecruits(NamedTuple):
    """The recruits seen in some of the history's years, and those `known` in the years ahead."""

    years: HistoryYears
    log_recruits: Array
    geometric_mean: float
    known: dict[int, float]

    def in_year(self, year: int, _parents: Array) -> float:
        """They do not depend on their parents."""
        return self.known.get(year, self.geometric_mean)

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
        if self.known:
            text += f", but as given in {years_in_words(sorted(self.known))}"
        return note("assumed_recruits", f"{text}.")


def assumed_recruits(
    years: HistoryYears, known: Mapping[int, float] | None, years_ahead: range
) -> AssumedRecruits:
    """`known` is the user's argument `recruits`, whose years must be among those ahead."""
    seen = years.recruits()
    if not seen.all():
        raise FishrefError(
            f"There are no recruits in {years.years[int(seen.argmin())]}, so there is no "
            "geometric mean. Leave that year out of recruitment_years."
        )
    log_recruits = np.log(seen)
    geometric_mean = float(np.exp(log_recruits.mean()))
    return AssumedRecruits(years, log_recruits, geometric_mean, _checked(known, years_ahead))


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
