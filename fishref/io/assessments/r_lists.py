"""Nested R lists, from the text that `dput` and ADMB2R write or from an R file. None is run."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import attrs
import numpy as np

from fishref._core.limits import CELLS, NESTING, ROWS, require_within
from fishref._numerics import Array
from fishref.errors import FishrefError
from fishref.io.tables.r_files import RFile, as_floats

if TYPE_CHECKING:
    from rdata.parser import RObject

# Whatever a file holds: a number, text, an array, a Matrix, None, or a list or dict of these.
Item: TypeAlias = Any

_SPACE = re.compile(r"(?:\s++|#[^\n]*+)*+")
_TEXT = re.compile(r""""((?:[^"\\]++|\\.)*+)"|'((?:[^'\\]++|\\.)*+)'""")
_NAME = re.compile(r"""(?:([A-Za-z.][\w.]*)|`([^`]*)`|"([^"]*)")\s*=""")
_CALL = re.compile(r"([A-Za-z][\w.]*)\s*\(")
# The rest of a c(...) that holds only plain numbers and NA, which is most of a file.
_PLAIN_NUMBERS = re.compile(r"((?:[-+\d.eE,\s]++|NA\b)++)\)")
_SPAN = re.compile(r"(-?\d+):(-?\d+)")
# ADMB writes what is not a number as its C library does.
_NOT_FINITE = re.compile(
    r"-?(?:1\.#\w+(?:\+\d+)?|NA(?:_\w+_)?|nan(?:\(\w+\))?|inf)(?![\w(])", re.IGNORECASE
)
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)L?")
_CONSTANTS = {"TRUE": 1.0, "FALSE": 0.0, "NULL": None}
_CONSTANT = re.compile("|".join(_CONSTANTS))
# Calls such as numeric(0).
_EMPTY_VECTORS = ("numeric", "character", "integer", "logical")
_CHARACTERS_AT_ONCE = 1_000_000


class Matrix(NamedTuple):
    values: Array
    rows: list[str]
    columns: list[str]


@attrs.frozen
class RList:
    """Lists and data frames are dicts here. Items are found by paths such as "parms$styr"."""

    items: dict[str, Item]
    path: Path

    def get(self, name: str) -> Item:
        """None if there is no such item."""
        item: Item = self.items
        for key in name.split("$"):
            item = item.get(key) if isinstance(item, dict) else None
        return item

    def has(self, name: str) -> bool:
        return self.get(name) is not None

    def need(self, name: str) -> Item:
        if not self.has(name):
            raise FishrefError(f"{self.path} has no {name}, which is needed.")
        return self.get(name)

    def vector(self, name: str) -> Array:
        item = self.need(name)
        values = list(item.values()) if isinstance(item, dict) else item
        try:
            return np.array(values, dtype=float).ravel()
        except (TypeError, ValueError):
            raise FishrefError(f"{self.path}: {name} is not a vector of numbers.") from None

    def number(self, name: str) -> float:
        values = self.vector(name)
        if len(values) != 1 or not math.isfinite(values[0]):
            raise FishrefError(f"{self.path}: {name} is not one number.")
        return float(values[0])

    def optional(self, name: str) -> float:
        """A number, or NaN."""
        return float(self.vector(name)[0]) if self.has(name) else math.nan

    def text(self, name: str) -> str:
        """It is empty if there is no such item."""
        return str(np.ravel(self.get(name))[0]) if self.has(name) else ""

    def matrix(self, name: str) -> Matrix:
        item = self.need(name)
        if not isinstance(item, Matrix):
            raise FishrefError(f"{self.path}: {name} is not a matrix of years by ages.")
        return item

    def by_year(self, name: str, years: list[str]) -> Array:
        """The rows of a matrix for these years."""
        matrix = self.matrix(name)
        missing = set(years) - set(matrix.rows)
        if missing:
            raise FishrefError(f"{self.path}: {name} has no row for {min(missing)}.")
        return matrix.values[[matrix.rows.index(year) for year in years]]


def parse_r_text(text: str, path: Path) -> RList:
    parser = _Parser(text, path)
    items = parser.value()
    if parser.peek():
        raise FishrefError(
            f"{path}, line {parser.line}: there is more after the list, but one is read."
        )
    return RList(items if isinstance(items, dict) else {}, path)


