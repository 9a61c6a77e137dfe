"""Stochastic reference points, against equilibria, closed forms and other seeds."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import fishref as fr
from fishref.errors import SearchEdgeWarning
from tests.histories import history, table

PAST, CURVE = history(), fr.BevertonHolt(a=1500, b=300)
NOISY = {"sigma": 0.5, "autocorrelation": 0.3, "advice_cv": 0.2, "advice_phi": 0.4, "blim": 300}
KILOTONNES = fr.fit.recruitment_mix(PAST.pairs().eval("ssb = ssb / 1000"), "hockey_stick", draws=5)
SCAN = np.linspace(0, 1.2, 31)


@pytest.mark.parametrize("plus_group", [True, False])
@pytest.mark.parametrize("first_age", [0, 2])
@pytest.mark.parametrize(
    "curve",
    [
        CURVE,
        fr.Ricker(a=3, b=8e-4),
        fr.HockeyStick(a=9, b=100),
        fr.Shepherd(a=4, b=500, c=1.2),
        fr.Steepness(curve="beverton_holt", h=0.7, r0=1000),
    ],
    ids=lambda x: type(x).__name__,
)
def test_with_no_noise_it_gives_the_equilibrium_points(curve, first_age, plus_group):
    past = history(table(first_age), plus_group)
    result = fr.simulate(past, curve, sigma=0, blim=300)
    exact = fr.reference_points(past.model(2019, recruitment=curve), spawners=300)
    for name in ("msy", "msy_lower", "msy_upper"):
        found = [getattr(result.points[name], x) for x in ("f", "landings", "ssb", "recruits")]
        assert_allclose(
            found,
            [getattr(exact[name], x) for x in ("f", "landings", "ssb", "recruits")],
            rtol=1e-4,
        )
        assert result.points[name].f_error == 0
    assert result.points["p50"].f == pytest.approx(exact["spawners300"].f, abs=2e-3)


def test_the_result_does_not_depend_on_blocks_workers_or_the_rest_of_the_scan():
    mix = fr.fit.recruitment_mix(PAST.pairs(), draws=40)
    shared = {"advice_cv": 0.2, "trigger": 400, "ssb_cv": 0.1, "replicates": 101, "years": 60}
    shared |= {"f": SCAN, "seed": 3}
    usual = fr.simulate(PAST, mix, **shared)
    with ThreadPoolExecutor(2) as pool:
        for options in ({"block": 1}, {"block": 10**6}, {"block": 50, "executor": pool}):
            other = pickle.loads(pickle.dumps(fr.simulate(PAST, mix, **shared, **options)))
            assert other.curves().equals(usual.curves())
            assert other.to_frame().equals(usual.to_frame())
    wider = fr.simulate(PAST, mix, **shared | {"f": np.r_[2, SCAN[::-1]]})
    assert_array_equal(wider.curves().iloc[:-1], usual.curves())
    assert not fr.simulate(PAST, mix, **shared | {"seed": 4}).curves().equals(usual.curves())


@pytest.mark.slow
@pytest.mark.parametrize(("trim", "z"), [(None, 1.6449), (1, 1)])
def test_recruits_are_lognormal_about_the_curve_whatever_their_autocorrelation(trim, z):
    level = fr.ConstantRecruitment(r=1000)
    curves = fr.simulate(
        PAST, level, sigma=0.5, autocorrelation=0.6, trim=trim, f=SCAN * 2, years=100
    ).curves()
    found = curves[["recruits_lower", "recruits", "recruits_upper"]].iloc[3]
    assert_allclose(found, 1000 * np.exp(0.5 * z * np.array([-1, 0, 1])), rtol=0.025)


@pytest.mark.slow
def test_advice_error_has_its_stationary_spread():
    # With next to no fishing, the catch is in proportion to the F realised.
    level, f = fr.ConstantRecruitment(r=1000), np.r_[1e-4, SCAN[1:] * 2]
    row = (
        fr.simulate(PAST, level, sigma=0, advice_cv=0.3, advice_phi=0.6, f=f, years=100)
        .curves()
        .iloc[0]
    )
    spread = np.log(row.catch_upper / row.catch_lower) / 2 / stats.norm.ppf(0.95)
    assert spread == pytest.approx(0.3 / np.sqrt(1 - 0.6**2), rel=0.03)


@pytest.mark.slow
def test_the_errors_are_the_spread_between_seeds():
    runs = [
        fr.simulate(PAST, CURVE, **NOISY, f=SCAN, replicates=100, years=60, seed=seed).to_frame()
        for seed in range(30)
    ]
    for name in ("f", "landings"):
        spread = np.std([x[name] for x in runs], axis=0, ddof=1)
        # Thirty seeds give a spread to about 13%.
        assert_allclose(np.mean([x[f"{name}_error"] for x in runs], axis=0), spread, rtol=0.4)


@pytest.mark.slow
def test_its_own_scan_finds_what_a_fine_one_does():
    shared = NOISY | {"trigger": 420, "replicates": 200, "years": 100}
    own = fr.simulate(PAST, CURVE, **shared).to_frame()
    fine = fr.simulate(PAST, CURVE, **shared, f=np.linspace(0, 2, 201)).to_frame()
    assert_allclose(own.f, fine.f, rtol=0.03)


@pytest.mark.parametrize(
    ("f", "missing", "words"),
    [
        (np.linspace(0, 0.1, 30), ["msy", "msy_lower", "msy_upper", "p05", "p50"], "still rising"),
        (np.linspace(0.9, 2, 30), ["msy", "msy_lower", "msy_upper", "p05", "p50"], "Scan lower"),
        (np.linspace(0, 0.3, 30), ["msy_upper", "p05", "p50"], "within 5% of their peak"),
    ],
)
def test_a_point_outside_the_scan_is_never_silent(f, missing, words):
    with pytest.warns(SearchEdgeWarning) as caught:
        found = fr.simulate(PAST, CURVE, **NOISY, f=f, replicates=50, years=100).to_frame()
    assert found.index[found.f.isna()].tolist() == missing
    assert len(caught) == len(missing)
    assert words in found.note[missing[0]]


def test_autocorrelation_is_estimated_from_consecutive_years_only():
    pairs = PAST.pairs().query("year not in [2000, 2001]")
    mix = fr.fit.recruitment_mix(pairs, ["ricker"], draws=2)
    rhos = []
    for fit in mix.draws().itertuples():
        gaps = np.log(pairs.recruits / (fit.a * pairs.ssb * np.exp(-fit.b * pairs.ssb)))
        gaps = gaps.set_axis(pairs.year).reindex(range(1990, 2019))
        rhos.append(gaps.corr(gaps.shift()))
    result = fr.simulate(PAST, mix, autocorrelation="estimate", replicates=2)
    assert f"autocorrelation of {np.mean(rhos):.2g} on average" in " ".join(result.notes)


@pytest.mark.parametrize(
    ("past", "curve", "options", "message"),
    [
        (PAST, fr.vary(CURVE, {"bias_correction": 1.1}), {}, "raised twice"),
        (PAST, fr.BevertonHolt(a=1.5e6, b=300), {}, "units of the history"),
        (PAST, KILOTONNES, {}, "spawning stocks 0.001 times"),
        (PAST, fr.vary(CURVE, {"a": np.linspace(1400, 1600, 30)}), {}, "Only 25 of the 30"),
        (PAST, fr.HockeyStick(a=1.3, b=900), {"sigma": 0.01, "f": SCAN / 2}, "so sharp a peak"),
        (PAST, CURVE, {"advice_phi": 0.3}, "does nothing while advice_cv is 0"),
        (PAST, CURVE, {"f": np.linspace(0, 1.5, 8)}, "too coarse"),
        (history(table(0).assign(maturity=1)), CURVE, {}, "left out of that which gives them"),
        (PAST, fr.BevertonHolt(a=9000, b=5000), {"years": 12, "sigma": 0.01}, "still moving"),
    ],
)
def test_what_may_mislead_is_warned_of(past, curve, options, message):
    with pytest.warns(fr.FishrefWarning) as caught:
        fr.simulate(past, curve, **{"sigma": 0.3, "replicates": 25, "years": 100} | options)
    assert any(message in str(x.message) for x in caught)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sigma": -0.1}, "sigma: -0.1 is not between"),
        ({"sigma": None}, "Give sigma"),
        ({"autocorrelation": 1}, "autocorrelation"),
        ({"biology_years": range(2015, 2025)}, "biology_years.*2020 is not between 1990 and 2019"),
        ({"f": [0.1, 0.2]}, "needs from 6 to 1000"),
        ({"f": np.arange(-1, 9)}, "f: -1"),
        ({"f": SCAN, "replicates": 10**6}, "the limit is"),
        ({"fbar_ages": (2, 9)}, "fbar_ages"),
        ({"executor": 4}, "Executor"),
        ({"recruitment": fr.Ricker(a=1e-3, b=1)}, "cannot sustain"),
        ({"recruitment": fr.fit.recruitment(PAST.pairs(), "ricker")}, "give fit.schedule"),
        ({"history": table()}, "needs a History"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(fr.FishrefError, match=message):
        fr.simulate(**{"history": PAST, "recruitment": CURVE, "sigma": 0.3} | options)


def test_a_gap_is_named():
    frame = table()
    frame.loc[(frame.year == 2015) & (frame.age == 3), "weight"] = np.nan
    with pytest.raises(fr.FishrefError, match="no weight for age 3 in 2015"):
        fr.simulate(history(frame), CURVE, sigma=0.3)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fishref.errors.SearchEdgeWarning")
def test_its_own_scan_places_a_low_risk_under_a_yield_with_no_peak():
    past = history(table().assign(landed_weight=1.0, landed_share=1.0))
    level = fr.ConstantRecruitment(r=1000)
    shared = {"sigma": 0.4, "blim": 0.55 * 1000 * past.model(2019).per_recruit(0).ssbpr}
    own = fr.simulate(past, level, **shared, replicates=100, years=100).points
    fine = fr.simulate(past, level, **shared, replicates=100, years=100, f=np.linspace(0, 0.2, 101))
    assert np.isnan(own["msy"].f)
    for name in ("p05", "p50"):
        assert own[name].f == pytest.approx(fine.points[name].f, rel=0.005)
        assert own[name].landings == pytest.approx(fine.points[name].landings, rel=0.01)


def test_rounding_in_selectivity_is_not_noise():
    frame = table()
    frame["f"] *= 1 + (frame.year - 1990) / 7
    assert "Nothing is random." in fr.simulate(history(frame), CURVE, sigma=0).notes


def test_the_order_of_a_batch_of_curves_does_not_count():
    curves = fr.vary(CURVE, {"a": np.linspace(1000, 3000, 400)})
    # A quarter of the curves are used twice. Were they the first, the median would be 12% less.
    found = fr.simulate(PAST, curves, sigma=0, replicates=500, years=60).points["msy"]
    middle = fr.reference_points(PAST.model(2019, recruitment=fr.vary(CURVE, {"a": 2000})))["msy"]
    assert found.landings == pytest.approx(middle.landings, rel=0.04)
