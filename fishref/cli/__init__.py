"""The `fishref` command: arguments in, library calls, text out."""

import gc
import sys
from collections.abc import Callable
from typing import Annotated

import typer

import fishref
from fishref.cli import (
    figures,
    fits,
    forecasts,
    lengths,
    management,
    projections,
    report,
    run,
    simulations,
    specs,
    status,
)
from fishref.cli.help import Command, Group
from fishref.cli.terminal import choose_encodings, running, say_aside
from fishref.errors import FishrefError

app = typer.Typer(
    cls=Group,
    help="""Fisheries per-recruit analysis: reference points, trade-offs and the years ahead.

    For a command's options and an example, run: fishref COMMAND --help

    Examples:
        fishref run pacific-cod
        fishref report pacific-cod -o report.html
    """,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_DATA = "Estimates from data"
_COMMANDS: dict[str, list[Callable[..., None]]] = {
    "A stock's status and reference points": [
        status.status,
        run.run,
        report.report,
        management.frontier,
        management.isopleth,
        figures.plot,
    ],
    "The years ahead": [
        projections.project,
        forecasts.forecast,
        simulations.simulate,
        simulations.advice,
    ],
    _DATA: [lengths.assess, fits.replacement],
    "Writing and checking a spec": [specs.examples, specs.check, specs.export, specs.schema],
}
for _heading, _commands in _COMMANDS.items():
    for _command in _commands:
        app.command(cls=Command, rich_help_panel=_heading)(_command)
app.add_typer(fits.app, name="fit", rich_help_panel=_DATA)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"fishref {fishref.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main(args: list[str] | None = None) -> None:
    """Run the command. What a user got wrong is a message, and exit status 2."""
    if args is None:
        # The process is the command's own. Most of its objects are those of libraries being
        # imported, which the collector would search again and again for nothing.
        gc.set_threshold(200_000)
    choose_encodings()
    try:
        with running():
            app(args, prog_name="fishref")
    except (FishrefError, OSError) as error:
        say_aside([str(error)])
        sys.exit(2)
