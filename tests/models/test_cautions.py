"""Models that contradict themselves, and growth within the plus group."""

import pickle
import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from pytest import approx

import fishref as fr
from tests.strategies import as_copies

M = "stock.natural_mortality"
STOCK = fr.Stock(
    growth=fr.VonBertalanffy(linf=100, k=0.1, t0=0),
    weight=fr.Power(by="length", a=1e-5, b=3),
    natural_mortality=0.1,
    maturity=fr.KnifeEdge(by="age", at=5),
    recruitment=fr.ConstantRecruitment(r=1),
)
STOPPED = fr.AgeModel(
    ages=fr.Ages(first=1, last=10, plus_group=True),
    stock=STOCK,
    fleets=[fr.Fleet(f=0.1, selectivity=fr.KnifeEdge(by="age", at=3))],
)
GROWING = fr.vary(STOPPED, {"ages.grows": True})
ANALYSES = {
    "per_recruit": lambda x: x.per_recruit().spr,
    "reference_points": lambda x: fr.reference_points(model=x).generation_time,
    "replacement": lambda x: fr.replacement_points(x, {"ssb": [1, 2], "recruits": [1, 1]}),
    "equilibrium": fr.equilibrium,
    "status": lambda x: fr.status(x, "spr40"),
    "compare": lambda x: fr.compare(x, {"a": {"first_capture": 5}, "b": {M: 0.11}}),
    "path": lambda x: fr.path(x, "first_capture"),
    "isopleth": fr.isopleth,
    "frontier": lambda x: fr.frontier(x).current,
    "sensitivity": lambda x: fr.sensitivity(x, lambda y: fr.reference_points(y)["spr40"].f),
    "ensemble": lambda x: fr.ensemble(x, table={M: [0.1, 0.12]}, block=1).status("spr40"),
}


def caught(call, *args):
    with warnings.catch_warnings(record=True) as found:
        warnings.simplefilter("always")
        call(*args)
    return [str(x.message) for x in found]


@pytest.mark.parametrize("name", ANALYSES)
def test_each_analysis_warns_once_of_stopped_growth(name):
    (sentence,) = caught(ANALYSES[name], STOPPED)
    assert re.search(r"plus group stops growth.*age 10.*ages\.grows", sentence)
    assert caught(ANALYSES[name], GROWING) == []


@pytest.mark.slow
def test_batches_mixed_models_and_the_report_warn_too(tmp_path):
    for model in (fr.vary(STOPPED, {"stock.growth.k": [2, 0.1]}), as_copies(STOPPED)):
        assert len(caught(fr.reference_points, model)) == 1
    assert caught(fr.report, STOPPED, tmp_path / "a.html") == STOPPED.cautions()
    assert "Warning: The plus group stops growth" in (tmp_path / "a.html").read_text("utf-8")


@pytest.mark.parametrize(
    "changes",
    [
        {"ages.last": 60},
        {"stock.growth.k": 0.8},
        {M: 1.5},
        {"ages.plus_group": False},
        {"ages.oldest": 10},
        {"stock.weight": list(range(1, 11))},
    ],
)
def test_a_plus_group_that_hardly_matters_is_not_warned_of(changes):
    assert fr.vary(STOPPED, changes).cautions() == []


@pytest.mark.parametrize("name", ["five-ages", "pacific-cod", "beardless-barb", "chub-mackerel"])
def test_the_examples_are_clean(name):
    assert fr.example(name).cautions() == []


@pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")
@pytest.mark.parametrize("k", [0.08, 0.15, 0.3])
@pytest.mark.parametrize(("m", "caught"), [(0.1, 3), (0.4, 3), (0.4, 6)])
def test_growth_that_moves_f40_by_a_twentieth_is_always_warned_of(k, m, caught):
    model = fr.vary(STOPPED, {"stock.growth.k": k, M: m, "fleets.0.selectivity.at": caught})
    right = fr.reference_points(fr.vary(model, {"ages.last": 200}))["spr40"].f
    for last in (8, 10, 13, 16, 20):
        short = fr.vary(model, {"ages.last": last})
        # Fish that spawn twice before they are caught may have no F40% in either model.
        found = fr.reference_points(short)["spr40"].f
        assert short.cautions() or found == approx(right, rel=0.05, nan_ok=True)


