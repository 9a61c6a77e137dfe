"""Each mistake is an error that names its field, its value and a remedy."""

import pickle

import attrs
import numpy as np
import pytest

import fishref as fr
from fishref.cli.inputs import ModelInput

LORENZEN = '{type="power", by="length", a=9, b=-1}'
BY_AGE = '{type="knife_edge", by="age", at=2}'

MISTAKES = {
    "five-ages": [
        ("stock.wieght=1", 'stock.wieght: unknown key. Did you mean "weight"?'),
        ("stock.natural_mortality=nan", "stock.natural_mortality: nan is not a finite number"),
        ("stock.natural_mortality=-0.2", "stock.natural_mortality: -0.2 is not zero or more"),
        ('stock.natural_mortality="0.2"', "'0.2' is not a number. Write a number without quotes"),
        ("stock.natural_mortality=true", "True is not a number"),
        ("stock.maturity.3=85", "stock.maturity[3]: 85 is not between 0 and 1. If these are perc"),
        ("fleets.0.selectivity=[10,50,100,100,100]", "reaches 100. If these are percentages"),
        ("stock.weight=[1,2,3,4]", "stock.weight: has 4 values for 5 ages"),
        ("stock.natural_mortality=[1,2,3]", "stock.natural_mortality: has 3 values for 5 ages"),
        ("fleets.0.price=[1]", "fleets[0].price: has 1 values for 5 ages"),
        (f"stock.natural_mortality={LORENZEN}", "needs length, but the stock has no growth curve"),
        ('stock.weight={type="power", by="weight", a=1, b=1}', "weight is what it defines"),
        ("stock.maturity=0", "the stock never spawns"),
        ("stock.natural_mortality=[1,1,1,1,0]", "is 0 in the plus group"),
        ("version=2", "version: 2 is unknown"),
        ("ages={first=1, last=5}", "ages.plus_group: missing"),
        ('ages.plus_group="FALSE"', "'FALSE' is not true or false"),
        ("ages.last=5.9", "ages.last: 5.9 is not a whole number"),
        ("ages.last=0", "ages.last: 0 is below first, 1"),
        ("ages.oldest=3", "ages.oldest: 3 is below last, 5"),
        ("fbar_ages=[2,6]", "fbar_ages: [2, 6] is not a range within ages 1 to 5"),
        ("fleets.0.retention=0.5", "fleets[0].discard_mortality: missing"),
        ("fleets.0.discard_mortality=0.5", "fleets[0].retention: missing"),
        (f"fleets.0.season={[1] * 12}", "only a monthly model has seasons"),
        ("fleets=[]", "fleets: the list is empty"),
        ("fleets=[{selectivity=1}, {selectivity=1, f=1}]", "fleets[0].f: missing"),
        ("fleets=[{selectivity=1, f=0}, {selectivity=1, f=0}]", "every f is 0"),
        ("type=ages", 'Did you mean "age"?'),
        (
            'stock.maturity={type="table", by="age", at=[2], values=[1]}',
            "stock.maturity: is read at age 1, before its first point, 2",
        ),
        (
            'stock.maturity={type="linear", by="age", intercept=0, slope=0.3}',
            "stock.maturity: 1.2 at age 4 is not between 0 and 1",
        ),
        (
            'stock.growth={type="von_bertalanffy", linf=50, k=0.2, t0=1.5}',
            "stock.growth: gives a length of -5.259 at age 1",
        ),
    ],
    "pacific-cod": [
        (f"stock.maturity={BY_AGE}", "a size model does not know a fish's age"),
        ("stock.maturity.at=9", "the stock never spawns"),
        ("recruits=[0.5,0.5]", "recruits: has 2 values for 16 classes"),
        (f"recruits={[0.1] * 16}", "recruits: the shares sum to 1.6, not 1"),
        ("transition.cv=16.1", "If this is a percentage"),
        ("classes.edges=[0,1]", "give either start, width and count, or edges"),
        ('classes={by="weight", edges=[0,2,1]}', "1 follows 2, but the points must increase"),
        (
            'transition={type="matrix", probabilities=[[0.5,0.4],[0,1]]}',
            "transition.probabilities[0]: the row's probabilities sum to 0.9, not 1",
        ),
        ('transition={type="matrix", probabilities=[[0.5,0],[0.5,1]]}', "transpose the matrix"),
        ('transition={type="matrix", probabilities=[[1,0],[0,1]]}', "has 2 rows for 16 classes"),
    ],
    "chub-mackerel": [
        ("fleets.0.season=[1,1]", "needs 12 values, but has 2"),
        (f"fleets.0.season={[100] * 12}", "If these are percentages"),
        ("spawning_months=[5,13]", "spawning_months[1]: 13 is not between 1 and 12"),
        ("spawning_months=[5,5]", "repeats a month"),
        ("months=4", "the stock never spawns"),
        ("months=24", "the stock never spawns"),
        ("stock.maturity=[0,0,0,1,1,1,1,1]", "has 8 values for 96 months"),
    ],
    "beardless-barb": [
        ("stock.natural_mortality=0", "would live for ever. Give max_age"),
        ('stock.natural_mortality={type="power", by="length", a=0.9, b=-1}', "inf at age 0"),
        ("stock.maturity.at=30", "the stock never spawns"),
        ("stock.maturity=[0,1]", "a continuous model has no steps for a list"),
        ("stock.growth.t0=0.5", "gives a length of"),
        ("stock.growth.l0=0.5", "give either t0"),
    ],
}


