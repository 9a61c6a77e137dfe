"""Fitting a maturity ogive to samples."""

from __future__ import annotations

from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd
from scipy.special import gammaln

from fishref._core.results import context_of
from fishref._data import Columns, plain_name
from fishref._data.measures import MEASURE, measure_of, read_measure
from fishref._data.unused import warn_of_counts
from fishref._notes import keeps_notes
from fishref._numerics import Array, ratio
from fishref._spec import FINITE, NON_NEGATIVE, PROPORTION, SHARE, Choice
from fishref._spec.arguments import argument, number
from fishref.errors import (
    ConvergenceWarning,
    ExtrapolationWarning,
    FishrefError,
    FishrefWarning,
    SeparationWarning,
)
from fishref.fit._regression import estimates, noted
from fishref.fit.ogives.age_or_size import choose_x
from fishref.fit.ogives.binomial import LINKS, Counts
from fishref.fit.ogives.formula import (
    Design,
    Variable,
    is_classed,
    is_factor,
    level_name,
    levels_of,
    parse,
    read_variable,
)
from fishref.fit.ogives.maturity_fit import MaturityFit
from fishref.fit.ogives.maturity_stages import read_stages
from fishref.fit.ogives.misfit import ogive_misfit
from fishref.fit.ogives.plateau import PlateauCounts

_TOTALS = ("total", "tot", "all", "n_total", "total_n", "sampled", "examined", "sample_size")


