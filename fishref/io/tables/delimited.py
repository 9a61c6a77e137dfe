"""The rows of a text file."""

import csv
import io
import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from fishref._core.limits import CELLS, ROWS, require_within
from fishref._data.cells import read_number, tidy
from fishref._data.classes import read_class
from fishref._data.dates import looks_dated
from fishref.errors import FishrefError
from fishref.io.files import FilePath, decode, unpacked

# Among delimiters that fit equally well, the first is taken.
_DELIMITERS = "\t;, "
_SAMPLE_LETTERS = 50_000


class Row(NamedTuple):
    line: int
    cells: list[str]


class _Split(NamedTuple):
    # The rows that hold anything, with no spaces around their cells.
    rows: list[Row]
    # The rows in which quotes took in a line's end, or only a delimiter, with their cells uncut.
    quoted: list[Row]


def text_of(data: bytes, path: FilePath, encoding: str | None) -> str:
    """The text of a file that may be compressed, if it has not too many lines."""
    data = unpacked(data, path)
    # Lines are counted before they are decoded too, since that takes memory.
    require_within(ROWS, data.count(b"\n") or data.count(b"\r"), str(path), "lines")
    text = decode(data, path, encoding)
    require_within(ROWS, text.count("\n"), str(path), "lines")
    return text


def require_cells_within(text: str, delimiters: str, path: FilePath) -> None:
    """Count the cells before any is made. A run of spaces is one delimiter."""
    gaps = delimiters + "\n"
    count = sum(text.count(gap) for gap in gaps)
    if count > CELLS and " " in delimiters:
        is_gap = np.isin(np.arange(256), list(gaps.encode()))
        in_gap = is_gap[np.frombuffer(text.encode(errors="replace"), np.uint8)]
        # A cell ends wherever a gap starts.
        count = int(np.count_nonzero(in_gap[1:] > in_gap[:-1]))
    require_within(CELLS, count, str(path), "cells")


def split_rows(text: str, path: FilePath) -> tuple[list[Row], str]:
    """The rows that hold anything, and the delimiter that splits them."""
    text = re.sub(r"\Asep=.\n", "\n", tidy(text))  # Excel's hint.
    delimiter = _best_delimiter(text[:_SAMPLE_LETTERS], path)
    require_cells_within(text, " \t" if delimiter == " " else delimiter, path)
    split = _split(text, delimiter, path)
    if split.quoted:
        _refuse_stray_quotes(split, delimiter, path)
    return split.rows, delimiter


def _best_delimiter(sample: str, path: FilePath) -> str:
    fitted = {x: _fitting_rows(_split(sample, x, path).rows) for x in _DELIMITERS}
    if fitted["\t"] and re.search(r"[^\W\d]", "".join(fitted["\t"][0].cells)):
        # Tabs split even the header. Spaces would only seem better by splitting a title too.
        del fitted[" "]
    best = max(fitted, key=lambda delimiter: len(fitted[delimiter]))
    if not fitted[best] and any(line.count('"') % 2 for line in sample.split("\n")):
        # A stray quote may have left no rows alike. It is refused once the delimiter is known.
        return _best_delimiter(sample.replace('"', "'"), path)
    return best


def _split(text: str, delimiter: str, path: FilePath) -> _Split:
    if delimiter == " ":
        text = "\n".join(line.strip(" ") for line in text.replace("\t", " ").split("\n"))
    # With more lines after it, a quote that is left open on the last line shows as others do.
    reader = csv.reader(io.StringIO(text + "\n\n"), delimiter=delimiter, skipinitialspace=True)
    rows = []
    quoted = []
    line = 1
    try:
        for uncut in reader:
            cells = [cell.strip() for cell in uncut]
            if any(cells):
                rows.append(Row(line, cells))
            if reader.line_num > line or delimiter in uncut:
                quoted.append(Row(line, uncut))
            line = reader.line_num + 1
    except csv.Error as error:
        raise FishrefError(f"{path}, line {line}: {error}. Is a quote left open?") from None
    return _Split(rows, quoted)


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(len(row.cells) for row in rows)
    return max(widths, key=widths.__getitem__, default=0)


def _fitting_rows(rows: list[Row]) -> list[Row]:
    """The rows that a delimiter fits: those that agree on a width above one."""
    rows = [row for row in rows if not row.cells[0].startswith("#")]
    width = _usual_width(rows)
    return [row for row in rows if len(row.cells) == width > 1]


def _refuse_stray_quotes(split: _Split, delimiter: str, path: FilePath) -> None:
    """A quoted cell may hold several lines of words, but not what would be cells of the table."""
    width = _usual_width(split.rows)
    widest = max((len(row.cells) for row in split.rows), default=0)
    for line, cells in split.quoted:
        for cell in cells:
            two_dittos_side_by_side = cell == delimiter and len(cells) < widest
            if two_dittos_side_by_side or _is_between_dittos(cell, delimiter, width):
                raise FishrefError(
                    f"{path}, line {line}: a quote opens here, and takes in the cells after it. "
                    "If it is a ditto mark, write out the value that it stands for."
                )
            if _holds_rows(cell, delimiter, len(cells), width):
                raise FishrefError(
                    f"{path}, line {line}: a quote opens here, and takes in the rows after "
                    "it. Close it on this line, or delete it."
                )


def _is_between_dittos(cell: str, delimiter: str, width: int) -> bool:
    """Did each of the cell's quotes stand alone, with a row's worth of cells between them?"""
    if "\n" not in cell or cell.count(delimiter) < width - 1:
        return False
    if delimiter != " ":
        cell = cell.strip(" ")
    ends = (delimiter, "\n")
    return cell.startswith(ends) and cell.endswith(ends)


def _holds_rows(cell: str, delimiter: str, own_width: int, usual_width: int) -> bool:
    """Has a cell of several lines as many pieces as a row, and a value among them?"""
    if "\n" not in cell:
        return False
    pieces = [piece.strip(' "') for piece in re.split(f"[\n{delimiter}]", cell.strip())]
    if cell.count(delimiter) >= usual_width - 1:
        return any(map(_is_value, pieces))
    return "\n" in cell.strip() and len(pieces) >= own_width and any(map(_is_number, pieces))


def _is_number(text: str) -> bool:
    return any(read_number(text, decimal) is not None for decimal in ".,")


def _is_value(text: str) -> bool:
    if not re.search(r"\d", text):
        return False
    return _is_number(text) or read_class(text) is not None or looks_dated(text)
