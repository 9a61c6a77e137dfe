"""A cell is understood whole, or refused."""

import datetime
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import fishref as fr
from fishref._data import Columns
from fishref._data.cells import missing_codes, read_number
from fishref._data.classes import read_class
from fishref._data.dates import read_dates
from fishref._data.headings import split_unit

days = st.dates(datetime.date(1975, 1, 1), datetime.date(2045, 1, 1))
SPANISH = ["ene", "feb", "mar", "abr", "may", "jun", "jul", "ago", "sep", "oct", "nov", "dic"]
FRENCH = [
    "janv.",
    "févr.",
    "mars",
    "avr.",
    "mai",
    "juin",
    "juil.",
    "août",
    "sept.",
    "oct.",
    "nov.",
    "déc.",
]
SPELLINGS = [
    *(
        lambda day, form=form: day.strftime(form)
        for form in (
            *("%Y-%m-%d", "%Y%m%d", "X%Y.%m.%d", "%d/%m/%Y", "%d.%m.%y", "%d-%b-%y", "%b %d %Y"),
            *("%A, %d %B %Y", "%Y-%m-%dT23:59:00+07:00", "%d/%m/%Y 1:30 PM"),
        )
    ),
    lambda day: f"{day.day:02}-{SPANISH[day.month - 1]}-{day.year}",
    lambda day: f"{day.day} {FRENCH[day.month - 1]} {day.year}",
    lambda day: f"{day.year}年{day.month}月{day.day}日",
    lambda day: (day - datetime.date(1899, 12, 30)).days,
]


def as_year(day):
    start, end = (datetime.date(day.year + n, 1, 1) for n in (0, 1))
    return day.year + (day - start) / (end - start)


@settings(max_examples=100)
@given(days)
def test_a_date_is_the_same_however_it_is_spelt(day):
    for spell in SPELLINGS:
        assert read_dates([spell(day)], True).years == approx([as_year(day)], abs=1e-9)


@given(days, st.sampled_from(["about", "Q1", "W", "spring", "ju", "or", "?", "7 7"]), st.booleans())
def test_no_word_of_a_date_is_passed_over(day, word, first):
    for spell in SPELLINGS:
        text = f"{word} {spell(day)}" if first else f"{spell(day)} {word}"
        assert math.isnan(read_dates([text], True).years[0]), text


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        ([2021.01, 2021.1], "a year and a month"),
        (["2021.1", "2021.2", "2021.11"], "a year and a month"),
        (["21-01-05", "21-02-17", "21-04-28"], "year first or last"),
        (["13/01/2021", "01/13/2021"], "day or the month first"),
        ([18632, 18663], "is not a date"),
        (["Jan-21"], "is not a date"),
    ],
)
def test_doubtful_dates(dates, message):
    with pytest.raises(fr.FishrefError, match=message):
        Columns({"date": dates}).dates("date", None)


@given(st.integers(-(10**9), 10**9), st.sampled_from(["x", "-", "%%", " kg", "..1", "+"]))
def test_a_number_is_read_whole(hundredths, junk):
    value = hundredths / 100
    english = f"{value:,.2f}"
    assert read_number(english, ".") == read_number(repr(value)) == value
    assert read_number(english.translate(str.maketrans(",.", ".,")), ",") == value
    assert read_number(f"{english}%", ".") == approx(value / 100)
    assert read_number(english + junk, ".") is None


@pytest.mark.parametrize(
    ("labels", "ends"),
    [
        (
            ["34+", "+34", ">=34", "≥ 34", "34 plus", "34+gp", "34 and over", "[34,Inf)"],
            (34, math.inf),
        ),
        (["10-12", "10 \u2013 12", "10 to 12", "[10,12)", "(10, 12]", "10-<12"], (10, 12)),
        (["<10", "≤10"], (-math.inf, 10)),
        (["12-10", "10-", "10-12-14", "34++", "ca. 12", "12%"], None),
    ],
)
def test_class_labels(labels, ends):
    assert [read_class(label) for label in labels] == [ends] * len(labels)


def test_an_age_above_four_is_five():
    ages, plus = Columns({"age": ["3", "4", ">4"]}).ages
    assert (ages.tolist(), plus) == ([3, 4, 5], True)


@pytest.mark.parametrize(
    ("values", "quantity", "coded"),
    [
        ([1, 4, 12, 99], "age", True),
        ([0.2, 0.3, 9.99], "natural_mortality", True),
        ([100, 400, 999, 1200], "weight", False),
        ([999, 450, 200], "count", False),
        ([70, 85, 99], "length", False),
    ],
)
def test_missing_codes(values, quantity, coded):
    assert missing_codes(np.array(values, float), quantity).any() == coded


@pytest.mark.parametrize(
    ("heading", "parts"),
    [
        ("Length [mm]", ("length", "mm")),
        ("weight.kg.", ("weight", "kg")),
        ("% mature", ("mature", "%")),
        ("age_months", ("age", "months")),
        ("birth_year", ("birth_year", None)),
    ],
)
def test_units_in_headings(heading, parts):
    assert split_unit(heading) == parts


@pytest.mark.parametrize("date", ["15 Jun 21", "15 June 21", "June 15, 21", "15-juin-21"])
def test_a_month_of_four_letters_is_no_year(date):
    assert read_dates([date], None).years == [2021 + 165 / 365]
