"""Text, numbers, and the words and codes that stand where a number should."""

import datetime
import re
import unicodedata
from functools import cache

import numpy as np

from fishref._numerics import Array, Mask

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null"}
_SUMMARY = re.compile(
    r"((grand|sub|geometric|geom?|arithmetic|weighted|overall|long.term)[ ._-]*)?"
    r"(total(s|es|e|t)?|totaa?l|totaux|sum(a|me|ma)?|somme|soma|gesamt|jumlah|means?|average|avg"
    r"|medi[ae]n[ae]?|m[eé]dia|promedio|moyenne|mittel(wert)?|st\.?d\.?(ev)?|sd|fbar"
    r"|合計|総計|小計|計|平均|รวม|เฉลี่ย)"
    r"[\W\d_]*"
)
# 99, 99.9, 99.99, 999 and so on.
_CODES = [round(10.0**digits - last, 2) for digits in range(2, 9) for last in (1, 0.1, 0.01)]
_CODES_AMONG_RATES = [9, 9.9, 9.99]
_NEVER_FALL_TO_ZERO = {
    "weight",
    "landed_weight",
    "catch_weight",
    "maturity",
    "natural_mortality",
    "fecundity",
}


def tidy(text: str) -> str:
    """Text in one spelling: full-width and compatibility characters become the plain ones."""
    if text.isascii():
        return text
    # Normalised, a footnote's mark would become one more digit of the number before it.
    text = re.sub(r"(?<=\d)(?=[²³¹⁰⁴-⁹₀-₉①-⑨])", "^", text)
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u200b", "")


def is_missing(text: str) -> bool:
    return text.casefold() in _MISSING


def is_summary(cell: object) -> bool:
    """Does this name a total or an average, not an observation?"""
    return isinstance(cell, str) and bool(_SUMMARY.fullmatch(tidy(cell).strip().casefold()))


def whole_part(decimal: str) -> str:
    """A pattern for the digits before the decimal mark, which may be grouped in thousands."""
    group = "." if decimal == "," else ","
    return rf"(?:[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|\d+)"


@cache
def _number(decimal: str | None) -> re.Pattern[str]:
    whole = whole_part(decimal) if decimal else r"\d+"
    mark = decimal or "."
    return re.compile(rf"[-+]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)? ?%?")


def read_number(text: str, decimal: str | None = None) -> float | None:
    """The number that the whole text spells; 85% is 0.85. With no `decimal`, none is grouped."""
    if not _number(decimal).fullmatch(text):
        return None
    digits = re.sub(rf"[^-+\deE{decimal or '.'}]", "", text).replace(",", ".")
    return float(digits) / (100 if text.endswith("%") else 1)


def as_label(cell: object, *, fold: bool = True) -> float | str:
    """A cell as it is compared: 7, 7.0 and "07" are alike, and so are "Cod" and "cod" if folded."""
    if isinstance(cell, datetime.date):
        return cell.isoformat()[:10]
    text = " ".join(tidy(str(cell)).split())
    number = read_number(text)
    if number is not None:
        return number
    return text.casefold() if fold else text


def label_in_words(label: float | str) -> str:
    return label if isinstance(label, str) else f"{label:.15g}"


def missing_codes(values: Array, quantity: str) -> Mask:
    """Marks 99, 999 and the like where they stand far above every other value."""
    codes = _CODES
    if quantity in ("natural_mortality", "f", "selectivity"):
        codes = _CODES + _CODES_AMONG_RATES
    coded = np.isin(values.round(2), codes)
    others = values[~coded & ~np.isnan(values)]
    if not others.any():
        return np.zeros_like(coded)
    # Ages and lengths thin out gradually, but weights and counts can leap.
    far_above = 1.5 if quantity in ("age", "length") else 3
    return np.asarray(coded & (values > far_above * others.max()))


def late_zeros(values: Array, quantity: str) -> Mask:
    """Marks zeros at ages (last axis) after one with a value, where that must mean no data."""
    if quantity not in _NEVER_FALL_TO_ZERO:
        return np.zeros(np.shape(values), dtype=bool)
    had_value = np.fmax.accumulate(values, axis=-1) > 0
    return np.asarray((values == 0) & had_value)
