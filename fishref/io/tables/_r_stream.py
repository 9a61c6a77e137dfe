"""Finding the objects in a file that R saved, so that `rdata` need parse only those that are used.

`rdata` parses all that it is given, slowly, and cannot parse all of R's code. So the file is first
walked by its lengths alone. Nothing is run.

The format is in the manual "R Internals", under "Serialization Formats". Each item is an integer
of flags, its own bytes, and then the items that it holds. Its attributes come last.
"""

from __future__ import annotations

import re
import struct
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from fishref._core.limits import CELLS, ROWS, require_within

# A workspace has a line before that of its format: X as usual, A for text, or B for little-endian.
_HEADER = re.compile(rb"(?P<workspace>RD[XAB][23]\r?\n)?(?P<format>[XAB])\r?\n")
_INTEGER = struct.Struct(">i")

# The type of an item is the lowest byte of its flags.
_TYPE = 255
_SYMBOL = 1
_PAIRLIST = 2
_ENVIRONMENT = 4
_CALL = 6
_TEXT = 9
_LOGICALS = 10
_INTEGERS = 13
_REALS = 14
_COMPLEX = 15
_TEXTS = 16
_LIST = 19
_EXPRESSIONS = 20
_BYTECODE = 21
_POINTER = 22
_WEAK_REFERENCE = 23
_RAW = 24
_S4 = 25
_COMPACT = 238  # R's "ALTREP", such as 1:n.
_NULL = 254
_REFERENCE = 255

# Calls, functions, promises and dots. Like a pairlist, each is a head and a tail.
_CODE_PAIRS = {_CALL, 3, 5, 17}
_PAIRS = {_PAIRLIST, *_CODE_PAIRS}
_LISTS = {_TEXTS, _LIST, _EXPRESSIONS}
_PRIMITIVES = {7, 8}
_SAVED_BY_NAME = {247, 248, 249}  # Packages, namespaces and the like.
_MARKERS = {241, 242, 250, 251, 252, 253}  # R's own environments, and missing arguments.
_NOT_DATA = {_ENVIRONMENT, _BYTECODE, _POINTER, _WEAK_REFERENCE, _RAW}
_NOT_DATA |= _CODE_PAIRS | _PRIMITIVES | _SAVED_BY_NAME | _MARKERS
# The bytes in one element of each kind of vector.
_WIDTHS = {_LOGICALS: 4, _INTEGERS: 4, _REALS: 8, _COMPLEX: 16, _RAW: 1, _TEXT: 1}
_WIDTHS |= dict.fromkeys(_PRIMITIVES, 1)
# Bytecode has its own marks for pairs with attributes, and for those that it repeats.
_PAIRS_WITH_ATTRIBUTES = {239, 240}
_REPEAT = 243
_REPEATED = 244

_HAS_ATTRIBUTES = 1 << 9
_HAS_TAG = 1 << 10
_MARKS_SHIFT = 12
# The marks of a text's encoding. One that has none is in the encoding of the R that saved it.
LATIN1 = 1 << 2
UTF8 = 1 << 3
_ASCII = 1 << 6
_ANY_MARK = (LATIN1 | UTF8 | _ASCII) << _MARKS_SHIFT
_NA_LENGTH = -1
_NA_INTEGER = -(2**31)
_TEXTS_SAMPLED = 2000

# What comes next in the stream, and how many of it.
_Pending: TypeAlias = tuple[Literal["item", "pool", "constant"], int]


class Text(NamedTuple):
    """The bytes of a text, or None for NA, and the marks of its encoding."""

    content: bytes | None
    marks: int


class Outline(NamedTuple):
    """Where an object starts, and each of its attributes. A list has its items' outlines too."""

    start: int
    attributes: dict[bytes | None, int]
    items: Sequence[Outline] = ()


