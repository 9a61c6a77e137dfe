"""A small version of `length_errors`, on simulated data, and the likelihood on a real clam."""

import numpy as np
import pytest

import fishref as fr
from validation.length_errors import CASES, by_likelihood, covered, errors, trials


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Fast", "Medium", "All-year, with priors"])
def test_errors_and_coverage(name):
    case = CASES[name]._replace(replicates=6)
    (answers,) = trials(case, 500, [by_likelihood])
    assert len(answers) == 6
    # Six runs can show only a gross fault.
    assert (np.median(abs(errors(answers, case.fishery)), axis=0)[1:3] < [15, 25]).all()
    assert (covered(answers, case.fishery).sum(axis=0) >= 4).all()


@pytest.mark.slow
def test_all_year_recruits_get_no_answer():
    assert not len(trials(CASES["All-year"]._replace(replicates=3), 500, [by_likelihood])[0])


@pytest.mark.slow
def test_alba(public_data):
    """Its truth is unknown. A separate program for this model gave linf 14.2, k 1.24 and Z 2.7."""
    table = fr.assess(
        fr.io.read_table(public_data / "alba/alba.csv"),
        method="likelihood",
        maturity=7,
        length_unit="mm",
        weight=fr.Power(by="length", a=1, b=3),
        priors={"m_over_k": (1.5, 0.2)},
    ).estimates()
    assert list(table.estimate[:3]) == pytest.approx([14.2, 1.24, 2.7], rel=0.1)
