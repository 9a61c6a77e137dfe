"""How far an assessed stock is from the equilibrium at which an analysis starts."""

import math

from fishref._core.number_formats import figure, with_its_unit
from fishref._notes import Note, note
from fishref.analysis.assessed.state import state_of
from fishref.analysis.dynamics.history.history import History
from fishref.analysis.points.reference import reference_points
from fishref.analysis.points.verdicts import times
from fishref.models import Model
from fishref.models.base import labels_of

_CODE = "distance_from_equilibrium"
_SAME_F = 0.01


def distance_from_equilibrium(model: Model, history: History | None) -> Note:
    """The model must have a current F."""
    if history is None:
        text = "With no history of the stock, it is not known how far it is from equilibrium."
        return note(_CODE, text)
    state = state_of(model, history)
    labels = labels_of(model)
    now = reference_points(model)["current"]
    settled = state.ssb_at(now)
    ssb = float(state.ssb[state.ssb_place])
    assessed = (
        f"The spawning stock in {state.years[state.ssb_place]} was "
        f"{with_its_unit(figure(ssb), labels.unit('ssb'))}"
    )
    f = float(getattr(now, labels.quoted_f))
    if settled == 0:
        text = f"{assessed}, but at the current F of {f:.3g} it would collapse."
    else:
        recruits = "" if labels.recruitment else ", with the history's mean recruits"
        text = (
            f"{assessed}, which is {times(ssb / settled)} times the {figure(settled)} at which it "
            f"would settle at the current F of {f:.3g}{recruits}."
        )
    last_f = float(state.quoted_f[state.f_place])
    if not math.isclose(f, last_f, rel_tol=_SAME_F):
        text += f" That F is the model's, and not the {last_f:.3g} of {state.years[state.f_place]}."
    return note(_CODE, text)
