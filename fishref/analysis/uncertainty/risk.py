"""The chance that F exceeds a reference point."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._core.results import Result, flat_frame
from fishref._notes import Note, Notes, merged, raise_warnings, warn, warning
from fishref._numerics import Array, Values, plain
from fishref._spec import NON_NEGATIVE
from fishref._spec.arguments import CHANCE, number, numbers
from fishref.analysis.points.names import describe
from fishref.analysis.uncertainty.monte_carlo import Answers, of_invalid_draws, uncoded_warning
from fishref.errors import FishrefError
from fishref.models import Model
from fishref.models._labels import Labels
from fishref.models.base import labels_of

if TYPE_CHECKING:
    import pandas as pd

# The table's values of F are these quantiles of the point.
_QUANTILES = [0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.95]


class RiskContext(NamedTuple):
    draws: int
    has_current_f: bool
    labels: Labels


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Risk(Result):
    """The chance that F exceeds a reference point.

    Attributes
    ----------
    beyond
        The draws in which no F of the search reaches the point, as in a stock that cannot crash.
        They count as not exceeded.
    undefined
        The draws whose stock cannot replace itself, or that lack the point for another reason.
        They count as exceeded at any F.
    invalid
        The other draws that make no valid model. They are left out.
    """

    reference: str
    beyond: int
    undefined: int
    invalid: int
    note: str
    # The point in each draw counted: infinite where beyond, and minus infinity where undefined.
    _limits: Array
    # The current F in each.
    _current: Array
    _noted: Notes = ()
    _model: Model | None = None

    @property
    def _context(self) -> RiskContext:
        labels = Labels(None) if self._model is None else labels_of(self._model)
        return RiskContext(len(self._limits), not np.isnan(self._current).any(), labels)

    def chance(self, f: ArrayLike | None = None) -> Values:
        """The chance that this F exceeds the point. By default, each draw's own current F."""
        if f is not None:
            exceeded = np.searchsorted(np.sort(self._limits), numbers(f, "f", NON_NEGATIVE))
            return plain(exceeded / len(self._limits))
        if not self._context.has_current_f:
            raise FishrefError("The model has no current F. Pass one, or give the fleet an f.")
        return float(np.mean(self._current > self._limits))

    def largest_f(self, risk: float) -> float:
        """The largest F whose chance is at most `risk`. NaN, with a warning, if there is none."""
        count = len(self._limits)
        may_exceed = int(number(risk, "risk", CHANCE) * count + 1e-9)
        f = float(np.sort(self._limits)[min(may_exceed, count - 1)])
        if not np.isinf(f):
            return f
        which = "Every F searched" if f > 0 else "No F"
        warn(
            "no_largest_f",
            f"{which} keeps the chance of exceeding {self.reference} within {risk:g}.",
        )
        return np.nan

    def to_frame(self) -> pd.DataFrame:
        """The chance at some values of F across the point's range."""
        found = self._limits[np.isfinite(self._limits)]
        f = np.quantile(found, _QUANTILES) if len(found) else found
        return flat_frame({"f": f, "chance": self.chance(f)})

    def _own_notes(self) -> Notes:
        return self._noted or uncoded_warning(self.note)


def risk_from(reference: str, answers: Answers, model: Model, inherited: Notes = ()) -> Risk:
    """From the answers to `questions.limit`. `inherited` are the notes of their ensemble."""
    counted = answers.valid | answers.collapsed

    def in_counted_draws(key: str, if_collapsed: Values) -> Array:
        """A draw that has collapsed makes no model, and so has no answer of its own."""
        values = answers.values.get(key, if_collapsed)
        return np.asarray(np.where(answers.valid, values, if_collapsed)[counted])

    limits = in_counted_draws("limit", -np.inf)
    current = in_counted_draws("current", np.nan if model.f is None else model.f)
    point_is_missing = in_counted_draws("missing", 0) != 0
    beyond = int(np.count_nonzero(limits == np.inf))
    undefined = int(np.count_nonzero(limits == -np.inf))
    collapsed = int(np.count_nonzero(answers.collapsed))
    warnings = [
        *of_invalid_draws(answers, counted),
        *_how_counted(
            describe(reference),
            len(limits),
            collapsed=collapsed,
            beyond=beyond,
            lacking=undefined - collapsed,
            bounded=int(np.count_nonzero(point_is_missing & np.isfinite(limits))),
        ),
    ]
    raise_warnings(warnings)
    return Risk(
        reference=reference,
        beyond=beyond,
        undefined=undefined,
        invalid=int(np.count_nonzero(~counted)),
        note=" ".join(warnings),
        limits=limits,
        current=current,
        noted=merged(warnings, answers.warnings, inherited),
        model=model,
    )


def _how_counted(
    point: str, draws: int, *, collapsed: int, beyond: int, lacking: int, bounded: int
) -> list[Note]:
    """A warning for each kind of draw that has no such point."""
    of_all = f"of {draws} draws"
    warnings = []
    if collapsed:
        text = f"The stock cannot replace itself in {collapsed} {of_all}, counted as exceeded."
        warnings.append(warning("collapsed_draws", text))
    if beyond:
        text = f"{point} is past the search in {beyond} {of_all}, counted as not exceeded."
        warnings.append(warning("beyond_search_in_draws", text))
    if lacking:
        text = f"{point} does not exist in {lacking} {of_all}, counted as exceeded."
        warnings.append(warning("missing_in_draws", text))
    if bounded:
        text = (
            f"{point} does not exist in {bounded} {of_all}, where the limit is the lowest F that "
            "can pass it, such as Fcrash."
        )
        warnings.append(warning("other_limit_in_draws", text))
    return warnings
