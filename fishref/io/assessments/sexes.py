"""The histories of a stock's groups, such as its sexes, as one history or one mixed model.

FLR calls these groups units, and so do the notes.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

import attrs
import numpy as np

from fishref._notes import HeldBack, Note, merged, note, warn
from fishref._numerics import Array, ratio
from fishref._wording import option
from fishref.analysis import History
from fishref.analysis.dynamics.history.history import origin_of
from fishref.errors import FishrefError
from fishref.io.assessments.outputs import history_table
from fishref.io.assessments.pooling import POOLED, caught, pooled, weighted_mean
from fishref.models import AgeModel, Component, MixedModel, vary


def _grids(histories: Mapping[str, History]) -> dict[str, Array]:
    """Each quantity that all have, by group, year and age."""
    frames = [history.to_frame() for history in histories.values()]
    shape = len(frames), -1, frames[0]["age"].nunique()
    shared = [str(name) for name in frames[0] if all(name in frame for frame in frames)]
    return {name: np.array([frame[name] for frame in frames]).reshape(shape) for name in shared}


def _notes_of(histories: Mapping[str, History]) -> list[Note]:
    return list(merged(*(history.notes for history in histories.values())))


def pooled_history(histories: Mapping[str, History], path: Path) -> History:
    """One history with the survivors, the SSB and the catch of them all."""
    grids = _grids(histories)
    whole = pooled(grids["numbers"], grids["natural_mortality"], grids["f"], grids["weight"])
    whole |= _pooled_spawning(grids, whole)
    whole |= _pooled_catch(grids)

    first = next(iter(histories.values()))
    table = history_table(path, first.years, first.ages, whole)
    history = History.from_frame(table, plus_group=first.plus_group)
    pooling = note("groups_pooled", f"The units are {', '.join(histories)}. {POOLED}")
    notes = (*_notes_of(histories), pooling)
    return attrs.evolve(history, fbar_ages=first.fbar_ages, notes=notes, origin=origin_of(first))


def _pooled_spawning(grids: Mapping[str, Array], whole: Mapping[str, Array]) -> dict[str, Array]:
    """The output of each pooled fish that lives to spawn, such that SSB is the groups' sum."""
    numbers = grids["numbers"]
    m_before = grids.get("m_before", np.zeros(numbers.shape))
    f_before = grids.get("f_before", np.zeros(numbers.shape))
    survival = np.exp(-m_before * grids["natural_mortality"] - f_before * grids["f"])
    ssb_per_fish = weighted_mean(grids["weight"] * grids["maturity"] * survival, numbers)

    pooled_m_before = weighted_mean(m_before, numbers)
    pooled_f_before = weighted_mean(f_before, numbers)
    z_before = pooled_m_before * whole["natural_mortality"] + pooled_f_before * whole["f"]
    return {
        "m_before": pooled_m_before,
        "f_before": pooled_f_before,
        "spawning_output": ssb_per_fish * np.exp(z_before),
    }


def _pooled_catch(grids: Mapping[str, Array]) -> dict[str, Array]:
    catch = caught(grids["numbers"], grids["natural_mortality"], grids["f"])
    landed_share = grids.get("landed_share", np.ones(catch.shape))
    landed_weight = grids.get("landed_weight", grids["weight"])
    whole = {
        "landed_share": weighted_mean(landed_share, catch),
        "landed_weight": _mean_weight(landed_weight, catch * landed_share),
    }
    if "catch_weight" in grids:
        whole["catch_weight"] = _mean_weight(grids["catch_weight"], catch)
    if "discard_weight" in grids:
        whole["discard_weight"] = _mean_weight(grids["discard_weight"], catch * (1 - landed_share))
    return whole


def _mean_weight(weight: Array, fish: Array) -> Array:
    """A weight of 0 stands for no data. It stays 0, to be warned of, and does not lower a mean."""
    is_unknown = ((weight == 0) & (fish > 0)).any(axis=0)
    return np.where(is_unknown, 0, weighted_mean(weight, fish))


def mixed_model(
    histories: Mapping[str, History], years: Sequence[int], fbar_ages: Sequence[int] | None
) -> tuple[MixedModel, list[Note]]:
    """A group for each, with its mean share of the recruits over these years. Also, notes."""
    first = next(iter(histories.values()))
    fbar_ages = fbar_ages or first.fbar_ages
    grids = _grids(histories)
    in_years = np.isin(first.years, years)
    spawns = [bool(np.any(maturity[in_years] > 0)) for maturity in grids["maturity"]]
    # A group's own model must spawn, even where that does not count.
    models = [
        (history if counts else _all_mature(history)).model(years, fbar_ages)
        for history, counts in zip(histories.values(), spawns, strict=True)
    ]
    shares = _shares_of_recruits(grids["numbers"][:, in_years, 0])
    mean_f = shares @ np.array([model.f for model in models])

    notes = _notes_of(histories)
    components = []
    for place, name in enumerate(histories):
        group = _at_common_f(models[place], name, mean_f)
        components.append(Component(share=shares[place], spawns=spawns[place], model=group))
        if spawns[place] and name.lower() in ("m", "male", "males"):
            remedy = option("changes", {f"components.{place}.spawns": False})
            text = (
                f'Unit "{name}" has a maturity, so males count as spawners. For females alone, '
                f"give {remedy}."
            )
            notes.append(warn("males_spawn", text))
    shown = ", ".join(f"{name} {share:.3g}" for name, share in zip(histories, shares, strict=True))
    text = f"Each unit is a group. Their shares of recruits are {shown}."
    notes.append(note("shares_of_recruits", text))
    return MixedModel(components=components, fbar_ages=fbar_ages), notes


def _shares_of_recruits(recruits: Array) -> Array:
    """The mean of each group's yearly share, from recruits by group and year."""
    shares: Array = ratio(recruits, recruits.sum(axis=0)).mean(axis=1)
    if np.isnan(shares).any():
        raise FishrefError("The units' shares of recruits need stock.n at the first age.")
    return shares


def _at_common_f(model: AgeModel, name: str, f: float) -> AgeModel:
    """A fleet has one F in every group, so each group's own level goes into its selectivity."""
    selectivity = np.asarray(model.fleets[0].selectivity) * (np.asarray(model.f) / f)
    return vary(
        model,
        {"name": name, "fbar_ages": None, "fleets.0.f": f, "fleets.0.selectivity": selectivity},
    )


def _all_mature(history: History) -> History:
    table = history.to_frame().assign(maturity=1.0)
    # Whatever is amiss in its cells was warned of when they were first read.
    with HeldBack():
        return History.from_frame(table, plus_group=history.plus_group)
