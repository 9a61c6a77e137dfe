"""Length-based methods against TropFishR, fishmethods, LBSPR and base R, wherever R is right."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import fishref as fr
from fishref.fit.lengths.elefan_score import Scorer
from fishref.fit.lengths.lbspr import Population
from validation.figures import printed
from validation.recorded import each_case, read_cases

pytestmark = pytest.mark.filterwarnings(
    "ignore::fishref.errors.ExtrapolationWarning", "ignore::fishref.errors.DroppedRowsWarning"
)


def check_catch_curve(case):
    args, r = case["args"], case["result"]
    data, growth = counts_and_growth(args)
    classes = data["length" if growth else "age"]
    limb = [classes[index - 1] for index in args["reg_int"]]
    fit = fr.fit.catch_curve(data, growth, cumulative=args.get("cumulative", False), limb=limb)
    assert (fit.z, fit.standard_errors["z"]) == approx((r["Z"], r["se"]), rel=1e-10)
    # For Jones and van Zalinge, R's interval is that of Z / K.
    scale = growth.k if growth and args.get("cumulative") else 1
    assert list(fit.intervals().loc["z"]) == approx(scale * np.array(r["confidenceInt"]), rel=1e-10)
    if args.get("calc_ogive"):
        lengths = fr.fit.selectivity(fit).coefficients[["l50", "l75", "l95"]]
        assert list(lengths) == approx([r["L50"], r["L75"], r["L95"]], rel=1e-10)


def counts_and_growth(args):
    param = args["param"]
    catch = param["catch"]
    catch = pd.DataFrame(catch).to_numpy(float)
    if "catch_columns" in args:
        count = catch[:, np.ravel(args["catch_columns"]) - 1].sum(axis=1)
    else:
        count = np.diag(catch) if catch.shape[1] > 1 else catch[:, 0]
    if "age" in param:
        return {
            "age": [float(str(x).rstrip("+")) for x in param["age"][: len(count)]],
            "count": count,
        }, None
    growth = param.get("K") and fr.VonBertalanffy(
        linf=param["Linf"], k=param["K"], t0=param.get("t0", 0)
    )
    return {"length": param["midLengths"], "count": count}, growth


@each_case("TropFishR/catchCurve")
def test_catch_curve(case):
    check_catch_curve(case)


@pytest.mark.parametrize("name", ["goatfish", "whiting"])
def test_public_catch_curves(public_data, name):
    for case in read_cases(public_data / name / "expected.json"):
        check_catch_curve(case)


@each_case("TropFishR/powell_wetherall")
def test_powell_wetherall(case):
    (data, _), r = counts_and_growth(case["args"]), case["result"]
    fit = fr.fit.powell_wetherall(
        data, limb=[data["length"][i - 1] for i in case["args"]["reg_int"]]
    )
    assert list(fit.coefficients) == approx([r["Linf_est"], r["ZK"]], rel=1e-10)
    # R gives the slope's error for that of Z / K. The slope is -1 / (1 + Z / K).
    assert fit.standard_errors["z_over_k"] == approx(r["se_ZK"] * (1 + r["ZK"]) ** 2, rel=1e-7)


@each_case("TropFishR/Z_BevertonHolt")
def test_z_from_mean_size(case):
    (data, growth), r = counts_and_growth(case["args"]), case["result"]
    start = r.get("Lprime") or r["tprime"]
    if "off_midpoint" in case["name"]:
        with pytest.raises(fr.FishrefError, match="not the lower edge of a class, as 30 is"):
            fr.fit.mean_size_mortality(data, growth, start=start)
        assert fr.fit.mean_size_mortality(data, growth, start=30).z == printed("0.756")
    elif growth:
        assert fr.fit.mean_size_mortality(data, growth, start=start).z == approx(r["Z"], rel=1e-10)
    else:
        # R takes whole ages as exact. Chapman and Robson's Z follows from the same mean.
        fit = fr.fit.mean_size_mortality(data, start=start)
        years = r["tmean"] - start - 0.5
        assert fit.z == approx(np.log((1 + years - 1 / fit.n) / years), rel=1e-10)


@each_case("fishmethods/bheq")
def test_bheq(case):
    args, r = case["args"], case["result"]
    growth, data = fr.VonBertalanffy(linf=args["Linf"], k=args["K"], t0=0), {"length": args["len"]}
    fit = fr.fit.mean_size_mortality(data, growth, start=args["Lc"])
    assert (fit.z, fit.mean, fit.n) == approx((r["z"][0], r["meanlen"][0], r["n"][0]), rel=1e-12)
    if "La" in args:
        # R's Ehrhardt-Ault form uses the geometric mean. Ours must give back the plain one.
        z = fr.fit.mean_size_mortality(data, growth, start=args["Lc"], longest=args["La"]).z
        low, high = growth.age_at([args["Lc"], args["La"]])
        assert stats.truncexpon(z * (high - low), low, 1 / z).expect(growth.length_at) == approx(
            fit.mean
        )
        assert 1.07 < r["z"][1] / z < 1.15


ROWS = {
    "Pauly (1980) - Length": "pauly_length",
    "Pauly (1980) - Weight": "pauly_weight",
    "Joint": "hoenig_joint",
    "Fish Equation": "hoenig_fish",
    "Alverson": "alverson_carney",
    "Roff": "roff",
    "Rikhter": "rikhter_efanov",
    "Gunderson": "gunderson_dygert",
    "Peterson": "peterson_wroblewski",
    "Lorenzen": "lorenzen",
    "Gislason": "gislason",
    "tmax": "then_age",
    "growth": "then_growth",
    "Brey": "brey",
    "Charnov": "charnov",
}
FACTS = {
    "Linf": "linf",
    "Winf": "winf",
    "TC": "temperature",
    "temp": "temperature",
    "tmax": "max_age",
}
FACTS |= {"tm": "maturity_age", "tm50": "maturity_age", "GSI": "gsi", "Wdry": "dry_weight"}
FACTS |= {"Wwet": "weight", "Bl": "length", "BM": "max_energy"}


def empirical(args, row):
    (name,) = (name for words, name in ROWS.items() if words in row)
    k = args.get("Kw") or args["K_w"] if name == "pauly_weight" else args.get("Kl") or args["K_l"]
    facts = {FACTS[key]: value for key, value in args.items() if key in FACTS}
    return fr.fit.natural_mortality(k=k, length_unit="cm", weight_unit="g", **facts).estimates[name]


@each_case("fishmethods/M.empirical")
def test_empirical_m_of_fishmethods(case):
    r = case["result"]
    assert [round(empirical(case["args"], row), 3) for row in r["_row"]] == r["M"]


@each_case("TropFishR/M_empirical")
def test_empirical_m_of_tropfishr(case):
    args, r = case["args"], case["result"]
    if "Bl" in args:
        found = [round(empirical(args | {"Bl": length}, "Gislason"), 3) for length in args["Bl"]]
        assert found == r["Ml"]
        return
    for row, (m,) in zip(r["rownames"], r["value"], strict=True):
        schooling = 0.8 if args.get("schooling") and "Pauly" in row else 1
        # R gives no value for Gunderson and Dygert's formula.
        expected = round(0.03 + 1.68 * args["GSI"], 3) if m is None else m
        assert round(empirical(args, row), 3) * schooling == approx(expected)


@each_case("TropFishR/VBGF")
def test_growth_curves(case):
    args, param = case["args"], case["args"]["param"]
    shared = {"linf": param.get("Linf") or param["Winf"], "k": param["K"], "t0": param["t0"]}
    if "C" in param:
        curve = fr.SeasonalVonBertalanffy(c=param["C"], ts=param["ts"], **shared)
    else:
        d = param.get("D", 1)
        curve = fr.Richards(p=param.get("b", 1) / d, **shared | {"k": param["K"] * d})
    if "t" in args:
        assert curve.length_at(args["t"]) == approx(case["result"]["value"], rel=1e-12)
    else:  # R looks seasonal ages up in a table of thousandths of a year.
        assert curve.age_at(args["L"]) == approx(
            [float(age or "inf") for age in case["result"]["value"]],
            abs=5e-4 if "C" in param else 1e-12,
        )


def frequencies(lfq):
    table = pd.DataFrame(lfq["catch"], columns=lfq["dates"]).assign(length=lfq["midLengths"])
    return fr.fit.length_frequencies(table)


@each_case("TropFishR/lfqRestructure")
def test_restructuring(case):
    args, theirs = case["args"], np.array(case["result"]["rcounts"])
    samples = frequencies(args["param"])
    ours = samples.restructured(args["MA"], damped=args.get("addl.sqrt", False))
    # R's damping reads the wrong count in a sample that starts with empty classes.
    if args.get("addl.sqrt"):
        plain = samples.restructured(args["MA"])
        assert ours[plain > 0] == approx(
            plain[plain > 0] / np.sqrt(1 + 2 / samples.counts[plain > 0])
        )
        assert ours[plain <= 0] == approx(theirs[plain <= 0], abs=1e-12)
        assert Scorer.of(samples, ours).tops.sum() == printed("47.3")
    else:
        assert ours == approx(theirs, abs=1e-12)
        assert Scorer.of(samples, ours).tops.sum() == approx(case["result"]["ASP"])


@each_case(
    "TropFishR/lfqFitCurves", lambda case: not {"agemax", "flagging.out"} & set(case["args"])
)
def test_the_score_of_a_curve(case):
    lfq, par = case["args"]["lfq"], case["args"]["par"]
    scorer = Scorer.of(frequencies(lfq), frequencies(lfq).restructured(lfq["MA"]))
    esp = lfq["ASP"] * scorer.at(*(par[name] for name in ("Linf", "K", "t_anchor", "C", "ts")))
    # With a peak in its first cell, R loses the negative scores.
    assert esp == (
        printed("12.86") if "first_cell" in case["name"] else approx(case["result"]["ESP"])
    )


def check_surface(case):
    """R tries one anchor or a few. No cell may score less here; at R's best, exactly its score."""
    args, r = case["args"], case["result"]
    samples, season = frequencies(args["lfq"]), {"c": args.get("C", 0), "ts": args.get("ts", 0)}
    linf, k = np.ravel(args.get("Linf_fix") or args["Linf_range"]), np.array(args["K_range"])
    ours = fr.fit.elefan_surface(samples, linf, k, window=args["MA"], **season).to_numpy()
    assert np.all(ours.round(3) >= np.reshape(r["score_mat"], ours.shape))
    scorer, par = Scorer.of(samples, samples.restructured(args["MA"])), r["par"]
    at_best = scorer.at(par["Linf"], k[abs(k - par["K"]).argmin()], par["t_anchor"], **season)
    assert round(10 ** (at_best - 1), 3) == r["Rn_max"]


