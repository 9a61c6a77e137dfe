"""Loading what an earlier release pickled."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs


class Restorable:
    """An attrs class without slots. A field that its pickle lacks takes its default."""

    __attrs_attrs__: ClassVar[Any]
    # The name that an earlier release pickled a field under, and its name now.
    _renamed: ClassVar[Mapping[str, str]] = {}

    def __setstate__(self, state: dict[str, Any]) -> None:
        values = vars(self)
        values.update({self._renamed.get(name, name): x for name, x in state.items()})
        for field in attrs.fields(type(self)):
            if field.name not in values and field.default is not attrs.NOTHING:
                values[field.name] = self._default(field.default)

    def _default(self, default: Any) -> Any:
        if not hasattr(default, "factory"):
            return default
        return default.factory(self) if default.takes_self else default.factory()
