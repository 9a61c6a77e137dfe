"""Reading pairs of spawners and recruits."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from fishref._data import Columns
from fishref._data.cells import as_label, label_in_words
from fishref._data.headings import words_in
from fishref._data.pooling import way_to_part
from fishref._notes import Notes, note, warn
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, POSITIVE
from fishref._wording import option
from fishref.errors import FishrefError

_FEWEST_PAIRS = 4
_YEAR_CLASS = re.compile(r"(brood|spawn(ing)?) ?(year|yr)|brood|byr?|year ?class|yc|cohort")
_PLACE = {"river", "system", "stream", "lake", "population", "stock", "area", "region", "site"}


def read_pairs(table: Columns, ssb: str, recruits: str, *more: str) -> list[Array]:
    """Spawners, recruits and any more columns, from the rows that have them all."""
    rules = {ssb: POSITIVE, recruits: NON_NEGATIVE} | dict.fromkeys(more, NON_NEGATIVE)
    columns = table.complete(rules)
    spawners, recruitments = columns[:2]
    if len(spawners) < _FEWEST_PAIRS or len(set(spawners)) < 3 or not recruitments.any():
        raise FishrefError(
            f"Too few pairs: {len(spawners)}. It takes at least {_FEWEST_PAIRS}, with three "
            "different stock sizes and some recruits."
        )
    return columns


def pair_years(table: Columns, name: str) -> Array:
    """Each row's year, or NaN. They are optional, so a column that cannot be read is no error."""
    with suppress(FishrefError):
        return table.as_written(name)
    return np.full(len(table.frame), np.nan)


def _several_series(table: Columns, years: Array) -> Notes:
    """A warning if a year comes twice. With no years, a column of places shows the same."""
    kept = np.delete(np.arange(len(years)), list(table.dropped))
    unused = [column.iloc[kept] for column in table.unused()]
    dating = [pd.Series(years[kept])] if np.isfinite(years).any() else []
    dating += [x for x in unused if _YEAR_CLASS.fullmatch(" ".join(words_in(x.name)))]
    if not dating:
        for column in unused:
            if _PLACE.intersection(words_in(column.name)) and 1 < column.nunique() <= len(kept) / 4:
                remedy = option("where", {str(column.name): str(column.dropna().iloc[0])})
                message = (
                    f'{table.subject} has {column.nunique()} names in the column "{column.name}", '
                    f"but a curve is of one stock. If they are several, keep one, as with {remedy}."
                )
                return (warn("pooled_stocks", message),)
        return ()
    when = dating[0]
    repeats = np.flatnonzero(when.duplicated() & when.notna())
    if not len(repeats):
        return ()
    way = way_to_part(pd.DataFrame({"year": when.to_numpy()}), unused)
    message = (
        f"{table.place(kept[repeats[0]])} repeats the year "
        f"{label_in_words(as_label(when.iloc[repeats[0]]))}, and each row counts as a pair of its "
        f"own.{way or ' Keep one row for each year, of one stock.'}"
    )
    return (warn("repeated_year", message),)


def notes_on_pairs(table: Columns, recruits: str, year: str = "year") -> Notes:
    """The table's notes. Warns of repeated years, and of zeros that may mean no count was made."""
    rows = pd.DataFrame({"recruits": table.numbers(recruits), "year": pair_years(table, year)})
    rows = rows.drop(index=list(table.dropped)).sort_values("year", kind="stable")
    notes = list(table.account())
    if not any(x.code in ("pooled_species", "pooled_stocks") for x in notes):
        notes += _several_series(table, pair_years(table, year))
    zeros = rows.index[rows.recruits == 0]
    zeros_at_ends = zeros.intersection(rows.index[[0, -1]])
    if len(zeros_at_ends):
        message = (
            f"{table.place(zeros_at_ends[-1])}, at an end of the series, has 0 recruits, which is "
            "fitted as a failure. If they were not counted, leave such years out."
        )
        notes.append(warn("zero_recruits", message))
    elif len(zeros):
        message = f"0 recruits are fitted as a failure, from {table.place(zeros[0])} on."
        notes.append(note("zero_recruits", message))
    return tuple(notes)
