"""From lengths to status. The data are simulated."""

import json
import textwrap

import pytest
from pytest import approx

import fishref as fr
from fishref._core.layout import layout_of
from fishref._wording import called_from

FISH = fr.io.example_data("simulated-lengths")
BARB = fr.VonBertalanffy(linf=23.42, k=0.33, t0=0)
WEIGHT = fr.Power(by="length", a=0.0351, b=2.908)


def test_known_values_replace_every_step():
    known = {
        "growth": BARB,
        "natural_mortality": 0.96,
        "total_mortality": 1.88,
        "selectivity": 10.04,
    }
    result = fr.assess(
        FISH, maturity=10.02, length_unit="cm", weight=WEIGHT, reference="fmax", **known
    )
    assert result.points["current"].spr == approx(0.3526991)
    assert result.status.f_ratio == approx(0.92 / 4.40687)
    assert sum("given as" in choice for choice in result.choices) == 5
    with pytest.raises(fr.FishrefError, match="above total mortality"):
        fr.assess(FISH, maturity=10, length_unit="cm", **known | {"natural_mortality": 2})
    with pytest.raises(fr.FishrefError, match="need linf in cm"):
        fr.assess(FISH, maturity=10, length_unit="mm")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")
def test_the_command_saves_a_spec_that_gives_the_same_points(command):
    args = [
        "assess",
        "simulated-lengths",
        "--maturity",
        "10.02",
        "--length-unit",
        "cm",
        "--draws",
        3,
    ]
    text = command(*args, "--temperature", 30, "--save", "barb.toml", "--verbose")
    for words in ("ELEFAN gives", "pauly_length", "The limb is", "rising limb", "length-based SPR"):
        assert words in text + command.aside
    data = json.loads(command(*args, "--temperature", 30, "--json", "-o", "a.png"))
    assert (
        data["reference_points"]
        == json.loads(command("run", "barb.toml", "--json"))["reference_points"]
    )
    assert "takes 2 numbers" in command(*args, "--growth", "23", status=2)


def test_a_column_of_weights_that_is_empty_is_no_column():
    with pytest.raises(fr.FishrefError, match="Give the length-weight curve"):
        fr.assess(FISH.assign(weight=float("nan")), maturity=10.02, length_unit="cm", growth=BARB)


def test_the_verdict_comes_first_and_the_choices_are_notes():
    known = {"growth": BARB, "natural_mortality": 0.96, "total_mortality": 1.88}
    result = fr.assess(
        FISH, maturity=10.02, length_unit="cm", weight=WEIGHT, selectivity=10.04, **known
    )
    verdict = repr(result).splitlines()[0]
    assert "0.92 per year" in verdict
    assert verdict.endswith("SPR is 35.3%, not below the limit of 20%.")
    assert set(result.choices) <= set(result.notes)
    assert "given as" not in repr(result)


@pytest.mark.parametrize("method", ["elefan", pytest.param("likelihood", marks=pytest.mark.slow)])
def test_a_step_s_warning_is_kept_said_once_and_flagged_in_the_verdict(method):
    with pytest.warns(fr.FishrefWarning) as raised:
        result = fr.assess(
            FISH, maturity=2, length_unit="cm", growth=BARB, natural_mortality=0.96, method=method
        )
    assert "early_maturity" in [x.code for x in result.notes]
    for found in raised:
        assert str(found.message) in result.notes
        assert repr(result).count(str(found.message)) == 1
    answer = layout_of(result).answer
    assert "There are warnings below" in answer
    assert len(textwrap.wrap(answer, 80)) <= 4


def test_the_remedy_for_millimetres_works():
    in_mm = FISH.assign(length=10 * FISH.length)
    facts = {
        "maturity": 100,
        "length_unit": "mm",
        "growth": fr.VonBertalanffy(linf=234.2, k=0.33, t0=0),
    }
    with called_from("command"), pytest.raises(fr.FishrefError, match="with --natural-mortality"):
        fr.assess(in_mm, **facts)
    by_mm = fr.assess(in_mm, natural_mortality=0.96, **facts)
    by_cm = fr.assess(FISH, maturity=10, length_unit="cm", growth=BARB, natural_mortality=0.96)
    assert by_mm.status.spr == approx(by_cm.status.spr)
