"""What the readers say of a file, and that they keep every warning. All the stocks are invented."""

import pickle
import re
import warnings
from pathlib import Path

import pytest

import fishref as fr
from fishref._wording import called_from
from tests.io.assessments.test_other_outputs import asap, bam, r, vpa
from tests.io.assessments.test_resaved_assessments import FIVE_AGES, FORMATS, codes, lowestoft
from tests.io.assessments.test_stock_synthesis import report

pytestmark = pytest.mark.usefixtures("cases")


def written(files):
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text, "utf-8")


def last_line(notes):
    return " ".join(found for found in notes if found.kind == "reading")


def text_of(notes, code):
    return " ".join(found for found in notes if found.code == code)


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("stock synthesis", "a Stock Synthesis 3.30.22 run of 2001 to 2002, ages 0 to 4+."),
        ("asap", "an ASAP 3 run of 2020 to 2021, ages 1 to 5+."),
        ("bam", "a BAM run of 2020 to 2021, ages 1 to 5+."),
        ("frasyr", "a frasyr VPA of 2019 to 2021, ages 1 to 5+."),
        ("lowestoft", "a Lowestoft index of 2020 to 2021, ages 1 to 5+."),
        ("taf", "4 tables of 2020 to 2021, ages 1 to 5+."),
    ],
)
def test_a_file_that_is_read_as_usual_takes_one_line(name, line, monkeypatch):
    files, path, options = FORMATS[name]
    written({f"stock/{file}": text for file, text in files().items()})
    monkeypatch.chdir("stock")
    line = f"Read {Path(path).resolve().name} as {line}"
    notes = fr.io.read_model(path, **options).notes
    assert notes[0] == line
    assert {"current_f", "mean_years"} & set(codes(notes, "note"))
    assert "uncoded" not in [found.code for found in notes]
    options = {key: options[key] for key in options.keys() & {"tables", "plus_group"}}
    assert last_line(fr.io.read_history(path, **options).notes) == line


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("stock.rds", "Read stock.rds as an FLStock of 2020 to 2021, ages 1 to 5+."),
        ("sam-fit.RData", "Read sam-fit.RData as a SAM fit of 2018 to 2021, ages 1 to 4+."),
    ],
)
def test_so_does_an_r_file(name, line):
    assert last_line(fr.io.read_history(name).notes) == line
    assert last_line(fr.io.read_model(name, years=[2020]).notes) == line


def test_the_stock_that_was_chosen_is_named():
    notes = fr.io.read_history("stock-list.rds", sheet="north").notes
    line = "Read north in stock-list.rds as an FLStock of 2020 to 2021, ages 1 to 5+."
    assert last_line(notes) == line
    assert "south" in text_of(notes, "unused_sheets")


@pytest.mark.parametrize(
    ("years", "words"),
    [
        ([2020], "are those of 2020."),
        ([2021, 2019, 2020], "are means over 2019 to 2021."),
        ([2019, 2021], "are means over 2019 and 2021."),
    ],
)
def test_the_years_that_are_averaged_are_named(years, words):
    written({"vpa.csv": vpa()})
    notes = fr.io.read_model("vpa.csv", years=years, fbar_ages=[3, 5]).notes
    assert text_of(notes, "mean_years").endswith(words)


def test_no_note_claims_what_the_user_has_changed():
    written({"vpa.csv": vpa()})
    assert "catch_equation_assumed" in codes(fr.io.read_model("vpa.csv").notes, "note")
    notes = fr.io.read_model("vpa.csv", {"catch_equation": "pope", "fleets.0.f": 0.1}).notes
    assert "catch_equation_assumed" not in codes(notes, "note")
    assert "F is then changed" in text_of(notes, "current_f")


def without_stock_weights():
    content = bam()
    del content["a.series"]["wgt.klb"]
    return r(content)


OLDER_AGES = "M\n1 5\n2020 2021\n1 3\n2\n0.4 0.3 0.2 0.2\n"
ZERO_WEIGHT = {"years": [2020, 2021, 2022], "plus_group": True, "fbar_ages": [3, 5]}
# A reader; the file that it is given, and its text unless it is a stored case; options; a code.
WARNED = {
    "gap": ("read_model", "a.rdat", lambda: r(asap(F40=0.5)), {}, "differs_from_file"),
    "bam": ("read_model", "a.rdat", without_stock_weights, {}, "no_stock_weight"),
    "frasyr": ("read_model", "a.csv", lambda: vpa() + "# released\n1\n", {}, "releases_left_out"),
    "cut": ("read_model", "a.sso", lambda: report()[:-2], {}, "truncated"),
    "cut history": ("read_history", "a.sso", lambda: report()[:-2], {}, "truncated"),
    "newer history": (
        "read_history",
        "a.sso",
        lambda: report().replace("3.30.22", "3.30.99"),
        {},
        "newer_version",
    ),
    "history in seasons": (
        "read_history",
        "a.sso",
        lambda: report().replace("Durations:  0.4 0.6", "Durations:  0.2 0.3"),
        {},
        "steps_not_years",
    ),
    "sexes": ("read_model", "stock-two-sexes.rds", None, {"years": [2020]}, "males_spawn"),
    "means": ("read_model", "catch-weights.csv", None, ZERO_WEIGHT, None),
    "older ages": ("read_by_year", "a.dat", lambda: OLDER_AGES, {}, "spare_values"),
    "wide": ("read_by_year", "a.csv", lambda: "year,1,2\n2020,0.1,9999\n2021,0.1,0.2\n", {}, None),
}


@pytest.mark.parametrize("case", WARNED)
def test_each_warning_is_raised_once_and_kept(case):
    reader, path, text, options, code = WARNED[case]
    if text:
        written({path: text()})
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = getattr(fr.io, reader)(path, **options)
    notes = found.attrs["notes"] if reader == "read_by_year" else found.notes
    kept = [note for note in notes if note.kind == "warning"]
    assert kept
    assert sorted(str(x.message) for x in caught) == sorted(kept)
    assert code is None or code in codes(kept, "warning")


def test_notes_keep_their_codes_in_a_pickle():
    written({"a.rdat": r(asap())})
    found = fr.io.read_model("a.rdat")
    again = pickle.loads(pickle.dumps(found))
    assert [x.code for x in again.notes] == [x.code for x in found.notes]
    assert again.agreement is not None


@pytest.mark.parametrize(
    ("caller", "years", "plus_group", "table"),
    [
        ("python", "the argument years", "plus_group=True or plus_group=False", "tables:"),
        ("command", "--years", "--plus-group or --no-plus-group", "--table:"),
        ("r", "the argument years", "plus_group = TRUE or plus_group = FALSE", "tables:"),
    ],
)
def test_remedies_are_in_the_callers_terms(caller, years, plus_group, table):
    written(lowestoft())
    options = FIVE_AGES | {"tables": {"f": "f.dat"}}
    for change, words in [
        ({"years": None}, years),
        ({"plus_group": None}, plus_group),
        ({"tables": {"ff": "f.dat"}}, table),
    ]:
        with called_from(caller), pytest.raises(fr.FishrefError, match=re.escape(words)):
            fr.io.read_model("index.txt", **options | change)
