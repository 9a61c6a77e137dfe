"""The continuous model of Beverton and Holt."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from fishref._numerics import Array, Mask, along_first_axis, pick, stack
from fishref._numerics.quadrature import Mesh
from fishref._numerics.roots import first_true
from fishref._spec import NON_NEGATIVE, POSITIVE, Number, Parameter, declare, require, spec
from fishref.errors import Problems, invalid
from fishref.models.base import Rows, StockModel
from fishref.models.cohorts import Nodes, Segments, before_each
from fishref.models.fish import Fish, length_weight
from fishref.models.kernel import Kernel
from fishref.models.per_recruit import STANDING, TAKEN
from fishref.models.rates import Rates
from fishref.schedules import Curve, VonBertalanffy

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

    def _age_at(self, size: Any, by: str) -> Any:
        """The age at which fish reach a size: infinite if they never do."""
        growth, weight = self.stock.growth, length_weight(self.stock)
        if by == "age":
            return size
        if growth is not None and by == "length":
            return growth.age_at(size)
        if growth is not None and weight is not None:
            return growth.age_at(weight._inverse(size))
        start = stack([self.recruit_age], len(self.shape))

        def reached(age: Array) -> Mask:
            return np.asarray(Fish.at_ages(self.stock, age).weight >= size)

        return np.where(reached(start + 1000), first_true(reached, start, start + 1000), np.inf)[0]

    def _breaks(self, extra: Iterable[Any] = ()) -> Array:
        """Recruitment, each age at which a schedule turns, and the end: in order."""
        axes, start = len(self.shape), self.recruit_age
        # No node lies at the start, so a schedule that is invalid only there is caught here.
        self._rates_at(stack([start], axes))
        marks = [self._age_at(x, curve.by) for curve in self._curves() for x in curve._landmarks()]
        ages = stack([start, *marks, *extra], axes)
        end = np.inf if self.max_age is None else self.max_age
        ages = np.sort(np.where((start < ages) & (ages < end), ages, start), axis=0)
        ages = np.unique(ages, axis=0)
        if self.max_age is None:
            old = ages[-1] + along_first_axis([1, 10, 100, 1000], axes)
            m = Fish.at_ages(self.stock, old).read(self.stock.natural_mortality, _M)
            require(m.min(axis=0) > 0, _M, _IMMORTAL)
            end = ages[-1] + _EXTINCTION / m.min(axis=0)
        return stack([*ages, end], axes)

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
        while (rough := _rough(mesh, rates := self._rates_at(mesh.nodes()), highest_f)).any():
            mesh = mesh.split(rough)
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

    def _by_class(self, f: Any) -> tuple[str, Rows]:
        """Whole years of age. The last row holds all older fish, from when 0.1% are left."""
        usual = self._quadrature(self._breaks(), _USUAL_F)
        assert isinstance(usual.cohort, Nodes)
        ages, common = np.broadcast_arrays(
            usual.rates.fish.places, usual.cohort.m_so_far < math.log(1000)
        )
        years = range(int(ages.min()), int(min(ages[common].max(), ages.min() + 500)) + 1)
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
