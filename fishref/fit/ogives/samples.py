"""Reading samples of maturity: the fish in each row, the terms, and which is the age or size."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from fishref._data import Columns, plain_name
from fishref._data.measures import measure_of, name_says, named_measure, read_measure
from fishref._data.unused import warn_of_counts
from fishref._notes import Notes
from fishref._numerics import Array, ratio
from fishref._spec import FINITE, NON_NEGATIVE, PROPORTION
from fishref._wording import option, worded
from fishref.errors import FishrefError
from fishref.fit.ogives.formula import (
    Design,
    Variable,
    is_classed,
    is_factor,
    levels_of,
    parse,
    read_variable,
)
from fishref.fit.ogives.maturity_stages import Stages, read_stages

_MOST_EXAMINED = 10_000
_TOTALS = ("total", "tot", "all", "n_total", "total_n", "sampled", "examined", "sample_size")
# Numbers that say where or when a fish was caught, and so are no age or size.
_SETTING = r"years?|yr|cohort|month|week|day|doy|depth|temp|temperature|lat|latitude|lon|longitude"


class MaturitySamples(NamedTuple):
    """The rows that are used. `x` is the term that is the age or size, and `by` says which."""

    mature: Array
    immature: Array
    predictors: pd.DataFrame
    design: Design
    x: Variable
    by: str | None
    notes: Notes
    dropped: pd.Series[str]


def read_maturity(
    table: Columns,
    formula: str,
    weights: str | None,
    mature_stages: Stages,
    immature_stages: Stages,
    by: str | None,
) -> MaturitySamples:
    response, terms = parse(formula)
    mature, immature = _response(table, response, weights, mature_stages, immature_stages)
    variables = [term[0] for term in terms if len(term) == 1]
    factors = _factors_among(table, variables)
    predictors = pd.DataFrame({x.column: read_variable(table, x, x in factors) for x in variables})
    numeric = {x: predictors[x.column].to_numpy() for x in variables if x not in factors}
    x = _age_or_size(table, numeric, ratio(mature, mature + immature), by)
    measures = {variable: measure_of(variable.column) for variable in numeric}
    measures[x] = by or measures[x]
    _warn_of_numbers_as_text(
        table, [other for other in numeric if other != x and not measures[other]]
    )
    is_grouped = len(response) == 2 or bool(weights)
    # In grouped data, a row of immature fish at 0 is a class named by its lower edge.
    _check_measures(table, measures, x, may_be_zero=(mature == 0) & is_grouped)
    for name, column in predictors.items():
        table.drop(column.isna(), f"no {name}")
    kept = table.kept()
    if not is_grouped:
        rows_differ = not predictors.assign(**{"": mature}).duplicated().any()
        looks_grouped = rows_differ and bool(predictors[x.column].duplicated().any())
        warn_of_counts(table, "weights", looks_grouped)
    else:
        _warn_of_raised(table, (mature + immature)[kept], weights or response[0])
    notes = table.account(one_period=True)
    predictors = predictors[kept]
    if not mature[kept].any():
        raise FishrefError("All the fish are immature: no ogive fits.")
    if not immature[kept].any():
        raise FishrefError("All the fish are mature: no ogive fits.")
    levels = {factor: levels_of(predictors[factor.column]) for factor in factors}
    return MaturitySamples(
        mature=mature[kept],
        immature=immature[kept],
        predictors=predictors,
        design=Design(tuple(terms), levels),
        x=x,
        by=measures[x],
        notes=notes,
        dropped=table.dropped_rows(),
    )


def _warn_of_raised(table: Columns, fish: Array, name: str) -> None:
    """An effective sample size is not whole either, but is no more than the fish examined."""
    is_effective = "eff" in name.casefold()
    if not is_effective and np.any(fish.round(6) % 1) and fish.sum() > _MOST_EXAMINED:
        table.warn(
            "counts_not_fish",
            f"{table.title(name)} seems to hold raised numbers, {fish.sum():,.0f} in all. Each "
            "counts as a fish examined, so binomial intervals are too narrow. Give the numbers "
            "examined, or scale these to that total.",
        )


def _response(
    table: Columns,
    response: list[str],
    weights: str | None,
    mature_stages: Stages,
    immature_stages: Stages,
) -> tuple[Array, Array]:
    """The numbers of mature and of immature fish in each row."""
    staged = mature_stages is not None or immature_stages is not None
    if len(response) == 2:
        if staged:
            raise FishrefError("Stages are for a column of single fish, not for cbind().")
        mature = table.numbers(response[0], NON_NEGATIVE)
        immature = table.numbers(response[1], NON_NEGATIVE)
        if plain_name(response[1]) in _TOTALS and not (mature > immature).any():
            table.warn(
                "total_as_immature",
                f'cbind() takes the mature and the immature fish, but "{response[1]}" looks like '
                "all the fish. If so, subtract the mature ones from it.",
            )
    else:
        if weights and not staged and table[response[0]].dtype.kind == "f":
            mature = table.numbers(response[0], PROPORTION)
        else:
            mature = read_stages(table, response[0], mature_stages, immature_stages)
        immature = 1 - mature
    fish = table.numbers(weights, NON_NEGATIVE) if weights else 1.0
    if weights and plain_name(weights) == "n" and table.has("effective_n"):
        table.warn(
            "unequal_weights",
            "These proportions come from fish of unequal weight, so n makes the intervals too "
            f"narrow and the tests too eager. Use {option('weights', 'effective_n')}.",
        )
    table.drop(~((mature + immature) * fish > 0), "no fish")
    return mature * fish, immature * fish


def _factors_among(table: Columns, variables: list[Variable]) -> list[Variable]:
    factors = [x for x in variables if is_factor(table, x)]
    if len(factors) == len(variables):
        # The age or size may be given in classes, such as 10-12, which are text.
        factors = [x for x in factors if not (measure_of(x.column) and is_classed(table, x))]
    repeats_a_column = len({x.column for x in variables}) < len(variables)
    if len(factors) == len(variables) or repeats_a_column:
        raise FishrefError("The formula needs a numeric age or size, and each column only once.")
    return factors


def _age_or_size(
    table: Columns, numeric: Mapping[Variable, Array], share_mature: Array, by: str | None
) -> Variable:
    """The term that is the age or size, whatever its place.

    A name that says so comes first. Among equals, it is the one that maturity follows most.
    """
    measures = {x: named_measure(x.column) for x in numeric}
    named = [x for x, measure in measures.items() if measure and by in (None, measure)]
    unnamed = [x for x in numeric if not measures[x] and not name_says(x.column, _SETTING)]
    candidates = sorted(named or unnamed or numeric)
    x = max(candidates, key=lambda one: round(_correlation(numeric[one], share_mature), 9))
    by_option = worded("`by`", command="--by")
    if len(candidates) > 1:
        remedy = "To choose, put age, length or weight in the name of that column alone."
        if len({measures[one] for one in named}) > 1:
            remedy = f"Choose with {by_option}."
        table.warn(
            "several_sizes",
            f"The age or size could be {' or '.join(one.column for one in candidates)}. x50 and "
            f"the schedule are in {x.column}, with the others at their means. {remedy}",
        )
    elif not (named or unnamed):
        if not by:
            text = f'No numeric term is an age or size, so x50 is a value of "{x.column}".'
            table.warn("no_age_or_size", text)
        elif measures[x]:
            text = f'{by_option} is "{by}", but x is "{x.column}". The schedule reads it as {by}.'
            table.warn("other_measure", text)
    return x


def _correlation(values: Array, share_mature: Array) -> float:
    """The size of the correlation, but for a factor that all terms share."""
    known = ~np.isnan(values + share_mature)
    if not known.any() or not np.ptp(values[known]):
        return 0.0
    scores = (values[known] - values[known].mean()) / values[known].std()
    return abs(float(np.mean(scores * share_mature[known])))


def _warn_of_numbers_as_text(table: Columns, covariates: list[Variable]) -> None:
    """R would take such a column as a factor."""
    for covariate in covariates:
        name = covariate.column
        if not covariate.function and not pd.api.types.is_numeric_dtype(table[name]):
            table.warn(
                "numbers_as_text",
                f'Column "{name}" holds numbers as text, and is given one slope. For a level at '
                f"each, write factor({name}).",
            )


def _check_measures(
    table: Columns, measures: Mapping[Variable, str | None], x: Variable, may_be_zero: Array
) -> None:
    """Refuse a negative age or size, and drop a size of 0."""
    for variable, by in measures.items():
        if by:
            read_measure(table, variable.column, by, may_be_zero)
    # An x of no known kind may be centred, but then it has more than one negative value.
    values = table.sizes(x.column, FINITE, keep_open=True)
    negative = set(values[values < 0])
    if len(negative) == 1 and len(set(values[values > 0])) >= 3:
        table.warn(
            "negative_size",
            f'{table.place(np.argmax(values < 0))}, column "{x.column}": {negative.pop():g} is no '
            "age or size. If it means that none was recorded, empty those cells.",
        )
