"""`fishref status`."""

from pathlib import Path
from typing import Annotated, Any

import attrs
import typer

import fishref
from fishref import analysis
from fishref._core.layout import Layout, layout_of
from fishref._core.results import context_of, public_fields
from fishref._notes import note
from fishref.analysis import History, Status
from fishref.analysis.assessed.other_msy import beside_own_msy
from fishref.analysis.assessed.state import why_no_history
from fishref.analysis.points.own_msy import own_msy_in
from fishref.cli.inputs import ModelInput
from fishref.cli.options import Reference, SprLimit, number_list, pairs, with_shared_options
from fishref.cli.output import Output
from fishref.cli.terminal import this_run
from fishref.errors import FishrefError
from fishref.io import ReadModel
from fishref.models.variation import split_path

FByYear = Annotated[
    list[str] | None,
    typer.Option(
        metavar="YEAR=F[,...]",
        help="For a status: F by year, as the spec's f, in place of the file's history.",
    ),
]
Biomass = Annotated[
    str | None,
    typer.Option(
        help="For a status: its equilibrium of spawning (the default) or exploitable biomass."
    ),
]


@with_shared_options
def status(
    source: ModelInput,
    output: Output,
    reference: Reference = "spr40",
    spr_limit: SprLimit = 0.2,
    f: FByYear = None,
    biomass: Biomass = None,
) -> None:
    """Show where a stock and its fishing stand against a reference point.

    If the input holds a history, each year's spawning stock and F are judged. Otherwise only F is.

    Examples:
        fishref status simulated-history --plus-group --years 2022-2024 --fbar-ages 5-10
        fishref status pacific-cod --reference F20% --f 1999=0.77,2000=0.62 -o kobe.png
    """
    found = status_of(source, reference, f, biomass, spr_limit)
    output.give(
        layout_of_status(found, source),
        table=found.to_frame,
        data=lambda: _as_data(found),
        draw=lambda page: fishref.plot.kobe(found, page),
    )


def status_of(
    source: ModelInput, reference: str, f: list[str] | None, biomass: Any, spr_limit: float = 0.2
) -> Status:
    """By the file's own history, unless the user gives F."""
    found, history = read_judged(source) if not f else (source.read_whole(), None)
    if history is None:
        lack = "--f is used in place of any history" if f else why_no_history(this_run().notes())
        text = f"{lack}, so only F is judged. Biomass is where it would settle, not where it is."
        this_run().input_notes.append(note("only_f_judged", text))
    judged = analysis.status(
        found.model,
        reference,
        _by_year(f) if f else None,
        biomass=biomass or "spawning",
        spr_limit=spr_limit,
        history=history,
    )
    return beside_own_msy(judged, found.model, own_msy_in(found.agreement))


def read_judged(source: ModelInput) -> tuple[ReadModel, History | None]:
    """The model and any history, with a note if an F was set that the verdict will not use."""
    found, history = source.read_assessed()
    paths = pairs(source.edits, "--set", "path=value")
    if history is not None and any(split_path(path)[-1] == "f" for path in paths):
        text = (
            "With a history, the status judges each year's own F, and not the F that you set. To "
            "judge another F, give fishref status --f YEAR=F."
        )
        this_run().input_notes.append(note("own_f_judged", text))
    return found, history


def layout_of_status(found: Status, source: ModelInput) -> Layout:
    layout = layout_of(found)
    return attrs.evolve(layout, title=layout.title or Path(source.spec).name)


def _as_data(found: Status) -> dict[str, Any]:
    judged_by = context_of(found)
    return {
        "name": judged_by.title or None,
        **public_fields(found),
        "reference_ssb": judged_by.assessed.ssb if judged_by.assessed else None,
        "summary": found.summary,
    }


def _by_year(texts: list[str]) -> dict[Any, float]:
    series: dict[Any, float] = {}
    for pair in ",".join(texts).split(","):
        name, equals, f = (part.strip() for part in pair.partition("="))
        year = int(name) if name.isdecimal() else name
        if not equals or year in series:
            raise FishrefError(f'--f: "{pair}" is not a new YEAR=F, such as 1999=0.77.')
        (series[year],) = number_list([f], "--f")
    return series
