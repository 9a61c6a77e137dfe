"""Dates as people write them, read without guessing."""

from __future__ import annotations

import calendar
import datetime
import re
from collections.abc import Sequence
from typing import Any

from fishref.errors import FishrefError

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = r"[T ]\d{1,2}:\d\d.*$"


def decimal_years(values: Sequence[Any], day_first: bool | None) -> list[float]:
    """Each date as a year and the share of it gone; NaN for what is no date.

    A month with no day stands for its 15th, and 2021.5 for mid-year. In 03/04/2021, the order of
    day and month is settled by `day_first`, or else by any other date in which one passes 12.
    """
    short = [x for x in map(_numbers, values) if len(x) == 3 and len(x[2]) == 4 > len(x[0])]
    if day_first is None and short:
        day_first, month_first = (any(int(x[place]) > 12 for x in short) for place in (0, 1))
        if day_first == month_first:
            raise FishrefError(
                f"Dates such as {'/'.join(short[0])} could put the day or the month first. "
                "Settle it with --day-first or --month-first, or day_first=True or False."
            )
    return [_decimal_year(value, bool(day_first)) for value in values]


def _numbers(value: Any) -> list[str]:
    if not isinstance(value, str) or re.search("[a-z]{3}", value.casefold()):
        return []
    return re.findall(r"\d+", re.sub(_TIME, "", value))


def _decimal_year(value: Any, day_first: bool) -> float:
    try:
        if isinstance(value, str) and re.fullmatch(r"\d{4}\.\d+", value.strip()):
            value = float(value)
        if isinstance(value, int | float) and 1800 <= value <= 2200:
            return float(value)
        date = (
            value if isinstance(value, datetime.date) else datetime.date(*_parts(value, day_first))
        )
    except (ValueError, TypeError, OverflowError):
        return float("nan")
    if not 1800 <= date.year <= 2200:
        return float("nan")
    return date.year + (date.timetuple().tm_yday - 1) / (365 + calendar.isleap(date.year))


def _parts(value: Any, day_first: bool) -> list[int]:
    """Year, month and day."""
    text = re.sub(_TIME, "", f"{value:.15g}" if isinstance(value, float) else str(value)).casefold()
    parts = re.findall(r"\d+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text))
    months = [_MONTHS.index(x[:3]) + 1 for x in re.findall("[a-z]+", text) if x[:3] in _MONTHS]
    (place,) = (index for index, part in enumerate(parts) if len(part) == 4)
    year, rest = int(parts.pop(place)), [int(part) for part in parts]
    if months:
        rest = months + rest
    elif place and day_first:
        rest.reverse()
    return [year, *rest, 15] if len(rest) == 1 else [year, *rest]
