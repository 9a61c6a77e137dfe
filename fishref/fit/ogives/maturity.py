"""Fitting a maturity ogive to samples."""

from __future__ import annotations

from typing import Literal

import attrs
import numpy as np
import pandas as pd
from scipy.special import gammaln

from fishref._core.results import context_of
from fishref._data import Columns
from fishref._data.measures import MEASURE
from fishref._notes import keeps_notes, warn
from fishref._numerics import Array, Mask
from fishref._spec import SHARE, Choice
from fishref._spec.arguments import argument, number
from fishref.errors import (
    ConvergenceWarning,
    ExtrapolationWarning,
    FishrefError,
    SeparationWarning,
)
from fishref.fit._regression import Data, estimates
from fishref.fit.ogives.binomial import LINKS, Counts
from fishref.fit.ogives.formula import (
    level_name,
)
from fishref.fit.ogives.maturity_fit import MaturityFit
from fishref.fit.ogives.maturity_stages import Stages
from fishref.fit.ogives.misfit import warn_of_misfit
from fishref.fit.ogives.plateau import PlateauCounts
from fishref.fit.ogives.samples import MaturitySamples, read_maturity


@keeps_notes
def maturity(
    data: Data,
    formula: str,
    link: Literal["logit", "probit", "cloglog"] = "logit",
    *,
    weights: str | None = None,
    family: Literal["binomial", "quasibinomial"] = "binomial",
    mature: Stages = None,
    immature: Stages = None,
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

    Returns
    -------
    MaturityFit
        `x50` and `x95` are in the units of the age or size, and `schedule` is the ogive for a
        `Stock`. If mature and immature fish do not overlap, it has not `converged`.

    Examples
    --------
    >>> counts = {"age": [2, 3, 4], "yes": [1, 5, 9], "no": [9, 5, 1]}
    >>> round(maturity(counts, "cbind(yes, no) ~ age").x50, 6)
    3.0
    """
    argument(Choice(*LINKS), link, "link")
    quasi = argument(Choice("binomial", "quasibinomial"), family, "family") == "quasibinomial"
    if by is not None:
        by = argument(MEASURE, by, "by")
    held_top = None
    if isinstance(top, str):
        argument(Choice("estimate"), top, "top")
    elif top is not None:
        held_top = number(top, "top", SHARE)
    samples = read_maturity(Columns(data), formula, weights, mature, immature, by)

    design = samples.design
    counts = Counts(design.matrix(samples.predictors), samples.mature, samples.immature, link)
    names = [column.name for column in design.columns(samples.predictors.head(1))]
    if top == "estimate":
        if "top" in names:
            raise FishrefError('A term is called "top", as the estimate will be. Rename it.')
        names.append("top")
    if top not in (None, 1):
        counts = PlateauCounts.of(counts, held_top)
    pooled = counts.pooled()
    df = len(counts.mature) - len(names)
    if not counts.has_full_rank() or len(pooled.mature) < len(names) or (quasi and df < 1):
        raise FishrefError(
            f"The data cannot tell the terms of {formula} apart: there are too few distinct rows, "
            "or one term follows from the others."
        )

    best = pooled.fit()
    p = counts.fitted(best.coefficients)
    dispersion = _pearson_statistic(counts, p) / df if quasi else 1.0
    fit = MaturityFit(
        **estimates(dict(zip(names, best.coefficients, strict=True)), best.covariance * dispersion),
        n=len(counts.mature),
        converged=best.exists,
        notes=samples.notes,
        dropped=samples.dropped,
        title=f"Maturity: {formula}, {family} with a {link} link",
        df=df if quasi else np.inf,
        deviance=counts.deviance(p),
        null_deviance=counts.deviance(counts.mature.sum() / counts.fish.sum()),
        aic=np.nan if quasi else _aic(counts, p, len(names)),
        dispersion=dispersion,
        design=design,
        x=samples.x,
        by=samples.by,
        data=samples.predictors,
        counts=counts,
    )
    if not fit.converged:
        _warn_of_no_estimate(samples, pooled)
        return fit
    _warn_of_odd_shape(fit, samples.predictors[samples.x.column])
    warn_of_misfit(counts, best.coefficients, quasi)
    return attrs.evolve(fit, notes=fit.notes + context_of(fit).unbounded())


def _pearson_statistic(counts: Counts, p: Array) -> float:
    expected = counts.fish * p
    return float(np.sum((counts.mature - expected) ** 2 / (expected * (1 - p))))


def _aic(counts: Counts, p: Array, estimated: int) -> float:
    """As R's, it counts the binomial coefficients in the likelihood."""
    log_ways = gammaln(counts.fish + 1) - gammaln(counts.mature + 1) - gammaln(counts.immature + 1)
    return float(2 * estimated - 2 * (counts.log_likelihood(p) + np.sum(log_ways)))


def _warn_of_odd_shape(fit: MaturityFit, sizes: pd.Series[float]) -> None:
    """Warn if, in any group, x50 is not among the sizes seen or maturity falls with size."""
    ogives = context_of(fit)
    groups = ogives.groups(None)

    def first_of(marked: Mask) -> str:
        return f", for {groups[marked].iloc[0].to_dict()}" if groups.size else ""

    x50 = ogives.solve(0.5, groups)
    outside = ~((sizes.min() <= x50) & (x50 <= sizes.max()))
    if fit.top <= 0.5:
        message = f"Maturity levels off at {fit.top:.3g}, so it never reaches 50%: there is no x50."
        warn("never_reached", message, ExtrapolationWarning)
    elif outside.any():
        message = (
            f"The data never cross 50% mature: x50 is {x50[outside][0]:.4g}, outside "
            f"{sizes.min():g} to {sizes.max():g}{first_of(outside)}."
        )
        warn("x50_beyond_data", message, ExtrapolationWarning)
    half_way, near_top = ogives.way_up([0.5, 0.95], groups)
    falls = near_top < half_way
    if falls.any():
        warn("maturity_falls", f"Maturity falls as x rises{first_of(falls)}.", ExtrapolationWarning)


def _warn_of_no_estimate(samples: MaturitySamples, pooled: Counts) -> None:
    if pooled.separated():
        message = f"The data are separated, so no finite estimate exists: {_separation(samples)}"
        warn("separated", message, SeparationWarning)
    elif isinstance(pooled, PlateauCounts):
        message = (
            "The data do not fix an ogive with a top: a step or a level line fits as well. Sample "
            "more fish where maturity rises, or use a table."
        )
        warn("top_not_identified", message, ConvergenceWarning)
    else:
        warn("not_converged", "The fit did not converge in 100 iterations.", ConvergenceWarning)


def _separation(samples: MaturitySamples) -> str:
    """Where mature and immature fish do not overlap: among all fish, or at a level of a factor."""
    name = samples.x.column
    sizes = samples.predictors[name]
    groups = {"": np.ones(len(sizes), dtype=bool)}
    for factor, levels in samples.design.levels.items():
        row_levels = samples.predictors[factor.column].map(level_name).to_numpy()
        for level in levels:
            groups[f" with {factor.column} {level}"] = row_levels == level_name(level)
    for where, rows in groups.items():
        mature = sizes[(samples.mature > 0) & rows]
        immature = sizes[(samples.immature > 0) & rows]
        if mature.empty:
            return f"every fish{where} is immature."
        if immature.empty:
            return f"every fish{where} is mature."
        if mature.min() >= immature.max():
            return (
                f"no fish{where} is immature above {name} {immature.max():g}, or mature "
                f"below {mature.min():g}. Sample more fish near there, or use a knife edge."
            )
    return "the terms predict some fish perfectly. Try fewer terms."
