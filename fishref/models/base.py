"""What all models have in common."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

from numpy.typing import ArrayLike

from fishref._core.limits import NUMBERS, require_within
from fishref._numerics import Shape, Values, plain
from fishref._spec import (
    Choice,
    ListOf,
    Nested,
    Range,
    Spec,
    Text,
    batch_shape,
    declare,
    memory_of,
    require,
    spec,
)
from fishref._spec.arguments import numbers, thread_count, with_batch
from fishref._spec.values import on_its_own_axis
from fishref.errors import FishrefError, Problem, Problems, SpecError, invalid, reported_at
from fishref.models._compiled import compiled, compiled_stock
from fishref.models._labels import ModelLabels
from fishref.models._warning import cautions_of, cautious, must_warn
from fishref.models.parts import Fleet, ReportedF, Stock, Units, fleet_names
from fishref.models.per_recruit import PerRecruit
from fishref.models.uncertainty import Uncertainty
from fishref.schedules.recruitment import stock_recruit

if TYPE_CHECKING:
    import pandas as pd


# The upper limit only keeps products with F finite.
_F = Range("a fishing mortality, from 0 up", 0, 1e300)
# Selectivity relative to a mean F passes 1, but not this.
_PERCENTAGE_SELECTIVITY = 10


class Collapse(Problem):
    """The problem of a stock that cannot replace itself even unfished. A risk must count it."""


def _require_replacement(holds: ArrayLike, path: str, message: str, *values: ArrayLike) -> None:
    try:
        require(holds, path, message, *values)
    except SpecError as error:
        raise SpecError(Collapse(*problem) for problem in error.problems) from None


@spec
class Model(Spec):
    """Base of the models. Each answers one question: `per_recruit(f)`."""

    name: str | None = declare(Text(), "A title for tables and figures.", default=None)
    units: Units = declare(Nested(Units), "Labels for tables and axes.", default=Units())
    uncertainty: Uncertainty | None = declare(
        Nested(Uncertainty), "Distributions of parameters, for intervals.", default=None
    )
    reported_f: ReportedF | None = declare(
        Nested(ReportedF), "Other units in which to give F as well.", default=None
    )
    msy_of: Literal["landings", "dead_catch"] = declare(
        Choice("landings", "dead_catch"),
        'What MSY is the most of: "landings", or "dead_catch", which adds the dead discards.',
        default="landings",
    )

    @property
    def shape(self) -> Shape:
        """The shape of the batch made by `vary`; () for a single model."""
        return batch_shape(self)

    @property
    def f(self) -> Values | None:
        """The current fishing mortality, per year: the sum over free fleets. None if not given."""
        raise NotImplementedError

    def per_recruit(self, f: ArrayLike | None = None, *, threads: int = 1) -> PerRecruit:
        """Yield, revenue, spawning and biomass per recruit, at equilibrium.

        Each is a sum over one recruit's life. Yield is the sum of catch in numbers times weight,
        and spawning that of survivors times maturity times weight. The model's own class gives
        the equations for its survivors and its catch.

        Parameters
        ----------
        f
            Fishing mortality, per year: a number, or an array that broadcasts against the
            model's batch. By default, the current F.
        threads
            The threads among which to share a large batch. They do not change the result.

        Returns
        -------
        PerRecruit
            With `ypr` and `ssbpr` in the model's unit of weight, `spr` as a proportion, and the
            other quantities. Each is worked out when it is first read.

        Examples
        --------
        >>> import fishref as fr
        >>> fr.example("five-ages").per_recruit(0).spr
        1.0
        """
        # A plain F is let past NumPy's checks, for the benchmark's row "single".
        if type(f) is not float or not 0 <= f <= _F.high:
            f = self._checked_f(self.f if f is None else f)
        # A batch is often a sweep, which may run past the largest fish on purpose.
        if not batch_shape(self) and must_warn(self):
            return _per_recruit_with_cautions(self, f, threads)
        return PerRecruit(self, f, thread_count(threads))

    def cautions(self) -> list[str]:
        """A sentence for each way in which the model contradicts itself, with its remedy.

        Every analysis warns of these. A batch is judged by up to eight of its members.
        """
        return list(cautions_of(self).values())

    def schedules(self) -> pd.DataFrame:
        """Each schedule as the model reads it: a row for each age, class or month.

        A continuous model is shown at 200 ages. With several fleets, a column ends in the fleet's
        name, as in "selectivity: trawl".
        """
        require_single(self, "A table of schedules")
        return self._schedules()

    def _schedules(self) -> pd.DataFrame:
        raise NotImplementedError

    def _checked_f(self, f: ArrayLike | None) -> Values:
        if f is None:
            raise FishrefError("The model has no current F. Pass one, or give the fleet an f.")
        values = numbers(f, "f", _F)
        remedy = f"For every F with every member, give F its own axis: {on_its_own_axis('f')}."
        shape = with_batch(values.shape, self.shape, "f", remedy)
        require_within(NUMBERS, math.prod(shape), "f against the batch", "results")
        return plain(values)

    def _check_recruitment(self, path: str) -> None:
        curve = compiled(self).recruitment
        if curve is None:
            return
        unfished = compiled(self).unfished
        with reported_at(path):
            needed = stock_recruit(curve, unfished).replacement
        message = (
            "cannot sustain even the unfished stock: a recruit must spawn {:.4g} to replace "
            "itself, but spawns {:.4g}. Check the units."
        )
        _require_replacement(unfished > needed, path, message, needed, unfished)


@cautious
def _per_recruit_with_cautions(model: Model, f: Values, threads: int) -> PerRecruit:
    """Gathering warnings takes time, so only a model that has some comes this way."""
    return PerRecruit(model, f, thread_count(threads))


def require_single(model: Model, what: str) -> None:
    if model.shape:
        raise FishrefError(f"{what} needs one model, not a batch of shape {model.shape}.")


@spec
class StockModel(Model):
    """A model of one stock and its fleets. Each subclass registers with `compile_model`."""

    stock: Stock = declare(Nested(Stock), "The stock's biology.")
    fleets: Sequence[Fleet] = declare(ListOf(Nested(Fleet)), "One or more fleets.")

    def _check_layout(self, problems: Problems) -> None:
        """Problems with the model's own fields, which would stop its kernel being built."""
        self._check_seasons(0, problems)

    def _check_seasons(self, count: int, problems: Problems) -> None:
        """Each fleet's multipliers must match the model's seasons, of which there may be 0."""
        for index, fleet in enumerate(self.fleets):
            if fleet.season is None or len(fleet.season) == count:
                continue
            if count == 0:
                message = "only a monthly model has seasons, or an age model that declares them."
            else:
                message = f"needs {count} values, but has {len(fleet.season)}."
            problems.add(f"fleets[{index}].season", message)

    def _check(self, problems: Problems) -> None:
        self._check_layout(problems)
        self._check_fleets(problems)
        if problems:
            return
        message = "the stock never spawns. Some fish must live to be mature, with a weight above 0."
        _require_replacement(compiled(self).unfished > 0, "stock.maturity", message)
        fleets = compiled_stock(self).kernel.rates.fleets
        memory_of(self).recall("selectivity", self._check_selectivity, fleets)
        self._check_recruitment("stock.recruitment")
        check_reported_f(self.reported_f, [self])

    def _check_fleets(self, problems: Problems) -> None:
        names = fleet_names(self.fleets)
        free_count = sum(not fleet.fixed for fleet in self.fleets)
        if free_count == 0:
            problems.add("fleets", "every fleet is fixed, so F would do nothing.")
        for index, fleet in enumerate(self.fleets):
            if fleet.f is None and free_count > 1:
                problems.add(f"fleets[{index}].f", "missing. Fleets share F in proportion to it.")
            if names[index] in names[:index]:
                problems.add(f"fleets[{index}].name", f'"{names[index]}" is used twice.')
        if free_count > 1 and self.f is not None:
            require(self.f > 0, "fleets", "every f is 0, so the fleets have no shares of F.")

    def _check_selectivity(self) -> None:
        for index, fleet in enumerate(compiled_stock(self).kernel.rates.fleets):
            top = fleet.selectivity.max(axis=0)
            message = "reaches {:g}. If these are percentages, divide by 100."
            require(top <= _PERCENTAGE_SELECTIVITY, f"fleets[{index}].selectivity", message, top)

    def _schedules(self) -> pd.DataFrame:
        return compiled_stock(self).schedules()

    @property
    def f(self) -> Values | None:
        free = [fleet for fleet in self.fleets if not fleet.fixed]
        given = [fleet.f for fleet in free if fleet.f is not None]
        return plain(sum(given)) if len(given) == len(free) else None


def check_reported_f(reported: ReportedF | None, stocks: Sequence[StockModel]) -> None:
    """Most measures need age models, and their ages must lie within those of the stocks."""
    if reported is None or (reported.measure == "exploitation" and reported.ages is None):
        return
    spans = [stock.ages for stock in stocks if hasattr(stock, "ages")]
    if len(spans) < len(stocks):
        raise invalid('only "exploitation", with no ages, is for models of any type.', "reported_f")
    if reported.ages is None:
        return
    first = min(ages.first for ages in spans)
    last = max(ages.last for ages in spans)
    youngest, oldest = reported.ages
    if not first <= youngest <= oldest <= last:
        message = f"{list(reported.ages)} is not a range within ages {first} to {last}."
        raise invalid(message, "reported_f.ages")


def labels_of(model: Model) -> ModelLabels:
    return ModelLabels(compiled(model), model.units, model.name)
