"""How a history and its replacement recruitment are shown."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from fishref._core.layout import Column, Layout, Table, layout_of, table_of
from fishref._core.number_formats import ages_in_words, figure
from fishref._core.results import flat_frame
from fishref._notes import HeldBack, Note, note
from fishref._wording import worded
from fishref.analysis.dynamics.history.history import History, cells_of
from fishref.analysis.dynamics.history.replacement import Replacement
from fishref.errors import FishrefError

if TYPE_CHECKING:
    import pandas as pd

_LATEST_YEARS = 10


@layout_of.register
def _history(history: History) -> Layout:
    # To look at a history is not to use these years, so its warnings are shown and not raised.
    with HeldBack():
        by_year = _stock_summary(history)
    columns = {
        "recruits": Column(f"Recruits\nage {history.ages[0]}"),
        "ssb": Column("SSB"),
    }
    if history.fbar_ages:
        columns["f"] = Column("Mean F\nages {}-{}".format(*history.fbar_ages))
    ages = ages_in_words(history.ages[0], history.ages[-1], history.plus_group)
    whole = worded("to_frame()", r="as.data.frame()")
    return Layout(
        title=f"A history of {history.years[0]} to {history.years[-1]}, at ages {ages}",
        answer=_latest_state(by_year),
        tables=_by_year(by_year, columns),
        notes=[
            note("whole_table", f"{whole} has each year and age."),
            *history.notes,
            *_doubts(history, by_year),
        ],
    )


def _stock_summary(history: History) -> pd.DataFrame:
    """Recruits, spawning stock and mean F by year. Each is NaN where a cell of it is missing."""
    cells = cells_of(history).cells
    columns = {
        "year": np.array(history.years),
        "recruits": cells["numbers"][:, 0],
        "ssb": np.array([_spawning_stock(history, year) for year in history.years]),
    }
    if history.fbar_ages:
        youngest, oldest = history.fbar_ages
        ages = np.array(history.ages)
        columns["f"] = cells["f"][:, (youngest <= ages) & (ages <= oldest)].mean(axis=1)
    return flat_frame(columns).set_index("year")


def _spawning_stock(history: History, year: int) -> float:
    try:
        return float(history.spawning_biomass([year]).iloc[0])
    except FishrefError:
        return math.nan


def _doubts(history: History, by_year: pd.DataFrame) -> list[Note]:
    """The warnings about the spawning stocks that are shown, each once for all the years."""
    years = by_year.index[by_year["ssb"].notna()].tolist()
    with HeldBack() as warnings:
        if years:
            history.spawning_biomass(years)
    return warnings


def _latest_state(by_year: pd.DataFrame) -> str:
    sentences = []
    for column, name in {"ssb": "The spawning stock", "f": "Mean F"}.items():
        if column in by_year and by_year[column].notna().any():
            known = by_year[column].dropna()
            sentences.append(f"{name} was {figure(known.iloc[-1])} in {known.index[-1]}.")
    return " ".join(sentences) or "No year has all that a spawning stock needs, such as numbers."


def _by_year(frame: pd.DataFrame, columns: dict[str, Column]) -> list[Table]:
    """The latest years, and the earlier ones as a detail."""
    frame = frame.iloc[np.flatnonzero(frame.notna().to_numpy().any(axis=1))]
    earlier = frame.iloc[:-_LATEST_YEARS]
    tables = []
    if len(earlier):
        tables.append(table_of(earlier, columns, caption="Earlier years", detail=True))
    if len(frame):
        caption = "The latest years" if len(earlier) else ""
        tables.append(table_of(frame.tail(_LATEST_YEARS), columns, caption=caption))
    return tables


@layout_of.register
def _replacement(result: Replacement) -> Layout:
    columns = {
        "ssb": Column("SSB"),
        "recruits": Column("Recruits\nseen"),
        "annual": Column("Needed at\nyear's rates"),
        "average": Column("Needed at\nmean rates", same_as="annual"),
        "recruits_per_spawner": Column("R/SSB\nseen", detail=True),
        "annual_per_spawner": Column("R/SSB at\nyear's rates", detail=True),
        "average_per_spawner": Column(
            "R/SSB at\nmean rates", same_as="annual_per_spawner", detail=True
        ),
        "unfished_per_spawner": Column("R/SSB at\nno fishing", detail=True),
    }
    meaning = note(
        "replacement_meaning",
        "The recruits needed are those that would give back the year's spawning stock over their "
        "lives, at that year's F, M, weights and maturity, or at the means of all the years.",
    )
    return Layout(
        title="Replacement recruitment",
        answer=_years_replaced(result),
        tables=_by_year(result.to_frame(), columns),
        notes=[meaning, *result.notes],
    )


def _years_replaced(result: Replacement) -> str:
    seen = ~np.isnan(result.recruits)
    if not seen.any():
        return "None of these year classes has yet recruited."
    replaced = np.count_nonzero(result.recruits[seen] >= result.annual[seen])
    latest = np.flatnonzero(seen)[-1]
    return (
        f"Recruits were enough to replace their spawners in {replaced} of {seen.sum()} year "
        f"classes. That of {result.year[latest]} had {figure(result.recruits[latest])}, and "
        f"needed {figure(result.annual[latest])}."
    )
