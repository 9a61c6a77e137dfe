"""Status from lengths by likelihood. The data are simulated, and the truth is the simulator's."""

import json
import pickle
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy.stats import lognorm

import fishref as fr
from fishref.errors import ExtrapolationWarning, SearchEdgeWarning
from validation.length_errors import facts
from validation.length_fishery import FISHERIES, sample_catch

MEDIUM = FISHERIES["medium"]
FISH = sample_catch(MEDIUM, 0)
JUNE = FISH[FISH.date.dt.month == 6]
PRIORS = {"linf": (45, 0.1), "k": (0.45, 0.1)}
GROWTH = fr.VonBertalanffy(linf=45, k=0.45, t0=0)
TRUTH = pd.Series({"linf": 45, "k": 0.45, "z": 1.78, "f_over_m": 0.97 / 0.81, "spr": 0.163})
BARB = ["assess", "simulated-lengths", "--maturity", 10.02, "--length-unit", "cm"]


def assess(data=FISH, **changes):
    return fr.assess(data, **{"method": "likelihood", "draws": 128} | facts(MEDIUM) | changes)


def holds(result, truth=TRUTH, level=0.9):
    table = result.estimates(level).loc[truth.index]
    return ((table.lower <= truth) & (truth <= table.upper)).all()


def counted(fish=FISH, last=99):
    """A column of counts for each month, in classes of 2 that are named by their lower edges."""
    lower = np.minimum(fish.length // 2 * 2, last)
    table = pd.crosstab(lower, fish.date.dt.strftime("%Y-%m-15"))
    return table.reindex(np.arange(lower.min(), lower.max() + 1, 2), fill_value=0)


@pytest.fixture(scope="module")
def result():
    return assess()


@pytest.fixture(scope="module")
def from_counts():
    return assess(counted().reset_index(), measured="below").estimates()


@pytest.mark.slow
def test_the_estimates_hold_the_truth_and_are_those_of_the_model(result):
    table, model = result.estimates(), result.model
    assert list(table.index) == ["linf", "k", "z", "f_over_m", "spr"]
    assert list(table.columns) == ["estimate", "lower", "upper"]
    assert holds(result)
    growth = model.stock.growth
    own = [growth.linf, growth.k, model.f + 0.81, model.f / 0.81, result.status.spr[0]]
    assert list(table.estimate) == approx(own)
    assert (result.estimates(0.5).lower > table.lower).all()
    points = result.ensemble.reference_points(level=0.9).to_frame()
    assert points.loc["current", "spr"].upper == approx(table.upper["spr"])
    f40 = points.loc["spr40", "f"]
    assert f40.lower < result.points["spr40"].f < f40.upper
    with pytest.raises(fr.FishrefError, match="level"):
        result.estimates(90)


@pytest.mark.slow
def test_a_result_is_frozen_picklable_and_repeatable(result):
    copy = pickle.loads(pickle.dumps(result))
    assert copy.estimates().equals(result.estimates())
    assert copy.to_frame().equals(result.to_frame())
    assert "90% interval" in repr(copy)
    assert "cv_linf" in repr(copy.fits["lengths"])
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        result.draws = None
    assert assess(seed=0).estimates().equals(result.estimates())
    other = assess(seed=1).estimates()
    assert other.estimate.equals(result.estimates().estimate)
    assert not other.lower.equals(result.estimates().lower)


@pytest.mark.slow
def test_the_bundled_barb_s_intervals_hold_its_truth():
    fish = fr.io.example_data("simulated-lengths")
    result = fr.assess(
        fish, method="likelihood", maturity=10.02, length_unit="cm", natural_mortality=0.96
    )
    truth = {"linf": 23.42, "k": 0.33, "z": 1.88, "f_over_m": 0.92 / 0.96, "spr": 0.353}
    assert holds(result, pd.Series(truth))
    assert result.ensemble.to_frame()["stock.weight.b"].std() > 0
    # Born about 1 May, these fish reach 10.5 cm at the age of 1.8.
    assert result.fits["lengths"].recruitment[[0, 1, 2]].sum() > 0.8


@pytest.mark.slow
def test_all_year_recruits_are_refused_until_priors_tell_growth():
    fishery = FISHERIES["all-year"]
    fish = sample_catch(fishery, 0)
    with pytest.raises(fr.FishrefError, match=r"cannot tell growth.*prior on linf and on k"):
        assess(fish, **facts(fishery))
    with pytest.raises(fr.FishrefError, match="prior on k, with a CV of at most"):
        assess(fish, **facts(fishery), priors={"linf": (30, 0.1), "k": (0.7, 1)})
    result = assess(fish, **facts(fishery), priors={"linf": (30, 0.1), "k": (0.7, 0.2)}, draws=512)
    assert holds(result, pd.Series({"linf": 30, "z": 2.54}))
    prior = lognorm(np.sqrt(np.log(1.04)), scale=0.7)
    assert list(result.estimates().loc["k"]) == approx(prior.ppf([0.5, 0.05, 0.95]), rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("fish", [JUNE, FISH[["length"]]], ids=["one sample", "undated"])
def test_a_single_sample_needs_priors(fish):
    with pytest.raises(fr.FishrefError, match="3 months or more"):
        assess(fish)
    result = assess(fish, priors=PRIORS)
    assert holds(result)
    assert len(fr.plot.assessment(result, Figure())) == 5


@pytest.mark.slow
def test_the_unit_of_length_changes_only_linf(result):
    maturity = fr.Logistic(by="length", x50=240, x95=290)
    tenfold = FISH.assign(length=(10 * FISH.length).round())
    found = assess(tenfold, length_unit="mm", maturity=maturity).estimates()
    assert found.div([10, 1, 1, 1, 1], axis=0).to_numpy() == approx(result.estimates(), rel=1e-3)
    with pytest.raises(fr.FishrefError, match="need linf in cm"):
        assess(tenfold, length_unit="mm", maturity=maturity, natural_mortality=None)
    with pytest.raises(fr.FishrefError, match=r"linf is given as 45.*Check its unit"):
        assess(tenfold, length_unit="mm", maturity=maturity, priors=PRIORS)


@pytest.mark.slow
def test_midpoints_and_labels_with_gaps_are_the_same_classes(from_counts):
    table = counted()
    for labels in (table.index + 1, [f"{x:g}-{x + 1.9:g}" for x in table.index]):
        found = assess(table.set_axis(labels).rename_axis("length").reset_index()).estimates()
        assert found.to_numpy() == approx(from_counts)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The last class has")
@pytest.mark.parametrize("factor", [1000, 0.0123])
def test_raised_counts_are_worth_no_more_than_the_fish_measured(from_counts, factor):
    raised = counted() * factor * np.arange(1, 13)
    found = assess(raised.reset_index(), measured="below").estimates()
    assert found.loc[["linf", "k", "z"]].to_numpy() == approx(from_counts[:3], rel=0.06)


@pytest.mark.slow
def test_a_pooled_last_class_is_open_with_or_without_its_label():
    table = counted(last=28)
    labels = [*(f"{x:g}-{x + 2:g}" for x in table.index[:-1]), "28+"]
    labelled = assess(table.set_axis(labels).rename_axis("length").reset_index())
    assert holds(labelled)
    with pytest.warns(fr.FishrefWarning, match="last class"):
        bare = assess(table.reset_index(), measured="below")
    assert bare.estimates().to_numpy() == approx(labelled.estimates())


@pytest.mark.slow
def test_more_years_narrow_the_intervals_and_a_long_gap_is_warned_of(result):
    fish = sample_catch(MEDIUM, 0, years=6)
    three = assess(fish[fish.date.dt.year > 2023])
    assert holds(three, level=0.95)
    assert three.draws.z.std() < 0.7 * result.draws.z.std()
    with pytest.warns(ExtrapolationWarning, match="span 6 years"):
        assert holds(assess(fish[fish.date.dt.year.isin([2021, 2026])]), level=0.95)


@pytest.mark.slow
def test_seasonal_growth_is_found_unless_it_is_switched_off():
    fish = sample_catch(MEDIUM._replace(swing=0.7), 0)
    assert assess(fish).fits["lengths"].coefficients["c"] == approx(0.7, abs=0.2)
    assert assess(seasonal=False).fits["lengths"].draws["c"].max() == 0


@pytest.mark.slow
def test_a_prior_on_m_widens_f_over_m_and_leaves_z(result):
    by_key = assess(natural_mortality=None, priors={"natural_mortality": (0.81, 0.3)})
    assert assess(natural_mortality=(0.81, 0.3)).estimates().equals(by_key.estimates())
    assert by_key.model.stock.natural_mortality == approx(0.81)
    assert by_key.draws.z.std() == approx(result.draws.z.std(), rel=0.1)
    ratios = [np.log1p(x.draws.f_over_m).std() for x in (by_key, result)]
    assert ratios[0] == approx(np.hypot(ratios[1], np.sqrt(np.log(1.09))), rel=0.15)
    stock = assess(natural_mortality=None, priors={"m_over_k": (1.8, 0.1)}).model.stock
    assert stock.natural_mortality == approx(1.8 * stock.growth.k)


@pytest.mark.slow
@pytest.mark.parametrize(("temperature", "name"), [(25, "pauly_length"), (None, "then_growth")])
def test_a_formula_for_m_brings_its_error(temperature, name):
    result = assess(natural_mortality=None, temperature=temperature, draws=512)
    stock = result.model.stock
    life = {"linf": stock.growth.linf, "k": stock.growth.k, "temperature": temperature}
    m = fr.fit.natural_mortality(**life, length_unit="cm").estimates[name]
    assert stock.natural_mortality == approx(m)
    drawn = result.ensemble.to_frame()["stock.natural_mortality"]
    assert drawn.quantile(0.16) == approx(m * np.exp(-0.85), rel=0.08)
    assert list(result.estimates().loc["spr"])[1:] == [approx(0.02, abs=0.02), 1]


@pytest.mark.slow
def test_an_m_above_z_is_a_warning_or_an_error(result):
    with pytest.warns(fr.FishrefWarning, match="F is put at 0"):
        assert assess(natural_mortality=1.1 * result.estimates().estimate["z"]).model.f == 0
    with pytest.raises(fr.FishrefError, match="above total mortality"):
        assess(natural_mortality=4)


@pytest.mark.slow
def test_what_is_given_is_held():
    gear = fr.Logistic(by="length", x50=16, x95=21)
    every = assess(growth=GROWTH, total_mortality=1.78, selectivity=gear, reference="f01")
    for column in every.estimates().to_numpy().T:
        assert column == approx(TRUTH.to_numpy(), abs=1e-3)
    assert (every.model.stock.growth, every.model.fleets[0].selectivity) == (GROWTH, gear)
    assert every.status.reference == "f01"
    some = assess(selectivity=16, l0=0.5)
    assert some.model.fleets[0].selectivity == fr.KnifeEdge(by="length", at=16)
    assert some.model.stock.growth.length_at(0) == approx(0.5)
    assert holds(some, TRUTH[:4])


@pytest.mark.slow
def test_wilder_year_classes_widen_the_interval(result):
    assert assess(recruitment_sigma=1.2).draws.z.std() > 1.3 * result.draws.z.std()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")
@pytest.mark.parametrize(
    "given",
    [
        {"priors": {"linf": (45, 0.05), "k": (0.9, 0.05)}},
        {"selectivity": fr.Logistic(by="length", x50=10, x95=13)},
        {"total_mortality": 5},
    ],
)
def test_what_the_lengths_contradict_is_warned_of(given):
    with pytest.warns(fr.FishrefWarning, match="contradict"):
        assess(**given)


@pytest.mark.slow
def test_a_slip_of_the_pen_is_named_and_ignored(result):
    with pytest.warns(fr.FishrefWarning, match="cannot account for the longest"):
        found = assess(pd.concat([FISH, FISH[:1].assign(length=295)]), width=2).estimates()
    assert list(found.estimate[:3]) == approx(list(result.estimates().estimate[:3]), rel=0.05)


@pytest.mark.slow
def test_a_change_of_gear_is_warned_of():
    other = sample_catch(MEDIUM._replace(gear=(27, 31)), 0)
    mixed = pd.concat([x[x.date.dt.month % 2 == n] for n, x in enumerate([FISH, other])])
    with pytest.warns(fr.FishrefWarning) as caught:
        assess(mixed, priors=PRIORS)
    assert any("gear may have changed" in str(x.message) for x in caught)


@pytest.mark.slow
def test_a_curve_that_cannot_give_the_catch_is_warned_of():
    gear = fr.Logistic(by="length", x50=5, x95=7)
    with pytest.warns(fr.FishrefWarning) as caught:
        assess(growth=GROWTH, selectivity=gear, total_mortality=1.78)
    assert any("in the wrong classes" in str(x.message) for x in caught)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"limb": (20, 30)}, 'limb is only for method="elefan"'),
        ({"elefan": {"window": 7}}, 'elefan is only for method="elefan"'),
        ({"method": "likelyhood"}, "method"),
        ({"method": "elefan", "priors": PRIORS}, 'priors is only for method="likelihood"'),
        ({"method": "elefan", "recruitment_sigma": 1}, "recruitment_sigma is only for"),
        ({"method": "elefan", "natural_mortality": (1, 0.2)}, "prior on natural_mortality is only"),
        ({"method": "elefan", "elefan": {"draws": 3}}, "draws is given twice"),
        ({"priors": {"Linf": (45, 0.1)}}, 'Did you mean "linf"'),
        ({"priors": {"k": 0.45}}, "a median and a CV"),
        ({"priors": {"k": (0.45, 10)}}, "the CV"),
        ({"priors": {"k": (-1, 0.1)}}, "the median"),
        ({"priors": {"k": (45, 0.1)}}, "k is given as 45"),
        ({"priors": [45, 0.1]}, "must be a dict"),
        ({"priors": PRIORS, "growth": GROWTH}, "since growth is given"),
        ({"l0": 1, "growth": GROWTH}, "l0 cannot be used"),
        ({"priors": {"m_over_k": (1.5, 0.2)}}, "M would come from both"),
        ({"temperature": 25}, "natural_mortality and temperature"),
        ({"growth": fr.Gompertz(linf=45, k=0.5, ti=1)}, "von Bertalanffy"),
        ({"selectivity": fr.KnifeEdge(by="age", at=1)}, "by length"),
        ({"selectivity": 160}, "Check its unit"),
        ({"selectivity": fr.Logistic(by="length", x50=160, x95=170)}, "does not catch"),
        ({"recruitment_sigma": 0}, "recruitment_sigma"),
        ({"draws": 0}, "draws"),
        ({"width": 15}, "Too few classes"),
        ({"data": FISH[::60]}, "Too few fish"),
    ],
)
def test_what_does_not_apply_is_refused_by_name(changes, message):
    with pytest.raises(fr.FishrefError, match=message):
        assess(**changes)


