"""Reading pairs of spawners and recruits."""

from contextlib import suppress

import numpy as np
import pandas as pd

from fishref._data import Columns
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, POSITIVE
from fishref.errors import FishrefError, FishrefWarning
from fishref.fit._regression import noted

_FEWEST_PAIRS = 4


def read_pairs(table: Columns, ssb: str, recruits: str, *more: str) -> list[Array]:
    rules = {ssb: POSITIVE, recruits: NON_NEGATIVE} | dict.fromkeys(more, NON_NEGATIVE)
    columns = table.complete(rules)
    if len(columns[0]) < _FEWEST_PAIRS or len(set(columns[0])) < 3 or not columns[1].any():
        raise FishrefError(
            f"Too few pairs: {len(columns[0])}. It takes at least {_FEWEST_PAIRS}, with three "
            "different stock sizes and some recruits."
        )
    return columns


def pair_years(table: Columns, name: str) -> Array:
    """Each row's year, or NaN. They are optional, so a column that cannot be read is no error."""
    with suppress(FishrefError):
        return table.as_written(name)
    return np.full(len(table.frame), np.nan)


def pair_doubts(table: Columns, recruits: str, year: str = "year") -> tuple[str, ...]:
    """The table's notes. Warns of repeated years, and of zeros that may mean no count was made."""
    rows = pd.DataFrame({"recruits": table.numbers(recruits), "year": pair_years(table, year)})
    rows = rows.drop(index=list(table.dropped)).sort_values("year", kind="stable")
    notes = table.account()
    if len(again := rows.index[rows.year.duplicated() & rows.year.notna()]):
        notes += noted(
            f"{table.place(again[0])} repeats the year {rows.year[again[0]]:g}, and each row "
            "counts as a pair of its own. Keep one row for each year, of one stock.",
            FishrefWarning,
        )
    if len(zeros := rows.index[rows.recruits == 0]):
        if len(ends := zeros.intersection(rows.index[[0, -1]])):
            notes += noted(
                f"{table.place(ends[-1])}, at an end of the series, has 0 recruits, which is "
                "fitted as a failure. If they were not counted, leave such years out.",
                FishrefWarning,
            )
        else:
            notes += (f"0 recruits are fitted as a failure, from {table.place(zeros[0])} on.",)
    return notes
