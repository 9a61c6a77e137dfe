"""What fits say of themselves: notes, answers and remedies. The data are simulated."""

import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx

import fishref as fr
from fishref._core.layout import layout_of
from fishref._wording import called_from
from fishref.errors import SeparationWarning

MATURITY = fr.io.example_data("simulated-maturity")
LENGTHS = fr.io.example_data("simulated-lengths")
BARB = fr.VonBertalanffy(linf=23.42, k=0.33, t0=0)
SEPARATED = {"length": [1, 2, 3, 4], "mature": [0, 0, 1, 1]}
SSB = np.arange(100.0, 900, 100)
AGES = np.arange(1.0, 9)
WOBBLE = np.array([1.02, 0.98, 0.99, 1.01] * 2)

# By the code of a warning: a call that raises it.
WARNS = {
    "separated": lambda: fr.fit.maturity(SEPARATED, "mature ~ length"),
    "dropped_rows": lambda: fr.fit.maturity(
        {"age": [2, 3, 4, None], "yes": [1, 5, 9, 1], "no": [9, 5, 1, 1]}, "cbind(yes, no) ~ age"
    ),
    "unsampled_classes": lambda: fr.fit.corrected_maturity(
        {"age": [2, 2], "length": [15, 25], "mature": [0, 1]},
        {"length": [10, 20, 30], "numbers": [300, 100, 100]},
    ),
    "growth_not_identified": lambda: fr.fit.growth({"age": AGES, "length": AGES**1.2 * WOBBLE}),
    "odd_weight_exponent": lambda: fr.fit.length_weight({"length": AGES, "weight": AGES * WOBBLE}),
    "zero_price": lambda: fr.fit.price({"weight": [1, 2, 3, 4], "price": [0, 2, 3, 5]}, "linear"),
    "no_catchability": lambda: fr.fit.catchability({"effort": [1, 2, 4], "z": [1.2, 0.7, 0.5]}),
    "no_density_dependence": lambda: fr.fit.recruitment(
        {"ssb": SSB, "recruits": SSB**1.2}, "ricker"
    ),
    "search_edge": lambda: fr.fit.recruitment_kernel({"ssb": SSB, "recruits": [1, 9] * 4}),
    "gap_in_years": lambda: fr.fit.split({1990: 0.2, 1991: 0.3, 1995: 0.6, 1996: 0.8}),
    "cold_water": lambda: fr.fit.natural_mortality(linf=50, k=0.2, temperature=1, length_unit="cm"),
    "fish_beyond_linf": lambda: fr.fit.mean_size_mortality(
        LENGTHS, fr.VonBertalanffy(linf=20, k=0.4, t0=0), start=12.05
    ),
    "catch_cut_short": lambda: fr.fit.catch_curve(
        {"age": range(1, 7), "count": [50, 400, 300, 220, 160, 120]}, cumulative=True
    ),
    "coarse_lengths": lambda: fr.fit.powell_wetherall({"length": LENGTHS.length.round()}),
}


@pytest.mark.parametrize("code", WARNS)
def test_each_warning_is_raised_once_and_kept_with_its_code_and_class(code):
    with pytest.warns(fr.FishrefWarning) as raised:
        result = WARNS[code]()
    notes = result.attrs["notes"] if hasattr(result, "attrs") else result.notes
    kept = [(x.code, str(x), x.category) for x in notes if x.kind == "warning"]
    assert sorted(kept) == sorted((x.message.code, str(x.message), x.category) for x in raised)
    assert code in [x.code for x in notes]


def test_a_method_s_warning_is_in_its_table():
    counts = {"age": [1, 2, 3, 4, 5, 6], "yes": [0, 2, 6, 7, 8, 7], "no": [10, 8, 4, 3, 2, 3]}
    fit = fr.fit.maturity(counts, "cbind(yes, no) ~ age", top=0.8)
    with pytest.warns(fr.FishrefWarning):
        table = fit.x_at(0.9)
    assert [x.code for x in table.attrs["notes"]] == ["never_reached"]