class SavedObjects:
    """The objects in an unpacked R file, in outline.

    Attributes
    ----------
    outlines
        Each object, with its name. That of an .rds file has none.
    encoding
        The encoding of the R that saved it. Files from before R 3.6 do not say.
    unmarked_texts
        A sample of the texts that are in that encoding, and are not ASCII.
    """

    def __init__(self, data: bytes, source: str) -> None:
        header = _HEADER.match(data)
        if header is None:
            raise ValueError("it was not written by save or saveRDS")
        start = header.end()
        if header["format"] != b"X":
            translator = _FromText if header["format"] == b"A" else _FromLittleEndian
            data = translator(data[start:], source).translated()
            start = 0
        self._stream = _Stream(data, start, source)
        self.encoding = self._stream.pass_header()
        self.is_workspace = bool(header["workspace"])
        self.outlines: list[tuple[Text | None, Outline]]
        if self.is_workspace:
            self.outlines = [(name, self._outline(with_items=True)) for name in self._tags()]
        else:
            self.outlines = [(None, self._outline(with_items=True))]
        self.unmarked_texts = self._stream.unmarked_texts

    def _outline(self, *, with_items: bool) -> Outline:
        stream = self._stream
        start = stream.at
        flags = stream.integer()
        kind = flags & _TYPE
        if kind not in (_LIST, _S4):
            stream.at = start
            stream.pass_items(1)
            return Outline(start, {})
        count = stream.list_length() if kind == _LIST else 0
        items = []
        if with_items:
            items = [self._outline(with_items=False) for _ in range(count)]
        else:
            stream.pass_items(count)
        attributes = {}
        if flags & _HAS_ATTRIBUTES:
            for name in self._tags():
                attributes[name.content] = stream.at
                stream.pass_items(1)
        return Outline(start, attributes, items)

    def _tags(self) -> Iterator[Text]:
        """The names in a pairlist. After each, the caller must pass its value."""
        stream = self._stream
        while (flags := stream.integer()) != _NULL:
            if flags & _TYPE != _PAIRLIST or not flags & _HAS_TAG:
                raise ValueError("it is damaged")
            if flags & _HAS_ATTRIBUTES:
                stream.pass_items(1)
            symbol = stream.symbol(stream.integer())
            if symbol is None:
                raise ValueError("it is damaged")
            yield symbol

    def texts_at(self, start: int) -> list[Text] | None:
        """The vector of texts that starts here. None if it is compact, or something else."""
        stream = self._stream
        stream.go_to(start)
        if stream.integer() & _TYPE != _TEXTS:
            return None
        return [stream.text(stream.integer()) for _ in range(stream.list_length())]

    def alone(self, start: int) -> bytes:
        """An .rds file of the object that starts here, with NULL for whatever is not data."""
        stream = self._stream
        stream.go_to(start)
        # The format's version, that of the R that wrote it, and that of the oldest that reads it.
        pieces = [b"X\n", struct.pack(">3i", 2, 0x030500, 0x020300)]
        copied_to = start
        # A symbol is written out once, perhaps in another object, so those kept are numbered anew.
        numbers: dict[Text, int] = {}
        pending = 1
        while pending:
            item_start = stream.at
            flags = stream.integer()
            kind = flags & _TYPE
            pending -= 1
            if kind in (_SYMBOL, _REFERENCE):
                replacement = _renumbered(stream.symbol(flags), numbers)
            elif kind in _NOT_DATA:
                stream.at = item_start
                stream.pass_items(1)
                replacement = _INTEGER.pack(_NULL)
            elif flags & _HAS_TAG and kind != _PAIRLIST:
                raise ValueError("it is damaged")
            else:
                pending += stream.enter(flags)
                continue
            pieces += [stream.data[copied_to:item_start], replacement]
            copied_to = stream.at
        return b"".join([*pieces, stream.data[copied_to : stream.at]])


def _renumbered(symbol: Text | None, numbers: dict[Text, int]) -> bytes:
    """A symbol in full the first time, and then by its number. NULL for a reference to code."""
    if symbol is None:
        return _INTEGER.pack(_NULL)
    if symbol in numbers:
        return _INTEGER.pack(numbers[symbol] << 8 | _REFERENCE)
    numbers[symbol] = len(numbers) + 1
    name = symbol.content or b""
    return struct.pack(">3i", _SYMBOL, symbol.marks << _MARKS_SHIFT | _TEXT, len(name)) + name


