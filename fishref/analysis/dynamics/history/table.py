"""A history's table as a grid for each quantity, with years down and ages across."""

from typing import Any

import numpy as np

from fishref._core.limits import CELLS, require_within
from fishref._data import Columns, plain_name
from fishref._data.units import require_alike
from fishref._data.unused import warn_of_schedules
from fishref._numerics import Array, ratio
from fishref._spec import NON_NEGATIVE, PROPORTION
from fishref.errors import FishrefError

SHOWN = (
    *("numbers", "f", "natural_mortality", "weight", "maturity"),
    *("landed_weight", "landed_share", "m_before", "f_before", "spawning_output"),
)
_CATCH = ("catch_n", "landings_n", "discards_n")
_WEIGHTS = ("weight", "landed_weight", "catch_weight", "discard_weight")
_QUANTITIES = (*SHOWN, *_CATCH, *_WEIGHTS[2:])
_NEEDED = ("natural_mortality", "weight", "maturity")


def read_cells(table: Columns) -> tuple[tuple[int, ...], tuple[int, ...], dict[str, Array]]:
    """The years, the ages and the grids. How each was found is noted in the table.

    Besides the table's own quantities there may be `landed_and_discarded`, the numbers behind the
    landed share, and `as_caught`, catch weights that stand in for landed ones.
    """
    year, age = table.whole("year"), table.ages[0]
    years, ages = _unbroken(year, "years"), _unbroken(age, "ages")
    table.require_distinct({"year": year, "age": age})
    require_within(CELLS, len(years) * len(ages), "The history", "cells")
    # Lowestoft files have no numbers or F. What needs them says so.
    cells = {name: np.full((len(years), len(ages)), np.nan) for name in ("numbers", "f")}
    for name in _QUANTITIES:
        needed = name in _NEEDED and not (name == "maturity" and table.has("spawning_output"))
        if not (table.has(name) or needed):
            continue
        share = name in ("maturity", "m_before", "f_before") or (
            name == "landed_share" and not table.has("catch_n")
        )
        values = table.numbers(name, PROPORTION if share else NON_NEGATIVE)
        if np.isnan(values).all() and name in _CATCH + _WEIGHTS[1:]:
            table.note(f'"{table[name].name}" is empty, and is not used.')
            continue
        cells[name] = np.full((len(years), len(ages)), np.nan)
        cells[name][year - years[0], age - ages[0]] = values
        if not str(table[name].name).startswith(name):
            table.note(f'{name} is from "{table[name].name}".')
    require_alike({table.title(x): table.unit(x) for x in _WEIGHTS if x in cells})
    require_alike({table.title(x): table.unit(x) for x in _CATCH if x in cells})
    _settle_share(table, cells)
    _settle_landed_weight(table, cells)
    warn_of_schedules(table)
    return years, ages, cells


def _settle_share(table: Columns, cells: dict[str, Array]) -> None:
    """The landed share, from any two of the numbers caught, landed and discarded."""
    # SAM's file for the landed share sometimes holds the numbers landed.
    if np.any(cells.get("landed_share", np.zeros(0)) > 1 + 1e-6):
        cells["landings_n"] = cells.pop("landed_share")
        cells.pop("discards_n", None)
    counted = [name for name in _CATCH if name in cells]
    if "landed_share" in cells:
        cells["landed_share"] = np.minimum(cells["landed_share"], 1)
    if len(counted) > 1:
        caught, landed, discarded = (cells.get(name, cells["f"] * np.nan) for name in _CATCH)
        landed = np.where(np.isnan(landed), caught - discarded, landed)
        total = np.where(np.isnan(discarded), caught, landed + discarded)
        share = ratio(landed, total, 1).round(12)
        if np.any((share < -1e-3) | (share > 1 + 1e-3)):
            raise FishrefError(
                f"{table.title(counted[-1])} has more fish than were caught. Are the numbers "
                "caught, landed and discarded in one unit?"
            )
        if "landed_share" in cells:
            if np.any((abs(share - cells["landed_share"]) > 0.02) & (total > 0)):
                table.caution(
                    f"landed_share is used, but the numbers in {', '.join(counted)} give another."
                )
            return
        cells |= {"landed_share": share.clip(0, 1), "landed_and_discarded": total}
        table.note(
            f"landed_share is the numbers landed over those caught, from {', '.join(counted)}."
        )
    elif "landed_share" in cells:
        return
    elif counted == ["landings_n"] and any(plain_name(x.name) == "catch" for x in table.unused()):
        table.caution(
            '"catch" is not used, so every fish is taken as landed. '
            'Head it "catch_n" if it is in numbers.'
        )
    elif counted == ["discards_n"] and np.any(cells["discards_n"] > 0):
        table.caution(
            "There are discards, but no numbers caught or landed to set them against, so every "
            "fish is taken as landed. Give them with --table landings_n=FILE."
        )
    elif counted == ["landings_n"] and table.has("discards_n"):
        table.caution(f"{table.title('discards_n')} is empty, so every fish is taken as landed.")


def _settle_landed_weight(table: Columns, cells: dict[str, Array]) -> None:
    """A catch weight is the mean of landed and discarded fish, in their shares."""
    if "landed_weight" in cells or "catch_weight" not in cells:
        if spare := [name for name in _WEIGHTS[2:] if name in cells]:
            table.note(f"Only for checks and gaps: {' and '.join(spare)}.")
        return
    caught = cells["catch_weight"]
    if "landed_share" in cells and "discard_weight" in cells:
        share = cells["landed_share"]
        discarded = np.where(share < 1, (1 - share) * cells["discard_weight"], 0)
        landed = np.maximum(ratio(caught - discarded, share, 0), 0)
        cells["landed_weight"] = np.where((share == 1) | (discarded > 0), landed, caught)
        table.note("landed_weight is what the catch weights leave after the discards.")
    else:
        cells["landed_weight"] = cells["as_caught"] = caught
        table.note("landed_weight is the catch weight.")


def _unbroken(values: Any, what: str) -> tuple[int, ...]:
    present = np.unique(values)
    if len(gaps := np.flatnonzero(np.diff(present) > 1)):
        before, after = present[gaps[0]], present[gaps[0] + 1]
        raise FishrefError(f"The history has a gap in its {what}: {after} follows {before}.")
    return tuple(present.tolist())
