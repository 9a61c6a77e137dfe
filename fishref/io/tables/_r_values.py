"""The values in objects that `rdata` has parsed, with their texts in the right encoding.

`rdata` can convert objects too, but warns of each class and encoding that it does not know.
"""

from __future__ import annotations

import codecs
from collections.abc import Collection
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fishref._data.cells import is_missing
from fishref._numerics import Array
from fishref._wording import option
from fishref.errors import FishrefError
from fishref.io.files import guess_encoding, require_encoding
from fishref.io.tables._r_stream import LATIN1, UTF8, Text

if TYPE_CHECKING:
    import pandas as pd
    from rdata.parser import RObject


def as_floats(values: NDArray[Any]) -> Array:
    """R's numbers, with NaN for NA."""
    numbers = np.ma.getdata(values)
    # R's NA is a NaN that NumPy warns of in arithmetic.
    return np.where(np.ma.getmaskarray(values) | np.isnan(numbers), np.nan, numbers)


def type_of(node: RObject) -> str:
    """R's name for how an object is stored, such as "REAL", "STR", or "VEC" for a list."""
    return node.info.type.name


class RValues:
    """Reads the objects of one file.

    Parameters
    ----------
    chosen
        The encoding that the user gave for texts that R did not mark.
    stated
        The encoding that the file states for them.
    unmarked
        A sample of those texts, from which to guess if they are not as stated.
    """

    def __init__(
        self, path: Path, chosen: str | None, stated: str | None, unmarked: Collection[bytes]
    ) -> None:
        if chosen:
            require_encoding(chosen)
        self.path = path
        self._chosen = chosen
        self._native = chosen or _known_encoding(stated)
        self._unmarked = unmarked

    def decoded(self, text: Text) -> str | None:
        content = text.content
        if content is None:
            return None
        if content.isascii():
            return content.decode("ascii")
        if text.marks & LATIN1:
            # R takes this mark to mean Windows-1252, which has a few gaps.
            return _decoded(content, "cp1252") or content.decode("latin-1")
        if text.marks & UTF8 and (marked := _decoded(content, "utf-8")):
            return marked
        if native := _decoded(content, self._native):
            return native
        if self._chosen:
            raise FishrefError(
                f"{self.path} has text that is not {self._chosen}. Change {option('encoding')}."
            )
        return content.decode(self._guessed or self._guess([content]), "replace")

    @cached_property
    def _guessed(self) -> str | None:
        """R keeps the bytes of a file that it read in the wrong encoding."""
        misfits = [x for x in sorted(self._unmarked) if _decoded(x, self._native) is None]
        return self._guess(misfits) if misfits else None

    def _guess(self, texts: list[bytes]) -> str:
        sample = b"\n".join(texts)
        if _decoded(sample, "utf-8"):
            return "utf-8"
        return guess_encoding(sample, self.path, self._native.upper())

    def value(self, node: RObject) -> Any:
        """A text, a factor, a flat array, or a list. A list with names is a dict."""
        kind = type_of(node)
        if kind == "CHAR":
            return self.decoded(Text(node.value, node.info.gp))
        if kind == "REF" and node.referenced_object is not None:
            return self.value(node.referenced_object)
        if kind == "SYM":
            return self.value(node.value)
        if kind == "STR":
            return np.array([self.value(x) for x in node.value])
        if kind == "VEC":
            values = [self.value(x) for x in node.value]
            names = self.texts(node, "names")
            return dict(zip(names, values, strict=True)) if names else values
        if self.is_a(node, "factor"):
            return self._factor(node)
        return node.value if kind in ("LGL", "INT", "REAL", "CPLX") else None

    def _factor(self, node: RObject) -> pd.Categorical[str]:
        """A level that stands for no value, such as the one that addNA makes, is not kept."""
        import pandas as pd

        levels = self.texts(node, "levels")
        kept = list(dict.fromkeys(x for x in levels if not is_missing(x.strip())))
        places = {level: place for place, level in enumerate(kept)}
        # R counts levels from 1, which leaves 0 for NA. In pandas, NA is -1.
        new_codes = np.array([-1, *(places.get(x, -1) for x in levels)])
        codes = new_codes[np.ma.filled(node.value, 0)]
        return pd.Categorical.from_codes(codes, pd.Index(kept), self.is_a(node, "ordered"))

    def attributes(self, node: RObject) -> dict[str, RObject]:
        """An object's attributes, which are an S4 object's slots."""
        found = {}
        pair = node.attributes
        while pair is not None and type_of(pair) == "LIST":
            head, tail = pair.value
            if pair.tag is not None:
                found[str(self.value(pair.tag))] = head
            pair = tail
        return found

    def texts(self, node: RObject, attribute: str) -> list[str]:
        """An attribute that is a vector of texts, such as "names". Otherwise, none."""
        found = self.attributes(node).get(attribute)
        return [] if found is None else self.texts_in(found)

    def texts_in(self, node: RObject) -> list[str]:
        if type_of(node) != "STR":
            return []
        return ["NA" if x.value is None else self.value(x) for x in node.value]

    def items(self, node: RObject) -> dict[str, RObject]:
        """A list's items by name."""
        names = self.texts(node, "names") if type_of(node) == "VEC" else []
        return dict(zip(names, node.value, strict=True)) if names else {}

    def is_a(self, node: RObject, r_class: str) -> bool:
        return r_class in self.texts(node, "class")


def _known_encoding(stated: str | None) -> str:
    """UTF-8 is likeliest if a file states none, or only ASCII, as R does with no locale."""
    try:
        name = codecs.lookup(stated or "utf-8").name
    except LookupError:
        return "utf-8"
    return "utf-8" if name == "ascii" else name


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeError:
        return None
