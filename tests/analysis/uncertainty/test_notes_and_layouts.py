"""What an ensemble's results keep of their warnings, and how they are shown."""

import multiprocessing
import pickle
import re
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.stats import qmc

import fishref as fr
from fishref._core.layout import layout_of
from fishref._notes import warn
from fishref.analysis.uncertainty.ensembles import _normal_scores
from tests.analysis.tradeoffs.test_layouts import classes_in, columns_of
from tests.models.test_cautions import STOPPED

M = "stock.natural_mortality"
# Each kind, with the names of its index and how to ask for it.
INTERVALS = {
    "points": ("point quantity", lambda draws: draws.reference_points()),
    "status": ("point quantity", lambda draws: draws.status("spr40")),
    "curves": ("quantity f", lambda draws: draws.curves([0, 0.3])),
    "frontier": ("quantity spr", lambda draws: draws.frontier(0.4)),
    "projection": (
        "quantity year",
        lambda draws: draws.project({"effort": 0.5}, ["landings", "deepest_loss"], years=3),
    ),
    "own": ("quantity", lambda draws: draws.apply(lambda batch: batch.per_recruit().ypr)),
}


@pytest.fixture
def draws(base):
    return fr.ensemble(base, table={M: [0.15, 0.2, 0.25]})


@pytest.mark.parametrize("kind", INTERVALS)
def test_each_kind_of_interval(draws, kind):
    index, ask = INTERVALS[kind]
    intervals = ask(draws)
    # These are the columns of release 1.0.0.
    old = f"{index} estimate median lower upper missing invalid".split()
    assert columns_of(intervals)[: len(old)] == old
    layout = layout_of(intervals)
    assert "95% interval of" in layout.answer
    for table in layout.shown_tables():
        assert re.fullmatch(r"95% intervals of .+, from 3 draws\.", table.caption)
        assert not any(re.fullmatch(r"(\S+) to \1", cell) for row in table.rows for cell in row)
    pickled = pickle.dumps(intervals)
    assert classes_in(pickled) == {"fishref.analysis.uncertainty.intervals"}
    assert pickle.loads(pickled).draws().equals(intervals.draws())


def test_the_other_tables_start_with_the_columns_of_1_0_0(base, draws):
    assert columns_of(draws) == [M]
    assert columns_of(draws.risk("spr40"))[:2] == ["f", "chance"]
    found = fr.sensitivity(base, "f01", paths=[M])
    assert columns_of(found)[:3] == ["path", "elasticity", "note"]


def test_a_target_that_every_draw_meets_is_one_number(draws):
    table, _ = layout_of(draws.reference_points(spr=0.2)).tables
    assert {row[0]: row[-1] for row in table.rows}["F20%"] == "20.0%"


def test_a_result_that_no_draw_has(cod):
    intervals = fr.ensemble(cod, table={M: [0.15, 0.2]}).curves(0.3, "rpr")
    assert repr(intervals).endswith("revenue per recruit exists in no draw.")


def test_the_answer_of_an_elasticity(base):
    """Yield is in proportion to weight, and does not depend on maturity."""
    found = fr.sensitivity(base, "current", "ypr", paths=["stock.maturity", "stock.weight"])
    assert "is stock.weight: 1% more of it raises the result by 1%." in layout_of(found).answer
    assert [x.code for x in found.notes] == ["one_sided_elasticity"]


def warns_of_draws(batch):
    if batch.shape:
        warn("of_draws", "A draw is odd.", fr.errors.ExtrapolationWarning)
    return batch.per_recruit().ypr


def processes():
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


@pytest.mark.parametrize(
    "make_pool", [None, ThreadPoolExecutor, pytest.param(processes, marks=pytest.mark.slow)]
)
def test_a_warning_in_a_worker_is_raised_once_and_kept(base, make_pool):
    pool = make_pool and make_pool()
    draws = fr.ensemble(base, table={M: [0.15, 0.2, 0.25]}, block=1, executor=pool)
    try:
        with pytest.warns(fr.errors.ExtrapolationWarning) as caught:
            intervals = draws.apply(warns_of_draws)
    finally:
        if pool:
            pool.shutdown()
    assert len(caught) == 1
    assert [x.code for x in intervals.notes] == ["of_draws"]


def test_the_warnings_of_the_model_reach_every_result():
    with pytest.warns(fr.FishrefWarning) as caught:
        draws = fr.ensemble(STOPPED, table={"fleets.0.f": [0.2, 0.3]})
    said = {str(x.message) for x in caught}
    assert said <= set(draws.notes)
    assert said <= set(draws.curves(0.3).notes)
    assert said <= set(draws.risk("current").notes)


@pytest.mark.parametrize("block", [1, 4])
def test_a_draws_fault_is_quoted_whole_and_without_its_block(base, block):
    with pytest.raises(fr.SpecError) as alone:
        fr.vary(base, {M: -0.1})
    draws = fr.ensemble(base, table={M: [0.2, -0.1, -0.2, 0.3]}, block=block)
    with pytest.warns(fr.FishrefWarning):
        (said,) = draws.curves(0.3).notes
    assert said.endswith(f"In one, {alone.value.problems[0]}")


@pytest.mark.parametrize("count", [1, 2, 7, 100])
def test_sobol_draws_are_scipys_and_raise_no_warning(count):
    sequence = qmc.MultivariateNormalQMC(np.zeros(3), seed=np.random.default_rng(1))
    with warnings.catch_warnings(action="ignore"):
        expected = sequence.random(count)
    assert_array_equal(_normal_scores(count, 3, "sobol", np.random.default_rng(1)), expected)
