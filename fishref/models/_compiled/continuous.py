"""A stock in continuous time: in closed form where there is one, and otherwise by quadrature."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np

from fishref._engine import AgeSteps, Kernel, Nodes, Rates, Segments
from fishref._engine.cohorts import before_each
from fishref._engine.panels import rough_panels
from fishref._numerics import (
    Array,
    Mask,
    Shape,
    Values,
    along_first_axis,
    pick,
    stack,
    with_batch_axes,
)
from fishref._numerics.quadrature import Mesh
from fishref._numerics.roots import first_true
from fishref._spec import field_values, require
from fishref.errors import invalid
from fishref.models._compiled.base import BY_CLASS, Rows, require_room
from fishref.models._compiled.fish import Fish, length_weight
from fishref.models._compiled.one_stock import CompiledStock, DiscreteSteps
from fishref.models._compiled.reading import read_rates, schedule_table
from fishref.models.parts import Fleet, Stock, fleet_names
from fishref.schedules import Curve, VonBertalanffy
from fishref.schedules._shapes import inverse_power, is_stepped, landmarks

if TYPE_CHECKING:
    import pandas as pd

# The short steps into which a life is cut, where fishing must be chosen step by step.
FINE_STEPS = 1000
# With no maximum age, fish are followed until exp(-this) of those past the last break are left.
_EXTINCTION = 50
_MAX_PANELS = 5000
# The usual quadrature rule resolves any F up to this. A higher F gets a finer one.
_USUAL_F = 100.0
_M_PATH = "stock.natural_mortality"
_IMMORTAL = "falls to 0 in old fish, which would live for ever. Give max_age."


class Integration(NamedTuple):
    """A kernel whose sums are integrals over age, and the ages at which it reads the schedules."""

    ages: Array
    kernel: Kernel


@attrs.frozen(eq=False)
class Life:
    """The schedules of a stock and its fleets, at any age from recruitment on."""

    stock: Stock
    fleets: Sequence[Fleet]
    recruit_age: Values
    max_age: Values | None
    shape: Shape

    def rates_at(self, ages: Array) -> Rates:
        return read_rates(self.fleets, Fish.at_ages(self.stock, ages))

    def curves(self) -> Iterator[Curve]:
        for part in (self.stock, *self.fleets):
            for value in field_values(part).values():
                if isinstance(value, Curve):
                    yield value

    def _ages_at(self, size: Values, by: str) -> list[Values]:
        """The ages at which fish pass a size. Infinity stands for never."""
        growth = self.stock.growth
        if by == "age":
            return [size]
        if growth is not None and by == "length":
            return [growth.age_at(size)]
        weight_at_length = length_weight(self.stock)
        if growth is not None and weight_at_length:
            return [growth.age_at(inverse_power(weight_at_length, size))]
        return self._ages_at_weight(size)

    def _ages_at_weight(self, weight: Values) -> list[Values]:
        """By bisection. Weight may rise and fall, but only one way between its own landmarks."""
        start = self.recruit_age
        turns = stack([start, np.inf, *self._turns([self.stock.weight])], len(self.shape))
        turns = np.sort(np.clip(turns, start, start + 1000), axis=0)

        def heavier(ages: Array) -> Mask:
            return np.asarray(Fish.at_ages(self.stock, ages).weight >= weight)

        before = heavier(turns[:-1])
        after = heavier(turns[1:])
        crossings = first_true(lambda ages: heavier(ages) != before, turns[:-1], turns[1:])
        return list(np.where(before == after, np.inf, crossings))

    def _turns(self, schedules: Iterable[object]) -> list[Values]:
        """The ages at which any of these schedules jumps, or turns sharply."""
        ages = []
        for schedule in schedules:
            if isinstance(schedule, Curve):
                for landmark in landmarks(schedule):
                    ages += self._ages_at(landmark, schedule.by)
        return ages

    def breaks(self, extra: Iterable[Values] = ()) -> Array:
        """Recruitment, each age at which a schedule turns, and the end: in order."""
        axes = len(self.shape)
        start = self.recruit_age
        # No node lies at the start, so a schedule that is invalid only there is caught here.
        self.rates_at(stack([start], axes))
        ages = stack([start, *self._turns(self.curves()), *extra], axes)
        end = np.inf if self.max_age is None else self.max_age
        # Every member must have as many breaks, so one outside the life moves to its start.
        ages = np.sort(np.where((start < ages) & (ages < end), ages, start), axis=0)
        ages = np.unique(ages, axis=0)
        if self.max_age is None:
            old = ages[-1] + along_first_axis([1, 10, 100, 1000], axes)
            m = Fish.at_ages(self.stock, old).read(self.stock.natural_mortality, _M_PATH)
            require(m.min(axis=0) > 0, _M_PATH, _IMMORTAL)
            end = ages[-1] + _EXTINCTION / m.min(axis=0)
        return stack([*ages, end], axes)

    def closed_form(self, breaks: Array) -> Integration | None:
        """Beverton and Holt's case: von Bertalanffy growth, and steps in all but weight."""
        growth = self.stock.growth
        weight = length_weight(self.stock)
        if not isinstance(growth, VonBertalanffy) or weight is None:
            return None
        if not self._only_weight_is_smooth():
            return None
        span = np.diff(breaks, axis=0)
        ages = breaks[:-1] + np.minimum(span / 2, 0.5)
        rates = self.rates_at(ages)
        # The closed form subtracts two tails, which lose digits when hardly any fish die.
        if np.any(rates.m * span.sum(axis=0) < 0.05):
            return None
        dead_f_per_unit = rates.dead_f_per_unit()
        fixed_f = rates.fixed_f()
        t0 = growth.age_at(0)
        cohort = Segments(
            m=rates.m,
            dead_f_per_unit=dead_f_per_unit,
            fixed_f=fixed_f,
            m_so_far=before_each(rates.m * span),
            dead_f_so_far=before_each(dead_f_per_unit * span),
            fixed_f_so_far=before_each(fixed_f * span) if np.ndim(fixed_f) else 0.0,
            span=span,
            k=stack([growth.k], len(self.shape)),
            b=stack([weight.b], len(self.shape)),
            start=growth.k * (breaks[:-1] - t0),
            read_at=growth.k * (ages - t0),
        )
        return Integration(ages, Kernel(rates, cohort, self.shape))

    def _only_weight_is_smooth(self) -> bool:
        """Are all other curves stepped, and is the stock's weight that of its catch and eggs?"""
        return (
            self.stock.fecundity is None
            and all(fleet.weight is None and fleet.discard_weight is None for fleet in self.fleets)
            and sum(not is_stepped(curve) for curve in self.curves()) == 1
        )

    def quadrature(self, breaks: Array, highest_f: float) -> Integration:
        """A Gauss-Legendre rule that is good for every F up to `highest_f`."""
        mesh, rates = self._fine_enough(Mesh.between(breaks), highest_f)
        if self.max_age is None:
            require(mesh.to_edges(rates.m)[-1] > 0.7 * _EXTINCTION, _M_PATH, _IMMORTAL)
        dead_f_per_unit = rates.dead_f_per_unit()
        fixed_f = rates.fixed_f()
        cohort = Nodes(
            m=rates.m,
            dead_f_per_unit=dead_f_per_unit,
            fixed_f=fixed_f,
            m_so_far=mesh.to_nodes(rates.m),
            dead_f_so_far=mesh.to_nodes(dead_f_per_unit),
            fixed_f_so_far=0.0 if isinstance(fixed_f, float) else mesh.to_nodes(fixed_f),
            span=mesh.weights(),
        )
        return Integration(mesh.nodes(), Kernel(rates, cohort, self.shape))

    def _fine_enough(self, mesh: Mesh, highest_f: float) -> tuple[Mesh, Rates]:
        """Halve the rough panels until none is left. The rates are those at the final nodes."""
        while True:
            require_room(mesh.node_count * math.prod(self.shape), self.shape)
            rates = self.rates_at(mesh.nodes())
            rough = rough_panels(mesh, rates, highest_f)
            if not rough.any():
                return mesh, rates
            mesh = mesh.split(rough)
            if len(mesh.size) > _MAX_PANELS:
                raise invalid("the schedules are too rough to integrate. Try a monthly model.")

    def old_age(self) -> float:
        """The age to which 0.1% of unfished recruits live, or the model's end if that is sooner."""
        breaks = self.breaks()
        mesh = Mesh.between(np.linspace(breaks[0], breaks[-1], 101))
        m = self.rates_at(mesh.nodes()).m
        nodes, are_common = np.broadcast_arrays(mesh.nodes(), mesh.to_nodes(m) < math.log(1000))
        return float(nodes[are_common].max())


