"""A Report.sso of an invented stock, written here, whose answers come from a plain loop."""

import gzip
import json
import math
import re
import warnings
from functools import cache

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq, minimize_scalar

import fishref as fr
from tests.seasonal_loop import LENGTHS, invented, live

AGES, R0, H = "0 1 2 3 4", 1000, 0.7
YEARS = (2001, 2002)
GROUPS = dict(enumerate(invented(), 1))


def at(f, **more):
    return live(invented(), LENGTHS, f, spawning=1, time=0.25, years=120, **more)


@cache
def answers():
    unfished = at(0, unfished=True)["ssbpr"]

    def whole(f):
        loop = at(f)
        recruits = R0 * (4 * H - (1 - H) * unfished / loop["ssbpr"]) / (5 * H - 1)
        rate = loop["dead_weight"] / sum(loop["biomass", age] for age in range(1, 5))
        return rate, *(recruits * loop[x] for x in ("dead_weight", "ypr", "ssbpr"))

    f_spr = brentq(lambda f: at(f)["ssbpr"] - 0.35 * unfished, 0, 3)
    fmsy = minimize_scalar(lambda f: -whole(f)[1], bounds=(0, 2), options={"xatol": 1e-9}).x
    labels = ("annF_MSY", "Dead_Catch_MSY", "Ret_Catch_MSY", "SSB_MSY")
    found = {"SSB_unfished": R0 * unfished, "Recr_unfished": R0}
    found |= {"annF_SPR": whole(f_spr)[0], "SSB_SPR": whole(f_spr)[3]}
    return fmsy, found | dict(zip(labels, whole(fmsy), strict=True))


def line(*words):
    return " ".join(f"{x:.6g}" if isinstance(x, float) else str(x) for x in words)


def column(grid, season):
    return np.array(grid, dtype=float)[:, season - 1]


def places():
    return [(morph, group, season) for morph, group in GROUPS.items() for season in (1, 2)]


def age_selex():
    yield f"Factor Fleet Yr Seas Sex Morph Label  {AGES}"
    for year in (1998, *YEARS):
        yield line("Fecund NA", year, 2, 1, 1, f"{year}_Fecund", *column(GROUPS[1]["eggs"], 2))
    for morph, group, season in places():
        for n, fleet in enumerate(group["fleets"], 1):
            met, kept, dies, landed, lost = (
                column(fleet[x], season) for x in ("met", "kept", "dies", "landed", "lost")
            )
            weight = kept * landed + (1 - kept) * lost
            f = (fleet["f"] if fleet["fixed"] else answers()[0]) * fleet["season"][season - 1]
            rows = {year: {"Asel2": met, "F": f * met, "bodywt": weight} for year in (1998, *YEARS)}
            rows[2003] = {
                "sel*wt": met * weight,
                "sel*ret*wt": met * kept * landed,
                "sel_nums": met,
                "sel*ret_nums": met * kept,
                "dead_nums": met * (kept + (1 - kept) * dies),
                "dead*wt": met * (kept * landed + (1 - kept) * dies * lost),
            }
            for year, factors in rows.items():
                for name, values in factors.items():
                    yield line(name, n, year, season, morph, morph, f"{year}_{n}_{name}", *values)


def steady(group, season):
    """Numbers as a season starts, when Z is M + 0.1."""
    z = (np.array(group["m"]) + 0.1) * LENGTHS
    z[0, : group["entry"][1]] = 0
    numbers = R0 * group["share"] * np.exp(z - z.cumsum().reshape(z.shape))
    numbers[-1] /= 1 - math.exp(-z[-1].sum())
    numbers[0, : group["entry"][1]] = 0
    return numbers[:, season - 1]


def by_year(years, values):
    yield f"Area Bio_Pattern Sex BirthSeas Settlement Platoon Morph Yr Seas Time Beg/Mid Era {AGES}"
    for year in years:
        for morph, group, season in places():
            kind, era = (1, 1, morph, morph, morph, 1, morph), "BENCH" if year < 2001 else "TIME"
            yield line(*kind, year, season, year, "B", era, *values(group, season))


