"""Total mortality, and its parts: Z = M + F."""

import attrs
import numpy as np
import pandas as pd

from fishref._notes import keeps_notes, warn
from fishref._spec import NON_NEGATIVE
from fishref._spec.arguments import number
from fishref.errors import ConvergenceWarning, FishrefError
from fishref.fit._regression import Data, Fit, estimates
from fishref.fit._regression.lines import LineFit, line_fields, warn_of_curvature


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class MortalityFit(Fit):
    """A fit with total mortality, `z`, among its coefficients."""

    @property
    def z(self) -> float:
        return float(self.coefficients["z"])

    def f(self, natural_mortality: float) -> float:
        """Fishing mortality, Z - M."""
        return fishing_mortality(self.z, natural_mortality)

    def _with_ends(self, bounds: pd.DataFrame, level: float) -> pd.DataFrame:
        bounds.loc["z"] = bounds.loc["z"].clip(lower=0)
        return bounds


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class CatchabilityFit(LineFit):
    """A line whose coefficients, `m` and `q`, cannot be below 0."""

    def _with_ends(self, bounds: pd.DataFrame, level: float) -> pd.DataFrame:
        return super()._with_ends(bounds, level).clip(lower=0)


def fishing_mortality(z: float, m: float) -> float:
    if number(m, "natural_mortality", NON_NEGATIVE) > z:
        raise FishrefError(
            f"Natural mortality, {m:.3g}, is above total mortality, {z:.3g}, which leaves no room "
            "for fishing. One of them, or the growth behind them, is wrong."
        )
    return z - m


@keeps_notes
def catchability(data: Data) -> LineFit:
    """Natural mortality and catchability, from the line Z = m + q effort.

    Parameters
    ----------
    data
        A row for each year: total mortality per year, `z`, and `effort` in any unit.

    Returns
    -------
    LineFit
        `m`, per year, and `q`, the F of one unit of effort. Both are NaN unless both are positive.

    Examples
    --------
    >>> invented = {"effort": [1, 2, 3, 4], "z": [0.41, 0.59, 0.79, 1.01]}
    >>> catchability(invented).coefficients.round(3).tolist()
    [0.2, 0.2]
    """
    fields = line_fields(data, "effort", "z", ("m", "q"), "additive")
    fit = CatchabilityFit(**fields, title="Z = m + q effort")
    if (fit.coefficients > 0).all():
        warn_of_curvature(fit, "Catchability may have changed: fit a shorter period.")
        return fit
    rises = fit.coefficients["q"] > 0
    problem = "falls to 0 before effort does" if rises else "does not rise with effort"
    warn("no_catchability", f"Z {problem}, so the line gives no m and q.", ConvergenceWarning)
    return attrs.evolve(fit, converged=False, **estimates({"m": np.nan, "q": np.nan}))
