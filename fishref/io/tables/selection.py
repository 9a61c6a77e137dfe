"""The one place that chooses a table's rows, and empties the cells that hold a code for no data."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from fishref._data import Columns
from fishref._data.cells import as_label, label_in_words
from fishref._data.classes import read_class
from fishref._data.columns import listed
from fishref._data.dates import looks_dated, year_of
from fishref._data.headings import quantity_of
from fishref._data.unused import as_numbers
from fishref._notes import Note, reading, warn, warning
from fishref._numerics import Mask
from fishref._wording import option, worded
from fishref.errors import FishrefError, suggest

if TYPE_CHECKING:
    import pandas as pd

# A column's heading, and a warning for a reader that uses that column.
_Doubt: TypeAlias = tuple[Hashable, Note]

_UNHEADED = re.compile(r"|X|V1|Unnamed: 0")
_SPAN = re.compile(r"(-?\d+(?:\.\d+)?) ?(?:-|:|\u2013|to) ?(-?\d+(?:\.\d+)?)")


def selected(table: pd.DataFrame, where: object, missing: object) -> pd.DataFrame:
    """The rows that `where` asks for, under their own labels, and without the `missing` codes."""
    if where is None and missing is None:
        return table
    if where is not None and not isinstance(where, Mapping):
        example = worded('{"species": "zander"}', r='list(species = "zander")')
        raise FishrefError(f"where must give values by their columns, as in {example}.")
    known = dict(table.attrs)
    source = known["source"]
    notes = []
    chosen = []
    doubts = list(known.get("doubts", ()))
    for name, wanted in (where or {}).items():
        before = table
        table, heading, found = _narrowed(table, str(name), _as_list(wanted), source)
        chosen.append(heading)
        notes.append(found)
        if quantity_of(heading) == "age":
            doubts += _old_ages_cut(before[heading], table[heading], source)
        for column, spellings in known.get("alike", ()):
            if column == heading and as_label(spellings[0]) in map(
                as_label, table[heading].unique()
            ):
                text = (
                    f'{source}: {" and ".join(spellings)} in "{heading}" are read as one number, '
                    "so the rows of both are kept. If they are codes, put a letter before each."
                )
                notes.append(warn("codes_as_numbers", text))
    table = table.copy()
    if codes := _codes_in(missing):
        found, in_doubt = _empty_cells(table, codes, source)
        notes.append(found)
        doubts += in_doubt
    for place in range(table.shape[1]):
        table.isetitem(place, _retyped(table.iloc[:, place]))  # type: ignore[arg-type]
    table.attrs = known | {"notes": (*known["notes"], *notes), "chosen": tuple(chosen)}
    if doubts:
        table.attrs["doubts"] = tuple(doubts)
    return table


def _old_ages_cut(before: pd.Series[Any], after: pd.Series[Any], source: str) -> list[_Doubt]:
    """Harmless in a fit to single fish, but not in a table of a whole stock."""

    def oldest(cells: pd.Series[Any]) -> float:
        ends = [_ends_of(as_label(cell)) for cell in cells.dropna().unique()]
        return max((x[1] for x in ends if x), default=0)

    if oldest(after) >= oldest(before):
        return []
    text = (
        f"The ages above {oldest(after):g} in {source} are left out, and are not added to a plus "
        "group, so their spawning and catch are lost. Keep all the older ages."
    )
    return [(before.name, warning("old_ages_cut", text))]


def refuse_selection(
    options: Mapping[str, Any], subject: str, names: Iterable[str] = ("where", "missing")
) -> None:
    """For an input that is no table. `subject` says what it is, as "cod.toml is a spec"."""
    for name in names:
        if _as_list(options.get(name)):
            raise FishrefError(
                f"{subject}, so {option(name)} does not apply: it is for one table. Leave it out."
            )


def _as_list(values: object) -> list[Any]:
    if values is None:
        return []
    if isinstance(values, range) and values.step == 1 and values:
        return [f"{values[0]}-{values[-1]}"]
    return (
        list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    )


def _narrowed(
    table: pd.DataFrame, name: str, wanted: list[Any], source: str
) -> tuple[pd.DataFrame, Any, Note]:
    """The table under one condition, the heading that it bore on, and a note."""
    columns = Columns(table)
    read: Callable[[object], float | str]
    asked = f"{name} is {' or '.join(label_in_words(as_label(x, fold=False)) for x in wanted)}"
    if columns.has(name):
        cells = columns[name]
        is_year = quantity_of(cells.name) == "year"
        read = _whole_year if is_year else as_label
    elif quantity_of(name) == "year" and (dates := _dates_in(columns)) is not None:
        cells = dates
        read = year_of
    elif quantity_of(name) == "year" and any(map(_is_dated, table.columns)):
        dated = np.array([_is_dated(x) for x in table.columns])
        kept = ~dated
        kept[dated] = _matching(table.columns[dated].to_series(), year_of, wanted, name, source)
        text = f"Kept the {(kept & dated).sum()} of {dated.sum()} dated columns where {asked}."
        return table.loc[:, kept], name, reading("columns_chosen", text)
    else:
        hint = suggest(name, map(str, table.columns))
        if name.endswith(("<", ">", "!")):
            hint = "Give the values to keep, or a span such as 30-200, and no comparison."
        raise FishrefError(f'{source} has no column "{name}" to choose rows by. {hint}')
    kept = _matching(cells, read, wanted, name, source)
    text = f"Kept the {kept.sum()} of {len(table)} rows where {asked}."
    return table[kept], cells.name, reading("rows_chosen", text)


def _whole_year(cell: object) -> float | str:
    label = as_label(cell)
    return label // 1 if isinstance(label, float) else label


def _is_dated(value: object) -> bool:
    return not math.isnan(year_of(value))


def _dates_in(table: Columns) -> pd.Series[Any] | None:
    """The column headed as dates; or row names that are years; or else the only dates."""
    if table.has("date"):
        return table["date"]
    row_names = table.frame.iloc[:, 0]
    if _UNHEADED.fullmatch(str(row_names.name)) and all(map(_is_dated, row_names.unique())):
        return row_names
    texts = [x for x in table.unused() if x.dtype.kind in "OM" and x.notna().any()]
    dated = [x for x in texts if all(map(looks_dated, x.dropna().iloc[:20]))]
    dated = [x for x in dated if _is_dated(x.dropna().iloc[0])]
    return dated[0] if dated and all(x.equals(dated[0]) for x in dated) else None


def _matching(
    cells: pd.Series[Any],
    read: Callable[[object], float | str],
    wanted: list[Any],
    name: str,
    source: str,
) -> Mask:
    """Marks the cells that have any of the wanted values. Each must be in some cell."""
    if not wanted:
        raise FishrefError(f"{option('where')} gives no value for {name}.")
    codes, distinct = cells.factorize()
    labels = [read(cell) for cell in distinct]
    # An empty cell has the code -1, and so takes the last.
    matches = np.zeros(len(labels) + 1, dtype=bool)
    for value in _spelled_out(wanted, labels):
        fits = _fits(value, labels)
        if not any(fits):
            shown = [as_label(x, fold=False) for x in distinct] if read is as_label else labels
            found = sorted({x for x in shown if x == x}, key=lambda x: (isinstance(x, str), x))
            raise FishrefError(
                f'{source} has no row where {name} is "{value}". The values found are: '
                f"{listed(map(label_in_words, found)) or 'none'}."
            )
        matches[:-1] |= fits
    return np.asarray(matches[codes])


def _spelled_out(wanted: list[Any], labels: list[float | str]) -> list[Any]:
    """Commas part values, unless a cell has them. R's 2014:2019 is a span, and may have gaps."""
    are_numbers = all(isinstance(x, int | float | np.integer) for x in wanted)
    if are_numbers and len(wanted) > 2 and np.all(np.diff(np.array(wanted, float)) == 1):
        return [f"{wanted[0]}-{wanted[-1]}"]
    values: list[Any] = []
    for value in wanted:
        is_list = isinstance(value, str) and as_label(value) not in labels
        values += value.split(",") if is_list else [value]
    return values


