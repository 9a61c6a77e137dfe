"""Tables, from any kind of file."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from fishref._limits import CELLS, ROWS, require_within
from fishref._spec import Choice
from fishref._spec.arguments import argument
from fishref.errors import FishrefError
from fishref.io.files import FilePath, decode, read_bytes
from fishref.io.workbooks import R_FILES, WORKBOOKS, choose, r_objects, sheet_cells

if TYPE_CHECKING:
    import pandas as pd

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null"}
_Row = tuple[int, list[str]]


def read_table(
    path: FilePath,
    *,
    sheet: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """A table from a text file, a spreadsheet or an R file, indexed so that errors can place a row.

    Text is split by commas, semicolons, tabs or spaces. A title above the header, empty rows and
    columns, and R's row numbers are passed over. `NA` is an empty cell, and `85%` is 0.85.

    Parameters
    ----------
    sheet
        The sheet, or the R object, if the file has several.
    decimal
        The decimal mark. It is needed only if a number such as 1,234 could be read both ways.
    encoding
        A text file's encoding. By default it is detected.
    """
    import pandas as pd

    if decimal is not None:
        argument(Choice(".", ","), decimal, "decimal")
    suffix, delimiter = Path(str(path)).suffix.lower(), ","
    if suffix in R_FILES:
        frames = {name: x for name, x in r_objects(path).items() if isinstance(x, pd.DataFrame)}
        table = frames[choose(frames, sheet, path)].rename(columns=str)
        table.index = pd.RangeIndex(1, len(table) + 1, name="row")
        table.attrs["source"] = Path(path).name
        return table
    if suffix in WORKBOOKS:
        rows = [(line, row) for line, row in enumerate(sheet_cells(path, sheet), 1) if any(row)]
    elif sheet is not None:
        raise FishrefError(f"{path} is text, so it has no sheets.")
    else:
        data = read_bytes(path)
        require_within(ROWS, max(data.count(b"\n"), data.count(b"\r")), str(path), "lines")
        require_within(CELLS, max(map(data.count, (b",", b";", b"\t"))), str(path), "cells")
        text = decode(data, path, encoding)
        delimiter = max(("\t", ";", ",", " "), key=lambda x: _fit(_rows(text[:50_000], x, path)))
        rows = _rows(text, delimiter, path)
    header, rows = _split_header(rows, path)
    cells = list(zip(*(row for _, row in rows), strict=True))
    mark = decimal or _decimal_mark(cells, delimiter, path)
    # A column with no heading may hold ages or years, but is of no use if it only counts the rows.
    counting = tuple(map(str, range(1, len(rows) + 1)))
    kept = [n for n, name in enumerate(header) if name or (any(cells[n]) and cells[n] != counting)]
    index = pd.Index([line for line, _ in rows], name="row" if suffix in WORKBOOKS else "line")
    table = pd.DataFrame({n: _column(cells[n], mark) for n in kept}, index)
    table.columns = pd.Index([header[n] for n in kept])
    table.attrs["source"] = Path(path).name
    return table


def _rows(text: str, delimiter: str, path: FilePath) -> list[_Row]:
    """The rows that hold anything, each with its line number."""
    if delimiter == " ":
        text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text).replace("\t", " ")
    text = re.sub(r"\Asep=.\n", "\n", text)  # Excel's hint.
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u200b", "")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise FishrefError(
            f"{path}, line {reader.line_num}: {error}. Is a quote left open?"
        ) from None
    return [(line, row) for line, row in rows if any(row)]


def _fit(rows: list[_Row]) -> int:
    """How well a delimiter fits: the number of rows that agree on a width above one."""
    widths = Counter(len(row) for _, row in rows if not row[0].startswith("#"))
    width, count = widths.most_common(1)[0] if widths else (0, 0)
    return count if width > 1 else 0


def _numbers_rows(body: list[_Row]) -> bool:
    """Could the first cells be R's row names? Else an unquoted decimal comma has split each row."""
    names = [row[0] for _, row in body]
    return len(set(names)) == len(names) and all(name.isdecimal() for name in names)


def _split_header(rows: list[_Row], path: FilePath) -> tuple[list[str], list[_Row]]:
    filled = Counter(sum(map(bool, row)) for _, row in rows)
    usual = filled.most_common(1)[0][0] if rows else 0
    start = next(
        (
            index
            for index, (_, row) in enumerate(rows[:-1])
            if sum(map(bool, row)) >= max(usual - 1, min(usual, 2)) and not row[0].startswith("#")
        ),
        None,
    )
    if start is None:
        raise FishrefError(f"{path} needs a header and at least one row.")
    (line, header), body = rows[start], rows[start + 1 :]
    if all(len(row) == len(header) + 1 and row[-1] for _, row in body) and _numbers_rows(body):
        # R's write.table gives its row names no heading.
        header = ["", *header]
    if header[0] and all(re.fullmatch(r"[-+\d.,]*", name) for name in header):
        raise FishrefError(f"{path}, line {line}: these are numbers, but the columns need names.")
    require_within(CELLS, len(header) * len(body), str(path), "cells")
    if re.fullmatch(
        r"(grand )?totals?:?|sum|mean|average", next(filter(None, body[-1][1])).casefold()
    ):
        raise FishrefError(
            f"{path}, line {body[-1][0]}: this is a total, not data. Delete the row."
        )
    for line, row in body:
        if any(row[len(header) :]) or any(header[len(row) :]):
            raise FishrefError(
                f"{path}, line {line}: {len(row)} cells, but the header has {len(header)}."
            )
        row[:] = row[: len(header)] + [""] * (len(header) - len(row))
    return header, body


def _digits(decimal: str) -> str:
    """A pattern for the digits before the decimal mark, which may be grouped in thousands."""
    group = "." if decimal == "," else ","
    return rf"(?:[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|\d+)"


def _decimal_mark(columns: list[tuple[str, ...]], delimiter: str, path: FilePath) -> str:
    cells = {cell.removesuffix("%") for column in columns for cell in set(column)}
    marked = {
        mark: [
            x for x in cells if re.fullmatch(rf"[-+]?{_digits(mark)}?[{mark}]\d+([eE][-+]?\d+)?", x)
        ]
        for mark in ".,"
    }
    # A mark before exactly three digits may group thousands instead.
    sure = [
        mark
        for mark, found in marked.items()
        if not all(re.fullmatch(r"[-+]?[1-9]\d{0,2}.\d{3}", x) for x in found)
    ]
    if len(sure) == 1:
        return sure[0]
    doubtful = marked[","] or (marked["."] if delimiter == ";" else [])
    if doubtful:
        raise FishrefError(
            f'{path}: the decimal mark is in doubt, as in "{min(doubtful)}". '
            'Settle it with --decimal, or decimal="," or ".".'
        )
    return "."


def _column(cells: tuple[str, ...], decimal: str) -> Any:
    """Numbers if every cell is one. Otherwise text, with its numbers in Python's spelling."""
    digits = _digits(decimal)
    number = re.compile(
        rf"[-+]?(?:{digits}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)? ?%?"
    )
    values: dict[str, Any] = {}
    for cell in set(cells):
        if cell.casefold() in _MISSING:
            values[cell] = float("nan")
        elif number.fullmatch(cell):
            plain = re.sub(rf"[^-+\deE{decimal}]", "", cell).replace(",", ".")
            values[cell] = float(plain) / (100 if cell.endswith("%") else 1)
        else:
            values[cell] = cell
    if all(isinstance(x, float) and x.is_integer() and abs(x) < 2**53 for x in values.values()):
        values = {cell: int(x) for cell, x in values.items()}
    return [values[cell] for cell in cells]
