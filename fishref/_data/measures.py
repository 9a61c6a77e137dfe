"""Whether a column's name says that it is an age, a length or a weight."""

import re

import numpy as np

from fishref._data.columns import Columns
from fishref._data.headings import plain_name, words_in
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, Choice

_MEASURES = {
    "age": r"ages?|âge|edad|idade",
    "length": r"lengths?|len|[fts]l|talla|taille|longueur|comprimento|länge|lengte",
    "weight": r"weights?|wt|mass|peso|poids|gewicht",
}
MEASURE = Choice(*_MEASURES)
_TRANSFORMED = r"log|ln|log10|centred|centered|scaled|z"


def name_says(column: str, pattern: str) -> bool:
    """Does any word of a column's name, before its unit, fit the pattern?"""
    before_unit, _, _ = column.partition("(")
    words = {*words_in(before_unit), *plain_name(column).split("_")}
    return any(re.fullmatch(pattern, word) for word in words)


def named_measure(column: str) -> str | None:
    """The one of age, length and weight that a column's name speaks of, on whatever scale."""
    found = [measure for measure, pattern in _MEASURES.items() if name_says(column, pattern)]
    return found[0] if len(found) == 1 else None


def measure_of(column: str) -> str | None:
    """Whether a column's name says that it is an age, a length or a weight, on its own scale."""
    return None if name_says(column, _TRANSFORMED) else named_measure(column)


def read_measure(table: Columns, name: str, by: str, classes: bool | Array = False) -> Array:
    """Ages or sizes. A size of 0 is dropped, but in rows marked as classes that may start at 0."""
    if by == "age":
        return table.sizes(name, NON_NEGATIVE, keep_open=True)
    table.require_unit(name, by)
    sizes = table.sizes(name, NON_NEGATIVE, keep_open=True)
    table.drop((sizes == 0) & np.logical_not(classes), f"a {name} of 0 (not measured)")
    return sizes
