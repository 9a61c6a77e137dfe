"""Warning of a model's cautions once for each call, and not for the variants that it builds."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from fishref.errors import warn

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


def warn_of(model: Any) -> None:
    """Warn of each of a model's cautions. A user's own class has none."""
    if not _QUIET.get():
        for sentence in getattr(model, "_cautions", {}).values():
            warn(sentence)


def cautious(analysis: Callable[P, R]) -> Callable[P, R]:
    """Make an analysis warn of the cautions of its first argument, `model`, and of no other."""

    @wraps(analysis)
    def warned(*args: P.args, **kwargs: P.kwargs) -> R:
        warn_of(args[0] if args else kwargs.get("model"))
        with quietly():
            return analysis(*args, **kwargs)

    return warned
