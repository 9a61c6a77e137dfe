import html
import re
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

import fishref as fr
from fishref.analysis.uncertainty import monte_carlo
from fishref.analysis.uncertainty.standing import Standing
from fishref.io.specs.toml_and_json import example_names
from fishref.models.base import labels_of
from fishref.reporting.opening import opening
from fishref.reporting.parts import report_parts


def written(model, tmp_path, **options):
    fr.report(model, tmp_path / "r.html", **options)
    return (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("name", example_names())
def test_each_example_is_whole_and_holds_its_spec(name, command):
    command("report", name, "-o", "r.html")
    page = Path("r.html").read_text("utf-8")
    assert "Left out" not in page
    assert not re.search(r'(src|href)="(?!data:)|url\(', page)
    Path("again.toml").write_text(
        html.unescape(re.findall(r"(?s)<pre>(.*?)</pre>", page)[1]), "utf-8"
    )
    assert fr.load("again.toml") == fr.example(name)
    if name == "pacific-cod":
        status = page.split("<h2>")[1]
        assert "F is above Fmax (0.304)" in status
        assert "SPR is 6.9%, below the limit of 20%" in status


def test_a_part_that_does_not_apply_says_why(base, tmp_path):
    page = written(fr.vary(base, {"fleets.0.f": None}), tmp_path)
    assert page.count("Left out. The model has no current F") == 2
    assert "Left out. This starts from the current fishery" in page
    assert "<script" not in page
    assert "Yield against SPR" in page
    with pytest.raises(fr.FishrefError, match="no point"):
        written(base, tmp_path, reference="fmaxx")


@pytest.mark.slow
def test_intervals_and_cautions(base, tmp_path):
    spread = fr.Uncertainty(parameters=[fr.Normal(path="stock.natural_mortality", sd=0.15)])
    with pytest.warns(fr.FishrefWarning):
        page = written(
            fr.vary(base, {"uncertainty": spread}), tmp_path, draws=100, reference="spr35"
        )
    assert "<td>0.2506</td>" in page
    assert re.search(r"<td>F40%</td><td>0\.\d+ to 0\.\d+</td>", page)
    assert re.search(r"Warning: \d+ of 100 draws make no valid model", page)
    assert "the chance that F is above F35%" in page


def opening_of(page):
    text = re.sub(r"<[^>]*>", " ", page.split("<h2>")[1])
    return " ".join(html.unescape(text).split())


@pytest.mark.slow
def test_the_page_opens_with_the_verdict_and_is_the_same_each_time(cod, tmp_path):
    page = written(cod, tmp_path)
    assert opening_of(page).startswith(
        "Status Fishing is above the reference point, F40%. The current F leaves less spawning "
        "than the limit. There is no history of the stock, so only F is judged. "
        "Current F 0.65 4.20 times F40% (0.155) SPR at that F 6.9% against a limit of 20% "
        "Effort to reach F40% -76.2%"
    )
    assert written(cod, tmp_path) == page


@pytest.mark.parametrize(
    ("f", "steepness", "tone", "words"),
    [
        (0.1, None, "unknown", ["Fishing is below the reference point, F40%."]),
        (0.3, None, "watch", ["Fishing is above the reference point, F40%."]),
        (0.9, None, "bad", ["The current F leaves less spawning than the limit."]),
        (0.9, 0.5, "bad", ["If F stays as it is, the stock collapses."]),
    ],
)
def test_verdicts(base, f, steepness, tone, words):
    curve = steepness and fr.Steepness(curve="beverton_holt", h=steepness, r0=1000)
    model = fr.vary(base, {"fleets.0.f": f, "stock.recruitment": curve})
    found = opening(fr.status(model, "spr40"), fr.reference_points(model), labels_of(model))
    assert (found["tone"], found["headline"][-2:-1]) == (tone, words)
    assert found["numbers"][-1].label == f"{'Landings' if curve else 'Yield per recruit'} at F40%"


@pytest.mark.slow
def test_a_reference_point_that_gives_no_verdict_leaves_todays_numbers(base, tmp_path):
    curve = fr.Steepness(curve="beverton_holt", h=0.3, r0=1000)
    model = fr.vary(base, {"stock.recruitment": curve})
    spr = float(model.per_recruit().spr)
    text = opening_of(page := written(model, tmp_path))
    assert f"collapses there. F now is 0.3, and SPR is {spr:.1%}." in text
    assert "If F stays as it is, the stock collapses." in text
    assert "The way to F40%" not in page


@pytest.mark.slow
def test_the_largest_assessment_fits_in_three_megabytes(public_data, tmp_path):
    with warnings.catch_warnings(action="ignore", category=fr.FishrefWarning):
        found = fr.io.read_model(public_data / "ss3-swordfish/Report.sso.gz")
        page = written(found.model, tmp_path, agreement=found.agreement)
    assert "Left out" not in page
    assert len(page.encode()) < 3e6


@pytest.mark.slow
def test_a_report_does_not_import_the_fits(tmp_path):
    code = (
        "import sys, fishref as fr; fr.report(fr.example('five-ages'), sys.argv[1]);"
        "assert not {'fishref.fit', 'scipy.stats', 'matplotlib.pyplot'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, tmp_path / "r.html"], check=True)


@pytest.mark.slow
def test_the_draws_are_solved_once_for_the_table_the_chance_and_the_cloud(base, monkeypatch):
    m = fr.Lognormal(path="stock.natural_mortality", cv=0.3)
    draws = fr.ensemble(model := fr.vary(base, {"uncertainty": fr.Uncertainty(parameters=m)}), 40)
    standing = Standing(draws, "spr35", ["f", "ypr"], {"spr": 0.35})
    points = draws.reference_points(values=["f", "ypr"], spr=0.35)
    assert standing.reference_points().to_frame().equals(points.to_frame())
    assert standing.status().draws().equals(draws.status("spr35").draws())
    assert standing.risk().to_frame().equals(draws.risk("spr35").to_frame())

    blocks, answer = [], monte_carlo.answer
    monkeypatch.setattr(monte_carlo, "answer", lambda *task: blocks.append(task) or answer(*task))
    parts = report_parts(model, "spr35", 0.2, 40, 0)
    assert len(blocks) == 1
    assert parts["status"]["chance"] == draws.risk("spr35").chance()


@pytest.mark.slow
def test_a_depleted_stock_is_named_in_the_verdict_and_at_the_sliders(base):
    h = 0.3
    curve = fr.Steepness(curve="beverton_holt", h=h, r0=1000)
    model = fr.vary(base, {"stock.recruitment": curve, "fleets.0.f": 0.1})
    parts = report_parts(model, "spr70", 0.2, 0, 0)
    left = (4 * h * model.per_recruit().spr - (1 - h)) / (5 * h - 1)
    assert f"settles at only {left:.0%} of the unfished" in parts["status"]["headline"][-2]
    data = parts["explorer"].data
    row, column = data["today"]
    tone, words = data["standings"][data["standing"][row][column]]
    assert (tone, words) == ("bad", "The spawning stock settles below 20% of the unfished one.")
    assert data["standing"][row][4] == 0


def test_an_assessment_is_judged_in_its_own_measure_of_f(public_data):
    model = fr.io.read_model(public_data / "ss3-vermilion-snapper").model
    points = fr.reference_points(model)
    numbers = opening(fr.status(model, "msy"), points, labels_of(model))["numbers"]
    # The file gives an FMSY of 0.164865.
    assert numbers[0].against == f"{float(numbers[0].value) / 0.1649:.2f} times FMSY (0.165)"


@pytest.mark.slow
def test_sections_take_their_titles_from_a_dict(base, tmp_path):
    later = fr.project(base, {"effort": 0.5})
    assert "<h2>Half</h2>" in written(base, tmp_path, include={"Half": later})
