"""Help is in a scientist's words, and its examples run."""

import re
import shlex

import pytest
import typer

from fishref.cli import app


def _paths(command, path=()):
    yield path
    for name, below in getattr(command, "commands", {}).items():
        yield from _paths(below, (*path, name))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")
@pytest.mark.parametrize("path", [*_paths(typer.main.get_command(app))], ids=" ".join)
def test_each_page_is_plain_and_its_examples_run(command, path):
    page = command(*path, "--help")
    assert not re.search(r"<\w|\{[A-Z]|\w\.\.\.$|\[default|\[required", page, re.MULTILINE)
    examples = page.split("\nExample")[1].splitlines()[1:]
    assert any(line.split()[1 : 1 + len(path)] == list(path) for line in examples)
    for line in examples:
        command(*shlex.split(line)[1:])


def test_options_are_grouped(command):
    page = command("project", "--help")
    change, reading = (
        page.split(f"{x}:\n")[1].split("\n\n")[0] for x in ("the fishery", "the input")
    )
    assert "--first-capture" in change
    assert "--sheet" in reading


@pytest.mark.slow
@pytest.mark.parametrize(("shown", "key"), [("F35%", "spr35"), ("f0.1", "f01"), ("Fmax", "fmax")])
def test_a_point_is_known_by_the_name_that_tables_show(command, shown, key):
    args = ("plot", "five-ages", "--kind", "kobe", "--set", "fleets.0.selectivity=1", "-o", "a.svg")
    assert command(*args, "--reference", shown) == command(*args, "--reference", key)
