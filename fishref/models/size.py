"""The size-class model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, Literal, cast

import numpy as np

from fishref._limits import CLASSES
from fishref._numerics import Array, along_first_axis, ratio, stack
from fishref._spec import (
    NON_NEGATIVE,
    POSITIVE,
    PROPORTION,
    Choice,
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
from fishref.errors import Problems, invalid, reported_at, warn
from fishref.models.base import StockModel
from fishref.models.cohorts import SizeSteps
from fishref.models.fish import Fish
from fishref.models.kernel import Kernel
from fishref.models.parts import Spawning
from fishref.models.rates import Rates
from fishref.schedules import MatrixTransition, Transition
from fishref.schedules.curves import require_increasing

_SIZE = Number(NON_NEGATIVE, structural=True)


@spec
class SizeClasses(Spec):
    """Classes of length or weight: `start`, `width` and `count`, or else `edges`.

    The last class also holds all larger fish; its width only sets its midpoint.
    """

    by: Literal["length", "weight"] = declare(Choice("length", "weight"), '"length" or "weight".')
    start: float | None = declare(_SIZE, "The lower edge of the first class.", default=None)
    width: float | None = declare(
        Number(POSITIVE, structural=True), "The width of each class.", default=None
    )
    count: int | None = declare(Whole(1, CLASSES), "The number of classes.", default=None)
    edges: Sequence[float] | None = declare(
        ListOf(_SIZE), "All the edges, increasing: one more than there are classes.", default=None
    )

    def _check(self, problems: Problems) -> None:
        for name in ("start", "width", "count"):
            if (getattr(self, name) is None) == (self.edges is None):
                problems.add(name, "give either start, width and count, or edges.")
        if self.edges is not None:
            require(len(self.edges) > 1, "edges", "a class needs two edges.")
            require(len(self.edges) <= CLASSES + 1, "edges", f"the limit is {CLASSES} classes.")
            require_increasing(self.edges, "edges")

    def _edges(self) -> Array:
        if self.start is None or self.width is None or self.count is None:
            return np.array(self.edges)
        return self.start + self.width * np.arange(self.count + 1.0)


@spec
class SizeModel(StockModel):
    """Yearly steps among classes of weight or length (Ueda & Matsuishi 2005).

    Fish die, and are caught by Baranov's equation, in the class in which they start the year.
    The survivors then grow: N'[k] = Σ P[i, k] exp(-M[i] - F s[i]) N[i]. Curves are read at the
    midpoints of the classes.

    Checked against that paper's Pacific cod, and against the abalone model of aMSE.
    """

    _tag = "size"
    classes: SizeClasses = declare(Nested(SizeClasses), "The size classes.")
    transition: Transition = declare(Nested(Transition), "How fish move between classes in a year.")
    years: int | None = declare(
        Whole(0, 1000), "Fish are followed in years 0 to this. By default, for ever.", default=None
    )
    spawning: Spawning = declare(
        Nested(Spawning), "When fish spawn. By default, as the year starts.", default=Spawning()
    )
    recruits: Sequence[Parameter] | None = declare(
        ListOf(Number(PROPORTION)),
        "The share of recruits in each class. By default, all are in the first.",
        default=None,
    )

    def transition_matrix(self) -> Array:
        """The chance that a survivor moves from each class (row) to each class (column).

        In a batch these are the last two axes.
        """
        matrix = np.moveaxis(cast(SizeSteps, self._kernel.cohort).transition, (0, 1), (-2, -1))
        return np.broadcast_to(matrix, (*self.shape, *matrix.shape[-2:]))

    def _class_labels(self) -> tuple[str, Sequence[Any]]:
        return self.classes.by, self._kernel.rates.fish.places.ravel().round(10).tolist()

    def _numbers_needed(self) -> int:
        classes, parts = (
            len(self.classes._edges()) - 1,
            (self.transition, self.stock.growth, self.stock.weight),
        )
        matrices = math.prod(np.broadcast_shapes(*(getattr(part, "_shape", ()) for part in parts)))
        return classes * max(math.prod(self.shape), classes * matrices)

    def _build(self) -> Kernel:
        axes, by = len(self.shape), self.classes.by
        edges = along_first_axis(self.classes._edges(), axes)
        fish = Fish.in_classes(self.stock, by, edges)

        problems = Problems()
        with problems.at():
            rates = Rates.read(self.fleets, fish)
        with problems.at("transition"):
            transition = self.transition._matrix(edges, partial(self._year_on, fish))
        with problems.at("recruits"):
            recruits = self._recruits(len(edges) - 1)
        problems.raise_any()
        if self.years is None:
            with reported_at("stock.natural_mortality"):
                _require_mortal(rates.m, transition, fish)
        cohort = SizeSteps(
            m=rates.m,
            lethal=rates.lethal(),
            m_before=stack([self.spawning.m_before], axes),
            f_before=stack([self.spawning.f_before], axes),
            transition=transition,
            recruits=recruits,
            years=self.years,
        )
        return Kernel(rates, cohort, self.shape)

    def _year_on(self, fish: Fish, size: Array) -> Array:
        if self.stock.growth is None:
            raise invalid("needs a growth curve to centre on. Give stock.growth.")
        length = self.stock.growth._year_on(fish.convert(size, fish.axis, "length"))
        return fish.convert(length, "length", fish.axis)

    def _check(self, problems: Problems) -> None:
        super()._check(problems)
        if problems or isinstance(self.transition, MatrixTransition):
            return
        # Classes that end too soon, or are too wide to leave, make fish grow unlike their curve.
        fish, cohort = self._kernel.rates.fish, cast(SizeSteps, self._kernel.cohort)
        numbers, size = cohort.entering(0.0), fish.places
        modelled = (numbers * ((cohort.transition * size).sum(axis=1) - size)).sum(axis=0)
        growth = ratio(modelled, (numbers * (self._year_on(fish, size) - size)).sum(axis=0), 1)
        if np.any(odd := (growth < 0.6) | (growth > 1.6)):
            warn(
                f"In these classes fish grow {growth[odd].flat[0]:.2g} times as much as their "
                "growth curve says. Check the units, and use more or narrower classes."
            )

    def _recruits(self, classes: int) -> Array:
        given = self.recruits or (1.0,) + (0.0,) * (classes - 1)
        require(len(given) == classes, "", f"has {len(given)} values for {classes} classes.")
        return shares(stack(given, len(self.shape)), "", "the shares")

    def _recruit_age(self) -> Any:
        """The age at which the growth curve reaches the recruits' mean length."""
        length = self._kernel.rates.fish.length
        if self.stock.growth is None or length is None:
            return np.nan
        age = self.stock.growth.age_at((self._recruits(len(length)) * length).sum(axis=0))
        return np.where(np.isfinite(age), age, np.nan)

    def _unselective(self) -> dict[str, Any]:
        return super()._unselective() | {"spawning": Spawning(m_before=self.spawning.m_before)}


def _require_mortal(m: Array, transition: Array, fish: Fish) -> None:
    """Every class must lead to one with some mortality, or the sum over all years diverges."""
    mortal = m > 1e-12
    for _ in range(len(m)):
        if mortal.all():
            return
        mortal = mortal | ((transition > 1e-9) & mortal[None]).any(axis=1)
    message = f"is 0 at {fish.axis} {{:g}} and wherever those fish grow to. Give years to end them."
    require(mortal, "", message, fish.places, steps=1)
