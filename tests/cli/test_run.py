import io
import json
import subprocess
import sys

import pandas as pd
import pytest
from pytest import approx

import fishref as fr


def test_the_cod_assessment(command):
    assert "YPR 1.06 kg, SPR 6.9%. Fmax 0.30." in command("run", "pacific-cod")


def test_json_is_strict(command):
    text = command("run", "beardless-barb", "--json", "--set", "fleets.0.selectivity.at=16")
    data = json.loads(text, parse_constant=pytest.fail)
    assert data["name"] == "Beardless barb, Nam Oun Reservoir"
    assert data["reference_points"]["fmax"]["f"] is None
    assert "no peak" in data["reference_points"]["fmax"]["note"]


def test_csv_with_several_targets(command):
    text = command("run", "five-ages", "--csv", "--spr", "0.3,35%", "--spr", "0.4")
    f = pd.read_csv(io.StringIO(text), index_col="point").f
    assert list(f.filter(like="spr")) == approx([0.376836, 0.305482, 0.250572], abs=1e-6)


def test_the_table_shows_peak_f_and_what_f_means(command):
    text = command("run", "five-ages", "--set", "fleets.0.selectivity=[0.05,0.25,0.5,0.5,0.5]")
    assert ["F40%", "0.5011", "0.2506"] in [line.split()[:3] for line in text.splitlines()]
    assert "at a selectivity of 1" in text
    assert "over ages 2 to 4" in command("run", "five-ages", "--set", "fbar_ages=[2,4]")


def test_a_missing_point_is_explained(command):
    assert "Fmax: Yield per recruit has no peak" in command("run", "five-ages", "--f-limit", 0.3)


def test_copy_edit_check_run(command, tmp_path):
    assert "pacific-cod" in command("examples")
    command("examples", "five-ages")
    copy = tmp_path / "five-ages.toml"
    copy.write_text(copy.read_text().replace("natural_mortality = 0.2", "natural_mortality = 0.3"))
    assert "already exists" in command("examples", "five-ages", status=2)
    assert "valid age model" in command("check", copy)
    points = json.loads(command("run", copy, "--json"))["reference_points"]
    assert points["spr40"]["f"] == approx(0.365208, abs=1e-6)
    command("examples", "five-ages", "copy.json")
    assert fr.load("copy.json") == fr.example("five-ages")


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["run", "pacific-cd"], 'Did you mean "pacific-cod"?'),
        (["run", "none.toml"], "Cannot read none.toml"),
        (["run", "five-ages", "--spr", "40"], "divide by 100"),
        (["run", "five-ages", "--spr", "lots"], '--spr: "lots" is not a number'),
        (["run", "five-ages", "--json", "--csv"], "either --json or --csv"),
        (["run", "five-ages", "--set", "stock"], "is not path=value"),
        (["run", "five-ages", "--set", "fleets.3.f=1"], "runs from 0 to 0"),
        (["run", "five-ages", "--set", "name.x=1"], "is a single value"),
        (["check", "five-ages", "--set", "stock.maturity=2"], "five-ages.toml has 1 problem"),
    ],
)
def test_a_mistake_is_a_message_and_status_2(command, args, message):
    assert message in command(*args, status=2)


def test_version_and_schema(command):
    assert command("--version") == f"fishref {fr.__version__}\n"
    assert json.loads(command("schema"))["title"] == "fishref spec"


def test_import_loads_no_heavy_library():
    code = "import sys, fishref; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    heavy = {"scipy", "pandas", "cattrs", "matplotlib", "statsmodels", "typer", "rich"}
    assert heavy & set(loaded.stdout.split()) == set()


@pytest.mark.slow
def test_the_command_starts_without_the_heavy_libraries():
    code = "import sys, fishref.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy", "pandas", "matplotlib"} & {*loaded}


@pytest.mark.slow
def test_a_spec_is_run_without_pandas():
    """Importing it would be a third of the command's time."""
    call = [sys.executable, "-X", "importtime", "-m", "fishref", "run", "pacific-cod"]
    imported = subprocess.run(call, capture_output=True, text=True, check=True).stderr.split()
    assert "numpy" in imported
    assert "pandas" not in imported
