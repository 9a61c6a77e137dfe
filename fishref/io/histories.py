"""Assessment histories from the files that assessments leave."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fishref._spec import NON_NEGATIVE
from fishref._tables import Columns
from fishref.analysis import History
from fishref.errors import FishrefError
from fishref.io.by_year import lines_of, read_by_year
from fishref.io.files import FilePath
from fishref.io.tables import read_table
from fishref.io.workbooks import R_FILES, choose, r_objects

if TYPE_CHECKING:
    import pandas as pd

# The lines of a Lowestoft index, after its title and its sex code. The first is total catch.
_INDEX = (
    None,
    "catch_n",
    "catch_weight",
    "weight",
    "natural_mortality",
    "maturity",
    "f_before",
    "m_before",
)
# File names in ICES TAF, and in SAM's input, the preferred first.
_FILES = {
    "numbers": ("natage", "ntable"),
    "f": ("fatage", "faytable"),
    "natural_mortality": ("natmort", "nm"),
    "weight": ("wstock", "sw"),
    "maturity": ("maturity", "mo", "mo_raw"),
    "catch_weight": ("wcatch", "cw"),
    "landed_weight": ("wlandings", "lw"),
    "catch_n": ("catage", "cn"),
    "landed_share": ("landfrac", "lf"),
    "f_before": ("propf", "pf"),
    "m_before": ("propm", "pm"),
}
_SLOTS = (
    "stock.n",
    "harvest",
    "m",
    "mat",
    "stock.wt",
    "catch.wt",
    "landings.wt",
    "landings.n",
    "discards.n",
    "m.spwn",
    "harvest.spwn",
)


def read_history(
    path: FilePath,
    *,
    plus_group: bool | None = None,
    tables: Mapping[str, FilePath] | None = None,
    columns: Mapping[str, str] | None = None,
    **options: Any,
) -> History:
    """An assessment's estimates by year and age. Its `notes` say how each was read.

    Parameters
    ----------
    path
        A table with a row for each year and age; an R file with an FLStock; a Lowestoft index
        file; or a folder of ICES TAF tables or of SAM's input files.
    plus_group
        Whether the last age is one. It is needed unless the files say.
    tables
        More files for `read_by_year`, by quantity: {"f": "faytable.csv"}. Lowestoft has no F.
    columns
        Headings by quantity, where a table's own are unusual or ambiguous.
    options
        Those of `read_table`.
    """
    path, extra = Path(path), {name: Path(file) for name, file in (tables or {}).items()}
    for name in extra.keys() - _FILES.keys():
        raise FishrefError(f'"{name}" is not one of {", ".join(_FILES)}.')
    fbar_ages, notes = None, list[str]()
    if path.is_dir() or is_index(path):
        frame, marked, notes = _joined(
            (_in_folder(path) if path.is_dir() else _in_index(path)) | extra, plus_group
        )
    elif extra:
        raise FishrefError(f"More tables go with a folder or a Lowestoft index, not with {path}.")
    elif stock := flstock_in(path, options.get("sheet")):
        frame, marked, fbar_ages = _from_flstock(stock, path)
    else:
        frame, marked = read_table(path, **options), None
    table = Columns(frame, columns)
    marked = table.ages()[1] or marked
    if plus_group is None and marked is None:
        raise FishrefError("Is the last age a plus group? Give --plus-group or --no-plus-group.")
    if None not in (plus_group, marked) and plus_group != marked:
        raise FishrefError(
            f"{path} says that its last age is {'' if marked else 'not '}a plus group."
        )
    history = History._from_columns(_with_landings(table, notes), bool(marked or plus_group))
    return attrs.evolve(history, fbar_ages=fbar_ages, notes=(*notes, *history.notes))


def is_index(path: Path) -> bool:
    """A Lowestoft index is a title, a sex code, and then the names of files."""
    if path.suffix.lower() not in (".dat", ".txt", ".idx", ".ind", ""):
        return False
    lines = [line for _, line in lines_of(path)]
    return (
        len(lines) > 6
        and lines[0].split()[0] in ("1", "2")
        and all(len(x.split()) == 1 and not x[0].isdigit() for x in lines[1:7])
    )


def _in_index(path: Path) -> dict[str, Path]:
    # These were written where case did not matter.
    beside = {file.name.casefold(): file for file in path.parent.iterdir()}
    listed = zip(
        _INDEX, (PureWindowsPath(line).name for _, line in lines_of(path)[1:]), strict=False
    )
    return {
        name: beside.get(file.casefold(), path.parent / file)
        for name, file in listed
        if name and file.strip("*")
    }


def _in_folder(folder: Path) -> dict[str, Path]:
    files = [
        x
        for part in ("", "data", "output")
        for x in sorted((folder / part).glob("*.*"))
        if x.suffix in (".csv", ".dat")
    ]
    found: dict[str, Path] = {}
    for name, stems in _FILES.items():
        matches = next(
            filter(None, ([x for x in files if x.stem.casefold() == stem] for stem in stems)), []
        )
        if len(matches) > 1:
            raise FishrefError(f"Both {matches[0]} and {matches[1]} could be {name}. Remove one.")
        found |= {name: matches[0]} if matches else {}
    if not found:
        raise FishrefError(f"{folder} has none of the usual files, such as natmort.csv or nm.dat.")
    return found


def _joined(
    files: Mapping[str, Path], plus_group: bool | None
) -> tuple[pd.DataFrame, bool | None, list[str]]:
    import pandas as pd

    grids: dict[str, Any] = {name: read_by_year(file) for name, file in files.items()}
    notes = [f"{name} is from {file.name}." for name, file in files.items()]
    oldest = max(grid.columns[-1] for grid in grids.values())
    marked = any(grid.attrs.get("plus_group") for grid in grids.values()) or None
    for name, grid in grids.items():
        last = grid.columns[-1]
        if last < oldest and (grid.attrs.get("plus_group") or plus_group):
            if name == "f":
                grids[name] = grid.reindex(columns=range(grid.columns[0], oldest + 1)).fillna(
                    dict.fromkeys(range(last + 1, oldest + 1), grid[last])
                )
                notes.append(f"F at age {last}+ is used for ages {last} to {oldest}.")
            else:
                # Its last age pools the others' older ages, so it stands for none of them.
                grids[name] = grid.drop(columns=last)
                notes.append(f"{name} ends at {last}+, so it has no values from age {last} on.")
    long = {
        name: grid.melt(ignore_index=False).set_index("age", append=True).value
        for name, grid in grids.items()
    }
    return pd.concat(long, axis=1).reset_index(), marked, notes


def _with_landings(table: Columns, notes: list[str]) -> Columns:
    """Settle the landed share and weight from whichever of their sources there are."""

    def get(name: str) -> Any:
        return table.numbers(name, NON_NEGATIVE)

    derived: dict[str, Any] = {}
    # SAM's file for the landed share sometimes holds the numbers landed.
    counted = (
        table.has("landed_share")
        and np.nanmax(get("landed_share"), initial=0) > 1
        and table.has("catch_n")
    )
    if counted or (table.has("landings_n") and not table.has("landed_share")):
        landed = get("landed_share" if counted else "landings_n")
        caught = landed + get("discards_n") if table.has("discards_n") else get("catch_n")
        derived["landed_share"] = np.divide(
            landed, caught, out=1 + 0 * caught, where=caught > 0
        ).round(12)
        notes.append("landed_share is the numbers landed over those caught.")
    if table.has("catch_weight") and not any(
        plain in table.plain_names() for plain in ("landed_weight", "landings_wt")
    ):
        derived["landed_weight"] = get("catch_weight")
    headings = table.headings | {name: name for name in derived}
    if "landings_wt" in table.plain_names():
        headings.setdefault("landed_weight", table.plain_names()["landings_wt"])
    return Columns(table.frame.assign(**derived), headings, table.source)


def flstock_in(path: Path, name: str | None) -> Any:
    """The chosen object of an R file, if that is an FLStock."""
    if path.suffix.lower() not in R_FILES:
        return None
    objects = r_objects(path)
    stocks = {
        key: x for key, x in objects.items() if hasattr(x, "stock.wt") and not hasattr(x, "columns")
    }
    return (
        stocks[choose(stocks, name, path)] if stocks and (name is None or name in stocks) else None
    )


def _from_flstock(stock: Any, path: Path) -> tuple[pd.DataFrame, bool, tuple[int, int] | None]:
    import pandas as pd

    slots = {name: getattr(stock, name) for name in _SLOTS}
    grid = slots["stock.wt"]
    if any(x.shape != (*grid.shape[:2], 1, 1, 1, 1) for x in slots.values()):
        raise FishrefError(
            f"{path}: an FLStock with several units, seasons, areas or iterations is not supported."
        )
    if (unit := str(np.ravel(slots["harvest"].attrs.get("units", "f"))[0])) != "f":
        raise FishrefError(f'{path}: harvest is in units of "{unit}", but must be F.')
    age, year = np.meshgrid(
        *(grid.coords[axis].to_numpy() for axis in grid.dims[:2]), indexing="ij"
    )
    frame = pd.DataFrame(
        {"year": year.ravel(), "age": age.ravel()}
        | {name: x.to_numpy().ravel() for name, x in slots.items()}
    )
    ranges = dict(
        zip(
            map(str, stock.range.coords[stock.range.dims[0]].to_numpy()),
            stock.range.to_numpy(),
            strict=True,
        )
    )
    fbar = ranges.get("minfbar", np.nan), ranges.get("maxfbar", np.nan)
    return (
        frame,
        bool(ranges.get("plusgroup", np.nan) >= 0),
        None if np.isnan(fbar).any() else (int(fbar[0]), int(fbar[1])),
    )
