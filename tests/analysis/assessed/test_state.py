"""A status by a history's own years."""

import gzip
import json
import re
import warnings

import attrs
import numpy as np
import pytest
from pytest import approx

import fishref as fr
from fishref._notes import reading
from fishref.analysis.dynamics.history.origin import Origin
from fishref.models.base import labels_of
from fishref.reporting.opening import opening
from tests import assessed as stock
from tests.assessed import F40, OLDER, RECRUITS, SSB, SSB_AT_F40, YEARS, F, history, model, table

EXPLOITATION = fr.ReportedF(measure="exploitation", ages=(1, 5))
BYCATCH = fr.Fleet(name="bycatch", f=0.05, fixed=True, selectivity=1)


def codes(result):
    return [x.code for x in result.notes]


def with_series(**series):
    by_year = {
        name: dict(zip(YEARS, x, strict=True)) for name, x in series.items() if name != "f_terms"
    }
    return attrs.evolve(history(), origin=Origin(**series | by_year))


def test_with_no_curve_the_target_is_of_the_mean_recruits():
    found = fr.status(model(), "spr40", history=history())
    assert found.year == YEARS
    assert found.ssb == approx(SSB)
    assert found.ssb_ratio == approx(SSB / SSB_AT_F40)
    assert found.f_ratio == approx(F / F40)
    assert found.biomass_ratio == approx([stock.ssbpr(f) / stock.ssbpr(F40) for f in F])
    assert "arithmetic mean of the recruits of 2018 to 2021, 1000." in repr(found)
    assert found.summary.startswith("The spawning stock in 2021 was 510.0, or 0.25 times that")
    assert list(found.to_frame())[-2:] == ["ssb", "ssb_ratio"]
    assert fr.status(model(), "spr40").ssb_ratio is None


def test_with_a_curve_the_target_is_its_equilibrium():
    curve = fr.Steepness(curve="beverton_holt", h=0.8, r0=1500)
    found = fr.status(model(**{"stock.recruitment": curve}), "spr40", history=history())
    target = 1500 * stock.ssbpr(0) * (4 * 0.8 * 0.4 - 0.2) / (5 * 0.8 - 1)
    assert found.ssb_ratio == approx(SSB / target)
    assert "mean_recruits" not in codes(found)


@pytest.mark.parametrize("lack", [np.nan, 0])
def test_a_last_year_with_no_f_is_judged_by_its_ssb_alone(lack):
    found = fr.status(model(), "spr40", history=history(table([*F[:3], lack])))
    assert "stock in 2021 was" in found.summary
    assert "F in 2020 was 0.3, or 1.20 times" in found.summary
    assert found.f_ratio[-1] == approx(lack, nan_ok=True)
    assert "last_year_lacks_f" in codes(found)


def test_a_closed_fishery_is_judged_as_closed():
    found = fr.status(model(), "spr40", history=history(table([0.6, 0.5, 0, 0])))
    assert "F in 2021 was 0, or" in found.summary


def test_a_last_year_with_no_weights_has_no_ssb():
    frame = table()
    frame.loc[frame.year == 2021, "weight"] = np.nan
    found = fr.status(model(), "spr40", history=history(frame))
    assert np.isnan(found.ssb).tolist() == [False, False, False, True]
    assert "stock in 2020 was" in found.summary


def test_f_is_the_mean_over_the_models_ages_and_not_the_files():
    stated = with_series(f=F, f_terms=fr.ReportedF(measure="z_minus_m", ages=(3, 5)))
    found = fr.status(model(fbar_ages=(1, 2)), "spr40", history=stated)
    assert found.f == approx(0.3 * F)
    assert found.f_ratio == approx(F / F40)


@pytest.mark.parametrize("fbar_ages", [None, (3, 5)])
@pytest.mark.parametrize("column", [{}, {"fixed_f": 0.05}])
def test_a_fixed_fleet_is_on_neither_side(column, fbar_ages):
    frame = table().assign(f=lambda x: x.f + 0.05, **column)
    fished = model(fleets=[*model().fleets, BYCATCH], fbar_ages=fbar_ages)
    found = fr.status(fished, "spr40", history=history(frame))
    assert found.f_ratio == approx(F / stock.f_at_spr(0.4, fixed=0.05))


def test_an_exploitation_rate_is_of_each_years_own_numbers():
    found = fr.status(model(reported_f=EXPLOITATION), "spr40", history=history())
    rates = [stock.exploitation(f, np.append(r, OLDER)) for f, r in zip(F, RECRUITS, strict=True)]
    assert found.reported_f == approx(rates)
    assert found.f_ratio == approx(np.array(rates) / stock.exploitation(F40))
    assert [stock.exploitation(f) for f in found.f] == approx(rates)


def test_the_files_own_series_are_used_only_in_their_own_terms():
    spr = [stock.ssbpr(f) / stock.ssbpr(0) for f in F]
    stated = with_series(f=F / 2, f_terms=EXPLOITATION, spr=spr, ssb=[SSB + 1] * 4)
    found = fr.status(model(reported_f=EXPLOITATION), "spr40", history=stated)
    assert found.f_ratio == approx(F / 2 / stock.exploitation(F40))
    assert (*found.f, *found.spr, *found.ssb) == approx([*F, *spr, *[SSB + 1] * 4])
    assert fr.status(model(), "spr40", history=stated).f == approx(F)


