"""Invented models that hold every class of the schema, and new values for each of their paths."""

from typing import NamedTuple

import numpy as np

import fishref as fr
from fishref._spec import (
    Choice,
    Flag,
    ListOf,
    Nested,
    Number,
    Spec,
    Text,
    Whole,
    fields_of,
    kind_of,
)
from fishref.schedules._slots import ScheduleOf

OGIVE = fr.Logistic(by="length", x50=30, x95=40)
CURVES = [
    OGIVE,
    fr.Probit(by="age", x50=2, x75=3),
    fr.Cloglog(by="weight", x50=0.3, x95=0.9),
    fr.KnifeEdge(by="length", at=25),
    fr.HarvestSlot(by="length", lower=20, upper=55),
    fr.ProtectedSlot(by="length", lower=35, upper=45),
    fr.NormalDome(by="length", peak=40, sd=20),
    fr.DoubleNormalDome(by="length", peak=40, sd_left=10, sd_right=30),
    fr.Power(by="length", a=1e-6, b=2.9),
    fr.Linear(by="length", intercept=0.2, slope=0.005),
    fr.Table(by="length", at=[0, 30], values=[0.3, 0.9]),
]
GROWTHS = [
    fr.VonBertalanffy(linf=80, k=0.3, t0=-0.5),
    fr.SeasonalVonBertalanffy(linf=80, k=0.3, t0=-0.5, c=0.5, ts=0.2),
    fr.Gompertz(linf=80, k=0.5, ti=1),
    fr.Richards(linf=80, k=0.3, t0=-0.5, p=1.3),
]
RECRUITMENTS = [
    fr.BevertonHolt(a=1000, b=50),
    fr.Ricker(a=20, b=0.001),
    fr.HockeyStick(a=20, b=50),
    fr.ConstantRecruitment(r=1000),
    fr.Steepness(curve="ricker", h=0.8, r0=1000),
    fr.Shepherd(a=20, b=50, c=1.2),
    fr.RickerPower(h=0.8, r0=1000, power=1.2),
    fr.SurvivalRecruitment(r0=1000, z_fraction=0.8, beta=1.2, ssb0=3000),
]
TRANSITIONS = [
    fr.NormalTransition(cv=0.2),
    fr.GammaTransition(cv=0.5),
    fr.MatrixTransition(probabilities=np.triu(np.ones((4, 4))) / np.arange(4, 0, -1)[:, None]),
]
UNCERTAINTY = fr.Uncertainty(
    parameters=[
        fr.Normal(path="stock.growth.k", cv=0.1),
        fr.Lognormal(path="stock.natural_mortality", cv=0.1),
        fr.Uniform(path="stock.growth.linf", lower=70, upper=90),
        fr.Triangular(path="stock.weight.b", lower=2.8, upper=3.2),
        fr.Beta(path="fleets.0.f", sd=0.05),
    ],
    correlations=[fr.Correlation(paths=["stock.growth.k", "stock.growth.linf"], value=-0.5)],
)
STOCK = fr.Stock(
    growth=GROWTHS[0],
    weight=fr.Power(by="length", a=1e-5, b=3),
    natural_mortality=0.3,
    maturity=OGIVE,
)
TRAWL = fr.Fleet(
    name="trawl",
    f=0.3,
    selectivity=OGIVE,
    retention=fr.KnifeEdge(by="length", at=28),
    discard_mortality=0.5,
    price=2,
    variable_cost=10,
)
LINE = fr.Fleet(name="line", f=0.1, selectivity=0.7, price=3, variable_cost=20)
PARTS = {"stock": STOCK, "fleets": [TRAWL, LINE]}
SEASONS = fr.Seasons(lengths=[0.3, 0.7], recruits=[0.4, 0.6])
CLASSES = fr.SizeClasses(by="length", start=10, width=18, count=4)
# Each stepped model has four ages or classes, so that one list suits them all.
AGED = fr.AgeModel(ages=fr.Ages(first=1, last=4, plus_group=True, oldest=12), **PARTS)
SIZED = fr.SizeModel(classes=CLASSES, transition=TRANSITIONS[0], **PARTS)
SEXES = [
    fr.Component(model=AGED, share=0.5, spawns=True),
    fr.Component(model=fr.vary(AGED, {"stock.growth.linf": 60}), share=0.5, spawns=False),
]
REPORTED_F = fr.ReportedF(measure="z_minus_m", ages=[2, 3])
MODELS = {
    "age": AGED,
    "seasonal": fr.vary(
        AGED,
        {"seasons": SEASONS, "fbar_ages": [2, 3], "ages.grows": True, "fleets.0.season": [1, 2]},
    ),
    "size": SIZED,
    "monthly": fr.MonthlyModel(recruit_age=1, months=24, spawning_months=[3, 4], **PARTS),
    "continuous": fr.BevertonHoltModel(recruit_age=1, **PARTS),
    "mixed": fr.MixedModel(components=SEXES, fbar_ages=[2, 3]),
}
# A model that holds each of the other classes, and the path at which it does.
HOSTS = [
    (fr.vary(model, {path: part}), path)
    for model, path, parts in [
        (AGED, "fleets.0.selectivity", CURVES),
        (AGED, "stock.growth", GROWTHS),
        (AGED, "stock.recruitment", RECRUITMENTS),
        (AGED, "uncertainty", [UNCERTAINTY]),
        (AGED, "reported_f", [REPORTED_F]),
        (SIZED, "transition", TRANSITIONS),
    ]
    for part in parts
]
SPARE_PARTS = [
    *(*CURVES, *GROWTHS, *RECRUITMENTS, *TRANSITIONS, UNCERTAINTY, REPORTED_F, SEASONS, SIZED),
    fr.vary(STOCK, {"natural_mortality": 0.4, "growth.k": 0.4}),
    fr.vary(LINE, {"name": "bycatch", "fixed": True}),
    fr.Ages(first=2, last=5, plus_group=False),
    fr.Spawning(m_before=0.3, f_before=0.6),
    fr.SizeClasses(by="weight", edges=[0.01, 0.3, 1, 2, 4]),
    fr.Units(weight="kg"),
]


