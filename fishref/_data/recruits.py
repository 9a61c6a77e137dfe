"""Pairing recruits with the spawners of an earlier year."""

import re

import numpy as np

from fishref._data.columns import Columns
from fishref._data.headings import words_in
from fishref._notes import note, reading
from fishref._spec import POSITIVE, Whole
from fishref._spec.arguments import argument
from fishref._wording import option
from fishref.errors import FishrefError

_AGE_COLUMN = re.compile(r"(r|rec\w*?) ?age|age( ?(at|of))? ?(r|rec\w*)|edad( de)? rec\w*")
_AGE_IN_HEADING = re.compile(r"(?i)age[ _.]?(\d{1,2})\b")


def paired(table: Columns, ssb: str, recruits: str, lag: int | None, year: str = "year") -> Columns:
    """The table, with each row's recruits beside the SSB, and the year, of `lag` years before.

    With no `lag` the rows are the pairs, and there is a warning if the table suggests otherwise.
    """
    for name in filter(table.has, (ssb, recruits)):
        table[name]  # Read first, so that neither is taken for a column of species or stocks.
    table.warn_of_pooling()
    if lag is None:
        # Each stock has an age of its own, so no one lag is advised for several.
        if not any(x.code == "pooled_stocks" for x in table.noted()):
            _warn_of_age(table, recruits, year)
        return table
    lag = argument(Whole(0, 100), lag, "lag")
    if not lag:
        return table
    if _is_of_history(table):
        raise FishrefError(
            f"{table.subject} is a history, whose recruits are already paired with their parents. "
            f"Leave out {option('lag')}."
        )
    if not table.has(year):
        choice = table.way_to_choose(year)
        way = f"Name it with {choice}." if choice else "Add one."
        raise FishrefError(f'A lag pairs by year, but there is no column "{year}". {way}')

    years = table.whole(year)
    table.require_distinct({year: years})
    # Checked here, so that a fault is reported at its own line.
    table.numbers(ssb, POSITIVE)
    rows = {born: row for row, born in enumerate(years)}
    has_parents = np.isin(years - lag, years)
    if not has_parents.any():
        raise FishrefError(f"{table.subject} has no two years that are {lag} apart.")
    parents = [rows[born] for born in years[has_parents] - lag]
    frame = table.frame[has_parents].copy()
    for name in (ssb, year):
        frame[table[name].name] = table[name].to_numpy()[parents]
    text = (
        f"Recruits are paired with the SSB of {lag} {'year' if lag == 1 else 'years'} before, "
        f"which gives {len(frame)} pairs from {len(years)} rows."
    )
    frame.attrs = table.frame.attrs | {"notes": (*table.noted(), reading("recruits_lagged", text))}
    lagged = Columns(frame, source=table.source)
    lagged.whole(year)
    return lagged


def _warn_of_age(table: Columns, recruits: str, year: str) -> None:
    """A stock summary lists recruits in the year when they are counted, with their age."""
    stated = {}
    empty = []
    for column in table.unused():
        words = " ".join(words_in(column.name))
        if _AGE_COLUMN.fullmatch(words) or (words == "age" and column.nunique() == 1):
            ages = [re.search(r"\d+", str(cell)) for cell in column.dropna().unique()]
            stated[column.name] = max((int(age[0]) for age in ages if age), default=0)
            if not any(ages):
                empty.append(column.name)
    if table.has(year) and table.has(recruits):
        heading = table[recruits].name
        if found := _AGE_IN_HEADING.search(str(heading)):
            stated[heading] = int(found[1])
    for heading, age in stated.items():
        if age:
            table.warn(
                "recruits_not_lagged",
                f'{table.subject}: "{heading}" gives recruits an age of {age}, but they are paired '
                f"with the SSB of their own row. Give {option('lag', age)}, or {option('lag', 0)} "
                "if each row is already a year class.",
            )
            return
    remedy = f"If they are counted at age 1 or more, give that age as {option('lag')}"
    if empty:
        table.warn(
            "recruits_not_lagged",
            f'{table.subject}: "{empty[0]}" gives no age for recruits, and they are paired with '
            f"the SSB of their own row. {remedy}. If not, give {option('lag', 0)}.",
        )
    elif not stated and table.has(year) and any(_is_of_fishery(x.name) for x in table.unused()):
        text = f"Recruits are paired with the SSB of their own row. {remedy}."
        table.note(note("recruits_not_lagged", text))
    elif not stated and table.has(year) and table.source and not _is_of_history(table):
        text = (
            "Each row is taken as a year class. If its recruits were counted in that year, and "
            f"spawned earlier, give their age as {option('lag')}."
        )
        table.note(reading("recruits_not_lagged", text))


def _is_of_history(table: Columns) -> bool:
    return any(x.code == "recruits_at_age" for x in table.noted())


def _is_of_fishery(heading: object) -> bool:
    """Such a column shows a table to be a stock summary, whose rows are not year classes."""
    return not {"f", "fbar", "landings", "catch", "catches"}.isdisjoint(words_in(heading))
