"""Sharing independent pieces of array work among threads, when that is asked for."""

from collections.abc import Callable, Sequence
from contextvars import ContextVar
from itertools import pairwise
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")

_THREADS = ContextVar("threads", default=1)


def on_threads(count: int, work: Callable[P, R], *args: P.args, **kwargs: P.kwargs) -> R:
    """Call `work`, within which `run_each` may use this many threads."""
    if count == 1:
        return work(*args, **kwargs)
    token = _THREADS.set(count)
    try:
        return work(*args, **kwargs)
    finally:
        _THREADS.reset(token)


def run_each(work: Callable[..., None], pieces: Sequence[tuple[Any, ...]]) -> None:
    """Call `work` with each piece's arguments. Each thread takes a run of pieces."""

    def run(share: Sequence[tuple[Any, ...]]) -> None:
        for piece in share:
            work(*piece)

    count = min(_THREADS.get(), len(pieces))
    if count < 2:
        run(pieces)
        return
    from concurrent.futures import ThreadPoolExecutor

    ends = [len(pieces) * n // count for n in range(count + 1)]
    shares = [pieces[start:end] for start, end in pairwise(ends)]
    with ThreadPoolExecutor(count) as pool:
        # Reading the results raises any thread's error.
        list(pool.map(run, shares))
