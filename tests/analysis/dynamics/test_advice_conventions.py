"""Working groups' conventions in a forecast, against a plain loop. The data are invented."""

import json

import attrs
import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import fishref as fr
from tests.analysis.dynamics.test_forecasts import GEAR, LAST, USUAL, M, next_year, spawning, taken
from tests.histories import RATES, history, table

BETWEEN = next_year(LAST, 0.4)
NOW = next_year(BETWEEN, 0.4)
RULE = {"fmsy": 0.3, "trigger": 2000}


def row(option, past=None, **arguments):
    return fr.forecast(past or history(), options={"a": option}, **arguments).to_frame().loc["a"]


def solved(function):
    return brentq(function, 0, 5, xtol=1e-14)


@pytest.mark.parametrize("years", [range(1990, 2020), [2019]])
def test_a_start_from_a_years_own_numbers(years):
    past = history(table(years=years))
    own = past.to_frame().query("year == 2019").numbers.to_numpy()
    run = {"years": 2, "sigma": 0, "autocorrelation": 0.0, "replicates": 2}
    result = fr.forecast(past, start_year=2019, recruits={2020: 900}, **run)
    assert result.advice_year == 2020
    assert result.intermediate["ssb"] == approx(spawning(own, 0.4))
    assert result.intermediate["recruits"] == own[0]
    catch = sum(taken(next_year(own, 0.4, 900), 0.4))
    assert result.to_frame().catch["status_quo"] == approx(catch)
    assert result.by_year().catch["status_quo", 2020] == approx(catch)


def test_a_starting_year_may_lack_its_f_and_its_recruits():
    frame = table(years=range(1990, 2021))
    frame.loc[frame.year == 2020, "f"] = np.nan
    recruits = (frame.year == 2020) & (frame.age == 1)
    frame.loc[recruits, "numbers"] = np.nan
    assert fr.forecast(history(frame), start_year=2020).intermediate["recruits"] == approx(USUAL)
    assert "start_year=2020" in " ".join(fr.forecast(history(frame)).notes)
    given = fr.forecast(history(), start_year=2019, recruits={2019: 7})
    assert given.intermediate["recruits"] == 7
    frame.loc[recruits, "numbers"] = 0
    with pytest.warns(fr.FishrefWarning, match="0 recruits in 2020"):
        fr.forecast(history(frame), start_year=2020)


def test_biology_and_selectivity_come_from_their_own_years():
    frame = table()
    frame.loc[frame.year == 2010, ["weight", "landed_weight", "discard_weight"]] *= 2
    frame.loc[frame.year == 2012, "f"] = 0.2
    found = row({"f": 0.3}, history(frame), biology_years=[2010])
    assert (found.catch, found.ssb) == approx((2 * sum(taken(NOW, 0.3)), 2 * spawning(NOW, 0.3)))
    flat = fr.forecast(history(frame), mean_years=[2010], selectivity_years=[2012]).intermediate
    alive = BETWEEN * np.exp(-0.25 * M - 0.1 * 0.2)
    assert (flat["f"], flat["ssb"]) == approx(
        (0.2, 2 * alive @ (RATES["weight"] * RATES["maturity"]))
    )


def test_a_target_and_the_change_in_the_advice_year():
    target = spawning(NOW, 0.7)
    found = row({"ssb": target}, ssb_year="advice", blim=target)
    assert (found.f, found.ssb, found.note) == (approx(0.7), approx(target), "")
    assert found.ssb_change == approx(target / spawning(BETWEEN, 0.4) - 1)
    assert "of 2021 is below Blim" in row({"f": 0.8}, ssb_year="advice", blim=target).note
    assert "stock of 2021 would be" in row({"ssb": 1e5}, ssb_year="advice").note
    shown = repr(fr.forecast(history(), ssb_year="advice"))
    assert "from 2020" in shown
    assert "in 2021." in shown
    with pytest.raises(fr.FishrefError, match="no fishing comes before spawning"):
        fr.forecast(history(table().assign(f_before=0)), ssb_year="advice")


