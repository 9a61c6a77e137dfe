"""R's data frames, and its plain lists and matrices, as pandas tables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fishref._core.limits import require_table_within
from fishref._data.cells import as_label, is_missing, label_in_words, tidy
from fishref._data.columns import listed
from fishref._notes import Note, reading
from fishref._numerics import Array
from fishref.errors import FishrefError
from fishref.io.tables._r_values import RValues, as_floats, type_of

if TYPE_CHECKING:
    import pandas as pd
    from rdata.parser import RObject

_SECONDS_IN_DAY = 86_400
_NA_INTEGER64 = -(2**63)
_VECTORS = ("REAL", "INT", "LGL", "STR")
# The items of TropFishR's length frequencies, and those that may head a matrix's columns.
_LFQ = ("dates", "midLengths", "catch")
_TIMES = ("dates", "date", "years", "year")


class _Column(NamedTuple):
    heading: str
    # An array of NumPy's or of pandas's. None if the column holds no data, but code or raw bytes.
    values: Any


def as_frame(file: RValues, frame: RObject, notes: list[Note]) -> pd.DataFrame:
    """A data frame, with its rows numbered from 1. Row names are a last column, with no heading."""
    import pandas as pd

    rows = _row_count(file, frame)
    require_table_within(rows, len(frame.value), str(file.path))
    found = list(_columns(file, frame, rows))
    columns = [x for x in found if x.values is not None]
    require_table_within(rows, len(columns), str(file.path))
    row_names = file.texts(frame, "row.names")
    if row_names and row_names != [str(row) for row in range(1, rows + 1)]:
        columns.append(_Column("", np.array(row_names)))

    # Headings may repeat, so the columns go in by their places.
    by_place = {place: column.values for place, column in enumerate(columns)}
    table = pd.DataFrame(by_place, pd.RangeIndex(1, rows + 1, name="row"))
    table.columns = pd.Index([tidy(column.heading) for column in columns])

    notes = list(notes)
    not_data = [x.heading for x in found if x.values is None]
    if not_data:
        text = f"Not used in {file.path.name}: {listed(not_data)}."
        notes.append(reading("unused_columns", text))
    if any(file.is_a(x, "POSIXct") and not _zone(file, x) for x in frame.value):
        notes.append(reading("local_time", "Times with no zone are in this computer's, as in R."))
    table.attrs = {"source": file.path.name, "notes": tuple(notes)}
    return table


def is_plain(file: RValues, node: RObject) -> bool:
    """Is this a matrix, a named list of vectors and matrices, or TropFishR's lfq?"""
    items = file.items(node)
    if not items:
        return type_of(node) in _VECTORS and len(_shape(file, node)) == 2
    vectors = {name: x for name, x in items.items() if _is_vector(file, x)}
    if vectors.keys() >= set(_LFQ[1:]):
        return True
    is_flat = all(name in vectors or type_of(x) == "NILVALUE" for name, x in items.items())
    return is_flat and any(_shape(file, x)[0] > 1 for x in vectors.values())


def plain_as_frame(file: RValues, node: RObject, notes: list[Note]) -> pd.DataFrame:
    """What `is_plain`. Items that have not a value for each row are left, and named."""
    import pandas as pd

    items = file.items(node) or {"": node}
    vectors = {name: x for name, x in items.items() if _is_vector(file, x)}
    if vectors.keys() >= set(_LFQ):
        columns, used = _lfq_columns(file, vectors), list(_LFQ)
    else:
        columns, used = _list_columns(file, vectors)
    rows = len(columns[0].values)
    require_table_within(rows, len(columns), str(file.path))
    by_place = {place: column.values for place, column in enumerate(columns)}
    table = pd.DataFrame(by_place, pd.RangeIndex(1, rows + 1, name="row"))
    table.columns = pd.Index([tidy(column.heading) for column in columns])

    notes = list(notes)
    if unused := [name for name in items if name not in used]:
        notes.append(reading("unused_items", f"Not used in {file.path.name}: {listed(unused)}."))
    headless = columns[-1].heading == f"V{len(columns)}"
    table.attrs = {"source": file.path.name, "notes": tuple(notes), "headless": headless}
    return table


def _is_vector(file: RValues, node: RObject) -> bool:
    is_atomic = type_of(node) in _VECTORS and len(_shape(file, node)) <= 2
    return is_atomic or file.is_a(node, "POSIXlt")


def _shape(file: RValues, node: RObject) -> tuple[int, ...]:
    dim = file.attributes(node).get("dim")
    return (len(_values(file, node)),) if dim is None else tuple(map(int, dim.value))


def _lfq_columns(file: RValues, items: dict[str, RObject]) -> list[_Column]:
    """A row for each date and class. The catch has the classes down, and the dates across."""
    dates, lengths, catch = (_values(file, items[name]) for name in _LFQ)
    if len(catch) != len(lengths) * len(dates) or _shape(file, items["catch"])[0] != len(lengths):
        raise FishrefError(
            f"{file.path}: catch needs a row for each of the {len(lengths)} midLengths, and a "
            f"column for each of the {len(dates)} dates."
        )
    sample, size = np.divmod(np.arange(len(catch)), len(lengths))
    return [
        _Column("date", dates[sample]),
        _Column("length", lengths[size]),
        _Column("count", catch),
    ]


