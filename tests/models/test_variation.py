import numpy as np
import pytest
from pytest import approx

import fishref as fr


def test_one_value_gives_an_ordinary_model_and_leaves_the_original(cod):
    varied = fr.vary(cod, {"fleets[0].selectivity.at": np.float64(2)})
    assert (varied.shape, varied.fleets[0].selectivity.at) == ((), 2)
    assert cod == fr.example("pacific-cod")


def test_an_array_in_place_of_a_number_is_a_batch_even_if_as_long_as_the_ages(base):
    batch = fr.vary(base, {"stock.natural_mortality": [0.2] * 5})
    assert batch.per_recruit().ypr == approx([0.430233] * 5, abs=1e-6)


def test_the_last_axis_of_a_list_is_the_list(base):
    weights = np.array(base.stock.weight)
    assert fr.vary(base, {"stock.weight": 2 * weights}).per_recruit().ypr == approx(
        0.860466, abs=2e-6
    )
    batch = fr.vary(base, {"stock.weight": np.outer([1, 2], weights)})
    assert batch.per_recruit().ypr == approx([0.430233, 0.860466], abs=2e-6)
    flat = fr.vary(base, {"stock.weight": [[1], [2]]}).per_recruit()
    assert flat.ypr == approx(flat.catch_numbers * [1, 2])


def test_a_batch_of_matrices(cod):
    stay, move = np.eye(16), np.eye(16)[np.minimum(np.arange(16) + 1, 15)]
    model = fr.vary(
        cod, {"transition": fr.MatrixTransition(probabilities=move), "stock.maturity": 1}
    )
    batch = fr.vary(model, {"transition.probabilities": [stay, move]})
    assert batch.per_recruit().ypr == approx([0, model.per_recruit().ypr])


def test_a_list_of_whole_numbers_can_be_set_where_there_was_none(base, mackerel):
    assert fr.vary(base, {"fbar_ages": [2, 4]}).fbar_ages == (2, 4)
    assert fr.vary(mackerel, {"fleets.0.season": [0] + [1] * 11}).shape == ()
    assert fr.vary(mackerel, {"spawning_months": [1, 2, 3]}).spawning_months == (1, 2, 3)


def test_changes_that_are_valid_only_together():
    ogive = fr.vary(fr.Logistic(by="age", x50=1, x95=2), {"x50": 5, "x95": 6})
    assert ogive(5) == 0.5


def test_a_batch_can_be_varied_again_and_keeps_its_own_copy(base):
    m = np.array([0.2, 0.3])
    batch = fr.vary(base, {"stock.natural_mortality": m})
    m[0] = 9
    again = fr.vary(batch, {"fleets.0.f": [[0.3], [0.0]]})
    assert again.per_recruit().ypr[:, 0] == approx([0.430233, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stock.natural_mortalty": 1}, 'Did you mean "natural_mortality"'),
        ({"fleets.1.f": 1}, "runs from 0 to 0"),
        ({"stock.growth.k": 1}, 'stock.growth: is not given, so it has no "k"'),
        ({"stock.natural_mortality": [0.1, -1, -2]}, r"-1 is not zero or more. \(2 of 3"),
        ({"stock.natural_mortality": [0.1, 0]}, r"plus group.*\(1 of 2"),
        ({"stock.natural_mortality": [1, 2], "fleets.0.f": [1, 2, 3]}, "do not broadcast"),
        ({"stock.natural_mortality": ["a"]}, "not an array of numbers"),
        ({"ages.last": [5, 6]}, "cannot vary within a batch"),
        ({"stock.weight": [1, 2, 3]}, "3 values for 5 ages"),
        ({"stock..weight": 1}, "not a path"),
    ],
)
def test_bad_changes(base, changes, message):
    with pytest.raises(fr.FishrefError, match=message):
        fr.vary(base, changes)


def test_f_must_broadcast_against_the_batch(base):
    with pytest.raises(fr.FishrefError, match=r"shape \(3,\).*shape \(2,\)"):
        fr.vary(base, {"stock.natural_mortality": [0.2, 0.3]}).per_recruit([1, 2, 3])


def test_a_list_in_an_empty_slot_or_in_place_of_a_curve_is_a_list(base, cod):
    kept = {"fleets.0.retention": [0, 0, 1, 1, 1], "fleets.0.discard_mortality": 0.5}
    assert fr.vary(base, kept).per_recruit().ypr == approx(0.423806, abs=1e-6)
    maturity = {"stock.maturity": [0] * 4 + [0.4] + [1] * 11}
    assert fr.vary(cod, maturity).per_recruit().spr == approx(0.06899717)
    assert fr.vary(cod, {"fleets.0.price": [[1], [2]]}).shape == (2,)
