"""Real assessment files. The expected cells are read here by plainer means."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fishref as fr


@pytest.mark.parametrize("file", [["ple4.RData"], ["ple4.csv", "--plus-group", "--fbar-ages=2-6"]])
def test_ple4_in_one_command(public_data, command, file):
    folder = public_data / "ple4"
    printed = command("run", folder / file[0], *file[1:], "--years=2015-2017", "--csv")
    ours = pd.read_csv(io.StringIO(printed), index_col="point").f
    r = json.loads((folder / "expected.json").read_text())["cases"][0]["result"]["refpts"]
    theirs = dict(zip(r["_row"], r["harvest"], strict=True))
    for point, name in {"f01": "f0.1", "fmax": "fmax", "spr30": "spr.30"}.items():
        assert ours[point] == approx(theirs[name], rel=1e-4)


@pytest.mark.parametrize(
    ("path", "files"),
    [
        ("lowestoft-north-sea-haddock/hadividx.dat", "hadiv{}.dat"),
        ("north-sea-cod-2016/lowestoft", "lowestoft/{}.dat"),
    ],
)
def test_lowestoft(public_data, path, files):
    history = fr.io.read_history(public_data / path, plus_group=True).to_frame()
    names = {"sw": "weight", "nm": "natural_mortality", "pf": "f_before", "pm": "m_before"}
    for stem, name in names.items():
        file = (public_data / path).parent / files.format(stem)
        lines = [line.split() for line in file.read_text("latin-1").splitlines() if line.strip()]
        years, ages = (range(int(line[0]), int(line[1]) + 1) for line in lines[2:4])
        cells = np.array([row for row in lines[5:] if row != ["\x1a"]], float)
        found = history.reset_index().pivot(index="year", columns="age", values=name)
        assert found.loc[years, ages].to_numpy() == approx(
            cells + np.zeros((len(years), len(ages)))
        )


def test_taf(public_data):
    folder = public_data / "north-sea-cod-2016/taf"
    history = fr.io.read_history(folder)
    assert history.plus_group
    files = {
        "f": "output/fatage",
        "numbers": "output/natage",
        "weight": "data/wstock",
        "landed_weight": "data/wlandings",
        "maturity": "data/maturity",
        "natural_mortality": "data/natmort",
        "landed_share": "data/landfrac",
    }
    for name, file in files.items():
        cells = pd.read_csv(folder / f"{file}.csv", index_col=0)
        found = history.to_frame().reset_index().pivot(index="year", columns="age", values=name)
        assert found.loc[cells.index].to_numpy() == approx(cells.to_numpy())


@pytest.mark.filterwarnings("ignore:landed_weight is 0 for age 7 in 2004")
def test_north_sea_cod_in_a_list_of_flstocks(public_data, command):
    """The plus group has no landed weight in two of the years."""
    file = public_data / "flstock-ices-stocks/icesStocks.rda"
    printed = command("run", file, "--sheet=codNS", "--years=2003-2005", "--json")
    assert json.loads(printed)["reference_points"]["f01"]["f"] == approx(0.140, abs=5e-4)
