"""FLR's FLStock, as a table by year and age."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from fishref._core.limits import CELLS, require_within
from fishref._data.columns import listed
from fishref._data.headings import quantity_of
from fishref._data.units import read_unit
from fishref._notes import Note, detail, warn
from fishref.errors import FishrefError
from fishref.io.assessments.missing_catch import NO_CATCH, OF_CATCH, note_of_missing_catch
from fishref.io.assessments.outputs import YearsAndAges, labelled
from fishref.io.tables.r_files import RFile, as_floats

if TYPE_CHECKING:
    import pandas as pd
    from rdata.parser import RObject

_SLOTS = [
    "stock.n",
    "harvest",
    "m",
    "mat",
    "stock.wt",
    "catch.n",
    "catch.wt",
    "landings.n",
    "landings.wt",
    "discards.n",
    "discards.wt",
    "m.spwn",
    "harvest.spwn",
]
_NUMBERS_CAUGHT = ("catch.n", "landings.n", "discards.n")
# Each axis after age, year and unit, and the way on where it has several values.
_AXES = {
    "seasons": "In R, simplify(x) makes them one.",
    "areas": "In R, simplify(x) makes them one.",
    "iterations": "In R, iter(x, 1) is the first.",
}


def read_flstock(file: RFile, stock: RObject, notes: Sequence[Note]) -> YearsAndAges:
    """FLR has two things called units: those of measure, and groups of fish such as the sexes."""
    import pandas as pd

    with file.parsing():
        slots = file.attributes(stock)
        grids = {name: _grid(file, slots[name], name) for name in _SLOTS if name in slots}
        units = {name: "".join(file.texts(slots[name], "units")[:1]).strip() for name in grids}
        range_names = file.texts(slots["range"], "names")
        ranges = dict(zip(range_names, as_floats(slots["range"].value), strict=True))
        grids, missing_catch = _without_missing_catch(grids, file.path.name)
        frame = pd.concat(grids, axis=1)
    frame = frame.rename(columns=_headings_with_units(units)).reset_index()

    notes = [*notes, *missing_catch, *_check_harvest_is_f(file, units.get("harvest", "f"))]
    plus_age = ranges.get("plusgroup", math.nan)
    oldest = max(map(float, frame["age"].unique()))
    if 0 <= plus_age < oldest:
        text = f"has its plus group at {plus_age:g}, but age {oldest:g} is used as it."
        notes.append(warn("plus_group_not_oldest", f"{file.path.name} {text}"))
    unused = [name for name in slots if name not in (*grids, "range", "class")]
    if unused:
        notes.append(detail("unused_slots", f"Slots not used: {listed(unused)}."))
    frame.attrs = {"source": file.path.name, "notes": tuple(notes)}

    frame = labelled(frame)
    groups = {
        name: frame[frame["unit"] == name].drop(columns="unit") for name in frame["unit"].unique()
    }
    return YearsAndAges(
        frame=next(iter(groups.values())),
        kind="an FLStock",
        plus_group=bool(plus_age >= 0),
        plus_group_unset=math.isnan(plus_age),
        fbar_ages=_fbar_ages(ranges),
        groups=groups if len(groups) > 1 else None,
    )


def _without_missing_catch(
    grids: dict[str, pd.Series[float]], source: str
) -> tuple[dict[str, pd.Series[float]], list[Note]]:
    """The slots, with each -1 of the catch as an empty cell; and a note of any."""
    coded = {
        name: grid == NO_CATCH for name, grid in grids.items() if quantity_of(name) in OF_CATCH
    }
    years = [year for marks in coded.values() for _, year, _ in marks.index[marks]]
    if not years:
        return grids, []
    grids = grids | {name: grids[name].mask(marks) for name, marks in coded.items()}
    if _lands_all(grids):
        # The numbers caught serve only to give the landed share, which is 1 in those years too.
        grids = {name: grid for name, grid in grids.items() if name not in _NUMBERS_CAUGHT}
    return grids, [note_of_missing_catch(source, years)]


def _lands_all(grids: Mapping[str, pd.Series[float]]) -> bool:
    """Is there no sign of discards in any year?"""
    if not grids.keys() >= set(_NUMBERS_CAUGHT):
        return False
    caught, landed, discarded = (grids[name] for name in _NUMBERS_CAUGHT)
    unlanded = caught - 1.001 * landed
    return not (np.any(discarded.to_numpy() > 0) or np.any(unlanded.to_numpy() > 0))


def _check_harvest_is_f(file: RFile, unit: str) -> list[Note]:
    if unit.casefold() == "f":
        return []
    if unit.casefold() in ("", "na", "none"):
        text = f"{file.path.name}: harvest has no units, and is taken as F, not a harvest rate."
        return [warn("harvest_taken_as_f", text)]
    raise FishrefError(
        f'{file.path}: harvest is in units of "{unit}", but must be F, "f". A harvest rate is '
        "not an instantaneous rate."
    )


def _headings_with_units(units: Mapping[str, str]) -> dict[str, str]:
    """Such as "stock.wt (kg)", for weights and numbers, so that a table checks that they agree."""
    headings = {}
    for name, unit in units.items():
        is_weight = name.endswith(".wt") and read_unit(unit)
        is_count = name.endswith(".n") and unit not in ("", "NA")
        if is_weight or is_count:
            headings[name] = f"{name} ({unit})"
    return headings


def _fbar_ages(ranges: Mapping[str, float]) -> tuple[int, int] | None:
    first = ranges.get("minfbar", math.nan)
    last = ranges.get("maxfbar", math.nan)
    if math.isnan(first) or math.isnan(last):
        return None
    return int(first), int(last)


def _grid(file: RFile, slot: RObject, name: str) -> pd.Series[float]:
    """One FLQuant, by its own groups, years and ages."""
    import pandas as pd

    require_within(CELLS, len(slot.value), str(file.path), "cells")
    axes = file.value(file.attributes(slot)["dimnames"])
    ages, years, groups, *others = [list(map(str, labels)) for labels in axes.values()]
    for (axis, remedy), labels in zip(_AXES.items(), others, strict=True):
        if len(labels) > 1:
            raise FishrefError(
                f"{file.path}: the stock's {name} has {len(labels)} {axis} ({listed(labels, 6)}), "
                f"but one is needed. {remedy}"
            )
    first_axis = str(next(iter(axes)))
    if first_axis.startswith("len"):
        raise FishrefError(f"{file.path}: the stock is by length, but must be by age.")
    if len(groups) <= 1:
        # Slots may give their one group different names.
        groups = ["all"]
    index = pd.MultiIndex.from_product([groups, years, ages], names=["unit", "year", "age"])
    return pd.Series(as_floats(slot.value), index)
