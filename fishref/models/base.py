"""What all models have in common."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._limits import NUMBERS, require_within
from fishref._numerics import Array
from fishref._numerics.roots import slope_at_zero
from fishref._results import Values, plain
from fishref._spec import ListOf, Nested, Range, Spec, Text, declare, require, spec
from fishref._spec.arguments import numbers
from fishref.errors import FishrefError, Problem, Problems, SpecError, invalid
from fishref.models.kernel import Kernel
from fishref.models.parts import Fleet, Stock, Units, fleet_names
from fishref.models.per_recruit import (
    ALL_QUANTITIES,
    STANDING,
    TAKEN,
    WHOLE_STOCK,
    PerRecruit,
    evaluate,
)
from fishref.models.uncertainty import Uncertainty
from fishref.models.warning import warn_of
from fishref.schedules import Recruitment

if TYPE_CHECKING:
    import pandas as pd

Rows: TypeAlias = dict[Any, dict[str, Any]]

# The upper limit only keeps products with F finite.
_F = Range("a fishing mortality, from 0 up", 0, 1e300)
# Selectivity relative to a mean F passes 1, but not this.
_PERCENTAGE_SELECTIVITY = 10


class Collapse(Problem):
    """The problem of a stock that cannot replace itself even unfished. A risk must count it."""


def _require_replacement(holds: Any, path: str, message: str, *values: Any) -> None:
    try:
        require(holds, path, message, *values)
    except SpecError as error:
        raise SpecError(Collapse(*problem) for problem in error.problems) from None


class Group(NamedTuple):
    """A one-stock model, and its place in the whole: its path, and its share of the recruits."""

    model: StockModel
    path: str = ""
    label: str = ""
    share: Any = 1.0
    spawns: bool = True


@spec
class Model(Spec):
    """Base of the models. Each answers one question: `per_recruit(f)`."""

    name: str | None = declare(Text(), "A title for tables and figures.", default=None)
    units: Units = declare(Nested(Units), "Labels for tables and axes.", default=Units())
    uncertainty: Uncertainty | None = declare(
        Nested(Uncertainty), "Distributions of parameters, for intervals.", default=None
    )

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the batch made by `vary`; () for a single model."""
        return self._shape

    @property
    def f(self) -> Values | None:
        """The current fishing mortality, per year: the sum over fleets. None if not given."""
        raise NotImplementedError

    def per_recruit(self, f: ArrayLike | None = None) -> PerRecruit:
        """Yield, revenue, spawning and biomass per recruit.

        Parameters
        ----------
        f
            Fishing mortality, per year: a number, or an array that broadcasts against the
            model's batch. By default, the current F.
        """
        if type(f) is not float or not 0 <= f <= _F.high:
            f = self._checked_f(self.f if f is None else f)
        # A batch is often a sweep, which may run past the largest fish on purpose.
        if not self._shape:
            warn_of(self)
        return PerRecruit(self, f)

    def cautions(self) -> list[str]:
        """A sentence for each way in which the model contradicts itself, with its remedy.

        Every analysis warns of these. A batch is judged by up to eight of its members.
        """
        return list(self._cautions.values())

    @cached_property
    def _cautions(self) -> dict[str, str]:
        # That module needs every type of model, and so this one.
        from fishref.models.cautions import find_cautions

        return find_cautions(self)

    def schedules(self) -> pd.DataFrame:
        """Each schedule as the model reads it: a row for each age, class or month.

        A continuous model is shown at 200 ages. With several fleets, a column ends in the fleet's
        name, as in "selectivity: trawl".
        """
        import pandas as pd

        self._require_single("A table of schedules")
        tables = {group.label: group.model._schedules() for group in self._groups()}
        return tables[""] if "" in tables else pd.concat(tables, names=["group"])

    def _groups(self) -> list[Group]:
        """The one-stock models within this one."""
        raise NotImplementedError

    def _require_single(self, what: str) -> None:
        if self.shape:
            raise FishrefError(f"{what} needs one model, not a batch of shape {self.shape}.")

    def _checked_f(self, f: Any) -> Values:
        if f is None:
            raise FishrefError("The model has no current F. Pass one, or give the fleet an f.")
        values = numbers(f, "f", _F)
        try:
            shape = np.broadcast_shapes(values.shape, self.shape)
        except ValueError:
            raise FishrefError(
                f"f has shape {values.shape}, which does not broadcast against a batch of shape "
                f"{self.shape}. For every F with every member, give F its own axis: f[:, None]."
            ) from None
        require_within(NUMBERS, math.prod(shape), "f against the batch", "results")
        return plain(values)

    def _totals(self, f: Any, names: Collection[str]) -> dict[str, Any]:
        """Sums over the cohort's life. What the fleets take is per unit F."""
        raise NotImplementedError

    def _by_fleet(self, f: Any) -> Rows:
        raise NotImplementedError

    def _by_class(self, f: Any) -> tuple[str, Rows]:
        """What the classes are of, and the totals in each."""
        raise NotImplementedError

    @property
    def _peak(self) -> Array:
        """The highest rate of fishing deaths per unit F."""
        raise NotImplementedError

    def _generation_time(self) -> Array:
        """Mean age of unfished spawners, weighted by their output."""
        raise NotImplementedError

    def _f_meaning(self) -> str:
        return "F is the fishing mortality per year at a selectivity of 1."

    def _caveat(self) -> str:
        """A sentence if the model ends while many fish are alive, which understates spawning."""
        left = 1 - np.min(self._totals(0.0, ["natural_deaths"])["natural_deaths"])
        if left < 0.01:
            return ""
        return f"The model ends with {left:.1%} of unfished recruits alive, and leaves them out."

    def _f_symbol(self) -> str:
        fbar_ages = getattr(self._groups()[0].model, "fbar_ages", None)
        return "Mean F at ages {} to {}".format(*fbar_ages) if fbar_ages else "F"

    def _f_scale(self) -> Any:
        """Fishing mortality at a selectivity of 1, per unit of the model's F."""
        return 1.0

    def _counts_eggs(self) -> bool:
        raise NotImplementedError

    def _unit(self, quantity: str) -> str | None:
        kind = ALL_QUANTITIES[quantity].unit
        if kind == "spawning":
            kind = "fecundity" if self._counts_eggs() else "weight"
        unit: str | None = getattr(self.units, kind, None)
        if quantity in WHOLE_STOCK and (unit or not kind):
            return " ".join(filter(None, [self.units.recruits, unit])) or None
        return unit

    def _recruitment(self) -> Recruitment | None:
        raise NotImplementedError

    def _check_recruitment(self, path: str) -> None:
        if (curve := self._recruitment()) is not None:
            needed = curve._given(self._unfished)._replacement()
            message = (
                "cannot sustain even the unfished stock: a recruit must spawn {:.4g} to replace "
                "itself, but spawns {:.4g}. Check the units."
            )
            _require_replacement(self._unfished > needed, path, message, needed, self._unfished)

    def _costs(self) -> tuple[Any, Any]:
        """Yearly cost for each unit of F, and at any F. NaN unless every fleet has costs."""
        raise NotImplementedError

    def _axis_label(self, quantity: str) -> str:
        label, unit = ALL_QUANTITIES[quantity].label, self._unit(quantity)
        label = self._f_symbol() if quantity == "f" else label
        unit = "per year" if quantity in ("f", "peak_f") else unit
        return f"{label} ({unit})" if unit else label

    @cached_property
    def _unfished(self) -> Any:
        return self._totals(0.0, ["ssbpr"])["ssbpr"]


