"""A stock's reference points, status and risk in every draw, from one solving of the draws."""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any, TypeVar

from fishref._core.results import context_of
from fishref._engine import Quantity
from fishref._notes import keeps_notes
from fishref.analysis.uncertainty import questions
from fishref.analysis.uncertainty.ensembles import Ensemble
from fishref.analysis.uncertainty.intervals import Answered, Intervals, intervals_from
from fishref.analysis.uncertainty.monte_carlo import Key
from fishref.analysis.uncertainty.risk import Risk, risk_from

T = TypeVar("T")

_LEVEL = 0.95


class Standing:
    """What an ensemble's methods of the same names give. `targets` must include the reference."""

    def __init__(
        self, draws: Ensemble, reference: str, names: Sequence[Quantity], targets: Mapping[str, Any]
    ) -> None:
        self._ensemble = draws
        self._reference = reference
        self._question = partial(questions.standing, reference, names, targets)

    @keeps_notes
    def reference_points(self) -> Intervals:
        return self._intervals("points")

    @keeps_notes
    def status(self) -> Intervals:
        return self._intervals("status", biomass="spawning")

    @keeps_notes
    def risk(self) -> Risk:
        answers = self._solved_for("limit").answers
        return risk_from(self._reference, answers, self._ensemble.model, self._ensemble.notes)

    def _intervals(self, question: str, biomass: str | None = None) -> Intervals:
        return intervals_from(
            self._ensemble.model,
            self._solved_for(question),
            ("point", "quantity"),
            _LEVEL,
            biomass=biomass,
            inherited=self._ensemble.notes,
        )

    @cached_property
    def _all_solved(self) -> Answered:
        solve = context_of(self._ensemble)
        return solve(self._question)

    def _solved_for(self, question: str) -> Answered:
        """The part that answers one of the three questions."""

        def part(found: Mapping[Key, T]) -> dict[Key, T]:
            return {key: value for (asked, key), value in found.items() if asked == question}

        answers, estimates = self._all_solved
        return Answered(answers._replace(values=part(answers.values)), part(estimates))
