"""A cohort's life as a series of choices of how hard to fish, solved by backward induction.

A plan gives each choice's fishing mortality x over its step. What a plan achieves is a point
(SPR, value), held along an array's first axis. The best plan for a weight w maximises
w SPR + value, and many weights are solved at once. Their axis comes after that of the steps, and
before those of a batch of models.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import attrs
import numpy as np

from fishref._engine import AgeSteps, SizeSteps, Steps
from fishref._numerics import Array, Indices, Values, along_first_axis
from fishref._numerics.caching import cached
from fishref._pickles import Restorable

# The fishing mortality that takes every fish.
ALL = 1e300
_Rows: TypeAlias = int | slice | Indices


@attrs.frozen(eq=False, kw_only=True, slots=False)
class Choices(Restorable):
    """One stock's steps. Selectivity is what is being chosen, so the fleets' own is ignored."""

    steps: Steps
    labels: dict[str, Any]
    years: Array
    cap: Array
    # For each spawner, and for each fish that fishing kills, at each step.
    spawning: Array
    value: Array
    fleet: Any
    # What fixed fleets land at each step: the value of a death from them, times its mortality.
    bycatch: Values = 0.0

    def outcome(self, x: Array, rows: _Rows = slice(None)) -> tuple[Array, Array]:
        """The point that one fish adds in a step, and its chance of surviving it."""
        steps = single_steps(self.steps, (rows, None), len(self.cap))
        fished = x + steps.fixed_f
        spawned = self.spawning[rows, None] * steps.share("spawning", fished)
        worth = self.value[rows, None] * x + _at(self.bycatch, (rows, None), len(self.cap))
        earned = worth * steps.share("exposed", fished) / steps.duration
        return np.stack(np.broadcast_arrays(spawned, earned)), np.exp(-steps.m - fished)

    def no_fishing(self) -> Array:
        """The plan that spares every fish."""
        return along_first_axis(np.zeros(len(self.rows())), self.cap.ndim - 1)

    def unfished(self) -> Array:
        """Spawning when no fleet fishes, fixed or not."""
        spared = attrs.evolve(self, steps=self.steps.without_fixed_fleets())
        return np.asarray(spared.run(self.no_fishing())[0])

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
        return bool(np.isin(self.steps.f_before, (0, 1)).all())

    @cached
    def _ends(self) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
        return self.outcome(np.zeros(1)), self.outcome(self.cap[:, None])

    def _choose(
        self, rows: _Rows, weight: Array, onward: Array, repeats: bool = False
    ) -> tuple[Array, Array]:
        """The best x for these steps, and its point, given the point of a survivor's later life."""

        def whole(now: Array, alive: Array, later: Array = onward) -> Array:
            return later + now / (1 - alive) if repeats else now + alive * later

        spared, fished = (whole(now[:, rows], alive[rows]) for now, alive in self._ends)
        cap = self.cap[rows, None]
        x, point = _better(weight, (0.0, spared), (cap, fished))
        if self.all_or_nothing:
            return x, point

        def score(x: Array) -> Array:
            now, alive = self.outcome(x, rows)
            return whole(_score(weight, now), alive, _score(weight, onward))

        between = _inner_maximum(score, cap, x.shape)
        return _better(weight, (x, point), (between, whole(*self.outcome(between, rows))))

    def best(self, weight: Array, plans: list[Array] | None = None) -> Array:
        """The best point for each weight. The plans are appended to `plans`, last choice first."""
        raise NotImplementedError

    def entering(self, plan: Array) -> Array:
        """The fish per recruit that meet each choice of a plan."""
        raise NotImplementedError

    def rows(self) -> Indices:
        """The step of each choice."""
        return np.arange(len(self.cap))

    def table(self) -> dict[str, Any]:
        """Labels for the choices."""
        return self.labels

    def run(self, plan: Array) -> Array:
        each = self.outcome(plan[:, None], self.rows())[0][:, :, 0]
        return np.asarray((each * self.entering(plan)).sum(axis=1))


@attrs.frozen(eq=False, kw_only=True, slots=False)
class Chain(Choices):
    """Ages or months. In an endless plus group, one choice holds for all its years."""

    endless: bool
    # The share of recruits that enters at each of the first steps. By default, all at the first.
    recruits: Array | None = None

    @property
    def is_lone(self) -> bool:
        """Is it one cohort, all of which is there from the start and is fished only by choice?"""
        at_once = self.recruits is None or np.all(self.recruits[0] == 1)
        return bool(at_once and not np.any(self.steps.fixed_f))

    def best(self, weight: Array, plans: list[Array] | None = None) -> Array:
        point: Array = np.zeros((2, *weight.shape))
        total = point
        shares = np.ones(1) if self.recruits is None else self.recruits
        last = len(self.cap) - 1
        for row in range(last, -1, -1):
            x, point = self._choose(row, weight, point, repeats=self.endless and row == last)
            if plans is not None:
                plans.append(x[None])
            if row < len(shares):
                total = total + shares[row] * point
        return total

    def entering(self, plan: Array) -> Array:
        steps = self.steps
        return AgeSteps(
            m=steps.m,
            dead_f_per_unit=plan,
            fixed_f=steps.fixed_f,
            recruits=self.recruits,
            m_before=steps.m_before,
            f_before=steps.f_before,
            last_repeats=np.inf if self.endless else 1,
        ).entering(1.0)

    def wipeouts(self) -> Array:
        """For each step, the point of sparing the cohort until then and taking it all."""
        alive = attrs.evolve(self, endless=False).entering(self.no_fishing())
        spared, fished = (alive * x[:, :, 0] for x, _ in self._ends)
        return np.asarray(spared.cumsum(axis=1) - spared + fished)