def test_an_f_that_no_equilibrium_has_is_still_judged():
    stated = with_series(f=[0.1, 0.1, 0.1, 3], f_terms=EXPLOITATION)
    found = fr.status(model(reported_f=EXPLOITATION), "spr40", history=stated)
    assert found.growth_overfishing[-1]
    assert "F in 2021 was 3, or" in found.summary
    assert "nan" not in repr(found)


def test_a_stated_ssb_of_another_time_of_year_is_not_set_against_the_point():
    found = fr.status(model(), "spr40", history=with_series(ssb=[0.8 * SSB] * 4))
    assert found.ssb == approx(SSB)
    assert "ssb_from_ages" in codes(found)


def test_eggs_of_females_at_a_later_spawning():
    eggs = 1e6 * stock.WEIGHT**2
    timing = {"spawning.m_before": 0.5, "spawning.f_before": 0.5, "stock.fecundity": eggs.tolist()}
    sexes = [fr.Component(model=model(**timing), share=0.5, spawns=x) for x in (True, False)]
    output = 0.5 * eggs * stock.MATURITY
    frame = table().assign(spawning_output=np.tile(output, 4), m_before=0.5, f_before=0.5)
    found = fr.status(fr.MixedModel(components=sexes), "f01", history=history(frame))

    def spawned(numbers, f):
        return numbers @ (output * np.exp(-0.5 * (stock.M + f * stock.SELECTIVITY)))

    f01 = fr.reference_points(model())["f01"].f
    target = 1000 * spawned(stock.survivors(f01), f01)
    assert found.ssb_ratio == approx([spawned(np.append(0, OLDER), f) / target for f in F])


def test_exploitable_biomass_is_only_the_equilibriums():
    found = fr.status(model(), "spr40", biomass="exploitable", history=history())
    assert found.ssb_ratio == approx(SSB / SSB_AT_F40)
    selected = [stock.survivors(f) @ (stock.WEIGHT * stock.SELECTIVITY) for f in (*F, F40)]
    assert found.biomass_ratio == approx(np.divide(selected[:-1], selected[-1]))
    assert "ssb_is_spawning" in codes(found)


def test_a_plus_group_that_was_lowered_belongs():
    frame = table()
    oldest = frame[frame.age == 5].assign(age=6)
    oldest.loc[oldest.year > 2018, ["numbers", "f", "weight", "maturity"]] = np.nan
    frame = frame.merge(oldest, how="outer")
    found = fr.status(model(), "spr40", history=history(frame))
    assert found.ssb == approx([SSB + 150, SSB, SSB, SSB])
    assert found.f == approx(F)


@pytest.mark.parametrize(
    ("frame", "changes", "message"),
    [
        (table().query("age < 5"), {}, r"ages are 1 to 4\+, but the model's are 1 to 5\+"),
        (table().assign(age=lambda x: x.age - 1), {}, "ages are 0 to 4"),
        (table(), {"ages.plus_group": False}, r"the model's are 1 to 5\."),
        (table().assign(weight=lambda x: 1000 * x.weight), {}, "weights and their unit"),
        (table().assign(weight=lambda x: x.weight / 2), {}, "weights and their unit"),
        (table(), {"stock.recruitment": fr.ConstantRecruitment(r=1e6)}, "such as thousands"),
        (table(), {"stock.recruitment": fr.BevertonHolt(a=1.2, b=0.5)}, "such as thousands"),
        (
            table().assign(weight=lambda x: 1.1 * x.weight),
            {"stock.recruitment": fr.ConstantRecruitment(r=8000)},
            "Check the curve",
        ),
    ],
)
def test_a_history_of_another_stock_is_refused(frame, changes, message, tmp_path):
    with pytest.raises(fr.FishrefError, match=f"does not belong to this model.*{message}"):
        fr.status(model(**changes), "spr40", history=history(frame))
    with pytest.raises(fr.FishrefError, match="does not belong"):
        fr.report(model(**changes), tmp_path / "r.html", history=history(frame))


def test_another_time_of_spawning_is_warned_of():
    late = model(**{"spawning.m_before": 0.5, "spawning.f_before": 0.5})
    with pytest.warns(fr.FishrefWarning, match="time of spawning"):
        assert "history_differs" in codes(fr.status(late, "spr40", history=history()))


def test_a_file_whose_ssb_contradicts_its_fecundity_is_warned_of_and_not_refused():
    frame = table().assign(spawning_output=lambda x: 40 * x.weight * x.maturity)
    scaled = attrs.evolve(history(frame), notes=[reading("scaled_to_ssb", "It is scaled.")])
    with pytest.warns(fr.FishrefWarning, match="Do not rely on their ratio"):
        found = fr.status(model(), "spr40", history=scaled)
    assert opening(found, fr.reference_points(model()), labels_of(model()))["tone"] == "watch"


