import io

import pandas as pd
import pytest


def test_schedules_as_csv(command):
    table = pd.read_csv(io.StringIO(command("export", "pacific-cod", "--to", "csv")))
    assert list(table.maturity[3:6]) == pytest.approx([0, 0.4, 1])
    assert "Only an age model" in command("export", "pacific-cod", "--to", "r", status=2)


def test_a_script_says_what_r_cannot_express(command, tmp_path):
    assert "library(FLBRP)" in command("export", "five-ages", "--to", "r")
    args = ["--to", "r", "--package", "fishmethods", "--set", "catch_equation=pope", "-o", "a.R"]
    command("export", "five-ages", *args)
    script = (tmp_path / "a.R").read_text()
    assert "not Pope's" in script
    assert "no endless plus group" in script
    assert "wgt <- c(0.1" in script
