"""Ogives that level off below 1. The data are invented or simulated.

Values called R's are from nlminb on the binomial likelihood, with the expected information.
"""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy.special import expit

import fishref as fr
from fishref.errors import ConvergenceWarning, ExtrapolationWarning

YES = np.array([0, 1, 9, 38, 66, 74, 75, 75, 75, 75])
COUNTS = pd.DataFrame({"length": range(25, 75, 5), "yes": YES, "no": 100 - YES})
FORMULA = "cbind(yes, no) ~ length"
FISH = {"length": np.repeat(COUNTS.length, 100), "mature": (np.arange(100) < YES[:, None]).ravel()}
FORMS = {
    "counts": (COUNTS, FORMULA, {}),
    "proportions": (COUNTS.assign(p=YES / 100, n=100), "p ~ length", {"weights": "n"}),
    "fish": (FISH, "mature ~ length", {}),
}
# Logistic(by="age", x50=2, x95=3), as release 1.0.0 pickled it.
PICKLE = (
    b"ccopy_reg\n_reconstructor\np0\n(cfishref.schedules.curves\nLogistic\np1\nc__builtin__\nobject"
    b"\np2\nNtp3\nRp4\n(dp5\nVby\np6\nVage\np7\nsVx50\np8\nF2.0\nsVx95\np9\nF3.0\nsVx75\np10\nNsb."
)


@pytest.fixture(scope="module")
def fit():
    return fr.fit.maturity(COUNTS, FORMULA, top="estimate")


@pytest.mark.parametrize("curve", [fr.Logistic, fr.Probit, fr.Cloglog])
def test_a_curves_points_are_shares_of_its_top(curve):
    assert curve(by="age", x50=2, x95=3, top=0.8)([2, 3, 50]) == approx([0.4, 0.76, 0.8])
    with pytest.raises(fr.FishrefError, match="divide by 100"):
        curve(by="age", x50=2, x95=3, top=80)


def test_the_top_varies_and_is_saved_only_if_given(base, tmp_path):
    plain = fr.vary(base, {"stock.maturity": fr.Logistic(by="age", x50=2, x95=3)})
    batch = fr.vary(plain, {"stock.maturity.top": [0.5, 1]})
    assert batch.per_recruit(0.3).ssbpr == approx(plain.per_recruit(0.3).ssbpr * np.array([0.5, 1]))
    for model, shown in [(plain, False), (fr.vary(plain, {"stock.maturity.top": 0.5}), True)]:
        fr.save(model, path := tmp_path / f"{shown}.toml")
        assert fr.load(path) == model
        assert ("top =" in path.read_text()) == ("top=" in repr(model)) == shown


def test_an_ogive_pickled_without_a_top_still_works():
    curve = pickle.loads(PICKLE)
    assert curve == fr.Logistic(by="age", x50=2, x95=3)
    assert curve(3) == approx(0.95)


@pytest.mark.parametrize("family", ["binomial", "quasibinomial"])
@pytest.mark.parametrize("form", FORMS)
def test_levelling_off_is_warned_of_and_the_advice_works(form, family):
    data, formula, options = FORMS[form]
    with pytest.warns(fr.FishrefWarning, match=r'levels off near 0\.75.*top="estimate"'):
        fr.fit.maturity(data, formula, family=family, **options)
    fit = fr.fit.maturity(data, formula, family=family, top="estimate", **options)
    assert (fit.top, fit.x50, fit.schedule.x50) == approx((0.75, 41.61, 39.94), abs=0.005)


@pytest.mark.parametrize(
    ("link", "r"),
    [
        ("logit", [-16.661648, 0.41715265, 0.74944528, 46.205865]),
        ("probit", [-9.2406585, 0.23127257, 0.74978985, 45.929935]),
        ("cloglog", [-13.530922, 0.32723206, 0.74028142, 48.831988]),
    ],
)
def test_the_estimates_equal_rs(link, r):
    fit = fr.fit.maturity(COUNTS, FORMULA, link, top="estimate")
    assert [*fit.coefficients, fit.aic] == approx(r, rel=1e-5)
    assert fit.schedule(COUNTS.length) == approx(fit.predict().proportion)


@pytest.mark.slow
def test_the_errors_equal_rs(fit):
    assert list(fit.standard_errors[1:]) == approx([0.05642479, 0.01961865], rel=1e-5)
    assert list(fit.x_at().iloc[0, :2]) == approx([41.608309, 0.6226758], rel=1e-5)
    assert fit.predict().standard_error[3] == approx(0.04025202, rel=1e-5)
    assert list(fit.intervals().loc["top"]) == approx([0.7100898, 0.7872754], rel=1e-5)
    drawn = fit.x_at(method="bootstrap", draws=60)
    assert drawn.standard_error[0] == approx(0.6226758, rel=0.3)


