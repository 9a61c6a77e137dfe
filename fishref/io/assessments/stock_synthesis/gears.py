"""What each fleet does to the fish that it meets: keeps them, releases them or kills them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from fishref._numerics import Array, ratio
from fishref.io.assessments.stock_synthesis.structure import (
    AgeSelex,
    FleetDefinition,
    MorphInArea,
    Run,
)

# Six digits cannot give the weight of a smaller share of the fish met than this.
_FEW = 1e-4
# A fleet of another area, which not even a frontier can turn on these fish.
_ELSEWHERE: dict[str, Any] = {"selectivity": 0, "retention": 0, "discard_mortality": 0}


class Fates(NamedTuple):
    """At each age: shares of the fish met, and what each weighs over the mean of all those met."""

    kept: Array
    discarded_dead: Array
    kept_weight: Array
    discard_weight: Array


class Retention:
    """The file has this for one year only: the first of the forecast."""

    def __init__(self, run: Run) -> None:
        year = run.report.retention_year
        self._selex = None if year is None else run.selex(year)
        self._all = np.ones(run.report.age_count)
        self._fates: dict[tuple[int, int, int], Fates] = {}

    def fates(self, fleet: int, season: int, morph: int) -> Fates:
        key = fleet, season, morph
        if key not in self._fates:
            self._fates[key] = self._read(*key)
        return self._fates[key]

    def _read(self, fleet: int, season: int, morph: int) -> Fates:
        def share(part: str, whole: str) -> Array:
            if self._selex is None:
                return self._all
            some = self._selex.at_age(part, fleet, season, morph)
            every = self._selex.at_age(whole, fleet, season, morph)
            return np.clip(ratio(some, every, 1), 0, 1)

        kept = share("sel*ret_nums", "sel_nums")
        discarded_dead = np.maximum(share("dead_nums", "sel_nums") - kept, 0)
        kept_by_weight = share("sel*ret*wt", "sel*wt")
        discarded_by_weight = np.maximum(share("dead*wt", "sel*wt") - kept_by_weight, 0)
        discard_weight = ratio(discarded_by_weight, discarded_dead, 1)
        return Fates(
            kept=kept,
            discarded_dead=discarded_dead,
            kept_weight=ratio(kept_by_weight, kept, 1),
            discard_weight=np.where(discarded_dead > _FEW, discard_weight, 1),
        )


def gear_of(
    run: Run, fleet: FleetDefinition, group: MorphInArea, selex: AgeSelex, retention: Retention
) -> dict[str, Any]:
    """The fleet's schedules for this group, as the arguments of a `Fleet`."""
    if fleet.area != group.area:
        return dict(_ELSEWHERE)
    # The mean weight of the fish met, whether they are kept or not.
    weight = selex.in_steps("bodywt", fleet.number, group)
    selectivity = selex.in_steps("Asel2", fleet.number, group)
    by_season = [retention.fates(fleet.number, x, group.morph.number) for x in run.seasons]
    fates = Fates(*map(group.in_steps, zip(*by_season, strict=True)))
    if np.all(fates.kept == 1):
        return {"selectivity": selectivity, "weight": weight}
    return {
        "selectivity": selectivity,
        "weight": weight * fates.kept_weight,
        "retention": fates.kept,
        "discard_mortality": np.minimum(ratio(fates.discarded_dead, 1 - fates.kept, 1), 1),
        "discard_weight": weight * fates.discard_weight,
    }
