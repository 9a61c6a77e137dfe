"""Reading the catch at each age."""

from typing import Any, NamedTuple

import numpy as np

from fishref._core.limits import CLASSES, require_within
from fishref._data import Columns
from fishref._data.unused import require_no_counts
from fishref._numerics import Array
from fishref.errors import FishrefError
from fishref.fit.lengths.samples import read_counts


class AgeCounts(NamedTuple):
    """Ages in order, the fish at each, and whether the last is a plus group."""

    ages: Array
    counts: Array
    plus_group: bool
    table: Columns


def read_ages(data: Any) -> AgeCounts:
    """From `age` and `count`, or from single fish."""
    table = Columns(data)
    classes = table.classes("age")
    table.require(~classes.open_below, "age", "is not one age. Leave it out.")
    if table.has("count"):
        table.require(~np.isnan(classes.lower), "age", "is not allowed: every row needs a value.")
        table.require_distinct({"age": classes.lower})
        fish, kept = read_counts(table), np.ones(len(classes.lower), dtype=bool)
        table.require(~np.isnan(fish), "count", "is not allowed: every row needs a value.")
    else:
        table.drop(np.isnan(classes.lower), "no age")
        fish, kept = np.ones(len(classes.lower)), table.kept()
    require_no_counts(table, classes.values)
    table.require(~classes.is_range, "age", "is not one age. Give a count at each age.")
    marked = classes.open_above & (classes.lower > np.nanmin(classes.lower))
    plus = classes.lower[marked]
    # Freshwater samples write 0+, 1+ and so on for every age.
    pooled = len(set(plus)) == 1
    table.require(
        classes.open_above | ~kept | (len(set(plus)) < 2),
        "age",
        "has no +, though several ages do.",
    )
    age = np.minimum(classes.lower[kept], plus[0] if pooled else np.inf)
    ages, rows = np.unique(age, return_inverse=True)
    counts = np.bincount(rows, fish[kept]).astype(float)
    if table.has("count"):
        return AgeCounts(ages, counts, pooled, table)
    require_within(CLASSES, np.ptp(ages), table.title("age"), "ages")
    whole = np.arange(ages[0], ages[-1] + 1)
    if not np.isin(ages, whole).all():
        raise FishrefError(
            "Single fish need ages in whole years. Otherwise give a count at each age."
        )
    return AgeCounts(
        whole, np.bincount(np.searchsorted(whole, ages), counts).astype(float), pooled, table
    )
