"""Yearly lengths, the ways on from a refusal, and fits that fail. All the data are invented."""

import io
import json
import pickle
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx

import fishref as fr
from fishref._core.layout import layout_of
from fishref._wording import called_from
from fishref.workflows.lengths.layouts import risks_of
from validation.length_errors import facts
from validation.length_fishery import FISHERIES, sample_catch

FIELD = Path(__file__).parents[1] / "data" / "field"
FISH = fr.io.example_data("simulated-lengths")
WEIGHT = fr.Power(by="length", a=0.01, b=3)
# The yearly files are of a stock with linf 60, k 0.15, M 0.22 and F 0.25, whose SPR is 25%.
YEARLY = {"length_unit": "cm", "weight": WEIGHT, "maturity": 33, "natural_mortality": 0.22}
TRUTH = {"LINF": 60, "RATIO": 1.467, "K": 0.15}
KNOWN = "--length-unit cm --weight 0.01,3 --maturity 25 --growth 50,0.3 --natural-mortality 0.4"
RAISED = {"maturity": fr.Logistic(by="length", x50=28, x95=31), "length_unit": "cm"}
quiet = pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")


def read(name):
    return fr.io.read_table(FIELD / name)


def calls_in(refusal):
    return [line.strip() for line in str(refusal).splitlines() if line.startswith("  ")]


def failures(result):
    return [x.code for x in result.failed_checks]


@pytest.mark.parametrize("method", ["elefan", "likelihood"])
@pytest.mark.parametrize("name", ["yearly.csv", "yearly-two-gears.csv"])
def test_neither_method_reads_growth_from_yearly_totals(name, method):
    wide = read(name)
    surveys = wide.rename(columns=lambda x: f"{x}-0{8 + int(x) % 2}-20" if x.isdigit() else x)
    for table in (wide, surveys, wide.melt("length", var_name="year", value_name="count")):
        with pytest.raises(fr.FishrefError, match=r"yearly totals(.|\n)*FishBase"):
            fr.assess(table, method=method, **YEARLY)


@quiet
@pytest.mark.slow
@pytest.mark.parametrize(("method", "way"), [("elefan", 0), ("likelihood", 0), ("elefan", 1)])
def test_the_refusal_s_commands_go_on(command, method, way):
    read("yearly.csv")[["length", "2014", "2015", "2016"]].to_csv("my lengths.csv", index=False)
    options = "--length-unit cm --weight 0.01,3 --maturity 33 --natural-mortality 0.22 --json"
    args = ["assess", "my lengths.csv", *options.split(), "--method", method, "--draws", 100]
    line = calls_in(command(*args, status=2))[way]
    for word, value in TRUTH.items():
        line = line.replace(word, str(value))
    data = json.loads(command(*shlex.split(line)[1:]))
    assert data["verdict"]["judged"]
    assert [x["year"] for x in data["by_year"]] == [2014, 2015, 2016]
    assert [x["spr"] for x in data["by_year"]] == approx([0.25] * 3, abs=0.1)
    assert ("reference_points" in data) == (way == 0)


@pytest.mark.slow
@quiet
def test_the_refusal_s_calls_go_on_in_python_and_name_all_that_is_lacking():
    data = read("yearly.csv")[["length", "2015", "2016"]]
    given = {"maturity": fr.Logistic(by="length", x50=33, x95=35), "length_unit": "mm"}
    with pytest.raises(fr.FishrefError) as refusal:
        fr.assess(data, elefan={"window": 7}, **given)
    names = TRUTH | {"A": 0.01, "B": 3, "M": 0.22, "fr": fr, "data": data}
    for call in calls_in(refusal.value):
        assert len(eval(call, names).by_year) == 2
    with called_from("r"), pytest.raises(fr.FishrefError) as refusal:
        fr.assess(data, **given)
    assert calls_in(refusal.value)[1] == (
        'assess(data, maturity = Logistic(by = "length", x50 = 33.0, x95 = 35.0), '
        'length_unit = "mm", linf = LINF, m_over_k = RATIO)'
    )


@pytest.mark.slow
def test_a_mode_that_stands_still_does_not_contradict_the_true_growth():
    growth = fr.VonBertalanffy(linf=60, k=0.15, t0=0)
    result = fr.assess(read("yearly-two-gears.csv"), method="likelihood", growth=growth, **YEARLY)
    assert not result.failed_checks
    assert result.status.spr[0] == approx(0.25, abs=0.05)


