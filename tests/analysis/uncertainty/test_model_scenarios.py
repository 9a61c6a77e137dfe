"""An ensemble keeps its draws when its scenario is a whole model."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishref as fr

M = {"stock.natural_mortality": np.linspace(0.1, 0.3, 21)}
HALF = {"fleets.0.f": 0.15}


def band(draws, scenario):
    table = draws.project(scenario, level=0.9, years=40).to_frame()
    return table.loc["landings", ["lower", "upper"]].to_numpy(float)


def test_the_band_is_that_of_the_same_changes(base):
    draws = fr.ensemble(base, table=M, block=8)
    found = band(draws, fr.vary(base, HALF))
    assert_allclose(found[-1], [0.226, 0.570], atol=5e-4)
    assert_allclose(found, band(draws, HALF))
    assert_allclose(
        band(draws, [{"effort": 0}, fr.vary(base, HALF)]), band(draws, [{"effort": 0}, HALF])
    )
    assert_allclose(band(draws, base), band(draws, {"effort": 1}))


@pytest.mark.parametrize(
    "changes",
    [
        {"fleets.0.selectivity": [0, 0.2, 1, 1, 1]},
        {"fleets.0.selectivity": fr.KnifeEdge(by="age", at=3)},
        {"fleets.0.retention": [0, 0.5, 1, 1, 1], "fleets.0.discard_mortality": 0.3},
        {"fleets": [fr.Fleet(f=0.1, selectivity=1), fr.Fleet(f=0.2, selectivity=0.5)]},
    ],
)
def test_each_draw_is_varied_as_the_model_was(base, changes):
    model = fr.vary(base, {"fbar_ages": [2, 4]})
    m = M["stock.natural_mortality"][[1, -2]]
    ends = [fr.vary(model, {"stock.natural_mortality": x}) for x in m[::-1]]
    expected = [fr.project(end, fr.vary(end, changes), years=40).landings for end in ends]
    assert_allclose(band(fr.ensemble(model, table=M), fr.vary(model, changes)).T, expected)


def test_a_mixed_model(base):
    mixed = fr.MixedModel(components=[fr.Component(share=0.5, spawns=True, model=base)] * 2)
    changes = {f"components.{place}.model.fleets.0.f": 0.15 for place in range(2)}
    draws = fr.ensemble(mixed, table={"components.0.model.stock.natural_mortality": [0.1, 0.3]})
    assert_allclose(band(draws, fr.vary(mixed, changes)), band(draws, changes))


def test_a_scenario_that_sets_what_is_drawn(base):
    with pytest.warns(fr.FishrefWarning, match="sets stock.natural_mortality"):
        band(fr.ensemble(base, table=M), fr.vary(base, {"stock.natural_mortality": 0.25}))
    draws = fr.ensemble(base, table={"fleets.0.f": [0.2, 0.4]})
    assert_allclose(band(draws, fr.vary(base, HALF)), band(draws, HALF))


def test_what_cannot_be_told_is_refused(base, cod):
    with pytest.raises(fr.FishrefError, match="cannot take the draws"):
        band(fr.ensemble(base, table=M), cod)
    invented = {"ssb": [1, 2, 4, 8, 16, 32], "recruits": [3.3, 5.1, 6.6, 8.1, 8.8, 9.5]}
    fit = fr.fit.recruitment(invented, "beverton_holt")
    draws = fr.ensemble(base, 20, fits={"stock.recruitment": fit})
    with pytest.raises(fr.FishrefError, match="drawn from a fit"):
        band(draws, fr.vary(base, HALF))
    assert_allclose(band(draws, fr.vary(draws.model, HALF)), band(draws, HALF))
