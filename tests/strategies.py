"""Random valid models of every type."""

import numpy as np
import pytest
from hypothesis import assume
from hypothesis import strategies as st

import fishref as fr
from fishref.models._warning import quietly

# Random models often stop growth in a plus group, or set a curve beyond their fish.
contradictions_allowed = pytest.mark.filterwarnings(
    "ignore:.*The plus group stops growth", "ignore:.*The fish never reach"
)


def real(low, high):
    # A fine grid keeps clear of subnormal numbers, which no stock has.
    return st.integers(0, 997).map(lambda step: low + (high - low) * step / 997)


def optional(strategy):
    return st.none() | strategy


f_values = real(0, 3)


@st.composite
def growths(draw):
    shared = {"linf": 100.0, "k": draw(real(0.15, 0.8))}
    t0 = draw(real(-1, -0.1))
    return draw(
        st.sampled_from(
            [
                fr.VonBertalanffy(t0=t0, **shared),
                fr.VonBertalanffy(l0=2, **shared),
                fr.SeasonalVonBertalanffy(t0=t0, c=0.7, ts=0.2, **shared),
                fr.Gompertz(ti=-2 * t0, **shared),
                fr.Richards(t0=t0, p=1.4, **shared),
            ]
        )
    )


@st.composite
def thresholds(draw):
    low = draw(real(5, 35))
    high = low + draw(real(10, 40))
    return draw(
        st.sampled_from(
            [
                fr.KnifeEdge(by="length", at=low),
                fr.KnifeEdge(by="weight", at=1e-5 * low**3),
                fr.HarvestSlot(by="length", lower=low, upper=high),
                fr.ProtectedSlot(by="length", lower=low, upper=high),
            ]
        )
    )


@st.composite
def ogives(draw):
    x50 = draw(real(10, 45))
    width = draw(real(3, 20))
    shape = draw(st.sampled_from([fr.Logistic, fr.Probit, fr.Cloglog]))
    return shape(by="length", x50=x50, **{draw(st.sampled_from(["x75", "x95"])): x50 + width})


@st.composite
def tables(draw):
    values = draw(st.lists(real(0.05, 1), min_size=3, max_size=3))
    return fr.Table(by="length", at=[0, 21, 47], values=values, interpolate=draw(st.booleans()))


proportions = (
    thresholds()
    | ogives()
    | tables()
    | st.builds(fr.NormalDome, by=st.just("length"), peak=real(20, 60), sd=real(8, 30))
    | st.builds(
        fr.DoubleNormalDome,
        by=st.just("length"),
        peak=real(20, 60),
        sd_left=real(8, 20),
        sd_right=real(8, 50),
    )
    | real(0.2, 1)
)
weights = st.builds(fr.Power, by=st.just("length"), a=real(5e-6, 2e-5), b=real(2.7, 3.3))
stocks = st.builds(
    fr.Stock,
    growth=growths(),
    weight=weights,
    natural_mortality=real(0.1, 1)
    | st.builds(fr.Power, by=st.just("length"), a=real(1, 3), b=real(-0.5, -0.3)),
    maturity=ogives() | st.builds(fr.KnifeEdge, by=st.just("length"), at=real(5, 35)),
    fecundity=optional(st.builds(fr.Power, by=st.just("length"), a=real(1, 9), b=real(3, 3.5))),
)


@st.composite
def fleets(draw, seasonal=False):
    retention = draw(optional(ogives() | thresholds()))
    season = st.lists(st.sampled_from([0.0, 0.5, 1.0, 2.0]), min_size=11, max_size=11)
    return fr.Fleet(
        f=draw(real(0.05, 1)),
        selectivity=draw(proportions),
        weight=draw(optional(weights)),
        price=draw(real(1, 9) | st.just(fr.Linear(by="length", intercept=1, slope=0.1))),
        retention=retention,
        discard_mortality=None if retention is None else draw(real(0, 1)),
        season=draw(optional(season.map(lambda x: [1.0, *x]))) if seasonal else None,
    )


def _parts(seasonal=False):
    return {"stock": stocks, "fleets": st.lists(fleets(seasonal), min_size=1, max_size=2)}


spawnings = st.builds(fr.Spawning, m_before=real(0, 1), f_before=real(0, 1))


@st.composite
def ages(draw):
    first = draw(st.integers(0, 2))
    last = draw(st.integers(6, 14))
    plus_group = draw(st.booleans())
    oldest = draw(optional(st.integers(last, 40))) if plus_group else None
    return fr.Ages(first=first, last=last, plus_group=plus_group, oldest=oldest)


