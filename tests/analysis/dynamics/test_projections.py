"""The years after a change, against plain loops, closed forms and the equilibria at each end."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import fishref as fr
from tests.strategies import MODELS, as_copies, contradictions_allowed, in_each_stock, real

few = settings(max_examples=max(settings().max_examples // 4, 3))
BY_YEAR = ("landings", "revenue", "ssb", "recruits")
WEIGHT, MATURE, MET = [0.1, 0.4, 0.8, 1.2, 1.5], [0, 0.5, 1, 1, 1], [0.1, 0.5, 1, 1, 1]


def with_curve(model, form):
    """A curve that the stock replaces itself on, mildly enough for a stable equilibrium."""
    if form is None:
        return model
    now, unfished = model.per_recruit().ssbpr, model.per_recruit(0).ssbpr
    a, steep = 2.5 / now, min(max(0.25 * (2.5 * unfished / now) ** 0.8, 0.3), 10)
    curve = {
        "beverton_holt": fr.BevertonHolt(a=1000, b=1000 / a),
        "ricker": fr.Ricker(a=a, b=1e-3 / now),
        "hockey_stick": fr.HockeyStick(a=a, b=500 * now),
        "constant": fr.ConstantRecruitment(r=700, bias_correction=1.1),
        "shepherd": fr.Shepherd(a=a, b=500 * now, c=1.3),
        "steepness": fr.Steepness(curve="beverton_holt", h=a * unfished / (4 + a * unfished), r0=9),
        "ricker_power": fr.RickerPower(h=steep, r0=900, power=1.0, bias_correction=1.0),
        "survival": fr.SurvivalRecruitment(r0=900, z_fraction=1, beta=0.7, ssb0=900 * 50),
    }[form]
    if form in ("survival", "ricker_power"):
        slope = float(curve(1e-9) / 1e-9) if form == "survival" else (5 * steep) ** 1.25 / unfished
        curve = fr.vary(curve, {"bias_correction": a / slope})
    return fr.vary(
        model, {"recruitment" if isinstance(model, fr.MixedModel) else "stock.recruitment": curve}
    )


def settled(model, f):
    if (model if isinstance(model, fr.MixedModel) else model.stock).recruitment is None:
        found = model.per_recruit(f)
        return [found.ypr, found.rpr, found.ssbpr, 1]
    return [getattr(fr.equilibrium(model, f), name) for name in BY_YEAR]


def in_year(result, year):
    return [getattr(result, name)[year] for name in BY_YEAR]


CURVES = [None, "beverton_holt", "ricker", "hockey_stick", "constant", "shepherd", "steepness"]


@pytest.mark.slow
@contradictions_allowed
@pytest.mark.filterwarnings("ignore:The stock of year 0 lands nothing")
@pytest.mark.parametrize("kind", MODELS)
@few
@given(data=st.data(), effort=real(0.8, 1.0))
def test_it_starts_at_the_old_equilibrium_and_settles_on_the_new(kind, data, effort):
    base = data.draw(MODELS[kind])
    for form in [*CURVES, "ricker_power", "survival"]:
        model = with_curve(base, form)
        result = fr.project(model, {"effort": effort}, years=600 if form else 250)
        assert_allclose(in_year(result, 0), settled(model, model.f), rtol=1e-8, atol=1e-12)
        assert_allclose(in_year(result, -1), settled(model, effort * model.f), rtol=1e-6, atol=1e-9)


def seasonal(**more):
    fleets = [
        fr.Fleet(name="trawl", f=0.3, selectivity=MET, season=[0.5, 1.4], price=2,
                 retention=[0.2, 0.7, 1, 1, 1], discard_mortality=0.6),
        fr.Fleet(name="net", f=0.1, selectivity=0.4, price=3, fixed=more.pop("fixed", False)),
    ]  # fmt: skip
    return fr.AgeModel(
        ages=more.pop("ages", fr.Ages(first=0, last=4, plus_group=True)),
        seasons=fr.Seasons(lengths=[0.4, 0.6], spawning=2, recruits=[0.3, 0.7]),
        spawning=fr.Spawning(m_before=0.3, f_before=0.2),
        stock=fr.Stock(weight=WEIGHT, natural_mortality=0.3, maturity=[0.1, 0.5, 1, 1, 1]),
        fleets=fleets,
        **more,
    )


AWKWARD = {
    "seasons": seasonal(),
    "fixed fleet": seasonal(fixed=True),
    "harvest rate": seasonal(catch_equation="harvest_rate"),
    "pope": seasonal(catch_equation="pope", fixed=True),
    "mean f": seasonal(fbar_ages=(1, 3)),
    "oldest": seasonal(ages=fr.Ages(first=0, last=4, plus_group=True, oldest=9)),
    "mixed mean f": fr.vary(as_copies(seasonal()), {"fbar_ages": (1, 3)}),
}
SCENARIOS = [
    {"effort": {"trawl": 0.5}},
    {"first_capture": 2},
    {"effort": 0},
]


@pytest.mark.parametrize("scenario", SCENARIOS, ids=str)
@pytest.mark.parametrize("name", AWKWARD)
def test_where_features_meet_it_ends_where_compare_does(name, scenario):
    model = AWKWARD[name]
    result, both = fr.project(model, scenario, years=150), fr.compare(model, {"new": scenario})
    assert_allclose(result.landings[[0, -1]], both.ypr, rtol=1e-10)
    assert_allclose(result.revenue[[0, -1]], both.rpr, rtol=1e-10)
    assert_allclose(result.ssb[-1] / result.ssb[0], both.spr[1] / both.spr[0], rtol=1e-10)
    stocked = with_curve(model, "beverton_holt")
    same = fr.project(stocked, {}, years=20)
    assert_allclose(same.landings, fr.equilibrium(stocked).landings, rtol=1e-10)
    assert (same.deepest_loss, same.recovery_year, same.payback_year) == (0, 0, 0)


def age_loop(fs, first, recruits, start):
    """Landings and spawning by year, at each year's F at age. Year 0 is run until it settles."""
    numbers, spawned, rows = np.full(5, start), [start] * (first + 1), []
    for f in [fs[0]] * 2000 + list(fs[1:]):
        z = 0.2 + np.array(f)
        spawned.append((numbers * WEIGHT * MATURE).sum())
        numbers[0] = recruits(spawned[-1 - first])
        rows.append([(numbers * f / z * (1 - np.exp(-z)) * WEIGHT).sum(), spawned[-1], numbers[0]])
        left = numbers * np.exp(-z)
        numbers = np.r_[0, left[:-2], left[-2] + left[-1]]
    return np.array(rows[1999:]).T


