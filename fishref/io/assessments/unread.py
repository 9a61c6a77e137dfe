"""Formats that are known but not read, so that a refusal can name them and say what to give."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from fishref.errors import FishrefError
from fishref.io.files import first_bytes, first_text
from fishref.io.tables.r_files import RFile, is_r_file

_AS_TABLE = (
    "Save its estimates as a table with the columns year, age, numbers, f, natural_mortality, "
    "weight and maturity."
)
_REPORT = "Give the Report.sso of the same run."
_NO_AGES = (
    "It is a surplus production model, with no ages. Give the stock's growth, maturity, natural "
    "mortality and selectivity as a spec or a table at age."
)
# Classes that hold numbers and F apart from their FLStock.
FITS_OF_FLR = ("FLSAM", "a4aFit", "a4aFitSA")
ADD_FIT_TO_STOCK = 'In R, add the fit to its FLStock, and give that: saveRDS(stock + fit, "x.rds").'


class _Format(NamedTuple):
    """It is known by any one of its marks."""

    kind: str
    remedy: str
    # Patterns for the whole of a file's name, and for a line near its start.
    name: str = ""
    line: str = ""
    # In an R file: the class of an object, or the name of an item in it.
    r_mark: str = ""


_FORMATS = (
    _Format("Stock Synthesis's summary", _REPORT, r"ss_summary.*\.sso", "#_LIKELIHOOD"),
    _Format(
        "one of Stock Synthesis's other files",
        _REPORT,
        r"(compreport|cumreport|forecast-report|covar|warning)\.sso|.+\.ss(_new)?",
    ),
    _Format("a list that r4ss made", _REPORT, r_mark="derived_quants"),
    _Format(
        "ASAP's input or its text report",
        "Give the .rdat of the same run.",
        line=r"# ASAP VERSION|Age Structured Assessment Program",
    ),
    _Format("a file of AMAK", _AS_TABLE, r"for_r\d*\.rep|amak\.\w+", r"\$(phizero|repl_yld)$"),
    _Format(
        "a file of spm, Alaska's projection model",
        f"Use the assessment behind it. {_AS_TABLE}",
        r"spm(_summary|_detail)?\.(csv|dat|rep)",
    ),
    _Format(
        "a file of SMS",
        f"{_AS_TABLE} Sum F and M over the seasons.",
        r"sms\.(dat|rep|par|std)",
        r"# sms\.dat option|Year Quarter Species\.n|Species\.n Year",
    ),
    _Format("a fit of FLSAM", ADD_FIT_TO_STOCK, r_mark="FLSAM"),
    _Format(
        "frasyr's vpa object",
        "In R, frasyr::out.vpa(x) writes vpa.csv. Give that.",
        r_mark="Fc.at.age",
    ),
    _Format("a file of the ADAPT VPA", _AS_TABLE, line=r"(model\s*=\s*.)?VPA Version \d"),
    _Format(
        "a file of AGEPRO, a projection model",
        "Give the assessment behind it, such as ASAP's .rdat.",
        line=r"AGEPRO VERSION|model\s*=\s*.AGEPRO",
    ),
    _Format("a file of MULTIFAN-CL", _AS_TABLE, r".+\.(frq|par\.rep)", "# MULTIFAN-CL"),
    _Format("a fit of SPiCT", _NO_AGES, r_mark="spictcls"),
    _Format("a fit of JABBA", _NO_AGES, r_mark="pars_posterior"),
)


@contextmanager
def naming_unread_formats(path: Path) -> Iterator[None]:
    """A file that fails is refused by its format's name, if that is known and is not read."""
    try:
        yield
    except FishrefError as error:
        refusal = refusal_of(path)
        if refusal is None:
            raise
        raise refusal from error


def refusal_of(path: Path) -> FishrefError | None:
    found = _format_of_r_file(path) if is_r_file(path) else _format_of_text(path)
    if found is None:
        return None
    return FishrefError(f"{path} is {found.kind}, which is not read. {found.remedy}")


def _format_of_text(path: Path) -> _Format | None:
    start = first_bytes(path)
    # A spec's comments may name any program.
    if not start or path.suffix.lower() in (".toml", ".json"):
        return None
    text = first_text(start, path)
    for known in _FORMATS:
        if known.line and re.search(rf"(?im)^[ \t]*(?:{known.line})", text):
            return known
    name = path.name.lower().removesuffix(".gz")
    return next((known for known in _FORMATS if re.fullmatch(known.name, name)), None)


def _format_of_r_file(path: Path) -> _Format | None:
    """None if the file also has something that is read, since the fault then lies in that."""
    try:
        file = RFile(path)
        if file.has_readable_object():
            return None
        marks = file.marks()
    except FishrefError:
        return None
    return next((known for known in _FORMATS if known.r_mark and known.r_mark in marks), None)
