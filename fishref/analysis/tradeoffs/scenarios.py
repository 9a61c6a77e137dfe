"""Where a management rule would move the current fishery."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._core.results import Result, flat_frame
from fishref._engine import Quantity
from fishref._notes import raise_warnings, reworded
from fishref._numerics import Array, Values, ratio
from fishref._spec import NON_NEGATIVE, Choice
from fishref._spec.arguments import argument, numbers
from fishref._wording import worded
from fishref.analysis._requirements import current_f, require_one_model
from fishref.analysis.tradeoffs.first_capture import FirstCapture
from fishref.analysis.tradeoffs.measures import (
    MONTHS,
    RULES,
    calendar_months,
    closures,
    is_monthly,
    require_monthly,
)
from fishref.analysis.tradeoffs.scenario_models import FishedModel, Scenario, fishery_under
from fishref.errors import FishrefError
from fishref.models import Model, MonthlyModel, vary
from fishref.models._effort import own_f, pinned
from fishref.models._evaluator import evaluator_of
from fishref.models._groups import groups_of
from fishref.models._labels import Labels
from fishref.models._warning import cautious
from fishref.models.base import labels_of

if TYPE_CHECKING:
    import pandas as pd

_QUANTITIES: tuple[Quantity, ...] = ("f", "ypr", "rpr", "spr")


class PathContext(NamedTuple):
    labels: Labels
    # What first capture is by: "age", "length" or "weight".
    measure: str | None


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Path(Result):
    """The fishery as one rule is tightened.

    `setting` is the multiple of current effort, the first capture, or the number of months closed.
    """

    rule: str
    setting: Array
    f: Array
    ypr: Array
    rpr: Array
    spr: Array
    # Only for a model that declares one.
    reported_f: Array | None = None
    _model: Model | None = None
    _measure: str | None = None

    @property
    def _context(self) -> PathContext:
        return PathContext(_labels_if_kept(self._model), self._measure)

    def to_frame(self) -> pd.DataFrame:
        values = {name: getattr(self, name) for name in _QUANTITIES}
        if self.reported_f is not None:
            values["reported_f"] = self.reported_f
        return flat_frame({self.rule: self.setting} | values)


def _labels_if_kept(model: Model | None) -> Labels:
    """A result that a release up to 1.1.0 pickled has no model, and so no units."""
    return Labels(None) if model is None else labels_of(model)


@cautious
def path(model: Model, rule: str, settings: ArrayLike | None = None) -> Path:
    """The path from the current fishery as one rule is tightened and all else stays.

    Effort stays too, so under `fbar_ages` the path's `f` may fall as fish are spared.

    Parameters
    ----------
    model
        A model with a current F.
    rule
        "effort", "first_capture" or "closed_season". First capture is in the measure that
        selectivity is read by; "age_at_first_capture", "length_at_first_capture" and
        "weight_at_first_capture" choose another.
    settings
        Multiples of current effort (default: 1 down to 0); ages in years, or sizes in the model's
        unit (default: the current one and up); or calendar months in the order in which they close
        (default: from the first spawning month on).

    Returns
    -------
    Path
        F, yield and revenue per recruit, and SPR, at the equilibrium under each setting.

    References
    ----------
    Katsukawa (2005), whose trade-off diagram shows such paths.

    Examples
    --------
    >>> import fishref as fr
    >>> path(fr.example("pacific-cod"), "effort", [1, 0.5]).ypr.round(2)
    array([1.06, 1.18])
    """
    require_one_model(model, "A path")
    argument(Choice(*RULES), rule, "rule")
    f: Values = current_f(model)
    measure = None
    if rule == "effort":
        setting = np.linspace(1, 0, 101) if settings is None else _checked(settings)
        tightened = model
        f = f * setting
    elif rule == "closed_season":
        tightened, setting = _closing_in_turn(model, settings)
    else:
        same_effort = pinned(model)
        capture = FirstCapture.named(same_effort, rule, given=settings is not None)
        setting = _from_today_up(capture) if settings is None else _checked(settings)
        tightened = vary(same_effort, capture.changes(setting))
        measure = capture.by
    values = _values(tightened, f, "reported_f") if model.reported_f else _values(tightened, f)
    return Path(rule=rule, setting=setting, model=model, measure=measure, **values)


def _checked(settings: ArrayLike) -> Array:
    return numbers(settings, "settings", NON_NEGATIVE).ravel()


def _from_today_up(capture: FirstCapture) -> Array:
    today = capture.now()
    usual = capture.usual_values()
    return np.append(today, usual[usual > today])


def _closing_in_turn(model: Model, months: ArrayLike | None) -> tuple[Model, Array]:
    """A batch in which each member closes one more month, and the number that each has closed."""
    require_monthly(model)
    if months is None:
        months = np.roll(MONTHS, 1 - _first_spawning_month(model))
    order = list(dict.fromkeys(calendar_months(model, months, "settings")))
    counts = range(len(order) + 1)
    is_open = np.array([~np.isin(MONTHS, order[:count]) for count in counts], dtype=float)
    return vary(model, closures(model, is_open)), np.array(counts, dtype=float)


def _first_spawning_month(model: Model) -> int:
    return min(
        group.model.spawning_months[0]
        for group in groups_of(model)
        if isinstance(group.model, MonthlyModel) and group.spawns and group.share > 0
    )


def _values(model: Model, f: Values, *more: Quantity) -> dict[Any, Array]:
    """The values at an F in today's units, with F as the changed fishery quotes it."""
    values = evaluator_of(model).values(f, (*_QUANTITIES, *more))
    return values | {"f": np.asarray(own_f(model, values["f"]))}


