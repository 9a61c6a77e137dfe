"""The cells of a spreadsheet."""

import datetime
import io
import zipfile
from pathlib import Path
from typing import NamedTuple, TypeAlias

from fishref._data.cells import tidy
from fishref._notes import Note, note
from fishref.io.files import choose, others_in, parsing, read_bytes, unpacked
from fishref.io.tables._xls_survey import XLS_MARK, survey_xls
from fishref.io.tables._zipped_survey import survey_zipped

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")

Cell: TypeAlias = str | float


class Sheet(NamedTuple):
    # The rows that hold anything, by their numbers.
    rows: dict[int, list[Cell]]
    notes: list[Note]
    # Whether any cell of the workbook has no value to give.
    unreadable: bool


def read_sheet(path: Path, sheet: str | None) -> Sheet:
    """A formula gives its last saved value. An error such as #REF! gives an empty cell."""
    from python_calamine import CalamineWorkbook

    data = unpacked(read_bytes(path), path)
    with parsing(path, "a spreadsheet"):
        unreadable = _survey(data, str(path))
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [name for name in book.sheet_names if book.get_sheet_by_name(name).height]
        name = choose(names, sheet, path)
        grid = book.get_sheet_by_name(name)
        rows_above, _ = grid.start or (0, 0)
        rows = {}
        for number, row in enumerate(grid.to_python(), rows_above + 1):
            # Empty rows may be many, so they are passed over before any cell is tidied.
            if row.count("") == len(row):
                continue
            cells = [_cell(value) for value in row]
            if cells.count("") < len(cells):
                rows[number] = cells
    notes = others_in(path, names, name)
    if unreadable:
        text = f"{path.name} has errors, or formulas with no saved value, which are read as empty."
        notes.append(note("unreadable_cells", text))
    return Sheet(rows, notes, unreadable)


def _survey(data: bytes, source: str) -> bool:
    """Refuse a workbook that is past a limit. Otherwise: has any cell no value to give?"""
    if data.startswith(XLS_MARK):
        return survey_xls(data, source)
    if zipfile.is_zipfile(io.BytesIO(data)):
        return survey_zipped(zipfile.ZipFile(io.BytesIO(data)), source)
    if data.startswith(b"PK") or not data:
        raise ValueError("it is truncated")
    # Databases often export text or a web page, and name it .xls.
    if data.lstrip().startswith(b"<"):
        raise ValueError("it is a web page or XML. Open it in a spreadsheet, and save it as xlsx")
    raise ValueError("it is not xlsx, xls or ods. If it is text, end its name in .txt")


def _cell(value: object) -> Cell:
    if isinstance(value, float):
        return value
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    return " ".join(tidy(str(value)).split())
