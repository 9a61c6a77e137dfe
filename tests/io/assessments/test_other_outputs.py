"""ASAP, BAM, frasyr and FLStock files of the invented stock five-ages, written here.

Its values are by a separate calculation: at F 0.3, YPR is 0.430233, and F40% is 0.250572.
"""

import gzip
import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import fishref as fr
from fishref.io.assessments.sexes import pooled_history

WEIGHT, MATURITY = np.array([0.1, 0.4, 0.8, 1.2, 1.5]), np.array([0, 0.5, 1, 1, 1])
F, KEPT = np.array([0.03, 0.15, 0.3, 0.3, 0.3]), np.array([0, 0.5, 1, 1, 1])
NUMBERS = np.array([100, 80, 50, 30, 40])


def r(value):
    """As ADMB2R writes it. A pair of rows is a matrix for 2020 and 2021."""
    if isinstance(value, dict):
        items = "\n, ".join(f"{name} = {r(x)}" for name, x in value.items())
        return f"structure(list(\n{items}),\n.Names = c({', '.join(map(r, value))}))"
    if isinstance(value, str):
        return f'"{value}"'
    numbers = ", ".join(re.sub(r"e(.)", r"e\g<1>0", f"{x:.6e}") for x in np.ravel(value, "F"))
    if np.ndim(value) < 2:
        return f"structure(c(\n{numbers}),\n.Names = NULL)" if np.ndim(value) else numbers
    return f'structure(c(\n{numbers}),\n.Dim = c(2,5), .Dimnames = list(c("2020", "2021"), 1:5))'


def last(values):
    """The year before differs, and must not be averaged in."""
    return np.array([0.5 * np.ones(5) * values, np.ones(5) * values])


def asap(second=0 * F, directed=1, landed=1, **fref):
    weights = dict.fromkeys(("WAA.catch.all", "WAA.ssb", "WAA.jan1"), last(WEIGHT))
    return {
        "parms": {"nfleets": 2},
        "options": {
            "frac.yr.spawn": 0,
            "Freport.agemin": 3,
            "Freport.agemax": 5,
            "Freport.wtopt": 1,
        },
        "control.parms": {"directed.fleet": [1, directed]},
        "WAA.mats": weights | {"WAA.discard.all": last([0.06, 0.25, 1, 1, 1])},
        "M.age": last(0.2),
        "maturity": last(MATURITY),
        "fecundity": last(MATURITY * WEIGHT),
        "N.age": last(NUMBERS),
        "fleet.FAA": {
            "FAA.directed.fleet1": last(F * landed),
            "FAA.discarded.fleet1": last(F * (1 - landed)),
            "FAA.directed.fleet2": last(second),
            "FAA.discarded.fleet2": last(0),
        },
        "Fref": fref or {"F40": 0.250572},
        "SR.parms": {"SR.alpha": 1200, "SR.beta": 500, "SR.SPR0": 5.076766},
    }


def bam(**parms):
    return {
        "info": {"rec.model": "BH-steep", "units.landings": "1000 lb"},
        "parms": {"endyr": 2021, "spawn.time": 0, "BH.R0": 1000, "BH.steep": 0.7}
        | {"BH.biascorr": 1.2, "BH.Phi0": 5.076766, "SSB0": 5076.766, "F40": 0.250572}
        | parms,
        "a.series": {"age": [1, 2, 3, 4, 5], "M": [0.2] * 5, "reprod": WEIGHT * MATURITY}
        | {"wgt.klb": WEIGHT, "wgt.wgted.L.klb": WEIGHT, "wgt.wgted.D.klb": [0.06, 0.25, 1, 1, 1]},
        "sel.age": {"sel.v.wgted.L": F * KEPT / 0.3, "sel.v.wgted.tot": F / 0.3},
        "t.series": {"year": [2020, 2021, 2022], "F.full": [0.1, 0.3, -99999]},
        "N.age": last(NUMBERS),
        "Z.age": last(F) + 0.2,
    }


