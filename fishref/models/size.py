"""The size-class model."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Literal, cast

import numpy as np

from fishref._core.limits import CLASSES
from fishref._engine import Kernel, SizeSteps
from fishref._notes import warn
from fishref._numerics import Array, Values, along_first_axis, ratio, stack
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
    batch_shape,
    declare,
    memory_of,
    require,
    shares,
    spec,
)
from fishref.errors import Problems, invalid, reported_at
from fishref.models._compiled import (
    CompiledStock,
    Fish,
    compile_model,
    compiled_stock,
    read_rates,
    read_timing,
    require_room,
)
from fishref.models.base import StockModel
from fishref.models.parts import Spawning
from fishref.schedules import MatrixTransition, Transition
from fishref.schedules.curves import require_increasing
from fishref.schedules.growth import a_year_on
from fishref.schedules.transitions import chances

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


@spec
class SizeModel(StockModel, tag="size"):
    """Yearly steps among classes of weight or length (Ueda & Matsuishi 2005).

    Fish die, and are caught by Baranov's equation, in the class in which they start the year.
    The survivors then grow: N'[k] = Σ P[i, k] exp(-M[i] - F s[i]) N[i]. Curves are read at the
    midpoints of the classes.

    Checked against that paper's Pacific cod, and against the abalone model of aMSE.
    """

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
        matrix = np.moveaxis(_cohort(self).transition, (0, 1), (-2, -1))
        return np.broadcast_to(matrix, (*self.shape, *matrix.shape[-2:]))

    def _check_layout(self, problems: Problems) -> None:
        super()._check_layout(problems)
        if np.any(self.spawning.time):
            problems.add("spawning.time", "fish in a size model do not grow within the year.")

    def _check(self, problems: Problems) -> None:
        super()._check(problems)
        if not problems and not isinstance(self.transition, MatrixTransition):
            _warn_of_odd_growth(self)


def _warn_of_odd_growth(model: SizeModel) -> None:
    """Classes that end too soon, or are too wide to leave, make fish grow unlike their curve."""
    fish = compiled_stock(model).fish
    cohort = _cohort(model)
    size = fish.places
    unfished = cohort.entering(0.0)
    mean_size_a_year_on = (cohort.transition * size).sum(axis=1)
    by_classes = (unfished * (mean_size_a_year_on - size)).sum(axis=0)
    by_curve = (unfished * (_year_on(fish, size) - size)).sum(axis=0)
    times = ratio(by_classes, by_curve, 1)
    odd = (times < 0.6) | (times > 1.6)
    if np.any(odd):
        warn(
            "classes_distort_growth",
            f"In these classes fish grow {times[odd].flat[0]:.2g} times as much as their "
            "growth curve says. Check the units, and use more or narrower classes.",
        )


def _cohort(model: SizeModel) -> SizeSteps:
    return cast(SizeSteps, compiled_stock(model).kernel.cohort)


def edges_of(classes: SizeClasses) -> Array:
    if classes.start is None or classes.width is None or classes.count is None:
        return np.array(classes.edges)
    return classes.start + classes.width * np.arange(classes.count + 1.0)


@compile_model.register
def _(model: SizeModel) -> CompiledStock:
    axes = len(model.shape)
    classes = model.classes
    memory = memory_of(model)
    edges = memory.recall("edges", lambda: along_first_axis(edges_of(classes), axes), classes, axes)
    fish = Fish.in_classes(model.stock, classes.by, edges)
    count = len(edges) - 1
    require_room(_largest_array(model, count), model.shape)

    problems = Problems()
    with problems.at():
        rates = read_rates(model.fleets, fish, memory=memory)
    with problems.at("transition"):
        moves = partial(chances, model.transition, edges, partial(_year_on, fish))
        transition = memory.recall("transition", moves, model.transition, fish)
    with problems.at("recruits"):
        recruits = _recruits_by_class(model, count)
    problems.raise_any()
    if model.years is None:
        with reported_at("stock.natural_mortality"):
            _require_mortal(rates.m, transition, fish)
    cohort = SizeSteps(
        m=rates.m,
        dead_f_per_unit=rates.dead_f_per_unit(),
        fixed_f=rates.fixed_f(),
        **read_timing(model.spawning, fish, memory),
        transition=transition,
        recruits=recruits,
        years=model.years,
    )
    return CompiledStock(
        fleets=model.fleets,
        kernel=Kernel(rates, cohort, model.shape),
        fish=fish,
        step=fish.axis,
        labels=fish.places.ravel().round(10).tolist(),
        recruit_age=_recruit_age(fish, recruits),
    )


def _largest_array(model: SizeModel, count: int) -> int:
    """It is of each member's classes, or of a transition matrix for each way in which fish grow."""
    of_growth = (model.transition, model.stock.growth, model.stock.weight)
    shapes = [batch_shape(part) for part in of_growth if isinstance(part, Spec)]
    matrices = math.prod(np.broadcast_shapes(*shapes))
    return max(count * math.prod(model.shape), count**2 * matrices)


def _recruits_by_class(model: SizeModel, count: int) -> Array:
    all_in_first = (1.0,) + (0.0,) * (count - 1)
    given = model.recruits or all_in_first
    require(len(given) == count, "", f"has {len(given)} values for {count} classes.")
    return shares(stack(given, len(model.shape)), "", "the shares")


def _year_on(fish: Fish, size: Array) -> Array:
    """The size that the growth curve gives a year later, in the classes' own measure."""
    if fish.stock.growth is None:
        raise invalid("needs a growth curve to centre on. Give stock.growth.")
    length = a_year_on(fish.stock.growth, fish.convert(size, fish.axis, "length"))
    return fish.convert(length, "length", fish.axis)


def _recruit_age(fish: Fish, recruits: Array) -> Values:
    """The age at which the growth curve reaches the recruits' mean length."""
    if fish.stock.growth is None or fish.length is None:
        return np.nan
    age = fish.stock.growth.age_at((recruits * fish.length).sum(axis=0))
    return np.where(np.isfinite(age), age, np.nan)


def _require_mortal(m: Array, transition: Array, fish: Fish) -> None:
    """Every class must lead to one with some mortality, or the sum over all years diverges."""
    mortal = m > 1e-12
    for _ in range(len(m)):
        if mortal.all():
            return
        leads_to_mortal = ((transition > 1e-9) & mortal[None]).any(axis=1)
        mortal = mortal | leads_to_mortal
    message = f"is 0 at {fish.axis} {{:g}} and wherever those fish grow to. Give years to end them."
    require(mortal, "", message, fish.places, steps=1)
