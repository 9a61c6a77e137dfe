"""The cells of a spreadsheet."""

from __future__ import annotations

import datetime
import io
import zipfile
from pathlib import Path
from typing import Any

from fishref._data.cells import tidy
from fishref.io.files import choose, others_in, parsing, read_bytes
from fishref.io.workbook_size import require_workbook_within

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")


def sheet_rows(
    path: Path, sheet: str | None
) -> tuple[list[tuple[int, list[str | float]]], list[str]]:
    """The numbered rows that hold anything, and notes. A formula gives its last saved value."""
    from python_calamine import CalamineWorkbook

    data = read_bytes(path)
    with parsing(path, "a spreadsheet"):
        if zipfile.is_zipfile(io.BytesIO(data)):
            require_workbook_within(zipfile.ZipFile(io.BytesIO(data)), str(path))
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [name for name in book.sheet_names if book.get_sheet_by_name(name).height]
        name = choose(names, sheet, path)
        cells = book.get_sheet_by_name(name)
        rows = enumerate(cells.to_python(), (cells.start or (0, 0))[0] + 1)
        tidied = ((line, list(map(_cell, row))) for line, row in rows if row.count("") < len(row))
        return [x for x in tidied if x[1].count("") < len(x[1])], others_in(path, names, name)


def _cell(cell: Any) -> str | float:
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    return cell if isinstance(cell, float) else " ".join(tidy(str(cell)).split())
