"""Files that are easy to misread. Most hold the stock five-ages, whose figures are below."""

import json
import re
import shutil
import time
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import fishref as fr
from fishref.errors import DroppedRowsWarning

pytestmark = pytest.mark.usefixtures("cases")

F40, YPR, SPR = (approx(x, abs=1e-6) for x in (0.250572, 0.430233, 0.354471))
LOWESTOFT = {"plus_group": True, "years": [2020, 2021], "fbar_ages": [3, 5]}
LOWESTOFT["tables"] = {"f": "lowestoft/f.dat"}
BODY = "1,0.1,0,0.1,0.2\n2,0.4,0.5,0.5,0.2\n3,0.8,1,1,0.2\n4,1.2,1,1,0.2\n5+,1.5,1,1,0.2\n"
TABLE = "age,weight,maturity,selectivity,M\n" + BODY


def f40(path, *changes, **options):
    return fr.reference_points(fr.io.read_model(path, *changes, **options).model)["spr40"].f


def saved(text, name="t.csv"):
    Path(name).parent.mkdir(exist_ok=True, parents=True)
    Path(name).write_text(text, "utf-8")
    return name


def edited(name, old, new):
    text = Path(name).read_text("utf-8")
    assert old in text
    return saved(text.replace(old, new), name)


def with_column(heading, values):
    rows = zip(TABLE.splitlines(), [heading, *values], strict=True)
    return saved("".join(f"{row},{cell}\n" for row, cell in rows))


def frequencies(name):
    return fr.fit.length_frequencies(fr.io.read_table(name))


def points(printed):
    return json.loads(printed)["reference_points"]


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("percent-twice.csv", "selectivity (%)"),
        ("note-below.csv", "Source: survey of 2024"),
        ("title-commas.csv", "final run"),
        ("plus-gp.csv", "Ages 1 to 5+"),
        ("workspace.RData", "Not used in workspace.RData"),
        ("chart-sheet.xlsx", "Ages 1 to 5+"),
    ],
)
def test_ordinary_files_open(name, note):
    assert f40(name) == F40
    assert note in " ".join(fr.io.read_model(name).notes)


@pytest.mark.parametrize(
    "head",
    [
        "Age,Weight,Maturity,Selectivity,M\nyears,kg,proportion,,per year\n",
        "Age,Weight,Maturity,Selectivity,M\n,(kg),,,\n",
        "Age,Stock,Proportion,Partial,Natural\n,weight,mature,recruitment,mortality\n",
        "Age,Weight,Maturity,Selectivity,M\n,-,-,-,-\n",
        ",Biology,,Fishery,\nage,weight,maturity,selectivity,M\n",
        "Cod in 2024\nRun 3, by A, B, C, D\nAge,Weight,Maturity,Selectivity,M\n-,kg,-,-,/yr\n",
    ],
)
def test_two_rows_of_headings(head):
    assert f40(saved(head + BODY)) == F40


def test_a_heading_is_found_however_it_is_spelt(command):
    heading = Path("full-width.csv").read_text("utf-8").split(",")[1]
    found = command("run", "full-width.csv", "--column", f"weight={heading}", "--json")
    assert points(found)["spr40"]["f"] == F40


def test_percentages_are_divided_once_in_every_reader():
    frame = pd.read_csv("percent-twice.csv")
    frame.to_excel("typed.xlsx", index=False)
    frame.set_index("age").T.to_csv("turned.csv")
    assert f40("typed.xlsx") == f40("turned.csv") == F40
    assert f40(edited("percent-twice.csv", "50%", "50")) == F40
    frame.assign(**{"selectivity (%)": [0.1, 0.5, 1, 1, 1]}).to_excel("shown.xlsx", index=False)
    with pytest.warns(fr.FishrefWarning, match="taken as fractions"):
        assert f40("shown.xlsx") == F40


def test_a_spreadsheets_own_numbers_have_no_decimal_mark():
    book = openpyxl.Workbook()
    for row in (["a", "b"], ["0,5", 1.125], ["1,25", 2.375]):
        book.active.append(row)
    book.save("t.xlsx")
    assert fr.io.read_table("t.xlsx").to_dict("list") == {"a": [0.5, 1.25], "b": [1.125, 2.375]}