@pytest.fixture
def saved(tmp_path):
    def save(content, name="stock.rdat"):
        text = content if isinstance(content, str) else f"### Invented\n\n{r(content)}\n"
        data = text.encode()
        (tmp_path / name).write_bytes(gzip.compress(data) if name.endswith("gz") else data)
        return tmp_path / name

    return save


@pytest.mark.parametrize("name", ["stock.rdat", "STOCK.RDAT.gz", "renamed.txt"])
def test_asap_uses_the_last_year(saved, name):
    found = fr.io.read_model(saved(asap(landed=KEPT), name))
    result = found.model.per_recruit()
    assert (result.f, result.ypr, result.discards) == approx((0.3, 0.407441, 0.014178), abs=1e-6)
    assert found.agreement.to_frame().difference.abs().max() < 3e-6
    assert "fleet 2 has no F in that year, and is left out." in found.notes


def test_an_asap_fleet_that_is_not_directed_keeps_its_f(saved):
    # Its mean F over ages 3 to 5 is 0.05 / 3, and counts in the F that is reported.
    other = 0.1 * np.array([1, 1, 0.5, 0, 0])
    found = fr.io.read_model(saved(asap(other, directed=0, F40=0.168883 + 0.05 / 3)))
    point = fr.reference_points(found.model)["spr40"]
    assert (point.f, point.ypr) == approx((0.168883, 0.286811), abs=1e-6)
    assert abs(found.agreement.to_frame().difference["F40%"]) < 1e-5


def test_asap_leaves_out_the_discards_of_a_fleet_that_is_not_directed(saved):
    other = 0.1 * np.array([1, 1, 0.5, 0, 0])
    content = asap(other, directed=0, F40=0.168883 + 0.05 / 3)
    content["fleet.FAA"]["FAA.discarded.fleet2"] = last(other)
    with pytest.warns(fr.FishrefWarning, match=r"discards of fleet 2.*years=\[2021\]") as caught:
        found = fr.io.read_model(saved(content))
    assert len(caught) == 1
    assert abs(found.agreement.to_frame().difference["F40%"]) < 1e-5
    counted = fr.io.read_model(saved(content), years=[2021]).model
    assert counted.per_recruit(0).ssbpr == approx(ssbpr(2 * other))


def survivors(f):
    alive = np.exp(-np.cumsum(np.append(0, 0.2 + f[:-1])))
    alive[-1] /= 1 - np.exp(-0.2 - f[-1])
    return alive


def ssbpr(f):
    return survivors(f) @ (WEIGHT * MATURITY)


def ypr(f, landed=1):
    return survivors(f) @ (f / (0.2 + f) * (1 - np.exp(-0.2 - f)) * landed * WEIGHT)


def test_asaps_weighting_of_f_is_named(saved):
    content = asap(F40=0.2)
    content["options"] |= {"Freport.agemin": 1, "Freport.wtopt": 2}
    with pytest.warns(fr.FishrefWarning, match="F40% is 0.2.*one year's survival"):
        fr.io.read_model(saved(content))


def test_the_end_of_asaps_search_is_a_note(saved):
    # With one weight at every age, and recruits that never fall, yield has no peak.
    content = asap(Fmax=10, F40=0.250572)
    content["WAA.mats"]["WAA.catch.all"] = last(1)
    content["SR.parms"]["SR.beta"] = 0
    f = 10 * F
    msy = 1200 * survivors(f) @ (f / (0.2 + f) * (1 - np.exp(-0.2 - f)))
    saved(f"Fmsy 3 {1 / ssbpr(f)} SSBmsy {1200 * ssbpr(f)} MSY {msy}\n", "stock.rep")
    found = fr.io.read_model(saved(content))
    assert "The file's Fmax of 10 and FMSY of 3 are only the end of ASAP's search." in found.notes
    table = found.agreement.to_frame()
    assert {"FMSY", "MSY", "SSB at MSY"} < set(table.index)
    assert table.difference.abs().max() < 1e-5


def test_a_search_that_passed_a_solution_is_a_gap(saved):
    with pytest.warns(fr.FishrefWarning, match="Fmax is 10"):
        fr.io.read_model(saved(asap(Fmax=10)))


