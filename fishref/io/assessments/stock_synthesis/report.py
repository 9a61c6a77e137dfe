"""Finding the tables of a Report.sso. Only the lines that are asked for are split.

Any run of spaces or tabs parts two words, since editors and spreadsheets change them.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from functools import cached_property
from itertools import islice, takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fishref._core.limits import COLUMNS
from fishref._notes import Note, warning
from fishref._numerics import Array
from fishref.errors import FishrefError

_VERSION = re.compile(r"V(3\.\d\d)(?:\.(\d+)|\.xx|[A-Za-z]+)?")
# The last release of 3.30 whose layout is known.
_NEWEST = 25
# How far from its title a table's settings and its heading are sought.
_SETTINGS_CHARACTERS = 20_000
_HEADING_LINES = 200
# Labels of DERIVED_QUANTITIES, as older versions spell them.
_RENAMED = {
    "fstd_": "annf_",
    "totyield_": "dead_catch_",
    "retyield_": "ret_catch_",
    "sprtgt": "spr",
    "spb_": "ssb_",
}
# Headings, as 3.24 and the first releases of 3.30 spell them.
_HEADINGS = {
    "Year": "Yr",
    "year": "Yr",
    "Gender": "Sex",
    "Gpattern": "GP",
    "Sub_Morph_Dist": "Platoon_Dist",
}
# A fleet's dead catch in the profile: "catch:_2", "Trawl(2)" or "Trawl(2)Dead".
_CATCH_OF_FLEET = re.compile(r"catch:_(\d+)|.*\((\d+)\)(?:Dead)?")


class Row(NamedTuple):
    """A table's cells by heading, and those under the ages."""

    cells: dict[str, str]
    at_age: list[str]

    def whole(self, *headings: str) -> tuple[int, ...]:
        return tuple(int(self.cells[heading]) for heading in headings)

    def number(self, heading: str) -> float:
        """NaN if the table has no such column."""
        return number(self.cells.get(heading, ""))


class ProfileRow(NamedTuple):
    """The equilibrium at one multiplier of the benchmark's F."""

    cells: dict[str, float]
    # The yearly dead catch, by the fleet's number.
    catches: dict[int, float]


def number(text: str) -> float:
    """NaN for a word, or the "_" that marks an empty cell."""
    try:
        return float(text)
    except ValueError:
        return math.nan


