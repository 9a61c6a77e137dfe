"""Loading what an earlier release pickled."""

from typing import Any, ClassVar

import attrs

_RENAMED_FIELDS = {"_probe": "_evaluator"}


class Restorable:
    """An attrs class without slots. A field that its pickle lacks takes its default."""

    __attrs_attrs__: ClassVar[Any]

    def __setstate__(self, state: dict[str, Any]) -> None:
        for field in attrs.fields(type(self)):
            default = (
                field.default.factory() if hasattr(field.default, "factory") else field.default
            )
            if default is not attrs.NOTHING:
                vars(self)[field.name] = default
        vars(self).update({_RENAMED_FIELDS.get(name, name): x for name, x in state.items()})
