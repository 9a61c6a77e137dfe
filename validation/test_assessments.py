"""Real assessments, read in place from FISHREF_PUBLIC_DATA, against their own answers."""

import gzip
import json
import re
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import fishref as fr
from fishref._notes import HeldBack

DOCS = Path(__file__).parents[1] / "docs"
KINDS = "wild-ss3|ss3|asap|bam|frasyr"
# Each row of the table in the manual: the folder, and the largest difference that it states.
ROWS = re.findall(
    rf"(?m)^\| `((?:{KINDS})-\S+)` \|[^|]*\| (\S+) \|",
    (DOCS / "validation.md").read_text("utf-8"),
)
SS3 = [name for name, _ in ROWS if "ss3" in name]
# Values that are the limit of the assessment's own search.
NOT_SOLUTIONS = {"ss3-flathead-sole": ("fmsy", "msy", "ssb_msy"), "asap-north-sea-cod": ("fmax",)}
WARNINGS = {
    "ss3-swordfish": ["movement_left_out"],
    "wild-ss3-f01-proxy": ["movement_left_out"],
    "wild-ss3-steepness-above-one": ["steepness_above_one"],
}
UNUSUAL_READINGS = {
    "ss3-spiny-dogfish": ["weight_from_biomass"],
    "wild-ss3-f01-proxy": ["weight_from_biomass"],
    "wild-ss3-forecast-rows": ["selectivity_of_forecast"],
    "wild-ss3-zero-fecundity": ["fecundity_of_last_year"],
}


def read(path):
    """Some of these runs have gaps or movement. The tests look for those in the notes."""
    with HeldBack():
        return fr.io.read_model(path)


def opened(folder):
    expected = json.loads((folder / "expected.json").read_text())
    model, notes = read(folder / expected["file"])
    return model, expected, notes


def test_the_table_has_every_folder(public_data):
    folders = [x.name for x in public_data.iterdir() if re.match(KINDS, x.name)]
    assert sorted(name for name, _ in ROWS) == sorted(folders)


@pytest.mark.parametrize(("name", "stated"), ROWS)
def test_reference_points(public_data, tmp_path, name, stated):
    model, expected, notes = opened(public_data / name)
    theirs = expected["reported"]
    target = theirs.pop("spr_target")
    spr_at_msy = theirs.pop("spr_msy", 0.5)
    is_peak = expected.get("msy_is_peak", True)
    points = fr.reference_points(model, spr=[target] if is_peak else sorted({target, spr_at_msy}))
    ours = {
        "unfished_ssbpr": points["unfished"].ssbpr,
        "ssb0": points["unfished"].ssb,
        "f_spr": points[f"spr{100 * target:.10g}"].reported_f,
    } | {x: points[x].reported_f for x in ("f01", "fmax")}
    if "fmsy" in theirs:
        msy = points["msy" if is_peak else f"spr{100 * spr_at_msy:.10g}"]
        ours["landings_msy"] = msy.landings
        ours |= {"fmsy": msy.reported_f, "msy": getattr(msy, model.msy_of), "ssb_msy": msy.ssb}
    if name.startswith("bam"):
        # BAM's SSB0 leaves out the bias correction.
        plain = fr.vary(model, {"stock.recruitment.bias_correction": None})
        ours["ssb0"] = fr.equilibrium(plain, 0).ssb
    apart = NOT_SOLUTIONS.get(name, ())
    said = " ".join(note for note in notes if note.code in ("msy_not_peak", "end_of_search"))
    assert bool(said) == (bool(apart) or not is_peak) or name.startswith("bam")
    if name in SS3:
        assert [x.code for x in notes if x.kind == "warning"] == WARNINGS.get(name, [])
    gaps = {x: abs(ours[x] / value - 1) for x, value in theirs.items() if x not in apart}
    assert f"{max(gaps.values()):.0e}".replace("e-0", "e-") == stated
    for x, gap in gaps.items():
        assert gap < max(1e-3, 1.02 * abs(expected.get("independent_relative_error", {}).get(x, 0)))
    fr.save(model, tmp_path / "stock.toml")
    assert fr.load(tmp_path / "stock.toml") == model


@pytest.mark.parametrize("name", [name for name, _ in ROWS])
def test_how_it_was_read_takes_one_short_line(public_data, name):
    _, _, notes = opened(public_data / name)
    readings = [note for note in notes if note.kind == "reading"]
    assert [note.code for note in readings] == ["source", *UNUSUAL_READINGS.get(name, [])]
    assert len(readings[0]) <= 100


@pytest.mark.slow
@pytest.mark.parametrize("name", SS3)
def test_a_history_has_each_years_ssb_and_dead_catch(public_data, name):
    """Against TIME_SERIES, which is read here in another way."""
    text = gzip.decompress((public_data / name / "Report.sso.gz").read_bytes()).decode("latin-1")
    table = re.search(r"(?m)^ ?Area Yr Era Seas Bio_all.*\n(?: ?\d.*\n)+", text)[0]
    table = re.sub(r"(?m)^.* (VIRG|INIT|FORE) .*\n", "", table)
    series = pd.read_csv(StringIO(table), sep=r"\s+", na_values="_", index_col=False)
    by_year = series.groupby("Yr").sum(numeric_only=True)
    with HeldBack():
        history = fr.io.read_history(public_data / name)
    assert history.years == tuple(by_year.index)
    assert history.spawning_biomass().to_numpy() == approx(by_year.SpawnBio.to_numpy(), rel=1e-5)

    x = history.to_frame()
    z = x.f + x.natural_mortality
    killed_per_f = x.numbers * -np.expm1(-z) / z
    if "Pope's_approx" in text:
        killed_per_f = x.numbers * np.exp(-x.natural_mortality / 2) * -np.expm1(-x.f) / x.f
    landed_share = x.get("landed_share", 1)
    weight = landed_share * x.landed_weight + (1 - landed_share) * x.get("discard_weight", 0)
    fixed_f = x.get("fixed_f", 0)
    dead = killed_per_f * ((x.f - fixed_f) * weight + fixed_f * x.get("fixed_weight", 0))
    stated = by_year.filter(like="dead(B)").sum(axis=1)
    assert dead.groupby(x.year).sum().to_numpy() == approx(stated.to_numpy(), rel=1e-3)


def test_the_snappers_forecast_has_its_dead_catch(public_data):
    history = fr.io.read_history(public_data / "ss3-vermilion-snapper")
    found = fr.forecast(
        history, last_year=2016, mean_years=[2017], fbar_ages=(3, 8), recruits={2017: 21212.5}
    )
    assert found.intermediate["catch"] == approx(2492.6, rel=1e-4)
    assert history.model([2017], (3, 8)).per_recruit(0).spr < 0.95


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in SS3 if name.startswith("ss3")])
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
    (tmp_path / "ple4.RData").symlink_to(public_data / "ple4/ple4.RData")
    monkeypatch.chdir(tmp_path)
    code = "\n".join(
        re.findall(r"(?s)```py\n(.*?)```", (DOCS / "assessments.md").read_text("utf-8"))
    )
    checked = re.sub(r"(?m)^print\((.*)\)  # (.*)$", r"assert \1 == printed('\2')", code)
    assert checked != code
    exec(f"from validation.figures import printed\n{checked}", {"fr": fr})
