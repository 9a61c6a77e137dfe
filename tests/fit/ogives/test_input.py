"""What a maturity fit makes of its terms, stages and cells. The data are invented."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from pytest import approx

import fishref as fr
from fishref.errors import DroppedRowsWarning, ExtrapolationWarning

# Symmetric about 29, which is therefore x50.
FISH = pd.DataFrame(
    {"length": [*range(20, 40, 2)] * 3, "mature": [0, 0, 0, 1, 0, 1, 0, 1, 1, 1] * 3}
)
MATURE = np.array(
    [
        [1, 5, 17, 32, 38],
        [1, 6, 19, 33, 38],
        [1, 7, 21, 34, 39],
        [2, 8, 23, 35, 39],
        [2, 9, 25, 36, 39],
    ]
).ravel()
YEARS = pd.DataFrame(
    {"year": np.repeat(range(2018, 2023), 5), "length": [*range(30, 55, 5)] * 5, "yes": MATURE}
).assign(no=40 - MATURE)


def with_row(length, mature):
    return pd.concat([FISH, pd.DataFrame({"length": [length], "mature": [mature]}, [30])])


@pytest.mark.parametrize("name", ["length", "TotalLength", "talla"])
@pytest.mark.parametrize("terms", ["year + {}", "{} + year"])
def test_a_year_is_not_x(terms, name):
    fit = fr.fit.maturity(
        YEARS.rename(columns={"length": name}), f"cbind(yes, no) ~ {terms.format(name)}"
    )
    assert fit.x50 == approx(39.7429, abs=5e-5)


@pytest.mark.slow
@pytest.mark.parametrize("terms", ["age + length", "length + age"])
def test_two_measures_need_by(terms):
    data, formula = YEARS.assign(age=YEARS.year - 2015), f"cbind(yes, no) ~ {terms}"
    with pytest.warns(fr.FishrefWarning, match="could be age or length.*`by`"):
        assert fr.fit.maturity(data, formula).x50 == approx(39.7429, abs=5e-5)
    assert fr.fit.maturity(data, formula, by="length").x50 == approx(39.7429, abs=5e-5)
    assert fr.fit.maturity(data, formula, by="age").x50 == approx(2019.57 - 2015, abs=0.005)


@pytest.mark.parametrize(
    ("names", "formula", "options", "message"),
    [
        ({"length": "b", "year": "a"}, "cbind(yes, no) ~ a + b", {}, "could be a or b.*are in b"),
        ({}, "cbind(yes, no) ~ year + factor(length)", {}, 'x50 is a value of "year"'),
        ({}, "cbind(yes, no) ~ length", {"by": "age"}, 'but x is "length"'),
        ({"n": "total"}, "cbind(yes, total) ~ length", {}, "looks like all the fish"),
    ],
)
def test_doubtful_terms(names, formula, options, message):
    with pytest.warns(fr.FishrefWarning) as caught:
        fr.fit.maturity(YEARS.assign(n=40).rename(columns=names), formula, **options)
    assert pd.Series([str(x.message) for x in caught]).str.contains(message).any()


def test_a_transformed_size_may_be_negative_and_makes_no_schedule():
    fit = fr.fit.maturity(FISH.assign(length_centred=FISH.length - 29), "mature ~ length_centred")
    assert fit.x50 == approx(0, abs=1e-9)
    with pytest.raises(fr.FishrefError, match="Give `by`"):
        _ = fit.schedule


SITES = pd.concat(
    [
        YEARS.assign(site=site, sex=sex, no=YEARS.no * more)
        for site, sex, more in [("a", "F", 1), ("a", "M", 2), ("b", "F", 3), ("b", "M", 5)]
    ]
)


@pytest.mark.slow
@settings(max_examples=15)
@given(
    terms=st.permutations(["length", "year", "site", "sex"]),
    columns=st.permutations(list(SITES)),
    seed=st.integers(0, 99),
)
def test_no_order_matters(terms, columns, seed):
    def answers(data, terms):
        fit = fr.fit.maturity(data, f"cbind(yes, no) ~ {' + '.join(terms)}")
        keys = ["sex", "site", "year"]
        return np.r_[
            fit.x50,
            fit.schedule_at({"site": "b", "sex": "M"})([30, 45]),
            fit.x_at(0.75).set_index(keys).sort_index().to_numpy().ravel(),
            fit.predict().set_index([*keys, "length"]).sort_index().to_numpy().ravel(),
        ]

    shuffled = SITES[columns].sample(frac=1, random_state=seed)
    assert answers(shuffled, terms) == approx(answers(SITES, ["length", "year", "site", "sex"]))


@pytest.mark.slow
def test_cabezon_without_its_unknown_fish(public_data):
    data = pd.read_csv(public_data / "Cabezon/Cabezon.csv")
    with pytest.raises(fr.FishrefError, match=r"Unknown.*`mature` and those.*`immature`"):
        fr.fit.maturity(data, "maturity ~ length")
    for more in ({}, {"immature": ["Immature"]}):
        with pytest.warns(DroppedRowsWarning, match="Dropped 3"):
            fit = fr.fit.maturity(data, "maturity ~ length", mature=["Mature"], **more)
        assert fit.x50 == approx(43.8666, abs=5e-5)


@pytest.mark.parametrize(
    "code", ["Unknown", "?", "undetermined", "U", 9, 99, -9, "NR", "n/a", "not recorded", "-"]
)
def test_an_unknown_stage_is_dropped(code):
    with pytest.warns(DroppedRowsWarning, match="1 with an unknown stage"):
        assert fr.fit.maturity(with_row(38, code), "mature ~ length", mature=1).x50 == approx(29)


@pytest.mark.parametrize(
    ("young", "ripe", "other", "warns"),
    [
        ("I", "III", "IV", True),
        (1, 3, 4, True),
        ("F1", "F3", "F3b", True),
        ("A", "C", "D", True),
        ("immature", "ripe", "spent", True),
        ("inmaduro", "maduro", "desconocido", True),
        ("I", "III", "IIa", False),
        (1, 10, 2, False),
        ("not mature", "ripe", "juvenile", False),
    ],
)
def test_an_unlisted_stage_that_may_not_be_immature(young, ripe, other, warns):
    data = with_row(22, other).replace({"mature": {0: young, 1: ripe}})
    if warns:
        with pytest.warns(fr.FishrefWarning, match=f"Stage {str(other).lower()} counts as immat"):
            fr.fit.maturity(data, "mature ~ length", mature=ripe)
    stages = {"immature": [young, other]} if warns else {}
    assert fr.fit.maturity(data, "mature ~ length", mature=ripe, **stages).n == 31


@pytest.mark.parametrize("listed", ["III", "\N{ROMAN NUMERAL THREE}"])
def test_look_alike_stages_and_levels_are_one(listed):
    three = np.tile(["III", "\N{ROMAN NUMERAL THREE}"], 15)
    data = FISH.assign(stage=np.where(FISH.mature, three, "I"), area=pd.Categorical(three))
    fit = fr.fit.maturity(data, "stage ~ length + area", mature=listed)
    assert list(fit.x_at().estimate) == approx([29])


def test_sizes_that_are_no_measurement():
    with pytest.raises(fr.FishrefError, match='row 30, column "length": -9'):
        fr.fit.maturity(with_row(-9, 1), "mature ~ length")
    with pytest.warns(fr.FishrefWarning, match='row 30, column "size": -9 is no age or size'):
        fr.fit.maturity(with_row(-9, 0).rename(columns={"length": "size"}), "mature ~ size")
    with pytest.warns(DroppedRowsWarning, match="a length of 0"):
        assert fr.fit.maturity(with_row(0, 1), "mature ~ length").x50 == approx(29)


@pytest.mark.parametrize("name", ["age", "length"])
def test_an_age_or_a_first_class_may_be_0(name):
    data = {name: [0, 5, 10, 15], "yes": [0, 3, 7, 10], "no": [10, 7, 3, 0]}
    assert fr.fit.maturity(data, f"cbind(yes, no) ~ {name}").x50 == approx(7.5)


def test_a_legend_shows_a_label_that_starts_with_an_underscore():
    data = FISH.assign(site=np.repeat(["_north", "south", "west"], 10))
    (panel,) = fr.plot.fit(fr.fit.maturity(data, "mature ~ length + site"), Figure())
    shown = [text.get_text() for text in panel.get_legend().get_texts()]
    assert shown == ["All samples", "_north", "south", "west"]


@pytest.mark.filterwarnings("ignore:The plus group stops")
def test_a_slope_that_may_be_0_leaves_x50_open():
    # The saturated model's G² against no slope is 1.65, below 3.84.
    fit = fr.fit.maturity({"age": [2, 4], "yes": [8, 12], "no": [12, 8]}, "cbind(yes, no) ~ age")
    assert list(fit.x_at().iloc[0, 2:]) == [0, np.inf]
    assert np.isfinite(fit.x_at(level=0.7).upper[0])
    with pytest.warns(ExtrapolationWarning, match="x50 has no bounds"):
        fr.ensemble(fr.example("five-ages"), 10, fits={"stock.maturity": fit})


def test_corrected_maturity_has_an_effective_size_and_its_stages():
    one_class = pd.DataFrame(
        {"age": [3] * 10 + [4] * 10, "mature": ["M"] * 3 + ["I"] * 10 + ["M"] * 7}
    )
    population = {"length": [10, 20, 30, 40], "numbers": [9000, 300, 300, 300]}
    fish = pd.concat([one_class.assign(length=x) for x in population["length"]])
    fish = pd.concat([fish, fish.head(1).assign(mature="?")])
    with pytest.warns(DroppedRowsWarning, match="unknown stage"):
        table = fr.fit.corrected_maturity(fish, population, mature="M")
    assert table.attrs["notes"][0] == "Mature: m. Immature: i."
    assert list(table.n) == [40, 40]
    fit = fr.fit.maturity(table, "proportion ~ age", weights="effective_n")
    assert list(fit.predict().standard_error) == approx([0.132] * 2, abs=5e-4)
    with pytest.warns(fr.FishrefWarning, match='weights="effective_n"'):
        fr.fit.maturity(table, "proportion ~ age", weights="n")


def test_a_group_written_in_digits_is_not_given_a_slope_in_silence():
    fish = FISH.assign(site=np.repeat(["1", "2", "3"], 10))
    with pytest.warns(fr.FishrefWarning, match=r"one slope.*factor\(site\)"):
        fr.fit.maturity(fish, "mature ~ length + site")
    assert fr.fit.maturity(fish, "mature ~ length + factor(site)").x50 == approx(29)
