"""The one way in which an analysis asks for a model's values: fishref's own, or a user's.

A model gives the values for one recruit: `Compiled.values`, or a user's `per_recruit`. To either,
an evaluator adds the whole stock's totals at equilibrium, and slopes against F.
"""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from typing import Any, ClassVar, Protocol, TypeGuard, cast

import numpy as np

from fishref._engine import Quantity, Tangents, Totals
from fishref._numerics import (
    Array,
    Shape,
    ValueAndSlope,
    Values,
    differences,
    nan_where_nan,
    plain,
    roots,
    some,
)
from fishref._numerics.threads import on_threads
from fishref._spec import NON_NEGATIVE, replaced
from fishref._spec.arguments import numbers
from fishref._wording import worded
from fishref.errors import FishrefError
from fishref.models._compiled import Costs, compiled
from fishref.models._groups import Group, each_fleet, groups_of
from fishref.models._labels import Labels
from fishref.models._quantities import DEFINITIONS, SUMS, WHOLE_STOCK, sums_behind
from fishref.models.base import Model, labels_of
from fishref.models.parts import Fleet
from fishref.models.variation import vary
from fishref.schedules import Recruitment
from fishref.schedules.recruitment import stock_recruit

NO_RECRUITMENT = (
    "needs a stock-recruit curve in stock.recruitment. Without one there is only Fmax, the peak of "
    'yield per recruit ("fmax"), which ignores lost recruitment and is not FMSY.'
)


class HasPerRecruit(Protocol):
    """Anything whose `per_recruit(f)` has `ypr` and `ssbpr`, as attributes or as keys."""

    def per_recruit(self, f: Any, /) -> Any: ...


_WHOLE_STOCK = frozenset(WHOLE_STOCK)


def evaluator_of(model: HasPerRecruit, threads: int = 1) -> "Evaluator":
    if is_built_in(model):
        return _BuiltIn(model, threads)
    if isinstance(model, type) or not callable(getattr(model, "per_recruit", None)):
        raise FishrefError(
            f"{model!r:.60} is not a model: an object with a per_recruit method. "
            f"To read a spec file, use {worded('fishref.load', r='load()')}."
        )
    if threads > 1:
        raise FishrefError(
            "threads is for fishref's own models. Yours is asked from one thread: leave it out."
        )
    return _UsersOwn(model)


def is_built_in(model: object) -> TypeGuard[Model]:
    """Do fishref's kernels give its answers? A subclass may give its own."""
    return isinstance(model, Model) and type(model).per_recruit is Model.per_recruit


class Evaluator(ABC):
    """All that an analysis may ask of a model. A quantity that the model lacks is NaN."""

    # False for a user's own class, which may be rough in F, and may change after it is read.
    is_built_in: ClassVar[bool]
    _model: HasPerRecruit
    _threads = 1
    # Do spawning and biomass per recruit fall with F, along curves whose logarithms are convex?
    is_log_convex = False
    # Can a harvest rate come to take every fish of some step, which puts a corner in each curve?
    has_corners = False

    def __init__(
        self, shape: Shape, unfished: Array, recruitment: Recruitment | None, costs: Costs
    ) -> None:
        self.shape = shape
        self.costs = costs
        self.recruitment = stock_recruit(recruitment, unfished) if recruitment else None

    def values(self, f: Values, names: Collection[Quantity]) -> Totals:
        """The quantities at F, which are NaN wherever F is."""
        # Only NaN differs from itself.
        missing = f != f
        if some(missing):
            values = self.values(np.where(missing, 0.0, f), names)
            return {name: np.where(missing, np.nan, value) for name, value in values.items()}
        if _WHOLE_STOCK.isdisjoint(names):
            return self._per_recruit(f, names)

        of_whole_stock = _WHOLE_STOCK.intersection(names)
        needed = {*names, *sums_behind(of_whole_stock)} - of_whole_stock
        values = self._per_recruit(f, needed)
        if self.recruitment:
            recruits = self.recruitment.equilibrium(values["ssbpr"])
        else:
            recruits = np.full_like(values["ssbpr"], np.nan)
        for name in of_whole_stock:
            values[name] = self._of_whole_stock(name, f, recruits, values)
        return {name: values[name] for name in names}

    def _of_whole_stock(
        self, name: Quantity, f: Values, recruits: Array, per_recruit: Totals
    ) -> Array:
        """A yearly total at equilibrium: the recruits, times what each of them gives."""
        if name == "recruits":
            return recruits
        if name == "cost":
            return nan_where_nan(recruits, self.costs.at(f))
        total = recruits * per_recruit[DEFINITIONS[name].per_recruit]
        return total - self.costs.at(f) if name == "profit" else total

    def tangents(self, f: Values, names: Collection[Quantity]) -> Tangents:
        """Each quantity and its slope against F, by differences."""
        f = np.array(f, ndmin=len(self.shape))
        return {name: differences.tangent_at(self.curve(name), f) for name in names}

    def slopes(self, f: Values, names: Collection[Quantity]) -> Totals:
        """The quantities' slopes against F, which are NaN wherever F is."""
        missing = np.isnan(f)
        tangents = self.tangents(np.where(missing, 0.0, f), names)
        return {name: np.where(missing, np.nan, slope) for name, (_, slope) in tangents.items()}

    def curve(self, name: Quantity) -> roots.Function:
        """One quantity, as a function of F."""
        return lambda f: self.values(f, [name])[name]

    def tangent(self, name: Quantity) -> roots.Tangent:
        """The same, with its slope."""
        return lambda f: self.tangents(f, (name,))[name]

    def unfished(self) -> "Evaluator":
        """The evaluator whose values at F = 0 are those of the stock with no fishing at all."""
        spared = _without_fixed_fleets(self._model)
        return self if spared is self._model else evaluator_of(spared, self._threads)

    def has_prices(self) -> bool:
        return not np.isnan(self.values(0.0, ["rpr"])["rpr"]).any()

    @property
    def msy_quantity(self) -> Quantity:
        """What MSY is the most of, per recruit."""
        return "dead_weight" if getattr(self._model, "msy_of", "") == "dead_catch" else "ypr"

    def generation_time(self) -> Values:
        """Mean age of unfished spawners, weighted by their output."""
        return np.nan

    def arguments(self) -> tuple[HasPerRecruit, int]:
        """What `evaluator_of` would make this again from."""
        return self._model, self._threads

    @abstractmethod
    def _per_recruit(self, f: Values, names: Collection[Quantity]) -> Totals: ...

    @abstractmethod
    def current_f(self) -> Values:
        """NaN if there is none."""

    @abstractmethod
    def labels(self) -> Labels: ...


