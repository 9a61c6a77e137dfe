"""Cohorts in continuous time."""

from __future__ import annotations

from typing import Self

import attrs
import numpy as np

from fishref._engine.cohorts import Cohort, Counts, mean_survival, mean_time
from fishref._engine.rates import Size, Term
from fishref._numerics import Array, Values, ratio
from fishref._numerics.quadrature import decaying_power, decaying_power_slope


@attrs.frozen(eq=False, kw_only=True, slots=False)
class Continuous(Cohort):
    """Continuous time, in which every count is in fish-years. The rates are per year."""

    # Each rate, integrated from recruitment to the step.
    m_so_far: Array
    dead_f_so_far: Array
    fixed_f_so_far: Values = 0.0
    # The years that each step stands for.
    span: Array

    def without_fixed_fleets(self) -> Self:
        return attrs.evolve(self, fixed_f=0.0, fixed_f_so_far=0.0)

    def at(self, f: Values) -> Counts:
        return _FishYears(self, f)

    def alive(self, f: Values) -> Array:
        """The share of recruits that reach each step."""
        return np.asarray(np.exp(-f * self.dead_f_so_far - (self.m_so_far + self.fixed_f_so_far)))

    def years(self, f: Values, size: Size) -> Array:
        """Years lived in each step by a fish alive at it, weighted by size over the size read."""
        raise NotImplementedError

    def years_slope(self, f: Values, size: Size) -> Values:
        """Their slope against F."""
        raise NotImplementedError


class _FishYears(Counts):
    def __init__(self, cohort: Continuous, f: Values) -> None:
        self.cohort = cohort
        self.f = f
        self.alive = cohort.alive(f)
        self._lived: dict[Size, Array] = {}

    def _years(self, size: Size) -> Array:
        if size not in self._lived:
            self._lived[size] = self.alive * self.cohort.years(self.f, size)
        return self._lived[size]

    def _counted(self, term: Term, years: Array) -> Array:
        return years * self.cohort.m if term.of == "dying" else years

    def __call__(self, term: Term) -> Array:
        return self._counted(term, self._years(term.size))

    def slope(self, term: Term) -> Array:
        within = self.alive * self.cohort.years_slope(self.f, term.size)
        lost_before = self.cohort.dead_f_so_far * self._years(term.size)
        return self._counted(term, within - lost_before)


@attrs.frozen(eq=False, kw_only=True, slots=False)
class Nodes(Continuous):
    """The nodes of a quadrature rule, whose weights are `span`."""

    def years(self, f: Values, size: Size) -> Array:
        return self.span

    def years_slope(self, f: Values, size: Size) -> Values:
        return 0.0


@attrs.frozen(eq=False, kw_only=True, slots=False)
class Segments(Continuous):
    """Spans of constant rates, over which von Bertalanffy growth integrates in closed form.

    With u = k (t - t0), length is in proportion to 1 - exp(-u), and weight to its power b. Survival
    within a span is exp(-(Z / k) (u - start)), so their product is a `decaying_power`.
    """

    k: Array
    b: Array
    # k (t - t0) at the start of each span, and at the age where its schedules were read.
    start: Array
    read_at: Array

    def years(self, f: Values, size: Size) -> Array:
        z = self.m + self.fished(f)
        if not size:
            return self.span * mean_survival(z * self.span)
        power = self._power(size)
        rate = z / self.k
        # The integral over the span is that from its start on, less that from its end on.
        from_start = decaying_power(rate, power, self.start)
        from_end = decaying_power(rate, power, self.start + self.k * self.span)
        integral = from_start - np.exp(-z * self.span) * from_end
        return self._over_size_read(np.maximum(integral, 0), power)

    def years_slope(self, f: Values, size: Size) -> Values:
        z = self.m + self.fished(f)
        if not size:
            log_slope = -self.dead_f_per_unit * self.span * mean_time(z * self.span)
            return log_slope * self.years(f, size)
        power = self._power(size)
        slope = self._integral_slope(z / self.k, power)
        return self._over_size_read(np.minimum(slope, 0), power) * self.dead_f_per_unit / self.k

    def _integral_slope(self, rate: Array, power: Values) -> Array:
        """The slope of each span's integral against Z / k."""
        rate, power, start, width, dead_f_per_unit = np.broadcast_arrays(
            rate, power, self.start, self.k * self.span, self.dead_f_per_unit
        )
        # The integrals are costly. They count only where fish are fished, and at a span's end only
        # if some outlive it.
        fished = dead_f_per_unit > 0
        slope = np.zeros(rate.shape)
        slope[fished] = decaying_power_slope(rate[fished], power[fished], start[fished])

        outlived = fished & (rate * width < 49)
        rate = rate[outlived]
        power = power[outlived]
        width = width[outlived]
        end = start[outlived] + width
        from_end = decaying_power_slope(rate, power, end) - width * decaying_power(rate, power, end)
        slope[outlived] -= np.exp(-rate * width) * from_end
        return slope

    def _power(self, size: Size) -> Values:
        return self.b if size == "weight" else 1.0

    def _over_size_read(self, integral: Array, power: Values) -> Array:
        """The integral in years, and relative to the size at which a term was read."""
        return ratio(integral, self.k * (-np.expm1(-self.read_at)) ** power, 0)
