"""The cells of a spreadsheet, and the objects in an R file."""

from __future__ import annotations

import bz2
import datetime
import gzip
import io
import lzma
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fishref._limits import CELLS, TABLE_BYTES, require_within
from fishref.errors import FishrefError, suggest
from fishref.io.files import FilePath, read_bytes

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
R_FILES = (".rds", ".rdata", ".rda")
_COMPRESSED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}


@contextmanager
def _parsing(path: FilePath, kind: str) -> Iterator[None]:
    """Other people's parsers raise whatever a damaged file makes them."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (FishrefError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in Rust is not an Exception.
        raise FishrefError(f"{path} cannot be read as {kind}: {error!s:.200}") from None


def choose(names: Collection[str], sheet: str | None, path: FilePath) -> str:
    """The named sheet or object, or the only one."""
    if sheet is None and len(names) == 1:
        return next(iter(names))
    if not names:
        raise FishrefError(f"{path} holds no table.")
    if sheet is None:
        raise FishrefError(f"{path} holds {', '.join(names)}. Choose one with --sheet, or sheet=.")
    found = [name for name in names if name.casefold() == str(sheet).casefold()]
    if not found:
        raise FishrefError(f'{path} has no "{sheet}". {suggest(sheet, names)}')
    return found[0]


def sheet_cells(path: FilePath, sheet: str | None) -> list[list[str]]:
    """A sheet's cells as text, from its first row on. A formula gives its last saved value."""
    from python_calamine import CalamineWorkbook

    data = read_bytes(path)
    with _parsing(path, "a spreadsheet"):
        if data.startswith(b"PK"):
            _check_size(zipfile.ZipFile(io.BytesIO(data)), path)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
        chosen = sheets[
            choose([name for name, cells in sheets.items() if cells.height], sheet, path)
        ]
        return [[as_text(cell) for cell in row] for row in chosen.to_python(skip_empty_area=False)]


def _check_size(archive: zipfile.ZipFile, path: FilePath) -> None:
    """A small file can unpack to a large one, or hold one far-off cell."""
    require_within(
        5 * TABLE_BYTES, sum(x.file_size for x in archive.infolist()), str(path), "bytes unpacked"
    )
    for name in archive.namelist():
        if "worksheets/" in name:
            filled = re.findall(
                rb'<(?:\w+:)?c [^>]*?r="([A-Z]+)(\d+)"[^>]*(?<!/)>', archive.read(name)
            )
            width = max((26 ** len(column) for column, _ in filled), default=0)
            require_within(
                10 * CELLS,
                width * max((int(row) for _, row in filled), default=0),
                str(path),
                "cells",
            )


def as_text(cell: Any) -> str:
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell).strip()


def r_objects(path: FilePath) -> dict[str, Any]:
    """The objects in an .rds or .RData file, by name. Nothing in them is run."""
    import rdata

    data = read_bytes(path)
    with _parsing(path, "an R file"):
        for mark, unpack in _COMPRESSED.items():
            if data.startswith(mark):
                data = unpack(io.BytesIO(data)).read(TABLE_BYTES + 1)
                require_within(TABLE_BYTES, len(data), str(path), "bytes or more unpacked")
        saved = data.startswith(b"RD")
        parsed = rdata.parser.parse_data(data, extension=".rda" if saved else ".rds")
        classes = {
            **rdata.conversion.DEFAULT_CLASS_MAP,
            "Date": _dates(86_400),
            "POSIXct": _dates(1),
        }
        objects = rdata.conversion.convert(parsed, classes, default_encoding="utf-8")
    return {str(name): x for name, x in objects.items()} if saved else {Path(path).stem: objects}


def _dates(seconds: int) -> Any:
    import pandas as pd

    def convert(values: Any, attributes: Any) -> Any:
        times = pd.to_datetime(values * seconds, unit="s", utc=True)
        return times.tz_convert(
            str(next(iter(attributes.get("tzone", [""]))) or "UTC")
        ).tz_localize(None)

    return convert
