"""The chance that F exceeds a reference point."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._core.results import Result, flat_frame
from fishref._numerics import Array, Values, plain
from fishref._spec import NON_NEGATIVE
from fishref._spec.arguments import CHANCE, number, numbers
from fishref.analysis.points.names import describe
from fishref.analysis.uncertainty.monte_carlo import Answers, invalid_sentence
from fishref.errors import FishrefError, warn

if TYPE_CHECKING:
    import pandas as pd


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
    _current: Array

    def chance(self, f: ArrayLike | None = None) -> Values:
        """The chance that this F exceeds the point. By default, each draw's own current F."""
        if f is not None:
            exceeded = np.searchsorted(np.sort(self._limits), numbers(f, "f", NON_NEGATIVE))
            return plain(exceeded / len(self._limits))
        if np.isnan(self._current).any():
            raise FishrefError("The model has no current F. Pass one, or give the fleet an f.")
        return float(np.mean(self._current > self._limits))

    def largest_f(self, risk: float) -> float:
        """The largest F whose chance is at most `risk`. NaN, with a warning, if there is none."""
        allowed = int(number(risk, "risk", CHANCE) * len(self._limits) + 1e-9)
        f = float(np.sort(self._limits)[min(allowed, len(self._limits) - 1)])
        if np.isinf(f):
            which = "Every F searched" if f > 0 else "No F"
            warn(f"{which} keeps the chance of exceeding {self.reference} within {risk:g}.")
        return np.nan if np.isinf(f) else f

    def to_frame(self) -> pd.DataFrame:
        """The chance at some values of F across the point's range."""
        found = self._limits[np.isfinite(self._limits)]
        f = np.quantile(found, [0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.95]) if len(found) else found
        return flat_frame({"f": f, "chance": self.chance(f)})

    def _caption(self) -> str:
        now = "" if np.isnan(self._current).any() else f" It is {self.chance():.1%} now."
        return f"The chance that F exceeds {describe(self.reference)}.{now} {self.note}".strip()


def risk_from(reference: str, answers: Answers, f: Values | None) -> Risk:
    counted = answers.valid | answers.collapsed
    # What stands for the draws that have collapsed, and so have no answers.
    fallen = {"limit": -np.inf, "current": np.nan if f is None else f, "missing": 0}
    limits, current, missing = (
        np.where(answers.valid, answers.values.get(key, x), x)[counted] for key, x in fallen.items()
    )
    beyond, undefined = (int(np.count_nonzero(limits == x)) for x in (np.inf, -np.inf))
    collapsed = np.count_nonzero(answers.collapsed)
    lacking, bounded = undefined - collapsed, np.count_nonzero(missing * np.isfinite(limits))
    name, of = describe(reference), f"of {len(limits)} draws"
    sentences = (
        invalid_sentence(answers, counted),
        bool(collapsed)
        * f"The stock cannot replace itself in {collapsed} {of}, counted as exceeded.",
        bool(beyond) * f"{name} is past the search in {beyond} {of}, counted as not exceeded.",
        bool(lacking) * f"{name} does not exist in {lacking} {of}, counted as exceeded.",
        bool(bounded) * f"{name} does not exist in {bounded} {of}, where the limit is the "
        "lowest F that can pass it, such as Fcrash.",
    )
    if note := " ".join(filter(None, sentences)):
        warn(note)
    return Risk(
        reference=reference,
        beyond=beyond,
        undefined=undefined,
        invalid=int(np.count_nonzero(~counted)),
        note=note,
        limits=limits,
        current=current,
    )
