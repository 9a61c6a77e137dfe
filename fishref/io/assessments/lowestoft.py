"""Lowestoft (CEFAS VPA) files, each of one quantity, and the index that lists them."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fishref._core.limits import require_table_within
from fishref._data.columns import listed
from fishref._data.unused import DISCARDS
from fishref.errors import FishrefError, warn
from fishref.io.files import read_bytes
from fishref.io.tables.delimited import require_cells_within, text_of

if TYPE_CHECKING:
    import pandas as pd

# The type on a file's second line. An index lists types 1 to 8 in that order.
_TYPES = {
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
_TITLES = {
    "natural_mortality": r"natural mort(?!.*(spawn|before))",
    "maturity": r"matur",
    "weight": r"stock w",
    "f_before": r"\bf\b.*(spawn|before)",
    "m_before": r"\bm\b.*(spawn|before)",
}
_VALUE = re.compile(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?|NA")


class Lines(NamedTuple):
    """A file's title, and the numbered lines after it that hold more than a comment."""

    title: str
    rest: list[tuple[int, str]]

    @classmethod
    def of(cls, path: Path, most: int | None = None) -> Lines:
        data = read_bytes(path)
        # Titles have any encoding.
        text = text_of(data[:most], path, None if b"\0" in data[:2000] else "latin-1")
        require_cells_within(text, " \t,", path)
        title, *rest = text.replace("\x1a", "").split("\n")
        bare = ((n, line.partition("#")[0].strip(" \t,")) for n, line in enumerate(rest, 2))
        return cls(title, [(n, line) for n, line in bare if line])

    @property
    def after_type(self) -> list[tuple[int, str]]:
        """SAM does not read the second line, so that may be blank."""
        blank = len(self.rest) > 2 and self.rest[0][0] > 2 and _leading(self.rest[2][1]) == 1
        return self.rest[0 if blank else 1 :]

    @property
    def quantity(self) -> str | None:
        """What the file's type says that it holds."""
        found = re.match(r"\d[\s,]+(\d{1,2})\b", self.rest[0][1]) if self.rest else None
        return _TYPES.get(int(found[1])) if found else None


def head_of(path: Path) -> Lines:
    return Lines.of(path, 100_000)


def _leading(line: str) -> int:
    """How many whole numbers a line starts with."""
    found = re.match(r"(?:\d+(?:[\s,]+|$))*", line)
    return len(re.findall(r"\d+", found[0] if found else ""))


def is_lowestoft(path: Path) -> bool:
    if path.suffix.lower() not in (".txt", ""):
        return path.suffix.lower() == ".dat"
    counts = [_leading(line) for _, line in head_of(path).after_type[:3]]
    return len(counts) == 3 and 0 < counts[2] < min(counts[:2])


def read_lowestoft(path: Path) -> pd.DataFrame:
    """A row for each year and a column for each age."""
    import pandas as pd

    lines = Lines.of(path).after_type
    if len(lines) < 4:
        raise FishrefError(
            f"{path} is too short for a Lowestoft file: a title, four lines, then data."
        )

    def numbers(line: tuple[int, str], first: int | None = None) -> list[float]:
        words = re.split(r"[\s,]+", line[1])[:first]
        for word in words:
            if not (re.fullmatch(r"\d{1,4}", word) if first else _VALUE.fullmatch(word)):
                raise FishrefError(
                    f'{path}, line {line[0]}: "{word:.20}" is not a number, zero or more.'
                )
        if len(words) < (first or 0):
            raise FishrefError(f"{path}, line {line[0]}: needs a first and a last value.")
        return [np.nan if word == "NA" else float(word) for word in words]

    years, ages = (
        range(int(low), int(high) + 1) for low, high in (numbers(line, 2) for line in lines[:2])
    )
    layouts = {1: (len(years), len(ages)), 2: (1, len(ages)), 3: (1, 1), 5: (len(years), 1)}
    shape = layouts.get(int(numbers(lines[2], 1)[0]))
    if shape is None or not years or not ages:
        raise FishrefError(
            f"{path}, lines 3 to 5: need rising years, rising ages, and a layout of 1, 2, 3 or 5."
        )
    require_table_within(len(years), len(ages), str(path))
    rows, width = [numbers(line) for line in lines[3:]], shape[1]
    labelled = [row[0] for row in rows] == list(years)
    for (number, line), row in zip(lines[3:], rows, strict=True):
        # Spare values at the end are passed over, unless they show that the others are misplaced.
        misplaced = (
            labelled or re.search(r"\d,\d", line) or (width == 1 and len(set(row) - {0}) > 1)
        )
        if len(row) < width or (len(row) > width and misplaced):
            raise FishrefError(
                f"{path}, line {number}: {len(row)} values, but the header calls for {width}."
            )
    notes = []
    if spare := [value for row in rows for value in row[width:]]:
        notes.append(f"Not used in {path.name}: the values after the first {width} of a line.")
        if width > 1 and np.nansum(spare):
            warn(f"{notes[0]} Its header ends at age {ages[-1]}, but they may be older ages.")
    cells = np.array([row[:width] for row in rows])
    # Some files repeat for each year the one row that their layout calls for.
    if len(cells) != shape[0] and not (shape[0] == 1 and (cells == cells[0]).all()):
        raise FishrefError(f"{path} has {len(rows)} rows, but its header calls for {shape[0]}.")
    cells = np.broadcast_to(cells[: shape[0]], (len(years), len(ages)))
    grid = pd.DataFrame(cells, pd.Index(years, name="year"), pd.Index(ages, name="age"), copy=True)
    grid.attrs = {"notes": tuple(notes)}
    return grid


