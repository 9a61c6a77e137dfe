"""The commands that read a table: `fishref fit ...` and `fishref replacement`."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

import attrs
import typer

import fishref
from fishref._core.layout import Column, Layout, Table, layout_of, table_of
from fishref._core.results import public_fields
from fishref._notes import warn
from fishref.analysis import ReferencePoint, replacement_points
from fishref.analysis.points.reference import point_as_data
from fishref.cli.help import Command, Group
from fishref.cli.inputs import HistoryInput, PairsInput, TableInput, ages_of, years_of
from fishref.cli.options import number_list, one_number, pairs, with_shared_options
from fishref.cli.output import Output
from fishref.errors import FishrefError
from fishref.io.specs.convert import unstructure
from fishref.io.specs.toml_and_json import inline

if TYPE_CHECKING:
    import pandas as pd

app = typer.Typer(
    cls=Group,
    help="""Fit growth, a maturity ogive or a stock-recruit curve.

    Examples:
        fishref fit maturity simulated-maturity "mature ~ length"
    """,
    no_args_is_help=True,
    rich_markup_mode=None,
)


def _words(text: str | None) -> list[str] | None:
    return None if text is None else [word.strip() for word in text.split(",")]


def _held(texts: list[str] | None) -> dict[str, float]:
    held: dict[str, float] = {}
    for text in texts or ():
        ((name, value),) = pairs([text], "--fix", "NAME=VALUE").items()
        if name in held:
            raise FishrefError(f'--fix: "{name}" is given twice.')
        held[name] = one_number(value, "--fix")
    return held


def _give(
    output: Output, fit: Any, layout: Layout, key: str, schedule: Any, tables: dict[str, Any]
) -> None:
    """A fit in any form. One with no proper estimate is shown, and is then an error."""
    # Loading the fits with the command would slow every other command.
    from fishref.fit._regression import require_converged

    if not fit.converged:
        # The files of an earlier run are not to be replaced by a command that fails.
        output = attrs.evolve(output, files=None)
    output.give(
        layout,
        last=f"For the spec's [stock]:\n{key} = {inline(schedule)}" if schedule else "",
        table=lambda: fit.to_frame().rename_axis("term"),
        data=lambda: {
            "converged": fit.converged,
            "n": fit.n,
            "dropped": fit.dropped.to_dict(),
            "notes": fit.notes,
            "aic": fit.aic,
            "coefficients": fit.to_frame().to_dict("index"),
            **{title: table.to_dict("records") for title, table in tables.items()},
            "schedule": unstructure(schedule),
        },
        draw=lambda page: fishref.plot.fit(fit, page),
    )
    require_converged(fit)


def _shown(name: str, table: pd.DataFrame) -> Table:
    """A maturity fit's tests, or its sizes or ages at which a share is mature."""
    columns = {x: Column(x.replace("_", " ").capitalize()) for x in table.columns}
    if name == "tests":
        return table_of(table, columns, caption="Tests of each term:", detail=True)
    caption = f"Where {name.removeprefix('x')}% are mature, with 95% intervals:"
    # With no groups, the answer has these.
    return table_of(table, columns, caption=caption, detail=len(table) == 1)


@app.command(cls=Command)
@with_shared_options
def maturity(
    source: TableInput,
    output: Output,
    formula: Annotated[str, typer.Argument(help='As in R: "mature ~ age + factor(year)".')],
    link: Annotated[str, typer.Option(help="logit, probit or cloglog.")] = "logit",
    family: Annotated[str, typer.Option(help="binomial or quasibinomial.")] = "binomial",
    weights: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The column of fish behind each row.")
    ] = None,
    mature: Annotated[
        str | None, typer.Option(metavar="STAGES", help="The mature stages, as in II,III.")
    ] = None,
    immature: Annotated[
        str | None, typer.Option(metavar="STAGES", help="The immature stages. Others are dropped.")
    ] = None,
    by: Annotated[
        str | None, typer.Option(help="age, length or weight, if the name does not say.")
    ] = None,
    top: Annotated[
        str | None,
        typer.Option(metavar="X", help="Where maturity levels off, if not at 1; or estimate."),
    ] = None,
    at: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN=LEVEL", help="The group whose ogive to print."),
    ] = None,
) -> None:
    """Fit a maturity ogive, and print it as a line for a spec.

    Examples:
        fishref fit maturity simulated-maturity "mature ~ length" -o maturity.png
    """
    options: Any = {"link": link, "family": family, "weights": weights, "by": by}
    options["top"] = top if top in (None, "estimate") else number_list([str(top)], "--top")[0]
    data = source.read([*re.findall(r"(?<=`)[^`]+(?=`)|[\w.]+", formula), *filter(None, [weights])])
    fit = fishref.fit.maturity(
        data, formula, mature=_words(mature), immature=_words(immature), **options
    )
    levels = pairs(at, "--at", "COLUMN=LEVEL")
    tables = {}
    schedule = None
    if fit.converged:
        tables = {f"x{100 * p:g}": fit.x_at(p, levels) for p in (0.5, 0.95) if p < fit.top}
        tables["tests"] = fit.tests().reset_index()
        try:
            schedule = fit.schedule_at(levels)
        except FishrefError as error:
            hint = " Use --at COLUMN=LEVEL." if len(tables.get("x50", ())) > 1 else ""
            warn("no_spec_line", f"There is no line for a spec. {error}{hint}")
    layout = layout_of(fit).extended(tables=[_shown(name, x) for name, x in tables.items()])
    _give(output, fit, layout, "maturity", schedule, tables)


