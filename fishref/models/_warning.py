"""Warning of a model's cautions once for each call, and not for the variants that it builds."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import singledispatch, wraps
from typing import ParamSpec, TypeVar

from fishref._notes import Note, keeps_notes, raise_warnings
from fishref._spec import Spec
from fishref._spec.base import remembered

P = ParamSpec("P")
R = TypeVar("R")

_QUIET = ContextVar("quiet", default=False)


@contextmanager
def quietly() -> Iterator[None]:
    """Within this, no model is searched for cautions."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)


@singledispatch
def find_cautions(model: Spec) -> dict[str, Note]:
    """A warning for each contradiction, by the field that it is about. `_cautions` finds them."""
    return {}


@remembered
def cautions_of(model: Spec) -> dict[str, Note]:
    return find_cautions(model)


def must_warn(model: Spec) -> bool:
    """Has the model any caution, and is this a call that should warn of it?"""
    return not _QUIET.get() and bool(cautions_of(model))


def warn_of(model: object) -> None:
    """Warn of each of a model's cautions. A user's own class has none."""
    if isinstance(model, Spec) and must_warn(model):
        raise_warnings(cautions_of(model).values())


def cautious(analysis: Callable[P, R]) -> Callable[P, R]:
    """Make an analysis warn of the cautions of its first argument, `model`, and of no other.

    Its result keeps these warnings, and any others, as under `keeps_notes`.
    """

    @wraps(analysis)
    def warned(*args: P.args, **kwargs: P.kwargs) -> R:
        warn_of(args[0] if args else kwargs.get("model"))
        # This is `quietly` without its generator, for the benchmark's row "loop".
        token = _QUIET.set(True)
        try:
            return analysis(*args, **kwargs)
        finally:
            _QUIET.reset(token)

    return keeps_notes(warned)
