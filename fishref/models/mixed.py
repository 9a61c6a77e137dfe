"""A weighted sum of models."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, reduce
from typing import Any

import attrs
import numpy as np

from fishref._numerics import Array, stack
from fishref._results import Values
from fishref._spec import (
    PROPORTION,
    Flag,
    ListOf,
    Nested,
    Number,
    Parameter,
    Spec,
    declare,
    require,
    shares,
    spec,
)
from fishref.errors import FishrefError, Problems
from fishref.models.base import Group, Model, Rows, StockModel
from fishref.models.parts import Units, fleet_names
from fishref.models.variation import vary
from fishref.schedules import Recruitment


@spec
class Component(Spec):
    """One group within a mixed model."""

    share: Parameter = declare(Number(PROPORTION), "The group's share of recruits.")
    spawns: bool = declare(Flag(), "true if the group counts as spawners, as females do.")
    model: Model = declare(Nested(Model), "The group's own model.")


@spec
class MixedModel(Model):
    """Groups that share the recruits and meet the same F: two sexes, growth groups, ecotypes.

    Each total is the sum over groups of share times the group's total. Fleets with the same name,
    or the same place if unnamed, are one fleet.
    """

    _tag = "mixed"
    components: Sequence[Component] = declare(
        ListOf(Nested(Component)), "The groups. Their shares sum to 1."
    )
    recruitment: Recruitment | None = declare(
        Nested(Recruitment),
        "The recruits of all the groups together. Needed for MSY.",
        default=None,
    )

    def _check(self, problems: Problems) -> None:
        with problems.at():
            _ = self._shares
        spawners = sum(part.share * part.spawns for part in self.components)
        with problems.at():
            require(spawners > 0, "components", "the stock never spawns: no group counts.")
        models = [part.model for part in self.components]
        for field in attrs.fields(Units):
            units = {getattr(model.units, field.name) for model in (self, *models)} - {None}
            if len(units) > 1:
                message = f"mixes the {field.name} units {sorted(units)}. Nothing is converted."
                problems.add("components", message)
        meanings, scale = {model._f_symbol() for model in models}, self._f_scale()
        if len(meanings) > 1 or not all(np.allclose(x._f_scale(), scale) for x in models):
            message = "F must mean the same effort in each group. Leave out fbar_ages."
            problems.add("components", message)
        if len({part.model._counts_eggs() for part in self.components if part.spawns}) > 1:
            problems.add("components", "give fecundity to every group that spawns, or to none.")
        for index, model in enumerate(models):
            if model.uncertainty:
                problems.add(
                    f"components[{index}].model", "give uncertainty to the mixed model instead."
                )
            if model._recruitment() is not None:
                problems.add(
                    f"components[{index}].model", "give recruitment to the mixed model instead."
                )
            if not all(
                np.allclose(*x, equal_nan=True)
                for x in zip(model._costs(), self._costs(), strict=True)
            ):
                problems.add(
                    f"components[{index}].model", "its fleets' costs differ from the first group's."
                )
            if model.f is not None and self.f is not None:
                require(
                    np.isclose(model.f, self.f, rtol=1e-9, atol=0),
                    f"components[{index}].model",
                    "has a current F of {:g}, but an earlier group has {:g}. All meet the same F: "
                    "put the difference in their selectivity.",
                    model.f,
                    self.f,
                )
        if not problems:
            for path, message, members in two_efforts(self, certain=True):
                problems.add(path, message, members)
        if not problems:
            self._check_recruitment("recruitment")

    def _recruitment(self) -> Recruitment | None:
        return self.recruitment

    def _costs(self) -> tuple[Any, Any]:
        # The same fleets fish every group, so their costs count once.
        return self.components[0].model._costs()

    @cached_property
    def _shares(self) -> Array:
        given = stack([part.share for part in self.components], len(self.shape))
        return shares(given, "components", "the shares of recruits")

    @property
    def f(self) -> Values | None:
        return next((part.model.f for part in self.components if part.model.f is not None), None)

    def _groups(self) -> list[Group]:
        return [
            Group(
                group.model,
                f"components.{index}.model.{group.path}",
                f"{index + 1}.{group.label}".rstrip("."),
                share * group.share,
                part.spawns and group.spawns,
            )
            for index, (part, share) in enumerate(zip(self.components, self._shares, strict=True))
            for group in part.model._groups()
        ]

    def _sum(self, totals: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
        """Add up one set of totals from each group."""
        sums: dict[str, Any] = {}
        everyone = np.zeros(self.shape)
        for part, share, values in zip(self.components, self._shares, totals, strict=True):
            for name, value in values.items():
                counts = part.spawns or name != "ssbpr"
                sums[name] = sums.get(name, everyone) + share * counts * value
        return sums

    def _sum_rows(self, tables: Sequence[Rows]) -> Rows:
        labels = dict.fromkeys(label for table in tables for label in table)
        return {label: self._sum(table.get(label, {}) for table in tables) for label in labels}

    def _totals(self, f: Any, names: Collection[str]) -> dict[str, Any]:
        return self._sum(part.model._totals(f, names) for part in self.components)

    def _by_fleet(self, f: Any) -> Rows:
        return self._sum_rows([part.model._by_fleet(f) for part in self.components])

    def _by_class(self, f: Any) -> tuple[str, Rows]:
        kinds, tables = zip(*(part.model._by_class(f) for part in self.components), strict=True)
        if len(set(kinds)) > 1:
            raise FishrefError(
                f"The groups have classes of {' and '.join(sorted(set(kinds)))}, which cannot be "
                "added. Ask each group's own model."
            )
        return kinds[0], dict(sorted(self._sum_rows(tables).items()))

    @cached_property
    def _peak(self) -> Array:
        return reduce(np.maximum, (part.model._peak * (part.share > 0) for part in self.components))

    def _generation_time(self) -> Array:
        weighted = self._sum(
            {"ssbpr": part.model._unfished * part.model._generation_time()} if part.spawns else {}
            for part in self.components
        )
        return np.asarray(weighted["ssbpr"] / self._unfished)

    def _f_meaning(self) -> str:
        # The groups differ at most in a proviso.
        return max((part.model._f_meaning() for part in self.components), key=len)

    def _f_scale(self) -> Any:
        return self.components[0].model._f_scale()

    def _counts_eggs(self) -> bool:
        return any(part.spawns and part.model._counts_eggs() for part in self.components)

    def _unit(self, quantity: str) -> str | None:
        theirs = (
            part.model._unit(quantity)
            for part in self.components
            if part.spawns or quantity != "ssbpr"
        )
        return super()._unit(quantity) or next(filter(None, theirs), None)


def each_stock(model: Model, change: Callable[[StockModel], Model]) -> Model:
    """The model with each one-stock model in it changed, all at once."""
    if isinstance(model, StockModel):
        return change(model)
    assert isinstance(model, MixedModel)
    parts = [vary(x, {"model": each_stock(x.model, change)}) for x in model.components]
    return vary(model, {"components": parts})


def two_efforts(model: Model, certain: bool = False) -> Iterator[tuple[str, str, Any]]:
    """The fleets that have another share of F than in an earlier group: path, message, members.

    That is `certain` to be a mistake unless the fleets are unnamed and each states its own `f`.
    """
    seen: dict[str, tuple[Any, bool]] = {}
    groups = model._groups()
    several = {x for g in groups if g.model.fleets[1:] for x in fleet_names(g.model.fleets)}
    for group in groups:
        fleets, total = group.model.fleets, group.model.f
        if several and total is None and not certain and fleet_names(fleets)[0] not in several:
            message = (
                f"The lone fleet of group {group.label} has no f, so it has the effort of all the "
                "fleets of the others. List every fleet in every group, with the same name and f."
            )
            yield f"{group.path}fleets.0", message, None
        for index, (name, fleet) in enumerate(zip(fleet_names(fleets), fleets, strict=True)):
            share = 1.0 if fleet.f is None or total is None or len(fleets) == 1 else fleet.f / total
            meant = fleet.name is None and fleet.f is not None
            earlier, earlier_meant = seen.setdefault(name, (share, meant))
            differs = abs(share - earlier) > 1e-6
            if np.any(differs) and not (certain and meant and earlier_meant):
                here, there = (
                    np.broadcast_to(x, np.shape(differs))[differs][0] for x in (share, earlier)
                )
                message = (
                    f'"{name}" has {here:.4g} of F in group {group.label}, but {there:.4g} in an '
                    "earlier group. A fleet has one effort: list every fleet in every group, with "
                    "the same name and f, and a selectivity of 0 where it catches nothing."
                )
                yield f"{group.path}fleets.{index}", message, differs
