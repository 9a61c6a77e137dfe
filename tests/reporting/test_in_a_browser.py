import io
import os
import shutil

import matplotlib.image
import numpy as np
import pytest
from pytest import approx

import fishref as fr
from tests.reporting.browser import chromium

pytestmark = pytest.mark.slow

HOSTILE = """</title></script><script>document.title="run"</script><!-- $x^$ & <b> ' \u2028 ."""


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not shutil.which("chromium"):
        missing = pytest.fail if os.environ.get("FISHREF_REQUIRE_BROWSER") else pytest.skip
        missing("needs chromium")
    with chromium(tmp_path_factory.mktemp("profile")) as opened:
        yield opened


@pytest.fixture(scope="module")
def model():
    return fr.vary(fr.example("five-ages"), {"fbar_ages": (2, 4)})


@pytest.fixture(scope="module")
def page(model, tmp_path_factory):
    fr.report(model, path := tmp_path_factory.mktemp("page") / "r.html")
    return path


def readings(browser):
    return dict(browser.each("[data-text]", "[x.dataset.text, x.innerText]"))


def test_the_keyboard_moves_the_sliders_and_the_numbers_are_compares(browser, model, page):
    browser.open(page)
    today = readings(browser)
    sliders = "input[type=range]", "[x.labels[0].innerText, x.ariaValueText]"
    assert browser.each(*sliders) == [
        ["Effort", "100% of today's"],
        ["Age at first capture", "1 year (today)"],
    ]
    browser.press("Tab", *["ArrowLeft"] * 6, "Tab", "ArrowRight", "ArrowRight")
    assert [x[1] for x in browser.each(*sliders)] == ["70% of today's", "3 years"]
    table = fr.compare(model, {"x": {"effort": 0.7, "first_capture": 3}}).to_frame()
    found, x = readings(browser), table.loc["x"]
    for name in ("f", "ypr", "rpr"):
        assert float(found[name]) == float(f"{x[name]:.4g}")
    assert found["spr"] == f"{x.spr:.1%}"
    for name in ("ypr_change", "rpr_change", "spr_change"):
        assert found[name] == f"{x[name]:+.1%}"
    browser.press("Tab", "Enter")
    assert readings(browser) == today
    assert float(today["ypr"]) == float(f"{table.ypr['current']:.4g}")
    assert not browser.heard("Runtime.exceptionThrown")
    asked = [x["request"]["url"] for x in browser.heard("Network.requestWillBeSent")]
    assert [url for url in asked if not url.startswith("data:")] == [page.as_uri()]


def test_a_ring_lands_where_the_figure_would_draw_that_fishery(browser, base, tmp_path):
    """Today's star is drawn by matplotlib, and the ring is placed by the page."""
    gear = {"fleets.0.selectivity": fr.KnifeEdge(by="age", at=2)}
    fr.report(fr.vary(base, gear), tmp_path / "r.html")
    browser.open(tmp_path / "r.html", height=2000)
    boxes = ".marker", "x.getBoundingClientRect().toJSON()"

    def centres():
        found = browser.each(*boxes)
        return np.array([(x["x"] + x["width"] / 2, x["y"] + x["height"] / 2) for x in found])

    pixels, start = matplotlib.image.imread(io.BytesIO(browser.screenshot())), centres()
    assert len(start) == 3
    for x, y in start.astype(int):
        assert pixels[y - 1 : y + 2, x - 1 : x + 2, :3].mean() < 0.1

    # Less effort moves it left along the isopleths in proportion, and to a higher SPR.
    browser.press("Tab", *["ArrowLeft"] * 10)
    half = centres() - start
    browser.press("Home")
    none = centres() - start
    assert none[0, 0] < 0 < none[1, 0]
    assert half[0] == approx([none[0, 0] / 2, 0], abs=0.6)
    spr = fr.compare(fr.vary(base, gear), {"x": {"effort": 0.5}}).spr
    assert half[1, 0] / none[1, 0] == approx((spr[1] - spr[0]) / (1 - spr[0]), abs=0.01)


def test_panels_stack_on_a_phone_at_nearly_their_full_size(browser, page):
    browser.open(page, width=375, height=667)
    assert browser.run("document.documentElement.scrollWidth") == 375
    images = browser.each("img", "[x.offsetLeft, x.clientWidth / x.naturalWidth]")
    assert len(images) > 10
    assert all(left < 20 and 0.8 < scale < 1 for left, scale in images)


def test_it_is_whole_without_scripts(browser, page):
    browser.open(page)
    with_scripts = readings(browser), browser.each("h2, h3, td", "x.innerText")
    browser.open(page, scripts=False)
    assert (readings(browser), browser.each("h2, h3, td", "x.innerText")) == with_scripts
    assert browser.each("input", "x.disabled") == [True, True]
    assert "The sliders need scripts" in browser.run("document.body.innerText")
    assert all(browser.each("img", "x.naturalWidth"))


def test_on_paper_nothing_is_cut_off(browser, page):
    browser.open(page, width=680)
    browser.send("Emulation.setEmulatedMedia", media="print")
    cut = browser.each("html, .wide, .spec", "x.scrollWidth - x.clientWidth")
    hidden = browser.each("input, button", "!x.checkVisibility()")
    spec = browser.each(".spec", "x.scrollHeight - x.clientHeight")
    browser.send("Emulation.setEmulatedMedia", media="")
    assert (set(cut), set(hidden), spec) == ({0}, {True}, [0])


def test_users_text_stays_text(browser, cod, tmp_path):
    names = dict.fromkeys(("name", "fleets.0.name", "units.weight"), HOSTILE)
    fr.report(fr.vary(cod, names), tmp_path / "r.html")
    browser.open(tmp_path / "r.html", width=375)
    browser.press("Tab", "Tab", "ArrowRight")
    assert browser.each("title, h1", "x.textContent") == [HOSTILE] * 2
    assert browser.each("#first-capture-shown", "x.textContent") == [f"1 {HOSTILE}"]
    assert browser.run("document.scripts.length") == 2
    assert browser.run("document.documentElement.scrollWidth") == 375
    assert all(browser.each("img", "x.naturalWidth"))
    assert not browser.heard("Runtime.exceptionThrown")
