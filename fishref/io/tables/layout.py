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

_REMARK = re.compile(r"(?i)(sources?|notes?|nb|fuente|notas?|quelle|注|出典)\b|[#*†]")


class Layout(NamedTuple):
    header: list[str]
    body: list[Row]
    # The rows that are neither.
    others: list[Row]


def _is_value(cell: str) -> bool:
    if cell[:1].isalpha() and not re.search(r"\d", cell):
        return False
    return read_number(cell, ",") is not None or bool(read_class(cell)) or looks_dated(cell)


def _is_word(cell: str) -> bool:
    return not is_missing(cell) and not _is_value(cell)


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _cell(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def lay_out(rows: list[Row], path: FilePath) -> Layout:
    usual = (
        max(Counter(_filled(row) for _, row in rows).items(), key=lambda x: x[::-1])[0]
        if rows
        else 0
    )
    full = max(usual - 1, min(usual, 2))
    pairs = enumerate(itertools.pairwise(row for _, row in rows))
    starts = (n for n, (x, below) in pairs if _filled(x) >= full and not _is_comment(x, below))
    if (start := next(starts, None)) is None:
        raise FishrefError(f"{path} needs a header and at least one row.")
    require_table_within(len(rows) - start - 1, len(rows[start][1]), str(path))
    valued = _valued_columns(rows[start + 1 :])
    while start + 2 < len(rows) and _is_header(rows[start + 1][1], rows[start][1], valued):
        start += 1
    line, header = rows[start]
    others, body = rows[:start], rows[start + 1 :]
    header[0] = header[0].lstrip("# ") or header[0]
    if others and others[-1][0] == line - 1 and (both := _joined(others[-1][1], header)) != header:
        header, others = both, others[:-1]
    body, below = _without_remarks(body, len(header), valued)
    if all(len(row) == len(header) + 1 and row[-1] for _, row in body) and _numbers_rows(body):
        # R's write.table gives its row names no heading.
        header = ["", *header]
    if header[0] and all(re.fullmatch(r"[-+\d.,]*", name) for name in header):
        raise FishrefError(f"{path}, line {line}: these are numbers, but the columns need names.")
    require_table_within(len(body), len(header), str(path))
    if (
        is_summary(next(filter(None, body[-1][1])))
        and _filled(body[-1][1]) > 1
        and _is_odd_one(body)
    ):
        raise FishrefError(
            f"{path}, line {body[-1][0]}: this is a total or a mean, not data. Delete the row."
        )
    for line, row in body:
        if len(row) != len(header):
            if any(row[len(header) :]) or any(header[len(row) :]):
                raise FishrefError(
                    f"{path}, line {line}: {len(row)} cells, but the header has {len(header)}."
                )
            row[:] = row[: len(header)] + [""] * (len(header) - len(row))
    return Layout(header, body, others + below)


def _is_comment(row: list[str], below: list[str]) -> bool:
    """A header may start with "#" too, but then it names a quantity, and data follow."""
    named = any(quantity_of(x.lstrip("# ")) for x in row) and not any(map(quantity_of, below))
    return row[0].startswith("#") and not (named and any(map(_is_value, below)))


def _is_odd_one(body: list[Row]) -> bool:
    """Is the last row's label its own? A column that says "total" in many rows is of a kind."""
    label = next(filter(None, body[-1][1]))
    return not any(label in row for _, row in body[-20:-1])


def _valued_columns(rows: list[Row]) -> list[int]:
    """The columns that hold mostly numbers, classes or dates."""
    sample = [row for _, row in rows[:40]]
    columns = itertools.zip_longest(*sample, fillvalue="")
    votes = ([_is_value(x) for x in column if not is_missing(x)] for column in columns)
    return [n for n, vote in enumerate(votes) if vote and 2 * sum(vote) >= len(vote)]


def _is_header(row: list[str], above: list[str], valued: list[int]) -> bool:
    """Does a row have words, and no numbers, where the data have numbers; or name their key?"""
    cells = [x for n in valued if not is_missing(x := _cell(row, n))]
    if all(not x.strip("-") or (_is_word(x) and read_unit(x)) for x in row):
        return True
    keys = {"age", "year", "length"}
    if keys & {quantity_of(x) for x in cells if _is_word(x)} - set(map(quantity_of, above)):
        return True
    # Otherwise it may be a first fish with no measurements, which is for its reader to refuse.
    known = any(quantity_of(x) or read_unit(x) or looks_dated(x) for x in cells)
    return bool(cells) and all(map(_is_word, cells)) and (known or not any(map(quantity_of, above)))


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """Two rows of headings as one. If the upper is only a title, the lower."""
    if upper[0].startswith("#") or (_filled(upper) == 1 and upper[0] and lower[0]):
        return lower
    lower = [x if x.strip("-") else "" for x in lower]
    pairs = list(itertools.zip_longest(upper, lower, fillvalue=""))
    known = [sum(bool(quantity_of(x)) for x in row) for row in (upper, lower)]
    units = sum(bool(read_unit(x)) or x[:1] in "([" for x in lower if x)
    names_above = known[0] > known[1] or 2 * units > _filled(lower) or not any(lower)
    header, group = [], ""
    for top, low in pairs:
        # A merged cell has its text in its first column only.
        group = top or group
        if quantity_of(group) and low and (names_above or low in ("F", "M")):
            top = group
        options = [f"{group} {low}", f"{low} {group}"] if group and low else []
        if both := next(filter(quantity_of, options), None):
            header.append(both)
        elif re.fullmatch(r"\d{4}", group) and low.isalpha() and looks_dated(low):
            header.append(options[1])
        elif (
            known[0]
            and looks_dated(top)
            and not _is_value(low)
            and quantity_of(low) in (None, "numbers")
        ):
            header.append(top)
        elif (
            top
            and low
            and (names_above or (quantity_of(top) and (read_unit(low) or low == "F")))
            and not _is_value(low)
        ):
            header.append(f"{top} ({low.strip('()[]')})")
        else:
            header.append(low or top * bool(known[0] or names_above))
    return header if any(header[len(lower) :]) else header[: len(lower)]


def _without_remarks(body: list[Row], width: int, valued: list[int]) -> tuple[list[Row], list[Row]]:
    """The data, and the lines of words below it or marked by "#" within it."""
    end = len(body)
    for index in range(len(body) - 1, max(len(body) - 100, 0), -1):
        line, row = body[index]
        first = next(filter(None, row))
        ragged, apart = len(row) != width, line > body[index - 1][0] + 1
        misplaced = ragged or row.index(first) in valued
        measured = any(_is_value(_cell(row, n)) for n in valued)
        if not _is_word(first) or (measured and not (misplaced and _REMARK.match(first))):
            break
        if _REMARK.match(first) or (apart and valued) or (misplaced and _filled(row) != width):
            end = index
    kept, remarks = body[:end], body[end:]
    if 0 in valued and (comments := [x for x in kept[1:] if x[1][0][:2] == "# "]):
        lines = {line for line, _ in comments}
        kept, remarks = [x for x in kept if x[0] not in lines], comments + remarks
    return kept, remarks


def _numbers_rows(body: list[Row]) -> bool:
    """Could the first cells be R's row names? Else an unquoted decimal comma has split each row."""
    names = [row[0] for _, row in body]
    return len(set(names)) == len(names) and all(name.isdecimal() for name in names)
