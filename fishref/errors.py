"""The exceptions and warnings that fishref raises."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any, NamedTuple

__all__ = [
    "ConvergenceWarning",
    "DensityDependenceWarning",
    "DroppedRowsWarning",
    "ExtrapolationWarning",
    "FishrefError",
    "FishrefWarning",
    "RDifferenceWarning",
    "SearchEdgeWarning",
    "SeparationWarning",
    "SpecError",
]

_PROBLEMS_SHOWN = 20


class FishrefError(ValueError):
    """Base of every error that a user's input can cause."""


class FishrefWarning(UserWarning):
    """Base of every warning about a result. The result has the same sentence in its `notes`."""

    @property
    def code(self) -> str:
        """A short name for what happened, such as "zero_weight"."""
        return str(getattr(self.args[0], "code", "")) if self.args else ""


class DroppedRowsWarning(FishrefWarning):
    """Some rows of a table were not used."""


class ConvergenceWarning(FishrefWarning):
    """A fit found no proper estimate."""


class SeparationWarning(ConvergenceWarning):
    """Mature and immature fish do not overlap, so an ogive has no finite slope."""


class DensityDependenceWarning(ConvergenceWarning):
    """Stock-recruit data show only one limb of the curve."""


class SearchEdgeWarning(FishrefWarning):
    """The best value lies on the edge of the range searched."""


class ExtrapolationWarning(FishrefWarning):
    """A result lies outside what the data, or the method, can support."""


class RDifferenceWarning(FishrefWarning):
    """R gives another answer here, and the message says what and why."""


class Problem(NamedTuple):
    """One thing wrong at one place. In a batch, `members` marks the models that have it."""

    path: str
    message: str
    members: Any = None

    def under(self, parent: str) -> Problem:
        dot = "." if parent and self.path and not self.path.startswith("[") else ""
        return self._replace(path=parent + dot + self.path)

    def __str__(self) -> str:
        return f"{self.path}: {self.message}" if self.path else self.message


class SpecError(FishrefError):
    """A model, or a part of one, is not valid. Each of `problems` has a `path` and a `message`."""

    def __init__(self, problems: Iterable[Problem], source: str = "The spec") -> None:
        self.problems = tuple(problems)
        self.source = source
        super().__init__(self.problems, source)

    def __str__(self) -> str:
        count = len(self.problems)
        lines = [f"{self.source} has {count} problem{'s' if count > 1 else ''}:"]
        lines += map(str, self.problems[:_PROBLEMS_SHOWN])
        if count > _PROBLEMS_SHOWN:
            lines.append(f"and {count - _PROBLEMS_SHOWN} more.")
        return "\n  ".join(lines)


def invalid(message: str, path: str = "", members: Any = None) -> SpecError:
    """The error for a single problem."""
    return SpecError([Problem(path, message, members)])


class Problems(list[Problem]):
    """Gathers problems, so that the user sees them all at once."""

    def add(self, path: str, message: str, members: Any = None) -> None:
        self.append(Problem(path, message, members))

    def at(self, path: str = "") -> _Recording:
        """Record a SpecError from the block as problems under `path`, and carry on."""
        return _Recording(self, path)

    def raise_any(self, source: str = "The spec") -> None:
        if self:
            distinct = {str(problem): problem for problem in self}
            raise SpecError(distinct.values(), source) from None


class _Recording:
    """Every model enters many of these, and a class is far quicker than a generator."""

    __slots__ = ("_path", "_problems")

    def __init__(self, problems: Problems, path: str) -> None:
        self._problems, self._path = problems, path

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool | None:
        if error is None or not isinstance(error, SpecError):
            return None
        self._problems.extend(problem.under(self._path) for problem in error.problems)
        return True


@contextmanager
def reported_at(path: str, source: str = "The spec") -> Iterator[None]:
    """Put the problems of a SpecError from the block under `path`."""
    problems = Problems()
    with problems.at(path):
        yield
    problems.raise_any(source)


def suggest(word: object, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them all."""
    spellings = {name.lower(): name for name in known}
    typed = str(word).lower()
    near = get_close_matches(typed, spellings, n=1)
    if near:
        return f'Did you mean "{spellings[near[0]]}"?'
    return f"Choose from: {', '.join(spellings.values())}."
