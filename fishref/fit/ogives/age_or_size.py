"""Which of a formula's terms is the age or size."""

from collections.abc import Mapping

import numpy as np

from fishref._data.measures import name_says, named_measure
from fishref._numerics import Array
from fishref.errors import FishrefWarning
from fishref.fit._regression import noted
from fishref.fit.ogives.formula import Variable

_SETTING = r"years?|yr|cohort|month|week|day|doy|depth|temp|temperature|lat|latitude|lon|longitude"


def choose_x(
    numeric: Mapping[Variable, Array], share: Array, by: str | None
) -> tuple[Variable, tuple[str, ...]]:
    """The term that is the age or size, whatever its place. `share` is each row's share mature."""
    named = [x for x in numeric if (found := named_measure(x.column)) and by in (None, found)]
    unnamed = [
        x for x in numeric if not named_measure(x.column) and not name_says(x.column, _SETTING)
    ]
    candidates = sorted(named or unnamed or numeric)
    x = max(candidates, key=lambda one: round(_likeness(numeric[one], share), 9))
    if len(candidates) > 1:
        remedy = (
            "Choose with `by`."
            if len({named_measure(one.column) for one in named}) > 1
            else "To choose, put age, length or weight in the name of that column alone."
        )
        doubt = (
            f"The age or size could be {' or '.join(one.column for one in candidates)}. x50 and "
            f"the schedule are in {x.column}, with the others at their means. {remedy}"
        )
    elif named or unnamed or (by and not named_measure(x.column)):
        return x, ()
    elif by:
        doubt = f'`by` is "{by}", but x is "{x.column}". The schedule reads it as {by}.'
    else:
        doubt = f'No numeric term is an age or size, so x50 is a value of "{x.column}".'
    return x, noted(doubt, FishrefWarning)


def _likeness(values: Array, share: Array) -> float:
    """The size of the correlation, but for a factor that all terms share."""
    known = ~np.isnan(values + share)
    if not known.any() or not np.ptp(values[known]):
        return 0.0
    scores = (values[known] - values[known].mean()) / values[known].std()
    return abs(float(np.mean(scores * share[known])))
