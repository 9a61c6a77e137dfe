"""The commands that help with writing a spec."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fishref._core.layout import Layout, Table
from fishref._core.rendering import table_as_text
from fishref._spec import Choice, tag_of
from fishref._spec.arguments import argument
from fishref.cli.inputs import ModelInput
from fishref.cli.options import with_shared_options
from fishref.cli.output import Verbose, as_csv, as_json, expect_file, show
from fishref.cli.terminal import printable, this_run
from fishref.errors import FishrefError
from fishref.io import example, save, to_r
from fishref.io.specs.schema import spec_schema
from fishref.io.specs.toml_and_json import example_names, example_path
from fishref.io.writing import write_whole
from fishref.models._warning import warn_of


def examples(
    name: Annotated[str | None, typer.Argument(help="The example to copy.")] = None,
    to: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", help="The new file, or its folder. Default: NAME.toml."),
    ] = None,
) -> None:
    """List the bundled examples, or copy one out to edit.

    Examples:
        fishref examples
        fishref examples pacific-cod cod.toml
    """
    if name is None:
        models = {name: example(name) for name in example_names()}
        rows = [[name, tag_of(model), model.name or ""] for name, model in models.items()]
        print(table_as_text(Table(headings=["Example", "Type", "Stock"], rows=rows, labels=3)))
        print(f"\nSimulated tables: {', '.join(example_names('.csv'))}")
        print("\nRun one with: fishref run NAME\nCopy one with: fishref examples NAME")
        return
    suffix = ".csv" if name in example_names(".csv") else ".toml"
    source = example_path(name, suffix)
    target = to or Path()
    if target.is_dir():
        target /= source.name
    if target.exists():
        raise FishrefError(f"{target} already exists. Give another name for the copy.")
    if suffix in (target.suffix, ".csv"):
        write_whole(target, source.read_bytes())
    else:
        save(example(name), target)
    this_run().files.commit()
    next_step = "" if suffix == ".csv" else f" Edit it, and then: fishref run {target}"
    print(printable(f"Wrote {target}.{next_step}"))


@with_shared_options
def check(source: ModelInput, verbose: Verbose = False) -> None:
    """Report the problems in a spec, and where it contradicts itself.

    Examples:
        fishref check pacific-cod
    """
    model = source.read()
    warn_of(model)
    show(Layout(answer=f"{source.spec} is a valid {tag_of(model)} model."), verbose)


def schema() -> None:
    """Print the JSON Schema with which editors complete a spec.

    Examples:
        fishref schema
    """
    print(as_json(spec_schema()))


@with_shared_options
def export(
    source: ModelInput,
    to: Annotated[
        str, typer.Option(help="r for a script that checks an age model; csv for schedules.")
    ],
    package: Annotated[str | None, typer.Option(help="For r: fishmethods or flbrp.")] = None,
    file: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="The file to write. Default: print it."
        ),
    ] = None,
    verbose: Verbose = False,
) -> None:
    """Write a model as a script that checks it in R, or its schedules as CSV.

    Examples:
        fishref export five-ages --to r -o check.R
    """
    as_r = argument(Choice("r", "csv"), to.lower(), "--to") == "r"
    if package and not as_r:
        raise FishrefError("--package is for --to r.")
    expect_file(file)
    model = source.read()
    peer: Any = package.lower() if package else None
    text = to_r(model, peer) if as_r else as_csv(model.schedules())
    if file is None:
        this_run().finish(text, verbose=verbose)
    else:
        write_whole(file, text)
        this_run().finish(verbose=verbose)