@st.composite
def matrices(draw):
    rows = np.triu(np.random.default_rng(draw(st.integers(0, 99))).random((12, 12)))
    return fr.MatrixTransition(probabilities=rows / rows.sum(axis=1, keepdims=True))


age_models = st.builds(
    fr.AgeModel,
    ages=ages(),
    spawning=spawnings,
    catch_equation=st.sampled_from(["baranov", "pope"]),
    catch_time=st.sampled_from([0, 0.5]),
    **_parts(),
)
size_models = st.builds(
    fr.SizeModel,
    classes=st.sampled_from(
        [
            fr.SizeClasses(by="length", start=10, width=7.5, count=12),
            fr.SizeClasses(by="weight", edges=(0.1 * np.arange(1, 14) ** 1.8).tolist()),
        ]
    ),
    transition=st.builds(fr.NormalTransition, cv=real(0.1, 0.3))
    | st.builds(fr.GammaTransition, cv=real(0.2, 1))
    | matrices(),
    years=optional(st.integers(8, 25)),
    spawning=spawnings,
    recruits=optional(st.just([0.6, 0.3, 0.1] + [0] * 9)),
    **_parts(),
)
monthly_models = st.builds(
    fr.MonthlyModel,
    recruit_age=real(0, 1),
    first_month=st.integers(1, 12),
    months=st.integers(72, 110),
    spawning_months=st.lists(st.integers(1, 12), min_size=1, max_size=4, unique=True),
    **_parts(seasonal=True),
)
continuous_models = st.builds(
    fr.BevertonHoltModel, recruit_age=real(0, 1), max_age=optional(real(8, 30)), **_parts()
)


@st.composite
def closed_form_models(draw):
    stock = fr.Stock(
        growth=fr.VonBertalanffy(linf=100, k=draw(real(0.05, 2)), t0=draw(real(-1, 0))),
        weight=draw(weights),
        natural_mortality=draw(real(0.05, 2)),
        maturity=fr.KnifeEdge(by="length", at=draw(real(5, 35))),
    )
    fleet = fr.Fleet(
        f=0.4,
        selectivity=draw(thresholds()),
        retention=draw(thresholds()),
        discard_mortality=draw(real(0, 1)),
        price=fr.Table(by="weight", at=[0, 1], values=[1, 2]),
    )
    return fr.BevertonHoltModel(
        stock=stock,
        fleets=[fleet],
        recruit_age=draw(real(0, 1)),
        max_age=draw(optional(real(12, 30))),
    )


@st.composite
def mixed_models(draw):
    females = draw(age_models | size_models | monthly_models)
    males = fr.vary(females, {"stock.growth.linf": 85})
    share = draw(real(0.2, 0.8))
    return fr.MixedModel(
        components=[
            fr.Component(model=females, share=share, spawns=True),
            fr.Component(model=males, share=1 - share, spawns=draw(st.booleans())),
        ]
    )


STEPPED = {"age": age_models, "size": size_models, "monthly": monthly_models}
MODELS = STEPPED | {
    "quadrature": continuous_models,
    "closed_form": closed_form_models(),
    "mixed": mixed_models(),
}


def in_each_stock(model, change):
    """Apply `change`, a function from a one-stock model to changes, to every stock of a model."""
    if isinstance(model, fr.MixedModel):
        groups = (in_each_stock(part.model, change) for part in model.components)
        return fr.vary(model, {f"components.{i}.model": x for i, x in enumerate(groups)})
    return fr.vary(model, change(model))


def split_in_two(model, share=0.25):
    """The same fishery with its first fleet as two, the smaller part listed last."""

    def split(stock):
        first, *others = stock.fleets
        parts = [
            fr.vary(first, {"f": first.f * x, "fixed_cost": first.fixed_cost * x})
            for x in (1 - share, share)
        ]
        return {"fleets": [parts[0], *others, parts[1]]}

    return in_each_stock(model, split)


def as_copies(model, share=0.3):
    """The same fishery as a mixed model of two copies of itself."""
    path = "recruitment" if isinstance(model, fr.MixedModel) else "stock.recruitment"
    recruitment = (model if path == "recruitment" else model.stock).recruitment
    copy = fr.vary(model, {path: None})
    groups = [fr.Component(model=copy, share=x, spawns=True) for x in (share, 1 - share)]
    return fr.MixedModel(components=groups, recruitment=recruitment)


