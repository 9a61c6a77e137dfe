"""A table in a zip archive."""

import io
import re
import zipfile
from pathlib import Path
from typing import NamedTuple

from fishref._core.limits import TABLE_BYTES, require_within
from fishref._notes import Note
from fishref.errors import FishrefError
from fishref.io.files import choose, others_in, parsing
from fishref.io.tables.stacked import is_record_type

# A workbook is a zip archive too.
_OF_WORKBOOKS = {"[Content_Types].xml", "mimetype"}
_HIDDEN = re.compile(r"(^|/)(__MACOSX/|\.)|/$")
_TEXT_TABLE = re.compile(
    r"(?i)(?!.*(read_?me|licen[cs]e|disclaimer)).*\.(csv|tsv|tab|txt|dat|prn)(\.gz)?"
)


class Member(NamedTuple):
    data: bytes
    notes: list[Note]
    # A name that was given, and is not the file's, may be that of a table within it.
    part: str | None


def unzipped(data: bytes, path: Path, name: str | None) -> Member | None:
    """The named or only text table, and a note of the other files. None if this is no archive."""
    if not data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return None
    with parsing(path, "a zip archive", "Unpack it, and give the file that it holds."):
        archive = zipfile.ZipFile(io.BytesIO(data))
        if _OF_WORKBOOKS.intersection(archive.namelist()):
            return None
        files = [x for x in archive.namelist() if not _HIDDEN.search(x)]
        tables = [x for x in files if _TEXT_TABLE.fullmatch(x)]
        if not tables:
            raise FishrefError(
                f"{path} is a zip archive with no table as text, such as a .csv. Unpack it, and "
                "give the file that it holds."
            )
        part = name if len(tables) == 1 and is_record_type(name or "") else None
        name = choose(tables, None if part else name, path)
        require_within(TABLE_BYTES, archive.getinfo(name).file_size, str(path), "bytes unpacked")
        with archive.open(name) as file:
            return Member(file.read(TABLE_BYTES), others_in(path, files, name), part)
