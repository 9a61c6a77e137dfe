from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from pytest import approx

import fishref as fr

NAMES = ["five-ages", "pacific-cod", "chub-mackerel", "beardless-barb"]
YEARS = {1990 + i: 0.3 + 0.01 * i for i in range(30)}
FIGURES = {
    "curves": lambda model, ax: fr.plot.curves(fr.reference_points(model), ax=ax),
    "schedules": fr.plot.schedules,
    "isopleth": lambda model, ax: fr.plot.isopleth(fr.isopleth(model), ax),
    "frontier": lambda model, ax: fr.plot.frontier(
        fr.frontier(model), fr.path(model, "effort"), ax
    ),
    "kobe": lambda model, ax: fr.plot.kobe(fr.status(model, "spr40", YEARS), ax),
}


def assert_tidy(page, axes):
    page.draw_without_rendering()
    for ax in np.ravel(axes):
        assert ax.get_xlabel()
        assert ax.get_ylabel()
        texts = [*ax.texts, ax.xaxis.label, ax.yaxis.label]
        low, high = ax.get_xlim()
        texts += [x for x in ax.get_xticklabels() if low <= x.get_position()[0] <= high]
        boxes = [Text.get_window_extent(text) for text in texts]
        boxes += [ax.get_legend().get_window_extent()] if ax.get_legend() else []
        assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
        assert all(page.bbox.contains(*box.min) and page.bbox.contains(*box.max) for box in boxes)


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("kind", FIGURES)
def test_labels_are_clear_and_settings_untouched(name, kind):
    settings, page = dict.copy(matplotlib.rcParams), Figure()
    # Unescaped, this name is bad mathematics, and drawing it raises.
    assert_tidy(page, FIGURES[kind](fr.vary(fr.example(name), {"name": r"$\nope$"}), page))
    assert dict.copy(matplotlib.rcParams) == settings


def _history():
    return fr.History.from_frame(fr.io.example_data("simulated-history"), plus_group=True)


def _ogive(formula):
    return fr.fit.maturity(fr.io.example_data("simulated-maturity"), formula)


FITS = {
    "ogive": lambda ax: fr.plot.fit(_ogive("mature ~ length"), ax),
    "ogives": lambda ax: fr.plot.fit(_ogive("mature ~ age + factor(year)"), ax),
    "ricker": lambda ax: fr.plot.fit(fr.fit.recruitment(_history().pairs(), "ricker"), ax),
    "kernel": lambda ax: fr.plot.fit(fr.fit.recruitment_kernel(_history().pairs(), "year"), ax),
    "split": lambda ax: fr.plot.fit(fr.fit.split(YEARS), ax),
    "history": lambda ax: fr.plot.history(_history(), 6, ax),
    "replacement": lambda ax: fr.plot.replacement(_history().replacement(), ax),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", FITS)
def test_figures_of_fits_are_tidy(kind):
    page = Figure()
    assert_tidy(page, FITS[kind](page))


def test_the_trade_off_diagram_draws_its_result(mackerel):
    edge, ax = fr.frontier(mackerel, "rpr"), Figure().add_subplot()
    assert fr.plot.frontier(edge, ax=ax) is ax
    lines = {line.get_label(): line.get_xydata() for line in ax.get_lines()}
    assert lines["Current fishery, settled"][0] == approx([0.1147397, 11.77012])
    assert lines["Efficient edge"][0] == approx([0.282559, 16.56298], abs=1e-5)
    assert ax.texts[0].get_text() == "Month 37"
    assert ax.get_ylabel() == "Revenue per recruit (yen)"


def test_the_transition_runs_from_across_to_up(cod):
    cells = fr.plot.transition(cod, Figure()).collections[0].get_array()
    assert cells[1, 0] == approx(0.59, abs=0.01)


def test_a_mixed_models_schedules(base):
    mixed = fr.MixedModel(components=[fr.Component(model=base, share=0.5, spawns=True)] * 2)
    assert len(fr.plot.schedules(mixed, Figure())[0].get_lines()) == 2


def test_never_an_empty_picture(cod, base):
    for draw, message in [
        (lambda: fr.plot.curves(fr.reference_points(cod), "rpr"), 'no "rpr"'),
        (lambda: fr.plot.isopleth(fr.isopleth(cod, "discards")), "0 everywhere"),
        (lambda: fr.plot.isopleth(fr.isopleth(cod, y_values=[1, 9])), "beyond the largest"),
        (lambda: fr.plot.transition(base), "takes a size model"),
        (lambda: fr.plot.kobe(base), "takes the result of status"),
        (lambda: fr.plot.schedules(base, Figure().add_subplot()), "needs 4 matplotlib Axes"),
    ]:
        with pytest.raises(fr.FishrefError, match=message):
            draw()


def test_the_contours_at_the_star_are_todays_when_first_capture_is_between_ages(base, monkeypatch):
    model = fr.vary(base, {"fleets.0.selectivity": fr.KnifeEdge(by="weight", at=0.45)})
    result, ax, drawn = fr.isopleth(model), Figure().subplots(), []
    monkeypatch.setattr(ax, "contour", lambda *grid, **_: drawn.extend(grid))
    fr.plot.isopleth(result, ax)
    x, y, values = drawn
    assert result.y == approx(base.stock.weight)
    assert result.values.shape == (5, len(x))
    from_third_age = fr.vary(base, {"fleets.0.selectivity": [0, 0, 1, 1, 1]})
    assert np.interp(0.45, y, values[:, 50]) == approx(from_third_age.per_recruit(x[50]).ypr)
