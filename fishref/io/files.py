"""Reading whole files: their bytes, their text, and the choice of one part among several."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

import numpy as np

from fishref._core.limits import TABLE_BYTES, require_within
from fishref._data.cells import tidy
from fishref._data.code_pages import WESTERN, is_mostly_utf8, likeliest_code_page, with_stray_bytes
from fishref._data.columns import listed
from fishref._notes import Note, reading, warn
from fishref._wording import option
from fishref.errors import FishrefError, suggest
from fishref.io.writing import protect

FilePath: TypeAlias = str | os.PathLike[str]

# UTF-32 first: its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_COMPRESSED: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")
# How other kinds of file start. The first that fits is named.
_ARCHIVES = {
    rb"PK\x03\x04|PK\x05\x06": "a zip archive",
    rb"7z\xbc\xaf": "a 7-Zip archive",
    rb"Rar!\x1a": "a RAR archive",
    rb".{257}ustar[\0 ].{0,2}\0": "a tar archive",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ": "compressed twice",
}
_NOT_TEXT = {
    rb"PK\x03\x04.*(xl/workbook|mimetypeapplication/vnd.oasis.opendocument.spreadsheet)": (
        "a spreadsheet. End its name in .xlsx or .ods"
    ),
    rb"\xd0\xcf\x11\xe0": "an Office file. If it is a spreadsheet, end its name in .xls",
    rb"(RDX[23]\n)?X\n\0\0\0": "an R file",
    rb"%PDF-": "a PDF. Save the table as CSV",
    rb"PAR1\x15": "a Parquet file. Save the table as CSV",
    rb"SQLite format 3\0": "a database. Save the table as CSV",
}


def as_path(path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise FishrefError(f"{path!r:.60} is not the path of a file.")
    return Path(path)


def plain_suffix(path: Path) -> str:
    """A file's ending in lower case, or the one before it if that only marks compression."""
    if path.suffix.lower() in _COMPRESSED_SUFFIXES:
        path = Path(path.stem)
    return path.suffix.lower()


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
    for mark, opened in _COMPRESSED.items():
        if data.startswith(mark):
            with parsing(path, "a compressed file", "Is it truncated?"):
                data = opened(io.BytesIO(data)).read(size)
            require_within(TABLE_BYTES, len(data), str(path), "bytes or more unpacked")
            break
    return data[:size]


def first_bytes(path: Path, size: int = 4000) -> bytes:
    """The start of a file, unpacked, to tell its kind. It is empty if it cannot be read."""
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as file:
            # bzip2 unpacks only whole blocks, of up to 900 kB.
            data = file.read(size + 1_000_000)
        return unpacked(data, path, size)
    except (OSError, FishrefError):
        return b""


def refuse_archive(data: bytes, path: FilePath) -> None:
    for start, kind in _ARCHIVES.items():
        if re.match(start, data, re.DOTALL):
            raise FishrefError(f"{path} is {kind}. Unpack it, and give the file that it holds.")


def decode(data: bytes, path: FilePath, encoding: str | None) -> str:
    """Text with Unix line ends, and without the Ctrl-Z with which DOS ended a file.

    A byte-order mark decides. With no `encoding`, it is detected, and a guess is warned of.
    """
    _refuse_other_kinds(data, path)
    encoding = _marked_encoding(data) or encoding or _unmarked_utf16(data)
    text = _decoded(data, path, encoding) if encoding else _decoded_by_guess(data, path)
    text = _with_unix_ends(text)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise FishrefError(
            f"{path}, line {line}: a zero byte, so this is damaged or not text. Save it as UTF-8."
        )
    return text.rstrip("\x1a")


def first_text(data: bytes, path: FilePath, size: int = 4000) -> str:
    """The start of a file that may be compressed, to tell its kind. Only ASCII is sure in it."""
    start = unpacked(data, path, size)
    encoding = _marked_encoding(start) or _unmarked_utf16(start) or "utf-8"
    return _with_unix_ends(start.decode(encoding, "replace"))


def _with_unix_ends(text: str) -> str:
    if "\r" not in text:
        return text
    # CR CR LF is what Windows makes of a line that already ended in CR LF.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _refuse_other_kinds(data: bytes, path: FilePath) -> None:
    for start, kind_and_remedy in _NOT_TEXT.items():
        if re.match(start, data, re.DOTALL):
            raise FishrefError(f"{path} is not text, but {kind_and_remedy}.")
    refuse_archive(data, path)


def require_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, TypeError, ValueError):
        raise FishrefError(f'"{encoding}" is not an encoding, such as cp1252.') from None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    return None


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, one of the two bytes of each ASCII character is 0."""
    head = data[:2000]
    if head.count(0) <= len(head) / 4:
        return None
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"


def _decoded(data: bytes, path: FilePath, encoding: str) -> str:
    require_encoding(encoding)
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise FishrefError(f"{path}, line {line}: not {encoding} text. Save it as UTF-8.") from None


def _decoded_by_guess(data: bytes, path: FilePath) -> str:
    try:
        return data.decode("UTF-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    if not is_mostly_utf8(data):
        return _decoded(data, path, guess_encoding(data, path, "UTF-8"))
    warn(
        "guessed_encoding",
        f"{path} is UTF-8 but for a few bytes, from line {line} on, which are read as {WESTERN}.",
    )
    return with_stray_bytes(data)


def guess_encoding(data: bytes, path: FilePath, expected: str) -> str:
    """The code page of text that is not in the `expected` encoding, with a warning."""
    encoding = likeliest_code_page(data)
    warn(
        "guessed_encoding",
        f"{path} is not {expected}, so it is read as {encoding}. If names look wrong, give "
        f"{option('encoding')}.",
    )
    return encoding


@contextmanager
def parsing(path: FilePath, kind: str, remedy: str = "") -> Iterator[None]:
    """Other people's parsers raise whatever a damaged file makes them."""
    try:
        # Damaged numbers are refused later, by their place. This setting is the thread's own.
        with np.errstate(all="ignore"):
            yield
    except (FishrefError, Warning, KeyboardInterrupt, SystemExit):
        # A warning is raised only for a user who has asked that warnings be errors.
        raise
    except BaseException as error:  # A panic in Rust is not an Exception.
        reason = f"{error!s:.200}".rstrip(".") or "it is damaged, or holds what is not supported"
        raise FishrefError(f"{path} cannot be read as {kind}: {reason}. {remedy}".strip()) from None


def choose(names: Collection[str], sheet: str | None, path: FilePath) -> str:
    """The named sheet or object, or the only one."""
    if not names:
        raise FishrefError(f"{path} holds no table.")
    if sheet is None:
        if len(names) > 1:
            raise FishrefError(
                f"{path} holds {listed(names)}. Choose one with {option('sheet', 'NAME')}."
            )
        return next(iter(names))
    if sheet in names:
        return sheet
    for name in names:
        if tidy(name).casefold() == tidy(str(sheet)).casefold():
            return name
    raise FishrefError(f'{path} has no "{sheet}". {suggest(sheet, names)}')


def others_in(path: FilePath, names: Collection[str], chosen: str) -> list[Note]:
    """A note of the sheets or objects that were not chosen."""
    others = [name for name in names if name != chosen]
    if not others:
        return []
    return [reading("unused_sheets", f"Not used in {Path(path).name}: {listed(others)}.")]