@keeps_notes
def maturity(
    data: Any,
    formula: str,
    link: Literal["logit", "probit", "cloglog"] = "logit",
    *,
    weights: str | None = None,
    family: Literal["binomial", "quasibinomial"] = "binomial",
    mature: Any = None,
    immature: Any = None,
    by: Literal["age", "length", "weight"] | None = None,
    top: float | Literal["estimate"] | None = None,
) -> MaturityFit:
    """Fit the chance of being mature: link(p / top) = b0 + b1 x + any other terms.

    Checked against R's glm, confint, drop1 and dose.p.

    Parameters
    ----------
    data
        Single fish, grouped counts or proportions.
    formula
        As in R: "mature ~ length", or "cbind(mature, immature) ~ age + factor(year) + season".
    link
        "logit", "probit" or "cloglog".
    weights
        The column with the number of fish behind each row.
    family
        "quasibinomial" widens the errors by the dispersion of grouped data.
    mature, immature
        The stages that count as each, if the response is not 0/1, true/false or mature/immature.
        With both, fish of other stages are dropped. With `mature` alone they are immature, but
        for stages such as "unknown" and 99, which are dropped.
    by
        What x measures, if its name does not say, or if several terms are an age or a size.
    top
        The proportion at which maturity levels off, if not 1: a number to hold, or "estimate".

    Examples
    --------
    >>> counts = {"age": [2, 3, 4], "yes": [1, 5, 9], "no": [9, 5, 1]}
    >>> round(maturity(counts, "cbind(yes, no) ~ age").x50, 6)
    3.0
    """
    argument(Choice(*LINKS), link, "link")
    quasi = argument(Choice("binomial", "quasibinomial"), family, "family") == "quasibinomial"
    by = by if by is None else argument(MEASURE, by, "by")
    if isinstance(top, str):
        argument(Choice("estimate"), top, "top")
    held = None if top is None or isinstance(top, str) else number(top, "top", SHARE)
    table, (response, terms) = Columns(data), parse(formula)
    yes, no, notes = _response(table, response, weights, mature, immature)
    factors = {term[0]: is_factor(table, term[0]) for term in terms if len(term) == 1}
    if all(factors.values()):
        factors = {x: not (measure_of(x.column) and is_classed(table, x)) for x in factors}
    if all(factors.values()) or len({x.column for x in factors}) < len(factors):
        raise FishrefError("The formula needs a numeric age or size, and each column only once.")
    given = pd.DataFrame(
        {v.column: read_variable(table, v, factor) for v, factor in factors.items()}
    )
    numeric = {v: given[v.column].to_numpy() for v, factor in factors.items() if not factor}
    x, doubts = choose_x(numeric, ratio(yes, yes + no), by)
    by_name = {v: measure_of(v.column) for v in numeric}
    measures = by_name | {x: by or by_name[x]}
    # In grouped data, a row of immature fish at 0 is a class named by its lower edge.
    classes = (yes == 0) & (len(response) == 2 or bool(weights))
    for text in (v.column for v in numeric if v != x and not (v.function or by_name[v])):
        if not pd.api.types.is_numeric_dtype(table[text]):
            slope = f'Column "{text}" holds numbers as text, and is given one slope.'
            doubts += noted(f"{slope} For a level at each, write factor({text}).", FishrefWarning)
    notes += doubts + _check_measures(table, measures, x, classes)
    for name, column in given.items():
        table.drop(column.isna(), f"no {name}")
    kept = table.kept()
    if not weights and len(response) == 1:
        grouped = (
            not given.assign(**{"": yes}).duplicated().any() and given[x.column].duplicated().any()
        )
        warn_of_counts(table, "To use them, give that column as the weights.", bool(grouped))
    notes += table.account()
    given, yes, no = given[kept], yes[kept], no[kept]
    if not yes.any() or not no.any():
        raise FishrefError(
            f"All the fish are {'mature' if yes.any() else 'immature'}: no ogive fits."
        )
    design = Design(tuple(terms), {v: levels_of(given[v.column]) for v in factors if factors[v]})
    counts = Counts(design.matrix(given), yes, no, link)
    names = [name for _, name, _ in design.columns(given.head(1))]
    if top == "estimate":
        if "top" in names:
            raise FishrefError('A term is called "top", as the estimate will be. Rename it.')
        names.append("top")
    if top not in (None, 1):
        counts = PlateauCounts.of(counts, held)
    df, pooled = len(yes) - len(names), counts.pooled()
    if not counts.has_full_rank() or len(pooled.mature) < len(names) or (quasi and df < 1):
        raise FishrefError(
            f"The data cannot tell the terms of {formula} apart: there are too few distinct rows, "
            "or one term follows from the others."
        )
    best = pooled.fit()
    converged = not np.isnan(best.coefficients).any()
    p, fish = counts.fitted(best.coefficients), yes + no
    dispersion = np.sum((yes - fish * p) ** 2 / (fish * p * (1 - p))) / df if quasi else 1.0
    ways = np.sum(gammaln(fish + 1) - gammaln(yes + 1) - gammaln(no + 1))
    fit = MaturityFit(
        **estimates(dict(zip(names, best.coefficients, strict=True)), best.covariance * dispersion),
        n=len(yes),
        converged=converged,
        dropped=table.dropped_rows(),
        title=f"Maturity: {formula}, {family} with a {link} link",
        df=df if quasi else np.inf,
        deviance=counts.deviance(p),
        null_deviance=counts.deviance(yes.sum() / fish.sum()),
        aic=np.nan if quasi else float(2 * len(names) - 2 * (counts.log_likelihood(p) + ways)),
        dispersion=float(dispersion),
        design=design,
        x=x,
        by=measures[x],
        data=given,
        counts=counts,
    )
    if converged:
        notes += _doubts(fit, given[x.column]) + context_of(fit).unbounded()
        if misfit := ogive_misfit(counts, best.coefficients, quasi):
            notes += noted(misfit, FishrefWarning)
    elif pooled.separated():
        notes += noted(_separation(given, x, design, yes, no), SeparationWarning)
    elif isinstance(counts, PlateauCounts):
        message = (
            "The data do not fix an ogive with a top: a step or a level line fits as well. Sample "
            "more fish where maturity rises, or use a table."
        )
        notes += noted(message, ConvergenceWarning)
    else:
        notes += noted("The fit did not converge in 100 iterations.", ConvergenceWarning)
    return attrs.evolve(fit, notes=notes)


