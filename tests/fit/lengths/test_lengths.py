"""All the data here are simulated."""

import io
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from matplotlib.figure import Figure
from pytest import approx

import fishref as fr
from fishref.errors import ConvergenceWarning, ExtrapolationWarning, SearchEdgeWarning
from fishref.fit.lengths.elefan_score import Scorer
from fishref.fit.lengths.lbspr import Population
from tests.plot.test_figures import assert_tidy
from tests.strategies import real
from validation.simulated import STOCKS, sample_lengths

GROWTH = fr.VonBertalanffy(linf=50, k=0.4, t0=0)
FISH = fr.io.example_data("simulated-lengths")
BARB = fr.VonBertalanffy(linf=23.42, k=0.33, t0=0)
WEIGHT = fr.Power(by="length", a=0.0351, b=2.908)


def exact_catch(z=1.2):
    edges = np.arange(10, 47.0, 2)
    return {"length": edges[:-1] + 1, "count": -1e6 * np.diff(np.exp(-z * GROWTH.age_at(edges)))}


def test_every_form_gives_the_same_frequencies():
    single = fr.fit.length_frequencies(FISH, 1)
    long = FISH.assign(length=FISH.length // 1 + 0.5).value_counts(["date", "length"]).reset_index()
    wide = long.pivot(index="length", columns="date", values="count").fillna(0).reset_index()
    days = pd.to_datetime(FISH.date)
    spelt = [
        FISH.assign(date=days.dt.strftime(x))
        for x in ("%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%Y%m%d", "%B %Y")
    ]
    for data in (long, wide, FISH.assign(date=days), *spelt):
        other = fr.fit.length_frequencies(data, 1)
        assert other.to_frame().equals(single.to_frame())
    assert single.counts.sum(axis=1).tolist() == np.histogram(FISH.length, single.edges)[0].tolist()
    assert single.dates[1] == approx(2024 + 45 / 366)


def test_dates_are_never_guessed_and_a_month_is_pooled():
    data = {
        "length": [101, 102, 103, 104],
        "date": ["03/04/2021", "03/04/2021", "03/06/2021", "03/06/2021"],
    }
    with pytest.raises(fr.FishrefError, match="day_first=True"):
        fr.fit.length_frequencies(data)
    assert len(fr.fit.length_frequencies(data, day_first=True).dates) == 2
    assert fr.fit.length_frequencies(data, day_first=False).dates == approx([2021 + 63 / 365])


def score_by_loop(samples, scores, linf, k, anchor, c, ts):
    total, growth = 0, fr.SeasonalVonBertalanffy(linf=linf, k=k, t0=0, c=c, ts=ts - anchor)
    for date, column in zip(samples.dates, scores.T, strict=True):
        ages = (date - anchor) % 1 + np.arange(np.ceil(np.log(20) / k))
        hits = [
            i
            for i in np.digitize(growth.length_at(ages), samples.edges) - 1
            if 0 <= i < len(column)
        ]
        total += sum(min(column[i], 0) for i in hits)
        peaks = np.cumsum(column <= 0)
        for peak in {peaks[i] for i in hits if column[i] > 0}:
            own = [column[i] for i in hits if column[i] > 0 and peaks[i] == peak]
            total += own[0] if len(own) == 1 else column[peaks == peak].max()
    return total


@pytest.mark.slow
@given(linf=real(15, 30), k=real(0.1, 2), c=real(0, 1), ts=real(0, 1))
def test_the_anchor_is_exactly_the_best(linf, k, c, ts):
    samples = fr.fit.length_frequencies(FISH)
    scorer = Scorer.of(samples, samples.restructured())
    scan = [scorer.at(linf, k, anchor, c, ts) for anchor in np.arange(0.0001, 1, 0.005)]
    assert scan[7] * scorer.tops.sum() == approx(
        score_by_loop(samples, scorer.scores, linf, k, 0.0351, c, ts)
    )
    assert scorer.best(linf, k, c, ts)[0] >= max(scan) - 1e-12


@pytest.mark.slow
@pytest.mark.parametrize("c", [0, 0.8])
def test_elefan_follows_clear_cohorts(c):
    truth, random = (
        fr.SeasonalVonBertalanffy(linf=40, k=0.6, t0=0, c=c, ts=0.3),
        np.random.default_rng(0),
    )
    date = np.repeat(2020 + np.arange(0.5, 24) / 12, 500)
    age = (date - 0.3) % 1 + random.integers(0, 4, len(date))
    length = abs(truth.length_at(age) + random.normal(0, 0.3, len(age)))
    samples = fr.fit.length_frequencies({"date": date, "length": length}, 0.5)
    fit = fr.fit.elefan(samples, seasonal=bool(c), l0=1, draws=0 if c else 3)
    assert list(fit.coefficients) == approx(
        [40, 0.6, 0.3, c, 0.6][: 5 if c else 3], rel=0.02, abs=0.05
    )
    hatching = truth.age_at(1)
    assert fit.schedule.length_at([0, 0.4, 1.7]) == approx(
        truth.length_at(hatching + np.array([0, 0.4, 1.7])), abs=0.3
    )
    scorer = Scorer.of(samples, samples.restructured())
    assert fit.score == approx(10 ** (scorer.at(*fit.coefficients) - 1))
    assert fit.score >= fit.surface.max().max() - 0.01
    assert fit.draws.linf.to_numpy() == approx(40, rel=0.05)


def test_elefans_warnings_and_progress(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", Terminal())
    sardine = sample_lengths(STOCKS["sardine"], np.random.default_rng(0))
    with pytest.warns(SearchEdgeWarning, match="The best k"):
        assert fr.fit.elefan(sardine, linf=21, k=(0.5, 0.6), draws=2).coefficients[
            "linf"
        ] == approx(21)
    assert "Bootstrapping" in sys.stderr.getvalue()


def test_exact_catches_give_z():
    assert fr.fit.catch_curve(exact_catch(), GROWTH).z == approx(1.2, rel=0.01)
    by_age = fr.fit.catch_curve({"age": range(1, 9), "count": [5, 400, 1000, 500, 250, 125, 4, 30]})
    assert (by_age.z, by_age.f(0.2)) == approx((np.log(2), np.log(2) - 0.2))
    assert by_age.notes[0].startswith("The limb is 4 to 6: from the class after the peak")
    single = {"age": np.repeat([1, 2, 3, 4, 6], [64, 32, 16, 8, 2])}
    assert fr.fit.catch_curve(single, limb=(1, 6)).z == approx(np.log(2))


def test_price_and_catchability():
    sales = {"weight": [1, 4, 9], "price": [2, 4, 6]}
    assert fr.fit.price(sales).schedule(16) == approx(8)
    assert fr.fit.price(sales, curve="linear").schedule.slope == approx(
        np.polyfit([1, 4, 9], [2, 4, 6], 1)[0]
    )
    assert list(
        fr.fit.catchability({"effort": [10, 20, 40], "z": [0.5, 0.7, 1.1]}).coefficients
    ) == approx([0.3, 0.02])
    for z in ([1.1, 0.7, 0.5], [0.1, 0.5, 1.3]):
        with pytest.warns(ConvergenceWarning, match="gives no m and q"):
            assert fr.fit.catchability({"effort": [10, 20, 40], "z": z}).coefficients.isna().all()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:These counts seem raised")
def test_length_based_spr_equals_a_mix_of_continuous_models():
    spread, gear = np.linspace(-2, 2, 41), fr.Logistic(by="length", x50=20, x95=26)
    stock = fr.Stock(
        growth=GROWTH, weight=fr.Power(by="length", a=1, b=3), natural_mortality=0.6, maturity=1
    )
    model = fr.BevertonHoltModel(stock=stock, fleets=[fr.Fleet(selectivity=gear)], recruit_age=0)
    sizes = 1 + 0.1 * spread
    groups = {
        "stock.growth.linf": 50 * sizes,
        "stock.maturity": fr.Logistic(by="length", x50=25, x95=30),
    }
    groups |= {"stock.maturity.x50": 25 * sizes, "stock.maturity.x95": 30 * sizes}
    unfished, fished = fr.vary(model, groups).per_recruit([[0], [0.9]]).ssbpr @ np.exp(
        -(spread**2) / 2
    )
    maturity, edges = fr.Logistic(by="length", x50=25, x95=30), np.arange(0, 62.0, 2)
    shares, spr = Population(50, 1.5, maturity, 0.1, 3).at(1.5, gear, edges)
    assert spr == approx(fished / unfished, rel=1e-4)
    fit = fr.fit.length_based_spr(
        {"length": edges[1:] - 1, "count": 1e4 * shares}, linf=50, m_over_k=1.5, maturity=maturity
    )
    assert list(fit.coefficients) == approx([1.5, 20, 26, spr], rel=1e-3)
    with pytest.warns(SearchEdgeWarning, match="F / M"):
        assert not fr.fit.length_based_spr(
            fit.frequencies, linf=50, m_over_k=6, maturity=maturity
        ).converged


def test_bad_input():
    rising = {"age": [1, 2, 3, 4], "count": [10, 20, 40, 80]}
    for call, message in [
        (lambda: fr.fit.catch_curve(rising, limb=(1, 4)), "catch curve rises"),
        (lambda: fr.fit.catch_curve(rising, limb=(1, 4), cumulative=True), "catch curve rises"),
        (lambda: fr.fit.catch_curve(rising), "Too few classes"),
        (lambda: fr.fit.catch_curve(exact_catch(), GROWTH).f(2), "above total mortality"),
        (
            lambda: fr.fit.selectivity(fr.fit.catch_curve(exact_catch(), GROWTH, cumulative=True)),
            "not cumulative",
        ),
        (lambda: fr.fit.length_frequencies({"length": [1, 2, 3, 5, 7], "count": 9}), "uneven"),
        (
            lambda: fr.fit.length_frequencies(FISH.assign(date="soon")),
            'line 3, column "date": soon',
        ),
        (lambda: fr.fit.elefan(FISH[:400]), "needs 4 dated samples"),
        (lambda: fr.fit.elefan(FISH, window=4), "is even"),
        (lambda: fr.fit.natural_mortality(linf=234, k=0.3, length_unit="mm"), "need linf in cm"),
        (lambda: fr.fit.natural_mortality(weight=2), "need weight in g"),
        (lambda: fr.fit.natural_mortality(temperature=300, max_age=3), "water temperature"),
        (lambda: fr.fit.growth({"age": range(5), "length": [9, 7, 6, 5.5, 5.2]}), "does not rise"),
    ]:
        with pytest.raises(fr.FishrefError, match=message):
            call()
    with pytest.warns(ExtrapolationWarning, match="longer than linf"):
        fr.fit.catch_curve(exact_catch(), fr.vary(GROWTH, {"linf": 40}))
    with pytest.warns(ExtrapolationWarning, match="no positive M"):
        assert np.isnan(fr.fit.natural_mortality(maturity_age=30).estimates["rikhter_efanov"])
    with pytest.warns(fr.FishrefWarning, match="unequal numbers"):
        fr.fit.length_frequencies(FISH.round(), 1.5, measured="below")


FITS = {
    "frequencies": lambda: fr.fit.length_frequencies(FISH),
    "weight": lambda: fr.fit.length_weight(FISH.dropna()),
    "elefan": lambda: fr.fit.elefan(FISH, draws=2),
    "catch_curve": lambda: fr.fit.catch_curve(FISH, BARB),
    "selectivity": lambda: fr.fit.selectivity(fr.fit.catch_curve(FISH, BARB)),
    "powell_wetherall": lambda: fr.fit.powell_wetherall(FISH),
    "mean_size": lambda: fr.fit.mean_size_mortality(FISH, BARB, start=12),
    "m": lambda: fr.fit.natural_mortality(max_age=9, k=0.3, maturity_age=2),
    "spr": lambda: fr.fit.length_based_spr(
        FISH, linf=23.42, m_over_k=2.9, maturity=fr.KnifeEdge(by="length", at=10)
    ),
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")
@pytest.mark.parametrize("kind", FITS)
def test_each_fit_has_a_figure_and_a_table(kind):
    page, fit = Figure(), FITS[kind]()
    assert_tidy(page, fr.plot.fit(fit, page))
    table = fit.to_frame()
    shown = "2400 fish" if kind == "frequencies" else str(table.index[0])
    assert shown in repr(fit)


def test_how_fish_were_measured_does_not_move_z():
    z = fr.fit.catch_curve(FISH, BARB, limb=(11, 17)).z
    with pytest.warns(fr.FishrefWarning, match="measured to the nearest"):
        nearest = fr.fit.length_frequencies(FISH.assign(length=(FISH.length + 0.01).round()))
    below = fr.fit.length_frequencies(FISH.assign(length=FISH.length // 1), measured="below")
    for classes in (nearest, below):
        mean = np.average(classes.midpoints, weights=classes.counts.sum(axis=1))
        assert mean == approx(FISH.length.mean(), abs=0.1)
    assert fr.fit.catch_curve(below, BARB, limb=(11, 17)).z == approx(z)


def test_tables_that_could_be_misread():
    classes = fr.fit.length_frequencies(FISH)
    wide = classes.to_frame().rename(columns=str).reset_index().query("length < 23")
    assert fr.fit.length_frequencies(wide).dates == approx(classes.dates, abs=1e-4)
    z = fr.fit.mean_size_mortality(wide, BARB, start=11).z
    assert z == approx(
        fr.fit.mean_size_mortality(FISH[FISH.length < 23], BARB, start=11).z, rel=0.05
    )
    for call, message in [
        (
            lambda: fr.fit.length_frequencies({"length": [1, 2, 3, 4], "Jan": 5, "Feb": 6}),
            '"Jan" is not headed',
        ),
        (
            lambda: fr.fit.length_frequencies(FISH.assign(Number=range(len(FISH)))),
            "repeats a length and date",
        ),
        (lambda: fr.fit.length_frequencies(wide, 0.5), "keep their own classes"),
        (
            lambda: fr.fit.mean_size_mortality(FISH, BARB, start=12, longest=16),
            "some fish are longer",
        ),
        (
            lambda: fr.assess(FISH, maturity=9, length_unit="cm", growth=BARB, elefan={"k": 1}),
            "does not run",
        ),
    ]:
        with pytest.raises(fr.FishrefError, match=message):
            call()
    with pytest.warns(ExtrapolationWarning, match="still well filled"):
        fr.fit.catch_curve(
            {"age": range(8), "count": 1e4 * np.exp(-0.3 * np.arange(8))}, cumulative=True
        )


@pytest.mark.parametrize(
    ("first", "measured", "edge"),
    [
        (10.5, "nearest", 10),
        (10.5, "below", 10.5),
        (10, "nearest", 9.5),
        (200, "nearest", 199.5),
        (200, "below", 200),
    ],
)
def test_edges_do_not_cut_the_span_of_a_recorded_length(first, measured, edge):
    lengths = first + np.arange(20)
    found = fr.fit.length_frequencies({"length": lengths}, 2, measured=measured)
    assert found.edges == approx(edge + 2 * np.arange(11))
    assert found.counts.ravel().tolist() == [2] * 10


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fishref.errors.FishrefWarning")
def test_an_ensemble_draws_whole_rows_of_the_elefan_bootstrap():
    stock = fr.Stock(growth=BARB, weight=WEIGHT, natural_mortality=0.6, maturity=1)
    fleet = fr.Fleet(f=0.5, selectivity=fr.KnifeEdge(by="length", at=10))
    model = fr.BevertonHoltModel(stock=stock, fleets=[fleet], recruit_age=0)
    fit = fr.fit.elefan(FISH, draws=3)
    each = [
        fr.vary(model, {"stock.growth": fr.VonBertalanffy(linf=linf, k=k, l0=0)}).per_recruit().ypr
        for linf, k in fit.draws.to_numpy()
    ]
    drawn = fr.ensemble(model, 60, fits={"stock.growth": fit}).curves(0.5, "ypr").draws()
    assert np.unique(drawn.iloc[:, 0].round(9)) == approx(np.unique(each))
    with pytest.raises(fr.FishrefError, match="no bootstrap estimates"):
        fr.ensemble(model, fits={"stock.growth": fr.fit.elefan(FISH, draws=0)})
