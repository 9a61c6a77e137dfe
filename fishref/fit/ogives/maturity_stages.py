"""Reading which fish are mature."""

import re
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from fishref._data import Columns
from fishref._data.columns import listed
from fishref._notes import reading
from fishref._numerics import Array
from fishref._wording import worded
from fishref.errors import FishrefError
from fishref.fit.ogives.formula import level_name

# One stage, or any collection of them, as text or numbers. R converts by the annotation.
Stages: TypeAlias = Any

_MATURE = {"1", "true", "mature"}
_IMMATURE = {"0", "false", "immature"}
_UNKNOWN = re.compile(
    r"\W*|u|unk\w*|(un|in)det\w*|un(staged|sexed|identified|classified|certain|sure|recorded)"
    r"|n\W?[adr]\W?|nan|null|missing|not?[\W_](?!mat).*|9+|-\d+"
)
_YOUNG = re.compile(
    r"0|false|no?|[ij]|im|i[mn]m\w*|juv\w*|yoy|young|virgin|sub\W?adult|developing|maturing"
    r"|no[nt]?[\W_]?mature"
)
_ROMAN = ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x"]


def read_stages(table: Columns, name: str, mature: Stages, immature: Stages) -> Array:
    """1 for each mature fish and 0 for each immature one. Other rows are NaN, and are dropped."""
    codes, present = pd.factorize(table[name].to_numpy())
    stages = [level_name(stage).casefold() for stage in present]
    is_empty = codes < 0
    table.drop(is_empty, f"no {name}")

    found = f"The stages are: {listed(sorted(map(level_name, present)), 20)}."

    def by_row(mature_stages: set[str], immature_stages: set[str]) -> Array:
        values = dict.fromkeys(immature_stages, 0.0) | dict.fromkeys(mature_stages, 1.0)
        # An empty cell has the code -1, and so takes the last value.
        return np.array([*(values.get(stage, np.nan) for stage in stages), np.nan])[codes]

    if mature is None:
        if immature is not None:
            raise FishrefError("Give the mature stages too, not only the immature ones.")
        values = by_row(_MATURE, _IMMATURE)
        table.require(
            is_empty | ~np.isnan(values),
            name,
            f"is not 0/1, true/false or mature/immature. List the stages that count as "
            f"{_list_name('mature')} and those that count as {_list_name('immature')}: fish of "
            f"any other stage are then left out. Or give the weights of proportions. {found}",
        )
        return values

    mature_stages = _listed(mature)
    if immature is None:
        immature_stages = _other_stages(set(stages), mature_stages)
    else:
        immature_stages = _listed(immature)
    both = mature_stages & immature_stages
    if both:
        raise FishrefError(f'Stage "{both.pop()}" is listed as both mature and immature.')
    values = by_row(mature_stages, immature_stages)
    if np.isnan(values).all() and stages:
        raise FishrefError(f"No fish has any of the stages listed. {found}")
    seen_mature = ", ".join(sorted(mature_stages.intersection(stages)))
    seen_immature = ", ".join(sorted(immature_stages.intersection(stages)))
    table.note(reading("maturity_stages", f"Mature: {seen_mature}. Immature: {seen_immature}."))
    if immature is None:
        unknown = sorted({level_name(x) for x in table[name][np.isnan(values) & ~is_empty]})
        table.drop(np.isnan(values), f"an unknown stage ({', '.join(unknown)})")
        _warn_of_late_stages(table, mature_stages, immature_stages)
    else:
        table.drop(np.isnan(values), "a stage in neither list")
    return values


def _list_name(name: str) -> str:
    return worded(f"`{name}`", command=f"--{name}")


def _listed(stages: Stages) -> set[str]:
    given = stages if isinstance(stages, set | list | tuple) else np.ravel(stages).tolist()
    return {level_name(stage).casefold() for stage in given}


def _other_stages(seen: set[str], mature: set[str]) -> set[str]:
    """The stages that are immature because they are neither mature nor unknown."""
    # A misspelt stage would silently make its fish immature.
    absent = mature - seen
    if absent:
        raise FishrefError(
            f'No fish has stage "{min(absent)}". The stages are {", ".join(sorted(seen))}. '
            "If that is as it should be, list the immature stages too."
        )
    return {stage for stage in seen - mature if not _UNKNOWN.fullmatch(stage)}


def _warn_of_late_stages(table: Columns, mature: set[str], unlisted: set[str]) -> None:
    late = sorted(stage for stage in unlisted if not _is_young(stage, mature))
    # A single other stage can only be the immature one.
    if late and len(unlisted) > 1:
        table.warn(
            "unlisted_stage",
            f"Stage {', '.join(late)} counts as immature only because it is not listed, and "
            f"may be a later stage, or no stage. Add it to {_list_name('mature')}, or list the "
            f"{_list_name('immature')} stages too: fish of any other stage are then left out.",
        )


def _is_young(stage: str, mature: set[str]) -> bool:
    """Does its name say immature, or does it come before every mature stage of a scale?"""
    rank = _rank(stage)
    mature_ranks = [x for x in map(_rank, mature) if x]
    if rank and mature_ranks:
        return rank < min(mature_ranks)
    return bool(_YOUNG.fullmatch(stage))


def _rank(stage: str) -> tuple[float, str] | None:
    """The place on a scale of a stage such as 3, F3, IIb, "stage 2" or C."""
    arabic = re.fullmatch(r"[a-z]*[ _]?(\d+(?:\.\d+)?)(\D*)", stage)
    if arabic:
        return float(arabic[1]), arabic[2]
    roman = re.fullmatch(r"(?:[a-z]+[ _])??([ivx]+)([a-d]?(?:\W.*)?)", stage)
    if roman and roman[1] in _ROMAN:
        return _ROMAN.index(roman[1]) + 1, roman[2]
    if re.fullmatch(r"[a-f][ab]?", stage):
        return ord(stage[0]) - ord("a") + 1, stage[1:]
    return None
