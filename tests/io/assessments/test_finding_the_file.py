"""Folders, R files of any name, missing catches, and formats that are not read. All invented."""

import gzip
import shutil
from pathlib import Path

import pytest
from pytest import approx

import fishref as fr
from fishref.io.assessments.pairs import read_pairs
from tests.io.assessments.test_notes_of_reading import text_of, written
from tests.io.assessments.test_other_outputs import asap, bam, r, vpa
from tests.io.assessments.test_resaved_assessments import (
    FIVE_AGES,
    YPR,
    lowestoft,
    lowestoft_file,
    taf,
)

pytestmark = pytest.mark.usefixtures("cases")


def in_folder(files):
    written({f"run/{name}": text for name, text in files.items()})
    return "run"


@pytest.mark.parametrize("content", [r(asap()), r(bam()), vpa()], ids=["asap", "bam", "frasyr"])
def test_a_folder_stands_for_its_one_output(content):
    folder = in_folder({"notes.txt": "Invented", "amak.rep": "1"})
    Path(folder, "output.gz").write_bytes(gzip.compress(content.encode()))
    assert fr.io.read_model(folder).notes[0].startswith("Read output.gz as")
    assert fr.io.read_history(folder).years[-1] == 2021


def test_a_folder_of_several_outputs_or_none_names_its_files():
    with pytest.raises(fr.FishrefError, match=r"Name one of its files: notes\.txt"):
        fr.io.read_model(in_folder({"notes.txt": "Invented"}))
    with pytest.raises(fr.FishrefError, match=r"holds a\.rdat, b\.rdat\. Name the file"):
        fr.io.read_model(in_folder({"a.rdat": r(asap()), "b.rdat": r(bam())}))


@pytest.mark.parametrize("index", ["index.txt", "index.low"])
def test_a_folder_stands_for_its_lowestoft_index(index):
    files = lowestoft("cod")
    files[index] = files.pop("index.txt")
    found = fr.io.read_model(in_folder(files), tables={"f": "run/f.dat"}, **FIVE_AGES)
    assert found.model.per_recruit().ypr == approx(YPR, abs=1e-6)


def test_a_folder_that_lacks_a_table_or_has_seasons():
    files = taf()
    del files["natmort.csv"]
    with pytest.raises(fr.FishrefError, match=r'natmort\.csv.*tables=\{"natural_mortality"'):
        fr.io.read_history(in_folder(files))
    seasonal = {"natmort.csv": "Year,Step,1,2\n2020,1,0.1,0.1\n2020,2,0.1,0.1\n"}
    with pytest.raises(fr.FishrefError, match='2 seasons, in the column "Step"'):
        fr.io.read_history(in_folder(seasonal))


@pytest.mark.parametrize("name", [".RData", "stock", "stock.dat", "stock.txt"])
def test_an_r_file_is_known_by_its_content(name):
    shutil.copy("stock.rds", name)
    assert fr.io.read_model(name, years=[2020]).model.per_recruit().ypr == approx(YPR, abs=1e-6)


@pytest.mark.slow
def test_a_large_workspace_with_raw_bytes(rscript):
    rscript(
        'stock <- readRDS("stock.rds"); bytes <- as.raw(1:9); held <- list(bytes); '
        'noise <- runif(1e5); dir.create("run"); save.image("run/.RData"); '
        'fish <- data.frame(age = 1:2); save(fish, bytes, file = "fish", ascii = TRUE)'
    )
    assert fr.io.read_history("run/.RData").years == fr.io.read_history("run").years == (2020, 2021)
    assert fr.io.read_table("fish").age.tolist() == [1, 2]


@pytest.mark.slow
def test_the_encoding_of_an_r_file_is_used(rscript):
    rscript(
        'x <- list(readRDS("stock.rds"), 1); names(x) <- c(rawToChar(as.raw(0xe6)), "b"); '
        'saveRDS(x, "x.rds", version = 2)'
    )
    data = gzip.decompress(Path("x.rds").read_bytes())
    assert b"\xe6" in data
    assert fr.io.read_history("x.rds", sheet="ж", encoding="cp1251").years == (2020, 2021)


def test_minus_one_is_a_missing_catch_in_lowestoft_files():
    files = lowestoft()
    files["cn.dat"] = lowestoft_file(2, "Catch numbers", ["-1", "-1.0", "-1.00e+00", 1, 1])
    written(files)
    found = fr.io.read_model("index.txt", tables={"f": "f.dat"}, **FIVE_AGES)
    assert found.model.per_recruit().ypr == approx(YPR, abs=1e-6)
    assert "cn.dat, -1 is taken as no data: 2020, 2021" in text_of(found.notes, "missing_catch")
    assert fr.io.read_by_year("cn.dat").loc[2020].isna().tolist() == [1, 1, 1, 0, 0]


@pytest.mark.parametrize(("name", "code", "value"), [("nm.dat", 5, -1), ("cn.dat", 2, -2)])
def test_no_other_negative_value_is(name, code, value):
    written(lowestoft() | {name: lowestoft_file(code, "Invented", [value] * 5)})
    with pytest.raises(fr.FishrefError, match=f"{name}, line 6.*zero or more"):
        fr.io.read_history("index.txt", plus_group=True)


