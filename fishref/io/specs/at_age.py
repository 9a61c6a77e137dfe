"""A table of schedules at age, as the spec of an age model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fishref._data import Columns
from fishref._data.classes import age_in_heading, read_class
from fishref._data.headings import in_percent, quantity_of
from fishref._data.units import read_unit, require_alike
from fishref._data.unused import warn_of_schedules
from fishref._spec import NON_NEGATIVE, PROPORTION
from fishref.errors import FishrefError
from fishref.io.specs.convert import FORMAT_VERSION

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
    "landed_share": "fleets.0.retention",
    "price": "fleets.0.price",
    "m_before": "spawning.m_before",
    "f_before": "spawning.f_before",
}
_NEEDED = tuple(_PLACES)[:4]
_SHARES = ("maturity", "landed_share", "m_before", "f_before")
# What serves where a column is missing, the better first.
_OTHERWISE = {"selectivity": ("f",), "landed_weight": ("catch_weight",)}
COLUMNS = ("age", *_PLACES, "f", "catch_weight")


def ages_down(frame: pd.DataFrame) -> pd.DataFrame:
    """A table with a row for each age. Ages run across if the first column holds names."""
    first, *others = frame.columns
    labels = [age_in_heading(x) for x in others]
    if (
        len(others) < 2
        or not all(labels)
        or any(read_class(str(x)) for x in frame.iloc[:, 0].dropna())
    ):
        return frame
    turned = frame.iloc[:, 1:].T.set_axis(frame.iloc[:, 0].fillna("").tolist(), axis=1)
    turned.insert(0, first if quantity_of(first) == "age" else "age", labels, allow_duplicates=True)
    turned.attrs = frame.attrs
    return turned.rename_axis("column")


def age_order(table: Columns) -> tuple[Any, Any, bool]:
    """The ages, the rows that put them in order, and whether the last is marked as a plus group."""
    ages, plus = table.ages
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
    fleet: dict[str, Any] = {}
    spec: dict[str, Any] = {"version": FORMAT_VERSION, "type": "age", "fleets": [fleet]}
    spec |= {"stock": {}, "spawning": {}, "units": {}}
    spec["ages"] = {"first": int(ages[0]), "last": int(ages[-1]), "plus_group": marked}
    notes = [f"Ages {ages[0]} to {ages[-1]}{'+' * bool(given.get('ages.plus_group', marked))}."]
    weights, stand_ins = {}, 0
    for name, path in _PLACES.items():
        source = next(filter(table.has, (name, *_OTHERWISE.get(name, ()))), None)
        if path in given:
            replaced = f', in place of "{table[source].name}"' if source else ""
            notes.append(f"{name} is given as {given[path]}{replaced}.")
            stand_ins += source is None
        elif source:
            values = table.at_ages(
                source, PROPORTION if name in _SHARES else NON_NEGATIVE, order, source
            )
            notes.append(f'{name} is from "{table[source].name}".')
            if source == "f" and values.any():
                fleet["f"], values = float(values.max()), values / values.max()
                notes.append(
                    "That is F at age"
                    + ", which also sets the current F" * ("fleets.0.f" not in given)
                    + "."
                )
            if name == "landed_share" and "fleets.0.discard_mortality" not in given:
                fleet["discard_mortality"] = 1.0
                notes.append("The rest of the catch is taken as dead discards.")
            part, *_, key = path.split(".")
            owner = fleet if part == "fleets" else spec[part]
            owner[key] = values[0] if part == "spawning" and not np.ptp(values) else values.tolist()
            unit = read_unit(table.unit(source))
            if name.endswith("weight") or (name == "price" and unit and unit.measure == "weight"):
                weights[table.title(source)] = table.unit(source)
                if name != "price" and table.unit(source) and not in_percent(table[source].name):
                    spec["units"].setdefault("weight", table.unit(source))
        elif name in _NEEDED:
            raise FishrefError(
                f"{table.source or 'The table'} has no column for {name}, among "
                f"{', '.join(map(str, table.frame.columns))}. "
                f"Name it with --column {name}=HEADING, or give --set {path}=VALUE."
            )
    require_alike(weights | {"units.weight": given.get("units.weight")})
    # Beside a selectivity, F at age changes no reference point.
    warn_of_schedules(table, stand_ins, harmless=("f", "catch_weight"))
    return spec, [*notes, *table.account()]
