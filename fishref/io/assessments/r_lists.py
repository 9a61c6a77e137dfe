"""Nested R lists, from the text that `dput` and ADMB2R write or from an R file. None is run."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from fishref._core.limits import CELLS, NESTING, require_within
from fishref._numerics import Array
from fishref.errors import FishrefError
from fishref.io.tables.r_files import RFile, as_floats

_SPACE = re.compile(r"(?:\s+|#[^\n]*)*")
_TEXT = re.compile(r""""((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'""")
_NAME = re.compile(r"""(?:([A-Za-z.][\w.]*)|`([^`]*)`|"([^"]*)")\s*=""")
_CALL = re.compile(r"([A-Za-z][\w.]*)\s*\(")
_NUMBERS = re.compile(r"([-+\d.eE,\s]+)\)")
_SPAN = re.compile(r"(-?\d+):(-?\d+)")
# ADMB writes what is not a number as its C library does.
_NOT_FINITE = re.compile(
    r"-?(?:1\.#\w+(?:\+\d+)?|NA(?:_\w+_)?|nan(?:\(\w+\))?|inf)(?![\w(])", re.IGNORECASE
)
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)L?")
_WORD = re.compile(r"TRUE|FALSE|NULL")
_EMPTY = ("numeric", "character", "integer", "logical")


class Matrix(NamedTuple):
    values: Array
    rows: list[str]
    columns: list[str]


@attrs.frozen
class RList:
    """Lists and data frames are dicts here. Items are found by paths such as "parms$styr"."""

    items: dict[str, Any]
    path: Path

    def get(self, name: str) -> Any:
        item: Any = self.items
        for key in name.split("$"):
            item = item.get(key) if isinstance(item, dict) else None
        return item

    def need(self, name: str) -> Any:
        if (item := self.get(name)) is None:
            raise FishrefError(f"{self.path} has no {name}, which is needed.")
        return item

    def vector(self, name: str) -> Array:
        item = self.need(name)
        try:
            values = list(item.values()) if isinstance(item, dict) else item
            return np.array(values, dtype=float).ravel()
        except (TypeError, ValueError):
            raise FishrefError(f"{self.path}: {name} is not a vector of numbers.") from None

    def number(self, name: str) -> float:
        if len(values := self.vector(name)) != 1 or not math.isfinite(values[0]):
            raise FishrefError(f"{self.path}: {name} is not one number.")
        return float(values[0])

    def optional(self, name: str) -> float:
        """A number, or NaN."""
        return math.nan if self.get(name) is None else float(self.vector(name)[0])

    def text(self, name: str) -> str:
        return str(np.ravel(item)[0]) if (item := self.get(name)) is not None else ""

    def matrix(self, name: str) -> Matrix:
        if not isinstance(item := self.need(name), Matrix):
            raise FishrefError(f"{self.path}: {name} is not a matrix of years by ages.")
        return item

    def by_year(self, name: str, years: list[str]) -> Array:
        """The rows of a matrix for these years."""
        matrix = self.matrix(name)
        for year in {*years} - {*matrix.rows}:
            raise FishrefError(f"{self.path}: {name} has no row for {year}.")
        return matrix.values[[matrix.rows.index(year) for year in years]]