@pytest.mark.slow
def test_the_figure_shows_each_sample_its_residuals_and_the_draws(result):
    first, second, residuals, *_, kobe = fr.plot.assessment(result, Figure())
    assert len(first.patches) + len(second.patches) == 12
    assert first.get_xlabel() == "Length (cm)"
    shown = residuals.collections[0].get_array()
    assert len(shown) == 12
    assert 0.6 < shown.std() < 1.2
    assert len(kobe.lines[0].get_xdata()) == 128
    assert len(fr.plot.fit(result.fits["lengths"], Figure())) == 5


def test_elefan_points_to_the_likelihood_from_the_edge_of_its_search():
    edge = pytest.warns(SearchEdgeWarning, match=r'edge of the search.*method="likelihood"')
    with edge, pytest.raises(fr.FishrefError, match=r'above total.*method="likelihood"'):
        assess(method="elefan", draws=0, elefan={"linf": 45, "k": (0.1, 0.11)})


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")
def test_the_command_gives_the_library_s_intervals(command):
    args = [*BARB, "--method", "likelihood", "--draws", 100, "--seed", 3, "--no-seasonal"]
    args += ["--prior", "natural_mortality=0.96,10%", "--prior", "k=0.3,0.2"]
    text = command(*args, "--recruitment-sigma", 0.4, "-o", "a.json", "-o", "a.csv", "--verbose")
    assert "90% intervals of the reference points, from 100 draws" in text
    assert "and is above it in" in text.splitlines()[0]
    expected = fr.assess(
        fr.io.example_data("simulated-lengths"),
        method="likelihood",
        maturity=10.02,
        length_unit="cm",
        priors={"natural_mortality": (0.96, 0.1), "k": (0.3, 0.2)},
        recruitment_sigma=0.4,
        seasonal=False,
        draws=100,
        seed=3,
    ).estimates()
    data = json.loads(Path("a.json").read_text())
    assert data["estimates"] == expected.to_dict("index")
    assert data["intervals"]["status"]["f_ratio"]["lower"] < data["status"]["f_ratio"][0]
    assert pd.read_csv("a.csv", index_col=0).spr_upper["current"] == approx(expected.upper["spr"])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--method likelihood --linf 23", "give --prior linf=MEDIAN,CV"),
        ("--method likelihood --k 0.1,1", "--k is only for --method elefan"),
        ("--method likelihood --window 7", "--window is only for"),
        ("--method likelihood --limb 11.5,17.5", "--limb is only for"),
        ("--method likelihood --prior k=0.3", "takes 2 numbers"),
        ("--method likelihood --prior k=0.3,0.1 --prior k=0.4,0.1", "twice"),
        ("--method likelihood --seasonal --no-seasonal", "Choose either"),
        ("--prior k=0.3,0.1", "--prior is only for --method likelihood"),
        ("--recruitment-sigma 1", "--recruitment-sigma is only for"),
        ("--method best", "--method"),
    ],
)
def test_flags_that_do_not_apply_are_refused(command, flags, message):
    assert message in command(*BARB, *flags.split(), status=2)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["likelihood", "elefan"])
