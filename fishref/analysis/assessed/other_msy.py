"""A status by FMSY, where the assessment's own FMSY is another."""

import math

import attrs

from fishref._core.number_formats import figure
from fishref._core.results import context_of
from fishref._notes import HeldBack, merged, warn
from fishref._wording import option
from fishref.analysis.points.names import describe, key_for
from fishref.analysis.points.own_msy import OwnMsy
from fishref.analysis.points.reference import points_including
from fishref.analysis.points.stock_status import Status
from fishref.models._evaluator import HasPerRecruit

# Spawning stocks that are this close are of one point, as when F is read from a grid.
_SAME_SSB = 0.02


def beside_own_msy(found: Status, model: HasPerRecruit, own: OwnMsy | None) -> Status:
    """With a warning, if it was judged by a peak of catch that is not the file's FMSY."""
    judged_by = context_of(found)
    if found.reference != "msy" or own is None or not own.ssb > 0 or judged_by.own_msy:
        return found
    peak_ssb = _ssb_at(model, "msy")
    is_between = False
    if judged_by.assessed and found.ssb is not None:
        ssb = found.ssb[judged_by.assessed.ssb_place]
        is_between = (ssb < own.ssb) != (ssb < peak_ssb)
    if math.isclose(peak_ssb, own.ssb, rel_tol=_SAME_SSB) and not is_between:
        return found
    text = (
        f"The status is by the model's peak of catch, which leaves a spawning stock of "
        f"{figure(peak_ssb)}. The file's own FMSY leaves {figure(own.ssb)}. {_remedy(model, own)}"
    )
    return attrs.evolve(
        found,
        context=judged_by._replace(own_msy=own),
        assumptions=merged([warn("not_files_msy", text)], found.notes),
    )


def _ssb_at(model: HasPerRecruit, key: str) -> float:
    with HeldBack():
        return float(points_including(model, key)[key].ssb)


def _remedy(model: HasPerRecruit, own: OwnMsy) -> str:
    """Whatever the file took as FMSY, its SPR there names the same point."""
    differs = "The model has been changed, or does not match the file."
    if not 0 < own.spr < 1:
        return differs
    key = key_for("spr", float(f"{own.spr:.4g}"))
    reference = option("reference", describe(key))
    if math.isclose(_ssb_at(model, key), own.ssb, rel_tol=_SAME_SSB):
        return f"To judge as the file does, give {reference}."
    return f"{differs} To judge at the SPR of the file's FMSY, give {reference}."
