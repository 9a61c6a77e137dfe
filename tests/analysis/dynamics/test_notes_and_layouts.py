"""What is made from a history keeps every warning, and gives its answer first."""

import inspect
import pickle
import textwrap
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fishref as fr
from fishref._core.layout import layout_of
from fishref._wording import called_from
from fishref.errors import ExtrapolationWarning, SearchEdgeWarning
from tests.histories import history, table

CURVE = fr.BevertonHolt(a=1500, b=300)
SMALL = {"replicates": 25, "years": 40}
MADE_FROM_HISTORY = {
    "forecast": fr.forecast,
    "longer run": lambda past: fr.forecast(past, blim=500, years=3, replicates=10),
    "simulation": lambda past: fr.simulate(past, CURVE, sigma=0.3, blim=300, **SMALL),
    "advice": lambda past: fr.advice(past, 450, **SMALL),
    "replacement": lambda past: past.replacement(),
    "pairs": lambda past: past.pairs(),
    "spawning biomass": lambda past: past.spawning_biomass(),
    "reference points": lambda past: past.reference_points([2018]),
}
NAMES = [
    pytest.param(name, marks=pytest.mark.slow) if name == "advice" else name
    for name in MADE_FROM_HISTORY
]


def with_warnings(call, *arguments, **options):
    """The answer, and the text and class of each warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        answer = call(*arguments, **options)
    return answer, [(str(x.message), x.category) for x in caught]


def kept(answer):
    notes = answer.attrs["notes"] if hasattr(answer, "attrs") else answer.notes
    return [x for x in notes if x.kind == "warning"]


def with_a_zero_weight():
    frame = table()
    frame.loc[(frame.year == 2018) & (frame.age == 3), "weight"] = 0
    return history(frame)


@pytest.mark.parametrize("name", NAMES)
def test_each_warning_is_raised_once_and_kept_with_its_class(name):
    answer, raised = with_warnings(MADE_FROM_HISTORY[name], with_a_zero_weight())
    notes = kept(pickle.loads(pickle.dumps(answer)))
    assert "zero_weight" in [x.code for x in notes]
    assert sorted(raised) == sorted((x, x.category) for x in notes)


@pytest.mark.parametrize("name", NAMES)
def test_a_historys_own_warnings_are_carried_but_not_raised_again(name):
    with pytest.warns(fr.FishrefWarning, match="give another"):
        past = history(table().assign(landings_n=50, discards_n=50))
    answer, raised = with_warnings(MADE_FROM_HISTORY[name], past)
    (carried,) = [x for x in kept(answer) if x.code == "landed_share_contradicted"]
    assert carried not in dict(raised)


def test_workers_lose_no_warning():
    options = {
        "sigma": 0.3,
        "blim": 300,
        "f": np.linspace(0, 0.1, 8),
        "replicates": 50,
        "years": 40,
    }
    past = with_a_zero_weight()
    alone, raised = with_warnings(fr.simulate, past, CURVE, **options)
    with ThreadPoolExecutor(2) as pool:
        shared, again = with_warnings(fr.simulate, past, CURVE, **options, block=25, executor=pool)
    assert (shared.notes, again) == (alone.notes, raised)
    assert {x.category for x in kept(shared) if x.code == "outside_scan"} == {SearchEdgeWarning}
    assert [x.code for x in shared.points["msy"].notes] == ["outside_scan"]


@pytest.mark.slow
def test_advice_keeps_a_warnings_class():
    slow = {"recruitment": fr.BevertonHolt(a=9000, b=5000), "sigma": 0.01, "years": 12}
    result, raised = with_warnings(fr.advice, history(), 300, **slow, replicates=25)
    unsettled = [x for x in kept(result) if x.code == "not_settled"]
    assert unsettled
    assert all((x, ExtrapolationWarning) in raised for x in unsettled)


@pytest.mark.slow
def test_advice_leaves_to_its_runs_the_points_that_it_does_not_use():
    # Every F leaves the stock below this Blim, so no run has an Fp.50.
    result, raised = with_warnings(fr.advice, history(), 1e5, **SMALL)
    of_unused_point = [x for x in kept(result.runs["fmsy"]) if x.startswith("Fp.50")]
    assert [x.code for x in of_unused_point] == ["outside_scan"]
    assert of_unused_point[0] not in {*result.notes, *dict(raised)}


@pytest.mark.slow
def test_advice_never_touches_the_filters_of_warnings(monkeypatch):
    past = history()
    callers = []

    class Watched(warnings.catch_warnings):
        def __enter__(self):
            callers.append(inspect.currentframe().f_back.f_globals["__name__"])
            return super().__enter__()

    monkeypatch.setattr(warnings, "catch_warnings", Watched)
    fr.advice(past, 450, **SMALL)
    assert not [name for name in callers if name.startswith("fishref")]


def test_a_projection_keeps_what_its_scenario_warns_of(base):
    in_grams = fr.vary(base, {"stock.weight": [100, 400, 800, 1200, 1500]})
    result, raised = with_warnings(fr.project, in_grams, {"weight_at_first_capture": 0.5})
    assert raised
    assert raised == [(x, x.category) for x in kept(result)]


def test_an_options_note_is_in_the_forecasts():
    options = {"far": {"catch": 1e6}, "hard": {"f": 2}}
    notes = {x.code: x for x in fr.forecast(history(), options=options, blim=700).notes}
    assert notes["out_of_reach"].startswith("far: ")
    assert notes["below_blim"].startswith("hard: ")


def test_columns_that_are_read_as_usual_are_details():
    frame = table().rename(columns={"natural_mortality": "M"})
    assert {x.kind for x in history(frame).notes} == {"detail"}


@pytest.mark.parametrize(
    ("caller", "remedy"),
    [("python", 'tables={"f": "FILE"}'), ("command", "--table f=FILE"), ("r", '(f = "FILE")')],
)
def test_a_remedy_is_in_the_callers_terms(caller, remedy):
    past = history(table().assign(f=np.nan))
    with called_from(caller), pytest.raises(fr.FishrefError) as error:
        fr.forecast(past)
    assert remedy in str(error.value)


@pytest.mark.parametrize("name", NAMES[:5])
def test_the_answer_and_its_numbers_are_within_four_lines(name):
    layout = layout_of(with_warnings(MADE_FROM_HISTORY[name], history())[0])
    assert len(textwrap.wrap(layout.title, 80) + textwrap.wrap(layout.answer, 80)) <= 4
    assert any(letter.isdigit() for letter in layout.answer)


def test_a_forecasts_answer_has_its_options_catches():
    options = {"low": {"catch": 100}, "middle": {"catch": 200}, "high": {"catch": 300}}
    answer = layout_of(fr.forecast(history(), options=options)).answer
    assert answer.startswith("The catch runs from 100.0 (low) to 300.0 (high, at an F of")


def test_what_has_no_numbers_is_still_shown(base):
    past = history()
    assert "No option is within reach" in repr(fr.forecast(past, options={"a": {"catch": 1e6}}))
    assert "No year has" in repr(history(table().drop(columns=["numbers", "f"])))
    assert "has yet recruited" in repr(past.replacement([2019]))
    run, _ = with_warnings(fr.simulate, past, CURVE, sigma=0.3, f=np.arange(8) / 100, **SMALL)
    assert "There is no FMSY" in repr(run)
    assert "was not found" in repr(run.points["msy"])
    collapsed = fr.vary(base, {"stock.recruitment": fr.BevertonHolt(a=1, b=4)})
    assert (
        "no loss is counted"
        in layout_of(with_warnings(fr.project, collapsed, {"effort": 0.5})[0]).answer
    )
    assert "2 members" in repr(fr.project(base, {"effort": [0.5, 0.8]}))


def test_a_long_history_is_shown_in_few_lines_and_raises_no_warning():
    assert len(repr(with_a_zero_weight()).splitlines()) < 22
