import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import linprog

import fishref as fr
from tests.loops import LOOPS, fish_at, output, read
from tests.strategies import MODELS, STEPPED, contradictions_allowed, monthly_models, optional, real

caps = optional(real(0.1, 3))
values = st.sampled_from(["ypr", "rpr"])
seeds = st.integers(0, 999)


def lone(model):
    """One fleet that keeps all it meets, so that its selectivity is the rate of fishing deaths."""
    changes = {
        "fleets": [model.fleets[0]],
        "fleets.0.retention": None,
        "fleets.0.discard_mortality": None,
    }
    ending = {fr.AgeModel: {"ages.oldest": None}, fr.SizeModel: {"years": None}}
    return fr.vary(model, changes | ending.get(type(model), {"fleets.0.season": None}))


def fished_at(model, rates):
    """The model's own answer when each step has this F: a row of `rates` for each schedule."""
    rates = np.minimum(rates, 1e13)
    top = rates.max(initial=1)
    model = fr.vary(model, {"fleets.0.selectivity": fr.Linear(by="length", intercept=1, slope=0)})
    return fr.vary(model, {"fleets.0.selectivity": rates / top}).per_recruit(top)


def distance_outside(region, spr, value):
    """How far the furthest point lies beyond any side of a clockwise polygon, on unit axes."""
    scale = np.array([1, region[:, 1].max()])
    corners, points = region / scale, np.column_stack([spr, value]) / scale
    sides = np.roll(corners, -1, axis=0) - corners
    long = np.hypot(*sides.T) > 1e-7
    normals = sides[long, ::-1] * [-1, 1] / np.hypot(*sides[long].T)[:, None]
    return ((points[:, None] - corners[long]) * normals).sum(axis=2).max()


@pytest.mark.slow
@pytest.mark.parametrize("kind", STEPPED)
@contradictions_allowed
@given(data=st.data(), cap=caps, value=values, seed=seeds)
def test_no_schedule_falls_outside_the_region(kind, data, cap, value, seed):
    model, random = lone(data.draw(STEPPED[kind])), np.random.default_rng(seed)
    shape = (200, len(model.schedules()))
    rates = random.lognormal(0, 2, shape) * (random.random(shape) < random.random((200, 1)) ** 2)
    result, edge = (
        fished_at(model, np.minimum(rates, cap or np.inf)),
        fr.frontier(model, value, max_f=cap),
    )
    # The stated tolerance of a curved lower edge.
    assert distance_outside(edge.region, result.spr, getattr(result, value)) < 1e-5


@pytest.mark.slow
@pytest.mark.parametrize("kind", MODELS)
@contradictions_allowed
@given(data=st.data(), value=values)
def test_the_edge_is_concave_and_above_the_fleets_and_any_cap(kind, data, value):
    model = data.draw(MODELS[kind])
    try:
        edge = fr.frontier(model, value)
    except fr.FishrefError:
        assert getattr(model.per_recruit(), value) == 0
        return
    slopes = np.diff(edge.value) / np.diff(edge.spr)
    assert np.all(slopes < 0)
    assert np.all(np.diff(slopes) < 0)
    assert edge.spr[-1] == 1
    # Fine steps differ from continuous time by about this much.
    slack = 1e-4 if isinstance(model, fr.BevertonHoltModel) else 2e-6
    now = model.per_recruit([0.05, 0.4, 3])
    assert np.all(getattr(now, value) <= edge.at(now.spr * (1 - slack)) + slack * edge.value[0])
    if kind in ("age", "monthly"):
        capped = fr.frontier(model, value, max_f=data.draw(real(0.1, 3)))
        assert distance_outside(edge.region, *capped.region.T) < 1e-5


@pytest.mark.slow
@pytest.mark.parametrize("kind", STEPPED)
@contradictions_allowed
@given(data=st.data(), cap=caps, value=values, spr=real(0, 1))
def test_replaying_a_schedule_gives_its_point(kind, data, cap, value, spr):
    model = lone(data.draw(STEPPED[kind]))
    edge = fr.frontier(model, value, max_f=cap)
    harvest, steps = edge.schedule(spr), model.schedules().index
    rates = harvest.to_frame().set_index(steps.name).f.reindex(steps, fill_value=0).to_numpy()
    result = fished_at(model, rates)
    assert (result.spr, getattr(result, value)) == approx(
        (harvest.spr, harvest.value), rel=1e-8, abs=1e-11
    )
    assert rates.max() <= (cap or np.inf) * (1 + 1e-9)
    assert harvest.spr >= spr - 1e-12
    best = edge.at(max(spr, edge.spr[0]))
    assert harvest.value <= best + 1e-5 * edge.value[0]
    if not edge.note:
        assert harvest.value == approx(best, rel=1e-8)
    if kind == "monthly" and cap is None:
        assert np.count_nonzero(rates) <= 2


