"""R's data frames, as pandas tables."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fishref._core.limits import require_table_within
from fishref._data.cells import is_missing, tidy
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
