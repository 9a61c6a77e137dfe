"""A table of schedules at age, as the spec of an age model."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fishref._spec import NON_NEGATIVE, PROPORTION
from fishref._tables import Columns, plain_name
from fishref.errors import FishrefError
from fishref.io.convert import FORMAT_VERSION

if TYPE_CHECKING:
    import pandas as pd

# Each column, and its place in a spec.
_PLACES = {
    "weight": "stock.weight",
    "natural_mortality": "stock.natural_mortality",
    "maturity": "stock.maturity",
    "selectivity": "fleets.0.selectivity",
    "fecundity": "stock.fecundity",
    "landed_weight": "fleets.0.weight",
    "price": "fleets.0.price",
    "m_before": "spawning.m_before",
    "f_before": "spawning.f_before",
}
_NEEDED = tuple(_PLACES)[:4]


def ages_down(frame: pd.DataFrame) -> pd.DataFrame:
    """A table with a row for each age, whichever way it was laid out."""
    first, *others = frame.columns
    if len(others) < 2 or not all(
        re.fullmatch(r"(age|x)?_?\d+_?\+?", plain_name(x)) for x in others
    ):
        return frame
    turned = frame.set_index(first).T.rename_axis(None, axis=1)
    turned.insert(0, "age", [re.sub(r"[^\d+]", "", str(x)) for x in others])
    turned.attrs = frame.attrs
    return turned.rename_axis("column")


def age_order(table: Columns) -> tuple[Any, Any, bool]:
    """The ages, the rows that put them in order, and whether the last is marked as a plus group."""
    ages, plus = table.ages()
    table.require_distinct({"age": ages})
    order = np.argsort(ages)
    if len(gaps := np.flatnonzero(np.diff(ages[order]) > 1)):
        raise FishrefError(
            f"{table.source or 'The table'} has no row for age {ages[order][gaps[0]] + 1}."
        )
    return ages[order], order, plus


def at_age_spec(
    frame: pd.DataFrame, given: Mapping[str, Any], headings: Mapping[str, str]
) -> tuple[dict[str, Any], list[str]]:
    """A spec, and how each column was read. `given` has the paths that are set by other means."""
    table = Columns(ages_down(frame), headings)
    ages, order, marked = age_order(table)
    if given.get("ages.plus_group", marked or None) is None:
        raise FishrefError(
            f'Is age {ages[-1]} a plus group? Write it as "{ages[-1]}+", or give '
            "--plus-group or --no-plus-group."
        )
    if marked and given.get("ages.plus_group") is False:
        raise FishrefError(f"Age {ages[-1]} is marked as a plus group, but is said not to be one.")
    spec: dict[str, Any] = {
        "version": FORMAT_VERSION,
        "type": "age",
        "stock": {},
        "fleets": [{}],
        "spawning": {},
    }
    spec["ages"] = {"first": int(ages[0]), "last": int(ages[-1]), "plus_group": marked}
    notes, used = (
        [f"Ages {ages[0]} to {ages[-1]}{'+' * bool(given.get('ages.plus_group', marked))}."],
        {table["age"].name},
    )
    for name, path in _PLACES.items():
        source = "f" if name == "selectivity" and not table.has(name) else name
        if path in given:
            notes.append(f"{name} is given as {given[path]}.")
        elif table.has(source):
            proportion = name in ("maturity", "m_before", "f_before")
            values = table.full(source, PROPORTION if proportion else NON_NEGATIVE)[order]
            used.add(heading := table[source].name)
            notes.append(f'{name} is from "{heading}".')
            if source == "f" and values.any():
                spec["fleets"][0]["f"], values = float(values.max()), values / values.max()
                notes.append("That is F at age, which also sets the current F.")
            part, *_, key = path.split(".")
            if part == "spawning" and np.ptp(values):
                raise FishrefError(f"{name} differs between ages, but a model takes one value.")
            owner = spec["fleets"][0] if part == "fleets" else spec[part]
            owner[key] = values[0] if part == "spawning" else values.tolist()
        elif name in _NEEDED:
            raise FishrefError(
                f"{table.source or 'The table'} has no column for {name}, among "
                f"{', '.join(map(str, table.frame.columns))}. "
                f"Name it with --column {name}=HEADING, or give --set {path}=VALUE."
            )
    units = {table.unit(name) for name in ("weight", "landed_weight") if table.has(name)} - {None}
    if len(units) > 1:
        raise FishrefError(
            f"The weights are in {' and '.join(sorted(map(str, units)))}. Nothing is converted."
        )
    if unused := [str(name) for name in table.frame.columns if name not in used and name != ""]:
        notes.append(f"Not used: {', '.join(unused)}.")
    return spec | {"units": {"weight": units.pop()} if units else {}}, notes