@pytest.mark.parametrize(("step", "is_gap"), [(0.05, False), (0.001, True)])
def test_bams_grid_explains_only_half_a_step(saved, recwarn, step, is_gap):
    def at(f):
        per_recruit = ssbpr(f * F / 0.3)
        recruits = 1000 * (4 * 0.7 * 1.2 * per_recruit - 0.3 * 5.076766) / (2.5 * per_recruit)
        stated = {"Fmsy": f, "Rmsy": recruits, "SSBmsy": recruits * per_recruit}
        return stated | {"msy.klb": recruits * ypr(f * F / 0.3, KEPT)}

    best = max(map(at, np.arange(0, 1, 0.05)), key=lambda point: point["msy.klb"])
    found = fr.io.read_model(saved(bam(**best) | {"eq.series": {"F.eq": [0, step, 1]}}))
    assert bool(recwarn) == is_gap
    assert ("msy_not_peak" in [note.code for note in found.notes]) != is_gap
    assert (found.agreement.to_frame().difference.abs().max() > 1e-5) == is_gap


def test_bam_corrects_recruits_for_bias(saved):
    found = fr.io.read_model(saved(bam()))
    now, p0 = fr.reference_points(found.model)["current"], 5.076766
    assert (now.f, now.ypr, now.discards) == approx((0.3, 0.407441, 0.014178), abs=1e-6)
    expected = 1000 * (4 * 0.7 * 1.2 * now.ssbpr - 0.3 * p0) / (2.5 * now.ssbpr)
    assert now.recruits == approx(expected, rel=1e-6)
    assert found.agreement.to_frame().difference.abs().max() < 3e-6


@pytest.mark.slow
def test_bam_as_an_r_object(saved, rscript, tmp_path):
    text = saved(bam())
    rscript('x <- dget("stock.rdat"); save(x, file = "x.RData"); dput(x, "again.rdat")')
    models = [fr.io.read_model(tmp_path / x).model for x in (text, "x.RData", "again.rdat")]
    assert models[0] == models[1] == models[2]


def vpa(current=True):
    def table(title, values):
        rows = [f"{age},{x / 2},{x},{x * 1.5}" for age, x in enumerate(np.ones(5) * values, 1)]
        if "fishing" not in title:
            rows = [f"{age},{x / 2},{x},{x}" for age, x in enumerate(np.ones(5) * values, 1)]
        return "\n".join([f"# {title}", ",2019,2020,2021", *rows, "\n"])

    return "".join(
        [
            "# RVPA outputs, invented\n# VPA results\n\n",
            table("maturity at age", MATURITY),
            table("weight at age for biomass calculation", WEIGHT),
            table("M at age", 0.2),
            table("fishing mortality at age", F),
            ("# Current F\n" + "\n".join(map(str, 2 * F)) + "\n\n") * current,
            table("numbers at age", NUMBERS),
        ]
    )


@pytest.mark.parametrize(("current", "f"), [(True, 0.6), (False, 0.3)])
def test_frasyr(saved, current, f):
    found = fr.io.read_model(saved(vpa(current), "vpa.csv"))
    assert (found.model.f, found.model.per_recruit(0.3).ypr) == approx((f, 0.430233), abs=1e-6)
    assert found.agreement is None


def test_files_saved_again_by_other_programs(saved):
    for text in (vpa(), vpa().replace(",", ";").replace(".", ",") + " \n", f"#\r{r(asap())}"):
        path = saved("")
        path.write_text(text, "utf-16")
        assert fr.io.read_model(path).model.per_recruit(0.3).ypr == approx(0.430233, abs=1e-6)


def test_names_that_vary(saved):
    for content in (
        vpa().replace(" for biomass calculation", ""),
        r(bam()).replace("reprod", "reprod.endyr"),
    ):
        model = fr.io.read_model(saved(content)).model
        assert model.per_recruit(0).ssbpr == approx(5.076766)


def test_a_bam_history_has_the_files_own_ssb(saved):
    content = bam()
    content["t.series"]["SSB"] = [70, 90, -99999]
    assert fr.io.read_history(saved(content)).spawning_biomass().tolist() == approx([70, 90])