def test_growth_within_the_plus_group():
    assert fr.reference_points(GROWING)["spr40"].f == approx(0.061468, abs=5e-7)
    with pytest.warns(fr.FishrefWarning):
        assert fr.reference_points(STOPPED)["spr40"].f == approx(0.085887, abs=5e-7)
    assert fr.from_dict(fr.to_dict(GROWING)) == GROWING
    with pytest.raises(fr.SpecError, match="grows: is for a plus group"):
        fr.Ages(first=1, last=3, plus_group=False, grows=True)


@pytest.mark.parametrize("oldest", [None, 10, 11, 30, 600])
def test_a_growing_plus_group_is_its_ages_written_out(oldest):
    last, gear = oldest or 600, [0, 0.2, 0.5] + [1] * 6 + [0.7]
    shared = {"fbar_ages": [3, 10], "catch_time": 0.5}
    short = fr.vary(GROWING, shared | {"ages.oldest": oldest, "fleets.0.selectivity": gear})
    ages = fr.Ages(first=1, last=last, plus_group=False)
    long = fr.vary(short, {"ages": ages, "fleets.0.selectivity": gear + [0.7] * (last - 10)})
    one, other = (fr.vary(x, {M: [0.1, 0.3]}).per_recruit([[0], [0.2]]) for x in (short, long))
    assert_allclose(one.to_frame(), other.to_frame(), rtol=1e-9)
    one, other = (x.per_recruit().by_class().drop(columns=["f", "rpr"]) for x in (short, long))
    assert_allclose(one, other.groupby(np.minimum(other.index, 10)).sum(), rtol=1e-9)
    assert fr.frontier(short).at(0.4) == approx(fr.frontier(long).at(0.4))
    assert_allclose(short.schedules()[:30], long.schedules()[:30])
    with pytest.raises(fr.SpecError, match="has 9 values for 10 ages"):
        fr.vary(short, {"fleets.0.selectivity": gear[1:]})


@pytest.mark.parametrize("package", ["flbrp", "fishmethods"])
def test_an_r_script_has_the_ages_of_a_growing_plus_group(package):
    script = fr.io.to_r(fr.vary(GROWING, {"ages.oldest": 30}), package)
    weights = re.search(r"ssbwgt <- c\((.*)\)", script)[1].split(",")
    assert_allclose(np.array(weights, float), 10 * (1 - np.exp(-0.1 * np.arange(1, 31))) ** 3)


def in_cm(kind):
    stock = fr.vary(STOCK, {"growth.k": 0.4, "natural_mortality": 0.3, "maturity": 1})
    parts = {"stock": stock, "fleets": [fr.Fleet(f=0.2, selectivity=1)]}
    if kind == "size":
        classes = fr.SizeClasses(by="length", start=10, width=10, count=50)
        return fr.SizeModel(classes=classes, transition=fr.NormalTransition(cv=0.1), **parts)
    if kind == "monthly":
        return fr.MonthlyModel(recruit_age=0.5, months=240, spawning_months=[4], **parts)
    if kind == "continuous":
        return fr.BevertonHoltModel(recruit_age=0.5, **parts)
    return fr.AgeModel(ages=fr.Ages(first=1, last=20, plus_group=True), **parts)


def placed(x):
    """Changes that put one curve at a length."""
    edge, ogive = fr.KnifeEdge(by="length", at=x), fr.Logistic(by="length", x50=x, x95=1.3 * x)
    gears = [
        edge,
        ogive,
        fr.KnifeEdge(by="weight", at=1e-5 * x**3),
        fr.NormalDome(by="length", peak=x, sd=x / 5),
        fr.HarvestSlot(by="length", lower=x, upper=9 * x),
        fr.ProtectedSlot(by="length", lower=x, upper=2 * x),
        fr.Table(by="length", at=[0, x], values=[0.1, 1]),
    ]
    return [
        {"stock.maturity": ogive},
        {"fleets.0.first_capture": edge},
        {"fleets.0.retention": edge, "fleets.0.discard_mortality": 0.1},
        *({"fleets.0.selectivity": gear} for gear in gears),
    ]


