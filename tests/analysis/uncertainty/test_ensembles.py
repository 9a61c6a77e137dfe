"""Draws, intervals, risk and elasticities. All samples here are simulated."""

import io
import json
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats

import fishref as fr
from tests.strategies import MODELS

M = "stock.natural_mortality"
LOG_M = fr.Lognormal(path=M, sd=0.2)


def uncertain(model, *parameters, **more):
    return fr.vary(model, {"uncertainty": fr.Uncertainty(parameters=parameters, **more)})


@pytest.fixture
def flat():
    """Fish of one weight, all mature and selected: ssbpr is 1 / (1 - exp(-M - F))."""
    return fr.AgeModel(
        ages=fr.Ages(first=1, last=2, plus_group=True),
        stock=fr.Stock(weight=1, maturity=1, natural_mortality=0.2),
        fleets=[fr.Fleet(f=0.3, selectivity=1)],
    )


def f40(m):
    return -np.log(1 - (1 - np.exp(-m)) / 0.4) - m


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (fr.Normal(path=M, cv=0.1), stats.norm(0.2, 0.02)),
        (
            fr.Normal(path=M, mean=0.3, sd=0.1, lower=0.2, upper=0.5),
            stats.truncnorm(-1, 2, 0.3, 0.1),
        ),
        (fr.Lognormal(path=M, cv=0.5), stats.lognorm(np.log(1.25) ** 0.5, scale=0.2)),
        (fr.Uniform(path=M, lower=0.5, upper=2, scale=True), stats.uniform(0.1, 0.3)),
        (fr.Triangular(path=M, lower=0.1, upper=0.5), stats.triang(0.25, 0.1, 0.4)),
        (fr.Beta(path=M, sd=(16 / 1100) ** 0.5), stats.beta(2, 8)),
    ],
)
def test_distributions(base, ours, theirs):
    model = uncertain(base, ours)
    assert fr.from_dict(fr.to_dict(model)) == model
    draws = fr.ensemble(model, 1024, sampling="sobol").to_frame()[M]
    # Sobol puts one draw in each 1024th of the distribution.
    assert stats.kstest(draws, theirs.cdf).statistic < 1.001 / 1024
    assert stats.kstest(fr.ensemble(model, 5000).to_frame()[M], theirs.cdf).pvalue > 0.001


def test_correlation_and_seed(cod):
    paths = ["stock.growth.linf", "stock.growth.k"]
    pair = fr.Correlation(paths=paths, value=-0.8)
    model = uncertain(cod, *(fr.Lognormal(path=x, sd=0.1) for x in paths), correlations=[pair])
    one, same, other = (fr.ensemble(model, 20_000, seed=x).to_frame() for x in (1, 1, 2))
    assert np.log(one).corr().iloc[0, 1] == approx(-0.8, abs=0.01)
    assert np.log(one).std().tolist() == approx([0.1, 0.1], rel=0.02)
    assert one.equals(same)
    assert not one.equals(other)


def test_intervals_and_risk_against_a_closed_form(flat):
    draws = fr.ensemble(
        uncertain(flat, fr.Uniform(path=M, lower=0.1, upper=0.3)), 4096, sampling="sobol"
    )
    row = draws.reference_points(spr=0.4).to_frame().loc["spr40", "f"]
    assert row.iloc[:4].tolist() == approx(f40(np.array([0.2, 0.2, 0.105, 0.295])), rel=1e-3)
    band = draws.curves([0.3], "ssbpr", level=0.5).to_frame().iloc[0]
    assert [band.lower, band.upper] == approx(1 / (1 - np.exp([-0.55, -0.45])), rel=1e-3)
    risk = draws.risk("spr40")
    assert risk.chance(f40(0.15)) == approx(0.25, abs=1e-3)
    assert risk.chance() == np.mean(f40(draws.to_frame()[M]) < 0.3)
    safe = risk.largest_f(0.1)
    assert safe == approx(f40(0.12), rel=1e-3)
    assert risk.chance(safe) <= 0.1 < risk.chance(safe * (1 + 1e-12))
    cloud = draws.status("spr40").draws()["spr40"]
    assert_allclose(cloud.f_ratio, 0.3 / f40(draws.to_frame()[M]))


@pytest.mark.slow
@pytest.mark.parametrize("kind", MODELS)
@settings(max_examples=2)
@given(data=st.data())
@pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")
def test_every_model_gives_each_draws_own_answer(kind, data):
    model = data.draw(MODELS[kind])
    path = "components.0.model." * (kind == "mixed") + "stock.growth.k"
    draws = fr.ensemble(uncertain(model, fr.Lognormal(path=path, sd=0.1)), 3, block=2)
    points, edge = draws.reference_points().draws(), draws.frontier(0.4).draws()
    for n, k in enumerate(draws.to_frame()[path]):
        alone = fr.vary(model, {path: k})
        assert_allclose(points["spr40", "ypr"][n], fr.reference_points(alone)["spr40"].ypr, 1e-7)
        assert edge.iloc[n, 0] == approx(fr.frontier(alone).at(0.4))


