"""The size that a workbook would take in memory, found before it is opened.

A small file can unpack to a large one, hold one far-off cell, or repeat a cell or a text.
"""

import zipfile
from xml.parsers import expat

from fishref._core.limits import CELLS, TABLE_BYTES, require_table_within, require_within

_UNPACKED = 5 * TABLE_BYTES


def survey_workbook(archive: zipfile.ZipFile, name: str) -> bool:
    """Refuse a workbook that is past a limit. Otherwise: has it errors, or unsaved formulas?"""
    require_within(_UNPACKED, sum(x.file_size for x in archive.infolist()), name, "bytes unpacked")
    survey = _Survey(name)
    # The shared texts come first, since the sheets refer to them.
    for part in sorted(archive.namelist(), key=lambda x: "sharedstrings" not in x.lower()):
        if part.lower().endswith(".xml") and not part.startswith(("META-INF", "docProps")):
            # Counting is far quicker than parsing, and stops a large dense sheet at once.
            with archive.open(part) as file:
                values = sum(x.count(b"<v>") for x in iter(lambda: file.read(2**22), b""))
            require_within(CELLS, values, name, "cells")
            parser = expat.ParserCreate()
            parser.StartElementHandler, parser.CharacterDataHandler = survey.enter, survey.read
            parser.buffer_text = True
            with archive.open(part) as file:
                parser.ParseFile(file)
    return survey.unreadable or survey.within in ("formula", "result")


class _Survey:
    """Follows the XML of xlsx and ods, and stops at the first cell that passes a limit."""

    def __init__(self, name: str) -> None:
        self.name = name
        # The last row and column of the cell in hand, how many it repeats, and the sheet's extent.
        self.row = self.column = self.height = self.width = 0
        self.rows = self.columns = 1
        self.earlier_cells = self.letters = 0
        self.shared: list[int] = []
        self.within, self.unreadable = "", False

    def enter(self, tag: str, given: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if self.within == "result" or (self.within == "formula" and tag != "v"):
            self.unreadable = True
        if tag == "f":
            self.within = "formula" if self.within == "number" else self.within
        elif tag == "c":
            self.unreadable |= given.get("t") == "e"
            letters = given.get("r", "").rstrip("0123456789")
            self.column = _column_number(letters) if letters else self.column + 1
            self.row = int(given["r"][len(letters) :] or self.row) if letters else self.row
            self.within = {"s": "reference", "n": "number"}.get(given.get("t", "n"), "")
        elif tag in ("v", "is"):
            self.within = "result" if self.within == "formula" else self.within
            self._fill()
        elif tag == "row":
            self.row, self.column = int(given.get("r", self.row + 1)), 0
        elif tag == "si":
            self.within = "shared"
            self.shared.append(0)
        elif tag in ("sheetData", "table"):
            # Every sheet of an ods file is in memory at once.
            self.earlier_cells += self.height * self.width * (tag == "table")
            self.row = self.height = self.width = 0
        elif tag in ("table-row", "table-cell", "covered-table-cell"):
            self._repeat(tag, {key.rpartition(":")[2]: x for key, x in given.items()})
        elif tag in ("worksheet", "styleSheet", "workbook", "theme", "chartSpace", "calcChain"):
            self.within = ""
        elif tag == "p" and self.within == "cell":
            self._fill()

    def _repeat(self, tag: str, given: dict[str, str]) -> None:
        if tag == "table-row":
            self.rows = int(given.get("number-rows-repeated", 1))
            self.row, self.column = self.row + self.rows, 0
            return
        self.columns = int(given.get("number-columns-repeated", 1))
        self.column, self.within = self.column + self.columns, "cell"
        if any("value" in key or key == "formula" for key in given):
            self._fill()
            self.read(given.get("string-value", ""))

    def _fill(self) -> None:
        if self.row > self.height or self.column > self.width:
            self.height, self.width = max(self.row, self.height), max(self.column, self.width)
            require_table_within(self.height, self.width, self.name)
            require_within(CELLS, self.earlier_cells + self.height * self.width, self.name, "cells")

    def read(self, text: str) -> None:
        if self.within == "result":
            self.within = ""
        elif self.within == "shared":
            self.shared[-1] += len(text)
        elif self.within == "cell":
            self.letters += len(text) * self.rows * self.columns
        elif self.within == "reference" and text.isdecimal() and int(text) < len(self.shared):
            self.letters += self.shared[int(text)]
        if self.letters > _UNPACKED:
            require_within(_UNPACKED, self.letters, self.name, "bytes unpacked")


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters[:8].upper():
        number = 26 * number + ord(letter) - ord("@")
    return number