class _Parser:
    def __init__(self, text: str, path: Path) -> None:
        self.text, self.path, self.at, self.spanned = text, path, 0, 0

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        self.skip()
        if found := pattern.match(self.text, self.at):
            self.at = found.end()
        return found

    def skip(self) -> str:
        """Pass any space and comments, and give the next character."""
        if space := _SPACE.match(self.text, self.at):
            self.at = space.end()
        return self.text[self.at : self.at + 1]

    def fault(self, what: str = "") -> FishrefError:
        if not self.text[self.at :].count(")"):
            return FishrefError(f"{self.path} is truncated: it ends within a list.")
        line = self.text.count("\n", 0, self.at) + 1
        what = what or f"{self.text[self.at : self.at + 20]!r} is not data"
        return FishrefError(f"{self.path}, line {line}: {what}.")

    def value(self, depth: int = 0) -> Any:
        require_within(3 * NESTING, depth, str(self.path), "levels of nesting")
        if self.take(_NOT_FINITE):
            return math.nan
        if found := self.take(_CALL):
            return self.call(found[1], depth + 1)
        if found := self.take(_SPAN):
            first, last = int(found[1]), int(found[2])
            self.spanned += abs(last - first)
            require_within(CELLS, self.spanned, str(self.path), "cells")
            return np.linspace(first, last, abs(last - first) + 1)
        if found := self.take(_NUMBER):
            return float(found[1])
        if found := self.take(_TEXT):
            return found[1] or found[2] or ""
        if found := self.take(_WORD):
            return {"TRUE": 1.0, "FALSE": 0.0, "NULL": None}[found[0]]
        raise self.fault()

    def call(self, function: str, depth: int) -> Any:
        if function not in ("c", "list", "structure", *_EMPTY):
            raise self.fault(f"{function}() is R code, but only data is read")
        try:
            if function == "c" and (found := self.take(_NUMBERS)):
                return np.array(found[1].split(","), dtype=float)
            names, values = self.arguments(depth)
            if function == "structure":
                return _structure(values[0], dict(zip(names[1:], values[1:], strict=True)))
        except FishrefError:
            raise
        except (ValueError, IndexError, TypeError):
            raise self.fault("these values are damaged, or do not fit their dimensions") from None
        if function in _EMPTY:
            return []
        return dict(zip(names, values, strict=True)) if any(names) else values

    def arguments(self, depth: int) -> tuple[list[str], list[Any]]:
        names, values = [], []
        while self.skip() != ")":
            found = self.take(_NAME)
            names.append(found[1] or found[2] or found[3] or "" if found else "")
            values.append(self.value(depth))
            if self.skip() == ",":
                self.at += 1
            elif self.skip() != ")":
                raise self.fault()
        self.at += 1
        return names, values


def _labels(values: Any) -> list[str]:
    items = [] if values is None else np.ravel(values).tolist()
    return [f"{x:g}" if isinstance(x, float) else str(x) for x in items]


def _structure(item: Any, given: dict[str, Any]) -> Any:
    attributes = {name.lstrip(".").lower(): x for name, x in given.items()}
    if np.size(shape := attributes.get("dim", ())) == 2:
        values = np.array(item, dtype=float).reshape(np.array(shape, int), order="F")
        names = attributes.get("dimnames") or (None, None)
        return Matrix(values, *map(_labels, names.values() if isinstance(names, dict) else names))
    if attributes.get("names") is not None and not isinstance(item, dict):
        items = item if isinstance(item, list) else np.ravel(item)
        return dict(zip(_labels(attributes["names"]), items, strict=False))
    return item


def parse_r_text(text: str, path: Path) -> RList:
    parser = _Parser(text, path)
    items = parser.value()
    if parser.skip():
        line = text.count("\n", 0, parser.at) + 1
        raise FishrefError(f"{path}, line {line}: there is more after the list, but one is read.")
    return RList(items if isinstance(items, dict) else {}, path)


def lists_in(file: RFile, holding: str) -> dict[str, RList]:
    """An R file's lists that have an item of this name."""
    with file.parsing():
        return {
            name: RList(_plain(file, node), file.path)
            for name, node in file.top.items()
            if holding in file.texts(node, "names")
        }


def _plain(file: RFile, node: Any) -> Any:
    kind, attributes = node.info.type.name, file.attributes(node)
    if kind == "VEC":
        item: Any = [_plain(file, x) for x in node.value]
    elif kind == "STR":
        item = [str(file.value(x)) for x in node.value]
    elif kind in ("REAL", "INT", "LGL"):
        item = as_floats(node.value)
    else:
        return None
    kept: dict[str, Any] = {
        x: _plain(file, attributes[x]) for x in ("names", "dim", "dimnames") if x in attributes
    }
    return _structure(item, kept)
