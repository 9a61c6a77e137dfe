"""The random recruits of a forecast, which carry on from the last that are known."""

from collections.abc import Mapping
from functools import cached_property

import attrs
import numpy as np

from fishref._engine.forecast_state import ForecastState
from fishref._engine.random_recruits import Curves, autocorrelated
from fishref._numerics import Array, Values


@attrs.frozen(eq=False, kw_only=True, slots=False)
class ForecastRecruits:
    """Each replicate's curve, times the exp of an autocorrelated deviation.

    n years after a known log residual r, the deviation is rho^n r, plus what has been drawn since.
    Only that random part is trimmed.
    """

    curves: Curves
    trim: tuple[float, float]
    first_year: int
    # Standard normals, by year from the first and by replicate.
    normals: Array
    # Recruits that are not random, by year.
    known: Mapping[int, float]
    # The log residual of the year before the first, if that is known.
    last_residual: Array | None

    def entering(self, state: ForecastState, parents: Array) -> Values:
        if state.year in self.known:
            return self.known[state.year]
        drawn = self._drawn[state.year]
        carried: Values = 0.0
        latest = self._latest_residual(state)
        if latest:
            year, residual = latest
            remembered = self.curves.rho ** (state.year - year)
            carried = remembered * residual
            drawn = drawn - remembered * self._drawn[year]
        deviation = carried + self.curves.sigma * np.clip(drawn, *self.trim)
        return np.asarray(self.curves.recruits(parents) * np.exp(deviation))

    @cached_property
    def _drawn(self) -> dict[int, Array]:
        """By year, autocorrelated deviations with a variance of 1, or that start from 0."""
        if self.last_residual is None:
            return dict(enumerate(autocorrelated(self.normals, self.curves.rho), self.first_year))
        from_zero = np.vstack([np.zeros(self.curves.size), self.normals])
        return dict(enumerate(autocorrelated(from_zero, self.curves.rho), self.first_year - 1))

    def _latest_residual(self, state: ForecastState) -> tuple[int, Array] | None:
        """The last year before this one whose recruits are known, and their log residual."""
        earlier = [year for year, count in self.known.items() if year < state.year and count > 0]
        if earlier:
            year = max(earlier)
            return year, self.curves.log_residuals(state.ssb_in(year - state.lag), self.known[year])
        if self.last_residual is None:
            return None
        return self.first_year - 1, self.last_residual
