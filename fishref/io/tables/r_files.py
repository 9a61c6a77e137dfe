"""The objects in an .rds or .RData file. Only those asked for are parsed, and none is run."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fishref._core.limits import CELLS, ROWS, require_within
from fishref._notes import Note
from fishref.errors import FishrefError
from fishref.io.files import (
    choose,
    first_bytes,
    others_in,
    parsing,
    plain_suffix,
    read_bytes,
    refuse_archive,
    unpacked,
)
from fishref.io.tables._r_frames import as_frame, is_plain, plain_as_frame
from fishref.io.tables._r_stream import Outline, SavedObjects, Text
from fishref.io.tables._r_values import RValues, as_floats

if TYPE_CHECKING:
    import pandas as pd
    from rdata.parser import RObject, RObjectInfo

__all__ = ["RFile", "as_floats", "is_r_file"]

_ENDINGS = (".rds", ".rdata", ".rda")
# How a workspace starts, or one object in binary or in ASCII.
_START = re.compile(rb"RD[XAB][23]\n[XAB]\r?\n|X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}\r?\n")
# An FLStock is known by a slot, since it has subclasses. A WHAM fit has no class at all.
_STOCK_SLOT = "stock.wt"
_WHAM_ITEMS = {"rep", "ages.lab"}

_SAVE_ALONE = 'In R, save the table or stock alone, as with saveRDS(x, "x.rds").'
# Version 2 of the format writes every vector out in full.
_SAVE_SAM = (
    'saveRDS(structure(c(fit[c("pl", "data", "conf", "opt")], list(sdrep = fit$sdrep["value"])), '
    'class = "sam"), "sam.rds", version = 2)'
)
_SAVE_WHAM = (
    'saveRDS(c(fit[intersect(c("rep", "years", "years_full", "ages.lab", "opt"), names(fit))], '
    'list(input = fit$input["data"])), "wham.rds", version = 2)'
)


def is_r_file(path: Path) -> bool:
    """By its ending or its content: R names a workspace just ".RData"."""
    return plain_suffix(path) in _ENDINGS or bool(_START.match(first_bytes(path, 20)))


class RFile(RValues):
    """A file's objects by name, with the tables, stocks and fits that its lists hold.

    `encoding` is that of the texts that R did not mark. By default it is the one that the file
    states, or else it is detected.
    """

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        data = unpacked(read_bytes(path), path)
        refuse_archive(data, path)
        self._remedy = _remedy(data)
        self._expanded = 0
        with parsing(path, "an R file", self._remedy):
            self._saved = SavedObjects(data, str(path))
            super().__init__(path, encoding, self._saved.encoding, self._saved.unmarked_texts)
            self._top = {
                path.stem if name is None else self._name(name): outline
                for name, outline in self._saved.outlines
            }
            self._objects = self._with_lists_opened()

    def parsing(self) -> AbstractContextManager[None]:
        return parsing(self.path, "an R file", _SAVE_ALONE)

    def table(self, sheet: str | None) -> pd.DataFrame:
        node, notes = self.chosen(sheet, stocks=False)
        return self.as_table(node, notes)

    def as_table(self, node: RObject, notes: list[Note]) -> pd.DataFrame:
        with self.parsing():
            read = as_frame if self.is_a(node, "data.frame") else plain_as_frame
            return read(self, node, notes)

    def chosen(self, sheet: str | None, stocks: bool) -> tuple[RObject, list[Note]]:
        """The named table or, if `stocks`, stock or fit; and a note of the other objects."""
        with self.parsing():
            tables = [name for name, x in self._objects.items() if self._is_table(x)]
            assessments = []
            if stocks:
                assessments = [name for name, x in self._objects.items() if self._is_assessment(x)]
        candidates = assessments + tables
        if sheet in self._objects and sheet not in candidates:
            candidates += self._plain_among([sheet])
        elif not candidates and not self.has_assessment():
            # A list's outline does not say what it holds, so this is a last resort.
            candidates = tables = self._plain_among(list(self._objects))
        if sheet is None:
            # What stands alone comes before what is in a list, and a stock before a table.
            candidates = self._alone(assessments) or self._alone(tables) or assessments or tables
        name = choose(candidates, sheet, self.path)
        return self._parsed(self._objects[name].start), others_in(self.path, self._objects, name)

    def lists_holding(self, item: str) -> dict[str, RObject]:
        """The file's own lists that have an item of this name."""
        with self.parsing():
            return {
                name: self._parsed(outline.start)
                for name, outline in self._top.items()
                if item in self._outlined_texts(outline, b"names")
            }

    def has_assessment(self) -> bool:
        """Has it a stock, or a fit of SAM or WHAM?"""
        with self.parsing():
            return any(map(self._is_assessment, self._objects.values()))

    def has_readable_object(self) -> bool:
        """Has it an assessment, or a table that is in no list?"""
        with self.parsing():
            return self.has_assessment() or any(map(self._is_table, self._top.values()))

    def marks(self) -> set[str]:
        """The classes and the items' names of its objects, and of theirs. They tell a program."""
        outlines = list(self._top.values())
        outlines += [item for outline in outlines for item in outline.items]
        with self.parsing():
            return {
                text
                for outline in outlines
                for attribute in (b"class", b"names")
                for text in self._outlined_texts(outline, attribute)
            }

    def is_stock(self, node: RObject) -> bool:
        return _STOCK_SLOT in self.attributes(node)

    def is_wham(self, node: RObject) -> bool:
        return self.items(node).keys() >= _WHAM_ITEMS

    def _plain_among(self, names: list[str]) -> list[str]:
        """The matrices and the lists of vectors. One that cannot be parsed is neither."""
        plain = []
        for name in names:
            with suppress(FishrefError), self.parsing():
                if is_plain(self, self._parsed(self._objects[name].start)):
                    plain.append(name)
        return plain

    def _alone(self, names: list[str]) -> list[str]:
        return [name for name in names if self._top.get(name) is self._objects[name]]

    def _name(self, text: Text) -> str:
        name = self.decoded(text)
        return "NA" if name is None else name

    def _outlined_texts(self, outline: Outline, attribute: bytes) -> list[str]:
        """As `texts`, for an object that has not been parsed."""
        start = outline.attributes.get(attribute)
        if start is None:
            return []
        texts = self._saved.texts_at(start)
        if texts is None:
            return self.texts_in(self._parsed(start))
        return [self._name(text) for text in texts]

    def _is_table(self, outline: Outline) -> bool:
        return "data.frame" in self._outlined_texts(outline, b"class")

    def _is_assessment(self, outline: Outline) -> bool:
        return (
            _STOCK_SLOT.encode() in outline.attributes
            or "sam" in self._outlined_texts(outline, b"class")
            or _WHAM_ITEMS.issubset(self._outlined_texts(outline, b"names"))
        )

    def _is_readable(self, outline: Outline) -> bool:
        if not outline.attributes:
            return False
        return self._is_table(outline) or self._is_assessment(outline)

    def _with_lists_opened(self) -> dict[str, Outline]:
        """The objects by name. A list of tables, stocks or fits gives way to its items."""
        held = {name: self._items_held(outline) for name, outline in self._top.items()}
        objects = {name: outline for name, outline in self._top.items() if not held[name]}
        uses = Counter(name for items in held.values() for name in items)
        if self._saved.is_workspace:
            uses.update(self._top.keys())
        for parent, items in held.items():
            for name, item in items.items():
                objects[name if uses[name] == 1 else f"{parent}${name}"] = item
        return objects

    def _items_held(self, outline: Outline) -> dict[str, Outline]:
        """A list's items by name or by place, if any of them is a table, a stock or a fit."""
        if not any(map(self._is_readable, outline.items)) or self._is_readable(outline):
            return {}
        names = self._outlined_texts(outline, b"names")
        if not names or len(set(names)) < len(names):
            names = [""] * len(outline.items)
        named = zip(names, outline.items, strict=True)
        return {name or str(place): item for place, (name, item) in enumerate(named, 1)}

    def _parsed(self, start: int) -> RObject:
        from rdata.parser import DEFAULT_ALTREP_MAP, parse_data

        compact_forms: dict[bytes, Callable[[RObject], tuple[RObjectInfo, Any]]] = {
            **DEFAULT_ALTREP_MAP,
            b"compact_intseq": partial(self._sequence, "INT"),
            b"compact_realseq": partial(self._sequence, "REAL"),
            b"deferred_string": _numbers_as_texts,
        }
        with parsing(self.path, "an R file", self._remedy):
            data = self._saved.alone(start)
            return parse_data(data, extension=".rds", altrep_constructor_dict=compact_forms).object

    def _sequence(self, kind: str, state: RObject) -> tuple[RObjectInfo, Any]:
        """R saves 1:n as three numbers, however great n is."""
        from rdata.parser import RObjectInfo, RObjectType

        count, first, step = state.value
        self._expanded += int(count)
        require_within(ROWS, count, str(self.path), "rows")
        require_within(CELLS, self._expanded, str(self.path), "cells")
        values = first + step * np.arange(int(count))
        plain = RObjectInfo(
            RObjectType[kind], object=False, attributes=False, tag=False, gp=0, reference=0
        )
        return plain, values.astype(np.int32 if kind == "INT" else float)


def _numbers_as_texts(state: RObject) -> tuple[RObjectInfo, Any]:
    """R saves as.character(x) as the numbers x. `rdata` writes them out, but not for NA."""
    from rdata.parser import DEFAULT_ALTREP_MAP

    numbers, _ = state.value
    numbers.value = as_floats(numbers.value)
    info, texts = DEFAULT_ALTREP_MAP[b"deferred_string"](state)
    for place in np.flatnonzero(np.isnan(numbers.value)):
        texts[place].value = None
    return info, texts


def _remedy(data: bytes) -> str:
    """The line of R that saves what is needed. The names in a file tell a fit's kind, unparsed."""
    if b"keyLogFsta" in data:
        return f"It seems to hold a SAM fit. In R, save the parts that are needed: {_SAVE_SAM}"
    if b"ages.lab" in data:
        return f"It seems to hold a WHAM fit. In R, save the parts that are needed: {_SAVE_WHAM}"
    return _SAVE_ALONE
