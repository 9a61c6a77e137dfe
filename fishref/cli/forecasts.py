"""`fishref forecast`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

import fishref
from fishref._core.results import public_fields
from fishref.analysis import Forecast
from fishref.analysis.dynamics.forecast.forecasts import rebuilding_in_words
from fishref.cli.histories import (
    SPAN,
    Blim,
    Curves,
    FbarAges,
    RecruitmentOptions,
    read_with_notes,
    records,
)
from fishref.cli.inputs import HistoryInput, ages_of, years_of
from fishref.cli.options import one_number, pairs, with_shared_options
from fishref.cli.output import Output, print_labelled, say
from fishref.errors import FishrefError

if TYPE_CHECKING:
    import pandas as pd


def _option(text: str, flag: str) -> dict[str, Any]:
    given = pairs(text.split(","), flag, "KIND=X, such as f=0.3, catch=26000 or ssb=80000")
    return {x: y if y == "status_quo" else one_number(y, flag) for x, y in given.items()}


@with_shared_options
def forecast(
    source: HistoryInput,
    output: Output,
    luck: RecruitmentOptions,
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
    history, options = read_with_notes(source), {}
    for text in option or ():
        name, _, given = text.rpartition(":")
        if (name := name or given) in options:
            raise FishrefError(f'--option: "{name}" is given twice.')
        options[name] = _option(given, "--option")
    known = pairs(recruits, "--recruits", "YEAR=N").items()
    by_year: Any = {one_number(x, "--recruits"): one_number(y, "--recruits") for x, y in known}
    if horizon is None and (curves or luck != RecruitmentOptions()):
        raise FishrefError("The options for random recruits need --horizon.")
    # The curves are fitted to the same recruits, which were spawned some years before.
    seen = years_of(recruitment_years, "--recruitment-years")
    lag = history.ages[0] if luck.lag is None else luck.lag
    spawned = seen and [x - lag for x in seen if x - lag >= history.years[0]]
    result = fishref.forecast(
        history,
        options=options or None,
        intermediate=_option(intermediate, "--intermediate"),
        fbar_ages=ages_of(fbar_ages),
        mean_years=years_of(mean_years, "--mean-years"),
        recruitment_years=seen,
        recruits=by_year,
        last_year=last_year,
        blim=blim,
        years=horizon,
        recruitment=luck.mix(history, curves, spawned) if curves else None,
        **luck.read(),
    )
    more = _longer_run(result) if horizon else {}

    def text_form() -> None:
        say(f"Catch options for {result.advice_year}\n")
        print_labelled(result.to_frame())
        if "by_year" in more:
            column = "ssb" if blim is None else "above_blim"
            say("\nThe median spawning stock:" if blim is None else "\nChance of being above Blim:")
            wide = more["by_year"][column].unstack("option", sort=False)
            print_labelled(wide, shares=list(wide.columns) if blim else [])
        if "rebuilding" in more:
            say("\nThe year from which the stock is above Blim, with a chance of:")
            print_labelled(rebuilding_in_words(result))
        say("\n" + "\n".join(result.notes))

    output.give(
        text=text_form,
        table=result.to_frame,
        data=lambda: (
            public_fields(result)
            | {name: records(x) for name, x in ({"options": result.to_frame()} | more).items()}
        ),
        draw=lambda page: fishref.plot.forecast(result, page),
    )


def _longer_run(result: Forecast) -> dict[str, pd.DataFrame]:
    if result.to_frame().f.isna().all():
        return {}
    return {"by_year": result.by_year()} | (
        {"rebuilding": result.rebuilding()} if result.blim else {}
    )
