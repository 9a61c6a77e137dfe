"""Which of a formula's terms is the age or size."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from fishref._data import Columns, plain_name
from fishref._data.headings import words_in
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, Choice
from fishref.errors import FishrefWarning
from fishref.fit.base import noted
from fishref.fit.formula import Variable

_MEASURES = {"age": r"ages?", "length": r"lengths?|len|[fts]l", "weight": r"weights?|wt|mass"}
MEASURE = Choice(*_MEASURES)
_SETTING = r"years?|yr|cohort|month|week|day|doy|depth|temp|temperature|lat|latitude|lon|longitude"
_TRANSFORMED = r"log|ln|log10|centred|centered|scaled|z"


def _says(column: str, pattern: str) -> bool:
    words = words_in(column.partition("(")[0])
    return any(re.fullmatch(pattern, x) for x in {*words, *plain_name(column).split("_")})


def _named(column: str) -> str | None:
    found = [by for by, pattern in _MEASURES.items() if _says(column, pattern)]
    return found[0] if len(found) == 1 else None


def measure_of(column: str) -> str | None:
    """Whether a column's name says that it is an age, a length or a weight, on its own scale."""
    return None if _says(column, _TRANSFORMED) else _named(column)


def choose_x(
    numeric: Mapping[Variable, Array], share: Array, by: str | None
) -> tuple[Variable, tuple[str, ...]]:
    """The term that is the age or size, whatever its place. `share` is each row's share mature."""
    named = [x for x in numeric if (found := _named(x.column)) and by in (None, found)]
    unnamed = [x for x in numeric if not _named(x.column) and not _says(x.column, _SETTING)]
    candidates = sorted(named or unnamed or numeric)
    x = max(candidates, key=lambda one: round(_likeness(numeric[one], share), 9))
    if len(candidates) > 1:
        remedy = (
            "Choose with `by`."
            if len({_named(one.column) for one in named}) > 1
            else "To choose, put age, length or weight in the name of that column alone."
        )
        doubt = (
            f"The age or size could be {' or '.join(one.column for one in candidates)}. x50 and "
            f"the schedule are in {x.column}, with the others at their means. {remedy}"
        )
    elif named or unnamed or (by and not _named(x.column)):
        return x, ()
    elif by:
        doubt = f'`by` is "{by}", but x is "{x.column}". The schedule reads it as {by}.'
    else:
        doubt = f'No numeric term is an age or size, so x50 is a value of "{x.column}".'
    return x, noted(doubt, FishrefWarning)


def _likeness(values: Array, share: Array) -> float:
    """The size of the correlation, but for a factor that all terms share."""
    known = ~np.isnan(values + share)
    if not known.any() or not np.ptp(values[known]):
        return 0.0
    scores = (values[known] - values[known].mean()) / values[known].std()
    return abs(float(np.mean(scores * share[known])))


def read_measure(table: Columns, name: str, by: str, classes: bool | Array = False) -> Array:
    """Ages or sizes. A size of 0 is dropped, but in rows marked as classes that may start at 0."""
    if by != "age":
        table.require_unit(name, by)
    values = table.sizes(name, NON_NEGATIVE, keep_open=True)
    if by != "age":
        table.drop((values == 0) & np.logical_not(classes), f"a {name} of 0 (not measured)")
    return values
