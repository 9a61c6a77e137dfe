"""One quantity by year and age: a Lowestoft file, or a table that is wide or long."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fishref._limits import CELLS, require_within
from fishref._spec import NON_NEGATIVE
from fishref._tables import Columns
from fishref.errors import FishrefError
from fishref.io.files import FilePath, decode, read_bytes
from fishref.io.tables import read_table

if TYPE_CHECKING:
    import pandas as pd


def lines_of(path: FilePath) -> list[tuple[int, str]]:
    """The lines after a Lowestoft file's title that hold anything. Titles have any encoding."""
    data = read_bytes(path)
    text = decode(data, path, None if b"\0" in data else "latin-1")
    lines = enumerate(text.replace("\x1a", "").split("\n")[1:], 2)
    return [(number, line.strip()) for number, line in lines if line.strip(" \t,")]


def _is_lowestoft(path: FilePath) -> bool:
    if Path(path).suffix.lower() not in (".dat", ".txt", ""):
        return False
    counts = [len(re.findall(r"(?:^|[\s,])\d+(?=$|[\s,])", line)) for _, line in lines_of(path)[:4]]
    return len(counts) == 4 and counts[3] < min(counts[1:3])


def read_by_year(path: FilePath, **options: Any) -> pd.DataFrame:
    """One quantity, with a row for each year and a column for each age.

    The file is a Lowestoft (CEFAS VPA) file in any layout, or any table that `read_table` takes,
    with its `options`: years down and ages across, the reverse, or a row for each year and age.
    `attrs["plus_group"]` says whether the last age is marked with a "+".
    """
    if Path(path).suffix.lower() == ".dat" or _is_lowestoft(path):
        return _lowestoft(path)
    frame = read_table(path, **options)
    table = Columns(frame)
    if not (table.has("year") and table.has("age")):
        first = frame.columns[0]
        across_years = all(re.fullmatch(r"X?\d{4}", str(name)) for name in frame.columns[1:])
        down, across = ("age", "year") if across_years else ("year", "age")
        long = frame.rename(columns={first: down}).melt(down, var_name=across, ignore_index=False)
        long[across] = long[across].astype(str).str.replace(r"(?i)^(x|age)[ _.]?", "", regex=True)
        long.attrs = frame.attrs
        table = Columns(long)
    others = [
        name
        for name in table.frame.columns
        if name not in ("", table["year"].name, table["age"].name)
    ]
    if len(others) != 1:
        raise FishrefError(f"{path} needs one column beside year and age, but has {len(others)}.")
    years, (ages, plus) = table.whole("year"), table.ages()
    table.require_distinct({"year": years, "age": ages})
    cells = table.frame.assign(year=years, age=ages, value=table.numbers(others[0], NON_NEGATIVE))
    wide = cells.pivot(index="year", columns="age", values="value")
    wide.attrs = {"plus_group": plus}
    return wide


def _lowestoft(path: FilePath) -> pd.DataFrame:
    import pandas as pd

    lines = lines_of(path)
    if len(lines) < 5:
        raise FishrefError(
            f"{path} is too short for a Lowestoft file: a title, four lines, then data."
        )

    def numbers(line: tuple[int, str], first: int | None = None) -> list[float]:
        words = re.split(r"[\s,]+", line[1].strip(" \t,"))[:first]
        for word in words:
            if not re.fullmatch(
                r"\d{1,4}" if first else r"(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?|NA", word
            ):
                raise FishrefError(
                    f'{path}, line {line[0]}: "{word:.20}" is not a number, zero or more.'
                )
        if len(words) < (first or 0):
            raise FishrefError(f"{path}, line {line[0]}: needs a first and a last value.")
        return [np.nan if word == "NA" else float(word) for word in words]

    years, ages = (
        range(int(low), int(high) + 1) for low, high in (numbers(line, 2) for line in lines[1:3])
    )
    layouts = {1: (len(years), len(ages)), 2: (1, len(ages)), 3: (1, 1), 5: (len(years), 1)}
    shape = layouts.get(int(numbers(lines[3], 1)[0]))
    if shape is None or not years or not ages:
        raise FishrefError(
            f"{path}, lines 3 to 5: need rising years, rising ages, and a layout of 1, 2, 3 or 5."
        )
    require_within(CELLS, len(years) * len(ages), str(path), "cells")
    rows = [numbers(line) for line in lines[4:]]
    for (line, _), row in zip(lines[4:], rows, strict=True):
        if len(row) != shape[1]:
            raise FishrefError(
                f"{path}, line {line}: {len(row)} values, but the header calls for {shape[1]}."
            )
    # Some files repeat for each year the one row that their layout calls for.
    if len(rows) != shape[0] and not (shape[0] == 1 and all(row == rows[0] for row in rows)):
        raise FishrefError(f"{path} has {len(rows)} rows, but its header calls for {shape[0]}.")
    cells = np.broadcast_to(rows[: shape[0]], (len(years), len(ages)))
    return pd.DataFrame(cells, pd.Index(years, name="year"), pd.Index(ages, name="age"), copy=True)
