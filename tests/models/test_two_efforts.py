"""A mixed model of 1.0.0 in which the trawl has another share of F in each group.

The stock is invented. Expected values come from the plain sums below.
"""

import pickle
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import fishref as fr

pytestmark = pytest.mark.filterwarnings("ignore:.*A fleet has one effort")

SAVED = Path(__file__).parents[1] / "released/1.0.0-mixed/two-efforts.toml"
WEIGHT = np.array([0.2, 0.6, 1, 1.4])
MATURITY = np.array([0, 0.5, 1, 1])
TRAWL = np.array([0.2, 0.6, 1, 1])
POTS = np.array([0, 0.2, 0.6, 1])
# F at age in the spawning group, and in the other.
TODAY = np.array([0.4 * TRAWL, 0.3 * TRAWL + 0.1 * POTS])
FROM_AGE_3 = np.array([0, 0, 1, 1])
POTS_F = "components.1.model.fleets.1.f"


def numbers(f):
    survival = np.exp(-0.2 - f)
    alive = 0.5 * np.cumprod(np.c_[[1, 1], survival[:, :-1]], axis=1)
    alive[:, -1] /= 1 - survival[:, -1]
    return alive


def landings(alive, f):
    return (alive * f / (0.2 + f) * (1 - np.exp(-0.2 - f)) * WEIGHT).sum()


def ypr(f):
    return landings(numbers(f), f)


def spr(f):
    output = WEIGHT * MATURITY
    return numbers(f)[0] @ output / (numbers(np.zeros((2, 4)))[0] @ output)


def codes(result):
    return [note.code for note in result.notes]


@pytest.fixture
def model():
    return fr.load(SAVED)


def test_the_spec_loads_with_a_warning_and_gives_what_it_gave():
    with pytest.warns(fr.FishrefWarning) as caught:
        model = fr.load(SAVED)
    assert [x.message.code for x in caught] == ["two_efforts"]
    assert model == pickle.loads(SAVED.with_suffix(".pickle").read_bytes())
    now = model.per_recruit()
    assert [now.ypr, now.spr] == approx([ypr(TODAY), spr(TODAY)], rel=1e-12)
    assert [now.ypr, now.spr] == approx([0.501293, 0.299226], abs=5e-7)
    assert "two_efforts" in codes(now)


def test_the_pickle_can_be_varied():
    model = pickle.loads(SAVED.with_suffix(".pickle").read_bytes())
    changed = fr.vary(model, {"components.1.model.fleets.1.selectivity": TRAWL})
    assert changed.per_recruit().ypr == approx(ypr(TODAY[[0, 0]]))


def test_reference_points_and_the_catch_of_each_fleet(model):
    points = fr.reference_points(model)
    assert spr(TODAY / 0.4 * points["spr40"].f) == approx(0.4)
    assert "two_efforts" in codes(points)
    z = 0.2 + TODAY[1]
    by_pots = numbers(TODAY)[1] * 0.1 * POTS / z * (1 - np.exp(-z)) @ WEIGHT
    assert model.per_recruit().by_fleet().ypr["pots"] == approx(by_pots)


def test_comparisons_paths_and_isopleths(model):
    fisheries = [TODAY, TODAY / 2, TODAY * FROM_AGE_3]
    found = fr.compare(model, {"half": {"effort": 0.5}, "later": {"first_capture": 3}})
    assert found.ypr == approx([ypr(f) for f in fisheries])
    assert found.spr == approx([spr(f) for f in fisheries])
    assert fr.path(model, "effort", [0.5]).spr == approx([spr(TODAY / 2)])
    assert fr.path(model, "first_capture", [3]).ypr == approx([ypr(TODAY * FROM_AGE_3)])
    grid = fr.isopleth(model, x_values=[0.8], y_values=[3])
    assert grid.values.item() == approx(ypr(2 * TODAY * FROM_AGE_3))


def test_the_frontier_peaks_where_every_fish_is_taken_on_reaching_age_4(model):
    edge = fr.frontier(model)
    assert edge.value.max() == approx(np.exp(-0.6) * 1.4, rel=1e-6)
    assert edge.current == approx((spr(TODAY), ypr(TODAY)))


def test_a_projection(model):
    f = TODAY / 2
    first_year = numbers(TODAY)
    survivors = first_year * np.exp(-0.2 - f)
    second_year = np.c_[[0.5, 0.5], survivors[:, :2], survivors[:, 2:].sum(axis=1)]
    expected = [ypr(TODAY), landings(first_year, f), landings(second_year, f)]
    assert fr.project(model, {"effort": 0.5}, years=2).landings == approx(expected)


def test_sensitivity_is_to_gear_but_not_to_one_fleets_effort(model):
    found = fr.sensitivity(model, "current", "ypr").elasticities
    step = 1e-5 * np.array([np.zeros(4), 0.1 * POTS])
    expected = np.log(ypr(TODAY + step) / ypr(TODAY - step)) / 2e-5
    assert found["components.1.model.fleets.1.selectivity"] == approx(expected, rel=1e-6)
    assert np.isnan(found[POTS_F])


@pytest.mark.slow
def test_a_report_has_the_numbers_and_the_warning(model, tmp_path):
    fr.report(model, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert f"{spr(TODAY):.1%}" in page
    assert "A fleet has one effort" in page


@pytest.mark.parametrize("first_f", [0.4, None])
@pytest.mark.parametrize("scenario", [{"effort": {"pots": 0.5}}, {POTS_F: 0.05}])
def test_one_fleets_effort_cannot_change(model, first_f, scenario):
    """With no f in the first group, its trawl would follow the pots down."""
    model = fr.vary(model, {"components.0.model.fleets.0.f": first_f})
    assert model.per_recruit().ypr == approx(ypr(TODAY))
    with pytest.raises(fr.FishrefError, match="in every group"):
        fr.compare(model, {"fewer pots": scenario})
    with pytest.raises(fr.FishrefError, match="in every group"):
        fr.project(model, scenario)
    with pytest.raises(fr.FishrefError, match="in every group"):
        fr.isopleth(model, y=POTS_F)


def test_all_efforts_can_change_together_where_a_group_has_no_f(model):
    model = fr.vary(model, {"components.0.model.fleets.0.f": None})
    half = {"components.1.model.fleets.0.f": 0.15, POTS_F: 0.05}
    assert fr.compare(model, {"half": half}).ypr[-1] == approx(ypr(TODAY / 2))


def test_the_fleets_f_cannot_be_summed(model):
    with pytest.raises(fr.SpecError, match="reported_f: cannot sum"):
        fr.vary(model, {"reported_f": fr.ReportedF(measure="sum")})


def test_the_remedy_keeps_the_fishery_and_frees_each_fleet(model):
    fleets = [
        fr.Fleet(name="trawl", f=0.3, selectivity=TRAWL * 0.4 / 0.3),
        fr.Fleet(name="pots", f=0.1, selectivity=0),
    ]
    mended = fr.vary(model, {"components.0.model.fleets": fleets})
    assert mended.cautions() == []
    found = fr.compare(mended, {"no pots": {"effort": {"pots": 0}}})
    assert found.ypr == approx([ypr(TODAY), ypr(np.array([0.4 * TRAWL, 0.3 * TRAWL]))])
