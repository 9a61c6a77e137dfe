"""R's formulas, as far as a maturity model needs them. Nothing in one is ever evaluated."""

from __future__ import annotations

import itertools
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np
import pandas as pd

from fishref._data import Columns
from fishref._data.cells import tidy
from fishref._data.classes import read_class
from fishref._numerics import Array
from fishref._spec import FINITE, POSITIVE
from fishref.errors import FishrefError, suggest

_NAME = r"\s*(`[^`]+`|[^\W\d][\w.]*)\s*"
_OUTSIDE_TICKS = r"(?=(?:[^`]*`[^`]*`)*[^`]*$)"
_SYNTAX = "A formula takes column names, factor(), log(), +, : and *, and cbind() before the ~."


class Variable(NamedTuple):
    column: str
    function: str = ""

    def __str__(self) -> str:
        return f"{self.function}({self.column})" if self.function else self.column


Term = tuple[Variable, ...]


def parse(formula: str) -> tuple[list[str], list[Term]]:
    """The response's columns, and the terms in R's order: main effects, then interactions."""
    sides = _split(formula, "~") if isinstance(formula, str) and len(formula) < 2000 else []
    if len(sides) != 2:
        raise FishrefError(f'{formula!r:.80} is not a formula, such as "mature ~ length".')
    response = re.fullmatch(rf"\s*cbind\({_NAME},{_NAME}\)\s*|{_NAME}", sides[0])
    if not response:
        raise FishrefError(f'"{sides[0].strip()}" cannot be the response. {_SYNTAX}')
    order: list[Variable] = []
    found: list[set[Variable]] = []
    for summand in _split(sides[1], "+"):
        factors = [[_variable(x) for x in _split(part, ":")] for part in _split(summand, "*")]
        if len(factors) > 4:
            raise FishrefError(f'"{summand.strip()}" crosses more than four terms.')
        order += itertools.chain(*factors)
        for count in range(1, len(factors) + 1):
            found += [set().union(*x) for x in itertools.combinations(factors, count)]
    terms = sorted(dict.fromkeys(tuple(sorted(x, key=order.index)) for x in found), key=len)
    for term in terms:
        for part in itertools.combinations(term, len(term) - 1):
            if part and part not in terms:
                raise FishrefError(
                    f"{term_name(term)} needs {term_name(part)} too. Use * for both."
                )
    return [name.strip("`") for name in response.groups() if name], terms


def _split(text: str, operator: str) -> list[str]:
    return re.split(re.escape(operator) + _OUTSIDE_TICKS, text)


def _variable(text: str) -> Variable:
    found = re.fullmatch(rf"\s*(factor|log)\({_NAME}\)\s*|{_NAME}", text)
    if not found:
        raise FishrefError(f'"{text.strip()}" is not understood. {_SYNTAX}')
    return Variable((found[2] or found[3]).strip("`"), found[1] or "")


def term_name(term: Term) -> str:
    return ":".join(map(str, term))


def level_name(value: Any) -> str:
    """A factor's level as R prints it, whether 2015 came as a whole number, a float or text."""
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if isinstance(value, float | np.floating):
        return f"{value:.15g}"
    # The single character Ⅲ and the three letters III look alike, and are one level.
    return tidy(str(value)).strip()


def is_factor(table: Columns, variable: Variable) -> bool:
    """Text is a factor, unless most of it is numbers: then the rest are slips, to be reported."""
    column = table[variable.column].dropna()
    if variable.function:
        return variable.function == "factor"
    if isinstance(column.dtype, pd.CategoricalDtype) or column.dtype == bool:
        return True
    return bool(pd.to_numeric(column, errors="coerce").notna().mean() < 0.5)


def is_classed(table: Columns, variable: Variable) -> bool:
    """Does a column hold numbers, or classes such as 10-12 and 5+?"""
    labels = table[variable.column].dropna().unique()
    return variable.function != "factor" and all(read_class(str(x)) for x in labels)


def read_variable(table: Columns, variable: Variable, factor: bool) -> pd.Series[Any]:
    if factor:
        return table[variable.column]
    allowed = POSITIVE if variable.function == "log" else FINITE
    if table[variable.column].dtype.kind == "O" and is_classed(table, variable):
        return pd.Series(table.sizes(variable.column, allowed, keep_open=True), table.frame.index)
    return pd.Series(table.numbers(variable.column, allowed), table.frame.index)


def levels_of(column: pd.Series[Any]) -> tuple[Any, ...]:
    """A categorical's own order; otherwise sorted, as in R. The first level is the baseline."""
    present = column.drop_duplicates()
    if isinstance(column.dtype, pd.CategoricalDtype) or column.dtype.kind in "biuf":
        return tuple({level_name(x): x for x in present.sort_values().tolist()}.values())
    levels = sorted({level_name(x) for x in present}, key=lambda x: (x.casefold(), x))
    for one, other in itertools.pairwise(levels):
        if one.casefold() == other.casefold():
            raise FishrefError(
                f'Column "{column.name}" has both "{one}" and "{other}". Choose one.'
            )
    return tuple(levels)


@attrs.frozen
class Design:
    """Terms with their factors' levels, which turn a table into a model matrix."""

    terms: tuple[Term, ...]
    levels: dict[Variable, tuple[Any, ...]]

    def columns(self, data: Mapping[str, Any] | pd.DataFrame) -> list[tuple[Term, str, Array]]:
        """Each column's term, name and values, under treatment contrasts."""
        rows = len(data[self.terms[0][0].column])
        columns: list[tuple[Term, str, Array]] = [((), "(Intercept)", np.ones(rows))]
        parts = {
            term[0]: self._parts(term[0], data[term[0].column])
            for term in self.terms
            if len(term) == 1
        }
        for term in self.terms:
            # R lets an interaction's first variable change fastest.
            for backwards in itertools.product(*(parts[x] for x in reversed(term))):
                names, values = zip(*reversed(backwards), strict=True)
                columns.append((term, ":".join(names), np.prod(values, axis=0)))
        return columns

    def matrix(self, data: Mapping[str, Any] | pd.DataFrame) -> Array:
        return np.column_stack([values for *_, values in self.columns(data)])

    def _parts(self, variable: Variable, values: Any) -> list[tuple[str, Array]]:
        if variable not in self.levels:
            values = Columns({variable.column: values}).as_written(variable.column)
            return [(str(variable), np.log(values) if variable.function == "log" else values)]
        levels = [level_name(level) for level in self.levels[variable]]
        codes, present = pd.factorize(pd.Series(values), use_na_sentinel=False)
        names = np.array([level_name(x) for x in present])
        for name in set(names) - set(levels):
            raise FishrefError(
                f'The data had no {variable.column} "{name}". {suggest(name, levels)}'
            )
        return [(f"{variable}{level}", (names == level)[codes] * 1.0) for level in levels[1:]]
