"""Notes: what a result says of itself, and how its warnings come to be kept.

`warn` raises a warning through Python's own machinery, and also hands it to each call in progress
that `keeps_notes`. Those calls are known through a context variable, so threads do not see each
other's warnings, and the way in which the process shows warnings is never touched.
"""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Iterable
from contextvars import ContextVar
from functools import wraps
from typing import Any, Literal, ParamSpec, Self, TypeAlias, TypeVar

from fishref.errors import FishrefWarning

P = ParamSpec("P")
R = TypeVar("R")

Kind: TypeAlias = Literal["warning", "note", "reading", "detail"]


class Note(str):
    """A sentence about a result. It is text, with these attributes too.

    Attributes
    ----------
    code
        A short name for what happened, such as "zero_weight". Programs look for this, since the
        wording may change.
    kind
        A "warning" may change the answer. A "note" says what the answer means or assumes. A
        "reading" says how the input was read. A "detail" is routine, and is not shown unasked.
    category
        The class with which a warning was raised. It is None for the other kinds.
    """

    code: str
    kind: Kind
    category: type[Warning] | None

    def __new__(
        cls, text: str, code: str, kind: Kind, category: type[Warning] | None = None
    ) -> Self:
        made = super().__new__(cls, text)
        made.code = code
        made.kind = kind
        made.category = category
        return made

    def __reduce__(self) -> tuple[type[Note], tuple[object, ...]]:
        return Note, (str(self), self.code, self.kind, self.category)

    def __deepcopy__(self, memo: object) -> Self:
        # pandas copies a table's notes at each step of a calculation.
        return self


Notes: TypeAlias = tuple[Note, ...]


def note(code: str, text: str) -> Note:
    """What the answer means or assumes."""
    return Note(text, code, "note")


def reading(code: str, text: str) -> Note:
    """What was read, or a choice made in reading it that its owner should see."""
    return Note(text, code, "reading")


def detail(code: str, text: str) -> Note:
    """A part of the full account that is as usual."""
    return Note(text, code, "detail")


def warning(code: str, text: str, category: type[Warning] = FishrefWarning) -> Note:
    """What may change the answer. It is only worded here: `raise_warnings` raises it."""
    return Note(text, code, "warning", category)


def warn(code: str, text: str, category: type[Warning] = FishrefWarning) -> Note:
    """Raise a warning, and return it as a note."""
    found = warning(code, text, category)
    raise_warnings([found])
    return found


def reworded(original: Note, text: str) -> Note:
    """The same note in other words, as when it is said of one part of a larger result."""
    return Note(text, original.code, original.kind, original.category)


def warnings_in(notes: Iterable[Note]) -> Notes:
    return tuple(x for x in notes if x.kind == "warning")


def merged(*groups: Iterable[Note]) -> Notes:
    """Each sentence once, in order. One that is a warning anywhere is a warning."""
    by_text: dict[str, Note] = {}
    for group in groups:
        for found in group:
            if found not in by_text or found.kind == "warning":
                by_text[found] = found
    return tuple(by_text.values())


def as_notes(sentences: Iterable[str]) -> Notes:
    """Releases up to 1.1.0 kept plain text, which a pickle or a user's table may still hold."""
    return tuple(x if isinstance(x, Note) else note("uncoded", x) for x in sentences)


_INNERMOST: ContextVar[Gathering | None] = ContextVar("gathering", default=None)


class Gathering:
    """Lists the warnings of a `with` block. One that is repeated there is raised only once."""

    __slots__ = ("_token", "found", "outer")
    passes_on = True

    def __enter__(self) -> list[Note]:
        self.found: list[Note] = []
        self.outer = _INNERMOST.get()
        self._token = _INNERMOST.set(self)
        return self.found

    def __exit__(self, *_: object) -> None:
        _INNERMOST.reset(self._token)


class HeldBack(Gathering):
    """Lists the warnings of a `with` block, and lets none out. The caller decides what to say."""

    __slots__ = ()
    passes_on = False


def raise_warnings(notes: Iterable[Note]) -> None:
    """Raise those of the notes that are warnings, each with its own class."""
    for found in warnings_in(notes):
        if _passes_every_gathering(found):
            warnings.warn(found, found.category, stacklevel=_first_caller_outside())


def _passes_every_gathering(found: Note) -> bool:
    """Give the warning to each gathering in progress, until one has it already or holds it back."""
    gathering = _INNERMOST.get()
    while gathering is not None:
        if found in gathering.found:
            return False
        gathering.found.append(found)
        if not gathering.passes_on:
            return False
        gathering = gathering.outer
    return True


def _first_caller_outside() -> int:
    """The `stacklevel` of the user's own line, as counted from this function's caller."""
    frame = inspect.currentframe()
    level = 0
    while frame and frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] == "fishref":
        frame = frame.f_back
        level += 1
    return level


class KeepsWarnings:
    """An answer that takes in the warnings raised while it was made."""

    def _keep(self, found: Notes) -> None:
        raise NotImplementedError


def keeps_notes(function: Callable[P, R]) -> Callable[P, R]:
    """Put every warning raised during a call into the notes of what it returns.

    A pandas table or series has its notes in `attrs["notes"]`.
    """

    @wraps(function)
    def keeping(*args: P.args, **kwargs: P.kwargs) -> R:
        with Gathering() as found:
            answer = function(*args, **kwargs)
        if found:
            _keep_in(answer, tuple(found))
        return answer

    return keeping


def _keep_in(answer: Any, found: Notes) -> None:
    if isinstance(answer, KeepsWarnings):
        answer._keep(found)  # noqa: SLF001
    elif hasattr(answer, "attrs"):
        answer.attrs["notes"] = merged(as_notes(answer.attrs.get("notes", ())), found)
