"""`fishref forecast`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fishref
from fishref._core.layout import layout_of
from fishref._core.results import public_fields
from fishref.analysis import Forecast
from fishref.analysis.dynamics.forecast.longer_run import year_classes_of
from fishref.analysis.dynamics.forecast.starting_stock import read_start
from fishref.cli.histories import (
    SPAN,
    Blim,
    Curves,
    FbarAges,
    RecruitmentOptions,
)
from fishref.cli.inputs import HistoryInput, ages_of, years_of
from fishref.cli.options import one_number, pairs, with_shared_options
from fishref.cli.output import Output, records
from fishref.errors import FishrefError

if TYPE_CHECKING:
    import pandas as pd


def _option(text: str, flag: str) -> dict[str, float | str]:
    given = pairs(text.split(","), flag, "KIND=X, such as f=0.3, catch=26000 or ssb=80000")
    return {
        kind: x if x == "status_quo" or kind == "reads" else one_number(x, flag)
        for kind, x in given.items()
    }


@with_shared_options
def forecast(
    source: HistoryInput,
    output: Output,
    recruitment: RecruitmentOptions,
    option: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[NAME:]KIND=X",
            help="A catch option: f=0.3, f=status_quo, catch=X, landings=X, ssb=X, or "
            "the rule fmsy=X,trigger=Y, which may add cutoff=X, reads=year_before and blim=X. "
            "Repeatable.",
        ),
    ] = None,
    intermediate: Annotated[
        str, typer.Option(metavar="KIND=X", help="How the year before the advice year is fished.")
    ] = "f=status_quo",
    fbar_ages: FbarAges = None,
    mean_years: Annotated[
        str | None,
        typer.Option(metavar=SPAN, help="Years of rates and weights. Default: the last three."),
    ] = None,
    biology_years: Annotated[
        str | None, typer.Option(metavar=SPAN, help="Other years for M, maturity and weights.")
    ] = None,
    selectivity_years: Annotated[
        str | None, typer.Option(metavar=SPAN, help="Other years for selectivity and discarding.")
    ] = None,
    recruitment_years: Annotated[
        str | None,
        typer.Option(metavar=SPAN, help="Years of recruits to average, and to fit --curve to."),
    ] = None,
    recruits: Annotated[
        list[str] | None, typer.Option(metavar="YEAR=N[,...]", help="A year's recruits, if known.")
    ] = None,
    last_year: Annotated[int | None, typer.Option(help="The last year of data to use.")] = None,
    start_year: Annotated[
        int | None, typer.Option(help="Instead, start from this intermediate year's own numbers.")
    ] = None,
    blim: Blim = None,
    ssb_year: Annotated[
        str,
        typer.Option(
            metavar="next|advice", help="The year at whose spawning Blim and ssb=X are met."
        ),
    ] = "next",
    last_tac: Annotated[
        float | None, typer.Option(help="Show each catch's change from this TAC.")
    ] = None,
    last_advice: Annotated[
        float | None, typer.Option(help="Show each catch's change from this advised catch.")
    ] = None,
    horizon: Annotated[
        int | None, typer.Option(help="Also run for so many years, with random recruits.")
    ] = None,
    curves: Curves = None,
) -> None:
    """Show next year's catch options.

    The last year's survivors live through an intermediate year, and each option then sets the
    fishing of the year after that.

    Examples:
        fishref forecast simulated-history --plus-group --fbar-ages 5-10
            --option none:f=0 --option quota:catch=9000 --blim 30000 --horizon 10
    """
    if horizon is None and (curves or recruitment != RecruitmentOptions()):
        raise FishrefError("The options for random recruits need --horizon.")
    history = source.read()
    years_seen = years_of(recruitment_years, "--recruitment-years")
    mix = None
    if curves or recruitment.break_at_blim:
        last_year_kept = read_start(history, last_year, start_year).last_year_kept
        year_classes = year_classes_of(history, years_seen, last_year_kept, recruitment.lag)
        mix = recruitment.mix(history, curves, year_classes, blim)
    result = fishref.forecast(
        history,
        options=_options(option or ()) or None,
        intermediate=_option(intermediate, "--intermediate"),
        fbar_ages=ages_of(fbar_ages),
        mean_years=years_of(mean_years, "--mean-years"),
        biology_years=years_of(biology_years, "--biology-years"),
        selectivity_years=years_of(selectivity_years, "--selectivity-years"),
        recruitment_years=years_seen,
        recruits=_known_recruits(recruits),
        last_year=last_year,
        start_year=start_year,
        blim=blim,
        ssb_year=ssb_year,  # type: ignore[arg-type]
        last_tac=last_tac,
        last_advice=last_advice,
        years=horizon,
        recruitment=mix,
        **recruitment.read(),
    )
    tables = {"options": result.to_frame()}
    if horizon:
        tables |= _longer_run(result)
    output.give(
        layout_of(result),
        table=result.to_frame,
        data=lambda: public_fields(result) | {name: records(x) for name, x in tables.items()},
        draw=lambda page: fishref.plot.forecast(result, page),
    )


def _options(texts: Iterable[str]) -> dict[str, dict[str, float | str]]:
    options = {}
    for text in texts:
        name, _, given = text.rpartition(":")
        name = name or given
        if name in options:
            raise FishrefError(f'--option: "{name}" is given twice.')
        options[name] = _option(given, "--option")
    return options


def _known_recruits(texts: list[str] | None) -> dict[Any, float]:
    """A year that is not whole is left for the forecast to refuse."""
    # Only a comma before another YEAR= parts two years. Any other is in a number, and is refused.
    each = [part for text in texts or () for part in re.split(r",(?=[^,=]*=)", text)]
    given = pairs(each, "--recruits", "YEAR=N")
    if len(given) < len(each):
        raise FishrefError("--recruits: a year is given twice.")
    return {
        one_number(year, "--recruits"): one_number(count, "--recruits")
        for year, count in given.items()
    }


def _longer_run(result: Forecast) -> dict[str, pd.DataFrame]:
    if result.to_frame().f.isna().all():
        return {}
    tables = {"by_year": result.by_year()}
    if result.blim:
        tables["rebuilding"] = result.rebuilding()
    return tables
