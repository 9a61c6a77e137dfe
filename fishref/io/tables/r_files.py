"""The objects in an .rds or .RData file. Only those asked for are converted, and none is run."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fishref._core.limits import CELLS, ROWS, require_table_within, require_within
from fishref._data.cells import is_missing, tidy
from fishref._notes import Note, reading
from fishref.io.files import choose, others_in, parsing, read_bytes, unpacked
from fishref.io.tables._r_code import without_code
from fishref.io.tables._r_remedies import remedy_for_fit

if TYPE_CHECKING:
    import pandas as pd
    from rdata.parser import RObject

R_FILES = (".rds", ".rdata", ".rda")
_REMEDY = 'In R, save the table or stock alone, as with saveRDS(x, "x.rds").'
# The start of a vector of texts or a list, with over four million items; and of one text.
_LONG_LIST = re.compile(
    rb"\0\0[\0-\3][\x10\x13](\0[\x40-\xff]..|[\1-\x7f]...)\0[\0-\x0f].[\x09\x0a\x0d\x0e\x10\x13\xfe]",
    re.DOTALL,
)
_TEXT = b"\0\4\0\x09"


class RFile:
    """A file's `objects` by name, with the tables and stocks that its lists hold."""

    def __init__(self, path: Path) -> None:
        import rdata

        self.path, self._expanded = path, 0
        data = unpacked(read_bytes(path), path)
        with parsing(path, "an R file", remedy_for_fit(data) or _REMEDY):
            self._require_few_items(data)
            saved = data.startswith(b"RD")
            root = rdata.parser.parse_data(
                without_code(data),
                extension=".rda" if saved else ".rds",
                altrep_constructor_dict={
                    **rdata.parser.DEFAULT_ALTREP_MAP,
                    b"compact_intseq": partial(self._sequence, "INT"),
                    b"compact_realseq": partial(self._sequence, "REAL"),
                },
            ).object
            self.top = dict(self._pairs(root)) if saved else {path.stem: root}
            self.objects = dict(self.top)
            for parent, node in self.top.items():
                for name, item in self._held(node).items():
                    self.objects[f"{parent}${name}" if name in self.top and saved else name] = item
                    if self.objects.get(parent) is node:
                        del self.objects[parent]

    def parsing(self) -> Any:
        return parsing(self.path, "an R file", _REMEDY)

    def _require_few_items(self, data: bytes) -> None:
        """The parser makes an object of each text, so a long vector of them must not reach it."""
        for found in _LONG_LIST.finditer(data):
            if 4 * (count := int.from_bytes(found[1])) <= len(data) - found.start():
                require_within(ROWS, count, str(self.path), "rows")
        require_within(CELLS, data.count(_TEXT), str(self.path), "cells")

    def _sequence(self, kind: str, state: RObject) -> tuple[Any, Any]:
        """R saves 1:n as three numbers, however great n is."""
        from rdata.parser import RObjectInfo, RObjectType

        count, start, step = state.value
        self._expanded += int(count)
        require_within(ROWS, count, str(self.path), "rows")
        require_within(CELLS, self._expanded, str(self.path), "cells")
        values = (start + step * np.arange(int(count))).astype(np.int32 if kind == "INT" else float)
        return RObjectInfo(RObjectType[kind], False, False, False, 0, 0), values

    def _pairs(self, node: RObject | None) -> Iterator[tuple[str, RObject]]:
        while node is not None and node.info.type.name == "LIST":
            if node.tag is not None:
                yield str(self.value(node.tag)), node.value[0]
            node = node.value[1]

    def attributes(self, node: RObject) -> dict[str, RObject]:
        """An object's attributes, which are an S4 object's slots."""
        return dict(self._pairs(node.attributes))

    def value(self, node: RObject) -> Any:
        import rdata

        classes = {
            **rdata.conversion.DEFAULT_CLASS_MAP,
            "Date": _dates,
            "POSIXct": _times,
            "integer64": lambda bits, _: np.where(
                (x := bits.view(np.int64)) == -(2**63), np.nan, x
            ),
        }
        return rdata.conversion.convert(node, classes, default_encoding="utf-8")

    def texts(self, node: RObject, attribute: str) -> list[str]:
        found = self.attributes(node).get(attribute)
        is_text = found is not None and found.info.type.name == "STR"
        return [str(self.value(x)) for x in found.value] if found and is_text else []

    def items(self, node: RObject) -> dict[str, RObject]:
        """A list's items by name."""
        names = self.texts(node, "names") if node.info.type.name == "VEC" else []
        return dict(zip(names, node.value, strict=True)) if names else {}

    def is_a(self, node: RObject, kind: str) -> bool:
        return kind in self.texts(node, "class")

    def is_table(self, node: RObject) -> bool:
        return self.is_a(node, "data.frame")

    def is_stock(self, node: RObject) -> bool:
        return "stock.wt" in self.attributes(node)

    def _is_assessment(self, node: RObject) -> bool:
        return self.is_stock(node) or self.is_a(node, "sam") or self.is_wham(node)

    def is_wham(self, node: RObject) -> bool:
        """Its fits have no class."""
        return {"rep", "ages.lab"} <= self.items(node).keys()

    def _held(self, node: RObject) -> dict[str, RObject]:
        """A list's items by name, if any of them is a table, a stock or a fit."""
        kinds = (self.is_table, self._is_assessment)
        if node.info.type.name != "VEC" or any(kind(node) for kind in kinds):
            return {}
        if not any(kind(x) for x in node.value for kind in kinds):
            return {}
        names = self.texts(node, "names") or [""] * len(node.value)
        unique = len(set(names)) == len(names)
        return {
            name if name and unique else str(place): item
            for place, (name, item) in enumerate(zip(names, node.value, strict=True), 1)
        }

    def chosen(self, sheet: str | None, stocks: bool) -> tuple[RObject, list[Note]]:
        """The named table or, if `stocks`, stock or fit; and a note of the other objects."""
        with self.parsing():
            tables = [name for name, x in self.objects.items() if self.is_table(x)]
            found = [name for name, x in self.objects.items() if stocks and self._is_assessment(x)]
        names = found + tables
        if sheet is None:
            # A stock comes before a table, and what stands alone before what is in a list.
            alone = [
                [x for x in kind if self.top.get(x) is self.objects[x]] for kind in (found, tables)
            ]
            names = next(filter(None, [*alone, found, tables]), [])
        name = choose(names, sheet, self.path)
        return self.objects[name], others_in(self.path, self.objects, name)

    def table(self, sheet: str | None) -> pd.DataFrame:
        return self.as_table(*self.chosen(sheet, stocks=False))

    def as_table(self, node: RObject, notes: list[Note]) -> pd.DataFrame:
        import pandas as pd

        with self.parsing():
            names = self.attributes(node)["row.names"].value
            # R saves the row names 1 to n as NA and -n.
            rows = abs(int(names[1])) if np.ma.is_masked(names) else len(names)
            require_table_within(rows, len(node.value), str(self.path))
            headings = [tidy(x) for x in self.texts(node, "names")]
            columns = dict(enumerate(map(self._column, node.value)))
            labels = self.texts(node, "row.names")
            if labels and labels != list(map(str, range(1, rows + 1))):
                headings, columns = [*headings, ""], columns | {len(columns): np.array(labels)}
            table = pd.DataFrame(columns, pd.RangeIndex(1, rows + 1, name="row"))
            table.columns = pd.Index(headings)
            if any(
                "POSIXct" in self.texts(x, "class") and not any(self.texts(x, "tzone"))
                for x in node.value
            ):
                notes = [
                    *notes,
                    reading("local_time", "Times with no zone are in this computer's, as in R."),
                ]
        table.attrs = {"source": self.path.name, "notes": tuple(notes)}
        return table

    def _column(self, node: RObject) -> Any:
        import pandas as pd

        if node.info.type.name == "STR":
            spelt: dict[Any, Any] = {None: None}
            for cell in node.value:
                if cell.value not in spelt:
                    text = tidy(str(self.value(cell))).strip()
                    spelt[cell.value] = None if is_missing(text) else text
            return pd.array([spelt[cell.value] for cell in node.value], "string")
        values = self.value(node)
        if isinstance(values, pd.Categorical):
            return values.remove_categories([x for x in values.categories if is_missing(x.strip())])
        if node.info.type.name in ("INT", "LGL") and not node.info.object:
            array = (
                pd.arrays.IntegerArray if node.info.type.name == "INT" else pd.arrays.BooleanArray
            )
            return array(np.ma.getdata(node.value), np.ma.getmaskarray(node.value))
        return (
            as_floats(node.value)
            if node.info.type.name == "REAL" and not node.info.object
            else values
        )


def as_floats(values: Any) -> Any:
    """R's numbers, with NaN for NA."""
    values = np.ma.asarray(getattr(values, "values", values))
    # R's NA is a NaN that NumPy warns of in arithmetic.
    return np.where(np.ma.getmaskarray(values) | np.isnan(values.data), np.nan, values.data)


def _dates(days: Any, _: Any) -> Any:
    import pandas as pd

    return pd.to_datetime(np.floor(as_floats(days)) * 86_400, unit="s").array


def _times(seconds: Any, attributes: Any) -> Any:
    import pandas as pd
    from dateutil.tz import tzlocal

    zone = str(next(iter(attributes.get("tzone", [""])))) or tzlocal()
    times = pd.to_datetime(as_floats(seconds), unit="s", utc=True)
    return times.tz_convert(zone).tz_localize(None).array
