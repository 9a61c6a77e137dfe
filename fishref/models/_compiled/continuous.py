"""A stock in continuous time: in closed form where there is one, and otherwise by quadrature."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from fishref._engine import STANDING, TAKEN, AgeSteps, Kernel, Nodes, Rates, Segments
from fishref._engine.cohorts import before_each
from fishref._engine.panels import rough_panels
from fishref._numerics import Array, Mask, Shape, Values, along_first_axis, pick, stack
from fishref._numerics.quadrature import Mesh
from fishref._numerics.roots import first_true
from fishref._spec import field_values, require
from fishref.errors import invalid
from fishref.models._compiled.base import Rows, require_room
from fishref.models._compiled.fish import Fish, length_weight
from fishref.models._compiled.one_stock import CompiledStock, DiscreteSteps
from fishref.models._compiled.reading import read_rates, schedule_table
from fishref.models.parts import Fleet, Stock, fleet_names
from fishref.schedules import Curve, VonBertalanffy
from fishref.schedules._shapes import inverse_power, is_stepped, landmarks

if TYPE_CHECKING:
    import pandas as pd

FINE_STEPS = 1000
# With no maximum age, fish are followed until exp(-this) of those past the last break are left.
_EXTINCTION = 50
_MAX_PANELS = 5000
# The usual quadrature rule resolves any F up to this. A higher F gets a finer one.
_USUAL_F = 100.0
_M = "stock.natural_mortality"
_IMMORTAL = "falls to 0 in old fish, which would live for ever. Give max_age."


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
            yield from (x for x in field_values(part).values() if isinstance(x, Curve))

    def _ages_at(self, size: Values, by: str) -> list[Values]:
        """The ages at which fish pass a size. Infinity stands for never."""
        growth, weight = self.stock.growth, self.stock.weight
        if by == "age":
            return [size]
        if growth is not None and by == "length":
            return [growth.age_at(size)]
        if growth is not None and (power := length_weight(self.stock)):
            return [growth.age_at(inverse_power(power, size))]
        # Weight may rise and fall, but only one way between its own landmarks.
        start = self.recruit_age
        turns = stack([start, np.inf, *self._turns([weight])], len(self.shape))
        turns = np.sort(np.clip(turns, start, start + 1000), axis=0)

        def heavier(ages: Array) -> Mask:
            return np.asarray(Fish.at_ages(self.stock, ages).weight >= size)

        before, after = heavier(turns[:-1]), heavier(turns[1:])
        crossings = first_true(lambda ages: heavier(ages) != before, turns[:-1], turns[1:])
        return list(np.where(before == after, np.inf, crossings))

    def _turns(self, schedules: Iterable[object]) -> list[Values]:
        curves = (curve for curve in schedules if isinstance(curve, Curve))
        return [age for x in curves for at in landmarks(x) for age in self._ages_at(at, x.by)]

    def breaks(self, extra: Iterable[Values] = ()) -> Array:
        """Recruitment, each age at which a schedule turns, and the end: in order."""
        axes, start = len(self.shape), self.recruit_age
        # No node lies at the start, so a schedule that is invalid only there is caught here.
        self.rates_at(stack([start], axes))
        ages = stack([start, *self._turns(self.curves()), *extra], axes)
        end = np.inf if self.max_age is None else self.max_age
        ages = np.sort(np.where((start < ages) & (ages < end), ages, start), axis=0)
        ages = np.unique(ages, axis=0)
        if self.max_age is None:
            old = ages[-1] + along_first_axis([1, 10, 100, 1000], axes)
            m = Fish.at_ages(self.stock, old).read(self.stock.natural_mortality, _M)
            require(m.min(axis=0) > 0, _M, _IMMORTAL)
            end = ages[-1] + _EXTINCTION / m.min(axis=0)
        return stack([*ages, end], axes)

    def closed_form(self, breaks: Array) -> tuple[Array, Kernel] | None:
        stock, weight, axes = self.stock, length_weight(self.stock), len(self.shape)
        if not (
            isinstance(stock.growth, VonBertalanffy)
            and weight is not None
            and stock.fecundity is None
            and all(x.weight is None and x.discard_weight is None for x in self.fleets)
            and sum(not is_stepped(curve) for curve in self.curves()) == 1
        ):
            return None
        span = np.diff(breaks, axis=0)
        ages = breaks[:-1] + np.minimum(span / 2, 0.5)
        rates = self.rates_at(ages)
        # The closed form subtracts two tails, which lose digits when hardly any fish die.
        if np.any(rates.m * span.sum(axis=0) < 0.05):
            return None
        cohort = Segments(
            m=rates.m,
            dead_f_per_unit=rates.dead_f_per_unit(),
            m_so_far=before_each(rates.m * span),
            dead_f_so_far=before_each(rates.dead_f_per_unit() * span),
            fixed_f=(fixed_f := rates.fixed_f()),
            fixed_f_so_far=before_each(fixed_f * span) if np.ndim(fixed_f) else 0.0,
            span=span,
            k=stack([stock.growth.k], axes),
            b=stack([weight.b], axes),
            start=stock.growth.k * (breaks[:-1] - stock.growth.age_at(0)),
            read_at=stock.growth.k * (ages - stock.growth.age_at(0)),
        )
        return ages, Kernel(rates, cohort, self.shape)

    def quadrature(self, breaks: Array, highest_f: float) -> tuple[Array, Kernel]:
        """Halve panels until the rule is good for every F up to `highest_f`. Also, its ages."""
        mesh = Mesh.between(breaks)
        require_room(mesh.node_count * math.prod(self.shape), self.shape)
        while (rough := rough_panels(mesh, rates := self.rates_at(mesh.nodes()), highest_f)).any():
            mesh = mesh.split(rough)
            require_room(mesh.node_count * math.prod(self.shape), self.shape)
            if len(mesh.size) > _MAX_PANELS:
                raise invalid("the schedules are too rough to integrate. Try a monthly model.")
        if self.max_age is None:
            require(mesh.to_edges(rates.m)[-1] > 0.7 * _EXTINCTION, _M, _IMMORTAL)
        cohort = Nodes(
            m=rates.m,
            dead_f_per_unit=rates.dead_f_per_unit(),
            m_so_far=mesh.to_nodes(rates.m),
            dead_f_so_far=mesh.to_nodes(rates.dead_f_per_unit()),
            fixed_f=(fixed_f := rates.fixed_f()),
            fixed_f_so_far=0.0 if isinstance(fixed_f, float) else mesh.to_nodes(fixed_f),
            span=mesh.weights(),
        )
        return mesh.nodes(), Kernel(rates, cohort, self.shape)

    def old_age(self) -> float:
        """The age to which 0.1% of unfished recruits live, or the model's end if that is sooner."""
        breaks = self.breaks()
        mesh = Mesh.between(np.linspace(breaks[0], breaks[-1], 101))
        m = self.rates_at(mesh.nodes()).m
        nodes, common = np.broadcast_arrays(mesh.nodes(), mesh.to_nodes(m) < math.log(1000))
        return float(nodes[common].max())


