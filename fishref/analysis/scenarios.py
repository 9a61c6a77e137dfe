"""Where a management rule would move the current fishery."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._numerics import Array, ratio
from fishref._results import Result, flat_frame
from fishref._spec import NON_NEGATIVE, Choice
from fishref._spec.arguments import argument, number, numbers
from fishref.analysis.guards import current_f, single
from fishref.analysis.rules import (
    FIRST_CAPTURE,
    FirstCapture,
    calendar_months,
    closures,
    with_rules,
)
from fishref.errors import FishrefError
from fishref.models import Model, MonthlyModel, vary
from fishref.models.per_recruit import evaluate

if TYPE_CHECKING:
    import pandas as pd

_SHOWN = ("f", "ypr", "rpr", "spr")


@attrs.frozen(eq=False, repr=False, kw_only=True)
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
    _label: str

    def to_frame(self) -> pd.DataFrame:
        return flat_frame({self.rule: self.setting} | {x: getattr(self, x) for x in _SHOWN})

    def _caption(self) -> str:
        return self._label


def path(model: Model, rule: str, settings: ArrayLike | None = None) -> Path:
    """The path from the current fishery as one rule is tightened and all else stays.

    Parameters
    ----------
    model
        A model with a current F.
    rule
        "effort", "first_capture" or "closed_season". First capture is in the measure that
        selectivity is read by; "age_at_first_capture", "length_at_first_capture" and
        "weight_at_first_capture" choose another.
    settings
        Multiples of current effort (default: 1 down to 0); ages or sizes (default: the current one
        and up); or calendar months in the order in which they close (default: from the first
        spawning month on).
    """
    single(model, "A path")
    argument(Choice("effort", "closed_season", *FIRST_CAPTURE), rule, "rule")
    f: Any = current_f(model)
    if rule == "effort":
        setting = np.linspace(1, 0, 101) if settings is None else _settings(settings)
        f, label = f * setting, "Less effort"
    elif rule == "closed_season":
        calendar_months(model, 1, "settings")
        first = model._groups()[0].model.spawning_months[0]  # type: ignore[attr-defined]
        usual = (first - 1 + np.arange(12)) % 12 + 1
        order = calendar_months(model, usual if settings is None else settings, "settings")
        closing = np.arange(1, 13) == np.array([0, *dict.fromkeys(order)])[:, None]
        model = vary(model, closures(model, 1.0 - closing.cumsum(axis=0)))
        setting, label = np.arange(len(closing), dtype=float), "Longer closed season"
    else:
        capture = FirstCapture.named(model, rule)
        now, usual = capture.now(), capture.usual_values()
        setting = np.append(now, usual[usual > now]) if settings is None else _settings(settings)
        model, label = vary(model, capture.changes(setting)), "Later first capture"
    return Path(rule=rule, setting=setting, label=label, **evaluate(model, f, _SHOWN))


def _settings(settings: ArrayLike) -> Array:
    return numbers(settings, "settings", NON_NEGATIVE).ravel()


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Comparison(Result):
    """Scenarios, the current fishery first. Its table adds each value's change from that."""

    names: tuple[str, ...]
    f: Array
    ypr: Array
    rpr: Array
    spr: Array
    _meanings: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        """`ypr_change` and the like are relative: 0.1 is 10% more than now."""
        columns = {name: getattr(self, name) for name in _SHOWN}
        changes = {f"{x}_change": ratio(columns[x], columns[x][0]) - 1 for x in _SHOWN[1:]}
        return flat_frame({"scenario": np.array(self.names)} | columns | changes).set_index(
            "scenario"
        )

    def _caption(self) -> str:
        if len(set(self._meanings)) == 1:
            return f"Scenarios. {self._meanings[0]}"
        return "Scenarios.\n" + "\n".join(map("{}: {}".format, self.names, self._meanings))


def compare(model: Model, scenarios: Mapping[str, Model | Mapping[str, Any]]) -> Comparison:
    """Compare named scenarios with the current fishery.

    A scenario is a model at its own current F, or a dict of changes: paths as in `vary`, and the
    rules of `path`.

    Examples
    --------
    >>> import fishref as fr
    >>> rules = {"half": {"effort": 0.5}, "3.5 kg": {"first_capture": 3.5}}
    >>> compare(fr.example("pacific-cod"), rules).ypr.round(2)
    array([1.06, 1.18, 1.62])
    """
    if not isinstance(scenarios, Mapping) or "current" in scenarios:
        raise FishrefError('Give scenarios as a dict by name. The name "current" is taken.')
    rows, meanings = [], []
    for name, scenario in {"current": model, **scenarios}.items():
        try:
            effort = 1.0
            if isinstance(scenario, Mapping):
                effort = number(scenario.get("effort", 1), "effort", NON_NEGATIVE)
                scenario = with_rules(model, scenario)
            single(scenario, "A scenario")
            rows.append(evaluate(scenario, effort * current_f(scenario), _SHOWN))
        except FishrefError as error:
            raise FishrefError(f'Scenario "{name}": {error}') from None
        meanings.append(scenario._f_meaning())
    columns = {name: np.array([row[name] for row in rows]) for name in _SHOWN}
    return Comparison(names=("current", *scenarios), meanings=tuple(meanings), **columns)


def usual_paths(model: Model) -> list[Path]:
    """Every kind of path that the model has."""
    seasonal = all(isinstance(group.model, MonthlyModel) for group in model._groups())
    rules = ["effort", "first_capture"] + ["closed_season"] * seasonal
    return [path(model, rule) for rule in rules] if model.f else []
