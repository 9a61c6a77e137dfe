"""Choosing rows, rows that should not be pooled, and common layouts. The data are invented."""

import json
import re
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import curve_fit

import fishref as fr

FIELD = Path(__file__).parents[2] / "data" / "field"
TWO = pd.read_csv(FIELD / "two-species.csv")
PIKE = TWO[TWO.species == "pike"].drop(columns="species")
COUNTED = pd.read_csv(FIELD / "age-length-counts.csv")
SUMMARY = pd.read_csv(FIELD / "summary.csv")
SAVED_AGAIN = [(",", "utf-8", ""), (";", "utf-16", ""), ("\t", "utf-8-sig", "Año de muestreo\n\n")]


def read(name, **options):
    return fr.io.read_table(FIELD / name, **options)


def linf_and_k(fit):
    return fit.coefficients[["linf", "k"]].tolist()


def alternating(values):
    return np.resize(values, len(PIKE))


def test_two_species_are_named_and_parted(command):
    with pytest.warns(fr.FishrefWarning, match=r'"species".*where={"species": "perch"} in read_t'):
        fr.fit.growth(read("two-species.csv"))
    with pytest.warns(fr.FishrefWarning, match="--where species=perch"):
        command("fit", "growth", FIELD / "two-species.csv")
    pike = fr.fit.growth(read("two-species.csv", where={"Species": "PIKE"}))
    assert linf_and_k(pike) == approx([57.05, 0.222], rel=2e-3)
    assert [x.code for x in pike.notes] == ["rows_chosen"]
    args = ["fit", "growth", FIELD / "two-species.csv", "--where", "species=perch"]
    assert "growth = { " in command(*args)
    perch = json.loads(command(*args, "--json"))["schedule"]
    assert [perch["linf"], perch["k"]] == approx([29.64, 0.700], rel=1e-3)


def test_rows_keep_their_lines_and_a_value_must_be_found():
    assert read("two-species.csv", where={"species": "pike"}).index[0] == 18
    with pytest.raises(fr.FishrefError, match="values found are: perch, pike"):
        read("two-species.csv", where={"species": ["pike", "zander"]})
    with pytest.raises(fr.FishrefError, match='Did you mean "species"'):
        read("two-species.csv", where={"specie": "pike"})


@pytest.mark.parametrize("years", [range(2018, 2030), "2018-2020", [2018, 2019, 2020, 2021]])
def test_a_span_of_years(years):
    assert read("summary.csv", where={"year": years}).Year.tolist() == [2018, 2019, 2020]


def test_years_by_dates_in_a_column_or_across(tmp_path):
    assert list(read("two-decades.csv", where={"year": 2020})) == ["length", "2020"]
    (tmp_path / "a.csv").write_text("fecha,length\n25/03/1990,20\n03/25/2020,30\n")
    assert read(tmp_path / "a.csv", where={"year": 2020}).length.tolist() == [30]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_every_reader_chooses_rows(tmp_path, suffix):
    one = pd.read_csv(FIELD / "no-first-weight.csv").fillna(0.1)
    both = pd.concat([one.assign(stock="north"), one.assign(stock="south", f=-99)])
    path = tmp_path / f"a{suffix}"
    save = "to_csv" if suffix == ".csv" else "to_excel"
    getattr(both, save)(path, index=False)
    north = {"stock": "north"}
    with pytest.raises(fr.FishrefError, match=re.escape('where={"stock": "north"}')):
        fr.io.read_history(path, plus_group=True, missing=[-99])
    assert fr.io.read_history(path, plus_group=True, where=north).years == (2020, 2021)
    read = fr.io.read_model(path, plus_group=True, years=[2021], fbar_ages=(3, 5), where=north)
    assert read.model.f == approx(0.3)
    getattr(both[["stock", "year", "age", "f"]], save)(path, index=False)
    assert fr.io.read_by_year(path, where=north).loc[2020, 2] == 0.15


