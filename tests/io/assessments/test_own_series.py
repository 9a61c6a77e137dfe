"""A history beside the SSB, F and catch that its source states. All the stocks are invented.

The stated values are worked out here, from the equations.
"""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fishref as fr
from fishref._wording import called_from
from fishref.analysis.dynamics.history.history import origin_of
from fishref.io.any_model import read_model_and_history
from tests.io.assessments.test_other_outputs import MATURITY, NUMBERS, WEIGHT, F, asap, bam, last, r

pytestmark = pytest.mark.usefixtures("cases")

YEARS = [2019, 2020, 2021]
M = 0.2
F_BY_YEAR = np.outer([0.5, 1, 2], [0.03, 0.15, 0.3, 0.4, 0.35])
N_BY_YEAR = np.outer([100, 120, 90], NUMBERS)


def ssb_at(time):
    return (N_BY_YEAR * np.exp(-time * (M + F_BY_YEAR))) @ (WEIGHT * MATURITY)


def by_code(notes, code):
    return " ".join(found for found in notes if found.code == code)


def wide(values, years=YEARS):
    grid = np.broadcast_to(values, (len(years), 5))
    return pd.DataFrame(grid, pd.Index(years, name="Year"), ["1", "2", "3", "4", "5+"])


def taf(**summary):
    grids = {"output/natage": N_BY_YEAR, "output/fatage": F_BY_YEAR, "data/natmort": M}
    for name, values in (grids | {"data/wstock": WEIGHT, "data/maturity": MATURITY}).items():
        Path("taf", name).parent.mkdir(parents=True, exist_ok=True)
        wide(values).to_csv(f"taf/{name}.csv")
    if summary:
        pd.DataFrame({"Year": YEARS} | summary).to_csv("taf/output/summary.csv", index=False)
    return "taf"


def test_a_gap_names_the_summary_and_a_time_that_closes_it():
    folder = taf(SSB=ssb_at(5 / 12))
    with called_from("command"), pytest.warns(fr.FishrefWarning) as caught:
        history = fr.io.read_history(folder)
    (said,) = (str(x.message) for x in caught)
    assert re.search(r"summary.csv in 3 of 3 years. In 2021 .* --spawning-time 0.4167\.", said)
    assert history.spawning_biomass().tolist() == approx(ssb_at(0))

    mended = fr.io.read_history(folder, spawning_time=0.4167)
    assert mended.spawning_biomass().tolist() == approx(ssb_at(5 / 12), rel=1e-4)
    assert not by_code(mended.notes, "spawning_time_assumed")
    model = fr.io.read_model(folder, years=[2020], fbar_ages=[3, 5], spawning_time=0.4167).model
    assert (model.spawning.m_before, model.spawning.f_before) == (0.4167, 0.4167)


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        (ssb_at(0) * 2, "The ratio is the same in each year"),
        (ssb_at(0) * [1, 1, 0.9], "1 of 3 years.*11.1% above.*No one time of spawning"),
        (ssb_at(0.25) / 1000, "spawning_time=0.25"),
    ],
)
def test_other_gaps(stated, words):
    with pytest.warns(fr.FishrefWarning, match=words):
        fr.io.read_history(taf(SSB=stated))


@pytest.mark.parametrize("stated", [ssb_at(0), ssb_at(0) / 1000, (ssb_at(0) / 1000).round()])
def test_other_units_and_rounding_are_no_gap(stated):
    history = fr.io.read_history(taf(SSB=stated))
    assert list(origin_of(history).ssb.values()) == approx(ssb_at(0), abs=500)
    assert "summary.csv bears out" in by_code(history.notes, "spawning_time_assumed")


def test_an_assumed_time_is_always_said():
    assert "start of the year" in by_code(fr.io.read_history(taf()).notes, "spawning_time_assumed")
    wide(0.25).to_csv("taf/data/propm.csv")
    assert "f_before" in by_code(fr.io.read_history("taf").notes, "spawning_time_assumed")
    wide(0.25).to_csv("taf/data/propf.csv")
    assert not by_code(fr.io.read_history("taf").notes, "spawning_time_assumed")


def test_a_time_of_spawning_for_a_table_at_age():
    Path("a.csv").write_text("age,weight,maturity,m,f\n1,1,0,0.2,0.1\n2+,2,1,0.2,0.3\n")
    assert by_code(fr.io.read_model("a.csv").notes, "spawning_time_assumed")
    model, notes = fr.io.read_model("a.csv", spawning_time=0.5)
    assert model.per_recruit().ssbpr == approx(2 * np.exp(-0.3 - 0.25) / (1 - np.exp(-0.5)))
    assert not by_code(notes, "spawning_time_assumed")


