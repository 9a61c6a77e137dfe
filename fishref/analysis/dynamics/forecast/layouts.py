"""How a forecast is shown."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from fishref._core.layout import Column, Layout, Table, layout_of, table_of
from fishref._core.number_formats import figure, percent
from fishref._core.results import context_of
from fishref.analysis.dynamics.forecast.forecasts import Forecast, ssb_judged
from fishref.analysis.dynamics.forecast.option_rows import OptionRow, notes_on_options

if TYPE_CHECKING:
    import pandas as pd


@layout_of.register
def _forecast(result: Forecast) -> Layout:
    options = result.to_frame()
    # What release 1.1.0 pickled has the options' notes only in its table.
    own_columns = options[list(OptionRow._fields)]
    rows = {str(name): OptionRow(*row) for name, *row in own_columns.itertuples()}
    return Layout(
        title=f"Catch options for {result.advice_year}",
        answer=_answer(options, result),
        tables=[_options_table(options, result), *_longer_run(result)],
        notes=[*notes_on_options(rows), *result.notes],
    )


def _answer(options: pd.DataFrame, result: Forecast) -> str:
    left, year = ssb_judged(result)
    reached = options[options["f"].notna()].sort_values("catch", kind="stable")
    if reached.empty:
        return "No option is within reach."
    least = reached.iloc[0]
    most = reached.iloc[-1]
    if len(reached) == 1:
        answer = (
            f"An F of {figure(most.f, 3)} gives a catch of {figure(most.catch)}, and leaves a "
            f"spawning stock of {figure(most[left])} in {year}."
        )
    else:
        answer = (
            f"The catch runs from {figure(least.catch)} ({least.name}) to {figure(most.catch)} "
            f"({most.name}, at an F of {figure(most.f, 3)}). These leave a spawning stock of "
            f"{figure(least[left])} and {figure(most[left])} in {year}."
        )
    if result.blim is None:
        return answer
    return f"{answer} Blim is {figure(result.blim)}."


def _options_table(options: pd.DataFrame, result: Forecast) -> Table:
    year = result.advice_year
    change = "SSB\nchange" if result.ssb_year == "next" else f"SSB {year}\nfrom {year - 1}"
    columns = {
        "f": Column("F"),
        "catch": Column("Catch"),
        "landings": Column("Landings", same_as="catch"),
        "discards": Column("Discards"),
        "ssb": Column(f"SSB\n{year}"),
        "next_ssb": Column(f"SSB\n{year + 1}"),
        "ssb_change": Column(change, _signed_percent),
        "tac_change": Column("TAC\nchange", _signed_percent),
        "advice_change": Column("Advice\nchange", _signed_percent),
    }
    if not (options["discards"] > 0).any():
        del columns["discards"]
    return table_of(options, columns)


def _longer_run(result: Forecast) -> list[Table]:
    """With random recruits: each option's years, and with Blim the year of its rebuilding."""
    if context_of(result).run is None:
        return []
    by_year = result.by_year()
    ssb = by_year["ssb"].unstack("option", sort=False)
    medians = table_of(
        ssb,
        {name: Column(str(name)) for name in ssb.columns},
        caption="The median spawning stock",
        detail=result.blim is not None,
    )
    if result.blim is None:
        return [medians]
    above_blim = by_year["above_blim"].unstack("option", sort=False)
    chances = table_of(
        above_blim,
        {name: Column(str(name), percent) for name in above_blim.columns},
        caption="The chance of being above Blim",
    )
    return [medians, chances, _rebuilding_table(result)]


def _rebuilding_table(result: Forecast) -> Table:
    years = result.rebuilding()["year"].unstack("chance", sort=False)
    return Table(
        caption="The year from which the stock is above Blim, with a chance of",
        headings=["Option", *(f"{chance:.0%}" for chance in years.columns)],
        rows=[[str(name), *map(_year_or_later, row)] for name, row in years.iterrows()],
    )


def _year_or_later(year: float) -> str:
    return "later" if math.isnan(year) else f"{year:.0f}"


def _signed_percent(share: float) -> str:
    return "-" if math.isnan(share) else f"{share:+.1%}"
