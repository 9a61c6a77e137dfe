"""Reading and writing whole files."""

from __future__ import annotations

import codecs
import os
import shutil
import uuid
from pathlib import Path
from typing import TypeAlias

from fishref.errors import FishrefError

FilePath: TypeAlias = str | os.PathLike[str]

# UTF-32 first: its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(
    path: FilePath, encoding: str | None = None, remedy: str = "Save it as UTF-8."
) -> str:
    """A file's text, with Unix line ends: UTF-8, unless told or marked otherwise."""
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise FishrefError(f"Cannot read {path}: {error.strerror}.") from None
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    problem = f"not {encoding or 'UTF-8'} text. {remedy}"
    try:
        text = data.decode(marked or encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise FishrefError(f"{path}, line {line}: {problem}") from None
    except LookupError:
        raise FishrefError(f'"{encoding}" is not an encoding, such as cp1252.') from None
    if "\0" in text:
        raise FishrefError(f"{path} is {problem}")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def write_whole(path: FilePath, content: str | bytes) -> None:
    """Write a file whole, or leave what was there untouched."""
    target = Path(path).resolve()
    draft = target.parent / f".fishref-{uuid.uuid4().hex}"
    try:
        try:
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
            if target.is_file():
                shutil.copymode(target, draft)
            elif target.exists():
                raise FishrefError(f"Cannot write {path}: it is not an ordinary file.")
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise FishrefError(f"Cannot write {path}: {error.strerror}.") from None
