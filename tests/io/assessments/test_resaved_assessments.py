"""Every text format of assessment, as editors and other systems save it, and at the limits of size.

Each file is of the invented stock five-ages, or of the invented run of Stock Synthesis.
"""

import tracemalloc

import numpy as np
import pytest
from pytest import approx

import fishref as fr
from fishref.io.assessments import any_output, r_lists
from tests.io.assessments.test_other_outputs import MATURITY, WEIGHT, F, asap, bam, r, vpa
from tests.io.assessments.test_stock_synthesis import at, report

FIVE_AGES = {"plus_group": True, "years": [2020, 2021], "fbar_ages": [3, 5]}
# By a separate calculation, at F 0.3: with every fish landed, and with young fish discarded.
YPR = 0.430233
YPR_WITH_DISCARDS = 0.407441
# Each file's stem, type, title and values at age, in the order of a Lowestoft index.
SCHEDULES = [
    ("cn", 2, "Catch numbers", np.ones(5)),
    ("cw", 3, "Catch weights", WEIGHT),
    ("sw", 4, "Stock weights", WEIGHT),
    ("nm", 5, "Natural mortality", np.full(5, 0.2)),
    ("mo", 6, "Maturity", MATURITY),
    ("pf", 7, "F before spawning", np.zeros(5)),
    ("pm", 8, "M before spawning", np.zeros(5)),
]


def lowestoft_file(code, title, values):
    row = " ".join(map(str, values))
    return f"{title}\n1 {code}\n2020 2021\n1 5\n1\n{row}\n{row}\n"


def lowestoft(prefix=""):
    files = {f"{prefix}{stem}.dat": lowestoft_file(*rest) for stem, *rest in SCHEDULES}
    index = "An invented stock\n1\n***\n" + "\n".join(files) + "\n"
    return files | {"index.txt": index, "f.dat": lowestoft_file(12, "F at age", F)}


def taf():
    schedules = {"fatage": F, "natmort": np.full(5, 0.2), "wstock": WEIGHT, "maturity": MATURITY}
    rows = {name: ",".join(map(str, values)) for name, values in schedules.items()}
    return {
        f"{name}.csv": f"Year,1,2,3,4,5\n2020,{row}\n2021,{row}\n" for name, row in rows.items()
    }


def rdat(content):
    return {"stock.rdat": f"### An invented stock\n\n{r(content)}\n"}


# The files of each format, the one to name, and the options to give.
FORMATS = {
    "stock synthesis": (lambda: {"Report.sso": report()}, "Report.sso", {}),
    "asap": (lambda: rdat(asap()), "stock.rdat", {}),
    "bam": (lambda: rdat(bam()), "stock.rdat", {}),
    "frasyr": (lambda: {"vpa.csv": f"# An invented stock\n{vpa(False)}"}, "vpa.csv", {}),
    "lowestoft": (lowestoft, "index.txt", FIVE_AGES | {"tables": {"f": "f.dat"}}),
    "taf": (taf, ".", FIVE_AGES),
}


def each_line(text, form):
    return "".join(form.format(line) for line in text.splitlines())


# How each saves a file's text.
FORMS = {
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "doubled spaces": lambda text: text.replace(" ", "  ").encode(),
    "indented": lambda text: each_line(text, "  {}\n").encode(),
    "padded": lambda text: each_line(text, "{}  \n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "CR CR LF": lambda text: text.replace("\n", "\r\r\n").encode(),
    "double spaced": lambda text: text.replace("\n", "\n\n").encode(),
    "blank first line": lambda text: f" \r\n{text}".encode(),
    "Ctrl-Z": lambda text: f"{text}\x1a".encode(),
    "Ctrl-Z and a line end": lambda text: f"{text}\x1a\r\n".encode(),
    "UTF-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-le"),
}


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def save(files, form=str.encode):
        for name, text in files.items():
            (tmp_path / name).write_bytes(form(text))

    return save


def require_right(name, model):
    if name == "stock synthesis":
        assert model.per_recruit().ypr == approx(at(0.2)["ypr"], rel=2e-5)
    else:
        ypr = YPR_WITH_DISCARDS if name == "bam" else YPR
        assert (model.f, model.per_recruit().ypr) == approx((0.3, ypr), abs=1e-6)


def codes(notes, kind):
    return [found.code for found in notes if found.kind == kind]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", FORMATS)
def test_any_form_gives_the_right_answer_with_no_warning(saved, name, form):
    files, path, options = FORMATS[name]
    saved(files(), FORMS[form])
    model, notes = fr.io.read_model(path, **options)
    require_right(name, model)
    assert not codes(notes, "warning")
    if name == "bam":
        assert model.units.weight == "1000 lb"


