import json

import pandas as pd
import pytest
from pytest import approx


def test_frontier(command):
    args = ["frontier", "chub-mackerel", "--value", "rpr", "--spr", "0.4"]
    assert "at least 40.0%, which gives a revenue per recruit of 16.44 yen" in command(*args)
    data = json.loads(command(*args, "--json"), parse_constant=pytest.fail)
    assert data["peak"]["schedule"][0]["month"] == 37
    assert data["schedules"][0]["value"] == approx(16.44428, abs=1e-5)
    assert "more than these limits allow" in command(
        *args, "--max-f", 0.1, "--closed-season", "5,6"
    )


@pytest.mark.slow
def test_isopleth_in_every_format(command, tmp_path):
    files = [f"--output=a.{kind}" for kind in ("csv", "json", "png", "svg", "pdf")]
    args = ["isopleth", "pacific-cod", "--x", "f=0.3,0.65", "--y", "first_capture=0:7.5:16"]
    command(*args, *files)
    best = pd.read_csv("a.csv").query("best and f == 0.65")
    assert (best.first_capture.item(), best.ypr.item()) == approx((3.5, 1.618), abs=5e-4)
    assert json.loads((tmp_path / "a.json").read_text())["best"][1] == 3.5
    for kind, mark in [("png", b"PNG"), ("svg", b"<svg"), ("pdf", b"%PDF")]:
        assert mark in (tmp_path / f"a.{kind}").read_bytes()[:300]
    assert "1.618" in command(*args)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["curves", "schedules", "transition", "isopleth", "frontier"])
def test_plot(command, tmp_path, kind):
    command("plot", "pacific-cod", "--kind", kind, "-o", "a.svg")
    assert "(kg)" in (tmp_path / "a.svg").read_text("utf-8")


def test_kobe_states_the_status(command):
    args = ["--kind", "kobe", "--reference", "fmax", "--f", "1999=0.769,2000=0.615"]
    assert "There is growth overfishing" in command("plot", "pacific-cod", *args, "-o", "a.png")


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ("frontier pacific-cod --value rpr -o a.png", "needs a price"),
        ("frontier pacific-cod --spr 40", "divide by 100"),
        ("isopleth pacific-cod --y first_capture=9:12:4 -o a.png", "beyond the largest fish"),
        ("isopleth pacific-cod --x f=0:1", "FROM:TO:COUNT"),
        ("isopleth pacific-cod -o a.csv -o a.doc", "must end in one of"),
        ("plot pacific-cod --kind kobe -o a.png", "--reference spr40"),
        ("plot pacific-cod --reference fmax -o a.png", "are for --kind kobe"),
        ("plot five-ages --kind transition -o a.png", "takes a size model"),
    ],
)
def test_a_mistake_writes_nothing(command, tmp_path, args, message):
    assert message in command(*args.split(), status=2)
    assert not list(tmp_path.iterdir())


def test_an_output_never_overwrites_the_input(command):
    command("examples", "five-ages", "a.json")
    assert "is an input" in command("run", "a.json", "-o", "./a.json", status=2)
