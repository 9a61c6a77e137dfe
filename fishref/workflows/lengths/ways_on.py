"""The refusal of lengths that cannot tell growth, with the whole of each call that would go on."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from fishref._spec import Spec
from fishref._wording import option, worded
from fishref.analysis.points.names import key_of, targets_for
from fishref.errors import FishrefError

# The arguments that set how growth is estimated, and those that linf and M / k take the place of.
_FOR_ELEFAN = ("elefan", "seasonal", "draws", "seed", "l0")
NOT_FOR_SPR = (
    *("growth", "natural_mortality", "total_mortality", "temperature", "recruitment_sigma"),
    *("limb", "elefan", "seasonal", "l0"),
)
_SOURCES = (
    "Put your own values for the capitals. They are found from ages or tags, in studies of a "
    "neighbouring stock, or in FishBase (SeaLifeBase for invertebrates). M / k is often near 1.5."
)


class Way(NamedTuple):
    """The user's call, less the arguments `dropped`, and with the options `added`."""

    purpose: str
    dropped: Collection[str]
    added: list[str]


class NoGrowthError(FishrefError):
    """It keeps its `reason` and its `ways` on, for the command to put in its own words."""

    reason: str
    ways: list[Way]


def refusal(reason: str, arguments: Mapping[str, Any], lacking: Collection[str]) -> NoGrowthError:
    """`arguments` are those given to `assess`, and `lacking` those that a model needs as well."""
    ways = [_with_growth(arguments, lacking), _with_ratio(arguments)]
    written = {name: _argument(name, _literal(x)) for name, x in arguments.items()}

    def call(way: Way) -> str:
        kept = [text for name, text in written.items() if name not in way.dropped]
        return f"{worded('fr.assess', r='assess')}({', '.join(['data', *kept, *way.added])})"

    error = NoGrowthError(in_words(reason, {way.purpose: call(way) for way in ways}))
    error.reason = reason
    error.ways = ways
    return error


def in_words(reason: str, calls: Mapping[str, str]) -> str:
    return "\n".join([reason, *(f"{x}:\n  {call}" for x, call in calls.items()), _SOURCES])


def _with_growth(arguments: Mapping[str, Any], lacking: Collection[str]) -> Way:
    also = []
    if "weight" in lacking:
        curve = _call("Power", {"by": '"length"', "a": "A", "b": "B"})
        also.append(worded(_argument("weight", curve), command="--weight A,B"))
    if "natural_mortality" in lacking:
        also.append(placeholder("natural_mortality", "M"))
    if arguments.get("method") == "likelihood":
        priors = {**arguments.get("priors", {}), "linf": ("LINF", 0.1), "k": ("K", 0.2)}
        return Way("With priors on growth", ["priors"], [priors_option(priors), *also])
    start = {"l0": str(arguments["l0"])} if arguments.get("l0") else {"t0": "0"}
    curve = _call("VonBertalanffy", {"linf": "LINF", "k": "K"} | start)
    growth = worded(_argument("growth", curve), command="--growth LINF,K")
    return Way("With growth given", _FOR_ELEFAN, [growth, *also])


def _with_ratio(arguments: Mapping[str, Any]) -> Way:
    dropped = [*NOT_FOR_SPR, "method", "priors", "draws", "save"]
    if "spr" not in targets_for(key_of(arguments.get("reference", "spr40"))):
        dropped.append("reference")
    return Way(
        "With linf and M / k alone, for F / M and SPR but no F per year",
        dropped,
        [placeholder("linf", "LINF"), placeholder("m_over_k", "RATIO")],
    )


def placeholder(name: str, word: str) -> str:
    return worded(_argument(name, word), command=option(name, word))


def priors_option(priors: Mapping[str, tuple[object, object]]) -> str:
    """Priors by name, as this caller writes them. A median may be a word that stands for one."""
    pairs = priors.items()
    return worded(
        "priors={" + ", ".join(f'"{name}": ({x}, {cv})' for name, (x, cv) in pairs) + "}",
        command=" ".join(f"--prior {name}={x},{cv}" for name, (x, cv) in pairs),
        r="priors = list(" + ", ".join(f"{name} = c({x}, {cv})" for name, (x, cv) in pairs) + ")",
    )


def _argument(name: str, value: str) -> str:
    return worded(f"{name}={value}", r=f"{name} = {value}")


def _call(name: str, arguments: Mapping[str, str]) -> str:
    written = ", ".join(_argument(*pair) for pair in arguments.items())
    return f"{worded('fr.', r='')}{name}({written})"


def _literal(value: object) -> str:
    """A value as it is typed in Python, or in R."""
    if isinstance(value, Spec):
        fields = [x for x in attrs.fields(type(value)) if x.init]
        given = {x.name: getattr(value, x.name) for x in fields}
        stated = {x.name: given[x.name] for x in fields if np.any(given[x.name] != x.default)}
        return _call(type(value).__name__, {name: _literal(x) for name, x in stated.items()})
    if isinstance(value, Mapping):
        items = {name: _literal(x) for name, x in value.items()}
        return worded(
            "{" + ", ".join(f'"{name}": {x}' for name, x in items.items()) + "}",
            r="list(" + ", ".join(f"{name} = {x}" for name, x in items.items()) + ")",
        )
    if isinstance(value, list | tuple | np.ndarray):
        listed = ", ".join(map(_literal, value))
        return worded(f"[{listed}]", r=f"c({listed})")
    if isinstance(value, bool):
        return worded(str(value), r=str(value).upper())
    return f'"{value}"' if isinstance(value, str) else str(value)
