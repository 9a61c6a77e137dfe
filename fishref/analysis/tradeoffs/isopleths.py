"""A per-recruit value over a grid of two parameters."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._core.results import Result, flat_frame
from fishref._engine import Quantity
from fishref._notes import Notes, note
from fishref._numerics import Array, Mask, Values
from fishref._spec import Choice
from fishref._spec.arguments import argument, numbers
from fishref._wording import worded
from fishref.analysis._requirements import current_f, require_one_model, require_value
from fishref.analysis.tradeoffs.first_capture import FIRST_CAPTURE, FirstCapture
from fishref.analysis.tradeoffs.frontiers import uncoded
from fishref.errors import FishrefError
from fishref.models import Model
from fishref.models._effort import own_f, pinned
from fishref.models._groups import free_fleets
from fishref.models._labels import Labels, ModelLabels
from fishref.models._quantities import PER_RECRUIT
from fishref.models._warning import cautious
from fishref.models.base import labels_of
from fishref.models.variation import value_at

if TYPE_CHECKING:
    import pandas as pd

_F_IS_EFFORT = note(
    "f_is_effort", "F on the axis is effort: the mean F that it would give in today's fishery."
)
# The paths of parameters that shift the place to which first capture would be moved.
_SHIFTS_FIRST_CAPTURE = r"growth|stock\.weight|selectivity\.sd(_left)?$"


class _Axis(NamedTuple):
    name: str
    label: str
    values: Array
    today: float
    # Gives the changes to the model that set it to some values.
    changes: Callable[[Array], dict[str, Any]]
    # Values outside these two cannot be set, and are a gap in the result.
    lowest: float = -math.inf
    highest: float = math.inf
    # No value below this could give another result, so a best one here is a true best.
    flat_below: float = -math.inf
    notes: Notes = ()

    @property
    def in_range(self) -> Mask:
        return (self.lowest - 1e-9 <= self.values) & (self.values <= self.highest)

    @property
    def settable(self) -> Array:
        """The values, with the nearest that can be set in the place of each gap."""
        return self.values.clip(self.lowest, self.highest)

    def through_today(self) -> _Axis:
        """Values can jump from one first capture to the next, so contours need today's own."""
        if self.name not in FIRST_CAPTURE or not self.values[0] < self.today < self.values[-1]:
            return self
        if np.isclose(self.values, self.today).any():
            return self
        return self._replace(values=np.union1d(self.values, [self.today]))


class IsoplethContext(NamedTuple):
    labels: ModelLabels
    # Of x, and of y.
    axis_names: tuple[str, str]
    axis_labels: tuple[str, str]
    # The x, y and values to draw, which include today's first capture.
    grid: tuple[Array, Array, Array]
    # Those of the unchanged model, in whose terms an axis of F is shown.
    todays_labels: Labels

    def shown(self, axis: int, values: Values) -> Values:
        """Values of x (axis 0) or of y (axis 1), as people are shown them."""
        return self.todays_labels.as_quoted(values) if self.axis_names[axis] == "f" else values


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Isopleth(Result):
    """A value at each x and y.

    Attributes
    ----------
    quantity
        The per-recruit value, such as "ypr".
    values
        A row for each y and a column for each x. NaN in a gap, which `note` explains.
    best
        For each x, the y of the grid with the highest value. NaN if that is an end of the grid
        beyond which a better one could lie.
    current
        The current fishery's x and y; NaN where it has none.
    """

    quantity: Quantity
    x: Array
    y: Array
    values: Array
    best: Array
    current: tuple[float, float]
    note: str
    _model: Model
    _names: tuple[str, str]
    _labels: tuple[str, str]
    _drawn: tuple[Array, Array, Array] | None = None
    _noted: Notes = ()
    _today: Model | None = None

    @property
    def _context(self) -> IsoplethContext:
        grid = self._drawn or (self.x, self.y, self.values)
        today = Labels(None) if self._today is None else labels_of(self._today)
        return IsoplethContext(labels_of(self._model), self._names, self._labels, grid, today)

    def to_frame(self) -> pd.DataFrame:
        """A row for each x and y, which `best` marks if it is the best y at that x."""
        x_name, y_name = self._names
        y = self.y[:, None]
        return flat_frame(
            {x_name: self.x, y_name: y, self.quantity: self.values, "best": y == self.best}
        )

    def _own_notes(self) -> Notes:
        return self._noted or uncoded(self.note)


