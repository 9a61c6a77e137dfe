"""Which rows of a sheet are its title, its headings, its data and the notes below."""

import itertools
import re
from collections import Counter
from typing import NamedTuple

from fishref._core.limits import require_table_within
from fishref._data.cells import is_missing, is_summary, read_number
from fishref._data.classes import read_class
from fishref._data.dates import looks_dated
from fishref._data.headings import quantity_of
from fishref._data.units import read_unit
from fishref.errors import FishrefError
from fishref.io.files import FilePath
from fishref.io.tables.delimited import Row

_FOOTNOTE = re.compile(r"(?i)(sources?|notes?|nb|fuente|notas?|quelle|注|出典)\b|[#*†]")
_MOST_FOOTNOTES = 100
_ROWS_SAMPLED = 40
_ROWS_SEARCHED = 2000


class Sections(NamedTuple):
    header: list[str]
    body: list[Row]
    # The rows that are neither.
    others: list[Row]
    # Whether the file has no headings, so that these are made up.
    headless: bool = False


def find_sections(rows: list[Row], path: FilePath) -> Sections:
    """Sort the rows. Each of the body's is left with a cell for every heading."""
    preamble = list(
        itertools.takewhile(lambda x: _is_setting(x.cells) or x.cells[0][:1] == "#", rows)
    )
    # Up to the last setting, all is passed over. A comment after it may be the header.
    while preamble and not _is_setting(preamble[-1].cells):
        preamble.pop()
    rows = rows[len(preamble) :]
    start = _first_full_row(rows, path)
    require_table_within(len(rows) - start - 1, len(rows[start].cells), str(path))
    valued = _valued_columns(rows[start + 1 : start + 1 + _ROWS_SAMPLED])
    while start + 2 < len(rows) and _is_header(rows[start + 1].cells, rows[start].cells, valued):
        start += 1

    header, above = _header(rows[start], rows[:start])
    if header[0] == "#" and len(header) == len(rows[start + 1].cells) + 1:
        header = header[1:]
    headless = _is_data(header) or _is_like_those_below(rows[start : start + _ROWS_SEARCHED])
    if headless:
        # As R heads them. Bare numbers would pass for ages or lengths.
        header = [f"V{place}" for place in range(1, len(header) + 1)]
        above = rows[:start]
    body, below = _without_footnotes(rows[start + (not headless) :], len(header), valued)
    if not headless and _has_row_names(body, len(header)):
        # R's write.table gives its row names no heading.
        header = ["", *header]
    require_table_within(len(body), len(header), str(path))
    _refuse_last_summary(body, path)
    _fit_to_header(body, header, path)
    return Sections(header, body, preamble + above + below, headless)


def _is_setting(cells: list[str]) -> bool:
    """One number and a comment, as above the table in ADMB's files: "12 # plus group"."""
    return len(cells) > 2 and cells[1] == "#" and read_number(cells[0]) is not None


def _is_data(cells: list[str]) -> bool:
    """Is a first row all numbers? Several that rise in even steps are classes, and so headings."""
    numbers = [read_number(cell.replace(",", ".")) for cell in cells]
    if numbers[0] is None:
        return False
    if not all(re.fullmatch(r"[-+\d.,]*", cell) or is_missing(cell) for cell in cells):
        return False
    known = [x for x in numbers if x is not None]
    return not (len(known) == len(cells) > 3 and _rise_evenly(known))


def _rise_evenly(numbers: list[float]) -> bool:
    steps = {round(b - a, 6) for a, b in itertools.pairwise(numbers)}
    return len(steps) == 1 and min(steps) > 0


def _is_like_those_below(rows: list[Row]) -> bool:
    """Is the first row numbers and texts that recur below them, as a sex, a tag or a date does?"""
    first = rows[0].cells
    cells = {place: cell for place, cell in enumerate(first) if not is_missing(cell)}
    read = {place: read_number(cell.replace(",", ".")) for place, cell in cells.items()}
    numbers = [x for x in read.values() if x is not None]
    texts = {place: cell for place, cell in cells.items() if read[place] is None}
    if not numbers or not texts or (len(numbers) > 2 and _rise_evenly(numbers)):
        return False
    # Headings recur too, where tables are stacked. "F" and "M" are more often sexes than rates.
    if any(len(text) > 1 and quantity_of(text) for text in texts.values()):
        return False
    below = [row.cells for row in rows[1:] if row.cells != first]
    return all(_recurs(text, [_cell(x, place) for x in below]) for place, text in texts.items())


