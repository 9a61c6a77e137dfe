"""Lowestoft (CEFAS VPA) files, each of one quantity.

A file has a title; a line with a sex code and its type; its first and last year; its first and
last age; a code for its layout; and then its values.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fishref._core.limits import COLUMNS, LIST_ITEMS, ROWS, require_table_within, require_within
from fishref._notes import Note, detail, warn
from fishref.errors import FishrefError
from fishref.io.files import read_bytes, unpacked
from fishref.io.tables.delimited import require_cells_within, text_of
from fishref.io.tables.r_files import is_r_file

if TYPE_CHECKING:
    import pandas as pd

# The type on a file's second line.
TYPES = {
    2: "landings_n",
    3: "landed_weight",
    4: "weight",
    5: "natural_mortality",
    6: "maturity",
    7: "f_before",
    8: "m_before",
    22: "discards_n",
    23: "discard_weight",
    25: "catch_n",
    26: "catch_weight",
}
# What the titles of the schedules say.
_TITLES = {
    "natural_mortality": r"natural mort(?!.*(spawn|before))",
    "maturity": r"matur",
    "weight": r"stock w",
    "f_before": r"\bf\b.*(spawn|before)",
    "m_before": r"\bm\b.*(spawn|before)",
}
VALUE = re.compile(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?|NA")
_VALUE_OR_NO_CATCH = re.compile(rf"{VALUE.pattern}|-1(\.0*)?([eE][-+]?0+)?")
_HEADER_CODE = re.compile(r"\d{1,4}")
_HEAD_BYTES = 100_000


class Line(NamedTuple):
    number: int
    text: str


class Lines(NamedTuple):
    """A file's title, in lower case, and the lines after it that hold more than a comment."""

    title: str
    title_number: int
    rest: list[Line]

    @property
    def after_type(self) -> list[Line]:
        """SAM does not read the line of the type, so that may be blank."""
        has_gap = len(self.rest) > 2 and self.rest[0].number > self.title_number + 1
        # With no type, the third line is the layout's one code, and not the two ages.
        if has_gap and _leading_whole_numbers(self.rest[2].text) == 1:
            return self.rest
        return self.rest[1:]

    @property
    def type_code(self) -> int | None:
        found = re.match(r"\d[\s,]+(\d{1,2})\b", self.rest[0].text) if self.rest else None
        return int(found[1]) if found else None

    @property
    def quantity(self) -> str | None:
        """What the file's type says that it holds."""
        return TYPES.get(self.type_code or 0)


def lines_in(data: bytes, path: Path, encoding: str | None, most_lines: int = ROWS) -> Lines:
    text = text_of(data, path, encoding)
    require_cells_within(text, " \t,", path)
    require_within(most_lines, text.count("\n"), str(path), "lines")
    lines = text.replace("\x1a", "").split("\n")
    title_number = _title_number(lines)
    rest = []
    for number, line in enumerate(lines[title_number:], title_number + 1):
        bare = line.partition("#")[0].strip(" \t,")
        if bare:
            rest.append(Line(number, bare))
    title = " ".join(lines[title_number - 1].casefold().split())
    return Lines(title, title_number, rest)


def _title_number(lines: Sequence[str]) -> int:
    """A blank first line is an empty title if the header's numbers come next, and else is spare."""
    for number, line in enumerate(lines, 1):
        if line.strip():
            return 1 if re.match(r"\s*(\d[\s,]+\d|\d\s*$|\d{4}[\s,]+\d{4}|#)", line) else number
    return 1


def _any_encoding(data: bytes) -> str | None:
    """Only a title need be other than ASCII, so none is guessed. Zeros are a sign of UTF-16."""
    return None if b"\0" in data[:2000] else "latin-1"


def head_of(path: Path) -> Lines:
    data = unpacked(read_bytes(path), path, _HEAD_BYTES)
    return lines_in(data, path, _any_encoding(data))


def _leading_whole_numbers(text: str) -> int:
    """How many a line starts with."""
    found = re.match(r"(?:\d+(?:[\s,]+|$))*", text)
    return len(re.findall(r"\d+", found[0])) if found else 0


def is_lowestoft(path: Path) -> bool:
    if is_r_file(path):
        return False
    if path.suffix.lower() not in (".txt", ""):
        return path.suffix.lower() == ".dat"
    counts = [_leading_whole_numbers(line.text) for line in head_of(path).after_type[:3]]
    if len(counts) < 3:
        return False
    # The rows of a table would all be as long.
    of_years, of_ages, of_layout = counts
    return 0 < of_layout < min(of_years, of_ages)