def is_index(path: Path) -> bool:
    """An index is a title, a sex code, and then the names of files."""
    if path.suffix.lower() not in (".dat", ".txt", ".idx", ".ind", ""):
        return False
    lines = [line for _, line in head_of(path).rest]
    return (
        len(lines) > 6
        and lines[0].split()[0] in ("1", "2")
        and all(len(x.split()) == 1 and not _VALUE.fullmatch(x.split(",")[0]) for x in lines[1:7])
    )


def contradiction(file: Path, name: str) -> str:
    """A sentence if a file's type or title says that it is not the schedule it is taken as."""
    head = head_of(file)
    titled = [x for x, pattern in _TITLES.items() if re.search(pattern, head.title.casefold())]
    said = titled or [head.quantity or ""]
    if name in said or name not in _TITLES or said[0] not in _TITLES:
        return ""
    return f"{file.name} is read as {name}, but its {'title' if titled else 'type'} says {said[0]}."


def files_in_index(path: Path) -> tuple[dict[str, Path], list[Path], list[str]]:
    """The file for each quantity, the other files listed, and notes.

    A file is what its type says. Where files share a type or have none, their place decides.
    """
    # These were written where case did not matter.
    beside = {file.name.casefold(): file for file in path.parent.iterdir()}
    names = (PureWindowsPath(line).name for _, line in head_of(path).rest[1:])
    files = {
        place: beside.get(name.casefold(), path.parent / name)
        for place, name in enumerate(names, 1)
        if name.strip("*")
    }
    types = {place: _type_of(file) for place, file in files.items()}
    shared = {name for name, count in Counter(types.values()).items() if count > 1}
    places = {name: place for place, name in types.items() if name and name not in shared}
    for place in files.keys() - places.values():
        if place <= 8 and place in _TYPES and (types[place] or not _is_total(files[place])):
            places.setdefault(_TYPES[place], place)
    moved = [files[n].name for name, n in places.items() if n <= 8 and _TYPES.get(n) != name]
    notes = [f"These are read by their type, not their place in the index: {listed(moved)}."]
    found = {name: files[place] for name, place in sorted(places.items(), key=lambda x: x[1])}
    # With no file to split the catch, types 2 and 3 hold all of it.
    if not found.keys() & {"discards_n", "catch_n", "catch_weight"}:
        whole = {"landings_n": "catch_n", "landed_weight": "catch_weight"}
        found = {
            name if _says_landed(file) else whole.get(name, name): file
            for name, file in found.items()
        }
    return found, [x for n, x in files.items() if n not in places.values()], notes * bool(moved)


def _says_landed(file: Path) -> bool:
    title = head_of(file).title.casefold() if file.is_file() else ""
    return bool(re.search(r"\bland(ed|ings)", title)) and "catch" not in title


def _type_of(file: Path) -> str | None:
    if not file.is_file():
        return None
    head = head_of(file)
    title = head.title.casefold()
    # Discards are often given the types of landings.
    if DISCARDS.search(title) and not re.search(r"land|total|incl|excl|with|\bno\b|\+", title):
        as_discards = {"landings_n": "discards_n", "landed_weight": "discard_weight"}
        return as_discards.get(head.quantity or "", head.quantity)
    if re.search(r"(\+|\band|incl\w*\.?) ?discard", title):
        as_catch = {"landings_n": "catch_n", "landed_weight": "catch_weight"}
        return as_catch.get(head.quantity or "", head.quantity)
    return head.quantity


def _is_total(file: Path) -> bool:
    """Is this a total for each year, of type 1, 21 or 24?"""
    rest = head_of(file).rest if file.is_file() else []
    return bool(
        rest
        and re.match(r"\d[\s,]+(1|21|24)\b", rest[0][1])
        and len(rest) > 3
        and rest[3][1][:1] == "5"
    )
