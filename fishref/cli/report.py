"""`fishref report`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import fishref
from fishref.cli.inputs import ModelInput
from fishref.cli.options import Draws, Seed, with_shared_options
from fishref.cli.output import printable


@with_shared_options
def report(
    source: ModelInput,
    file: Annotated[Path, typer.Option("--output", "-o", help="An .html file.")],
    reference: Annotated[str, typer.Option(help="The point that status is judged by.")] = "spr40",
    spr_limit: Annotated[
        float, typer.Option(help="The SPR below which there is recruitment overfishing.")
    ] = 0.2,
    draws: Draws = None,
    seed: Seed = 0,
) -> None:
    """Write a stock's assessment as one page."""
    found = source.read_whole()
    fishref.report(
        found.model,
        file,
        reference=reference,
        spr_limit=spr_limit,
        draws=draws,
        seed=seed,
        agreement=found.agreement,
    )
    print(printable(f"Wrote {file}"), file=sys.stderr)
