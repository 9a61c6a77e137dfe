"""The ways of setting a year's catch: by F, by weight, by the stock that is left, or by a rule."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, TypeAlias, cast

import numpy as np

from fishref._core.number_formats import figure
from fishref._engine.forecast_state import HIGHEST_F, ForecastState
from fishref._numerics import Array, Mask
from fishref._spec import NON_NEGATIVE, POSITIVE, Choice, Range
from fishref._spec.arguments import argument, number
from fishref._wording import worded
from fishref.errors import FishrefError, suggest

Kind = Literal["f", "catch", "landings", "ssb", "rule"]
# The spawning by which an option is judged: that of the year after, or of the year itself.
SsbYear: TypeAlias = Literal["next", "advice"]

# The relative error within which a target is met.
ROUNDING = 1e-9
_F = Range(f"a fishing mortality from 0 to {HIGHEST_F:g}", 0, HIGHEST_F)
_NUMBERS = {
    "f": _F,
    "catch": NON_NEGATIVE,
    "landings": NON_NEGATIVE,
    "ssb": POSITIVE,
    "fmsy": _F,
    "trigger": NON_NEGATIVE,
    "cutoff": NON_NEGATIVE,
    "blim": POSITIVE,
}
_KEYS = (*_NUMBERS, "reads")
_RULE_NEEDS = {"fmsy", "trigger"}
_RULE_KEYS = {*_RULE_NEEDS, "cutoff", "reads", "blim"}
_FORMS = (
    'Give one of "f", "catch", "landings" and "ssb", or both "fmsy" and "trigger", to which you '
    'may add "cutoff", "reads" and "blim".'
)


def reaches(ssb: Array, limit: float) -> Mask:
    """An option that aims at a spawning stock is not below it by rounding."""
    return ssb >= limit * (1 - ROUNDING)


class CatchOption(NamedTuple):
    """`target` is this year's F, catch or landings, the SSB left, or the FMSY of the rule."""

    kind: Kind
    target: float
    ssb_year: SsbYear
    # For the rule: the SSB below which it lowers F, and that at which F comes to 0.
    trigger: float = 0.0
    cutoff: float = 0.0
    reads_year_before: bool = False
    # For the rule: F is lowered as far as it takes, even to 0, to leave this SSB.
    blim: float | None = None

    def f_for(self, state: ForecastState) -> Array:
        """For each replicate, the F that meets the target, or comes nearest to it."""
        if self.kind == "f":
            return np.full(state.replicates, self.target)
        if self.kind == "ssb":
            return self._f_leaving(state, self.target)
        if self.kind != "rule":
            return state.lowest_f_where(lambda f: self._achieved(state, f) >= self.target)
        f = state.f_by_rule(self.target, self.trigger, self.cutoff, self.reads_year_before)
        return f if self.blim is None else np.minimum(f, self._f_leaving(state, self.blim))

    def unguarded(self) -> "CatchOption":
        """The rule without its own Blim."""
        return self._replace(blim=None)

    def ssb_left(self, state: ForecastState, f: Array | float) -> Array:
        """The spawning stock by which it is judged."""
        return state.next_ssb(f) if self.ssb_year == "next" else state.totals(f).ssb

    def year_judged(self, state: ForecastState) -> int:
        return state.year + 1 if self.ssb_year == "next" else state.year

    def why_out_of_reach(self, state: ForecastState, f: Array) -> str:
        """For a state of one replicate, at the F that comes nearest. Empty if the target is met."""
        if self.kind in ("f", "rule"):
            return ""
        achieved = self._achieved(state, f).item()
        if abs(achieved - self.target) <= ROUNDING * self.target:
            return ""
        how = f"an F of {HIGHEST_F:g}" if f.any() else "no fishing"
        what = f"spawning stock of {self.year_judged(state)}" if self.kind == "ssb" else self.kind
        return f"Out of reach: even with {how}, the {what} would be {figure(achieved)}."

    def repeatable(self, f: float) -> "CatchOption":
        """What a longer run applies each year. A target SSB is met once, and its F is then kept."""
        return CatchOption("f", f, self.ssb_year) if self.kind == "ssb" else self

    def _f_leaving(self, state: ForecastState, ssb: float) -> Array:
        return state.lowest_f_where(lambda f: self.ssb_left(state, f) <= ssb)

    def _achieved(self, state: ForecastState, f: Array) -> Array:
        """What an F gives of the quantity that has the target."""
        if self.kind == "ssb":
            return self.ssb_left(state, f)
        totals = state.totals(f)
        return totals.catch if self.kind == "catch" else totals.landings


def read_options(given: object, status_quo_f: float, ssb_year: SsbYear) -> dict[str, CatchOption]:
    """The user's options, by name. By default they are no fishing, and the status quo."""
    if given is None:
        given = {"none": {"f": 0}, "status_quo": {"f": "status_quo"}}
    if not isinstance(given, Mapping) or not given:
        form = worded(
            'a dict by name, such as {"quota": {"catch": 26000}}',
            r="a named list, such as list(quota = list(catch = 26000))",
        )
        raise FishrefError(f"Give options as {form}.")
    return {
        name: read_option(option, f'options["{name}"]', status_quo_f, ssb_year)
        for name, option in given.items()
    }


def read_option(given: object, path: str, status_quo_f: float, ssb_year: SsbYear) -> CatchOption:
    """One option, such as {"catch": 26000}. An error names it by `path`."""
    if not isinstance(given, Mapping):
        form = worded('a dict, such as {"f": 0.3}', r="a named list, such as list(f = 0.3)")
        raise FishrefError(f"{path} must be {form}. {_FORMS}")
    unknown = [key for key in given if key not in _KEYS]
    if unknown:
        raise FishrefError(f'{path}: "{unknown[0]}" is not known. {suggest(unknown[0], _KEYS)}')
    if _RULE_NEEDS <= given.keys() <= _RULE_KEYS:
        return _read_rule(given, path, ssb_year)
    if len(given) != 1 or given.keys() & _RULE_KEYS:
        raise FishrefError(f"{path}: {_FORMS}")
    [(kind, target)] = given.items()
    if kind == "f" and isinstance(target, str):
        if target != "status_quo":
            raise FishrefError(f'{path}.f: "{target}" is not a number or "status_quo".')
        return CatchOption("f", status_quo_f, ssb_year)
    return CatchOption(cast(Kind, kind), number(target, f"{path}.{kind}", _NUMBERS[kind]), ssb_year)


def _read_rule(given: Mapping[str, Any], path: str, ssb_year: SsbYear) -> CatchOption:
    values = {
        key: number(value, f"{path}.{key}", _NUMBERS[key])
        for key, value in given.items()
        if key in _NUMBERS
    }
    trigger = values["trigger"]
    cutoff = values.get("cutoff", 0.0)
    if cutoff > trigger:
        raise FishrefError(f"{path}.cutoff: {cutoff:g} is above the trigger, {trigger:g}.")
    years = Choice("advice_year", "year_before")
    reads = argument(years, given.get("reads", "advice_year"), f"{path}.reads")
    return CatchOption(
        "rule",
        values["fmsy"],
        ssb_year,
        trigger=trigger,
        cutoff=cutoff,
        reads_year_before=reads == "year_before",
        blim=values.get("blim"),
    )
