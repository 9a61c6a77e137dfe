"""Fitting a maturity ogive to samples."""

from __future__ import annotations

import re
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd
from scipy.special import gammaln

from fishref._data import Columns, plain_name
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, PROPORTION, Choice
from fishref._spec.arguments import argument
from fishref.errors import ConvergenceWarning, ExtrapolationWarning, FishrefError, SeparationWarning
from fishref.fit.base import estimates, noted
from fishref.fit.binomial import LINKS, Counts
from fishref.fit.formula import Design, Variable, is_factor, levels_of, parse, read_variable
from fishref.fit.ogive_fit import MaturityFit
from fishref.fit.stages import read_stages

_MEASURES = {"age": r"ages?", "length": r"length|len|[fts]l", "weight": r"weight|wt|mass"}
MEASURE = Choice(*_MEASURES)


def measure_of(column: str) -> str | None:
    """Whether a column's name says that it is an age, a length or a weight."""
    words = plain_name(column).split("_")
    found = [
        by for by, pattern in _MEASURES.items() if any(re.fullmatch(pattern, x) for x in words)
    ]
    return found[0] if len(found) == 1 else None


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
) -> MaturityFit:
    """Fit the chance of being mature: link(p) = b0 + b1 x + any other terms.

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
        With `mature` alone the other stages are immature; with both, they are dropped.
    by
        What x measures, for `schedule`, if its name does not say.

    Examples
    --------
    >>> counts = {"age": [2, 3, 4], "yes": [1, 5, 9], "no": [9, 5, 1]}
    >>> round(maturity(counts, "cbind(yes, no) ~ age").x50, 6)
    3.0
    """
    argument(Choice(*LINKS), link, "link")
    quasi = argument(Choice("binomial", "quasibinomial"), family, "family") == "quasibinomial"
    table, (response, terms) = Columns(data), parse(formula)
    yes, no, notes = _response(table, response, weights, mature, immature)
    factors = {term[0]: is_factor(table, term[0]) for term in terms if len(term) == 1}
    if all(factors.values()) or len({x.column for x in factors}) < len(factors):
        raise FishrefError("The formula needs a numeric age or size, and each column only once.")
    x = next(variable for variable, factor in factors.items() if not factor)
    given = pd.DataFrame(
        {v.column: read_variable(table, v, factor) for v, factor in factors.items()}
    )
    for name, column in given.items():
        table.drop(column.isna(), f"no {name}")
    kept = table.kept()
    given, yes, no = given[kept], yes[kept], no[kept]
    if not yes.any() or not no.any():
        raise FishrefError(
            f"All the fish are {'mature' if yes.any() else 'immature'}: no ogive fits."
        )
    design = Design(tuple(terms), {v: levels_of(given[v.column]) for v in factors if factors[v]})
    counts = Counts(design.matrix(given), yes, no, link)
    df = len(yes) - counts.matrix.shape[1]
    if not counts.has_full_rank() or (quasi and df < 1):
        raise FishrefError(
            f"The data cannot tell the terms of {formula} apart: there are too few distinct rows, "
            "or one term follows from the others."
        )
    pooled = counts.pooled()
    best = pooled.fit()
    converged = not np.isnan(best.deviance)
    p, fish = counts.probability(counts.matrix @ best.coefficients), yes + no
    dispersion = np.sum((yes - fish * p) ** 2 / (fish * p * (1 - p))) / df if quasi else 1.0
    ways = np.sum(gammaln(fish + 1) - gammaln(yes + 1) - gammaln(no + 1))
    names = [name for _, name, _ in design.columns(given.head(1))]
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
        by=measure_of(x.column) if by is None else argument(MEASURE, by, "by"),
        data=given,
        counts=counts,
    )
    if converged:
        notes += _doubts(fit, given[x.column])
    elif pooled.separated():
        notes += noted(_separation(given, x, design, yes, no), SeparationWarning)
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
    else:
        if weights and not staged and table[response[0]].dtype.kind == "f":
            yes = table.numbers(response[0], PROPORTION)
        else:
            yes, notes = read_stages(table, response[0], mature, immature)
        no = 1 - yes
    fish = table.numbers(weights, NON_NEGATIVE) if weights else 1.0
    table.drop(~((yes + no) * fish > 0), "no fish")
    return yes * fish, no * fish, notes


def _doubts(fit: MaturityFit, x: pd.Series[float]) -> tuple[str, ...]:
    groups = fit._groups(None)
    x50, x95 = fit._solve(0.5, groups), fit._solve(0.95, groups)
    doubts: tuple[str, ...] = ()
    for bad, problem in [
        (
            ~((x.min() <= x50) & (x50 <= x.max())),
            f"The data never cross 50% mature: x50 is {{:.4g}}, outside {x.min():g} to {x.max():g}",
        ),
        (x95 < x50, "Maturity falls as x rises"),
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
        groups += [(f" with {factor.column} {x}", given[factor.column] == x) for x in levels]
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
