"""The table of quantities, the order of columns, and catches and means at F = 0."""

import pydoc
from typing import get_args

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import fishref as fr
from fishref._engine import Quantity
from fishref.analysis import ReferencePoint
from fishref.models._evaluator import evaluator_of
from fishref.models._quantities import DEFINITIONS, PER_RECRUIT, QUANTITIES, SUMS, WHOLE_STOCK

# As release 1.0.0 gave them.
PER_RECRUIT_1_0 = [
    "f", "peak_f", "ypr", "rpr", "ssbpr", "spr", "bpr", "exploitable_biomass", "catch_numbers",
    "discards", "mean_weight", "mean_length",
]  # fmt: skip
STOCK_1_0 = ["recruits", "ssb", "landings", "revenue", "cost", "profit"]
CATCH_1_0 = ["ypr", "rpr", "catch_numbers", "discards", "discard_deaths"]
CLASS_1_0 = ["numbers", "bpr", "exploitable_biomass", "ssbpr", "natural_deaths"]
STATUS_1_0 = ["spr", "f_ratio", "biomass_ratio", "growth_overfishing", "recruitment_overfishing"]


@pytest.mark.parametrize(
    ("table", "columns"),
    [
        (lambda m: fr.reference_points(m).to_frame(), [*PER_RECRUIT_1_0, *STOCK_1_0, "note"]),
        (
            lambda m: fr.reference_points(m)["msy"].to_frame(),
            [*PER_RECRUIT_1_0, *STOCK_1_0, "note"],
        ),
        (lambda m: m.per_recruit().to_frame(), PER_RECRUIT_1_0),
        (lambda m: m.per_recruit().by_fleet(), ["f", *CATCH_1_0]),
        (lambda m: m.per_recruit().by_class(), ["f", *CLASS_1_0, *CATCH_1_0]),
        (lambda m: fr.equilibrium(m).to_frame(), ["f", *STOCK_1_0]),
        (lambda m: fr.status(m, "spr40").to_frame(), ["f", *STATUS_1_0]),
    ],
)
@pytest.mark.parametrize("kind", ["age", "continuous", "mixed"])
def test_later_columns_follow_those_of_the_first_release(base, barb, kind, table, columns):
    curve = fr.Steepness(curve="beverton_holt", h=0.7, r0=1000)
    model = fr.vary(barb if kind == "continuous" else base, {"stock.recruitment": curve})
    if kind == "mixed":
        groups = [fr.Component(model=base, share=0.5, spawns=True)] * 2
        model = fr.MixedModel(components=groups, recruitment=curve)
    assert list(table(model).columns)[: len(columns)] == columns


def test_the_table_covers_every_quantity():
    assert set(DEFINITIONS) == set(get_args(Quantity))
    for definition in DEFINITIONS.values():
        assert SUMS.issuperset(definition.follows_from)
    assert set(WHOLE_STOCK) <= set(fr.analysis.Equilibrium.__annotations__)


@pytest.mark.parametrize(
    ("result", "names"), [(ReferencePoint, QUANTITIES), (fr.PerRecruit, PER_RECRUIT)]
)
def test_help_describes_each_attribute(result, names):
    text = pydoc.render_doc(result, renderer=pydoc.plaintext)
    for name in names:
        assert f"{name}\n |      {DEFINITIONS[name].help}" in text


def test_a_users_class_has_labels():
    class OneSize:
        def per_recruit(self, f):
            return {"ypr": f / (f + 0.2), "ssbpr": 1 / (f + 0.2)}

    labels = evaluator_of(OneSize()).labels()
    assert (labels.title, labels.unit("ypr"), labels.heading("ssbpr")) == (None, None, "SSB/R\n")


@pytest.mark.parametrize(
    ("curve", "gives"),
    [
        (None, False),
        (fr.BevertonHolt(a=1000, b=300), False),
        (fr.Steepness(curve="ricker", h=0.7, r0=1000), True),
    ],
)
def test_labels_know_whether_they_give_the_steepness(base, curve, gives):
    labels = evaluator_of(fr.vary(base, {"stock.recruitment": curve})).labels()
    assert labels.gives_steepness is gives


# An invented stock of three ages.
WEIGHT = np.array([1.0, 2.0, 4.0])
TRAWL = np.array([0.2, 0.6, 1.0])
BYCATCH = np.array([1.0, 0.5, 0.0])


