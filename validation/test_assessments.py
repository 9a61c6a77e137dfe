"""Real assessments, read in place from FISHREF_PUBLIC_DATA, against their own answers."""

import gzip
import json
import re
from pathlib import Path

import pytest
from pytest import approx

import fishref as fr
from fishref._notes import HeldBack

DOCS = Path(__file__).parents[1] / "docs"
# Each row of the table in the manual: the folder, and the largest difference that it states.
ROWS = re.findall(
    r"(?m)^\| `((?:ss3|asap|bam|frasyr)-\S+)` \|[^|]*\| (\S+) \|",
    (DOCS / "validation.md").read_text("utf-8"),
)
# Values that are the limit of the assessment's own search.
NOT_SOLUTIONS = {"ss3-flathead-sole": ("fmsy", "msy", "ssb_msy"), "asap-north-sea-cod": ("fmax",)}


def read(path):
    """Some of these runs have gaps or movement. The tests look for those in the notes."""
    with HeldBack():
        return fr.io.read_model(path)


def opened(folder):
    expected = json.loads((folder / "expected.json").read_text())
    model, notes = read(folder / expected["file"])
    return model, expected, notes


def test_the_table_has_every_folder(public_data):
    folders = [x.name for x in public_data.iterdir() if re.match("ss3|asap|bam|frasyr", x.name)]
    assert sorted(name for name, _ in ROWS) == sorted(folders)


@pytest.mark.parametrize(("name", "stated"), ROWS)
def test_reference_points(public_data, tmp_path, name, stated):
    model, expected, notes = opened(public_data / name)
    theirs = expected["reported"]
    target = theirs.pop("spr_target")
    points = fr.reference_points(model, spr=target)
    ours = {
        "unfished_ssbpr": points["unfished"].ssbpr,
        "ssb0": points["unfished"].ssb,
        "f_spr": points[f"spr{100 * target:.10g}"].reported_f,
    } | {x: points[x].reported_f for x in ("f01", "fmax")}
    if "fmsy" in theirs:
        msy = points["msy"]
        ours |= {"fmsy": msy.reported_f, "msy": getattr(msy, model.msy_of), "ssb_msy": msy.ssb}
    if name.startswith("bam"):
        # BAM's SSB0 leaves out the bias correction.
        plain = fr.vary(model, {"stock.recruitment.bias_correction": None})
        ours["ssb0"] = fr.equilibrium(plain, 0).ssb
    apart = NOT_SOLUTIONS.get(name, ())
    said = " ".join(note for note in notes if note.kind == "warning")
    assert bool(re.search("limit of (its|ASAP's) search", said)) == bool(apart)
    gaps = {x: abs(ours[x] / value - 1) for x, value in theirs.items() if x not in apart}
    assert f"{max(gaps.values()):.0e}".replace("e-0", "e-") == stated
    for x, gap in gaps.items():
        assert gap < max(1e-3, 1.02 * abs(expected["independent_relative_error"].get(x, 0)))
    fr.save(model, tmp_path / "stock.toml")
    assert fr.load(tmp_path / "stock.toml") == model


@pytest.mark.parametrize("name", [name for name, _ in ROWS])
def test_how_it_was_read_takes_one_short_line(public_data, name):
    _, _, notes = opened(public_data / name)
    readings = [note for note in notes if note.kind == "reading"]
    unusual = ["weight_from_biomass"] if name == "ss3-spiny-dogfish" else []
    assert [note.code for note in readings] == ["source", *unusual]
    assert len(readings[0]) <= 100


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, _ in ROWS if name.startswith("ss3")])
def test_a_report_that_was_saved_again(public_data, tmp_path, name):
    text = gzip.decompress((public_data / name / "Report.sso.gz").read_bytes())
    text = text.replace(b"\r\n", b"\n").replace(b" ", b" \t").replace(b"\n", b"\r\r\n ")
    (tmp_path / name).mkdir()
    (tmp_path / name / "Report.sso").write_bytes(b"\n" + text + b"\x1a")
    before = read(public_data / name)
    after = read(tmp_path / name)
    assert after.model == before.model
    assert after.notes[1:] == before.notes[1:]
    assert after.agreement.to_frame().equals(before.agreement.to_frame())


@pytest.mark.parametrize("name", ["ss3-southern-hake", "ss3-swordfish", "asap-pollock"])
def test_other_questions(public_data, name):
    model, _, _ = opened(public_data / name)
    assert fr.frontier(model).value_forgone > 0
    half = fr.compare(model, {"half": {"effort": 0.5}})
    assert half.spr[1] == approx(model.per_recruit(model.f / 2).spr)


@pytest.mark.slow
def test_the_guide(public_data, monkeypatch, tmp_path):
    (tmp_path / "snapper").symlink_to(public_data / "ss3-vermilion-snapper")
    monkeypatch.chdir(tmp_path)
    code = "\n".join(
        re.findall(r"(?s)```py\n(.*?)```", (DOCS / "assessments.md").read_text("utf-8"))
    )
    checked = re.sub(r"(?m)^print\((.*)\)  # (.*)$", r"assert \1 == printed('\2')", code)
    assert checked != code
    exec(f"from validation.figures import printed\n{checked}", {})