def test_proportions_near_or_above_the_top(fit):
    assert fit.x_at(0.74).upper[0] == np.inf
    assert np.isnan(fit.x95)
    with pytest.warns(ExtrapolationWarning, match=r"no x has 0\.95 mature"):
        assert fit.x_at(0.95).isna().all(axis=None)
    with pytest.warns(ExtrapolationWarning, match="never reaches 50%"):
        low = fr.fit.maturity(COUNTS.assign(no=200 - YES), FORMULA, top="estimate")
    assert low.schedule(70) == approx(0.375, abs=0.005)


@pytest.mark.slow
def test_a_held_top():
    with pytest.warns(fr.FishrefWarning, match=r"near 0\.75, not at 0\.9"):
        fr.fit.maturity(COUNTS, FORMULA, top=0.9)
    held = fr.fit.maturity(COUNTS, "cbind(yes, no) ~ log(length)", top=0.75)
    assert list(held.coefficients.index) == ["(Intercept)", "log(length)"]
    assert held.schedule([held.x50, 500]) == approx([0.5, 0.75], abs=1e-3)
    for bad in (0, 75, "free", True):
        with pytest.raises(fr.FishrefError, match="top"):
            fr.fit.maturity(COUNTS, FORMULA, top=bad)


def test_a_top_with_a_factor():
    data = pd.DataFrame({"length": [*range(25, 75, 5)] * 2, "year": [2020] * 10 + [2021] * 10})
    data["p"] = 0.8 * expit(0.3 * (data.length - np.where(data.year == 2020, 40, 45)))
    formula = "p ~ length + factor(year)"
    fit = fr.fit.maturity(data.assign(n=100), formula, weights="n", top="estimate")
    assert list(fit.x_at(0.4).estimate) == approx([40, 45])
    pooled = fr.fit.maturity(data.assign(n=100), "p ~ length", weights="n", top="estimate")
    assert fit.tests().statistic["factor(year)"] == approx(pooled.deviance)
    assert fr.plot.fit(fit, Figure())[0].lines[0].get_ydata()[-1] == approx(0.8 * expit(9))


@pytest.mark.slow
@pytest.mark.parametrize("bootstrap", [False, True])
def test_an_estimated_top_is_drawn(fit, cod, bootstrap):
    options = {"fits": {"stock.maturity": fit}, "bootstrap": bootstrap}
    drawn = fr.ensemble(cod, 60, **options)._draws
    assert drawn["stock.maturity.top"].std() == approx(0.01961865, rel=0.3)


@pytest.mark.slow
def test_a_top_of_1_gives_the_plain_fit_and_valid_draws(cod):
    data = COUNTS.assign(yes=[1, 4, 12, 30, 55, 76, 90, 97, 100, 100], no=lambda x: 100 - x.yes)
    plain, free = (fr.fit.maturity(data, FORMULA, top=top) for top in (None, "estimate"))
    assert list(free.coefficients) == approx([*plain.coefficients, 1], rel=1e-5)
    assert free.intervals().upper["top"] == free.to_frame().upper["top"] == 1
    drawn = [fr.ensemble(cod, 30, fits={"stock.maturity": x})._draws for x in (plain, free)]
    assert "stock.maturity.top" not in drawn[0]
    assert drawn[1]["stock.maturity.top"].max() == 1


def test_a_step_has_no_estimate():
    data = COUNTS.assign(yes=[0] * 4 + [75] * 6, no=[100] * 4 + [25] * 6)
    with pytest.warns(ConvergenceWarning, match="a step"):
        assert not fr.fit.maturity(data, FORMULA, top="estimate").converged


def test_other_misfits_name_their_own_cause():
    early = (100 * (0.2 + 0.8 * expit(0.5 * (COUNTS.length - 50)))).round()
    with pytest.warns(fr.FishrefWarning, match="another shape"):
        fr.fit.maturity(COUNTS.assign(yes=early, no=100 - early), FORMULA)
    jagged = 100 * expit(0.15 * (COUNTS.length - 47) + np.tile([-0.7, 0.7], 5))
    data = COUNTS.assign(yes=jagged.round(), no=100 - jagged.round())
    with pytest.warns(fr.FishrefWarning, match="scatter.*quasibinomial"):
        fr.fit.maturity(data, FORMULA)
    assert not fr.fit.maturity(data, FORMULA, family="quasibinomial").notes
