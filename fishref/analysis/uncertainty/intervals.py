"""Percentile intervals of results, over a set of draws."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
import numpy as np

from fishref._core.results import Result
from fishref._spec.arguments import tails
from fishref.analysis.uncertainty.monte_carlo import Answers, invalid_sentence
from fishref.errors import warn
from fishref.models import Model
from fishref.models._labels import ModelLabels
from fishref.models.base import labels_of

if TYPE_CHECKING:
    import pandas as pd


class Drawn(NamedTuple):
    labels: ModelLabels
    draws: int
    biomass: str | None
    caption: str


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
    _estimates: dict[Any, float]
    _names: tuple[str, ...]
    _model: Model
    # For a status, which biomass it is of.
    _biomass: str | None = None

    @property
    def _context(self) -> Drawn:
        return Drawn(
            labels_of(self._model), len(self._answers.valid), self._biomass, self._caption()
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


def intervals_from(
    model: Model,
    answers: Answers,
    estimates: dict[Any, float],
    names: tuple[str, ...],
    level: float,
) -> Intervals:
    valid, missing = np.count_nonzero(answers.valid), dict[Any, int]()
    for key, values in answers.values.items():
        count = valid - np.count_nonzero(~np.isnan(values))
        # What the model itself lacks, such as revenue with no price, is no surprise.
        if count and (count < valid or not np.isnan(estimates[key])):
            missing[key[0]] = max(missing.get(key[0], 0), int(count))
    collapsed = np.count_nonzero(answers.collapsed)
    sentences = [
        invalid_sentence(answers, answers.valid),
        bool(collapsed) * f"In {collapsed} of them the stock cannot replace itself, so these "
        "intervals are too hopeful. A risk counts such draws as exceeded.",
    ] + [
        f"{label} does not exist in {count} of {valid} draws; its interval is of the rest."
        for label, count in missing.items()
    ]
    if note := " ".join(filter(None, sentences)):
        warn(note)
    return Intervals(
        level=level, note=note, answers=answers, estimates=estimates, names=names, model=model
    )