@pytest.mark.parametrize("encoding", ["cp850", "cp932"])
@pytest.mark.parametrize("name", FORMATS)
def test_the_encoding_that_is_given_is_used(saved, name, encoding):
    files, path, options = FORMATS[name]
    title = {"cp850": "Süd über", "cp932": "マサバ、太平洋"}[encoding]

    def titled(text):
        text = text.replace("An invented stock", title).replace("Year,", f"# {title}\nYear,")
        return text.encode(encoding)

    saved(files(), titled)
    require_right(name, fr.io.read_model(path, encoding=encoding, **options).model)
    with pytest.raises(fr.FishrefError, match="is not an encoding"):
        fr.io.read_model(path, encoding="klingon", **options)


def first_fleet(model):
    return model.components[0].model.fleets[0].name


@pytest.mark.parametrize(("fleet", "encoding"), [("Pêche", "latin-1"), ("沖合底びき網", "cp932")])
def test_a_fleets_name_is_decoded_as_a_table_is(saved, fleet, encoding):
    saved({"Report.sso": report().replace("trawl", fleet)}, lambda text: text.encode(encoding))
    with pytest.warns(fr.FishrefWarning) as caught:
        model, notes = fr.io.read_model(".")
    assert first_fleet(model) == fleet
    assert len(caught) == 1
    assert codes(notes, "warning") == ["guessed_encoding"]
    assert first_fleet(fr.io.read_model(".", encoding=encoding).model) == fleet


@pytest.mark.slow
def test_the_effort_of_a_fleet_named_in_latin_1_can_be_changed(saved, command):
    saved({"a.sso": report().replace("trawl", "Pêche")}, lambda text: text.encode("latin-1"))
    saved({"b.sso": report()})
    accented = command("project", "a.sso", "--effort", "Pêche=0.5", "--encoding=latin-1", "--csv")
    plain = command("project", "b.sso", "--effort", "trawl=0.5", "--csv")
    assert accented.splitlines()[-1].replace("Pêche", "trawl") == plain.splitlines()[-1]


def test_a_title_of_bam_is_decoded(saved):
    content = bam()
    content["info"]["title"] = "Mérou"
    saved(rdat(content), lambda text: text.encode("cp850"))
    assert fr.io.read_model("stock.rdat", encoding="cp850").model.name == "Mérou"


@pytest.mark.parametrize("stray", [b"\x81", b"\0"])
def test_a_stray_byte_does_not_stop_the_reading(saved, stray):
    saved(
        {"Report.sso": report()}, lambda text: text.encode().replace(b"#C ", b"#C " + stray + b" ")
    )
    with pytest.warns(fr.FishrefWarning) as caught:
        model = fr.io.read_model("Report.sso").model
    assert len(caught) == 1
    require_right("stock synthesis", model)


@pytest.mark.parametrize(("encoding", "given"), [("utf-8", None), ("cp850", "cp850")])
def test_an_index_may_name_files_with_accents(saved, encoding, given):
    saved(lowestoft("églefin_à_"), lambda text: text.encode(encoding))
    found = fr.io.read_model("index.txt", tables={"f": "f.dat"}, encoding=given, **FIVE_AGES)
    require_right("lowestoft", found.model)


@pytest.mark.parametrize("form", ["tabs", "doubled spaces", "blank first line"])
def test_a_lowestoft_title_is_checked_in_any_form(saved, form):
    saved(lowestoft() | {"mo.dat": lowestoft_file(6, "Stock weights", MATURITY)}, FORMS[form])
    with pytest.warns(fr.FishrefWarning) as caught:
        fr.io.read_history("index.txt", tables={"f": "f.dat"}, plus_group=True)
    assert [found.message.code for found in caught] == ["file_mislabelled"]


@pytest.mark.parametrize(
    "head", ["\n1 5\n", "\n\n", "Title\n\n", "\nTitle\n\n", "\n2021 cod\n1 5\n"]
)
def test_a_lowestoft_title_or_type_may_be_blank(saved, head):
    saved({"nm.dat": head + "2020 2021\n1 3\n2\n0.4 0.3 0.2\n"})
    assert fr.io.read_by_year("nm.dat").loc[2021].to_dict() == {1: 0.4, 2: 0.3, 3: 0.2}


@pytest.mark.parametrize("form", ["UTF-16", "tabs", "CR CR LF"])
def test_the_msy_of_asap_is_found_in_any_form(saved, form):
    saved(rdat(asap()))
    saved({"stock.rep": " Fmsy 0.9 14.3 SSBmsy 1500 MSY 400\n"}, FORMS[form])
    with pytest.warns(fr.FishrefWarning):
        table = fr.io.read_model("stock.rdat").agreement.to_frame()
    assert table.file[["FMSY", "SSB at MSY", "MSY"]].tolist() == [0.9, 1500, 400]