@each_case("TropFishR/ELEFAN")
def test_elefan(case):
    check_surface(case)


def test_elefan_on_alba(public_data):
    for case in read_cases(public_data / "alba/expected.json"):
        check_surface(case)
    samples = fr.io.read_table(public_data / "alba/alba.csv")
    assert fr.fit.elefan(samples, linf=(7, 20), k=(0.1, 4), window=7, draws=0).score > 0.6935


@each_case("stats/lm")
def test_length_weight(case):
    fit, r = fr.fit.length_weight(case["args"]["data"]), case["result"]
    base = np.log([10 if "log10" in case["name"] else np.e, np.e])
    (_, b), (_, error) = r["coefficients"]["Estimate"], r["coefficients"]["Std. Error"]
    assert list(fit.coefficients / base) == approx(r["coefficients"]["Estimate"], rel=1e-11)
    assert list(fit.standard_errors / base) == approx(r["coefficients"]["Std. Error"], rel=1e-11)
    assert list(fit.intervals().lower / base) == approx(r["confint"]["2.5 %"], rel=1e-11)
    assert fit.isometry_p == approx(2 * stats.t.sf(abs(b - 3) / error, r["df.residual"]))
    median = np.exp(base[0] * np.array(r["predict"]["confidence"]["fit"]))
    mean = stats.lognorm.mean(base[0] * r["sigma"], scale=median)
    assert fit.schedule(case["args"]["newdata"]["length"]) == approx(mean)


