"""What every result has in common."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import attrs
import numpy as np

from fishref._numerics import Array

if TYPE_CHECKING:
    import pandas as pd

# A float for one model at one F; otherwise an array.
Values: TypeAlias = float | Array


def plain(values: Any) -> Values:
    """A Python float in place of an array with no axes."""
    return values if getattr(values, "ndim", 0) else float(values)


class Result:
    """An answer that shows itself as a table, at the prompt and in a notebook."""

    def to_frame(self) -> pd.DataFrame:
        """The result as a tidy table."""
        raise NotImplementedError

    def _fields(self) -> dict[str, Any]:
        """The public fields, by name."""
        fields = attrs.asdict(self, recurse=False)  # type: ignore[arg-type]
        return {name: value for name, value in fields.items() if not name.startswith("_")}

    def _caption(self) -> str:
        return type(self).__name__

    def __repr__(self) -> str:
        table = self.to_frame().to_string(max_rows=30, float_format="{:.6g}".format)
        return f"{self._caption()}\n{table}"

    def _repr_html_(self) -> str:
        from html import escape

        table = self.to_frame().to_html(max_rows=60, float_format="{:.6g}".format)
        return f"<p>{escape(self._caption())}</p>{table}"


def restore(instance: Any, state: Mapping[str, Any]) -> None:
    """Unpickle an attrs object. A field that an earlier release lacked takes its default."""
    for field in attrs.fields(type(instance)):
        default: Any = field.default
        default = default.factory() if hasattr(default, "factory") else default
        object.__setattr__(instance, field.name, state.get(field.name, default))


def flat_frame(columns: Mapping[str, Any]) -> pd.DataFrame:
    """Broadcast the columns together, with one row for each element in C order."""
    import pandas as pd

    arrays = np.broadcast_arrays(*columns.values())
    return pd.DataFrame({name: array.ravel() for name, array in zip(columns, arrays, strict=True)})


def labelled_frame(label: str, labels: Sequence[Any], rows: Sequence[Any]) -> pd.DataFrame:
    """Stack one table of columns for each label. A batch adds the index level `member`."""
    import pandas as pd

    frames = [flat_frame(row) for row in rows]
    frame = pd.concat(frames, keys=list(labels), names=[label, "member"])
    return frame.droplevel("member") if len(frame) == len(labels) else frame


def figure(value: float, digits: int = 4) -> str:
    """A number to so many significant digits, with no exponent unless it is extreme."""
    if math.isnan(value):
        return "-"
    if value == 0 or not 1e-5 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    return f"{value:.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def percent(share: float) -> str:
    if math.isnan(share):
        return "-"
    return f"{share:.1%}" if share >= 0.001 or share == 0 else f"{100 * share:.1g}%"


def as_shown(quantity: str, value: float) -> str:
    """SPR as a percentage, and any other quantity as a figure."""
    return percent(value) if quantity == "spr" else figure(value)
