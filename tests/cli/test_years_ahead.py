"""The commands that look beyond equilibrium give what the library does."""

import json
import re

import pytest
from numpy.testing import assert_allclose

import fishref as fr
from tests.histories import history, table

READ = ("past.csv", "--plus-group", "--fbar-ages", "2-4")
SMALL = ("--replicates", 50, "--horizon", 60)


@pytest.fixture
def run(command):
    table().to_csv("past.csv", index=False)
    return command


def test_project(command, mackerel, tmp_path):
    args = [
        "--effort",
        "80%",
        "--first-capture",
        "age=2",
        "--closed-season",
        "5,6",
        "--phase-in",
        2,
    ]
    args += ["--change", "stock.natural_mortality=0.5", "--value", "revenue", "--horizon", 9]
    found = json.loads(command("project", "chub-mackerel", *args, "--json", "-o", "a.png"))
    scenario = {"effort": 0.8, "age_at_first_capture": 2, "closed_season": [5, 6]}
    scenario["stock.natural_mortality"] = 0.5
    expected = fr.project(mackerel, scenario, phase_in=2, years=9, value="revenue")
    assert_allclose(found["revenue"], expected.revenue)
    assert found["present_value"] == pytest.approx(expected.present_value)
    assert (tmp_path / "a.png").stat().st_size > 10_000
    assert "repaid in year 9" in command("project", "pacific-cod", "--first-capture", 3.5)
    assert "Give a change" in command("project", "pacific-cod", status=2)


@pytest.mark.slow
def test_forecast(run):
    args = [
        "--option",
        "quota:catch=250",
        "--option",
        "fmsy=0.3,trigger=900",
        "--option",
        "ssb=9e9",
    ]
    args += ["--intermediate", "f=0.2", "--recruits", "2020=900", "--blim", 700, "--horizon", 5]
    found = json.loads(run("forecast", *READ, *args, "--json", "-o", "a.png"))
    options = {"quota": {"catch": 250}, "rule": {"fmsy": 0.3, "trigger": 900}}
    expected = fr.forecast(
        history(), options=options, intermediate={"f": 0.2}, recruits={2020: 900}, blim=700, years=5
    )
    assert [x["f"] for x in found["options"]] == pytest.approx([*expected.to_frame().f, None])
    assert_allclose([x["above_blim"] for x in found["by_year"]], expected.by_year().above_blim)
    text = run("forecast", *READ, *args)
    assert "Out of reach" in text
    assert "chance of being above Blim" in text
    assert "need --horizon" in run("forecast", *READ, "--sigma", 0.3, status=2)


@pytest.mark.slow
def test_simulate(run):
    args = ["--curve", "ricker,hockey_stick", "--blim", 300, "--f", "0:1.5:31", "--advice-cv", 0.2]
    found = json.loads(run("simulate", *READ, *SMALL, *args, "--json", "-o", "a.png"))
    mix = fr.fit.recruitment_mix(history().pairs(), ["ricker", "hockey_stick"], draws=50)
    f = [x["f"] for x in found["curves"]]
    expected = fr.simulate(history(), mix, f=f, blim=300, advice_cv=0.2, replicates=50, years=60)
    assert found["points"]["msy"]["f"] == pytest.approx(expected.points["msy"].f)
    assert "Fp.05" in run("simulate", *READ, *SMALL, *args)
    assert len(fr.plot.fit(mix)[0].get_lines()) == 3


@pytest.mark.slow
def test_advice(run):
    found = json.loads(run("advice", *READ, *SMALL, "--blim", 450, "--json", "-o", "a.png"))
    expected = fr.advice(history(), 450, replicates=50, years=60)
    assert (found["fmsy"], found["capped"]) == (pytest.approx(expected.fmsy), expected.capped)
    assert "MSY Btrigger" in run("advice", *READ, *SMALL, "--blim", 450)


@pytest.mark.slow
def test_the_report_has_a_section_for_each(run, tmp_path):
    args = ["--years", "2017-2019", "--blim", 450, "--first-capture", 3, "-o", "a.html"]
    run("report", *READ, *args)
    page = (tmp_path / "a.html").read_text("utf-8")
    for title in ("The way to F40%", "first capture 3", "ICES reference", "Stochastic", "for 2021"):
        assert re.search(f"<h2[^>]*>[^<]*{title}", page), title
    assert f"<td>{fr.forecast(history()).to_frame().catch.iloc[1]:.4g}</td>" in page
    assert "not a spec" in run("report", "pacific-cod", "--blim", 1, "-o", "b.html", status=2)
    with pytest.raises(fr.FishrefError, match="not a History"):
        fr.report(fr.example("five-ages"), "b.html", include=[history()])


def test_a_forecasts_curves_are_fitted_to_its_recruitment_years(run):
    args = ["--curve", "hockey_stick", "--recruitment-years", "2000-2010", "--horizon", 4]
    found = json.loads(run("forecast", *READ, *args, "--replicates", 50, "--json"))
    mix = fr.fit.recruitment_mix(history().pairs(range(1999, 2010)), "hockey_stick", draws=50)
    expected = fr.forecast(history(), recruitment=mix, years=4, replicates=50).by_year()
    assert_allclose([x["recruits"] for x in found["by_year"]], expected.recruits)
