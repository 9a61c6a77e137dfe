"""What points, equilibria, a status and an agreement keep in their notes and their pickles."""

import pickle
import pickletools

import numpy as np
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

import fishref as fr
from fishref._notes import warning
from fishref.analysis.points.agreement import Agreement, Claim, gaps, rows_of

CURVE = {"stock.recruitment": fr.Steepness(curve="beverton_holt", h=0.7, r0=1000)}
ANALYSES = {
    "per_recruit": lambda model: model.per_recruit(),
    "points": fr.reference_points,
    "point": lambda model: fr.reference_points(model)["current"],
    "equilibrium": fr.equilibrium,
    "status": lambda model: fr.status(model, "current"),
}


def codes(result, kind):
    return [found.code for found in result.notes if found.kind == kind]


@pytest.mark.parametrize("analysis", ANALYSES)
def test_a_result_keeps_the_models_warnings(barb, analysis):
    out_of_reach = fr.vary(barb, CURVE | {"fleets.0.selectivity.at": 30})
    with pytest.warns(fr.FishrefWarning) as caught:
        result = ANALYSES[analysis](out_of_reach)
    (raised,) = caught
    for kept in (result, pickle.loads(pickle.dumps(result))):
        assert [found for found in kept.notes if found.kind == "warning"] == [str(raised.message)]


@pytest.mark.parametrize("analysis", ANALYSES)
def test_a_result_says_that_the_model_ends_with_fish_alive(base, analysis):
    assert "ends_with_survivors" not in codes(ANALYSES[analysis](fr.vary(base, CURVE)), "note")
    result = ANALYSES[analysis](fr.vary(base, CURVE | {"ages.plus_group": False}))
    (found,) = [found for found in result.notes if found.code == "ends_with_survivors"]
    # Five years at an M of 0.2.
    assert f"{np.exp(-1):.1%}" in found


def test_notes_say_why_a_point_does_not_exist(base):
    points = fr.reference_points(base, spr=0.4, f_limit=0.4)
    assert codes(points["fmax"], "note") == ["point_missing"]
    assert points["fmax"].notes == (points["fmax"].note,)
    assert points.notes == (f"Fmax: {points['fmax'].note}",)
    assert points["spr40"].notes == ()


def test_notes_say_that_a_point_is_at_a_corner(base):
    model = fr.vary(base, {"stock.recruitment": fr.HockeyStick(a=0.4, b=1000)})
    assert codes(fr.reference_points(model)["msy"], "note") == ["point_at_corner"]
    assert codes(fr.status(model, "msy"), "note") == ["point_at_corner"]


def test_a_rough_models_warning_is_kept():
    class Rounded:
        def per_recruit(self, f):
            return {"ypr": round(f / (f + 0.2) ** 2, 4), "ssbpr": 1 / (f + 0.2)}

    with pytest.warns(fr.FishrefWarning):
        points = fr.reference_points(Rounded())
    assert codes(points, "warning") == codes(points["fmax"], "warning") == ["rough_model"]


class OwnAnswers(fr.BevertonHoltModel):
    def per_recruit(self, f=None, *, threads=1):
        return super().per_recruit(f)


@pytest.mark.slow
def test_nothing_that_is_read_later_warns_again(barb):
    model = fr.vary(barb, CURVE | {"fleets.0.selectivity.at": 30})
    own = OwnAnswers(stock=model.stock, fleets=model.fleets, recruit_age=model.recruit_age)
    with pytest.warns(fr.FishrefWarning) as caught:
        points = fr.reference_points(own)
    assert len(caught) == 1
    for result in (points, pickle.loads(pickle.dumps(points))):
        assert result.steepness == approx(0.7)
        assert len(codes(result, "warning")) == 1


def test_an_agreement_warns_of_cautions_and_gaps(base):
    # F40% is 0.250572.
    claims = [Claim("F40%", 0.2506, "spr40", "f"), Claim("Fmax", 0.9, "fmax", "f")]
    rows = rows_of(base, claims)
    assert [found.code for found in gaps(rows)] == ["differs_from_file"]
    agreement = Agreement(rows, (warning("left_out", "Areas are left out."), "As 1.1.0 kept it."))
    assert codes(agreement, "warning") == ["left_out", "uncoded", "differs_from_file"]


@pytest.mark.parametrize("batch", [False, True])
def test_a_pickle_names_only_declared_classes(base, batch):
    fleets = [*base.fleets, fr.Fleet(name="bycatch", fixed=True, f=0.05, selectivity=1)]
    model = fr.vary(base, CURVE | {"fleets": fleets})
    if batch:
        model = fr.vary(model, {"stock.natural_mortality": [0.2, 0.3]})
    points = fr.reference_points(model)
    saved = pickle.dumps(points)
    texts = {text for _, text, _ in pickletools.genops(saved) if isinstance(text, str)}
    modules = {text for text in texts if text.startswith("fishref.")}
    of_the_model = (
        "fishref._spec.",
        "fishref.schedules.",
        "fishref.models.age",
        "fishref.models.parts",
    )
    others = {name for name in modules if not name.startswith(of_the_model)}
    assert others == {"fishref.analysis.points.reference"}
    loaded = pickle.loads(pickle.dumps(pickle.loads(saved)))
    assert_frame_equal(loaded.to_frame(), points.to_frame(), check_exact=True)
    assert loaded["unfished"].spr == approx(1)


class HoldsItsPoints:
    def __init__(self):
        self.m = 0.2
        self.points = fr.reference_points(self)

    def per_recruit(self, f):
        return {"ypr": f / (f + self.m) ** 2, "ssbpr": 1 / (f + self.m)}


def test_a_users_model_may_be_pickled_with_its_own_points():
    point = pickle.loads(pickle.dumps(HoldsItsPoints())).points["fmax"]
    assert (point.f, point.note) == (approx(0.2), "")