def test_fits_on_threads_leave_later_warnings_on():
    years = [MATURITY[MATURITY.year == year] for year in range(2021, 2025)]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            fits = list(pool.map(lambda fish: fr.fit.maturity(fish, "mature ~ length"), years))
    finally:
        sys.setswitchinterval(interval)
    # The tests' own filter, which makes a warning an error, is still in force.
    with pytest.raises(SeparationWarning):
        fr.fit.maturity(SEPARATED, "mature ~ length")
    assert [x.x50 for x in fits] == [fr.fit.maturity(x, "mature ~ length").x50 for x in years]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")
def test_no_library_under_a_fit_switches_off_the_class_of_fishref_s_warnings(monkeypatch):
    """Even a filter that is meant to last a moment can outlive its call on threads."""
    ignored = []

    def simplefilter(action, category=Warning, *_, **__):
        if action == "ignore":
            ignored.append(category)

    def filterwarnings(action, message="", category=Warning, *_, **__):
        if not message:
            simplefilter(action, category)

    dated = LENGTHS.assign(year=2024, month=[x % 12 + 1 for x in range(len(LENGTHS))])
    dated = dated.drop(columns="date")
    calls = [
        *WARNS.values(),
        lambda: fr.fit.maturity(MATURITY, "mature ~ length + factor(year)").intervals(),
        lambda: fr.fit.length_frequencies(dated),
        lambda: fr.assess(
            LENGTHS, maturity=10, length_unit="cm", elefan={"linf": 23.4, "k": 0.33, "draws": 2}
        ),
    ]
    monkeypatch.setattr(warnings, "simplefilter", simplefilter)
    monkeypatch.setattr(warnings, "filterwarnings", filterwarnings)
    for call in calls:
        repr(call())
    monkeypatch.undo()
    assert not [category for category in ignored if issubclass(fr.FishrefWarning, category)]


def test_an_ogive_through_every_point_is_no_separation():
    """Shares of 1/10, 1/2 and 9/10 have logits of -ln 9, 0 and ln 9."""
    fit = fr.fit.maturity(
        {"age": [2, 3, 4], "yes": [1, 5, 9], "no": [9, 5, 1]}, "cbind(yes, no) ~ age"
    )
    assert fit.coefficients.tolist() == approx([-3 * np.log(9), np.log(9)])
    # The information about the logit at 3 is the sum of n p (1 - p), which is 4.3.
    reach = 1.959964 / np.sqrt(4.3) / np.log(9)
    interval = f"{3 - reach:.2f} to {3 + reach:.2f}"
    assert layout_of(fit).answer.startswith(
        f"Half are mature at age 3.00 (95% interval {interval})"
    )


@pytest.mark.filterwarnings("ignore::fishref.FishrefWarning")
@pytest.mark.parametrize(
    "code", ["separated", "growth_not_identified", "no_catchability", "no_density_dependence"]
)
def test_a_fit_with_no_estimate_says_why_and_shows_no_numbers(code):
    layout = layout_of(WARNS[code]())
    assert layout.answer.startswith("There is no proper estimate: ")
    assert not layout.shown_tables()


def test_maturity_that_falls_gives_no_size_at_maturity():
    counts = {"age": [2, 3, 4], "yes": [9, 5, 1], "no": [1, 5, 9]}
    with pytest.warns(fr.FishrefWarning, match="falls"):
        fit = fr.fit.maturity(counts, "cbind(yes, no) ~ age")
    assert layout_of(fit).answer == "Maturity does not rise with age, so this is no ogive."


def test_the_answer_of_a_catch_curve_is_z():
    fit = fr.fit.catch_curve({"age": AGES, "count": 1e5 * np.exp(-1.2 * AGES) * WOBBLE})
    assert layout_of(fit).answer.startswith("Z is 1.20 per year (95% interval ")
    assert "(Wald)" in repr(fit)


@pytest.mark.parametrize(
    ("caller", "remedy"),
    [("python", 'top="estimate",'), ("command", "--top estimate,"), ("r", 'top = "estimate",')],
)
def test_a_remedy_is_in_its_caller_s_terms(caller, remedy):
    yes = np.array([0, 1, 9, 38, 66, 74, 75, 75, 75, 75])
    counts = {"length": range(25, 75, 5), "yes": yes, "no": 100 - yes}
    with called_from(caller), pytest.warns(fr.FishrefWarning, match=f"Give {remedy}"):
        fr.fit.maturity(counts, "cbind(yes, no) ~ length")
