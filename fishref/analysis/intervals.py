"""What a set of draws says: intervals, and the risk of passing a reference point."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._numerics import Array
from fishref._results import Result, Values, flat_frame, plain, restore
from fishref._spec import NON_NEGATIVE
from fishref._spec.arguments import CHANCE, number, numbers, tails
from fishref.analysis.blocks import Answers
from fishref.analysis.points import describe
from fishref.errors import FishrefError, warn
from fishref.models import Model

if TYPE_CHECKING:
    import pandas as pd


def _invalid_sentence(answers: Answers, counted: Any) -> str:
    """What is said of the draws that are not counted. An error if that is all of them."""
    if not counted.any():
        raise FishrefError(f"No draw makes a valid model. In one, {answers.fault}")
    count = np.count_nonzero(~counted)
    return bool(count) * (
        f"{count} of {len(counted)} draws make no valid model and are left out, which can "
        f"bias the result. In one, {answers.fault}"
    )


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Intervals(Result):
    """Results in each draw, and their percentile intervals.

    The table has the model's own `estimate`, and the `median`, `lower` and `upper` of the draws in
    which a result exists. `missing` counts the valid draws in which it does not, and `invalid` the
    draws that make no model. `note` says so in words.
    """

    level: float
    note: str
    _answers: Answers
    _estimates: dict[Any, Any]
    _names: tuple[str, ...]
    _model: Model
    # For a status, which biomass it is of.
    _biomass: str | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        restore(self, state)

    @classmethod
    def _of(
        cls, model: Model, answers: Answers, estimates: Any, names: tuple[str, ...], level: float
    ) -> Intervals:
        valid, missing = np.count_nonzero(answers.valid), dict[Any, int]()
        for key, values in answers.values.items():
            count = valid - np.count_nonzero(~np.isnan(values))
            # What the model itself lacks, such as revenue with no price, is no surprise.
            if count and (count < valid or not np.isnan(estimates[key])):
                missing[key[0]] = max(missing.get(key[0], 0), int(count))
        collapsed = np.count_nonzero(answers.collapsed)
        sentences = [
            _invalid_sentence(answers, answers.valid),
            bool(collapsed) * f"In {collapsed} of them the stock cannot replace itself, so these "
            "intervals are too hopeful. A risk counts such draws as exceeded.",
        ] + [
            f"{label} does not exist in {count} of {valid} draws; its interval is of the rest."
            for label, count in missing.items()
        ]
        if note := " ".join(filter(None, sentences)):
            warn(note)
        return cls(
            level=level, note=note, answers=answers, estimates=estimates, names=names, model=model
        )

    def draws(self) -> pd.DataFrame:
        """A row for each draw, and a column for each row of the table."""
        import pandas as pd

        return pd.DataFrame(self._answers.values).rename_axis(index="draw", columns=self._names)

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        rows, invalid = [], np.count_nonzero(~self._answers.valid)
        for key, values in self._answers.values.items():
            found = values[~np.isnan(values)]
            middle = np.quantile(found, [0.5, *tails(self.level)]) if len(found) else [np.nan] * 3
            missing = len(values) - len(found) - invalid
            rows.append([float(self._estimates[key]), *middle, missing, invalid])
        index = pd.MultiIndex.from_tuples(list(self._answers.values), names=self._names)
        columns = ["estimate", "median", "lower", "upper", "missing", "invalid"]
        return pd.DataFrame(rows, index, columns)

    def _caption(self) -> str:
        draws = len(self._answers.valid)
        return f"{100 * self.level:g}% intervals from {draws} draws. {self.note}".strip()


@attrs.frozen(eq=False, repr=False, kw_only=True)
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

    @classmethod
    def _of(cls, reference: str, answers: Answers, f: Values | None) -> Risk:
        counted = answers.valid | answers.collapsed
        # What stands for the draws that have collapsed, and so have no answers.
        fallen = {"limit": -np.inf, "current": np.nan if f is None else f, "missing": 0}
        limits, current, missing = (
            np.where(answers.valid, answers.values.get(key, x), x)[counted]
            for key, x in fallen.items()
        )
        beyond, undefined = (int(np.count_nonzero(limits == x)) for x in (np.inf, -np.inf))
        collapsed = np.count_nonzero(answers.collapsed)
        lacking, bounded = undefined - collapsed, np.count_nonzero(missing * np.isfinite(limits))
        name, of = describe(reference), f"of {len(limits)} draws"
        sentences = (
            _invalid_sentence(answers, counted),
            bool(collapsed)
            * f"The stock cannot replace itself in {collapsed} {of}, counted as exceeded.",
            bool(beyond) * f"{name} is past the search in {beyond} {of}, counted as not exceeded.",
            bool(lacking) * f"{name} does not exist in {lacking} {of}, counted as exceeded.",
            bool(bounded) * f"{name} does not exist in {bounded} {of}, where the limit is the "
            "lowest F that can pass it, such as Fcrash.",
        )
        if note := " ".join(filter(None, sentences)):
            warn(note)
        return cls(
            reference=reference,
            beyond=beyond,
            undefined=undefined,
            invalid=int(np.count_nonzero(~counted)),
            note=note,
            limits=limits,
            current=current,
        )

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