def test_a_list_is_scaled_as_a_whole(base):
    draws = fr.ensemble(uncertain(base, fr.Lognormal(path="stock.weight", sd=1, scale=True)), 5)
    factor = draws.to_frame()["stock.weight.0"] / base.stock.weight[0]
    assert_allclose(draws.curves(0.3, "ypr").draws().iloc[:, 0], factor * base.per_recruit().ypr)
    most = fr.frontier(base).at(0.4)
    assert_allclose(draws.frontier(0.4).draws().iloc[:, 0], factor * most, rtol=1e-5)


@pytest.mark.parametrize("block", [1, 3, 10])
def test_invalid_and_missing_draws_are_counted(flat, block):
    # SPR cannot fall below 1 - exp(-M), which is above 0.4 at M = 1.
    draws = fr.ensemble(flat, table={M: [0.1, -0.1, 1, 0.2, 0]}, block=block)
    with pytest.warns(fr.FishrefWarning):
        intervals = draws.reference_points(spr=0.4)
    said = {x.code: x for x in intervals.notes}
    assert "2 of 5 draws make no valid" in said["invalid_draws"]
    assert "F40% does not exist in 1 of 3 draws" in said["missing_in_draws"]
    row = intervals.to_frame().loc["spr40", "f"]
    assert (row.missing, row.invalid) == (1, 2)
    assert row["median"] == approx((f40(0.1) + f40(0.2)) / 2)
    with pytest.warns(fr.FishrefWarning, match="counted as not exceeded|2 of 5 draws"):
        risk = draws.risk("spr40")
    assert (risk.chance(5), risk.notes[-1].code) == (2 / 3, "beyond_search_in_draws")
    # At M = 1 even the unfished stock is below this level.
    with pytest.warns(fr.FishrefWarning, match="counted as exceeded|2 of 5 draws"):
        risk = draws.risk("ssbpr2")
    assert (risk.chance(0), risk.notes[-1].code) == (1 / 3, "missing_in_draws")
    with pytest.warns(fr.FishrefWarning, match="No F keeps"):
        assert np.isnan(risk.largest_f(0.1))


@pytest.mark.slow
@pytest.mark.parametrize("bootstrap", [False, True])
def test_a_fit_gives_its_schedule_and_its_errors(base, bootstrap):
    random = np.random.default_rng(0)
    age = random.uniform(1, 5, 600)
    fit = fr.fit.maturity(
        {"age": age, "mature": age + random.logistic(0, 0.4, 600) > 3}, "mature ~ age"
    )
    draws = fr.ensemble(base, 300, fits={"stock.maturity": fit}, bootstrap=bootstrap)
    assert draws.model.stock.maturity == fit.schedule
    x50 = draws.to_frame()["stock.maturity.x50"]
    assert x50.std() == approx(fit.x_at(0.5).standard_error.item(), rel=0.15)


def test_a_fault_that_names_no_draw_is_traced(cod):
    draws = fr.ensemble(cod, table={"stock.weight.b": [3, -1, 3.1]})
    with pytest.warns(fr.FishrefWarning, match="1 of 3 draws"):
        assert draws.curves(0.3).draws().iloc[:, 0].isna().tolist() == [False, True, False]


def test_groups_share_an_uncertain_f(base):
    paths = [f"components.{n}.model.fleets.0.f" for n in (0, 1)]
    mixed = fr.MixedModel(components=[fr.Component(share=0.5, spawns=True, model=base)] * 2)
    tied = [fr.Correlation(paths=paths, value=1)]
    model = uncertain(mixed, *(fr.Lognormal(path=x, cv=0.2) for x in paths), correlations=tied)
    assert fr.ensemble(model, 50).risk("spr40").invalid == 0


class Dies:
    def __call__(self, model):
        return os._exit(1) if model.shape else 0.0


@pytest.mark.slow
def test_a_process_pool(base):
    model = uncertain(base, LOG_M)
    expected = fr.ensemble(model, 50).reference_points(spr=0.4, values="ypr").draws()
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        draws = fr.ensemble(model, 50, block=7, executor=pool)
        assert_allclose(draws.reference_points(spr=0.4, values="ypr").draws(), expected, rtol=1e-10)
        with pytest.raises(fr.FishrefError, match=r"A worker failed.*BrokenProcessPool"):
            draws.apply(Dies())


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_a_dask_cluster(base):
    from distributed import Client, LocalCluster

    model = uncertain(base, LOG_M)
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        found = fr.ensemble(model, 50, block=7, executor=client.get_executor()).reference_points()
    assert_allclose(found.draws(), fr.ensemble(model, 50).reference_points().draws(), rtol=1e-10)


