"""The whole stock at equilibrium, where recruits depend on spawners."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._core.results import Result, flat_frame, public_fields
from fishref._engine import WHOLE_STOCK
from fishref._numerics import Values, plain
from fishref._spec import NON_NEGATIVE
from fishref._spec.arguments import numbers
from fishref.errors import FishrefError
from fishref.models._evaluator import NO_RECRUITMENT, HasPerRecruit, evaluator_of, is_built_in
from fishref.models._warning import cautious

if TYPE_CHECKING:
    import pandas as pd


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Equilibrium(Result):
    """Yearly totals once the stock has settled at F. Past collapse the stock's are zero.

    `revenue` is NaN without prices, and `cost` and `profit` without costs.
    """

    f: Values
    recruits: Values
    ssb: Values
    landings: Values
    revenue: Values
    cost: Values
    profit: Values
    dead_catch: Values = np.nan
    _caption_text: str

    def to_frame(self) -> pd.DataFrame:
        return flat_frame(public_fields(self))

    def _caption(self) -> str:
        return self._caption_text


@cautious
def equilibrium(model: HasPerRecruit, f: ArrayLike | None = None) -> Equilibrium:
    """Recruits, spawning stock and landings where the stock settles at F (default: current).

    Recruits solve R = curve(R ssbpr), and each total is R times its per-recruit value.

    Examples
    --------
    >>> import fishref as fr
    >>> curve = fr.Steepness(curve="beverton_holt", h=0.7, r0=1000)
    >>> model = fr.vary(fr.example("five-ages"), {"stock.recruitment": curve})
    >>> equilibrium(model, [0.3, 1.5]).ssb.round(1)
    array([1406.3,    0. ])
    """
    evaluator = evaluator_of(model)
    if evaluator.recruitment is None:
        raise FishrefError(f"An equilibrium {NO_RECRUITMENT}")
    if is_built_in(model):
        f = model.per_recruit(f).f
    f = numbers(evaluator.current_f() if f is None else f, "f", NON_NEGATIVE)
    values = evaluator.values(np.asarray(f), ["f", *WHOLE_STOCK])
    labels = evaluator.labels()
    caption = f"Equilibrium. {labels.recruitment} {labels.f_meaning}"
    return Equilibrium(**{name: plain(x) for name, x in values.items()}, caption_text=caption)
