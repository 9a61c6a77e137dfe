"""The recruits that would replace each year's spawners."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs

from fishref._core.results import Result, flat_frame, public_fields
from fishref._notes import Notes
from fishref._numerics import Array, Indices

if TYPE_CHECKING:
    import pandas as pd


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class Replacement(Result):
    """Replacement recruitment, R* = S / ssbpr, beside the recruits that each year class gave.

    `annual` uses that year's own F, M, weights and maturity, `average` their means over the years
    shown, and `unfished_per_spawner` that year's with no fishing. `recruits` is NaN for year
    classes not yet seen.
    """

    year: Indices
    ssb: Array
    recruits: Array
    annual: Array
    average: Array
    recruits_per_spawner: Array
    annual_per_spawner: Array
    average_per_spawner: Array
    unfished_per_spawner: Array
    notes: Notes = ()

    def to_frame(self) -> pd.DataFrame:
        columns = public_fields(self)
        del columns["notes"]
        return flat_frame(columns).set_index("year")
