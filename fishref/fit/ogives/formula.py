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

    @property
    def is_logged(self) -> bool:
        return self.function == "log"

    def __str__(self) -> str:
        return f"{self.function}({self.column})" if self.function else self.column


# One variable is a main effect, and several are an interaction.
Term = tuple[Variable, ...]


class ModelColumn(NamedTuple):
    """A column of a model matrix, under R's name."""

    term: Term
    name: str
    values: Array


def parse(formula: str) -> tuple[list[str], list[Term]]:
    """The response's columns, and the terms in R's order: main effects, then interactions."""
    sides = _split(formula, "~") if isinstance(formula, str) and len(formula) < 2000 else []
    if len(sides) != 2:
        raise FishrefError(f'{formula!r:.80} is not a formula, such as "mature ~ length".')
    response = re.fullmatch(rf"\s*cbind\({_NAME},{_NAME}\)\s*|{_NAME}", sides[0])
    if not response:
        raise FishrefError(f'"{sides[0].strip()}" cannot be the response. {_SYNTAX}')
    terms = _terms(sides[1])
    _require_main_effects(terms)
    return [name.strip("`") for name in response.groups() if name], terms


def _terms(right_side: str) -> list[Term]:
    """a * b stands for a + b + a:b. A term's variables are in the order of their first mention."""
    order: list[Variable] = []
    found: list[set[Variable]] = []
    for summand in _split(right_side, "+"):
        factors = [[_variable(x) for x in _split(part, ":")] for part in _split(summand, "*")]
        if len(factors) > 4:
            raise FishrefError(f'"{summand.strip()}" crosses more than four terms.')
        order += itertools.chain(*factors)
        for count in range(1, len(factors) + 1):
            found += [set().union(*x) for x in itertools.combinations(factors, count)]
    distinct = dict.fromkeys(tuple(sorted(variables, key=order.index)) for variables in found)
    return sorted(distinct, key=len)


def _require_main_effects(terms: list[Term]) -> None:
    for term in terms:
        for part in itertools.combinations(term, len(term) - 1):
            if part and part not in terms:
                raise FishrefError(
                    f"{term_name(term)} needs {term_name(part)} too. Use * for both."
                )


def _split(text: str, operator: str) -> list[str]:
    return re.split(re.escape(operator) + _OUTSIDE_TICKS, text)


def _variable(text: str) -> Variable:
    found = re.fullmatch(rf"\s*(factor|log)\({_NAME}\)\s*|{_NAME}", text)
    if not found:
        raise FishrefError(f'"{text.strip()}" is not understood. {_SYNTAX}')
    function, its_argument, bare_name = found.groups()
    return Variable((its_argument or bare_name).strip("`"), function or "")


def term_name(term: Term) -> str:
    return ":".join(map(str, term))


def level_name(value: object) -> str:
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
    allowed = POSITIVE if variable.is_logged else FINITE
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

    @property
    def variables(self) -> list[Variable]:
        return [term[0] for term in self.terms if len(term) == 1]

    def columns(self, data: Mapping[str, Any] | pd.DataFrame) -> list[ModelColumn]:
        """The columns of the model matrix, under treatment contrasts."""
        rows = len(data[self.variables[0].column])
        columns = [ModelColumn((), "(Intercept)", np.ones(rows))]
        contrasts = {x: self._contrasts(x, data[x.column]) for x in self.variables}
        for term in self.terms:
            # R lets an interaction's first variable change fastest.
            for backwards in itertools.product(*(contrasts[x] for x in reversed(term))):
                names, values = zip(*reversed(backwards), strict=True)
                columns.append(ModelColumn(term, ":".join(names), np.prod(values, axis=0)))
        return columns

    def matrix(self, data: Mapping[str, Any] | pd.DataFrame) -> Array:
        return np.column_stack([column.values for column in self.columns(data)])

    def _contrasts(self, variable: Variable, values: pd.Series[Any]) -> list[tuple[str, Array]]:
        """A named column for a number, or one of 0 and 1 for each level but a factor's first."""
        if variable not in self.levels:
            numbers = Columns({variable.column: values}).as_written(variable.column)
            return [(str(variable), np.log(numbers) if variable.is_logged else numbers)]
        levels = [level_name(level) for level in self.levels[variable]]
        codes, present = pd.factorize(values.to_numpy(), use_na_sentinel=False)
        names = [level_name(level) for level in present]
        for name in names:
            if name not in levels:
                raise FishrefError(
                    f'The data had no {variable.column} "{name}". {suggest(name, levels)}'
                )
        row_levels = np.array(names)[codes]
        return [(f"{variable}{level}", (row_levels == level).astype(float)) for level in levels[1:]]
