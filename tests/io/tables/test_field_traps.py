"""Tables that could give a wrong number in silence, or a needless warning. All are invented."""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fishref as fr

FIELD = Path(__file__).parents[2] / "data" / "field"
AGES = np.repeat(np.arange(1, 11), 2)
LENGTHS = (120 * (1 - np.exp(-0.25 * AGES))).round() + np.resize([-1, 1], 20)
FISH = pd.DataFrame({"age": AGES, "length": LENGTHS})
SUMMARY = pd.read_csv(FIELD / "summary.csv")
PAIRS = pd.read_csv(FIELD / "pairs.csv").set_axis(["SSB", "Rec"], axis=1)
YEARS = range(2001, 2001 + len(PAIRS))
STAGED = pd.read_csv(FIELD / "two-units.csv").query("unit == 'cm'")[["length", "mature"]]


@pytest.fixture
def saved(tmp_path):
    def read(table, **options):
        text = table if isinstance(table, str) else table.to_csv(index=False)
        (tmp_path / "a.csv").write_text(text, "utf-8")
        return fr.io.read_table(tmp_path / "a.csv", **options)

    return read


def test_a_row_for_each_ring_is_no_fish(saved):
    fish = FISH.assign(id=[f"f{x}" for x in range(20)])
    rings = fish.loc[fish.index.repeat(fish.age)]
    rings = rings.assign(ring=rings.groupby("id").cumcount())
    with pytest.warns(fr.FishrefWarning, match=r'110 rows for 20 fish.*{"ring": "0"}'):
        fr.fit.growth(rings)
    once = fr.fit.growth(saved(rings, where={"ring": "0"}))
    assert once.coefficients.tolist() == approx(fr.fit.growth(FISH).coefficients.tolist())
    with pytest.warns(fr.FishrefWarning) as caught:
        fr.fit.growth(rings, age="ring")
    assert "measured at capture" in str(caught[0].message)
    # The id of a sample repeats too, but with other lengths.
    fr.fit.growth(FISH.assign(id=AGES % 3))


def test_species_are_offered_by_name_and_before_their_genus(saved):
    names = np.resize(["Esox lucius", "Esox niger", "Perca fluviatilis"], 20)
    fish = FISH.assign(genus=[x.split()[0] for x in names], spec_code=pd.factorize(names)[0])
    for where in (None, {"genus": "Esox"}):
        with pytest.warns(fr.FishrefWarning, match='"species": "Esox lucius"'):
            fr.fit.growth(saved(fish.assign(species=names), where=where))
    with pytest.warns(fr.FishrefWarning, match="unless these are names for the same one"):
        fr.fit.growth(FISH.assign(species=np.resize(["Canary", "Canary RF"], 20)))


