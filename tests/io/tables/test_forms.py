"""Each way of saving a table gives what the clean file gives. The samples are simulated."""

import bz2
import datetime
import gzip
import lzma
import warnings

import numpy as np
import pandas as pd
import pytest
import rdata
import xlwt

import fishref as fr

rng = np.random.default_rng(7)
AT_AGE = pd.DataFrame(
    {
        "age": [1, 2, 3, 4],
        "weight": [0.25, 0.5, 1.5, 2.75],
        "maturity": [0, 0.25, 0.85, 1],
        "selectivity": [0.1, 0.5, 1, 1],
        "M": [0.4, 0.3, 0.2, 0.2],
    }
)
lengths = rng.uniform(10, 40, 60).round(1)
SAMPLE = pd.DataFrame({"length": lengths, "mature": (lengths + rng.logistic(0, 4, 60) > 25) * 1})
DAYS = [datetime.date(2021, month, 14) for month in (3, 4, 5)] * 20
DATED = pd.DataFrame({"date": [day.isoformat() for day in DAYS], "length": lengths})


def at_age(path, **options):
    model = fr.io.read_model(path, plus_group=True, **options).model
    return model.per_recruit(0.3).to_frame().to_numpy(float)


def ogive(path, **options):
    return fr.fit.maturity(fr.io.read_table(path, **options), "mature ~ length").covariance


def frequencies(path, **options):
    found = fr.fit.length_frequencies(fr.io.read_table(path, **options), 2)
    return np.r_[found.counts.ravel(), found.dates, found.midpoints]


def text(frame, **options):
    return frame.to_csv(index=False, lineterminator="\n", **options)


def noted(note, encoding):
    return lambda x: text(x.assign(note=note)).encode(encoding)


def r_style(frame):
    named = frame.assign(note=np.nan).set_axis([str(n + 1) for n in range(len(frame))])
    return named.to_csv(na_rep="NA", quoting=2).replace('"NA"', "NA")


TEXT = {
    "byte-order mark": lambda x: text(x).encode("utf-8-sig"),
    "UTF-16": lambda x: text(x, sep="\t").encode("utf-16"),
    "UTF-16, unmarked": lambda x: text(x).encode("utf-16-le"),
    "Windows-1252": noted("Côte d'Émeraude", "cp1252"),
    "Shift-JIS": noted("北海道のマダラです", "cp932"),
    "Thai": noted("ปลาไส้ตันตาแดง", "cp874"),
    "spaces": lambda x: x.to_string(index=False),
    "decimal commas": lambda x: text(x, sep=";", decimal=","),
    "Windows line ends": lambda x: text(x).replace("\n", "\r\n"),
    "doubled line ends": lambda x: text(x).replace("\n", "\r\r\n"),
    "DOS's end of file": lambda x: text(x).replace("\n", "\r\n") + "\x1a",
    "gzip": lambda x: gzip.compress(text(x).encode()),
    "bzip2": lambda x: bz2.compress(text(x).encode("utf-16")),
    "xz": lambda x: lzma.compress(text(x).encode()),
    "Mac line ends": lambda x: text(x).replace("\n", "\r"),
    "title": lambda x: "\nSurvey of 2021\n\n" + text(x),
    "empty margins": lambda x: text(x).replace("\n", ",,\n") + ",,,\n\n",
    "stray spaces and case": lambda x: text(x).upper().replace(",", " , "),
    "units": lambda x: text(x.rename(columns={"weight": "Weight (kg)", "length": "Length [cm]"})),
    "R's row names": r_style,
    "any order": lambda x: text(x[::-1]),
}


@pytest.fixture(params=[(AT_AGE, at_age), (SAMPLE, ogive), (DATED, frequencies)])
def case(request, tmp_path):
    """A table, and a check that a file gives the result of its clean form."""
    frame, analyse = request.param
    (tmp_path / "clean.csv").write_text(text(frame))

    def check(path, **options):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*is not UTF-8")
            found = analyse(path, **options)
        np.testing.assert_allclose(found, analyse(tmp_path / "clean.csv"), rtol=1e-9)

    return frame, check


