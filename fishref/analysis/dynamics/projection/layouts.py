"""How a projection is shown."""

import math

import numpy as np

from fishref._core.layout import Column, Layout, Table, layout_of, table_of
from fishref._core.number_formats import figure, percent
from fishref._core.results import context_of
from fishref._notes import note
from fishref.analysis.dynamics.projection.projections import (
    BY_YEAR,
    Projection,
    outcomes_in_words,
)

_HEADINGS = {"landings": "Landings", "revenue": "Revenue", "ssb": "SSB", "recruits": "Recruits"}
# A longer projection shows these first years, and then only a few at even steps.
_FIRST_YEARS = 10
_LATER_ROWS = 4
_EQUILIBRIUM = "The equilibrium at the current F"


@layout_of.register
def _projection(result: Projection) -> Layout:
    name = context_of(result).labels.title
    notes = list(result.notes)
    sentences = outcomes_in_words(result)
    if np.ndim(result.deepest_loss):
        answer = _answer_for_batch(result)
    elif sentences:
        *chief, present_value = sentences
        answer = " ".join(["This starts from the equilibrium at the current F.", *chief])
        notes.insert(0, note("present_value", present_value))
    else:
        answer = f"{_EQUILIBRIUM} gives no {result.quantity}, so no loss is counted."
    return Layout(
        title=f"{name}: the years after the change" if name else "The years after the change",
        answer=answer,
        tables=_tables(result),
        notes=notes,
    )


def _answer_for_batch(result: Projection) -> str:
    outcomes = result.outcomes()
    losses = outcomes["deepest_loss"].dropna()
    changes = outcomes["long_term_change"].dropna()
    if losses.empty or changes.empty:
        return f"{_EQUILIBRIUM} gives no {result.quantity} in any member, so no loss is counted."
    return (
        "This starts from the equilibrium at the current F. "
        f"Over the {len(outcomes)} members of the batch, the deepest loss of {result.quantity} is "
        f"{percent(losses.min())} to {percent(losses.max())}. In the long term the change is "
        f"{changes.min():+.1%} to {changes.max():+.1%}."
    )


def _tables(result: Projection) -> list[Table]:
    context = context_of(result)
    columns = {}
    for name in BY_YEAR:
        unit = context.labels.unit(name) or ""
        if context.per_recruit:
            unit = f"{unit} per recruit".strip()
        columns[name] = Column(f"{_HEADINGS[name]}\n{unit}", figure)
    if context.per_recruit:
        del columns["recruits"]
    frame = result.to_frame()
    last = int(result.year[-1])
    if last <= _FIRST_YEARS + _LATER_ROWS:
        return [table_of(frame, columns)]
    step = math.ceil((last - _FIRST_YEARS) / _LATER_ROWS)
    chosen = [*range(_FIRST_YEARS), *range(_FIRST_YEARS, last, step), last]
    return [
        table_of(frame[frame.index.isin(chosen, level="year")], columns),
        table_of(frame, columns, caption="Every year", detail=True),
    ]
