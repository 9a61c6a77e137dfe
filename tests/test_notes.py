"""Every warning is kept with its result, and no call changes how the process shows warnings."""

import inspect
import json
import pickle
import re
import traceback
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fishref as fr
from fishref import fit
from fishref._notes import Gathering, HeldBack, keeps_notes, warn
from fishref._wording import called_from, option
from fishref.errors import DroppedRowsWarning
from tests import histories
from tests.every_result import BARB, F_BY_YEAR, data, read_assessment, with_curve

PACKAGE = str(Path(fr.__file__).parent)
SHORT = {"replicates": 8, "years": 40}
AT_AGE = "age,weight,maturity,selectivity,M,été\n1,1,0,0.5,0.2,a\n2+,2,1,1,0.2,b\n"


@cache
def doubtful_model():
    """Its plus group starts while the fish are still growing fast."""
    stock = fr.Stock(
        growth=fr.VonBertalanffy(linf=100, k=0.15, t0=0),
        weight=fr.Power(by="length", a=1e-5, b=3),
        natural_mortality=0.2,
        maturity=fr.KnifeEdge(by="age", at=3),
    )
    model = fr.AgeModel(
        stock=stock,
        fleets=[fr.Fleet(f=0.3, selectivity=fr.Logistic(by="age", x50=2, x95=3))],
        ages=fr.Ages(first=1, last=5, plus_group=True),
        uncertainty=fr.Uncertainty(
            parameters=[fr.Lognormal(path="stock.natural_mortality", cv=0.1)]
        ),
    )
    return with_curve(model)


def ensemble():
    return fr.ensemble(doubtful_model(), 8)


def table_with_a_zero():
    table = histories.table()
    table.loc[(table.year == 2019) & (table.age == 3), "weight"] = 0
    return table


def doubtful_history():
    with warnings.catch_warnings(action="ignore"):
        return histories.history(table_with_a_zero())


def with_a_gap(table, column):
    """The table with one more row, which has no value in the column."""
    table = pd.DataFrame(table)
    extra = table.iloc[-1:].assign(**{column: np.nan})
    if "year" in table and "ssb" in table:
        extra["year"] += 1
    return pd.concat([table, extra], ignore_index=True)


def lengths():
    return with_a_gap(data("lengths"), "length")


def pairs():
    return with_a_gap(histories.history().pairs(), "recruits")


def in_latin_1(text):
    Path("a.csv").write_bytes(text.encode("latin-1"))
    return "a.csv"


def catch_curve():
    with warnings.catch_warnings(action="ignore"):
        return fit.catch_curve(lengths(), BARB)


