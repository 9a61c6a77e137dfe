"""Tables, from any kind of file."""

from __future__ import annotations

import inspect
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from fishref._data.cells import is_missing, read_number
from fishref._data.columns import listed
from fishref._data.headings import in_percent
from fishref._data.unused import DISCARDS, SPAWNING
from fishref._notes import Note, detail, keeps_notes, reading, warn
from fishref._spec import Choice
from fishref._spec.arguments import argument
from fishref.errors import FishrefError, suggest
from fishref.io.files import FilePath, as_path, plain_suffix, read_bytes
from fishref.io.tables._decimal_marks import decimal_mark, refuse_grouped_thousands
from fishref.io.tables.archives import unzipped
from fishref.io.tables.delimited import Row, split_rows, text_of
from fishref.io.tables.r_files import RFile, is_r_file
from fishref.io.tables.sections import Sections, find_sections
from fishref.io.tables.selection import selected
from fishref.io.tables.stacked import one_table
from fishref.io.tables.workbooks import WORKBOOKS, Cell, read_sheet

if TYPE_CHECKING:
    import pandas as pd

_FRACTION = re.compile(r"\b0[.,]\d")
_NOT_YEARLY = re.compile(r"\b(ages? in|(m|f|mortality) per) (month|quarter|week|day)")
_AGE_OF_RECRUITS = re.compile(r"^[1-9]\d* # .*\brec\w* age")
_MOST_CODES = 100
# Beyond this, a float does not hold every whole number.
_EXACT_INTEGERS = 2**53


@keeps_notes
def read_table(
    path: FilePath,
    *,
    sheet: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    where: Mapping[str, Any] | None = None,
    missing: Sequence[float | str] | float | str | None = None,
) -> pd.DataFrame:
    r"""A table from a text file, a spreadsheet or an R file, indexed by each row's place.

    Text is split by commas, semicolons, tabs or spaces. `NA` is an empty cell, and `85%` is 0.85.
    Two rows of headings are joined. A title, notes below the table, R's row numbers and other
    sheets are passed over, and named in `attrs["notes"]`. Columns with no headings are V1, V2, ...

    Parameters
    ----------
    path
        A spreadsheet ends in .xlsx, .xlsm, .xls or .ods, and an R file is known by its content.
        Any other file is text. It may be in a zip archive, or compressed with gzip, bzip2 or xz.
    sheet
        The sheet, R object, file in a zip archive, or record type such as "HL", among several.
    decimal
        The decimal mark. It is needed only if a number such as 1,234 could be read both ways.
    encoding
        The encoding of a text file, or of the texts in an R file that R did not mark. By default
        it is the one that the file states, or else it is detected.
    where
        The rows to keep, by column: {"species": "zander", "year": range(2014, 2020)}. Each takes a
        value, a list, or a span such as "2014-2019". A value that no row has is an error. With no
        column of years, "year" goes by the dates, in a column or across the top.
    missing
        Codes for no data, such as [-99]. A cell that holds one is empty, in any column. One such
        as "age=99" is for that column alone.

    Returns
    -------
    pandas.DataFrame
        Its index is each row's line or row in the file. `attrs["source"]` is the file's name.
        `attrs["notes"]` says how it was read, with any warnings, and a fit to the table keeps them.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "cod.csv")
    ...     _ = path.write_text("Invented cod\n\nage;weight\n1;0,25\n2;0,8\n")
    ...     table = read_table(path)
    >>> table["weight"].to_dict()
    {4: 0.25, 5: 0.8}
    >>> table.attrs["notes"]
    ('Not used in cod.csv: line 1, "Invented cod".',)
    """
    if decimal is not None:
        argument(Choice(".", ","), decimal, "decimal")
    return selected(_whole_table(as_path(path), sheet, decimal, encoding), where, missing)


