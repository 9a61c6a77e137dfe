"""Each kind of Stock Synthesis run that is met in public, as a small invented Report.sso."""

import json
import re

import pytest
from pytest import approx

import fishref as fr
from fishref._notes import HeldBack
from fishref.analysis.dynamics.history.history import origin_of
from tests.io.assessments.invented_runs import R0, YEARS, Run

SEASONS = {"lengths": (0.4, 0.6), "spawning_season": 2}
# Each is read with no warning.
KINDS = {
    "3.30": Run(),
    "unnumbered": Run(version="3.30.xx.yy"),
    "3.24": Run(version="3.24U"),
    "3.24 with seasons and platoons": Run(version="3.24f", platoons=(0.2, 0.6, 0.2), **SEASONS),
    "3.22": Run(version="3.22a"),
    "platoons": Run(platoons=(0.2, 0.6, 0.2)),
    "shares from the profile": Run(version="3.30.11"),
    "unstated spawning": Run(version="3.30.08", spawning_time=0.5, **SEASONS),
    "unstated fixed bycatch": Run(version="3.30.10", bycatch="counted"),
    "fixed bycatch": Run(bycatch="counted", **SEASONS),
    "no F report": Run(basis="_abs_F;_no_F_report"),
    "F over FMSY": Run(basis="(F)/(Fmsy);_with_F=Exploit(bio)"),
    "log F": Run(basis="_abs_F;_with_F=Exploit(bio);log"),
    "curve 10": Run(curve=10),
    "steepness by year": Run(later_h=0.55),
    "sex change": Run(males_in_ssb=0, male_size=1),
    "males in SSB": Run(males_in_ssb=0.5, male_size=1, spawning_time=0.3),
    "M by year": Run(first_m=1.3),
    "no forecast": Run(has_forecast=False),
}


@pytest.fixture
def saved(tmp_path):
    def save(run, *changes, without=()):
        text = run.text(without)
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            text, count = re.subn(old, new, text)
            assert count
        (tmp_path / "Report.sso").write_text(text)
        return tmp_path / "Report.sso"

    return save


def read(path):
    """The model, and the warnings that came with it."""
    with HeldBack() as raised:
        found = fr.io.read_model(path)
    return found, {x.code: x for x in raised}


def said(found, code):
    return next(x for x in found.notes if x.code == code)


def assert_reproduced(model, run, rel=2e-4, peak=True):
    """Against the loop, and not through the reader's own check."""
    answers = run.answers
    points = fr.reference_points(model, spr=[0.4, answers["SPR_MSY"]])
    msy = points["msy" if peak else f"spr{100 * answers['SPR_MSY']:.10g}"]
    assert points["unfished"].ssbpr == approx(run.unfished, rel=rel)
    assert points["spr40"].reported_f == approx(answers["annF_SPR"], rel=rel)
    assert msy.reported_f == approx(answers["annF_MSY"], rel=rel)
    assert msy.landings == approx(answers["Ret_Catch_MSY"], rel=rel)
    assert msy.ssb == approx(answers["SSB_MSY"], rel=rel)


@pytest.mark.parametrize("kind", KINDS)
def test_the_reference_points(saved, kind):
    found = fr.io.read_model(saved(KINDS[kind]))
    assert_reproduced(found.model, KINDS[kind])
    assert found.agreement.to_frame().difference.abs().max() < 2e-4


@pytest.mark.parametrize("kind", KINDS)
def test_the_history(saved, kind):
    run = KINDS[kind]
    path = saved(run)
    history = fr.io.read_history(path)
    assert history.years == tuple(YEARS)
    ssb = {year: run.records[year]["ssb"] for year in YEARS}
    assert history.spawning_biomass().to_dict() == approx(ssb, rel=1e-5)
    assert not any(x.code == "scaled_to_ssb" and x.kind != "detail" for x in history.notes)
    origin = origin_of(history)
    assert origin.ssb == approx(ssb, rel=1e-5)
    assert origin.f == approx({year: run.yearly_f(year) for year in YEARS}, rel=2e-5)
    assert origin.spr == approx({year: run.yearly_spr(year) for year in YEARS}, rel=1e-5)
    assert origin.f_terms == fr.io.read_model(path).model.reported_f


