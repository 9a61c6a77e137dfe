"""What real assessments need of a model, alone and together."""

import math

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from pytest import approx
from scipy.optimize import brentq, minimize_scalar

import fishref as fr
from tests.seasonal_loop import LENGTHS, invented, live

TIMING = {"spawning": 1, "time": 0.25}


def declared(groups, **more):
    def one(group):
        fleets = [
            fr.Fleet(
                **{name: x[name] for name in ("name", "f", "fixed", "season")},
                selectivity=np.ravel(x["met"]),
                retention=np.ravel(x["kept"]),
                discard_mortality=np.ravel(x["dies"]),
                weight=np.ravel(x["landed"]),
                discard_weight=np.ravel(x["lost"]),
            )
            for x in group["fleets"]
        ]
        return fr.AgeModel(
            ages=fr.Ages(first=0, last=4, plus_group=True),
            seasons=fr.Seasons(lengths=LENGTHS, spawning=2, recruits=np.eye(2)[group["entry"][1]]),
            stock=fr.Stock(
                weight=np.ravel(group["weight"]),
                natural_mortality=np.ravel(group["m"]),
                maturity=1,
                fecundity=[row[1] for row in group["eggs"]],
            ),
            fleets=fleets,
            spawning=fr.Spawning(m_before=0.25, f_before=0.25),
            **more,
        )

    parts = [fr.Component(share=x["share"], spawns=x["spawns"], model=one(x)) for x in groups]
    return fr.MixedModel(components=parts)


@pytest.fixture
def whole():
    return declared(invented())


def bycatch(model, **more):
    shrimp = fr.Fleet(name="shrimp", f=0.1, fixed=True, selectivity=[1, 1, 0.5, 0, 0], **more)
    return fr.vary(model, {"fleets": [model.fleets[0], shrimp]})


@pytest.mark.parametrize("f", [0, 0.3, 2])
@pytest.mark.parametrize("harvest", [False, True])
def test_seasons_sexes_discards_and_a_fixed_fleet_equal_a_loop(f, harvest):
    groups = invented(fixed=not harvest)
    result = declared(groups, catch_equation="harvest_rate" if harvest else "baranov").per_recruit(
        f
    )
    loop = live(groups, LENGTHS, f, harvest=harvest, **TIMING)
    for name in ("ypr", "dead_weight", "ssbpr", "bpr"):
        assert getattr(result, name) == approx(loop[name], rel=1e-10)
    unfished = live(groups, LENGTHS, 0, unfished=True, **TIMING)
    assert result.spr == approx(loop["ssbpr"] / unfished["ssbpr"], rel=1e-10)
    for table in (result.by_fleet(), result.by_class()):
        assert table.dead_weight.sum() == approx(loop["dead_weight"], rel=1e-10)
    deaths = result.by_class()[["natural_deaths", "catch_numbers", "discard_deaths"]]
    assert deaths.to_numpy().sum() == approx(1)


def test_reported_f_equals_a_loop(whole):
    loop, ages = live(invented(), LENGTHS, 0.3, **TIMING), range(1, 5)

    def total(name):
        return sum(loop[name, age] for age in ages)

    expected = {
        "exploitation": loop["dead_weight"] / total("biomass"),
        "exploitation_numbers": loop["dead_numbers"] / total("numbers"),
        "z_minus_m": np.mean([math.log(loop["spared", x] / loop["survivors", x]) for x in ages]),
        "pooled_z_minus_m": math.log(total("spared") / total("survivors")),
    }
    for measure, value in expected.items():
        model = fr.vary(whole, {"reported_f": fr.ReportedF(measure=measure, ages=[1, 4])})
        assert model.per_recruit(0.3).reported_f == approx(value, rel=1e-10)
    summed = fr.vary(whole, {"reported_f": fr.ReportedF(measure="sum")})
    assert summed.per_recruit(0.3).reported_f == approx(0.4)
    assert whole.per_recruit(0.3).reported_f == 0.3
    assert fr.compare(summed, {"half": {"effort": 0.5}}).reported_f == approx([0.3, 0.2])