@st.composite
def seasonal_models(draw):
    """Three seasons, with recruits that may enter in several, under any catch equation."""
    model = draw(age_models)
    multipliers = st.sampled_from([0.0, 0.5, 1.0, 2.0])
    seasons = fr.Seasons(
        lengths=[0.2, 0.5, 0.3],
        spawning=draw(st.integers(1, 3)),
        recruits=draw(st.sampled_from([None, [0, 1, 0], [0.5, 0.2, 0.3]])),
    )
    changes = {
        "seasons": seasons,
        "fleets.0.season": [draw(multipliers), 1, draw(multipliers)],
        "catch_equation": draw(st.sampled_from(["baranov", "pope", "harvest_rate"])),
        "ages.grows": model.ages.oldest is not None and draw(st.booleans()),
    }
    return fr.vary(model, changes)


@st.composite
def with_bycatch(draw, models):
    """A model with a fixed fleet too."""
    fleet = fr.vary(draw(fleets()), {"fixed": True, "f": draw(real(0.01, 0.4)), "name": "bycatch"})
    models = models.filter(lambda x: getattr(x, "catch_equation", "") != "harvest_rate")
    return in_each_stock(draw(models), lambda x: {"fleets": [*x.fleets, fleet]})


@st.composite
def mean_f_models(draw):
    """F is a mean over ages, of one stock or of two sexes together."""
    model = fr.vary(draw(age_models), {"fleets.0.selectivity": draw(ogives())})
    # A mean F needs some deaths at its ages, and small fish may all be released alive.
    with quietly():
        at_age = model.per_recruit(1.0).by_class().loc[3:6]
    assume((at_age.catch_numbers + at_age.discard_deaths).sum() > 0)
    if draw(st.booleans()):
        groups = {0.4: model, 0.6: fr.vary(model, {"stock.growth.linf": 85})}
        parts = [fr.Component(model=x, share=n, spawns=n < 0.5) for n, x in groups.items()]
        model = fr.MixedModel(components=parts)
    return fr.vary(model, {"fbar_ages": [3, 6]})


@st.composite
def two_peaked_models(draw):
    """Heavy old fish are fully selected, and light young ones hardly, so each has its own peak."""
    young = draw(real(1.5, 5))
    met = draw(real(0.15, 0.3))
    stock = fr.Stock(
        weight=[0.01, young, 0.01, 0.01, draw(real(4, 8))], natural_mortality=0.2, maturity=1
    )
    return fr.AgeModel(
        ages=fr.Ages(first=1, last=5, plus_group=True),
        stock=stock,
        fleets=[fr.Fleet(f=0.3, selectivity=[met / 3, met, 1, 1, 1], price=[1, 1.5, 1, 1, 1])],
    )


# Every type, and the features that change how it answers to F.
EVERY_FISHERY = MODELS | {
    "seasonal": seasonal_models(),
    "harvest_rate": age_models.map(lambda x: fr.vary(x, {"catch_equation": "harvest_rate"})),
    "bycatch": with_bycatch(st.one_of(*MODELS.values(), seasonal_models())),
    "mean_f": mean_f_models() | with_bycatch(mean_f_models()),
    "two_peaks": two_peaked_models(),
}


@st.composite
def with_recruitment(draw, models):
    """A model with a stock-recruit curve of any form, and costs."""
    model = draw(models)
    path = "recruitment" if isinstance(model, fr.MixedModel) else "stock.recruitment"
    now = model.per_recruit(0)
    unfished = now.ssbpr / now.spr
    steep = draw(real(1.5, 12))
    shape = draw(real(0.6, 2))
    slope = steep / unfished
    curves = [
        fr.BevertonHolt(a=1000, b=1000 / slope),
        fr.Ricker(a=slope, b=1e-3 / unfished),
        fr.HockeyStick(a=slope, b=1000 / slope),
        fr.ConstantRecruitment(r=1000),
        fr.Shepherd(a=slope, b=300 * unfished, c=shape),
        fr.RickerPower(h=steep / 5, r0=1000, power=shape),
    ]
    if unfished > 1.5:
        curves.append(fr.SurvivalRecruitment(r0=1000, z_fraction=0.8, beta=shape))
    costs = in_each_stock(
        model, lambda x: {f"fleets.{n}.variable_cost": 100 for n in range(len(x.fleets))}
    )
    return fr.vary(costs, {path: draw(st.sampled_from(curves))})
