"""A cohort's life as a series of choices of how hard to fish, solved by backward induction.

Three terms are used throughout:

- A *schedule* has a fishing mortality for each choice, over the whole of that choice's step.
- An *outcome* is a pair (SPR, value), held along an array's first axis. Value is yield or revenue.
- The *SPR price* p is the value that one would give up for a unit of SPR: a Lagrange multiplier.
  The best schedule at that price has the highest score, p SPR + value, and lies on the frontier.

The outcome of the rest of a fish's life, from step i on, obeys Bellman's equation:

    rest(i) = outcome in step i (F) + survival(F) rest(i + 1),  at the F of the highest score.

Many prices are solved at once. Their axis comes after that of the steps, and before those of a
batch of models.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from fishref._engine import AgeSteps, SizeSteps, Steps
from fishref._numerics import Array, Indices, Shape, Values, along_first_axis
from fishref._numerics.caching import cached

# The fishing mortality that takes every fish.
TAKES_ALL = 1e300
_MOST_POLICY_ITERATIONS = 100
# The search for a best mortality short of the cap: its first grid, and how often that is refined.
_GRID_INTERVALS = 32
_ZOOMS = 8

_Rows: TypeAlias = int | slice | Indices
# A step's fishing mortality, and the outcome of a fish's life from that step on. It is a plain
# pair because it is made in the innermost loop.
_Decision: TypeAlias = tuple[Array, Array]


class _StepEffect(NamedTuple):
    """What one fish adds to the outcome in a step, and its chance of surviving the step."""

    added: Array
    survival: Array


@attrs.frozen(eq=False, kw_only=True, slots=False)
class Choices:
    """One stock's steps. Selectivity is what is being chosen, so the fleets' own is ignored.

    Each array has the steps on its first axis.
    """

    steps: Steps
    # Columns that name the steps, such as their ages.
    labels: dict[str, ArrayLike]
    # How long each step is fished for.
    years: Array
    # The highest mortality that may be chosen. It is 0 in a closed step.
    cap: Array
    # What each spawner adds to SPR.
    spawning: Array
    # The value of each fish that fishing kills, and the name of the fleet that makes that of it.
    value: Array
    fleet: NDArray[np.str_]
    # What fixed fleets land: the value of a death from them, times its mortality.
    bycatch: Values = 0.0

    def effect(self, mortality: Array, rows: _Rows = slice(None)) -> _StepEffect:
        """The effect of some steps, each fished at this mortality."""
        count = len(self.cap)
        # The new axis is for the prices.
        steps = unlinked_steps(self.steps, (rows, None), count)
        bycatch = _select(self.bycatch, (rows, None), count)
        all_fishing = mortality + steps.fixed_f
        spawned = self.spawning[rows, None] * steps.share("spawning", all_fishing)
        value_rate = self.value[rows, None] * mortality + bycatch
        earned = value_rate * steps.share("exposed", all_fishing) / steps.duration
        return _StepEffect(
            added=np.stack(np.broadcast_arrays(spawned, earned)),
            survival=np.exp(-steps.m - all_fishing),
        )

    def outcome_of(self, schedule: Array) -> Array:
        """The outcome per recruit of a schedule."""
        per_fish = self.effect(schedule[:, None], self.step_of_each()).added[:, :, 0]
        return np.asarray((per_fish * self.entering(schedule)).sum(axis=1))

    def no_fishing(self) -> Array:
        """The schedule that spares every fish."""
        return along_first_axis(np.zeros(len(self.step_of_each())), self.cap.ndim - 1)

    def unfished_spawning(self) -> Array:
        """Spawning per recruit when no fleet fishes, fixed or not."""
        spared = attrs.evolve(self, steps=self.steps.without_fixed_fleets())
        spawning, _ = spared.outcome_of(self.no_fishing())
        return np.asarray(spawning)

    @cached
    def is_linear(self) -> bool:
        """Is every outcome linear in the share of fish that a step takes?"""
        return self.steps.pulse and self._spawning_is_linear and not np.any(self.steps.fixed_f)

    @cached
    def all_or_nothing(self) -> bool:
        """Is the best choice always none or the cap? Baranov's catch is convex in that share."""
        convex = not self.steps.pulse and np.all(self.value >= 0) and not np.any(self.bycatch)
        return self.is_linear or bool(self._spawning_is_linear and convex)

    @property
    def _spawning_is_linear(self) -> bool:
        """It is if fish spawn before all of a step's fishing, or after all of it."""
        return bool(np.isin(self.steps.f_before, (0, 1)).all())

    @cached
    def _if_spared(self) -> _StepEffect:
        return self.effect(np.zeros(1))

    @cached
    def _if_fished_to_cap(self) -> _StepEffect:
        return self.effect(self.cap[:, None])

    def _decide(
        self, rows: _Rows, spr_price: Array, later: Array, endless: bool = False
    ) -> _Decision:
        """Solve Bellman's equation in these steps. `later` is the outcome of a survivor's life.

        An `endless` step repeats itself, so what it adds sums to a geometric series.
        """

        def rest_of_life(added: Array, survival: Array, later: Array = later) -> Array:
            if endless:
                return later + added / (1 - survival)
            return added + survival * later

        cap = self.cap[rows, None]
        added, survival = self._if_spared
        spared = rest_of_life(added[:, rows], survival[rows])
        added, survival = self._if_fished_to_cap
        fished_to_cap = rest_of_life(added[:, rows], survival[rows])
        best_mortality, best = _better(spr_price, 0.0, spared, cap, fished_to_cap)
        if self.all_or_nothing:
            return best_mortality, best

        later_score = _score(spr_price, later)

        def score_at(mortality: Array) -> Array:
            added, survival = self.effect(mortality, rows)
            return rest_of_life(_score(spr_price, added), survival, later_score)

        between = _inner_maximum(score_at, cap, best_mortality.shape)
        fished_in_part = rest_of_life(*self.effect(between, rows))
        return _better(spr_price, best_mortality, best, between, fished_in_part)

    def best_outcome(self, spr_price: Array, chosen: list[Array] | None = None) -> Array:
        """The best outcome per recruit at each price.

        The mortalities that give it are appended to `chosen`, the last choice first.
        """
        raise NotImplementedError

    def entering(self, schedule: Array) -> Array:
        """The fish per recruit that meet each choice of a schedule."""
        raise NotImplementedError

    def step_of_each(self) -> Indices:
        """The step of each choice."""
        return np.arange(len(self.cap))

    def label_of_each(self) -> dict[str, ArrayLike]:
        """Columns that name each choice."""
        return self.labels


