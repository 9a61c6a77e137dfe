"""Results as text for people, and as JSON and CSV for programs."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, TypeAlias

import attrs
import numpy as np
import typer

from fishref._core.layout import Layout
from fishref._core.rendering import body_of
from fishref._notes import Notes, merged
from fishref.cli.terminal import printable, this_run
from fishref.errors import FishrefError
from fishref.io.writing import write_whole

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

PICTURES = (".png", ".svg", ".pdf")
SPECS = (".toml", ".json")
Draw: TypeAlias = Callable[["Figure"], object]
Verbose = Annotated[
    bool,
    typer.Option("--verbose", help="Give the full account: every column, check and reading."),
]


def expect_file(path: Path | None, suffixes: Collection[str] = ()) -> None:
    """Check the name of an output before the work that it is for."""
    if path is None:
        return
    if suffixes and path.suffix.lower() not in suffixes:
        raise FishrefError(f"{path}: the name must end in one of {', '.join(suffixes)}.")
    this_run().files.add_output(path)


def show(layout: Layout, verbose: bool = False, last: str = "") -> None:
    """End a command with its answer for people. `last` is the end of standard output."""
    layout = attrs.evolve(layout, notes=merged(this_run().notes(), layout.notes))
    text = "\n\n".join(filter(None, [body_of(layout, verbose), last]))
    this_run().finish(printable(text) + "\n", layout, verbose)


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
    verbose: Verbose = False

    def __attrs_post_init__(self) -> None:
        if self.json and self.csv:
            raise FishrefError("Choose either --json or --csv.")
        for file in self.files or ():
            expect_file(file, (".csv", ".json", *PICTURES))

    def give(
        self,
        layout: Layout,
        *,
        table: Callable[[], pd.DataFrame],
        data: Callable[[], dict[str, Any]],
        draw: Draw,
        last: str = "",
    ) -> None:
        """End a command. `table`, `data` and `draw` make its CSV, its JSON and its figure."""

        def content(suffix: str) -> str:
            if suffix == ".csv":
                return as_csv(table())
            found = data()
            return as_json(found | _notes_as_data(merged(layout.notes, this_run().notes()))) + "\n"

        files = self.files or []
        # Drawing can warn, and JSON must have every warning.
        for file in sorted(files, key=lambda file: file.suffix.lower() not in PICTURES):
            suffix = file.suffix.lower()
            write_whole(file, as_picture(draw, suffix) if suffix in PICTURES else content(suffix))
        if self.json or self.csv:
            this_run().finish(content(".json" if self.json else ".csv"), verbose=self.verbose)
        else:
            show(layout, self.verbose, last)


def _notes_as_data(notes: Notes) -> dict[str, Any]:
    details = [{"code": x.code, "kind": x.kind, "text": x} for x in notes]
    return {"notes": notes, "note_details": details}


def records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return table.reset_index().to_dict("records")


def as_csv(table: pd.DataFrame) -> str:
    """CSV in which no text can be taken for a formula by a spreadsheet."""

    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[-=+@]", cell) else cell

    if any(table.index.names):
        table = table.reset_index()
    words = {
        str(name): column.map(inert) for name, column in table.items() if column.dtype.kind == "O"
    }
    table = table.assign(**words).rename(columns=inert)
    # The writer quotes a cell for the characters of its line end only, so it is given both. Rows
    # then end outside quotes, which is in every second piece.
    pieces = table.to_csv(index=False, lineterminator="\r\n").split('"')
    pieces[::2] = [piece.replace("\r\n", "\n") for piece in pieces[::2]]
    return '"'.join(pieces)


def as_picture(draw: Draw, suffix: str) -> bytes:
    from fishref.plot import style  # Slow to import, and seldom needed.

    return style.as_picture(draw, suffix)
