"""Asking one question of many draws, a block at a time."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np

from fishref._core.workers import in_turn
from fishref._notes import HeldBack, Notes, merged, raise_warnings, warning
from fishref._numerics import Array, Mask, Values
from fishref.errors import FishrefError, Problem, SpecError
from fishref.models import Model
from fishref.models._effort import at_same_effort
from fishref.models._groups import groups_of
from fishref.models._warning import quietly
from fishref.models.base import Collapse
from fishref.models.variation import split_path

if TYPE_CHECKING:
    from concurrent.futures import Executor

# What one answer is of, such as ("spr40", "f") or ("ypr", 0.3).
Key: TypeAlias = Any
# Takes a batch, and gives arrays whose last axis is its members. Workers need to pickle it.
Question: TypeAlias = Callable[[Model], Mapping[Key, Values]]
# The values of each parameter by its path, with the draws on the first axis.
Draws: TypeAlias = Mapping[str, Array]

# At or below these a stock-recruit curve is refused, and would replace no stock.
_NO_REPLACEMENT = {("recruitment", "h"): 0.2, ("recruitment", "a"): 0.0}


class Answers(NamedTuple):
    """What the draws gave. Intervals pickled by releases up to 1.1.0 hold these fields by place."""

    # A value for each draw, which is NaN where the draw makes no valid model.
    values: dict[Key, Array]
    valid: Mask
    # What is wrong with one such draw.
    fault: str
    # The draws that are invalid because their stock cannot replace itself.
    collapsed: Mask | bool = False
    # What the question warned of.
    warnings: Notes = ()


def answer_in_blocks(
    model: Model,
    draws: Draws,
    question: Question,
    block_size: int,
    executor: Executor | None = None,
    quoted: Collection[str] = (),
) -> Answers:
    """The answers of all the draws. What any block warns of is raised here, once."""
    count = count_of(draws)
    blocks = [slice(start, start + block_size) for start in range(0, count, block_size)]
    tasks = [(model, _only(draws, block), question, quoted) for block in blocks]

    values: dict[Key, Array] = {}
    valid = np.zeros(count, dtype=bool)
    collapsed = np.zeros(count, dtype=bool)
    fault = ""
    warnings: Notes = ()
    for block, answers in zip(blocks, in_turn(answer, tasks, executor, "Draws"), strict=True):
        valid[block] = answers.valid
        collapsed[block] = answers.collapsed
        fault = fault or answers.fault
        warnings = merged(warnings, answers.warnings)
        for key, found in answers.values.items():
            if key not in values:
                values[key] = np.full(count, np.nan)
            values[key][block] = found
    raise_warnings(warnings)
    return Answers(values, valid, fault, collapsed, warnings)


def answer(model: Model, draws: Draws, question: Question, quoted: Collection[str]) -> Answers:
    """The answers for one block. Draws that make no valid model are set aside.

    Effort is held, but for an `f` whose path is in `quoted`, which is the draw's own. Warnings are
    returned and not raised, since the caller would not see those of another thread or process.
    """
    values = {}
    with quietly(), HeldBack() as warnings:
        batch, valid, fault, collapsed = _valid_batch(model, draws, quoted)
        if batch is not None:
            for key, found in question(batch).items():
                values[key] = np.full(len(valid), np.nan)
                values[key][valid] = found
    return Answers(values, valid, fault, collapsed, tuple(warnings))


def count_of(draws: Draws) -> int:
    return len(next(iter(draws.values())))


def _only(draws: Draws, which: slice | Mask) -> Draws:
    return {path: values[which] for path, values in draws.items()}


class _ValidBatch(NamedTuple):
    """The batch of the valid draws, if there are any. The other fields are as in `Answers`."""

    batch: Model | None
    valid: Mask
    fault: str
    collapsed: Mask


def _valid_batch(model: Model, draws: Draws, quoted: Collection[str]) -> _ValidBatch:
    """Build the batch, and drop the draws that it is refused for, until it is accepted."""
    valid = np.ones(count_of(draws), dtype=bool)
    collapsed = _has_no_replacement(draws)
    fault = ""
    while valid.any():
        remaining = _only(draws, valid)
        try:
            return _ValidBatch(at_same_effort(model, remaining, quoted), valid, fault, collapsed)
        except SpecError as error:
            faulty = _faulty(model, remaining, error, quoted)
            if not faulty.any():
                raise
            if not fault:
                # Alone, a draw's problem does not speak of the rest of its block.
                alone = _problem_of(model, remaining, int(faulty.argmax()), quoted)
                fault = str(alone or error.problems[0])
            collapsed[valid] |= _blamed_for_collapse(model, error)
            valid[valid] = ~faulty
    return _ValidBatch(None, valid, fault, collapsed)


def _has_no_replacement(draws: Draws) -> Mask:
    """The draws whose steepness, or slope at the origin, could replace no stock."""
    collapsed = np.zeros(count_of(draws), dtype=bool)
    for path, values in draws.items():
        field = split_path(path)[-2:]
        if field in _NO_REPLACEMENT:
            collapsed |= values <= _NO_REPLACEMENT[field]
    return collapsed


def _blamed_for_collapse(model: Model, error: SpecError) -> Mask | bool:
    """The draws that an error blames for not replacing themselves. Only spawners can fail so."""
    of_non_spawners = [
        split_path(f"{group.path}stock.maturity") for group in groups_of(model) if not group.spawns
    ]
    blamed: Mask | bool = False
    for problem in error.problems:
        if isinstance(problem, Collapse) and split_path(problem.path) not in of_non_spawners:
            blamed = blamed | problem.members
    return blamed


def _faulty(model: Model, draws: Draws, error: SpecError, quoted: Collection[str]) -> Mask:
    """The draws to blame for an error. If it does not say, each is tried alone."""
    count = count_of(draws)
    faulty = np.zeros(count, dtype=bool)
    for problem in error.problems:
        if problem.members is not None:
            # A mask may have axes for ages or classes before that of the draws.
            faulty |= np.any(problem.members, axis=tuple(range(np.ndim(problem.members) - 1)))
    if faulty.any():
        return faulty
    return np.array([_problem_of(model, draws, n, quoted) is not None for n in range(count)])


def _problem_of(model: Model, draws: Draws, place: int, quoted: Collection[str]) -> Problem | None:
    """The first problem of one draw, if it has any."""
    try:
        at_same_effort(model, _only(draws, slice(place, place + 1)), quoted)
    except SpecError as error:
        return error.problems[0]
    return None


def of_invalid_draws(answers: Answers, counted: Mask) -> Notes:
    """A warning of the draws that are not counted, if any. An error if that is all of them."""
    if not counted.any():
        raise FishrefError(f"No draw makes a valid model. In one, {answers.fault}")
    if counted.all():
        return ()
    text = (
        f"{np.count_nonzero(~counted)} of {len(counted)} draws make no valid model and are left "
        f"out, which can bias the result. In one, {answers.fault}"
    )
    return (warning("invalid_draws", text),)


def uncoded_warning(text: str) -> Notes:
    """The `note` of a result that a release up to 1.1.0 pickled, which has only that text."""
    return (warning("uncoded", text),) if text else ()