class _BuiltIn(Evaluator):
    """For fishref's own models, whose slopes are exact."""

    is_built_in = True
    _model: Model

    def __init__(self, model: Model, threads: int = 1) -> None:
        arrays = compiled(model)
        super().__init__(model.shape, arrays.unfished, arrays.recruitment, arrays.costs)
        self._model = model
        self._threads = threads
        self.is_log_convex = arrays.is_log_convex
        self.has_corners = arrays.has_corners

    def _per_recruit(self, f: Values, names: Collection[Quantity]) -> Totals:
        return on_threads(self._threads, compiled(self._model).values, plain(f), names)

    def tangents(self, f: Values, names: Collection[Quantity]) -> Tangents:
        """Exact for the sums over a cohort, and what is in proportion to them.

        Means, and the other measures of F, are by differences.
        """
        if SUMS.issuperset(names):
            return on_threads(self._threads, compiled(self._model).tangents, plain(f), names)
        exact = [name for name in names if DEFINITIONS[name].kind not in ("mean", "fishing")]
        sums = self.tangents(f, sums_behind(exact))
        found = super().tangents(f, [name for name in names if name not in exact])
        found |= {name: self._exact_tangent(name, f, sums) for name in exact}
        return {name: found[name] for name in names}

    def _exact_tangent(self, name: Quantity, f: Values, sums: Tangents) -> ValueAndSlope:
        if name in SUMS:
            return sums[name]
        ssbpr, ssbpr_slope = sums["ssbpr"]
        if name == "spr":
            unfished = compiled(self._model).unfished
            return ssbpr / unfished, ssbpr_slope / unfished
        if self.recruitment is None:
            return np.full_like(ssbpr, np.nan), np.full_like(ssbpr, np.nan)
        if name == "cost":
            return nan_where_nan(ssbpr, self.costs.at(f)), nan_where_nan(ssbpr, self.costs.variable)

        sustained, sustained_slope = self.recruitment.sustained_tangent(ssbpr, ssbpr_slope)
        survives = ssbpr > self.recruitment.replacement
        recruits = np.where(survives, sustained, 0), np.where(survives, sustained_slope, 0)
        if name == "recruits":
            return recruits
        total, slope = roots.product(recruits, sums[DEFINITIONS[name].per_recruit])
        if name == "profit":
            return total - self.costs.at(f), slope - self.costs.variable
        return total, slope

    def has_prices(self) -> bool:
        return compiled(self._model).has_prices

    def current_f(self) -> Values:
        f = self._model.f
        return np.nan if f is None else f

    def labels(self) -> Labels:
        return labels_of(self._model)

    def generation_time(self) -> Values:
        all_spawning = compiled(self._model).unfished
        mean_age: Values = 0.0
        for group in groups_of(self._model):
            if group.spawns:
                share_of_spawning = group.share * group.compiled.unfished / all_spawning
                mean_age = mean_age + share_of_spawning * _generation_time(group)
        return mean_age


