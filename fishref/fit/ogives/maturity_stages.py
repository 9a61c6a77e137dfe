"""Reading which fish are mature."""

import re
from typing import Any

import numpy as np
import pandas as pd

from fishref._data import Columns
from fishref._numerics import Array
from fishref.errors import FishrefError, FishrefWarning
from fishref.fit._regression import noted
from fishref.fit.ogives.formula import level_name

_MATURE, _IMMATURE = {"1", "true", "mature"}, {"0", "false", "immature"}
_UNKNOWN = re.compile(
    r"\W*|u|unk\w*|(un|in)det\w*|un(staged|sexed|identified|classified|certain|sure|recorded)"
    r"|n\W?[adr]\W?|nan|null|missing|not?[\W_](?!mat).*|9+|-\d+"
)
_YOUNG = re.compile(
    r"0|false|no?|[ij]|im|i[mn]m\w*|juv\w*|yoy|young|virgin|sub\W?adult|developing|maturing"
    r"|no[nt]?[\W_]?mature"
)
_ROMAN = ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x"]


def read_stages(
    table: Columns, name: str, mature: Any, immature: Any
) -> tuple[Array, tuple[str, ...]]:
    """1 or 0 for each fish, and notes of how stages were grouped. Other rows are dropped."""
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
            "is not 0/1, true/false or mature/immature. List the stages that count as `mature` "
            "and those that count as `immature`: fish of any other stage are then left out. "
            "Or give the weights of proportions.",
        )
        return np.array([float(stage in yes) for stage in stages] + [np.nan])[codes], ()
    yes = _listed(mature)
    if immature is None:
        no = {x for x in set(stages) - yes if not _UNKNOWN.fullmatch(x)}
    else:
        no = _listed(immature)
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
    groups = (", ".join(sorted(group & set(stages))) for group in (yes, no))
    notes: tuple[str, ...] = ("Mature: {}. Immature: {}.".format(*groups),)
    if immature is not None:
        table.drop(np.isnan(values), "a stage in neither list")
        return values, notes
    unknown = ", ".join(
        sorted({level_name(x) for x in table[name][np.isnan(values) & (codes >= 0)]})
    )
    table.drop(np.isnan(values), f"an unknown stage ({unknown})")
    # A single other stage can only be the immature one.
    if len(no) > 1 and (doubtful := sorted(x for x in no if not _is_young(x, yes))):
        notes += noted(
            f"Stage {', '.join(doubtful)} counts as immature only because it is not listed, and "
            "may be a later stage, or no stage. Add it to `mature`, or list the `immature` "
            "stages too: fish of any other stage are then left out.",
            FishrefWarning,
        )
    return values, notes


def _listed(stages: Any) -> set[str]:
    listed = stages if isinstance(stages, set | list | tuple) else np.ravel(stages).tolist()
    return {level_name(stage).casefold() for stage in listed}


def _is_young(stage: str, mature: set[str]) -> bool:
    """Does its name say immature, or does it come before every mature stage of a scale?"""
    own, others = _rank(stage), [rank for x in mature if (rank := _rank(x))]
    return own < min(others) if own and others else bool(_YOUNG.fullmatch(stage))


def _rank(stage: str) -> tuple[float, str] | None:
    """The place on a scale of a stage such as 3, F3, IIb, "stage 2" or C."""
    if found := re.fullmatch(r"[a-z]*[ _]?(\d+(?:\.\d+)?)(\D*)", stage):
        return float(found[1]), found[2]
    found = re.fullmatch(r"(?:[a-z]+[ _])??([ivx]+)([a-d]?(?:\W.*)?)", stage)
    if found and found[1] in _ROMAN:
        return _ROMAN.index(found[1]) + 1, found[2]
    if re.fullmatch(r"[a-f][ab]?", stage):
        return ord(stage[0]) - ord("a") + 1, stage[1:]
    return None