def test_a_code_or_a_zero_is_named():
    with pytest.warns(fr.FishrefWarning, match=r'line 5, column "weight": 999.*code for no data'):
        fr.io.read_model("code-999.csv")
    with pytest.warns(fr.FishrefWarning, match=r'line 6, column "weight": 0.*no data'):
        fr.io.read_model(saved(TABLE.replace("1.5", "0")))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("age,", "age (months),", "months, but age must be in years"),
        (",M\n", ",M (per month),\n", "must be per year"),
        ("weight", "weight (cm)", "cm, which is no unit of weight"),
        ("0.4", "0.4\u00b2", "is not a number"),
        ("2,0.4", "2-3,0.4", "is not one age"),
        ("5+,1.5", "Mean,1.5", "a total or a mean"),
    ],
)
def test_what_is_not_understood_is_refused(old, new, message):
    with pytest.raises(fr.FishrefError, match=message):
        fr.io.read_model(saved(TABLE.replace(old, new)))


@pytest.mark.parametrize("heading", ["discards", "prop_spawn_M", "Retention", "Descartes", "F2"])
def test_a_column_that_could_change_the_answer(heading):
    with pytest.warns(fr.FishrefWarning, match=f"{heading} could change the answer"):
        fr.io.read_model(with_column(heading, [0.9, 0.5, 0.1, 0, 0]))


@pytest.mark.parametrize("heading", ["length", "n", "weight_cv", "Otoliths read"])
def test_a_column_that_could_not_is_only_named(heading):
    notes = fr.io.read_model(with_column(heading, [20, 30, 38, 44, 48])).notes
    assert f"Not used: {heading}." in notes


def test_a_landed_share_at_age():
    model = fr.io.read_model(with_column("landed_share", [0, 0.5, 1, 1, 1])).model
    assert model.per_recruit(0.3).ypr == approx(0.407441, abs=1e-6)


def test_linked_columns():
    assert fr.load("edad.toml").per_recruit().spr == SPR
    weights = fr.load("years-across.toml").stock.weight
    assert weights == (0.1, 0.4, 0.8, 1.2, 1.5)
    assert "Not used in years-across.csv: 2020." in fr.io.read_model("years-across.toml").notes
    edited("edad.csv", "Edad", "Umur")
    with pytest.raises(fr.FishrefError, match='"Umur" puts them in another'):
        fr.load("edad.toml")


def test_units_that_conflict_are_both_named(command):
    assert re.search(r'units.weight is in kg.*"wt \(g\)"', command("run", "grams.toml", status=2))
    given = "--maturity 14 --weight 0.01,3 --growth 25,0.3 --total-mortality 2 --selectivity 12"
    error = command("assess", "lengths-mm.csv", "--length-unit", "cm", *given.split(), status=2)
    assert "in mm, but --length-unit is in cm" in error
    with pytest.raises(fr.FishrefError, match=r"in g, but units\.weight is in kg"):
        fr.io.read_model(saved(TABLE.replace("weight", "wt_g")), {"units.weight": "kg"})


def test_fbar_ages_only_changes_how_f_is_quoted(command):
    for source in ("five-ages", "f-at-age.csv"):
        now = points(command("run", source, "--fbar-ages", "1-3", "--json"))["current"]
        assert (now["f"], now["spr"]) == (approx(0.16), SPR)
    model, notes = fr.io.read_model("f-at-age.csv", {"fleets.0.f": 0.5}, fbar_ages=[1, 3])
    assert model.f == 0.5
    assert [x for x in notes if "current F" in x] == [
        "As a mean over those ages, the current F is 0.5."
    ]


def test_an_index_is_read_by_type():
    assert (
        f40("lowestoft/plain.idx", **LOWESTOFT) == f40("lowestoft/swapped.idx", **LOWESTOFT) == F40
    )
    edited("lowestoft/nm.dat", "1 5\n2020", "1 6\n2020")
    assert f40("lowestoft/plain.idx", **LOWESTOFT) == F40
    with pytest.warns(fr.FishrefWarning, match=r"\.dat is read as \w+, but its title says"):
        fr.io.read_model("lowestoft/swapped.idx", **LOWESTOFT)


