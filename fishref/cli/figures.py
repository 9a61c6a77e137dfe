"""`fishref plot`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import fishref
from fishref import analysis
from fishref._core.layout import layout_of
from fishref._spec import Choice
from fishref._spec.arguments import argument
from fishref.analysis.tradeoffs.scenarios import usual_paths
from fishref.cli.inputs import ModelInput
from fishref.cli.options import number_list, with_shared_options
from fishref.cli.output import PICTURES, Verbose, as_picture, expect_file, show
from fishref.cli.terminal import this_run
from fishref.errors import FishrefError
from fishref.io.writing import write_whole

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
    f: Annotated[
        list[str] | None, typer.Option(metavar="YEAR=F[,...]", help="For kobe: F by year.")
    ] = None,
    biomass: Annotated[
        str | None, typer.Option(help="For kobe: spawning (the default) or exploitable.")
    ] = None,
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
    model: Any = source.read()
    quantity: Any = value or "ypr"
    inputs: tuple[Any, ...] = (model,)
    if kind == "curves":
        inputs = (analysis.reference_points(model), value)
    elif kind == "isopleth":
        inputs = (analysis.isopleth(model, quantity),)
    elif kind == "frontier":
        inputs = (analysis.frontier(model, quantity), usual_paths(model))
    elif kind == "kobe":
        if reference is None:
            raise FishrefError("Choose the point to judge by, as in --reference spr40.")
        which: Any = biomass or "spawning"
        inputs = (analysis.status(model, reference, f and _by_year(f), biomass=which),)
    draw = partial(getattr(fishref.plot, kind), *inputs)
    for file in files:
        write_whole(file, as_picture(lambda page: draw(ax=page), file.suffix.lower()))
    if kind == "kobe":
        show(layout_of(inputs[0]), verbose)
    else:
        this_run().finish(verbose=verbose)


def _by_year(texts: list[str]) -> dict[Any, float]:
    series: dict[Any, float] = {}
    for pair in ",".join(texts).split(","):
        name, equals, f = (part.strip() for part in pair.partition("="))
        year = int(name) if name.isdecimal() else name
        if not equals or year in series:
            raise FishrefError(f'--f: "{pair}" is not a new YEAR=F, such as 1999=0.77.')
        (series[year],) = number_list([f], "--f")
    return series
