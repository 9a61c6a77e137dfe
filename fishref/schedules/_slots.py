"""What a field that takes a schedule may hold."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from fishref._numerics import Array
from fishref._spec import ListOf, Nested, Number, Range, Spec
from fishref._spec.kinds import is_list
from fishref.schedules.curves import Curve

Schedule: TypeAlias = float | Sequence[float] | Array | Curve


class ScheduleOf:
    """The kind of a slot that takes a number, a list with a value for each step, or a curve.

    In one that is `usually_one` number, `vary` takes an array for a batch even if none is given.
    """

    def __init__(self, allowed: Range, *, usually_one: bool = False) -> None:
        self.allowed = allowed
        self.usually_one = usually_one
        self.number = Number(allowed)
        self.curve = Nested(Curve)

    def clean(self, value: object) -> Any:
        if is_list(value):
            return ListOf(self.number).clean(value)
        if isinstance(value, Spec | dict):
            return self.curve.clean(value)
        return self.number.clean(value)

    def schema(self) -> dict[str, Any]:
        return {"anyOf": [kind.schema() for kind in (self.number, ListOf(self.number), self.curve)]}