@pytest.mark.parametrize("path", ["lowestoft/extra.idx", "lowestoft"])
@pytest.mark.parametrize("dw_type", [23, 3])
def test_discard_files(path, dw_type):
    edited("lowestoft/dw.dat", "1 23", f"1 {dw_type}")
    model, notes = fr.io.read_model(path, **LOWESTOFT)
    assert model.per_recruit().ypr == approx(0.488930, abs=1e-6)
    assert "Files not used: " in " ".join(notes)
    assert "la.dat" in " ".join(notes)


def test_a_file_that_could_change_the_answer():
    Path("lowestoft/dn.dat").rename("lowestoft/thrown.dat")
    Path("lowestoft/dw.dat").unlink()
    with pytest.warns(fr.FishrefWarning, match="thrown.dat is not used, but may hold discards_n"):
        fr.io.read_model("lowestoft", **LOWESTOFT)
    tables = {"f": "lowestoft/f.dat", "discards_n": "lowestoft/thrown.dat"}
    model = fr.io.read_model("lowestoft", **LOWESTOFT | {"tables": tables}).model
    assert model.per_recruit().ypr == approx(0.488930, abs=1e-6)


@pytest.mark.parametrize(
    "counts", [("latage", "datage"), ("latage", "catage"), ("datage", "catage")]
)
def test_a_taf_folders_discards(counts):
    tables = {"latage": "10,50,100", "datage": "90,50,0", "catage": "100,100,100"}
    tables = {name: tables[name] for name in counts} | {"wlandings": "0.5,0.8,1"}
    tables |= {"fatage": "0.4,0.4,0.4", "natmort": "0.2,0.2,0.2", "wstock": "0.3,0.7,1"}
    for name, row in (tables | {"maturity": "0,1,1"}).items():
        saved(f"Year,1,2,3+\n2020,{row}\n", f"taf/data/{name}.csv")
    found = fr.reference_points(fr.io.read_model("taf", years=[2020], fbar_ages=[1, 3]).model)
    assert (found["current"].ypr, found["f01"].f) == approx((0.282, 0.187), abs=5e-4)


def test_a_weight_of_zero_is_left_out_of_the_mean():
    options = {"plus_group": True, "years": [2020, 2021, 2022], "fbar_ages": [3, 5]}
    with pytest.warns(fr.FishrefWarning, match="is 0 for age 5 in 2021"):
        assert fr.io.read_model("catch-weights.csv", **options).model.per_recruit().ypr == YPR
    with pytest.warns(fr.FishrefWarning, match="stock weight is used instead"):
        model = fr.io.read_model("catch-weights.csv", **options | {"years": [2021]}).model
    assert model.per_recruit().ypr == YPR
    edited("catch-weights.csv", "2021,5,0.3,0.2,1.5,1,0", "2021,5,0.3,0,0,0,1.5")
    with pytest.warns(fr.FishrefWarning, match="left out of the mean"):
        assert f40("catch-weights.csv", **options) == F40


def test_a_year_with_no_catch_has_no_landed_share():
    table = pd.read_csv("catch-weights.csv").assign(landed_weight=lambda x: x.weight)
    landed = table.age.map({1: 0, 2: 50}).fillna(100)
    caught = 100.0 * ((table.year != 2021) | (table.age != 1))
    table = table.drop(columns="catch_weight").assign(landings_n=landed, catch_n=caught)
    with pytest.warns(fr.FishrefWarning, match="catch is 0 for age 1 in 2021"):
        model = fr.History.from_frame(table, plus_group=True).model(range(2020, 2023), (3, 5))
    assert model.per_recruit().ypr == approx(0.407441, abs=1e-6)


@pytest.mark.parametrize(
    "given", [["stock.rds"], ["stock-na-discards.rds"], ["stock-list.rds", "--sheet=north"]]
)
def test_flstocks(command, given):
    assert points(command("run", *given, "--years=2020-2021", "--json"))["current"]["ypr"] == YPR


