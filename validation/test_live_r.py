"""Checks against R itself, on freshly simulated data."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fishref as fr

REPORT = "cat(jsonlite::toJSON(answer, digits = NA))"


def ask(rscript, tmp_path, data, code, needs=()):
    pd.DataFrame(data).to_csv(tmp_path / "data.csv", index=False)
    return json.loads(
        rscript(f'data <- read.csv("data.csv")\n{code}\n{REPORT}', ["jsonlite", *needs])
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The ogive does not fit")  # The fish are made by a probit.
@pytest.mark.parametrize("link", ["logit", "probit", "cloglog"])
def test_glm(rscript, tmp_path, link):
    random, formula = np.random.default_rng(1), "mature ~ length * sex + factor(year)"
    data = {
        "length": random.uniform(20, 60, 900),
        "sex": random.choice(["f", "M"], 900),
        "year": random.integers(8, 12, 900),
    }
    data["mature"] = 1 * (data["length"] > random.normal(40, 7, 900))
    code = f"""fit <- glm({formula}, binomial("{link}"), data, epsilon = 1e-15, maxit = 99)
    errors <- unname(sqrt(diag(vcov(fit))))
    answer <- list(names(coef(fit)), unname(coef(fit)), errors, c(MASS::dose.p(fit), AIC(fit)))"""
    names, coefficients, errors, others = ask(
        rscript, tmp_path, data, 'data$sex <- factor(data$sex, c("f", "M"))\n' + code, ["MASS"]
    )
    fit = fr.fit.maturity(data, formula, link)
    assert fit.coefficients.to_dict() == approx(
        dict(zip(names, coefficients, strict=True)), rel=1e-5
    )
    assert list(fit.coefficients.index) == names
    assert [*fit.standard_errors, fit.x50, fit.aic] == approx(errors + others, rel=1e-6)


def test_nls(rscript, tmp_path):
    random = np.random.default_rng(2)
    data = {"age": random.uniform(1, 12, 80), "ssb": random.uniform(10, 300, 80)}
    data["length"] = 70 * np.exp(-np.exp(-0.4 * (data["age"] - 2))) + random.normal(0, 2, 80)
    data["recruits"] = 90 * data["ssb"] / (40 + data["ssb"]) + random.normal(0, 4, 80)
    code = """tight <- nls.control(tol = 1e-7, nDcentral = TRUE)
    fits <- list(
      nls(length ~ linf * exp(-exp(-k * (age - ti))), data, c(linf = 70, k = 0.4, ti = 2), tight),
      nls(recruits ~ a * ssb / (b + ssb), data, c(a = 90, b = 40), tight))
    answer <- lapply(fits, function(fit) c(summary(fit)$coefficients[, 1:2], AIC(fit)))"""
    fits = fr.fit.growth(data, "gompertz"), fr.fit.recruitment(data, "beverton_holt", "additive")
    for fit, theirs in zip(fits, ask(rscript, tmp_path, data, code), strict=True):
        assert [*fit.coefficients, *fit.standard_errors, fit.aic] == approx(theirs, rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_chull(rscript, tmp_path, mackerel, seed):
    prices = np.random.default_rng(seed).lognormal(0, 0.5, 96)
    edge = fr.frontier(fr.vary(mackerel, {"fleets.0.price": prices}), "rpr")
    points = np.vstack([edge.steps()[["spr", "rpr"]], [1, 0]])
    corners = points[np.subtract(ask(rscript, tmp_path, points, "answer <- chull(data)"), 1)]
    assert np.unique(edge.region.round(9), axis=0) == approx(np.unique(corners.round(9), axis=0))


NAME = 'Cod"); file.create("made"); ("\\\n# 鱈'


def test_a_name_stays_text_in_an_exported_script(rscript, tmp_path, base):
    script = fr.io.to_r(fr.vary(base, {"name": NAME}))
    vectors = script.partition("suppressMessages")[0]
    printed = rscript(
        f'parsed <- parse(text = readLines("script.R"))\n{vectors}\ncat(utf8ToInt(name))'
    )
    assert "".join(chr(int(code)) for code in printed.split()) == NAME.replace("\n", " ")
    assert not (tmp_path / "made").exists()


EXPORTS = {
    "plain": {},
    "ended": {
        "ages.oldest": 9,
        "spawning.m_before": 0.3,
        "spawning.f_before": 0.2,
        "fbar_ages": [2, 4],
    },
    "discards": {"fleets.0.retention": [0, 0.3, 1, 1, 1], "fleets.0.discard_mortality": 0.5},
    "recruits": {"stock.recruitment": fr.Steepness(curve="ricker", h=0.7, r0=1000)},
}


@pytest.mark.parametrize("package", ["fishmethods", "FLBRP"])
@pytest.mark.parametrize("kind", EXPORTS)
def test_an_exported_script_in_the_real_package(rscript, base, package, kind):
    script = fr.io.to_r(fr.vary(base, EXPORTS[kind]), package.lower())
    printed = rscript(script, [package], optional=True)
    assert float(printed.split()[-1]) < 1e-8
    differences = [
        float(x) for x in re.findall(r"(?m)^(?:f01|fmax|spr\d+|msy|crash) .* (\S+)$", printed)
    ]
    assert len(differences) >= 3
    assert max(map(abs, differences)) < 3e-3


@pytest.mark.slow
def test_a_real_flstock_through_the_r_package(rscript, r_package):
    code = """suppressMessages(library(FLCore)); library(fishref); data(ple4)
    ours <- read_history(ple4)$spawning_biomass()$ssb
    f <- read_model(ple4, years = 2015:2017)$f
    cat(range(ours / c(ssb(ple4))), f / mean(fbar(ple4)[, as.character(2015:2017)]))"""
    printed = rscript(code, ["FLCore"], optional=True)
    assert [float(x) for x in printed.split()] == approx([1, 1, 1])
