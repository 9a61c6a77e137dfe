"""A fit of total mortality, and the F that it leaves."""

import attrs

from fishref._spec import NON_NEGATIVE
from fishref._spec.arguments import number
from fishref.errors import FishrefError
from fishref.fit._regression import Fit


@attrs.frozen(eq=False, repr=False, kw_only=True, slots=False)
class MortalityFit(Fit):
    """A fit with total mortality, `z`, among its coefficients."""

    @property
    def z(self) -> float:
        return float(self.coefficients["z"])

    def f(self, natural_mortality: float) -> float:
        """Fishing mortality, Z - M."""
        return fishing_mortality(self.z, natural_mortality)


def fishing_mortality(z: float, m: float) -> float:
    if number(m, "natural_mortality", NON_NEGATIVE) > z:
        raise FishrefError(
            f"Natural mortality, {m:.3g}, is above total mortality, {z:.3g}, which leaves no room "
            "for fishing. One of them, or the growth behind them, is wrong."
        )
    return z - m
