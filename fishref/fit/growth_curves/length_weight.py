"""Weight at length."""

import attrs
from scipy import stats

from fishref._notes import keeps_notes, warn
from fishref.fit._regression import Data
from fishref.fit._regression.lines import SizeFit, line_fields, warn_of_curvature


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class LengthWeightFit(SizeFit):
    """Weight as a power of length."""

    @property
    def isometry_p(self) -> float:
        """The two-sided P of the t test that b = 3."""
        t = (self.coefficients["b"] - 3) / max(self.standard_errors["b"], 1e-12)
        return float(2 * stats.t.sf(abs(t), self._df))


@keeps_notes
def length_weight(
    data: Data, *, length: str = "length", weight: str = "weight", counts: str | None = None
) -> LengthWeightFit:
    """Fit ln(weight) = log_a + b ln(length), by least squares. Checked against R's lm.

    Parameters
    ----------
    data
        A row for each fish, in the units of the model that will use the curve.
    length, weight
        The names of the columns.
    counts
        The column that says how many fish each row stands for, as in `growth`.

    Returns
    -------
    LengthWeightFit
        Its `schedule` is the mean weight at length, for a `Stock`.

    Examples
    --------
    >>> invented = {"length": [10, 20, 30, 40], "weight": [10.2, 79, 272, 645]}
    >>> round(float(length_weight(invented).coefficients["b"]), 1)
    3.0
    """
    fields = line_fields(
        data, length, weight, ("log_a", "b"), "lognormal", of_fish=True, counts=counts
    )
    fit = LengthWeightFit(**fields, title="ln(weight) = log_a + b ln(length)", by="length")
    b = fit.coefficients["b"]
    if not 1.5 < b < 4.5:
        warn(
            "odd_weight_exponent",
            f"b is {b:.3g}, but weight rises nearly as the cube of length. Check the two columns.",
        )
    warn_of_curvature(fit, "Check the units, or leave out sizes that the model does not need.")
    return fit
