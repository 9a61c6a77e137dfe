"""Histories, against plain sums. The data are simulated."""

import numpy as np
import pytest
from pytest import approx

import fishref as fr
from fishref.analysis.dynamics.history.history import notes_on_model


@pytest.fixture
def table():
    return fr.io.example_data("simulated-history")


def test_a_history_equals_plain_sums(table):
    table = table.assign(m_before=0.25, f_before=0.1)
    history, year = (
        fr.History.from_frame(table.sample(frac=1, random_state=0), plus_group=False),
        table[table.year == 1990],
    )
    spawners = year.weight * year.maturity * np.exp(-0.05 - 0.1 * year.f)
    ssb, z = year.numbers @ spawners, year.f + 0.2
    pair = history.pairs().set_index("year").loc[1990]
    assert list(pair) == approx([ssb, table.query("year == 1992 and age == 2").numbers.item()])
    replacement = history.replacement().to_frame()
    assert replacement.annual[1990] == approx(ssb / (np.exp(z - z.cumsum()) @ spawners))
    assert replacement.recruits[1990] == pair.recruits
    alone = history.replacement([1990])
    assert alone.average == approx(alone.annual)


def test_fmed(base):
    survival = np.array([0.15, 0.3, 1 / (0.4 * 5.076766), 0.6, 0.7])
    points = fr.replacement_points(base, {"ssb": [10] * 5, "recruits": 10 * survival})
    assert points["fmed"].f == approx(0.250572, abs=1e-6)
    assert (points["flow"].ssbpr, points["fhigh"].ssbpr) == approx((1 / 0.21, 1 / 0.66))


def test_bad_histories(table):
    def history(data):
        return fr.History.from_frame(data, plus_group=True)

    holed = history(table.query("year != 1990 or age != 5"))
    assert len(holed.spawning_biomass(from_age=6)) == 40
    for call, message in [
        (lambda: history(table[table.year != 1990]), "gap in its years: 1991 follows 1989"),
        (lambda: history(table.iloc[[0, 1, 1]]), "line 4.*repeats the year and age"),
        (lambda: history(table.drop(columns="weight")), 'no column "weight"'),
        (lambda: history(table.assign(maturity=50)), "divide by 100"),
        (holed.pairs, "no maturity for age 5 in 1990"),
        (lambda: holed.model([2030], (5, 10)), "2030 is not between 1985 and 2024"),
        (lambda: holed.pairs([2024]), "after 2022 have not yet recruited"),
    ]:
        with pytest.raises(fr.FishrefError, match=message):
            call()


def test_a_printed_history_shows_a_zero_that_lowers_its_spawning_stock(table):
    assert "weight is 0" not in repr(fr.History.from_frame(table, plus_group=True))
    table.loc[(table.year == 2024) & (table.age == 6), "weight"] = 0
    assert "weight is 0 for age 6 in 2024" in repr(fr.History.from_frame(table, plus_group=True))


def test_a_model_that_gives_discards_the_stocks_weight_has_a_note(table):
    def codes(**columns):
        history = fr.History.from_frame(table.assign(**columns), plus_group=True)
        return [found.code for found in notes_on_model(history, [2024])]

    assert codes(landed_share=0.8) == ["no_discard_weight"]
    assert codes(landed_share=0.8, discard_weight=0.1) == codes() == []
