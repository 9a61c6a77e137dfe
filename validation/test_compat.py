"""Every recorded call of the R functions that `fishref.compat` offers."""

import warnings

import numpy as np
import pytest
from pytest import approx

import fishref as fr
from fishref.compat import fishmethods, flbrp, tropfishr
from validation import exact_elefan
from validation.agreement import FUNCTIONS, cases_of, close, run
from validation.recorded import each_case, read_cases

RECORDED = [
    pytest.param(name, case, id=f"{name}-{case['name']}")
    for name in FUNCTIONS
    for case in cases_of(name)
]


def check(function, case):
    outcome = run(function, case)
    right = dict(outcome.right)
    if "score_mat" in outcome.differences:
        check_exact_search(case["args"], outcome.ours, right)
    elif "score_mat" in right:
        right["score_mat"] = with_ties_settled(case["args"], outcome.ours, right["score_mat"])
    wrong = {
        path: (outcome.ours.get(path), values)
        for path, values in right.items()
        if path not in outcome.ours or not close(outcome.ours[path], values).all()
    }
    assert not wrong
    assert outcome.warned or not outcome.differences


def with_ties_settled(args, ours, theirs):
    """Where a birth falls on the very day of a sample, rounding decides whether R counts it."""
    theirs, scores = theirs.copy(), ours["rcounts"].reshape(np.shape(args["lfq"]["catch"]))
    for cell in np.flatnonzero(ours["score_mat"] != theirs):
        row, column = divmod(cell, len(args["Linf_range"]))
        linf, k = args["Linf_range"][column], args["K_range"][row]
        anchor = tropfishr.ELEFAN(**args | {"Linf_range": linf, "K_range": k})["par"]["t_anchor"]
        sides = (
            exact_elefan.esp(args["lfq"], scores, linf, k, anchor + x, 0, 0) for x in (-1e-9, 1e-9)
        )
        before, after = (round(10 ** (esp / ours["ASP"].item()) / 10, 3) for esp in sides)
        assert theirs[cell] == before
        theirs[cell] = after
    return theirs


def check_exact_search(args, ours, right):
    """No cell may score below R's local search, and the best must be a score that its curve has."""
    assert np.all(ours["score_mat"] >= right.pop("score_mat"))
    k = min(args["K_range"], key=lambda k: abs(k - ours["par/K"].item()))
    curve = (
        ours["par/Linf"].item(),
        k,
        ours["par/t_anchor"].item(),
        args.get("C", 0),
        args.get("ts", 0),
    )
    esp = exact_elefan.esp(
        args["lfq"], ours["rcounts"].reshape(np.shape(args["lfq"]["catch"])), *curve
    )
    assert (
        round(10 ** (esp / right["ASP"].item()) / 10, 3)
        == ours["Rn_max"]
        == ours["score_mat"].max()
    )
    for path in (
        "par/Linf",
        "par/K",
        "par/t_anchor",
        "par/phiL",
        "ncohort",
        "agemax",
        "fESP",
        "Rn_max",
    ):
        del right[path]


@pytest.mark.slow
@pytest.mark.parametrize(("function", "case"), RECORDED)
def test_recorded(function, case):
    check(function, case)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "function"),
    [
        *((name, "tropfishr.predict_mod") for name in ("threadfin", "hake", "shrimps")),
        *((name, "tropfishr.catchCurve") for name in ("goatfish", "whiting")),
        ("alba", "tropfishr.ELEFAN"),
        ("haddock", None),
    ],
)
def test_public_data(public_data, folder, function):
    for case in read_cases(public_data / folder / "expected.json"):
        check(function or f"fishmethods.{case['function']}", case)


def test_ple4(public_data):
    (case,) = read_cases(public_data / "ple4/expected.json")
    r, slots = (
        case["result"],
        {name: x for name, x in case["args"].items() if not name.startswith("sr_")},
    )
    check("flbrp.brp", case | {"result": {"refpts": r["refpts"]}})
    assert run("flbrp.brp", case | {"result": {"refpts": r["refpts"]}}).differences == [
        "refpts/harvest"
    ]
    with pytest.warns(fr.RDifferenceWarning, match="no crash"):
        harvest = flbrp.brp(**case["args"])["refpts"].harvest
    for name, theirs in zip(r["refpts"]["_row"], r["refpts"]["harvest"], strict=True):
        assert name in ("crash", "mey") or harvest[name] == approx(theirs, rel=1e-3)
    assert flbrp.ypr(**slots)["ypr"] == approx(r["curves"]["ypr"], rel=1e-10)
    assert flbrp.spr(**slots)["spr"] == approx(r["curves"]["spr"], rel=1e-10)


@each_case("FLBRP/brp_search_failures")
def test_where_flbrps_search_fails(case):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        harvest = flbrp.brp(**case["args"])["refpts"].harvest
    for name, value in case["exact"].items():
        assert harvest[name] == approx(value, rel=1e-8)
        assert name == "mey" or any("F0.1 this low" in str(x.message) for x in caught)


BASE = {
    "age": range(1, 6),
    "wgt": [0.1, 0.4, 0.8, 1.2, 1.5],
    "partial": [0.1, 0.5, 1, 1, 1],
    "M": 0.2,
}


def test_the_call_that_hangs_r_ends_with_the_right_values():
    with pytest.warns(fr.RDifferenceWarning) as caught:
        points = fishmethods.ypr(**BASE, plus=True, oldest=300, maxF=0.2, incrF=1e-6)[
            "Reference_Points"
        ]
    assert [
        "end of its grid" in str(x.message) or "does not return" in str(x.message) for x in caught
    ] == [True] * 2
    assert list(points.F) == approx([0.239395, 0.470965], abs=3e-6)


def test_an_argument_is_never_ignored():
    thompson = {"param": {"M": 0.2}, "FM_change": [0, 1]}
    for call, message in [
        (lambda: fishmethods.ypr(**BASE, graph=True), '"graph" is not supported'),
        (lambda: fishmethods.ypr(**BASE, maxf=1), 'Did you mean "maxF"'),
        (lambda: fishmethods.ypr(**BASE, oldest=30), "oldest with plus=True"),
        (lambda: fishmethods.ypr(**BASE, plus=True, oldest=3), "3 is below last"),
        (lambda: fishmethods.ypr(**BASE | {"M": [0.2] * 3}), "3 values for 5 ages"),
        (lambda: fishmethods.ypr(age=[1, 2]), "missing a required argument"),
        (lambda: fishmethods.M_empirical(Linf=50, method=1), "needs Kl and TC"),
        (lambda: flbrp.ypr(availability=1), '"availability" is not supported'),
        (
            lambda: tropfishr.predict_mod(type="ypr", plus_group=3, **thompson),
            "plus_group is not supported",
        ),
        (lambda: tropfishr.catchCurve({"age": [1, 2, 3, 4], "catch": [9, 5, 3, 1]}), "reg_int"),
        (
            lambda: tropfishr.catchCurve(
                {"age": [1, 2, 3, 4], "catch": [1, 3, 5, 9]}, reg_int=[1, 3]
            ),
            "rises",
        ),
    ]:
        with pytest.raises(fr.FishrefError, match=message):
            call()
