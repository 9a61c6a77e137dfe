"""When samples were taken: whether they can show growth, and whether they should be pooled."""

from __future__ import annotations

import contextlib
import shlex
from typing import TYPE_CHECKING, Any

import numpy as np

from fishref._data import Columns
from fishref._data.dates import read_dates
from fishref._data.unused import as_numbers
from fishref._notes import warn
from fishref._numerics import Array, Indices
from fishref._wording import option, worded
from fishref.errors import ExtrapolationWarning, FishrefError

if TYPE_CHECKING:
    import pandas as pd

# In years: the longest span, and the longest gap, over which one mortality goes unquestioned.
_LONGEST_SPAN = 10
_LONGEST_GAP = 3
# The share of a year that counts as one time of it.
_ONE_SEASON = 0.25


class GrowthUnknownError(FishrefError):
    """The lengths cannot tell growth. `assess` adds the ways on to the `reason`."""

    def __init__(self, reason: str, way_on: str = "") -> None:
        super().__init__(f"{reason} {way_on}".strip())
        self.reason = reason


def years_of(dates: Array) -> Indices:
    # The mean of many dates of 1 January may fall a rounding short of it.
    return np.asarray(np.floor(dates + 1e-6), dtype=int)


def are_years(column: pd.Series[Any]) -> bool:
    numbers = as_numbers(column)
    return bool(len(numbers) and ((numbers >= 1900) & (numbers <= 2100) & (numbers % 1 == 0)).all())


def is_yearly(dates: Array) -> bool:
    """Are these the totals of several years, or samples from the same season of each?"""
    if np.isnan(dates).any() or np.ptp(dates) < 1 - _ONE_SEASON:
        return False
    times = np.sort(dates % 1)
    unsampled = np.diff(times, append=times[0] + 1).max()
    # Three months running show some growth, even if the rest of the year is never seen.
    three_in_a_season = (dates[2:] - dates[:-2] < _ONE_SEASON).any()
    return bool(1 - unsampled < _ONE_SEASON and not three_in_a_season)


def why_dates_hide_growth(dates: Array) -> str:
    """The end of a sentence, or nothing unless the samples are yearly."""
    if not is_yearly(dates):
        return ""
    return (
        "they are yearly totals, or all from one time of year, so a cohort cannot be told from a "
        "mode that stands still."
    )


def require_seasons(dates: Array) -> None:
    """Refuse to read growth from yearly samples."""
    if reason := why_dates_hide_growth(dates):
        call = worded(
            'fr.assess(data, maturity=L50, length_unit="UNIT", linf=LINF, m_over_k=RATIO)',
            r='assess(data, maturity = L50, length_unit = "UNIT", linf = LINF, m_over_k = RATIO)',
        )
        raise GrowthUnknownError(
            f"These lengths cannot tell growth: {reason}",
            "Take growth from ages, tags, a neighbouring stock or FishBase. Then F / M and SPR for "
            f"each year come from {call}.",
        )


def way_to_latest(first: int, last: int, column: str) -> str:
    """The option that keeps these years. `column` is the heading of the years, if they have one."""
    return option("where", {column or "year": last if first == last else f"{first}-{last}"})


def warn_of_long_series(dates: Array, column: str = "") -> None:
    """Warn if samples from years far apart are taken to share one mortality."""
    dates = np.unique(dates[~np.isnan(dates)])
    if len(dates) < 2 or (np.ptp(dates) <= _LONGEST_SPAN and np.diff(dates).max() <= _LONGEST_GAP):
        return
    years = years_of(dates)
    latest = years[years > years[-1] - _LONGEST_GAP]
    source = f' in the column "{column}"' if column else ""
    warn(
        "long_series",
        f"The samples span {np.ptp(dates):.0f} years, from {years[0]} to {years[-1]}{source}, and "
        "one mortality is fitted to them all. If fishing has changed, that is not today's. Keep "
        f"the latest years with {way_to_latest(latest[0], latest[-1], column)}.",
        ExtrapolationWarning,
    )


def year_heading(table: Columns) -> str:
    return str(table["year"].name) if table.has_read("year") else ""


def warn_of_unread_years(table: Columns) -> None:
    """Warn of an unused column that holds years, whatever its heading."""
    if any(x.code == "unused_dates" for x in table.noted()):
        return
    for column in table.unused():
        if column.nunique() > 1 and are_years(column):
            remedy = 'head it "year"'
            if column.name and table.way_to_choose("year"):
                written = worded(str(column.name), command=shlex.quote(str(column.name)))
                remedy = f"add {option('columns', {'year': written})}"
            table.warn(
                "unused_dates",
                f'{table.subject}: "{column.name}" seems to hold years, but all are pooled as one '
                f"sample. To keep them apart, {remedy}.",
            )
            return


def warn_of_pooled_years(table: Columns) -> None:
    """For a fit that needs no dates, so that one which cannot be read is no error."""
    name = "year" if table.has("year") else "date"
    with contextlib.suppress(FishrefError):
        # A copy is read, so that the column stays unused unless it matters.
        column = Columns(table.frame)[name]
        cells = column.dropna().unique().tolist()
        dates = np.array(read_dates(cells, day_first=True).years)
        warn_of_long_series(dates, str(column.name) if name == "year" else "")
