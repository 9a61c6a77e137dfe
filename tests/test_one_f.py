"""A model that reports F in its own terms shows people that F alone, and programs every key."""

import json
import re

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

import fishref as fr
from fishref._core.number_formats import figure
from fishref.plot import style
from tests.assessed import F40, exploitation, model

SPREAD = fr.Uncertainty(parameters=[fr.Lognormal(path="fleets.0.price", cv=0.1)])
MODEL = model(**{"fleets.0.f": 0.37, "fleets.0.price": 2, "uncertainty": SPREAD})
MODEL = fr.vary(MODEL, {"reported_f": fr.ReportedF(measure="exploitation")})
NOW, THERE = exploitation(0.37), exploitation(F40)
DRAWS = fr.ensemble(MODEL, 8)
SHOWN = {
    "points": (lambda: fr.reference_points(MODEL), f"F40% is {THERE:.3f}"),
    "point": (lambda: fr.reference_points(MODEL)["spr40"], f"F is {THERE:.3f}"),
    "status": (lambda: fr.status(MODEL, "spr40"), f"{NOW:.3g}, or {NOW / THERE:.2f} times"),
    "compare": (lambda: fr.compare(MODEL, {"same": {"effort": 1}}), f"{NOW:.4f}"),
    "path": (lambda: fr.path(MODEL, "effort", [1, 0.5]), f"{exploitation(0.185):.4f}"),
    "isopleth": (lambda: fr.isopleth(MODEL, x_values=[F40, 0.37]), f"{NOW:.4g}"),
    "intervals": (DRAWS.reference_points, f"F40% is {THERE:.4f}"),
    "ratios": (lambda: DRAWS.status("spr40"), f"F40% is {NOW / THERE:.3f}"),
    "curves": (lambda: DRAWS.curves([0.37]), f"At an F of {NOW:.4g}"),
    "risk": (lambda: DRAWS.risk("spr40"), f"up to {THERE:.4f}"),
}


@pytest.mark.parametrize("name", SHOWN)
def test_each_layout(name):
    make, expected = SHOWN[name]
    text = repr(make())
    assert expected in text
    assert not re.search(r"\b0\.(37|3700|251|2506)\b|Reported F|Peak F", text)
    assert text.count("F is dead catch over the biomass") == 1


def test_an_input_is_said_to_be_in_other_terms():
    assert f"An f of 0.37 is an F of {NOW:.4g}." in repr(MODEL.per_recruit(0.37))
    curve = fr.Steepness(curve="beverton_holt", h=0.7, r0=1000)
    text = repr(fr.equilibrium(fr.vary(MODEL, {"stock.recruitment": curve}), 0.37))
    assert f"Held at an F of {NOW:.4g}" in text
    assert "An input such as f=" in text


def test_programs_keep_their_keys(command):
    found = fr.status(MODEL, "spr40")
    assert (*found.f_ratio, *found.reported_f_ratio) == approx((0.37 / F40, NOW / THERE))
    fr.save(MODEL, "m.toml")
    point = json.loads(command("run", "m.toml", "--draws", 0, "--json"))["reference_points"][
        "spr40"
    ]
    assert (point["f"], point["reported_f"]) == approx((F40, THERE))
    assert "0.2506" in command("run", "m.toml", "--draws", 0, "--verbose")


def star_of(ax):
    return next(x for x in ax.get_lines() if x.get_marker() == "*").get_xydata()[0]


@pytest.mark.slow
def test_figures():
    (curve,) = fr.plot.curves(fr.reference_points(MODEL), "spr", Figure())
    isopleth = fr.plot.isopleth(fr.isopleth(MODEL), Figure())
    band, _ = fr.plot.bands(DRAWS.curves([0, 0.37]), Figure())
    assert {x.get_xlabel() for x in (curve, isopleth, band)} == {"F (catch over biomass)"}
    assert (star_of(curve)[0], star_of(isopleth)[0], band.get_xlim()[1]) == approx([NOW] * 3)
    assert np.interp(THERE, *curve.get_lines()[0].get_data()) == approx(0.4, abs=1e-4)
    kobe = fr.plot.kobe(fr.status(MODEL, "spr40"), Figure(), cloud=DRAWS.status("spr40"))
    assert (star_of(kobe)[1], kobe.get_lines()[0].get_ydata()[0]) == approx([NOW / THERE] * 2)


def test_long_numbers_are_rounded_into_words():
    shown = [figure(x) for x in (669701242705, -2.5e7, 1234567.8)]
    assert shown == ["669.7 billion", "-25.00 million", "1234568"]
    ax = Figure().add_subplot()
    ax.plot([0, 1], [0, 2e7])
    style.finish(ax, "Age", "Eggs")
    assert (ax.get_ylabel(), ax.yaxis.get_major_formatter()(2e7)) == ("Eggs\n(in millions)", "20")
