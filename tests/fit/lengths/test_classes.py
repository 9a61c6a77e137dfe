"""Open, floored and pooled classes. The lengths are of a steady stock whose Z is 0.9."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fishref as fr
from fishref.fit.lengths.lbspr import Population

GROWTH = fr.VonBertalanffy(linf=50, k=0.3, t0=0)
AGES = {"age": range(2, 12), "count": [1000, 449, 202, 91, 41, 18, 8, 4, 2, 1]}
Z = approx(0.9, abs=1e-3)


@pytest.fixture
def lengths(cases):
    return pd.read_csv("lengths.csv")


def pooled(lengths, label):
    last = pd.DataFrame({"length": [label], "count": lengths["count"][lengths.length > 34].sum()})
    return pd.concat([lengths[lengths.length < 34], last], ignore_index=True)


def test_counts_under_another_name(lengths):
    for fit in (
        lambda x: fr.fit.mean_size_mortality(x, GROWTH, start=14),
        lambda x: fr.fit.catch_curve(x, GROWTH),
    ):
        with pytest.raises(fr.FishrefError, match="no counts: num would not be used"):
            fit(lengths.rename(columns={"count": "num"}))
    wide = lengths.assign(**dict.fromkeys(["X2021.01.15", "X2021.02.15"], lengths.pop("count")))
    assert fr.fit.mean_size_mortality(wide, GROWTH, start=14).z == approx(0.896, abs=5e-4)
    with pytest.raises(fr.FishrefError, match="no counts: fish would not be used"):
        fr.fit.catch_curve({"age": AGES["age"], "fish": AGES["count"]})


def test_counts_beside_repeated_lengths_are_warned_of(lengths):
    hauls = pd.concat([lengths.assign(haul=n) for n in (1, 2)]).rename(columns={"count": "ind"})
    with pytest.warns(fr.FishrefWarning, match="ind may hold counts, but each row is taken as one"):
        fr.fit.length_frequencies(hauls, measured="nearest")
    fish = fr.io.example_data("simulated-lengths")
    fish = fish.assign(No=range(len(fish)), age=np.arange(len(fish)) % 5)
    assert "Not used: weight, No, age." in fr.fit.length_frequencies(fish).notes


@pytest.mark.slow
def test_a_pooled_class_is_noticed(lengths):
    with pytest.warns(fr.FishrefWarning, match='879 fish, after 372.*"34\\+"'):
        assert fr.fit.catch_curve(pooled(lengths, 35), GROWTH).z == Z
    known = {"growth": GROWTH, "natural_mortality": 0.45, "selectivity": 14, "length_unit": "cm"}
    known |= {"maturity": 25, "weight": fr.Power(by="length", a=0.01, b=3)}
    with pytest.warns(fr.FishrefWarning):
        assert fr.assess(pooled(lengths, 35), **known).status.f_ratio == approx(1.95, abs=0.01)


def test_an_open_class_is_open_to_every_estimator(lengths):
    data = pooled(lengths, "34+")
    assert fr.fit.catch_curve(data, GROWTH).z == Z
    assert fr.fit.catch_curve(data, GROWTH, limb=(15, 35)).z == Z
    assert fr.fit.catch_curve(data, GROWTH, cumulative=True).z == Z
    assert fr.fit.mean_size_mortality(data, GROWTH, start=14).z == approx(0.9, abs=0.01)
    assert fr.fit.length_frequencies(data).restructured()[-1] == 0
    with pytest.raises(fr.FishrefError, match="last class is open"):
        fr.fit.powell_wetherall(data)


def test_single_fish_in_an_open_class():
    exact = GROWTH.length_at(GROWTH.age_at(14) - np.log1p(-np.arange(0.5, 4000) / 4000) / 0.9)
    fish = {"length": [x if x < 30 else "30+" for x in exact]}
    assert fr.fit.mean_size_mortality(fish, GROWTH, start=14).z == Z
    assert fr.fit.catch_curve(fish, GROWTH).z == approx(0.9, abs=0.01)


@pytest.mark.filterwarnings("ignore:These counts seem raised")
def test_length_based_spr_with_both_ends_open():
    maturity, gear = (fr.Logistic(by="length", x50=x, x95=x + 6) for x in (25, 20))
    shares, spr = Population(50, 1.5, maturity, 0.1, 3).at(1.5, gear, np.r_[0, 18:34:2, 99.0])
    data = {"length": ["<18", *range(19, 32, 2), "32+"], "count": 1e4 * shares}
    fit = fr.fit.length_based_spr(data, linf=50, m_over_k=1.5, maturity=maturity)
    assert list(fit.coefficients) == approx([1.5, 20, 26, spr], rel=1e-3)


def test_classes_named_by_their_lower_edge(lengths):
    floored = lengths.assign(length=lengths.length - 1)
    assert fr.fit.catch_curve(fr.fit.length_frequencies(floored, measured="below"), GROWTH).z == Z
    assert fr.fit.catch_curve(floored.rename(columns={"length": "Length (lower)"}), GROWTH).z == Z
    with pytest.warns(fr.FishrefWarning, match="suggests lower edges"):
        fr.fit.length_frequencies(pooled(floored.query("length != 34"), "34+"))
    inclusive = floored.assign(length=[f"{x}-{x + 1.9:g}" for x in floored.length])
    assert fr.fit.catch_curve(inclusive, GROWTH).z == Z
    fish = {"length": floored.length.repeat(floored["count"])}
    with pytest.warns(fr.FishrefWarning, match="pull the mean down"):
        fr.fit.mean_size_mortality(fish, GROWTH, start=14)
    z = fr.fit.mean_size_mortality(fish, GROWTH, start=14, measured="below").z
    assert z == approx(0.896, abs=5e-4)


def test_chapman_robson():
    years, fish = np.arange(10) @ AGES["count"], sum(AGES["count"])
    for start in (1.5, 2):
        z = fr.fit.mean_size_mortality(AGES, start=start).z
        assert z == approx(-np.log(years / (fish + years - 1))) == approx(0.8, abs=5e-4)


@pytest.mark.slow
def test_the_error_of_chapman_robson_is_its_spread():
    ages = np.random.default_rng(0).geometric(1 - np.exp(-0.8), (300, 200))
    fits = [
        fr.fit.mean_size_mortality({"age": [x if x < 4 else "4+" for x in row]}, start=1)
        for row in ages
    ]
    assert np.mean([x.z for x in fits]) == approx(0.8, rel=0.02)
    assert np.mean([x.standard_errors["z"] for x in fits]) == approx(
        np.std([x.z for x in fits]), rel=0.15
    )


@pytest.mark.filterwarnings("ignore:These counts seem raised")
def test_a_plus_group_of_ages():
    counts = 1e5 * np.exp(-0.4 * np.arange(7))
    cut_short = {"age": range(1, 8), "count": counts.copy()}
    counts[-1] /= 1 - np.exp(-0.4)
    marked, unmarked = ({"age": [1, 2, 3, 4, 5, 6, x], "count": counts} for x in ("7+", 7))
    assert fr.fit.mean_size_mortality(marked, start=1).z == approx(0.4, rel=1e-4)
    for cumulative in (False, True):
        assert fr.fit.catch_curve(marked, cumulative=cumulative).z == approx(0.4)
    with pytest.warns(fr.FishrefWarning, match="looks pooled"):
        assert fr.fit.catch_curve(unmarked).z == approx(0.4)
    with pytest.warns(fr.FishrefWarning, match="looks pooled"):
        fr.fit.mean_size_mortality(unmarked, start=1)
    with pytest.warns(fr.FishrefWarning, match="ages stop at 7"):
        fr.fit.mean_size_mortality(cut_short, start=1)


def test_a_year_and_a_month_make_a_date():
    fish = fr.io.example_data("simulated-lengths")
    days = pd.to_datetime(fish.date).dt
    parts = fish[["length"]].assign(year=days.year, month=days.month)
    assert (
        fr.fit.length_frequencies(parts)
        .to_frame()
        .equals(fr.fit.length_frequencies(fish).to_frame())
    )


def test_frequencies_can_be_pickled(lengths):
    found = fr.fit.length_frequencies(pooled(lengths, "34+"))
    assert pickle.loads(pickle.dumps(found)).open_classes == (False, True)
