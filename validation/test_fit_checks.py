"""How often the fits' checks warn, and how often their intervals hold. The data are simulated.

`python -m validation.test_fit_checks` prints the shares from more trials.
"""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

import fishref as fr

GROWTH = {"linf": 60, "k": 0.3, "t0": -0.5}


def logistic(length, top=1.0):
    return top * expit(0.3 * (length - 40))


def single_fish(random, count=500, chance=logistic):
    length = random.uniform(20, 70, count).round(1)
    data = {"length": length, "mature": random.random(count) < chance(length)}
    return fr.fit.maturity(data, "mature ~ length")


def grouped(random, top=1.0, spread=0.0, family="binomial"):
    """Three hauls at each of ten lengths. `spread` is the correlation of the fish in a haul."""
    length = np.repeat(np.arange(25, 75, 5), 3)
    p = logistic(length, top)
    if spread:
        p = random.beta(p * (1 / spread - 1), (1 - p) * (1 / spread - 1))
    data = {"length": length, "p": random.binomial(30, p) / 30, "n": 30}
    return fr.fit.maturity(data, "p ~ length", weights="n", family=family)


def topped(random):
    length = np.arange(25, 75, 5)
    data = {"length": length, "p": random.binomial(100, logistic(length, 0.75)) / 100, "n": 100}
    return fr.fit.maturity(data, "p ~ length", weights="n", top="estimate")


def aged_fish(random, oldest=12, count=200, cv=0.1, mean=None):
    age = random.integers(1, oldest + 1, count)
    length = mean(age) if mean else 60 * (1 - np.exp(-0.3 * (age + 0.5)))
    return fr.fit.growth({"age": age, "length": length * random.normal(1, cv, count)})


def weighed_fish(random, bend=0.0):
    length = random.uniform(10, 60, 200)
    noise = random.normal(bend * np.log(length / 30) ** 2, 0.1)
    return fr.fit.length_weight({"length": length, "weight": 0.01 * length**3 * np.exp(noise)})


CURVES = {
    "hockey_stick": lambda s, a, b: a * np.minimum(s, b),
    "beverton_holt": lambda s, a, b: a * s / (b + s),
    "ricker": lambda s, a, b: a * s * np.exp(-b * s),
}


def pairs(random, curve, a, b):
    ssb = random.uniform(400, 3000, 20)
    recruits = CURVES[curve](ssb, a, b) * random.lognormal(0, 0.3, 20)
    return fr.fit.recruitment({"year": range(20), "ssb": ssb, "recruits": recruits}, curve)


TRUE = {
    "60 single fish": partial(single_fish, count=60),
    "500 single fish": single_fish,
    "groups": grouped,
    "scattered groups, quasibinomial": partial(grouped, spread=0.1, family="quasibinomial"),
    "groups with a top, estimated": topped,
    "growth": aged_fish,
    "weight at length": weighed_fish,
    "Ricker": partial(pairs, curve="ricker", a=2, b=0.001),
}
FALSE = {
    "top 0.75, 500 single fish": partial(single_fish, chance=partial(logistic, top=0.75)),
    "top 0.9, 500 single fish": partial(single_fish, chance=partial(logistic, top=0.9)),
    "top 0.75, groups": partial(grouped, top=0.75),
    "top 0.75, quasibinomial": partial(grouped, top=0.75, family="quasibinomial"),
    "a fifth mature early": partial(single_fish, chance=lambda x: 0.2 + 0.8 * logistic(x - 10)),
    "S-shaped growth": partial(aged_fish, mean=lambda age: 5 + 55 * expit(1.5 * (age - 4))),
    "bent weight at length": partial(weighed_fish, bend=0.4),
}


def trials(source, count):
    """Each fit, with its warnings."""
    random = np.random.default_rng(1)
    for _ in range(count):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", fr.FishrefWarning)
            fit = source(random)
        yield fit, [str(x.message) for x in caught]


def alarms(source, count):
    return sum(any("does not fit" in x for x in said) for _, said in trials(source, count))


def _recruitment(curve, a, b):
    return partial(pairs, curve=curve, a=a, b=b), {"a": a, "b": b}


BOUNDS = {
    "hockey stick, break 500": _recruitment("hockey_stick", 2, 500),
    "hockey stick, break 1500": _recruitment("hockey_stick", 2, 1500),
    "hockey stick, break 2800": _recruitment("hockey_stick", 2, 2800),
    "Beverton-Holt, b 200": _recruitment("beverton_holt", 1000, 200),
    "Beverton-Holt, b 5000": _recruitment("beverton_holt", 1000, 5000),
    "Ricker, b 0.0001": _recruitment("ricker", 2, 1e-4),
    "growth to age 4": (partial(aged_fish, oldest=4, count=40), GROWTH),
    "maturity with a top": (topped, {"length": 0.3, "top": 0.75}),
}


def coverage(case, count, **options):
    """Whether each 95% interval holds the truth: a row for each fit that gave no warning."""
    source, truth = BOUNDS[case]
    truth, rows = pd.Series(truth), []
    for fit, said in trials(source, count):
        if not said:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", fr.FishrefWarning)
                bounds = fit.intervals(**options).loc[truth.index]
            rows += [] if caught else [(bounds.lower <= truth) & (truth <= bounds.upper)]
    return pd.DataFrame(rows, columns=truth.index)


@pytest.mark.slow
@pytest.mark.parametrize("case", TRUE)
def test_a_true_curve_seldom_warns(case):
    # At a rate of 0.5%, two or more in 30 has a chance of 1%.
    assert alarms(TRUE[case], 30) <= 1


@pytest.mark.slow
@pytest.mark.parametrize("case", FALSE)
def test_a_false_curve_mostly_warns(case):
    assert alarms(FALSE[case], 15) > 15 / 2


@pytest.mark.slow
@pytest.mark.parametrize("method", ["wald", "bootstrap"])
@pytest.mark.parametrize("case", ["hockey stick, break 500", "hockey stick, break 2800"])
def test_a_break_near_the_edge_of_the_data_is_covered(case, method):
    held = coverage(case, 40, method=method, draws=40)
    assert len(held) > 15
    assert held.sum().min() >= stats.binom.ppf(0.01, len(held), 0.9)


if __name__ == "__main__":
    for cases, count in ((TRUE, 500), (FALSE, 100)):
        for name, source in cases.items():
            print(f"{name}: {alarms(source, count)} of {count} warn", flush=True)
    for name in BOUNDS:
        runs = [(300, {"method": "wald"})]
        if name.startswith("hockey"):
            runs.append((150, {"method": "bootstrap", "draws": 200}))
        for count, way in runs:
            held = coverage(name, count, **way)
            print(name, way, len(held), held.mean().round(2).to_dict(), flush=True)