@attrs.frozen(eq=False, kw_only=True, slots=False)
class AgeChoices(Choices):
    """Ages or months. In an endless plus group, one choice holds for all its years."""

    endless: bool
    # The share of recruits that enters at each of the first steps. By default, all at the first.
    recruits: Array | None = None

    @property
    def is_one_cohort(self) -> bool:
        """Is it one cohort, all of which is there from the start and is fished only by choice?"""
        enters_at_once = self.recruits is None or np.all(self.recruits[0] == 1)
        return bool(enters_at_once and not np.any(self.steps.fixed_f))

    def best_outcome(self, spr_price: Array, chosen: list[Array] | None = None) -> Array:
        recruits = np.ones(1) if self.recruits is None else self.recruits
        # Nothing follows the last step.
        outcome: Array = np.zeros((2, *spr_price.shape))
        per_recruit = outcome
        last = len(self.cap) - 1
        for step in range(last, -1, -1):
            endless = self.endless and step == last
            mortality, outcome = self._decide(step, spr_price, outcome, endless)
            if chosen is not None:
                chosen.append(mortality[None])
            if step < len(recruits):
                per_recruit = per_recruit + recruits[step] * outcome
        return per_recruit

    def entering(self, schedule: Array) -> Array:
        steps = self.steps
        return AgeSteps(
            m=steps.m,
            dead_f_per_unit=schedule,
            fixed_f=steps.fixed_f,
            recruits=self.recruits,
            m_before=steps.m_before,
            f_before=steps.f_before,
            last_repeats=np.inf if self.endless else 1,
        ).entering(1.0)

    def single_pulse_outcomes(self) -> Array:
        """For each step, the outcome of sparing the cohort until then and taking it all."""
        alive = attrs.evolve(self, endless=False).entering(self.no_fishing())
        spared = alive * self._if_spared.added[:, :, 0]
        fished = alive * self._if_fished_to_cap.added[:, :, 0]
        in_earlier_steps = spared.cumsum(axis=1) - spared
        return np.asarray(in_earlier_steps + fished)