@pytest.mark.parametrize("first", [0, 1, 3])
def test_an_age_model_phased_in_equals_a_plain_loop(base, first):
    curve = fr.Ricker(a=2, b=1e-3)
    ages = {"ages.first": first, "ages.last": first + 4, "stock.recruitment": curve}
    result = fr.project(fr.vary(base, ages), {"effort": 0.4}, years=12, phase_in=3)
    fs = [0.3 * x * np.array(MET) for x in [1, 0.8, 0.6] + [0.4] * 10]
    expected = age_loop(fs, first, lambda s: 2 * s * math.exp(-1e-3 * s), 500.0)
    assert_allclose([result.landings, result.ssb, result.recruits], expected, rtol=1e-9)


def test_first_capture_moves_in_equal_steps_and_a_list_says_each_year(base):
    model = fr.vary(base, {"fleets.0.selectivity": fr.KnifeEdge(by="age", at=1)})
    phased = fr.project(model, {"first_capture": 4}, years=8, phase_in=3)
    fs = [0.3 * (np.arange(1, 6) >= at) for at in [1, 2, 3] + [4] * 6]
    assert_allclose(phased.landings, age_loop(fs, 1, lambda _: 1, 1.0)[0], rtol=1e-10)
    by_path = fr.project(model, {"fleets.0.selectivity.at": 4}, years=8, phase_in=3)
    listed = fr.project(model, [{"first_capture": x} for x in (2, 3, 4)], years=8)
    assert_allclose([by_path.landings, listed.landings], [phased.landings] * 2, rtol=1e-12)


def test_pacific_cod_equals_a_loop_over_its_classes(cod):
    size, grow = 0.25 + 0.5 * np.arange(16), cod.transition_matrix()
    fish, landings = np.zeros((26, 16)), []
    for at in [0.5] * 26 + [3.5] * 30:
        fish[0], f = np.eye(16)[0], 0.65 * (size > at)
        landings.append((fish * f / (f + 0.2) * (1 - np.exp(-f - 0.2)) * size).sum())
        fish[1:] = (fish * np.exp(-f - 0.2))[:-1] @ grow
    change = np.array(landings[26:]) - landings[25]
    result = fr.project(cod, {"first_capture": 3.5}, discount_rate=0.1)
    assert_allclose(result.landings, landings[25:], rtol=1e-12)
    assert result.deepest_loss == pytest.approx(-change.min() / landings[25])
    assert result.deepest_loss_year == 1 + change.argmin()
    assert result.recovery_year == 1 + np.argmax(change > 0) == 5
    assert result.payback_year == 1 + np.argmax(change.cumsum() > 0) == 9
    assert result.present_value == pytest.approx((change / 1.1 ** np.arange(1, 31)).sum())
    assert "75.9%, in year 1" in repr(pickle.loads(pickle.dumps(result)))


