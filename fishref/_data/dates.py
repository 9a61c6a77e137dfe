"""Dates as people write them. Every word and number of one is understood, or it is no date."""

import calendar
import datetime
import math
import numbers
import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

from fishref._data.cells import tidy
from fishref._notes import Note, reading
from fishref.errors import FishrefError

# English, Spanish, Portuguese, French, Italian, German, Dutch and Indonesian, without accents.
_MONTHS = (
    "january enero janeiro janvier gennaio januari",
    "february febrero fevereiro fevrier febbraio februari",
    "march marzo marco mars marz mrz maart mrt maret",
    "april abril avril aprile",
    "may mayo maio maggio mei",
    "june junio junho juin giugno juni",
    "july julio julho juillet luglio juli",
    "august agosto aout augustus agustus",
    "september septiembre setiembre setembro septembre settembre",
    "october octubre outubro octobre ottobre oktober",
    "november noviembre novembro novembre",
    "december diciembre dezembro decembre dicembre dezember desember",
)
_SAYS_NOTHING = re.compile(
    r"^x(?=\d)|(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b|[年月日]"
    r"|^(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?\b"
    r"|[t ]\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|[a-z]{1,3}t|utc|[-+]\d\d(:?\d\d)?)?$"
)
_YEARS = (1800, 2200)
_DAY_ZERO = datetime.date(1899, 12, 30)
# 1970 to 2099. R counts its days from 1970, so a smaller number could be either kind.
_DAY_NUMBERS = (25_569, 73_050)


class Dates(NamedTuple):
    """Each date as a year and the share of it gone, NaN for what is no date; and choices made."""

    years: list[float]
    notes: list[Note]


def read_dates(values: Sequence[Any], day_first: bool | None) -> Dates:
    """A month with no day stands for its 15th, and 2021.5 for mid-year.

    In 03/04/2021, the order of day and month is settled by `day_first`, or else by any other date
    in which one passes 12.
    """
    parts = [_parts(value) for value in values]
    _refuse_year_dot_month([x for x in parts if isinstance(x, float)])
    fields = [x for x in parts if isinstance(x, list)]
    day_first = _order(fields) if day_first is None else day_first
    years = [_decimal_year(x, day_first) for x in parts]
    notes = []
    if short := [x for x in fields if len(x) == 3 and all(len(n) <= 2 or n.isalpha() for n in x)]:
        _refuse_year_first(short, day_first)
        notes.append(
            reading(
                "two_digit_year",
                f"In dates such as {'/'.join(short[0])} the last part is taken as the year.",
            )
        )
    if any(isinstance(x, float) and x >= _DAY_NUMBERS[0] for x in parts):
        notes.append(
            reading("day_numbers", "Dates that are bare numbers are taken as a spreadsheet's days.")
        )
    return Dates(years, notes)


def looks_dated(value: Any) -> bool:
    """Is this a date in either order of day and month, or a month's name?"""
    parts = _parts(value)
    if isinstance(parts, list) and len(parts) < 3 and any(x.isalpha() for x in parts):
        return True
    return not all(math.isnan(_decimal_year(parts, order)) for order in (True, False))


def _month(word: str) -> int | None:
    found = {n for n, names in enumerate(_MONTHS, 1) for x in names.split() if x.startswith(word)}
    return found.pop() if len(found) == 1 and len(word) >= 3 else None


def _parts(value: Any) -> datetime.date | float | list[str] | None:
    """A date; a bare number; or the numbers and the month's name in a text, in its order."""
    if isinstance(value, datetime.date):
        return value
    text = f"{float(value):.15g}" if isinstance(value, numbers.Real) else tidy(str(value))
    letters = unicodedata.normalize("NFD", text.strip().casefold())
    text = _SAYS_NOTHING.sub(" ", "".join(x for x in letters if not unicodedata.combining(x)))
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text.strip(" ,"))
    if re.fullmatch(r"\d{4,5}(\.\d+)?", text):
        return float(text)
    if not re.fullmatch(r"[a-z0-9][-a-z0-9/.,_' ]{0,40}", text):
        return None
    parts = re.findall(r"\d+|[a-z]+", text)
    words = [x for x in parts if x.isalpha()]
    return parts if len(words) <= 1 and all(map(_month, words)) else None


def _refuse_year_dot_month(values: list[float]) -> None:
    hundredths = {round(100 * (x % 1), 6) for x in values if _YEARS[0] <= x <= _YEARS[1]}
    padded = hundredths <= set(range(1, 13))
    bare = hundredths & {11, 12} and hundredths <= {11, 12, *range(10, 100, 10)}
    if hundredths and (padded or bare):
        raise FishrefError(
            f"Dates such as {values[0]:.2f} are in doubt: each could be a year and a month, or a "
            "year and its fraction. Write them as 2021-01 or 2021-01-15."
        )


def _order(dates: list[list[str]]) -> bool:
    """Does the day come before the month?"""
    pairs = [x for x in dates if len(x) == 3 and "".join(x).isdecimal() and len(x[0]) <= 2]
    day_first, month_first = (any(int(x[place]) > 12 for x in pairs) for place in (0, 1))
    if day_first == month_first and (unlike := [x for x in pairs if int(x[0]) != int(x[1])]):
        raise FishrefError(
            f"Dates such as {'/'.join(unlike[0])} could put the day or the month first. "
            "Settle it with --day-first or --month-first, or day_first=True or False."
        )
    return day_first


def _refuse_year_first(dates: list[list[str]], day_first: bool) -> None:
    """Two-digit years are in doubt if with the year first they lie closer, or are in order."""
    last = [_decimal_year(x, day_first) for x in dates]
    first = [_decimal_year(x[::-1], True) for x in dates]
    closer = max(first) - min(first) + 1 < max(last) - min(last)
    in_order = first == sorted(first) and last != sorted(last)
    if not any(map(math.isnan, first)) and (closer or in_order):
        raise FishrefError(
            f"Dates such as {'/'.join(dates[0])} could put the year first or last. Write it in "
            "four digits."
        )


def _decimal_year(parts: datetime.date | float | list[str] | None, day_first: bool) -> float:
    if isinstance(parts, float):
        if not _DAY_NUMBERS[0] <= parts <= _DAY_NUMBERS[1]:
            return parts if _YEARS[0] <= parts <= _YEARS[1] else math.nan
        parts = _DAY_ZERO + datetime.timedelta(int(parts))
    try:
        date = _date(parts, day_first) if isinstance(parts, list) else parts
    except (ValueError, OverflowError):
        return math.nan
    if date is None or not _YEARS[0] <= date.year <= _YEARS[1]:
        return math.nan
    return date.year + (date.timetuple().tm_yday - 1) / (365 + calendar.isleap(date.year))


def _date(parts: list[str], day_first: bool) -> datetime.date:
    if len(parts) == 3 and parts[2].isdecimal() and len(parts[2]) == 2 and len(parts[0]) != 4:
        century = "" if len(parts[1]) == 4 else "20" if int(parts[2]) < 50 else "19"
        parts = [*parts[:2], century + parts[2]]
    (place,) = (n for n, x in enumerate(parts) if len(x) == 4 and x.isdecimal())
    rest = parts[:place] + parts[place + 1 :]
    if "".join(rest).isdecimal():
        rest = rest[::-1] if place and day_first else rest
    else:
        rest.sort(key=str.isdecimal)
    month, day = [*rest, "15"] if len(rest) == 1 else rest
    return datetime.date(int(parts[place]), _month(month) or int(month), int(day))
