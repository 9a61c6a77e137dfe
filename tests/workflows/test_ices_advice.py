"""The ICES chain, against equilibria where nothing is random."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq

import fishref as fr
from fishref.compat import msy
from tests.histories import history, table

PAST, CURVE = history(), fr.BevertonHolt(a=1500, b=300)
MODEL = PAST.model(2019, recruitment=CURVE)
CALM = {"recruitment": CURVE, "sigma": 0, "advice_cv": 0, "advice_phi": 0, "replicates": 200}
SMALL = {"replicates": 100, "years": 80}


def test_with_a_low_blim_fmsy_is_the_equilibriums():
    result, exact = fr.advice(PAST, 300, **CALM), fr.reference_points(MODEL)
    assert not result.capped
    assert result.bpa == result.trigger == pytest.approx(300 * np.exp(1.645 * 0.2))
    for ours, theirs in {
        "fmsy": "msy",
        "fmsy_lower": "msy_lower",
        "fmsy_upper": "msy_upper",
    }.items():
        assert getattr(result, ours) == pytest.approx(exact[theirs].f, rel=1e-4)
    assert result.to_frame().value["b5"] == pytest.approx(exact["msy"].ssb, rel=1e-4)
    # A hockey stick that breaks at Blim falls below it as it collapses.
    pairs = PAST.pairs()
    hockey = fr.HockeyStick(a=stats.gmean(pairs.recruits / np.minimum(pairs.ssb, 300)), b=300)
    crash = fr.reference_points(PAST.model(2019, recruitment=hockey))["crash"].f
    assert 0.85 * crash < result.flim < crash


@pytest.mark.slow
def test_a_high_blim_caps_fmsy_and_moves_its_range():
    result = fr.advice(PAST, 2000, trigger=2100, **CALM)
    # At Blim the rule has cut the target by Blim over the trigger.
    at_blim = fr.reference_points(MODEL, spawners=2000)["spawners2000"].f
    assert result.capped
    assert result.fmsy == result.fmsy_upper == result.fpa
    assert result.fpa == pytest.approx(at_blim * 2100 / 2000, abs=1e-3)
    most = fr.equilibrium(MODEL, result.fmsy).landings
    lower = brentq(lambda f: fr.equilibrium(MODEL, f).landings - 0.95 * most, 0, result.fmsy)
    assert result.fmsy_lower == pytest.approx(lower, rel=1e-4)
    assert "is capped at Fp.05" in result.summary


@pytest.mark.slow
def test_a_blim_that_no_f_can_keep_gives_no_fmsy():
    with pytest.warns(fr.FishrefWarning) as caught:
        result = fr.advice(PAST, 1e5, **SMALL)
    assert np.isnan([result.fmsy, result.fmsy_lower, result.fmsy_upper, result.fpa]).all()
    assert "There is no FMSY. The risk is already 5% or more at F = 0." in result.summary
    assert any("Check its unit" in str(x.message) for x in caught)


@pytest.mark.slow
def test_each_run_is_the_simulation_that_its_step_describes():
    result = fr.advice(PAST, 450, **SMALL, seed=2)
    mix = fr.fit.recruitment_mix(PAST.pairs(), draws=100, seed=2)
    erring = {"autocorrelation": "estimate", "advice_cv": 0.212, "advice_phi": 0.423}
    ruled = fr.simulate(PAST, mix, **erring, **SMALL, seed=2, blim=450, trigger=result.bpa)
    assert result.fpa == ruled.points["p05"].f
    assert result.runs["fmsy"].trigger == result.runs["flim"].trigger == 0
    assert (result.to_frame().error[["flim", "fpa", "fmsy", "b5"]] > 0).all()


@pytest.mark.slow
def test_chains_on_threads_leave_later_warnings_on():
    def chain(replicates):
        return fr.advice(PAST, 450, replicates=replicates, years=80)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        filters = list(warnings.filters)
        # The first to start ends first.
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(chain, [25, 200]))
        assert warnings.filters == filters
        warnings.warn("A later warning.", fr.FishrefWarning, stacklevel=1)
    assert str(caught[-1].message) == "A later warning."


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"blim": 0}, "blim: 0 is not above zero"),
        ({"bpa": 100}, "bpa: 100 is below blim"),
        ({"bpa": 500, "ssb_sigma": 0.3}, "not both"),
        ({"year_classes": range(2010, 2020)}, "have not yet recruited"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(fr.FishrefError, match=message):
        fr.advice(PAST, **{"blim": 300} | options)


@pytest.mark.slow
def test_the_summary_says_when_only_the_upper_end_is_capped():
    exact = fr.reference_points(MODEL)
    blim = (exact["msy"].ssb + exact["msy_upper"].ssb) / 2
    result = fr.advice(PAST, blim, trigger=blim, **CALM)
    assert result.fmsy < result.fmsy_upper == result.fpa
    assert "but its upper end is, at Fp.05" in result.summary
    assert "Fpa is Fp.05" in repr(result)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["advice", "simulate", "forecast"])
def test_each_command_can_hold_the_break_at_blim(command, name):
    table().to_csv("invented.csv", index=False)
    flags = "--plus-group --fbar-ages 2-4 --curve ricker,hockey_stick --break-at-blim "
    flags += "--replicates 25 --horizon 60"
    assert "held at 450" in command(name, "invented.csv", *flags.split(), "--blim", 450)
    assert "--blim" in command(name, "invented.csv", *flags.split(), status=2)


@pytest.mark.filterwarnings("ignore::fishref.compat.RDifferenceWarning")
def test_eqsr_fit_holds_segreg_blim():
    fit = msy.eqsr_fit(PAST, 50, ["Ricker", "SegregBlim"], Blim=450)
    pairs = PAST.pairs()
    held = fit["sr.det"].set_index("model").loc["SegregBlim"]
    slope = stats.gmean(pairs.recruits / np.minimum(pairs.ssb, 450))
    assert (held.a, held.b) == pytest.approx((slope, 450))
    as_segreg = fit | {"sr.sto": fit["sr.sto"].replace({"model": {"SegregBlim": "Segreg"}})}
    run = {"Blim": 450, "Bpa": 600, "Nrun": 60, "verbose": False}
    assert msy.eqsim_run(fit, **run)["rbp"].equals(msy.eqsim_run(as_segreg, **run)["rbp"])
    for models, blim in [("SegregBlim", None), ("Ricker", 450), (["Segreg", "SegregBlim"], 450)]:
        with pytest.raises(fr.FishrefError, match="SegregBlim"):
            msy.eqsr_fit(PAST, 50, models, Blim=blim)