def test_a_mean_f_is_weighted_by_numbers_or_biomass(base):
    numbers, f = np.array([1, math.exp(-0.23)]), np.array([0.03, 0.15])
    for measure, weights in {"numbers": numbers, "biomass": numbers * [0.1, 0.4]}.items():
        reported = fr.ReportedF(measure=f"mean_by_{measure}", ages=[1, 2])
        found = fr.vary(base, {"reported_f": reported}).per_recruit().reported_f
        assert found == approx(np.average(f, weights=weights))


def test_a_batch_equals_its_members(whole):
    model = fr.vary(whole, {"reported_f": fr.ReportedF(measure="z_minus_m", ages=[1, 3])})
    model = fr.vary(model, {"fbar_ages": [2, 3], "recruitment": fr.Shepherd(a=9, b=100, c=1.5)})

    def at(held, time):
        changes = {f"components.{n}.model.fleets.1.f": held for n in range(2)}
        return fr.vary(model, changes | {"components.0.model.spawning.m_before": time})

    helds, times = np.array([0, 0.1, 0.3]), np.array([0.1, 0.9])
    batch = fr.reference_points(at(helds, times[:, None]))
    for i, j in np.ndindex(2, 3):
        one = fr.reference_points(at(helds[j], times[i]))
        for point in ("unfished", "spr40", "msy"):
            for name in ("f", "reported_f", "dead_catch", "peak_f", "ssb"):
                found = getattr(batch[point], name)[i, j]
                assert found == approx(getattr(one[point], name), rel=1e-6)


def test_msy_of_the_dead_catch(whole):
    curve = fr.BevertonHolt(a=1000, b=200)
    model = fr.vary(whole, {"recruitment": curve, "msy_of": "dead_catch"})

    def loss(f):
        loop = live(invented(), LENGTHS, f, years=120, **TIMING)
        return -(1000 - 200 / loop["ssbpr"]) * loop["dead_weight"]

    best = minimize_scalar(loss, bounds=(0, 2), options={"xatol": 1e-9})
    msy = fr.reference_points(model)["msy"]
    assert (msy.f, msy.dead_catch) == approx((best.x, -best.fun), rel=1e-6)
    assert fr.equilibrium(model, msy.f).dead_catch == approx(-best.fun)


def test_a_mixed_model_quotes_the_mean_f_of_its_groups(whole):
    def mean(group):
        x = group["fleets"][0]
        kept, dies = np.array(x["kept"]), np.array(x["dies"])
        rates = x["met"] * (kept + (1 - kept) * dies) * x["season"] @ LENGTHS
        return group["share"] * rates[2:4].mean()

    per_effort = sum(map(mean, invented()))
    quoted = fr.vary(whole, {"fbar_ages": [2, 3]})
    loop = live(invented(), LENGTHS, 0.3 / per_effort, **TIMING)
    assert quoted.per_recruit(0.3).ypr == approx(loop["ypr"], rel=1e-10)
    # A scenario holds effort, so quoting F another way does not change it.
    same = fr.vary(quoted, {f"components.{n}.model.fleets.0.f": 0.2 * per_effort for n in (0, 1)})
    rules = {"late": {"first_capture": 2}, "all die": {"components.1.model.fleets.0.retention": 1}}
    assert_allclose(fr.compare(same, rules).ypr, fr.compare(whole, rules).ypr, rtol=1e-9)


def test_one_fleet_can_be_closed_in_every_group(whole):
    groups = invented()
    for group in groups:
        group["fleets"][1]["f"] = 0
    found = fr.compare(whole, {"no shrimp": {"effort": {"shrimp": 0}}})
    assert found.ypr[1] == approx(live(groups, LENGTHS, 0.2, **TIMING)["ypr"])
    with pytest.raises(fr.FishrefError, match='no fleet "shrimps"'):
        fr.compare(whole, {"x": {"effort": {"shrimps": 0}}})