def test_what_is_no_table_refuses_them(command):
    assert "--where does not apply" in command("run", "five-ages", "--where", "a=1", status=2)
    assert "--missing does not apply" in command("run", "five-ages", "--missing=0", status=2)
    with pytest.raises(fr.FishrefError, match="where does not apply"):
        fr.io.read_history(FIELD / "plus-group-na.rds", where={"year": 2020})


def test_a_code_for_no_data(command, tmp_path):
    args = ["fit", "maturity", FIELD / "code-99.csv", "mature ~ length"]
    assert "--missing=-99" in command(*args, status=2)
    with pytest.warns(fr.FishrefWarning, match="Dropped"):
        found = json.loads(command(*args, "--missing=-99", "--json"))
    assert found["x50"][0]["estimate"] == approx(30)
    (tmp_path / "a.csv").write_text("age,length\n1,?\n2,20.5\n")
    assert read(tmp_path / "a.csv", missing="?").length.sum() == 20.5


def test_two_units():
    with pytest.warns(fr.FishrefWarning) as caught:
        fr.fit.maturity(read("two-units.csv"), "mature ~ length")
    assert '2 units in the column "unit" (cm, mm)' in str(caught[0].message)
    fit = fr.fit.maturity(read("two-units.csv", where={"unit": "cm"}), "mature ~ length")
    assert fit.x50 == approx(30)


def test_a_column_of_one_unit_is_checked_as_a_heading_is():
    with pytest.warns(fr.FishrefWarning, match="must be in years"):
        fr.fit.growth(PIKE.assign(age_unit="months"))


@pytest.mark.parametrize(
    ("heading", "values", "code"),
    [
        ("Espèce", ["a", "b"], "species"),
        ("Fischart", ["Hecht", "Barsch"], "species"),
        ("魚種", ["マサバ", "ゴマサバ"], "species"),
        ("SpecCode", [126436, 126437], "species"),
        ("Valid_Aphia", [126436, 126437], "species"),
        ("name", ["Esox lucius", "Perca fluviatilis"], "species"),
        ("LngtCode", [".", "1"], "units_or_class_widths"),
        ("length_unit", [1, 2], "units"),
        ("medida", ["cm", "mm"], "units"),
        ("LenMeasType", [1, 2], "kinds_of_length"),
        ("class_width", [1, 2], "class_widths_or_steps"),
        ("Jahr", [1990, 2020], "years"),
        ("date", ["1990-05-01", "2020-05-01"], "years"),
    ],
)
def test_unlike_rows(heading, values, code):
    with pytest.warns(fr.FishrefWarning, match=heading):
        fit = fr.fit.growth(PIKE.assign(**{heading: alternating(values)}))
    assert [x.code for x in fit.notes if x.kind == "warning"] == [f"pooled_{code}"]


def test_rows_that_are_rightly_pooled():
    alike = {
        "sex": ["M", "F"],
        "site": ["Pike Lake", "Perch Lake"],
        "gear": ["Gill net", "Bottom trawl"],
        "species": ["Pike", "pike"],
        "prey_species": ["roach", "perch"],
        "unit": ["27.4", "27.7"],
        "scale_age": [1, 2],
        "year": [2015, 2019],
        "month": [3, 9],
        "weight": [1.5, 900],
        "weight_unit": ["kg", "g"],
    }
    fr.fit.growth(PIKE.assign(**{name: alternating(x) for name, x in alike.items()}))


def test_maturity_scales_warn_unless_in_the_formula():
    fish = read("two-units.csv", where={"unit": "cm"})
    fish = pd.concat([fish.assign(MaturityScale=x) for x in ("M6", "SMSF")])
    with pytest.warns(fr.FishrefWarning, match="2 scales"):
        fr.fit.maturity(fish, "mature ~ length")
    fr.fit.maturity(fish, "mature ~ length + MaturityScale")


