"""The whole stock at equilibrium, where recruits depend on spawners."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._core.results import Result, flat_frame, public_fields
from fishref._notes import Notes, note
from fishref._numerics import Values, plain
from fishref._spec import NON_NEGATIVE
from fishref._spec.arguments import numbers
from fishref.errors import FishrefError
from fishref.models._evaluator import NO_RECRUITMENT, HasPerRecruit, evaluator_of, is_built_in
from fishref.models._layouts import notes_on_f
from fishref.models._quantities import WHOLE_STOCK
from fishref.models._warning import cautious

if TYPE_CHECKING:
    import pandas as pd


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Equilibrium(Result):
    """Yearly totals once the stock has settled at F. Past collapse the stock's are zero.

    Attributes
    ----------
    f
        Fishing mortality, per year, in the model's meaning of F.
    recruits
        The R that solves R = curve(R ssbpr).
    ssb, landings, revenue, dead_catch
        R times `ssbpr`, `ypr`, `rpr` and `dead_weight`. `revenue` is NaN without prices.
    cost, profit
        Fixed and variable cost, and revenue less that. They are NaN without costs.
    """

    f: Values
    recruits: Values
    ssb: Values
    landings: Values
    revenue: Values
    cost: Values
    profit: Values
    dead_catch: Values = np.nan
    # The stock-recruit curve, the meaning of F, and the model's own notes.
    _assumptions: Notes = ()
    # Up to release 1.1.0, a pickle had those as this one text.
    _caption_text: str = ""
    # F as people are shown it, if the model declares a `reported_f`.
    _context: Values | None = None

    def to_frame(self) -> pd.DataFrame:
        """One row for each F, or member of a batch, in C order."""
        return flat_frame(public_fields(self))

    def _own_notes(self) -> Notes:
        return self._assumptions or (note("uncoded", self._caption_text),)


@cautious
def equilibrium(model: HasPerRecruit, f: ArrayLike | None = None) -> Equilibrium:
    """Recruits, spawning stock and landings where the stock settles at F (default: current).

    Recruits solve R = curve(R ssbpr), and each total is R times its per-recruit value.

    Parameters
    ----------
    model
        Any model that `reference_points` takes. It must have a stock-recruit curve.
    f
        Fishing mortality, per year: a number, or an array that broadcasts against a batch.

    Returns
    -------
    Equilibrium
        Yearly totals, in the units of the curve's recruits times those of the model.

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
        # This checks F against the batch, and gives the current F for None.
        f = model.per_recruit(f).f
    f = numbers(evaluator.current_f() if f is None else f, "f", NON_NEGATIVE)
    values = evaluator.values(np.asarray(f), ["f", *WHOLE_STOCK])
    labels = evaluator.labels()
    totals: dict[str, Any] = {name: plain(value) for name, value in values.items()}
    return Equilibrium(
        **totals,
        assumptions=(
            *notes_on_f(labels),
            note("recruitment_curve", labels.recruitment),
            *labels.notes,
        ),
        context=None if labels.quoted_f == "f" else labels.as_quoted(values["f"]),
    )