class CompiledContinuous(CompiledStock):
    """Its steps are the spans of the closed form, or else the nodes of a quadrature rule."""

    def __init__(self, life: Life) -> None:
        turns = 2 + sum(len(landmarks(curve)) for curve in life.curves())
        require_room(turns * math.prod(life.shape), life.shape)
        breaks = life.breaks()
        ages, kernel = life.closed_form(breaks) or life.quadrature(breaks, _USUAL_F)
        fish = Fish.at_ages(life.stock, ages)
        super().__init__(
            life.fleets, kernel, fish, step="age", labels=(), recruit_age=life.recruit_age
        )
        self.life = life
        self._finer_kernels: dict[float, Kernel] = {}

    def _kernel_for(self, f: Values) -> Kernel:
        if isinstance(self.kernel.cohort, Segments) or np.all(f <= _USUAL_F):
            return self.kernel
        # One rule serves up to each power of 1,000.
        highest_f = 1e3 ** math.ceil(math.log10(np.max(f)) / 3)
        if highest_f not in self._finer_kernels:
            finer = self.life.quadrature(self.life.breaks(), highest_f)
            self._finer_kernels[highest_f] = finer.kernel
        return self._finer_kernels[highest_f]

    def _peak(self) -> Array:
        # The peak lies at a break, or else between the neighbours of the highest node.
        places = [*self.life.breaks()[:-1], *self.fish.places]
        ages = np.sort(stack(places, len(self.shape)), axis=0)
        peak = np.zeros(())
        for _ in range(5):
            dead_f_per_unit = self.life.rates_at(ages).dead_f_per_unit()
            peak = np.maximum(peak, dead_f_per_unit.max(axis=0))
            best = dead_f_per_unit.argmax(axis=0)
            low = pick(ages, np.maximum(best - 1, 0))
            high = pick(ages, np.minimum(best + 1, len(ages) - 1))
            ages = np.linspace(low, high, 21)
        return peak

    def discrete_steps(self) -> DiscreteSteps:
        """The model as short steps with a pulse of fishing in each.

        Steps lengthen with age, and break where the schedules do. The error is of second order.
        In a batch, some members may have steps of no length.
        """
        edges = self._fine_edges()
        years = np.diff(edges, axis=0)
        ages = (edges[:-1] + edges[1:]) / 2
        rates = self.life.rates_at(ages)
        # What is spawned between two pulses is counted at the edge between them.
        halves = rates.term("ssbpr").each * years / 2
        next_halves = np.concatenate([halves[1:], np.zeros_like(halves[:1])])
        whole = stack([1.0], len(self.shape))
        cohort = AgeSteps(
            m=rates.m * years,
            dead_f_per_unit=rates.dead_f_per_unit() * years,
            fixed_f=rates.fixed_f() * years if self.has_fixed_fleets else 0.0,
            m_before=whole,
            f_before=whole,
            pulse=True,
        )
        rates = attrs.evolve(rates, maturity=whole, output=halves + next_halves)
        return DiscreteSteps(Kernel(rates, cohort, self.shape), years, {"age": ages})

    def _fine_edges(self) -> Array:
        """The ages between those steps. One that has no length in any member is left out."""
        breaks = self.life.breaks()
        shares = np.linspace(0, 1, FINE_STEPS + 1)[1:-1] ** 3
        within = breaks[0] + np.ptp(breaks, axis=0) * along_first_axis(shares, len(self.shape))
        edges = np.sort(np.concatenate([breaks, within]), axis=0)
        has_length = np.diff(edges, axis=0).reshape(len(edges) - 1, -1).any(axis=1)
        return np.asarray(edges[np.append(True, has_length)])

    def by_class(self, f: Values) -> tuple[str, Rows]:
        """Whole years of age. The last row holds all older fish, from when 0.1% are left."""
        first = int(np.min(self.recruit_age))
        last = int(min(self.life.old_age(), first + 500))
        years = range(first, last + 1)
        highest_f = float(np.max(f, initial=_USUAL_F))
        ages, kernel = self.life.quadrature(self.life.breaks(years), highest_f)
        columns = kernel.by_step(f, BY_CLASS)
        batch_axes = columns["ypr"].ndim - 1
        year_of_node = with_batch_axes(np.minimum(np.floor(ages), last), batch_axes)
        rows: Rows = {}
        for year in years:
            within = year_of_node == year
            rows[year] = {name: each.sum(axis=0, where=within) for name, each in columns.items()}
        return "age", rows

    def schedules(self) -> pd.DataFrame:
        ages = np.linspace(self.recruit_age, self.life.old_age(), 200)
        fish = Fish.at_ages(self.life.stock, ages)
        rates = read_rates(self.fleets, fish)
        return schedule_table(fish, rates, fleet_names(self.fleets), "age", ages)

    def usual_catch(self) -> Fish:
        ages = np.linspace(self.recruit_age, self.life.old_age(), 1000)
        ages = np.union1d(ages, np.minimum(self.life.breaks(), ages[-1]))
        return Fish.at_ages(self.life.stock, ages)

    def whole_catch(self) -> Fish:
        return Fish.at_ages(self.life.stock, self.life.breaks())