@cautious
def isopleth(
    model: Model,
    value: str = "ypr",
    *,
    x: str = "f",
    y: str = "first_capture",
    x_values: ArrayLike | None = None,
    y_values: ArrayLike | None = None,
) -> Isopleth:
    """Any per-recruit value over F and first capture, or any two parameters, in one evaluation.

    Parameters
    ----------
    model
        One of fishref's models. Unless an axis is "f", it is fished at its current effort. Under
        `fbar_ages`, an F on an axis is effort too, in today's units.
    value
        A quantity of `PerRecruit`, such as "ypr", "rpr" or "spr".
    x, y
        "f", a name for first capture as in `path`, or the path of a parameter as in `vary`.
    x_values, y_values
        The grid, increasing. F is per year, ages are in years, and sizes are in the model's units.
        By default: F up to three times the current; every first capture; any other parameter
        within half its value.

    Returns
    -------
    Isopleth
        Its `values[i, j]` is the value at `y[i]` and `x[j]`, and `best[j]` is the y at which that
        column is highest. For yield over F and first capture, `best` is the eumetric line.

    Examples
    --------
    >>> import fishref as fr
    >>> isopleth(fr.example("pacific-cod"), x_values=[0.65]).best
    array([3.5])
    """
    require_one_model(model, "An isopleth")
    quantity = argument(Choice(*(name for name in PER_RECRUIT if name != "f")), value, "value")
    require_value(model, quantity)
    x_axis = _axis(model, x, x_values, worded("x_values", command="--x"))
    y_axis = _axis(model, y, y_values, worded("y_values", command="--y"))

    # The figure's grid is the one evaluated. The result's is a part of it.
    x_drawn = x_axis.through_today()
    y_drawn = y_axis.through_today()
    batch, drawn = _over_grid(model, quantity, x_drawn, y_drawn)
    rows = np.isin(y_drawn.values, y_axis.values)
    columns = np.isin(x_drawn.values, x_axis.values)
    values = drawn[np.ix_(rows, columns)]

    notes = [*x_axis.notes, *y_axis.notes]
    has_f_axis = any(name == "f" or name.endswith(".f") for name in (x, y))
    if has_f_axis and np.any(own_f(batch, 1.0) != 1):
        notes.append(_F_IS_EFFORT)
    return Isopleth(
        quantity=quantity,
        x=x_axis.values,
        y=y_axis.values,
        values=values,
        best=_best_y(y_axis, values),
        current=(x_axis.today, y_axis.today),
        note=" ".join(notes),
        model=batch,
        names=(x, y),
        labels=(x_axis.label, y_axis.label),
        drawn=(x_drawn.values, y_drawn.values, drawn),
        noted=tuple(notes),
        today=model,
    )


def _over_grid(model: Model, quantity: Quantity, x: _Axis, y: _Axis) -> tuple[Model, Array]:
    """The batch of models that spans the grid, and the value at each y (rows) and x (columns)."""
    x_grid = x.settable
    y_grid = y.settable[:, None]
    x_changes = x.changes(x_grid)
    y_changes = y.changes(y_grid)
    names = {x.name, y.name}
    if x.name == y.name or _is_f_twice(model, names) or x_changes.keys() & y_changes.keys():
        raise FishrefError(
            f'"{x.name}" and "{y.name}" set the same parameter. Choose two different ones.'
        )
    batch = pinned(model, x_changes | y_changes)
    if names & FIRST_CAPTURE.keys() and any(re.search(_SHIFTS_FIRST_CAPTURE, n) for n in names):
        raise FishrefError(
            "Growth moves the largest fish, and a dome's width moves its rising side, so give "
            "first capture by its path, as in fleets.0.selectivity.at or fleets.0.selectivity.peak."
        )
    if x.name == "f":
        per_recruit = batch.per_recruit(x_grid)
    elif y.name == "f":
        per_recruit = batch.per_recruit(y_grid)
    else:
        current_f(model)  # An error if there is none to fish at.
        per_recruit = batch.per_recruit()
    in_range = x.in_range & y.in_range[:, None]
    return batch, np.where(in_range, getattr(per_recruit, quantity), np.nan)