def test_a_schedule_keeps_its_spr_where_two_plans_tie():
    stock = fr.Stock(
        growth=fr.VonBertalanffy(linf=100, k=0.20932798395185556, t0=-0.33109327983951853),
        weight=fr.Power(by="length", a=1.0912738214643933e-05, b=2.73370110330993),
        natural_mortality=fr.Power(by="length", a=1.2647943831494484, b=-0.4737211634904714),
        maturity=fr.KnifeEdge(by="length", at=5),
    )
    model = fr.SizeModel(
        stock=stock,
        fleets=[fr.Fleet(f=0.3, selectivity=1)],
        classes=fr.SizeClasses(by="length", start=10, width=7.5, count=12),
        transition=fr.GammaTransition(cv=0.9350050150451354),
        spawning=fr.Spawning(m_before=0.6088264794383149, f_before=0.07923771313941826),
    )
    assert fr.frontier(model).schedule(0.6389167502507522).spr >= 0.6389167502507


def most_by_linear_program(model, value, spr, cap, closed):
    """Katsukawa's problem: a[i] is the share of recruits removed in month i, were M zero."""
    stock, fleet, alive, worth, spawned, shut = model.stock, model.fleets[0], 1, [], [], []
    for step in range(model.months):
        month = (model.first_month - 1 + step) % 12 + 1
        fish, spawner = (fish_at(stock, model.recruit_age + (step + x) / 12) for x in (0.5, 1))
        half = math.exp(-read(stock.natural_mortality, fish) / 24)
        price = read(fleet.price, fish) if value == "rpr" else 1
        worth.append(alive * half * read(fleet.weight, fish, fish["weight"]) * price)
        alive *= half**2
        spawned.append(alive * output(stock, spawner) * (month in model.spawning_months))
        shut.append(month in closed)
    lost = np.cumsum(spawned[::-1])[::-1] / sum(spawned)
    most = np.where(shut, 0, -math.expm1(-(cap or np.inf) / 12))
    within_cap = np.eye(model.months) + most[:, None] * np.tri(model.months, k=-1)
    solution = linprog(
        -np.array(worth) / max(worth), np.vstack([lost, within_cap]), [1 - spr, *most]
    )
    return -solution.fun * max(worth)


@pytest.mark.slow
@contradictions_allowed
@given(
    model=monthly_models,
    cap=caps,
    value=values,
    spr=real(0, 0.999),
    closed=st.lists(st.integers(1, 12), max_size=5),
)
def test_the_edge_is_the_optimum_of_a_linear_program(model, cap, value, spr, closed):
    model = lone(model)
    edge = fr.frontier(model, value, max_f=cap, closed_season=closed)
    expected = most_by_linear_program(model, value, spr, cap, closed)
    assert edge.at(max(spr, edge.lowest_spr)) == approx(expected, rel=1e-6)
    assert not set(edge.schedule(spr).to_frame().calendar_month) & set(closed)


def test_a_size_model_that_ends_equals_a_linear_program(cod):
    """Fish in each year and class are split between no fishing and fishing at the cap."""
    model, classes, years = fr.vary(cod, {"years": 7}), 16, 8
    weight, maturity = np.arange(0.25, 8, 0.5), np.array([0] * 4 + [0.4] + [1] * 11)
    later = np.kron(np.eye(years, k=-1), cod.transition_matrix().T)
    flow = np.hstack([np.eye(classes * years) - later * math.exp(-0.2 - f) for f in (0, 0.8)])
    catch = np.append(np.zeros(classes * years), np.tile(weight, years)) * 0.8 * (1 - math.exp(-1))
    spawning = np.tile(weight * maturity, 2 * years) / LOOPS["size"](model, 0)[0]["ssbpr"]
    edge = fr.frontier(model, max_f=0.8)
    for spr in (0.6, 0.7, 0.95):
        best = linprog(-catch, [-spawning], [-spr], flow, np.eye(classes * years)[0])
        assert edge.at(spr) == approx(-best.fun, rel=1e-7)
        assert edge.schedule(spr).spr == approx(spr)
        assert edge.schedule(spr).value == approx(-best.fun, rel=1e-3)


def test_fine_steps_match_the_continuous_optimum(barb):
    """With no cap the best is to take the cohort at once; under one, to start at some length."""
    for cap in (None, 1.0):
        edge = fr.frontier(barb, max_f=cap)
        result = fr.vary(barb, {"fleets.0.selectivity.at": [12, 14, 17]}).per_recruit(cap or 1e9)
        assert edge.at(result.spr) == approx(result.ypr, rel=1e-4)


