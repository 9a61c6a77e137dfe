"""Results as text for people, and as JSON and CSV for programs."""

from __future__ import annotations

import json
import math
import re
import sys
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import attrs
import numpy as np
import typer
from rich import box
from rich.console import Console
from rich.table import Table

from fishref._core.number_formats import as_words, figure
from fishref.errors import FishrefError
from fishref.io.writing import require_writable, write_whole

if TYPE_CHECKING:
    import pandas as pd


def printable(text: str) -> str:
    """Text from a file, with nothing left in it that a terminal would obey."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", text)


def say(*lines: str | None) -> None:
    """Print those lines that have something in them."""
    for line in filter(None, lines):
        print(printable(line))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> None:
    """The first `left` columns are labels, and the rest are numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    for index, heading in enumerate(headings):
        table.add_column(printable(heading), justify="left" if index < left else "right")
    for row in rows:
        table.add_row(*map(printable, row))
    # A narrow terminal may wrap a line, but must not cut digits from a number.
    Console(markup=False, emoji=False, highlight=False, width=1000).print(table)


def print_frame(table: pd.DataFrame, most_rows: int) -> None:
    rows = table.head(most_rows).itertuples(index=False)
    cells = ([figure(x) if isinstance(x, float) else str(x) for x in row] for row in rows)
    print_table([str(name) for name in table.columns], cells, left=0)
    if len(table) > most_rows:
        print(f"... and {len(table) - most_rows} more rows, which --json gives.")


def print_labelled(table: pd.DataFrame, shares: Collection[str] = ()) -> None:
    """A table with its index. Columns of sentences go below it, and empty ones are left out."""
    headings, rows, notes = as_words(table, shares)
    print_table(headings, rows)
    say(*(f"{label}: {note}" for label, note in notes))


def as_json(data: Any) -> str:
    """Strict JSON: null where Python has NaN."""
    return json.dumps(_plain(data), indent=2, allow_nan=False)


def _plain(data: Any) -> Any:
    if isinstance(data, np.ndarray | np.generic):
        data = data.tolist()
    if isinstance(data, Mapping):
        return {key: _plain(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_plain(value) for value in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data


@attrs.frozen(kw_only=True)
class Output:
    """Where a command's result goes: to the terminal in one form, or to files."""

    heading: ClassVar[str] = "Output"
    json: Annotated[
        bool, typer.Option("--json", help="Print the result as JSON, at full precision.")
    ] = False
    csv: Annotated[
        bool, typer.Option("--csv", help="Print its table as CSV, at full precision.")
    ] = False
    files: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Also write a table (.csv, .json) or a figure (.png, .svg, .pdf). Repeatable.",
        ),
    ] = None

    def __attrs_post_init__(self) -> None:
        if self.json and self.csv:
            raise FishrefError("Choose either --json or --csv.")

    def give(
        self,
        *,
        text: Callable[[], None] | None = None,
        table: Callable[[], pd.DataFrame] | None = None,
        data: Callable[[], Any] | None = None,
        draw: Callable[[Any], object] | None = None,
    ) -> None:
        """Each argument makes one form of the result. `draw` is given an empty figure."""
        makers: dict[str, Callable[[], Any]] = {}
        if table:
            makers[".csv"] = lambda: as_csv(table())
        if data:
            makers[".json"] = lambda: as_json(data()) + "\n"
        if draw:
            makers |= {kind: partial(_as_picture, draw, kind) for kind in (".png", ".svg", ".pdf")}
        for file in self.files or ():
            require_writable([file])
            if file.suffix.lower() not in makers:
                raise FishrefError(f"{file}: the name must end in one of {', '.join(makers)}.")
        # All are made before any is written, so that an error leaves none behind.
        contents = {file: makers[file.suffix.lower()]() for file in self.files or ()}
        for file, content in contents.items():
            write_whole(file, content)
            print(printable(f"Wrote {file}"), file=sys.stderr)
        if self.json or self.csv:
            print(makers[".json" if self.json else ".csv"](), end="")
        elif text:
            text()


def as_csv(table: pd.DataFrame) -> str:
    """CSV in which no text can be taken for a formula by a spreadsheet."""

    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[-=+@]", cell) else cell

    table = table.reset_index() if any(table.index.names) else table
    words = {
        str(name): column.map(inert) for name, column in table.items() if column.dtype.kind == "O"
    }
    return table.assign(**words).rename(columns=inert).to_csv(index=False, lineterminator="\n")


def _as_picture(draw: Callable[[Any], object], suffix: str) -> bytes:
    from fishref.plot.style import as_picture  # Slow to import, and seldom needed.

    return as_picture(draw, suffix)