def test_an_flstock_names_what_it_left():
    notes = " ".join(fr.io.read_history("stock-na-discards.rds").notes)
    assert re.search(r"Slots not used: name.*discards\.n.* is empty", notes)


def test_a_table_can_be_added_to_an_flstock():
    tables = {"landed_share": saved("year,1,2,3,4,5\n2020,0,0.5,1,1,1\n")}
    with pytest.warns(fr.FishrefWarning, match="landed_share is used, but the numbers"):
        model = fr.io.read_model("stock.rds", years=[2020], tables=tables).model
    assert model.per_recruit().ypr == approx(0.407441, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("stock-list.rds", "holds north, south. Choose one with --sheet"),
        ("harvest-rate.rds", 'units of "hr"'),
        ("line-key.json", "given twice"),
    ],
)
def test_refusals_name_the_cause(command, name, message):
    years = ["--years=2020-2021"] * name.endswith("rds")
    assert re.search(message, command("run", name, *years, status=2))


def test_tables_by_year():
    assert fr.io.read_by_year("r-matrix.csv").loc[2021].to_dict() == {1: 0.15, 2: 0.25, 3: 0.35}
    weights = [[0.1, 0.2, 0.3], [0.15, 0.25, 0.35]]
    assert fr.io.read_by_year("lowestoft.dat").to_numpy().tolist() == weights
    assert fr.io.read_by_year(edited("lowestoft.dat", "1 4\n", "\n")).to_numpy().tolist() == weights
    with pytest.warns(fr.FishrefWarning, match="may be older ages"):
        fr.io.read_by_year(edited("lowestoft.dat", "0.3 0 ", "0.3 0.4 "))
    with pytest.raises(fr.FishrefError, match="calls for 3"):
        fr.io.read_by_year(edited("lowestoft.dat", ".", ","))
    assert fr.io.read_by_year(saved("Age,98,99\n1,5,6\n2,7,8\n")).loc[98].to_dict() == {1: 5, 2: 7}


@pytest.mark.parametrize(
    "name", ["spanish-months.csv", "frecuencia.csv", "sampling-date.csv", "fisat.csv", "ranges.csv"]
)
def test_length_frequencies(name):
    found = frequencies(name)
    assert found.counts.sum(axis=0).tolist() == [65, 64, 37]
    assert found.edges.tolist() == [10, 12, 14, 16, 18]
    assert (found.dates % 1 * 12 // 1).tolist() == [0, 1, 3]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("open-quote.csv", "ok", "ok", "line 6: a quote opens"),
        ("open-quote.csv", "15.0,ok", '15.0,ok"', "line 6: a quote opens"),
        ("year-dot-month.csv", "length", "length", "year and a month, or"),
        ("spanish-months.csv", "ene", "xyz", "05-xyz-2021 is not a date"),
        ("frecuencia.csv", "Frecuencia", "Jumlah ikan", "Jumlah ikan would not be used"),
    ],
)
def test_doubtful_lengths(name, old, new, message):
    with pytest.raises(fr.FishrefError, match=message):
        frequencies(edited(name, old, new))


@pytest.mark.parametrize(
    "head", ["ML,15/01/21,15/02/21,15/04/21\ncm,n,n,n", "ML,2021,,\n,Jan,Feb,Apr"]
)
def test_two_rows_of_headings_over_lengths(head):
    plain = frequencies("fisat.csv").to_frame()
    assert (
        frequencies(edited("fisat.csv", "ML,15/01/21,15/02/21,15/04/21", head))
        .to_frame()
        .equals(plain)
    )


def test_a_note_may_span_lines():
    assert len(fr.io.read_table(edited("open-quote.csv", '"big', '"big,\nand fat"'))) == 12


def test_dates_under_an_unknown_heading_are_named():
    with pytest.warns(fr.FishrefWarning, match='"Tanggal" may date the samples'):
        frequencies(edited("sampling-date.csv", "Sampling date", "Tanggal"))