def _fits(value: object, labels: list[float | str]) -> list[bool]:
    label = as_label(value)
    span = _SPAN.fullmatch(label) if isinstance(label, str) and label not in labels else None
    if span:
        return [_is_within(x, float(span[1]), float(span[2])) for x in labels]
    return [x == label for x in labels]


def _ends_of(label: float | str) -> tuple[float, float] | None:
    return (label, label) if isinstance(label, float) else read_class(label)


def _is_within(label: float | str, low: float, high: float) -> bool:
    """A class such as 10-12 must be wholly within the span. Of 12+, only the 12 must."""
    ends = [x for x in _ends_of(label) or () if math.isfinite(x)]
    return bool(ends) and low <= min(ends) and max(ends) <= high


def _codes_in(missing: object) -> list[Any]:
    if isinstance(missing, Mapping):
        return [f"{name}={code}" for name, codes in missing.items() for code in _as_list(codes)]
    return _as_list(missing)


def _empty_cells(table: pd.DataFrame, codes: list[Any], source: str) -> tuple[Note, list[_Doubt]]:
    """Empty each cell that holds a code. One such as "age=99" is for that column alone."""
    everywhere = set()
    by_column = defaultdict(set)
    for code in codes:
        name, _, value = str(code).rpartition("=")
        if name:
            by_column[Columns(table)[name.strip()].name].add(as_label(value))
        else:
            everywhere.add(as_label(code))
    emptied = []
    sure: dict[float | str, Hashable] = {}
    may_be_real = []
    for place, heading in enumerate(table.columns):
        column = table.iloc[:, place]
        labels = everywhere | by_column[heading]
        if column.dtype.kind in "iuf":
            coded = column.isin([x for x in labels if isinstance(x, float)])
        else:
            coded = column.map(as_label).isin(labels)
        coded = coded.astype(bool)
        if coded.any():
            table.isetitem(place, column.mask(coded))  # type: ignore[arg-type]
            emptied.append(f'{coded.sum()} in "{heading}"')
            for code in everywhere.intersection(map(as_label, column[coded].unique())):
                if _is_among(code, column[~coded]):
                    may_be_real.append((heading, code))
                else:
                    sure.setdefault(code, heading)
    named = " or ".join(label_in_words(as_label(code, fold=False)) for code in codes)
    if not emptied:
        return reading("missing_codes", f"No cell of {source} is {named}."), []
    doubts: list[_Doubt] = []
    for heading, code in may_be_real:
        if len(emptied) > 1:
            written = label_in_words(code)
            remedy = option("missing", f"{sure.get(code, 'COLUMN')}={written}")
            text = (
                f'{source}: {written} is taken as no data in "{heading}" too, where it may be a '
                f"real value. To declare it for one column, give {remedy}."
            )
            doubts.append((heading, warning("real_value_emptied", text)))
    text = f"In {source}, {named} is taken as no data: {listed(emptied)}."
    return reading("missing_codes", text), doubts


def _is_among(code: float | str, cells: pd.Series[Any]) -> bool:
    """Is a code within the range of a column's other numbers, or only a step beyond it?"""
    others = np.unique(as_numbers(cells))
    if isinstance(code, str) or not len(others) or code < 0 <= others[0]:
        return False
    step = np.median(np.diff(others)) if len(others) > 1 else 1
    return bool(others[0] - step <= code <= others[-1] + step)


def _retyped(column: pd.Series[Any]) -> pd.Series[Any]:
    """As if the file had held only what is left, which may now be all numbers, or fewer levels."""
    if column.dtype.name == "category":
        return column.cat.remove_unused_categories()
    return column.infer_objects()
