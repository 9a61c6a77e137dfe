"""The continuous model of Beverton and Holt."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fishref._numerics import Array, Mask, along_first_axis, pick, stack
from fishref._numerics.quadrature import Mesh
from fishref._numerics.roots import first_true
from fishref._spec import NON_NEGATIVE, POSITIVE, Number, Parameter, declare, require, spec
from fishref.errors import Problems, invalid
from fishref.models.base import Rows, StockModel
from fishref.models.cohorts import AgeSteps, Nodes, Segments, before_each
from fishref.models.fish import Fish, length_weight
from fishref.models.kernel import Kernel
from fishref.models.per_recruit import STANDING, TAKEN
from fishref.models.rates import Rates
from fishref.schedules import Curve, VonBertalanffy

if TYPE_CHECKING:
    import pandas as pd

# With no maximum age, fish are followed until exp(-this) of those past the last break are left.
_EXTINCTION = 50
_TOLERANCE = 1e-11
_MAX_PANELS = 5000
# The usual quadrature rule resolves any F up to this. A higher F gets a finer one.
_USUAL_F = 100.0
_M = "stock.natural_mortality"
_IMMORTAL = "falls to 0 in old fish, which would live for ever. Give max_age."


@spec
class BevertonHoltModel(StockModel):
    """Continuous time (Beverton & Holt 1957): dN/dt = -(M + F s) N, and YPR = ∫ F s N W dt.

    Biomass and spawning are integrals over age. They are in closed form for von Bertalanffy
    growth, a power curve of weight, constant M and stepped schedules. Otherwise they come from
    adaptive quadrature, good to about 1e-10.

    Checked against the beardless barb of Pattarapongpan (2018), and SciPy's ODE solver.
    """

    _tag = "beverton_holt"
    recruit_age: Parameter = declare(Number(NON_NEGATIVE), "The age of recruits, in years.")
    max_age: Parameter | None = declare(
        Number(POSITIVE), "The age at which fish leave the model. By default, never.", default=None
    )

    def _check_layout(self, problems: Problems) -> None:
        super()._check_layout(problems)
        if self.max_age is not None:
            message = "{:g} is not above recruit_age, {:g}."
            older = self.max_age > self.recruit_age
            require(older, "max_age", message, self.max_age, self.recruit_age)

    def _recruit_age(self) -> Any:
        return self.recruit_age

    def _rates_at(self, ages: Array) -> Rates:
        return Rates.read(self.fleets, Fish.at_ages(self.stock, ages))

    def _curves(self) -> Iterator[Curve]:
        for part in (self.stock, *self.fleets):
            yield from (x for x in attrs.astuple(part, recurse=False) if isinstance(x, Curve))

    def _ages_at(self, size: Any, by: str) -> list[Any]:
        """The ages at which fish pass a size. Infinity stands for never."""
        growth, weight = self.stock.growth, self.stock.weight
        if by == "age":
            return [size]
        if growth is not None and by == "length":
            return [growth.age_at(size)]
        if growth is not None and (power := length_weight(self.stock)):
            return [growth.age_at(power._inverse(size))]
        # Weight may rise and fall, but only one way between its own landmarks.
        start = self.recruit_age
        turns = stack([start, np.inf, *self._turns([weight])], len(self.shape))
        turns = np.sort(np.clip(turns, start, start + 1000), axis=0)

        def heavier(ages: Array) -> Mask:
            return np.asarray(Fish.at_ages(self.stock, ages).weight >= size)

        before, after = heavier(turns[:-1]), heavier(turns[1:])
        crossings = first_true(lambda ages: heavier(ages) != before, turns[:-1], turns[1:])
        return list(np.where(before == after, np.inf, crossings))

    def _turns(self, schedules: Iterable[Any]) -> list[Any]:
        curves = (curve for curve in schedules if isinstance(curve, Curve))
        return [age for x in curves for at in x._landmarks() for age in self._ages_at(at, x.by)]

    def _breaks(self, extra: Iterable[Any] = ()) -> Array:
        """Recruitment, each age at which a schedule turns, and the end: in order."""
        axes, start = len(self.shape), self.recruit_age
        # No node lies at the start, so a schedule that is invalid only there is caught here.
        self._rates_at(stack([start], axes))
        ages = stack([start, *self._turns(self._curves()), *extra], axes)
        end = np.inf if self.max_age is None else self.max_age
        ages = np.sort(np.where((start < ages) & (ages < end), ages, start), axis=0)
        ages = np.unique(ages, axis=0)
        if self.max_age is None:
            old = ages[-1] + along_first_axis([1, 10, 100, 1000], axes)
            m = Fish.at_ages(self.stock, old).read(self.stock.natural_mortality, _M)
            require(m.min(axis=0) > 0, _M, _IMMORTAL)
            end = ages[-1] + _EXTINCTION / m.min(axis=0)
        return stack([*ages, end], axes)

    def _numbers_needed(self) -> int:
        return math.prod(self.shape) * (
            2 + sum(len(curve._landmarks()) for curve in self._curves())
        )

    def _build(self) -> Kernel:
        breaks = self._breaks()
        return self._closed_form(breaks) or self._quadrature(breaks, _USUAL_F)

    def _closed_form(self, breaks: Array) -> Kernel | None:
        stock, weight, axes = self.stock, length_weight(self.stock), len(self.shape)
        if not (
            isinstance(stock.growth, VonBertalanffy)
            and weight is not None
            and stock.fecundity is None
            and all(fleet.weight is None for fleet in self.fleets)
            and sum(not curve._is_stepped() for curve in self._curves()) == 1
        ):
            return None
        span = np.diff(breaks, axis=0)
        ages = breaks[:-1] + np.minimum(span / 2, 0.5)
        rates = self._rates_at(ages)
        # The closed form subtracts two tails, which lose digits when hardly any fish die.
        if np.any(rates.m * span.sum(axis=0) < 0.05):
            return None
        cohort = Segments(
            m=rates.m,
            lethal=rates.lethal(),
            m_so_far=before_each(rates.m * span),
            lethal_so_far=before_each(rates.lethal() * span),
            span=span,
            k=stack([stock.growth.k], axes),
            b=stack([weight.b], axes),
            start=stock.growth._decay(breaks[:-1]),
            read_at=stock.growth._decay(ages),
        )
        return Kernel(rates, cohort, self.shape)

    def _quadrature(self, breaks: Array, highest_f: float) -> Kernel:
        """Halve panels until the rule is good for every F up to `highest_f`."""
        mesh = Mesh.between(breaks)
        self._require_room(mesh.node_count * math.prod(self.shape))
        while (rough := _rough(mesh, rates := self._rates_at(mesh.nodes()), highest_f)).any():
            mesh = mesh.split(rough)
            self._require_room(mesh.node_count * math.prod(self.shape))
            if len(mesh.size) > _MAX_PANELS:
                raise invalid("the schedules are too rough to integrate. Try a monthly model.")
        if self.max_age is None:
            require(mesh.to_edges(rates.m)[-1] > 0.7 * _EXTINCTION, _M, _IMMORTAL)
        cohort = Nodes(
            m=rates.m,
            lethal=rates.lethal(),
            m_so_far=mesh.to_nodes(rates.m),
            lethal_so_far=mesh.to_nodes(rates.lethal()),
            span=mesh.weights(),
        )
        return Kernel(rates, cohort, self.shape)

    @cached_property
    def _finer_kernels(self) -> dict[float, Kernel]:
        return {}

    def _kernel_for(self, f: Any) -> Kernel:
        if isinstance(self._kernel.cohort, Segments) or np.all(f <= _USUAL_F):
            return self._kernel
        highest_f = 1e3 ** math.ceil(math.log10(np.max(f)) / 3)
        if highest_f not in self._finer_kernels:
            self._finer_kernels[highest_f] = self._quadrature(self._breaks(), highest_f)
        return self._finer_kernels[highest_f]

    @cached_property
    def _peak(self) -> Array:
        # The peak lies at a break, or else between the neighbours of the highest node.
        places = [*self._breaks()[:-1], *self._kernel.rates.fish.places]
        ages = np.sort(stack(places, len(self.shape)), axis=0)
        peak = np.zeros(())
        for _ in range(5):
            lethal = self._rates_at(ages).lethal()
            best, peak = lethal.argmax(axis=0), np.maximum(peak, lethal.max(axis=0))
            low, high = (pick(ages, np.clip(best + side, 0, len(ages) - 1)) for side in (-1, 1))
            ages = np.linspace(low, high, 21)
        return peak

    def _old_age(self) -> float:
        """The age to which 0.1% of unfished recruits live, or the model's end if that is sooner."""
        breaks = self._breaks()
        mesh = Mesh.between(np.linspace(breaks[0], breaks[-1], 101))
        m = self._rates_at(mesh.nodes()).m
        nodes, common = np.broadcast_arrays(mesh.nodes(), mesh.to_nodes(m) < math.log(1000))
        return float(nodes[common].max())

    def _schedules(self) -> pd.DataFrame:
        ages = np.linspace(self.recruit_age, self._old_age(), 200)
        return self._rates_at(ages).to_frame(self._fleet_names(), "age", ages)

    def _fine_steps(self, count: int) -> tuple[Kernel, Array]:
        """This single model as about `count` steps with a pulse of fishing in each; their years.

        Steps lengthen with age, and break where the schedules do. The error is of second order.
        """
        breaks = self._breaks()
        edges = np.union1d(
            breaks, breaks[0] + np.ptp(breaks) * np.linspace(0, 1, count + 1)[:-1] ** 3
        )
        years, rates = np.diff(edges), self._rates_at((edges[:-1] + edges[1:]) / 2)
        # What is spawned between two pulses is counted at the edge between them.
        halves = rates.term("ssbpr").each * years / 2
        output = halves + np.append(halves[1:], 0)
        cohort = AgeSteps(
            m=rates.m * years,
            lethal=rates.lethal() * years,
            m_before=np.ones(1),
            f_before=np.ones(1),
            pulse=True,
        )
        return Kernel(attrs.evolve(rates, maturity=np.ones(1), output=output), cohort, ()), years

    def _by_class(self, f: Any) -> tuple[str, Rows]:
        """Whole years of age. The last row holds all older fish, from when 0.1% are left."""
        first = int(np.min(self.recruit_age))
        years = range(first, int(min(self._old_age(), first + 500)) + 1)
        kernel = self._quadrature(self._breaks(years), np.max(f, initial=_USUAL_F))
        columns = kernel.by_step(f, STANDING + TAKEN)
        year = np.minimum(np.floor(kernel.rates.fish.places), years[-1])
        year = np.expand_dims(year, tuple(range(1, columns["ypr"].ndim - len(self.shape))))
        return "age", {
            age: {name: column.sum(axis=0, where=year == age) for name, column in columns.items()}
            for age in years
        }