def test_undated_lengths_have_a_way_on_too():
    with pytest.raises(fr.FishrefError, match=r"Too few samples(.|\n)*m_over_k=RATIO"):
        fr.assess(read("raised.csv"), weight=WEIGHT, **RAISED)


def test_weights_and_millimetres_are_one_refusal(command):
    FISH.drop(columns="weight").to_csv("a.csv", index=False)
    said = command("assess", "a.csv", "--length-unit", "mm", "--maturity", 10, status=2)
    for words in ("--weight A,B", "estimators of M", "--natural-mortality", "--prior natural_"):
        assert words in said


@pytest.mark.slow
def test_each_year_has_its_f_over_m_and_spr(command):
    args = ["assess", FIELD / "yearly.csv", "--length-unit", "cm", "--maturity", 33]
    text = command(*args, "--linf", 60, "--m-over-k", 0.22 / 0.15, "-o", "a.csv", "-o", "a.png")
    assert text.startswith("SPR in 2019 is")
    assert "no F per year" in text
    table = pd.read_csv("a.csv", index_col="year")
    assert list(table.index) == list(range(2012, 2020))
    assert table.spr.mean() == approx(0.25, abs=0.02)
    assert table.f_over_m.mean() == approx(0.25 / 0.22, rel=0.1)
    assert ((table.spr_lower < table.spr) & (table.spr < table.spr_upper)).all()


@pytest.mark.slow
@quiet
def test_years_far_apart_get_no_pooled_verdict(command):
    args = ["assess", FIELD / "two-decades.csv", *KNOWN.split(), "--selectivity", 14]
    data = json.loads(command(*args, "--json"))
    assert "--where year=2020" in command.aside
    assert [x["code"] for x in data["verdict"]["failed_checks"]] == ["years_differ"]
    # This is what 1.1.0 gave.
    assert data["status"]["spr"][0] == approx(0.37, abs=0.005)
    table = pd.read_csv(io.StringIO(command(*args, "--csv", "--by-year")), index_col="year")
    assert table.spr[2020] == approx(0.07, abs=0.005)
    assert 0.4 * (1 + table.f_over_m).to_numpy() == approx([0.45, 1.2], abs=0.02)


def test_linf_and_m_over_k_need_no_dates_and_no_weights():
    result = fr.assess(read("raised.csv"), linf=50, m_over_k=1.5, **RAISED)
    row = result.by_year.loc["all"]
    # The 95% interval of the fish measured is 0.248 to 0.311.
    assert row.spr_upper - row.spr_lower == approx(0.063 * 1.645 / 1.96, abs=0.002)
    assert not hasattr(result, "model")
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    assert len(fr.plot.assessment(result, Figure())) == 1


@pytest.mark.slow
def test_priors_on_linf_and_m_over_k_reach_the_interval():
    table = read("raised.csv")
    priors = {"linf": (50, 0.05), "m_over_k": (1.5, 0.2)}
    row = fr.assess(table, priors=priors, **RAISED).by_year.loc["all"]
    fallen_back = fr.assess(table, priors=priors, method="likelihood", weight=WEIGHT, **RAISED)
    assert fallen_back.by_year.loc["all"].equals(row)
    # With Z / k near 2.9 whatever M / k is, its prior alone puts F / M at 0.38 to 1.66.
    assert row.f_over_m_lower < 0.38
    assert row.f_over_m_upper > 1.66


def test_columns_without_headings_are_years():
    table = read("two-decades.csv").set_axis(["V1", "V2", "V3"], axis=1)
    result = fr.assess(
        table, maturity=25, length_unit="cm", linf=50, m_over_k=4 / 3, selectivity=14
    )
    assert result.by_year.spr[2] == approx(0.07, abs=0.005)
    assert len(fr.plot.assessment(result, Figure())) == 4


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"m_over_k": None}, "go together"),
        ({"natural_mortality": 0.4}, "natural_mortality cannot be used"),
        ({"priors": {"k": (0.3, 0.1)}}, "prior on k cannot be used"),
        ({"priors": {"linf": (50, 0.1)}}, "given twice"),
        ({"reference": "fmax"}, "only by SPR"),
        ({"linf": 5}, "Check the units"),
        ({"m_over_k": -1}, "m_over_k"),
        ({"selectivity": fr.KnifeEdge(by="age", at=2)}, "by length"),
    ],
)
def test_what_linf_and_m_over_k_cannot_use_is_refused(changes, message):
    with pytest.raises(fr.FishrefError, match=message):
        fr.assess(read("raised.csv"), **RAISED | {"linf": 50, "m_over_k": 1.5} | changes)