@cache
def report():
    fmsy, found = answers()
    tables = {
        "DEFINITIONS": [
            "N_seasons: 2\nSeason_Durations:  0.4 0.6\nSpawn_seas: 2\nSpawn_timing_in_season: 0.25",
            "Start_year: 2001\nEnd_year: 2002\n#",
            "Fleet fleet_type timing area catch_units Fleet_name",
            "1  1 -1 1 1 trawl\n2  2 -1 1 1 shrimp\n3  3 1 1 1 survey",
        ],
        "PARAMETERS": [
            "Num Label Value",
            f"1 SR_LN(R0) {math.log(R0)}\n2 SR_BH_steep {H}\n3 SR_sigmaR 0.6",
        ],
        "DERIVED_QUANTITIES": [
            "SPR_report_basis:  1-SPR\nF_report_basis: (F)/(Fmsy);_with_F=Exploit(bio)",
            *(line(label, value, 0) for label, value in found.items()),
        ],
        "RECRUITMENT_DIST_Bmark": [
            "Settle# settle_timing# G_pattern Area Settle_Month Seas Age Time_w/in_seas "
            "recr_dist_F recr_dist_M",
            "1 1 1 1 1 1 0 0 0.6 0\n2 2 1 1 5.8 2 0 0 0 0.4",
        ],
        "MORPH_INDEXING": [
            "Index GP Sex BirthSeas Platoon Platoon_Dist Sex*GP Sex*GP*Settle",
            "1 1 1 1 1 1 1 1\n3 1 1 2 1 1 1 2\n4 1 2 1 1 1 2 3\n2 1 2 2 1 1 2 4",
        ],
        "MOVEMENT": [f" Seas GP Source_area Dest_area minage maxage  {AGES}"],
        "EXPLOITATION": [
            "Info: F_Method:=3;\nYr Seas Seas_dur F_std annual_F annual_M  trawl shrimp",
            *(f"{x} 1 0.4 1 1 1 0.1 0.25\n{x} 2 0.6 _ _ _ 0.266667 0" for x in YEARS),
        ],
        "TIME_SERIES": ["BioSmry_age:_1"],
        "Kobe_Plot": ["MSY_basis:_find_Fmsy_to_maximize_dead_catch"],
        "SPAWN_RECRUIT": ["3 # SR_Function"],
        "AGE_SELEX": age_selex(),
        "NUMBERS_AT_AGE": by_year((*YEARS, 2003), steady),
        "BIOMASS_AT_AGE": by_year(YEARS, lambda x, n: steady(x, n) * column(x["weight"], n)),
        "Natural_Mortality": by_year((1998, *YEARS), lambda x, n: column(x["m"], n)),
        "MEAN_BODY_WT(Begin)": [
            f"Morph Yr Seas {AGES}",
            *(line(morph, 1998, n, *column(x["weight"], n)) for morph, x, n in places()),
        ],
        "SPR/YPR_Profile": ["SPRloop Iter Fmult F_report SPR", line(6, 1, fmsy, 0.1, 0.3)],
    }
    head = "#V3.30.22.1;_safe;_Stock_Synthesis\n#C An invented stock\n"
    head += "".join(f"Y {title} report:1\n" for title in tables)
    return head + "".join(
        f"\n{x} report:1\n" + "\n".join(rows) + "\n" for x, rows in tables.items()
    )


@pytest.fixture
def written(tmp_path):
    def write(*changes, name="Report.sso"):
        text = report()
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            text, count = re.subn(old, new, text)
            assert count
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def test_the_reference_points_are_reproduced(written):
    found = fr.io.read_model(written())
    model, _ = found
    table = found.agreement.to_frame()
    assert len(table) == 7
    assert table.point["F35%"] == "spr35"
    assert table.difference.abs().max() < 2e-5
    assert model.f == approx(0.2, rel=1e-5)
    assert model.per_recruit().ypr == approx(at(0.2)["ypr"], rel=2e-5)
    assert [x.fixed for x in model.components[0].model.fleets] == [False, True]


def test_it_is_known_by_content(written, tmp_path):
    model = fr.io.read_model(written()).model
    (tmp_path / "run.dat").write_bytes(gzip.compress(report().replace("\n", "\r\n").encode()))
    assert fr.io.read_model(tmp_path / "run.dat").model == fr.io.read_model(tmp_path).model == model