def test_changes_from_the_last_tac_and_advice_go_last():
    result = fr.forecast(history(), options={"a": {"catch": 240}}, last_tac=200, last_advice=300)
    assert list(result.to_frame())[-3:] == ["note", "tac_change", "advice_change"]
    assert list(result.to_frame().iloc[0, -2:]) == approx([0.2, -0.2])
    assert "+20.0%" in repr(result)
    assert np.isnan(row({"catch": 240}, last_advice=0).advice_change)


def test_a_rule_reads_either_year_and_names_it():
    options = {"own": RULE, "before": RULE | {"reads": "year_before"}}
    result = fr.forecast(history(), options=options, years=4, sigma=0, replicates=2)
    assert result.to_frame().f["before"] == approx(0.3 * spawning(BETWEEN, 0.4) / 2000)
    own, before = (x for x in result.notes if x.code == "rule_reads")
    assert "stock of 2021" in own
    assert "stock of 2020" in before
    run = result.by_year().loc["before"]
    assert list(run.f[1:]) == approx(list(0.3 * run.ssb[:-1] / 2000))


def test_a_rule_with_a_cutoff():
    expected = solved(lambda f: 0.3 * (spawning(NOW, f) - 100) / 1900 - f)
    assert row(RULE | {"cutoff": 100}).f == approx(expected)
    assert row(RULE | {"cutoff": 1900}).catch == 0
    assert row({"fmsy": 0.3, "trigger": 100, "cutoff": 50}).f == 0.3


@pytest.mark.parametrize("ssb_year", ["next", "advice"])
def test_a_rule_gives_way_to_its_blim(ssb_year):
    def left(f):
        return spawning(next_year(NOW, f) if ssb_year == "next" else NOW, f)

    rule = {"fmsy": 0.3, "trigger": 100}
    assert row(rule | {"blim": left(0.5)}, ssb_year=ssb_year).f == 0.3
    lowered = row(rule | {"blim": left(0.1)}, ssb_year=ssb_year)
    assert lowered.f == approx(0.1)
    assert "lowered from 0.3" in lowered.note
    closed = row(rule | {"blim": 1.01 * left(0)}, ssb_year=ssb_year)
    assert (closed.f, closed.catch) == (0, 0)
    unguarded = row(rule, blim=1.01 * left(0), ssb_year=ssb_year)
    assert unguarded.f == 0.3
    assert "zero catch" in unguarded.note


