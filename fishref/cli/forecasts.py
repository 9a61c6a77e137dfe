"""`fishref forecast`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fishref
from fishref._core.layout import layout_of
from fishref._core.results import public_fields
from fishref.analysis import Forecast, History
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
    return {kind: x if x == "status_quo" else one_number(x, flag) for kind, x in given.items()}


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
            "fmsy=X,trigger=Y. Repeatable.",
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
    recruitment_years: Annotated[
        str | None,
        typer.Option(metavar=SPAN, help="Years of recruits to average, and to fit --curve to."),
    ] = None,
    recruits: Annotated[
        list[str] | None, typer.Option(metavar="YEAR=N", help="A year's recruits, if known.")
    ] = None,
    last_year: Annotated[int | None, typer.Option(help="The last year of data to use.")] = None,
    blim: Blim = None,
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
    if curves:
        mix = recruitment.mix(history, curves, _year_classes(history, years_seen, recruitment.lag))
    result = fishref.forecast(
        history,
        options=_options(option or ()) or None,
        intermediate=_option(intermediate, "--intermediate"),
        fbar_ages=ages_of(fbar_ages),
        mean_years=years_of(mean_years, "--mean-years"),
        recruitment_years=years_seen,
        recruits=_known_recruits(recruits),
        last_year=last_year,
        blim=blim,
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
    given = pairs(texts, "--recruits", "YEAR=N")
    return {
        one_number(year, "--recruits"): one_number(count, "--recruits")
        for year, count in given.items()
    }


def _year_classes(history: History, years_seen: range | None, lag: int | None) -> list[int] | None:
    """The years in which the recruits of those years were spawned."""
    if years_seen is None:
        return None
    if lag is None:
        lag = history.ages[0]
    return [year - lag for year in years_seen if year - lag >= history.years[0]]


def _longer_run(result: Forecast) -> dict[str, pd.DataFrame]:
    if result.to_frame().f.isna().all():
        return {}
    tables = {"by_year": result.by_year()}
    if result.blim:
        tables["rebuilding"] = result.rebuilding()
    return tables
