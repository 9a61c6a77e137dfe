"""No answer depends on how the fishery is written down."""

import attrs
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fishref as fr
from tests.strategies import (
    MODELS,
    age_models,
    as_copies,
    in_each_stock,
    ogives,
    real,
    split_in_two,
)

# Random fisheries lack some points, in some draws, and contradict themselves.
pytestmark = pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")
few = settings(max_examples=max(settings().max_examples // 8, 2))
PAIRS = {"ssb": [100, 200, 300, 400], "recruits": [900, 700, 2500, 1100]}


def stocks(model, path=""):
    if not isinstance(model, fr.MixedModel):
        return {path: model}
    parts = (
        stocks(x.model, f"{path}components.{n}.model.") for n, x in enumerate(model.components)
    )
    return {key: stock for part in parts for key, stock in part.items()}


@st.composite
def fisheries(draw, models):
    """With discards, costs and recruitment. The first fleet's selectivity is an ogive."""
    gear = {"selectivity": draw(ogives()), "retention": draw(ogives())}
    changes = {f"fleets.0.{name}": x for name, x in gear.items()}
    changes["fleets.0.discard_mortality"] = draw(real(0.2, 0.8))

    def fished(stock):
        return changes | {f"fleets.{n}.variable_cost": 20 + n for n in range(len(stock.fleets))}

    model = in_each_stock(draw(models), fished)
    curve = fr.Steepness(curve="beverton_holt", h=draw(real(0.5, 0.9)), r0=1000)
    mixed = isinstance(model, fr.MixedModel)
    return fr.vary(model, {"recruitment" if mixed else "stock.recruitment": curve})


def first_fleet(model, name):
    """The paths to a field of the first fleet, in each of its parts and in each group."""
    return [
        f"{path}fleets.{n}.{name}"
        for path, stock in stocks(model).items()
        for n, fleet in enumerate(stock.fleets)
        if fleet.variable_cost == fleet_of(model).variable_cost
    ]


def fleet_of(model):
    fleets = next(iter(stocks(model).values())).fleets
    return min(fleets, key=lambda fleet: fleet.variable_cost)


def answers(model):
    """Every analysis, with each F as a multiple of the current one, which no quoting changes."""
    now, found = model.f, {}
    mortality = first_fleet(model, "discard_mortality")
    points = fr.reference_points(model)
    for name, point in (dict(points) | dict(fr.replacement_points(model, PAIRS))).items():
        # The search ends at one F in every quoting, and so at different efforts.
        near = point.peak_f < 3
        values = [point.f / now, point.ypr, point.spr, point.landings, point.profit]
        found[name] = np.where(near, values, np.nan)
    found["generation"] = points.generation_time
    found["equilibrium"] = fr.equilibrium(model, [now / 2, now]).to_frame().drop(columns="f")
    status = fr.status(model, "spr90", biomass="exploitable")
    found["status"] = [status.f_ratio, status.biomass_ratio, status.recruitment_overfishing]
    result = model.per_recruit()
    found["by_fleet"] = result.by_fleet().drop(columns="f").sum()
    found["by_class"] = result.by_class().drop(columns="f")
    batch = fr.vary(model, {f"{path}stock.growth.linf": [95, 105] for path in stocks(model)})
    found["batch"] = batch.per_recruit(0).ssbpr

    scenarios = {
        "gentle": dict.fromkeys(mortality, 0.1) | {"effort": 0.8},
        "keep all": dict.fromkeys(first_fleet(model, "retention"), 1.0),
        "closed": dict.fromkeys(first_fleet(model, "f"), 0),
        "later": {"first_capture": fr.path(model, "first_capture").setting[:5].max()},
    }
    found["compare"] = fr.compare(model, scenarios).to_frame().drop(columns="f")
    for rule in ("effort", "first_capture", "length_at_first_capture"):
        found[rule] = fr.path(model, rule).to_frame().drop(columns="f")
    grid = fr.isopleth(model, "spr", y="length_at_first_capture", x_values=[now / 2, now])
    found |= {"isopleth": grid.values, "y": grid.y, "now": grid.current[1]}

    table = {path: [0.1, 0.5, 0.9] for path in mortality}
    draws = fr.ensemble(model, table=table)
    spread = draws.reference_points(spr=0.9, values=["ypr", "spr", "profit"]).draws()
    found["draws"] = spread[["current", "spr90"]]
    found["draws of status"] = draws.status("spr90").draws()
    found["risk"] = [draws.risk(name).chance() for name in ("spr40", "crash")]
    elasticities = fr.sensitivity(model, "current", "spr", paths=mortality).elasticities
    found["elasticity"] = sum(elasticities.values())
    return found


def assert_same_answers(one, other):
    expected, found = answers(one), answers(other)
    assert found.keys() == expected.keys()
    for name, values in expected.items():
        assert_allclose(found[name], values, rtol=2e-6, atol=1e-9, err_msg=name)


def assert_same_frontier(one, other):
    expected, found = (fr.frontier(x, max_f=2).at([0.2, 0.5, 0.8]) for x in (one, other))
    assert_allclose(found, expected, rtol=1e-5)


def over_ages(model, low, high):
    """The same fishery under `fbar_ages`, by the definition of a mean F."""
    stock = next(iter(stocks(model).values()))
    lengths = stock.stock.growth.length_at(np.arange(low, high + 1) + stock.catch_time)
    sizes = {"length": lengths, "weight": stock.stock.weight(lengths)}

    def read(x):
        return x(sizes[x.by]) if callable(x) else np.full(len(lengths), x)

    mean = 0
    for fleet in stock.fleets:
        kept = 1 if fleet.retention is None else read(fleet.retention)
        dead = kept + (1 - kept) * (fleet.discard_mortality or 0)
        mean += fleet.f * np.mean(read(fleet.selectivity) * dead) / stock.f
    assume(mean > 0.2)

    def quote(stock):
        fleets = [
            attrs.evolve(x, f=x.f * mean, variable_cost=x.variable_cost / mean)
            for x in stock.fleets
        ]
        return {"fleets": fleets, "fbar_ages": [low, high]}

    return in_each_stock(model, quote)


@pytest.mark.slow
@pytest.mark.parametrize("kind", MODELS)
@few
@given(data=st.data())
def test_a_split_fleet_or_copies_of_a_model_change_nothing(kind, data):
    model = data.draw(fisheries(MODELS[kind]))
    assert_same_answers(model, as_copies(split_in_two(model)))


@pytest.mark.slow
@pytest.mark.parametrize("kind", MODELS)
@few
@given(data=st.data())
def test_nor_do_they_change_the_frontier(kind, data):
    # Spawning at the start of the year keeps the edge a polygon, which is quick to trace.
    model = in_each_stock(
        data.draw(MODELS[kind]),
        lambda x: {"spawning.f_before": 0} if hasattr(x, "spawning") else {},
    )
    assert_same_frontier(model, as_copies(split_in_two(model)))


@pytest.mark.slow
@pytest.mark.parametrize(
    "rewrite", [lambda x: x, split_in_two, as_copies], ids=["as is", "split", "copies"]
)
@few
@given(model=fisheries(age_models), grows=st.booleans(), low=st.integers(2, 5))
def test_a_mean_f_changes_nothing(rewrite, model, grows, low):
    model = fr.vary(model, {"ages.grows": grows and model.ages.plus_group, "spawning.f_before": 0})
    quoted = rewrite(over_ages(model, low, 6))
    assert_same_answers(model, quoted)
    assert_same_frontier(model, quoted)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["age", "size"])
@few
@given(data=st.data())
def test_the_order_of_the_fleets_changes_nothing(kind, data):
    model = data.draw(fisheries(MODELS[kind]))
    other = fr.Fleet(
        f=0.1, selectivity=fr.KnifeEdge(by="weight", at=0.3), price=1, variable_cost=50
    )
    fleets = [*model.fleets, other]
    assert_same_answers(*(fr.vary(model, {"fleets": x}) for x in (fleets, fleets[::-1])))