@app.command(cls=Command)
@with_shared_options
def growth(
    source: TableInput,
    output: Output,
    curve: Annotated[
        str, typer.Option(help="von_bertalanffy, gompertz or richards.")
    ] = "von_bertalanffy",
    error: Annotated[str, typer.Option(help="additive or lognormal.")] = "additive",
    counts: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The column of fish behind each row.")
    ] = None,
    fix: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Hold a coefficient at a value, as in t0=0."),
    ] = None,
) -> None:
    """Fit growth to lengths at age, and print it as a line for a spec.

    Examples:
        fishref fit growth simulated-maturity --where year=2024 -o growth.png
    """
    options: Any = {"curve": curve, "error": error, "counts": counts, "fixed": _held(fix)}
    data = source.read(["age", "length", "year", "date", *filter(None, [counts])])
    fit = fishref.fit.growth(data, **options)
    _give(output, fit, layout_of(fit), "growth", fit.schedule if fit.converged else None, {})


@app.command(cls=Command)
@with_shared_options
def recruitment(
    source: PairsInput,
    output: Output,
    curve: Annotated[str, typer.Option(help="ricker, beverton_holt or hockey_stick.")],
    error: Annotated[str, typer.Option(help="lognormal or additive.")] = "lognormal",
    ssb: Annotated[
        str, typer.Option(metavar="COLUMN", help="The column of spawner biomass.")
    ] = "ssb",
    recruits: Annotated[
        str, typer.Option(metavar="COLUMN", help="The column of the recruits that it gave.")
    ] = "recruits",
    bias_correction: Annotated[
        bool, typer.Option("--bias-correction", help="Give the lognormal mean, not the median.")
    ] = False,
    fix: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Hold a coefficient at a value, as in b=1500."),
    ] = None,
    lag: Annotated[
        int | None,
        typer.Option(metavar="YEARS", help="Pair recruits with the SSB of this many years before."),
    ] = None,
) -> None:
    """Fit a stock-recruit curve to pairs of spawners and the recruits that they gave.

    Examples:
        fishref replacement simulated-history --plus-group --years 1985-2022 -o pairs.csv
        fishref fit recruitment pairs.csv --curve ricker -o ricker.png
    """
    options: Any = {"curve": curve, "error": error, "ssb": ssb, "recruits": recruits}
    options["fixed"] = _held(fix)
    data = source.read((ssb, recruits, "year"))
    fit = fishref.fit.recruitment(data, bias_correction=bias_correction, lag=lag, **options)
    schedule = fit.schedule if fit.converged else None
    _give(output, fit, layout_of(fit), "recruitment", schedule, {})


@with_shared_options
def replacement(
    source: HistoryInput,
    output: Output,
    years: Annotated[
        str | None, typer.Option(metavar="FROM-TO", help="The year classes. Default: all.")
    ] = None,
    fbar_ages: Annotated[
        str | None,
        typer.Option(metavar="FROM-TO", help="Also solve Flow, Fmed and Fhigh, as this mean F."),
    ] = None,
) -> None:
    """Compare each year's recruits with those needed to replace their parents.

    Examples:
        fishref replacement simulated-history --plus-group --fbar-ages 5-10
    """
    history = source.read()
    result = history.replacement(years_of(years))
    layout = layout_of(result)
    points: Mapping[str, ReferencePoint] = {}
    if fbar_ages:
        model = history.model(result.year, ages_of(fbar_ages))
        recruited = result.year[result.recruits >= 0].tolist()
        recruitment = history.pairs(recruited or result.year)
        points = replacement_points(model, recruitment[["ssb", "recruits"]])
        of_points = layout_of(points)
        layout = attrs.evolve(layout, answer=f"{layout.answer} {of_points.answer}")
        layout = layout.followed_by(of_points)
    output.give(
        layout,
        table=result.to_frame,
        data=lambda: (
            public_fields(result)
            | {"reference_points": {name: point_as_data(x) for name, x in points.items()}}
        ),
        draw=lambda page: fishref.plot.replacement(result, page),
    )
