"""Whether a column or file that was not used could change the answer."""

from __future__ import annotations

import re
import shlex
from collections.abc import Collection, Hashable
from enum import IntEnum
from typing import TYPE_CHECKING, Any

import numpy as np

from fishref._data.columns import Columns, listed
from fishref._data.dates import looks_dated
from fishref._data.headings import quantity_of, words_in
from fishref._numerics import Array
from fishref._wording import option, worded
from fishref.errors import FishrefError

if TYPE_CHECKING:
    import pandas as pd

_COUNTS = re.compile(
    r"n|nb|no|nos|num\w*|counts?|counted|freq\w*|rais\w*|expan\w*|qty|quantity|catch|\w*factor"
    r"|anzahl|aantal|antall?|cantidad|effectifs?|individuals|cano|hlno|尾数|個体数"
)
# What is noted of a fish or its sample, besides how many there were.
_TRAITS = re.compile(
    r"\w*(length|weight|wt|wgt|id)|len|[fts]l|w|mass|peso|poids|girth|width|height|gsi|gonad\w*"
    r"|ages?|sex|stage|mat|mature|maturity|fecundity|price|tag|code|index|serial|otolith|scale"
    r"|year|yr|quarter|season|month|week|day|date|time|hour|lat\w*|lon|long\w*|depth|temp\w*"
    r"|station|site|area|zone|location|stratum|port|haul|tow|set|trip|cruise|sample|net|gear|mesh"
    r"|vessel|boat|trawl|specimen|observer|reader|country|region|species|salinity|cohort|sexo|madurez"
    r"|cum\w*|log|ln|pct|percent|survival|survivorship|lx"
)
_TIMES = {"date", "month", "quarter", "season"}
_SHARES = ("landed_share", "discards_n")
_NO_SCHEDULES = ("numbers", "count", "catch_n", "length", "z", "ssb", "recruits")
_ERRORS = re.compile(r"cv|sd|se|var|ci|lo|hi|lower|upper|sampled?|samples")
DISCARDS = re.compile(
    r"discard|\bdisc\b|datage|retain|retention|bycatch|\bbms\b|\bibc\b|releas|landfrac"
)
SPAWNING = re.compile(r"spa?wn|\bprop ?[fm]\b|\b[fm] ?prop\b|\bp[fm]\b|before")
_CATCH_WEIGHT = re.compile(r"^(?=.*\bcat(ch)?)(?=.*(wt|wgt|weight))")
_SCHEDULES = re.compile(r"land|fecund|egg|\bsel|fleet|\bf\b|mort|\bmat|price|sex|\bmales?\b|female")


class _Evidence(IntEnum):
    """How strongly an unused column seems to hold counts."""

    NUMBERS = 0
    WHOLE_NUMBERS = 1
    NAME = 2


def as_numbers(column: pd.Series[Any]) -> Array:
    """The numbers in a column, if most of what it holds is numbers; otherwise none."""
    import pandas as pd

    if column.dtype.kind in "bMm":  # Booleans, dates and durations.
        return np.zeros(0)
    values = pd.to_numeric(column.dropna(), errors="coerce").to_numpy(float, na_value=np.nan)
    numbers: Array = values[np.isfinite(values)]
    return numbers if 2 * len(numbers) > len(values) else np.zeros(0)


def is_serial(values: Array) -> bool:
    """Do these only number the rows?"""
    steps = np.diff(values)
    # Counts may rise through a few classes, but not through many.
    if len(values) > 30:
        return bool(np.all(steps > 0))
    return len(values) > 3 and bool(np.all(steps == 1))


def _possible_counts(table: Columns, classed: bool = False) -> dict[Hashable, _Evidence]:
    """The unused columns that could say how many fish each row stands for."""
    suspects = {}
    for column in table.unused():
        values = as_numbers(column)
        if column.name == "" or not _could_be_counts(values):
            continue
        if _is_named_as_count(column.name):
            suspects[column.name] = _Evidence.NAME
        elif not _is_named_as_trait(column.name, classed):
            whole = not np.any(values % 1)
            suspects[column.name] = _Evidence.WHOLE_NUMBERS if whole else _Evidence.NUMBERS
    return suspects


def _could_be_counts(values: Array) -> bool:
    if not len(values) or values.min() < 0 or values.min() == values.max():
        return False
    # The number of a fish or of its sample goes up by one, or stays, from row to row.
    counts_up = len(values) > 30 and np.mean(np.diff(values) == 1) > 0.7
    return not counts_up and not is_serial(values)


def _is_trait(word: str) -> bool:
    return bool(_TRAITS.fullmatch(word) or _ERRORS.fullmatch(word))


def _is_named_as_count(heading: Hashable) -> bool:
    if quantity_of(heading) == "count":
        return True
    words = words_in(heading)
    if {"id", "serial", "tag"}.intersection(words):
        return False
    # "Haul number" and "ln(count)" start by saying what they are.
    return any(map(_COUNTS.fullmatch, words)) and not _is_trait(words[0])


def _is_named_as_trait(heading: Hashable, classed: bool) -> bool:
    """Beside `classed` rows, a heading such as "Haul 2" or "Sample size" may be of counts."""
    if quantity_of(heading):
        return True
    words = words_in(heading)
    if classed:
        return all(map(_is_trait, words)) and not re.search(r"\d", str(heading))
    return any(map(_is_trait, words))


