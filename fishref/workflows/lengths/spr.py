"""F / M and SPR for each year, from linf and M / k alone. No growth is read from the lengths."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np
import pandas as pd
from scipy.special import ndtri
from scipy.stats import qmc

from fishref._core.results import Result, context_of
from fishref._notes import HeldBack, Note, Notes, merged, note, warning, warnings_in
from fishref._numerics import Array
from fishref._spec import batch_shape
from fishref._spec.arguments import tails
from fishref.errors import FishrefError
from fishref.fit import LengthBasedSpr, LengthFrequencies
from fishref.fit.lengths.lbspr import Catch, fit_catch, population
from fishref.fit.lengths.priors import Prior
from fishref.fit.lengths.years import is_yearly, way_to_latest, years_of
from fishref.schedules import Curve
from fishref.workflows.lengths.checks import (
    IF_NO_SPAWNERS,
    check_other_years,
    check_sampling_error,
    checks_of_one_year,
)

# The level of the intervals that an assessment from lengths shows.
LEVEL = 0.9
SPR_LIMIT = 0.2
# The standard scores of a prior at which a year is fitted again.
_SCORES = (-2, -1, 1, 2)
# Samples that span no more years than this are one year's, whenever it starts.
_ONE_YEAR = 1.5
_COLUMNS = (
    *("fish", "f_over_m", "f_over_m_lower", "f_over_m_upper", "spr", "spr_lower", "spr_upper"),
    *("below_reference", "below_limit", "l50", "l95", "failed_check"),
)
_REMEDIES = {
    "no_fishing": "Check linf and M / k.",
    "fish_beyond_linf": "Check linf, and its unit.",
    "too_few_classes": "Measure more fish.",
    "spr_uncertain": "Measure more fish.",
    "no_spawners": IF_NO_SPAWNERS,
}
_USUAL_REMEDY = "Check linf, and look at the figure: the samples may mix gears or stocks."


class LifeHistory(NamedTuple):
    """What length-based SPR takes as known. With no `gear`, selectivity is fitted in each year."""

    linf: Prior
    m_over_k: Prior
    maturity: Curve
    fecundity_b: float = 3.0
    gear: Curve | None = None


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class SprAssessment(Result):
    """What linf and M / k can tell. They give no F per year, and so no model.

    Attributes
    ----------
    by_year
        A row for each year: the `fish`; `f_over_m` and `spr`, with the ends of their 90% intervals;
        the shares of draws whose SPR is `below_reference` and `below_limit`; the gear's `l50` and
        `l95`; and the code of any `failed_check`. A year with no proper estimate has NaN.
        Samples that are undated, or span only one year, have the one row "all".
    fits
        Each year's length-based SPR, for `plot.fit`.
    reference_spr
        The SPR that status is judged by.
    length_unit
        The unit of `l50` and `l95`.
    failed_checks
        Why the last year's status cannot be judged. It is empty if it can.
    """

    by_year: pd.DataFrame
    fits: dict[Any, LengthBasedSpr]
    reference_spr: float
    length_unit: str
    failed_checks: Notes
    notes: Notes

    def to_frame(self) -> pd.DataFrame:
        return self.by_year.copy()


def spans_years(frequencies: LengthFrequencies) -> bool:
    """Is there more than one year to assess? Columns with no headings count as years."""
    dates = frequencies.dates
    return len(dates) > 1 and (is_yearly(dates) or not np.ptp(dates) <= _ONE_YEAR)


def spr_by_year(
    frequencies: LengthFrequencies,
    life: LifeHistory,
    *,
    reference_spr: float,
    length_unit: str,
    draws: int = 1024,
    random: np.random.Generator,
) -> SprAssessment:
    """Each year is fitted by itself. Its warnings are in the notes, and are not raised."""
    if life.gear is not None and (life.gear.by != "length" or batch_shape(life.gear)):
        raise FishrefError("selectivity: length-based SPR needs a single curve by length.")
    stock = population(
        life.linf.median, life.m_over_k.median, life.maturity, fecundity_b=life.fecundity_b
    )
    uniform = qmc.Sobol(3, seed=random).random_base2(int(np.ceil(np.log2(draws))))[:draws]
    scores = ndtri(uniform.clip(1e-9)).T
    years = dict(_each_year(frequencies))
    rows: dict[Any, dict[Any, Any]] = {}
    fits: dict[Any, LengthBasedSpr] = {}
    failures: dict[Any, Notes] = {}
    on_counts: Notes = ()
    for year, samples in years.items():
        catch = Catch(stock, samples, life.gear)
        rows[year] = {"fish": samples.counts.sum()}
        try:
            with HeldBack() as warnings:
                fit = fit_catch(catch, by_scatter=True)
        except FishrefError:
            if len(years) == 1:
                raise
            failures[year] = (note("too_few_classes", "too few classes have fish"),)
        else:
            fits[year] = attrs.evolve(fit, notes=merged(fit.notes, warnings))
            raised = [x for x in fits[year].notes if x.code in ("counts_raised", "counts_not_fish")]
            on_counts = merged(on_counts, raised)
            failures[year] = checks_of_one_year(fits[year], catch)
            if fit.converged:
                rows[year] |= fit.coefficients.to_dict()
                rows[year] |= _spread(_draws(fit, catch, life, scores), reference_spr)
                failures[year] = failures[year] or check_sampling_error(*_sampling_interval(fit))
    if not fits:
        raise FishrefError("Too few classes: no year has fish in 5 of them.")
    last = list(years)[-1]
    failures[last] = failures[last] or check_other_years(failures.values())
    for year, found in failures.items():
        rows[year]["failed_check"] = found[0].code if found else ""
    # If one year's raising is not known, the warning speaks for them all.
    on_counts = warnings_in(on_counts) or on_counts
    table = pd.DataFrame.from_dict(rows, "index").reindex(columns=_COLUMNS).rename_axis("year")
    return SprAssessment(
        by_year=table,
        fits=fits,
        reference_spr=reference_spr,
        length_unit=length_unit,
        failed_checks=failures[last],
        notes=(*_on_years(frequencies), *on_counts, *_failures_in_words(failures)),
    )


def _each_year(frequencies: LengthFrequencies) -> Iterator[tuple[Any, LengthFrequencies]]:
    dates = frequencies.dates
    if not spans_years(frequencies):
        yield "all", frequencies
        return
    years = np.arange(1, len(dates) + 1) if np.isnan(dates).all() else years_of(dates)
    for year in np.unique(years).tolist():
        own = years == year
        yield year, attrs.evolve(frequencies, dates=dates[own], counts=frequencies.counts[:, own])


def _on_years(frequencies: LengthFrequencies) -> Iterator[Note]:
    dates = frequencies.dates
    if not spans_years(frequencies):
        return
    if np.isnan(dates).all():
        yield note("columns_as_years", "The columns have no headings, and are taken as years 1 on.")
    elif not is_yearly(dates):
        years, months = np.unique(years_of(dates), return_counts=True)
        if len(partial := years[months < months.max() / 2]):
            text = (
                f"Far fewer months were sampled in {', '.join(map(str, partial))} than in other "
                "years, so a season's sizes may pass for a change in fishing."
            )
            if partial[-1] < years[-1]:
                yield note("partial_years", text)
                return
            # The verdict rests on the last year.
            last_full = np.setdiff1d(years, partial)[-1]
            remedy = way_to_latest(years[0], last_full, context_of(frequencies))
            yield warning("partial_years", f"{text} To judge by {last_full}, give {remedy}.")


def _sampling_interval(fit: LengthBasedSpr) -> Array:
    spr = fit.coefficients["spr"]
    log_sd = min(fit.standard_errors["spr"] / spr, 100)
    return np.asarray(spr * np.exp(log_sd * ndtri(tails(LEVEL))))


def _draws(fit: LengthBasedSpr, catch: Catch, life: LifeHistory, scores: Array) -> pd.DataFrame:
    """F / M and SPR, under the errors of sampling, of linf and of M / k.

    The three effects are added on the scales of ln(Z / M) and ln SPR, where they are nearly
    independent. Each prior's effect is found by fitting again at a few of its values.
    """

    def logs(coefficients: list[float]) -> Array:
        f_over_m, _, _, spr = coefficients
        return np.array([np.log1p(f_over_m), np.log(spr)])

    best = fit.coefficients
    errors = fit.standard_errors
    centre = logs(best.tolist())
    sampling_sds = [errors["f_over_m"] / (1 + best["f_over_m"]), -errors["spr"] / best["spr"]]
    drawn = centre[:, None] + np.outer(sampling_sds, scores[0])
    for name, score in zip(("linf", "m_over_k"), scores[1:], strict=True):
        prior = getattr(life, name)
        if not prior.log_sd:
            continue
        effects = {0: np.zeros(2)}
        for at in _SCORES:
            stock = attrs.evolve(catch.stock, **{name: prior.median * np.exp(at * prior.log_sd)})
            other = attrs.evolve(catch, stock=stock)
            with np.errstate(all="ignore"):
                refitted = other.predict(other.best(near=best.tolist())).coefficients
            # A linf so low that no fish matures leaves no room for fishing either.
            effects[at] = np.nan_to_num(logs(refitted)) - centre
        nodes = sorted(effects)
        drawn += [np.interp(score, nodes, x) for x in np.transpose([effects[at] for at in nodes])]
    return pd.DataFrame(
        {"f_over_m": np.expm1(drawn[0].clip(min=0)), "spr": np.exp(drawn[1].clip(max=0))}
    )


def _spread(draws: pd.DataFrame, reference_spr: float) -> dict[str, float]:
    row = {
        "below_reference": float((draws.spr < reference_spr).mean()),
        "below_limit": float((draws.spr < SPR_LIMIT).mean()),
    }
    for name in draws:
        row[f"{name}_lower"], row[f"{name}_upper"] = np.quantile(draws[name], tails(LEVEL))
    return row


def _failures_in_words(failures: dict[Any, Notes]) -> Iterator[Note]:
    """One sentence for each kind of failure, which names its years."""
    # One reason is enough for a year that the verdict does not rest on.
    *earlier, _ = failures
    failures = failures | {year: failures[year][:1] for year in earlier}
    kinds = {x.code: x for found in failures.values() for x in found}
    for code, reason in kinds.items():
        years = [str(year) for year, found in failures.items() if code in [x.code for x in found]]
        when = "" if len(failures) == 1 else f" for {', '.join(years)}"
        remedy = _REMEDIES.get(code, _USUAL_REMEDY)
        yield warning(code, f"Length-based SPR is not to be used{when}: {reason}. {remedy}")
