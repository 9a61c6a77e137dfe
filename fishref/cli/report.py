"""`fishref report`."""

import math
from pathlib import Path
from typing import Annotated, Any

import attrs
import typer

import fishref
from fishref._notes import HeldBack, raise_warnings
from fishref.analysis.dynamics.f_terms import OTHER_TERMS
from fishref.cli.inputs import ModelInput, ages_of
from fishref.cli.options import Draws, Reference, Seed, SprLimit, with_shared_options
from fishref.cli.output import SPECS, Verbose, expect_file
from fishref.cli.projections import ScenarioInput
from fishref.cli.status import read_judged
from fishref.cli.terminal import this_run
from fishref.errors import FishrefError
from fishref.io import ReadModel
from fishref.io.specs.toml_and_json import example_names


@with_shared_options
def report(
    source: ModelInput,
    rule: ScenarioInput,
    file: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The .html file to write.")
    ],
    reference: Reference = "spr40",
    spr_limit: SprLimit = 0.2,
    blim: Annotated[
        float | None,
        typer.Option(help="For a history: add ICES's reference points and the catch options."),
    ] = None,
    draws: Draws = None,
    seed: Seed = 0,
    verbose: Verbose = False,
) -> None:
    """Write a stock's status, reference points and figures as one web page.

    The page is one file that works offline. If the input holds a history, the verdict is on its
    last year's spawning stock and F. Given a change to the fishery, the page also shows the years
    after that change.

    Examples:
        fishref report pacific-cod -o report.html
        fishref report pacific-cod --first-capture 3.5 --reference F30% -o report.html
    """
    expect_file(file, (".html", ".htm"))
    found, history = read_judged(source)
    include: list[object] = []
    scenario = rule.read()
    if scenario:
        changes = ", ".join(f"{name.replace('_', ' ')} {x}" for name, x in scenario.items())
        projection = fishref.project(found.model, scenario, phase_in=rule.phase_in)
        include.append((f"The years after a change to {changes}", projection))
    elif rule.phase_in != 1:
        raise FishrefError("--phase-in needs a change, such as --effort or --first-capture.")
    if blim is not None:
        include += _ices(source, blim, seed)
    with_all_notes = ReadModel(found.model, this_run().notes())
    with_all_notes.file = found.file
    fishref.report(
        with_all_notes,
        file,
        reference=reference,
        spr_limit=spr_limit,
        draws=draws,
        seed=seed,
        agreement=found.agreement,
        include=include,
        history=history,
    )
    this_run().finish(verbose=verbose)


def _ices(source: ModelInput, blim: float, seed: int) -> list[object]:
    """ICES's reference points, the run with its advice rule, and catch options."""
    if Path(source.spec).suffix.lower() in SPECS or source.spec in example_names(".toml"):
        raise FishrefError("--blim needs a history or an assessment's output, not a spec.")
    history = source.history()
    ages = ages_of(source.fbar_ages)
    advice = fishref.advice(history, blim, fbar_ages=ages, seed=seed)
    options: dict[str, Any] = {"No fishing": {"f": 0}, "Status quo": {"f": "status_quo"}}
    if not math.isnan(advice.fmsy):
        options["Advice rule"] = {"fmsy": advice.fmsy, "trigger": advice.trigger, "blim": blim}
    with HeldBack():
        catches = fishref.forecast(
            history, options=options, fbar_ages=ages, blim=blim, years=10, seed=seed
        )
    # This FMSY is in the forecast's own terms, and the advice has already said what those are.
    catches = attrs.evolve(catches, notes=tuple(x for x in catches.notes if x.code != OTHER_TERMS))
    raise_warnings(catches.notes)
    return [advice, advice.runs["fpa"], catches]
