"""The rows of a text file."""

import csv
import io
import re
from collections import Counter
from typing import TypeAlias

import numpy as np

from fishref._core.limits import CELLS, ROWS, require_within
from fishref._data.cells import read_number, tidy
from fishref.errors import FishrefError
from fishref.io.files import FilePath, decode

# A line's number, and its cells.
Row: TypeAlias = tuple[int, list[str]]


def text_of(data: bytes, path: FilePath, encoding: str | None) -> str:
    require_within(ROWS, max(data.count(b"\n"), data.count(b"\r")), str(path), "lines")
    text = decode(data, path, encoding)
    require_within(ROWS, text.count("\n"), str(path), "lines")
    return text


def require_cells_within(text: str, delimiters: str, path: FilePath) -> None:
    """Count the cells before any is made. A run of spaces is one delimiter."""
    count = sum(map(text.count, delimiters + "\n"))
    if count > CELLS and " " in delimiters:
        gaps = np.isin(np.arange(256), list(f"{delimiters}\n".encode()))
        between = gaps[np.frombuffer(text.encode(errors="replace"), np.uint8)]
        count = int(np.count_nonzero(between[1:] > between[:-1]))
    require_within(CELLS, count, str(path), "cells")


def split_rows(text: str, path: FilePath) -> tuple[list[Row], str]:
    """The rows that hold anything, and the delimiter that splits them."""
    text = re.sub(r"\Asep=.\n", "\n", tidy(text))  # Excel's hint.
    fits = {x: _fitting(_rows(text[:50_000], x, path)) for x in "\t;, "}
    if fits["\t"] and re.search(r"[^\W\d]", "".join(fits["\t"][0])):
        # Tabs split even the header. Spaces would only seem better by splitting a title too.
        del fits[" "]
    delimiter = max(fits, key=lambda x: len(fits[x]))
    require_cells_within(text, " \t" if delimiter == " " else delimiter, path)
    rows = _rows(text, delimiter, path)
    if '"' in text:
        _refuse_swallowed_rows(rows, delimiter, path)
    return rows, delimiter


def _rows(text: str, delimiter: str, path: FilePath) -> list[Row]:
    if delimiter == " ":
        text = "\n".join(line.strip(" ") for line in text.replace("\t", " ").split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 1
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                rows.append((line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise FishrefError(f"{path}, line {line}: {error}. Is a quote left open?") from None
    return rows


def _fitting(rows: list[Row]) -> list[list[str]]:
    """The rows that a delimiter fits: those that agree on a width above one."""
    cells = [row for _, row in rows if not row[0].startswith("#")]
    width = Counter(map(len, cells)).most_common(1)[0][0] if cells else 0
    return [row for row in cells if len(row) == width > 1]


def _refuse_swallowed_rows(rows: list[Row], delimiter: str, path: FilePath) -> None:
    """A quoted cell may hold several lines of words, but not what would be a row."""
    for line, row in rows:
        for cell in row:
            if "\n" in cell:
                pieces = [x.strip(' "') for x in re.split(f"[\n{delimiter}]", cell)]
                numbers = (read_number(x, mark) for x in pieces for mark in ".,")
                if len(pieces) >= len(row) and any(x is not None for x in numbers):
                    raise FishrefError(
                        f"{path}, line {line}: a quote opens here, and takes in the rows after "
                        "it. Close it on this line, or delete it."
                    )
