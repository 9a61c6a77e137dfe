"""Changing a fishery while each fleet's effort stays as it is.

Under `fbar_ages` the effort behind a unit of F depends on the gear, the discards and the fleets'
shares, so `vary` moves it with any of them. A *pinned* model keeps today's effort for each unit
of F through such changes. It is *released* by quoting its efforts as its own mean F again.
"""

from collections.abc import Collection, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple, cast

import attrs
import numpy as np

from fishref._numerics import Array, Values, plain, ratio
from fishref._spec import POSITIVE, Number, Parameter, declare, require, spec, varied
from fishref.errors import FishrefError, invalid, reported_at
from fishref.models._age_steps import NO_DEATHS, compile_ages, mean_deaths
from fishref.models._compiled import CompiledStock, compile_model, compiled, compiled_stock
from fishref.models._groups import each_fleet, each_stock, free_fleets, groups_of
from fishref.models._one_effort import require_efforts_kept
from fishref.models._sampling import rescaled
from fishref.models.age import AgeModel
from fishref.models.base import Model, StockModel, require_single
from fishref.models.mixed import MixedModel
from fishref.models.parts import Fleet, fleet_names
from fishref.models.variation import split_path, vary
from fishref.schedules import Curve, Table


class _Effort(NamedTuple):
    """Some fleets' share of a unit of effort, and what that share adds to the quoted F."""

    share: Values
    mean_f: Values


@spec
class PinnedAgeModel(AgeModel):
    """An age model in which a unit of F stands for a set effort, whatever that kills."""

    effort_per_f: Parameter = declare(Number(POSITIVE), "F at a selectivity of 1, per unit of f.")

    def effort_by_fleet(self) -> dict[str, _Effort]:
        arrays = compiled_stock(self)
        shares = [fleet.share for fleet in arrays.kernel.rates.fleets]
        # With no `fbar_ages`, the quoted F is the effort itself.
        mean_f: Sequence[Values] = shares
        if self.fbar_ages:
            mean_f = mean_deaths(self, self.fbar_ages, arrays.fish, arrays.caught)
        efforts = map(_Effort, shares, mean_f)
        return dict(zip(fleet_names(self.fleets), efforts, strict=True))


@compile_model.register
def _(model: PinnedAgeModel) -> CompiledStock:
    return compile_ages(model, model.effort_per_f)


# Pinning


def pinned(model: Model, changes: Mapping[str, Any] | None = None) -> Model:
    """The model after these changes, with F in today's units. They stay so through `vary`."""
    changes = _with_units_of_fixing(model, changes or {})
    if isinstance(model, MixedModel) and model.fbar_ages:
        changed = _jointly_pinned(model, changes)
    else:
        changed = _pinned_by_group(model, changes)
    if changes:
        require_efforts_kept(model, changed)
    return changed


def _pinned_by_group(model: Model, changes: dict[str, Any]) -> Model:
    """A one-stock model, or a mixed one in which any `fbar_ages` are the groups' own, changed."""
    groups = groups_of(model)
    if isinstance(model, MixedModel) and "fbar_ages" in changes:
        fbar_ages = changes.pop("fbar_ages")
        changes |= {f"{group.path}fbar_ages": fbar_ages for group in groups}

    stocks = [group.model for group in groups]
    are_age_models = all(isinstance(stock, AgeModel) for stock in stocks)
    quotes_mean_f = all(isinstance(stock, AgeModel) and stock.fbar_ages for stock in stocks)
    will_quote_anew = any("fbar_ages" in split_path(path) for path in changes)
    if not quotes_mean_f and not (are_age_models and will_quote_anew):
        # F is the effort itself, so there is nothing to pin.
        return vary(model, changes) if changes else model

    peak = _replaced_peak(model, changes) if quotes_mean_f else 1.0
    for path, value in changes.items():
        # A group that is put in whole meets today's effort too.
        if isinstance(value, Model):
            changes[path] = _each_pinned(value, peak, today=model)
    with reported_at("", f"The varied {type(model).__name__}"):
        as_today = _each_pinned(model, peak)
        return vary(as_today, changes) if changes else as_today


def _each_pinned(model: Model, peak: Values, today: Model | None = None) -> Model:
    """Each age model in it, pinned at `peak` times its own effort per unit F, or at `today`'s."""

    def pin(stock: StockModel) -> Model:
        if not isinstance(stock, AgeModel):
            return stock
        return _rebuilt(stock, compiled(today or stock).effort_per_f * peak)

    return each_stock(model, pin)


