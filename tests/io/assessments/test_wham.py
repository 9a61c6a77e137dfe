"""WHAM fits. These are simulated, in the layouts of WHAM 1 and 2: two years and three ages."""

import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import fishref as fr

FIT = """
grid <- function(x, ...) array(x, c(..., 2, 3))
mature <- c(0, 0, 0.5, 0.5, 1, 1)
fit <- list(fn = compiler::cmpfun(function(x) x), ages.lab = c("1", "2", "3+"))
fit$years <- fit$years_full <- 2020:2021
ssb <- c(4 * 3 * 0.5 + 2 * 5, 3 * 4 * 0.5 + 1 * 6) * exp(-0.3)
"""
WHAM_1 = """
fit$rep <- list(NAA = grid(6:1), MAA = grid(0.2), FAA_tot = grid(0.4), SSB = ssb)
fit$input$data <- list(
  mature = grid(mature), fracyr_SSB = c(0.5, 0.5), waa = grid(rbind(1:6, 2.75 * 1:6), 2),
  waa_pointer_ssb = 1, waa_pointer_totcatch = 2, Fbar_ages = 2:3
)
"""
WHAM_2 = """
fit$rep <- list(
  NAA = grid(6:1, 1, 1), MAA = grid(0.2, 1, 1), FAA = grid(c(0.1, 0.3), 2),
  FAA_by_region = grid(0.4, 1), waa_ssb = grid(1:6, 1), waa_catch = grid(outer(2:3, 1:6), 2),
  mature_all = grid(mature, 1), fracyr_SSB_all = matrix(0.5, 2), SSB = matrix(ssb)
)
fit$input$data <- list(Fbar_ages = 2:3, n_seasons = 1)
"""
# Two fleets whose F is 0.2 at age 3, and peaks at age 2. R works out the fit's own answers.
STATIC = """
faa <- rbind(c(0.05, 0.1, 0.15), c(0, 0.4, 0.05)); caught <- rbind(1:3, 2:4)
at <- function(f) {
  z <- 0.2 + f / 0.2 * colSums(faa)
  n <- exp(-cumsum(c(0, z[1:2]))) / c(1, 1, 1 - exp(-z[3]))
  c(sum(n * exp(-z / 2) * c(0, 1.5, 5)), sum(n * f / 0.2 * colSums(faa * caught) / z * -expm1(-z)))
}
f35 <- uniroot(function(f) at(f)[1] / at(0)[1] - 0.35, c(0, 2), tol = 1e-12)$root
fit$rep <- c(fit$rep, list(
  FAA_static = faa, waa_catch_static = caught, waa_ssb_static = rbind(c(1, 3, 5)),
  log_M_static = array(log(0.2), c(1, 1, 3)), mature_static = rbind(c(0, 0.5, 1)),
  log_SPR0_static = rep(log(at(0)[1]), 2), log_FXSPR_static = log(f35),
  log_YPR_FXSPR_static = rbind(c(0, 0, log(at(f35)[2])))
))
fit$input$data[c("percentSPR", "which_F_age_static")] <- list(35, 3)
cat(format(f35, digits = 12))
"""
SSB = (np.array([4 * 3 * 0.5 + 2 * 5, 3 * 4 * 0.5 + 1 * 6]) * np.exp(-0.3)).tolist()


@pytest.fixture
def save(rscript, tmp_path, monkeypatch):
    """Save a fit as wham.rds, and return what R printed."""
    monkeypatch.chdir(tmp_path)
    return lambda code: rscript(f'{FIT}{code}\nsaveRDS(fit, "wham.rds", compress = FALSE)')


@pytest.mark.parametrize("layout", [WHAM_1, WHAM_2], ids=["1", "2"])
def test_the_history(save, layout):
    save(layout)
    history = fr.io.read_history("wham.rds")
    assert (history.plus_group, history.fbar_ages) == (True, (2, 3))
    assert history.spawning_biomass().tolist() == approx(SSB)
    assert history.to_frame().landed_weight.tolist()[:3] == approx([2.75, 8.25, 13.75])
    assert fr.io.read_model("wham.rds", years=[2021]).model.f == approx(0.4)
    with pytest.raises(fr.FishrefError, match="no means of its own"):
        fr.io.read_model("wham.rds")


def test_the_model_gives_the_fits_own_reference_points(save):
    f35 = float(save(WHAM_2 + STATIC))
    found = fr.io.read_model("wham.rds")
    assert found.model.f == approx(0.2)
    assert fr.reference_points(found.model, spr=0.35)["spr35"].f == approx(f35)
    assert found.agreement.to_frame().difference.tolist() == approx([0, 0, 0], abs=1e-7)
    assert fr.io.read_model("wham.rds", fbar_ages=(2, 3)).model.f == approx(0.35)


def test_a_gap_and_a_failure_to_converge_are_warned_of(save):
    edits = "fit$rep$log_FXSPR_static <- 0; fit$input$data$bias_correct_brps <- 1"
    save(f"{WHAM_2}{STATIC}{edits}; fit$opt$convergence <- 1")
    with pytest.warns(fr.FishrefWarning) as caught:
        fr.io.read_model("wham.rds")
    assert re.search("convergence.*F35% is 1.*for bias", " ".join(str(x.message) for x in caught))


def test_projected_years_are_left_out_and_ages_keep_their_labels(save):
    save(WHAM_2 + 'fit$years <- 2020; fit$ages.lab <- c("0", "1", "2+")')
    history = fr.io.read_history("wham.rds")
    assert (history.years, history.ages, history.fbar_ages) == ((2020,), (0, 1, 2), (1, 2))
    assert history.spawning_biomass().tolist() == approx(SSB[:1])
    assert "projected" in " ".join(history.notes)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("fit$rep$NAA <- grid(1, 2, 1)", "2 stocks"),
        ("fit$rep$NAA <- grid(1, 1, 3)", "3 regions"),
        ("fit$input$data$n_seasons <- 4", "4 seasons"),
        ("fit$rep$L <- matrix(0.1, 2)", "beside M and F"),
        ("fit$rep$SSB[2] <- 1", "gives SSB in 2021 as 1,"),
        ("fit$rep$MAA <- NULL", "no numbers in rep$MAA"),
        ("fit$rep$MAA <- matrix(0.2, 3, 2)", "needs 2 years by 3 ages"),
        ("fit$input$data$Fbar_ages <- 0:1", "from 1 to 3"),
        ('fit$ages.lab[2] <- "young"', "ages.lab to be its ages"),
    ],
)
def test_refusals(save, code, words):
    save(WHAM_2 + code)
    with pytest.raises(fr.FishrefError, match=re.escape(words)):
        fr.io.read_history("wham.rds")


@pytest.mark.slow
def test_the_remedy_for_a_fit_that_cannot_be_parsed(save):
    save(WHAM_2)
    Path("cut.rds").write_bytes(Path("wham.rds").read_bytes()[:-1])
    with pytest.raises(fr.FishrefError) as caught:
        fr.io.read_history("cut.rds")
    line = re.search("WHAM fit.*(saveRDS.*)", str(caught.value))[1]
    save(WHAM_2 + line.replace("wham.rds", "parts.rds"))
    assert fr.io.read_history("parts.rds").spawning_biomass().tolist() == approx(SSB)


def test_plus_group_must_be_true_or_false(save):
    save(WHAM_2)
    with pytest.raises(fr.FishrefError, match="plus_group: 'no' is not true or false"):
        fr.io.read_history("wham.rds", plus_group="no")
