"""The whole stock at equilibrium, where recruits depend on spawners."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._results import Result, Values, flat_frame, plain
from fishref._spec import NON_NEGATIVE
from fishref._spec.arguments import numbers
from fishref.analysis.probe import NO_RECRUITMENT, HasPerRecruit, Probe
from fishref.errors import FishrefError
from fishref.models.per_recruit import WHOLE_STOCK
from fishref.models.warning import cautious

if TYPE_CHECKING:
    import pandas as pd


@attrs.frozen(eq=False, repr=False, kw_only=True)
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
    _caption_text: str

    def to_frame(self) -> pd.DataFrame:
        return flat_frame(self._fields())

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
    probe = Probe(model)
    if probe.recruitment is None:
        raise FishrefError(f"An equilibrium {NO_RECRUITMENT}")
    if probe.native:
        f = probe.native.per_recruit(f).f
    f = numbers(probe.current_f() if f is None else f, "f", NON_NEGATIVE)
    values = probe(np.asarray(f), ["f", *WHOLE_STOCK])
    caption = f"Equilibrium. {probe.recruitment_equation()} {probe.f_meaning()}"
    return Equilibrium(**{name: plain(x) for name, x in values.items()}, caption_text=caption)
