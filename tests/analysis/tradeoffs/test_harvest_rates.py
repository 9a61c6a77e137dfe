"""With harvest rates, a multiple of effort means the same however it is given."""

import numpy as np
import pytest
from pytest import approx

import fishref as fr


@pytest.fixture
def trawled(base):
    changes = {"catch_equation": "harvest_rate", "fleets.0.f": 0.8, "fleets.0.name": "trawl"}
    return fr.vary(base, changes)


def test_half_the_effort_is_half_the_f(trawled):
    ways = {"all": {"effort": 0.5}, "named": {"effort": {"trawl": 0.5}}, "f": {"fleets.0.f": 0.4}}
    assert list(fr.compare(trawled, ways).spr[1:]) == approx([0.294] * 3, abs=5e-4)


@pytest.mark.parametrize("multiple", [0, 0.5, 3, np.array([0.5, 2])])
@pytest.mark.parametrize("f", [0.8, np.array([[0.4], [0.8], [1.1]])])
def test_one_multiple_for_each_fleet_is_that_multiple_of_all(trawled, multiple, f):
    line = fr.Fleet(name="line", f=0.3, selectivity=[0, 0, 0.5, 1, 1])
    model = fr.vary(fr.vary(trawled, {"fleets": [*trawled.fleets, line]}), {"fleets.0.f": f})
    by_fleet = fr.project(model, {"effort": {"trawl": multiple, "line": multiple}}, years=3)
    assert by_fleet.ssb == approx(fr.project(model, {"effort": multiple}, years=3).ssb)


def test_a_fleet_that_is_left_alone_keeps_its_harvest_rate(trawled):
    idle = fr.Fleet(name="idle", f=0.5, selectivity=0)
    model = fr.vary(trawled, {"fleets": [*trawled.fleets, idle]})
    found = fr.compare(model, {"less": {"effort": {"idle": 0.5}}, "more": {"effort": {"idle": 2}}})
    assert list(found.spr[1:]) == approx([found.spr[0]] * 2)