def _is_f_twice(model: Model, names: Collection[str]) -> bool:
    """Are the axes F, and the `f` of the only fleet?"""
    fleet_paths = [f"{gear.path}.f" for gear in free_fleets(model)]
    return len(fleet_paths) == 1 and set(names) == {"f", *fleet_paths}


def _axis(model: Model, name: str, given: ArrayLike | None, argument_name: str) -> _Axis:
    def given_or(usual: Array) -> Array:
        values = usual if given is None else numbers(given, argument_name)
        if values.ndim != 1 or not len(values) or np.any(np.diff(values) <= 0):
            raise FishrefError(f'{argument_name}: give a list of increasing values for "{name}".')
        return values

    if name == "f":
        return _f_axis(model, given_or)
    if name in FIRST_CAPTURE:
        capture = FirstCapture.named(pinned(model), name, given=given is not None)
        return _first_capture_axis(model, name, capture, given_or)
    return _parameter_axis(model, name, given_or)


def _f_axis(model: Model, given_or: Callable[[Array], Array]) -> _Axis:
    today = math.nan if model.f is None else float(model.f)
    highest = 3 * today if today > 0 else 2
    values = given_or(np.linspace(0, highest, 151))
    labels = labels_of(model)
    # F is given to `per_recruit`, so the model does not change.
    return _Axis("f", labels.axis(labels.quoted_f), values, today, changes=lambda _: {})


def _first_capture_axis(
    model: Model, name: str, capture: FirstCapture, given_or: Callable[[Array], Array]
) -> _Axis:
    usual = capture.usual_values()
    highest = capture.limit()
    lowest = capture.floor()
    values = given_or(usual[usual >= lowest])
    notes = []
    if values[0] < lowest - 1e-9:
        notes.append(note("first_capture_too_early", capture.too_early()))
    if values[-1] > highest:
        notes.append(note("first_capture_too_late", capture.too_late(values[values > highest][0])))
    axis = _Axis(
        name=name,
        label=labels_of(model).measure(capture.by, " at first capture"),
        values=values,
        today=capture.now(),
        changes=capture.changes,
        lowest=lowest,
        highest=highest,
        flat_below=usual[0],
        notes=tuple(notes),
    )
    if not axis.in_range.any():
        raise FishrefError(" ".join(notes))
    return axis


def _parameter_axis(model: Model, path: str, given_or: Callable[[Array], Array]) -> _Axis:
    written = value_at(model, path)
    if isinstance(written, tuple):
        raise FishrefError(f'"{path}" is a list. Choose one of its items, as in "{path}.0".')
    today = written if isinstance(written, float) else math.nan
    # A parameter that is 0, or not set, suggests no range.
    usual = today + abs(today) * np.linspace(-0.5, 0.5, 101) if abs(today) > 0 else np.zeros(0)
    return _Axis(path, path, given_or(usual), today, changes=lambda values: {path: values})


def _best_y(axis: _Axis, values: Array) -> Array:
    """The first y that attains each column's highest value, if no better could lie off the grid."""
    y = axis.values[axis.in_range]
    values = np.where(np.isnan(values), -np.inf, values)[axis.in_range]
    best_row = values.argmax(axis=0)
    none_better_above = values[-1] < values.max(axis=0)
    none_better_below = (best_row > 0) | (y[0] <= axis.flat_below)
    return np.where(none_better_above & none_better_below, y[best_row], np.nan)