class _Stream:
    """A place in R's usual binary format. It never recurses: code nests deeper than Python may."""

    def __init__(self, data: bytes, start: int, source: str) -> None:
        self.data = data
        self.at = start
        self.source = source
        self.unmarked_texts: set[bytes] = set()
        self._items_seen = 0
        # What later items can refer to, by number. None stands for code. A second reading adds
        # entries, but only after all those that the file refers to.
        self._shared: list[Text | None] = []

    def go_to(self, start: int) -> None:
        self.at = start
        self._items_seen = 0

    def integer(self) -> int:
        try:
            (value,) = _INTEGER.unpack_from(self.data, self.at)
        except struct.error:
            raise ValueError("it ends too soon") from None
        self.at += 4
        return value  # type: ignore[no-any-return]

    def pass_elements(self, kind: int, count: int) -> None:
        self.at += count * _WIDTHS[kind]
        if count < 0 or self.at > len(self.data):
            raise ValueError("it ends too soon")

    def pass_header(self) -> str | None:
        """Pass the versions, and give the name of the encoding if there is one."""
        version = self.integer()
        self.integer()
        self.integer()
        if version not in (2, 3):
            raise ValueError("it was not written by save or saveRDS")
        if version == 2:
            return None
        name = self.text(0).content or b""
        return name.decode("ascii")

    def list_length(self) -> int:
        """The parser makes an object of each item, so too long a list must not reach it."""
        count = self.integer()
        if count < 0:
            raise ValueError("it is damaged")
        self._items_seen += count
        if count > ROWS or self._items_seen > CELLS:
            require_within(ROWS, count, self.source, "rows")
            require_within(CELLS, self._items_seen, self.source, "cells")
        return count

    def text(self, flags: int) -> Text:
        length = self.integer()
        if length == _NA_LENGTH:
            return Text(None, 0)
        self.pass_elements(_TEXT, length)
        content = bytes(self.data[self.at - length : self.at])
        unmarked = not flags & _ANY_MARK and not content.isascii()
        if unmarked and len(self.unmarked_texts) < _TEXTS_SAMPLED:
            self.unmarked_texts.add(content)
        return Text(content, flags >> _MARKS_SHIFT)

    def symbol(self, flags: int) -> Text | None:
        """The name of a symbol, or of one that is referred to, whose flags have been read."""
        if flags & _TYPE == _REFERENCE:
            # A number too great for the flags comes after them.
            number = flags >> 8 or self.integer()
            return self._shared[number - 1]
        name = self.text(self.integer())
        self._shared.append(name)
        return name

    def enter(self, flags: int) -> int:
        """Pass an item's own bytes, and count the items that it holds."""
        kind = flags & _TYPE
        attributes = 1 if flags & _HAS_ATTRIBUTES else 0
        if kind == _TEXT and not flags & _ANY_MARK:
            self.text(flags)
            return attributes
        if kind in _WIDTHS:
            length = self.integer()
            if length != _NA_LENGTH:
                self.pass_elements(kind, length)
            return attributes
        if kind in _LISTS:
            return attributes + self.list_length()
        if kind in _PAIRS:
            tags = 1 if flags & _HAS_TAG else 0
            return attributes + tags + 2
        if kind in (_SYMBOL, _REFERENCE):
            self.symbol(flags)
            return 0
        if kind == _COMPACT:
            return 3  # Its class, its state and its attributes.
        if kind in _MARKERS or kind in (_NULL, _S4):
            return attributes
        return self._enter_shared_code(kind, attributes)

    def _enter_shared_code(self, kind: int, attributes: int) -> int:
        self._shared.append(None)
        if kind == _ENVIRONMENT:
            self.integer()  # Whether it is locked.
            return 4  # Its parent, its frame, its hash table and its attributes.
        if kind in _SAVED_BY_NAME:
            self.integer()  # Always 0.
            return self.list_length()
        if kind == _POINTER:
            return attributes + 2  # What it protects, and its tag.
        if kind == _WEAK_REFERENCE:
            return attributes
        raise ValueError(f"it holds an object of the unknown type {kind}")

    def pass_items(self, count: int) -> None:
        """Pass this many items, and all that they hold."""
        # The last entry of the stack comes first in the stream.
        stack = self._pass_up_to_bytecode(count)
        while stack:
            what, count = stack.pop()
            if what == "item":
                stack += self._pass_up_to_bytecode(count)
            elif count > 0:
                stack.append((what, count - 1))
                word = self.integer()
                if what == "pool":
                    stack.append(("constant", word))
                else:
                    stack += self._after_constant(word)

    def _pass_up_to_bytecode(self, count: int) -> list[_Pending]:
        """Pass items until one is bytecode, which has a format of its own. Give what is left."""
        while count:
            flags = self.integer()
            count -= 1
            if flags & _TYPE == _BYTECODE:
                self.integer()  # The number of repeated pairs.
                attributes = 1 if flags & _HAS_ATTRIBUTES else 0
                return [("item", count + attributes), *self._after_constant(_BYTECODE)]
            count += self.enter(flags)
        return []

    def _after_constant(self, kind: int) -> list[_Pending]:
        """What follows the mark of one of bytecode's constants."""
        if kind == _BYTECODE:
            return [("pool", 1), ("item", 1)]
        if kind == _REPEAT:
            self.integer()
            return []
        if kind == _REPEATED:
            self.integer()
            kind = self.integer()
        if kind in (_PAIRLIST, _CALL):
            return [("constant", 2), ("item", 1)]
        if kind in _PAIRS_WITH_ATTRIBUTES:
            return [("constant", 2), ("item", 2)]
        return [("item", 1)]