def test_a_time_of_spawning_that_cannot_be_used():
    with pytest.raises(fr.FishrefError, match=r"spawning_time.*between 0 and 1"):
        fr.io.read_history(taf(), spawning_time=5)
    with pytest.raises(fr.FishrefError, match="not both"):
        fr.io.read_history("taf", spawning_time=0.5, tables={"m_before": "pm.csv"})
    Path("stock.rdat").write_text(r(asap()))
    with pytest.raises(fr.FishrefError, match="do not apply"):
        fr.io.read_model("stock.rdat", spawning_time=0.5)


def test_a_summary_gives_the_ages_of_its_mean_f():
    mean_f = F_BY_YEAR[:, 1:4].mean(axis=1).round(3)
    history = fr.io.read_history(taf(Fbar=mean_f))
    assert (history.fbar_ages, origin_of(history).f[2021]) == ((2, 4), mean_f[-1])
    unmatched = fr.io.read_history(taf(Fbar=[0.9, 0.1, 0.5]))
    assert (unmatched.fbar_ages, origin_of(unmatched).f) == (None, {})


def test_a_faulty_summary_stops_nothing():
    with pytest.warns(fr.FishrefWarning, match=r"SSB is not checked against summary\.csv"):
        fr.io.read_history(taf(Year=["a", "b", "c"], SSB=ssb_at(0)))


def test_a_summary_may_end_with_a_row_of_means():
    taf(SSB=ssb_at(0))
    with Path("taf/output/summary.csv").open("a") as file:
        file.write("arith. mean,1\n")
    assert list(origin_of(fr.io.read_history("taf")).ssb) == YEARS


def test_output_that_gives_the_stated_ssb_assumes_no_time():
    table = fr.io.read_history(taf()).to_frame()
    output = table.weight * table.maturity * np.exp(-0.5 * (M + table.f))
    table.assign(spawning_output=output, ssb=np.repeat(ssb_at(0.5), 5)).to_csv("a.csv", index=False)
    assert not by_code(fr.io.read_history("a.csv", plus_group=True).notes, "spawning_time_assumed")


def test_the_intermediate_years_numbers_are_kept():
    taf(SSB=ssb_at(0))
    wide(F_BY_YEAR[:2], YEARS[:2]).to_csv("taf/output/fatage.csv")
    last_year = fr.io.read_history("taf").to_frame().query("year == 2021")
    assert last_year.numbers.tolist() == N_BY_YEAR[-1].tolist()
    assert last_year.f.isna().to_numpy().all()


@pytest.mark.parametrize("layout", ["total", "once", "by age"])
def test_a_column_of_ssb(layout):
    table = fr.io.read_history(taf()).to_frame()
    ssb = table.numbers * np.exp(-0.5 * (M + table.f)) * table.weight * table.maturity
    total = ssb.groupby(table.year).transform("sum")
    column = {"total": total, "once": total.where(table.age == 1), "by age": ssb}[layout]
    table.assign(SSB=column).to_csv("long.csv", index=False)
    with pytest.warns(fr.FishrefWarning, match='column "ssb" of long.csv.*spawning_time=0.5'):
        fr.io.read_history("long.csv", plus_group=True)
    history = fr.io.read_history("long.csv", plus_group=True, spawning_time=0.5)
    assert list(origin_of(history).ssb.values()) == approx(ssb_at(0.5))


def frasyr(catch, time=0):
    tables = {
        "catch at age": catch,
        "maturity at age": MATURITY,
        "weight at age": WEIGHT,
        "M at age": M,
        "fishing mortality at age": F_BY_YEAR,
        "numbers at age": N_BY_YEAR,
    }
    text = "".join(f"# {title}\n{wide(x).T.to_csv()}\n" for title, x in tables.items())
    ssb = ",".join(map(str, ssb_at(time)))
    text += f"# total and spawning biomass\n,2019,2020,2021\nSpawning biomass,{ssb}\n"
    Path("vpa.csv").write_text(f"# VPA results\n{text}")
    return "vpa.csv"


CATCHES = {
    "pope": N_BY_YEAR * np.exp(-M / 2) * (1 - np.exp(-F_BY_YEAR)),
    "baranov": N_BY_YEAR * F_BY_YEAR / (M + F_BY_YEAR) * (1 - np.exp(-M - F_BY_YEAR)),
}


@pytest.mark.parametrize("equation", CATCHES)
def test_frasyr_tells_its_equation_by_its_catch(equation):
    path = frasyr(CATCHES[equation])
    assert fr.io.read_history(path).model([2021], [3, 5]).catch_equation == equation
    own, notes = fr.io.read_model(path)
    assert own.catch_equation == "baranov"
    assert ("VPA used Pope's" in by_code(notes, "catch_equation_assumed")) == (equation == "pope")


