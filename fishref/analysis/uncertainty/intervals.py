"""Percentile intervals of results, over a set of draws."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
import numpy as np

from fishref._core.results import Result
from fishref._notes import Notes, merged, raise_warnings, warning
from fishref._numerics import Array, Mask
from fishref._spec.arguments import tails
from fishref.analysis.points.names import describe
from fishref.analysis.uncertainty.monte_carlo import (
    Answers,
    Key,
    of_invalid_draws,
    uncoded_warning,
)
from fishref.models import Model
from fishref.models._labels import ModelLabels
from fishref.models.base import labels_of

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = ["estimate", "median", "lower", "upper", "missing", "invalid"]


class Answered(NamedTuple):
    """One question's answers: those of the draws, and the model's own."""

    answers: Answers
    estimates: dict[Key, float]


class IntervalsContext(NamedTuple):
    labels: ModelLabels
    draws: int
    # For a status, which biomass it is of.
    biomass: str | None
    current_f: float | None


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Intervals(Result):
    """Results in each draw, and their percentile intervals.

    The table has the model's own `estimate`, and the `median`, `lower` and `upper` of the draws in
    which a result exists. `missing` counts the valid draws in which it does not, and `invalid` the
    draws that make no model. `note` says so in words.
    """

    level: float
    note: str
    # Each result in each draw, and the draws that make a valid model.
    _values: dict[Key, Array]
    _valid: Mask
    _estimates: dict[Key, float]
    # What the parts of a key are, such as "point" and "quantity".
    _names: tuple[str, ...]
    _model: Model
    _biomass: str | None = None
    _noted: Notes = ()

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_answers" in state:  # As releases up to 1.1.0 pickled it.
            state = dict(state)
            answers = state.pop("_answers")
            state |= {"_values": answers.values, "_valid": answers.valid}
        super().__setstate__(state)

    @property
    def _context(self) -> IntervalsContext:
        f = self._model.f
        return IntervalsContext(
            labels=labels_of(self._model),
            draws=len(self._valid),
            biomass=self._biomass,
            current_f=None if f is None else float(f),
        )

    def draws(self) -> pd.DataFrame:
        """A row for each draw, and a column for each row of the table."""
        import pandas as pd

        return pd.DataFrame(self._values).rename_axis(index="draw", columns=self._names)

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        invalid = np.count_nonzero(~self._valid)
        chances = [0.5, *tails(self.level)]
        rows = []
        for key, values in self._values.items():
            found = values[~np.isnan(values)]
            percentiles = np.quantile(found, chances) if len(found) else np.full(3, np.nan)
            missing = len(values) - len(found) - invalid
            rows.append([float(self._estimates[key]), *percentiles, missing, invalid])
        index = pd.MultiIndex.from_tuples(list(self._values), names=self._names)
        return pd.DataFrame(rows, index, _COLUMNS)

    def _own_notes(self) -> Notes:
        return self._noted or uncoded_warning(self.note)


def intervals_from(
    model: Model,
    solved: Answered,
    names: tuple[str, ...],
    level: float,
    *,
    biomass: str | None = None,
    inherited: Notes = (),
) -> Intervals:
    """It warns of the draws that are left out. `inherited` are the notes of their ensemble."""
    answers, estimates = solved
    left_out = (
        *of_invalid_draws(answers, answers.valid),
        *_of_collapsed_draws(answers),
        *_of_missing_results(answers, estimates),
    )
    raise_warnings(left_out)
    return Intervals(
        level=level,
        note=" ".join(left_out),
        values=answers.values,
        valid=answers.valid,
        estimates=estimates,
        names=names,
        model=model,
        biomass=biomass,
        noted=merged(left_out, answers.warnings, inherited),
    )


def _of_collapsed_draws(answers: Answers) -> Notes:
    collapsed = np.count_nonzero(answers.collapsed)
    if not collapsed:
        return ()
    text = (
        f"In {collapsed} of {len(answers.valid)} draws the stock cannot replace itself, so these "
        "intervals are too hopeful. A risk counts such draws as exceeded."
    )
    return (warning("collapsed_draws", text),)


def _of_missing_results(answers: Answers, estimates: Mapping[Key, float]) -> Notes:
    """One warning, which names each point or quantity that some valid draws lack."""
    valid = np.count_nonzero(answers.valid)
    most_missing: dict[str, int] = {}
    for key, values in answers.values.items():
        missing = int(valid - np.count_nonzero(~np.isnan(values)))
        # What the model itself lacks, such as revenue with no price, is no surprise.
        never_exists = missing == valid and np.isnan(estimates[key])
        if missing and not never_exists:
            name = key[0]
            most_missing[name] = max(most_missing.get(name, 0), missing)
    if not most_missing:
        return ()
    sentences = (
        f"{describe(name)} does not exist in {missing} of {valid} draws; "
        "its interval is of the rest."
        for name, missing in most_missing.items()
    )
    return (warning("missing_in_draws", " ".join(sentences)),)