def _generation_time(group: Group) -> Array:
    # Fishing that acts equally on all fish, from one spawning to the next, discounts spawning by
    # exp(-F t), t years after recruitment. So the slope of SPR at F = 0 is minus the mean of t, in
    # a plus group or a size class too.
    changes: dict[str, object] = {"fleets": [Fleet(selectivity=1)]}
    spawning = getattr(group.model, "spawning", None)
    if spawning:
        changes["spawning"] = replaced(spawning, f_before=0.0)
    model = replaced(group.model, **changes)
    slope = _BuiltIn(model).slopes(np.zeros(group.model.shape), ["spr"])["spr"]
    return group.compiled.recruit_age - slope / compiled(model).effort_per_f


class _UsersOwn(Evaluator):
    """For any other class with a `per_recruit`. Nothing that it answers is taken on trust."""

    is_built_in = False

    def __init__(self, model: HasPerRecruit) -> None:
        self._model = model
        unfished = _without_fixed_fleets(model).per_recruit(0.0)
        self._unfished = _read(unfished, "ssbpr")
        ypr = _read(unfished, "ypr")
        if not np.all(self._unfished > 0) or np.isnan(ypr).any():
            raise FishrefError("The model's per_recruit(0) must give ypr, and an ssbpr above 0.")
        if isinstance(model, Model):
            # A subclass of one of fishref's models keeps what that declares.
            curve = compiled(model).recruitment
            costs = compiled(model).costs
        else:
            curve = getattr(model, "recruitment", None)
            costs = Costs()
        self._curve = curve if isinstance(curve, Recruitment) else None
        shape = np.broadcast_shapes(self._unfished.shape, ypr.shape)
        super().__init__(shape, self._unfished, self._curve, costs)

    def current_f(self) -> Values:
        """The model's `f`, or else the F at which `per_recruit()` answers."""
        f = getattr(self._model, "f", None)
        if f is None:
            f = self._default_f()
        if f is None:
            return np.nan
        f = numbers(f, "The model's f", NON_NEGATIVE)
        if f.ndim and f.shape != self.shape:
            raise FishrefError(f"The model's f has shape {f.shape}, but its answers {self.shape}.")
        return f

    def _default_f(self) -> Array | None:
        per_recruit = cast(Callable[[], object], self._model.per_recruit)
        parameters = inspect.signature(per_recruit).parameters.values()
        if any(parameter.default is parameter.empty for parameter in parameters):
            return None
        f = _read(per_recruit(), "f")
        return None if np.isnan(f).all() else f

    def labels(self) -> Labels:
        return Labels(self._curve)

    def _per_recruit(self, f: Values, names: Collection[Quantity]) -> Totals:
        f = np.asarray(f, dtype=float)
        shape = np.broadcast_shapes(f.shape, self.shape)
        values = self._ask(f, {*names, "ypr", "ssbpr"})
        is_finite = np.isfinite(values["ypr"]) & np.isfinite(values["ssbpr"])
        if not np.all(is_finite):
            failed_at = np.broadcast_to(f, shape)[~np.broadcast_to(is_finite, shape)]
            raise FishrefError(f"The model's ypr or ssbpr is not finite at F = {failed_at[0]:g}.")
        values["f"] = f
        values["spr"] = values["ssbpr"] / self._unfished
        if "reported_f" in values:
            reported = values["reported_f"]
            values["reported_f"] = np.where(np.isnan(reported), f, reported)
        return {name: np.broadcast_to(values[name], shape).astype(float) for name in names}

    def _ask(self, f: Array, names: Collection[Quantity]) -> Totals:
        if self.shape:
            answer = self._model.per_recruit(f)
            return {name: _read(answer, name) for name in names}
        # One F at a time: a function written for one F can take an array and sum it wrongly.
        answers = [self._model.per_recruit(one_f) for one_f in f.ravel().tolist()]
        values: Totals = {}
        for name in names:
            given = [_read(answer, name) for answer in answers]
            # A quantity by age is not the total of that name.
            totals = [np.nan if value.ndim else value for value in given]
            values[name] = np.array(totals).reshape(f.shape)
        return values


def _read(answer: object, name: str) -> Array:
    """A key or an attribute of a user's answer, as numbers. Anything else is NaN."""
    value = answer.get(name) if isinstance(answer, Mapping) else getattr(answer, name, None)
    try:
        array = np.asarray(np.nan if value is None else value, dtype=float)
    except (TypeError, ValueError):
        return np.asarray(np.nan)
    return array.reshape(()) if array.size == 1 else array


def _without_fixed_fleets(model: HasPerRecruit) -> HasPerRecruit:
    if not (isinstance(model, Model) and compiled(model).has_fixed_fleets):
        return model
    # An array of zeros keeps the shape of a batch that varies only in these fleets.
    stopped = {
        f"{path}.f": plain(np.zeros(np.shape(fleet.f)))
        for path, fleet, _ in each_fleet(model)
        if fleet.fixed and fleet.f is not None
    }
    return vary(model, stopped)
