"""`fishref frontier` and `fishref isopleth`."""

from typing import Annotated, Any

import typer

import fishref
from fishref import analysis
from fishref._core.layout import layout_of
from fishref._core.results import public_fields
from fishref._numerics import Array
from fishref.analysis import Frontier, Harvest
from fishref.analysis.tradeoffs.scenarios import usual_paths
from fishref.cli.inputs import ModelInput
from fishref.cli.options import grid_of, number_list, with_shared_options
from fishref.cli.output import Output
from fishref.models import Model
from fishref.models.base import labels_of

_AXIS = "NAME[=FROM:TO:COUNT]"


@with_shared_options
def frontier(
    source: ModelInput,
    output: Output,
    value: Annotated[str, typer.Option(help="ypr for yield, or rpr for revenue.")] = "ypr",
    max_f: Annotated[float | None, typer.Option(help="A cap on F in any step, per year.")] = None,
    closed_season: Annotated[
        list[str] | None, typer.Option(metavar="M[,M...]", help="Calendar months to close.")
    ] = None,
    spr: Annotated[
        list[str] | None,
        typer.Option(metavar="X[,X...]", help="Also show how to fish to reach these SPR."),
    ] = None,
) -> None:
    """Show the most yield or revenue to be had at each SPR.

    This is the best that any pattern of fishing over ages, sizes or months could do. It shows how
    much today's fishery forgoes.

    Examples:
        fishref frontier chub-mackerel --value rpr --spr 40% -o frontier.png
    """
    model = source.read()
    months: Any = number_list(closed_season or (), "--closed-season")
    result = analysis.frontier(model, value, max_f=max_f, closed_season=months)  # type: ignore[arg-type]
    schedules = {target: result.schedule(target) for target in number_list(spr or (), "--spr")}
    layout = layout_of(result)
    for harvest in schedules.values():
        layout = layout.followed_by(layout_of(harvest))
    output.give(
        layout,
        table=result.to_frame,
        data=lambda: _frontier_data(model, result, schedules),
        draw=lambda page: fishref.plot.frontier(result, usual_paths(model), page),
    )


def _harvest_data(harvest: Harvest) -> dict[str, Any]:
    steps = harvest.to_frame().to_dict("records")
    return {"spr": harvest.spr, "value": harvest.value, "note": harvest.note, "schedule": steps}


def _frontier_data(
    model: Model, result: Frontier, schedules: dict[float, Harvest]
) -> dict[str, Any]:
    return {
        "name": model.name,
        "quantity": result.quantity,
        "unit": labels_of(model).unit(result.quantity),
        "note": result.note,
        "edge": {"spr": result.spr, "value": result.value},
        "peak": _harvest_data(result.peak),
        "current": dict(zip(("spr", "value"), result.current, strict=True)),
        "value_forgone": result.value_forgone,
        "spr_forgone": result.spr_forgone,
        "schedules": [{"target": spr, **_harvest_data(x)} for spr, x in schedules.items()],
    }


@with_shared_options
def isopleth(
    source: ModelInput,
    output: Output,
    value: Annotated[
        str, typer.Option(help="ypr for yield, rpr for revenue, spr, or another value.")
    ] = "ypr",
    x: Annotated[
        str,
        typer.Option(
            metavar=_AXIS, help="The axis across: f, first_capture or a path in the spec."
        ),
    ] = "f",
    y: Annotated[
        str, typer.Option(metavar=_AXIS, help="The axis down, in the same form.")
    ] = "first_capture",
) -> None:
    """Show yield or SPR over F and first capture, or any two parameters.

    Examples:
        fishref isopleth pacific-cod -o isopleth.png
        fishref isopleth pacific-cod --value spr --x f=0:1:21 --y first_capture=1,2,3
    """
    model = source.read()
    x, x_values = _axis(x, "--x")
    y, y_values = _axis(y, "--y")
    result = analysis.isopleth(model, value, x=x, y=y, x_values=x_values, y_values=y_values)
    output.give(
        layout_of(result),
        table=result.to_frame,
        data=lambda: {"name": model.name, "x_name": x, "y_name": y, **public_fields(result)},
        draw=lambda page: fishref.plot.isopleth(result, page),
    )


def _axis(text: str, option: str) -> tuple[str, Array | None]:
    name, equals, grid = text.partition("=")
    return name.strip(), grid_of(grid, option) if equals else None