# For each public function, a call that it must warn of.
CALLS = {
    "per_recruit": lambda: doubtful_model().per_recruit(),
    "reference_points": lambda: fr.reference_points(doubtful_model()),
    "replacement_points": lambda: fr.replacement_points(doubtful_model(), pairs()),
    "equilibrium": lambda: fr.equilibrium(doubtful_model()),
    "status": lambda: fr.status(doubtful_model(), "spr40"),
    "compare": lambda: fr.compare(doubtful_model(), {"less": {"effort": 0.5}}),
    "path": lambda: fr.path(doubtful_model(), "effort"),
    "isopleth": lambda: fr.isopleth(doubtful_model(), x_values=[0.2, 1]),
    "frontier": lambda: fr.frontier(doubtful_model()),
    "sensitivity": lambda: fr.sensitivity(doubtful_model(), "spr40"),
    "project": lambda: fr.project(doubtful_model(), {"effort": 0.5}),
    "ensemble": ensemble,
    "Ensemble.reference_points": lambda: ensemble().reference_points(),
    "Ensemble.curves": lambda: ensemble().curves([0.1]),
    "Ensemble.status": lambda: ensemble().status("spr40"),
    "Ensemble.risk": lambda: ensemble().risk("spr40"),
    "Ensemble.frontier": lambda: ensemble().frontier([0.4]),
    "Ensemble.project": lambda: ensemble().project({"effort": 0.5}, years=4),
    "History.from_frame": lambda: histories.history(histories.table().replace({2.2: 999.0})),
    "History.spawning_biomass": lambda: doubtful_history().spawning_biomass(),
    "History.pairs": lambda: doubtful_history().pairs(lag=0),
    "History.reference_points": lambda: doubtful_history().reference_points([2019]),
    "History.replacement": lambda: doubtful_history().replacement(),
    "forecast": lambda: fr.forecast(doubtful_history()),
    "simulate": lambda: fr.simulate(
        doubtful_history(), fr.ConstantRecruitment(r=1000), sigma=0.3, **SHORT
    ),
    "advice": lambda: fr.advice(doubtful_history(), 450, **SHORT),
    "assess": lambda: fr.assess(lengths(), maturity=10, length_unit="cm", draws=0),
    "growth": lambda: fit.growth(with_a_gap(data("maturity"), "age")),
    "length_weight": lambda: fit.length_weight(lengths()),
    "price": lambda: fit.price(with_a_gap({"weight": [1, 4, 9], "price": [2, 4.1, 6]}, "price")),
    "catchability": lambda: fit.catchability(
        with_a_gap({"effort": [1, 2, 4], "z": [0.5, 0.7, 1.2]}, "z")
    ),
    "maturity": lambda: fit.maturity(with_a_gap(data("maturity"), "length"), "mature ~ length"),
    "corrected_maturity": lambda: fit.corrected_maturity(
        with_a_gap(data("maturity"), "age"), data("population"), "year"
    ),
    "recruitment": lambda: fit.recruitment(pairs(), "ricker"),
    "recruitment_mix": lambda: fit.recruitment_mix(pairs(), draws=8),
    "recruitment_kernel": lambda: fit.recruitment_kernel(pairs()),
    "split": lambda: fit.split(
        {"year": [1990, *list(F_BY_YEAR)[1:]], "f": [*F_BY_YEAR.values()]}, shuffles=50
    ),
    "length_frequencies": lambda: fit.length_frequencies(lengths()),
    "catch_curve": lambda: fit.catch_curve(lengths(), BARB),
    "selectivity": lambda: fit.selectivity(fit.catch_curve(lengths(), BARB)),
    "mean_size_mortality": lambda: fit.mean_size_mortality(lengths(), BARB, start=12),
    "powell_wetherall": lambda: fit.powell_wetherall(lengths()),
    "elefan": lambda: fit.elefan(lengths(), draws=0),
    "elefan_surface": lambda: fit.elefan_surface(lengths(), [22, 24], [0.3, 0.4]),
    "length_based_spr": lambda: fit.length_based_spr(
        lengths(), linf=23.42, m_over_k=2.9, maturity=fr.KnifeEdge(by="length", at=10)
    ),
    "read_table": lambda: fr.io.read_table(in_latin_1(AT_AGE)),
    "read_model": lambda: fr.io.read_model(in_latin_1(AT_AGE)),
    "read_model, of an assessment": read_assessment,
    "read_by_year": lambda: fr.io.read_by_year(in_latin_1("Année\nyear,1,2\n2000,1,2\n2001,3,4\n")),
    "read_history": lambda: fr.io.read_history(
        in_latin_1(histories.table().assign(été="a").to_csv(index=False)), plus_group=True
    ),
}
# These give a model or text, which has no notes, or read only what is bundled.
WITHOUT_NOTES = {"example", "example_data", "from_dict", "load", "save", "to_dict", "to_r", "vary"}


def notes_of(result):
    if isinstance(result, pd.DataFrame | pd.Series):
        return result.attrs["notes"]
    return result.notes


def test_every_analysis_fit_and_reader_is_tried():
    modules = (fr, fr.analysis, fr.fit, fr.io)
    public = {
        x for module in modules for x in module.__all__ if inspect.isfunction(getattr(module, x))
    }
    assert public - WITHOUT_NOTES - CALLS.keys() == {"report", "natural_mortality"}, (
        "The report is tried below, and estimates of M give no warning."
    )


