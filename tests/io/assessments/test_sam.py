"""SAM fits. The fit is simulated by cases/sam/sam-fit.R, which also works out what to expect."""

import gzip
import json
import re
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import fishref as fr

pytestmark = pytest.mark.usefixtures("cases")

FIT = "sam-fit.RData"


@pytest.fixture
def expected():
    return pd.read_csv("sam-fit.csv", index_col="years")


@pytest.fixture
def edited(rscript):
    """The history of the fit after some R has changed it."""

    def read(code):
        rscript(f'load("{FIT}"); {code}; saveRDS(fit, "edited.rds")')
        return fr.io.read_history("edited.rds")

    return read


def refusal(name, **options):
    with pytest.raises(fr.FishrefError) as caught:
        fr.io.read_history(name, **options)
    return str(caught.value)


def at(history, year):
    return history.to_frame().query(f"year == {year}")


def test_a_fit_gives_its_own_ssb_and_mean_f(expected):
    history = fr.io.read_history(FIT)
    assert (history.ages, history.plus_group, history.fbar_ages) == ((1, 2, 3, 4), True, (2, 3))
    assert history.spawning_biomass().to_dict() == approx(expected.ssb.to_dict(), rel=1e-13)
    assert at(history, 2018).f.tolist() == approx([0, 0.2, 0.5, 0.5])
    assert [history.model(x).f for x in (2018, 2019, 2020)] == approx(expected.fbar[:3].tolist())
    assert re.search("data.landMeanWeight.*have no 2021.*Not used", " ".join(history.notes))


def test_run(command, expected):
    printed = json.loads(command("run", FIT, "--years=2020", "--json"))
    current = printed["reference_points"]["current"]
    assert current["ypr"] == approx(expected.ypr[2020], rel=1e-10)
    assert "current F of 0.315:" in command("run", FIT, "--years", "2018-2020")
    assert "in 2021" in command("run", FIT, "--years", "2019-2021", status=2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("save", "sheet"),
    [
        ('saveRDS(fit, "a.RData")', None),
        ('save(fit, file = "a.RData", version = 2, compress = "xz")', None),
        ('x <- data.frame(a = 1); save(x, fit, file = "a.RData")', None),
        ('fit$extra <- data.frame(a = 1); save(fit, file = "a.RData")', None),
        ('saveRDS(list(base = fit, other = fit), "a.RData")', "other"),
        ('for (i in 1:2000) fit$call <- call("f", fit$call); saveRDS(fit, "a.RData")', None),
        ('saveRDS(list(as.list(asNamespace("stats")), fit), "a.RData")', None),
    ],
)
def test_ways_of_saving(rscript, expected, save, sheet):
    rscript(f'load("{FIT}"); {save}')
    history = fr.io.read_history("a.RData", sheet=sheet)
    assert history.spawning_biomass().tolist() == approx(expected.ssb.tolist())


def test_fleets_are_weighted_by_their_f(edited):
    history = edited(
        """fit$sdrep <- NULL; fit$data$fleetTypes <- c(0, 0, 2)
        fit$conf$keyLogFsta <- rbind(fit$conf$keyLogFsta[1, ], c(-1, 1, -1, -1), -1)
        both <- function(x, y) array(c(x, x * 0 + y), c(dim(x), 2))
        fit$data <- within(fit$data, {
          landFrac <- both(landFrac, 0.2); landMeanWeight <- both(landMeanWeight, 0.5)
          propF <- both(propF, 0.2)
        })"""
    )
    first = at(history, 2018)
    # At age 2, the fleets' F of 0.2 and 0.5 land 0.12 and 0.1.
    assert first.f.tolist() == approx([0, 0.7, 0.5, 0.5])
    assert first.landed_share.tolist()[1:] == approx([0.22 / 0.7, 0.9, 1])
    assert first.landed_weight.tolist()[1:] == approx([(0.072 + 0.05) / 0.22, 0.9, 1.4])
    assert history.model([2018, 2019]).spawning.f_before == 0.2
    assert re.search("2 catch fleets.*no yearly SSB", " ".join(history.notes))


def test_estimated_biology_replaces_the_data(edited, expected):
    history = edited(
        """fit$conf[c("stockWeightModel", "matureModel", "mortalityModel")] <- 1
        fit$pl$logSW <- log(rbind(fit$data$stockMeanWeight, 9))
        fit$pl$logNM <- log(fit$data$natMor); fit$pl$logitMO <- qlogis(fit$data$propMat)
        for (x in c("stockMeanWeight", "natMor", "propMat")) fit$data[[x]][] <- 0.5"""
    )
    assert history.spawning_biomass().tolist() == approx(expected.ssb.tolist())


def test_empty_tables_of_landings(edited):
    history = edited(
        "fit$data$landFrac <- fit$data$landMeanWeight <- matrix(0, 0, 4);"
        "fit$conf$maxAgePlusGroup <- 0"
    )
    assert at(history, 2018).landed_weight.tolist() == approx([0.2, 0.5, 0.85, 1.4])
    assert "every fish is taken as landed" in " ".join(history.notes)
    assert not history.plus_group


def test_a_fit_that_did_not_converge(edited):
    with pytest.warns(fr.FishrefWarning, match="did not report convergence"):
        edited("fit$opt$convergence <- 1L")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("fit$data$natMor <- NULL", "no numbers in data$natMor"),
        ("fit$data$propMat <- fit$data$propMat[, -1]", "data$propMat of size 4 by 3"),
        ("fit$pl$logN <- fit$pl$logN[, -1]", "needs 4 ages by 4 years"),
        ("fit$data$fleetTypes[2] <- 1", "effort data"),
        ("fit$data$fleetTypes[1] <- 2", "no catch fleet"),
        ("fit$conf$keyLogFsta[1, 4] <- 2", "not rows of pl$logF"),
        ("fit$conf$maxAge <- 1e9", "the limit is"),
        ("fit$data$propM[2, ] <- 0.5", "gives SSB in 2019"),
        ("fit$conf$fbarRange <- c(2, 4)", "gives mean F in 2018 as 0.35, but its tables give 0.4"),
    ],
)
def test_refusals(edited, code, words):
    with pytest.raises(fr.FishrefError, match=re.escape(words)):
        edited(code)


@pytest.mark.slow
def test_the_remedy_for_a_fit_that_cannot_be_parsed(rscript, expected):
    rscript(f'load("{FIT}"); saveRDS(fit, "whole.rds", compress = FALSE)')
    Path("cut.rds").write_bytes(Path("whole.rds").read_bytes()[:-1])
    line = re.search("SAM fit.*(saveRDS.*)", refusal("cut.rds"))[1]
    rscript(f'load("{FIT}"); {line}')
    ssb = fr.io.read_history("sam.rds").spawning_biomass()
    assert ssb.tolist() == approx(expected.ssb.tolist())


def test_a_fit_that_is_cut_short():
    data = gzip.decompress(Path(FIT).read_bytes())
    for end in range(30, len(data), 97):
        Path("cut.RData").write_bytes(data[:end])
        assert "ends too soon" in refusal("cut.RData")
