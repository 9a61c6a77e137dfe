"""Whether a file's numbers have a decimal point or a decimal comma."""

import re
from collections.abc import Iterable
from pathlib import Path

from fishref._data.cells import whole_part
from fishref._wording import option
from fishref.errors import FishrefError

# A mark before exactly three digits may group thousands instead.
_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}.\d{3}")
_SURELY_DECIMAL = re.compile(r"0\.\d+|\d+\.(\d\d?|\d{4,})")


def decimal_mark(cells: Iterable[str], delimiter: str, path: Path) -> str:
    """The mark that some cell shows beyond doubt. With no sign of a comma, it is the point."""
    distinct = {cell.removesuffix("%").rstrip() for cell in set(cells)}
    marked = {mark: _numbers_with(mark, distinct) for mark in ".,"}
    sure = [
        mark
        for mark, numbers in marked.items()
        if not all(map(_MAY_BE_THOUSANDS.fullmatch, numbers))
    ]
    if len(sure) == 1:
        return sure[0]
    if marked[","]:
        raise _unclear_mark(min(marked[","]), path)
    # Semicolons are used where the comma is the decimal mark, and the point groups thousands.
    if marked["."] and delimiter == ";":
        raise _unclear_mark(min(marked["."]), path)
    return "."


def _numbers_with(mark: str, cells: Iterable[str]) -> list[str]:
    number = re.compile(rf"[-+]?{whole_part(mark)}?[{mark}]\d+([eE][-+]?\d+)?")
    return list(filter(number.fullmatch, cells))


def refuse_grouped_thousands(columns: Iterable[Iterable[str]], path: Path) -> None:
    """Among whole hundreds, 1.576 is more likely a thousand and more than one and a half."""
    distinct = [set(column) for column in columns]
    if any(_SURELY_DECIMAL.fullmatch(cell) for column in distinct for cell in column):
        return
    for column in distinct:
        thousands = [cell for cell in column if re.fullmatch(r"\d+\.\d{3}", cell)]
        if thousands and any(re.fullmatch(r"\d{3}", cell) for cell in column):
            raise _unclear_mark(min(thousands), path)


def _unclear_mark(cell: str, path: Path) -> FishrefError:
    return FishrefError(
        f'{path}: the decimal mark is in doubt, as in "{cell}". '
        f"Settle it with {option('decimal', ',')} or {option('decimal', '.')}."
    )