def test_an_f_of_0_is_no_healthy_stock():
    with pytest.warns(fr.FishrefWarning, match="not of a healthy stock"):
        result = fr.assess(read("raised.csv"), linf=50, m_over_k=3.5, **RAISED)
    assert repr(result).startswith("The status cannot be judged: F comes out at or near 0")
    assert result.by_year.spr.isna().all()


@quiet
@pytest.mark.parametrize("method", ["elefan", pytest.param("likelihood", marks=pytest.mark.slow)])
def test_an_m_that_leaves_no_f_gives_no_verdict(method):
    known = {"growth": fr.VonBertalanffy(linf=23.42, k=0.33, t0=0), "method": method}
    known |= {"maturity": 10, "length_unit": "cm"}
    sound = fr.assess(FISH, natural_mortality=0.96, **known)
    assert not sound.failed_checks
    result = fr.assess(FISH, natural_mortality=0.99 * (0.96 + sound.model.f), **known)
    assert "no_fishing" in failures(result)
    assert "cannot be judged" in repr(result.status)


@quiet
@pytest.mark.slow
def test_the_bundled_example_gets_no_verdict_by_the_default_method(command):
    args = ["assess", "simulated-lengths", "--length-unit", "cm", "--maturity", 10.02]
    text = command(*args, "--draws", 3, "-o", "a.json", "--verbose")
    assert text.startswith("The status cannot be judged: linf is far beyond the longest fish")
    assert "overfishing" not in text + command.aside
    data = json.loads(Path("a.json").read_text())
    assert not data["verdict"]["judged"]
    assert data["status"]["summary"] == data["verdict"]["text"]
    # The numbers are those of 1.1.0.
    assert data["status"]["spr"][0] == approx(0.054, abs=0.002)


@quiet
def test_an_estimate_outside_its_interval_is_pointed_out():
    fit = fr.fit.elefan(FISH, linf="powell_wetherall", draws=1)
    assert "estimate of linf lies outside its own interval" in repr(fit)


@quiet
def test_a_short_limb_gives_no_verdict(command):
    text = command("assess", FIELD / "short-limb.csv", *KNOWN.split())
    assert text.startswith("The status cannot be judged: Z is too uncertain")
    assert "0 to 31.2" in text


@quiet
def test_a_cross_check_that_contradicts_the_fit_gives_no_verdict():
    growth = fr.VonBertalanffy(linf=60, k=0.15, t0=0)
    table = read("yearly.csv").set_index("length").sum(axis=1).rename("count").reset_index()
    result = fr.assess(table, growth=growth, limb=(29, 37), **YEARLY | {"natural_mortality": 0.18})
    assert "cross_check_differs" in failures(result)
    assert "cannot be judged" in layout_of(result).answer


@quiet
@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        "--method likelihood --prior natural_mortality=0.96,0.2",
        "--method likelihood --natural-mortality 0.96",
        "--method likelihood",
        "--growth 23.42,0.33 --natural-mortality 0.96",
    ],
)
def test_a_saved_spec_has_intervals_close_to_the_fit_s(command, monkeypatch, options):
    results = []
    assess = fr.assess
    monkeypatch.setattr(fr, "assess", lambda *x, **y: results.append(assess(*x, **y)) or results[0])
    args = ["assess", "simulated-lengths", "--length-unit", "cm", "--maturity", 10.02]
    text = command(*args, *options.split(), "--save", "barb.toml")
    fitted = risks_of(results[0])
    models = fr.ensemble(fr.load("barb.toml"), 1024, sampling="sobol")
    saved = models.reference_points(level=0.9).to_frame().loc["current", "spr"]
    width = np.ptp(fitted.spr)
    assert saved.lower == approx(fitted.spr[0], abs=0.1 * width)
    # No distribution of a spec has a spike at an F of 0, so there the command's note must do.
    assert fitted.spr[1] == 1 or saved.upper == approx(fitted.spr[1], abs=0.1 * width)
    assert f"and the fit's is {fitted.spr[0]:.1%} to {fitted.spr[1]:.1%}" in text
    assert models.risk("spr40").chance() == approx(fitted.f_above_reference, abs=0.05)
    assert "intervals" in json.loads(command("run", "barb.toml", "--json", "--draws", 50))


@pytest.mark.slow
def test_a_sound_fit_keeps_its_verdict():
    medium = FISHERIES["medium"]
    result = fr.assess(sample_catch(medium, 0), method="likelihood", draws=100, **facts(medium))
    assert not result.failed_checks
    assert result.by_year is None
    assert repr(result).startswith("F is")


