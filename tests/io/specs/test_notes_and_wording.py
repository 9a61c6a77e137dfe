"""What reading a spec or a table at age notes, and how each caller is told of a remedy."""

import pandas as pd
import pytest

import fishref as fr
from fishref._wording import called_from
from fishref.io.specs.at_age import at_age_spec
from fishref.io.specs.toml_and_json import example_path, parse_spec

# An invented stock.
TABLE = pd.DataFrame(
    {
        "age": ["1", "2", "3+"],
        "weight": [0.5, 1, 2],
        "natural_mortality": 0.2,
        "maturity": [0, 0.5, 1],
        "selectivity": [0.2, 1, 1],
    }
)


def shown(notes):
    return [note.code for note in notes if note.kind != "detail"]


def refusal(caller, call):
    with called_from(caller), pytest.raises(fr.FishrefError) as caught:
        call()
    return str(caught.value)


def test_what_is_read_as_usual_has_at_most_its_source_shown():
    assert parse_spec(example_path("five-ages"))[1] == ()
    _, notes = at_age_spec(TABLE.assign(m_before=0, f_before=0), {}, {})
    assert shown(notes) == ["source"]
    assert "1 to 3+" in notes[0]


def test_choices_made_in_reading_a_table_are_shown():
    table = TABLE.rename(columns={"selectivity": "f"}).assign(landed_share=0.9)
    _, notes = at_age_spec(table, {"stock.natural_mortality": 0.3}, {})
    assert {"column_replaced", "f_at_age", "dead_discards"} <= set(shown(notes))


@pytest.mark.parametrize(
    ("caller", "plus_group", "value"),
    [
        ("python", "plus_group=True or False", 'changes={"stock.maturity": VALUE}'),
        ("command", "--plus-group or --no-plus-group", "--set stock.maturity=VALUE"),
        ("r", "plus_group = TRUE or FALSE", "changes = list(stock.maturity = VALUE)"),
    ],
)
def test_a_table_at_age_asks_in_the_callers_terms(caller, plus_group, value):
    assert plus_group in refusal(caller, lambda: at_age_spec(TABLE.assign(age=[1, 2, 3]), {}, {}))
    assert value in refusal(caller, lambda: at_age_spec(TABLE.drop(columns="maturity"), {}, {}))


@pytest.mark.parametrize(
    ("changes", "in_python", "in_r"),
    [
        ({"ages.plus_group": 1}, "is not true or false", "is not TRUE or FALSE"),
        (3, "a dict", "a named list"),
        ({"ages.last": {"a": 5}}, "is not a whole number", "unname()"),
        ({"fleets.0.f": [1, 2], "stock.natural_mortality": [1, 2, 3]}, "x[:, None]", "matrix(x)"),
    ],
)
def test_r_is_told_in_its_own_syntax(base, changes, in_python, in_r):
    assert in_r in refusal("r", lambda: fr.vary(base, changes))
    said = refusal("python", lambda: fr.vary(base, changes))
    assert in_python in said
    assert in_r not in said


def test_a_linked_file_is_never_said_to_take_a_flag(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for sheet in ("north", "south"):
            TABLE.to_excel(book, sheet_name=sheet, index=False)
    spec = tmp_path / "spec.toml"
    spec.write_text('stock.weight = { file = "book.xlsx", column = "weight" }')
    said = refusal("command", lambda: parse_spec(spec))
    assert "keys beside file" in said
    assert "--sheet" not in said
