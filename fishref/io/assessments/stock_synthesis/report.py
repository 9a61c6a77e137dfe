"""Finding the tables of a Report.sso. Only the lines that are asked for are split."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fishref._numerics import Array
from fishref.errors import FishrefError

_VERSION = re.compile(r"V(3\.\d\d)(?:\.(\d+))?")
_OLDEST, _NEWEST = 3, 25
# Labels of DERIVED_QUANTITIES, as older versions spell them.
_RENAMED = {
    "fstd_": "annf_",
    "totyield_": "dead_catch_",
    "retyield_": "ret_catch_",
    "sprtgt": "spr",
    "spb_": "ssb_",
}


class Row(NamedTuple):
    """A table's cells by heading, and those under the ages."""

    cells: dict[str, str]
    at_age: list[str]

    def whole(self, *headings: str) -> tuple[int, ...]:
        return tuple(int(self.cells[x]) for x in headings)


def number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


class Report:
    def __init__(self, text: str, path: Path) -> None:
        self.text, self.path, self.cautions = text, path, list[str]()
        found = _VERSION.search(text[:200].partition("\n")[0])
        if not found or found[1] != "3.30":
            version = f"version {found[1]}" if found else "an unknown version"
            raise FishrefError(f"{path} is from {version} of Stock Synthesis, but 3.30 is read.")
        self.version, self.release = found[0][1:], int(found[2] or 0)
        if self.release < _OLDEST:
            raise FishrefError(
                f"{path} is from Stock Synthesis {self.version}, "
                f"but 3.30.0{_OLDEST} and later are read."
            )
        if self.release > _NEWEST:
            self.cautions.append(
                f"Stock Synthesis {self.version} is newer than 3.30.{_NEWEST}, the last whose "
                "layout is known. Check the file's own values against fishref's."
            )
        if not text.rstrip(" ").endswith("\n"):
            self.cautions.append(f"{path.name} is truncated: it ends within a line.")
            self.text = text[: text.rfind("\n") + 1]

    def find(self, title: str) -> int:
        """Where a table's title is; -1 if nowhere. The list of contents has Y or N before each."""
        for start in (f"\n{title}", f"\n {title}"):
            at = self.text.find(start)
            while at >= 0 and not self.text[at + len(start)].isspace():
                at = self.text.find(start, at + 1)
            if at >= 0:
                return at + 1
        return -1

    def is_switched_off(self, title: str) -> bool:
        return f"\nN {title}" in self.text[:20_000].replace("N  ", "N ")

    def missing(self, title: str) -> FishrefError:
        if self.is_switched_off(title):
            return FishrefError(
                f"{self.path} has the table {title} switched off. Run it with detailed output."
            )
        return FishrefError(
            f"{self.path} lacks the table {title}, or a part of it. It is truncated, or was run "
            "without detailed output."
        )

    def lines(self, title: str) -> Iterator[list[str]]:
        """The words of each line from a title on."""
        at = self.find(title)
        while at >= 0 and (end := self.text.find("\n", at)) >= 0:
            yield self.text[at:end].split()
            at = end + 1

    def after(self, title: str, pattern: str) -> re.Match[str] | None:
        """A pattern within the first lines of a table."""
        at = self.find(title)
        return re.compile(pattern).search(self.text, at, at + 20_000) if at >= 0 else None

    def table(self, title: str, *first: str) -> Iterator[Row]:
        """The rows under the heading that starts with one of these words, while they last."""
        lines = self.lines(title)
        heads = (x for _, x in zip(range(200), lines, strict=False) if x and x[0] in first)
        head = next(heads, [])
        named = head.index("0") if "0" in head else len(head)
        started = False
        for words in lines if head else ():
            if words and words[0].isdigit():
                started = True
                yield Row(dict(zip(head[:named], words, strict=False)), words[named:])
            elif not words or started or words[0] == "#" or "report:" in "".join(words[:2]):
                return

    def values(self, words: list[str], title: str) -> Array:
        """One number for each age."""
        values = np.array([number(x) for x in words])
        if len(values) != self.ages:
            raise self.missing(title)
        if not np.isfinite(values).all():
            raise FishrefError(f"{self.path}: {title} has a value that is not a number.")
        return values

    @cached_property
    def ages(self) -> int:
        """How many there are, from 0."""
        if not (found := self.after("AGE_SELEX", r"\nFactor Fleet .* Label +0 .*?(\d+) *\n")):
            raise self.missing("AGE_SELEX")
        return int(found[1]) + 1

    def at_age(self, year: int) -> dict[tuple[str, int, int, int], list[str]]:
        """A year's rows of AGE_SELEX, by factor, fleet (0 for none), season and morph."""
        rows = {}
        label = re.compile(rf" {year}_(?:\d+_)?(\S+)([^\n]*)")
        for found in label.finditer(self.text, *self._age_selex):
            words = self.text[self.text.rfind("\n", 0, found.start()) : found.start()].split()
            if len(words) == 6:
                factor, fleet, _, season, _, morph = words
                key = factor, int(fleet) if fleet.isdigit() else 0, int(season), int(morph)
                rows[key] = found[2].split()
        return rows

    @cached_property
    def _age_selex(self) -> tuple[int, int]:
        if (start := self.find("AGE_SELEX")) < 0:
            raise self.missing("AGE_SELEX")
        end = self.text.find("\nNUMBERS_AT_AGE", start)
        return start, end if end >= 0 else len(self.text)

    @cached_property
    def discard_year(self) -> int | None:
        """The year for which AGE_SELEX has the rows of retention: the first of the forecast."""
        at = self.text.find("\nsel_nums ", *self._age_selex)
        return int(self.text[at : at + 60].split()[2]) if at >= 0 else None

    @cached_property
    def answers(self) -> dict[str, float]:
        """DERIVED_QUANTITIES, by today's labels in lower case."""
        answers: dict[str, float] = {}
        for words in self.lines("DERIVED_QUANTITIES"):
            if not words and answers:
                break
            if len(words) > 1 and math.isfinite(value := number(words[1])):
                label = words[0].lower()
                for old, new in _RENAMED.items():
                    label = label.replace(old, new)
                answers[label] = value
        if not answers:
            raise self.missing("DERIVED_QUANTITIES")
        return answers

    @cached_property
    def profile(self) -> list[dict[str, float]]:
        """The rows of SPR/YPR_Profile, without the remarks among them."""
        lines = self.lines("SPR/YPR_Profile")
        head = next((x for x in lines if "Fmult" in x), [])
        rows = (x for x in takewhile(bool, lines) if len(x) >= len(head) // 2)
        return [dict(zip(head, map(number, x), strict=False)) for x in rows]

    @cached_property
    def parameters(self) -> dict[str, float]:
        rows = self.table("PARAMETERS", "Num")
        return {x.cells["Label"]: number(x.cells.get("Value", "")) for x in rows}
