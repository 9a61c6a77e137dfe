"""FLR's FLStock, as a table by year and age."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fishref._core.limits import CELLS, require_within
from fishref._data.columns import listed
from fishref._data.units import read_unit
from fishref.errors import FishrefError, warn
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
# Each axis after age, year and unit, and the way on where it has several values.
_AXES = {
    "seasons": "In R, simplify(x) makes them one.",
    "areas": "In R, simplify(x) makes them one.",
    "iterations": "In R, iter(x, 1) is the first.",
}


def read_flstock(file: RFile, stock: RObject, notes: list[str]) -> YearsAndAges:
    import pandas as pd

    with file.parsing():
        slots = file.attributes(stock)
        grids = {name: _grid(file, slots[name], name) for name in _SLOTS if name in slots}
        units = {name: "".join(file.texts(slots[name], "units")[:1]).strip() for name in grids}
        ends = as_floats(slots["range"].value)
        ranges = dict(zip(file.texts(slots["range"], "names"), ends, strict=True))
        frame = pd.concat(grids, axis=1)
    doubts = []
    if (unit := units.get("harvest", "f")).casefold() in ("", "na", "none"):
        doubts.append(
            f"{file.path.name}: harvest has no units, and is taken as F, not a harvest rate."
        )
    elif unit.casefold() != "f":
        raise FishrefError(
            f'{file.path}: harvest is in units of "{unit}", but must be F, "f". A harvest rate is '
            "not an instantaneous rate."
        )
    stated = {
        x: f"{x} ({unit})" for x, unit in units.items() if x.endswith(".wt") and read_unit(unit)
    }
    stated |= {
        x: f"{x} ({unit})" for x, unit in units.items() if x[-2:] == ".n" and unit not in ("", "NA")
    }
    frame = frame.rename(columns=stated).reset_index()
    plus, oldest = ranges.get("plusgroup", np.nan), frame["age"].astype(float).max()
    if 0 <= plus < oldest:
        doubts.append(
            f"{file.path.name} has its plus group at {plus:g}, but age {oldest:g} is used as it."
        )
    for doubt in doubts:
        warn(doubt)
    unused = [x for x in slots if x not in (*grids, "range", "class")]
    notes = [*notes, *doubts, *[f"Slots not used: {listed(unused)}."] * bool(unused)]
    frame.attrs = {"source": file.path.name, "notes": tuple(notes)}
    frame = labelled(frame)
    fbar = ranges.get("minfbar", np.nan), ranges.get("maxfbar", np.nan)
    ages = None if np.isnan(fbar).any() else (int(fbar[0]), int(fbar[1]))
    groups = {x: frame[frame["unit"] == x].drop(columns="unit") for x in frame["unit"].unique()}
    first, *others = groups.values()
    return YearsAndAges(first, bool(plus >= 0), ages, groups if others else None)


def _grid(file: RFile, slot: RObject, name: str) -> pd.Series[Any]:
    """One FLQuant, by its own units, years and ages."""
    import pandas as pd

    require_within(CELLS, len(slot.value), str(file.path), "cells")
    axes = file.value(file.attributes(slot)["dimnames"])
    quant, (ages, years, units, *others) = (
        next(iter(axes)),
        [list(map(str, x)) for x in axes.values()],
    )
    for (axis, remedy), labels in zip(_AXES.items(), others, strict=True):
        if len(labels) > 1:
            raise FishrefError(
                f"{file.path}: the stock's {name} has {len(labels)} {axis} ({listed(labels, 6)}), "
                f"but one is needed. {remedy}"
            )
    if str(quant).startswith("len"):
        raise FishrefError(f"{file.path}: the stock is by length, but must be by age.")
    index = pd.MultiIndex.from_product(
        [units if units[1:] else ["all"], years, ages], names=["unit", "year", "age"]
    )
    return pd.Series(as_floats(slot.value), index)
