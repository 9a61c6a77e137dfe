"""R's glm, nls and t.test. The tolerances are R's own stopping errors."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fishref as fr
from fishref.errors import SeparationWarning
from validation.recorded import each_case, read_cases

pytestmark = pytest.mark.filterwarnings("ignore::fishref.errors.DroppedRowsWarning")


def glm(args):
    options = {"family": args["family"], "weights": args.get("weights")}
    return fr.fit.maturity(args["data"], args["formula"], args["link"], **options)


@pytest.mark.slow
@each_case("stats/glm", lambda case: case["name"] != "complete_separation")
def test_glm(case):
    fit, r = glm(case["args"]), case["result"]
    table, errors = r["coefficients"], np.array(r["coefficients"]["Std. Error"])
    assert list(fit.coefficients.index) == table["_row"]
    assert np.all(abs(fit.coefficients - table["Estimate"]) < 2e-5 * errors)
    assert list(fit.standard_errors) == approx(errors, rel=4e-5)
    assert (fit.deviance, fit.null_deviance) == approx(
        (r["deviance"], r["null.deviance"]), rel=1e-10
    )
    assert fit.dispersion == approx(r["dispersion"], rel=4e-5)
    if "weights" in case["args"]:
        # R rounds the successes. The log-likelihood without that is -133.339.
        assert fit.aic == approx(2 * 133.339 + 2 * len(errors), abs=1e-3)
    else:
        assert fit.aic == approx(r["aic"] or np.nan, nan_ok=True, rel=1e-10)
    profile = np.column_stack([r["confint"]["2.5 %"], r["confint"]["97.5 %"]])
    assert np.all(abs(fit.intervals().to_numpy() - profile) < 4e-4 * errors[:, None])
    tests = fit.tests()
    assert list(tests.index) == r["drop1"]["_row"][1:]
    statistic = r["drop1"].get("LRT") or r["drop1"]["scaled dev."]
    assert list(tests.statistic) == approx(statistic[1:], rel=4e-5)
    assert list(np.log(tests.p + 1e-300)) == approx(
        np.log(np.add(r["drop1"]["Pr(>Chi)"][1:], 1e-300)), rel=4e-5
    )
    assert [fit.x50, fit.x95] == approx(r["dose.p"]["Dose"], rel=1e-6)
    assert [fit.x_at(p).standard_error[0] for p in (0.5, 0.95)] == approx(
        r["dose.p"]["SE"], rel=4e-5
    )
    predicted = fit.predict(case["args"]["newdata"])
    assert list(predicted.proportion) == approx(r["predict"]["response"]["fit"], abs=1e-6)
    assert list(predicted.standard_error) == approx(r["predict"]["response"]["se.fit"], rel=1e-4)


@each_case("stats/glm", lambda case: case["name"] == "complete_separation")
def test_glm_with_separation(case):
    with pytest.warns(SeparationWarning):
        assert not glm(case["args"]).converged


@each_case("stats/nls", lambda case: "S" in case["args"]["data"])
def test_nls_stock_recruit(case):
    r, lognormal = case["result"], "lognormal" in case["name"]
    curve = "ricker" if "ricker" in case["name"] else "beverton_holt"
    fit = fr.fit.recruitment(case["args"]["data"], curve, "lognormal" if lognormal else "additive")
    (a, b), (a_error, b_error) = fit.coefficients, fit.standard_errors
    if curve == "ricker":  # R's a is the logarithm of ours.
        a, a_error = np.log(a), a_error / a
    # R stops at a relative offset of 1e-5, which is this many standard errors from the minimum.
    stopping = 1e-5 * np.sqrt(r["df.residual"]) * np.array([a_error, b_error])
    assert np.all(abs(np.subtract([a, b], r["coefficients"]["Estimate"])) < stopping)
    assert fit.deviance <= r["deviance"] * (1 + 1e-14)
    assert [a_error, b_error] == approx(r["coefficients"]["Std. Error"], rel=1e-5)
    assert fit.deviance == approx(r["deviance"], rel=1e-9)
    assert fit.aic == approx(r["AIC"] + lognormal * 2 * np.log(fit.y).sum(), rel=1e-9)
    assert fit.intervals().lower["b"] == approx(r["wald_t"]["2.5 %"][1], abs=1e-4 * b_error)


@each_case("stats/t.test")
def test_t_test(case):
    args, r = case["args"], case["result"]
    series = dict(enumerate(args["y"] + args["x"]))
    result = fr.fit.split(series, len(args["y"]), equal_variance=args["var.equal"], shuffles=10)
    as_seen = (result.t > 0) == (args["alternative"] == "greater")
    found = result.t, result.df, result.p if as_seen else 1 - result.p
    assert found == approx((r["statistic"]["t"], r["parameter"]["df"], r["p.value"]), rel=1e-12)


def public_ogive(folder, case):
    args, data = case["args"], fr.io.read_table(folder / f"{folder.name}.csv")
    data = data.query(args["subset"]) if args["subset"] else data
    stages = {name: args[name] for name in ("mature", "immature")}
    return fr.fit.maturity(data, f"{args['stage_column']} ~ {args['x']}", **stages)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["YERockfish", "matFish", "PygmyWFBC", "RuffeSLRH92"])
def test_public_ogives(public_data, name):
    first, *_ = cases = read_cases(public_data / name / "expected.json")
    for case in cases:
        r = case["result"]
        if case["name"] == "A50_separated":
            with pytest.warns(SeparationWarning, match="above age 1, or mature below 2"):
                assert np.isnan(public_ogive(public_data / name, case).x50)
        elif case["name"] == "sizeMat_gonad_mature":
            row = (
                public_ogive(public_data / name, first).x_at(method="bootstrap", draws=400).iloc[0]
            )
            # Two bootstraps differ by chance: here by up to a third of the standard error of 0.2.
            assert [row.lower, row.upper] == approx(r["L50_boot_95"], abs=0.07)
        else:
            fit = public_ogive(public_data / name, case)
            assert (fit.n, fit.deviance, fit.aic) == approx((r["n"], r["deviance"], r["aic"]))
            assert [*fit.coefficients, *fit.standard_errors] == approx(
                r["coefficients"] + r["std_errors"]
            )
            assert (fit.x50, fit.x95, fit.x_at().standard_error[0]) == approx(
                (r["x50"], r["x95"], r["se_x50"])
            )


def test_norwegian_cod(public_data):
    data = pd.read_csv(public_data / "CodNorwegian/CodNorwegian.csv")
    for case in read_cases(public_data / "CodNorwegian/expected.json"):
        r, (curve, _, error) = case["result"], case["name"].rpartition("_")
        fit = fr.fit.recruitment(data, curve, error)
        a, b = fit.coefficients
        # R's form of Beverton-Holt here is a S / (1 + b S).
        found = {"a": a, "b": b} if curve == "ricker" else {"a": a / b, "b": 1 / b}
        assert fit.deviance == approx(r["rss"], rel=1e-9)
        for name, value in found.items():
            assert value == approx(r["coefficients"][name], abs=1e-4 * r["std_errors"][name])
