"""`fishref plot`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import fishref
from fishref import analysis
from fishref._spec import Choice
from fishref._spec.arguments import argument
from fishref.analysis.tradeoffs.scenarios import usual_paths
from fishref.cli.inputs import ModelInput
from fishref.cli.options import with_shared_options
from fishref.cli.output import PICTURES, Verbose, as_picture, expect_file, show
from fishref.cli.status import Biomass, FByYear, layout_of_status, status_of
from fishref.cli.terminal import this_run
from fishref.errors import FishrefError
from fishref.io.writing import write_whole
from fishref.models import Model

_KINDS = ("curves", "schedules", "transition", "isopleth", "frontier", "kobe")


@with_shared_options
def plot(
    source: ModelInput,
    files: Annotated[
        list[Path],
        typer.Option(
            "--output", "-o", metavar="FILE", help="A .png, .svg or .pdf file. Repeatable."
        ),
    ],
    kind: Annotated[str, typer.Option(help=f"One of {', '.join(_KINDS)}.")] = "curves",
    value: Annotated[
        str | None, typer.Option(help="For curves, isopleth and frontier: such as ypr or rpr.")
    ] = None,
    reference: Annotated[
        str | None,
        typer.Option(metavar="POINT", help="For kobe: the reference point, such as F40%."),
    ] = None,
    f: FByYear = None,
    biomass: Biomass = None,
    verbose: Verbose = False,
) -> None:
    """Draw a figure of a stock.

    Examples:
        fishref plot pacific-cod --kind schedules -o schedules.png
        fishref plot pacific-cod --kind kobe --reference F20% --f 1999=0.77,2000=0.62 -o kobe.png
    """
    argument(Choice(*_KINDS), kind, "--kind")
    for file in files:
        expect_file(file, PICTURES)
    if kind != "kobe" and (reference or f or biomass):
        raise FishrefError("--reference, --f and --biomass are for --kind kobe.")
    if value and kind in ("schedules", "transition", "kobe"):
        raise FishrefError(f"--value is not for --kind {kind}.")
    if kind == "kobe":
        if reference is None:
            raise FishrefError("Choose the point to judge by, as in --reference spr40.")
        status = status_of(source, reference, f, biomass)
        _draw(files, kind, status)
        show(layout_of_status(status, source), verbose)
    else:
        _draw(files, kind, *_inputs_of(kind, source.read(), value))
        this_run().finish(verbose=verbose)


def _inputs_of(kind: str, model: Model, value: Any) -> tuple[object, ...]:
    """The arguments of a figure of the model."""
    if kind == "curves":
        return analysis.reference_points(model), value
    if kind == "isopleth":
        return (analysis.isopleth(model, value or "ypr"),)
    if kind == "frontier":
        return analysis.frontier(model, value or "ypr"), usual_paths(model)
    return (model,)


def _draw(files: list[Path], kind: str, *inputs: object) -> None:
    draw = partial(getattr(fishref.plot, kind), *inputs)
    for file in files:
        write_whole(file, as_picture(lambda page: draw(ax=page), file.suffix.lower()))
