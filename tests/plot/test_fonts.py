"""Japanese and Thai names, on a machine that has only the fonts that a test gives it."""

import io
import warnings
from pathlib import Path

import matplotlib
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.figure import Figure

import fishref as fr
from fishref.cli import main
from fishref.plot import fonts

JAPANESE, THAI = "マダラ漁", "ปลาทู"


@pytest.fixture(autouse=True)
def install(monkeypatch, tmp_path):
    """Hide all but matplotlib's own fonts. The function installs one, of squares."""
    manager, files = font_manager.fontManager, []
    own = [x for x in manager.ttflist if x.fname.startswith(matplotlib.get_data_path())]
    monkeypatch.setattr(manager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: files)

    def make(family, letters):
        pen = TTGlyphPen(None)
        pen.moveTo((100, 0))
        for corner in ((100, 800), (900, 800), (900, 0)):
            pen.lineTo(corner)
        pen.closePath()
        font, glyph, names = FontBuilder(1000), pen.glyph(), [".notdef", "square"]
        font.setupGlyphOrder(names)
        font.setupCharacterMap(dict.fromkeys(map(ord, letters), "square"))
        font.setupGlyf(dict.fromkeys(names, glyph))
        font.setupHorizontalMetrics(dict.fromkeys(names, (1000, 100)))
        font.setupHorizontalHeader(ascent=800, descent=-200)
        font.setupNameTable({"familyName": family, "styleName": "Regular", "psName": family})
        font.setupOS2()
        font.setupPost()
        files.append(str(tmp_path / f"{family}.ttf"))
        font.save(files[-1])

    yield make
    manager._findfont_cached.cache_clear()


@pytest.fixture
def named(base):
    fleets = [fr.vary(base.fleets[0], {"name": name}) for name in (JAPANESE, THAI)]
    return fr.vary(base, {"name": f"{JAPANESE} {THAI}", "units.weight": THAI, "fleets": fleets})


def saved(page):
    """In each format. The tests make any warning of a missing glyph an error."""
    pictures = {kind: io.BytesIO() for kind in ("png", "svg", "pdf")}
    for kind, picture in pictures.items():
        page.savefig(picture, format=kind, dpi=40)
    return {kind: picture.getvalue() for kind, picture in pictures.items()}


def test_fonts_installed_since_matplotlib_listed_them_are_used(install, named):
    install("Kana", JAPANESE)
    install("Siam", THAI)
    settings, page = dict.copy(matplotlib.rcParams), Figure()
    fr.plot.isopleth(fr.isopleth(named), page)
    pictures = saved(page)
    assert all(name in pictures[x] for name in (b"Kana", b"Siam") for x in ("svg", "pdf"))
    assert dict.copy(matplotlib.rcParams) == settings


@pytest.mark.slow
@pytest.mark.parametrize(
    "draw",
    [
        fr.plot.schedules,
        lambda model, ax: fr.plot.curves(fr.reference_points(model), ax=ax),
        lambda model, ax: fr.plot.frontier(fr.frontier(model), ax=ax),
    ],
)
@pytest.mark.parametrize("boxes", [fonts._BOXES, "As before matplotlib shipped it"])
def test_one_warning_names_the_font_that_is_missing(install, named, draw, boxes, monkeypatch):
    monkeypatch.setattr(fonts, "_BOXES", boxes)
    install("Kana", JAPANESE)
    with pytest.warns(fr.FishrefWarning) as caught:
        draw(named, page := Figure())
    (warning,) = caught
    assert f'"{THAI}"' in str(warning.message)
    assert "Install Noto Sans Thai (fonts-noto-core on Debian and Ubuntu)," in str(warning.message)
    assert warning.filename == __file__
    page.savefig(io.BytesIO(), format="png", dpi=40)


def test_names_on_an_axis_and_at_points(install):
    install("Kana", JAPANESE)
    history = fr.History.from_frame(fr.io.example_data("simulated-history"), plus_group=True)
    options = fr.forecast(history, fbar_ages=(5, 10), options={JAPANESE: {"f": 0.2}})
    fr.plot.forecast(options, page := Figure())
    assert b"Kana" in saved(page)["svg"]
    ax = Figure().add_subplot()
    fonts.lettered(lambda: ax.barh([JAPANESE, "b"], [1, 2]) and ax)()
    assert b"Kana" in saved(ax.figure)["svg"]


@pytest.mark.slow
def test_a_report_warns_once_or_shows_the_names(install, named, tmp_path):
    with warnings.catch_warnings(record=True, action="always") as caught:
        fr.report(named, tmp_path / "r.html", include=[fr.project(named, {"effort": 0.5})])
    (warning,) = caught
    assert all(x in str(warning.message) for x in ("Noto Sans CJK JP", "Noto Sans Thai"))
    install("Both", JAPANESE + THAI)
    fr.report(named, tmp_path / "r.html")
    assert "Caution" not in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.filterwarnings("always")
def test_a_command_warns_once(named, command, capsys):
    fr.save(named, "stock.toml")
    with pytest.raises(SystemExit):
        main(["isopleth", "stock.toml", "-o", "a.pdf"])
    said = capsys.readouterr().err
    assert (said.count("Warning"), said.count("No installed font")) == (1, 1)
    assert Path("a.pdf").exists()