class CompiledContinuous(CompiledStock):
    def __init__(self, life: Life) -> None:
        turns = 2 + sum(len(landmarks(curve)) for curve in life.curves())
        require_room(turns * math.prod(life.shape), life.shape)
        breaks = life.breaks()
        ages, kernel = life.closed_form(breaks) or life.quadrature(breaks, _USUAL_F)
        fish = Fish.at_ages(life.stock, ages)
        super().__init__(
            life.fleets, kernel, fish, step="age", labels=(), recruit_age=life.recruit_age
        )
        self.life, self._finer_kernels = life, dict[float, Kernel]()

    def _kernel_for(self, f: Values) -> Kernel:
        if isinstance(self.kernel.cohort, Segments) or np.all(f <= _USUAL_F):
            return self.kernel
        highest_f = 1e3 ** math.ceil(math.log10(np.max(f)) / 3)
        if highest_f not in self._finer_kernels:
            self._finer_kernels[highest_f] = self.life.quadrature(self.life.breaks(), highest_f)[1]
        return self._finer_kernels[highest_f]

    def _peak(self) -> Array:
        # The peak lies at a break, or else between the neighbours of the highest node.
        places = [*self.life.breaks()[:-1], *self.fish.places]
        ages = np.sort(stack(places, len(self.shape)), axis=0)
        peak = np.zeros(())
        for _ in range(5):
            dead_f_per_unit = self.life.rates_at(ages).dead_f_per_unit()
            best, peak = (
                dead_f_per_unit.argmax(axis=0),
                np.maximum(peak, dead_f_per_unit.max(axis=0)),
            )
            low, high = (pick(ages, np.clip(best + side, 0, len(ages) - 1)) for side in (-1, 1))
            ages = np.linspace(low, high, 21)
        return peak

    def discrete_steps(self) -> DiscreteSteps:
        """The model as short steps with a pulse of fishing in each.

        Steps lengthen with age, and break where the schedules do. The error is of second order.
        In a batch, some members may have steps of no length.
        """
        breaks, axes = self.life.breaks(), len(self.shape)
        shares = along_first_axis(np.linspace(0, 1, FINE_STEPS + 1)[1:-1] ** 3, axes)
        edges = np.sort(np.concatenate([breaks, breaks[0] + np.ptp(breaks, axis=0) * shares]), 0)
        edges = edges[np.append(True, np.diff(edges, axis=0).reshape(len(edges) - 1, -1).any(1))]
        years, ages = np.diff(edges, axis=0), (edges[:-1] + edges[1:]) / 2
        rates = self.life.rates_at(ages)
        # What is spawned between two pulses is counted at the edge between them.
        halves = rates.term("ssbpr").each * years / 2
        output, whole = halves + np.concatenate([halves[1:], 0 * halves[:1]]), stack([1.0], axes)
        cohort = AgeSteps(
            m=rates.m * years,
            dead_f_per_unit=rates.dead_f_per_unit() * years,
            fixed_f=rates.fixed_f() * years if self.has_fixed_fleets else 0.0,
            m_before=whole,
            f_before=whole,
            pulse=True,
        )
        rates = attrs.evolve(rates, maturity=whole, output=output)
        return DiscreteSteps(Kernel(rates, cohort, self.shape), years, {"age": ages})

    def by_class(self, f: Values) -> tuple[str, Rows]:
        """Whole years of age. The last row holds all older fish, from when 0.1% are left."""
        first = int(np.min(self.recruit_age))
        years = range(first, int(min(self.life.old_age(), first + 500)) + 1)
        ages, kernel = self.life.quadrature(
            self.life.breaks(years), float(np.max(f, initial=_USUAL_F))
        )
        columns = self._summed(kernel, Kernel.by_step, f, STANDING + TAKEN)
        year = np.minimum(np.floor(ages), years[-1])
        year = np.expand_dims(year, tuple(range(1, columns["ypr"].ndim - len(self.shape))))
        return "age", {
            age: {name: column.sum(axis=0, where=year == age) for name, column in columns.items()}
            for age in years
        }

    def schedules(self) -> pd.DataFrame:
        ages = np.linspace(self.recruit_age, self.life.old_age(), 200)
        fish = Fish.at_ages(self.life.stock, ages)
        return schedule_table(
            fish, read_rates(self.fleets, fish), fleet_names(self.fleets), "age", ages
        )

    def usual_catch(self) -> Fish:
        ages = np.linspace(self.recruit_age, self.life.old_age(), 1000)
        ages = np.union1d(ages, np.minimum(self.life.breaks(), ages[-1]))
        return Fish.at_ages(self.life.stock, ages)

    def whole_catch(self) -> Fish:
        return Fish.at_ages(self.life.stock, self.life.breaks())
