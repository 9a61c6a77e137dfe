"""Reading pairs of spawners and recruits."""

from contextlib import suppress

import numpy as np
import pandas as pd

from fishref._data import Columns
from fishref._notes import Notes, note, warn
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, POSITIVE
from fishref.errors import FishrefError

_FEWEST_PAIRS = 4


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


def notes_on_pairs(table: Columns, recruits: str, year: str = "year") -> Notes:
    """The table's notes. Warns of repeated years, and of zeros that may mean no count was made."""
    rows = pd.DataFrame({"recruits": table.numbers(recruits), "year": pair_years(table, year)})
    rows = rows.drop(index=list(table.dropped)).sort_values("year", kind="stable")
    notes = list(table.account())
    repeats = rows.index[rows.year.duplicated() & rows.year.notna()]
    if len(repeats):
        message = (
            f"{table.place(repeats[0])} repeats the year {rows.year[repeats[0]]:g}, and each row "
            "counts as a pair of its own. Keep one row for each year, of one stock."
        )
        notes.append(warn("repeated_year", message))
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