@pytest.mark.slow
def test_the_commands_show_the_agreement(written, command, tmp_path):
    path = written()
    printed = command("run", path, "--save", "s.toml", "--verbose")
    assert re.search(r"FMSY +0\.\d+ +0\.\d+ +[-+]0\.00", printed)
    direct, saved = (json.loads(command("run", x, "--json", "--spr=.4")) for x in (path, "s.toml"))
    assert direct["reference_points"] == saved["reference_points"]
    assert direct["agreement"]["SSB at MSY"]["file"] == approx(answers()[1]["SSB_MSY"], rel=1e-5)
    command("report", path, "-o", "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "Agreement with the assessment" in page
    assert "Left out" not in page


def test_bycatch_moves_with_f_if_the_profile_says_so(written):
    path = written(r"\n6 1 \S+", f"\n6 1 {answers()[0] + 0.1}")
    with pytest.warns(fr.FishrefWarning, match="In the file"):
        model = fr.io.read_model(path).model
    assert not model.components[0].model.fleets[1].fixed


def test_the_history(written):
    history = fr.io.read_history(written())
    table = history.to_frame().query("year == 2002 and age > 0")
    assert table.f.to_numpy()[:2] == approx(0.1, abs=2e-5)
    assert table.numbers.to_numpy() == approx(
        sum(steady(x, 1) for x in GROUPS.values())[1:], rel=1e-5
    )
    females = GROUPS[1]
    spawned = steady(females, 2) * np.exp(-0.25 * 0.6 * (column(females["m"], 2) + 0.1))
    expected = spawned @ column(females["eggs"], 2)
    assert history.spawning_biomass()[2002] == approx(expected, rel=1e-3)
    assert history.pairs().recruits.to_numpy() == approx(R0)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ((r"annF_MSY \S+", "annF_MSY 0.5"), r"FMSY is 0.50+, but fishref gives .*not known"),
        ((r"annF_(MSY|SPR) \S+", r"annF_\1 0.5"), "FMSY is a proxy, its SPR target"),
        ((r"(maxage .*)", r"\1\n 1 1 1 2 0 4  0 0.1 0.1 0.1 0.1"), "movement is left out"),
        (("3 SR_sigmaR 0.6", "3 SR_sigmaR 0.6\n4 Herm_Infl_age 3"), "sex change is left out"),
        (("3  3 1 1 1 survey", "3  4 1 1 1 seals"), "Predators.*seals"),
        (("3 # SR_Function", "11 # SR_Function"), "curve 11 is not known"),
        (("V3.30.22", "V3.30.99"), "newer than"),
        ((r"0.1 0.3\n\Z", "0.1 0"), "truncated"),
        ((r"Exploit\(bio\)", "other"), "units of the file's F"),
    ],
)
def test_what_is_amiss_is_warned_of(written, changes, message):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fr.io.read_model(written(*changes))
    assert any(re.search(message, str(x.message)) for x in caught)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (("V3.30.22", "V3.40.01"), "version 3.40.*3.30 and earlier"),
        ((r"(?s)\nMEAN_BODY_WT.*", "\n"), r"MEAN_BODY_WT\(Begin\).*truncated"),
        (("Y AGE_SELEX", "N AGE_SELEX", "\nAGE_SELEX", "\nOTHER"), "AGE_SELEX switched off"),
        ((r"\nbodywt 2 1998 2 2 2 .*", ""), "lacks the table AGE_SELEX, or a part"),
        ((r"(1998_Fecund) 0", r"\1 nan"), "not a number"),
        ((r"(?s).+", ""), "does not start with a version"),
    ],
)
def test_what_cannot_be_read_is_refused(written, changes, message):
    with pytest.raises(fr.FishrefError, match=message):
        fr.io.read_model(written(*changes))


def test_years_cannot_replace_the_benchmark(written):
    with pytest.raises(fr.FishrefError, match="own benchmark"):
        fr.io.read_model(written(), years=[2002])


@pytest.mark.filterwarnings("ignore:In the file")
@pytest.mark.parametrize(
    ("kind", "recruits"),
    [
        (2, 0.5 * math.exp(H * 0.5)),
        (4, 1),
        (9, 0.5 * math.exp(math.log(5 * H) * (0.5 / 0.8) ** 0.6)),
    ],
)
def test_other_curves(written, kind, recruits):
    model = fr.io.read_model(written("3 # SR_F", f"{kind} # SR_F")).model
    found = fr.reference_points(model, ssb=0.5)["ssb50"]
    assert found.recruits == approx(R0 * recruits, rel=1e-5)


def test_a_history_has_the_files_own_ssb(written):
    with pytest.warns(fr.FishrefWarning, match="may not be comparable with its reference points"):
        history = fr.io.read_history(written("SSB_unfished", "SSB_2002 123\nSSB_unfished"))
    assert history.spawning_biomass()[2002] == approx(123)
    assert any("scaled to the file's yearly SSB" in x for x in history.notes)


@pytest.mark.filterwarnings("ignore:In the file")
def test_one_sex_may_count_only_its_females_as_spawners(written):
    females = [GROUPS[1] | {"share": 1}]
    ssbpr = live(females, LENGTHS, 0, spawning=1, time=0.25, unfished=True)["ssbpr"]
    path = written(
        *(r"0.6 0\n2 2 .*", "1 0", r"\n3 1 1 2 .*\n.*\n.*", ""),
        *("3 SR_sigmaR 0.6", "3 SR_sigmaR 0.6\n4 FracFemale_GP_1 0.5"),
        *(r"SSB_unfished \S+", f"SSB_unfished {R0 * ssbpr / 2}"),
    )
    unfished = fr.reference_points(fr.io.read_model(path).model)["unfished"]
    assert unfished.ssbpr == approx(ssbpr / 2, rel=1e-5)


@pytest.mark.filterwarnings("ignore:In the file")
def test_the_current_f_gives_the_last_years_z_minus_m(written):
    basis = r"Exploit\(bio\)", "Z-M;_for_ages_unweighted_1_3"
    model = fr.io.read_model(written(*basis, "2002 1 0.4 1 1", "2002 1 0.4 1 0.25")).model
    loop = at(model.f)
    rates = [math.log(loop["spared", age] / loop["survivors", age]) for age in (1, 2, 3)]
    assert np.mean(rates) == approx(0.25, rel=1e-5)
