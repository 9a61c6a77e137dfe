"""The size that an xls workbook would take in memory, found before it is opened.

Every sheet is held at once, with a place for each cell up to its furthest. The file is a small file
system (Microsoft's [MS-CFB]), in which the workbook is one stream of records ([MS-XLS]). Each
record is its type, its length and its content.
"""

import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fishref._core.limits import CELLS, WORKBOOK_BYTES, require_table_within, require_within

XLS_MARK = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"

_FORMULA = 0x0006
_END = 0x000A
_PASSWORD = 0x002F
_CONTINUED = 0x003C
_SHEET = 0x0085
_RUN_OF_NUMBERS = 0x00BD
_SHARED_TEXTS = 0x00FC
_SHARED_TEXT_CELL = 0x00FD
_DIMENSIONS = 0x0200
_BOOLEAN_OR_ERROR = 0x0205
# Each of these starts with its row and column. The last four are numbers and texts of their own.
_CELLS = {_FORMULA, _RUN_OF_NUMBERS, _SHARED_TEXT_CELL, _BOOLEAN_OR_ERROR}
_CELLS |= {0x0203, 0x027E, 0x0204, 0x00D6}
_TWO_SHORTS = struct.Struct("<HH")

_ENTRY_BYTES = 128
_SMALL_SECTOR_BYTES = 64


class _Sheet(NamedTuple):
    cells: int
    shared_letters: int
    has_errors: bool


def survey_xls(data: bytes, source: str) -> bool:
    """Refuse a workbook that is past a limit. Otherwise: has it errors, such as #REF!?"""
    stream = _FileSystem(data).workbook()
    sheet_starts = []
    shared_texts: list[bytes] = []
    in_shared_texts = False
    for kind, content in _records(stream, 0):
        if kind == _PASSWORD:
            raise ValueError("it is protected by a password")
        if kind == _SHEET:
            sheet_starts.append(_integer(content, 0))
        if kind != _CONTINUED:
            in_shared_texts = kind == _SHARED_TEXTS
        if in_shared_texts:
            shared_texts.append(content)
    text_lengths = _text_lengths(shared_texts)

    cells = 0
    letters = 0
    has_errors = False
    for start in sheet_starts:
        sheet = _survey_sheet(stream, start, text_lengths, source)
        cells += sheet.cells
        letters += sheet.shared_letters
        has_errors |= sheet.has_errors
        require_within(CELLS, cells, source, "cells")
        require_within(WORKBOOK_BYTES, letters, source, "bytes unpacked")
    return has_errors


def _survey_sheet(stream: bytes, start: int, text_lengths: list[int], source: str) -> _Sheet:
    height = 0
    width = 0
    letters = 0
    has_errors = False
    for kind, content in _records(stream, start):
        if kind == _DIMENSIONS and len(content) == 14:
            # The parser sets aside memory for the size that a sheet claims.
            _, rows, _, columns = struct.unpack_from("<IIHH", content)
            require_table_within(rows, columns, source)
        if kind not in _CELLS:
            continue
        row, column = _TWO_SHORTS.unpack_from(content)
        if kind == _RUN_OF_NUMBERS:
            column = _integer(content[-2:], 0)
        elif kind == _SHARED_TEXT_CELL:
            place = _integer(content, 6)
            letters += text_lengths[place] if place < len(text_lengths) else 0
        elif kind == _BOOLEAN_OR_ERROR:
            has_errors |= content[7] == 1
        elif kind == _FORMULA:
            # A result that is no number ends in these two bytes, and starts with its type.
            has_errors |= content[12:14] == b"\xff\xff" and content[6] == 2
        if row >= height:
            height = row + 1
        if column >= width:
            width = column + 1
    require_table_within(height, width, source)
    return _Sheet(height * width, letters, has_errors)


def _records(stream: bytes, start: int) -> Iterator[tuple[int, bytes]]:
    """The type and content of each record of a sheet, or of the part before the sheets."""
    while start + 4 <= len(stream):
        kind, length = _TWO_SHORTS.unpack_from(stream, start)
        if kind == _END:
            return
        start += 4 + length
        yield kind, stream[start - length : start]