@attrs.frozen(eq=False, kw_only=True, slots=False)
class SizeChoices(Choices):
    """Size classes. With a last year, each class in each year is a choice of its own."""

    steps: SizeSteps

    def best_outcome(self, spr_price: Array, chosen: list[Array] | None = None) -> Array:
        by_class: Array = np.zeros((2, len(self.cap), *spr_price.shape))
        if self.steps.years is None:
            mortality, by_class = self._policy_iteration(spr_price, by_class)
            if chosen is not None:
                chosen.append(mortality)
        else:
            for _ in range(self.steps.years + 1):
                mortality, by_class = self._year_before(spr_price, by_class)
                if chosen is not None:
                    chosen.append(mortality)
        # The sum over the classes i that recruits enter, for each part o of the outcome and price.
        return np.asarray(np.einsum("i...,oip...->op...", self.steps.recruits, by_class))

    def _year_before(self, spr_price: Array, next_year: Array) -> _Decision:
        """The best in each class, given the outcome of a fish that starts next year in each."""
        transition = self.steps.transition
        classes = len(self.cap)
        # A survivor's outcome is the mean over the classes j to which it may grow.
        if transition.size == classes**2:
            # One matrix serves the whole batch, and a plain product is quicker.
            product = transition.reshape(classes, classes) @ next_year.reshape(2, classes, -1)
            later = product.reshape(next_year.shape)
        else:
            later = np.einsum("ij...,ojp...->oip...", transition, next_year)
        return self._decide(slice(None), spr_price, later)

    def _policy_iteration(self, spr_price: Array, by_class: Array) -> _Decision:
        """Howard's method: value a schedule over all years, and improve it while that gains."""
        tolerance = 1e-13 if self.all_or_nothing else 1e-9
        last_score = np.full(by_class.shape[1:], -np.inf)
        for _ in range(_MOST_POLICY_ITERATIONS):
            mortality, _ = self._year_before(spr_price, by_class)
            by_class = self._over_all_years(mortality)
            score = _score(spr_price, by_class)
            if np.all(score - last_score <= tolerance * _score(abs(spr_price), abs(by_class))):
                break
            last_score = score
        return mortality, by_class

    def _over_all_years(self, mortality: Array) -> Array:
        """Each class's outcome under one mortality for good: solve (I - S G) outcome = added.

        S is the survival in each class, and G the chances of growing from it to each other.
        """
        added, survival = self.effect(mortality)
        # Transposed, the prices and the batch come first, and then (from, to).
        moves = (survival * self.steps.transition.swapaxes(0, 1)[:, :, None]).T
        solved = np.linalg.solve(np.eye(len(mortality)) - moves, added.T)
        return np.asarray(solved.T, dtype=float)

    def step_of_each(self) -> Indices:
        return np.tile(super().step_of_each(), 1 + (self.steps.years or 0))

    def label_of_each(self) -> dict[str, ArrayLike]:
        steps = self.step_of_each()
        columns: dict[str, ArrayLike] = {}
        if self.steps.years is not None:
            columns["year"] = np.arange(len(steps)) // len(self.cap)
        return columns | {name: np.asarray(labels)[steps] for name, labels in self.labels.items()}

    def entering(self, schedule: Array) -> Array:
        steps = self.steps
        if steps.years is None:
            return attrs.evolve(steps, dead_f_per_unit=schedule).entering(1.0)
        by_year = schedule.reshape(-1, len(self.cap), *schedule.shape[1:])
        numbers = [steps.recruits]
        for mortality in by_year[:-1]:
            survivors = numbers[-1] * np.exp(-steps.m - steps.fixed_f - mortality)
            numbers.append(steps.grow(survivors))
        return np.concatenate(np.broadcast_arrays(*numbers))


# Frontiers pickled by releases up to 1.1.0 name these classes. What they hold is not used.
Chain = AgeChoices
Classes = SizeChoices


def _select(values: Values, index: _Rows | tuple[_Rows, None], count: int) -> Any:
    """Some rows of what has a value for each step. What is the same for all stays as it is."""
    has_steps = np.shape(values)[:1] == (count,)
    return np.asarray(values)[index] if has_steps else values


def unlinked_steps(like: Steps, index: _Rows | tuple[_Rows, None], count: int) -> Steps:
    """Some of so many steps, with no link from one to the next."""
    names = ("m", "fixed_f", "m_before", "f_before", "duration")
    fields = {name: _select(getattr(like, name), index, count) for name in names}
    # Mortality is always given outright, so `dead_f_per_unit` is only a placeholder.
    return Steps(dead_f_per_unit=fields["m"], pulse=like.pulse, **fields)


def _score(spr_price: Array, outcome: Array) -> Array:
    """p SPR + value."""
    return np.asarray(spr_price * outcome[0] + outcome[1])


def _better(
    spr_price: Array,
    mortality: Values,
    outcome: Array,
    other_mortality: Array,
    other_outcome: Array,
) -> _Decision:
    """The first wins a tie. Scoring the difference keeps small terms from being rounded away."""
    gains = _score(spr_price, other_outcome - outcome) > 0
    return np.where(gains, other_mortality, mortality), np.where(gains, other_outcome, outcome)


def _inner_maximum(score_at: Callable[[Array], Array], cap: Array, shape: Shape) -> Array:
    """The best mortality F up to the cap, by ever finer grids around the two highest peaks.

    The grids are even in u = log(1 + 5 F), which is fine where F is small and reaches any F.
    """

    def mortality_at(u: Array) -> Array:
        return np.expm1(u) / 5

    top = np.broadcast_to(np.log1p(5 * np.minimum(cap, 1e6)), shape)
    scores = score_at(mortality_at(np.linspace(0, top, _GRID_INTERVALS + 1)))
    rises = np.diff(scores, axis=0, prepend=-np.inf, append=-np.inf) > 0
    is_peak = rises[:-1] & ~rises[1:]
    two_highest = np.argsort(np.where(is_peak, -scores, np.inf), axis=0)[:2]
    peaks = two_highest * top / _GRID_INTERVALS
    offsets = along_first_axis([-2, -1, 0, 1, 2], peaks.ndim)
    for zoom in range(1, _ZOOMS + 1):
        grid = np.clip(peaks + offsets * top / _GRID_INTERVALS / 3**zoom, 0, top)
        scores = score_at(mortality_at(grid))
        peaks = np.choose(scores.argmax(axis=0), grid)
    highest = np.choose(scores.max(axis=0).argmax(axis=0), peaks)
    return np.asarray(np.minimum(mortality_at(highest), cap))
