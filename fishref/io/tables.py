"""Tables in text files."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from fishref._spec import Choice
from fishref._spec.arguments import argument
from fishref.errors import FishrefError
from fishref.io.files import FilePath, read_text

if TYPE_CHECKING:
    import pandas as pd

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null"}
_Row = tuple[int, list[str]]


def read_table(
    path: FilePath, *, decimal: Literal[".", ","] | None = None, encoding: str | None = None
) -> pd.DataFrame:
    """A table from a text file, indexed by line number so that errors can point at a line.

    Cells are split by commas, semicolons, tabs or spaces. A title above the header, empty rows and
    columns, and R's column of row names are passed over. `NA` is an empty cell, and `85%` is 0.85.

    Parameters
    ----------
    decimal
        The decimal mark. It is needed only if a number such as 1,234 could be read both ways.
    encoding
        The file's encoding, if it is not UTF-8 and has no byte-order mark.
    """
    import pandas as pd

    if decimal is not None:
        argument(Choice(".", ","), decimal, "decimal")
    text = read_text(path, encoding, "Save it as UTF-8 CSV, or give --encoding, as in cp1252.")
    delimiter = max(("\t", ";", ",", " "), key=lambda x: _fit(_rows(text[:50_000], x, path)))
    header, rows = _split_header(_rows(text, delimiter, path), path)
    index = pd.Index([line for line, _ in rows], name="line")
    cells = list(zip(*(row for _, row in rows), strict=True))
    mark = decimal or _decimal_mark(cells, delimiter, path)
    table = pd.DataFrame(
        {n: _column(cells[n], mark) for n, name in enumerate(header) if name}, index
    )
    table.columns = pd.Index([name for name in header if name])
    table.attrs["source"] = Path(path).name
    return table


def _rows(text: str, delimiter: str, path: FilePath) -> list[_Row]:
    """The rows that hold anything, each with its line number."""
    if delimiter == " ":
        text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text).replace("\t", " ")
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
    if all(re.fullmatch(r"[-+\d.,]*", name) for name in header):
        raise FishrefError(f"{path}, line {line}: these are numbers, but the columns need names.")
    if all(len(row) == len(header) + 1 and row[-1] for _, row in body):
        # R's write.table gives its row names no heading.
        header = ["", *header]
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