@pytest.mark.parametrize("kind", ["age", "size", "monthly", "continuous"])
def test_a_curve_in_mm_is_never_reached(kind):
    model = in_cm(kind)
    for changes in placed(400):
        (sentence,) = caught(fr.reference_points, fr.vary(model, changes))
        assert re.match(f"The fish never reach {next(iter(changes))}.*model's unit", sentence)
    assert not any(fr.vary(model, changes).cautions() for changes in placed(40))
    assert not fr.vary(
        model, {"fleets.0.selectivity": fr.KnifeEdge(by="length", at=0.4)}
    ).cautions()


def test_other_curves_out_of_reach(base):
    def cautions(model, gear):
        return " ".join(fr.vary(model, {"fleets.0.selectivity": gear}).cautions())

    assert "beyond the oldest fish, at about 5" in cautions(base, fr.KnifeEdge(by="age", at=6))
    assert not cautions(base, fr.KnifeEdge(by="age", at=5))
    assert "is 0 at every age" in cautions(base, fr.HarvestSlot(by="age", lower=2.2, upper=2.8))
    assert "oldest" in cautions(in_cm("continuous"), fr.KnifeEdge(by="age", at=120))
    with pytest.warns(fr.FishrefWarning, match='Scenario "a": The fish never reach'):
        fr.compare(base, {"a": {"fleets.0.selectivity": fr.KnifeEdge(by="age", at=36)}})


def test_a_size_limit_may_be_beyond_one_sex():
    both = as_copies(
        fr.vary(in_cm("age"), {"fleets.0.selectivity": fr.KnifeEdge(by="length", at=70)})
    )
    assert not fr.vary(both, {"components.1.model.stock.growth.linf": 60}).cautions()
    slip = "components.1.model.fleets.0.selectivity"
    assert slip in fr.vary(both, {f"{slip}.at": 700}).cautions()[0]


def test_pickles_of_release_1_still_answer(base):
    """They are of five-ages: the model, its points, draws of M at 0.2 and 0.3, and their status."""
    path = Path(__file__).parents[1] / "released/version-1/five-ages.pickle"
    model, points, draws, cloud = pickle.loads(path.read_bytes())
    assert model == base
    assert fr.vary(model, {"ages.last": 5}).per_recruit().ypr == approx(0.430233, abs=1e-6)
    assert points.to_frame().f["spr40"] == approx(0.250572, abs=1e-6)
    assert draws.risk("spr40").chance(0.3) == 0.5
    fr.plot.kobe(fr.status(model, "spr40"), Figure(), cloud=cloud)


def test_growth_stops_beside_a_curve_that_fails_at_great_ages():
    price = fr.Linear(by="length", intercept=8, slope=-0.1)
    with pytest.warns(fr.FishrefWarning, match="stops growth early"):
        fr.vary(STOPPED, {"fleets.0.price": price}).per_recruit()


@pytest.mark.parametrize("path", [M, "stock.weight", "fleets.0.price"])
def test_a_table_in_another_unit_is_never_reached(path):
    table = fr.Table(by="length", at=[0, 300, 600], values=[0.3, 0.2, 0.1])
    with pytest.warns(fr.FishrefWarning, match=f"never reach {path}"):
        fr.vary(GROWING, {path: table}).per_recruit()


def test_a_caution_has_a_code_and_stays_with_what_was_warned_of():
    (caution,) = STOPPED.cautions()
    assert (caution.code, caution.kind) == ("stopped_growth", "warning")
    with pytest.warns(fr.FishrefWarning):
        assert caution in STOPPED.per_recruit(0.2).notes
    with pytest.warns(fr.FishrefWarning):
        assert caution in fr.io.to_r(STOPPED)