def test_t0_only_relabels_the_ages(method):
    options = {"method": method, "draws": 128 if method == "likelihood" else None}
    usual, shifted = (assess(growth=fr.vary(GROWTH, {"t0": t0}), **options) for t0 in (0, -2))
    for name in ("current", "spr40", "fmax"):
        assert shifted.points[name].f == approx(usual.points[name].f)
        assert shifted.points[name].spr == approx(usual.points[name].spr)
    assert "counts age from zero length" in repr(shifted)


@pytest.mark.filterwarnings("ignore:Length-based SPR gives")
def test_a_selectivity_that_never_reaches_one_is_not_passed_over():
    half = {"growth": GROWTH, "selectivity": fr.Logistic(by="length", x50=16, x95=21, top=0.5)}
    with pytest.raises(fr.FishrefError, match=r"peaks at 0\.5"):
        assess(**half)
    with pytest.warns(fr.FishrefWarning, match=r"peaks at 0\.5"):
        assess(**half, method="elefan", draws=None)


def test_what_a_newcomer_may_give_is_named():
    quick = {"method": "elefan", "draws": None, "growth": GROWTH}
    with pytest.warns(fr.FishrefWarning, match="Check that maturity is in cm"):
        assess(maturity=2.4, **quick)
    for given in ({"maturity": [24, 29]}, {"weight": [1e-5, 3]}):
        with pytest.raises(fr.FishrefError, match=r"curve,? such as"):
            assess(**quick | given)