@each_case("stats/nls", lambda case: "age" in case["args"]["data"])
def test_growth_from_ages(case):
    fit, r = fr.fit.growth(case["args"]["data"]), case["result"]
    stopping = 1e-5 * np.sqrt(r["df.residual"]) * fit.standard_errors
    assert np.all(abs(fit.coefficients - r["coefficients"]["Estimate"]) < stopping)
    assert list(fit.standard_errors) == approx(r["coefficients"]["Std. Error"], rel=1e-5)
    assert (fit.deviance, fit.aic) == approx((r["deviance"], r["AIC"]), rel=1e-9)


def test_croaker(public_data):
    data = pd.read_csv(public_data / "Croaker2/Croaker2.csv")
    for case in read_cases(public_data / "Croaker2/expected.json"):
        subset, r = case["args"]["subset"], case["result"]
        fit = fr.fit.growth(data.query(subset) if subset else data)
        assert list(fit.coefficients) == approx(list(r["coefficients"].values()), rel=1e-5)
        assert list(fit.standard_errors) == approx(list(r["std_errors"].values()), rel=1e-5)


FINE_BINS = {"sardine": "0.310", "snapper_hyperallometric": "0.180", "shark_low_steepness": "0.385"}


def ogive(x50, x95):
    return fr.Logistic(by="length", x50=x50, x95=x95)


@each_case("LBSPR/LBSPRsim", lambda case: case["name"] in FINE_BINS)
def test_length_based_spr_at_fine_bins(case):
    p = case["args"]["LB_pars"]
    stock = Population(p["Linf"], p["MK"], ogive(p["L50"], p["L95"]), p["CVLinf"], p["FecB"])
    assert stock.at(p["FM"], ogive(p["SL50"], p["SL95"]), np.zeros(2))[1] == printed(
        FINE_BINS[case["name"]]
    )


@each_case("LBSPR/LBSPRfit", lambda case: case["args"]["LB_lengths"]["NYears"] == 1)
def test_length_based_spr_fits(case):
    """R's estimates carry its bins' offset, so they are only held to lie within our interval."""
    p, lengths = case["args"]["LB_pars"], case["args"]["LB_lengths"]
    data = {"length": lengths["LMids"], "count": np.ravel(lengths["LData"])}
    life = {"linf": p["Linf"], "m_over_k": p["MK"], "cv": p["CVLinf"], "fecundity_b": p["FecB"]}
    bounds = fr.fit.length_based_spr(data, maturity=ogive(p["L50"], p["L95"]), **life).intervals()
    for name, theirs in {"f_over_m": "FM", "l50": "SL50", "l95": "SL95"}.items():
        assert bounds.lower[name] < case["result"]["unrounded"][theirs] < bounds.upper[name]