def three_ages(m=0.2, bycatch=None, weight=WEIGHT):
    fleets = [fr.Fleet(name="trawl", f=0.3, selectivity=TRAWL)]
    if bycatch is not None:
        fleets.append(fr.Fleet(name="bycatch", fixed=True, selectivity=BYCATCH, **bycatch))
    stock = fr.Stock(weight=weight, maturity=1, natural_mortality=m)
    return fr.AgeModel(ages=fr.Ages(first=1, last=3, plus_group=False), stock=stock, fleets=fleets)


def mean_alive(z):
    """Baranov's mean numbers at each age."""
    return np.exp(z - np.cumsum(z)) * -np.expm1(-z) / z


def test_at_no_f_a_mean_is_that_of_the_fixed_fleets_landings():
    landed = 0.1 * BYCATCH * mean_alive(0.2 + 0.1 * BYCATCH)
    found = three_ages(bycatch={"f": 0.1}).per_recruit(0.0)
    assert found.ypr == approx(landed @ WEIGHT, rel=1e-13)
    assert found.mean_weight == approx(landed @ WEIGHT / landed.sum(), rel=1e-13)
    assert found.by_fleet().ypr.tolist() == [0, approx(found.ypr, rel=1e-13)]
    assert found.by_class().catch_numbers.tolist() == approx(landed, rel=1e-13, abs=0)


@pytest.mark.parametrize("f", [0.0, 5e-324, 1e-310, 1e-250, 1e-20])
@pytest.mark.parametrize("bycatch", [None, {"f": 0.1, "retention": 0, "discard_mortality": 1}])
def test_where_nothing_is_landed_a_mean_is_its_limit(f, bycatch):
    per_f = TRAWL * mean_alive(0.2 + (0.1 if bycatch else 0) * BYCATCH)
    found = three_ages(bycatch=bycatch).per_recruit(f)
    assert found.mean_weight == approx(per_f @ WEIGHT / per_f.sum(), rel=1e-13)
    # Nothing stands in for a small F.
    assert found.ypr == approx(f * (per_f @ WEIGHT), rel=1e-12, abs=1e-323)


def test_each_member_of_a_batch_has_its_own_mean():
    """Only some members have a fixed fleet that lands any fish, and only some F are 0."""
    fixed = np.array([0, 0.1, 0])
    m = np.array([0.2, 0.2, 0.5])
    changes = {"fleets.1.f": fixed, "stock.natural_mortality": m}
    found = fr.vary(three_ages(bycatch={"f": 0.1}), changes).per_recruit([[0.0], [0.4]])
    for row, f in enumerate([0, 0.4]):
        for member in range(3):
            fished = f * TRAWL + fixed[member] * BYCATCH
            landed = (fished if fished.any() else TRAWL) * mean_alive(m[member] + fished)
            assert found.mean_weight[row, member] == approx(landed @ WEIGHT / landed.sum(), 1e-13)
    assert found.ypr[0, [0, 2]].tolist() == [0, 0]


@pytest.mark.parametrize("fbar_ages", [None, (1, 2)])
@pytest.mark.parametrize("fixed", [0, 0.1])
def test_a_mixed_models_mean_pools_its_groups(fixed, fbar_ages):
    groups = [(0.3, 0.2, WEIGHT), (0.7, 0.5, 3 * WEIGHT)]
    model = fr.MixedModel(
        components=[
            fr.Component(model=three_ages(m, {"f": fixed}, weight), share=share, spawns=True)
            for share, m, weight in groups
        ],
        fbar_ages=fbar_ages,
    )
    rate = fixed * BYCATCH if fixed else TRAWL
    landed = [share * rate * mean_alive(m + fixed * BYCATCH) for share, m, _ in groups]
    weight = sum(numbers @ group[2] for numbers, group in zip(landed, groups, strict=True))
    found = model.per_recruit(0.0)
    assert_allclose(found.mean_weight, weight / np.sum(landed), rtol=1e-13)
    assert_allclose(found.ypr, weight if fixed else 0, rtol=1e-13)


def test_a_fleet_that_lands_nothing_has_no_mean():
    model = fr.vary(three_ages(), {"fleets.0.retention": 0, "fleets.0.discard_mortality": 1})
    assert np.isnan(model.per_recruit([0, 0.3]).mean_weight).all()