def _or_choose(table: Columns, name: str, likely: Collection[Hashable] = ()) -> str:
    """The end of a remedy that starts by telling the user to rename a column."""
    choice = table.way_to_choose(name)
    if choice and len(likely) == 1:
        (heading,) = map(str, likely)
        choice = option("columns", {name: worded(heading, command=shlex.quote(heading))})
    return f", or give {choice}" if choice else ""


def warn_of_counts(table: Columns, argument: str, grouped: bool = False) -> None:
    """Warn of unused counts in a fit to single fish. In `grouped` rows, any name will do.

    The remedy is to give the first of them as that `argument`.
    """
    enough = _Evidence.WHOLE_NUMBERS if grouped else _Evidence.NAME
    likely = [name for name, evidence in _possible_counts(table).items() if evidence >= enough]
    if likely:
        table.warn(
            "unused_counts",
            f"{table.subject}: {listed(likely)} may hold counts, but each row is taken as one "
            f"fish. To use them, give {option(argument, str(likely[0]))}.",
        )


def require_no_counts(table: Columns, *keys: Array) -> None:
    """Refuse, or warn of, unused columns that may say how many fish each row stands for.

    `keys` are each row's age or length, and then its date. If they lay out even classes once each,
    the rows can hardly be single fish.
    """
    if not any(len(as_numbers(column)) for column in table.unused()):
        return
    classed = not table.has("count") and _in_even_classes(*keys)
    suspects = _possible_counts(table, classed)
    likely = [name for name, evidence in suspects.items() if evidence >= _Evidence.WHOLE_NUMBERS]
    remedy = f'head it "count"{_or_choose(table, "count", suspects if classed else likely)}'
    if classed and suspects:
        raise FishrefError(
            f"{table.subject} has a row for each class, but no counts: {listed(suspects)} would "
            f"not be used. If one holds the counts, {remedy}. Several samples of lengths are each "
            "headed by a date. If each row is one fish, delete those columns."
        )
    if likely:
        taken = "only the count is used" if table.has("count") else "each row is taken as one fish"
        table.warn(
            "unused_counts",
            f"{table.subject}: {listed(likely)} may hold counts, but {taken}. "
            f"To use one, {remedy}.",
        )


def _in_even_classes(sizes: Array, dates: Array | None = None) -> bool:
    """Are the sizes evenly spaced, with none repeated on any date?"""
    known = ~np.isnan(sizes)
    steps = np.diff(np.unique(sizes[known].round(9)))
    if len(steps) < 2 or np.isclose(steps, steps.min()).mean() <= 0.8:
        return False
    samples = np.zeros(len(sizes)) if dates is None else np.nan_to_num(dates)
    rows = np.column_stack([sizes, samples])[known]
    return len(np.unique(rows, axis=0)) == len(rows)


def warn_of_dates(table: Columns) -> None:
    """Warn of an unused column that seems to date the samples."""
    for column in table.unused():
        if _may_be_dates(column):
            table.warn(
                "unused_dates",
                f'{table.subject}: "{column.name}" may date the samples, but all are pooled as '
                f'one. To use full dates, head them "date"{_or_choose(table, "date")}.',
            )


def _may_be_dates(column: pd.Series[Any]) -> bool:
    cells = column.dropna().drop_duplicates().iloc[:50]
    if len(cells) < 2:
        return False
    if _TIMES.intersection([*words_in(column.name), quantity_of(column.name)]):
        return True
    return not len(as_numbers(column)) and all(map(looks_dated, cells))


def warn_of_schedules(table: Columns, stand_ins: int = 0, harmless: Collection[str] = ()) -> None:
    """Warn of unused columns at age that may hold discards, spawning or another schedule.

    `stand_ins` needed columns were not found but given another way, and may be among them.
    """
    suspects = []
    unknown_shares = []
    for column in table.unused():
        values = as_numbers(column)
        if not values.any() or column.name == "":
            continue
        words = words_in(column.name)
        text = " ".join(words)
        quantity = quantity_of(column.name)
        if _changes_the_landings(table, text):
            suspects.append(column.name)
        elif any(map(_ERRORS.fullmatch, words)) or quantity in (*_NO_SCHEDULES, *harmless):
            continue
        elif quantity:
            if not table.has_read(quantity):
                suspects.append(column.name)
        elif any(pattern.search(text) for pattern in (DISCARDS, SPAWNING, _SCHEDULES)):
            suspects.append(column.name)
        elif not any(map(_TRAITS.fullmatch, words)) and values.max() <= 1:
            unknown_shares.append(column.name)
    if len(unknown_shares) > stand_ins:
        suspects += unknown_shares
    if not suspects:
        return
    verb = "are" if len(suspects) > 1 else "is"
    choice = table.way_to_choose("NAME")
    way = f"with {choice}" if choice else "in its heading"
    table.warn(
        "unused_schedules",
        f"{table.subject}: {listed(suspects)} could change the answer, but {verb} not used. Say "
        f"what a column is {way}, as for m_before, f_before or landed_share, or else delete it.",
    )


def _changes_the_landings(table: Columns, heading: str) -> bool:
    """Is this of discards or of catch weights, where no other column has given them?"""
    if DISCARDS.search(heading) and not any(map(table.has_read, _SHARES)):
        return True
    return bool(_CATCH_WEIGHT.search(heading)) and not table.has_read("landed_weight")
