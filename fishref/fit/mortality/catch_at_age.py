"""Reading the catch at each age."""

from typing import NamedTuple

import numpy as np

from fishref._core.limits import CLASSES, require_within
from fishref._data import Columns
from fishref._data.classes import Classes
from fishref._data.dates import read_dates
from fishref._data.unused import require_no_counts
from fishref._notes import note
from fishref._numerics import Array, Mask
from fishref.errors import FishrefError
from fishref.fit._regression import Data
from fishref.fit.lengths.long_form import SAMPLE, long_form
from fishref.fit.lengths.samples import read_counts, sample_headings
from fishref.fit.lengths.years import warn_of_long_series, warn_of_pooled_years


class AgeCounts(NamedTuple):
    """Ages in order, the fish at each, and whether the last is a plus group."""

    ages: Array
    counts: Array
    plus_group: bool
    table: Columns


def read_ages(data: Data) -> AgeCounts:
    """From single fish, or from counts in any layout that lengths may have. Samples are summed."""
    table = long_form(Columns(data), "age")
    classes = table.classes("age")
    table.require(~classes.open_below, "age", "is not one age. Leave it out.")
    headings = [] if table.has("count") else sample_headings(table)
    are_counts = bool(headings) or table.has("count")
    warn_of_pooled_years(table)
    if are_counts:
        table.require(~np.isnan(classes.lower), "age", "is not allowed: every row needs a value.")
        fish = _in_columns(table, classes, headings) if headings else _in_rows(table, classes)
        kept = np.ones(len(fish), dtype=bool)
    else:
        table.drop(np.isnan(classes.lower), "no age")
        fish = np.ones(len(classes.lower))
        kept = table.kept()
    require_no_counts(table, classes.values)
    table.require(~classes.is_range, "age", "is not one age. Give a count at each age.")
    plus_age = _plus_age(table, classes, kept)
    ages, rows = np.unique(np.minimum(classes.lower[kept], plus_age), return_inverse=True)
    counts = np.bincount(rows, fish[kept]).astype(float)
    if not are_counts:
        ages, counts = _with_empty_ages(table, ages, counts)
    return AgeCounts(ages, counts, bool(np.isfinite(plus_age)), table)


def _in_columns(table: Columns, classes: Classes, headings: list[str]) -> Array:
    """The sum of a column of counts for each date."""
    table.require_distinct({"age": classes.lower})
    warn_of_long_series(np.array(read_dates(headings, day_first=True).years))
    _note_samples(table, len(headings))
    return np.asarray(np.nansum([read_counts(table, name) for name in headings], axis=0))


def _in_rows(table: Columns, classes: Classes) -> Array:
    """Counts in one column. An age may be repeated only in another sample."""
    most_repeats = int(np.unique(classes.lower, return_counts=True)[1].max())
    keys = {"age": classes.lower}
    if most_repeats > 1:
        names = [x for x in ("date", "year", "month", SAMPLE) if table.has(x)]
        keys |= {name: table[name].to_numpy() for name in names}
    if not table.frame.attrs.get("is_long_form"):
        table.require_distinct(keys)
    fish = read_counts(table)
    table.require(~np.isnan(fish), "count", "is not allowed: every row needs a value.")
    _note_samples(table, most_repeats)
    return fish


def _note_samples(table: Columns, samples: int) -> None:
    if samples > 1:
        table.note(note("samples_summed", f"The {samples} samples are summed, age by age."))


def _plus_age(table: Columns, classes: Classes, kept: Mask) -> float:
    """The age of the plus group, or infinity if there is none."""
    marked = set(classes.lower[classes.open_above & (classes.lower > np.nanmin(classes.lower))])
    if len(marked) == 1:
        return float(marked.pop())
    if marked:
        # Freshwater samples write 0+, 1+ and so on for every age.
        table.require(classes.open_above | ~kept, "age", "has no +, though several ages do.")
    return np.inf


def _with_empty_ages(table: Columns, ages: Array, counts: Array) -> tuple[Array, Array]:
    """Every whole age from the youngest fish to the oldest, and the fish at each."""
    require_within(CLASSES, float(np.ptp(ages)), table.title("age"), "ages")
    whole = np.arange(ages[0], ages[-1] + 1)
    if not np.isin(ages, whole).all():
        raise FishrefError(
            "Single fish need ages in whole years. Otherwise give a count at each age."
        )
    return whole, np.bincount(np.searchsorted(whole, ages), counts).astype(float)
