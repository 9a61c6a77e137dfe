"""Forecasts against ICES's published tables, and against assessments' own catches."""

import json

import pytest
from pytest import approx

import fishref as fr

CELTIC_SEA = "--plus-group --fbar-ages 2-5 --intermediate catch=15817 --ssb-year advice"
CELTIC_SEA += " --recruits 2017=496445 --recruits 2018=496445 --recruits 2019=496445"
TURBOT = "--plus-group --fbar-ages 2-6 --biology-years 2017 --selectivity-years 2015-2017"
TURBOT += " --recruitment-years 1981-2017 --intermediate f=0.32"


def published(folder):
    return json.loads((folder / "expected.json").read_text())


def flags_for(options):
    """Each option is set by what the working group set it by."""
    flags = []
    for place, row in enumerate(options):
        option = f"f={row['f']}"
        if row["option"].startswith("Catch"):
            option = f"catch={row['catch']}"
        elif row["option"].endswith(("Blim", "Bpa", "Btrig")):
            option = f"ssb={row['next_ssb']}"
        flags += ["--option", f"{place}:{option}"]
    return flags


def largest_gap(found, intermediate, options):
    pairs = zip([found["intermediate"], *found["options"]], [intermediate, *options], strict=True)
    return max(
        abs(ours[name] - theirs[name]) / (theirs[name] or 1)
        for ours, theirs in pairs
        for name in theirs.keys() - {"option", "year"}
    )


@pytest.fixture
def herring(public_data, command):
    folder = public_data / "celtic-sea-herring-2017"
    tables = ["--table", f"f={folder / 'F.txt'}", "--table", f"numbers={folder / 'N.txt'}"]
    usual = [folder / "index.txt", *tables, *CELTIC_SEA.split(), "--json"]
    return lambda *flags: json.loads(command("forecast", *usual, *flags))


def test_celtic_sea_herrings_options(public_data, herring):
    expected = published(public_data / "celtic-sea-herring-2017")
    options = expected["options_2018"]
    gap = largest_gap(herring(*flags_for(options)), expected["intermediate"], options)
    assert gap < 0.001


def test_celtic_sea_herrings_advice(herring):
    rule = "fmsy=0.26,trigger=54000,reads=year_before"
    advised, closed = herring("--option", rule, "--option", f"{rule},blim=60000")["options"]
    assert advised["f"] == approx(0.26 * 37796 / 54000, rel=1e-4)
    assert advised["catch"] == approx(5445, rel=0.001)
    assert closed["catch"] == 0


def test_north_sea_turbots_options(public_data, command):
    folder = public_data / "north-sea-turbot-2018"
    expected = published(folder)
    options = expected["options_2019"]
    flags = [*TURBOT.split(), *flags_for(options), "--json"]
    found = json.loads(command("forecast", folder / "history.csv", *flags))
    gap = largest_gap(found, expected["intermediate"], options)
    assert gap < 0.001


@pytest.mark.slow
def test_north_sea_turbots_reference_points(public_data):
    folder = public_data / "north-sea-turbot-2018"
    history = fr.io.read_history(folder / "history.csv", plus_group=True)
    chain = fr.advice(
        history,
        2974.077,
        ssb_sigma=0.212,
        trigger=6386.836,
        recruitment=fr.fit.recruitment_mix(history.pairs(), ["hockey_stick", "ricker"]),
        autocorrelation=0,
        fbar_ages=(2, 6),
        biology_years=range(2012, 2017),
        selectivity_years=range(2012, 2017),
        ssb_cv=0.212,
    )
    expected = published(folder)["eqsim"]
    expected["fpa"] = expected["p05_with_trigger"]
    for name in ("bpa", "flim", "fmsy", "fmsy_lower", "fmsy_upper", "fpa", "b5"):
        assert chain.to_frame().value[name] == approx(expected[name], rel=0.03)


def test_north_sea_cod_starts_from_its_own_numbers_and_weighs_its_discards(public_data):
    history = fr.io.read_history(public_data / "north-sea-cod-2016/taf")
    result = fr.forecast(history, fbar_ages=(2, 4), start_year=2016)
    assert round(result.intermediate["recruits"]) == 145365
    at_f = history.model(range(2013, 2016), (2, 4)).per_recruit()
    assert at_f.dead_weight - at_f.ypr == approx(0.0463, abs=5e-5)


@pytest.mark.slow
def test_vermilion_snappers_catch_and_its_shrimp_trawl(public_data):
    """The file's dead catch is 2,492.6 t in 2017. Its trawl's benchmark F is that of 2011-2014."""
    history = fr.io.read_history(public_data / "ss3-vermilion-snapper/Report.sso.gz")
    recruits = history.to_frame().query("year == 2017").numbers.iloc[0]
    result = fr.forecast(
        history, fbar_ages=(3, 6), last_year=2016, mean_years=[2017], recruits={2017: recruits}
    )
    assert result.intermediate["catch"] == approx(2492.6, rel=0.003)
    unfished = result.to_frame().loc["none"]
    assert unfished.landings == 0 < unfished.catch
    assert history.model(range(2011, 2015), (3, 6)).per_recruit(0).spr == approx(0.88, abs=0.005)


def test_frasyrs_catch_is_popes(public_data):
    """The file's catch at age, times its weights, is 26,016 in 2011."""
    history = fr.io.read_history(public_data / "frasyr-pma/vpa.csv")
    result = fr.forecast(history, fbar_ages=(0, 3), start_year=2011, mean_years=[2011])
    assert result.intermediate["catch"] == approx(26016, abs=0.5)