@quiet
@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "options", "expected"),
    [
        (
            "simulated-lengths",
            "--method likelihood --natural-mortality 0.96",
            "Risk of overfishing",
        ),
        ("simulated-lengths", "--linf 23.4 --natural-mortality 0.96 --draws 20", "90% interval"),
        ("simulated-lengths", "--draws 0", "cannot be judged: linf is far"),
        ("simulated-lengths", "--method likelihood --natural-mortality 2.1", "F comes out at or"),
        (FIELD / "two-decades.csv", "--linf 50 --m-over-k 1.33", "Year by year"),
    ],
)
def test_lengths_reach_the_page(command, table, options, expected):
    args = ["assess", table, "--length-unit", "cm", "--maturity", 10.02, *options.split()]
    answer = command(*args, "-o", "page.html").splitlines()[0]
    page = Path("page.html").read_text("utf-8")
    assert expected in page
    assert answer in page
    assert "<img" in page
    assert ("Risk of overfishing" in page) != ("cannot be judged" in answer)


def test_the_page_of_a_result_takes_no_other_argument(tmp_path):
    result = fr.assess(read("raised.csv"), linf=50, m_over_k=1.5, **RAISED)
    fr.report(result, tmp_path / "a.html")
    assert "27.9%" in (tmp_path / "a.html").read_text("utf-8")
    with pytest.raises(fr.FishrefError, match="only the result and the path"):
        fr.report(result, tmp_path / "a.html", reference="fmax")


def by_ratio(table, linf=60):
    return fr.assess(table, maturity=33, length_unit="cm", linf=linf, m_over_k=1.47)


@quiet
def test_a_sample_of_juveniles_gives_no_verdict():
    nursery = {"length": range(10, 28, 2), "count": [5, 60, 200, 170, 90, 40, 15, 6, 2]}
    assert failures(by_ratio(nursery)) == ["no_spawners"]


@quiet
def test_an_spr_that_may_be_anything_gives_no_verdict():
    handful = {"length": range(22, 54, 4), "count": [1, 2, 1, 1, 1, 0, 1, 1]}
    result = by_ratio(handful)
    assert failures(result) == ["spr_uncertain"]
    assert "too uncertain" in str(result)


@quiet
@pytest.mark.slow
def test_one_year_that_fits_among_years_that_do_not_gives_no_verdict():
    table = read("yearly.csv")[["length", "2017", "2018", "2019"]]
    second_gear = 700 * table.length.isin([45, 47])
    assert not failures(by_ratio(table.assign(**{"2017": table["2017"] + second_gear})))
    both = table.assign(**{year: table[year] + second_gear for year in ("2017", "2018")})
    assert failures(by_ratio(both)) == ["other_years_misfit"]


@quiet
def test_a_catch_curve_of_juveniles_gives_no_verdict():
    nursery = {"length": range(10, 28, 2), "count": [5, 60, 200, 170, 90, 40, 15, 6, 2]}
    growth = fr.VonBertalanffy(linf=60, k=0.15, t0=0)
    assert "no_spawners" in failures(fr.assess(nursery, growth=growth, **YEARLY))


@pytest.mark.slow
def test_a_verdict_on_a_year_that_has_just_begun_has_a_warning(command):
    wide = read("yearly.csv")
    months = [f"{year}-{month:02}-15" for year in (2017, 2018) for month in (2, 5, 8, 11)]
    wide.set_axis(["length", *months], axis=1).assign(**{"2019-02-15": wide["2019"]}).to_csv(
        "quarters.csv", index=False
    )
    args = "assess quarters.csv --length-unit cm --maturity 33 --linf 60 --m-over-k 1.47"
    with pytest.warns(fr.FishrefWarning, match="sampled in 2019 .* --where year=2017-2018"):
        command(*args.split())
    assert "SPR in 2018 is" in command(*args.split(), "--where", "year=2017-2018")


@quiet
def test_a_misfit_does_not_pass_for_scatter_in_raised_counts():
    length = np.arange(15.5, 60)
    two_gears = (
        np.exp(-(((length - 26) / 3) ** 2) / 2) + np.exp(-(((length - 42) / 3) ** 2) / 2) / 2
    )
    assert "length_misfit" in failures(by_ratio({"length": length, "count": 1234.5 * two_gears}))
    sound = read("yearly.csv")[["length", "2019"]]
    sound["2019"] *= np.random.default_rng(0).lognormal(5, 0.3, len(sound))
    assert not failures(by_ratio(sound))
