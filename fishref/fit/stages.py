"""Reading which fish are mature."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from fishref._data import Columns
from fishref._numerics import Array
from fishref.errors import FishrefError
from fishref.fit.formula import level_name

_MATURE, _IMMATURE = {"1", "true", "mature"}, {"0", "false", "immature"}


def read_stages(
    table: Columns, name: str, mature: Any, immature: Any
) -> tuple[Array, tuple[str, ...]]:
    """1 or 0 for each fish, and a note of how stages were grouped. Other rows are dropped."""
    codes, present = pd.factorize(table[name])
    stages = [level_name(stage).casefold() for stage in present]
    table.drop(codes < 0, f"no {name}")
    if mature is None:
        if immature is not None:
            raise FishrefError("Give the mature stages too, not only the immature ones.")
        yes, no = _MATURE, _IMMATURE
        table.require(
            np.array([stage in yes | no for stage in stages] + [True])[codes],
            name,
            "is not 0/1, true/false or mature/immature. List the stages that count as mature, "
            "or give the weights of proportions.",
        )
        return np.array([float(stage in yes) for stage in stages] + [np.nan])[codes], ()
    yes = _listed(mature)
    no = set(stages) - yes if immature is None else _listed(immature)
    if both := yes & no:
        raise FishrefError(f'Stage "{both.pop()}" is listed as both mature and immature.')
    # A misspelt stage would silently make its fish immature, unless those are listed too.
    if immature is None and (absent := yes - set(stages)):
        raise FishrefError(
            f'No fish has stage "{min(absent)}". The stages are {", ".join(sorted(set(stages)))}. '
            "If that is as it should be, list the immature stages too."
        )
    values = np.array([1 if x in yes else 0 if x in no else np.nan for x in stages] + [np.nan])[
        codes
    ]
    table.drop(np.isnan(values), "a stage in neither list")
    groups = (", ".join(sorted(group & set(stages))) for group in (yes, no))
    return values, ("Mature: {}. Immature: {}.".format(*groups),)


def _listed(stages: Any) -> set[str]:
    listed = stages if isinstance(stages, set | list | tuple) else np.ravel(stages).tolist()
    return {level_name(stage).casefold() for stage in listed}
