"""The best schedules for a whole model, and the frontier that their outcomes trace.

`backward_induction` says what a schedule, an outcome and the SPR price are. Each price gives one
point of the frontier, at which the frontier's slope is minus that price.
"""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np

from fishref._engine import Quantity
from fishref._numerics import Array, Mask, Values, pick, plain, ratio
from fishref._numerics.hull import OVERRIDING, trace_upper_hull, upper_hull, upper_hull_at
from fishref._numerics.roots import first_true
from fishref.analysis.tradeoffs.backward_induction import TAKES_ALL, AgeChoices, Choices
from fishref.analysis.tradeoffs.step_values import ScheduleLimits, choices_of
from fishref.models import Model
from fishref.models._groups import groups_of

_PRICES_AT_ONCE = 512
# Two values of SPR that are this close are the same but for rounding.
_SPR_ROUNDING = 1e-14


@attrs.frozen(eq=False, slots=False)
class Optimiser:
    """The choices of every group in a model. Its `schedules` are a list with one for each group.

    A batch of models has `highest_value` and `frontier_at`. The rest is for one model.
    """

    groups: dict[str, Choices]
    # The value that counts as 1 within the groups, so that tolerances need no unit.
    value_unit: Values

    @classmethod
    def of(
        cls, model: Model, quantity: Quantity, limits: ScheduleLimits, sign: int = 1
    ) -> Optimiser:
        """A `sign` of -1 makes value a loss, so that the best schedules are the worst."""
        groups = {
            group.label: choices_of(group, len(model.shape), quantity, limits, sign)
            for group in groups_of(model)
        }
        unfished_spawning = sum(choices.unfished_spawning() for choices in groups.values())
        # The unit is the most that one step could give.
        most = np.zeros(model.shape)
        for choices in groups.values():
            alive = np.minimum(choices.entering(choices.no_fishing()), 1)
            by_step = abs(choices.value[choices.step_of_each()] * alive)
            most = np.maximum(most, by_step.max(axis=0))
        unit = plain(np.where(most > 0, most, 1.0))
        scaled = {
            label: attrs.evolve(
                choices,
                spawning=choices.spawning / unfished_spawning,
                value=choices.value / unit,
                bycatch=choices.bycatch / unit if np.ndim(choices.bycatch) else 0.0,
            )
            for label, choices in groups.items()
        }
        return cls(scaled, unit)

    @property
    def uncapped_cohort(self) -> AgeChoices | None:
        """The model's only cohort, if it is one and any open step may take the whole of it."""
        first, *others = self.groups.values()
        if others or not isinstance(first, AgeChoices) or not first.is_one_cohort:
            return None
        return first if np.isin(first.cap, (0, TAKES_ALL)).all() else None

    @property
    def _is_polygon(self) -> bool:
        return all(choices.all_or_nothing for choices in self.groups.values())

    def best_outcome(self, spr_price: Array) -> Array:
        """The best outcome at each price, with value in `value_unit`."""

        def over_groups(prices: Array) -> Array:
            return np.asarray(sum(x.best_outcome(prices) for x in self.groups.values()))

        return _a_few_at_a_time(over_groups, spr_price)

    def highest_value(self) -> Values:
        """The most value of any schedule, which is the best when SPR has no price."""
        no_price = np.zeros((1, *np.shape(self.value_unit)))
        _, value = self.best_outcome(no_price)
        return plain(value[0] * self.value_unit)

    def _candidate_corners(self) -> Array | None:
        """Outcomes among which are all the region's corners, where those are known at once.

        They are those of taking the whole cohort in one step, and that of not fishing.
        """
        cohort = self.uncapped_cohort if self._is_polygon else None
        if cohort is None:
            return None
        spr, value = cohort.single_pulse_outcomes()
        is_open = cohort.cap > 0
        unfished_spr = np.ones((1, *np.shape(self.value_unit)))
        unfished_value = np.zeros_like(unfished_spr)
        spr = snapped_to_one(np.where(is_open, spr, unfished_spr))
        value = np.where(is_open, value, unfished_value)
        return np.stack(
            [np.concatenate([spr, unfished_spr]), np.concatenate([value, unfished_value])]
        )

    def upper_boundary(self, highest_value: Values, tolerance: float) -> Array:
        """The corners (SPR, value) along the region's top, from its lowest SPR to its highest.

        A curved boundary lies within `tolerance` of these chords, as a share of `highest_value`.
        """
        outcomes = self._candidate_corners()
        if outcomes is None:
            # The hull is traced with both axes running up to 1.
            height = highest_value / self.value_unit
            scale = np.array([[1], [height]])
            outcomes = scale * trace_upper_hull(
                lambda price: self.best_outcome(price * height) / scale,
                self._chord_tolerance(tolerance),
            )
        spr, value = outcomes
        spr = snapped_to_one(spr)
        corners = upper_hull(spr, value)
        return np.stack([spr[corners], value[corners] * self.value_unit])

    def frontier_at(self, spr: Array, highest_value: Values, tolerance: float) -> Array:
        """The most value with at least each SPR (first axis), on that same boundary."""
        height = highest_value / self.value_unit
        corners = self._candidate_corners()

        def best_scaled(price: Array) -> Array:
            if corners is None:
                best_spr, best_value = self.best_outcome(price * height)
            else:
                best_spr, best_value = _best_among(corners, price * height)
            return np.stack([snapped_to_one(best_spr), best_value / height])

        batch = np.shape(self.value_unit)
        share = upper_hull_at(best_scaled, spr, batch, self._chord_tolerance(tolerance))
        return share * highest_value

    def _chord_tolerance(self, tolerance: float) -> float:
        """A polygon has only so many corners, so all of them are found."""
        return 1e-12 if self._is_polygon else tolerance

    def outcome_of(self, schedules: list[Array]) -> Array:
        """The SPR that these schedules give, and their value in the model's unit."""
        pairs = zip(self.groups.values(), schedules, strict=True)
        outcome = sum(choices.outcome_of(schedule) for choices, schedule in pairs)
        return np.asarray(outcome * np.array([1, self.value_unit]))

    def _spr_of(self, schedules: list[Array]) -> float:
        return float(self.outcome_of(schedules)[0])

    def schedules_for(self, target_spr: float) -> list[Array]:
        """The schedules of most value that keep at least this SPR.

        At some price the best schedule's SPR jumps past the target. The answer is a mix of the
        heavier fishing just below that price, and the lighter fishing just above it.
        """
        low_price, high_price = self._prices_around(target_spr)
        heavier = self._best_schedules(low_price)
        lighter = self._best_schedules(high_price)
        # Where two schedules all but tie, one price alone may tip the other way than in a batch.
        for nudge in np.geomspace(1e-12, 1, 13):
            if self._spr_of(lighter) >= target_spr - _SPR_ROUNDING:
                break
            lighter = self._best_schedules(high_price * (1 + nudge))
        if self._spr_of(lighter) <= target_spr + _SPR_ROUNDING:
            return self._mixed(heavier, lighter, 1.0)

        def meets_target(share: Array) -> Mask:
            return np.asarray(
                self._spr_of(self._mixed(heavier, lighter, float(share))) >= target_spr
            )

        return self._mixed(heavier, lighter, float(first_true(meets_target, 0, 1)))

    def _prices_around(self, target_spr: float) -> tuple[float, float]:
        """Two prices, very close, between which the best schedule's SPR passes the target."""
        low = 1 / OVERRIDING
        high = OVERRIDING
        for _ in range(8):
            prices = np.geomspace(low, high, 65)
            spr, _ = self.best_outcome(prices)
            is_enough = spr >= target_spr - _SPR_ROUNDING
            first = int(is_enough.argmax()) if is_enough.any() else len(prices) - 1
            low = prices[max(first - 1, 0)]
            high = prices[first]
            if first == 0:
                break
        return low, high

    def _best_schedules(self, spr_price: float) -> list[Array]:
        schedules = []
        for choices in self.groups.values():
            last_first: list[Array] = []
            choices.best_outcome(np.array([spr_price]), last_first)
            schedules.append(np.concatenate(last_first[::-1])[:, 0])
        return schedules

    def _mixed(self, heavier: list[Array], lighter: list[Array], share: float) -> list[Array]:
        groups = zip(self.groups.values(), heavier, lighter, strict=True)
        return [_mixed_schedule(choices, heavy, light, share) for choices, heavy, light in groups]