def monthly(first_month, spawning_month, age):
    stock = fr.Stock(
        weight=1, natural_mortality=0.6, maturity=1, recruitment=fr.BevertonHolt(a=100, b=10)
    )
    return fr.MonthlyModel(
        stock=stock,
        fleets=[fr.Fleet(f=0.5, selectivity=1)],
        recruit_age=age,
        first_month=first_month,
        months=30,
        spawning_months=[spawning_month],
    )


@pytest.mark.parametrize(("spawns", "age", "lag"), [(3, 0, 1), (9, 0.5, 1), (4, 1, 1), (3, 1, 2)])
def test_a_season_closed_by_halves_equals_a_loop_over_the_months(spawns, age, lag):
    fish, spawned, landed = np.zeros(30), [50.0] * 2, []
    for closure in [0] * 300 + [0.5, 1, 1, 1, 1, 1]:
        fish[0] = 100 * spawned[-lag] / (10 + spawned[-lag])
        landed.append(0)
        for month in np.roll(np.arange(1, 13), -3):
            taken = 1 - math.exp(-0.5 / 12 * (1 - closure * (month in (5, 12))))
            landed[-1] += fish.sum() * math.exp(-0.025) * taken
            fish *= math.exp(-0.05) * (1 - taken)
            spawned += [fish.sum()] * int(month == spawns)
            fish = np.r_[0, fish[:-1]]
    result = fr.project(monthly(4, spawns, age), {"closed_season": [5, 12]}, years=6, phase_in=2)
    assert_allclose([result.landings, result.ssb], [landed[-7:], spawned[-7:]], rtol=1e-10)


def test_groups_that_enter_in_other_months_share_one_calendar():
    def alone(month):
        return fr.vary(monthly(month, 3, 0), {"stock.recruitment": None})

    parts = [fr.Component(model=alone(x), share=0.5, spawns=True) for x in (10, 4)]
    result = fr.project(fr.MixedModel(components=parts), {"effort": 0}, years=4)
    # The stock spawns as March ends, after a year with no fishing and some months with it.
    months = np.array([6, 18, 30, 12, 24])
    fished = np.maximum(months - 12, 0)
    assert result.ssb[1] == pytest.approx(0.5 * np.exp(-0.05 * months - 0.5 * fished / 12).sum())


def test_continuous_time_equals_its_closed_form():
    stock = fr.Stock(weight=2, natural_mortality=0.2, maturity=1)
    model = fr.BevertonHoltModel(
        stock=stock, fleets=[fr.Fleet(f=0.6, selectivity=1)], recruit_age=1
    )
    numbers, expected = 1 / (1 - math.exp(-0.8)), []
    for _ in range(20):
        expected.append(2 * numbers * 0.1 / 0.3 * (1 - math.exp(-0.3)))
        numbers = 1 + numbers * math.exp(-0.3)
    result = fr.project(model, {"fleets.0.f": 0.1}, years=20)
    assert_allclose(result.landings[1:], expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("beardless-barb", {"stock.natural_mortality": 0.3}),
        ("five-ages", {"ages.oldest": 7}),
        ("pacific-cod", {"years": None}),
        ("chub-mackerel", {"months": 100}),
    ],
)
@pytest.mark.parametrize("back", [False, True])
def test_a_change_in_how_long_fish_live_keeps_both_ends(name, changes, back):
    old, new = [fr.example(name), fr.vary(fr.example(name), changes)][:: -1 if back else 1]
    result = fr.project(old, new, years=200)
    assert_allclose(result.ssb[[0, -1]], [x.per_recruit().ssbpr for x in (old, new)], rtol=1e-8)


@pytest.mark.slow
@contradictions_allowed
@pytest.mark.parametrize("kind", MODELS)
@pytest.mark.parametrize("path", ["fleets.0.price", "stock.growth.linf"])
@settings(max_examples=2)
@given(data=st.data())
def test_each_member_of_a_batch_is_as_it_is_alone(kind, path, data):
    gear = {"fleets.0.selectivity": fr.Logistic(by="length", x50=20, x95=30), "fleets.0.price": 1}
    model = with_curve(in_each_stock(data.draw(MODELS[kind]), lambda _: gear), "beverton_holt")

    def run(value, at, effort):
        changed = in_each_stock(model, lambda _: {path: value})
        scenario = {"length_at_first_capture": at, "effort": effort}
        return fr.project(changed, scenario, years=6, phase_in=2, value="revenue")

    batch = run(np.array([[95.0], [105.0]]), [30, 35, 40], [0.9, 1, 1.1])
    alone = run(105.0, 40, 1.1)
    assert_allclose(batch.revenue[:, 1, 2], alone.revenue, rtol=1e-8)
    assert_allclose(batch.outcomes().iloc[-1], alone.outcomes().iloc[0], rtol=1e-6)
    assert batch.to_frame().index.names == ["year", "member"]


