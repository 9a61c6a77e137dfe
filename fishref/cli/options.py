"""Arguments that several commands share."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from fishref.errors import FishrefError, suggest
from fishref.io.specs import example_names, example_path, load_edited
from fishref.io.tables import read_table
from fishref.models import Model

SpecName = Annotated[
    str, typer.Argument(metavar="SPEC", help="A .toml or .json spec, or an example's name.")
]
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
    str, typer.Argument(metavar="TABLE", help="A CSV or other text table, or an example's name.")
]
Decimal = Annotated[str | None, typer.Option(help="The table's decimal mark, if in doubt.")]
Encoding = Annotated[str | None, typer.Option(help="The table's encoding, if not UTF-8.")]


def spec_path(name: str, suffix: str = ".toml") -> Path:
    if name in (names := example_names(suffix)):
        return example_path(name, suffix)
    if not Path(name).suffix and not Path(name).exists():
        raise FishrefError(f'"{name}" is not a file or an example. {suggest(name, names)}')
    return Path(name)


def table_path(name: str) -> Path:
    return spec_path(name, ".csv")


def open_table(name: str, decimal: Any, encoding: str | None) -> Any:
    return read_table(table_path(name), decimal=decimal, encoding=encoding)


def whole_range(text: str, option: str) -> range:
    found = re.fullmatch(r"\s*(\d{1,4})(?:\s*[-:,]\s*(\d{1,4}))?\s*", text)
    if not found or not (span := range(int(found[1]), int(found[2] or found[1]) + 1)):
        raise FishrefError(f'{option}: "{text}" is not a range, such as 2-6.')
    return span


def open_spec(spec: str, edits: list[str] | None) -> Model:
    return load_edited(spec_path(spec), edits or ())


def number_list(texts: Iterable[str], option: str) -> list[float]:
    """The numbers of an option that is repeated or holds commas. "40%" is 0.4."""
    values = []
    for word in (word.strip() for text in texts for word in text.split(",")):
        try:
            values.append(float(word[:-1]) / 100 if word.endswith("%") else float(word))
        except ValueError:
            raise FishrefError(f'{option}: "{word}" is not a number.') from None
    return values
