"""The survey of an xls file, which comes before it is opened. Every workbook is invented."""

import io
import struct

import pytest
import xlwt

import fishref as fr
from fishref.io.tables import _xls_survey


def as_bytes(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_an_error_is_no_count_of_zero(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Lengths")
    rows = [["length", "2021-01-15", "2021-02-15"], [10, 5], [12, 9, 4], [14, 3, 2]]
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.row(1).set_cell_error(2, "#REF!")
    book.save(tmp_path / "a.xls")
    table = fr.io.read_table(tmp_path / "a.xls")
    assert [x.code for x in table.attrs["notes"]] == ["unreadable_cells"]
    with pytest.raises(fr.FishrefError, match="an error or an unsaved formula"):
        fr.fit.length_frequencies(table)


def test_the_cells_and_letters_are_counted_exactly(monkeypatch):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Texts")
    for row, text in enumerate(["é" * 9000, "鯖" * 9000, "", "cod", "鯖" * 9000]):
        sheet.write(row, 0, text)
    sheet.write_rich_text(5, 0, ["plain", ("bold", xlwt.easyfont("bold on"))])
    sheet.write(6, 0, "after")
    numbers = book.add_sheet("Numbers")
    for column in range(10):
        numbers.write(2, column, column)
    counted = {}
    monkeypatch.setattr(
        _xls_survey, "require_within", lambda limit, size, what, unit: counted.update({unit: size})
    )
    assert not _xls_survey.survey_xls(as_bytes(book), "a.xls")
    assert counted == {"cells": 7 * 1 + 3 * 10, "bytes unpacked": 27_000 + 3 + 9 + 5}


def test_a_workbook_in_small_sectors():
    """xlwt writes none so small, so this file system is laid out by hand."""
    end = 2**32 - 2
    header = bytearray(_xls_survey.XLS_MARK.ljust(512, b"\xff"))
    struct.pack_into("<H", header, 30, 9)
    # The directory's sector, the size below which a stream is small, and the small table's sector.
    struct.pack_into("<I4xII", header, 48, 1, 4096, 2)
    struct.pack_into("<I", header, 76, 0)

    def entry(name, first, size):
        return name.encode("utf-16-le").ljust(116, b"\0") + struct.pack("<IQ", first, size)

    sectors = [
        struct.pack("<4I", end, end, end, end),
        entry("Root Entry", 3, 128) + entry("Workbook", 1, 70),
        struct.pack("<2I", end, 0),
        b"b" * 64 + b"a" * 64,
    ]
    data = bytes(header) + b"".join(sector.ljust(512, b"\xff") for sector in sectors)
    assert _xls_survey._FileSystem(data).workbook() == b"a" * 64 + b"b" * 6
