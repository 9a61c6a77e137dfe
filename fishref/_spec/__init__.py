"""How a spec class declares its fields: once, for Python, files, `vary` and the JSON Schema."""

from fishref._spec.base import Nested, Spec, declare, kind_of, spec
from fishref._spec.kinds import Choice, Flag, Kind, ListOf, Number, Text, Whole
from fishref._spec.values import (
    FINITE,
    NON_NEGATIVE,
    POSITIVE,
    PROPORTION,
    Parameter,
    Range,
    Varied,
    require,
    shares,
)

__all__ = [
    "FINITE",
    "NON_NEGATIVE",
    "POSITIVE",
    "PROPORTION",
    "Choice",
    "Flag",
    "Kind",
    "ListOf",
    "Nested",
    "Number",
    "Parameter",
    "Range",
    "Spec",
    "Text",
    "Varied",
    "Whole",
    "declare",
    "kind_of",
    "require",
    "shares",
    "spec",
]
