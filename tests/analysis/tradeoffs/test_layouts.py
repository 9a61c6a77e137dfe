"""How trade-offs are shown, what their tables hold, and what their pickles hold."""

import pickle
import pickletools

import pytest
from pytest import approx

import fishref as fr
from fishref._core.layout import layout_of
from tests.models.test_cautions import STOPPED

HALF = {"half": {"effort": 0.5}}
RESULTS = {
    "frontier": fr.frontier,
    "harvest": lambda model: fr.frontier(model).schedule(0.4),
    "isopleth": fr.isopleth,
    "path": lambda model: fr.path(model, "effort"),
    "comparison": lambda model: fr.compare(model, HALF),
}
# As release 1.0.0 gave them for the example "five-ages", after the names of the index.
COLUMNS = {
    "frontier": "spr ypr",
    "harvest": "age fleet f taken",
    "isopleth": "f first_capture ypr best",
    "path": "effort f ypr rpr spr",
    "comparison": "scenario f ypr rpr spr ypr_change rpr_change spr_change",
}


def columns_of(result):
    frame = result.to_frame()
    return [*filter(None, frame.index.names), *frame.columns]


def classes_in(pickled):
    """The modules of fishref's analyses and engine that a pickle names."""
    texts = {text for _, text, _ in pickletools.genops(pickled) if isinstance(text, str)}
    return {x for x in texts if x.startswith(("fishref.analysis", "fishref._engine"))}


@pytest.mark.parametrize("kind", RESULTS)
def test_the_columns_of_1_0_0_come_first(base, kind):
    model = fr.vary(base, {"reported_f": fr.ReportedF(measure="sum")})
    old = COLUMNS[kind].split()
    assert columns_of(RESULTS[kind](model))[: len(old)] == old


@pytest.mark.parametrize("kind", RESULTS)
def test_the_answer_is_short_and_no_column_is_empty(cod, kind):
    layout = layout_of(RESULTS[kind](cod))
    assert len(layout.answer) <= 3 * 80
    for table in layout.shown_tables():
        assert all(set(column) - {"", "-"} for column in zip(*table.rows, strict=True))


@pytest.mark.parametrize("kind", RESULTS)
def test_a_models_warning_is_kept(kind):
    with pytest.warns(fr.FishrefWarning) as caught:
        result = RESULTS[kind](STOPPED)
    assert {str(x.message) for x in caught} <= set(result.notes)


def test_the_answers_for_the_cod(cod):
    """Ueda & Matsuishi (2005): today's yield is 1.06 kg, and sparing cod to 3.5 kg gives 1.62."""
    compared = layout_of(fr.compare(cod, HALF | {"later": {"first_capture": 3.5}})).answer
    assert compared.startswith('"later" gives the most yield per recruit: 1.61')
    assert "against 1.06" in compared
    assert "weight at first capture (kg) is 3.5" in layout_of(fr.isopleth(cod)).answer
    assert layout_of(fr.compare(cod, {"same": {"effort": 1}})).answer.startswith("No scenario")


def test_a_schedules_table_stands_alone(mackerel):
    (table,) = layout_of(fr.frontier(mackerel, "rpr").schedule(0.4)).tables
    assert all(x in table.caption for x in ("40.0%", "revenue per recruit", "yen"))


def test_each_sentence_of_a_note_has_a_code(cod):
    frontier = fr.frontier(cod)
    assert [x.code for x in frontier.notes] == ["bound_between_corners", "f_by_year_and_size"]
    assert " ".join(frontier.notes) == frontier.note
    assert [x.code for x in fr.isopleth(cod, y_values=[1, 9]).notes] == ["first_capture_too_late"]


def test_a_frontier_pickles_its_model_and_not_its_optimiser(mackerel):
    frontier = fr.frontier(mackerel, max_f=1, closed_season=[5])
    schedule = frontier.schedule(0.6)
    pickled = pickle.dumps(frontier)
    assert classes_in(pickled) == {"fishref.analysis.tradeoffs.frontiers"}
    again = pickle.loads(pickled).schedule(0.6)
    assert again.spr == approx(0.6)
    assert again.to_frame().equals(schedule.to_frame())