def read_lowestoft(path: Path, encoding: str | None, *, of_catch: bool) -> pd.DataFrame:
    """A row for each year and a column for each age. A file `of_catch` may have cells of -1."""
    import pandas as pd

    data = read_bytes(path)
    # No header can call for that many lines, since a year has four digits.
    lines = lines_in(data, path, encoding or _any_encoding(data), LIST_ITEMS).after_type
    if len(lines) < 4:
        raise FishrefError(
            f"{path} is too short for a Lowestoft file: a title, four lines, then data."
        )
    header = _header(lines[:3], path)
    require_table_within(len(header.years), len(header.ages), str(path))

    form = _VALUE_OR_NO_CATCH if of_catch else VALUE
    rows = [_values(line, form, path) for line in lines[3:]]
    _require_width(lines[3:], rows, header, path)
    notes = _account_for_spare_values(rows, header, path)
    cells = np.array([row[: header.width] for row in rows])
    # Some files repeat for each year the one row that their layout calls for.
    repeats_one_row = header.height == 1 and (cells == cells[0]).all()
    if len(cells) != header.height and not repeats_one_row:
        raise FishrefError(
            f"{path} has {len(rows)} rows, but its header calls for {header.height}."
        )

    cells = np.broadcast_to(cells[: header.height], (len(header.years), len(header.ages)))
    years = pd.Index(header.years, name="year")
    ages = pd.Index(header.ages, name="age")
    grid = pd.DataFrame(cells, years, ages, copy=True)
    grid.attrs = {"notes": tuple(notes)}
    return grid


class _Header(NamedTuple):
    years: range
    ages: range
    # How many lines of values there are, and how many values in each.
    height: int
    width: int


def _header(lines: Sequence[Line], path: Path) -> _Header:
    of_years, of_ages, of_layout = lines
    first_year, last_year = _codes(of_years, 2, path)
    first_age, last_age = _codes(of_ages, 2, path)
    layout = _codes(of_layout, 1, path)[0]
    years = range(first_year, last_year + 1)
    ages = range(first_age, last_age + 1)
    if layout not in (1, 2, 3, 5) or not years or not ages:
        raise FishrefError(
            f"{path}, lines {of_years.number} to {of_layout.number}: need rising years, rising "
            "ages, and a layout of 1, 2, 3 or 5."
        )
    # Layout 1 is by year and age, 2 by age, 5 by year, and 3 is one value for all.
    height = len(years) if layout in (1, 5) else 1
    width = len(ages) if layout in (1, 2) else 1
    return _Header(years, ages, height, width)


def _codes(line: Line, count: int, path: Path) -> list[int]:
    """The whole numbers that start a line of the header. Words may follow them."""
    words = re.split(r"[\s,]+", line.text, maxsplit=count)[:count]
    _require_numbers(words, _HEADER_CODE, line, path)
    if len(words) < count:
        raise FishrefError(f"{path}, line {line.number}: needs a first and a last value.")
    return [int(word) for word in words]


def _values(line: Line, form: re.Pattern[str], path: Path) -> list[float]:
    words = re.split(r"[\s,]+", line.text, maxsplit=COLUMNS)
    require_within(COLUMNS, len(words), f"{path}, line {line.number},", "values or more")
    _require_numbers(words, form, line, path)
    return [math.nan if word == "NA" else float(word) for word in words]


def _require_numbers(words: Sequence[str], form: re.Pattern[str], line: Line, path: Path) -> None:
    for word in words:
        if not form.fullmatch(word):
            raise FishrefError(
                f'{path}, line {line.number}: "{word:.20}" is not a number, zero or more.'
            )


def _require_width(
    lines: Sequence[Line], rows: Sequence[list[float]], header: _Header, path: Path
) -> None:
    """Spare values at the end are passed over, unless they show that the others are misplaced."""
    start_with_years = [row[0] for row in rows] == list(header.years)
    for line, row in zip(lines, rows, strict=True):
        if len(row) == header.width:
            continue
        may_have_decimal_commas = re.search(r"\d,\d", line.text)
        varies_by_age = header.width == 1 and len(set(row) - {0}) > 1
        if len(row) < header.width or start_with_years or may_have_decimal_commas or varies_by_age:
            raise FishrefError(
                f"{path}, line {line.number}: {len(row)} values, but the header calls for "
                f"{header.width}."
            )


def _account_for_spare_values(
    rows: Sequence[list[float]], header: _Header, path: Path
) -> list[Note]:
    spare = [value for row in rows for value in row[header.width :]]
    if not spare:
        return []
    text = f"Not used in {path.name}: the values after the first {header.width} of a line."
    if header.width > 1 and np.nansum(spare):
        text += f" Its header ends at age {header.ages[-1]}, but they may be older ages."
        return [warn("spare_values", text)]
    # Zeros, or copies of the one value, only fill out the line.
    return [detail("spare_values", text)]


def warn_if_mislabelled(file: Path, name: str) -> list[Note]:
    """Of a Lowestoft file whose title, or else type, is not that of the schedule it is read as."""
    if name not in _TITLES or not is_lowestoft(file):
        return []
    head = head_of(file)
    titled = [schedule for schedule, words in _TITLES.items() if re.search(words, head.title)]
    said = titled or [head.quantity or ""]
    if name in said or said[0] not in _TITLES:
        return []
    label = "title" if titled else "type"
    text = f"{file.name} is read as {name}, but its {label} says {said[0]}."
    return [warn("file_mislabelled", text)]
