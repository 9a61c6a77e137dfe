"""Ages whose heading says that they are not in years. All is invented."""

import pandas as pd
import pytest

import fishref as fr
from fishref.errors import FishrefWarning

AGES = [1, 2, 3, 4, 6, 9]
LENGTHS = [19.8, 31.4, 39.0, 43.1, 47.6, 49.4]


def chosen(tmp_path, heading):
    path = tmp_path / "fish.csv"
    pd.DataFrame({heading: AGES, "length": LENGTHS}).to_csv(path, index=False)
    table = fr.io.read_table(path)
    table.attrs["headings"] = {"age": heading}
    return table


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("age.mon", "months"),
        ("AgeMonths", "months"),
        ("Age (mths)", "months"),
        ("agedays", "days"),
        ("edad_días", "days"),
        ("WeeksOld", "weeks"),
    ],
)
def test_growth_warns_of_ages_that_are_not_years(tmp_path, heading, unit):
    with pytest.warns(FishrefWarning, match=f"is in {unit}, but age must be in years"):
        fr.fit.growth(chosen(tmp_path, heading))
    with pytest.warns(FishrefWarning, match=f"is in {unit}, but age must be in years"):
        fr.fit.growth({heading: AGES, "length": LENGTHS}, age=heading)


def test_a_bare_unit_counts_once_it_is_chosen_as_age(tmp_path):
    with pytest.warns(FishrefWarning, match="is in months"):
        fr.fit.growth(chosen(tmp_path, "Months"))


@pytest.mark.parametrize("heading", ["AgeAgree", "age.yrs", "AgeM", "age_month_adjusted"])
def test_other_headings_get_no_warning(tmp_path, heading):
    fit = fr.fit.growth(chosen(tmp_path, heading))
    assert "age_unit" not in [x.code for x in fit.notes]
