"""The units that headings state. Nothing is converted, so units that differ are refused."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from fishref._data.cells import tidy
from fishref.errors import FishrefError

_SPELLINGS = {
    "length": {
        "mm": "millimet(er|re)s?",
        "cm": "centimet(er|re)s?",
        "m": "met(er|re)s?",
        "in": "inch(es)?",
    },
    "weight": {
        "mg": "milligrams?",
        "g": "gr|gms?|gram(me)?s?",
        "kg": "kgs|kilos?|kilogram(me)?s?",
        "t": "mt|tonnes?|tons?",
        "lb": "lbs|pounds?",
        "oz": "ounces?",
    },
    "time": {
        "year": "years|yrs?|y|annum",
        "quarter": "quarters|quarterly|trimestres?",
        "month": "months|monthly|mos?|mes(es)?|mois",
        "week": "weeks|weekly|wks?",
        "day": "days|daily|d",
    },
    "share": {"%": "pct|percent(age)?|per cent"},
}
_UNITS = {
    (unit, measure): re.compile(f"{unit}|{others}")
    for measure, units in _SPELLINGS.items()
    for unit, others in units.items()
}
_RATES = ("natural_mortality", "f", "z")
# What each quantity may be measured in.
_MEASURES = {
    "length": ("length",),
    "weight": ("weight",),
    "landed_weight": ("weight",),
    "catch_weight": ("weight",),
    "discard_weight": ("weight",),
    "ssb": ("weight", "share"),
    "age": ("time",),
    "natural_mortality": ("time",),
    "f": ("time",),
    "z": ("time",),
    "maturity": ("share",),
    "selectivity": ("share",),
    "landed_share": ("share",),
    "m_before": ("share",),
    "f_before": ("share",),
    "count": ("share",),
    "numbers": (),
    "landings_n": (),
    "discards_n": (),
    "catch_n": (),
}
_SCALES = {
    "1000": r"thousands?|'?000s?|1,?000s?|10\^3|1e\+?0?3",
    "1000000": r"millions?|10\^6|1e\+?0?6",
    "1": "1|numbers?|fish",
}


class Unit(NamedTuple):
    """A unit in its usual spelling, and what it measures. `per` if it divides, as in yen/kg."""

    name: str
    measure: str
    per: bool = False


def read_unit(text: str | None) -> Unit | None:
    """The known unit in a label such as "Kg", "cm, total", "1000 t" or "per month"."""
    text = tidy(str(text or "")).casefold()
    words = re.findall(r"per cent|[^\W\d_]+|%", text)
    if len(words) > 1:
        # As a word among others, "in" is no inch.
        words = [word for word in words if word != "in"]
    for word in reversed(words):
        for (name, measure), pattern in _UNITS.items():
            if pattern.fullmatch(word):
                divides = re.search(rf"(/|per) ?{word}\b|{word}\^?-1", text)
                scale = re.match(r"\W*(10+|0+|thousands?|millions?) ", text)
                return Unit(f"{scale[1]} {name}" if scale else name, measure, bool(divides))
    return None


def unsuitable(label: str | None, quantity: str, where: str) -> str:
    """A sentence if a column's unit is not one of the quantity that it is used as."""
    unit = read_unit(label)
    # A lone letter may as well be a sex, a time or the quantity's own symbol.
    if unit is None or quantity not in _MEASURES or str(label).casefold() in ("m", "t", "y"):
        return ""
    if unit.per and unit.measure == "time" and quantity not in _RATES:
        return ""
    what = quantity.replace("_", " ")
    if unit.measure not in _MEASURES[quantity]:
        return f"{where} is in {label}, which is no unit of {what}."
    if unit.measure == "time" and unit.name != "year":
        needed = "per year" if quantity in _RATES else "in years"
        return f"{where} is in {label}, but {what} must be {needed}. Convert it."
    return ""


def scale_of(label: str | None) -> str | None:
    """The unit of a number of fish, such as "1000" for "thousands" or "10^3"."""
    for scale, pattern in _SCALES.items():
        if re.fullmatch(pattern, (label or "").casefold()):
            return scale
    return None


def _usual_spelling(label: str | None) -> str | None:
    unit = read_unit(label)
    return unit.name if unit else scale_of(label)


def require_alike(labels: Mapping[str, str | None]) -> None:
    """An error if two of these things, by name, state different units."""
    units = {what: _usual_spelling(label) for what, label in labels.items()}
    stated = [what for what, unit in units.items() if unit]
    differing = [what for what in stated if units[what] != units[stated[0]]]
    if differing:
        one = stated[0]
        other = differing[0]
        raise FishrefError(
            f"{one} is in {labels[one]}, but {other} is in {labels[other]}. Nothing is "
            "converted, so give both in one unit."
        )