class _Translator(_Stream):
    """Walks one of R's other formats, and writes out the usual one just ahead of its own place."""

    def __init__(self, source: str) -> None:
        self._written = bytearray()
        super().__init__(self._written, 0, source)  # type: ignore[arg-type]

    def _next_elements(self, kind: int, count: int) -> bytes:
        raise NotImplementedError

    def integer(self) -> int:
        self._written += self._next_elements(_INTEGERS, 1)
        return super().integer()

    def pass_elements(self, kind: int, count: int) -> None:
        self._written += self._next_elements(kind, count)
        super().pass_elements(kind, count)

    def translated(self) -> bytes:
        self.pass_header()
        self.pass_items(1)
        return bytes(self._written)


class _FromLittleEndian(_Translator):
    """What `serialize` writes with xdr = FALSE."""

    def __init__(self, data: bytes, source: str) -> None:
        super().__init__(source)
        self._original = data
        self._read_to = 0

    def _next_elements(self, kind: int, count: int) -> bytes:
        start = self._read_to
        self._read_to += count * _WIDTHS[kind]
        # A complex number is two reals, each with its own order of bytes.
        width = min(_WIDTHS[kind], 8)
        numbers = np.frombuffer(self._original[start : self._read_to], f"u{width}")
        return numbers.byteswap().tobytes()


class _FromText(_Translator):
    """What `save` and `saveRDS` write with ascii = TRUE: a word for each number or text."""

    _ESCAPE = re.compile(rb"\\([0-7]{3}|.)")

    def __init__(self, data: bytes, source: str) -> None:
        super().__init__(source)
        self._words = re.finditer(rb"\S+", data)

    def _word(self) -> bytes:
        found = next(self._words, None)
        if found is None:
            raise ValueError("it ends too soon")
        return found[0]

    def _next_elements(self, kind: int, count: int) -> bytes:
        if kind == _TEXT or kind in _PRIMITIVES:
            return self._ESCAPE.sub(_unescaped, self._word()) if count else b""
        if kind == _COMPLEX:
            count *= 2
        words = [self._word().decode("ascii") for _ in range(count)]
        if kind == _RAW:
            return bytes.fromhex("".join(words))
        if kind in (_REALS, _COMPLEX):
            return struct.pack(f">{count}d", *map(_real, words))
        return struct.pack(f">{count}i", *(_NA_INTEGER if x == "NA" else int(x) for x in words))


def _unescaped(escape: re.Match[bytes]) -> bytes:
    code = escape[1]
    if len(code) == 3:
        return bytes([int(code, 8)])
    return code.translate(bytes.maketrans(b"abfnrtv", b"\a\b\f\n\r\t\v"))


def _real(word: str) -> float:
    if word == "NA":
        return np.nan
    return float.fromhex(word) if "x" in word else float(word)
