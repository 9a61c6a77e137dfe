"""How much a result depends on each parameter."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._core.results import Result
from fishref._notes import Note, Notes, as_notes, note, reworded
from fishref._numerics import Array, Values
from fishref._spec import Choice, ListOf, Spec, Text, field_values
from fishref._spec.arguments import argument
from fishref.analysis._requirements import require_one_model
from fishref.analysis.points.names import describe
from fishref.analysis.points.reference import points_including, values_at
from fishref.analysis.uncertainty.monte_carlo import answer_in_blocks
from fishref.analysis.uncertainty.questions import each_member
from fishref.errors import FishrefError, SpecError
from fishref.models import Model
from fishref.models._quantities import QUANTITIES
from fishref.models._warning import cautious
from fishref.models.variation import is_scalable, require_variable, value_at

if TYPE_CHECKING:
    import pandas as pd

# A parameter is multiplied by each of five factors, which are this far apart.
_STEP = 1e-4
_FACTORS = 1 + _STEP * np.arange(-2, 3)

_CANNOT_CHANGE = note(
    "cannot_change_alone", "It cannot change alone, or the result then ceases to exist."
)
_AT_BOUND = note("one_sided_elasticity", "From one side: the parameter is at a bound.")
_NOT_SMOOTH = note("no_derivative", "The result jumps or has a corner here, as at a knife edge.")


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Sensitivity(Result):
    """Elasticities by path, largest first: the % change in a result for 1% more of a parameter.

    A list is scaled as a whole. Where there is no derivative the elasticity is NaN, and the
    table's `note` says why.
    """

    result: str
    value: float
    elasticities: dict[str, float]
    # A note by path, or empty text.
    _notes: dict[str, str]

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        rows = [(path, x, str(self._notes[path])) for path, x in self.elasticities.items()]
        return pd.DataFrame(rows, columns=["path", "elasticity", "note"]).set_index("path")

    def _own_notes(self) -> Notes:
        """Each note once, after the paths that it is about."""
        notes = []
        for found in dict.fromkeys(as_notes(filter(None, self._notes.values()))):
            paths = [path for path, text in self._notes.items() if text == found]
            notes.append(reworded(found, f"{', '.join(paths)}: {found}"))
        return tuple(notes)


class _Elasticity(NamedTuple):
    value: float
    note: Note | None = None

    @property
    def size(self) -> float:
        """One that does not exist ranks first, since the result may jump there."""
        return math.inf if math.isnan(self.value) else abs(self.value)


@cautious
def sensitivity(
    model: Model,
    reference: str | Callable[[Model], ArrayLike],
    value: str = "f",
    *,
    paths: Sequence[str] | None = None,
) -> Sensitivity:
    """The elasticity, d log(result) / d log(parameter), of a result to each parameter.

    Each fleet's effort stays as it is while another parameter changes. The derivative comes from
    steps of 0.01% to either side, so it is local.

    Parameters
    ----------
    model
        One of fishref's models.
    reference
        The name of a reference point, such as "spr40" or "current". Or your own result: a function
        from a batch of models to a number for each.
    value
        The quantity at that point, such as "f" or "ypr".
    paths
        The parameters. By default, every one that can vary and is not zero.

    Returns
    -------
    Sensitivity
        Its `elasticities` have no unit: each is the % change in the result for 1% more of the
        parameter.

    Examples
    --------
    >>> import fishref as fr
    >>> found = sensitivity(fr.example("five-ages"), "current", "ypr")
    >>> round(found.elasticities["stock.weight"], 6)
    1.0
    """
    require_one_model(model, "Sensitivity")
    quantity = argument(Choice(*QUANTITIES), value, "value")

    def result_of(batch: Model) -> Values:
        if callable(reference):
            return each_member(reference, batch)
        return values_at(points_including(batch, reference)[reference], [quantity])[quantity]

    name = "the result" if callable(reference) else _name_of(reference, quantity)
    if model.reported_f and quantity == "f" and not callable(reference):
        name += " as the model's f"
    unchanged = float(result_of(model))
    if unchanged == 0 or math.isnan(unchanged):
        raise FishrefError(f"There is no elasticity of {name}, which is {unchanged:g}.")

    found = {}
    for path in _parameters(model, paths):
        scaled = {path: np.multiply.outer(_FACTORS, value_at(model, path))}
        answers = answer_in_blocks(
            model, scaled, lambda batch: {name: result_of(batch)}, len(_FACTORS)
        )
        results = answers.values[name]
        found[path] = _elasticity((results - results[2]) / unchanged)
    largest_first = sorted(found, key=lambda path: -found[path].size)
    return Sensitivity(
        result=name,
        value=unchanged,
        elasticities={path: found[path].value for path in largest_first},
        notes={path: found[path].note or "" for path in largest_first},
    )


def _name_of(reference: str, quantity: str) -> str:
    point = describe(reference)
    return point if quantity == "f" else f"{quantity} at {point}"


def _parameters(model: Model, given: Sequence[str] | None) -> Iterator[str]:
    """The paths given, each of which must be able to vary; or else all those that can."""
    paths = _nonzero_paths(model) if given is None else argument(ListOf(Text()), given, "paths")
    for path in paths:
        try:
            require_variable(model, path)
        except SpecError:
            if given is not None:
                raise
        else:
            yield path


def _nonzero_paths(part: object, path: str = "") -> Iterator[str]:
    """The path of each number, or list of numbers, that scaling would change."""
    if isinstance(part, Spec):
        for name, child in field_values(part).items():
            if name != "uncertainty":
                yield from _nonzero_paths(child, f"{path}.{name}".lstrip("."))
    elif is_scalable(part):
        if np.asarray(part).any():
            yield path
    elif isinstance(part, tuple):
        for place, child in enumerate(part):
            yield from _nonzero_paths(child, f"{path}.{place}")


def _elasticity(changes: Array) -> _Elasticity:
    """The slope at the middle of five relative changes. The slopes from each side must agree."""
    below = changes[:3]
    above = changes[2:]
    # These are three-point differences, which are exact for a parabola.
    from_below = float(below @ [1, -4, 3] / (2 * _STEP))
    from_above = float(above @ [-3, 4, -1] / (2 * _STEP))
    if math.isnan(from_below) and math.isnan(from_above):
        return _Elasticity(math.nan, _CANNOT_CHANGE)
    if math.isnan(from_below):
        return _from_one_side(from_above, above)
    if math.isnan(from_above):
        return _from_one_side(from_below, below)
    if abs(from_above - from_below) <= 1e-3 * max(abs(from_above), abs(from_below), 1):
        # The five-point central difference.
        return _Elasticity(float(changes @ [1, -8, 0, 8, -1] / (12 * _STEP)))
    return _Elasticity(math.nan, _NOT_SMOOTH)


def _from_one_side(slope: float, changes: Array) -> _Elasticity:
    """With no other side to check it by, the three changes must lie nearly on a line."""
    curvature = np.diff(changes, 2)[0]
    if abs(curvature) <= 0.01 * abs(changes[2] - changes[0]) + 1e-8:
        return _Elasticity(slope, _AT_BOUND)
    return _Elasticity(math.nan, _NOT_SMOOTH)