class Report:
    def __init__(self, text: str, path: Path) -> None:
        self.path = path
        self.text = _with_usual_gaps(text)
        self.version, self.release = _version_of(self.text, path)
        self.is_before_330 = self.version < "3.30"
        # Those of the whole file, not yet raised.
        self.warnings: list[Note] = []
        if self.release > _NEWEST:
            newer = (
                f"Stock Synthesis {self.version} is newer than 3.30.{_NEWEST}, the last whose "
                "layout is known. Check the file's own values against fishref's."
            )
            self.warnings.append(warning("newer_version", newer))
        end = self.text.rfind("\n") + 1
        if self.text[end:].strip():
            truncated = f"{path.name} is truncated: it ends within a line."
            self.warnings.append(warning("truncated", truncated))
            self.text = self.text[:end]
        self._starts: dict[str, int] = {}
        self._settings: dict[str, str] = {}

    def _line_starting(self, word: str, start: int = 0, end: int | None = None) -> int:
        """Where the word first starts a line, or else an indented line. -1 if it starts none.

        A word that ends in "*" may run on, as many titles do.
        """
        may_run_on = word.endswith("*")
        word = word.removesuffix("*")
        first_indented = -1
        at = self.text.find(word, start, end)
        while at >= 0:
            before = self.text[self.text.rfind("\n", 0, at) + 1 : at]
            if not before.strip() and (may_run_on or self.text[at + len(word)].isspace()):
                if not before:
                    return at
                if first_indented < 0:
                    first_indented = at
            at = self.text.find(word, self.text.find("\n", at), end)
        return first_indented

    def _start_of(self, title: str) -> int:
        """Where a table's title is; -1 if nowhere. The list of contents has Y or N before each."""
        if title not in self._starts:
            self._starts[title] = self._line_starting(title)
        return self._starts[title]

    def _first_lines(self, at: int) -> str:
        """The text from here on for some way, with single spaces, and none at the ends of lines."""
        lines = self.text[at : at + 2 * _SETTINGS_CHARACTERS].split("\n")
        return "\n".join(" ".join(line.split()) for line in lines)[:_SETTINGS_CHARACTERS]

    def is_switched_off(self, title: str) -> bool:
        return f"\nN {title}" in self._first_lines(0)

    def missing(self, title: str) -> FishrefError:
        if self.is_switched_off(title):
            return FishrefError(
                f"{self.path} has the table {title} switched off. Run it with detailed output."
            )
        return FishrefError(
            f"{self.path} lacks the table {title}, or a part of it. It is truncated, or was run "
            "without detailed output."
        )

    def search(self, title: str, pattern: str) -> re.Match[str] | None:
        """A pattern within the first lines of a table, in which words are one space apart."""
        if title not in self._settings:
            at = self._start_of(title)
            self._settings[title] = self._first_lines(at) if at >= 0 else ""
        return re.search(pattern, self._settings[title])

    def lines(self, title: str) -> Iterator[list[str]]:
        """The words of each line from a title on."""
        return self._lines_from(self._start_of(title))

    def _lines_from(self, at: int) -> Iterator[list[str]]:
        while at >= 0 and (end := self.text.find("\n", at)) >= 0:
            yield _words(self.text[at:end])
            at = end + 1

    def table(self, title: str, *first_headings: str) -> Iterator[Row]:
        """The rows under the line that starts with one of these headings, while they last."""
        lines = self.lines(title)
        for words in islice(lines, _HEADING_LINES):
            head = [_HEADINGS.get(word, word) for word in words]
            if head and head[0] in first_headings:
                break
        else:
            return
        # The columns of ages come last, from age 0.
        names = head[: head.index("0")] if "0" in head else head
        started = False
        for words in lines:
            if words and words[0].isdigit():
                started = True
                yield Row(dict(zip(names, words, strict=False)), words[len(names) :])
            elif started or _ends_an_empty_table(words):
                return

    def at_each_age(self, words: list[str], title: str) -> Array:
        """The numbers in a row of this table."""
        values = np.array([number(word) for word in words])
        if len(values) != self.age_count:
            raise self.missing(title)
        if not np.isfinite(values).all():
            raise FishrefError(f"{self.path}: {title} has a value that is not a number.")
        return values

    @cached_property
    def age_count(self) -> int:
        """Ages run from 0."""
        found = self.search("AGE_SELEX", r"(?i)\nFactor Fleet .* Label 0 .*?(\d+)\n")
        if not found:
            raise self.missing("AGE_SELEX")
        return int(found[1]) + 1

    @cached_property
    def _age_selex_span(self) -> tuple[int, int]:
        start = self._start_of("AGE_SELEX")
        if start < 0:
            raise self.missing("AGE_SELEX")
        end = self._line_starting("NUMBERS_AT_AGE", start)
        return start, end if end >= 0 else len(self.text)

    def age_selex_rows(self, year: int) -> dict[tuple[str, int, int, int], list[str]]:
        """A year's rows of AGE_SELEX, by factor, fleet (0 for none), season and morph.

        The table is long, so they are found by their labels, such as 2020_1_Asel2.
        """
        rows = {}
        label = re.compile(rf" {year}_(?:\d+_)?\S+([^\n]*)")
        for found in label.finditer(self.text, *self._age_selex_span):
            line_start = self.text.rfind("\n", 0, found.start())
            words = _words(self.text[line_start : found.start()])
            if len(words) == 6:
                factor, fleet, _year, season, _sex, morph = words
                fleet_number = int(fleet) if fleet.isdigit() else 0
                rows[factor, fleet_number, int(season), int(morph)] = _words(found[1])
        return rows

    @cached_property
    def retention_year(self) -> int | None:
        """The year for which AGE_SELEX has the rows of retention: the first of the forecast."""
        at = self._line_starting("sel_nums", *self._age_selex_span)
        if at < 0:
            return None
        _factor, _fleet, year, *_ = next(self._lines_from(at))
        return int(year)

    @cached_property
    def answers(self) -> dict[str, float]:
        """DERIVED_QUANTITIES, by today's labels in lower case."""
        answers: dict[str, float] = {}
        for words in self.lines("DERIVED_QUANTITIES"):
            if not words and answers:
                break
            value = number(words[1]) if len(words) > 1 else math.nan
            if math.isfinite(value):
                label = words[0].lower()
                for old, new in _RENAMED.items():
                    label = label.replace(old, new)
                answers[label] = value
        if not answers:
            raise self.missing("DERIVED_QUANTITIES")
        return answers

    def answer(self, label: str) -> float:
        """NaN if the run has none."""
        return self.answers.get(label, math.nan)

    @property
    def has_benchmark(self) -> bool:
        return self.answer("ssb_unfished") > 0

    @cached_property
    def profile(self) -> list[ProfileRow]:
        """The rows of SPR/YPR_Profile, without the short lines of words among them."""
        lines = self.lines("SPR/YPR_Profile")
        head = next((words for words in islice(lines, _HEADING_LINES) if "Fmult" in words), [])
        # Some versions repeat the same headings for the landings.
        columns: dict[int, int] = {}
        for place, heading in enumerate(head):
            if found := _CATCH_OF_FLEET.fullmatch(heading):
                columns.setdefault(int(found[1] or found[2]), place)
        rows = []
        for words in takewhile(bool, lines) if head else ():
            if len(words) >= len(head) // 2 and not math.isnan(number(words[0])):
                values = [*map(number, words), *[math.nan] * len(head)]
                catches = {fleet: values[place] for fleet, place in columns.items()}
                rows.append(ProfileRow(dict(zip(head, values, strict=False)), catches))
        return rows

    @cached_property
    def parameters(self) -> dict[str, float]:
        return {row.cells["Label"]: row.number("Value") for row in self.table("PARAMETERS", "Num")}


