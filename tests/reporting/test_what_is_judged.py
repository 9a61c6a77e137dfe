"""A verdict says which FMSY, which F and which history it goes by. The data are invented."""

import re

import pytest
from pytest import approx

import fishref as fr
from fishref._wording import called_from
from fishref.analysis.points.own_msy import own_msy_in
from fishref.models.base import labels_of
from fishref.plot.sheets import Sheets
from fishref.reporting.opening import opening
from fishref.reporting.pictures import _picture
from tests.assessed import model, table
from tests.io.assessments import test_other_outputs as other
from tests.io.assessments.invented_runs import Run
from tests.reporting.test_stock_state import words_of

READING = ("stock.csv", "--plus-group", "--years", "2020-2021", "--fbar-ages", "3-5")


def saved(folder, run):
    path = folder / "Report.sso"
    path.write_text(run.text(()))
    return path


def stated_ssb(path):
    return float(re.search(r"SSB_MSY (\S+)", path.read_text())[1])


@pytest.mark.parametrize("run", [Run(msy="spr"), Run(msy="f01"), Run(msy="limit", h=0.95)])
def test_a_peak_that_is_not_the_files_fmsy(tmp_path, run):
    path = saved(tmp_path, run)
    read, history = fr.io.read_model(path), fr.io.read_history(path)
    assert own_msy_in(read.agreement).ssb == stated_ssb(path)
    with pytest.warns(fr.FishrefWarning, match="To judge as the file does") as raised:
        found = fr.status(read.model, "FMSY", history=history)
    own_ratio = found.ssb[-1] / stated_ssb(path)
    assert "not the file's own FMSY" in found.summary
    assert f"{own_ratio:.2f} times that at the file's" in found.summary
    assert [x.kind for x in found.notes if x.code == "not_files_msy"] == ["warning"]
    opened = opening(found, fr.reference_points(read.model), labels_of(read.model))
    assert opened["tone"] != "good"
    assert "not the file's own FMSY" in opened["headline"][-1]

    remedy = re.search(r'reference="(.*)"', str(raised[0].message))[1]
    as_file = fr.status(read.model, remedy, history=history)
    assert as_file.ssb_ratio[-1] == approx(own_ratio, rel=1e-3)


def test_a_files_own_peak_is_not_warned_of(tmp_path):
    path = saved(tmp_path, Run())
    found = fr.status(fr.io.read_model(path).model, "FMSY", history=fr.io.read_history(path))
    assert "file's own FMSY" not in found.summary


def test_the_command_warns_with_no_history_too(command, tmp_path):
    saved(tmp_path, Run(msy="spr"))
    with pytest.warns(fr.FishrefWarning, match=r"give --reference F\d+%"):
        said = command("status", "Report.sso", "--reference", "FMSY", "--f", "2006=0.1")
    assert "not the file's own FMSY" in said


def test_bams_fmsy_at_the_end_of_its_search(command, tmp_path):
    f = 0.1
    per_recruit = other.ssbpr(f * other.F / 0.3)
    recruits = 1000 * (4 * 0.7 * 1.2 * per_recruit - 0.3 * 5.076766) / (2.5 * per_recruit)
    landings = recruits * other.ypr(f * other.F / 0.3, other.KEPT)
    stated = {"Fmsy": f, "Rmsy": recruits, "SSBmsy": recruits * per_recruit, "msy.klb": landings}
    content = other.bam(**stated) | {"eq.series": {"F.eq": [0, 0.001, f]}}
    (tmp_path / "stock.rdat").write_text(f"### Invented\n\n{other.r(content)}\n")
    with pytest.warns(fr.FishrefWarning, match="To judge as the file does"):
        said = command("status", "stock.rdat", "--reference", "FMSY")
    assert "not the file's own FMSY (which it reports as 0.1)" in said
    model = fr.io.read_model("stock.rdat").model
    with pytest.warns(fr.FishrefWarning, match="To judge as the file does"):
        fr.status(model, "FMSY", history=fr.io.read_history("stock.rdat"))


def test_a_history_is_judged_by_its_own_f(command):
    table([0.6, 0.5, 0.4, 0.3]).to_csv("stock.csv", index=False)
    said = command("status", *READING, "--set", "fleets.0.f=0.9")
    assert "If the F of 2021 (0.3) were held" in said
    assert "not the F that you set" in said
    assert "not the F that you set" not in command("status", *READING)


def test_a_history_whose_numbers_end_early(command):
    short = table([0.6, 0.5, 0.4, 0.3])
    short.assign(numbers=short.numbers.where(short.age < 4)).to_csv("stock.csv", index=False)
    with pytest.warns(fr.FishrefWarning, match='"numbers" has no value at ages 4 to 5'):
        said = command("status", *READING)
    assert "The file's history cannot be used, so only F is judged" in said
    assert "There is no history" not in said


@pytest.mark.slow
@pytest.mark.parametrize(
    ("caller", "argument"),
    [("python", "history=fishref.io.read_history(path)"), ("r", "history = read_history(path)")],
)
def test_the_page_says_that_a_history_can_be_given(tmp_path, caller, argument):
    read = fr.io.read_model(saved(tmp_path, Run(msy="spr")))
    with called_from(caller), pytest.warns(fr.FishrefWarning, match="file's own FMSY"):
        fr.report(read, tmp_path / "r.html", reference="FMSY")
    words = words_of((tmp_path / "r.html").read_text("utf-8"))
    assert "No history of the stock was given" in words
    assert argument in words
    assert "not the file's own FMSY" in words


def test_a_key_is_clear_of_a_label_of_two_lines():
    sheets = Sheets()
    fr.plot.kobe(fr.status(model(), "spr40"), ax=sheets)
    (sheet,) = sheets.drawn
    _picture(sheet)
    sheet.draw_without_rendering()
    label = sheet.panel.xaxis.label
    assert "\n" in label.get_text()
    assert sheet.panel.get_legend().get_window_extent().y1 < label.get_window_extent().y0


@pytest.mark.slow
def test_from_r(rscript, r_package, tmp_path):
    path = saved(tmp_path, Run())
    printed = rscript(
        """library(fishref); report(read_model("Report.sso"), "r.html")
        cat(reference_points(read_model("Report.sso", fbar_ages = c(3, 5)))$msy$f)"""
    )
    assert "history = read_history(path)" in words_of((tmp_path / "r.html").read_text("utf-8"))
    as_mean = fr.io.read_model(path, fbar_ages=(3, 5)).model
    assert float(printed) == approx(fr.reference_points(as_mean)["msy"].f, rel=1e-5)
