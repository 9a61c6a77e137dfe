import pytest

import fishref as fr

CLEAN = {"age": [1, 2], "weight": [0.5, 1.25], "stage": ["I", "II"]}


def read(tmp_path, content, **options):
    (tmp_path / "a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return fr.io.read_table(tmp_path / "a.csv", **options)


@pytest.mark.parametrize(
    "content",
    [
        "age,weight,stage\r\n1,0.5,I\r\n2,1.25,II\r\n".encode("utf-16"),
        "\ufeffage;weight;stage\r1;0,5;I\r2;1,25;II\r",
        "Cod, 2020\n\nage\tweight\tstage\t\n 1 \t.5\tI\t\n2\t1.25\tII\t\n\t\t\t\n",
        'Cod,,\nage,weight,stage\n1,"0,5",I\n2,125%,II\n',
        '"age" "weight" "stage"\n"1" 1 0.5 "I"\n"2" 2 1.25 "II"\n',
        "  age   weight stage\n    1      0.5 I\n    2     1.25 II\n",
    ],
)
def test_forms_of_one_table(tmp_path, content):
    assert read(tmp_path, content).to_dict("list") == CLEAN


def test_an_option_settles_a_doubt(tmp_path):
    assert read(tmp_path, "a;b\n1,234;1\n", decimal=",").a.item() == 1.234
    assert read(tmp_path, "a;b\n1,234;1\n", decimal=".").a.item() == 1234
    assert read(tmp_path, "a;b\n35.997,5;1\n").a.item() == 35997.5
    assert read(tmp_path, b"a,b\n\xe9,1\n", encoding="cp1252").a.item() == "é"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a;b\n1,234;1\n", "decimal mark is in doubt"),
        ("a,b\n1,2\n3,4\n1,2,5\n", "line 4: 3 cells, but the header has 2"),
        ("year,ssb\n1,2\n2,4\nTotal,6\n", "line 4: this is a total"),
        ("", "needs a header"),
    ],
)
def test_unreadable_tables(tmp_path, content, message):
    with pytest.raises(fr.FishrefError, match=message):
        read(tmp_path, content)
