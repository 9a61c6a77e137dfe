"""Doubtful, damaged and oversized files."""

import contextlib
import math
import random
import warnings
from pathlib import Path

import pytest

import fishref as fr

TABLE = "age,weight,maturity,selectivity,M\n1,1,0,0.5,0.2\n2,2,0.5,1,0.2\n3+,3,1,1,0.2\n"
LOWESTOFT = "Weights\n1 3\n2000 2002\n1 3\n1\n1 2 3\n1.5 2 3\n1 2.5 3\n"
LINKED = """version = 1
type = "age"
ages = { first = 1, last = 3, plus_group = true }
[stock]
weight = { file = "data/t.csv", column = "weight" }
maturity = { file = "data/t.csv", column = "maturity", by = "age" }
natural_mortality = 0.2
[[fleets]]
selectivity = [0.5, 1, 1]
"""


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3+", "3", "Is age 3 a plus group"),
        ("2,2,0.5,1,0.2\n", "", "no row for age 2"),
        ("2,2,", "1,2,", "line 3.*repeats the age"),
        ("2,2,", "2,,", 'line 3, column "weight": an empty cell'),
        ("2,2,", "2+,2,", "line 3.*not the oldest"),
        ("weight,maturity", "wt,sw", 'columns={"weight": "HEADING"}'),
        (",M", ",other", 'changes={"stock.natural_mortality": VALUE}'),
        (",0.5,1,", ",50,1,", 'line 3, column "maturity"'),
    ],
)
def test_a_fault_has_its_place(old, new, message, tmp_path):
    (tmp_path / "t.csv").write_text(TABLE.replace(old, new))
    with pytest.raises(fr.FishrefError, match=message):
        fr.io.read_model(tmp_path / "t.csv")


def test_a_table_saves_as_a_spec(command):
    Path("t.csv").write_text(TABLE.replace(",M", ",other"))
    direct = command("run", "t.csv", "--set=stock.natural_mortality=0.3", "--save=t.toml", "--csv")
    assert command("run", "t.toml", "--csv") == direct
    notes = fr.io.read_model("t.csv", {"stock.natural_mortality": 0.3}).notes
    assert {'weight is from "weight".', "Not used: other."} < set(notes)


@pytest.mark.parametrize(("fbar_ages", "f"), [(None, 0.6), ([1, 2], 0.4)])
def test_f_at_age_sets_the_current_f(tmp_path, fbar_ages, f):
    (tmp_path / "t.csv").write_text("age,wt,mature,F,M\n1,1,0,0.2,0.1\n2,1,1,0.6,0.1\n")
    model = fr.io.read_model(tmp_path / "t.csv", plus_group=False, fbar_ages=fbar_ages).model
    assert (model.f, model.per_recruit().spr) == pytest.approx((f, math.exp(-0.2)))


def test_a_spec_names_columns(command):
    Path("stock/data").mkdir(parents=True)
    Path("stock/data/t.csv").write_text(TABLE)
    Path("stock/s.toml").write_bytes(LINKED.replace("\n", "\r\n").encode("utf-8-sig"))
    assert command("run", "stock/s.toml", "--csv") == command("run", "stock/data/t.csv", "--csv")
    assert "is an input" in command("run", "stock/s.toml", "-o", "stock/data/t.csv", status=2)
    assert Path("stock/data/t.csv").read_text() == TABLE
    Path("stock/s.toml").write_text(LINKED.replace("last = 3", "last = 4"))
    assert "has ages 1 to 3" in command("run", "stock/s.toml", status=2)


def test_text_is_no_formula_in_csv():
    import pandas as pd

    from fishref.cli.output import as_csv

    table = pd.DataFrame({"=a": ["=1+1", "@x", "ok"], "b": [-1, 2, 3]})
    assert as_csv(table) == "'=a,b\n'=1+1,-1\n'@x,2\nok,3\n"


def damage(data, rng):
    pieces = [b"", b"\n", b",", b'"', b"-", b"1e999", b"9" * 12, b"nan", b"\0", b"\xff", b"[", b"+"]
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(data) + 1)
        piece = rng.choice([*pieces, data[start : start + 20] * 2, rng.randbytes(1)])
        data = data[:start] + piece + data[start + rng.choice([0, 0, 1, 1, 3, 30]) :]
    return data


@pytest.mark.parametrize(
    "name", ["a.csv", "a.dat", "a.toml", "a.json", "a.xlsx", "a.xls", "a.rds", "h.csv"]
)
def test_damage_gives_a_result_or_our_error(name, tmp_path, base):
    import rdata
    import xlwt

    path, rng = tmp_path / name, random.Random(name)
    (tmp_path / "a.csv").write_text(TABLE)
    (tmp_path / "a.dat").write_text(LOWESTOFT)
    rows = [f"{year},{age},1,1,0.3,0.2\n" for year in (2000, 2001) for age in (1, "2+")]
    (tmp_path / "h.csv").write_text("year,age,weight,maturity,f,M\n" + "".join(rows))
    table = fr.io.read_table(tmp_path / "a.csv").astype({"age": str}).astype({"age": object})
    table.to_excel(tmp_path / "a.xlsx", index=False)
    book = xlwt.Workbook()
    sheet = book.add_sheet("Stock")
    for row, line in enumerate(TABLE.splitlines()):
        for column, cell in enumerate(line.split(",")):
            sheet.write(row, column, cell)
    book.save(tmp_path / "a.xls")
    rdata.write_rds(tmp_path / "a.rds", table.reset_index(drop=True), compression=None)
    for spec in ("a.toml", "a.json"):
        fr.save(base, tmp_path / spec)
    options = {"years": [2001], "fbar_ages": [1, 2]} if name == "h.csv" else {}
    read = fr.io.read_by_year if name == "a.dat" else fr.io.read_model
    read(path, **options)
    whole, results = path.read_bytes(), 0
    for _ in range(150):
        path.write_bytes(damage(whole, rng))
        with contextlib.suppress(fr.FishrefError), warnings.catch_warnings():
            # Any other warning is an error here.
            warnings.simplefilter("ignore", fr.FishrefWarning)
            read(path, **options)
            results += 1
    assert results < 150