def test_only_likely_columns_are_offered(command, saved):
    saved(FISH.rename(columns={"age": "AgeAgree"}).assign(**{"Gonad.stage": AGES // 3}))
    assert "--column age=AgeAgree" in command("fit", "growth", "a.csv", status=2)
    saved(FISH.rename(columns={"age": "agei"}).assign(agecap=AGES))
    assert "any of: agei, agecap" in command("fit", "growth", "a.csv", status=2)
    saved(PAIRS.rename(columns={"SSB": "Spawner"}))
    refusal = command("fit", "recruitment", "a.csv", "--curve", "ricker", status=2)
    assert "--column ssb=Spawner" in refusal


def test_means_by_sex_are_not_single_fish():
    scatter = np.random.default_rng(1).normal(0, 1, 20).round(1)
    means = FISH.assign(length=LENGTHS + scatter, sex=np.resize(["F", "M"], 20))
    # With equal counts, weights change nothing.
    weighted = fr.fit.growth(means.assign(fish=50), counts="fish")
    assert weighted.covariance.to_numpy() == approx(fr.fit.growth(means).covariance.to_numpy())


def test_fork_lengths_are_named():
    assert "fork lengths" in fr.fit.growth(FISH.rename(columns={"length": "FL"})).summary


@pytest.mark.parametrize("years", [{}, {"broodYr": YEARS}, {"year": YEARS}])
def test_rivers_are_not_one_stock(years):
    rivers = pd.concat([PAIRS.assign(system=x, **years) for x in ("Wood", "Naknek")])
    with pytest.warns(fr.FishrefWarning, match='where={"system": "Wood"}'):
        fr.fit.recruitment(rivers, "ricker")
    fr.fit.recruitment(rivers[rivers.system == "Wood"], "ricker")


def test_stocks_are_named_before_a_refusal():
    stocks = pd.concat([SUMMARY.assign(FishStock=x) for x in ("north", "south")])
    with pytest.warns(fr.FishrefWarning, match="2 stocks"), pytest.raises(fr.FishrefError):
        fr.fit.recruitment(stocks, "ricker", lag=3)


def test_a_summary_with_no_age_of_recruits():
    with pytest.warns(fr.FishrefWarning, match='"RecAge" gives no age'):
        fr.fit.recruitment(SUMMARY.assign(RecAge=np.nan), "ricker")
    fr.fit.recruitment(SUMMARY.assign(RecAge=np.nan), "ricker", lag=0)
    fit = fr.fit.recruitment(SUMMARY.drop(columns="RecAge").assign(Fbar=0.3), "ricker")
    assert "recruits_not_lagged" in [x.code for x in fit.notes]


@pytest.mark.filterwarnings("ignore::fishref.errors.DroppedRowsWarning")
def test_a_code_that_is_a_real_value_in_another_column(saved):
    coded = pd.concat([FISH, pd.DataFrame({"age": [99, 7], "length": [60, 99]})])
    with pytest.warns(fr.FishrefWarning, match=r'"length" too.*"age=99"'):
        fr.fit.growth(saved(coded, missing=[99]))
    for missing in (["age=99"], {"age": 99}):
        assert fr.fit.growth(saved(coded, missing=missing)).n == 21
    # It does no harm in a column that is not used.
    fr.fit.growth(saved(coded.iloc[:-1].assign(haul=range(90, 111)), missing=[99]))


def test_spans_take_classes_and_codes_are_not_merged_in_silence(saved):
    assert len(saved("age,n\n1,5\n2,4\n3+,9\n", where={"age": "2-20"})) == 2
    assert len(saved("length,n\n10-12,5\n12-14,4\n14-16,9\n", where={"length": "12-15"})) == 1
    with pytest.warns(fr.FishrefWarning, match=r"7\.1 and 7\.10"):
        saved("area,age\n7.1,5\n7.10,4\n7.2,3\n", where={"area": "7.10"})
    with pytest.raises(fr.FishrefError, match="no comparison"):
        saved(FISH, where={"length>": 30})


def test_old_ages_cut_from_a_stock(saved, tmp_path):
    saved(pd.read_csv(FIELD / "no-first-weight.csv").fillna(0.1))
    with pytest.warns(fr.FishrefWarning, match="ages above 4"):
        fr.io.read_history(tmp_path / "a.csv", plus_group=True, where={"age": "1-4"})
    fr.io.read_history(tmp_path / "a.csv", plus_group=True, where={"age": "2-9"})
    fr.fit.growth(saved(FISH, where={"age": "1-8"}))


def test_flags_and_ids_are_no_scales_or_counts():
    ids = np.resize([7, 3, 12, 5], 20)
    fr.fit.growth(FISH.assign(scale=np.resize(["TRUE", "FALSE"], 20), fish_id_number=ids))


def test_tables_of_stages_matter_only_to_stages():
    fish = STAGED.assign(maturity_table=np.resize([3, 11], len(STAGED)))
    fr.fit.maturity(fish, "mature ~ length")
    fish = fish.assign(stage=fish.mature * np.resize([1, 2], len(fish)) + 1)
    with pytest.warns(fr.FishrefWarning, match="2 scales"):
        fr.fit.maturity(fish, "stage ~ length", mature=[2, 3], immature=[1])


def test_refusals_list_the_stages():
    fish = STAGED.assign(mature=STAGED.mature.map({0: "A - Imaturo", 1: "C - Maturo"}))
    for stages in ({}, {"mature": "C", "immature": "A"}):
        with pytest.raises(fr.FishrefError, match="stages are: A - Imaturo, C - Maturo"):
            fr.fit.maturity(fish, "mature ~ length", **stages)


@pytest.mark.parametrize(("name", "by"), [("talla", "length"), ("Peso", "weight"), ("edad", "age")])
def test_sizes_in_other_languages(name, by):
    fit = fr.fit.maturity(STAGED.rename(columns={"length": name}), f"mature ~ {name}")
    assert fit.schedule.by == by


@pytest.mark.filterwarnings("ignore:The ogive does not fit")
def test_raised_numbers_in_maturity():
    groups = STAGED.groupby("length").mature.agg(p="mean", n="size").reset_index()
    fr.fit.maturity(groups, "p ~ length", weights="n")
    raised = groups.assign(n=groups.n * 1234.567)
    with pytest.warns(fr.FishrefWarning, match="raised numbers, 61,728 in all"):
        assert fr.fit.maturity(raised, "p ~ length", weights="n").x50 == approx(30)
    raised = raised.assign(yes=raised.p * raised.n, no=(1 - raised.p) * raised.n)
    with pytest.warns(fr.FishrefWarning, match="raised numbers"):
        fr.fit.maturity(raised, "cbind(yes, no) ~ length")


def test_a_column_of_times_that_comes_twice(saved):
    times = np.resize(["3/27/1985", "3/25/2013"], 20)
    fish = FISH.assign(a=times, b=times).set_axis([*FISH, "date.time", "date.time"], axis=1)
    with pytest.warns(fr.FishrefWarning, match="1985 to 2013"):
        fr.fit.growth(saved(fish))
    assert fr.fit.growth(saved(fish, where={"year": 2013})).n == 10


def test_years_as_row_names(saved):
    table = saved('"",34,36,38\n2015,1,2,3\n2016,4,5,6\n', where={"year": 2016})
    assert table["36"].tolist() == [5]


def test_settings_above_a_table(saved):
    text = "# Invented stock\n1990 # first year\n{} # recruitment age\n# rec ssb\n5 10\n7 20\n"
    assert saved(text.format(0)).to_dict("list") == {"rec": [5, 7], "ssb": [10, 20]}
    with pytest.warns(fr.FishrefWarning, match="line 3 is not used"):
        saved(text.format(2))


@pytest.mark.parametrize(("separator", "encoding"), [(",", "utf-8"), (";", "utf-16")])
def test_records_of_several_types(saved, tmp_path, separator, encoding):
    text = "RecordType,haul\nHH,1\nRecordType,haul,length\nHL,1,20\nHL,1,21\n"
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", text.replace(",", separator).encode(encoding))
        archive.writestr("Disclaimer.txt", "Invented.")
    with pytest.raises(fr.FishrefError, match="holds HH, HL"):
        fr.io.read_table(tmp_path / "a.zip")
    assert fr.io.read_table(tmp_path / "a.zip", sheet="HL").length.tolist() == [20, 21]
    unheaded = "HI,x\nSD,x,20\nSD,x,21\nHI,y\nSD,y,22\n"
    assert saved(unheaded, sheet="SD").V3.tolist() == [20, 21, 22]
    assert len(saved("country,age\nUK,1\nNO,2\n")) == 2