@pytest.mark.parametrize("kind", ["3.30", "3.24", "fixed bycatch", "sex change", "no forecast"])
def test_a_forecast_of_the_last_year_has_its_dead_catch_and_landings(saved, kind):
    run = KINDS[kind]
    history = fr.io.read_history(saved(run))
    recruits = {2006: run.records[2006]["numbers"][0][:, 0].sum()}
    found = fr.forecast(
        history, last_year=2005, mean_years=[2006], fbar_ages=(2, 4), recruits=recruits
    )
    dead, landed, *_ = run.records[2006]["catch"][:, :2].sum(axis=(0, 1))
    bycatch = run.records[2006]["catch"][:, 2:, 0].sum()
    assert found.intermediate["catch"] == approx(dead + bycatch, rel=1e-3)
    assert found.intermediate["landings"] == approx(landed, rel=1e-3)


def test_a_historys_bycatch_stays_when_fishing_stops(saved):
    run = Run(bycatch="counted")
    model = fr.io.read_history(saved(run)).model([2006], (2, 4))
    assert model.per_recruit(0).spr == approx(run.point(0)["spr"], rel=1e-3)


def test_a_change_in_m_that_is_not_printed_is_not_taken_for_f(saved):
    run = Run(version="3.24U", first_m=1.3)
    first = fr.io.read_history(saved(run)).to_frame().query("year == 2001")
    assert first.natural_mortality.to_numpy() == approx(run.m(2001), rel=1e-4)


def test_a_forecast_that_failed_spoils_nothing(saved):
    path = saved(Run(), r"(B FORE) \S+", r"\1 -nan(ind)")
    assert fr.io.read_history(path).years[-1] == 2006


@pytest.mark.parametrize(
    ("run", "reason"),
    [
        (Run(msy="spr"), "proxy, its SPR target"),
        (Run(msy="f01"), "proxy, its F0.1 target"),
        (Run(msy="limit", h=0.95), "limit of its search"),
        (Run(msy="other"), "not at the peak"),
    ],
)
def test_an_fmsy_that_is_no_peak_is_one_short_note(saved, run, reason):
    found = fr.io.read_model(saved(run))
    assert_reproduced(found.model, run, peak=False)
    assert reason in said(found, "msy_not_peak")
    assert len(said(found, "msy_not_peak")) < 160
    table = found.agreement.to_frame()
    assert table.difference.abs().max() < 2e-4
    assert table.point["FMSY"].startswith("spr")


def test_the_spr_of_a_proxy_is_no_target_of_the_command(saved, command):
    printed = json.loads(command("run", saved(Run(msy="other")), "--json"))
    assert printed["agreement"]["FMSY"]["point"] == "spr50"
    assert "spr50" not in printed["reference_points"]


def test_a_real_gap_is_still_a_warning(saved):
    _, raised = read(saved(Run(msy="spr"), r"\nSSB_MSY \S+", "\nSSB_MSY 300"))
    assert "SSB at MSY" in raised["differs_from_file"]


def test_the_files_own_last_year_is_beside_the_models(saved):
    run = Run()
    found = fr.io.read_model(saved(run, without=["SPR_SERIES"]))
    text = said(found, "own_last_year")
    assert f"SPR of {run.yearly_spr(2006):.3f} and an F of {run.yearly_f(2006):.3f}" in text
    assert f"settles at {run.point(run.f(2006).sum())['spr']:.3f}" in text


def test_fecundity_that_is_printed_as_zeros(saved):
    path = saved(Run(version="3.30.11"), r"((1998|200[2-5])_Fecund).*", r"\1 0 0 0 0 0 0 0")
    found = fr.io.read_model(path)
    assert_reproduced(found.model, Run())
    assert said(found, "fecundity_of_last_year")
    ssb = fr.io.read_history(path).spawning_biomass()
    assert ssb[2003] == approx(Run().records[2003]["ssb"], rel=1e-5)


def test_wrong_benchmark_rows_give_way_to_the_forecasts(saved):
    found = fr.io.read_model(saved(Run(version="3.30.16"), r"(1998_1_bodywt \S+) \S+", r"\1 1"))
    assert_reproduced(found.model, Run())
    assert said(found, "selectivity_of_forecast")


def test_a_profile_that_is_not_the_benchmarks_is_a_named_cause(saved):
    _, raised = read(saved(Run(version="3.30.11"), without=["SPR/YPR_Profile"]))
    assert "the shares are those of 2006" in raised["differs_from_file"]


def test_an_unfished_ssb_that_is_the_virgin_stocks(saved):
    run = Run(version="3.30.04", later_fecundity=1.2)
    found = fr.io.read_model(saved(run))
    assert_reproduced(found.model, run)
    assert list(found.agreement.to_frame().index[:2]) == ["F40%", "FMSY"]


def test_the_summary_age_is_implied_by_the_summary_biomass(saved):
    run = Run(bycatch="counted")
    assert_reproduced(fr.io.read_model(saved(run, without=["TIME_SERIES"])).model, run)


