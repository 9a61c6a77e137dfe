"""Arguments that would be ignored or misread are refused, with the remedy."""

import pytest

import fishref as fr
from fishref.compat.tropfishr import predict_mod

LENGTHS = {"length": [11, 13, 15, 17], "count": [40, 30, 20, 10]}
PARAM = {"midLengths": [11, 13, 15, 17], "Linf": 20, "K": 0.5, "M": 0.6, "a": 0.01, "b": 3}


@pytest.mark.parametrize("options", [{"width": 4}, {"measured": "below"}, {"day_first": True}])
def test_frequencies_are_not_classed_again(options):
    with pytest.raises(fr.FishrefError, match="already in classes"):
        fr.fit.length_frequencies(fr.fit.length_frequencies(LENGTHS), **options)


def test_longest_needs_growth():
    with pytest.raises(fr.FishrefError, match="needs a growth curve"):
        fr.fit.mean_size_mortality({"age": [1, 2, 3], "count": [9, 5, 2]}, start=0.5, longest=40)


def test_first_capture_is_not_crossed_with_the_width_of_a_dome():
    model = fr.BevertonHoltModel(
        recruit_age=0,
        stock=fr.Stock(
            growth=fr.VonBertalanffy(linf=100, k=0.2, t0=0),
            weight=fr.Power(by="length", a=0.01, b=3),
            natural_mortality=0.2,
            maturity=fr.KnifeEdge(by="length", at=50),
        ),
        fleets=[fr.Fleet(f=0.3, selectivity=fr.NormalDome(by="length", peak=50, sd=10))],
    )
    with pytest.raises(fr.FishrefError, match="first capture by its path"):
        fr.isopleth(model, x="fleets.0.selectivity.sd", x_values=[8, 12], y_values=[30, 40])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("extra", "options", "message"),
    [
        ({}, {"Lc_change": [12, 14], "curr_E": 0.5}, "needs curr_Lc or param"),
        ({}, {"Lc_change": [12, 14], "s_list": {"selecType": "knife_edge"}}, "as L50 or Lc"),
        ({"FM": 1}, {"s_list": {"selecType": "knife_edge"}}, "as L50 or Lc"),
    ],
)
def test_thompson_bell_names_what_is_missing(extra, options, message):
    with pytest.raises(fr.FishrefError, match=message):
        predict_mod(PARAM | extra, "ThompBell", FM_change=[0, 0.5, 1], **options)


def test_a_centred_length_is_refused_and_the_upgrade_pages_remedy_works():
    """Half are mature at 0, since the fish are symmetric about it."""
    sizes = [-25, -15, -5, -5, 5, 5, 15, 25]
    mature = [0, 0, 0, 1, 0, 1, 1, 1]
    with pytest.raises(fr.FishrefError, match="length"):
        fr.fit.maturity({"length": sizes, "mature": mature}, "mature ~ length")
    fit = fr.fit.maturity({"centred": sizes, "mature": mature}, "mature ~ centred")
    assert fit.coefficients.iloc[0] == pytest.approx(0, abs=1e-8)


def test_a_lone_decimal_is_refused_and_the_upgrade_pages_remedy_works(tmp_path):
    (tmp_path / "a.txt").write_text("age\tweight\n1\t125\n2\t350.125\n3\t800\n")
    with pytest.raises(fr.FishrefError, match="decimal"):
        fr.io.read_table(tmp_path / "a.txt")
    assert list(fr.io.read_table(tmp_path / "a.txt", decimal=".").weight) == [125, 350.125, 800]
