"""Random tables and histories, written in random ways, are read back whole. All are simulated."""

import random
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import fishref as fr

seeds = st.integers(0, 10**6)
TYPES = {"landings_n": 2, "landed_weight": 3, "weight": 4, "natural_mortality": 5, "maturity": 6}
TYPES |= {"f_before": 7, "m_before": 8, "discards_n": 22}
TAF = dict(
    zip(
        TYPES,
        ["latage", "wlandings", "wstock", "natmort", "maturity", "propf", "propm", "datage"],
        strict=True,
    )
)
TAF["f"] = "fatage"


def schedules(seed):
    """Each quantity for two years and some ages."""
    rng = np.random.default_rng(seed)
    shape = (2, rng.integers(3, 9))
    grids = {name: rng.uniform(0.1, 0.9, shape).round(4) for name in TAF}
    grids |= {name: np.full(shape, grids[name][0, 0]) for name in ("f_before", "m_before")}
    index, ages = pd.Index([2020, 2021], name="year"), range(1, shape[1] + 1)
    return {name: pd.DataFrame(grid, index, ages) for name, grid in grids.items()}


def by_loop(grids):
    """Yield and spawning per recruit in the last year, with no plus group."""
    alive, landed, spawned = 1, 0, 0
    for _, x in pd.DataFrame({name: grid.iloc[-1] for name, grid in grids.items()}).iterrows():
        z, share = x.f + x.natural_mortality, x.landings_n / (x.landings_n + x.discards_n)
        landed += alive * x.f / z * (1 - np.exp(-z)) * share * x.landed_weight
        before = x.f * x.f_before + x.natural_mortality * x.m_before
        spawned += alive * np.exp(-before) * x.maturity * x.weight
        alive *= np.exp(-z)
    return landed, spawned


def write_table(frame, path, rng):
    """With its rows and columns shuffled, in one of many dialects."""
    frame = frame.sample(frac=1, random_state=rng.randrange(99))
    frame = frame[rng.sample(list(frame), frame.shape[1])]
    sep, decimal = rng.choice([",.", ";,", "\t.", "\t,"])
    text = frame.to_csv(
        index=False, sep=sep, decimal=decimal, quoting=rng.choice([0, 1]), lineterminator="\n"
    )
    above = rng.choice(["", "# Simulated\n", f"Cod{sep} area 4{sep} 2024\n", "Cod\n\n"])
    below = rng.choice(["", "\nSource: a survey of 2024\n", "Simulated\n"])
    text = (above + text + below).replace("\n", rng.choice(["\n", "\r\n"]))
    path.write_bytes(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
    return path


def long_table(grids):
    long = {name: grid.rename_axis(columns="age").stack() for name, grid in grids.items()}
    return pd.concat(long, axis=1).reset_index()


def as_long(grids, folder, rng):
    return write_table(long_table(grids).assign(spare="x"), folder / "a.csv", rng), {}


def as_taf(grids, folder, rng):
    (folder / "spare.csv").touch()
    for name, grid in grids.items():
        layouts = [
            grid.reset_index(),
            grid.T.rename_axis("age").reset_index(),
            long_table({"value": grid}),
        ]
        write_table(rng.choice(layouts), folder / f"{TAF[name]}.csv", rng)
    return folder, {}


def as_lowestoft(grids, folder, rng):
    for name, grid in grids.items():
        end = rng.choice(["", " # a comment", "\t\t", " 0"])
        rows = "".join(" ".join(map(str, row)) + end + "\n" for row in grid.to_numpy())
        head = f"A title\n1 {TYPES.get(name, 12)}\n2020 2021\n1 {grid.shape[1]}\n1\n"
        (folder / f"{name}.dat").write_text(head + rows)
    names = rng.sample([*TYPES], len(TYPES))
    (folder / "a.idx").write_text("Index\n1\n" + "".join(f"{x}.dat\n" for x in [*names, "spare"]))
    return folder / "a.idx", {"tables": {"f": folder / "f.dat"}}


@pytest.mark.slow
@pytest.mark.parametrize("write", [as_long, as_taf, as_lowestoft])
@given(seed=seeds)
def test_a_history_is_the_same_however_it_is_filed(write, seed):
    grids = schedules(seed)
    with tempfile.TemporaryDirectory() as folder:
        path, options = write(grids, Path(folder), random.Random(seed))
        model, notes = fr.io.read_model(
            path, years=[2021], fbar_ages=[1, 3], plus_group=False, **options
        )
    assert (model.per_recruit().ypr, model.per_recruit().ssbpr) == approx(by_loop(grids))
    assert "spare" in " ".join(notes)


@pytest.mark.slow
@given(seed=seeds)
def test_a_table_at_age_is_the_same_in_any_order(seed):
    grids, rng = schedules(seed), random.Random(seed)
    table = long_table(grids).query("year == 2021").drop(columns="year")
    table["landed_share"] = table.landings_n / (table.pop("landings_n") + table.pop("discards_n"))
    with tempfile.TemporaryDirectory() as folder:
        path = write_table(table.assign(spare="x"), Path(folder) / "a.csv", rng)
        model, notes = fr.io.read_model(path, plus_group=False)
    assert (model.per_recruit().ypr, model.per_recruit().ssbpr) == approx(by_loop(grids))
    assert "Not used: spare." in notes


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The last class has")
@given(seed=seeds)
def test_lengths_are_the_same_in_any_layout(seed):
    rng, dates = random.Random(seed), ["2021-01-20", "2021-03-20", "2021-06-20"]
    counts = np.random.default_rng(seed).integers(1, 9, (6, 3))
    labels = rng.choice([[11, 13, 15, 17, 19, 21], [f"{x}-{x + 2}" for x in range(10, 22, 2)]])
    wide = pd.DataFrame(counts, pd.Index(labels, name="length"), dates).reset_index()
    long = wide.melt("length", var_name="date", value_name="count")
    single = long.loc[long.index.repeat(long.pop("count"))]
    for table in (wide, wide.melt("length", var_name="date", value_name="count"), single):
        with tempfile.TemporaryDirectory() as folder:
            path = write_table(table.assign(spare="x"), Path(folder) / "a.csv", rng)
            found = fr.fit.length_frequencies(fr.io.read_table(path), measured="nearest")
        assert found.counts.tolist() == counts.tolist()
        assert found.edges.tolist() == list(range(10, 24, 2))
        assert "Not used: spare." in found.notes
