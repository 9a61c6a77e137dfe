"""Arguments that several commands share."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from fishref.errors import FishrefError, suggest
from fishref.io.specs import example_names, example_path, load_edited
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


def spec_path(spec: str) -> Path:
    if spec in example_names():
        return example_path(spec)
    if not Path(spec).suffix and not Path(spec).exists():
        raise FishrefError(
            f'"{spec}" is not a file or an example. {suggest(spec, example_names())}'
        )
    return Path(spec)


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
