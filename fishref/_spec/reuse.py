"""Keeping the work done for a part, so that a changed copy redoes only what the change bears on.

The benchmark's row "loop" needs this: it makes a model with `vary` and finds its F40%, many times.
`tests/models/test_reuse.py` holds every chain of changes to a model that is built afresh.
"""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")
# Inputs of these types are told apart by value, and all others by `id`.
_BY_VALUE = frozenset({bool, int, str})
# Where a part holds its memory.
_KEY = "_memory"


class Memory:
    """What has been worked out for one part, and for the part of which it is a changed copy.

    Parts never change, and a copy shares all that it does not replace. So work whose inputs are
    the very same objects has the same result. An input may have an `identity` to stand for it.
    """

    def __init__(self, earlier: "Memory | None" = None) -> None:
        # Each result, and the inputs from which it came.
        self._own: dict[Hashable, tuple[Any, object]] = {}
        self._earlier = earlier._own if earlier else {}  # noqa: SLF001

    def recall(self, what: str, work: Callable[[], T], *inputs: object) -> T:
        """The result of `work`, which must depend on nothing but the inputs, and never change."""
        identities = [x if type(x) in _BY_VALUE else getattr(x, "identity", id(x)) for x in inputs]
        key = (what, *identities)
        result: T
        known = self._earlier.get(key)
        if known is None:
            result = work()
        else:
            result, _ = known
        # The inputs are kept, so that nothing else can come to have their ids.
        self._own[key] = (result, inputs)
        return result

    def forget_earlier(self) -> None:
        """Call it once the copy is built, or a long chain of copies would keep them all alive."""
        self._earlier = {}


def memory_of(part: object) -> Memory:
    attributes = vars(part)
    memory: Memory = attributes.get(_KEY) or attributes.setdefault(_KEY, Memory())
    return memory


def hand_down(part: object, copy: object) -> Memory | None:
    """Let a changed copy recall the part's work. Returns the copy's memory, if there is any."""
    earlier = vars(part).get(_KEY)
    if earlier is None:
        return None
    memory = Memory(earlier)
    vars(copy)[_KEY] = memory
    return memory
