"""Dates as people write them. Every word and number of one is understood, or it is no date."""

import calendar
import datetime
import math
import numbers
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from fishref._data.cells import tidy
from fishref._notes import Note, reading
from fishref._wording import option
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
_FIRST_YEAR = 1800
_LAST_YEAR = 2200
# A spreadsheet counts days from here.
_DAY_ZERO = datetime.date(1899, 12, 30)
# 1970 to 2099. R counts its days from 1970, so a smaller number could be either kind.
_FIRST_DAY_NUMBER = 25_569
_LAST_DAY_NUMBER = 73_050

# The numbers and the month's name in a text, in its order.
_Fields: TypeAlias = list[str]
# A date, a bare number or fields. None for what is no date.
_Parsed: TypeAlias = datetime.date | float | _Fields | None


class Dates(NamedTuple):
    """Each date as a year and the share of it gone, NaN for what is no date; and choices made."""

    years: list[float]
    notes: list[Note]


def read_dates(values: Sequence[object], day_first: bool | None) -> Dates:
    """A month with no day stands for its 15th, and 2021.5 for mid-year.

    In 03/04/2021, the order of day and month is settled by `day_first`, or else by any other date
    in which one passes 12.
    """
    dates = [_parsed(value) for value in values]
    bare_numbers = [date for date in dates if isinstance(date, float)]
    written = [date for date in dates if isinstance(date, list)]
    _refuse_year_dot_month(bare_numbers)
    if day_first is None:
        day_first = _is_day_first(written)

    notes = []
    short = [fields for fields in written if _has_short_year(fields)]
    if short:
        _refuse_year_first(short, day_first)
        text = f"In dates such as {'/'.join(short[0])} the last part is taken as the year."
        notes.append(reading("two_digit_year", text))
    if any(number >= _FIRST_DAY_NUMBER for number in bare_numbers):
        text = "Dates that are bare numbers are taken as a spreadsheet's days."
        notes.append(reading("day_numbers", text))
    return Dates([_decimal_year(date, day_first) for date in dates], notes)


def looks_dated(value: object) -> bool:
    """Is this a date in either order of day and month, or a month's name?"""
    date = _parsed(value)
    if isinstance(date, list) and len(date) < 3 and any(field.isalpha() for field in date):
        return True
    return any(not math.isnan(_decimal_year(date, day_first)) for day_first in (True, False))


