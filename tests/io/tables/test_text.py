"""Quotes, code pages and containers of text. Every table is invented."""

import gzip
import io
import tarfile
import zipfile

import pandas as pd
import pytest

import fishref as fr
from fishref._wording import called_from

STOCK = "age,weight,maturity,selectivity,M\n1,1,0,0.5,0.2\n2,2,0.5,1,0.2\n3+,3,1,1,0.2\n"
FISH = [["Dam", str(20 + n), str(n % 2)] for n in range(6)]


@pytest.fixture
def read(tmp_path):
    def read(content, name="a.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return fr.io.read_table(tmp_path / name, **options)

    return read


def with_marks(marks, delimiter, end="\n"):
    rows = [["site", "length", "mature"], *map(list, FISH)]
    for (row, column), cell in marks.items():
        rows[row][column] = cell
    return "\n".join(delimiter.join(row) for row in rows) + end


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " ", ", "])
@pytest.mark.parametrize("column", range(3))
@pytest.mark.parametrize("rows", [[2, 3, 4, 5], [2, 3], [2, 3, 4], [2, 5], [3], [5, 6]])
def test_ditto_marks_swallow_no_rows(read, delimiter, column, rows):
    with pytest.raises(fr.FishrefError, match=f"line {rows[0] + 1}: a quote opens here"):
        read(with_marks({(row, column): '"' for row in rows}, delimiter))


@pytest.mark.parametrize("end", ["\n", ""])
@pytest.mark.parametrize(
    "marks",
    [
        {(6, 0): '"'},
        {(6, 0): '"Dam'},
        {(2, 0): '"Dam', (3, 0): '"'},
        {(2, 2): '"', (3, 2): '1"'},
        {(2, 0): '"Dam', (3, 1): '22"'},
        {(3, 0): '"', (3, 1): '"'},
        {(6, 0): '"', (6, 1): '"'},
        {(0, 0): '"site'},
    ],
)
def test_other_stray_quotes(read, marks, end):
    with pytest.raises(fr.FishrefError, match=f"line {min(marks)[0] + 1}: a quote opens here"):
        read(with_marks(marks, ",", end))


@pytest.mark.parametrize(
    "content",
    [
        'length\n20\n"\n"\n21\n',
        'site,stage\nDam,I\n",II\n",III\nWeir,I\n',
        'site,class\n"Dam,10-12\nWeir",12-14\nDam,14-16\n',
        'site,date\n"Dam,2021-01-05\nWeir",2021-02-05\nDam,2021-03-05\n',
    ],
)
def test_quotes_swallow_no_rows_that_have_no_plain_number(read, content):
    with pytest.raises(fr.FishrefError, match="a quote opens here"):
        read(content)


@pytest.mark.parametrize(
    "cell", ['"big,\nand fat"', '"12\n"', '"\nbig"', '"\n"', '","', '""""', '12"', '"a, 1"']
)
def test_proper_quotes_are_read(read, cell):
    assert read(with_marks({(3, 0): cell}, ",")).length.tolist() == [20, 21, 22, 23, 24, 25]


HEADINGS = {
    "cp1252": [
        *["maturité;été", "été", "âge;année;espèce", "d\u2019âge", "œufs", "créée;à", "N°;T (°C)"],
        *["« été »", "Île d\u2019Yeu", "año;tamaño;época", "¿Año?", "maturação;região", "fêmea"],
        *["Länge;Größe;Häufigkeit", "„Dorsch“", "år", "kjønn;år;ålder", "Ærø", "ikä;määrä;pää"],
        *[
            "Þórður;þyngd;hæð",
            "età;maturità",
            "±;µm;m²;½",
            "Salinity [‰]",
            "2010\u20132012",
            "€/kg",
        ],
        *["“cod”", "fisher\u2019s", "Šiauliai", "REPÈRE;ÉTÉ;ÂGE"],
    ],
    "cp932": [
        *[
            "年",
            "年齢",
            "年齢;体重;成熟率",
            "全長mm",
            "尾叉長(cm)",
            "マサバ",
            "雄;雌",
            "漁獲量;資源量",
        ],
        *["ﾏｻﾊﾞ;ﾏｱｼﾞ", "まいわし", "鰈;体長", "北海道のマダラです"],
    ],
    "cp874": [
        *["ปี", "อายุ", "เพศ", "น้ำหนัก;ความยาว", "ปลาทู", "ความยาวcm", "ม.ค.;ก.พ.", "จำนวน (ตัว)"],
        *["เกาะ;แม่น้ำ", "ปลาไส้ตันตาแดง"],
    ],
}


