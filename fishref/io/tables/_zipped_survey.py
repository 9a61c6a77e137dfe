"""The size that an xlsx or ods workbook would take in memory, found before it is opened.

A small file can unpack to a large one, hold one far-off cell, or repeat a cell or a text.
"""

import zipfile
from typing import Literal, TypeAlias
from xml.parsers import expat

from fishref._core.limits import CELLS, WORKBOOK_BYTES, require_table_within, require_within

# What the text in hand belongs to. In xlsx a cell is a "number" or a "reference" to a "shared"
# text; a number may come from a "formula", which should be followed by its saved "result". In ods
# there is only the "cell".
_Within: TypeAlias = Literal["", "number", "reference", "shared", "formula", "result", "cell"]

_CHUNK_BYTES = 2**22
_XLSX_CELL_TYPES: dict[str, _Within] = {"s": "reference", "n": "number"}
_XLSX_PARTS = ("worksheet", "styleSheet", "workbook", "theme", "chartSpace", "calcChain")


def survey_zipped(archive: zipfile.ZipFile, source: str) -> bool:
    """Refuse a workbook that is past a limit. Otherwise: has it errors, or unsaved formulas?"""
    unpacked_size = sum(part.file_size for part in archive.infolist())
    require_within(WORKBOOK_BYTES, unpacked_size, source, "bytes unpacked")
    survey = _Survey(source)
    # The shared texts come first, since the sheets refer to them.
    for part in sorted(archive.namelist(), key=lambda name: "sharedstrings" not in name.lower()):
        if not part.lower().endswith(".xml") or part.startswith(("META-INF", "docProps")):
            continue
        # Counting is far quicker than parsing, and stops a large dense sheet at once.
        require_within(CELLS, _count_values(archive, part), source, "cells")
        parser = expat.ParserCreate()
        parser.StartElementHandler = survey.enter
        parser.CharacterDataHandler = survey.read
        parser.buffer_text = True
        with archive.open(part) as file:
            parser.ParseFile(file)
    return survey.unreadable or survey.within in ("formula", "result")


def _count_values(archive: zipfile.ZipFile, part: str) -> int:
    count = 0
    with archive.open(part) as file:
        while chunk := file.read(_CHUNK_BYTES):
            count += chunk.count(b"<v>")
    return count


class _Survey:
    """Follows the XML of xlsx and ods, and stops at the first cell that passes a limit."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.within: _Within = ""
        self.unreadable = False
        # The last row and column of the cell in hand, which ods may repeat down and across.
        self.row = 0
        self.column = 0
        self.rows_repeated = 1
        self.columns_repeated = 1
        # The extent of this sheet so far, and the cells of the sheets that are held with it.
        self.height = 0
        self.width = 0
        self.earlier_cells = 0
        # The letters in all cells so far, and in each shared text.
        self.letters = 0
        self.shared_lengths: list[int] = []

    def enter(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if self.within == "result" or (self.within == "formula" and tag != "v"):
            self.unreadable = True  # A formula has ended with no saved value.
        if tag == "c":
            self._enter_xlsx_cell(attributes)
        elif tag in ("v", "is"):  # A value, or a text that is not shared.
            if self.within == "formula":
                self.within = "result"
            self._fill()
        elif tag == "f":
            if self.within == "number":
                self.within = "formula"
        elif tag == "row":
            self.row = int(attributes.get("r", self.row + 1))
            self.column = 0
        elif tag == "si":
            self.within = "shared"
            self.shared_lengths.append(0)
        elif tag == "sheetData":
            self._start_sheet()
        elif tag in _XLSX_PARTS:
            self.within = ""
        else:
            self._enter_ods(tag, attributes)

    def _enter_xlsx_cell(self, attributes: dict[str, str]) -> None:
        cell_type = attributes.get("t", "n")
        if cell_type == "e":  # An error, such as #REF!.
            self.unreadable = True
        self.within = _XLSX_CELL_TYPES.get(cell_type, "")
        address = attributes.get("r", "")
        letters = address.rstrip("0123456789")
        if letters:
            self.column = _column_number(letters)
            self.row = int(address[len(letters) :] or self.row)
        else:
            self.column += 1

    def _enter_ods(self, tag: str, prefixed: dict[str, str]) -> None:
        attributes = {name.rpartition(":")[2]: value for name, value in prefixed.items()}
        if tag == "table":
            # Every sheet of an ods file is in memory at once.
            self.earlier_cells += self.height * self.width
            self._start_sheet()
        elif tag == "table-row":
            self.rows_repeated = int(attributes.get("number-rows-repeated", 1))
            self.row += self.rows_repeated
            self.column = 0
        elif tag in ("table-cell", "covered-table-cell"):
            self.columns_repeated = int(attributes.get("number-columns-repeated", 1))
            self.column += self.columns_repeated
            self.within = "cell"
            if any("value" in name or name == "formula" for name in attributes):
                self._fill()
                self.read(attributes.get("string-value", ""))
        elif tag == "p" and self.within == "cell":
            self._fill()

    def _start_sheet(self) -> None:
        self.row = 0
        self.height = 0
        self.width = 0

    def _fill(self) -> None:
        """The cell in hand holds something, so the sheet reaches at least to it."""
        if self.row > self.height or self.column > self.width:
            self.height = max(self.row, self.height)
            self.width = max(self.column, self.width)
            require_table_within(self.height, self.width, self.source)
            cells = self.earlier_cells + self.height * self.width
            require_within(CELLS, cells, self.source, "cells")

    def read(self, text: str) -> None:
        if self.within == "result":
            self.within = ""
        elif self.within == "shared":
            self.shared_lengths[-1] += len(text)
        elif self.within == "cell":
            self.letters += len(text) * self.rows_repeated * self.columns_repeated
        elif self.within == "reference" and text.isdecimal():
            place = int(text)
            if place < len(self.shared_lengths):
                self.letters += self.shared_lengths[place]
        if self.letters > WORKBOOK_BYTES:
            require_within(WORKBOOK_BYTES, self.letters, self.source, "bytes unpacked")


def _column_number(letters: str) -> int:
    """A is 1, Z is 26 and AA is 27. Eight letters are already far past any limit."""
    number = 0
    for letter in letters[:8].upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number