@pytest.mark.filterwarnings("ignore:Lengths")
def test_rs_dates(monkeypatch):
    with pytest.warns(DroppedRowsWarning, match="1 with no date"):
        assert frequencies("missing-date.rds").dates == approx([2021 + 14 / 365])
    if hasattr(time, "tzset"):
        with monkeypatch.context() as zone:
            zone.setenv("TZ", "<+07>-7")
            time.tzset()
            dates = frequencies("local-time.rds").dates
        time.tzset()
        assert dates == approx([2021 + 31 / 365])


@pytest.mark.slow
def test_rs_own_objects(rscript):
    rscript(
        'x <- data.frame(age = 5:1, w = c(1.5, NA, 0.8, 0.4, 0.1), s = c("a", NA, "", "b", "b"));'
        'saveRDS(list(one = x, two = x[1:2, ], f = sum), "list.rds")'
    )
    table = fr.io.read_table("list.rds", sheet="one")
    assert table.age.tolist() == [5, 4, 3, 2, 1]
    assert table.isna().sum().tolist() == [0, 1, 2]
    assert table.attrs["notes"] == ("Not used in list.rds: two, f.",)


@pytest.mark.parametrize("label", ["Geomean", "Gjennomsnitt", "2011-2016"])
@pytest.mark.parametrize("heading", ["year", "Tahun"])
def test_a_summary_row_is_not_fitted(command, label, heading):
    edited("geomean.csv", "Geomean", label), edited("geomean.csv", "year", heading)
    assert "Delete the row" in command(
        "fit", "recruitment", "geomean.csv", "--curve=ricker", status=2
    )
    with pytest.raises(fr.FishrefError, match="Delete the row"):
        fr.fit.recruitment(pd.read_csv("geomean.csv"), "ricker")


@pytest.mark.slow
def test_maturity_files(command):
    assert "line 32" in command("fit", "maturity", "minus-nine.csv", "mature ~ length", status=2)
    assert "Half are mature at length 29.0 " in command(
        "fit", "maturity", "roman-stages.xlsx", "stage ~ length", "--mature=III"
    )
    formula = "cbind(mature, immature) ~ age"
    fit = fr.fit.maturity(fr.io.read_table("plus-age.csv"), formula)
    assert fit.x50 == approx(
        fr.fit.maturity(pd.read_csv("plus-age.csv").assign(age=range(1, 6)), formula).x50
    )
    assert "The open class 5+ is taken as age 5." in fit.notes


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")
def test_assess_takes_the_column_that_it_asks_for(command):
    given = ["assess", "two-lengths.csv", "--length-unit=cm", "--maturity=14", "--weight=0.01,3"]
    given += ["--growth=25,0.3", "--total-mortality=2", "--selectivity=12"]
    assert "--column length=HEADING" in command(*given, status=2)
    command(*given, "--column=length=TL")
    assert "Not used: FL." in command.aside
    assert 'Did you mean "length"' in command(*given, "--column=lenght=TL", status=2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    ["check", "frontier", "isopleth", "export --to csv", "plot -o a.png", "report -o a.html"],
)
def test_every_command_takes_a_table_or_a_history(command, words):
    name, *options = words.split()
    (
        shutil.copy("f-at-age.csv", "t.csv"),
        edited("t.csv", "5+,1.5", "5,1.5"),
        edited("t.csv", "weight", "x"),
    )
    table = command(name, "t.csv", "--plus-group", "--column=weight=x", "--fbar-ages=3-5", *options)
    history = command(name, "stock-list.rds", "--sheet=north", "--years=2020-2021", *options)
    if name in ("frontier", "isopleth"):
        # The answer and its table. The notes below them say how each input was taken.
        assert table.split("\n\n")[:2] == history.split("\n\n")[:2]
    elif "-o" in options:
        assert Path(options[-1]).stat().st_size > 10_000
    elif name == "export":
        numbers = [
            np.array(re.findall(r"[\d.]+", x.splitlines()[-1])[:5], float) for x in (table, history)
        ]
        assert numbers[0] == approx(numbers[1])
    else:
        assert table.splitlines()[0].split()[1:] == history.splitlines()[0].split()[1:]