def test_steepness_above_one(saved, tmp_path):
    run = Run(h=1.5, msy="spr")
    found, raised = read(saved(run))
    assert list(raised) == ["steepness_above_one"]
    assert_reproduced(found.model, run, peak=False)
    fr.save(found.model, tmp_path / "stock.toml")
    assert fr.load(tmp_path / "stock.toml") == found.model
    with pytest.raises(fr.FishrefError, match="above 1"):
        fr.Steepness(curve="beverton_holt", h=1.5, r0=R0)
    fr.save(fr.io.read_model(saved(Run())).model, tmp_path / "usual.toml")
    assert "h_above_one" not in (tmp_path / "usual.toml").read_text()


def test_a_curve_that_no_stock_could_have_is_left_out(saved):
    found, raised = read(saved(Run(), "SR_BH_steep 0.7", "SR_BH_steep 0.13"))
    assert "0.13 is not above 0.2" in raised["unusable_curve"]
    assert fr.reference_points(found.model)["unfished"].ssbpr == approx(Run().unfished, rel=1e-5)


def test_a_history_of_one_sex_may_count_only_its_females(saved):
    run = Run()
    halved = (
        line
        for year in YEARS
        for line in (f"(1 {year} TIME 1 \\S+) \\S+", rf"\1 {run.records[year]['ssb'] / 2}")
    )
    one_sex = r"\n2 1 2 2 1 1\b", "", r"(Frac/sex\n.*) 0.5", r"\1 1"
    path = saved(run, *halved, *one_sex, "(\n3 SR_sigmaR.*)", r"\1\n4 FracFemale_GP_1 0.5")
    history = fr.io.read_history(path)
    assert said(history, "females_spawn")
    assert history.spawning_biomass()[2006] == approx(run.records[2006]["ssb"] / 2)


def test_negative_numbers_are_warned_of(saved):
    with pytest.warns(fr.FishrefWarning, match="negative numbers of fish, first in 2003"):
        fr.io.read_history(saved(Run(), r"(1 1 2003 1 B TIME) ", r"\1 -"))


def test_a_hockey_stick(saved):
    run = Run(curve=5, h=0.25, msy="spr")
    model = fr.io.read_model(saved(run)).model
    assert_reproduced(model, run, peak=False)
    assert fr.reference_points(model)["crash"].spr == approx(0.25, rel=1e-4)
    _, raised = read(saved(run, "min_R 0", "min_R 0.1"))
    assert list(raised) == ["hockey_stick_floor"]


def test_settlement_within_a_season(saved):
    """The catch of age 0 is matched at a low F, and drifts a little as F rises."""
    run = Run(delay=0.5)
    assert_reproduced(fr.io.read_model(saved(run)).model, run, rel=1e-3)


def test_bycatch_that_is_left_out_of_msy(saved):
    run = Run(bycatch="left out")
    found, raised = read(saved(run))
    assert list(raised) == ["bycatch_in_msy"]
    assert "shrimp" in raised["bycatch_in_msy"]
    assert_reproduced(found.model, run, peak=False)


def test_most_profit_is_not_a_peak_of_landings(saved):
    run = Run(msy="profit")
    found, raised = read(saved(run))
    assert list(raised) == ["msy_of_profit"]
    assert found.model.msy_of == "dead_catch"
    assert_reproduced(found.model, run, peak=False)


def test_an_msy_of_landings_is_known_without_its_basis(saved):
    run = Run(msy="other")
    landed = re.search(r"Ret_Catch_MSY (\S+)", run.text())[1]
    path = saved(run, r"Dead_Catch_MSY \S+", f"Dead_Catch_MSY {landed}")
    assert fr.io.read_model(path).model.msy_of == "landings"


def test_sex_change_between_sexes_that_differ_is_warned_of(saved):
    run = Run(males_in_ssb=0)
    found, raised = read(saved(run))
    assert "sexes differ" in raised["sex_change_left_out"]
    assert fr.reference_points(found.model)["unfished"].ssbpr == approx(run.unfished, rel=1e-4)


def test_ssb_that_may_be_no_weight_is_noted(saved):
    assert not any(x.code == "ssb_is_output" for x in fr.io.read_model(saved(Run())).notes)
    assert said(fr.io.read_model(saved(Run(later_fecundity=1e3))), "ssb_is_output").kind == "note"


def test_the_oldest_versions_are_refused_by_name(saved):
    with pytest.raises(fr.FishrefError, match=r"3\.04b, which does not print"):
        fr.io.read_model(saved(Run(version="3.04b"), without=["DEFINITIONS"]))