def _recurs(text: str, column: list[str]) -> bool:
    """Is this text, but for its digits, in a column that is not mostly numbers?"""
    if 2 * sum(read_number(cell.replace(",", ".")) is not None for cell in column) > len(column):
        return False
    return re.sub(r"\d+", "0", text) in {re.sub(r"\d+", "0", cell) for cell in column}


def _is_value(cell: str) -> bool:
    """Is this a number, a class or a date?"""
    if cell[:1].isalpha() and not re.search(r"\d", cell):
        return False
    return read_number(cell, ",") is not None or bool(read_class(cell)) or looks_dated(cell)


def _is_word(cell: str) -> bool:
    return not is_missing(cell) and not _is_value(cell)


def _filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def _first_filled(cells: list[str]) -> str:
    return next(cell for cell in cells if cell)


def _cell(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def _quantities_named(cells: list[str]) -> int:
    return sum(quantity_of(cell) is not None for cell in cells)


def _first_full_row(rows: list[Row], path: FilePath) -> int:
    """The place of the first row that is about as full as most are. Those above it are a title."""
    counts = Counter(_filled(row.cells) for row in rows)
    # Of two counts that are as common, the greater.
    usual = max(counts, key=lambda filled: (counts[filled], filled), default=0)
    # A header may leave one column unnamed, but one cell alone is a title.
    enough = usual if usual <= 2 else usual - 1
    for place, (row, below) in enumerate(itertools.pairwise(rows)):
        if _filled(row.cells) >= enough and not _is_comment(row.cells, below.cells):
            return place
    raise FishrefError(f"{path} needs a header and at least one row.")


def _is_comment(cells: list[str], below: list[str]) -> bool:
    """A header may start with "#" too, but then it names a quantity, and data follow."""
    if not cells[0].startswith("#"):
        return False
    names_quantity = any(quantity_of(cell.lstrip("# ")) for cell in cells)
    data_follow = any(map(_is_value, below)) and not _quantities_named(below)
    return not (names_quantity and data_follow)


def _valued_columns(rows: list[Row]) -> list[int]:
    """The columns that hold mostly numbers, classes or dates."""
    columns = itertools.zip_longest(*(row.cells for row in rows), fillvalue="")
    valued = []
    for place, column in enumerate(columns):
        votes = [_is_value(cell) for cell in column if not is_missing(cell)]
        if votes and 2 * sum(votes) >= len(votes):
            valued.append(place)
    return valued


def _is_header(cells: list[str], above: list[str], valued: list[int]) -> bool:
    """Is this row, too, one of headings?"""
    if all(not cell.strip("-") or (_is_word(cell) and read_unit(cell)) for cell in cells):
        return True
    over_values = [_cell(cells, column) for column in valued]
    over_values = [cell for cell in over_values if not is_missing(cell)]
    named_here = {quantity_of(cell) for cell in over_values if _is_word(cell)}
    newly_named = named_here - {quantity_of(cell) for cell in above}
    if newly_named & {"age", "year", "length"}:
        return True
    if not over_values or not all(map(_is_word, over_values)):
        return False
    # Words alone may be a first fish with no measurements, which is for its reader to refuse.
    known = any(quantity_of(cell) or read_unit(cell) or looks_dated(cell) for cell in over_values)
    return known or not _quantities_named(above)


def _header(row: Row, above: list[Row]) -> tuple[list[str], list[Row]]:
    """The headings, with any part of them that is on the line before; and the rows left above."""
    first, *rest = row.cells
    header = [first.lstrip("# ") or first, *rest]
    if above and above[-1].line == row.line - 1:
        joined = _joined(above[-1].cells, header)
        if joined != header:
            return joined, above[:-1]
    return header, above


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """Two rows of headings as one. If the upper is only a title, the lower."""
    is_title = _filled(upper) == 1 and upper[0] and lower[0]
    if is_title or upper[0].startswith("#"):
        return lower
    lower = [cell if cell.strip("-") else "" for cell in lower]
    units_below = sum(bool(read_unit(cell)) or cell[0] in "([" for cell in lower if cell)
    quantities_above = _quantities_named(upper) > 0
    names_above = (
        _quantities_named(upper) > _quantities_named(lower)
        or 2 * units_below > _filled(lower)
        or not any(lower)
    )
    header = []
    group = ""
    for top, low in itertools.zip_longest(upper, lower, fillvalue=""):
        # A merged cell has its text in its first column only.
        group = top or group
        if quantity_of(group) and low and (names_above or low in ("F", "M")):
            top = group
        heading = _spread_over_both(group, low)
        header.append(heading or _one_heading(top, low, names_above, quantities_above))
    return header if any(header[len(lower) :]) else header[: len(lower)]


def _spread_over_both(group: str, low: str) -> str | None:
    """A name or a date in two parts, as "Stock" over "weight", or "2021" over "Jan"."""
    if not group or not low:
        return None
    for both in (f"{group} {low}", f"{low} {group}"):
        if quantity_of(both):
            return both
    if re.fullmatch(r"\d{4}", group) and low.isalpha() and looks_dated(low):
        return f"{low} {group}"
    return None


def _one_heading(top: str, low: str, names_above: bool, quantities_above: bool) -> str:
    """The heading of a column whose two cells are not the parts of one name."""
    if _is_value(low):
        return low
    if quantities_above and looks_dated(top) and quantity_of(low) in (None, "numbers"):
        return top  # A sample's date, over a word for its counts.
    if not low:
        return top if quantities_above or names_above else ""
    qualifies_top = quantity_of(top) and (read_unit(low) or low == "F")
    if top and (names_above or qualifies_top):
        return f"{top} ({low.strip('()[]')})"
    return low


def _without_footnotes(
    rows: list[Row], width: int, valued: list[int]
) -> tuple[list[Row], list[Row]]:
    """The data, and the lines of words below it or marked by "#" within it."""
    end = _end_of_data(rows, width, valued)
    body = rows[:end]
    comments = []
    if 0 in valued:
        comments = [row for row in body[1:] if row.cells[0].startswith("# ")]
    if comments:
        comment_lines = {row.line for row in comments}
        body = [row for row in body if row.line not in comment_lines]
    return body, comments + rows[end:]


def _end_of_data(rows: list[Row], width: int, valued: list[int]) -> int:
    """Go up from the last row, for as long as the rows start with words and hold no values."""
    end = len(rows)
    for place in range(len(rows) - 1, max(len(rows) - _MOST_FOOTNOTES, 0), -1):
        line, cells = rows[place]
        first = _first_filled(cells)
        marked = _FOOTNOTE.match(first)
        misplaced = len(cells) != width or cells.index(first) in valued
        measured = any(_is_value(_cell(cells, column)) for column in valued)
        if not _is_word(first) or (measured and not (misplaced and marked)):
            break
        after_gap = line > rows[place - 1].line + 1
        if marked or (after_gap and valued) or (misplaced and _filled(cells) != width):
            end = place
    return end


def _has_row_names(body: list[Row], width: int) -> bool:
    """Has each row one cell more, for R's name for it? Else a decimal comma may have split it."""
    if not all(len(row.cells) == width + 1 and row.cells[-1] for row in body):
        return False
    names = [row.cells[0] for row in body]
    return len(set(names)) == len(names) and all(name.isdecimal() for name in names)


def _refuse_last_summary(body: list[Row], path: FilePath) -> None:
    last = body[-1]
    label = _first_filled(last.cells)
    if not is_summary(label) or _filled(last.cells) == 1:
        return
    # A column that says "total" in many rows tells a kind of row.
    if not any(label in row.cells for row in body[-20:-1]):
        raise FishrefError(
            f"{path}, line {last.line}: this is a total or a mean, not data. Delete the row."
        )


def _fit_to_header(body: list[Row], header: list[str], path: FilePath) -> None:
    """Add or drop empty cells at the end of each row, under no heading."""
    width = len(header)
    for line, cells in body:
        if len(cells) == width:
            continue
        if any(cells[width:]) or any(header[len(cells) :]):
            raise FishrefError(
                f"{path}, line {line}: {len(cells)} cells, but the header has {width}."
            )
        cells[:] = cells[:width] + [""] * (width - len(cells))