@spec
class StockModel(Model):
    """A model of one stock and its fleets. A subclass says how time and size are stepped."""

    stock: Stock = declare(Nested(Stock), "The stock's biology.")
    fleets: Sequence[Fleet] = declare(ListOf(Nested(Fleet)), "One or more fleets.")

    def _build(self) -> Kernel:
        raise NotImplementedError

    def _class_labels(self) -> tuple[str, Sequence[Any]]:
        raise NotImplementedError

    def _recruit_age(self) -> Any:
        raise NotImplementedError

    def _check_layout(self, problems: Problems) -> None:
        """Problems with the model's own fields, which would stop its kernel being built."""
        for index, fleet in enumerate(self.fleets):
            if fleet.season is not None:
                problems.add(f"fleets[{index}].season", "only a monthly model has seasons.")

    def _check(self, problems: Problems) -> None:
        self._check_layout(problems)
        self._check_fleets(problems)
        if problems:
            return
        self._require_room(self._numbers_needed())
        message = "the stock never spawns. Some fish must live to be mature, with a weight above 0."
        _require_replacement(self._unfished > 0, "stock.maturity", message)
        self._check_selectivity()
        self._check_recruitment("stock.recruitment")

    def _numbers_needed(self) -> int:
        """The size of the largest array that building the kernel makes."""
        raise NotImplementedError

    def _require_room(self, size: int) -> None:
        if size > NUMBERS:
            raise invalid(
                f"a batch of shape {self.shape} needs arrays of {size:,} numbers, but the limit is "
                f"{NUMBERS:,}. Take it in parts."
            )

    def _check_fleets(self, problems: Problems) -> None:
        names = self._fleet_names()
        for index, fleet in enumerate(self.fleets):
            if fleet.f is None and len(names) > 1:
                problems.add(f"fleets[{index}].f", "missing. Fleets share F in proportion to it.")
            if names[index] in names[:index]:
                problems.add(f"fleets[{index}].name", f'"{names[index]}" is used twice.')
        if len(names) > 1 and self.f is not None:
            require(self.f > 0, "fleets", "every f is 0, so the fleets have no shares of F.")

    def _check_selectivity(self) -> None:
        for index, fleet in enumerate(self._kernel.rates.fleets):
            top = fleet.selectivity.max(axis=0)
            message = "reaches {:g}. If these are percentages, divide by 100."
            require(top <= _PERCENTAGE_SELECTIVITY, f"fleets[{index}].selectivity", message, top)

    def _groups(self) -> list[Group]:
        return [Group(self)]

    def _recruitment(self) -> Recruitment | None:
        return self.stock.recruitment

    def _costs(self) -> tuple[Any, Any]:
        per_f = (np.nan if x.variable_cost is None else x.variable_cost for x in self.fleets)
        shares = (fleet.share for fleet in self._kernel.rates.fleets)
        variable = sum(cost * share for cost, share in zip(per_f, shares, strict=True))
        return variable, sum(fleet.fixed_cost for fleet in self.fleets)

    def _schedules(self) -> pd.DataFrame:
        what, labels = self._class_labels()
        return self._kernel.rates.to_frame(self._fleet_names(), what, labels)

    def _fleet_names(self) -> list[str]:
        return fleet_names(self.fleets)

    @cached_property
    def _kernel(self) -> Kernel:
        return self._build()

    def _kernel_for(self, f: Any) -> Kernel:
        return self._kernel

    @property
    def f(self) -> Values | None:
        given = [fleet.f for fleet in self.fleets if fleet.f is not None]
        return plain(sum(given)) if len(given) == len(self.fleets) else None

    def _totals(self, f: Any, names: Collection[str]) -> dict[str, Any]:
        return self._kernel_for(f).totals(f, names)

    def _by_fleet(self, f: Any) -> Rows:
        kernel = self._kernel_for(f)
        return {
            name: attrs.evolve(kernel, rates=kernel.rates.only(index)).totals(f, TAKEN)
            for index, name in enumerate(self._fleet_names())
        }

    def _by_class(self, f: Any) -> tuple[str, Rows]:
        columns = self._kernel.by_step(f, STANDING + TAKEN)
        what, labels = self._class_labels()
        return what, {
            label: {name: column[step] for name, column in columns.items()}
            for step, label in enumerate(labels)
        }

    @cached_property
    def _peak(self) -> Array:
        return np.asarray(self._kernel.rates.lethal().max(axis=0))

    def _counts_eggs(self) -> bool:
        return self.stock.fecundity is not None

    def _unselective(self) -> dict[str, Any]:
        """The changes that make fishing act equally on all fish, from one spawning to the next."""
        return {"fleets": [Fleet(selectivity=1)]}

    def _generation_time(self) -> Array:
        # Unselective fishing discounts spawning by exp(-F t), t years after recruitment. So the
        # slope of SPR at F = 0 is minus the mean of t, in a plus group or a size class too.
        model = self._with(**self._unselective())
        slope = slope_at_zero(lambda f: evaluate(model, f, ["spr"])["spr"], np.ones(self.shape))
        return np.asarray(self._recruit_age() - slope)