def _rough(mesh: Mesh, rates: Rates, highest_f: float) -> Mask:
    """The panels that are too wide for some member of the batch."""
    lethal = rates.lethal()
    fished, natural = mesh.to_edges(lethal), mesh.to_edges(rates.m)
    alive = np.exp(-natural[:-1])
    rough = [
        (np.diff(natural, axis=0) > 10) & (alive > 1e-16),
        mesh.errors(lethal) * alive > _TOLERANCE * np.maximum(fished[1:], 1 / highest_f),
        mesh.errors(rates.m) * alive > _TOLERANCE,
    ]
    each = {name: rates.term(name).each for name in ("ypr", "rpr", "ssbpr", "bpr", "catch_length")}
    unfished = np.exp(-np.maximum(mesh.to_nodes(rates.m), 0))
    # Alone, discards can be rounding error in 1 - retention, which no rule resolves.
    for values in (*each.values(), each["ypr"] + rates.term("discards").each):
        integrand = values * unfished
        rough.append(mesh.errors(integrand) > _TOLERANCE * mesh.to_edges(integrand)[-1])
    # At a high F, nearly all of a total comes from the moment at which it starts to accrue. So
    # where F could empty a panel, none may more than quadruple in it. That holds for every F.
    emptied = highest_f * np.diff(fished, axis=0) > 8
    for total in (fished, mesh.to_edges(each["ypr"]), mesh.to_edges(each["ssbpr"])):
        rough.append(emptied & (total[1:] > 4 * total[:-1]))
    return np.asarray(np.any([x.reshape(len(x), -1).any(axis=1) for x in rough], axis=0))