def _words(line: str) -> list[str]:
    """A line that is past the limit stays in one piece from there on, and so fits no table."""
    return line.split(maxsplit=COLUMNS)


def _with_usual_gaps(text: str) -> str:
    """With no tabs, no blank lines at the start, and none that an editor put after every line."""
    text = text.replace("\t", " ").lstrip()
    lines = text[:_SETTINGS_CHARACTERS].split("\n")
    # That is what comes of saving a file whose lines ended in CR CR LF.
    is_double_spaced = not any(lines[1::2])
    return text.replace("\n\n", "\n") if is_double_spaced else text


def _version_of(text: str, path: Path) -> tuple[str, int]:
    """Such as "3.30.22", and its release, 22. That is 0 before 3.30."""
    found = _VERSION.search(text[:200].partition("\n")[0])
    if not found or found[1] > "3.30":
        version = f"version {found[1]}" if found else "an unknown version"
        raise FishrefError(
            f"{path} is from {version} of Stock Synthesis, but 3.30 and earlier are read."
        )
    version = found[0].removeprefix("V")
    # Builds between releases are headed "3.30.xx.yy".
    if version.endswith(".xx"):
        return found[1], _NEWEST
    return version, int(found[2] or 0)


def _ends_an_empty_table(words: list[str]) -> bool:
    """A blank line, a lone #, or the next table's title. Other words may come before the rows."""
    return not words or words[0] == "#" or "report:" in "".join(words[:2])
