"""The ways of setting a year's catch: by F, by weight, by next year's stock, or by a rule."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fishref._core.number_formats import figure
from fishref._engine.forecast_state import HIGHEST_F, ForecastState
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, POSITIVE, Range
from fishref._spec.arguments import number
from fishref.errors import FishrefError, suggest

_F = Range(f"a fishing mortality from 0 to {HIGHEST_F:g}", 0, HIGHEST_F)
_ALLOWED = {
    "f": _F,
    "catch": NON_NEGATIVE,
    "landings": NON_NEGATIVE,
    "ssb": POSITIVE,
    "fmsy": _F,
    "trigger": NON_NEGATIVE,
}
_FORMS = 'Give one of "f", "catch", "landings" and "ssb", or both "fmsy" and "trigger".'


class Option(NamedTuple):
    kind: str
    target: float
    trigger: float = 0.0

    def f_in(self, outlook: ForecastState) -> Array:
        """The F that comes nearest to the target."""
        if self.kind == "f":
            return np.full(outlook.numbers.shape[1], self.target)
        if self.kind == "fmsy":
            return outlook.f_by_rule(self.target, self.trigger)
        if self.kind == "ssb":
            return outlook.f_reaching(lambda f: -outlook.next_ssb(f), -self.target)
        return outlook.f_reaching(lambda f: outlook.at(f)[self.kind], self.target)

    def why_unreachable(self, outlook: ForecastState, f: Array) -> str:
        """For one replicate, at the nearest F. Empty if the target is met there."""
        if self.kind in ("f", "fmsy"):
            return ""
        found = (outlook.next_ssb(f) if self.kind == "ssb" else outlook.at(f)[self.kind]).item()
        if abs(found - self.target) <= 1e-9 * self.target:
            return ""
        how = f"an F of {HIGHEST_F:g}" if f.any() else "no fishing"
        what = f"spawning stock of {outlook.year + 1}" if self.kind == "ssb" else self.kind
        return f"Out of reach: even with {how}, the {what} would be {figure(found)}."


def option_from(given: object, name: str, status_quo: float) -> Option:
    if not isinstance(given, Mapping):
        raise FishrefError(f'{name} must be a dict, such as {{"f": 0.3}}. {_FORMS}')
    for key in given.keys() - _ALLOWED.keys():
        raise FishrefError(f'{name}: "{key}" is not known. {suggest(key, _ALLOWED)}')
    is_rule = given.keys() == {"fmsy", "trigger"}
    if not is_rule and (len(given) != 1 or given.keys() & {"fmsy", "trigger"}):
        raise FishrefError(f"{name}: {_FORMS}")
    if isinstance(word := given.get("f"), str):
        if word != "status_quo":
            raise FishrefError(f'{name}.f: "{word}" is not a number or "status_quo".')
        return Option("f", status_quo)
    values = {key: number(x, f"{name}.{key}", _ALLOWED[key]) for key, x in given.items()}
    return (
        Option("fmsy", values["fmsy"], values["trigger"]) if is_rule else Option(*values.popitem())
    )