def usual_paths(model: Model) -> list[Path]:
    """Every kind of path that the model has."""
    if not model.f:
        return []
    rules = ["effort", "first_capture"]
    if is_monthly(model):
        rules.append("closed_season")
    return [path(model, rule) for rule in rules]


class ComparisonContext(NamedTuple):
    labels: Labels
    # What F means in each scenario.
    f_meanings: tuple[str, ...]
    # The names of those in which the stock collapses.
    collapsing: tuple[str, ...]


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Comparison(Result):
    """Scenarios, the current fishery first. Its table adds each value's change from that."""

    names: tuple[str, ...]
    f: Array
    ypr: Array
    rpr: Array
    spr: Array
    _meanings: tuple[str, ...]
    # Only for a model that declares one.
    reported_f: Array | None = None
    _model: Model | None = None
    _collapsing: tuple[str, ...] = ()

    @property
    def _context(self) -> ComparisonContext:
        return ComparisonContext(_labels_if_kept(self._model), self._meanings, self._collapsing)

    def to_frame(self) -> pd.DataFrame:
        """`ypr_change` and the like are relative: 0.1 is 10% more than now."""
        columns = {"scenario": np.array(self.names)}
        for name in _QUANTITIES:
            columns[name] = getattr(self, name)
        for name in ("ypr", "rpr", "spr"):
            values = columns[name]
            columns[f"{name}_change"] = ratio(values, values[0]) - 1
        if self.reported_f is not None:
            columns["reported_f"] = self.reported_f
        return flat_frame(columns).set_index("scenario")


@cautious
def compare(model: Model, scenarios: Mapping[str, Model | Mapping[str, Any]]) -> Comparison:
    """Compare named scenarios with the current fishery, each at its equilibrium.

    Changes leave each fleet's effort as it is, and a new `f` is in today's units.

    Parameters
    ----------
    model
        A model with a current F.
    scenarios
        Each by its name. A scenario is a model at its own current F, or a dict of changes: paths as
        in `vary`, and the rules of `path`. "effort" is a multiple of today's, and may be a dict by
        fleet: {"trawl": 0} closes that one.

    Returns
    -------
    Comparison
        F, yield and revenue per recruit, and SPR, for "current" and then for each scenario. Its `f`
        is each scenario's own, as the model quotes it. A change is value / today's value - 1.

    Examples
    --------
    >>> import fishref as fr
    >>> rules = {"half": {"effort": 0.5}, "3.5 kg": {"first_capture": 3.5}}
    >>> compare(fr.example("pacific-cod"), rules).ypr.round(2)
    array([1.06, 1.18, 1.62])
    """
    if not isinstance(scenarios, Mapping) or "current" in scenarios:
        how = worded("as a dict by name", command="by name", r="as a named list")
        raise FishrefError(f'Give scenarios {how}. The name "current" is taken.')
    rows = []
    f_meanings = []
    for name, scenario in {"current": model, **scenarios}.items():
        prefix = f'Scenario "{name}": '
        try:
            fished = _one_fishery(model, scenario)
            rows.append(_values(fished.model, fished.f, "reported_f", "recruits"))
        except FishrefError as error:
            raise FishrefError(f"{prefix}{error}") from None
        raise_warnings(reworded(found, prefix + found) for found in fished.warnings)
        f_meanings.append(labels_of(fished.model).f_meaning)
    columns = {name: np.array([row[name] for row in rows]) for name in _QUANTITIES}
    if model.reported_f:
        columns["reported_f"] = np.array([row["reported_f"] for row in rows])
    names = ("current", *scenarios)
    collapsing = tuple(name for name, row in zip(names, rows, strict=True) if row["recruits"] == 0)
    return Comparison(
        names=names, meanings=tuple(f_meanings), model=model, collapsing=collapsing, **columns
    )


def _one_fishery(model: Model, scenario: Scenario) -> FishedModel:
    """A scenario that is no batch, since it has one row of the table."""
    require_one_model(model, "A scenario")
    fished = fishery_under(model, scenario)
    require_one_model(fished.model, "A scenario")
    if np.ndim(fished.f):
        function = worded("fishref.path", r="path()")
        raise FishrefError(f"effort must be one number. For many, use {function}.")
    return fished
