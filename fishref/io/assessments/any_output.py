"""Knowing an assessment's output by its content."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fishref._core.limits import ROWS, require_within
from fishref._notes import HeldBack, raise_warnings, warn
from fishref._wording import option
from fishref.errors import FishrefError, reported_at
from fishref.io.assessments.asap import Asap
from fishref.io.assessments.bam import Bam
from fishref.io.assessments.frasyr import Frasyr
from fishref.io.assessments.outputs import Output
from fishref.io.assessments.r_lists import RList, lists_in, parse_r_text
from fishref.io.assessments.stock_synthesis import StockSynthesis
from fishref.io.assessments.stock_synthesis.report import Report
from fishref.io.assessments.wham import Wham
from fishref.io.files import choose, decode, first_bytes, first_text, read_bytes, unpacked
from fishref.io.tables.r_files import RFile, is_r_file

# How each kind of file starts.
_REPORT = re.compile(r"[\s#]*(SS-)?V\d\.\d+.*Stock_Synthesis", re.IGNORECASE | re.DOTALL)
_R_TEXT = re.compile(r"(\s*#[^\n]*\n)*\s*(structure\s*\(\s*)?list\s*\(")
_FRASYR = re.compile(r'(?m)^[ \t"]*#\s*(RVPA\s+outputs|VPA\s+results)')
# An item that each program's R list has.
_BAM_ITEM = "a.series"
_ASAP_ITEM = "fleet.FAA"
_WHAM_ITEM = "ages.lab"


def open_output(path: Path, sheet: str | None = None, encoding: str | None = None) -> Output | None:
    """The assessment in a file. None if it holds something else."""
    if not path.is_file():
        return None

    data = read_bytes(path)
    if is_r_file(path):
        return _from_r_file(unpacked(data, path), path, sheet, encoding)
    start = first_text(data, path)
    if _REPORT.match(start):
        return StockSynthesis(Report(_text_of(data, path, encoding), path))
    if _R_TEXT.match(start):
        return _from_list(parse_r_text(_text_of(data, path, encoding), path))
    if _FRASYR.search(start):
        return Frasyr(_text_of(data, path, encoding), path)
    if path.name.lower().startswith("report.sso"):
        raise FishrefError(f"{path} does not start with a version of Stock Synthesis. Is it empty?")
    return None


def is_text_output(path: Path) -> bool:
    """Does the file start as one of the outputs that are text? No more of it is read."""
    start = first_text(first_bytes(path), path)
    # Stock Synthesis heads all its files alike.
    is_report = _REPORT.match(start) and path.name.lower().startswith("report")
    return bool(is_report or _R_TEXT.match(start) or _FRASYR.search(start))


def _text_of(packed: bytes, path: Path, encoding: str | None) -> str:
    """It is decoded as a table is. But only its labels are not ASCII, so no byte need stop that."""
    data = unpacked(packed, path)
    try:
        with HeldBack() as guessed:
            text = decode(data, path, encoding)
    except FishrefError:
        if encoding:
            raise
        text = first_text(data, path, len(data))
        warn(
            "undecoded_text",
            f"{path.name} has bytes that are not text in a known encoding. If names look wrong, "
            f"give {option('encoding')}.",
        )
    else:
        raise_warnings(guessed)
    require_within(ROWS, text.count("\n"), str(path), "lines")
    # DOS ended a file with Ctrl-Z, and an editor may then have added a line after it.
    return text.replace("\x1a", "")


def _from_r_file(data: bytes, path: Path, sheet: str | None, encoding: str | None) -> Output | None:
    """Parsing is slow, so the bytes are first searched for the item that each program has."""
    for item in (_BAM_ITEM, _ASAP_ITEM):
        lists = lists_in(RFile(path, encoding), item) if item.encode() in data else {}
        if lists:
            return _from_list(lists[choose(lists, sheet, path)])
    if _WHAM_ITEM.encode() in data:
        file = RFile(path, encoding)
        node, notes = file.chosen(sheet, stocks=True)
        if file.is_wham(node):
            return Wham(file, node, notes)
    return None


def _from_list(file: RList) -> Output:
    if file.has(_BAM_ITEM):
        return Bam(file)
    if file.has(_ASAP_ITEM):
        return Asap(file)
    raise FishrefError(
        f"{file.path} is an R list, but has neither ASAP 3's {_ASAP_ITEM} nor BAM's {_BAM_ITEM}."
    )


@contextmanager
def naming_the_file(path: Path) -> Iterator[None]:
    """Name the file in any fault. One laid out as no version is known to be is refused whole."""
    try:
        with reported_at("", path.name):
            yield
    except FishrefError:
        raise
    except (KeyError, IndexError, ValueError, ZeroDivisionError) as error:
        raise FishrefError(
            f"{path} is damaged, or laid out in a way that is not known: {error!r:.120}."
        ) from error
