"""Status against a reference point."""

import math

import pandas as pd
import pytest
from pytest import approx

import fishref as fr


def test_status_depends_on_the_reference_point(barb):
    by_fmax = fr.status(barb, "fmax", biomass="exploitable")
    assert (*by_fmax.f_ratio, *by_fmax.biomass_ratio) == approx((0.92 / 4.40687, 4.08), rel=1e-3)
    by_spr = fr.status(barb, "spr40", spr_limit=0.4)
    assert (*by_spr.f_ratio, *by_spr.biomass_ratio) == approx((0.92 / 0.766827, 0.3526991 / 0.4))
    assert "no growth overfishing: F is not above Fmax (4.41)" in by_spr.summary
    assert "is recruitment overfishing: SPR is 35.3%, below the limit of 40%" in by_spr.summary


def test_status_by_year(cod):
    result = fr.status(cod, "spr20", pd.Series({2000: 0.615, 1995: 0.319, 1990: 0.2}))
    table = result.to_frame()
    assert table.growth_overfishing.to_dict() == {1990: False, 1995: True, 2000: True}
    assert table.recruitment_overfishing.tolist() == [False, True, True]
    assert result.summary.startswith("F in 2000 is 0.615")


@pytest.mark.parametrize("name", ["f025", "spr37.5", "ssbpr2", "biomass50", "max_revenue"])
def test_status_at_a_point_is_one(base, name):
    f = fr.reference_points(base, 0.375, slope=0.25, ssbpr=2, biomass=0.5)[name].f
    result = fr.status(base, name, f)
    assert (*result.f_ratio, *result.biomass_ratio) == approx((1, 1))


def test_bad_status(barb):
    no_peak = fr.vary(barb, {"fleets.0.selectivity.at": 16})
    assert "has no peak" in fr.status(no_peak, "f01").summary
    for model, reference, f, message in [
        (no_peak, "fmax", None, "cannot be the reference point. Yield per recruit has no peak"),
        (barb, "fmx", None, 'Did you mean "fmax"'),
        (barb, "unfished", None, "above 0"),
        (barb, "fmax", {2000: math.nan}, "finite"),
        (fr.vary(barb, {"fleets.0.f": None}), "fmax", None, "no current F"),
    ]:
        with pytest.raises(fr.FishrefError, match=message):
            fr.status(model, reference, f)


def test_a_collapsed_stock_is_recruitment_overfished_and_text_years_are_sorted(base):
    frail = fr.vary(base, {"stock.recruitment": fr.Steepness(curve="beverton_holt", h=0.25, r0=1)})
    result = fr.status(frail, "msy", {"2000": 0.3, "1998": 0.01})
    assert result.recruitment_overfishing.tolist() == [False, True]
    assert "above Fcrash" in result.summary


@pytest.mark.slow
def test_a_stock_of_low_steepness_is_not_called_safe_by_its_spr(base, tmp_path):
    model = fr.vary(base, {"stock.recruitment": fr.Steepness(curve="beverton_holt", h=0.42, r0=1)})
    # Beverton and Holt's stock is (4 h SPR + h - 1) / (5 h - 1) of the unfished one.
    now, there = ((1.68 * x - 0.58) / 1.1 for x in (model.per_recruit().spr, 0.4))
    summary = fr.status(model, "F40%").summary
    assert f"settles at only {now:.1%}" in summary
    assert f"would settle at {there:.1%}" in summary
    assert "no recruitment overfishing" not in summary
    fr.report(model, tmp_path / "a.html", reference="F40%")
    assert f"which would leave {there:.0%}" in (tmp_path / "a.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("printed", "key"),
    [
        ("F at 50% B/R", "biomass50"),
        ("F at 37.5% SSB", "ssb37.5"),
        ("F at SSB/R 2", "ssbpr2"),
        ("F at SSB 1500", "spawners1500"),
    ],
)
def test_a_point_is_taken_by_the_name_that_is_printed(base, printed, key):
    curve = fr.Steepness(curve="beverton_holt", h=0.7, r0=1000)
    found = fr.status(fr.vary(base, {"stock.recruitment": curve}), printed)
    assert found.reference == key
    assert f"times {printed} (" in found.summary


def test_f40_without_its_sign_is_not_pointed_to_f01(base):
    with pytest.raises(fr.FishrefError, match='SPR of 40% is "spr40"'):
        fr.status(base, "F40")
