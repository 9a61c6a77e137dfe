"""Rows that each stand for several fish."""

from typing import NamedTuple

import numpy as np

from fishref._data import Columns
from fishref._data.headings import full_name, words_in
from fishref._data.pooling import repeated_fish
from fishref._data.unused import warn_of_counts
from fishref._notes import note, reading
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, Range
from fishref.errors import FishrefError

# More than this were hardly measured one by one.
_MOST_FISH = 500_000


class Points(NamedTuple):
    """What a curve is fitted to. Each residual is multiplied by its `root_weight`."""

    x: Array
    y: Array
    root_weight: Array | float = 1.0


def read_points(table: Columns, allowed: dict[str, Range], counts: str | None) -> Points:
    """The two `allowed` columns: a point for each fish, or a weighted one for each row.

    Means and raised numbers hide the scatter of single fish. So they only weight the rows, as in
    R's nls, and the rows are the observations.
    """
    x_name, y_name = allowed
    if "length" in allowed and full_name(heading := table["length"].name) in ("fl", "fork_length"):
        table.note(reading("kind_of_length", f'Lengths are fork lengths, from "{heading}".'))
    if counts is None:
        x, y = table.complete(allowed)
        # Single fish would repeat one another, if so few sizes were told apart.
        are_classes = (
            len(set(zip(x, y, strict=True))) == len(x) >= 2 * max(len(set(x)), len(set(y)))
        )
        warn_of_counts(table, "counts", grouped=are_classes)
        for found in repeated_fish(table[x_name], table[y_name], table.unused(), table.subject):
            table.warn(found.code, str(found))
        return Points(x, y)

    x, y, fish = table.complete(allowed | {counts: NON_NEGATIVE})
    if not fish.any():
        raise FishrefError(f"{table.title(counts)} counts no fish.")
    x, y, fish = (values[fish > 0] for values in (x, y, fish))
    are_raised = bool(np.any(fish % 1)) or fish.sum() > _MOST_FISH
    if are_raised:
        table.warn(
            "counts_not_fish",
            f"{table.title(counts)} seems to hold raised numbers or shares. They weight the rows, "
            "but the intervals are only rough. For true ones, give the numbers of fish measured.",
        )
    elif {"mean", "avg", "average"} & set(words_in(table[y_name].name)) or _are_means(x, y, fish):
        text = f'The rows are taken as means, each weighted by its fish in "{table[counts].name}".'
        table.note(note("rows_are_means", text))
    else:
        text = f'By "{table[counts].name}", the {len(x)} rows stand for {fish.sum():,.0f} fish.'
        table.note(reading("rows_counted", text))
        return Points(np.repeat(x, fish.astype(int)), np.repeat(y, fish.astype(int)))
    return Points(x, y, np.sqrt(fish / fish.mean()))


def _are_means(x: Array, y: Array, fish: Array) -> bool:
    """Is there one row for each x; or several, as by sex or year, with sizes in no classes?"""
    if len(set(x)) == len(x):
        return bool(fish.max() > 1)
    steps = np.concatenate([np.diff(np.unique(y[x == one])) for one in np.unique(x)])
    are_classes = not len(steps) or np.isclose(steps, steps.min()).mean() >= 0.5
    return bool(np.median(fish) > 1 and not are_classes)
