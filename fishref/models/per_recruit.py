"""What one recruit yields, earns and spawns over its life."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

import attrs

from fishref._core.results import Result, flat_frame, labelled_frame
from fishref._engine import Quantity, Totals
from fishref._notes import Notes
from fishref._numerics import Values, plain
from fishref._numerics.threads import on_threads
from fishref._spec import Spec
from fishref.models._compiled import Rows, compiled
from fishref.models._labels import ModelLabels
from fishref.models._quantities import PER_RECRUIT, PerRecruitQuantities
from fishref.models.parts import Units

if TYPE_CHECKING:
    import pandas as pd


@attrs.frozen(eq=False, repr=False, slots=False)
class PerRecruit(PerRecruitQuantities, Result):
    """Lifetime totals for one recruit: floats, or arrays shaped as F and the batch broadcast.

    Each is computed when first read. One that the model lacks the inputs for is NaN.
    """

    _model: Spec
    _f: Values
    _threads: int = 1

    @property
    def _context(self) -> ModelLabels:
        # `Model` imports this module, so its fields are not known here by type.
        units = getattr(self._model, "units", Units())
        return ModelLabels(compiled(self._model), units, getattr(self._model, "name", None))

    def _own_notes(self) -> Notes:
        return self._context.notes

    def _compute(self, name: Quantity) -> Values:
        return plain(self._values((name,))[name])

    def _values(self, names: Collection[Quantity]) -> Totals:
        return on_threads(self._threads, compiled(self._model).values, self._f, names)

    def to_frame(self) -> pd.DataFrame:
        """One row for each F, or member of a batch, in C order."""
        return flat_frame(self._values(PER_RECRUIT))

    def by_fleet(self) -> pd.DataFrame:
        """What each fleet lands and releases. `f` is the total over all fleets."""
        return self._table("fleet", compiled(self._model).by_fleet(self._f))

    def by_class(self) -> pd.DataFrame:
        """The totals split by age, month or size class, with every death accounted for.

        `numbers` is the fish that start each step, summed over the years spent in a plus group or
        size class. In a continuous model it is the fish-years lived at each age.
        """
        step, rows = compiled(self._model).by_class(self._f)
        return self._table(step, rows)

    def _table(self, label: str, rows: Rows) -> pd.DataFrame:
        columns = [{"f": self._f} | row for row in rows.values()]
        return labelled_frame(label, list(rows), columns)