def year_of(value: object) -> float:
    """The year of a date, whichever of its day and month is first. NaN for what is no date."""
    if isinstance(value, str) and re.fullmatch(r"\d{4}[-/]\d\d", value):
        # A month, or a season such as 2021/22.
        return float(value[:4])
    date = _parsed(value)
    years = [_decimal_year(date, day_first) for day_first in (True, False)]
    return next((year // 1 for year in years if not math.isnan(year)), math.nan)


def _month(word: str) -> int | None:
    """The one month whose name, in any language here, starts with these three letters or more."""
    if len(word) < 3:
        return None
    found = [
        month
        for month, names in enumerate(_MONTHS, 1)
        if any(name.startswith(word) for name in names.split())
    ]
    return found[0] if len(found) == 1 else None


def _parsed(value: object) -> _Parsed:
    if isinstance(value, datetime.date):
        return value
    text = f"{float(value):.15g}" if isinstance(value, numbers.Real) else tidy(str(value))
    text = _SAYS_NOTHING.sub(" ", without_accents(text.strip().casefold())).strip(" ,")
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)
    if re.fullmatch(r"\d{4,5}(\.\d+)?", text):
        return float(text)
    if not re.fullmatch(r"[a-z0-9][-a-z0-9/.,_' ]{0,40}", text):
        return None
    fields = re.findall(r"\d+|[a-z]+", text)
    words = [field for field in fields if field.isalpha()]
    return fields if len(words) <= 1 and all(map(_month, words)) else None


def without_accents(text: str) -> str:
    decomposed = unicodedata.normalize("NFD", text)
    return "".join(letter for letter in decomposed if not unicodedata.combining(letter))


def _has_short_year(fields: _Fields) -> bool:
    return len(fields) == 3 and all(len(field) <= 2 or field.isalpha() for field in fields)


def _is_year(number: float) -> bool:
    return _FIRST_YEAR <= number <= _LAST_YEAR


def _refuse_year_dot_month(bare_numbers: list[float]) -> None:
    hundredths = {round(100 * (number % 1), 6) for number in bare_numbers if _is_year(number)}
    # Months may be written 2021.01 to 2021.12, or 2021.1 to 2021.12.
    padded = hundredths <= set(range(1, 13))
    unpadded = hundredths & {11, 12} and hundredths <= {11, 12, *range(10, 100, 10)}
    if hundredths and (padded or unpadded):
        raise FishrefError(
            f"Dates such as {bare_numbers[0]:.2f} are in doubt: each could be a year and a month, "
            "or a year and its fraction. Write them as 2021-01 or 2021-01-15."
        )


def _is_day_first(dates: list[_Fields]) -> bool:
    year_last = [
        fields
        for fields in dates
        if len(fields) == 3 and "".join(fields).isdecimal() and len(fields[0]) <= 2
    ]
    day_first = any(int(first) > 12 for first, _, _ in year_last)
    month_first = any(int(second) > 12 for _, second, _ in year_last)
    order_matters = [fields for fields in year_last if int(fields[0]) != int(fields[1])]
    if day_first == month_first and order_matters:
        raise FishrefError(
            f"Dates such as {'/'.join(order_matters[0])} could put the day or the month first. "
            f"Settle it with {option('day_first', True)} or {option('day_first', False)}."
        )
    return day_first


def _refuse_year_first(dates: list[_Fields], day_first: bool) -> None:
    """Two-digit years are in doubt if with the year first they lie closer, or are in order."""
    year_last = [_decimal_year(fields, day_first) for fields in dates]
    year_first = [_decimal_year(fields[::-1], True) for fields in dates]
    closer = max(year_first) - min(year_first) + 1 < max(year_last) - min(year_last)
    in_order = year_first == sorted(year_first) and year_last != sorted(year_last)
    if not any(map(math.isnan, year_first)) and (closer or in_order):
        raise FishrefError(
            f"Dates such as {'/'.join(dates[0])} could put the year first or last. Write it in "
            "four digits."
        )


def _decimal_year(date: _Parsed, day_first: bool) -> float:
    if isinstance(date, float):
        if not _FIRST_DAY_NUMBER <= date <= _LAST_DAY_NUMBER:
            return date if _is_year(date) else math.nan
        date = _DAY_ZERO + datetime.timedelta(int(date))
    elif isinstance(date, list):
        try:
            date = _from_fields(date, day_first)
        except (ValueError, OverflowError):
            return math.nan
    if date is None or not _is_year(date.year):
        return math.nan
    days_gone = date.timetuple().tm_yday - 1
    days_in_year = 366 if calendar.isleap(date.year) else 365
    return date.year + days_gone / days_in_year


def _from_fields(fields: _Fields, day_first: bool) -> datetime.date:
    """A ValueError unless the fields are one year, a month, and perhaps a day."""
    fields = _with_century(fields)
    years = [field for field in fields if len(field) == 4 and field.isdecimal()]
    if len(years) != 1:
        raise ValueError("A date has one year.")
    year = years[0]
    # Put the month before the day.
    rest = [field for field in fields if field != year]
    if any(field.isalpha() for field in rest):
        rest.sort(key=str.isdecimal)
    elif day_first and fields[0] != year:
        rest.reverse()
    if len(rest) == 1:
        rest.append("15")
    month, day = rest
    return datetime.date(int(year), _month(month) or int(month), int(day))


def _with_century(fields: _Fields) -> _Fields:
    """A last field of two digits is a year from 1950 to 2049, if no other field is a year."""
    if len(fields) != 3:
        return fields
    first, second, last = fields
    has_year = any(len(field) == 4 and field.isdecimal() for field in (first, second))
    if has_year or not last.isdecimal() or len(last) != 2:
        return fields
    century = "20" if int(last) < 50 else "19"
    return [first, second, century + last]
