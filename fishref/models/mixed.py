"""A weighted sum of models."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from fishref._numerics import Array, Values, plain, stack
from fishref._spec import (
    PROPORTION,
    Flag,
    ListOf,
    Nested,
    Number,
    Parameter,
    Spec,
    Whole,
    declare,
    require,
    shares,
    spec,
)
from fishref.errors import Problems, invalid
from fishref.models._age_steps import NO_DEATHS, mean_deaths
from fishref.models._compiled import Compiled, compile_model, compiled
from fishref.models._compiled.groups import CompiledGroups, Part
from fishref.models._groups import Group, groups_of
from fishref.models._one_effort import effort_problems
from fishref.models.age import AgeModel, check_fbar_ages
from fishref.models.base import Model, check_reported_f
from fishref.models.parts import Units
from fishref.schedules import Recruitment

if TYPE_CHECKING:
    import pandas as pd


@spec
class Component(Spec):
    """One group within a mixed model."""

    share: Parameter = declare(Number(PROPORTION), "The group's share of recruits.")
    spawns: bool = declare(Flag(), "true if the group counts as spawners, as females do.")
    model: Model = declare(Nested(Model), "The group's own model.")


@spec
class MixedModel(Model, tag="mixed"):
    """Groups that share the recruits and meet the same F: two sexes, growth groups, ecotypes.

    Each total is the sum over groups of share times the group's total. Fleets with the same name,
    or the same place if unnamed, are one fleet.
    """

    components: Sequence[Component] = declare(
        ListOf(Nested(Component)), "The groups. Their shares sum to 1."
    )
    recruitment: Recruitment | None = declare(
        Nested(Recruitment),
        "The recruits of all the groups together. Needed for MSY.",
        default=None,
    )
    fbar_ages: Sequence[int] | None = declare(
        ListOf(Whole(0, 1000), length=2),
        "First and last age over which F is the mean rate of fishing deaths. The groups count by "
        "their shares of recruits.",
        default=None,
    )

    def _check(self, problems: Problems) -> None:
        _require_fbar_ages(self)
        with problems.at():
            compiled(self)
        spawning_share = sum(part.share * part.spawns for part in self.components)
        with problems.at():
            require(spawning_share > 0, "components", "the stock never spawns: no group counts.")
        _check_units(self, problems)
        _check_meaning_of_f(self, problems)
        if len({compiled(part.model).counts_eggs for part in self.components if part.spawns}) > 1:
            problems.add("components", "give fecundity to every group that spawns, or to none.")
        for index in range(len(self.components)):
            _check_component(self, index, problems)
        if not problems:
            problems.extend(effort_problems(self))
        if not problems:
            self._check_recruitment("recruitment")
            check_reported_f(self.reported_f, [group.model for group in groups_of(self)])

    @property
    def f(self) -> Values | None:
        # The groups that give an F all give the same one.
        return next((part.model.f for part in self.components if part.model.f is not None), None)

    def _schedules(self) -> pd.DataFrame:
        import pandas as pd

        tables = {group.label: group.model.schedules() for group in groups_of(self)}
        return pd.concat(tables, names=["group"])


def _require_fbar_ages(mixed: MixedModel) -> None:
    """Problems here are raised at once, since the model cannot be compiled with them."""
    if not mixed.fbar_ages:
        return
    for group in groups_of(mixed):
        if not isinstance(group.model, AgeModel):
            raise invalid("needs every group to be an age model.", "fbar_ages")
        if group.model.fbar_ages:
            raise invalid("is given to a group too. Give it in one place.", "fbar_ages")
        problems = Problems()
        check_fbar_ages(group.model, mixed.fbar_ages, problems)
        problems.raise_any()


def _check_units(mixed: MixedModel, problems: Problems) -> None:
    models = [mixed, *(part.model for part in mixed.components)]
    for measure in attrs.fields_dict(Units):
        units = {getattr(model.units, measure) for model in models} - {None}
        if len(units) > 1:
            message = f"mixes the {measure} units {sorted(units)}. Nothing is converted."
            problems.add("components", message)


def _check_meaning_of_f(mixed: MixedModel, problems: Problems) -> None:
    first, *others = [compiled(part.model) for part in mixed.components]
    for other in others:
        same_ages = other.fbar_ages == first.fbar_ages
        if not same_ages or not np.allclose(other.effort_per_f, first.effort_per_f):
            problems.add(
                "components",
                "F must mean the same effort in each group. Leave out fbar_ages, or give it to the "
                "mixed model instead.",
            )
            return


def _check_component(mixed: MixedModel, index: int, problems: Problems) -> None:
    """A group declares nothing that belongs to the whole, and meets the whole's fishery."""
    path = f"components[{index}].model"
    model = mixed.components[index].model
    declares = {
        "uncertainty": model.uncertainty is not None,
        "reported_f": model.reported_f is not None,
        "msy_of": model.msy_of != "landings",
        "fbar_ages": isinstance(model, MixedModel) and model.fbar_ages is not None,
        "recruitment": compiled(model).recruitment is not None,
    }
    for key, is_declared in declares.items():
        if is_declared:
            problems.add(path, f"give {key} to the mixed model instead.")

    first_costs = compiled(mixed.components[0].model).costs
    costs = zip(compiled(model).costs, first_costs, strict=True)
    if not all(np.allclose(own, first, equal_nan=True) for own, first in costs):
        problems.add(path, "its fleets' costs differ from the first group's.")

    if model.f is not None and mixed.f is not None:
        require(
            np.isclose(model.f, mixed.f, rtol=1e-9, atol=0),
            path,
            "has a current F of {:g}, but an earlier group has {:g}. All meet the same F: "
            "change f in every group, or put the difference in their selectivity.",
            model.f,
            mixed.f,
        )


def _shares(model: MixedModel) -> Array:
    given = stack([part.share for part in model.components], len(model.shape))
    return shares(given, "components", "the shares of recruits")


@compile_model.register
def _compile(model: MixedModel) -> Compiled:
    parts = [
        Part(compiled(part.model), share, part.spawns, part.model.units)
        for part, share in zip(model.components, _shares(model), strict=True)
    ]
    if not model.fbar_ages:
        return CompiledGroups(parts, model.shape, model.recruitment)
    effort_per_f = plain(1 / _mean_f_per_effort(model, model.fbar_ages))
    return CompiledGroups(parts, model.shape, model.recruitment, model.fbar_ages, effort_per_f)


def _mean_f_per_effort(model: MixedModel, fbar_ages: Sequence[int]) -> Values:
    """The mean F over these ages at a unit of effort. Groups count by their shares of recruits."""
    mean_f: Values = 0.0
    for group in groups_of(model):
        assert isinstance(group.model, AgeModel)
        arrays = group.compiled
        by_fleet = mean_deaths(group.model, fbar_ages, arrays.fish, arrays.caught)
        mean_f = mean_f + group.share * sum(by_fleet)
    require(mean_f > 0, "fbar_ages", NO_DEATHS)
    return mean_f


@groups_of.register
def _groups(model: MixedModel) -> list[Group]:
    groups = []
    for index, (part, share) in enumerate(zip(model.components, _shares(model), strict=True)):
        # A component may itself be mixed. Its groups are then labelled "2.1", "2.2" and so on.
        for inner in groups_of(part.model):
            group = Group(
                model=inner.model,
                path=f"components.{index}.model.{inner.path}",
                label=f"{index + 1}.{inner.label}".rstrip("."),
                share=share * inner.share,
                spawns=part.spawns and inner.spawns,
            )
            groups.append(group)
    return groups