def _whole_table(
    path: Path, sheet: str | None, decimal: str | None, encoding: str | None
) -> pd.DataFrame:
    if is_r_file(path):
        return RFile(path, encoding).table(sheet)
    if plain_suffix(path) in WORKBOOKS:
        return _from_workbook(path, sheet, decimal)
    data = read_bytes(path)
    data, notes, part = unzipped(data, path, sheet) or (data, [], sheet)
    return _from_text(text_of(data, path, encoding), path, part, decimal, notes)


def require_headings(table: pd.DataFrame) -> pd.DataFrame:
    """For a reader that cannot tell columns by their places."""
    if table.attrs.get("headless"):
        raise FishrefError(
            f"{table.attrs['source']} starts with numbers, but the columns need names. Add a "
            "first row of headings, such as year and age."
        )
    return table


def require_table_options(options: Iterable[str], reader: Callable[..., object]) -> None:
    """A reader passes its further options to `read_table`, which some files never reach."""
    known = [
        parameter.name
        for function in (reader, read_table)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.kind is not parameter.VAR_KEYWORD
    ]
    unknown = [name for name in options if name not in known]
    if not unknown:
        return
    message = f'{reader.__name__} has no argument "{unknown[0]}". {suggest(unknown[0], known)}'
    if "changes" in known:
        message += (
            ' A value of the model goes in changes, by its path, such as "stock.recruitment".'
        )
    raise FishrefError(message)


def _from_text(
    text: str, path: Path, part: str | None, decimal: str | None, notes: list[Note]
) -> pd.DataFrame:
    rows, delimiter = split_rows(text, path)
    rows, other_tables = one_table(rows, part, path)
    notes = [*notes, *other_tables]
    sections = find_sections(rows, path)
    if decimal is None:
        cells = (cell for row in sections.body for cell in row.cells)
        decimal = decimal_mark(cells, delimiter, path)
        if decimal == "." and delimiter != ",":
            refuse_grouped_thousands(_columns_of(sections.body), path)
    return _frame(sections, decimal, "line", path, notes)


def _from_workbook(path: Path, name: str | None, decimal: str | None) -> pd.DataFrame:
    sheet = read_sheet(path, name)
    if decimal is None:
        # Only a number that was typed as text has a decimal mark of its own.
        typed = (cell for row in sheet.rows.values() for cell in row if isinstance(cell, str))
        decimal = decimal_mark(typed, ",", path)
    rows = [
        Row(number, [_as_text(cell, decimal) for cell in cells])
        for number, cells in sheet.rows.items()
    ]
    table = _frame(find_sections(rows, path), decimal, "row", path, sheet.notes)
    table.attrs["unreadable"] = sheet.unreadable
    return table


def _as_text(cell: Cell, decimal: str) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0").replace(".", decimal)


def _columns_of(rows: list[Row]) -> list[tuple[str, ...]]:
    return list(zip(*(row.cells for row in rows), strict=True))


def _frame(
    sections: Sections, decimal: str, row_word: str, path: Path, notes: list[Note]
) -> pd.DataFrame:
    """The table and its notes. `row_word` is what a user of this kind of file calls a row."""
    import pandas as pd

    header, body, others, headless = sections
    columns = _columns_of(body)
    # A column with no heading may hold ages or years, but is of no use if it only counts the rows.
    unheaded = [place for place, heading in enumerate(header) if not heading]
    counting = [place for place in unheaded if _counts_rows(columns[place])]
    empty = [place for place in unheaded if not any(columns[place])]
    kept = sorted(set(range(len(header))).difference(counting, empty))
    # Where cells have the sign, a heading's % must not divide them again. Nor must a row's.
    signed = [place for place in kept if in_percent(header[place]) and _has_percent(columns[place])]
    fractions = [header[place] for place in signed] + _labels_of_signed_rows(body, columns[0])

    # Headings may repeat, so the columns go in by their places.
    values = {place: _values(columns[place], decimal, place in signed) for place in kept}
    table = pd.DataFrame(values, pd.Index([row.line for row in body], name=row_word))
    table.columns = pd.Index([header[place] for place in kept])

    comments = [x for x in others if x.line < body[0].line and x.cells[0].startswith("#")]
    notes = [
        *_account_for_lines(comments, row_word, path, detail),
        *_account_for_lines([x for x in others if x not in comments], row_word, path, reading),
        *notes,
    ]
    if headless:
        text = f"{path.name} has no headings, so its columns are called {listed(header, 3)}."
        notes.append(reading("numbered_headings", text))
    if counting:
        notes.append(detail("row_numbers", "The column with no heading only numbers the rows."))
    table.attrs = {
        "source": path.name,
        "notes": tuple(notes),
        "fractions": tuple(fractions),
        "numbered": bool(counting),
        "headless": headless,
    }
    if alike := [(header[x], cells) for x in kept for cells in _alike(columns[x], decimal)]:
        table.attrs["alike"] = tuple(alike)
    return table


