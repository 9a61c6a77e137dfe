"""What one recruit yields, earns and spawns over its life."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
import numpy as np

from fishref._numerics import ratio
from fishref._results import Result, Values, flat_frame, labelled_frame, plain

if TYPE_CHECKING:
    import pandas as pd

    from fishref.models.base import Model


class Quantity(NamedTuple):
    label: str
    # The field of `Units` that labels it, if any.
    unit: str = ""


QUANTITIES = {
    "f": Quantity("F"),
    "peak_f": Quantity("Peak F"),
    "ypr": Quantity("Yield per recruit", "weight"),
    "rpr": Quantity("Revenue per recruit", "price"),
    "ssbpr": Quantity("Spawning per recruit", "spawning"),
    "spr": Quantity("SPR"),
    "bpr": Quantity("Biomass per recruit", "weight"),
    "exploitable_biomass": Quantity("Exploitable biomass per recruit", "weight"),
    "catch_numbers": Quantity("Fish landed per recruit"),
    "discards": Quantity("Discards per recruit", "weight"),
    "mean_weight": Quantity("Mean weight landed", "weight"),
    "mean_length": Quantity("Mean length landed", "length"),
}
# Totals for the whole stock, which need a stock-recruit curve.
WHOLE_STOCK = {
    "recruits": Quantity("Recruits"),
    "ssb": Quantity("Spawning stock", "spawning"),
    "landings": Quantity("Landings", "weight"),
    "revenue": Quantity("Revenue", "price"),
    "cost": Quantity("Cost", "price"),
    "profit": Quantity("Profit", "price"),
}
ALL_QUANTITIES = QUANTITIES | WHOLE_STOCK
TAKEN = ("ypr", "rpr", "catch_numbers", "discards", "discard_deaths")
STANDING = ("numbers", "bpr", "exploitable_biomass", "ssbpr", "natural_deaths")

# The totals from which each derived quantity follows.
_NEEDS = {
    "f": (),
    "peak_f": (),
    "spr": ("ssbpr",),
    "mean_weight": ("ypr", "catch_numbers"),
    "mean_length": ("catch_length", "catch_numbers"),
}


def evaluate(model: Model, f: Any, names: Iterable[str]) -> dict[str, Any]:
    """Several quantities, in one pass over the cohort."""
    needs = {name: _NEEDS.get(name, (name,)) for name in names}
    totals = model._totals(f, {total for needed in needs.values() for total in needed})
    values = {}
    for name, needed in needs.items():
        if name in TAKEN:
            values[name] = f * totals[name]
        elif name in STANDING:
            values[name] = totals[name]
        elif name == "spr":
            # Rounding can differ between a batch and its unfished total; 1 stays exact.
            values[name] = np.where(f == 0, 1, np.minimum(totals["ssbpr"] / model._unfished, 1))
        elif needed:
            # These totals are per unit F, so a mean has its limit at F = 0.
            values[name] = ratio(totals[needed[0]], totals[needed[1]])
        else:
            values[name] = f * (model._peak if name == "peak_f" else 1) * np.ones(model.shape)
    return values


class _Lazy:
    """A quantity that is computed when first read."""

    def __init__(self, doc: str) -> None:
        self.__doc__ = doc

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, result: PerRecruit | None, owner: type | None = None) -> Values:
        if result is None:
            return self  # type: ignore[return-value]
        value = plain(evaluate(result._model, result._f, (self.name,))[self.name])
        result.__dict__[self.name] = value
        return value


@attrs.frozen(eq=False, repr=False, slots=False)
class PerRecruit(Result):
    """Lifetime totals for one recruit: floats, or arrays shaped as F and the batch broadcast.

    Each is computed when first read. One that the model lacks the inputs for is NaN.
    """

    _model: Model
    _f: Any

    f = _Lazy("Fishing mortality, per year, in the model's meaning of F.")
    peak_f = _Lazy("The highest rate of fishing deaths at any age, size or month, per year.")
    ypr = _Lazy("Landed weight.")
    rpr = _Lazy("Revenue. NaN unless every fleet has a price.")
    ssbpr = _Lazy("Spawning output: biomass, or fecundity where the stock has one.")
    spr = _Lazy("The ratio of `ssbpr` to its unfished value, from 0 to 1.")
    bpr = _Lazy("Total biomass.")
    exploitable_biomass = _Lazy("Biomass times selectivity, the fleets weighted by share of F.")
    catch_numbers = _Lazy("Number of fish landed.")
    discards = _Lazy("Weight of the fish released, dead or alive.")
    mean_weight = _Lazy("Mean weight of a landed fish.")
    mean_length = _Lazy("Mean length of a landed fish. NaN where length is unknown.")

    def to_frame(self) -> pd.DataFrame:
        """One row for each F, or member of a batch, in C order."""
        return flat_frame(evaluate(self._model, self._f, QUANTITIES))

    def by_fleet(self) -> pd.DataFrame:
        """What each fleet lands and releases. `f` is the total over all fleets."""
        return self._table("fleet", self._model._by_fleet(self._f))

    def by_class(self) -> pd.DataFrame:
        """The totals split by age, month or size class, with every death accounted for.

        `numbers` is the fish that start each step, summed over the years spent in a plus group or
        size class. In a continuous model it is the fish-years lived at each age.
        """
        return self._table(*self._model._by_class(self._f))

    def _table(self, label: str, rows: Mapping[Any, Mapping[str, Any]]) -> pd.DataFrame:
        f = self._f
        columns = [
            {"f": f} | {name: f * x if name in TAKEN else x for name, x in row.items()}
            for row in rows.values()
        ]
        return labelled_frame(label, list(rows), columns)

    def _caption(self) -> str:
        return f"Per recruit. {self._model._f_meaning()}"