def _list_columns(file: RValues, items: dict[str, RObject]) -> tuple[list[_Column], list[str]]:
    """The columns, and the items that gave them. A matrix, or else most vectors, set the rows."""
    shapes = {name: _shape(file, x) for name, x in items.items()}
    matrices = [name for name, shape in shapes.items() if len(shape) == 2]
    lengths = Counter(shapes[x][0] for x in matrices or [x for x in shapes if shapes[x][0] > 1])
    rows = max(lengths, key=lengths.__getitem__, default=1)
    used = [name for name, shape in shapes.items() if shape[0] == rows]
    times = None
    if len(matrices) == 1:
        across = (shapes[matrices[0]][1],)
        times = next((x for x in _TIMES if shapes.get(x) == across and x not in used), None)

    columns = []
    for name in used:
        values = _values(file, items[name])
        if name not in matrices:
            columns.append(_Column(name, values))
            continue
        width = shapes[name][1]
        require_table_within(rows, width, str(file.path))
        axes = file.attributes(items[name]).get("dimnames")
        down, headings = ([], []) if axes is None else map(file.texts_in, axes.value)
        if times:
            headings = [label_in_words(as_label(x)) for x in _values(file, items[times])]
        if down and len(used) == 1:
            # R's table() names what its rows are.
            corner = file.texts(axes, "names")[:1] if axes else []
            columns.append(_Column("".join(corner), np.array(down)))
        headings = headings or [f"V{place}" for place in range(1, width + 1)]
        prefix = f"{name}." if len(matrices) > 1 else ""
        for place, heading in enumerate(headings):
            columns.append(_Column(prefix + heading, values[place * rows : (place + 1) * rows]))
    return columns, [*used, *filter(None, [times])]


def _row_count(file: RValues, frame: RObject) -> int:
    row_names = file.attributes(frame)["row.names"].value
    # R saves the row names 1 to n as NA and -n.
    return abs(int(row_names[1])) if np.ma.is_masked(row_names) else len(row_names)


def _columns(file: RValues, frame: RObject, rows: int, prefix: str = "") -> Iterator[_Column]:
    """A column that is itself a table or a matrix is spread out, and headed as R prints it."""
    for name, node in zip(file.texts(frame, "names"), frame.value, strict=True):
        heading = prefix + name
        if file.is_a(node, "data.frame"):
            yield from _columns(file, node, rows, prefix=f"{heading}.")
            continue
        values = _values(file, node)
        if values is None or len(values) == rows:
            yield _Column(heading, values)
        elif rows and len(values) % rows == 0 and "dim" in file.attributes(node):
            width = len(values) // rows
            require_table_within(rows, width, str(file.path))
            # R keeps a matrix column by column.
            for place, part in enumerate(_matrix_headings(file, node, width)):
                yield _Column(f"{heading}.{part}", values[place * rows : (place + 1) * rows])
        else:
            raise FishrefError(
                f'{file.path}: the column "{heading}" has {len(values)} values, but the table '
                f"has {rows} rows."
            )


def _matrix_headings(file: RValues, matrix: RObject, width: int) -> list[str]:
    axes = file.attributes(matrix).get("dimnames")
    names = file.texts_in(axes.value[-1]) if axes is not None else []
    return names if len(names) == width else [str(place) for place in range(1, width + 1)]


def _values(file: RValues, column: RObject) -> Any:
    import pandas as pd

    kind = type_of(column)
    classes = file.texts(column, "class")
    if kind == "STR":
        return _texts(file, column)
    if "POSIXlt" in classes:
        return _times_from_parts(file, column)
    if kind == "VEC":
        return np.fromiter(map(file.value, column.value), object, len(column.value))
    if "Date" in classes:
        days = np.floor(as_floats(column.value))
        return pd.to_datetime(days * _SECONDS_IN_DAY, unit="s").array
    if "POSIXct" in classes:
        return _times(as_floats(column.value), _zone(file, column))
    if "integer64" in classes:
        # The package bit64 keeps the bits of each integer in a real number.
        integers = column.value.view(np.int64)
        return np.where(integers == _NA_INTEGER64, np.nan, integers)
    if kind == "REAL":
        return as_floats(column.value)
    if kind in ("INT", "LGL") and "factor" not in classes:
        array = pd.arrays.IntegerArray if kind == "INT" else pd.arrays.BooleanArray
        return array(np.ma.getdata(column.value), np.ma.getmaskarray(column.value))
    return file.value(column)


def _texts(file: RValues, column: RObject) -> Any:
    import pandas as pd

    # Most texts are repeated, so each is read once.
    read: dict[bytes | None, str | None] = {None: None}
    for cell in column.value:
        if cell.value not in read:
            text = tidy(file.value(cell)).strip()
            read[cell.value] = None if is_missing(text) else text
    return pd.array([read[cell.value] for cell in column.value], "string")


def _zone(file: RValues, column: RObject) -> str:
    return next(iter(file.texts(column, "tzone")), "")


def _times(seconds: Array, zone: str) -> Any:
    """Seconds since 1970, as the clock showed them in the zone, or else on this computer."""
    import pandas as pd
    from dateutil.tz import tzlocal

    times = pd.to_datetime(seconds, unit="s", utc=True)
    return times.tz_convert(zone or tzlocal()).tz_localize(None).array


def _times_from_parts(file: RValues, column: RObject) -> Any:
    """What strptime makes: a list of the clock's parts, with years from 1900 and months from 0."""
    import pandas as pd

    parts = file.items(column)
    clock = {
        "year": as_floats(parts["year"].value) + 1900,
        "month": as_floats(parts["mon"].value) + 1,
        "day": as_floats(parts["mday"].value),
        "hour": as_floats(parts["hour"].value),
        "minute": as_floats(parts["min"].value),
        "second": as_floats(parts["sec"].value),
    }
    return pd.to_datetime(pd.DataFrame(clock), errors="coerce").array
