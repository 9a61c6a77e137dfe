"""Do 90% intervals hold the truth 90% of the time? The data are simulated.

`python -m validation.test_coverage` prints the shares from more trials.
"""

import numpy as np
import pytest

import fishref as fr

M = "stock.natural_mortality"
GROWTH = fr.VonBertalanffy(linf=60, k=0.3, t0=-0.5)
TRUTH = fr.AgeModel(
    ages=fr.Ages(first=1, last=12, plus_group=True),
    stock=fr.Stock(
        growth=GROWTH,
        weight=fr.Power(by="length", a=1e-5, b=3),
        natural_mortality=0.25,
        maturity=fr.Logistic(by="age", x50=3, x95=5),
    ),
    fleets=[fr.Fleet(selectivity=fr.Logistic(by="length", x50=30, x95=40))],
)


def measured_m(random, seed):
    spread = fr.Uncertainty(parameters=fr.Lognormal(path=M, sd=0.2))
    model = fr.vary(TRUTH, {M: 0.25 * random.lognormal(0, 0.2), "uncertainty": spread})
    return fr.ensemble(model, 256, seed=seed, sampling="sobol")


def fitted_growth(random, seed):
    age = random.uniform(1, 12, 80)
    length = 60 * (1 - np.exp(-0.3 * (age + 0.5))) + random.normal(0, 3, 80)
    fit = fr.fit.growth({"age": age, "length": length})
    return fr.ensemble(TRUTH, 200, seed=seed, fits={"stock.growth": fit})


def covered(source, trials):
    truth, random, hits = fr.reference_points(TRUTH)["spr40"].f, np.random.default_rng(1), 0
    for seed in range(trials):
        table = source(random, seed).reference_points(spr=0.4, values="f", level=0.9).to_frame()
        hits += table.lower["spr40", "f"] <= truth <= table.upper["spr40", "f"]
    return int(hits)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")
@pytest.mark.parametrize("source", [measured_m, fitted_growth])
def test_coverage_is_near_nominal(source):
    # A fit's covariance is a linear approximation, so its coverage is near 90%, not exactly that.
    assert covered(source, 400) / 400 == pytest.approx(0.9, abs=0.05)


if __name__ == "__main__":
    for source in (measured_m, fitted_growth):
        print(source.__name__, covered(source, 1000) / 1000)
