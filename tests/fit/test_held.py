"""Fits with coefficients held. The data are made up."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy import stats

import fishref as fr
from fishref._spec import tag_of
from fishref.errors import ConvergenceWarning, DensityDependenceWarning

SSB, RECRUITS = np.array([[400, 800, 1200, 1800, 2500, 3200], [420, 700, 1050, 980, 1100, 950]])
PAIRS = {"ssb": SSB, "recruits": RECRUITS}
FISH = {"age": np.arange(1, 9), "length": np.array([16, 24, 31, 35, 40, 42, 44.5, 45])}
# From R 4.2.2: the free estimates, their standard errors, and AIC. The held values are constants
# in the formula, as in nls(log(r) ~ log(a * pmin(s, 1500))). On logarithms, AIC has 2 sum(log(y))
# added.
NLS = [
    ("ricker", "additive", {"a": 1.2}, [0.0004154318], [1.857021e-05], 73.65759),
    ("ricker", "additive", {"b": 0.0005}, [1.448335], [0.04992019], 71.84165),
    ("beverton_holt", "additive", {"a": 1400}, [754.3479], [127.3242], 77.62936),
    ("beverton_holt", "additive", {"b": 500}, [1234.691], [67.42256], 77.31016),
    ("hockey_stick", "additive", {"a": 1}, [1020], [34.78505], 70.84135),
    ("hockey_stick", "additive", {"a": 3}, [288.8889], [35.23116], 86.61041),
    ("hockey_stick", "additive", {"b": 1500}, [0.7266963], [0.04580096], 79.00167),
    ("ricker", "lognormal", {"a": 1.2}, [0.000413545], [1.960465e-05], 71.87746),
    ("ricker", "lognormal", {"b": 0.0005}, [1.416306], [0.05276202], 71.79362),
    ("beverton_holt", "lognormal", {"a": 1400}, [801.2562], [104.6096], 76.38176),
    ("beverton_holt", "lognormal", {"b": 500}, [1194.387], [76.9881], 78.37296),
    ("hockey_stick", "lognormal", {"a": 1}, [1018.317], [41.61225], 70.47088),
    ("hockey_stick", "lognormal", {"a": 3}, [275.122], [41.21502], 88.49287),
    ("hockey_stick", "lognormal", {"b": 1500}, [0.7904584], [0.06328733], 80.97468),
    (
        "von_bertalanffy",
        "additive",
        {"t0": 0},
        [47.82932, 0.3542249],
        [1.043184, 0.02022185],
        25.35022,
    ),
    (
        "von_bertalanffy",
        "additive",
        {"linf": 50},
        [0.290401, -0.3038714],
        [0.006924295, 0.06946586],
        16.36298,
    ),
    ("von_bertalanffy", "additive", {"k": 0.3, "t0": 0}, [50.87626], [0.6546267], 29.96279),
    ("gompertz", "additive", {"ti": 1}, [46.95305, 0.4375509], [1.082353, 0.03894146], 22.70648),
    ("gompertz", "additive", {"k": 0.5}, [46.22861, 1.169679], [0.3826032, 0.05876821], 19.24305),
    (
        "richards",
        "additive",
        {"t0": 0},
        [51.22618, 0.2486301, 0.7858155],
        [2.092353, 0.04238944, 0.07173412],
        20.09869,
    ),
    (
        "richards",
        "additive",
        {"p": 2},
        [48.48929, 0.3676489, -1.318879],
        [0.8468063, 0.02268158, 0.1543298],
        16.30783,
    ),
    (
        "richards",
        "additive",
        {"linf": 48, "k": 0.35},
        [-0.6064085, 1.318576],
        [0.2853074, 0.1750072],
        18.00920,
    ),
    (
        "von_bertalanffy",
        "lognormal",
        {"t0": 0},
        [46.27578, 0.3911875],
        [1.444178, 0.02594357],
        31.49237,
    ),
    (
        "von_bertalanffy",
        "lognormal",
        {"linf": 50},
        [0.2870875, -0.3332315],
        [0.006106654, 0.04368442],
        15.13057,
    ),
    ("von_bertalanffy", "lognormal", {"k": 0.3, "t0": 0}, [52.28637], [1.314553], 39.27583),
    ("gompertz", "lognormal", {"ti": 1}, [45.33109, 0.486403], [1.012122, 0.04342775], 25.98128),
    ("gompertz", "lognormal", {"k": 0.5}, [45.98502, 1.126499], [0.4070022, 0.03737312], 17.92000),
    (
        "richards",
        "lognormal",
        {"t0": 0},
        [52.82846, 0.2181883, 0.7381962],
        [2.568384, 0.03693603, 0.04714426],
        19.35815,
    ),
    (
        "richards",
        "lognormal",
        {"p": 2},
        [48.56717, 0.3652263, -1.334929],
        [0.829555, 0.01801055, 0.1010511],
        14.14248,
    ),
    (
        "richards",
        "lognormal",
        {"linf": 48, "k": 0.35},
        [-0.7605317, 1.419898],
        [0.2074155, 0.1444772],
        15.99126,
    ),
]


def fitted(curve, error="additive", **fixed):
    if curve in ("ricker", "beverton_holt", "hockey_stick"):
        return fr.fit.recruitment(PAIRS, curve, error, fixed=fixed)
    return fr.fit.growth(FISH, curve, error, fixed=fixed)


def test_values_from_a_separate_calculation():
    assert fitted("hockey_stick", "lognormal", b=1500).schedule.a == approx(0.790458, abs=5e-7)
    fit = fr.fit.growth({name: x[:6] for name, x in FISH.items()}, fixed={"t0": 0})
    assert list(fit.coefficients) == approx([46.6639, 0.371346, 0], rel=2e-6)


@pytest.mark.filterwarnings("ignore:Wald's interval for b")
@pytest.mark.parametrize("case", NLS, ids=lambda case: str(case[:3]))
def test_agreement_with_nls(case):
    curve, error, fixed, values, errors, aic = case
    fit = fitted(curve, error, **fixed)
    table = fit.to_frame()
    free, held = table[~table.held], table[table.held]
    assert list(free.estimate) == approx(values, rel=1e-5)
    assert list(free.standard_error) == approx(errors, rel=1e-4)
    assert fit.aic == approx(aic, abs=1e-4)
    assert held.estimate.to_dict() == fixed == fit.fixed
    assert held[["standard_error", "lower", "upper"]].isna().all(axis=None)
    assert fit.intervals(method="bootstrap", draws=3).loc[held.index].isna().all(axis=None)


def test_walds_interval_and_draws_have_the_freed_degree_of_freedom(base):
    fit = fitted("hockey_stick", "lognormal", b=1500)
    ends = stats.t.interval(0.95, 5, 0.7904584, 0.06328733)
    assert list(fit.intervals().loc["a"]) == approx(ends, rel=1e-6)
    drawn = fr.ensemble(base, 20_000, fits={"stock.recruitment": fit})
    assert drawn.model.stock.recruitment.b == 1500
    assert list(drawn._draws) == ["stock.recruitment.a"]
    assert np.quantile(drawn._draws["stock.recruitment.a"], [0.025, 0.975]) == approx(ends, 0.01)


def test_the_bootstrap_holds_the_value():
    drawn = fitted("hockey_stick", "lognormal", b=1500).bootstrap(1000)
    assert (drawn.b == 1500).all()
    # ln a is the mean of six values.
    assert np.log(drawn.a).std() == approx(stats.sem(np.log(RECRUITS / SSB.clip(max=1500))), 0.08)
    drawn = fitted("von_bertalanffy", t0=0).bootstrap(100)
    assert (drawn.t0 == 0).all()
    assert drawn.linf.std() == approx(1.043184, rel=0.25)


def test_the_summary_and_the_figure_say_what_is_held():
    fit = fitted("von_bertalanffy", t0=0)
    assert "with t0 held at 0." in fit.summary
    assert fr.plot.fit(fit, Figure())[0].get_title("left") == "t0 held at 0"
    assert "held" not in fitted("von_bertalanffy").summary


def test_a_held_a_is_the_medians():
    fit = fr.fit.recruitment(PAIRS, "hockey_stick", bias_correction=True, fixed={"a": 1})
    variance = (np.log(RECRUITS / np.minimum(SSB, 1018.317)) ** 2).sum() / 5
    assert (fit.coefficients["a"], fit.schedule.a) == approx((1, np.exp(variance / 2)))


@pytest.mark.parametrize("error", ["additive", "lognormal"])
@pytest.mark.parametrize(
    ("truth", "names"),
    [
        (fr.VonBertalanffy(linf=900, k=0.1, t0=-1), "linf k"),
        (fr.Gompertz(linf=0.3, k=0.7, ti=3), "linf"),
        (fr.Richards(linf=50, k=0.3, t0=0.2, p=2), "k t0"),
    ],
)
def test_growth_is_recovered_from_weights(truth, names, error):
    weight, ages = fr.Power(by="length", a=0.0351, b=2.908), np.arange(1, 13)
    data = {"age": ages, "weight": weight(truth.length_at(ages))}
    fixed = {name: getattr(truth, name) for name in names.split()}
    fit = fr.fit.growth(data, tag_of(truth), error, length_weight=weight, fixed=fixed)
    assert fit.schedule.length_at([1.5, 30]) == approx(truth.length_at([1.5, 30]), rel=1e-6)


def test_one_age_is_enough_for_one_coefficient():
    fit = fr.fit.growth({"age": [2, 2, 2], "length": [19, 20, 21]}, fixed={"linf": 40, "t0": 0})
    assert fit.schedule.k == approx(np.log(2) / 2)


@pytest.mark.filterwarnings("ignore:The curve does not fit")
def test_holding_linf_bounds_growth_that_never_slows():
    data = {"age": range(1, 7), "length": [10, 20, 31, 42, 54, 67]}
    fit = fr.fit.growth(data, fixed={"linf": 200})
    assert fit.converged
    assert not any("no upper bound" in note for note in fit.notes)
    with pytest.warns(ConvergenceWarning, match="cause may be t0 held at 0"):
        assert not fr.fit.growth(data, fixed={"t0": 0}).converged


@pytest.mark.parametrize(
    ("t0", "lengths"), [(0, [11, 19, 31, 38, 49, 57]), (-2, [26, 33, 39, 44, 48, 52])]
)
@pytest.mark.filterwarnings("ignore:linf.*far beyond")
def test_linf_is_unbounded_only_if_a_line_from_the_held_t0_fits(t0, lengths):
    ages = np.arange(1, 7)
    fit = fr.fit.growth({"age": ages, "length": lengths}, fixed={"t0": t0})
    line = np.linalg.lstsq((ages - t0)[:, None], lengths)[1][0]
    fits_too = stats.f.sf(4 * (line / fit.deviance - 1), 1, 4) > 0.05
    assert np.isinf(fit.intervals().upper["linf"]) == fits_too == (t0 == 0)


def test_lengths_that_do_not_rise():
    data = {"age": range(5, 10), "length": [41, 39, 41, 40, 39.5]}
    with pytest.warns(ConvergenceWarning, match="t0 held at 0"):
        assert not fr.fit.growth(data, fixed={"t0": 0}).converged
    data["length"] = [39, 40, 41, 39, 41]
    assert fr.fit.growth(data, fixed={"k": 0.5}).intervals().lower["t0"] == -np.inf


def test_a_held_b_leaves_no_limit_to_reach():
    level = {"ssb": [10, 20, 30, 40], "recruits": [12, 11, 10, 9]}
    fit = fr.fit.recruitment(level, "hockey_stick", "additive", fixed={"b": 5})
    assert fit.schedule.a == approx(10.5 / 5)
    assert fit.notes == (
        "No stock seen is below the break, so the slope at the origin rests on the held b.",
    )
    assert np.isfinite(fit.intervals().loc["a"]).all()
    assert fitted("beverton_holt", b=0).schedule.a == approx(RECRUITS.mean())
    assert "plateau rests on the held b" in fitted("hockey_stick", b=4000).summary


@pytest.mark.parametrize(
    ("curve", "a", "line"),
    [("ricker", 0.1, 0.1 * SSB), ("hockey_stick", 0.1, 0.1 * SSB), ("beverton_holt", 300, 300)],
)
def test_a_held_a_that_is_too_low(curve, a, line):
    with pytest.warns(DensityDependenceWarning, match=f"With a held at {a}, b has no estimate"):
        fit = fitted(curve, a=a)
    assert not fit.converged
    assert fit.residuals == approx(RECRUITS - line)


def test_a_wrong_held_value_is_named_as_a_cause_of_misfit():
    ages = np.repeat(np.arange(1, 11), 10)
    lengths = 50 * -np.expm1(-0.2 * (ages + 3)) + np.random.default_rng(0).normal(0, 1, 100)
    with pytest.warns(fr.FishrefWarning, match="does not fit.*cause may be t0 held at 0"):
        fr.fit.growth({"age": ages, "length": lengths}, fixed={"t0": 0})


@pytest.mark.parametrize(
    ("curve", "fixed", "message"),
    [
        ("ricker", {"c": 1}, "'c' is not allowed. Choose from: a, b."),
        ("ricker", {"bias_correction": 1}, "Choose from: a, b."),
        ("ricker", {"a": 1, "b": 1e-3}, "holds every coefficient"),
        ("ricker", {"b": 1500}, "fixed.b: 1500 leaves next to no recruits"),
        ("hockey_stick", {"b": 0}, "fixed.b: 0 is not above zero"),
        ("hockey_stick", {"b": "1"}, "fixed.b: '1' is not a number"),
        ("gompertz", {"t0": 0}, "Choose from: linf, k, ti"),
        ("richards", {"p": 1e6}, "fixed.p: 1000000 is not between 0.01 and 100"),
        ("von_bertalanffy", {"Linf": 50}, 'Did you mean "linf"'),
        ("von_bertalanffy", {"t0": np.nan}, "fixed.t0: nan is not a finite number"),
        ("von_bertalanffy", {"t0": 1}, "not below the youngest age, 1"),
        ("von_bertalanffy", {"t0": 8}, "not below the oldest age, 8"),
    ],
)
def test_refusals(curve, fixed, message):
    with pytest.raises(fr.FishrefError, match=message):
        fitted(curve, "lognormal", **fixed)


def test_fixed_needs_names():
    with pytest.raises(fr.FishrefError, match="values by name"):
        fr.fit.growth(FISH, fixed=["t0"])


@pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")
@pytest.mark.parametrize("name", ["growth", "recruitment"])
def test_fits_pickled_by_release_1_hold_nothing(name):
    path = Path(__file__).parents[1] / "released/version-1/results.pickle"
    fit = pickle.loads(path.read_bytes())[name]
    assert fit.fixed == {}
    assert fit.bootstrap(3).std().all()
