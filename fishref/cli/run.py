"""`fishref run`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import attrs
import typer

import fishref
from fishref._core.layout import layout_of
from fishref.analysis import reference_points
from fishref.analysis.points.agreement import spr_targets
from fishref.analysis.points.layouts import checked_against
from fishref.analysis.uncertainty.ensembles import ensemble_if_wanted
from fishref.cli.inputs import ModelInput
from fishref.cli.options import Draws, Seed, number_list, with_shared_options
from fishref.cli.output import SPECS, Output, expect_file
from fishref.cli.points import (
    agreement_as_data,
    intervals_as_data,
    points_as_data,
    points_as_table,
)
from fishref.cli.terminal import this_run
from fishref.models.base import labels_of


def _targets(help_text: str) -> Any:
    return typer.Option(metavar="X[,X...]", help=help_text, rich_help_panel="Reference points")


@with_shared_options
def run(
    source: ModelInput,
    output: Output,
    spr: Annotated[
        list[str] | None, _targets("Find the F at these SPR. Default: 20%,30%,40%.")
    ] = None,
    slope: Annotated[
        list[str] | None, _targets("The F at these shares of yield's first slope. Default: 0.1.")
    ] = None,
    ssbpr: Annotated[
        list[str] | None, _targets("The F at these levels of spawning per recruit.")
    ] = None,
    biomass: Annotated[
        list[str] | None, _targets("The F at these shares of unfished biomass per recruit.")
    ] = None,
    ssb: Annotated[list[str] | None, _targets("The F at these shares of unfished SSB.")] = None,
    spawners: Annotated[list[str] | None, _targets("The F at these levels of SSB.")] = None,
    f_limit: Annotated[float, typer.Option(help="The highest F searched, per year.")] = 20.0,
    draws: Draws = None,
    seed: Seed = 0,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the model as a .toml or .json spec.")
    ] = None,
) -> None:
    """Show a stock's reference points.

    They are F0.1, Fmax and the F at each SPR target, and FMSY if the stock has a stock-recruit
    curve. Each comes with its yield and spawning per recruit.

    Examples:
        fishref run pacific-cod
        fishref run five-ages --spr 35%,40% --set stock.natural_mortality=0.3 -o curves.png
    """
    expect_file(save, SPECS)
    found = source.read_whole()
    model = found.model
    agreement = found.agreement
    given = {
        "spr": spr,
        "slope": slope,
        "ssbpr": ssbpr,
        "biomass": biomass,
        "ssb": ssb,
        "spawners": spawners,
    }
    targets: dict[str, Any] = {
        name: number_list(texts, f"--{name}") for name, texts in given.items() if texts
    }
    if agreement and not spr:
        targets["spr"] = sorted({0.2, 0.3, 0.4, *spr_targets(agreement)})
    points = reference_points(model, f_limit=f_limit, **targets)
    layout = attrs.evolve(layout_of(points), title=model.name or Path(source.spec).name)

    intervals = None
    ensemble = ensemble_if_wanted(model, draws, seed)
    if ensemble:
        intervals = ensemble.reference_points(f_limit=f_limit, **targets)
        layout = layout.followed_by(layout_of(intervals))
    if agreement:
        layout = checked_against(layout, agreement, this_run().notes())
    if save:
        fishref.save(model, save)

    def data() -> dict[str, Any]:
        parts = points_as_data(model, points)
        if intervals:
            parts |= intervals_as_data(intervals)
        if agreement:
            parts |= agreement_as_data(agreement)
        return parts

    f_meaning = labels_of(model).f_meaning
    output.give(
        layout,
        table=lambda: points_as_table(points.to_frame().assign(f_meaning=f_meaning), intervals),
        data=data,
        draw=lambda page: fishref.plot.curves(points, ax=page),
    )
