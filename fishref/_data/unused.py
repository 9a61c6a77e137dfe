"""Whether a column or file that was not used could change the answer."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

import numpy as np

from fishref._data.columns import Columns, listed
from fishref._data.dates import looks_dated
from fishref._data.headings import quantity_of, words_in
from fishref._numerics import Array
from fishref._wording import option
from fishref.errors import FishrefError

if TYPE_CHECKING:
    import pandas as pd

_COUNTS = re.compile(
    r"n|nb|no|nos|num\w*|counts?|counted|freq\w*|rais\w*|expan\w*|qty|quantity|catch|\w*factor"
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
_SHARES = ("landed_share", "discards_n")
_NO_SCHEDULES = ("numbers", "count", "catch_n", "length", "z", "ssb", "recruits")
_ERRORS = re.compile(r"cv|sd|se|var|ci|lo|hi|lower|upper|sampled?|samples")
DISCARDS = re.compile(
    r"discard|\bdisc\b|datage|retain|retention|bycatch|\bbms\b|\bibc\b|releas|landfrac"
)
SPAWNING = re.compile(r"spa?wn|\bprop ?[fm]\b|\b[fm] ?prop\b|\bp[fm]\b|before")
_CATCH_WEIGHT = re.compile(r"^(?=.*\bcat(ch)?)(?=.*(wt|wgt|weight))")
_SCHEDULES = re.compile(r"land|fecund|egg|\bsel|fleet|\bf\b|mort|\bmat|price|sex|\bmales?\b|female")


def as_numbers(column: pd.Series[Any]) -> Array:
    """The numbers in a column, if most of what it holds is numbers; otherwise none."""
    import pandas as pd

    if column.dtype.kind in "bMm":
        return np.zeros(0)
    values = pd.to_numeric(column.dropna(), errors="coerce").to_numpy(float, na_value=np.nan)
    numbers: Array = values[np.isfinite(values)]
    return numbers if 2 * len(numbers) > len(values) else numbers[:0]


def is_serial(values: Array) -> bool:
    """Do these only number the rows?"""
    steps = np.diff(values)
    return len(values) > 3 and bool(np.all(steps == 1) or (len(values) > 30 and np.all(steps > 0)))


def _possible_counts(table: Columns, classed: bool = False) -> dict[Any, int]:
    """Unused columns by how likely they are counts: 2 by name, 1 as whole numbers, 0 otherwise.

    Beside `classed` rows, a heading such as "Haul 2" or "Sample size" may be of counts too.
    """
    suspects = {}
    for column in table.unused():
        values, words = as_numbers(column), words_in(column.name)
        quantity = quantity_of(column.name)
        if column.name == "" or not len(values) or values.min() < 0 or not np.ptp(values):
            continue
        traits = [bool(_TRAITS.fullmatch(x) or _ERRORS.fullmatch(x)) for x in words]
        # "Haul number" and "ln(count)" start by saying what they are.
        named = quantity == "count" or (any(map(_COUNTS.fullmatch, words)) and not traits[0])
        if classed:
            trait = quantity or (all(traits) and not re.search(r"\d", str(column.name)))
        else:
            trait = quantity or any(traits)
        # The number of a fish or of its sample goes up by one, or stays, from row to row.
        counts_up = len(values) > 30 and np.mean(np.diff(values) == 1) > 0.7
        if (named or not trait) and not is_serial(values) and not counts_up:
            suspects[column.name] = 2 if named else int(not np.any(values % 1))
    return suspects


def warn_of_counts(table: Columns, remedy: str, grouped: bool = False) -> None:
    """Warn of unused counts in a fit to single fish. In `grouped` rows, any name will do."""
    if likely := [name for name, sign in _possible_counts(table).items() if sign + grouped > 1]:
        table.warn(
            "unused_counts",
            f"{table.source or 'The table'}: {listed(likely)} may hold counts, but each row is "
            f"taken as one fish. {remedy}",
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
    source, remedy = table.source or "The table", 'head it "count", or give --column count=HEADING'
    if classed and suspects:
        raise FishrefError(
            f"{source} has a row for each class, but no counts: {listed(suspects)} would not be "
            f"used. If one holds the counts, {remedy}. Several samples of lengths are each headed "
            "by a date. If each row is one fish, delete those columns."
        )
    if likely := [name for name, whole in suspects.items() if whole]:
        reading = (
            "only the count is used" if table.has("count") else "each row is taken as one fish"
        )
        table.warn(
            "unused_counts",
            f"{source}: {listed(likely)} may hold counts, but {reading}. To use one, {remedy}.",
        )


def _in_even_classes(sizes: Array, dates: Array | None = None) -> bool:
    known = ~np.isnan(sizes)
    rows = np.c_[sizes, np.zeros(len(sizes)) if dates is None else np.nan_to_num(dates)][known]
    steps = np.diff(np.unique(sizes[known].round(9)))
    even = len(steps) >= 2 and np.isclose(steps, steps.min()).mean() > 0.8
    return bool(even and len(np.unique(rows, axis=0)) == len(rows))


def warn_of_dates(table: Columns) -> None:
    """Warn of an unused column that seems to date the samples."""
    for column in table.unused():
        cells = column.dropna().drop_duplicates()[:50]
        named = {"date", "month", "quarter", "season"} & {
            *words_in(column.name),
            quantity_of(column.name),
        }
        if len(cells) > 1 and (
            named or (not len(as_numbers(column)) and all(map(looks_dated, cells)))
        ):
            table.warn(
                "unused_dates",
                f'{table.source or "The table"}: "{column.name}" may date the samples, but all are '
                'pooled as one. To use full dates, head them "date", or give '
                f"{option('columns', {'date': 'HEADING'})}.",
            )


def warn_of_schedules(table: Columns, stand_ins: int = 0, harmless: Collection[str] = ()) -> None:
    """Warn of unused columns at age that may hold discards, spawning or another schedule.

    `stand_ins` needed columns were not found but given another way, and may be among them.
    """
    named, unknown = [], []
    for column in table.unused():
        values, words = as_numbers(column), words_in(column.name)
        text, quantity = " ".join(words), quantity_of(column.name)
        if not values.any() or column.name == "":
            continue
        discards = DISCARDS.search(text) and not any(map(table.has_read, _SHARES))
        if discards or (_CATCH_WEIGHT.search(text) and not table.has_read("landed_weight")):
            named.append(column.name)
            continue
        if any(map(_ERRORS.fullmatch, words)):
            continue
        if quantity in (*_NO_SCHEDULES, *harmless) or (quantity and table.has_read(quantity)):
            continue
        if quantity or any(x.search(text) for x in (DISCARDS, SPAWNING, _SCHEDULES)):
            named.append(column.name)
        elif not any(map(_TRAITS.fullmatch, words)) and values.max() <= 1:
            unknown.append(column.name)
    if suspects := named + unknown * (len(unknown) > stand_ins):
        table.warn(
            "unused_schedules",
            f"{table.source or 'The table'}: {listed(suspects)} could change the answer, but "
            f"{'are' if suspects[1:] else 'is'} not used. Say what a column is with --column "
            "NAME=HEADING, as for m_before, f_before or landed_share, or else delete it.",
        )