@attrs.frozen(eq=False, kw_only=True, slots=False)
class Classes(Choices):
    """Size classes. With a last year, each class in each year is a choice of its own."""

    steps: SizeSteps

    def _year(self, weight: Array, point: Array) -> tuple[Array, Array]:
        moves, count = self.steps.transition, len(self.cap)
        if moves.size == count**2:
            onward = (moves.reshape(count, count) @ point.reshape(2, count, -1)).reshape(
                point.shape
            )
        else:
            onward = np.einsum("ij...,pjw...->piw...", moves, point)
        return self._choose(slice(None), weight, onward)

    def best(self, weight: Array, plans: list[Array] | None = None) -> Array:
        point: Array = np.zeros((2, len(self.cap), *weight.shape))
        chosen = []
        if self.steps.years is None:
            x, point = self._policy_iteration(weight, point)
            chosen.append(x)
        else:
            for _ in range(self.steps.years + 1):
                x, point = self._year(weight, point)
                chosen += [] if plans is None else [x]
        if plans is not None:
            plans += chosen
        return np.asarray(np.einsum("i...,piw...->pw...", self.steps.recruits, point))

    def _policy_iteration(self, weight: Array, point: Array) -> tuple[Array, Array]:
        """Howard's method: value a plan over all years, and improve it until that gains nothing."""
        score = np.full(point.shape[1:], -np.inf)
        for _ in range(100):
            x, _ = self._year(weight, point)
            now, alive = self.outcome(x)
            # Transposed, the weights and the batch come first, and then (from, to).
            moves = (alive * self.steps.transition.swapaxes(0, 1)[:, :, None]).T
            point = np.asarray(np.linalg.solve(np.eye(len(x)) - moves, now.T).T, dtype=float)
            score, before = _score(weight, point), score
            if np.all(
                score - before
                <= (1e-13 if self.all_or_nothing else 1e-9) * _score(abs(weight), abs(point))
            ):
                break
        return x, point

    def rows(self) -> Indices:
        return np.tile(super().rows(), 1 + (self.steps.years or 0))

    def table(self) -> dict[str, Any]:
        rows = self.rows()
        year = {} if self.steps.years is None else {"year": np.arange(len(rows)) // len(self.cap)}
        return year | {name: np.asarray(labels)[rows] for name, labels in self.labels.items()}

    def entering(self, plan: Array) -> Array:
        if self.steps.years is None:
            return attrs.evolve(self.steps, dead_f_per_unit=plan).entering(1.0)
        numbers = [self.steps.recruits]
        for x in plan.reshape(-1, len(self.cap), *plan.shape[1:])[:-1]:
            numbers.append(
                self.steps.grow(numbers[-1] * np.exp(-self.steps.m - self.steps.fixed_f - x))
            )
        return np.concatenate(np.broadcast_arrays(*numbers))


def _at(values: Values, rows: Any, count: int) -> Any:
    """Some rows of what has a value for each step. What is the same for all stays as it is."""
    return np.asarray(values)[rows] if np.shape(values)[:1] == (count,) else values


def single_steps(like: Steps, rows: Any, count: int) -> Steps:
    """Some of the steps, with no link from one to the next."""
    names = ("m", "fixed_f", "m_before", "f_before", "duration")
    fields = {name: _at(getattr(like, name), rows, count) for name in names}
    return Steps(dead_f_per_unit=fields["m"], pulse=like.pulse, **fields)


def _score(weight: Array, point: Array) -> Array:
    return np.asarray(weight * point[0] + point[1])


def _better(
    weight: Array, one: tuple[Values, Array], other: tuple[Values, Array]
) -> tuple[Array, Array]:
    """The better of two (x, point); the first if they tie. Differences keep small terms alive."""
    gains = _score(weight, other[1] - one[1]) > 0
    return np.where(gains, other[0], one[0]), np.where(gains, other[1], one[1])


def _inner_maximum(score: Callable[[Array], Array], cap: Array, shape: tuple[int, ...]) -> Array:
    """The best x up to the cap, by ever finer grids of log(1 + 5 x) around the two best peaks."""
    top = np.broadcast_to(np.log1p(5 * np.minimum(cap, 1e6)), shape)
    scores = score(np.expm1(np.linspace(0, top, 33)) / 5)
    rises = np.diff(scores, axis=0, prepend=-np.inf, append=-np.inf) > 0
    best = np.argsort(np.where(rises[:-1] & ~rises[1:], -scores, np.inf), axis=0)[:2] * top / 32
    offsets = along_first_axis([-2, -1, 0, 1, 2], best.ndim)
    for zoom in range(1, 9):
        grid = np.clip(best + offsets * top / 32 / 3**zoom, 0, top)
        scores = score(np.expm1(grid) / 5)
        best = np.choose(scores.argmax(axis=0), grid)
    best = np.choose(scores.max(axis=0).argmax(axis=0), best)
    return np.asarray(np.minimum(np.expm1(best) / 5, cap))
