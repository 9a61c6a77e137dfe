"""Arguments that several commands share."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from fishref.errors import FishrefError

Draws = Annotated[
    int | None, typer.Option(help="Draws of the spec's uncertainty. Default: 1000. 0 for none.")
]
Seed = Annotated[int, typer.Option(help="The seed of the draws.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "--output", "-o", help="Write a .csv, .json, .png, .svg or .pdf file. Repeatable."
    ),
]
AsCsv = Annotated[bool, typer.Option("--csv", help="Print CSV.")]


def pairs(texts: list[str] | None, option: str, form: str) -> dict[str, str]:
    parts = [text.partition("=") for text in texts or ()]
    for key, equals, _ in parts:
        if not equals:
            raise FishrefError(f'{option}: "{key}" is not {form}.')
    return {key.strip(): value.strip() for key, _, value in parts}


def number_list(texts: Iterable[str], option: str) -> list[float]:
    """The numbers of an option that is repeated or holds commas. "40%" is 0.4."""
    values = []
    for word in (word.strip() for text in texts for word in text.split(",")):
        try:
            values.append(float(word[:-1]) / 100 if word.endswith("%") else float(word))
        except ValueError:
            raise FishrefError(f'{option}: "{word}" is not a number.') from None
    return values
