"""Every text that the sliders can show, against `compare`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import fishref as fr
from fishref.reporting.choices import EFFORTS, choices_of, shown
from fishref.reporting.explorer import explorer_of
from tests import strategies

BASE, COD, BARB = map(fr.example, ("five-ages", "pacific-cod", "beardless-barb"))
CURVE = fr.Steepness(curve="beverton_holt", h=0.6, r0=1000)
OGIVE = fr.Logistic(by="age", x50=2.345678, x95=3.5)
LINE = fr.Fleet(name="line", f=0.1, selectivity=OGIVE, price=4, retention=[0, 0.5, 1, 1, 1],
                discard_mortality=0.4)  # fmt: skip
BYCATCH = fr.Fleet(name="bycatch", f=0.1, fixed=True, selectivity=1, price=0.5)
SLOW = fr.vary(BASE, {"stock.natural_mortality": 0.3})
# No one measure can move both cut-offs.
STUCK = fr.vary(
    COD,
    {
        "fleets": [
            fr.Fleet(f=0.3, selectivity=1, first_capture=fr.KnifeEdge(by=by, at=at))
            for by, at in (("weight", 1), ("length", 50))
        ]
    },
)
MODELS = {
    "age": BASE,
    "size": COD,
    "continuous": BARB,
    "monthly": fr.example("chub-mackerel"),
    "between steps": fr.vary(BASE, {"fleets.0.selectivity": OGIVE}),
    "mean F": fr.vary(BASE, {"fbar_ages": (2, 4)}),
    "fleets": fr.vary(BASE, {"fleets": [*BASE.fleets, LINE, BYCATCH], "fbar_ages": (2, 4)}),
    "harvest rate": fr.vary(BASE, {"catch_equation": "harvest_rate"}),
    "recruitment": fr.vary(BASE, {"stock.recruitment": CURVE}),
    "slot": fr.vary(BARB, {"fleets.0.selectivity": fr.HarvestSlot(by="length", lower=9, upper=14)}),
    "mixed": fr.MixedModel(
        components=[
            fr.Component(model=BASE, share=0.5, spawns=True),
            fr.Component(model=SLOW, share=0.5, spawns=False),
        ]
    ),
}


def is_shown_as(text, value):
    """Is the text this value, to its last digit?"""
    digits = text.removesuffix("%")
    half = 0.5001 * 10.0 ** -len(digits.partition(".")[2]) if "e" not in text else 0
    return float(digits) == approx(
        value * (100 if "%" in text else 1), abs=half, rel=1e-12 if half else 0.5
    )


@pytest.mark.parametrize("name", MODELS)
def test_each_text_is_what_compare_gives_for_the_words_on_the_sliders(name):
    model = MODELS[name]
    data = explorer_of(model, 0.2, {}).data
    today = data["today"][0]
    assert [x for x in data["captures"] if "today" in x] == [data["captures"][today]]
    assert len({x.split()[0] for x in data["captures"]}) == len(data["captures"]) > 4
    cells = [(row, (7 * row + 3) % 61) for row in range(len(data["captures"]))]
    cells += [(today, column) for column in (0, 20, 60)]
    rules = {}
    for row, column in cells:
        rule = {"effort": float(data["efforts"][column].partition("%")[0]) / 100}
        if row != today:
            rule["first_capture"] = float(data["captures"][row].split()[0])
        rules[f"{row} {column}"] = rule
    table = fr.compare(model, rules).to_frame()
    assert ("rpr" in data["texts"]) == table.rpr.notna().all()
    for row, column in cells:
        for quantity in data["texts"].keys() & set(table.columns):
            text, value = data["texts"][quantity][row][column], table[quantity][f"{row} {column}"]
            assert is_shown_as(text.replace("no change", "0.000000%"), value), (row, quantity)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")
@given(st.one_of(*strategies.EVERY_FISHERY.values()))
def test_the_grid_of_a_random_model(model):
    if not model.f:
        return
    choices = choices_of(model)
    for row in {0, choices.today, len(choices.captures) // 2, len(choices.captures) - 1}:
        rule = {} if row == choices.today else {"first_capture": choices.captures[row]}
        found = fr.compare(model, {"x": {"effort": EFFORTS[33], **rule}})
        for name in ("f", "ypr", "rpr", "spr"):
            assert choices.values[name][row, 33] == approx(getattr(found, name)[1], nan_ok=True)


def test_landings_follow_the_stock_recruit_curve():
    data = explorer_of(MODELS["recruitment"], 0.2, {}).data
    for row, column in [(0, 20), (2, 45), (0, 60)]:
        rule = {"effort": column / 20, "first_capture": row + 1}
        found = fr.compare(MODELS["recruitment"], {"x": rule})
        # Beverton and Holt's equilibrium, from the steepness.
        h, spr = 0.6, found.spr[1]
        recruits = max(1000 * (4 * h * spr - (1 - h)) / ((5 * h - 1) * spr), 0)
        assert is_shown_as(data["texts"]["landings"][row][column], recruits * found.ypr[1])
        assert is_shown_as(data["texts"]["revenue"][row][column], recruits * found.rpr[1])
        words = data["standings"][data["standing"][row][column]][1]
        assert ("collapses" in words) == (recruits == 0) == (column == 60)
    assert "landings" not in explorer_of(BASE, 0.2, {}).data["texts"]


def test_a_first_capture_between_steps_is_a_stop_of_its_own():
    choices = choices_of(MODELS["between steps"])
    assert choices.captures[choices.today] == 2.345678
    assert np.all(np.diff(choices.captures) > 0)
    assert [shown(x) for x in (2.345678, 0.1 + 0.2, 0.7 - 0.4, 100, 0)] == [
        "2.345", "0.3", "0.3", "100", "0",
    ]  # fmt: skip


def test_effort_still_moves_where_first_capture_cannot(tmp_path):
    choices = choices_of(STUCK)
    assert choices.values["ypr"][:, 10] == approx(fr.compare(STUCK, {"x": {"effort": 0.5}}).ypr[1:])
    fr.report(STUCK, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert "First capture cannot move in this model. fleets.0.first_capture is by weight" in page
    assert 'data-place="frontier"' in page


def test_no_effort_has_no_multiples():
    with pytest.raises(fr.FishrefError, match="Today's F is 0"):
        choices_of(fr.vary(BASE, {"fleets.0.f": 0}))


def test_a_mean_f_that_takes_no_account_of_a_cut_off_is_marked():
    sliding = fr.vary(MODELS["between steps"], {"fbar_ages": (2, 4)})
    marks = [choices_of(x).f_ignores_limit for x in (MODELS["mean F"], BASE, sliding)]
    assert marks == [True, False, False]
