"""`fishref run`."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import attrs
import typer

import fishref
from fishref._results import figure, percent
from fishref.analysis import Intervals, ReferencePoints, ensemble, reference_points
from fishref.cli.options import (
    AsCsv,
    AsJson,
    Decimal,
    Draws,
    Edits,
    Encoding,
    Headings,
    MoreTables,
    Outputs,
    PlusGroup,
    Seed,
    Sheet,
    SpecName,
    number_list,
    open_spec,
    pairs,
    whole_range,
)
from fishref.cli.output import Output, print_table, printable, say
from fishref.models import Model

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = {
    "f": "F",
    "peak_f": "Peak F",
    "ypr": "YPR",
    "rpr": "RPR",
    "ssbpr": "SSB/R",
    "spr": "SPR",
    "bpr": "B/R",
    "recruits": "Recruits",
    "ssb": "SSB",
    "landings": "Landings",
    "profit": "Profit",
}


def _targets(help_text: str) -> Any:
    return typer.Option(metavar="X[,X...]", help=help_text)


def run(
    spec: SpecName,
    spr: Annotated[list[str] | None, _targets("SPR targets. Default: 0.2,0.3,0.4.")] = None,
    slope: Annotated[list[str] | None, _targets("Slope shares. Default: 0.1, for F0.1.")] = None,
    ssbpr: Annotated[list[str] | None, _targets("Targets for spawning per recruit.")] = None,
    biomass: Annotated[list[str] | None, _targets("Shares of unfished biomass.")] = None,
    ssb: Annotated[list[str] | None, _targets("Shares of the unfished spawning stock.")] = None,
    f_limit: Annotated[float, typer.Option(help="The highest F searched, per year.")] = 20.0,
    draws: Draws = None,
    seed: Seed = 0,
    edits: Edits = None,
    plus_group: PlusGroup = None,
    years: Annotated[
        str | None, typer.Option(metavar="FROM-TO", help="A history's years to average.")
    ] = None,
    fbar_ages: Annotated[
        str | None, typer.Option(metavar="FROM-TO", help="Report F as the mean at these ages.")
    ] = None,
    columns: Headings = None,
    tables: MoreTables = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    save: Annotated[
        Path | None, typer.Option(metavar="SPEC", help="Save the model as a spec.")
    ] = None,
    json: AsJson = False,
    csv: AsCsv = False,
    files: Outputs = None,
) -> None:
    """Print the reference points of a spec, a table at age, or an assessment's history."""
    output = Output(json, csv, files)
    ages = fbar_ages and whole_range(fbar_ages, "--fbar-ages")
    model = open_spec(
        spec,
        edits,
        plus_group=plus_group,
        years=years and whole_range(years, "--years"),
        fbar_ages=ages and [ages[0], ages[-1]],
        columns=pairs(columns, "--column", "NAME=HEADING"),
        tables=pairs(tables, "--table", "NAME=FILE"),
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
    )
    if save:
        fishref.save(model, save)
    given = {"spr": spr, "slope": slope, "ssbpr": ssbpr, "biomass": biomass, "ssb": ssb}
    targets = {name: number_list(texts, f"--{name}") for name, texts in given.items() if texts}
    points = reference_points(model, f_limit=f_limit, **targets)
    spread = None
    if draws or (model.uncertainty and draws is None):
        drawn = ensemble(model, draws, seed=seed)
        spread = drawn.reference_points(f_limit=f_limit, **targets)  # type: ignore[arg-type]

    def text() -> None:
        print_points(model.name or spec, model, points)
        if spread:
            _print_intervals(spread)

    def table() -> pd.DataFrame:
        frame = points.to_frame().assign(f_meaning=model._f_meaning())
        return frame.join(_beside(spread)) if spread else frame

    output.give(
        text=text,
        table=table,
        data=lambda: points_as_data(model, points) | (_intervals_as_data(spread) if spread else {}),
        draw=lambda page: fishref.plot.curves(points, ax=page),
    )


def _beside(spread: Intervals) -> pd.DataFrame:
    """A row for each point, with columns such as f_lower."""
    rows = spread.to_frame()
    ends = rows[["lower", "upper"]].unstack("quantity")
    names = [(end, x) for x in rows.index.unique("quantity") for end in ("lower", "upper")]
    counts = rows.xs("f", level="quantity")[["missing", "invalid"]].add_suffix("_draws")
    return ends[names].set_axis([f"{x}_{end}" for end, x in names], axis=1).join(counts)


def _intervals_as_data(spread: Intervals) -> dict[str, Any]:
    rows = spread.to_frame()
    points = {name: rows.loc[name].to_dict("index") for name in rows.index.unique("point")}
    draws = len(spread._answers.valid)
    return {
        "intervals": {"level": spread.level, "draws": draws, "note": spread.note}
        | {"points": points}
    }


def _print_intervals(spread: Intervals) -> None:
    rows: Any = spread.to_frame()
    names = list(rows.index.unique("quantity"))

    def span(point: str, name: str) -> str:
        row, show = rows.loc[point].loc[name], percent if name == "spr" else figure
        return f"{show(row.lower)} to {show(row.upper)}"

    print()
    say(spread._caption())
    print()
    print_table(
        ["Point", *(_COLUMNS[name] for name in names)],
        (
            [point, *(span(point, name) for name in names)]
            for point in rows.index.unique("point")
            if not math.isnan(rows.loc[point].lower["f"])
        ),
    )


def points_as_data(model: Model, points: ReferencePoints) -> dict[str, Any]:
    return {
        "name": model.name,
        "units": attrs.asdict(model.units),
        "f_meaning": model._f_meaning(),
        "note": model._caveat(),
        "generation_time": points.generation_time,
        "reference_points": {name: point._fields() for name, point in points.items()},
    }


def print_points(title: str, model: Model, points: ReferencePoints) -> None:
    print(printable(f"{title}\n\n{_headline(model, points)}\n".removeprefix("\n")))
    shown = [name for name in _COLUMNS if not math.isnan(getattr(points["unfished"], name))]
    units = {name: model._unit(name) or "" for name in shown} | {"f": "/year", "peak_f": "/year"}
    print_table(
        ["Point\n", *(f"{_COLUMNS[name]}\n{units[name]}" for name in shown)],
        (
            [label, *((percent if x == "spr" else figure)(getattr(point, x)) for x in shown)]
            for label, point in points.items()
        ),
    )
    print()
    for label, point in points.items():
        if point.note:
            print(f"{label}: {point.note}")
    say(model._f_meaning(), points._probe.recruitment_equation(), model._caveat())
    if not math.isnan(points.generation_time):
        print(f"Generation time: {figure(float(points.generation_time), 3)} years.")


def _headline(model: Model, points: ReferencePoints) -> str:
    now, fmax = points["current"], float(points["fmax"].f)
    peak = "No Fmax." if math.isnan(fmax) else f"Fmax {figure(fmax, 2 if fmax < 1 else 3)}."
    if math.isnan(now.f):
        return peak
    ypr = f"{figure(float(now.ypr), 3)} {model._unit('ypr') or ''}".strip()
    return f"At the current F of {now.f:g}: YPR {ypr}, SPR {percent(float(now.spr))}. {peak}"