@pytest.mark.parametrize("content", [asap(), bam(), vpa()], ids=["asap", "bam", "frasyr"])
def test_each_is_a_history_too(saved, content):
    path = saved(content)
    history = fr.io.read_history(path)
    assert history.spawning_biomass()[2021] == approx(NUMBERS @ (WEIGHT * MATURITY))
    model = fr.io.read_model(path, years=[2021], fbar_ages=[3, 5]).model
    assert fr.reference_points(model)["spr40"].f == approx(0.250572, abs=1e-6)


def bam_with_discards():
    return bam() | {"L.age.pred.knum": last(KEPT), "D.age.pred.knum": last(1 - KEPT)}


@pytest.mark.parametrize("content", [asap(landed=KEPT), bam_with_discards()], ids=["asap", "bam"])
def test_a_history_has_the_files_own_weights_of_discards(saved, content):
    now = fr.io.read_model(saved(content), years=[2021], fbar_ages=[3, 5]).model.per_recruit()
    assert (now.ypr, now.discards) == approx((0.407441, 0.014178), abs=1e-6)


def test_pooled_sexes_keep_their_weights_in_the_catch():
    def sex(numbers, landed_share, landed_weight, discard_weight):
        alike = {"year": 2020, "age": [1, 2], "f": 0.3, "natural_mortality": 0.2, "weight": 1}
        own = {"numbers": numbers, "landed_share": landed_share, "maturity": 1}
        weights = {"landed_weight": landed_weight, "discard_weight": discard_weight}
        return fr.History.from_frame(alike | own | weights, plus_group=True)

    # With one F, 300 and 100 fish give landings in the ratio 3 to 1, and so do their discards.
    sexes = {"F": sex(300, 0.5, 2, 1), "M": sex(100, 0.5, [1, 0], 0.6)}
    table = pooled_history(sexes, Path("stock.rds")).to_frame()
    assert table.discard_weight.tolist() == approx([0.9, 0.9])
    # The males' weight of 0 at age 2 is no data, so the mean is not known.
    assert table.landed_weight.tolist() == approx([1.75, 0])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (r(asap())[:-900], "is truncated"),
        ('structure(list(a = file.create("run")))', r"file.create\(\) is R code"),
        ("list(a = 1)", "neither ASAP 3's fleet.FAA nor BAM's a.series"),
        (r(asap()).replace("c(2,5)", "c(3,5)"), "do not fit their dimensions"),
        (r(bam()).replace("reprod", "other"), r"has no a.series\$reprod"),
        (vpa().partition(",0.3,0.44999999999999996\n\n")[0], "Is it truncated"),
        (vpa().partition("# fishing")[0], 'no table "fishing mortality at age"'),
    ],
    ids=range(7),
)
def test_refusals_name_the_cause(saved, content, message):
    with pytest.raises(fr.FishrefError, match=message):
        fr.io.read_model(saved(content))


def test_a_truncated_gzip_is_named(saved):
    path = saved(asap(), "stock.gz")
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(fr.FishrefError, match="Is it truncated"):
        fr.io.read_model(path)


@pytest.mark.slow
@pytest.mark.usefixtures("cases")
def test_an_flstock_with_two_sexes():
    with pytest.warns(fr.FishrefWarning, match="males count as spawners"):
        model = fr.io.read_model("stock-two-sexes.rds", years=[2020, 2021]).model
    assert [(x.model.name, x.share) for x in model.components] == [("F", 0.5), ("M", 0.5)]
    assert (model.f, model.per_recruit().ypr) == approx((0.3, 0.430233), abs=1e-6)
    one, both = (fr.io.read_history(f"stock{x}.rds") for x in ("", "-two-sexes"))
    assert both.spawning_biomass().to_numpy() == approx(2 * one.spawning_biomass().to_numpy())


def test_a_change_that_moves_the_other_fleets_effort_is_warned_of(saved):
    path = saved(asap(0.1 * np.array([1, 1, 0.5, 0, 0]), Fcurrent=1))
    with pytest.warns(fr.FishrefWarning, match="times the effort that it was"):
        fr.io.read_model(path, {"fleets.0.f": 0})