def _response(
    table: Columns, response: list[str], weights: str | None, mature: Any, immature: Any
) -> tuple[Array, Array, tuple[str, ...]]:
    """The numbers of mature and of immature fish in each row."""
    notes: tuple[str, ...] = ()
    staged = mature is not None or immature is not None
    if len(response) == 2:
        if staged:
            raise FishrefError("Stages are for a column of single fish, not for cbind().")
        yes, no = (table.numbers(name, NON_NEGATIVE) for name in response)
        if plain_name(response[1]) in _TOTALS and not (yes > no).any():
            message = (
                f'cbind() takes the mature and the immature fish, but "{response[1]}" looks like '
                "all the fish. If so, subtract the mature ones from it."
            )
            notes = noted(message, FishrefWarning)
    else:
        if weights and not staged and table[response[0]].dtype.kind == "f":
            yes = table.numbers(response[0], PROPORTION)
        else:
            yes, notes = read_stages(table, response[0], mature, immature)
        no = 1 - yes
    fish = table.numbers(weights, NON_NEGATIVE) if weights else 1.0
    if weights and plain_name(weights) == "n" and table.has("effective_n"):
        message = (
            "These proportions come from fish of unequal weight, so n makes the intervals too "
            'narrow and the tests too eager. Use weights="effective_n".'
        )
        notes += noted(message, FishrefWarning)
    table.drop(~((yes + no) * fish > 0), "no fish")
    return yes * fish, no * fish, notes


def _check_measures(
    table: Columns, measures: dict[Variable, str | None], x: Variable, classes: Array
) -> tuple[str, ...]:
    """Refuse a negative age or size, and drop a size of 0."""
    for variable, by in measures.items():
        if by:
            read_measure(table, variable.column, by, classes)
    # An x of no known kind may be centred, but then it has more than one negative value.
    values = table.sizes(x.column, FINITE, keep_open=True)
    if len(negative := set(values[values < 0])) != 1 or len(set(values[values > 0])) < 3:
        return ()
    return noted(
        f'{table.place(np.argmax(values < 0))}, column "{x.column}": {negative.pop():g} is no age '
        "or size. If it means that none was recorded, empty those cells.",
        FishrefWarning,
    )


def _doubts(fit: MaturityFit, x: pd.Series[float]) -> tuple[str, ...]:
    groups = (ogives := context_of(fit)).groups(None)
    x50, falls = ogives.solve(0.5, groups), np.less(*ogives.way_up([0.95, 0.5], groups))
    doubts: tuple[str, ...] = ()
    if fit.top <= 0.5:
        message = f"Maturity levels off at {fit.top:.3g}, so it never reaches 50%: there is no x50."
        doubts = noted(message, ExtrapolationWarning)
    for bad, problem in [
        (
            ~((x.min() <= x50) & (x50 <= x.max())) & (fit.top > 0.5),
            f"The data never cross 50% mature: x50 is {{:.4g}}, outside {x.min():g} to {x.max():g}",
        ),
        (falls, "Maturity falls as x rises"),
    ]:
        if bad.any():
            where = f", for {groups[bad].iloc[0].to_dict()}" if groups.size else ""
            doubts += noted(f"{problem.format(x50[bad][0])}{where}.", ExtrapolationWarning)
    return doubts


def _separation(given: pd.DataFrame, x: Variable, design: Design, yes: Array, no: Array) -> str:
    """Where mature and immature fish do not overlap."""
    size, start = given[x.column], "The data are separated, so no finite estimate exists: "
    groups: list[tuple[str, Any]] = [("", True)]
    for factor, levels in design.levels.items():
        names = given[factor.column].map(level_name)
        groups += [(f" with {factor.column} {x}", names == level_name(x)) for x in levels]
    for where, rows in groups:
        mature, immature = size[(yes > 0) & rows], size[(no > 0) & rows]
        if mature.empty or immature.empty:
            return f"{start}every fish{where} is {'immature' if mature.empty else 'mature'}."
        if mature.min() >= immature.max():
            return (
                f"{start}no fish{where} is immature above {x.column} {immature.max():g}, or mature "
                f"below {mature.min():g}. Sample more fish near there, or use a knife edge."
            )
    return f"{start}the terms predict some fish perfectly. Try fewer terms."