class Place(NamedTuple):
    """A field, or an item of one that is a list."""

    path: str
    owner: type
    field: str
    kind: object
    value: object


def places_in(part, path=""):
    for name, field in fields_of(part).items():
        place = Place(f"{path}{name}", type(part), name, kind_of(field), getattr(part, name))
        yield from _at_and_below(place)


def _at_and_below(place):
    yield place
    if isinstance(place.value, Spec):
        yield from places_in(place.value, f"{place.path}.")
    elif isinstance(place.value, tuple):
        kind = place.kind.item if isinstance(place.kind, ListOf) else place.kind.number
        for index, item in enumerate(place.value):
            inner = place._replace(path=f"{place.path}.{index}", kind=kind, value=item)
            yield from _at_and_below(inner)


def new_values(place):
    """Most are valid there, and some are not. Each number has a batch among them."""
    values = _values(place.kind, place.value)
    is_optional = fields_of(place.owner)[place.field].default is None
    return [*values, None] if is_optional else values


def _values(kind, old):
    match kind:
        case Number():
            usual = old if isinstance(old, float) and old else 0.4
            return [0.9 * usual, [usual, 0.8 * usual], 0]
        case Whole():
            return [3] if old is None else [old + 1, old - 1]
        case Flag():
            return [not old]
        case Text():
            return ["stock.growth.t0"]
        case Choice():
            return [word for word in kind.words if word != old]
        case Nested():
            return [part for part in SPARE_PARTS if isinstance(part, kind.family)]
        case ScheduleOf():
            return [*_values(kind.number, old), [0.2, 0.5, 0.9, 1], CURVES[3], CURVES[-1]]
    assert isinstance(kind, ListOf)
    if old is None:
        return [[1, 3], [0.5, 0.5], [0.1, 0.2, 0.3, 0.4], [0, 2] * 6]
    return [list(old[::-1]), list(old[:-1]), [*old, *_values(kind.item, old[-1])[:1]]]
