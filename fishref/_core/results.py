"""What every result has in common."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, runtime_checkable

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._numerics import Array
from fishref._pickles import Restorable

if TYPE_CHECKING:
    import pandas as pd


C_co = TypeVar("C_co", covariant=True)


class Result(Restorable):
    """An answer that shows itself as a table, at the prompt and in a notebook."""

    def to_frame(self) -> pd.DataFrame:
        """The result as a tidy table."""
        raise NotImplementedError

    def _caption(self) -> str:
        return type(self).__name__

    def __repr__(self) -> str:
        table = self.to_frame().to_string(max_rows=30, float_format="{:.6g}".format)
        return f"{self._caption()}\n{table}"

    def _repr_html_(self) -> str:
        from html import escape

        table = self.to_frame().to_html(max_rows=60, float_format="{:.6g}".format)
        return f"<p>{escape(self._caption())}</p>{table}"


def public_fields(result: Result) -> dict[str, Any]:
    return {x: getattr(result, x) for x in attrs.fields_dict(type(result)) if not x.startswith("_")}


class HasContext(Protocol[C_co]):
    @property
    def _context(self) -> C_co: ...


def context_of(result: HasContext[C_co]) -> C_co:
    """What a result hands to its figure and its text, beyond the fields promised to users."""
    return result._context  # noqa: SLF001


@runtime_checkable
class Drawable(Protocol):
    """A fit that can draw the numbers of its schedule."""

    def _draws(
        self, count: int, random: np.random.Generator, bootstrap: bool
    ) -> dict[str, Array]: ...


def draws_of(
    fit: Drawable, count: int, random: np.random.Generator, bootstrap: bool
) -> dict[str, Array]:
    return fit._draws(count, random, bootstrap)  # noqa: SLF001


def flat_frame(columns: Mapping[Any, ArrayLike]) -> pd.DataFrame:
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
