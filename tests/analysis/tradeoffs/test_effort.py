"""Effort is held through changes, and first capture moves the right fleets."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import fishref as fr
from fishref.models._effort import requoted
from tests.strategies import as_copies, split_in_two

SELECTIVITY = np.array([0.1, 0.5, 1, 1, 1])
GEARS = np.array([[0, 0.2, 0.3, 1, 1], [1, 1, 1, 0.2, 0]])


def spr(deaths):
    """The SPR of five-ages at these rates of fishing deaths."""

    def spawning(z):
        alive = np.exp(-np.append(0, np.cumsum(z[:-1])))
        alive[-1] /= 1 - np.exp(-z[-1])
        return alive @ [0, 0.2, 0.8, 1.2, 1.5]

    return spawning(0.2 + np.asarray(deaths)) / spawning(np.full(5, 0.2))


def edge(at):
    return fr.KnifeEdge(by="age", at=at)


def mixed(*models, shares=(0.5, 0.5), spawns=(True, False)):
    parts = zip(models, shares, spawns, strict=True)
    return fr.MixedModel(components=[fr.Component(model=x, share=y, spawns=z) for x, y, z in parts])


@pytest.fixture
def mean_f(base):
    """The same fishery as five-ages, at an effort of 0.3."""
    return fr.vary(base, {"fbar_ages": [2, 4], "fleets.0.f": 0.25})


@pytest.fixture
def releasing(mean_f):
    """That too, with a mean F of 0.18."""
    changes = {"retention": [0, 0, 0.5, 1, 1], "discard_mortality": 0.3, "f": 0.18}
    return fr.vary(mean_f, {f"fleets.0.{name}": x for name, x in changes.items()})


def released(mortality):
    kept = np.array([0, 0, 0.5, 1, 1])
    return SELECTIVITY * (kept + (1 - kept) * mortality)


@pytest.fixture
def two(base):
    """Each fleet has an effort of 0.32."""
    fleets = [fr.Fleet(f=0.2, selectivity=x) for x in GEARS]
    return fr.vary(base, {"fleets": fleets, "fbar_ages": [2, 3]})


def test_sparing_fish_does_not_raise_effort(mean_f):
    spare = {"fleets.0.retention": [0, 0, 0, 1, 1], "fleets.0.discard_mortality": 0.1}
    result = fr.compare(mean_f, {"spare": spare, "none": {"fleets.0.selectivity": edge(5)}})
    assert result.spr[1] == approx(0.498, abs=5e-4)
    assert result.spr[2] == approx(spr([0, 0, 0, 0, 0.3]))
    assert result.f == approx([0.25, 0.3 * (0.05 + 0.1 + 1) / 3, 0])
    assert fr.vary(mean_f, spare).per_recruit().spr == approx(0.359, abs=5e-4)


def test_an_elasticity_holds_effort(releasing):
    found = fr.sensitivity(releasing, "current", "spr").elasticities
    assert found["fleets.0.discard_mortality"] == approx(-0.082, abs=5e-4)
    assert found["fleets.0.selectivity"] == approx(found["fleets.0.f"])


def test_closing_one_fleet_leaves_the_other(two):
    result = fr.compare(two, {"closed": {"fleets.1.f": 0}})
    assert (result.spr[1], result.f[1]) == approx((spr(0.32 * GEARS[0]), 0.08))
    assert result.spr[1] == approx(0.444, abs=5e-4)
    grid = fr.isopleth(
        two, "spr", x="fleets.0.f", y="fleets.1.f", x_values=[0.1], y_values=[0, 0.4]
    )
    assert grid.values[:, 0] == approx([spr([0.16, x] @ GEARS) for x in (0, 0.64)])
    assert "is effort" in grid.note


def test_an_f_that_is_set_but_not_met_is_warned_of(mean_f):
    assert fr.compare(mean_f, {"a": {"fleets.0.f": 0.5}}).f[1] == 0.5
    with pytest.warns(fr.FishrefWarning, match='"a": f is set to 0.5, but the mean F comes to 0.6'):
        result = fr.compare(mean_f, {"a": {"fleets.0.f": 0.5, "fleets.0.selectivity": 1}})
    assert result.spr[1] == approx(spr([0.6] * 5))


def test_a_scenario_may_quote_f_anew(base):
    result = fr.compare(base, {"a": {"fbar_ages": [1, 3]}})
    assert (result.f[1], result.spr[1]) == approx((0.16, spr(0.3 * SELECTIVITY)))


def test_one_group_may_change_under_a_mean_f(mean_f):
    model, path = mixed(mean_f, mean_f), "components.0.model.fleets.0"
    scenarios = {
        "flat": {f"{path}.selectivity": 1},
        "cut": {f"{path}.first_capture": edge(3)},
        "whole": {"components.0.model": fr.vary(mean_f, {"fleets.0.selectivity": edge(4)})},
    }
    result = fr.compare(model, scenarios)
    assert result.spr[1:] == approx([spr(0.3 * (np.arange(1, 6) >= x)) for x in (1, 3, 4)])
    assert result.f[1] == approx((0.3 + 0.25) / 2)
    draws = fr.ensemble(model, table={f"{path}.selectivity.1": [0.5, 1]})
    now = draws.reference_points().draws()["current"]
    assert_allclose(now.spr, [spr([0.03, 0.3 * x, 0.3, 0.3, 0.3]) for x in (0.5, 1)])
    assert_allclose(now.f, [0.25, 0.275])


def test_an_ogive_slides_under_a_mean_f(base):
    def ogive(x50):
        return 1 / (1 + 19.0 ** (x50 - np.arange(1, 6)))

    changes = {"selectivity": fr.Logistic(by="age", x50=2, x95=3), "f": 0.3 * ogive(2)[1:4].mean()}
    model = fr.vary(base, {"fbar_ages": [2, 4]} | {f"fleets.0.{k}": x for k, x in changes.items()})
    path = fr.path(model, "first_capture", [1, 3.5])
    assert path.spr == approx([spr(0.3 * ogive(x)) for x in (1, 3.5)])
    assert path.f == approx([0.3 * ogive(x)[1:4].mean() for x in (1, 3.5)])


def test_draws_hold_effort_unless_a_table_gives_f(releasing, two):
    table = {"fleets.0.discard_mortality": [0, 1]}
    draws = fr.ensemble(releasing, table=table)
    now = draws.reference_points().draws()["current"]
    assert_allclose(now.spr, [spr(0.3 * released(x)) for x in (0, 1)])
    assert_allclose(now.f, [0.15, 0.25])
    assert draws.risk("spr40").chance() == 0.5

    draws = fr.ensemble(releasing, table=table | {"fleets.0.f": [0.3, 0.1]})
    now = draws.reference_points().draws()["current"]
    assert_allclose(now.f, [0.3, 0.1])
    assert_allclose(now.spr, [spr(0.6 * released(0)), spr(0.12 * released(1))])

    # The fleet that the table leaves out keeps its effort.
    draws = fr.ensemble(two, table={"fleets.1.f": [0, 0.5]})
    assert draws.apply(lambda x: x.fleets[1].f).draws().iloc[:, 0].tolist() == [0, 0.5]
    shares = draws.apply(lambda x: x.fleets[1].f / x.fleets[0].f).draws().iloc[:, 0]
    found = draws.reference_points().draws()["current", "spr"]
    assert_allclose(found, [spr([0.32, 0.32 * x] @ GEARS) for x in shares])


def test_requoted_is_the_same_fishery(base):
    spread = [
        fr.Uniform(path="fleets.0.f", lower=0.2, upper=0.4),
        fr.Lognormal(path="fleets.0.variable_cost", median=400, sd=0.1),
    ]
    changes = {
        "uncertainty": fr.Uncertainty(parameters=spread),
        "fleets.0.variable_cost": 500,
        "stock.recruitment": fr.BevertonHolt(a=1000, b=200),
    }
    model = fr.vary(base, changes)
    quoted = requoted(model, [1, 3])
    assert type(quoted) is fr.AgeModel
    assert (quoted.f, quoted.per_recruit().spr) == approx((0.16, spr(0.3 * SELECTIVITY)))
    assert quoted.fleets[0].variable_cost * 0.16 == approx(500 * 0.3)
    one, other = (
        fr.ensemble(x, 5).reference_points(values=["spr", "profit"]).draws()
        for x in (model, quoted)
    )
    assert_allclose(one[["current", "mey"]], other[["current", "mey"]], rtol=1e-6)
    back = requoted(quoted, None)
    assert (back.fbar_ages, back.f) == (None, approx(0.3))
    assert requoted(as_copies(split_in_two(base)), [1, 3]).f == approx(0.16)
    assert requoted(fr.vary(base, {"fleets.0.f": None}), [1, 3]).f is None


def test_what_cannot_be_requoted(base, cod):
    late = fr.vary(base, {"fleets.0.selectivity": edge(4)})
    assert requoted(cod, None) is cod
    for model, ages, message in [
        (cod, [1, 3], "Only an age model"),
        (base, [2, 9], "not a range within"),
        (late, [1, 3], "kills no fish"),
    ]:
        with pytest.raises(fr.FishrefError, match=message):
            requoted(model, ages)


def test_groups_that_differ_are_requoted_jointly(base):
    model = mixed(base, fr.vary(base, {"fleets.0.selectivity": edge(4)}))
    quoted, shares = requoted(model, [2, 4]), [x.share for x in model.components]
    assert quoted.f == approx(0.3 * np.dot(shares, [2.5 / 3, 1 / 3]))
    assert quoted.per_recruit().ypr == approx(model.per_recruit().ypr)


def test_a_group_that_starts_later_stays(base):
    model = mixed(*(fr.vary(base, {"fleets.0.selectivity": edge(x)}) for x in (4, 2)))
    result = fr.compare(model, {"up": {"first_capture": 3}, "down": {"first_capture": 1}})
    assert result.spr == approx([0.518] * 3, abs=5e-4)
    assert fr.path(model, "first_capture").spr[0] == approx(0.518, abs=5e-4)
    assert result.ypr[0] != result.ypr[2]


def test_only_the_earliest_fleets_move_down_and_idle_ones_do_not_count(base):
    fleets = [fr.Fleet(f=f, selectivity=edge(at)) for f, at in [(0, 1), (0.1, 4), (0.2, 3)]]
    model = fr.vary(base, {"fleets": fleets})
    assert fr.path(model, "first_capture").setting[0] == 3
    assert fr.path(model, "first_capture", 2).spr == approx(spr([0, 0.2, 0.2, 0.3, 0.3]))
    early, late = (fr.vary(base, {"fleets.0.selectivity": edge(x)}) for x in (1, 3))
    nobody = mixed(early, late, shares=(0, 1), spawns=(True, True))
    assert fr.isopleth(nobody).current[1] == 3


def test_a_slot_moves_down_in_a_grid_that_also_passes_its_end(base):
    gears = [fr.HarvestSlot(by="age", lower=2, upper=4), edge(4)]
    model = fr.vary(base, {"fleets": [fr.Fleet(f=0.2, selectivity=x) for x in gears]})
    assert fr.path(model, "first_capture", [1, 5]).spr == approx(
        [spr([0.2] * 5), spr([0] * 4 + [0.2])]
    )


def test_fleets_read_by_different_measures_are_warned_of(mackerel):
    other = fr.Fleet(f=0.1, selectivity=fr.KnifeEdge(by="length", at=30))
    model = fr.vary(mackerel, {"fleets": [other, *mackerel.fleets]})
    with pytest.warns(fr.FishrefWarning, match="first_capture is taken in age"):
        found = fr.path(model, "first_capture", 3)
    assert found.spr == fr.path(model, "age_at_first_capture", 3).spr


def test_first_capture_inside_a_size_class(cod):
    model = fr.vary(cod, {"fleets.0.first_capture": fr.KnifeEdge(by="weight", at=2.4)})
    path = fr.path(model, "first_capture")
    assert (path.setting[0], fr.isopleth(model).current[1]) == (2.4, 2.4)
    assert path.spr[0] == approx(0.226, abs=5e-4)
    by_length = fr.vary(
        cod, {"fleets.0.selectivity": fr.HarvestSlot(by="weight", lower=2.4, upper=7)}
    )
    assert fr.path(by_length, "length_at_first_capture").setting[0] == approx(
        (2.4 / 5.67e-5) ** (1 / 2.624)
    )


def test_a_fleet_has_one_effort(base):
    def group(*fleets):
        return fr.vary(
            base, {"fleets": [fr.Fleet(name=x, f=f, selectivity=s) for x, f, s in fleets]}
        )

    males = group(("trawl", 0.1, edge(2)), ("line", 0.4, 1))
    for f in (None, 0.5):
        with pytest.warns(fr.FishrefWarning, match=r'"trawl" has 0\.2 of F in group 2, but 1'):
            result = mixed(group(("trawl", f, edge(2))), males).per_recruit()
        assert "two_efforts" in [x.code for x in result.notes]
    females = group(("line", 0.4, 0), ("trawl", 0.1, edge(2)))
    assert mixed(females, males).per_recruit().spr == approx(0.614, abs=5e-4)
    with pytest.warns(fr.FishrefWarning, match="A fleet has one effort"):
        assert mixed(base, split_in_two(base)).per_recruit().spr == approx(spr(0.3 * SELECTIVITY))


def test_a_fleets_f_is_its_share_of_effort_not_its_own_mean_f(base):
    gear = {"f": 0.2, "selectivity": [0, 1, 1, 1, 1]}
    fleets = [
        fr.Fleet(**gear),
        fr.Fleet(**gear, retention=[0, 0, 0.5, 1, 1], discard_mortality=0.2),
    ]
    model = fr.vary(base, {"fleets": fleets, "fbar_ages": [2, 4]})
    alone = fr.compare(model, {"first": {"fleets.1.f": 0}, "second": {"fleets.0.f": 0}})
    assert alone.f == approx([0.4, 0.25, 0.15])


@pytest.mark.parametrize("at", [0.5, 6.2, 6.4])
def test_selectivity_plays_no_part_in_a_frontier(cod, at):
    limit = fr.KnifeEdge(by="weight", at=6.4)
    changes = {"retention": limit, "discard_mortality": 0.5, "selectivity.at": at}
    model = fr.vary(cod, {f"fleets.0.{name}": x for name, x in changes.items()})
    assert fr.frontier(model).at(0.3) == approx(1.720, abs=5e-4)
