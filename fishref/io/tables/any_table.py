"""Tables, from any kind of file."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from fishref._data.cells import is_missing, read_number, whole_part
from fishref._data.columns import listed
from fishref._data.headings import in_percent
from fishref._data.unused import DISCARDS, SPAWNING
from fishref._notes import Note, detail, keeps_notes, reading, warn
from fishref._spec import Choice
from fishref._spec.arguments import argument
from fishref.errors import FishrefError, suggest
from fishref.io.files import FilePath, as_path, read_bytes
from fishref.io.tables.delimited import split_rows, text_of
from fishref.io.tables.layout import Layout, lay_out
from fishref.io.tables.r_files import R_FILES, RFile
from fishref.io.tables.workbooks import WORKBOOKS, sheet_rows

if TYPE_CHECKING:
    import pandas as pd


@keeps_notes
def read_table(
    path: FilePath,
    *,
    sheet: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """A table from a text file, a spreadsheet or an R file, indexed so that errors can place a row.

    Text is split by commas, semicolons, tabs or spaces. `NA` is an empty cell, and `85%` is 0.85.
    Two rows of headings are joined. A title, notes below the table, R's row numbers and other
    sheets are passed over, and named in `attrs["notes"]`.

    Parameters
    ----------
    sheet
        The sheet, or the R object, if the file has several.
    decimal
        The decimal mark. It is needed only if a number such as 1,234 could be read both ways.
    encoding
        A text file's encoding. By default it is detected.
    """
    if decimal is not None:
        argument(Choice(".", ","), decimal, "decimal")
    path = as_path(path)
    if path.suffix.lower() in R_FILES:
        return RFile(path).table(sheet)
    if path.suffix.lower() in WORKBOOKS:
        cells, notes, unreadable = sheet_rows(path, sheet)
        # Only a number that was typed as text has a decimal mark of its own.
        typed = (cell for _, row in cells for cell in row if isinstance(cell, str))
        mark = decimal or _decimal_mark(typed, ",", path)
        rows = [(line, [_spelt(cell, mark) for cell in row]) for line, row in cells]
        table = _frame(lay_out(rows, path), mark, "row", path, notes)
        table.attrs["unreadable"] = unreadable
        return table
    if sheet is not None:
        raise FishrefError(f"{path} is text, so it has no sheets.")
    rows, delimiter = split_rows(text_of(read_bytes(path), path, encoding), path)
    layout = lay_out(rows, path)
    mark = decimal or _decimal_mark((x for _, row in layout.body for x in row), delimiter, path)
    if decimal is None and delimiter != ",":
        _refuse_grouped_thousands(layout, mark, path)
    return _frame(layout, mark, "line", path, [])


def require_table_options(options: Iterable[str], reader: Callable[..., Any]) -> None:
    """A reader passes its further options to `read_table`, which some files never reach."""
    parameters = (x for f in (reader, read_table) for x in inspect.signature(f).parameters.values())
    known = [x.name for x in parameters if x.kind is not x.VAR_KEYWORD]
    for name in (x for x in options if x not in known):
        remedy = ' A value of the model goes in changes, by its path, such as "stock.recruitment".'
        raise FishrefError(
            f'{reader.__name__} has no argument "{name}". {suggest(name, known)}'
            + remedy * ("changes" in known)
        )


def _spelt(cell: str | float, decimal: str) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0").replace(".", decimal)


def _frame(layout: Layout, decimal: str, line: str, path: Path, notes: list[Note]) -> pd.DataFrame:
    import pandas as pd

    header, body, others = layout
    cells = list(zip(*(row for _, row in body), strict=True))
    # A column with no heading may hold ages or years, but is of no use if it only counts the rows.
    counting = tuple(map(str, range(1, len(body) + 1)))
    numbered = [n for n, name in enumerate(header) if not name and cells[n] == counting]
    kept = [n for n, name in enumerate(header) if name or (any(cells[n]) and n not in numbered)]
    # Where cells have the sign, a heading's % must not divide them again. Nor must a row's.
    signed = [n for n in kept if in_percent(header[n]) and any(x[-1:] == "%" for x in cells[n])]
    labels = {x for x in set(cells[0]) if "%" in x[:-1] or x[:1].isalpha()}
    fractions = [header[n] for n in signed] + [
        row[0] for _, row in body if row[0] in labels and any(x[-1:] == "%" for x in row[1:])
    ]
    columns = {n: _column(cells[n], decimal, n in signed) for n in kept}
    table = pd.DataFrame(columns, pd.Index([number for number, _ in body], name=line))
    table.columns = pd.Index([header[n] for n in kept])
    if others:
        texts = (f'{line} {n}, "{" ".join(filter(None, row)):.60}"' for n, row in others)
        notes = [reading("unused_lines", f"Not used in {path.name}: {listed(texts, 10)}."), *notes]
    for number, row in others:
        words = " ".join(row).casefold()
        share = (SPAWNING.search(words) or DISCARDS.search(words)) and re.search(
            r"\b0[.,]\d", words
        )
        if share or re.search(r"\b(ages? in|(m|f|mortality) per) (month|quarter|week|day)", words):
            warn(
                "unused_line_matters",
                f"{path.name}, {line} {number} is not used, but could change the answer.",
            )
    if numbered:
        notes.append(detail("row_numbers", "The column with no heading only numbers the rows."))
    table.attrs = {"source": path.name, "notes": tuple(notes), "fractions": tuple(fractions)}
    table.attrs["numbered"] = bool(numbered)
    return table


def _decimal_mark(texts: Iterable[str], delimiter: str, path: Path) -> str:
    cells = {cell.removesuffix("%").rstrip() for cell in set(texts)}
    patterns = {x: re.compile(rf"[-+]?{whole_part(x)}?[{x}]\d+([eE][-+]?\d+)?") for x in ".,"}
    marked = {mark: list(filter(pattern.fullmatch, cells)) for mark, pattern in patterns.items()}
    # A mark before exactly three digits may group thousands instead.
    sure = [
        mark
        for mark, found in marked.items()
        if not all(re.fullmatch(r"[-+]?[1-9]\d{0,2}.\d{3}", x) for x in found)
    ]
    if len(sure) == 1:
        return sure[0]
    if doubtful := marked[","] or (marked["."] if delimiter == ";" else []):
        raise _doubtful_mark(min(doubtful), path)
    return "."


def _refuse_grouped_thousands(layout: Layout, mark: str, path: Path) -> None:
    """Among whole hundreds, 1.576 is more likely a thousand and more than one and a half."""
    columns = [set(x) for x in zip(*(row for _, row in layout.body), strict=True)]
    if any(re.fullmatch(r"0\.\d+|\d+\.(\d\d?|\d{4,})", x) for column in columns for x in column):
        return
    for cells in columns if mark == "." else ():
        marked = [x for x in cells if re.fullmatch(r"\d+\.\d{3}", x)]
        if marked and any(re.fullmatch(r"\d{3}", x) for x in cells):
            raise _doubtful_mark(min(marked), path)


def _doubtful_mark(cell: str, path: Path) -> FishrefError:
    return FishrefError(
        f'{path}: the decimal mark is in doubt, as in "{cell}". '
        'Settle it with --decimal, or decimal="," or ".".'
    )


def _column(cells: tuple[str, ...], decimal: str, percentages: bool) -> Any:
    """Numbers if every cell is one. Otherwise text, with its numbers in Python's spelling."""
    values: dict[str, Any] = {}
    for cell in set(cells):
        number = read_number(cell + "%" * (percentages and cell[-1:] != "%"), decimal)
        values[cell] = float("nan") if is_missing(cell) else cell if number is None else number
    signed = [cell for cell in values if re.match(r"[-+]\d", cell)]
    if len(signed) == 1 and re.fullmatch(r"\+\d+", signed[0]):
        values[signed[0]] = signed[0]  # Among plain numbers, +10 is a plus group.
    if all(isinstance(x, float) and x.is_integer() and abs(x) < 2**53 for x in values.values()):
        values = {cell: int(x) for cell, x in values.items()}
    return [values[cell] for cell in cells]
