"""A refused command writes nothing, and what a command writes keeps its text."""

import csv
import io
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import fishref as fr
from fishref.cli.output import as_csv
from tests.histories import table

MINE = "my own work"
HISTORY = "simulated-history --plus-group --fbar-ages 5-10"
LENGTHS = "simulated-lengths --maturity 10 --length-unit cm"
# The header of `run --csv` in release 1.0.0, with a stock-recruit curve and uncertainty.
COLUMNS_OF_1_0_0 = (
    "point,f,peak_f,ypr,rpr,ssbpr,spr,bpr,exploitable_biomass,catch_numbers,discards,mean_weight,"
    "mean_length,recruits,ssb,landings,revenue,cost,profit,note,f_meaning,f_lower,f_upper,"
    "ypr_lower,ypr_upper,spr_lower,spr_upper,ssb_lower,ssb_upper,landings_lower,landings_upper,"
    "missing_draws,invalid_draws"
)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    "line",
    [
        "run five-ages --save final.toml",
        "run five-ages -o final.csv",
        "export five-ages --to r -o final.R",
        "plot five-ages -o final.png",
        "report five-ages -o final.html",
        f"assess {LENGTHS} --save final.json",
    ],
)
def test_a_read_only_file_is_not_replaced(command, line):
    final = Path(line.split()[-1])
    final.write_text(MINE)
    final.chmod(0o444)
    assert "read-only" in command(*line.split(), status=2)
    assert final.read_text() == MINE


def test_python_does_not_replace_a_read_only_file(base, tmp_path):
    final = tmp_path / "final.toml"
    final.write_text(MINE)
    final.chmod(0o444)
    with pytest.raises(fr.FishrefError, match="read-only"):
        fr.save(base, final)
    assert final.read_text() == MINE


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run five-ages --save mine.toml --spr abc", "not a number"),
        ("run five-ages --save mine.toml --draws 10", "uncertainty"),
        ("run five-ages --save mine.toml -o absent/b.csv", "no folder absent"),
        ("run five-ages -o mine.csv -o absent/b.csv", "no folder absent"),
        ("run five-ages -o mine.csv --save absent/b.toml", "no folder absent"),
        ("run five-ages -o mine.csv --save b.txt", "must end in"),
        ("run five-ages --save mine.json -o mine.json", "two outputs"),
        ("run five-ages --save new.json -o ./new.json", "two outputs"),
        ("run five-ages -o mine.csv -o mine.csv", "two outputs"),
        ("plot five-ages -o mine.png -o mine.csv", "must end in"),
        ("report five-ages -o mine.html --reference none", "no point"),
        (f"assess {LENGTHS} -o mine.csv --save absent/b.toml", "no folder absent"),
    ],
)
def test_a_refused_command_writes_nothing(command, tmp_path, line, message):
    for kind in ("toml", "csv", "json", "png", "html"):
        Path(f"mine.{kind}").write_text(MINE)
    before = contents(tmp_path)
    assert message in command(*line.split(), status=2)
    assert contents(tmp_path) == before


@pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")
def test_a_fit_that_fails_leaves_the_files_of_the_last_one(command):
    Path("a.csv").write_text("age,mature\n1,0\n2,0\n3,1\n4,1\n")
    Path("fit.json").write_text(MINE)
    command("fit", "maturity", "a.csv", "mature ~ age", "-o", "fit.json", status=2)
    assert Path("fit.json").read_text() == MINE


def test_one_file_under_two_names_is_refused(command):
    Path("a.json").write_text(MINE)
    Path("b.json").symlink_to("a.json")
    assert "two outputs" in command("run", "five-ages", "--save=a.json", "-o", "b.json", status=2)


def test_a_full_disk_replaces_no_file(command, monkeypatch, tmp_path):
    def write_bytes(path, data):
        if data.startswith(b"{"):
            raise OSError(28, "No space left on device")
        return real(path, data)

    real = Path.write_bytes
    monkeypatch.setattr(Path, "write_bytes", write_bytes)
    Path("a.csv").write_text(MINE)
    assert "No space" in command("run", "five-ages", "-o", "a.csv", "-o", "b.json", status=2)
    assert contents(tmp_path) == {"a.csv": MINE.encode()}


@pytest.mark.parametrize("output", ["absent/a.csv", "a.doc", "past.csv"])
def test_outputs_are_checked_before_the_work(command, monkeypatch, output):
    table().to_csv("past.csv", index=False)
    monkeypatch.setattr(fr, "simulate", pytest.fail)
    args = ["past.csv", "--plus-group", "--fbar-ages", "2-4", "-o", output]
    assert output in command("simulate", *args, status=2)


@pytest.mark.parametrize(
    "line",
    ["run five-ages --save a.toml", "run five-ages -o a.csv", "export five-ages --to csv -o a.csv"],
)
def test_each_file_is_announced(command, line):
    command(*line.split())
    name = line.split()[-1]
    assert command.aside.splitlines()[-1] == f"Wrote {name}"
    assert Path(name).stat().st_size > 100


@pytest.mark.parametrize("name", ["a\r=2+2", "a\r\nb", 'a"\r\n"b', "a\nb"])
def test_a_line_end_in_a_name_stays_in_its_cell(name):
    text = as_csv(pd.DataFrame({name: [name, "c"], "n": [1, 2]}))
    rows = list(csv.reader(io.StringIO(text, newline="")))
    assert rows == [[name, "n"], [name, "1"], ["c", "2"]]
    assert text.endswith(",1\nc,2\n")


def test_a_fleets_name_starts_no_line_of_an_export(command, base):
    fleets = [fr.Fleet(name=name, f=0.1, selectivity=1.0) for name in ("a\r=2+2", "b")]
    fr.save(fr.vary(base, {"fleets": fleets, "name": "c\r=3+3"}), "a.toml")
    command("export", "a.toml", "--to", "csv", "-o", "a.csv")
    with Path("a.csv").open(newline="") as file:
        header, *rows = csv.reader(file)
    assert "selectivity: a\r=2+2" in header
    assert len(rows) == 5
    script = command("export", "a.toml", "--to", "r")
    assert not [line for line in script.splitlines() if line.startswith("=")]


@pytest.mark.slow
@pytest.mark.parametrize("form", [["--csv"], []])
def test_redirected_output_is_utf8_on_windows_too(form):
    args = [sys.executable, "-m", "fishref", "forecast", *HISTORY.split(), "--option", "マサバ:f=0"]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert "マサバ".encode() in subprocess.check_output([*args, *form], env=environment)


def test_later_columns_follow_all_of_the_first_release(command, base):
    changes = {
        "stock.recruitment": fr.Steepness(curve="ricker", h=0.8, r0=100),
        "reported_f": fr.ReportedF(measure="exploitation"),
        "uncertainty": fr.Uncertainty(
            parameters=[fr.Lognormal(path="stock.natural_mortality", cv=0.1)]
        ),
    }
    fr.save(fr.vary(base, changes), "a.toml")
    header = command("run", "a.toml", "--csv", "--draws", 20).splitlines()[0]
    assert header.startswith(f"{COLUMNS_OF_1_0_0},dead_weight,dead_catch,reported_f")


def test_a_command_with_no_argument_gives_its_usage(command):
    """`.ci/run` also runs this with the oldest typer that is declared."""
    assert "Usage: fishref run" in command("run", status=2)
