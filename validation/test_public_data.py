"""Other people's stocks, read in place from FISHREF_PUBLIC_DATA."""

import json

import pandas as pd
from numpy.testing import assert_allclose

import fishref as fr
from validation.figures import printed


def haddock(public_data, m, ages, spawning):
    """Georges Bank haddock (Gabriel et al. 1989), with the results of fishmethods 1.13-1."""
    table = pd.read_csv(public_data / "haddock/haddock.csv")
    cases = json.loads((public_data / "haddock/expected.json").read_text())["cases"]
    model = fr.AgeModel(
        ages=fr.Ages(first=1, last=15, **ages),
        stock=fr.Stock(weight=table.ssbwgt, natural_mortality=m, maturity=table.pmat),
        fleets=[fr.Fleet(selectivity=table.partial)],
        spawning=fr.Spawning(**spawning),
    )
    return model, {case["function"]: case["result"] for case in cases}


def test_haddock_yield_equals_r(public_data):
    model, r = haddock(public_data, 0.4, {"plus_group": True, "oldest": 100}, {})
    curve = r["ypr"]["F_vs_YPR"]
    assert_allclose(model.per_recruit(curve["F"]).ypr, curve["YPR"], rtol=1e-10)
    assert fr.reference_points(model)["f01"].f == printed("0.336143")


def test_haddock_spawning_equals_r(public_data):
    spawning = {"m_before": 0.1667, "f_before": 0.2}
    model, r = haddock(public_data, 0.2, {"plus_group": False}, spawning)
    curve = r["sbpr"]["F_vs_SSBPR"]
    result = model.per_recruit(curve["F"])
    assert_allclose(result.ssbpr, curve["SSBPR"], rtol=1e-10)
    assert_allclose(100 * result.spr, curve["PSSBPR"], rtol=1e-10)
    assert_allclose(fr.reference_points(model)["spr30"].f, r["sbpr"]["F_at_MSP"]["F"], rtol=1e-7)


def test_abalone_unfished_spawning(public_data):
    """The example population of aMSE, by Malcolm Haddon and others."""
    folder = public_data / "abalone-size-transition"
    table = pd.read_csv(folder / "at_length.csv")
    model = fr.SizeModel(
        classes=fr.SizeClasses(by="length", start=1, width=2, count=105),
        transition=fr.MatrixTransition(
            probabilities=pd.read_csv(folder / "growth_matrix.csv", index_col=0).T
        ),
        stock=fr.Stock(weight=table.weight_g, natural_mortality=0.15, maturity=table.maturity),
        fleets=[fr.Fleet(selectivity=table.select_lml145)],
    )
    assert model.per_recruit(0).ssbpr == printed("2350.733764")