@pytest.mark.parametrize(
    ("encoding", "headings"), [(name, x) for name, all_ in HEADINGS.items() for x in all_]
)
def test_a_code_page_is_told_from_the_headings_alone(read, encoding, headings):
    content = f"age;poids;{headings}\n1;2{';3' * len(headings.split(';'))}\n"
    with pytest.warns(fr.FishrefWarning, match=f"read as {encoding}"):
        table = read(content.encode(encoding))
    assert list(table) == list(read(content))


def test_a_stray_byte_spoils_no_other_name(read):
    content = "site;maturité\nCôte;1\n".encode() + "Île;0\n".encode("cp1252")
    with pytest.warns(fr.FishrefWarning, match="UTF-8 but for a few bytes, from line 3 on"):
        assert read(content).to_dict("list") == {"site": ["Côte", "Île"], "maturité": [1, 0]}


@pytest.mark.slow
def test_a_warning_in_reading_reaches_a_fit_and_is_raised_once(read):
    content = "length;weight;marée\n" + "".join(f"{x};{x**3 + x % 3};a\n" for x in range(10, 20))
    with pytest.warns(fr.FishrefWarning) as raised:
        fit = fr.fit.length_weight(read(content.encode("cp1252")))
    assert [x.message.code for x in raised] == ["guessed_encoding"]
    kinds = {x.code: x.kind for x in fit.notes}
    assert kinds["guessed_encoding"] == "warning"
    assert kinds["unused_columns"] == "reading"


def test_a_compressed_table_is_a_model(tmp_path):
    (tmp_path / "stock.csv.gz").write_bytes(gzip.compress(STOCK.encode()))
    assert fr.io.read_model(tmp_path / "stock.csv.gz").model.stock.weight == (1, 2, 3)


def zipped():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("stock.csv", STOCK)
    return file.getvalue()


def tarred():
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("stock.csv"))
    return file.getvalue()


def workbook():
    pd.DataFrame({"age": [1]}).to_excel(file := io.BytesIO(), index=False)
    return file.getvalue()


def test_a_compressed_workbook(read):
    assert read(gzip.compress(workbook()), "a.xlsx.gz").age.tolist() == [1]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv.zip", lambda: zipped()[:-30], "cannot be read as a zip archive"),
        ("a.rds", zipped, "is a zip archive. Unpack it"),
        ("a.tar.gz", tarred, "is a tar archive"),
        ("a.7z", lambda: b"7z\xbc\xaf\x27\x1c\0", "is a 7-Zip archive"),
        ("a.csv.zst", lambda: b"\x28\xb5\x2f\xfd\0", "is compressed with zstd"),
        ("a.csv.gz", lambda: gzip.compress(gzip.compress(STOCK.encode())), "compressed twice"),
        ("a.csv.gz", lambda: gzip.compress(STOCK.encode())[:-12], "Is it truncated"),
        ("a.csv", lambda: STOCK + "\0", "line 5: a zero byte"),
        ("a.csv", workbook, "not text, but a spreadsheet"),
        ("a.robj", lambda: gzip.compress(b"X\n\0\0\0\3"), "as an R file: it ends too soon"),
        ("a.pdf", lambda: b"%PDF-1.7\n\xe2\xe3", "not text, but a PDF"),
        ("a.xls", lambda: STOCK, "If it is text"),
        ("a.xls", lambda: "<html><table>", "it is a web page"),
        ("a.xlsx", lambda: workbook()[:500], "it is truncated"),
        ("a.rds", lambda: STOCK, "not written by save or saveRDS"),
    ],
)
def test_another_kind_of_file_is_named(read, name, content, cause):
    with pytest.raises(fr.FishrefError, match=cause):
        read(content(), name)


@pytest.mark.parametrize(
    ("caller", "remedy"),
    [("python", 'decimal=","'), ("command", "--decimal ,"), ("r", 'decimal = ","')],
)
def test_a_remedy_is_in_the_callers_terms(read, caller, remedy):
    with called_from(caller), pytest.raises(fr.FishrefError, match=remedy):
        read("a;b\n1,234;1\n")


def test_a_fit_offers_no_option_that_it_lacks():
    with pytest.raises(fr.FishrefError, match=r"Rename one\.$"):
        fr.fit.length_weight({"TL": [1, 2, 3], "FL": [1, 2, 3], "weight": [1, 8, 27]})


def test_r_is_told_how_to_get_a_results_table():
    with called_from("r"), pytest.raises(fr.FishrefError, match=r"(?s)named list.*as\.data\.frame"):
        fr.fit.length_weight(3)