@pytest.mark.parametrize("delimiter", ["; ", "\t", '";"'])
def test_frasyr_with_other_delimiters(saved, delimiter):
    form = '"{}"\n' if '"' in delimiter else "{}\n"
    saved({"vpa.csv": each_line(vpa(False).replace(",", delimiter).replace(".", ","), form)})
    require_right("frasyr", fr.io.read_model("vpa.csv").model)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2,0.25,0.5,0.5", "2,0.25,#DIV/0!,0.5", 'has "#DIV/0!", which is not a number'),
        ("2,0.25,0.5,0.5", "2,0.25,0.5,", "has 2 values at age 2, but 3 years"),
        (",2019,2020,2021", ",,2020,2021", 'has "" in place of one of its years'),
        (",2019,2020,2021", ",2018,2020,2021", "has no column for 2019"),
        ("5,0.5,1.0,1.0\n", "5,0.5,1.0,1.0\nchecked\n", "has 6 rows, but F has 5 ages"),
        ("\n1,0.015,", "\n6,0.015,", "needs ages in order, but has 6, 2, 3, 4, 5"),
    ],
)
def test_a_damaged_table_of_frasyr_is_refused_with_the_cause(saved, old, new, words):
    saved({"vpa.csv": vpa().replace(old, new, 1)})
    with pytest.raises(fr.FishrefError, match=words):
        fr.io.read_model("vpa.csv")


def refusal_and_memory(path):
    """The message, and the most memory that was taken on the way to it, in bytes."""
    tracemalloc.start()
    try:
        with pytest.raises(fr.FishrefError) as caught:
            fr.io.read_model(path)
        return str(caught.value), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", ["frasyr", "stock synthesis", "asap"])
def test_an_output_with_too_many_lines(saved, monkeypatch, name):
    monkeypatch.setattr(any_output, "ROWS", 1000)
    files, path, _ = FORMATS[name]
    text = files()[path] + "10,10,10,10\n" * 100_000
    saved({path: text})
    message, memory = refusal_and_memory(path)
    assert "lines, but the limit is 1,000" in message
    assert memory < 4 * len(text)


@pytest.mark.parametrize(
    ("more", "limit"),
    [("1,1,1,1\n" * 3000, "2,000"), ("1," * 30_000, "20,000")],
    ids=["long", "wide"],
)
def test_a_table_of_frasyr_that_is_too_large(saved, more, limit):
    saved({"vpa.csv": vpa() + more})
    with pytest.raises(fr.FishrefError, match=f'"numbers at age" has .* the limit is {limit}'):
        fr.io.read_model("vpa.csv")


@pytest.mark.parametrize("more", ["1 1 1 1 1\n" * 30_000, "1 " * 30_000], ids=["long", "wide"])
def test_a_lowestoft_file_that_is_too_large(saved, more):
    saved({"f.dat": lowestoft_file(12, "F", F) + more})
    with pytest.raises(fr.FishrefError, match="the limit is 20,000"):
        fr.io.read_by_year("f.dat")


@pytest.mark.parametrize("vector", ["c(10{})", "c(NA{})", "list(10{})"])
def test_an_rdat_with_too_many_numbers(saved, monkeypatch, vector):
    monkeypatch.setattr(r_lists, "CELLS", 1000)
    text = f"list(a={vector.format(',10' * 200_000)})"
    saved({"stock.rdat": text})
    message, memory = refusal_and_memory("stock.rdat")
    assert "has 200,001 cells, but the limit is 1,000" in message
    assert memory < 4 * len(text)


@pytest.mark.parametrize("span", ["1:2000", "1:" + "9" * 400])
def test_spans_count_as_their_numbers(saved, monkeypatch, span):
    monkeypatch.setattr(r_lists, "CELLS", 1000)
    saved({"stock.rdat": f"list(a={span})"})
    with pytest.raises(fr.FishrefError, match="cells, but the limit is 1,000"):
        fr.io.read_model("stock.rdat")


def test_a_long_vector_is_read_in_pieces(saved, monkeypatch):
    monkeypatch.setattr(r_lists, "_CHARACTERS_AT_ONCE", 20)
    saved(rdat(asap() | {"spare": "gaps"}), lambda x: x.replace('= "gaps"', "= c(1, NA)").encode())
    require_right("asap", fr.io.read_model("stock.rdat").model)
