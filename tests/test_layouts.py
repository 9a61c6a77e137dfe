"""Every result gives its answer first, and says each thing once, wherever it is shown."""

import html
import re
import textwrap

import pandas as pd
import pytest

import fishref as fr
from fishref._core.layout import Column, Layout, Table, layout_of, table_of
from fishref._core.rendering import as_html, as_text, body_of, footing_of, table_as_text
from fishref._notes import detail, note, reading, warning
from tests.every_result import MAKERS, answers
from tests.test_released import EVERY_RESULT, unpickled_in_1_1_0

pytestmark = pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")

LAYOUT = Layout(
    title="Bream",
    answer="F is 0.3.",
    tables=[
        Table(headings=["Point", "F", "B/R"], rows=[["Now", "0.3", "2.1"]], detail_columns=[2]),
        Table(headings=["Check"], rows=[["passed"]], detail=True),
    ],
    notes=[
        detail("column", "M is from M."),
        reading("source", "Read a.csv."),
        warning("zero_weight", "A weight is <0>."),
        note("f_meaning", "F is per year."),
        reading("unused", "Not used: b."),
    ],
)


def screen(text):
    """The lines that a terminal of 80 columns shows."""
    return [part for line in text.splitlines() for part in textwrap.wrap(line, 80) or [""]]


def test_the_order_of_the_parts():
    assert as_text(LAYOUT).splitlines() == [
        "Bream",
        "F is 0.3.",
        "",
        "Point    F",
        "----------",
        "Now    0.3",
        "",
        "F is per year.",
        "",
        "Warning: A weight is <0>.",
        "Read a.csv. Not used: b. More is in .notes.",
    ]
    words = html.unescape(re.sub(r"<[^>]*>", " ", as_html(LAYOUT))).split()
    assert words == as_text(LAYOUT).replace("-", "").split()


def test_the_full_account():
    assert "2.1" in body_of(LAYOUT, verbose=True)
    assert "passed" in body_of(LAYOUT, verbose=True)
    assert footing_of(LAYOUT, verbose=True).endswith("Read a.csv.\nNot used: b.\nM is from M.")


def test_empty_and_repeated_columns_are_left_out():
    frame = pd.DataFrame({"a": [1.0, 2.0], "b": [1.0, 2.0], "c": [1.0, 2.1], "d": float("nan")})
    columns = {name: Column(name, same_as="a" if name != "a" else "") for name in "abcd"}
    assert table_of(frame, columns).headings == ["a", "c"]


def test_a_long_table_says_what_it_leaves_out():
    table = table_of(pd.DataFrame({"a": range(1000)}), {"a": Column("a")}).brief()
    assert table_as_text(table).endswith("31\n... and 968 more, which to_frame() gives.")


def test_wide_letters_keep_the_columns_straight():
    table = Table(headings=["Name", "F"], rows=[["マサバ", "1"], ["cod", "2"]])
    assert table_as_text(table).splitlines()[2:] == ["マサバ  1", "cod     2"]


def test_a_batch_shows_its_range(base):
    """F40% at M of 0.2 and 0.3 is by a separate calculation."""
    points = fr.reference_points(fr.vary(base, {"stock.natural_mortality": [0.2, 0.3]}))
    assert "F40% is from 0.251 to 0.365" in repr(points)
    assert "0.2506 to 0.3652" in repr(points)


def _check(result):
    assert layout_of.dispatch(type(result)) is not layout_of.dispatch(object)
    layout = layout_of(result)
    text = repr(result)
    assert layout.answer.endswith(".")
    first_sentence = re.split(r"(?<=\.) ", layout.answer)[0]
    assert first_sentence in " ".join(screen(text)[:4])
    assert not re.search(r"\b(nan|None)\b", text)
    for table in layout.shown_tables():
        assert len(table.headings) <= 11
        for column in zip(*table.rows, strict=True):
            assert set(column) - {"", "-"}
    for found in result.notes:
        assert found in layout.notes or found in layout.answer
    for found in layout.of_kind("warning"):
        assert text.count(found) == 1
        assert html.escape(found) in result._repr_html_()


RESULTS = [name for name in MAKERS if name != "model as read"]


@pytest.mark.parametrize("name", [name for name in RESULTS if name in EVERY_RESULT])
def test_each_kind_of_result_that_was_pickled(name):
    _check(unpickled_in_1_1_0(name, "fresh"))


@pytest.mark.parametrize("name", RESULTS)
def test_each_kind_of_result(name):
    """This is not marked slow, so that the quick tests try every analysis and fit."""
    result = MAKERS[name]()
    _check(result)
    found = answers(result)
    expected = EVERY_RESULT.get(name, {})
    assert {key: found[key] for key in expected} == pytest.approx(expected, 1e-5, 1e-9)


@pytest.mark.parametrize(
    ("line", "answer"),
    [
        ("run ple4/ple4.RData --years 2015-2017", r"F40% is 0\.\d+\..* Fmax 0\.\d+\."),
        ("run ss3-simple-small", r"FMSY is 0\.\d+.* SPR \d+\.\d%"),
    ],
)
def test_an_assessments_answer_is_in_the_first_four_lines(command, public_data, line, answer):
    word, path, *options = line.split()
    text = command(word, public_data / path, *options)
    assert re.search(answer, " ".join(screen(text)[:4]))
    assert command.aside.splitlines()[-1].startswith("Read ")
    assert len([x for x in command.aside.splitlines() if not x.startswith("Warning: ")]) == 1
    brief = len(command.aside)
    command(word, public_data / path, *options, "--verbose")
    assert len(command.aside) > brief


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "verdict"), [("elefan", "The status cannot be judged"), ("likelihood", "F40%.*SPR")]
)
def test_the_verdict_from_lengths_is_in_the_first_four_lines(command, method, verdict):
    args = ["simulated-lengths", "--maturity", 10, "--length-unit", "cm", "--method", method]
    assert re.search(verdict, " ".join(screen(command("assess", *args))[:4]))