def test_a_catch_that_neither_equation_gives():
    history = fr.io.read_history(frasyr(1.1 * CATCHES["pope"]))
    with pytest.warns(fr.FishrefWarning, match="Neither Baranov's"):
        fr.forecast(history, options={"0.2": {"f": 0.2}}, fbar_ages=[3, 5])


@pytest.mark.parametrize("time", [0, 0.5, 1])
def test_frasyr_tells_its_time_of_spawning_by_its_ssb(time):
    path = frasyr(CATCHES["pope"], time)
    assert fr.io.read_history(path).spawning_biomass().tolist() == approx(ssb_at(time))
    assert fr.io.read_model(path).model.spawning.f_before == time


@pytest.mark.parametrize("read", [fr.io.read_history, fr.io.read_model])
def test_a_frasyr_ssb_that_its_tables_do_not_give(read):
    with pytest.warns(fr.FishrefWarning, match="vpa.csv"):
        read(frasyr(CATCHES["pope"], 0.25))


def test_asap_and_bam_keep_their_series():
    ssb = (last(NUMBERS) * last(WEIGHT) * last(MATURITY)).sum(axis=1)
    Path("asap.rdat").write_text(r(asap() | {"SSB": ssb, "F.report": [0.15, 0.3]}))
    origin = origin_of(fr.io.read_history("asap.rdat"))
    assert (origin.file, origin.f) == ("asap.rdat", {2020: 0.15, 2021: 0.3})
    assert (origin.f_terms.measure, tuple(origin.f_terms.ages)) == ("z_minus_m", (3, 5))
    assert list(origin.ssb.values()) == approx(ssb)

    content = bam()
    content["t.series"] |= {"SSB": [70, 90, 95], "SPR.static": [0.6, 0.35, -99999]}
    Path("bam.rdat").write_text(r(content))
    origin = origin_of(fr.io.read_history("bam.rdat"))
    assert (origin.ssb, origin.f[2021], origin.spr[2021]) == ({2020: 70, 2021: 90}, 0.3, 0.35)

    Path("asap.rdat").write_text(r(asap() | {"SSB": ssb * [1, 0.5]}))
    with pytest.warns(fr.FishrefWarning, match="SSB differs from asap.rdat in 1 of 2 years"):
        fr.io.read_history("asap.rdat")


def test_a_sam_fit_keeps_its_series():
    history = fr.io.read_history("sam-fit.RData")
    origin = origin_of(history)
    assert list(origin.f) == list(origin.ssb) == [2018, 2019, 2020, 2021]


def test_an_asap_history_fixes_a_fleet_that_is_not_directed():
    other = 0.1 * np.array([1, 1, 0.5, 0, 0])
    Path("stock.rdat").write_text(r(asap(other, directed=0, Fcurrent=1)))
    table = fr.io.read_history("stock.rdat").to_frame().query("year == 2021")
    assert (table.f.tolist(), table.fixed_f.tolist()) == (approx(F + other), approx(other))
    # As for the file's own model, these are by a separate calculation.
    point = fr.reference_points(fr.io.read_model("stock.rdat", years=[2021]).model)["spr40"]
    assert (point.f, point.ypr) == approx((0.168883, 0.286811), abs=1e-6)


def test_a_model_and_its_history_from_one_reading():
    with pytest.warns(fr.FishrefWarning, match="summary.csv") as caught:
        _, history = read_model_and_history(taf(SSB=ssb_at(0.5)), years=[2020], fbar_ages=[3, 5])
    assert len(caught) == 1
    assert by_code(history.notes, "ssb_differs_from_file")

    Path("a.csv").write_text("age,weight,maturity,m,f\n1,1,0,0.2,0.1\n2+,2,1,0.2,0.3\n")
    assert read_model_and_history("a.csv")[1] is None
    Path("stock.rdat").write_text(r(asap()).replace("N.age", "other"))
    found, history = read_model_and_history("stock.rdat")
    assert history is None
    assert "has no N.age" in by_code(found.notes, "no_history")


@pytest.mark.filterwarnings("ignore:weight is 0 for age 1")
def test_public_files(public_data):
    folder = public_data / "wild-taf-spawning-time/taf"
    with pytest.warns(fr.FishrefWarning, match="summary.csv.*spawning_time=0.4167"):
        fr.io.read_history(folder, plus_group=True)
    ssb = fr.io.read_history(folder, plus_group=True, spawning_time=0.4167).spawning_biomass()
    assert ssb[2015] == approx(890.8639, rel=1e-4)

    cod = fr.io.read_history(public_data / "north-sea-cod-2016/taf")
    assert cod.fbar_ages == (2, 4)
    assert by_code(cod.notes, "ssb_agrees")
    pma = fr.io.read_history(public_data / "frasyr-pma")
    assert pma.model([2011], [1, 3]).catch_equation == "pope"
