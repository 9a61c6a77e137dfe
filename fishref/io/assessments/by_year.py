"""Files that each hold one quantity by year and age, alone or joined into one table."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from fishref._core.limits import require_table_within
from fishref._data import Columns
from fishref._data.cells import is_summary
from fishref._data.classes import age_in_heading
from fishref._data.columns import listed
from fishref._data.headings import quantity_of, split_unit
from fishref._notes import Note, detail, keeps_notes, note, reading
from fishref._spec import FINITE, NON_NEGATIVE
from fishref.errors import FishrefError
from fishref.io.assessments.lowestoft import (
    head_of,
    is_lowestoft,
    read_lowestoft,
    warn_if_mislabelled,
)
from fishref.io.assessments.missing_catch import NO_CATCH, OF_CATCH, note_of_missing_catch
from fishref.io.assessments.outputs import labelled, source_note
from fishref.io.files import FilePath, as_path
from fishref.io.tables.any_table import read_table, require_headings, require_table_options
from fishref.io.tables.selection import refuse_selection

if TYPE_CHECKING:
    import pandas as pd

# FLR's long tables have these columns, even where each holds one value.
_FLR_AXES = ("unit", "season", "area", "iter", "cohort")
_SEASONS = ("season", "step", "quarter")


@keeps_notes
def read_by_year(path: FilePath, **options: Any) -> pd.DataFrame:
    """One quantity, with a row for each year and a column for each age.

    Parameters
    ----------
    path
        A Lowestoft (CEFAS VPA) file in any layout, or any table that `read_table` takes: with
        years down and ages across, the reverse, or a row for each year and age.
    options
        Those of `read_table`.

    Returns
    -------
    pandas.DataFrame
        `attrs["notes"]` says how it was read and what was not used, and holds every warning. For
        a table, `attrs["plus_group"]` says whether the last age is marked with a "+".

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     path = Path(folder, "invented.csv")
    ...     _ = path.write_text("year,1,2,3+\\n2020,0.1,0.3,0.4\\n2021,0.1,0.2,0.3\\n")
    ...     f = read_by_year(path)
    >>> f.loc[2021].to_dict()
    {1: 0.1, 2: 0.2, 3: 0.3}
    """
    require_table_options(options, read_by_year)
    path = as_path(path)
    grid = _grid_in(path, options)
    kind = "a Lowestoft file" if is_lowestoft(path) else "a table"
    plus_group = bool(grid.attrs.get("plus_group"))
    source = source_note(path.name, kind, grid.index.tolist(), list(grid), plus_group)  # type: ignore[arg-type]
    grid.attrs["notes"] = (source, *grid.attrs["notes"])
    return grid


def _grid_in(path: Path, options: Mapping[str, Any], quantity: str | None = None) -> pd.DataFrame:
    """Years down, and ages across. `quantity` is what it is read as, if it is one among several."""
    if is_lowestoft(path):
        refuse_selection(options, f"{path} is a Lowestoft file")
        of_catch = (quantity or head_of(path).quantity) in OF_CATCH
        grid = read_lowestoft(path, options.get("encoding"), of_catch=of_catch)
    else:
        grid = _grid_of_table(path, options, quantity)
    coded = grid.to_numpy() == NO_CATCH
    if not coded.any():
        return grid
    notes = (*grid.attrs["notes"], note_of_missing_catch(path.name, grid.index[coded.any(axis=1)]))
    without = grid.mask(coded)
    without.attrs = grid.attrs | {"notes": notes}
    return without


def _grid_of_table(path: Path, options: Mapping[str, Any], quantity: str | None) -> pd.DataFrame:
    frame = require_headings(read_table(path, **options))
    table = Columns(frame)
    _require_no_seasons(table, path)
    if not (table.has("year") and table.has("age")):
        table = _lengthened(frame)
    years = table.whole("year")
    ages, plus_group = table.ages
    heading = _heading_of_values(table, path)
    table.require_distinct({"year": years, "age": ages})
    require_table_within(len(set(years)), len(set(ages)), str(path))

    values = table.numbers(heading, FINITE if quantity in OF_CATCH else NON_NEGATIVE)
    table.require(~(values < 0) | (values == NO_CATCH), heading, "is negative.")
    cells = table.frame[[]].assign(year=years, age=ages, value=values)
    grid = cells.pivot(index="year", columns="age", values="value")
    _, unit = split_unit(heading)
    notes = table.account(name_source=quantity is not None)
    grid.attrs = {"plus_group": plus_group, "unit": unit, "notes": notes}
    return grid


def _require_no_seasons(table: Columns, path: Path) -> None:
    for heading, column in table.frame.items():
        if str(heading).casefold() in _SEASONS and column.nunique() > 1:
            raise FishrefError(
                f'{path} has {column.nunique()} seasons, in the column "{heading}", but a history '
                "is by year. Sum F and M over the seasons, and give numbers as the year starts."
            )


def _heading_of_values(table: Columns, path: Path) -> str:
    """That of the one column that is left, once year and age are read."""
    others = [column.name for column in table.unused() if column.name != ""]
    candidates = [name for name in others if name not in _FLR_AXES]
    if len(candidates) != 1:
        raise FishrefError(
            f"{path} needs one column beside year and age, but has {len(others)}: {listed(others)}."
        )
    return str(candidates[0])


def _lengthened(frame: pd.DataFrame) -> Columns:
    """A row for each cell of a table with years or ages across."""
    source = frame.attrs["source"]
    notes = list(frame.attrs["notes"])
    summaries = [name for name in frame.columns if is_summary(name)]
    if summaries:
        notes.append(reading("unused_columns", f"Not used in {source}: {listed(summaries)}."))
    headings = [name for name in frame.columns if name not in summaries]
    # A column that served to choose the rows, such as that of the stock, is no age or year.
    chosen = [x for x in frame.attrs.get("chosen", ()) if quantity_of(x) not in ("year", "age")]
    headings = [name for name in headings if name not in chosen]

    key = _key_column(headings)
    labels = _labels_across([name for name in headings if name != key], source)
    years_across = all(re.fullmatch(r"\d{4}", label) for label in labels.values())
    stated = None if key is None else quantity_of(key)
    ages_down = stated == "age" or years_across
    down = "age" if ages_down else "year"
    across = "year" if ages_down else "age"

    row_labels: pd.Series[Any] | range
    if key is not None:
        row_labels = frame[key]
    elif years_across and frame.attrs.get("numbered"):
        # R writes a matrix's row names with no heading, so ages from 1 looked like row numbers.
        row_labels = range(1, len(frame) + 1)
        notes = [found for found in notes if found.code != "row_numbers"]
    else:
        raise FishrefError(f"{source} has no column of {down}s.")

    wide = frame[list(labels)].rename(columns=labels).assign(**{down: row_labels})
    if wide.columns.has_duplicates:
        raise FishrefError(f"{source} has two columns for one {across}.")
    long = wide.melt(down, var_name=across, ignore_index=False)
    long.attrs = frame.attrs | {"notes": tuple(notes)}
    table = Columns(long)
    if not stated and not ages_down:
        problem = 'is no year. Head the column "year" or "age".'
        table.require(table.whole("year") > 999, "year", problem)
    return table


def _key_column(headings: list[str]) -> str | None:
    """The column that names the rows: one headed year or age, one unheaded, or else the first."""
    for heading in headings:
        if quantity_of(heading) in ("year", "age"):
            return heading
    if "" in headings:
        return ""
    if headings and not age_in_heading(headings[0]):
        return headings[0]
    return None


def _labels_across(headings: list[str], source: str) -> dict[str, str]:
    """The year or age in each heading."""
    labels = {heading: age_in_heading(heading) for heading in headings}
    odd = [heading for heading, label in labels.items() if heading and label is None]
    if odd:
        raise FishrefError(
            f"{source} needs the columns year and age, or else years or ages across the top, but "
            f"has {listed(odd)}."
        )
    return {heading: label for heading, label in labels.items() if label}


class Joined(NamedTuple):
    # A row for each year and age, and a column for each file.
    frame: pd.DataFrame
    # True if any file marks a plus group. No file can say that there is none.
    plus_group: bool | None
    notes: list[Note]


def join_by_year(
    files: Mapping[str, Path],
    options: Mapping[str, Any],
    plus_group: bool | None,
    added_to: tuple[Path, int] | None = None,
) -> Joined:
    """The file of each quantity, as one table.

    `added_to` is the file and the oldest age of a history to which the table will be added.
    """
    import pandas as pd

    # A sheet or rows that the user names are the history's own.
    options = {name: value for name, value in options.items() if name not in ("sheet", "where")}
    grids = {name: _grid_in(file, options, name) for name, file in files.items()}
    notes = [detail("file_used", f"{name} is from {file.name}.") for name, file in files.items()]
    for name, grid in grids.items():
        notes += grid.attrs["notes"]
        notes += warn_if_mislabelled(files[name], name)

    oldest = max(int(grid.columns[-1]) for grid in grids.values())
    if added_to:
        history_file, own_oldest = added_to
        if oldest > own_oldest and plus_group:
            raise FishrefError(
                f"The tables go to age {oldest}, but {history_file} ends at {own_oldest}+."
            )
        oldest = own_oldest

    columns = {}
    for name, grid in grids.items():
        unit = grid.attrs.get("unit")
        heading = f"{name} ({unit})" if unit and unit != "%" else name
        if int(grid.columns[-1]) < oldest and (grid.attrs.get("plus_group") or plus_group):
            grid, explained = _with_younger_plus_group(name, grid, oldest)
            notes.append(explained)
        columns[heading] = grid.melt(ignore_index=False).set_index("age", append=True).value
    frame = labelled(pd.concat(columns, axis=1).reset_index())
    marked = any(grid.attrs.get("plus_group") for grid in grids.values())
    return Joined(frame, True if marked else None, notes)


def _with_younger_plus_group(
    name: str, grid: pd.DataFrame, oldest: int
) -> tuple[pd.DataFrame, Note]:
    """A grid whose plus group starts before the `oldest` age of the others."""
    first = int(grid.columns[0])
    last = int(grid.columns[-1])
    if name == "f":
        older = dict.fromkeys(range(last + 1, oldest + 1), grid[last])
        extended = grid.reindex(columns=range(first, oldest + 1)).fillna(older)
        text = f"F at age {last}+ is used for ages {last} to {oldest}."
        return extended, note("f_of_plus_group", text)
    # Its last age pools the others' older ages, so it stands for none of them.
    text = f"{name} ends at {last}+, so it has no values from age {last} on."
    return grid.drop(columns=last), detail("younger_plus_group", text)
