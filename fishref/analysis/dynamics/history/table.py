"""A history's table as a grid for each quantity, with years down and ages across."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fishref._core.limits import CELLS, require_within
from fishref._data import Columns, plain_name
from fishref._data.units import require_alike
from fishref._data.unused import warn_of_schedules
from fishref._notes import detail, reading
from fishref._numerics import Array, ratio
from fishref._spec import NON_NEGATIVE, PROPORTION, Range
from fishref._wording import option, worded
from fishref.errors import FishrefError

# The columns of a history's own table, in their order.
SHOWN = (
    "numbers", "f", "natural_mortality", "weight", "maturity", "landed_weight", "landed_share",
    "m_before", "f_before", "spawning_output", "catch_weight", "discard_weight", "fixed_f",
    "fixed_weight",
)  # fmt: skip
_CATCH_NUMBERS = ("catch_n", "landings_n", "discards_n")
_CATCH_WEIGHTS = ("landed_weight", "catch_weight", "discard_weight")
_QUANTITIES = (*SHOWN, *_CATCH_NUMBERS)


class Grids(NamedTuple):
    """Besides the table's own quantities, `cells` may have two that say how others were found.

    `landed_and_discarded` is the numbers behind a landed share, and `as_caught` is catch weights
    that stand in for landed ones.
    """

    years: tuple[int, ...]
    ages: tuple[int, ...]
    cells: dict[str, Array]


def way_to_give(name: str) -> str:
    """How the caller adds a quantity to a history."""
    table = option("tables", {name: "FILE"})
    return worded(f'a column "{name}", or {table} when reading the file', command=table)


def read_cells(table: Columns) -> Grids:
    """How each grid was found is noted in the table."""
    year = table.whole("year")
    age, _ = table.ages
    years = _unbroken(year, "years")
    ages = _unbroken(age, "ages")
    table.require_distinct({"year": year, "age": age})
    require_within(CELLS, len(years) * len(ages), "The history", "cells")

    # Lowestoft files have no numbers or F. Whatever needs them says so.
    cells = {name: np.full((len(years), len(ages)), np.nan) for name in ("numbers", "f")}
    for name in _QUANTITIES:
        if not (table.has(name) or _is_needed(table, name)):
            continue
        values = table.numbers(name, _allowed(table, name))
        heading = str(table[name].name)
        if name in _CATCH_NUMBERS + _CATCH_WEIGHTS and np.isnan(values).all():
            table.note(detail("empty_column", f'"{heading}" is empty, and is not used.'))
            continue
        cells[name] = np.full((len(years), len(ages)), np.nan)
        cells[name][year - years[0], age - ages[0]] = values
        if not heading.startswith(name):
            table.note(detail("column_read", f'{name} is from "{heading}".'))

    for alike in (("weight", *_CATCH_WEIGHTS, "fixed_weight"), _CATCH_NUMBERS):
        require_alike({table.title(name): table.unit(name) for name in alike if name in cells})
    _settle_landed_share(table, cells)
    _settle_landed_weight(table, cells)
    _settle_fixed_f(table, cells)
    warn_of_schedules(table)
    return Grids(years, ages, cells)


def _unbroken(values: ArrayLike, what: str) -> tuple[int, ...]:
    present = np.unique(values)
    gaps = np.flatnonzero(np.diff(present) > 1)
    if len(gaps):
        before = present[gaps[0]]
        after = present[gaps[0] + 1]
        raise FishrefError(f"The history has a gap in its {what}: {after} follows {before}.")
    return tuple(present.tolist())


def _is_needed(table: Columns, name: str) -> bool:
    if name == "maturity":
        return not table.has("spawning_output")
    return name in ("natural_mortality", "weight")


def _allowed(table: Columns, name: str) -> Range:
    # Beside the numbers caught, SAM's file for the landed share may hold the numbers landed.
    if name == "landed_share" and table.has("catch_n"):
        return NON_NEGATIVE
    is_share = name in ("maturity", "m_before", "f_before", "landed_share")
    return PROPORTION if is_share else NON_NEGATIVE


def _settle_landed_share(table: Columns, cells: dict[str, Array]) -> None:
    """The landed share is as given, or from any two of the numbers caught, landed and discarded."""
    if "landed_share" in cells:
        holds_numbers = np.any(cells["landed_share"] > 1 + 1e-6)
        if holds_numbers:
            cells["landings_n"] = cells.pop("landed_share")
            cells.pop("discards_n", None)
        else:
            cells["landed_share"] = np.minimum(cells["landed_share"], 1)

    counted = [name for name in _CATCH_NUMBERS if name in cells]
    if len(counted) < 2:
        if "landed_share" not in cells:
            _warn_if_discards_are_lost(table, cells, counted)
        return
    share, total = _share_of_numbers(cells)
    if np.any((share < -1e-3) | (share > 1 + 1e-3)):
        raise FishrefError(
            f"{table.title(counted[-1])} has more fish than were caught. Are the numbers "
            "caught, landed and discarded in one unit?"
        )
    names = ", ".join(counted)
    if "landed_share" not in cells:
        cells["landed_share"] = share.clip(0, 1)
        cells["landed_and_discarded"] = total
        how = f"landed_share is the numbers landed over those caught, from {names}."
        table.note(detail("landed_share_derived", how))
    elif np.any((abs(share - cells["landed_share"]) > 0.02) & (total > 0)):
        table.warn(
            "landed_share_contradicted",
            f"landed_share is used, but the numbers in {names} give another.",
        )


def _share_of_numbers(cells: dict[str, Array]) -> tuple[Array, Array]:
    """The share landed, which is 1 where nothing was caught, and the numbers that it is of."""
    missing = np.full(cells["f"].shape, np.nan)
    caught = cells.get("catch_n", missing)
    landed = cells.get("landings_n", missing)
    discarded = cells.get("discards_n", missing)
    landed = np.where(np.isnan(landed), caught - discarded, landed)
    total = np.where(np.isnan(discarded), caught, landed + discarded)
    return ratio(landed, total, 1).round(12), total


def _warn_if_discards_are_lost(table: Columns, cells: dict[str, Array], counted: list[str]) -> None:
    """With no landed share every fish is landed, which the rest of the table may belie."""
    has_unused_catch = any(plain_name(column.name) == "catch" for column in table.unused())
    if counted == ["landings_n"] and has_unused_catch:
        text = (
            '"catch" is not used, so every fish is taken as landed. '
            'Head it "catch_n" if it is in numbers.'
        )
    elif counted == ["landings_n"] and table.has("discards_n"):
        text = f"{table.title('discards_n')} is empty, so every fish is taken as landed."
    elif counted == ["discards_n"] and np.any(cells["discards_n"] > 0):
        text = (
            "There are discards, but no numbers caught or landed to set them against, so every "
            f"fish is taken as landed. Give them with {way_to_give('landings_n')}."
        )
    else:
        return
    table.warn("discards_as_landings", text)


def _settle_fixed_f(table: Columns, cells: dict[str, Array]) -> None:
    """The fixed F is a part of the whole, which rounding may leave a little below it."""
    if "fixed_f" not in cells:
        if "fixed_weight" in cells:
            raise FishrefError(f'{table.title("fixed_weight")} needs a column "fixed_f".')
        return
    if np.any(cells["fixed_f"] > 1.01 * cells["f"] + 1e-4):
        raise FishrefError(f"{table.title('fixed_f')} is above f, of which it must be a part.")
    cells["fixed_f"] = np.minimum(cells["fixed_f"], cells["f"])


def _settle_landed_weight(table: Columns, cells: dict[str, Array]) -> None:
    """With no landed weight, it follows from caught = share landed + (1 - share) discarded."""
    if "landed_weight" in cells or "catch_weight" not in cells:
        return
    caught = cells["catch_weight"]
    if "landed_share" in cells and "discard_weight" in cells:
        share = cells["landed_share"]
        of_discards = np.where(share < 1, (1 - share) * cells["discard_weight"], 0)
        landed = np.maximum(ratio(caught - of_discards, share, 0), 0)
        cells["landed_weight"] = np.where((share == 1) | (of_discards > 0), landed, caught)
        how = "landed_weight is what the catch weights leave after the discards."
        table.note(reading("landed_weight_derived", how))
        return
    cells["landed_weight"] = caught
    cells["as_caught"] = caught
    # This is a choice only if some of the catch is discarded.
    has_discards = "landed_share" in cells and np.any(cells["landed_share"] < 1)
    kind = reading if has_discards else detail
    table.note(kind("landed_weight_as_caught", "landed_weight is the catch weight."))
