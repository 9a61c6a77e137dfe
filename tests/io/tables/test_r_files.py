"""R files, written here byte by byte as "R Internals" lays them out, or by R. All are invented."""

import struct
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import fishref as fr

LATIN1, UTF8, ASCII = 4, 8, 64
OBJECT, ATTRIBUTES, TAG, NULL = 1 << 8, 1 << 9, 1 << 10, 254


def integers(*values):
    return struct.pack(f">{len(values)}i", *values)


def text(content, marks=0):
    return integers(9 | (ASCII if content.isascii() else marks) << 12, len(content)) + content


def pairs(items):
    tagged = [integers(2 | TAG, 1) + text(name) + item for name, item in items.items()]
    return b"".join(tagged) + integers(NULL)


def vector(kind, count, content, attributes=None):
    if not attributes:
        return integers(kind, count) + content
    flags = kind | ATTRIBUTES | (OBJECT if b"class" in attributes else 0)
    return integers(flags, count) + content + pairs(attributes)


def texts(*contents, marks=0):
    return vector(16, len(contents), b"".join(text(x, marks) for x in contents))


def number(value, attributes=None):
    return vector(14, 1, struct.pack(">d", value), attributes)


def one_row(columns):
    attributes = {
        b"names": texts(*columns),
        b"class": texts(b"data.frame"),
        b"row.names": vector(13, 2, integers(-(2**31), -1)),
    }
    return vector(19, len(columns), b"".join(columns.values()), attributes)


def saved(path, content, native=None):
    """A file of version 3 names its native encoding, and one of version 2 does not."""
    header = integers(3, 0x040100, 0x030500, len(native)) + native if native else integers(2, 0, 0)
    if isinstance(content, dict):
        path.write_bytes(b"RDX%d\nX\n" % header[3] + header + pairs(content))
    else:
        path.write_bytes(b"X\n" + header + content)
    return path


def with_word(word):
    """The word as a text, a factor's level and a heading."""
    factor = vector(13, 1, integers(1), {b"levels": texts(word), b"class": texts(b"factor")})
    return one_row({b"text": texts(word), b"factor": factor, word: number(1)})


def words_in(table):
    return {table.text.item(), table.factor.item(), table.columns[2]}


WORDS = [("成熟", "CP932"), ("Pêche", "CP1252"), ("ปลาทู", "CP874"), ("треска", "CP1251")]


@pytest.mark.parametrize(("word", "native"), [*WORDS, ("año", "ISO-8859-1"), ("成熟", "UTF-8")])
def test_texts_are_in_the_encoding_that_the_file_states(tmp_path, word, native):
    name = word.encode(native)
    objects = {name: with_word(name), b"other": with_word(b"a")}
    path = saved(tmp_path / "a.RData", objects, native.encode())
    assert words_in(fr.io.read_table(path, sheet=word)) == {word}


@pytest.mark.parametrize("stated", [None, b"UTF-8", b"ANSI_X3.4-1968", b"unknown"])
@pytest.mark.parametrize(("word", "native"), WORDS[:3])
def test_an_encoding_that_is_not_stated_is_guessed_with_a_warning(tmp_path, word, native, stated):
    path = saved(tmp_path / "a.rds", with_word(word.encode(native)), stated)
    with pytest.warns(fr.FishrefWarning, match=f"read as {native.lower()}") as raised:
        table = fr.io.read_table(path)
    assert len(raised) == 1
    assert words_in(table) == {word}
    assert [x.code for x in table.attrs["notes"]] == ["guessed_encoding"]


@pytest.mark.parametrize("stated", [None, b"CP1252"])
def test_the_users_encoding_decides(tmp_path, stated):
    path = saved(tmp_path / "a.rds", with_word("треска".encode("cp1251")), stated)
    assert words_in(fr.io.read_table(path, encoding="cp1251")) == {"треска"}
    with pytest.raises(fr.FishrefError, match="has text that is not utf-8"):
        fr.io.read_table(path, encoding="utf-8")
    with pytest.raises(fr.FishrefError, match="is not an encoding"):
        fr.io.read_table(path, encoding="russian")


def test_a_marked_text_keeps_its_own_encoding(tmp_path):
    columns = {b"a": texts("é".encode(), marks=UTF8), b"b": texts(b"\x9cufs", marks=LATIN1)}
    path = saved(tmp_path / "a.rds", one_row(columns), b"CP932")
    assert fr.io.read_table(path, encoding="cp874").iloc[0].tolist() == ["é", "œufs"]


def test_an_unrelated_list_is_not_parsed(tmp_path, monkeypatch):
    import rdata

    count = 20_000
    names = texts(*(b"%d" % n for n in range(count)))
    unrelated = vector(19, count, number(1) * count, {b"names": names})
    path = saved(tmp_path / "a.RData", {b"runs": unrelated, b"fish": one_row({b"n": number(7)})})
    sizes = []
    parse = rdata.parser.parse_data

    def measured(data, **options):
        sizes.append(len(data))
        return parse(data, **options)

    monkeypatch.setattr(rdata.parser, "parse_data", measured)
    start = time.process_time()
    table = fr.io.read_table(path)
    assert time.process_time() - start < 1
    assert sum(sizes) < 1000
    assert table.n.item() == 7
    assert table.attrs["notes"] == ("Not used in a.RData: runs.",)