@pytest.mark.slow
def test_a_seasonal_frontier_is_reached_by_its_schedule(whole):
    model = fr.vary(whole.components[0].model, {"seasons.recruits": [0.3, 0.7]})
    edge = fr.frontier(model, max_f=1.5)
    harvest, group = edge.schedule(0.3), invented()[0]
    years = 60
    for owner in (group, *group["fleets"]):
        for name, grid in owner.items():
            if np.ndim(grid) == 2:
                owner[name] = grid + grid[-1:] * (years - 5)
    trawl = group["fleets"][0] | {"season": [1, 1], "f": 1}
    rates = harvest.to_frame().set_index("age").f
    rates.index = rates.index.to_numpy().round(6)
    rates = rates.reindex(np.add.outer(range(years), [0, 0.4]).ravel().round(6), fill_value=0)
    kept = np.array(trawl["kept"])
    trawl["met"] = rates.to_numpy().reshape(-1, 2) / (kept + (1 - kept) * trawl["dies"])
    cohorts = [
        group | {"fleets": [trawl, group["fleets"][1]], "share": share, "entry": (0, n)}
        for n, share in enumerate([0.3, 0.7])
    ]
    loop, unfished = (live(cohorts, LENGTHS, 1, unfished=x, **TIMING) for x in (False, True))
    reached = loop["ssbpr"] / unfished["ssbpr"], loop["ypr"]
    assert (harvest.spr, harvest.value) == approx(reached, rel=1e-6)
    assert edge.spr[-1] == approx(model.per_recruit(0).spr)
    with pytest.warns(fr.FishrefWarning, match="fixed fleets alone"):
        assert math.isnan(edge.at(0.99))


def test_a_fixed_fleet_keeps_its_f(base):
    points = fr.reference_points(bycatch(base))
    assert points["spr40"].f == approx(0.168883, abs=1e-6)
    by_fleet = bycatch(base).per_recruit(points["spr40"].f).by_fleet()
    assert by_fleet.ypr.iloc[0] == approx(0.286811, abs=1e-6)
    assert (points["unfished"].ssbpr, points["unfished"].ypr) == (approx(5.076766), 0)


@pytest.mark.parametrize("name", ["pacific-cod", "chub-mackerel", "beardless-barb"])
def test_a_fixed_fleet_is_a_free_one_at_the_same_f(name):
    model = fr.example(name)
    gear = model.fleets[0]
    other = fr.vary(gear, {"name": "other", "f": 0.15, "selectivity": 0.5})
    free = fr.vary(model, {"fleets": [gear, other]})
    fixed = fr.vary(free, {"fleets.1.fixed": True}).per_recruit()
    for quantity in ("ypr", "spr", "bpr", "peak_f", "mean_weight"):
        assert getattr(fixed, quantity) == approx(getattr(free.per_recruit(), quantity), rel=1e-9)


def test_shares_before_spawning_by_age(base):
    spawning = fr.Spawning(m_before=[0.5, 0.5, 0.4, 0.3, 0.3], f_before=[0.1, 0.2, 0.3, 0.4, 0.4])
    points = fr.reference_points(fr.vary(base, {"spawning": spawning}))
    found = points["unfished"].ssbpr, points["current"].spr, points["spr40"].f
    assert found == approx((4.765071, 0.317664, 0.219645), abs=1e-6)


def test_spawners_are_read_when_they_spawn(base):
    changes = {
        f"stock.{x}": fr.Table(
            by="age", at=range(1, 6), values=getattr(base.stock, x), interpolate=True
        )
        for x in ("weight", "maturity")
    }
    changes["spawning"] = fr.Spawning(m_before=0.5, f_before=0.5, time=0.5)
    points = fr.reference_points(fr.vary(base, changes))
    assert (points["unfished"].ssbpr, points["spr40"].f) == approx((5.031199, 0.246470), abs=1e-6)