@pytest.mark.parametrize(
    ("name", "edit", "message"), [(name, *row) for name, rows in MISTAKES.items() for row in rows]
)
def test_a_mistake_is_named(name, edit, message):
    with pytest.raises(fr.SpecError) as error:
        ModelInput(spec=name, edits=[edit]).read()
    assert message in str(error.value)


def test_problems_are_reported_together(cod):
    spec = fr.to_dict(cod)
    spec["stock"]["growth"]["Linf"] = spec["stock"]["growth"].pop("linf")
    spec["stock"]["maturity"] = [0, 0, 0, 85]
    spec["fleets"][0]["f"] = -1
    with pytest.raises(fr.SpecError) as error:
        fr.from_dict(spec)
    assert str(pickle.loads(pickle.dumps(error.value))).splitlines() == [
        "The spec has 3 problems:",
        '  stock.growth.Linf: unknown key. Did you mean "linf"?',
        "  stock.maturity[3]: 85 is not between 0 and 1. If these are percentages, divide by 100.",
        "  fleets[0].f: -1 is not zero or more.",
    ]


def test_python_is_checked_as_a_file_is():
    with pytest.raises(fr.SpecError, match=r"(?s)Stock has 2 problems.*weight\[1\].*maturity"):
        fr.Stock(weight=np.array([1, np.nan]), natural_mortality=0.2, maturity=50)
    with pytest.raises(fr.SpecError, match='Did you mean "linf"'):
        fr.VonBertalanffy(Linf=90, k=0.2, t0=0)
    with pytest.raises(fr.SpecError, match="plus_group: missing"):
        fr.Ages(first=1, last=5)
    with pytest.raises(fr.SpecError, match=r"linf: .* is not a number"):
        fr.VonBertalanffy(linf=np.array([80, 90]), k=0.2, t0=0)


def test_positional_fields_and_masked_values_are_refused():
    with pytest.raises(fr.FishrefError, match="by name: by, at"):
        fr.KnifeEdge("age", 3)
    with pytest.raises(fr.SpecError, match=r"selectivity\[1\]"):
        fr.Fleet(selectivity=np.ma.array([0.1, 9], mask=[0, 1]))


def test_a_model_is_frozen_and_comparable(base):
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        base.stock.weight = 1
    assert {base, fr.example("five-ages")} == {base}
    assert base != fr.vary(base, {"stock.weight.0": 0.2})


def test_fish_in_a_size_model_must_die_in_the_end(cod):
    spec = fr.to_dict(fr.vary(cod, {"years": None, "transition": fr.GammaTransition(cv=0.5)}))
    spec["stock"]["natural_mortality"] = [0] * 15 + [0.2]
    assert fr.from_dict(spec).per_recruit(0).by_class().natural_deaths.sum() == pytest.approx(1)
    spec["stock"]["natural_mortality"] = [0.2] * 15 + [0]
    with pytest.raises(fr.SpecError, match=r"is 0 at weight 7\.75"):
        fr.from_dict(spec)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"components.0.share": 0.7}, "sum to 1.2"),
        ({"components.0.spawns": False}, "never spawns"),
        ({"components.1.model.fleets.0.f": 0.5}, "current F of 0.5"),
        ({"components.1.model.units.weight": "g", "units.weight": "kg"}, "mixes the weight units"),
        ({"components.1.spawns": True, "components.1.model.stock.fecundity": 3}, "fecundity"),
        ({"components.1.model.fbar_ages": [2, 3]}, "F must mean the same"),
        (
            {f"components.{i}.model.fbar_ages": [2, 3] for i in (0, 1)}
            | {"components.1.model.fleets.0.selectivity": 0.2},
            "F must mean the same",
        ),
    ],
)
def test_groups_must_be_fit_to_add(base, changes, message):
    groups = [fr.Component(model=base, share=0.5, spawns=x) for x in (True, False)]
    with pytest.raises(fr.SpecError, match=message):
        fr.vary(fr.MixedModel(components=groups), changes)


@pytest.mark.parametrize("f", [-0.1, np.nan, np.inf, [0.1, -1], "0.3", True, 1j, [[1], [1, 2]]])
def test_f_must_be_a_rate(base, f):
    with pytest.raises(fr.FishrefError, match=r"\bf\b"):
        base.per_recruit(f)


def test_there_may_be_no_current_f(base):
    with pytest.raises(fr.FishrefError, match="no current F"):
        fr.vary(base, {"fleets.0.f": None}).per_recruit()