def test_recruits_are_lagged_by_year(command):
    args = ["fit", "recruitment", FIELD / "summary.csv", "--curve", "ricker", "--json"]
    with pytest.warns(fr.FishrefWarning, match=r"RecAge.*--lag 3"):
        command(*args)
    found = json.loads(command(*args, "--lag", 3))["schedule"]
    assert [found["a"], found["b"]] == approx([3.863574, 0.00101008], rel=1e-5)

    shuffled = SUMMARY[SUMMARY.Year != 2010].iloc[::-1]
    by_hand = shuffled[["Year", "SSB"]].merge(shuffled[["Rec"]].assign(Year=shuffled.Year - 3))
    fit = fr.fit.recruitment(shuffled, "ricker", lag=3)
    assert sorted(zip(fit.x, fit.y, strict=True)) == sorted(
        by_hand[["SSB", "Rec"]].itertuples(False)
    )
    kernel = fr.fit.recruitment_kernel(shuffled, bandwidth=500, lag=3)
    assert sorted(kernel.pairs.recruits) == sorted(by_hand.Rec)
    mixes = [fr.fit.recruitment_mix(x, draws=5, lag=n) for x, n in ((shuffled, 3), (by_hand, 0))]
    assert mixes[0].to_frame().a.tolist() == approx(mixes[1].to_frame().a.tolist())
    points = fr.replacement_points(fr.example("five-ages"), shuffled, lag=3)
    assert points["fmed"].ssbpr == approx(1 / np.median(by_hand.Rec / by_hand.SSB))
    with pytest.raises(fr.FishrefError, match="A lag pairs by year"):
        fr.fit.recruitment(SUMMARY.drop(columns="Year"), "ricker", lag=3)


def test_no_interval_of_b_is_negative():
    fit = fr.fit.recruitment(read("pairs.csv"), "beverton_holt")
    assert fit.to_frame().lower["b"] == 0
    # The ends of the profile likelihood, from a separate calculation.
    printed = re.search(r"95% interval (\S+) to (\S+)\)", " ".join(fit.summary.split()))
    assert [float(x) for x in printed.groups()] == approx([0.65, 12.2], abs=0.005)


def test_units_are_named_before_the_classes_are_refused():
    lengths = {"length": [20, 22, 24, 205, 220], "count": 9, "unit": ["cm"] * 3 + ["mm"] * 2}
    with pytest.warns(fr.FishrefWarning, match="2 units"), suppress(fr.FishrefError):
        fr.fit.length_frequencies(lengths)


def test_counts_of_fish():
    with pytest.warns(fr.FishrefWarning, match='counts="count"'):
        fr.fit.growth(COUNTED)
    fit = fr.fit.growth(COUNTED, counts="count")
    assert linf_and_k(fit) == approx([46.5533, 0.275283], rel=1e-5)
    assert fit.n == COUNTED["count"].sum()
    with pytest.warns(fr.FishrefWarning, match="raised numbers"):
        raised = fr.fit.growth(COUNTED.assign(count=COUNTED["count"] * 1234.567), counts="count")
    assert linf_and_k(raised) == approx([46.5533, 0.275283], rel=1e-5)


