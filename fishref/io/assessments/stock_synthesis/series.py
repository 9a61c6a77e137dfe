"""A run's own series by year: its SSB, F, SPR and catch."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Literal, NamedTuple

from fishref._numerics import ratio
from fishref.io.assessments.stock_synthesis.report import Report, number
from fishref.io.assessments.stock_synthesis.structure import Run
from fishref.models import ReportedF

_Measure = Literal["exploitation", "exploitation_numbers", "sum", "z_minus_m", "pooled_z_minus_m"]


class FBasis(NamedTuple):
    """The terms in which a run reports F. `measure` is None if they are not known."""

    wording: str
    measure: _Measure | None
    # Those of Z - M.
    ages: tuple[int, int] | None = None


def f_basis(report: Report) -> FBasis:
    found = report.search("DERIVED_QUANTITIES", r"F_(?:std_)?(?:report_)?basis:(.*)")
    wording = found[1].strip() if found else ""
    # A run that reports no yearly F still gives its reference points, as exploitation rates.
    if "Exploit(bio)" in wording or "no_F_report" in wording:
        return FBasis(wording, "exploitation")
    if "Exploit(num)" in wording:
        return FBasis(wording, "exploitation_numbers")
    if "sum(full" in wording:
        return FBasis(wording, "sum")
    if ages := re.search(r"Z-M.*ages_(unweighted_)?(\d+)_(\d+)", wording):
        measure: _Measure = "z_minus_m" if ages[1] else "pooled_z_minus_m"
        return FBasis(wording, measure, (int(ages[2]), int(ages[3])))
    return FBasis(wording, None)


def summary_age(report: Report) -> int | None:
    """The first age in the stock of an exploitation rate. None if TIME_SERIES is switched off."""
    found = report.search("TIME_SERIES", r"BioSmry_age:_(\d+)")
    return int(found[1]) if found else None


def f_terms(run: Run, has_fixed_fleets: bool, youngest: int | None) -> ReportedF | None:
    """The run's own measure of F. None where that is a model's `f`, or is not known.

    `youngest` is the summary age.
    """
    _, measure, ages = f_basis(run.report)
    if measure == "sum":
        return ReportedF(measure="sum") if run.has_harvest_rates or has_fixed_fleets else None
    if measure in ("exploitation", "exploitation_numbers") and youngest is not None:
        first = min(group.first_age for group in run.groups)
        ages = max(youngest, first), run.report.age_count - 1
    return ReportedF(measure=measure, ages=ages) if measure and ages else None


def yearly_total(run: Run, heading: str, season: int | None = None) -> dict[int, float]:
    """The columns of TIME_SERIES that match a pattern, summed over areas and seasons."""
    rows = run.time_series
    names = [name for name in rows[0].cells if re.fullmatch(heading, name)] if rows else []
    totals: dict[int, float] = defaultdict(float)
    for row in rows if names else ():
        year, its_season = row.whole("Yr", "Seas")
        if year in run.years and season in (None, its_season):
            totals[year] += sum(x for x in map(row.number, names) if math.isfinite(x))
    return dict(totals)


def yearly_ssb(run: Run) -> dict[int, float]:
    """DERIVED_QUANTITIES may leave out years, which TIME_SERIES has."""
    derived = {year: run.report.answer(f"ssb_{year}") for year in run.years}
    return _positive(yearly_total(run, "SpawnBio")) | _positive(derived)


def yearly_f(run: Run) -> dict[int, float]:
    """F in the run's own terms, and absolute. Years that it does not print are worked out."""
    basis = f_basis(run.report)
    printed = _positive(_printed_f(run, basis))
    defined = _f_by_definition(run, basis)
    # Z - M has a column of its own, which is never a ratio.
    found = printed | defined if basis.ages else defined | printed
    return {year: found[year] for year in run.years if 0 <= found.get(year, math.nan) < math.inf}


def _printed_f(run: Run, basis: FBasis) -> dict[int, float]:
    """Empty if it is a logarithm, or a mean over several years."""
    if re.search(";log|;multi", basis.wording):
        return {}
    answer = run.report.answer
    unit = 1.0
    if "%SPR)" in basis.wording:
        unit = answer("annf_spr")
    elif "(Fmsy)" in basis.wording:
        unit = answer("annf_msy")
    elif "(F)/" in basis.wording:
        unit = run.report.answers.get("annf_btgt", answer("annf_f01"))
    return {year: f * unit for year, f in run.exploitation("F_std", "F_report").items()}


def _f_by_definition(run: Run, basis: FBasis) -> dict[int, float]:
    match basis.measure:
        case "exploitation":
            dead = yearly_total(run, r"dead\(B\):.*")
            stock = yearly_total(run, "Bio_smry", season=1)
        case "exploitation_numbers":
            dead = yearly_total(run, r"dead\(N\):.*")
            stock = yearly_total(run, "SmryNum.*", season=1)
        case "sum":
            lengths = run.season_lengths
            return {x: float((run.per_year(f) @ lengths).sum()) for x, f in run.f_by_year.items()}
        case "z_minus_m" | "pooled_z_minus_m":
            unfished = {year: 0.0 for year, f in run.f_by_year.items() if not f.any()}
            return run.exploitation("annual_F") | unfished
        case None:
            return {}
    return {year: float(ratio(dead[year], stock[year])) for year in dead.keys() & stock.keys()}


def yearly_spr(run: Run) -> dict[int, float]:
    """Each year's SPR, at equilibrium with that year's F and schedules."""
    report = run.report
    rows = list(report.table("SPR_SERIES", "Yr")) or list(report.table("SPR_series*", "Yr"))
    found = {int(row.cells["Yr"]): row.number("SPR") for row in rows} or _spr_from_ratios(run)
    return {year: spr for year, spr in _positive(found).items() if year in run.years}


def _spr_from_ratios(run: Run) -> dict[int, float]:
    """With SPR_SERIES switched off, there is still 1 - SPR, perhaps over that at some point."""
    report = run.report
    ratios = {year: report.answer(f"sprratio_{year}") for year in run.years}
    basis = spr_basis(report)
    if "1-SPR" not in basis:
        return ratios
    spr_at_point = 0.0
    if "SPR_MSY" in basis:
        spr_at_point = report.answer("spr_msy")
    elif "SPR_at_B" in basis:
        spr_at_point = report.answer("spr_btgt")
    elif target := re.search(r"SPR_([\d.]+)%", basis):
        spr_at_point = number(target[1]) / 100
    return {year: 1 - value * (1 - spr_at_point) for year, value in ratios.items()}


def spr_basis(report: Report) -> str:
    found = report.search("DERIVED_QUANTITIES", r"SPR_\w*basis:(.*)")
    return found[1] if found else ""


def _positive(series: Mapping[int, float]) -> dict[int, float]:
    return {year: value for year, value in series.items() if 0 < value < math.inf}
