"""Arguments that several commands share."""

from __future__ import annotations

import re
import sys
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from fishref.cli.output import printable
from fishref.errors import FishrefError, suggest
from fishref.io.sources import read_model
from fishref.io.specs import example_names, example_path
from fishref.io.tables import read_table
from fishref.models import Model

SpecName = Annotated[
    str, typer.Argument(metavar="SPEC", help="A spec, a table at age, or an example's name.")
]
Draws = Annotated[
    int | None, typer.Option(help="Draws of the spec's uncertainty. Default: 1000. 0 for none.")
]
Seed = Annotated[int, typer.Option(help="The seed of the draws.")]
Edits = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="PATH=VALUE",
        help="Change the spec for this run, as in stock.natural_mortality=0.3. Repeatable.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "--output", "-o", help="Write a .csv, .json, .png, .svg or .pdf file. Repeatable."
    ),
]
AsCsv = Annotated[bool, typer.Option("--csv", help="Print CSV.")]


TableName = Annotated[
    str,
    typer.Argument(
        metavar="TABLE", help="A text table, spreadsheet or R file, or an example's name."
    ),
]
Decimal = Annotated[str | None, typer.Option(help="The table's decimal mark, if in doubt.")]
Encoding = Annotated[str | None, typer.Option(help="The table's encoding, if not detected.")]
Sheet = Annotated[str | None, typer.Option(help="The sheet, or the R object.")]
PlusGroup = Annotated[
    bool | None,
    typer.Option("--plus-group/--no-plus-group", help="Whether the last age holds older fish."),
]
Headings = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="NAME=HEADING", help="Which column is which. Repeatable."),
]
MoreTables = Annotated[
    list[str] | None,
    typer.Option(
        "--table", metavar="NAME=FILE", help="A history's other files, as in f=fatage.csv."
    ),
]


def spec_path(name: str, suffix: str = ".toml") -> Path:
    if name in (names := example_names(suffix)):
        return example_path(name, suffix)
    if not Path(name).suffix and not Path(name).exists():
        raise FishrefError(f'"{name}" is not a file or an example. {suggest(name, names)}')
    return Path(name)


def table_path(name: str) -> Path:
    return spec_path(name, ".csv")


def open_table(name: str, sheet: str | None, decimal: Any, encoding: str | None) -> Any:
    return read_table(table_path(name), sheet=sheet, decimal=decimal, encoding=encoding)


def whole_range(text: str, option: str) -> range:
    found = re.fullmatch(r"\s*(\d{1,4})(?:\s*[-:,]\s*(\d{1,4}))?\s*", text)
    if not found or not (span := range(int(found[1]), int(found[2] or found[1]) + 1)):
        raise FishrefError(f'{option}: "{text}" is not a range, such as 2-6.')
    return span


def open_spec(spec: str, edits: list[str] | None, **options: Any) -> Model:
    """The model. How a table was read is printed apart from the result, which may be CSV."""
    changes = {
        path: _toml_value(text) for path, text in pairs(edits, "--set", "path=value").items()
    }
    path = table_path(spec) if spec in example_names(".csv") else spec_path(spec)
    try:
        model, notes = read_model(path, changes, **options)
    except FishrefError as error:
        if options or not re.search(r" --(?!set)\w", str(error)):
            raise
        raise FishrefError(
            f"{error}\nThose options belong to fishref run, whose --save writes a spec to use here."
        ) from None
    for note in notes:
        print(printable(note), file=sys.stderr)
    return model


def pairs(texts: list[str] | None, option: str, form: str) -> dict[str, str]:
    parts = [text.partition("=") for text in texts or ()]
    for key, equals, _ in parts:
        if not equals:
            raise FishrefError(f'{option}: "{key}" is not {form}.')
    return {key.strip(): value.strip() for key, _, value in parts}


def _toml_value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        # A shell strips the quotes from a word. Text where a number belongs is reported later.
        return text


def number_list(texts: Iterable[str], option: str) -> list[float]:
    """The numbers of an option that is repeated or holds commas. "40%" is 0.4."""
    values = []
    for word in (word.strip() for text in texts for word in text.split(",")):
        try:
            values.append(float(word[:-1]) / 100 if word.endswith("%") else float(word))
        except ValueError:
            raise FishrefError(f'{option}: "{word}" is not a number.') from None
    return values
