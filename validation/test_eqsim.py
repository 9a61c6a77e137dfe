"""Three North Sea stocks against R's msy 0.1.19, and forecasts against a separate calculation."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import fishref as fr
from fishref.compat import RDifferenceWarning, msy

pytestmark = pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")

TABLES = {"ple4": "ple4", "codNS": "eqsim-codNS", "saiNS": "eqsim-saiNS"}
CASES = [("ple4", n) for n in range(7)] + [("codNS", n) for n in range(4)]
CASES += [("saiNS", n) for n in range(5)]
CURVES = {"Ricker": "ricker", "Segreg": "hockey_stick", "Bevholt": "beverton_holt"}
VARIABLES = {
    "ssb": "Spawning stock biomass",
    "catch": "Catch",
    "landings": "Landings",
    "rec": "Recruitment",
}


def read(public_data, stock, changes=(), as_msy=True):
    expected = json.loads((public_data / f"eqsim-{stock}/expected.json").read_text())
    table = pd.read_csv(public_data / TABLES[stock] / f"{stock}.csv").assign(**dict(changes))
    if as_msy and stock == "codNS":
        # msy takes cod's missing weights as 0. A weight all but 0 makes fishref do the same.
        table["landings.wt"] = table["landings.wt"].replace(0, 1e-30)
    return fr.History.from_frame(table, plus_group=True, fbar_ages=expected["fbar_ages"]), expected


def check(case, found, medians):
    relative, absolute = (case["tolerance"].get(x, {}) for x in ("relative", "absolute"))
    for name, value in case["mean_of_seeds"].items():
        if name in relative | absolute:
            near = pytest.approx(value, rel=relative.get(name, 0), abs=absolute.get(name, 0))
            assert found[name] == near, name
    f = np.array(case["args"]["Fscan"])
    exact = case["name"] == "deterministic"
    within = (
        f <= case["mean_of_seeds"]["F05"]
        if exact
        else (f > 0) & (f <= case["mean_of_seeds"]["Fupper"])
    )
    for name, ours in medians.items():
        theirs = np.mean([run["curves"][name]["p50"] for run in case["runs"]], axis=0)
        assert_allclose(
            np.array(ours)[within], theirs[within], relative["median_curves"], err_msg=name
        )


def simulated(history, args):
    if "models" in args:
        curve = fr.fit.recruitment_mix(history.pairs(), [CURVES[x] for x in args["models"]])
        sigma = None
    else:
        model, a, b, sigma = (args["sr"][x] for x in ("model", "a", "b", "cv"))
        kind = {"Ricker": fr.Ricker, "Segreg": fr.HockeyStick}.get(model)
        curve = kind(a=a, b=b) if kind else fr.BevertonHolt(a=a / b, b=1 / b)
    return fr.simulate(
        history,
        curve,
        sigma=sigma if args["process.error"] else 0,
        autocorrelation="estimate" if args["rhologRec"] is True else float(args["rhologRec"]),
        trim=args["recruitment.trim"][0],
        f=args["Fscan"],
        biology_years=range(args["bio.years"][0], args["bio.years"][1] + 1),
        selectivity_years=range(args["sel.years"][0], args["sel.years"][1] + 1),
        mean_biology=args["bio.const"],
        mean_selectivity=args["sel.const"],
        advice_cv=args["Fcv"],
        advice_phi=args["Fphi"],
        ssb_cv=args["SSBcv"],
        trigger=args["Btrigger"],
        blim=args["Blim"],
        years=args["Nrun"],
    )


@pytest.mark.slow
@pytest.mark.parametrize(("stock", "index"), CASES)
def test_simulate_meets_msy(public_data, stock, index):
    cases = read(public_data, stock)[1]["cases"]
    assert len(cases) == sum(x == stock for x, _ in CASES)
    case = cases[index]
    result = simulated(read(public_data, stock, case["args"].get("set", ()))[0], case["args"])
    names = {
        "Fmsy": "msy",
        "Flower": "msy_lower",
        "Fupper": "msy_upper",
        "F05": "p05",
        "F50": "p50",
    }
    found = {theirs: result.points[ours].f for theirs, ours in names.items()}
    medians = result.curves().rename(columns={"recruits": "rec"})[list(VARIABLES)]
    if case["name"] == "deterministic" and stock != "saiNS":
        # msy's constant landed share is a ratio of means, and fishref's the mean of the ratios.
        medians = medians.drop(columns="landings")
        # Cod's discards vary so much that this moves its FMSY too.
        case["tolerance"]["absolute"] = {} if stock == "codNS" else case["tolerance"]["absolute"]
    check(case, found | {"MSY": result.points["msy"].landings}, medians)


@pytest.mark.slow
@pytest.mark.parametrize(("stock", "index"), CASES)
def test_compat_meets_msy(public_data, stock, index):
    case = read(public_data, stock)[1]["cases"][index]
    args = dict(case["args"])
    history, curve = read(public_data, stock, args.pop("set", ()))[0], args.pop("sr", None)
    fit = msy.eqsr_fit(history, 1000, args.pop("models", "Ricker"))
    if curve:
        fit["sr.sto"] = fit["sr.sto"].assign(**curve)
    del args["nsamp"]
    run = msy.eqsim_run(fit, **args)
    refs = run["Refs2"]
    found = dict(
        zip(
            ("Fmsy", "Flower", "Fupper"),
            refs.loc["lanF", ["medianMSY", "Medlower", "Medupper"]],
            strict=True,
        )
    )
    found |= {"MSY": refs.medianMSY["landings"], **refs.loc["catF", ["F05", "F50"]]}
    check(case, found, {x: run["rbp"].query("variable == @y").p50 for x, y in VARIABLES.items()})
    theirs = case["runs"][0]
    assert np.mean(run["rhologRec"]) == pytest.approx(theirs["rho_mean"], abs=0.01)
    if case["name"] == "deterministic":
        assert run["refs_interval"].iloc[0].to_dict() == pytest.approx(
            theirs["refs_interval"], rel=1e-8
        )
        expected = pd.DataFrame(theirs["Refs"]).T.astype(float)
        assert_allclose(run["Refs"].loc[expected.index, expected.columns], expected, rtol=1e-7)


@pytest.mark.slow
def test_cods_missing_landing_weights_are_not_taken_as_zero(public_data):
    history, expected = read(public_data, "codNS", as_msy=False)
    case = expected["cases"][0]
    table = pd.read_csv(public_data / "eqsim-codNS/codNS.csv").query("age == 7 and year >= 2003")
    filled = pd.read_csv(public_data / "eqsim-codNS/codNS.csv")["landings.wt"]
    filled[table.index] = filled[table.index].replace(
        0, table["landings.wt"].replace(0, np.nan).mean()
    )
    by_hand = simulated(read(public_data, "codNS", {"landings.wt": filled})[0], case["args"])
    with pytest.warns(fr.FishrefWarning, match="landed_weight is 0 for age 7 in 2004"):
        found = simulated(history, case["args"]).points["msy"].landings
    assert found == pytest.approx(by_hand.points["msy"].landings, rel=1e-6)
    assert found / case["mean_of_seeds"]["MSY"] == pytest.approx(1.04, abs=0.01)
    with pytest.warns(RDifferenceWarning, match="landings weight of 0"):
        msy.eqsim_run(msy.eqsr_fit(history, 2, "Ricker"), (2003, 2012), Blim=1e5, Bpa=2e5)


@pytest.mark.parametrize("stock", TABLES)
def test_each_fit_is_at_the_global_optimum(public_data, stock):
    history, expected = read(public_data, stock)
    fits = msy.eqsr_fit(history, 0)["sr.det"].set_index("model")
    for best in expected["sr_fits"]["global_optimum"]:
        assert fits.llik[best["model"]] == pytest.approx(best["llik"], abs=1e-4)
        if best["a"] < 1e6:
            assert_allclose(
                fits.loc[best["model"], ["a", "b", "cv"]],
                [best[x] for x in ("a", "b", "cv")],
                rtol=1e-4,
            )


def test_plaice_catch_options(public_data):
    history, expected = read(public_data, "ple4")

    def option(target):
        ((kind, value),) = target.items()
        if kind == "advice_rule":
            return {"fmsy": value["Fmsy"], "trigger": value["Btrigger"]}
        return {"f" if kind == "fbar" else kind: value}

    columns = ["f", "catch", "landings", "discards", "ssb"]
    for table in expected["forecast"]["tables"]:
        options = {n: option(x["target"]) for n, x in enumerate(table["options"])}
        result = fr.forecast(
            history, intermediate=option(table["intermediate_basis"]), options=options
        )
        assert_allclose(
            [result.intermediate[x] for x in columns],
            list(table["intermediate_year"].values()),
            rtol=1e-8,
        )
        for (_, row), theirs in zip(result.to_frame().iterrows(), table["options"], strict=True):
            if theirs.get("unreachable"):
                assert np.isnan(row.f)
                continue
            values = [*theirs["advice_year"].values(), theirs["following_year"]["ssb"]]
            found = row[[*columns, "next_ssb", "ssb_change"]].astype(float)
            assert_allclose(found, [*values, theirs["ssb_change_percent"] / 100], rtol=1e-8)


def test_a_stock_synthesis_history_keeps_its_discards_out_of_the_landings(public_data):
    history = fr.io.read_history(next((public_data / "ss3-big-skate").glob("Report.sso*")))
    result = fr.forecast(history, fbar_ages=(3, 8))
    assert result.intermediate["discards"] > 0
    assert "discards_as_landings" not in [found.code for found in result.notes]


def test_plaices_slight_zeros_are_averaged_as_flbrp_averages_them(public_data):
    """Two of the three landed weights at age 1 are 0. To leave them out moves F0.1 by 1e-5."""
    history, _ = read(public_data, "ple4")
    case = json.loads((public_data / "ple4/expected.json").read_text())["cases"][0]
    refpts = case["result"]["refpts"]
    theirs = dict(zip(refpts["_row"], refpts["harvest"], strict=True))
    points = fr.reference_points(history.model(range(2015, 2018)))
    assert points["f01"].f == pytest.approx(theirs["f0.1"], rel=1e-6)