@pytest.mark.parametrize("form", TEXT)
def test_text(case, form, tmp_path):
    frame, check = case
    content = TEXT[form](frame)
    (tmp_path / "a.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    check(tmp_path / "a.txt")


@pytest.mark.parametrize(
    ("note", "encoding"),
    [("Côte d'Émeraude", "cp1252"), ("北海道のマダラです", "cp932"), ("ปลาไส้ตันตาแดง", "cp874")],
)
def test_a_detected_encoding_is_named(note, encoding, tmp_path):
    (tmp_path / "a.csv").write_bytes(noted(note, encoding)(AT_AGE))
    with pytest.warns(UserWarning, match=encoding):
        assert fr.io.read_table(tmp_path / "a.csv").note.iloc[0] == note


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_a_sheet(case, suffix, tmp_path):
    frame, check = case
    if "date" in frame:
        frame = frame.assign(date=DAYS)
    with pd.ExcelWriter(path := tmp_path / f"a.{suffix}") as book:
        pd.DataFrame({"about": ["a survey"]}).to_excel(book, sheet_name="Notes")
        frame.to_excel(book, sheet_name="Data", index=False, startrow=2, startcol=1)
    check(path, sheet="data")
    with pytest.raises(fr.FishrefError, match=r'Notes, Data\. Choose one with sheet="NAME"'):
        check(path)


def test_old_excel(case, tmp_path):
    frame, check = case
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for row, cells in enumerate([frame.columns, *frame.astype(object).to_numpy()]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(tmp_path / "a.xls")
    check(tmp_path / "a.xls")


def test_r_files(case, tmp_path):
    frame, check = case
    frame = frame.astype({name: object for name in frame if name == "date"})
    rdata.write_rds(tmp_path / "a.rds", frame)
    rdata.write_rda(tmp_path / "a.RData", {"fish": frame, "other": AT_AGE[:1]})
    check(tmp_path / "a.rds")
    check(tmp_path / "a.RData", sheet="fish")


@pytest.mark.slow
def test_r_saves_dates_and_factors(rscript, tmp_path):
    (tmp_path / "a.csv").write_text(text(DATED))
    rscript(
        'x <- read.csv("a.csv", stringsAsFactors = TRUE); saveRDS(x, "factor.rds");'
        'x$date <- as.Date(x$date); save(x, file = "date.RData")'
    )
    for name in ("factor.rds", "date.RData"):
        assert frequencies(tmp_path / name) == pytest.approx(frequencies(tmp_path / "a.csv"))


@pytest.mark.parametrize(
    "spelling", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%Y%m%d", "%d-%b-%Y", "%B %d, %Y"]
)
def test_dates(spelling, tmp_path):
    (tmp_path / "a.csv").write_text(text(DATED))
    (tmp_path / "b.csv").write_text(text(DATED.assign(date=[x.strftime(spelling) for x in DAYS])))
    assert frequencies(tmp_path / "b.csv") == pytest.approx(frequencies(tmp_path / "a.csv"))


@pytest.mark.parametrize(
    "content",
    [
        text(AT_AGE.assign(maturity=["0%", "25%", "85%", "100 %"])),
        text(AT_AGE.assign(maturity=[0, 25, 85, 100]).rename(columns={"maturity": "Mat (%)"})),
        text(AT_AGE.assign(age=["1", "2", "3", "4+"])),
        text(AT_AGE.set_axis(["Age", "stock.wt", "mat", "partial", "natmort"], axis=1)),
        AT_AGE.set_index("age").T.to_csv(),
    ],
)
def test_forms_at_age(content, tmp_path):
    (tmp_path / "a.csv").write_text(content)
    direct = fr.AgeModel(
        stock=fr.Stock(
            weight=AT_AGE.weight.tolist(),
            maturity=AT_AGE.maturity.tolist(),
            natural_mortality=AT_AGE.M.tolist(),
        ),
        fleets=[fr.Fleet(selectivity=AT_AGE.selectivity.tolist())],
        ages=fr.Ages(first=1, last=4, plus_group=True),
    )
    expected = direct.per_recruit(0.3).to_frame().to_numpy(float)
    np.testing.assert_allclose(at_age(tmp_path / "a.csv"), expected)


@pytest.mark.parametrize(
    "content",
    [
        "year,1,2+\n2001,0.1,0.2\n2000,0.3,0.4\n",
        '"","X1","X2"\n"2000",0.3,0.4\n"2001",0.1,0.2\n',
        "age,2000,2001\n1,0.3,0.1\n2,0.4,0.2\n",
        "Age,Year,F\n1,2000,0.3\n2,2001,0.2\n2,2000,0.4\n1,2001,0.1\n",
        "Title\n1 2\n2000 2001\n1 2\n1\n0.3 0.4\n0.1 0.2\n",
    ],
)
def test_by_year_and_age(content, tmp_path):
    (tmp_path / "a.txt").write_text(content)
    table = fr.io.read_by_year(tmp_path / "a.txt")
    assert table.to_dict() == {1: {2000: 0.3, 2001: 0.1}, 2: {2000: 0.4, 2001: 0.2}}


@pytest.mark.parametrize(
    ("body", "cells"),
    [
        ("2\n0.3 0.4", [[0.3, 0.4], [0.3, 0.4]]),
        ("3\n0.2", [[0.2, 0.2], [0.2, 0.2]]),
        ("5\n0.3\n0.1", [[0.3, 0.3], [0.1, 0.1]]),
    ],
)
def test_lowestoft_layouts(body, cells, tmp_path):
    (tmp_path / "a.dat").write_text(f"Title\n1 2\n2000 2001\n1 2\n{body}\n")
    assert fr.io.read_by_year(tmp_path / "a.dat").to_numpy().tolist() == cells
