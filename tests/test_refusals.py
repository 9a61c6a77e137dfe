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
