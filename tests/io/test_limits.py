"""A file past a limit is refused before it can fill the memory, whatever its type."""

import gzip
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import xlwt

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")

ATTEMPTS = {
    'read_table("big.csv")': "200,000,000",
    'read_table("rows.csv")': "lines, but the limit is 5,000,000",
    'read_table("spaces.txt")': "cells, but the limit is 30,000,000",
    'read_model("spaces.txt")': "cells, but the limit is 30,000,000",
    'read_by_year("spaces.dat")': "cells, but the limit is 30,000,000",
    'read_table("columns.csv")': "columns, but the limit is 20,000",
    'read_by_year("wide.dat")': "cells, but the limit is 30,000,000",
    'read_table("far-cell.xlsx")': "cells, but the limit is 30,000,000",
    'read_table("unplaced.xlsx")': "cells, but the limit is 30,000,000",
    'read_table("repeated.ods")': "cells, but the limit is 30,000,000",
    'read_table("long-text.ods")': "bytes unpacked",
    'read_table("far-cells.xls")': "cells, but the limit is 30,000,000",
    'read_table("long-text.xls")': "bytes unpacked",
    'read_table("claimed.xls")': "rows, but the limit is 5,000,000",
    'read_table("big.csv.gz")': "unpacked, but the limit is 200,000,000",
    'read_table("rows.csv.gz")': "lines, but the limit is 5,000,000",
    'read_table("long-sequence.rds")': "rows, but the limit is 5,000,000",
    'read_table("texts.rds")': "rows, but the limit is 5,000,000",
    'load("deep.json")': "limit is 20",
    'load("dotted.toml")': "limit is 20",
    'load("quoted.toml")': "limit is 20",
    'vary(base, {"ages.last": 10**9})': "ages.last",
    'vary(base, {"stock.natural_mortality": m}).per_recruit(m.T).ypr': "100,000,000",
}
SCRIPT = """
import resource, sys, numpy as np
from fishref import FishrefError, example, load, vary
from fishref.io import read_by_year, read_model, read_table
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
resource.setrlimit(resource.RLIMIT_CPU, (120, 120))
base, m = example("five-ages"), np.full((10**5, 1), 0.2)
for attempt in sys.argv[1:]:
    try:
        eval(attempt)
    except FishrefError as error:
        print(repr(str(error)))
"""


def repack(source, target, part, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name).decode()) if part in name else old.read(name))


def write_old_workbooks():
    book = xlwt.Workbook()
    for number in range(12):
        sheet = book.add_sheet(str(number))
        sheet.write(0, 0, 1)
        sheet.write(65535, 255, 1)
    book.save("far-cells.xls")

    book = xlwt.Workbook()
    sheet = book.add_sheet("Texts")
    # Each text runs on through several records, and only the last is repeated.
    texts = ["é" * 9000, "鯖" * 9000, "x" * 32_000]
    for place in range(32_000):
        sheet.write(place // 200, place % 200, texts[min(place, 2)])
    book.save("long-text.xls")

    book = xlwt.Workbook()
    book.add_sheet("Small").write(0, 0, 1)
    book.save("claimed.xls")
    small, huge = (struct.pack("<HHII", 0x200, 14, 0, rows) for rows in (1, 2**31))
    Path("claimed.xls").write_bytes(Path("claimed.xls").read_bytes().replace(small, huge))


@pytest.mark.slow
@pytest.mark.usefixtures("cases")
def test_limits_refuse_before_allocating():
    with Path("big.csv").open("wb") as file:
        file.truncate(10**10)
    Path("rows.csv").write_text("a\n" * 5_000_001)
    Path("rows.csv.gz").write_bytes(gzip.compress(Path("rows.csv").read_bytes(), 1))
    Path("big.csv.gz").write_bytes(gzip.compress(b"1" * 10**6) * 5000)
    write_old_workbooks()
    Path("spaces.txt").write_text(("1 " * 99 + "1\n") * 310_000)
    Path("spaces.dat").symlink_to("spaces.txt")
    Path("columns.csv").write_text(("a," * 30_000 + "a\n") * 2)
    Path("wide.dat").write_text("T\n1 1\n0 9999\n0 9999\n3\n1\n")
    Path("deep.json").write_text("[" * 50 + "]" * 50)
    Path("quoted.toml").write_text("[" + " . ".join(['"a=,"'] * 20_000) + "]\n")
    far = '<c r="ZZ60000" t="inlineStr"><is><t>x</t></is></c>'
    repack(
        "far-cell.xlsx",
        "unplaced.xlsx",
        "sheet1",
        lambda x: x.replace(far, "<c><v>1</v></c>" * 700),
    )
    number, text = (
        '"40" office:value-type="float" office:value="1"',
        f'"4" office:string-value="{"x" * 9999}"',
    )
    repack("repeated.ods", "long-text.ods", "content", lambda x: x.replace(number, text))
    head = b"X\n" + struct.pack(">5i", 2, 0x40202, 0x20300, 16, 6_000_000)
    Path("texts.rds").write_bytes(gzip.compress(head + b"\0\4\0\x09\0\0\0\1a" * 6_000_000, 1))
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, *ATTEMPTS], capture_output=True, text=True, check=False
    )
    assert len(done.stdout.splitlines()) == len(ATTEMPTS), done.stdout + done.stderr
    for line, words in zip(done.stdout.splitlines(), ATTEMPTS.values(), strict=True):
        assert words in line