def test_the_command_has_each_convention(command):
    table().to_csv("invented.csv", index=False)
    flags = "--plus-group --fbar-ages 2-4 --start-year 2019 --biology-years 2019 --last-tac 200 "
    flags += "--selectivity-years 2015-2019 --ssb-year advice --last-advice 300 --json "
    flags += "--option a:fmsy=0.3,trigger=2000,cutoff=100,reads=year_before,blim=50"
    [found] = json.loads(command("forecast", "invented.csv", *flags.split()))["options"]
    f = 0.3 * (spawning(LAST, 0.4) - 100) / 1900
    now = next_year(LAST, 0.4)
    catch = sum(taken(now, f))
    assert (found["tac_change"], found["advice_change"]) == approx(
        (catch / 200 - 1, catch / 300 - 1)
    )
    assert found["ssb_change"] == approx(spawning(now, f) / spawning(LAST, 0.4) - 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start_year": 2020}, "start_year: 2020 is not between"),
        ({"start_year": 2019, "last_year": 2018}, "but not both"),
        ({"ssb_year": "last"}, "ssb_year"),
        ({"last_tac": 0}, "last_tac: 0"),
        ({"mean_years": [2019], "biology_years": [2019], "selectivity_years": [2019]}, "nothing"),
        ({"options": {"a": RULE | {"cutoff": 3000}}}, "above the trigger"),
        ({"options": {"a": RULE | {"reads": "last"}}}, "year_before"),
        ({"options": {"a": {"f": 0.2, "blim": 5}}}, "Give one of"),
        ({"intermediate": RULE | {"reads": "year_before"}}, "no year before"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(fr.FishrefError, match=message):
        fr.forecast(history(), **arguments)


FIXED_F = np.array([0.3, 0.1, 0, 0, 0])
FIXED_WEIGHT = np.array([0.05, 0.2, 0, 0, 0])


def with_bycatch(equation, fixed_f):
    frame = table()
    frame["fixed_f"] = np.tile(fixed_f, 30)
    frame["fixed_weight"] = np.tile(FIXED_WEIGHT, 30)
    frame["f"] += frame["fixed_f"]
    return attrs.evolve(history(frame), catch_equation=equation)


def by_hand(numbers, f, equation, fixed_f):
    """Landings, catch and SSB."""
    all_f = f * GEAR + fixed_f
    per_f = (1 - np.exp(-M - all_f)) / (M + all_f)
    if equation == "pope":
        per_f = np.exp(-M / 2) * -np.expm1(-all_f) / np.maximum(all_f, 1e-99)
    caught = numbers * f * GEAR * per_f
    landings = caught @ (RATES["landed_share"] * RATES["landed_weight"])
    discards = caught @ ((1 - RATES["landed_share"]) * RATES["discard_weight"])
    bycatch = (numbers * fixed_f * per_f) @ FIXED_WEIGHT
    ssb = numbers * np.exp(-0.25 * M - 0.1 * all_f) @ (RATES["weight"] * RATES["maturity"])
    return landings, landings + discards + bycatch, ssb


@pytest.mark.parametrize("f", [0, 0.25])
@pytest.mark.parametrize(
    ("equation", "fixed_f"), [("baranov", FIXED_F), ("pope", FIXED_F), ("pope", 0 * FIXED_F)]
)
def test_a_fixed_f_and_popes_equation_hold_in_models_forecasts_and_simulations(
    equation, fixed_f, f
):
    past = with_bycatch(equation, fixed_f)
    result = fr.forecast(past, start_year=2019, intermediate={"f": f})
    found = [result.intermediate[name] for name in ("landings", "catch", "ssb")]
    assert found == approx(by_hand(LAST, f, equation, fixed_f))
    assert result.to_frame().f["status_quo"] == approx(0.4)

    survival = np.exp(-M - f * GEAR - fixed_f)
    settled = np.r_[1, survival[:-1].cumprod()]
    settled[-1] /= 1 - survival[-1]
    expected = by_hand(settled, f, equation, fixed_f)
    model = past.model(range(2017, 2020))
    at_f = model.per_recruit(f)
    assert model.f == approx(0.4)
    assert (at_f.ypr, at_f.dead_weight, at_f.ssbpr) == approx(expected)

    level = fr.ConstantRecruitment(r=1000)
    # The least noise makes it run in single precision.
    for sigma in (0, 1e-7):
        run = fr.simulate(past, level, sigma=sigma, f=np.arange(41) / 20, replicates=2, years=100)
        found = run.curves().loc[f, ["landings", "catch", "ssb"]]
        assert list(found / 1000) == approx(expected, rel=1e-5)


def test_each_years_points_keep_a_fixed_f():
    past = with_bycatch("baranov", FIXED_F)
    one_year = fr.reference_points(past.model([2019]))["spr40"].f
    assert past.reference_points([2018, 2019]).f["spr40", 2019] == approx(one_year)


def test_a_fixed_f_is_a_part_of_f():
    with pytest.raises(fr.FishrefError, match="must be a part"):
        history(table().assign(fixed_f=0.2))
    with pytest.raises(fr.FishrefError, match='needs a column "fixed_f"'):
        history(table().assign(fixed_weight=0.2))
