"""What the page says of where the stock is, and of where it would settle."""

import html
import re

import pytest

import fishref as fr
from fishref.models.base import labels_of
from fishref.reporting.opening import opening
from tests import assessed as stock
from tests.assessed import OLDER, history, model, table


def words_of(page):
    text = re.sub(r"(?s)<(script|style|pre).*?</\1>|<[^>]*>", " ", page)
    return " ".join(html.unescape(text).split())


def opened(fished, years):
    found = fr.status(fished, "spr40", history=years)
    return opening(found, fr.reference_points(fished), labels_of(fished))


@pytest.mark.parametrize(
    ("more_fish", "f", "tone"),
    [(1, 0.2, "bad"), (3, 0.2, "watch"), (3, 0.3, "bad"), (5, 0.3, "watch"), (5, 0.2, "good")],
)
def test_the_banner_is_green_only_above_the_target(more_fish, f, tone):
    found = opened(model(), history(table([f] * 4, more_fish * OLDER)))
    assert found["tone"] == tone
    ssb, fishing = found["headline"][:2]
    assert f"{more_fish * stock.SSB / stock.SSB_AT_F40:.2f} times the level at F40%" in ssb
    assert fishing.startswith("In 2021 fishing")
    # More effort is never put forward.
    assert any(x.label.startswith("Effort") for x in found["numbers"]) == (f > stock.F40)


def test_with_no_history_only_f_is_judged():
    found = opened(model(), None)
    assert found["tone"] == "unknown"
    assert found["headline"][-1] == "There is no history of the stock, so only F is judged."


@pytest.mark.slow
def test_the_page_of_a_history(command, tmp_path):
    table([0.6, 0.5, 0.4, 0.3]).to_csv("stock.csv", index=False)
    reading = ("--plus-group", "--years", "2020-2021", "--fbar-ages", "3-5")
    constant = 'stock.recruitment={type="beverton_holt",a=1000,b=0}'
    command("report", "stock.csv", *reading, "--set", constant, "-o", "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    words = words_of(page)
    assert "<h1>stock.csv, 2018 to 2021</h1>" in page
    assert "In 2021 the spawning stock was below its target: 0.25 times" in words
    assert "are means over 2020 to 2021" in words
    assert "recruits are constant" in words
    assert "allow for the recruits" not in words
    assert "in the file's units" in words
    assert not re.search(
        r"(?i)(today's|current) (\d|land|bio|stock|spawn|level)|landings today", words
    )
    assert re.search(r"(?s)<details><summary>Show the spec.*<pre>", page)

    distance = f"which is {stock.SSB / (1000 * stock.ssbpr(0.35)):.2f} times the"
    sections = {words_of(x.partition("</h2>")[0]): x for x in page.split("<h2>")[1:]}
    for title in (
        "Explore a change",
        "Reference points",
        "Curves",
        "The way to F40%, from equilibrium",
    ):
        head = words_of(sections[title].partition("</p>")[0])
        assert distance in head
        assert "not the 0.3 of 2021" in head


@pytest.mark.slow
def test_the_page_has_one_f(tmp_path):
    fished = model(**{"reported_f": fr.ReportedF(measure="exploitation"), "fleets.0.f": 0.37})
    fr.save(fished, tmp_path / "stock.toml")
    fr.report(fr.io.read_model(tmp_path / "stock.toml"), tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "<h1>Per-recruit assessment of stock.toml</h1>" in page
    words = words_of(page)
    now, there = stock.exploitation(0.37), stock.exploitation(stock.F40)
    assert f"Current F {now:.3g} {now / there:.2f} times F40% ({there:.3g})" in words
    assert f"F is {now:.4f}" in words
    assert f"to bring F to {there:.3f}" in words
    assert not re.search(r"\b0\.(37|3700|251|2506)\b|Reported F|Peak F", words)
    assert words.count("F is dead catch over the biomass") == 1
