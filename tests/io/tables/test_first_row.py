"""Whether a first row with text in it is headings or data. All is invented."""

import pytest

import fishref as fr


def read(tmp_path, text):
    path = tmp_path / "table.csv"
    path.write_text(text.replace(" ", "\n"))
    return fr.io.read_table(path)


@pytest.mark.parametrize(
    "text",
    [
        "SD,16,1.37,17 SD,18,2.5,40 SD,20,3.1,90",
        "F,31,4 M,28,3 F,35,6",
        "31,F,4 28,M,3 35,F,6",
        "T001,31,4 T002,28,3 T017,35,6",
        "2021-04-03,31 2021-04-03,28 2021-05-11,35",
        "cod;31,5;4 cod;28,5;3 cod;35,0;6",
    ],
)
def test_a_first_row_like_the_rest_is_data(tmp_path, text):
    table = read(tmp_path, text)
    assert len(table) == 3
    assert table.columns[0] == "V1"


@pytest.mark.parametrize(
    "text",
    [
        "Talla,2000,2001,2011 30,1,2,3 32,4,5,6",
        "site,20,25,35 north,1,2,3 south,4,5,6",
        "cod,2019,2020,2021 cod,5,2,3 cod,4,9,6",
        "age,1,2 weight,0.1,0.4 age,3,4 weight,0.7,0.9",
        "class,2021-04-03,2021-05-03 10-12,1,2 12-14,4,5",
    ],
)
def test_headings_among_numbers_stay_headings(tmp_path, text):
    assert read(tmp_path, text).columns[0] == text.split(",")[0]