@pytest.mark.slow
def test_minus_one_is_a_missing_catch_in_an_flstock(rscript):
    rscript(
        'x <- readRDS("stock.rds"); '
        "set <- function(x, slot, at, to) { q <- attr(x, slot); a <- attributes(q); "
        "attributes(q) <- NULL; q[at] <- to; attributes(q) <- a; attr(x, slot) <- q; x }; "
        'x <- set(set(x, "catch.n", 1:5, -1), "landings.n", 1:5, -1); saveRDS(x, "landed.rds"); '
        'saveRDS(set(x, "discards.n", 6, 5), "discarded.rds")'
    )
    model, notes = fr.io.read_model("landed.rds", years=[2020, 2021])
    assert model.per_recruit().ypr == approx(YPR, abs=1e-6)
    assert text_of(notes, "missing_catch").endswith("no data: 2020.")
    # With discards, the landed share of that year is not known.
    with pytest.raises(fr.FishrefError, match=r"no numbers landed and discarded.* 2020"):
        fr.io.read_model("discarded.rds", years=[2020, 2021])


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("x.sso", "#V3.30.22;_Stock_Synthesis\n#_LIKELIHOOD\n", "summary.*Report.sso"),
        ("CompReport.sso", "#V3.30.22;_Stock_Synthesis\n", "other files.*Report.sso"),
        ("x.dat", "# ASAP VERSION 3.0\n# Invented\n", r"ASAP's input.*\.rdat"),
        ("x.rep", "$phizero\n1.5\n$M\n0.3 0.3\n", "AMAK"),
        ("spm_summary.csv", "spp_file,Alt,Year,variable,value\na,1,2020,SSB,1\n", "spm"),
        ("summary.out", "Year Quarter Species.n Age M\n2020 1 1 0 0.2\n", "SMS"),
        ("x.rdat", "structure(list(\nmetadata = list(\n model = 'VPA Version 3.1')))", "ADAPT"),
        ("x.inp", "AGEPRO VERSION 4.0\n[CASEID]\n", "AGEPRO"),
        ("plot.rep", "# MULTIFAN-CL Viewer\n# 2.0\n", "MULTIFAN-CL"),
    ],
)
def test_a_format_that_is_not_read_is_named(name, text, words):
    folder = in_folder({name: text})
    for read in (fr.io.read_model, fr.io.read_history):
        for path in (folder, Path(folder, name)):
            with pytest.raises(fr.FishrefError, match=f"{name} is .*{words}"):
                read(path)


def test_an_r_object_that_is_not_read_is_named(rscript):
    table = "data.frame(a = 1)"
    objects = {
        "r4ss.*Report.sso": f"list(derived_quants = {table}, timeseries = {table})",
        "frasyr's vpa object.*out.vpa": f"list(Fc.at.age = 1, naa = {table})",
        "SPiCT": "structure(list(value = 1), class = 'spictcls')",
        "JABBA": f"list(pars_posterior = {table})",
        r"FLSAM.*stock \+ fit": "structure(list(), class = 'FLSAM')",
    }
    rscript("; ".join(f"saveRDS({x}, '{n}.rds')" for n, x in enumerate(objects.values())))
    for place, words in enumerate(objects):
        with pytest.raises(fr.FishrefError, match=words):
            fr.io.read_model(f"{place}.rds")


@pytest.mark.filterwarnings("ignore:.*males count")
@pytest.mark.parametrize("name", ["stock.rds", "stock-two-sexes.rds"])
def test_a_curve_is_given_to_a_model_as_it_is_read(name):
    curve = fr.BevertonHolt(a=1200, b=500)
    now = fr.reference_points(fr.io.read_model(name, years=[2020], recruitment=curve).model)
    assert now["current"].recruits == approx(1200 - 500 / now["current"].ssbpr)


def test_a_curve_replaces_an_assessments_own():
    written({"stock.rdat": r(asap())})
    found = fr.io.read_model("stock.rdat", recruitment=fr.Ricker(a=2, b=0.001))
    assert found.model.stock.recruitment == fr.Ricker(a=2, b=0.001)
    assert text_of(found.notes, "curve_replaced")
    with pytest.raises(fr.FishrefError, match="recruitment"):
        fr.io.read_model("stock.rdat", recruitment="ricker")


def test_pairs_come_from_a_table_of_them_or_a_history():
    history = fr.io.read_history("stock.rds")
    history.to_frame().to_csv("history.csv", index=False)
    history.pairs().assign(age=1).to_csv("pairs.csv", index=False)
    for name in ("stock.rds", "history.csv", "pairs.csv"):
        pairs = read_pairs(name)[["year", "ssb", "recruits"]]
        assert pairs.to_numpy() == approx(history.pairs().to_numpy())
    with pytest.raises(fr.FishrefError, match="is not a history"):
        read_pairs("pairs.csv", spawning_time=0.5)