@pytest.mark.parametrize(
    ("parameter", "message"),
    [
        ({"path": "stock.natural_mortalty"}, 'Did you mean "natural_mortality"'),
        ({"path": "stock.weight"}, "scale = true"),
        ({"path": "ages.last"}, "not a number"),
        ({"cv": 0.1}, "either sd or cv"),
        ({"lower": 5}, "leave out nearly all"),
        ({"lower": 0.3, "upper": 0.1}, "not above lower"),
        ({"type": "beta", "sd": 0.5}, "must be below 0.4"),
    ],
)
def test_bad_distributions(base, parameter, message):
    parameters = [{"type": "normal", "path": M, "sd": 0.1} | parameter]
    with pytest.raises(fr.SpecError, match=message):
        fr.from_dict(fr.to_dict(base) | {"uncertainty": {"parameters": parameters}})


def test_other_bad_input(base):
    pairs = [fr.Correlation(paths=list(x), value=-0.9) for x in ("ab", "bc", "ac")]
    with pytest.raises(fr.SpecError, match="cannot all hold"):
        fr.Uncertainty(parameters=[fr.Normal(path=x, sd=1) for x in "abc"], correlations=pairs)
    cases = {
        "Nothing is uncertain": (base, {}),
        "both set one": (uncertain(base, LOG_M), {"table": {M: [1, 2]}}),
        "do not make a table": (base, {"table": {M: [1, 2], "fleets.0.f": [1, 2, 3]}}),
        "is a list": (base, {"table": {"stock.weight": [1, 2, 3, 4, 5]}}),
        "has 2 rows": (base, {"table": {M: [1, 2]}, "draws": 3}),
        "No draw makes": (base, {"table": {M: [-1, -2]}}),
    }
    for message, (model, options) in cases.items():
        with pytest.raises(fr.FishrefError, match=message):
            fr.ensemble(model, **options).curves(0.1)


@pytest.mark.slow
def test_the_command(base, command):
    model = uncertain(base, fr.Lognormal(path=M, sd=0.05))
    fr.save(model, "a.toml")
    row = fr.ensemble(model, 200, seed=3).reference_points().to_frame().loc["spr40", "f"]
    run = ["run", "a.toml", "--draws=200", "--seed=3"]
    assert json.loads(command(*run, "--json"))["intervals"]["points"]["spr40"]["f"] == row.to_dict()
    table = pd.read_csv(io.StringIO(command(*run, "--csv")), index_col="point")
    assert table.f_upper["spr40"] == approx(row.upper)
    assert "95% intervals of the reference points, from 200 draws" in command(*run)
    assert "intervals" not in command("run", "a.toml", "--draws=0")


def test_elasticities_against_closed_forms(flat):
    spawning = fr.sensitivity(flat, "current", "ssbpr")
    expected = {
        "stock.weight": 1,
        "stock.maturity": 1,
        M: -0.2 / np.expm1(0.5),
        "fleets.0.f": -0.3 / np.expm1(0.5),
        "fleets.0.selectivity": -0.3 / np.expm1(0.5),
    }
    assert {x: y for x, y in spawning.elasticities.items() if y} == approx(expected, abs=1e-8)
    assert "one side" in spawning.to_frame().note["stock.maturity"]
    slope = np.exp(-0.2) / (np.exp(-0.2) - 0.6) - 1
    found = fr.sensitivity(flat, "spr40").elasticities
    assert [found[M], found["fleets.0.selectivity"]] == approx([slope * 0.2 / f40(0.2), -1])


def test_yield_scales_with_linf_to_the_weight_exponent():
    growth, weight = fr.VonBertalanffy(linf=50, k=0.3, t0=0), fr.Power(by="length", a=0.01, b=3.2)
    stock = fr.Stock(growth=growth, weight=weight, natural_mortality=0.3, maturity=1)
    fleet = fr.Fleet(selectivity=fr.KnifeEdge(by="age", at=2))
    model = fr.BevertonHoltModel(stock=stock, fleets=[fleet], recruit_age=0)
    found = fr.sensitivity(model, lambda batch: batch.per_recruit(0.4).ypr)
    assert found.elasticities["stock.growth.linf"] == approx(3.2)


def test_a_jump_has_no_elasticity(base):
    model = fr.vary(base, {"fleets.0.selectivity": fr.KnifeEdge(by="age", at=2)})
    found = fr.sensitivity(model, "spr40").to_frame().loc["fleets.0.selectivity.at"]
    assert np.isnan(found.elasticity)
    assert "jumps" in found.note


def test_figures(base):
    from matplotlib.figure import Figure

    draws = fr.ensemble(uncertain(base, LOG_M), 40)
    ypr, _ = fr.plot.bands(band := draws.curves([0, 0.3]), Figure())
    assert ypr.lines[0].get_ydata().tolist() == band.to_frame()["median"]["ypr"].tolist()
    kobe = fr.plot.kobe(fr.status(base, "spr40"), Figure(), cloud=(cloud := draws.status("spr40")))
    assert kobe.lines[0].get_ydata().tolist() == cloud.draws()["spr40", "f_ratio"].tolist()
    tornado = fr.plot.tornado(found := fr.sensitivity(base, "spr40"), Figure())
    assert tornado.patches[0].get_width() == next(iter(found.elasticities.values()))