def test_a_workspace_of_many_objects(tmp_path):
    objects = {b"x%d" % n: number(n) for n in range(3000)} | {b"fish": one_row({b"n": number(7)})}
    assert fr.io.read_table(saved(tmp_path / "a.RData", objects)).n.item() == 7


def test_two_lists_may_have_an_item_of_one_name(tmp_path):
    lists = {
        name: vector(19, 1, one_row({b"n": number(n)}), {b"names": texts(b"fish")})
        for n, name in enumerate([b"north", b"south"])
    }
    path = saved(tmp_path / "a.RData", lists)
    with pytest.raises(fr.FishrefError, match=r"holds north\$fish, south\$fish"):
        fr.io.read_table(path)
    assert fr.io.read_table(path, sheet="north$fish").n.item() == 0


def test_a_column_of_the_wrong_length_is_named(tmp_path):
    path = saved(tmp_path / "a.rds", one_row({b"site": texts(b"a", b"b")}))
    with pytest.raises(fr.FishrefError, match='"site" has 2 values, but the table has 1 rows'):
        fr.io.read_table(path)


def test_reading_on_threads_leaves_warnings_as_they_were(tmp_path):
    # rdata's own conversion warns of any class that it does not know.
    weight = number(2, {b"class": texts(b"units")})
    paths = [saved(tmp_path / "a.rds", one_row({b"weight": weight})), tmp_path / "a.xlsx"]
    pd.DataFrame({"weight": [2]}).to_excel(paths[1], index=False)
    seen = []

    def read(path):
        table = fr.io.read_table(path)
        seen.append(list(warnings.filters))
        return table.weight.item()

    # A library may add filters of its own as it is imported.
    assert list(map(read, paths)) == [2, 2]
    before = list(warnings.filters)
    seen.clear()
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(read, paths * 20)) == {2}
    assert all(filters == before for filters in [*seen, warnings.filters])


@pytest.mark.slow
def test_every_kind_of_column_in_every_format(rscript, tmp_path):
    rscript(
        """
        fish <- data.frame(age = c(1, 1, 2, 2, 3, 3), length = c(9, 11, 18, 22, 27, 33))
        x <- aggregate(length ~ age, fish, function(x) c(mean = mean(x), n = length(x)))
        x$stage <- addNA(factor(c("II", NA, "I")))
        x$scaled <- scale(c(1, 2, 3))
        x$bare <- matrix(1:6, 3)
        x$inner <- data.frame(a = c(TRUE, NA, FALSE), b = c("why? \\\\ so", "", "\\u00e9"))
        x$series <- ts(c(5, 6, 7), start = 2001)
        x$label <- as.character(c(10L, NA, 30L))
        x$kept <- I(c(0.5, NA, -Inf))
        x$day <- strptime(c("2021-02-03", NA, "2021-12-31"), "%Y-%m-%d", tz = "UTC")
        x$hauls <- list(one = 1:2, two = "a", three = list(b = 1))
        x$bytes <- as.raw(1:3)
        model <- lm(length ~ age, fish)
        compiled <- compiler::cmpfun(function(x) for (i in x) x <- x + 1i)
        saveRDS(x, "usual.rds")
        saveRDS(x, "old.rds", version = 2)
        saveRDS(x, "text.rds", ascii = TRUE)
        saveRDS(x, "hexadecimal.rds", ascii = NA)
        writeBin(serialize(list(model, compiled, x), NULL, xdr = FALSE), "little-endian.rds")
        save(model, compiled, x, file = "text.RData", ascii = TRUE)
        save(model, compiled, x, file = "usual.RData", compress = "xz")
        """
    )
    expected = {
        "age": [1, 2, 3],
        "length.mean": [10, 20, 30],
        "length.n": [2, 2, 2],
        "stage": ["II", None, "I"],
        "scaled": [-1, 0, 1],
        "bare.1": [1, 2, 3],
        "bare.2": [4, 5, 6],
        "inner.a": [True, None, False],
        "inner.b": ["why? \\ so", None, "é"],
        "series": [5, 6, 7],
        "label": ["10", None, "30"],
        "kept": [0.5, None, float("-inf")],
        "day": [pd.Timestamp("2021-02-03"), None, pd.Timestamp("2021-12-31")],
    }
    paths = [*tmp_path.glob("*.rds"), *tmp_path.glob("*.RData")]
    assert len(paths) == 7
    for path in paths:
        table = fr.io.read_table(path)
        assert list(table) == [*expected, "hauls"]
        for name, values in expected.items():
            assert [None if pd.isna(x) else x for x in table[name]] == values, (path.name, name)
        assert f"Not used in {path.name}: bytes." in table.attrs["notes"]
        fit = fr.fit.length_weight(table.assign(length=[1, 2, 4], weight=[1, 8.1, 64]))
        assert "hauls" in fit.notes[-1]
