"""The cells of a spreadsheet."""

import datetime
import io
import zipfile
from pathlib import Path
from typing import Any

from fishref._data.cells import tidy
from fishref._notes import Note, note
from fishref.io.files import choose, others_in, parsing, read_bytes
from fishref.io.tables.workbook_size import survey_workbook

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")


def sheet_rows(
    path: Path, sheet: str | None
) -> tuple[list[tuple[int, list[str | float]]], list[Note], bool]:
    """The numbered rows that hold anything; notes; and whether any cell has no value to give.

    A formula gives its last saved value. An error such as #REF! gives an empty cell.
    """
    from python_calamine import CalamineWorkbook

    data = read_bytes(path)
    with parsing(path, "a spreadsheet"):
        zipped = zipfile.is_zipfile(io.BytesIO(data))
        unreadable = zipped and survey_workbook(zipfile.ZipFile(io.BytesIO(data)), str(path))
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [name for name in book.sheet_names if book.get_sheet_by_name(name).height]
        name = choose(names, sheet, path)
        cells = book.get_sheet_by_name(name)
        rows = enumerate(cells.to_python(), (cells.start or (0, 0))[0] + 1)
        tidied = ((line, list(map(_cell, row))) for line, row in rows if row.count("") < len(row))
        filled = [x for x in tidied if x[1].count("") < len(x[1])]
    lost = f"{path.name} has errors, or formulas with no saved value, which are read as empty."
    notes = others_in(path, names, name)
    if unreadable:
        notes.append(note("unreadable_cells", lost))
    return filled, notes, unreadable


def _cell(cell: Any) -> str | float:
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    return cell if isinstance(cell, float) else " ".join(tidy(str(cell)).split())