def _alike(cells: Sequence[str], decimal: str) -> list[tuple[str, str]]:
    """Pairs such as 7.1 and 7.10, which are one number but may be the codes of two areas."""
    distinct = set(cells)
    if len(distinct) > _MOST_CODES or decimal != ".":
        return []
    short = sorted(x for x in distinct if re.fullmatch(r"\d+\.[1-9]", x))
    return [(x, f"{x}0") for x in short if f"{x}0" in distinct]


def _counts_rows(cells: Sequence[str]) -> bool:
    return all(cell == str(number) for number, cell in enumerate(cells, 1))


def _has_percent(cells: Sequence[str]) -> bool:
    return any(cell.endswith("%") for cell in cells)


def _labels_of_signed_rows(body: list[Row], first_column: Sequence[str]) -> list[str]:
    """Where ages run across the top, the first cell of a row is its heading."""
    labels = {cell for cell in set(first_column) if "%" in cell[:-1] or cell[:1].isalpha()}
    return [row.cells[0] for row in body if row.cells[0] in labels and _has_percent(row.cells[1:])]


def _account_for_lines(
    unused: list[Row], row_word: str, path: Path, kind: Callable[[str, str], Note]
) -> list[Note]:
    """Name the lines that were passed over, and warn of those that seem to state a value."""
    if not unused:
        return []
    quoted = []
    for line, cells in unused:
        text = " ".join(cell for cell in cells if cell)
        quoted.append(f'{row_word} {line}, "{text:.60}"')
        if _could_change_answer(" ".join(cells).casefold()):
            warn(
                "unused_line_matters",
                f"{path.name}, {row_word} {line} is not used, but could change the answer.",
            )
    return [kind("unused_lines", f"Not used in {path.name}: {listed(quoted, 10)}.")]


def _could_change_answer(words: str) -> bool:
    """Does this give a share before spawning or discarded, recruits' age, or a unit of time?"""
    names_share = SPAWNING.search(words) or DISCARDS.search(words)
    return bool(
        (names_share and _FRACTION.search(words))
        or _NOT_YEARLY.search(words)
        or _AGE_OF_RECRUITS.search(words)
    )


def _values(cells: Sequence[str], decimal: str, percentages: bool) -> list[Cell]:
    """A column as numbers, with its text where a cell is no number."""
    # Most cells are repeated, so each is read once.
    values = {cell: _value(cell, decimal, percentages) for cell in set(cells)}
    with_sign = [cell for cell in values if re.match(r"[-+]\d", cell)]
    if len(with_sign) == 1 and re.fullmatch(r"\+\d+", with_sign[0]):
        # Among plain numbers, +10 is a plus group.
        values[with_sign[0]] = with_sign[0]
    if all(map(_is_whole, values.values())):
        values = {cell: int(value) for cell, value in values.items()}
    return [values[cell] for cell in cells]


def _value(cell: str, decimal: str, is_percentage: bool) -> Cell:
    if is_missing(cell):
        return math.nan
    needs_sign = is_percentage and not cell.endswith("%")
    number = read_number(cell + "%" if needs_sign else cell, decimal)
    return cell if number is None else number


def _is_whole(value: Cell) -> bool:
    return isinstance(value, float) and value.is_integer() and abs(value) < _EXACT_INTEGERS
