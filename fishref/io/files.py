"""Reading whole files."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

from fishref._core.limits import TABLE_BYTES, require_within
from fishref._data.cells import tidy
from fishref._data.columns import listed
from fishref._notes import Note, reading, warn
from fishref._wording import option
from fishref.errors import FishrefError, suggest
from fishref.io.writing import protect

FilePath: TypeAlias = str | os.PathLike[str]

# UTF-32 first: its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Western European, Japanese and Thai. In each, a digit or a delimiter is what it is in ASCII.
_CODE_PAGES = ["cp1252", "cp932", "cp874"]
_COMPRESSED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}


def as_path(path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise FishrefError(f"{path!r:.60} is not the path of a file.")
    return Path(path)


def read_bytes(path: FilePath, limit: int = TABLE_BYTES) -> bytes:
    path = as_path(path)
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise FishrefError(f"Cannot read {path}: it is not an ordinary file.")
        require_within(limit, size, str(path), "bytes")
        data = path.read_bytes()
    except OSError as error:
        raise FishrefError(f"Cannot read {path}: {error.strerror}.") from None
    protect(path)
    return data


def unpacked(data: bytes, path: FilePath, size: int = TABLE_BYTES + 1) -> bytes:
    """A file's bytes, or the first `size` of them, undone from any gzip, bzip2 or xz."""
    for mark, unpack in _COMPRESSED.items():
        if data.startswith(mark):
            with parsing(path, "a compressed file", "Is it truncated?"):
                data = unpack(io.BytesIO(data)).read(size)
            require_within(TABLE_BYTES, len(data), str(path), "bytes or more unpacked")
            break
    return data[:size]


def decode(data: bytes, path: FilePath, encoding: str | None) -> str:
    """Text with Unix line ends, and without the Ctrl-Z with which DOS ended a file.

    A byte-order mark decides. With no `encoding`, it is detected, and a guess is warned of.
    """
    encoding = marked_encoding(data) or encoding or _detect(data, path)
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise FishrefError(f"{path}, line {line}: not {encoding} text. Save it as UTF-8.") from None
    except LookupError:
        raise FishrefError(f'"{encoding}" is not an encoding, such as cp1252.') from None
    if "\0" in text:
        raise FishrefError(f"{path} is not {encoding} text. Save it as UTF-8.")
    return with_unix_ends(text).rstrip("\x1a")


def first_text(data: bytes, path: FilePath, size: int = 4000) -> str:
    """The start of a file that may be compressed, to tell its kind. Only ASCII is sure in it."""
    start = unpacked(data, path, size)
    encoding = marked_encoding(start) or _unmarked_utf16(start) or "utf-8"
    return with_unix_ends(start.decode(encoding, "replace"))


def marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)


def with_unix_ends(text: str) -> str:
    if "\r" not in text:
        return text
    # CR CR LF is what Windows makes of a line that already ended in CR LF.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, one of the two bytes of each ASCII character is 0."""
    head = data[:2000]
    if head.count(0) <= len(head) / 4:
        return None
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"


def _detect(data: bytes, path: FilePath) -> str:
    if utf16 := _unmarked_utf16(data):
        return utf16
    try:
        data.decode()
    except UnicodeDecodeError:
        from charset_normalizer import from_bytes

        unusual = b"\n".join(line for line in data.splitlines() if not line.isascii())[:20_000]
        # Accented letters stand alone among plain ones; Japanese and Thai come in runs.
        best = from_bytes(unusual, cp_isolation=_CODE_PAGES[1:], threshold=1).best()
        runs = any(
            min(unusual[i : i + 3 : 2]) > 127 and unusual[i + 2 : i + 3]
            for i in range(len(unusual))
        )
        encoding = best.encoding if best and runs else _CODE_PAGES[0]
        warn(
            "guessed_encoding",
            f"{path} is not UTF-8, so it is read as {encoding}. If names look wrong, give "
            f"{option('encoding')}.",
        )
        return encoding
    return "UTF-8"


@contextmanager
def parsing(path: FilePath, kind: str, remedy: str = "") -> Iterator[None]:
    """Other people's parsers raise whatever a damaged file makes them."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (FishrefError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in Rust is not an Exception.
        reason = f"{error!s:.200}".rstrip(".") or "it is damaged, or holds what is not supported"
        raise FishrefError(f"{path} cannot be read as {kind}: {reason}. {remedy}".strip()) from None


def choose(names: Collection[str], sheet: str | None, path: FilePath) -> str:
    """The named sheet or object, or the only one."""
    if sheet is None and len(names) == 1:
        return next(iter(names))
    if not names:
        raise FishrefError(f"{path} holds no table.")
    if sheet is None:
        raise FishrefError(f"{path} holds {listed(names)}. Choose one with --sheet, or sheet=.")
    found = [name for name in names if tidy(name).casefold() == tidy(str(sheet)).casefold()]
    if not found:
        raise FishrefError(f'{path} has no "{sheet}". {suggest(sheet, names)}')
    return sheet if sheet in found else found[0]


def others_in(path: FilePath, names: Collection[str], chosen: str) -> list[Note]:
    """A note of the sheets or objects that were not chosen."""
    others = [name for name in names if name != chosen]
    if not others:
        return []
    return [reading("unused_sheets", f"Not used in {Path(path).name}: {listed(others)}.")]