def test_discards_have_their_own_weights(base):
    changes = {"retention": [0, 0.5, 1, 1, 1], "discard_mortality": 1}
    changes["discard_weight"] = [0.06, 0.25, 1, 1, 1]
    result = fr.vary(base, {f"fleets.0.{x}": y for x, y in changes.items()}).per_recruit()
    assert (result.discards, result.ypr) == approx((0.014178, 0.407441), abs=1e-6)


def with_curve(model, curve, **targets):
    return fr.reference_points(fr.vary(model, {"stock.recruitment": curve}), **targets)


def test_the_f_of_a_level_of_spawners(base):
    curve = fr.Steepness(curve="beverton_holt", h=0.7, r0=1000)
    points = with_curve(base, curve, spawners=[1500, 6000])
    assert points["spawners1500"].f == approx(0.280837, abs=1e-6)
    assert "below this level with no fishing" in points["spawners6000"].note


def test_shepherd(base):
    points = with_curve(base, fr.Shepherd(a=1.5, b=1500, c=1.5))
    found = points["msy"].f, points["msy"].landings, points["crash"].f
    assert found == approx((0.356005, 517.004, 0.969347), rel=2e-6)


@pytest.mark.parametrize(
    ("curve", "h", "r0"),
    [
        (fr.BevertonHolt(a=1200, b=500), 0.752846, 1101.51),
        (fr.Ricker(a=1.5, b=0.0004), 1.014782, 999.721),
        (fr.RickerPower(h=0.8, r0=500, power=1.7), 0.8, 500),
    ],
)
def test_the_steepness_of_a_curve(base, curve, h, r0):
    points = with_curve(base, curve)
    assert (points.steepness, points["unfished"].recruits) == approx((h, r0), rel=5e-6)


@pytest.mark.parametrize(
    ("curve", "recruits"),
    [
        (
            fr.RickerPower(h=0.8, r0=500, power=0.6, ssb0=2000),
            lambda x: 500 * x * math.exp(math.log(4) * (1 - x) ** 0.6 / 0.8**0.6),
        ),
        (
            fr.SurvivalRecruitment(r0=500, z_fraction=0.7, beta=2, ssb0=2000),
            lambda x: 2000 * x * math.exp(-math.log(4) * (1 - 0.7 * (1 - x**2))),
        ),
        (
            fr.BevertonHolt(a=500, b=400, bias_correction=1.2),
            lambda x: 1.2 * 500 * x / (0.2 + x),
        ),
    ],
)
def test_an_equilibrium_lies_on_its_curve(base, curve, recruits):
    ssbpr = base.per_recruit().ssbpr
    share = brentq(lambda x: recruits(x) * ssbpr - 2000 * x, 1e-6, 1)
    assert with_curve(base, curve)["current"].ssb == approx(2000 * share)
    assert curve(1000) == approx(recruits(0.5))


def test_the_saved_spec_is_the_model(whole, tmp_path):
    changes = {"reported_f": fr.ReportedF(measure="sum"), "msy_of": "dead_catch"}
    model = fr.vary(whole, changes | {"fbar_ages": [1, 2]})
    fr.save(model, tmp_path / "stock.toml")
    assert fr.load(tmp_path / "stock.toml") == model


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fleets.0.fixed": True}, "every fleet is fixed"),
        ({"fleets.0.season": [1, 1]}, "only a monthly model has seasons, or an age model that"),
        ({"fleets.0.discard_weight": 1}, "discard_weight would do nothing"),
        ({"seasons": {"lengths": [6, 6]}}, "at most 1"),
        ({"seasons": {"lengths": [0.5, 0.4]}}, "sum to 0.9"),
        ({"seasons": {"lengths": [0.5, 0.5], "spawning": 3}}, "there are 2 seasons"),
        ({"seasons": {"lengths": [0.5, 0.5]}, "stock.weight": [1, 2, 3]}, "their 10 seasons"),
        ({"catch_equation": "harvest_rate", "fbar_ages": [2, 3]}, "no one mean F"),
        ({"reported_f": {"measure": "z_minus_m", "ages": [0, 3]}}, "within ages 1 to 5"),
    ],
)
def test_mistakes_are_named(base, changes, message):
    with pytest.raises(fr.SpecError, match=message):
        fr.vary(base, changes)


