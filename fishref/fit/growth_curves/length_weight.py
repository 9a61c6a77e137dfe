"""Weight at length."""

from typing import Any

import attrs
from scipy import stats

from fishref.fit._regression.lines import SizeFit, checked_line, line_fields


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class LengthWeightFit(SizeFit):
    """Weight as a power of length."""

    @property
    def isometry_p(self) -> float:
        """The two-sided P of the t test that b = 3."""
        t = (self.coefficients["b"] - 3) / max(self.standard_errors["b"], 1e-12)
        return float(2 * stats.t.sf(abs(t), self._df))

    def _statistics(self) -> str:
        return f"{super()._statistics()} P that b = 3: {self.isometry_p:.3g}."


def length_weight(data: Any, *, length: str = "length", weight: str = "weight") -> LengthWeightFit:
    """Fit ln(weight) = log_a + b ln(length). Checked against R's lm."""
    fields = line_fields(data, length, weight, ("log_a", "b"), "lognormal")
    fit = LengthWeightFit(**fields, title="ln(weight) = log_a + b ln(length)", by="length")
    b = fit.coefficients["b"]
    doubt = f"b is {b:.3g}, but weight rises nearly as the cube of length. Check the two columns."
    remedy = "Check the units, or leave out sizes that the model does not need."
    return checked_line(fit, remedy, "" if 1.5 < b < 4.5 else doubt)
