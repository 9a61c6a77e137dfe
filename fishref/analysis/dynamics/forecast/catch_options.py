"""The ways of setting a year's catch: by F, by weight, by next year's stock, or by a rule."""

from collections.abc import Mapping
from typing import Literal, NamedTuple, cast

import numpy as np

from fishref._core.number_formats import figure
from fishref._engine.forecast_state import HIGHEST_F, ForecastState
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, POSITIVE, Range
from fishref._spec.arguments import number
from fishref._wording import worded
from fishref.errors import FishrefError, suggest

Kind = Literal["f", "catch", "landings", "ssb", "rule"]

_F = Range(f"a fishing mortality from 0 to {HIGHEST_F:g}", 0, HIGHEST_F)
_ALLOWED = {
    "f": _F,
    "catch": NON_NEGATIVE,
    "landings": NON_NEGATIVE,
    "ssb": POSITIVE,
    "fmsy": _F,
    "trigger": NON_NEGATIVE,
}
_RULE_KEYS = {"fmsy", "trigger"}
_FORMS = 'Give one of "f", "catch", "landings" and "ssb", or both "fmsy" and "trigger".'


class CatchOption(NamedTuple):
    """`target` is this year's F, catch or landings, next year's SSB, or the FMSY of the rule."""

    kind: Kind
    target: float
    # For the rule: the SSB below which it lowers F.
    trigger: float = 0.0

    def f_for(self, state: ForecastState) -> Array:
        """For each replicate, the F that meets the target, or comes nearest to it."""
        if self.kind == "f":
            return np.full(state.replicates, self.target)
        if self.kind == "rule":
            return state.f_by_rule(self.target, self.trigger)
        # As F rises, the stock that is left falls to its target, and a catch rises to its own.
        if self.kind == "ssb":
            return state.lowest_f_where(lambda f: self._achieved(state, f) <= self.target)
        return state.lowest_f_where(lambda f: self._achieved(state, f) >= self.target)

    def why_out_of_reach(self, state: ForecastState, f: Array) -> str:
        """For a state of one replicate, at the F that comes nearest. Empty if the target is met."""
        if self.kind in ("f", "rule"):
            return ""
        achieved = self._achieved(state, f).item()
        if abs(achieved - self.target) <= 1e-9 * self.target:
            return ""
        how = f"an F of {HIGHEST_F:g}" if f.any() else "no fishing"
        what = f"spawning stock of {state.year + 1}" if self.kind == "ssb" else self.kind
        return f"Out of reach: even with {how}, the {what} would be {figure(achieved)}."

    def repeatable(self, f: float) -> "CatchOption":
        """What a longer run applies each year. A target SSB is met once, and its F is then kept."""
        return CatchOption("f", f) if self.kind == "ssb" else self

    def _achieved(self, state: ForecastState, f: Array) -> Array:
        """What an F gives of the quantity that has the target."""
        if self.kind == "ssb":
            return state.next_ssb(f)
        totals = state.totals(f)
        return totals.catch if self.kind == "catch" else totals.landings


def read_options(given: object, status_quo_f: float) -> dict[str, CatchOption]:
    """The user's options, by name. By default they are no fishing, and the status quo."""
    if given is None:
        return {"none": CatchOption("f", 0.0), "status_quo": CatchOption("f", status_quo_f)}
    if not isinstance(given, Mapping) or not given:
        form = worded(
            'a dict by name, such as {"quota": {"catch": 26000}}',
            r="a named list, such as list(quota = list(catch = 26000))",
        )
        raise FishrefError(f"Give options as {form}.")
    return {
        name: read_option(option, f'options["{name}"]', status_quo_f)
        for name, option in given.items()
    }


def read_option(given: object, path: str, status_quo_f: float) -> CatchOption:
    """One option, such as {"catch": 26000}. An error names it by `path`."""
    if not isinstance(given, Mapping):
        form = worded('a dict, such as {"f": 0.3}', r="a named list, such as list(f = 0.3)")
        raise FishrefError(f"{path} must be {form}. {_FORMS}")
    unknown = [key for key in given if key not in _ALLOWED]
    if unknown:
        raise FishrefError(f'{path}: "{unknown[0]}" is not known. {suggest(unknown[0], _ALLOWED)}')

    def checked(key: str) -> float:
        return number(given[key], f"{path}.{key}", _ALLOWED[key])

    if given.keys() == _RULE_KEYS:
        return CatchOption("rule", checked("fmsy"), checked("trigger"))
    if len(given) != 1 or given.keys() & _RULE_KEYS:
        raise FishrefError(f"{path}: {_FORMS}")
    [(kind, target)] = given.items()
    if kind == "f" and isinstance(target, str):
        if target != "status_quo":
            raise FishrefError(f'{path}.f: "{target}" is not a number or "status_quo".')
        return CatchOption("f", status_quo_f)
    return CatchOption(cast(Kind, kind), checked(kind))
