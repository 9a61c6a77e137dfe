"""Taking the code out of R's saved objects, since `rdata` cannot parse all of it.

The format is in the manual "R Internals", under "Serialization Formats". Each item is an integer
of flags, its own bytes, and then the items that it holds. Only lengths are read: nothing is run.
"""

import re

_HEADER = re.compile(rb"(RDX[23]\n)?X\n\0\0\0(?P<version>[\2\3])")
_SYMBOL, _ENVIRONMENT, _TEXT, _BYTECODE, _POINTER, _WEAK, _S4 = 1, 4, 9, 21, 22, 23, 25
_ALTREP, _NULL, _REFERENCE = 238, 254, 255
_PAIRLIST, _FUNCTION, _PROMISE, _CALL, _DOTS = 2, 3, 5, 6, 17
_PAIRS = {_PAIRLIST, _FUNCTION, _PROMISE, _CALL, _DOTS}
_LISTS = {16, 19, 20}
_PRIMITIVES = {7, 8}
# The bytes in one element of each kind of vector.
_WIDTHS = {10: 4, 13: 4, 14: 8, 15: 16, 24: 1} | dict.fromkeys([_TEXT, *_PRIMITIVES], 1)
# Namespaces and the like, which are saved by name; and R's own environments and markers.
_NAMED, _MARKERS = {247, 248, 249}, {241, 242, 250, 251, 252, 253}
_CODE = {_ENVIRONMENT, _BYTECODE, _POINTER, _WEAK, _FUNCTION, _PROMISE, _CALL, _DOTS}
_CODE |= _PRIMITIVES | _NAMED | _MARKERS
# Bytecode has its own marks for pairs with attributes, and for those that it repeats.
_WITH_ATTRIBUTES, _REPEAT, _REPEATED = {239, 240}, 243, 244
_HAS_ATTRIBUTES, _HAS_TAG, _NA_LENGTH = 1 << 9, 1 << 10, 2**32 - 1


def without_code(data: bytes) -> bytes:
    """An unpacked file with NULL for each function, call, environment and pointer.

    Files that are not in R's usual binary format are returned as they are.
    """
    header = _HEADER.match(data)
    if header is None:
        return data
    stream = _Stream(data, header.end() + 8)
    if header["version"] == b"\3":
        stream.advance(stream.integer())  # The name of the encoding.
    return stream.rewritten()


class _Stream:
    """It never recurses, because code nests deeper than Python allows."""

    def __init__(self, data: bytes, start: int) -> None:
        self.data, self.at = data, start
        # What later items can refer to, by number: the bytes of a symbol, or None for code.
        self.shared: list[bytes | None] = []

    def advance(self, count: int) -> None:
        self.at += count
        if self.at > len(self.data):
            raise ValueError("it ends too soon")

    def integer(self) -> int:
        self.advance(4)
        return int.from_bytes(self.data[self.at - 4 : self.at])

    def rewritten(self) -> bytes:
        kept, copied, pending = bytearray(), 0, 1
        # A symbol may first come in code that is dropped, so those kept are numbered afresh.
        numbers: dict[bytes, int] = {}
        while pending:
            start, flags = self.at, self.integer()
            pending, kind = pending - 1, flags & 255
            if kind in _CODE:
                self.pass_over(flags)
                symbol = None
            elif kind == _REFERENCE:
                symbol = self.shared[(flags >> 8 or self.integer()) - 1]
            elif kind == _SYMBOL:
                self.enter(flags)
                symbol = self.shared[-1]
            else:
                pending += self.enter(flags)
                continue
            kept += self.data[copied:start]
            copied = self.at
            if symbol is None:
                kept += _NULL.to_bytes(4)
            elif symbol in numbers:
                kept += (numbers[symbol] << 8 | _REFERENCE).to_bytes(4)
            else:
                kept += symbol
                numbers[symbol] = len(numbers) + 1
        return b"".join([kept, memoryview(self.data)[copied:]])

    def enter(self, flags: int) -> int:
        """Pass an item's own bytes, and count the items that it holds."""
        kind, held = flags & 255, int(bool(flags & _HAS_ATTRIBUTES))
        if kind in _WIDTHS:
            if (length := self.integer()) != _NA_LENGTH:
                self.advance(length * _WIDTHS[kind])
            return held
        if kind in _LISTS:
            return held + self.integer()
        if kind in _PAIRS:
            return held + bool(flags & _HAS_TAG) + 2
        if kind == _REFERENCE:
            self.advance(0 if flags >> 8 else 4)
            return 0
        if kind == _SYMBOL:
            start = self.at - 4
            self.advance(4)
            self.advance(self.integer())
            self.shared.append(self.data[start : self.at])
            return 0
        if kind in _NAMED or kind == _ENVIRONMENT:
            self.shared.append(None)
            self.advance(4)
            return 4 if kind == _ENVIRONMENT else self.integer()
        if kind in (_POINTER, _WEAK):
            self.shared.append(None)
            return held + 2 * (kind == _POINTER)
        if kind == _ALTREP:
            return 3
        if kind in _MARKERS or kind in (_NULL, _S4):
            return held
        raise ValueError(f"it holds an object of the unknown type {kind}")

    def pass_over(self, flags: int) -> None:
        """Pass an item whose flags have been read, and all that it holds."""
        # Each entry is what comes next, and how many of it. The last comes first.
        stack = self._inside(flags)
        while stack:
            what, count = stack.pop()
            if not count:
                continue
            stack.append((what, count - 1))
            word = self.integer()
            if what == "item":
                stack += self._inside(word)
            elif what == "pool":
                stack.append(("constant", word))
            else:
                stack += self._constant(word)

    def _inside(self, flags: int) -> list[tuple[str, int]]:
        if flags & 255 != _BYTECODE:
            return [("item", self.enter(flags))]
        self.advance(4)  # The number of repeated pairs.
        return [("item", bool(flags & _HAS_ATTRIBUTES)), *self._constant(_BYTECODE)]

    def _constant(self, kind: int) -> list[tuple[str, int]]:
        """What follows the mark of one of bytecode's constants."""
        if kind == _BYTECODE:
            return [("pool", 1), ("item", 1)]
        if kind == _REPEAT:
            self.advance(4)
            return []
        if kind == _REPEATED:
            self.advance(4)
            kind = self.integer()
        if kind in (_PAIRLIST, _CALL, *_WITH_ATTRIBUTES):
            return [("constant", 2), ("item", 1 + (kind in _WITH_ATTRIBUTES))]
        return [("item", 1)]
