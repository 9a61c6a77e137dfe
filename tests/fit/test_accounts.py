"""Every fit names what it did not use, and reads its cells alike. The data are simulated."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fishref as fr

FISH = fr.io.example_data("simulated-maturity")
LENGTHS = fr.io.example_data("simulated-lengths")
BARB = fr.VonBertalanffy(linf=23.42, k=0.33, t0=0)
PAIRS = pd.DataFrame({"year": range(2011, 2017), "ssb": [10, 20, 30, 45, 60, 80]})
PAIRS["recruits"] = [41, 52, 75, 66, 71, 48]
MEANS = pd.DataFrame({"age": range(1, 7), "length": [16, 24, 31, 35, 40, 42]})
SALES = pd.DataFrame({"weight": [1, 4, 9, 16], "price": [2, 4.1, 6, 7.9]})
FITS = {
    "maturity": (FISH, lambda x: fr.fit.maturity(x, "mature ~ length")),
    "growth": (MEANS, fr.fit.growth),
    "weight": (LENGTHS.dropna(), fr.fit.length_weight),
    "price": (SALES, fr.fit.price),
    "catchability": (
        pd.DataFrame({"effort": [1, 2, 4, 5], "z": [0.5, 0.7, 1.1, 1.2]}),
        fr.fit.catchability,
    ),
    "recruitment": (PAIRS, lambda x: fr.fit.recruitment(x, "ricker")),
    "kernel": (PAIRS, lambda x: fr.fit.recruitment_kernel(x, bandwidth=20)),
    "split": (PAIRS.assign(f=[0.2, 0.3, 0.2, 0.6, 0.7, 0.6]), fr.fit.split),
    "catch_curve": (LENGTHS, lambda x: fr.fit.catch_curve(x, BARB)),
    "by_age": (MEANS.assign(count=[50, 640, 320, 160, 80, 40]), fr.fit.catch_curve),
    "mean_size": (LENGTHS, lambda x: fr.fit.mean_size_mortality(x, BARB, start=12)),
    "wetherall": (LENGTHS, fr.fit.powell_wetherall),
    "elefan": (LENGTHS, lambda x: fr.fit.elefan(x, linf=23.4, k=0.33, draws=0)),
    "spr": (
        LENGTHS,
        lambda x: fr.fit.length_based_spr(
            x, linf=23.42, m_over_k=2.9, maturity=fr.KnifeEdge(by="length", at=10)
        ),
    ),
}


@pytest.mark.filterwarnings("ignore:.*longer than linf")
@pytest.mark.parametrize("name", FITS)
def test_a_spare_column_is_named_and_a_summary_is_refused(name):
    data, fit = FITS[name]
    assert any(
        x.startswith("Not used") and "remark" in x for x in fit(data.assign(remark="a")).notes
    )
    marked = data.assign(remark=["a"] * (len(data) - 1) + ["Average"])
    if name in ("by_age", "split"):
        # A row with an age or a year of its own is no summary.
        assert fit(marked).to_frame().equals(fit(data).to_frame())
        return
    with pytest.raises(fr.FishrefError, match="Delete the row"):
        fit(marked)


@pytest.mark.parametrize("name", ["maturity", "growth", "weight", "catch_curve", "mean_size"])
def test_a_missing_code_is_named(name):
    data, fit = FITS[name]
    with pytest.warns(fr.FishrefWarning) as caught:
        fit(data.assign(length=np.r_[data.length[:-1], 99.9 if name == "catch_curve" else 999]))
    assert any("code for no data" in str(x.message) for x in caught)


def test_counts_beside_stages():
    counts = FISH.value_counts(["age", "mature"]).rename("fish_seen").reset_index()
    with pytest.warns(fr.FishrefWarning) as caught:
        fr.fit.maturity(counts, "mature ~ age")
    assert "fish_seen may hold counts" in str(caught[0].message)


def test_classes_in_a_regression():
    counts = {"length": [15, 25, 35, 45], "yes": [1, 4, 8, 9], "no": [9, 6, 2, 1]}
    labelled = counts | {"length": ["10-20", "20-30", "30-40", "40-50"]}
    x50 = [fr.fit.maturity(x, "cbind(yes, no) ~ length").x50 for x in (counts, labelled)]
    assert x50[0] == approx(x50[1])
    older = pd.concat([MEANS, pd.DataFrame({"age": ["7+"], "length": [50]})], ignore_index=True)
    with pytest.warns(fr.errors.DroppedRowsWarning, match="an open class of age"):
        assert fr.fit.growth(older).schedule.linf == approx(52.0373, abs=1e-4)


def test_units_in_a_fit():
    with pytest.warns(fr.FishrefWarning, match="age must be in years"):
        fr.fit.growth(MEANS.rename(columns={"age": "Age (months)"}))
    with pytest.raises(fr.FishrefError, match="no unit of length"):
        fr.fit.growth(MEANS.rename(columns={"length": "Length (g)"}))
    population = fr.io.example_data("simulated-population").rename(columns={"length": "length_mm"})
    with pytest.raises(fr.FishrefError, match="in cm, but the population's is in mm"):
        fr.fit.corrected_maturity(FISH.rename(columns={"length": "length_cm"}), population, "year")


def test_the_command_takes_a_top(command):
    yes = np.array([0, 1, 9, 38, 66, 74, 75, 75, 75, 75])
    pd.DataFrame({"TL": range(25, 75, 5), "yes": yes, "no": 100 - yes}).to_csv("a.csv", index=False)
    printed = command("fit", "maturity", "a.csv", "cbind(yes, no) ~ length", "--top=estimate")
    assert "Half are mature at length 41.6 " in printed
    assert "top = 0.749" in printed