def test_other_mistakes(cod):
    for args, given, message in [
        ((model(), "spr40", 0.3), history(), "f or a history, not both"),
        ((model(), "spr40", history()), None, "by name"),
        ((model(), "spr40"), table(), "must be from fishref.io.read_history"),
        ((cod, "spr40"), history(), "needs an age model"),
    ]:
        with pytest.raises(fr.FishrefError, match=message):
            fr.status(*args, history=given)


def test_the_kobe_plot_is_the_track_of_assessed_ssb():
    from matplotlib.figure import Figure

    found = fr.status(model(), "spr40", history=history(table([*F[:3], 0])))
    ax = fr.plot.kobe(found, Figure())
    *_, track, star = ax.get_lines()
    assert track.get_xydata() == approx(np.array([(SSB / SSB_AT_F40, f / F40) for f in F[:3]]))
    assert star.get_ydata() == approx(F[2] / F40)
    assert ax.get_xlabel() == "Assessed SSB / that at F40%"
    assert fr.plot.kobe(fr.status(model(), "spr40"), Figure()).get_xlabel().startswith("Equil")


@pytest.fixture
def on_file(command):
    table().to_csv("stock.csv", index=False)
    options = ("stock.csv", "--plus-group", "--years", "2021", "--fbar-ages", "3-5")
    return lambda name, *args: command(name, *options, *args)


@pytest.mark.slow
def test_the_command_uses_the_files_history(on_file):
    data = json.loads(on_file("status", "--reference", "F40%", "--json"))
    assert data["year"] == list(YEARS)
    assert data["ssb_ratio"] == approx([SSB / SSB_AT_F40] * 4)
    assert data["reference_ssb"] == approx(SSB_AT_F40)
    kobe = on_file("plot", "--kind", "kobe", "--reference", "F40%", "-o", "k.svg")
    assert kobe.startswith("stock.csv\nThe spawning stock in 2021 was 510.0, or 0.25 times")


@pytest.mark.slow
def test_the_command_says_when_only_f_is_judged(on_file, command):
    assert "in place of any history, so only F is judged" in on_file("status", "--f", "2021=0.4")
    assert "no history of the stock, so only F is judged" in command("status", "five-ages")
    assert json.loads(command("status", "five-ages", "--json"))["ssb_ratio"] is None


def test_set_changes_the_model_and_not_the_years(on_file):
    data = json.loads(on_file("status", "--set", "fleets.0.f=0.9", "--json"))
    assert data["f"] == approx(F)
    assert "history_not_edited" in [x["code"] for x in data["note_details"]]
    with pytest.warns(fr.FishrefWarning, match="history is left out after --set"):
        assert "only F is judged" in on_file("status", "--set", "stock.weight=500")


def printed_series(path):
    """SSB and F by year, straight from the text of the file."""
    data = path.read_bytes()
    text = (gzip.decompress(data) if path.suffix == ".gz" else data).decode("latin-1")
    if "Report" in path.name:
        found = (re.findall(rf"(?m)^ ?{name}_(\d+) (\S+)", text) for name in ("SSB", "F"))
        ssb, f = ({int(year): float(x) for year, x in pairs} for pairs in found)
        # This run prints F as a multiple of FMSY.
        fmsy = float(re.search(r"annF_MSY (\S+)", text)[1])
        return ssb, {year: x * fmsy for year, x in f.items()}
    first = int(re.search(r"styr *= *(\d+)", text)[1])
    found = (
        re.search(rf"\b{name} *= *(?:structure\()?c\(([^)]*)", text) for name in ("SSB", "F.report")
    )
    return [dict(enumerate(map(float, x[1].split(",")), first)) for x in found]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "year", "ssb_ratio"),
    [
        ("asap-gulf-of-maine-cod/GOMCOD_ASAP.RDAT", 2016, 0.11),
        ("asap-winter-flounder/SNEMAWINTER_ASAP.RDAT", 2016, 0.71),
        ("ss3-southern-hake/Report.sso.gz", 2020, 0.66),
    ],
)
def test_public_assessments(public_data, file, year, ssb_ratio):
    path = public_data / file
    with warnings.catch_warnings(action="ignore", category=fr.FishrefWarning):
        fitted, years = fr.io.read_model(path).model, fr.io.read_history(path)
    found = fr.status(fitted, "spr40", history=years)
    assert (found.year[-1], round(found.ssb_ratio[-1], 2)) == (year, ssb_ratio)
    ssb, f = printed_series(path)
    assert found.ssb == approx([ssb[x] for x in found.year], rel=1e-4)
    quoted = found.f if found.reported_f is None else found.reported_f
    assert quoted == approx([f[x] for x in found.year], rel=1e-4)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")
@pytest.mark.parametrize("name", ["zero-fecundity", "steepness-above-one"])
def test_an_unsound_run_is_warned_of_and_not_refused(public_data, name):
    path = public_data / f"wild-ss3-{name}"
    found = fr.status(fr.io.read_model(path).model, "spr40", history=fr.io.read_history(path))
    assert "That ratio is in doubt" in found.summary
    assert not np.any(found.f_ratio < 0)
