"""The histories of a stock's groups, such as its sexes, as one history or one mixed model."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from fishref._numerics import Array, ratio
from fishref.analysis import History
from fishref.errors import FishrefError, warn
from fishref.io.assessments.outputs import POOLED, caught, history_table, mean_by, pooled
from fishref.models import Component, MixedModel, vary


def _grids(histories: Mapping[str, History]) -> dict[str, Array]:
    """Each quantity that all have, by group, year and age."""
    frames = [x.to_frame() for x in histories.values()]
    shape = len(frames), -1, frames[0]["age"].nunique()
    shared = [str(x) for x in frames[0] if all(x in frame for frame in frames)]
    return {x: np.array([frame[x] for frame in frames]).reshape(shape) for x in shared}


def _notes(histories: Mapping[str, History]) -> list[str]:
    return list(dict.fromkeys(note for x in histories.values() for note in x.notes))


def pooled_history(histories: Mapping[str, History], path: Path) -> History:
    first, grids = next(iter(histories.values())), _grids(histories)
    numbers, m, f = (grids[x] for x in ("numbers", "natural_mortality", "f"))
    whole, mean = pooled(numbers, m, f, grids["weight"]), mean_by(numbers)
    m_before, f_before = (grids.get(x, 0 * m) for x in ("m_before", "f_before"))
    whole |= {"m_before": mean(m_before), "f_before": mean(f_before)}
    spawned = mean(grids["weight"] * grids["maturity"] * np.exp(-m_before * m - f_before * f))
    lost = whole["m_before"] * whole["natural_mortality"] + whole["f_before"] * whole["f"]
    whole["spawning_output"] = spawned * np.exp(lost)
    killed = caught(numbers, m, f)
    share = grids.get("landed_share", 1 + 0 * m)
    whole["landed_share"] = mean_by(killed)(share)
    whole["landed_weight"] = mean_by(killed * share)(grids.get("landed_weight", grids["weight"]))
    history = History.from_frame(
        history_table(path, first.years, first.ages, whole), plus_group=first.plus_group
    )
    notes = (*_notes(histories), f"The units are {', '.join(histories)}. {POOLED}")
    return attrs.evolve(history, fbar_ages=first.fbar_ages, notes=notes)


def mixed_model(
    histories: Mapping[str, History], years: Sequence[int], fbar_ages: Sequence[int] | None
) -> tuple[MixedModel, list[str]]:
    """A group for each, with its mean share of the recruits over these years. Also, notes."""
    first, grids = next(iter(histories.values())), _grids(histories)
    ages, rows = fbar_ages or first.fbar_ages, np.isin(first.years, years)
    spawns = [bool(np.any(x[rows] > 0)) for x in grids["maturity"]]
    # A group's own model must spawn, even where that does not count.
    models = [
        (x if counts else _all_mature(x)).model(years, ages)
        for x, counts in zip(histories.values(), spawns, strict=True)
    ]
    recruits = grids["numbers"][:, rows, 0]
    shares = ratio(recruits, recruits.sum(axis=0)).mean(axis=1)
    if np.isnan(shares).any():
        raise FishrefError("The units' shares of recruits need stock.n at the first age.")
    own = np.array([x.f for x in models])
    components = []
    for name, model, share, f, counts in zip(histories, models, shares, own, spawns, strict=True):
        selectivity = np.multiply(model.fleets[0].selectivity, f / (shares @ own))  # type: ignore[arg-type]
        changes: dict[str, Any] = {"name": name, "fbar_ages": None, "fleets.0.f": shares @ own}
        group = vary(model, changes | {"fleets.0.selectivity": selectivity})
        components.append(Component(share=share, spawns=counts, model=group))
        if counts and name.lower() in ("m", "male", "males"):
            warn(
                f'Unit "{name}" has a maturity, so males count as spawners. For females alone, '
                f"give --set components.{len(components) - 1}.spawns=false."
            )
    shown = ", ".join(f"{name} {x:.3g}" for name, x in zip(histories, shares, strict=True))
    notes = [*_notes(histories), f"Each unit is a group. Their shares of recruits are {shown}."]
    return MixedModel(components=components, fbar_ages=ages), notes


def _all_mature(history: History) -> History:
    table = history.to_frame().assign(maturity=1.0)
    return History.from_frame(table, plus_group=history.plus_group)
