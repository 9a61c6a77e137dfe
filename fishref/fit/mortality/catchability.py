"""Natural mortality and catchability, from total mortality against effort."""

from typing import Any

import attrs
import numpy as np

from fishref.errors import ConvergenceWarning
from fishref.fit._regression import estimates, noted
from fishref.fit._regression.lines import LineFit, checked_line, line_fields


def catchability(data: Any) -> LineFit:
    """Fit Z = m + q effort to the columns `z` and `effort`, for M and catchability."""
    fit = LineFit(
        **line_fields(data, "effort", "z", ("m", "q"), "additive"), title="Z = m + q effort"
    )
    if (fit.coefficients > 0).all():
        return checked_line(fit, "Catchability may have changed: fit a shorter period.")
    problem = (
        "does not rise with effort"
        if fit.coefficients["q"] <= 0
        else "falls to 0 before effort does"
    )
    notes = noted(f"Z {problem}, so the line gives no m and q.", ConvergenceWarning)
    return attrs.evolve(
        fit, converged=False, notes=fit.notes + notes, **estimates({"m": np.nan, "q": np.nan})
    )