@pytest.mark.parametrize("name", AWKWARD)
def test_a_batch_takes_effort_by_fleet_and_new_gear(name):
    def run(m, times):
        model = in_each_stock(AWKWARD[name], lambda _: {"stock.natural_mortality": m})
        return fr.project(model, {"effort": {"trawl": times}}, years=4, phase_in=2).landings

    assert_allclose(run([[0.2], [0.4]], [0.3, 0.5, 0.7])[:, 1, 0], run(0.4, 0.3), rtol=1e-10)


def test_a_gain_that_does_not_last_is_never_a_recovery(cod):
    result = fr.project(cod, {"effort": 1.5}, years=2)
    assert result.long_term_change < 0 < result.present_value
    assert np.isnan([result.recovery_year, result.payback_year]).all()
    assert "not yet within 1%" in result.summary
    assert "not regained by year 3" in fr.project(cod, {"first_capture": 3.5}, years=3).summary


def test_a_collapsed_stock_is_warned_of(base):
    curve = fr.Steepness(curve="beverton_holt", h=0.3, r0=10)
    with pytest.warns(fr.FishrefWarning, match="cannot replace itself"):
        result = fr.project(fr.vary(base, {"stock.recruitment": curve, "fleets.0.f": 2}), {})
    assert np.isnan(result.outcomes()[["deepest_loss", "recovery_year"]]).all(axis=None)


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        ({"effort": -1}, {}, "effort: -1 is not zero or more"),
        ({"efort": 1}, {}, "efort: unknown key"),
        ("half", {}, "needs one of fishref's own models"),
        ({}, {"years": 0}, "years: 0 is not between"),
        ({}, {"phase_in": 31}, "phase_in: 31 is not between 1 and 30"),
        ({}, {"discount_rate": 5}, "divide by 100"),
        ({"fleets.0.price": None}, {"value": "revenue"}, "needs a price"),
        ({}, {"lag": 2}, "lag needs a stock-recruit curve"),
        ([{}], {"phase_in": 2}, "Leave out phase_in"),
        ({"ages.first": 2, "ages.last": 6}, {}, "the age or the month at which recruits enter"),
        ({"stock.recruitment": fr.ConstantRecruitment(r=5)}, {}, "or neither"),
        ({"fleets.0.selectivity": fr.KnifeEdge(by="age", at=3)}, {"phase_in": 2}, "one for each"),
        ({"effort": np.ones(10**6)}, {"years": 500}, "the limit is"),
    ],
)
def test_bad_input_is_named(base, scenario, options, message):
    with pytest.raises(fr.FishrefError, match=message):
        fr.project(base, scenario, **options)


def test_an_ensembles_bands_are_those_of_its_draws_alone(cod):
    scenario, ms = {"first_capture": 3.5}, [0.15, 0.2, 0.25]
    draws = fr.ensemble(cod, table={"stock.natural_mortality": ms})
    bands = draws.project(scenario, ["landings", "payback_year"], years=20)
    alone = [
        fr.project(fr.vary(cod, {"stock.natural_mortality": m}), scenario, years=20) for m in ms
    ]
    assert_allclose(bands.draws()["landings"], [x.landings for x in alone])
    assert bands.draws()["payback_year", 20].tolist() == [x.payback_year for x in alone]
    assert len(fr.plot.bands(bands, Figure())) == 1
    with pytest.raises(fr.FishrefError, match=r"draws\.project"):
        fr.project(draws, scenario)


def test_new_gear_gets_the_old_ones_highest_f_in_a_batch_too(base):
    model = fr.vary(base, {"fleets.0.selectivity": [0.2, 1, 2, 2, 2], "fbar_ages": (2, 4)})
    scenario = {"fleets.0.selectivity": fr.KnifeEdge(by="age", at=3)}
    batch = fr.project(fr.vary(model, {"stock.natural_mortality": [0.2, 0.3]}), scenario, years=80)
    assert batch.landings[-1, 0] == pytest.approx(fr.compare(model, {"new": scenario}).ypr[1])


def test_a_curve_that_moves_with_the_biology_is_warned_of(base):
    model = fr.vary(base, {"stock.recruitment": fr.Steepness(curve="ricker", h=0.8, r0=10)})
    with pytest.warns(fr.FishrefWarning, match="so the curve moves too"):
        fr.project(model, {"stock.natural_mortality": 0.25})


def test_a_weight_limit_in_the_wrong_unit_is_warned_of(base):
    in_grams = fr.vary(base, {"stock.weight": 1000 * np.array(WEIGHT)})
    with pytest.warns(fr.FishrefWarning, match="tiny beside the largest fish, at 1500"):
        fr.project(in_grams, {"weight_at_first_capture": 0.3})
