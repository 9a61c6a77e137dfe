"""`status`: F and the spawning stock against a reference point."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._core.number_formats import figure
from fishref._core.results import context_of
from fishref._notes import Note, note
from fishref._numerics import Array
from fishref._spec import NON_NEGATIVE, PROPORTION, Choice
from fishref._spec.arguments import argument, number, numbers
from fishref._wording import worded
from fishref.analysis.assessed.other_msy import beside_own_msy
from fishref.analysis.assessed.state import State, state_of
from fishref.analysis.dynamics.history.history import History, origin_of
from fishref.analysis.points.names import describe, key_of
from fishref.analysis.points.stock_status import (
    BIOMASS,
    Assessed,
    Status,
    Yardstick,
    exceeds,
    yardstick_of,
)
from fishref.errors import FishrefError
from fishref.models._evaluator import HasPerRecruit, evaluator_of
from fishref.models._warning import cautious

if TYPE_CHECKING:
    import pandas as pd


@cautious
def status(
    model: HasPerRecruit,
    reference: str,
    f: Mapping[Any, float] | pd.Series[float] | ArrayLike | None = None,
    *,
    biomass: Literal["spawning", "exploitable"] = "spawning",
    spr_limit: float = 0.2,
    history: History | None = None,
) -> Status:
    """A fishery's status against a reference point of your choice.

    The choice matters: a stock can look lightly fished against Fmax and overfished against F40%.
    Only a history says where the stock is. Without one, F alone is judged.

    Parameters
    ----------
    model
        Any single model that `reference_points` takes.
    reference
        The name of a reference point, such as "fmax", "f01" or "spr35".
    f
        F (per year) in each year, as a dict or a Series; or a list. By default, the current F. It
        is in the model's meaning of F, and not in the terms of its `reported_f`.
    biomass
        "spawning" or "exploitable": which biomass `biomass_ratio` is of.
    spr_limit
        The SPR, from 0 to 1, below which there is recruitment overfishing.
    history
        The assessment's estimates by year, from `io.read_history`, in place of `f`. The model must
        be an age model of the same stock, with the same ages and units.

    Returns
    -------
    Status
        For each year, `f_ratio` = F / F(point), and `biomass_ratio` = B(F) / B(point). B is the
        biomass per recruit, times the recruits at equilibrium if there is a stock-recruit curve.

        With a history, `ssb_ratio` = SSB / SSB(point), where SSB is that year's assessed `ssb`.
        If there is no curve, SSB(point) is the SSB per recruit there, times the arithmetic mean of
        the history's recruits.

    Examples
    --------
    >>> import fishref as fr
    >>> status(fr.example("beardless-barb"), "fmax").f_ratio.round(2)
    array([0.21])

    This history is simulated.

    >>> table = fr.io.example_data("simulated-history")
    >>> history = fr.History.from_frame(table, plus_group=True, fbar_ages=(5, 10))
    >>> found = status(history.model(range(2022, 2025)), "spr40", history=history)
    >>> found.year[-1], round(float(found.ssb_ratio[-1]), 2)
    (2024, 0.17)
    """
    evaluator = evaluator_of(model)
    if evaluator.shape:
        raise FishrefError(f"A status needs one model, not a batch of shape {evaluator.shape}.")
    argument(Choice(*BIOMASS), biomass, "biomass")
    spr_limit = number(spr_limit, "spr_limit", PROPORTION)
    if isinstance(f, History):
        raise FishrefError(f"Give the history by name, as {worded('history=', r='history = ')}.")
    if history is not None and f is not None:
        raise FishrefError("Give f or a history, not both: a history has each year's own F.")
    yardstick = yardstick_of(model, evaluator, key_of(reference), biomass, spr_limit)
    if history is not None:
        found = _of_history(yardstick, state_of(model, history))
        return beside_own_msy(found, model, origin_of(history).msy)
    return yardstick.status_at(*_by_year(evaluator.current_f() if f is None else f))


def _of_history(yardstick: Yardstick, state: State) -> Status:
    settled = yardstick.status_at(state.years, state.f, state.f_place)
    judged_by = context_of(settled)
    target_ssb = state.ssb_at(yardstick.target)
    unfished_ssb = state.ssb_at(yardstick.points["unfished"])
    f_ratio = state.quoted_f / judged_by.f
    is_reported = settled.reported_f is not None

    # An F that no equilibrium reaches is past every threshold that one does.
    beyond_reach = np.isnan(state.f) & ~np.isnan(state.quoted_f)
    spr = np.where(np.isnan(state.stated_spr), settled.spr, state.stated_spr)
    collapses = settled.biomass_ratio == 0
    return attrs.evolve(
        settled,
        spr=spr,
        f_ratio=f_ratio,
        growth_overfishing=settled.growth_overfishing | (beyond_reach & (judged_by.fmax > 0)),
        recruitment_overfishing=exceeds(yardstick.spr_limit, spr) | collapses,
        ssb=state.ssb,
        ssb_ratio=state.ssb / target_ssb,
        reported_f=state.quoted_f if is_reported else None,
        reported_f_ratio=f_ratio if is_reported else None,
        context=judged_by._replace(assessed=Assessed(target_ssb, unfished_ssb, state.ssb_place)),
        assumptions=(
            *_notes_on_target(yardstick, state),
            *state.notes,
            *settled.notes,
        ),
    )


def _notes_on_target(yardstick: Yardstick, state: State) -> list[Note]:
    notes = []
    if yardstick.evaluator.recruitment is None:
        counted = np.array(state.years)[~np.isnan(state.recruits)]
        text = (
            f"The model has no stock-recruit curve, so the spawning stock at "
            f"{describe(yardstick.reference)} is the SSB per recruit there times the arithmetic "
            f"mean of the recruits of {counted[0]} to {counted[-1]}, {figure(state.mean_recruits)}."
        )
        notes.append(note("mean_recruits", text))
    if yardstick.biomass != "spawning":
        text = f"Only the equilibrium is of {yardstick.biomass} biomass. The years' is of spawners."
        notes.append(note("ssb_is_spawning", text))
    return notes


def _by_year(f: Any) -> tuple[tuple[Any, ...], Array]:
    """A label for each year, and its F. Years that are numbers are put in order."""
    if isinstance(f, float) and math.isnan(f):
        raise FishrefError("The model has no current F. Pass f, or give the fleet an f.")
    if not hasattr(f, "items"):
        values = _checked(f)
        if not values.ndim:
            return ("current",), values.ravel()
        return tuple(f"year {n + 1}" for n in range(values.size)), values.ravel()

    pairs = list(f.items())
    values = _checked([value for _, value in pairs])
    years = np.array([year for year, _ in pairs])
    as_text = years.astype(str)
    order = np.arange(len(years))
    if all(re.fullmatch(r"[\d.]+", year) for year in as_text):
        order = as_text.astype(float).argsort()
    return tuple(years[order].tolist()), values[order]


def _checked(f: ArrayLike) -> Array:
    values = numbers(f, "f", NON_NEGATIVE)
    if values.ndim > 1 or not values.size:
        raise FishrefError("f must be one number, or one for each of some years.")
    return values