def test_a_plus_group_that_ends_is_written_out(base):
    ended = fr.frontier(fr.vary(base, {"ages.oldest": 7}), max_f=0.5)
    stock = fr.Stock(
        weight=[0.1, 0.4, 0.8, 1.2] + [1.5] * 3, natural_mortality=0.2, maturity=[0, 0.5] + [1] * 5
    )
    ages = fr.Ages(first=1, last=7, plus_group=False)
    listed = fr.frontier(
        fr.AgeModel(ages=ages, stock=stock, fleets=[fr.Fleet(selectivity=1)]), max_f=0.5
    )
    assert ended.peak.to_frame().equals(listed.peak.to_frame())
    assert ended.value == approx(listed.value)


def test_the_best_fleet_takes_each_step(base):
    fleets = [
        fr.Fleet(name=name, f=0.1, selectivity=1, price=price)
        for name, price in [("nets", [9, 9, 1, 1, 1]), ("lines", 2)]
    ]
    edge = fr.frontier(fr.vary(base, {"fleets": fleets}), "rpr")
    assert edge.peak.to_frame()[["age", "fleet"]].to_numpy().tolist() == [[2, "nets"]]
    assert edge.peak.value == approx(9 * 0.4 * math.exp(-0.2))


def test_collinear_and_repeated_points_and_one_spawning(mackerel):
    stock = fr.Stock(weight=1, natural_mortality=0, maturity=1)
    flat = fr.vary(mackerel, {"stock": stock, "months": 12, "spawning_months": [12]})
    edge = fr.frontier(flat)
    assert edge.to_frame().to_numpy() == approx(np.array([[0, 1], [1, 0]]))
    assert edge.schedule(0.25).to_frame().taken.tolist() == approx([0.75])
    falling = {"stock.weight": fr.Linear(by="age", intercept=20, slope=-12), "stock.fecundity": 1}
    line = fr.frontier(fr.vary(flat, falling | {"spawning_months": list(range(1, 13))}))
    assert line.spr == approx([0, 11 / 12, 1])
    assert line.schedule(0.5).value == approx(line.at(0.5))


def test_what_the_current_fishery_forgoes(mackerel):
    edge = fr.frontier(mackerel, "rpr")
    assert edge.value_forgone == approx(16.56298 - 11.77012, abs=1e-5)
    assert edge.at(0.1147397 + edge.spr_forgone) == approx(11.77012, abs=1e-5)
    assert math.isnan(fr.frontier(mackerel, max_f=0.1).spr_forgone)
    assert math.isnan(fr.frontier(fr.vary(mackerel, {"fleets.0.f": None})).value_forgone)


def test_a_fleets_closed_months_stay_closed(mackerel):
    seasonal = fr.vary(mackerel, {"fleets.0.season": [0] + [1] * 11})
    assert fr.frontier(seasonal, "rpr").value == approx(
        fr.frontier(mackerel, "rpr", closed_season=[1]).value
    )
    assert len(fr.frontier(seasonal).steps()) == 88


def test_an_spr_below_what_the_cap_allows_is_noted(mackerel):
    edge = fr.frontier(mackerel, max_f=0.1)
    assert edge.lowest_spr == approx(
        fr.vary(mackerel, {"fleets.0.selectivity": 1}).per_recruit(0.1).spr
    )
    with pytest.warns(fr.FishrefWarning, match="never reached"):
        assert edge.at(0.1) == edge.value[0]
    assert "never reached" in edge.schedule(0.1).note


def test_bad_input(cod, mackerel):
    for call, message in [
        (lambda: fr.frontier(cod, "rpr"), "needs a price"),
        (lambda: fr.frontier(cod, "yield"), "value: 'yield' is not allowed"),
        (lambda: fr.frontier(cod).at(40), "divide by 100"),
        (lambda: fr.frontier(cod).schedule(-0.1), "between 0 and 1"),
        (lambda: fr.frontier(cod, max_f=0), "max_f"),
        (lambda: fr.frontier(cod, closed_season=[1]), "needs a monthly model"),
        (lambda: fr.frontier(mackerel, closed_season=[13]), r"closed_season\[0\]: 13"),
        (lambda: fr.frontier(mackerel, closed_season=range(1, 13)), "every step is closed"),
        (lambda: fr.frontier(fr.vary(cod, {"fleets.0.f": [1, 2]})), "not a batch"),
    ]:
        with pytest.raises(fr.FishrefError, match=message):
            call()
