"""Loading what an earlier release pickled."""

from typing import Any, ClassVar

import attrs

_RENAMED_FIELDS = {"_probe": "_evaluator"}


class Restorable:
    """An attrs class without slots. A field that its pickle lacks takes its default."""

    __attrs_attrs__: ClassVar[Any]

    def __setstate__(self, state: dict[str, Any]) -> None:
        held = vars(self)
        held.update({_RENAMED_FIELDS.get(name, name): x for name, x in state.items()})
        for field in attrs.fields(type(self)):
            default = field.default
            if field.name not in held and default is not attrs.NOTHING:
                if hasattr(default, "factory"):
                    default = default.factory(*[self] * default.takes_self)
                held[field.name] = default