# Frontiers pickled by releases up to 1.1.0 name this class. What it holds is not used.
Planner = Optimiser


def _mixed_schedule(choices: Choices, heavier: Array, lighter: Array, share: float) -> Array:
    """The one schedule that leaves as many fish alive as fishing `share` of recruits the lighter.

    With N fish meeting a choice under each, exp(-F) = sum(N exp(-F)) / sum(N).
    """
    meet_heavier = (1 - share) * choices.entering(heavier)
    meet_lighter = share * choices.entering(lighter)
    meet_either = meet_heavier + meet_lighter
    escape = meet_heavier * np.exp(-heavier) + meet_lighter * np.exp(-lighter)
    spared = ratio(escape, meet_either, 1)
    blend = np.where(spared > 0, -np.log(np.maximum(spared, 1e-300)), TAKES_ALL)
    # Where there is nothing to blend, the mortality is kept free of rounding.
    blend = np.where((meet_heavier == 0) | (heavier == lighter), lighter, blend)
    blend = np.where(meet_lighter == 0, heavier, blend)
    return np.where(meet_either == 0, 0.0, blend)


def _a_few_at_a_time(solve: Callable[[Array], Array], spr_price: Array) -> Array:
    """Solve for a few prices at a time, so that the arrays stay small."""
    count = len(spr_price)
    at_once = max(_PRICES_AT_ONCE * count // max(spr_price.size, 1), 1)
    parts = np.split(spr_price, range(at_once, count, at_once))
    return np.hstack([solve(part) for part in parts])


def _best_among(outcomes: Array, spr_price: Array) -> Array:
    """The best of some outcomes at each price."""
    spr, value = outcomes
    # Counted down from an SPR of 1, where the price is greatest, value is not lost to rounding.
    spr_lost = 1 - spr[:, None]

    def place_of_best(prices: Array) -> Array:
        return np.asarray((value[:, None] - prices * spr_lost).argmax(axis=0)[None])

    best = _a_few_at_a_time(place_of_best, spr_price)[0].astype(int)
    return np.stack([pick(spr, best), pick(value, best)])


def snapped_to_one(spr: Array) -> Array:
    """SPR that is 1 but for rounding, made 1."""
    return np.where(spr > 1 - 1e-13, 1.0, spr)