@pytest.mark.parametrize("name", CALLS)
def test_each_warning_is_in_the_notes(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.warns(fr.FishrefWarning) as raised:
        result = CALLS[name]()
    for kept in (result, pickle.loads(pickle.dumps(result))):
        notes = notes_of(kept)
        warned = {(x, x.code, x.category) for x in notes if x.kind == "warning"}
        assert {(str(x.message), x.message.code, x.category) for x in raised} <= warned
        assert len(set(notes)) == len(notes)
        assert all(re.fullmatch(r"[a-z][a-z0-9_]+", x.code) and x.code != "uncoded" for x in notes)
    assert {x.filename for x in raised} <= {__file__, histories.__file__, inspect.getfile(data)}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")
@pytest.mark.parametrize("name", CALLS)
def test_no_library_is_made_to_ignore_our_warnings(name, tmp_path, monkeypatch):
    """pandas does so for a moment in `astype(str)` and `dropna`. On threads that can last."""
    places = []

    def filterwarnings(action, message="", category=Warning, **_):
        inside = [x for x in traceback.extract_stack() if x.filename.startswith(PACKAGE)]
        if inside and not message and issubclass(fr.FishrefWarning, category):
            places.append(f"{inside[-1].filename}:{inside[-1].lineno}")
        real(action, message, category, **_)

    real = warnings.filterwarnings
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(warnings, "filterwarnings", filterwarnings)
    monkeypatch.setattr(
        warnings,
        "simplefilter",
        lambda action, category=Warning, *_, **__: filterwarnings(action, "", category),
    )
    repr(CALLS[name]())
    assert places == []


@pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")
def test_a_warning_reaches_the_terminal_and_json(command):
    table_with_a_zero().to_csv("past.csv", index=False)
    args = ["forecast", "past.csv", "--plus-group", "--fbar-ages", "2-4"]
    found = json.loads(command(*args, "--json"))
    texts = [x["text"] for x in found["note_details"] if x["code"] == "zero_weight"]
    assert texts
    assert found["notes"] == [x["text"] for x in found["note_details"]]
    shown = command(*args)
    for text in texts:
        assert (shown + command.aside).count(text) == 1
        assert f"Warning: {text}" in command.aside


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")
def test_warnings_reach_the_page(tmp_path):
    read = read_assessment()
    forecast = fr.forecast(doubtful_history())
    fr.report(read, tmp_path / "a.html", include=[forecast])
    page = (tmp_path / "a.html").read_text("utf-8")
    for found in (*read.notes, *forecast.notes):
        assert f'data-code="{found.code}"' in page
    assert '<p class="warning" data-code="zero_weight">' in page
    assert "Agreement with the assessment" in page


@pytest.mark.slow
def test_a_report_warns_with_each_warnings_own_class(tmp_path):
    with pytest.warns(fr.FishrefWarning) as raised:
        fr.report(doubtful_model(), tmp_path / "a.html", draws=20)
    texts = [str(x.message) for x in raised]
    assert len(set(texts)) == len(texts)
    page = (tmp_path / "a.html").read_text("utf-8")
    for found in raised:
        assert f'<p class="warning" data-code="{found.message.code}">' in page


def test_threads_keep_their_own_warnings():
    """Each table has its own number of empty rows, so that a warning shows whose it is."""
    fish = data("maturity")

    def fitted(empty):
        table = fish.assign(length=fish.length.mask(np.arange(len(fish)) < empty))
        return fit.maturity(table, "mature ~ length")

    with pytest.warns(DroppedRowsWarning):
        fitted(1)  # Libraries may add filters of their own as they are imported.
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        before = list(warnings.filters)
        with ThreadPoolExecutor(4) as pool:
            fits = list(pool.map(fitted, range(1, 13)))
        assert warnings.filters == before
    assert len(raised) == 12
    for empty, found in enumerate(fits, 1):
        (warned,) = (x for x in found.notes if x.kind == "warning")
        assert warned.startswith(f"Dropped {empty} of")


@pytest.mark.slow
def test_advice_on_threads_leaves_warnings_as_they_were():
    history = doubtful_history()
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        fr.advice(history, 450, **SHORT)
        before = list(warnings.filters)
        with ThreadPoolExecutor(3) as pool:
            list(pool.map(lambda seed: fr.advice(history, 450, seed=seed, **SHORT), range(3)))
        assert warnings.filters == before
        warnings.warn("The user's own", stacklevel=1)
    assert str(raised[-1].message) == "The user's own"


def test_a_repeated_warning_is_raised_once_and_kept_by_each_call():
    @keeps_notes
    def inner():
        warn("a", "A.", DroppedRowsWarning)
        return pd.Series([1.0])

    with pytest.warns(DroppedRowsWarning) as raised, Gathering() as found:
        answers = [inner(), inner()]
    assert len(raised) == 1
    assert found == ["A."]
    assert [x.attrs["notes"] for x in answers] == [("A.",), ("A.",)]


def test_a_warning_that_is_held_back_goes_no_further():
    with Gathering() as outer, HeldBack() as inner:
        warn("a", "A.")
    assert (outer, inner) == ([], ["A."])


@pytest.mark.parametrize(
    ("caller", "expected"),
    [
        ("python", ['changes={"ages.grows": True}', "day_first=False", "the argument sheet"]),
        ("command", ["--set ages.grows=true", "--month-first", "--sheet"]),
        ("r", ["changes = list(ages.grows = TRUE)", "day_first = FALSE", "the argument sheet"]),
    ],
)
def test_a_remedy_is_in_the_callers_terms(caller, expected):
    with called_from(caller):
        found = [
            option("changes", {"ages.grows": True}),
            option("day_first", False),
            option("sheet"),
        ]
    assert found == expected
