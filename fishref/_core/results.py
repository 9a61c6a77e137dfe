"""What every result has in common."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, runtime_checkable

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fishref._core.layout import layout_of
from fishref._notes import KeepsWarnings, Notes, as_notes, merged
from fishref._numerics import Array
from fishref._pickles import Restorable

if TYPE_CHECKING:
    import pandas as pd


C_co = TypeVar("C_co", covariant=True)


class Result(Restorable, KeepsWarnings):
    """An answer. It shows itself by its layout, and `to_frame` gives all of it."""

    _warnings: Notes = ()

    def to_frame(self) -> pd.DataFrame:
        """The result as a tidy table."""
        raise NotImplementedError

    @cached_property
    def notes(self) -> Notes:
        """All that was noted or warned of. Each sentence has a `code` and a `kind`."""
        return merged(self._own_notes(), self._warnings)

    def _own_notes(self) -> Notes:
        """For a result that has no field `notes`. They are worked out when first read."""
        return ()

    def _keep(self, found: Notes) -> None:
        if "notes" in vars(self):
            vars(self)["notes"] = merged(as_notes(self.notes), found)
        else:
            vars(self)["_warnings"] = merged(self._warnings, found)

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "notes" in state:
            vars(self)["notes"] = as_notes(state["notes"])

    def __repr__(self) -> str:
        from fishref._core.rendering import as_text  # `import fishref` is kept light.

        return as_text(layout_of(self))

    def _repr_html_(self) -> str:
        from fishref._core.rendering import as_html

        return as_html(layout_of(self))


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