def test_means_are_weighted():
    means = PIKE.groupby("age").length.mean().reset_index().assign(fish=lambda x: 90 // x.age)
    best, covariance = curve_fit(
        lambda t, linf, k, t0: linf * (1 - np.exp(-k * (t - t0))),
        *(means.age, means.length, [57, 0.2, 0]),
        sigma=means.fish**-0.5,
    )
    fit = fr.fit.growth(means, counts="fish")
    assert fit.coefficients.tolist() == approx(best, rel=1e-4)
    assert fit.covariance.to_numpy() == approx(covariance, rel=1e-3)

    weighed = means.assign(weight=0.01 * means.length**3 * np.resize([0.9, 1.1], len(means)))
    single = weighed.loc[weighed.index.repeat(weighed.fish)]
    slope, _ = np.polyfit(np.log(single.length), np.log(single.weight), 1)
    assert fr.fit.length_weight(weighed, counts="fish").coefficients["b"] == approx(slope)


@pytest.mark.parametrize(("separator", "encoding", "title"), SAVED_AGAIN)
def test_layouts_survive_saving_again(tmp_path, separator, encoding, title):
    def saved(table, **options):
        (tmp_path / "a.csv").write_text(title + table.to_csv(sep=separator, **options), encoding)
        return tmp_path / "a.csv"

    for down, across in (("length", "age"), ("age", "length")):
        key = COUNTED.pivot_table("count", down, across)
        fit = fr.fit.growth(read(saved(key)))
        assert linf_and_k(fit) == approx([46.5533, 0.275283], rel=1e-5)

    bare = saved(read("no-headings.csv"), index=False, header=False)
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(bare, "data/a.csv")
        archive.writestr("README.txt", "Invented.")
    for path in (bare, tmp_path / "a.zip"):
        assert read(path).to_dict("list") == {"V1": [21, 23, 25, 27, 29], "V2": [4, 15, 28, 17, 6]}
    with pytest.raises(fr.FishrefError, match="columns need names"):
        fr.io.read_by_year(bare)


def test_a_zip_of_several_tables_and_one_too_large(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", "age\n1\n")
        archive.writestr("b.csv", "age\n2\n")
    with pytest.raises(fr.FishrefError, match="Choose one with sheet="):
        read(tmp_path / "a.zip")
    assert read(tmp_path / "a.zip", sheet="b.csv").age.tolist() == [2]
    monkeypatch.setattr("fishref.io.tables.archives.TABLE_BYTES", 3)
    with pytest.raises(fr.FishrefError, match="the limit is 3"):
        read(tmp_path / "a.zip", sheet="b.csv")


def test_an_lfq_list():
    table = read("lfq.rds")
    assert list(table) == ["date", "length", "count"]
    assert table.groupby("date")["count"].sum().tolist() == [70, 75, 72]


@pytest.mark.slow
def test_plain_r_lists(rscript, tmp_path):
    rscript(
        'saveRDS(list(age = 1:3, length = c(9, 15, 19), linf = 25), "list.rds");'
        'saveRDS(list(age = 1:3, years = 2020:2021, catch = matrix(1:6, 3)), "wide.rds");'
        'saveRDS(matrix(1:4, 2, dimnames = list(2020:2021, 1:2)), "matrix.rds")'
    )
    table = read(tmp_path / "list.rds", where={"age": "2-3"})
    assert table.to_dict("list") == {"age": [2, 3], "length": [15, 19]}
    assert "linf" in table.attrs["notes"][0]
    assert read(tmp_path / "wide.rds")["2021"].tolist() == [4, 5, 6]
    assert fr.io.read_by_year(tmp_path / "matrix.rds").loc[2021, 1] == 2


@pytest.mark.parametrize(
    ("name", "f40"), [("no-first-weight.csv", 0.260832), ("plus-group-na.rds", 0.250572)]
)
def test_histories_that_lack_what_is_not_needed(name, f40):
    ages = (3, 5) if name.endswith("csv") else None
    model, _ = fr.io.read_model(FIELD / name, plus_group=True, years=[2020, 2021], fbar_ages=ages)
    assert fr.reference_points(model, spr=0.4)["spr40"].f == approx(f40, rel=1e-5)


def test_a_missing_column_is_named_with_its_option(command, tmp_path):
    SUMMARY.rename(columns={"Rec": "Recruit"}).to_csv(tmp_path / "a.csv", index=False)
    refusal = command("fit", "recruitment", "a.csv", "--curve", "ricker", "--lag", 3, status=2)
    assert "--column recruits=Recruit" in refusal


def test_a_comment_above_the_headings_is_routine():
    assert [x.kind for x in fr.io.example_data("simulated-maturity").attrs["notes"]] == ["detail"]
