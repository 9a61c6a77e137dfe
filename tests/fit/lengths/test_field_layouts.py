"""Lengths and ages as their owners keep them. The files in data/field are invented."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fishref as fr
from fishref._wording import called_from
from fishref.compat import tropfishr
from fishref.fit.lengths.years import is_yearly

FIELD = Path(__file__).parents[2] / "data" / "field"
GROWTH = fr.VonBertalanffy(linf=50, k=0.3, t0=0)
LIFE = {"linf": 50, "m_over_k": 1.5, "maturity": fr.Logistic(by="length", x50=28, x95=31)}
ACROSS = pd.read_csv(FIELD / "across.csv")
# A catch that halves with each year of age.
HALVING = np.array([800, 400, 200, 100, 50, 25])


def read(name, **options):
    return fr.io.read_table(FIELD / name, **options)


def codes(result):
    return [x.code for x in result.notes if x.kind == "warning"]


@pytest.mark.parametrize("name", ["across.csv", "lfq.rds"])
def test_three_samples(name):
    found = fr.fit.length_frequencies(read(name))
    assert found.counts.sum(axis=0).tolist() == [70, 75, 72]
    assert found.midpoints.tolist() == [21, 23, 25, 27, 29]
    assert np.isfinite(found.dates).all()


def test_a_file_with_no_headings_and_an_archive():
    assert fr.fit.length_frequencies(read("no-headings.csv")).counts.sum() == 70
    assert fr.fit.length_frequencies(read("lengths.zip")).counts.sum() > 0


@pytest.mark.parametrize("form", ["X{}", "L{}", "len_{}", "{} cm", "{}.0"])
def test_classes_across_the_top_may_be_dressed(form):
    table = ACROSS.rename(columns=lambda x: form.format(x) if x.isdigit() else x)
    found = fr.fit.length_frequencies(table.assign(Total=[70, 75, 72]))
    assert found.counts.T.tolist() == ACROSS.iloc[:, 2:].to_numpy().tolist()


def test_ranges_across_the_top_and_a_bad_cell():
    ranges = ["20-22", "22-24", "24-26", "26-28", "28-30"]
    table = ACROSS.set_axis(["year", "month", *ranges], axis=1)
    assert fr.fit.length_frequencies(table).edges.tolist() == [20, 22, 24, 26, 28, 30]
    with pytest.raises(fr.FishrefError, match='row 1, column "22-24": -9'):
        fr.fit.length_frequencies(table.assign(**{"22-24": [15, -9, 3]}))


@pytest.mark.parametrize(
    ("separator", "encoding", "title"),
    [(";", "utf-16", ""), ("\t", "utf-8-sig", "Año de muestreo\n\n")],
)
def test_classes_across_survive_saving_again(tmp_path, separator, encoding, title):
    path = tmp_path / "across.csv"
    path.write_text(title + ACROSS.to_csv(sep=separator, index=False), encoding)
    found = fr.fit.length_frequencies(fr.io.read_table(path))
    assert found.counts.sum(axis=0).tolist() == [70, 75, 72]


@pytest.mark.parametrize("form", ["{}", "V{}", "column {}"])
def test_columns_without_headings_are_samples(form):
    columns = [[21, 23, 25, 27, 29], *ACROSS.iloc[:, 2:].to_numpy().tolist()]
    table = {form.format(place): column for place, column in enumerate(columns, 1)}
    assert fr.fit.length_frequencies(table).counts.sum(axis=0).tolist() == [70, 75, 72]
    one = dict(list(table.items())[:2])
    assert fr.fit.length_frequencies(one).counts.ravel().tolist() == [4, 15, 28, 17, 6]
    with pytest.warns(fr.FishrefWarning, match="3 columns of counts have no headings"):
        fr.fit.mean_size_mortality(table, GROWTH, start=24)


AGE_LAYOUTS = {
    "across": pd.DataFrame([HALVING, HALVING], columns=range(1, 7)).assign(year=[2020, 2021]),
    "across alone": pd.DataFrame([2 * HALVING], columns=range(1, 7)),
    "named": pd.DataFrame([2 * HALVING], columns=[f"Age {x}" for x in range(1, 7)]),
    "by year": {"age": range(1, 7), "2020": HALVING, "2021": HALVING},
    "long": {"year": [2020] * 6 + [2021] * 6, "age": [*range(1, 7)] * 2, "count": [*HALVING] * 2},
    "no headings": {"V1": range(1, 7), "V2": HALVING, "V3": HALVING},
}


@pytest.mark.filterwarnings("ignore:The ages stop at")
@pytest.mark.parametrize("layout", AGE_LAYOUTS)
def test_ages_are_laid_out_as_lengths_are(layout):
    table = AGE_LAYOUTS[layout]
    assert fr.fit.catch_curve(table).z == approx(np.log(2))
    # Chapman and Robson's survival, T / (n + T - 1).
    years = 2 * HALVING @ np.arange(6)
    survival = years / (2 * HALVING.sum() + years - 1)
    assert fr.fit.mean_size_mortality(table, start=1).z == approx(-np.log(survival))


def test_a_column_of_years_dates_its_rows():
    wide = read("yearly.csv")
    long = wide.melt("length", var_name="Year", value_name="count")
    found = fr.fit.length_frequencies(long)
    assert found.dates == approx(range(2012, 2020))
    assert found.counts.tolist() == fr.fit.length_frequencies(wide).counts.tolist()


@pytest.mark.slow
def test_the_missing_column_is_named_with_its_option(command):
    known = "--length-unit cm --weight 0.01,3 --maturity 25 --growth 50,0.3 --natural-mortality 0.4"
    args = ["assess", FIELD / "mean-length.csv", *known.split(), "--selectivity", 14]
    assert "add --column length=MeanLength" in command(*args, status=2)
    assert command(*args, "--column", "length=MeanLength").startswith("F is")
    with pytest.raises(fr.FishrefError, match='If it is "talla", rename it "length"'):
        fr.fit.length_frequencies({"talla": [10, 12, 14, 16], "n": [3, 9, 4, 1]})


POOLING_FITS = {
    "catch_curve": lambda table: fr.fit.catch_curve(table, GROWTH),
    "mean_size": lambda table: fr.fit.mean_size_mortality(table, GROWTH, start=14),
    "powell_wetherall": fr.fit.powell_wetherall,
    "length_based_spr": lambda table: fr.fit.length_based_spr(table, **LIFE),
}


@pytest.mark.slow
@pytest.mark.parametrize("fit", POOLING_FITS)
def test_years_far_apart_are_warned_of(fit):
    wide = read("two-decades.csv")
    with pytest.warns(fr.FishrefWarning, match=r'1990 to 2020.*where=\{"year": 2020\}'):
        assert codes(POOLING_FITS[fit](wide)) == ["long_series"]
    long = wide.melt("length", var_name="Año", value_name="count")
    with called_from("command"), pytest.warns(fr.FishrefWarning, match='"Año".*--where Año=2020'):
        POOLING_FITS[fit](long)
    assert not codes(POOLING_FITS[fit](wide.set_axis(["length", "2019", "2020"], axis=1)))


def test_single_fish_and_ages_from_years_far_apart():
    fish = {"length": np.linspace(20, 40, 400), "year": [1990, 2020] * 200}
    ages = {"age": range(1, 7), "1990": HALVING, "2020": HALVING}
    with pytest.warns(fr.FishrefWarning, match="span 30 years"):
        fr.fit.mean_size_mortality(fish, GROWTH, start=20)
    for table in (ages, AGE_LAYOUTS["across"].assign(year=[1990, 2020])):
        with pytest.warns(fr.FishrefWarning, match="span 30 years"):
            fr.fit.catch_curve(table)


def test_the_remedy_for_years_far_apart_works():
    latest = read("two-decades.csv", where={"year": 2020})
    assert fr.fit.catch_curve(latest, GROWTH).z == approx(1.2, abs=0.05)


@pytest.mark.parametrize(
    ("dates", "yearly"),
    [
        ([2012, 2013, 2014, 2015], True),
        ([2012.7, 2013.78, 2013.85, 2014.7], True),
        ([2012.96, 2014.04, 2014.96], True),
        ([2012.04, 2012.12, 2012.2], False),
        ([2012.04, 2012.12, 2012.2, 2013.04], False),
        ([2012.3, 2012.8, 2013.3, 2013.8], False),
        ([2012], False),
    ],
)
def test_which_dates_are_of_one_time_of_year(dates, yearly):
    assert is_yearly(np.array(dates, dtype=float)) == yearly


def test_elefan_reads_no_growth_from_yearly_totals():
    with pytest.raises(fr.FishrefError, match=r"yearly totals.*fr\.assess\(data.*m_over_k=RATIO"):
        fr.fit.elefan(read("yearly.csv"))
    with pytest.warns(fr.FishrefWarning, match="yearly totals"):
        fr.fit.elefan_surface(read("yearly.csv"), [60], [0.15])
    held = fr.fit.elefan(read("yearly.csv"), linf=60, k=0.15, draws=0)
    assert held.coefficients["k"] == approx(0.15)


@pytest.mark.parametrize("factor", [1, 1000 / 5000.37, 1e-5])
def test_raised_counts_have_the_interval_of_the_fish_measured(factor):
    table = read("raised.csv")
    fit = fr.fit.length_based_spr(table.assign(count=table["count"] * factor), **LIFE)
    assert fit.n == 1999
    assert list(fit.intervals().loc["spr"]) == approx([0.248, 0.311], abs=6e-4)


def test_counts_that_cannot_be_taken_back_are_warned_of():
    table = read("raised.csv")
    uneven = table.assign(count=(table["count"] * np.linspace(1, 1.01, len(table))).round())
    with pytest.warns(fr.FishrefWarning, match="seem raised"):
        lower, upper = fr.fit.length_based_spr(uneven, **LIFE).intervals().loc["spr"]
    assert upper - lower > 0.311 - 0.248
    with pytest.warns(fr.FishrefWarning, match="seem raised"):
        fr.fit.mean_size_mortality(table, fr.vary(GROWTH, {"linf": 55}), start=26)


def test_the_longest_fish_of_the_model_is_explained():
    with pytest.warns(fr.FishrefWarning) as raised:
        fr.fit.length_based_spr(read("raised.csv"), **LIFE | {"linf": 40})
    said = " ".join(str(x.message) for x in raised)
    assert "longer than 48, the most that the model allows: linf, 40, and two" in said
    assert "does not show an unfished stock" in said


def test_no_interval_leaves_its_range():
    with pytest.warns(fr.FishrefWarning, match="Z is too uncertain"):
        curve = fr.fit.catch_curve(read("short-limb.csv"), GROWTH)
    assert list(curve.intervals().loc["z"]) == approx([0, 31.2], abs=0.05)
    assert curve.intervals().lower["intercept"] < 0
    assert (fr.fit.selectivity(curve).to_frame().lower >= 0).all()
    line = fr.fit.catchability({"effort": [1, 2, 3, 4], "z": [0.3, 0.7, 0.5, 0.9]})
    assert line.to_frame().lower.tolist() == [0, 0]
    few = read("raised.csv").assign(count=lambda x: (x["count"] / 500_000).round())
    ends = fr.fit.length_based_spr(few, **LIFE | {"m_over_k": 3}).intervals()
    assert ends.lower.min() == 0
    assert ends.upper["spr"] <= 1


@pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")
def test_r_s_interval_is_not_cut():
    table = read("short-limb.csv")
    given = {"midLengths": table["length"], "catch": table["count"], "Linf": 50, "K": 0.3, "t0": 0}
    found = tropfishr.catchCurve(given, reg_int=(5, 7))
    assert list(found["confidenceInt"]) == approx([-28.6, 31.2], abs=0.05)
