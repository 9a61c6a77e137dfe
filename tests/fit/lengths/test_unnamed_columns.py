"""Years and classes that no heading names, and counts that are shares. The data are invented."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fishref as fr

WIDE = pd.read_csv(Path(__file__).parents[2] / "data" / "field" / "yearly.csv", index_col=0)
YEARS = list(range(2012, 2020))
LIFE = {"linf": 60, "m_over_k": 1.47, "maturity": fr.KnifeEdge(by="length", at=33)}


def assert_is_yearly_table(table):
    found = fr.fit.length_frequencies(table)
    assert found.dates.round(6).tolist() == YEARS
    assert found.counts.tolist() == WIDE.to_numpy().tolist()


@pytest.mark.parametrize("matrix", [WIDE, WIDE.T], ids=["classes down", "years down"])
def test_row_names_are_years_or_classes(matrix, tmp_path):
    matrix = matrix.rename_axis(index=None, columns=None)
    assert_is_yearly_table(matrix)
    path = tmp_path / "matrix.csv"
    for separator, encoding, title in [(",", "utf-8", ""), (";", "utf-16", "Catch at length\n")]:
        path.write_text(title + matrix.to_csv(sep=separator), encoding=encoding)
        assert_is_yearly_table(fr.io.read_table(path))
    # R's write.table leaves out the first heading altogether.
    path.write_text(matrix.to_csv(sep=" ", index_label=False))
    assert_is_yearly_table(fr.io.read_table(path))


@pytest.mark.filterwarnings("ignore:.*may hold counts")
def test_years_under_an_unknown_heading_are_not_pooled_in_silence(command):
    two_years = WIDE[["2018", "2019"]]
    two_years.T.rename_axis("Vuosi").to_csv("across.csv")
    long = two_years.reset_index().melt("length", var_name="Vuosi", value_name="count")
    long.to_csv("long.csv", index=False)
    for name in ("across.csv", "long.csv"):
        options = "--length-unit cm --maturity 33 --linf 60 --m-over-k 1.47"
        with pytest.warns(fr.FishrefWarning, match="--column year=Vuosi"):
            command("assess", name, *options.split())
        assert "in 2019" in command("assess", name, *options.split(), "--column", "year=Vuosi")


def test_a_column_of_measured_fish_for_each_year(tmp_path):
    fish = pd.DataFrame({year: pd.Series(WIDE.index.repeat(WIDE[year])) for year in WIDE})
    path = tmp_path / "fish.csv"
    for separator, encoding, title in [(",", "utf-8", ""), (";", "utf-16", "Lengths\n")]:
        path.write_text(title + fish.to_csv(sep=separator, index=False), encoding=encoding)
        found = fr.fit.length_frequencies(fr.io.read_table(path), 2, measured="nearest")
        assert found.dates.round(6).tolist() == YEARS
        assert (
            found.counts.tolist()
            == WIDE.loc[fish.min().min() : fish.max().max()].to_numpy().tolist()
        )


def test_counts_that_have_lost_their_classes_are_not_taken_for_lengths():
    for counts in (WIDE, WIDE + 5):
        with pytest.raises(fr.FishrefError, match='no column "length"'):
            fr.fit.length_frequencies(counts.reset_index(drop=True))


def test_classes_left_out_name_the_option(command):
    WIDE.drop(WIDE.index[-3]).to_csv("gap.csv")
    options = "--length-unit cm --maturity 33 --linf 60 --m-over-k 1.47"
    assert "--width 2.\n" in command("assess", "gap.csv", *options.split(), status=2)


def test_rounded_percentages_are_noticed_and_samples_of_100_are_not():
    with pytest.warns(fr.FishrefWarning, match="seem to be percentages"):
        fr.fit.length_frequencies((100 * WIDE / WIDE.sum()).round().reset_index())
    random = np.random.default_rng(0)
    hundreds = WIDE.apply(lambda x: random.multinomial(100, x / x.sum()))
    assert not [x for x in fr.fit.length_frequencies(hundreds).notes if x.kind == "warning"]


@pytest.mark.parametrize("decimals", [1, 2])
def test_a_last_decimal_is_not_a_raising_factor(decimals):
    shares = (100 * WIDE["2019"] / WIDE["2019"].sum()).round(decimals)
    table = shares.rename("count").reset_index()
    assert "Counts that sum to 100 in 1 sample," in fr.fit.length_frequencies(table).notes[0]
    with pytest.warns(fr.FishrefWarning, match="not numbers of fish"):
        assert fr.fit.length_based_spr(table, **LIFE).n <= 1000


def test_ices_classes_are_lower_edges_and_their_raising_is_not_passed_over(command):
    hauls = pd.DataFrame({"LngtClass": WIDE.index - 1, "count": WIDE["2019"], "SubFactor": 1})
    args = "assess hauls.csv --length-unit cm --maturity 33 --linf 60 --m-over-k 1.47"
    hauls.to_csv("hauls.csv", index=False)
    WIDE["2019"].rename("count").to_csv("midpoints.csv")
    by_midpoints = command(*args.replace("hauls", "midpoints").split(), "--csv")
    assert command(*args.split(), "--column", "length=LngtClass", "--csv") == by_midpoints
    hauls.assign(SubFactor=np.where(WIDE.index < 30, 4, 1)).to_csv("hauls.csv", index=False)
    with pytest.warns(fr.FishrefWarning, match='"SubFactor" raises some rows'):
        command(*args.split(), "--column", "length=LngtClass")


@pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")
def test_records_with_no_headings_lead_to_their_counts_and_edges(command):
    rows = [f"2019,{x - 1},{1.37 * n:.2f},{x + 0.1}" for x, n in WIDE["2019"].items() if n]
    Path("records.csv").write_text("\n".join(rows + rows[2:]))
    args = "assess records.csv --length-unit cm --maturity 33 --linf 60 --m-over-k 1.47"
    args = [*args.split(), "--column", "length=V2"]
    with pytest.warns(fr.FishrefWarning, match="V3, V4 .*counts"):
        command(*args)
    with pytest.warns(fr.FishrefWarning, match='"V4" is half a class longer'):
        command(*args, "--column", "count=V3")