def test_r_is_not_given_what_it_cannot_express(base):
    with pytest.raises(fr.FishrefError, match="cannot express fixed fleets"):
        fr.io.to_r(bycatch(base))


def halves(one, other, **more):
    parts = [fr.Component(share=0.5, spawns=True, model=x) for x in (one, other)]
    return fr.MixedModel(components=parts, **more)


def test_summed_harvest_rates_and_fleets(base):
    summed = {"reported_f": fr.ReportedF(measure="sum")}
    f = np.array([0, 0.5, 2])
    model = fr.vary(base, summed | {"catch_equation": "harvest_rate"})
    assert model.per_recruit(f).reported_f == approx(1 - np.exp(-f))
    assert halves(base, bycatch(base), **summed).per_recruit().reported_f == approx(0.4)


def test_closing_a_fleet_leaves_the_others_harvest_rates(base):
    idle = fr.Fleet(name="idle", f=0.5, selectivity=0)
    model = fr.vary(base, {"fleets": [base.fleets[0], idle], "catch_equation": "harvest_rate"})
    found = fr.compare(model, {"closed": {"effort": {"idle": 0}}})
    assert found.spr[1] == approx(found.spr[0], rel=1e-12)


def test_a_change_that_changes_nothing_keeps_the_effort(base):
    mixed = halves(base, fr.vary(base, {"fleets.0.selectivity": 0.5}), fbar_ages=[1, 2])
    same = {"all": {"components": mixed.components}, "one": {"components.0.model": base}}
    assert fr.compare(mixed, same).ypr == approx(mixed.per_recruit().ypr)
    model = fr.vary(bycatch(base), {"fbar_ages": [1, 2]})
    freed = fr.compare(model, {"free": {"fleets.1.fixed": False}})
    assert freed.ypr[1] == approx(freed.ypr[0])


def test_a_subclass_keeps_the_meaning_of_unfished(base):
    class Mine(fr.AgeModel):
        def per_recruit(self, f=None):
            return super().per_recruit(f)

    model = Mine(ages=base.ages, stock=base.stock, fleets=bycatch(base).fleets)
    assert fr.reference_points(model)["spr40"].f == approx(0.168883, abs=1e-6)


def test_fixed_fleets_may_be_past_a_point_already(base):
    heavy = fr.Fleet(name="heavy", f=0.8, fixed=True, selectivity=base.fleets[0].selectivity)
    model = fr.vary(base, {"fleets": [base.fleets[0], heavy]})
    points = with_curve(model, fr.Steepness(curve="beverton_holt", h=0.95, r0=1))
    for name in ("fmax", "f01", "msy", "spr40"):
        assert math.isnan(points[name].f)
        assert "fixed fleets" in points[name].note
    drawn = fr.ensemble(model, table={"stock.natural_mortality": [0.2, 0.21]})
    assert drawn.frontier([0.9]).to_frame().missing.item() == 2


def test_generation_time_with_recruits_in_two_seasons(base):
    seasons = fr.Seasons(lengths=[0.5, 0.5], recruits=[0.5, 0.5])
    model = fr.vary(base, {"seasons": seasons, "stock.maturity": 1, "stock.weight": 1})
    ages = np.arange(1, 400)
    alive = np.exp(-0.2 * (ages - 1)) + (ages > 1) * np.exp(-0.2 * (ages - 1.5))
    assert fr.reference_points(model).generation_time == approx(np.average(ages, weights=alive))


def test_many_fleets_and_groups_have_a_panel_for_each_fleet(whole):
    titles = [x.get_title("left") for x in fr.plot.schedules(whole, Figure())]
    assert titles[-2:] == ["trawl", "shrimp"]