class _Parser:
    """Reads the few calls with which R writes data, from the place `at` in the text."""

    def __init__(self, text: str, path: Path) -> None:
        self.text = text
        self.path = path
        self.at = 0
        # A comma follows all but the last value, so they are counted before any is made.
        self.cells = text.count(",") + 1
        require_within(CELLS, self.cells, str(path), "cells")
        # Those that are not in a vector of plain numbers, each of which takes far longer.
        self.single_items = 0

    @property
    def line(self) -> int:
        return self.text.count("\n", 0, self.at) + 1

    def peek(self) -> str:
        """Pass any space and comments, and give the next character."""
        space = _SPACE.match(self.text, self.at)
        if space:
            self.at = space.end()
        return self.text[self.at : self.at + 1]

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Pass the pattern, if it comes next."""
        self.peek()
        found = pattern.match(self.text, self.at)
        if found:
            self.at = found.end()
        return found

    def fault(self, what: str = "") -> FishrefError:
        if self.text.find(")", self.at) < 0:
            return FishrefError(f"{self.path} is truncated: it ends within a list.")
        what = what or f"{self.text[self.at : self.at + 20]!r} is not data"
        return FishrefError(f"{self.path}, line {self.line}: {what}.")

    def value(self, depth: int = 0) -> Item:
        # A level of a list may take three calls: structure, list and c.
        require_within(3 * NESTING, depth, str(self.path), "levels of nesting")
        if self.take(_NOT_FINITE):
            return math.nan
        if found := self.take(_CALL):
            return self.call(found[1], depth + 1)
        if found := self.take(_SPAN):
            return self.span(float(found[1]), float(found[2]))
        if found := self.take(_NUMBER):
            return float(found[1])
        if found := self.take(_TEXT):
            return found[1] or found[2] or ""
        if found := self.take(_CONSTANT):
            return _CONSTANTS[found[0]]
        raise self.fault()

    def span(self, first: float, last: float) -> Array:
        """Such as 1:9."""
        require_within(CELLS, self.cells + abs(last - first), str(self.path), "cells")
        steps = int(abs(last - first))
        self.cells += steps
        return np.linspace(first, last, steps + 1)

    def call(self, function: str, depth: int) -> Item:
        if function not in ("c", "list", "structure", *_EMPTY_VECTORS):
            raise self.fault(f"{function}() is R code, but only data is read")
        try:
            plain = self.take(_PLAIN_NUMBERS) if function == "c" else None
            if plain:
                return np.concatenate(list(_numbers_in_pieces(plain[1])))
            names, values = self.arguments(depth)
            if function == "structure":
                return _with_attributes(values[0], dict(zip(names[1:], values[1:], strict=True)))
        except FishrefError:
            raise
        except (ValueError, IndexError, TypeError):
            raise self.fault("these values are damaged, or do not fit their dimensions") from None
        if function in _EMPTY_VECTORS:
            return []
        return dict(zip(names, values, strict=True)) if any(names) else values

    def arguments(self, depth: int) -> tuple[list[str], list[Item]]:
        """Their names, which may be empty, and their values, up to the closing bracket."""
        names = []
        values = []
        while self.peek() != ")":
            self.single_items += 1
            require_within(ROWS, self.single_items, str(self.path), "items or more in lists")
            name = self.take(_NAME)
            names.append("".join(name.groups("")) if name else "")
            values.append(self.value(depth))
            if self.peek() == ",":
                self.at += 1
            elif self.peek() != ")":
                raise self.fault()
        self.at += 1
        return names, values


def _numbers_in_pieces(text: str) -> Iterator[Array]:
    """Numbers between commas. To split a long vector at once would take ten times its memory."""
    start = 0
    while start <= len(text):
        end = text.find(",", start + _CHARACTERS_AT_ONCE)
        if end < 0:
            end = len(text)
        yield np.array(text[start:end].replace("NA", "nan").split(","), dtype=float)
        start = end + 1


def _labels(values: Item) -> list[str]:
    items = [] if values is None else np.ravel(values).tolist()
    return [f"{item:g}" if isinstance(item, float) else str(item) for item in items]


def _with_attributes(item: Item, given: dict[str, Item]) -> Item:
    """A matrix if it has two dimensions, and a dict if it has names. R once wrote .Dim for dim."""
    attributes = {name.lstrip(".").lower(): value for name, value in given.items()}
    shape = attributes.get("dim", ())
    if np.size(shape) == 2:
        values = np.array(item, dtype=float).reshape(np.array(shape, int), order="F")
        dimnames = attributes.get("dimnames") or (None, None)
        rows, columns = dimnames.values() if isinstance(dimnames, dict) else dimnames
        return Matrix(values, _labels(rows), _labels(columns))
    if attributes.get("names") is not None and not isinstance(item, dict):
        items = item if isinstance(item, list) else np.ravel(item)
        return dict(zip(_labels(attributes["names"]), items, strict=False))
    return item


def lists_in(file: RFile, holding: str) -> dict[str, RList]:
    """An R file's lists that have an item of this name."""
    nodes = file.lists_holding(holding)
    with file.parsing():
        return {name: RList(_as_item(file, node), file.path) for name, node in nodes.items()}


def _as_item(file: RFile, node: RObject) -> Item:
    """What the same object would be if it were read from text. Code and the like are None."""
    kind = node.info.type.name
    item: Item
    if kind == "VEC":
        item = [_as_item(file, part) for part in node.value]
    elif kind == "STR":
        item = [str(file.value(part)) for part in node.value]
    elif kind in ("REAL", "INT", "LGL"):
        item = as_floats(node.value)
    else:
        return None
    attributes = {
        name: _as_item(file, value)
        for name, value in file.attributes(node).items()
        if name in ("names", "dim", "dimnames")
    }
    return _with_attributes(item, attributes)