def _jointly_pinned(model: MixedModel, changes: Mapping[str, Any]) -> Model:
    """A mixed model that has its own `fbar_ages`, changed, as groups that are pinned alike."""
    new_ages = [value for path, value in changes.items() if _sets(path, "fbar_ages")]
    fbar_ages = new_ages[0] if new_ages else model.fbar_ages
    others = {path: value for path, value in changes.items() if not _sets(path, "fbar_ages")}

    effort_per_f = compiled(model).effort_per_f * _replaced_peak(model, others)
    changed = vary(model, {"fbar_ages": None, **others})
    if not all(isinstance(group.model, AgeModel) for group in groups_of(changed)):
        raise invalid("needs every group to be an age model.", "fbar_ages")

    def pin(stock: StockModel) -> Model:
        return _rebuilt(cast(AgeModel, stock), effort_per_f, fbar_ages=fbar_ages)

    return each_stock(changed, pin)


def _sets(path: str, field: str) -> bool:
    return split_path(path)[-1] == field


def _with_units_of_fixing(model: Model, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The changes, with a new `f` for a fleet that is fixed or freed, which keeps its effort.

    A fixed fleet's `f` is effort itself, while a free fleet's is in the units of the quoted F.
    """
    given = {split_path(path): value for path, value in changes.items()}
    completed = dict(changes)
    if not any("fixed" in keys for keys in given):
        return completed
    for gear in each_fleet(model):
        fleet = gear.fleet
        keys = split_path(gear.path)
        if given.get((*keys, "fixed"), fleet.fixed) == fleet.fixed:
            continue
        effort_per_f = compiled(model).effort_per_f
        factor = 1 / effort_per_f if fleet.fixed else effort_per_f
        if fleet.f is not None and (*keys, "f") not in given:
            completed[f"{gear.path}.f"] = fleet.f * factor
        if fleet.variable_cost is not None and (*keys, "variable_cost") not in given:
            completed[f"{gear.path}.variable_cost"] = fleet.variable_cost / factor
    return completed


def _replaced_peak(model: Model, changes: Mapping[str, Any]) -> Values:
    """The peak above 1 of a lone fleet's selectivity, if a new one that peaks at 1 replaces it.

    Under `fbar_ages` such a scale is arbitrary, so the new gear gets the old one's highest F.
    """
    groups = groups_of(model)
    new_gears = [value for path, value in changes.items() if _sets(path, "selectivity")]
    has_lone_fleets = all(len(group.model.fleets) == 1 for group in groups)
    replaces_each = len(new_gears) == len(groups) and all(map(_peaks_at_one, new_gears))
    if not has_lone_fleets or not replaces_each:
        return 1.0
    old_gears = [group.compiled.kernel.rates.fleets[0].selectivity for group in groups]
    return plain(reduce(np.maximum, (gear.max(axis=0) for gear in old_gears), np.ones(())))


def _peaks_at_one(selectivity: object) -> bool:
    """It is as the user gave it, and so may be of any type. Curves but tables count as doing so."""
    if isinstance(selectivity, Table):
        selectivity = selectivity.values
    elif isinstance(selectivity, Curve):
        return True
    values = np.asarray(selectivity)
    return values.ndim <= 1 and values.dtype.kind in "iuf" and bool(values.max(initial=0) == 1)


def _is_pinned(model: Model) -> bool:
    return all(isinstance(group.model, PinnedAgeModel) for group in groups_of(model))


def _rebuilt(model: AgeModel, effort_per_f: Values | None, **changes: object) -> AgeModel:
    """The model pinned at this effort, or with None not pinned."""
    fields: dict[str, Any] = {name: getattr(model, name) for name in attrs.fields_dict(AgeModel)}
    fields |= changes
    if effort_per_f is None:
        return AgeModel(**fields)
    return PinnedAgeModel(effort_per_f=varied(effort_per_f), **fields)


# Quoting a pinned model's own F


def own_f(model: Model, f: Values) -> Values:
    """The F that a pinned model would quote for an F in today's units.

    Where groups have come to differ, it is their mean by share of recruits.
    """
    if not _is_pinned(model):
        return f
    _, all_fleets = _efforts(model, named=())
    return f * _without_rounding(compiled(model).effort_per_f * all_fleets.mean_f)


def at_same_effort(model: Model, changes: Mapping[str, Any], quoted: Collection[str] = ()) -> Model:
    """The model after these changes, with the same efforts and costs, quoting its own F.

    A new `f` is in today's units, unless its path is in `quoted`: the result then has that `f`.
    """
    changed = pinned(model, changes)
    if not _is_pinned(changed):
        return changed
    quoted_keys = {split_path(path) for path in quoted}
    keeping_f = {
        name
        for group in groups_of(changed)
        for index, name in enumerate(fleet_names(group.model.fleets))
        if split_path(f"{group.path}fleets.{index}.f") in quoted_keys
    }
    return _released(changed, keeping_f)


def requoted(model: Model, fbar_ages: Sequence[int] | None) -> Model:
    """The same fishery, with F as the mean over other ages, or with None at a selectivity of 1."""
    groups = groups_of(model)
    if not all(isinstance(group.model, AgeModel) for group in groups):
        if fbar_ages is None:
            return model
        raise FishrefError("Only an age model can give F as a mean over ages. Leave out fbar_ages.")
    if model.uncertainty:
        require_single(model, "Quoting an uncertain F over other ages")
    with reported_at("", "The model, with its F quoted anew,"):
        return at_same_effort(model, {f"{group.path}fbar_ages": fbar_ages for group in groups})


def _without_rounding(factor: Values) -> Array:
    """A factor that differs from 1 only by rounding is 1, so that an unchanged F stays exact."""
    return np.where(np.abs(factor - 1) < 1e-12, 1, factor)


def _efforts(model: Model, named: Collection[str]) -> tuple[_Effort, _Effort]:
    """The summed effort of the fleets that are named, and that of the rest.

    Groups count by their shares of recruits.
    """
    sums = {True: _Effort(0.0, 0.0), False: _Effort(0.0, 0.0)}
    for group in groups_of(model):
        assert isinstance(group.model, PinnedAgeModel)
        for name, effort in group.model.effort_by_fleet().items():
            so_far = sums[name in named]
            sums[name in named] = _Effort(
                share=so_far.share + group.share * effort.share,
                mean_f=so_far.mean_f + group.share * effort.mean_f,
            )
    return sums[True], sums[False]


def _released(model: Model, keeping_f: Collection[str]) -> Model:
    """A pinned model, quoting its own F. The fleets named keep their `f`, the rest their effort."""
    # What multiplies an `f` in today's units to give it in the model's own.
    factor = _without_rounding(compiled(model).effort_per_f / _own_effort_per_f(model, keeping_f))
    groups_agree = _groups_quote_alike(model, keeping_f)

    def release(stock: StockModel) -> Model:
        assert isinstance(stock, AgeModel)
        fleets = [
            _in_new_units(fleet, factor, keeps_f=name in keeping_f)
            for name, fleet in zip(fleet_names(stock.fleets), stock.fleets, strict=True)
        ]
        fbar_ages = stock.fbar_ages if groups_agree else None
        return _rebuilt(stock, None, fleets=fleets, fbar_ages=fbar_ages)

    released = each_stock(model, release)
    if not groups_agree:
        # Groups that differ have no mean F in common, so the whole quotes their joint one.
        released = vary(released, {"fbar_ages": compiled(model).fbar_ages})
    if model.uncertainty and not model.shape:
        factors = {}
        for gear in free_fleets(model):
            factors[split_path(f"{gear.path}.f")] = float(factor)
            factors[split_path(f"{gear.path}.variable_cost")] = float(1 / factor)
        released = vary(released, {"uncertainty": rescaled(model.uncertainty, factors)})
    return released


def _own_effort_per_f(model: Model, keeping_f: Collection[str]) -> Array:
    """The effort s for each unit of F at which the fleets' `f` sum to the mean F that they cause.

    For each unit of today's F, the fleets that keep their `f` have an f of `kept.share`, and so an
    effort of s times that. The rest keep their effort, and so have an f of that over s:

        kept.share + held.share / s = kept.mean_f s + held.mean_f

    This is a quadratic in s. If no fleet keeps its `f`, s is held.share / held.mean_f.
    """
    today = compiled(model).effort_per_f
    kept, others = _efforts(model, keeping_f)
    held = _Effort(today * others.share, today * others.mean_f)
    b = held.mean_f - kept.share
    root = np.sqrt(b**2 + 4 * kept.mean_f * held.share)
    # Of the two forms of the positive root, each is used where it subtracts nothing.
    s = np.where(b > 0, ratio(2 * held.share, b + root, 0), ratio(root - b, 2 * kept.mean_f, 0))
    require(s > 0, "fbar_ages", NO_DEATHS)
    return s


def _groups_quote_alike(model: Model, keeping_f: Collection[str]) -> bool:
    """Does a unit of effort cause the same mean F in every group, by both sets of fleets?"""
    groups = groups_of(model)
    if len(groups) == 1:
        return True
    first, *others = [_efforts(group.model, keeping_f) for group in groups]
    return all(
        np.allclose(effort.mean_f, in_first.mean_f, rtol=1e-9, atol=0)
        for efforts in others
        for effort, in_first in zip(efforts, first, strict=True)
    )


def _in_new_units(fleet: Fleet, factor: Array, keeps_f: bool) -> Fleet:
    """The fleet with its `f` times the factor, and with the same cost for the same effort."""
    if fleet.fixed or np.all(factor == 1):
        return fleet
    changes = {}
    if fleet.f is not None and not keeps_f:
        changes["f"] = fleet.f * factor
    if fleet.variable_cost is not None:
        changes["variable_cost"] = fleet.variable_cost / factor
    return vary(fleet, changes)
