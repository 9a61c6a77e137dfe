"""Measure the errors of `assess` on simulated stocks: python -m validation.length_chain"""

import warnings

import numpy as np

import fishref as fr
from validation.simulated import STOCKS, sample_lengths

RUNS = 100


def errors(stock, seed, settings):
    """Relative errors in linf, k, Z and F / M; None if the chain stops with an error."""
    try:
        model = fr.assess(
            sample_lengths(stock, np.random.default_rng(seed)),
            maturity=stock["l50"],
            length_unit="cm",
            weight=fr.Power(by="length", a=0.01, b=3),
            temperature=stock["temperature"],
            **settings,
        ).model
    except fr.FishrefError:
        return None
    m, curve = model.stock.natural_mortality, model.stock.growth
    truth = stock["linf"], stock["k"], stock["m"] + stock["f"], stock["f"] / stock["m"]
    return np.array([curve.linf, curve.k, m + model.f, model.f / m]) / truth - 1


if __name__ == "__main__":
    warnings.simplefilter("ignore", fr.FishrefWarning)
    print("| Stock | Growth | linf | k | Z | F / M | Refused |\n|---|---|---|---|---|---|---|")
    for name, stock in STOCKS.items():
        known = fr.VonBertalanffy(linf=stock["linf"], k=stock["k"], t0=0)
        sources = {
            "default": {"elefan": {"draws": 0}},
            "ELEFAN alone": {"elefan": {"draws": 0, "linf": None}},
            "known": {"growth": known},
        }
        for source, settings in sources.items():
            runs = [x for seed in range(RUNS) if (x := errors(stock, seed, settings)) is not None]
            spans = np.quantile(runs, [0.5, 0.05, 0.95], axis=0).T
            cells = ["{:+.0%} ({:+.0%} to {:+.0%})".format(*x) if x.any() else "" for x in spans]
            print("|", " | ".join([name, source, *cells, str(RUNS - len(runs))]), "|")
