"""The names of reference points: as keys, and as a paper would print them."""

import re
from typing import NamedTuple

import numpy as np

_NUMBER = r"(\d+(?:\.\d+)?(?:e[-+]\d+)?)"
_NAMES = {
    "fmax": "Fmax",
    "max_revenue": "F of most revenue",
    "current": "Current F",
    "unfished": "Unfished",
    "msy": "FMSY",
    "msy_lower": "Lower FMSY",
    "msy_upper": "Upper FMSY",
    "p05": "Fp.05",
    "p50": "Fp.50",
    "crash": "Fcrash",
    "mey": "FMEY",
    "flow": "Flow",
    "fmed": "Fmed",
    "fhigh": "Fhigh",
}
# What a point may be a share of, or a level of, as printed, and the argument that asks for it.
_SHARES = {"ssb": "ssb", "b/r": "biomass"}
_LEVELS = {"ssb": "spawners", "ssb/r": "ssbpr"}


class Target(NamedTuple):
    """An argument of `reference_points`, and one of its numbers."""

    argument: str
    value: float


def key_for(argument: str, value: float) -> str:
    """The key of the point at a target: "spr40" for an `spr` of 0.4."""
    if argument == "slope":
        return "f" + np.format_float_positional(value).replace(".", "")
    if argument in _LEVELS.values():
        return f"{argument}{value:.10g}"
    return f"{argument}{100 * value:.10g}"


def _target_of(key: str) -> Target | None:
    """The reverse of `key_for`. A point such as "fmax" has no target."""
    if found := re.fullmatch(r"f0(\d+)", str(key)):
        return Target("slope", float(f"0.{found[1]}"))
    if found := re.fullmatch(rf"(ssbpr|spawners){_NUMBER}", str(key)):
        return Target(found[1], float(found[2]))
    if found := re.fullmatch(rf"(spr|ssb|biomass){_NUMBER}", str(key)):
        return Target(found[1], float(found[2]) / 100)
    return None


def targets_for(key: str) -> dict[str, float]:
    """The argument that makes `reference_points` give this point, if it needs one."""
    target = _target_of(key)
    return {target.argument: target.value} if target else {}


def describe(key: str) -> str:
    """A point's name as a paper would print it."""
    target = _target_of(key)
    if target is None:
        return _NAMES.get(key, key)
    argument, value = target
    forms = {
        "slope": f"F{value:g}",
        "spr": f"F{100 * value:g}%",
        "ssbpr": f"F at SSB/R {value:g}",
        "ssb": f"F at {100 * value:g}% SSB",
        "spawners": f"F at SSB {value:g}",
        "biomass": f"F at {100 * value:g}% B/R",
    }
    return forms[argument]


def key_of(name: str) -> str:
    """The key of a point that is given either by that, or as `describe` prints it."""
    if not isinstance(name, str):
        return name  # Looking it up gives the error, with the points that there are.
    printed = name.lower()
    if found := re.fullmatch(r"f(\d+(?:\.\d+)?)%", printed):
        return f"spr{found[1]}"
    if found := re.fullmatch(r"f0\.(\d+)", printed):
        return f"f0{found[1]}"
    if found := re.fullmatch(rf"f at {_NUMBER}% (ssb|b/r)", printed):
        percentage, of = found.groups()
        return f"{_SHARES[of]}{float(percentage):.10g}"
    if found := re.fullmatch(rf"f at (ssb|ssb/r) {_NUMBER}", printed):
        of, level = found.groups()
        return f"{_LEVELS[of]}{float(level):.10g}"
    keys = {usual.lower(): key for key, usual in _NAMES.items()}
    return keys.get(printed, name)
