"""What a forecast says of a stock held at Blim, and of a file's own F. The data are invented."""

import json

import attrs
import pytest
from pytest import approx

import fishref as fr
from fishref.analysis.dynamics.history.origin import Origin
from tests.histories import history, table
from tests.io.assessments.invented_runs import Run

EXPLOITATION = Origin(file="a.sso", f_terms=fr.ReportedF(measure="exploitation"))
OWN_MEAN = Origin(file="a.sso", f_terms=fr.ReportedF(measure="z_minus_m", ages=(2, 4)))


def kinds(result, code):
    return [x.kind for x in result.notes if x.code == code]


def unspawning():
    """Fish spawn as the year starts, and recruits do not, so an option fixes next year's SSB."""
    return history(table().assign(m_before=0.0, f_before=0.0))


@pytest.mark.parametrize("kind", ["rule", "ssb"])
def test_a_stock_held_at_blim_is_not_below_it(kind):
    past = unspawning()
    blim = fr.forecast(past).to_frame().next_ssb["status_quo"]
    option = {"fmsy": 2, "trigger": 0, "blim": blim} if kind == "rule" else {"ssb": blim}
    known = dict.fromkeys((2020, 2021), 1000)
    with pytest.warns(fr.FishrefWarning, match='no real risk for "held"\\.'):
        result = fr.forecast(
            past,
            options={"held": option, "none": {"f": 0}},
            recruits=known,
            blim=blim,
            years=3,
            replicates=20,
        )
    year = result.by_year().loc["held", 2022]
    assert (year.ssb_lower, year.ssb_upper) == approx((blim, blim))
    assert year.above_blim == 1
    assert kinds(result, "blim_by_foresight") == ["warning"]


def test_a_rule_whose_blim_never_binds_is_not_warned_of():
    rule = {"fmsy": 0.2, "trigger": 0, "blim": 1}
    result = fr.forecast(history(), options={"a": rule}, blim=1, years=3, replicates=20)
    assert not kinds(result, "blim_by_foresight")


@pytest.mark.parametrize("origin", [EXPLOITATION, Origin(file="a.rdat", f={2019: 0.5})])
@pytest.mark.parametrize(
    "given",
    [
        {"options": {"a": {"f": 0.3}}},
        {"options": {"a": {"fmsy": 0.3, "trigger": 100}}},
        {"intermediate": {"f": 0.3}},
    ],
)
def test_an_f_beside_a_file_of_other_terms_is_warned_of(origin, given):
    past = attrs.evolve(history(), origin=origin)
    assert kinds(fr.forecast(past), "f_in_other_terms") == ["note"]
    with pytest.warns(fr.FishrefWarning, match="of another kind.*mean over ages 2 to 4"):
        assert kinds(fr.forecast(past, **given), "f_in_other_terms") == ["warning"]


def test_the_files_own_mean_is_of_another_kind_only_over_other_ages():
    past = attrs.evolve(history(), origin=OWN_MEAN)
    options = {"a": {"f": 0.3}}
    assert not kinds(fr.forecast(past, options=options), "f_in_other_terms")
    with pytest.warns(fr.FishrefWarning, match="leave out the argument fbar_ages"):
        fr.forecast(past, options=options, fbar_ages=(3, 4))


def test_a_simulation_says_so_too():
    past = attrs.evolve(history(), origin=EXPLOITATION)
    curve = fr.BevertonHolt(a=1500, b=300)
    run = fr.simulate(past, curve, sigma=0, autocorrelation=0.0, replicates=2)
    assert kinds(run, "f_in_other_terms") == ["note"]


def test_the_way_to_fmsy_as_a_mean_over_ages(tmp_path):
    path = tmp_path / "Report.sso"
    path.write_text(Run().text(()))
    result = fr.forecast(fr.io.read_history(path), fbar_ages=(3, 5))
    (said,) = (x for x in result.notes if x.code == "f_in_other_terms")
    assert 'reference_points(io.read_model(path, fbar_ages=(3, 5)).model)["msy"].f' in said
    model = fr.io.read_model(path, fbar_ages=(3, 5)).model
    assert tuple(model.fbar_ages) == (3, 5)
    own = fr.reference_points(fr.io.read_model(path).model)["msy"]
    assert fr.reference_points(model)["msy"].ssb == approx(own.ssb)


def test_recruits_may_be_a_list(command):
    table().to_csv("stock.csv", index=False)
    reading = ("forecast", "stock.csv", "--plus-group", "--fbar-ages", "2-4", "--json")
    listed = json.loads(command(*reading, "--recruits", "2020=700,2021=900"))
    repeated = json.loads(command(*reading, "--recruits", "2020=700", "--recruits", "2021=900"))
    assert listed["intermediate"]["recruits"] == 700
    assert listed["options"] == repeated["options"]
