"""Points are solved when first read, and nothing else about them depends on when that is."""

import copy
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal
from pytest import approx

import fishref as fr
from fishref._engine import AgeSteps

M = "stock.natural_mortality"


@pytest.fixture
def stock(base):
    return fr.vary(base, {"stock.recruitment": fr.BevertonHolt(a=1000, b=300)})


@pytest.fixture
def passes(monkeypatch):
    """The number of F, and the thread, of each pass over an age model's cohort."""
    seen, at = [], AgeSteps.at

    def counted(self, f):
        seen.append((np.size(f), threading.get_ident()))
        return at(self, f)

    monkeypatch.setattr(AgeSteps, "at", counted)
    return seen


def test_only_what_is_read_is_solved(stock, passes):
    points = fr.reference_points(stock)
    assert "msy" in points
    assert len(list(points.values())) == 12
    assert passes == []
    assert points["spr40"].f == approx(0.250572, abs=1e-6)
    # No scan: a few single values of F.
    assert [size for size, _ in passes] == [1] * 4
    assert points["spr40"].note == ""
    assert len(passes) == 4


def test_the_order_of_reading_changes_nothing(stock):
    forwards, backwards = (fr.reference_points(stock, ssb=0.4) for _ in range(2))
    for name in reversed(list(backwards)):
        assert backwards[name].note == ""
    assert_frame_equal(forwards.to_frame(), backwards.to_frame(), check_exact=True)
    assert repr(fr.reference_points(stock, ssb=0.4)) == repr(backwards)
    assert backwards == backwards != forwards


def test_targets_are_taken_at_the_call(base):
    shares = np.array([0.4])
    points = fr.reference_points(base, shares)
    shares[0] = 0.1
    assert points["spr40"].spr == approx(0.4)


@pytest.mark.parametrize("again", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_pickle_holds_solved_points(stock, again, passes):
    saved = again(fr.reference_points(stock, f_limit=0.4))
    passes.clear()
    assert "highest at F = 0.4" in saved["fmax"].note
    assert saved["spr40"].f == approx(0.250572, abs=1e-6)
    assert passes == []
    assert b"Search" not in pickle.dumps(fr.reference_points(stock)["msy"])


def test_a_users_model_is_read_at_once():
    class OneSize:
        m = 0.2

        def per_recruit(self, f):
            return {"ypr": f / (f + self.m) ** 2, "ssbpr": 1 / (f + self.m)}

    points = fr.reference_points(model := OneSize())
    model.m = 5
    assert (points["spr40"].f, points["fmax"].f, points["fmax"].ypr) == approx((0.3, 0.2, 1.25))
    with pytest.raises(fr.FishrefError, match="threads is for fishref's own"):
        fr.reference_points(model, threads=2)
    with pytest.raises(fr.FishrefError, match="gives no bpr"):
        fr.reference_points(model, biomass=0.5)


def test_a_users_curve_that_only_falls_has_no_fmax():
    class Falling:
        def per_recruit(self, f):
            return {"ypr": np.exp(-f), "ssbpr": np.exp(-f)}

    point = fr.reference_points(Falling())["fmax"]
    assert np.isnan(point.f)
    assert "from F = 0" in point.note


def test_cautions_come_at_the_call_and_not_again(barb):
    with pytest.warns(fr.FishrefWarning, match="never reach") as caught:
        points = fr.reference_points(fr.vary(barb, {"fleets.0.selectivity.at": 30}))
    assert len(caught) == 1
    assert points.to_frame().f.isna().any()


def test_several_threads_may_read_one_result(stock):
    batch = fr.vary(stock, {M: np.linspace(0.1, 0.3, 50)})
    expected, points = (fr.reference_points(batch) for _ in range(2))
    names = list(points) * 3
    with ThreadPoolExecutor(4) as pool:
        for name, found in zip(names, pool.map(lambda x: points[x].ssb, names), strict=True):
            assert_array_equal(found, expected[name].ssb)


@pytest.mark.slow
def test_threads_share_a_large_batch_and_change_no_digit(stock, passes):
    batch = fr.vary(stock, {M: np.linspace(0.01, 0.3, 40_000)})
    alone, shared = fr.reference_points(batch), fr.reference_points(batch, threads=2)
    expected = [alone[name].landings for name in ("spr40", "msy")]
    f, ypr = alone["msy"].f, alone["msy"].ypr
    assert {thread for _, thread in passes} == {threading.get_ident()}
    passes.clear()
    assert_array_equal([shared[name].landings for name in ("spr40", "msy")], expected)
    assert_array_equal(batch.per_recruit(f, threads=3).ypr, ypr)
    assert threading.get_ident() not in {thread for _, thread in passes}


@pytest.mark.parametrize("threads", [0, 1.5, True, "2", None])
def test_a_bad_count_of_threads_fails_at_the_call(base, threads):
    with pytest.raises(fr.FishrefError, match="threads"):
        fr.reference_points(base, threads=threads)
    with pytest.raises(fr.FishrefError, match="threads"):
        base.per_recruit(threads=threads)