def _text_lengths(records: list[bytes]) -> list[int]:
    """The letters in each shared text. One text may run on from a record into the next."""
    remaining = iter(records)
    record = next(remaining, b"")
    at = 8  # The table starts with two counts.
    lengths = []
    while record:
        if at >= len(record):
            at -= len(record)
            record = next(remaining, b"")
            continue
        letters = _integer(record, at, 2)
        flags = _integer(record, at + 2, 1)
        at += 3
        lengths.append(letters)
        bytes_after = 0
        if flags & 8:  # Changes of font follow the letters,
            bytes_after += 4 * _integer(record, at, 2)
            at += 2
        if flags & 4:  # and then a guide to pronunciation.
            bytes_after += _integer(record, at, 4)
            at += 4
        while record:
            letter_bytes = 2 if flags & 1 else 1
            in_this_record = min(letters, (len(record) - at) // letter_bytes)
            at += in_this_record * letter_bytes
            letters -= in_this_record
            if not letters:
                break
            # The next record says again how wide its letters are.
            record = next(remaining, b"")
            flags = _integer(record, 0, 1)
            at = 1
        at += bytes_after
    return lengths


def _integer(data: bytes, start: int, size: int = 4) -> int:
    return int.from_bytes(data[start : start + size], "little")


def _integers(data: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)


def _chain(first: int, next_sectors: Sequence[int]) -> list[int]:
    """A stream's sectors, in order. Its end is marked by a number beyond every sector's."""
    chain: list[int] = []
    sector = first
    while sector < len(next_sectors):
        if len(chain) == len(next_sectors):
            raise ValueError("it is damaged")
        chain.append(sector)
        sector = next_sectors[sector]
    return chain


class _FileSystem:
    """A header, and then sectors of one size. A table gives the sector that follows each."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._sector_bytes = 4096 if _integer(data, 30, 2) == 12 else 512
        self._sector_count = len(data) // self._sector_bytes
        table = b"".join(map(self._sector, self._sectors_of_table()))
        self._next_sectors = _integers(table)[: self._sector_count]

    def _sector(self, number: int) -> bytes:
        start = (number + 1) * self._sector_bytes
        return self._data[start : start + self._sector_bytes]

    def _sectors_of_table(self) -> list[int]:
        """The header lists the first 109. Each further list ends with the sector of the next."""
        sectors = list(_integers(self._data[76:512]))
        further = _integer(self._data, 68)
        while further < self._sector_count and len(sectors) < self._sector_count:
            *more, further = _integers(self._sector(further))
            sectors += more
        return sectors

    def _stream(self, first: int) -> bytes:
        return b"".join(map(self._sector, _chain(first, self._next_sectors)))

    def workbook(self) -> bytes:
        directory = self._stream(_integer(self._data, 48))
        entries: dict[str, bytes] = {}
        for start in range(0, len(directory), _ENTRY_BYTES):
            entry = directory[start : start + _ENTRY_BYTES]
            name = entry[:64].decode("utf-16-le", "replace").partition("\0")[0]
            entries.setdefault(name.casefold(), entry)
        if "encryptedpackage" in entries:
            raise ValueError("it is protected by a password")
        # Excel 95 called it "Book".
        book = entries.get("workbook") or entries.get("book")
        if book is None:
            raise ValueError("it holds no workbook")
        first = _integer(book, 116)
        size = _integer(book, 120)
        if size >= _integer(self._data, 56):
            return self._stream(first)[:size]
        return self._small_stream(first, root=directory[:_ENTRY_BYTES])[:size]

    def _small_stream(self, first: int, root: bytes) -> bytes:
        """Small streams have small sectors, with a table of their own, within the root's stream."""
        container = self._stream(_integer(root, 116))
        next_sectors = _integers(self._stream(_integer(self._data, 60)))
        starts = [sector * _SMALL_SECTOR_BYTES for sector in _chain(first, next_sectors)]
        return b"".join(container[start : start + _SMALL_SECTOR_BYTES] for start in starts)
