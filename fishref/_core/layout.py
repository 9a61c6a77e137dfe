"""A result as people see it. The prompt, a notebook, the command, R and the page all render this.

The order is always the same: the answer, short tables, what they mean, the warnings, and last how
the input was read. Each kind of result registers its layout with `layout_of`.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial, singledispatch
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
import numpy as np

from fishref._core.number_formats import figure
from fishref._notes import Kind, Note, merged
from fishref._wording import worded

if TYPE_CHECKING:
    import pandas as pd

# The most rows of a table that are shown as a rule, and in the full account.
BRIEF_ROWS = 32
_MOST_ROWS = 500


@attrs.frozen(kw_only=True)
class Table:
    """Cells of text. The first `labels` columns name the rows, and the rest hold numbers.

    A heading may have its unit on a second line, and `titles` may spell the headings out for a
    page, which has the room. `omitted` counts further rows. A table that is a `detail` is only in
    the full account, and so are the `detail_columns` of any table.
    """

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    titles: Sequence[str] = attrs.Factory(lambda self: self.headings, takes_self=True)
    caption: str = ""
    labels: int = 1
    omitted: int = 0
    detail: bool = False
    detail_columns: Collection[int] = ()

    def brief(self, most_rows: int = BRIEF_ROWS) -> Table:
        kept = [n for n in range(len(self.headings)) if n not in self.detail_columns]
        return attrs.evolve(
            self,
            headings=[self.headings[n] for n in kept],
            titles=[self.titles[n] for n in kept],
            rows=[[row[n] for n in kept] for row in self.rows[:most_rows]],
            omitted=self.omitted + len(self.rows[most_rows:]),
            detail_columns=(),
        )


@attrs.frozen(kw_only=True)
class Layout:
    """`answer` is a sentence or two. `notes` are the result's, and any that explain its tables."""

    answer: str
    title: str = ""
    tables: Sequence[Table] = ()
    notes: Sequence[Note] = ()

    def extended(self, *, tables: Sequence[Table] = (), notes: Sequence[Note] = ()) -> Layout:
        return attrs.evolve(self, tables=[*self.tables, *tables], notes=merged(self.notes, notes))

    def followed_by(self, other: Layout) -> Layout:
        """With the tables and the notes of a result that goes with this one."""
        return self.extended(tables=other.tables, notes=other.notes)

    def of_kind(self, kind: Kind) -> list[Note]:
        return [x for x in merged(self.notes) if x.kind == kind]

    def shown_tables(self, verbose: bool = False) -> list[Table]:
        tables = [x for x in self.tables if x.rows]
        return tables if verbose else [x.brief() for x in tables if not x.detail]


@singledispatch
def layout_of(result: Any) -> Layout:
    """A result with no layout of its own shows its table."""
    frame = result.to_frame()
    table = table_of(frame, {name: Column(str(name)) for name in frame.columns})
    return Layout(answer=f"{type(result).__name__}.", tables=[table], notes=result.notes)


class Column(NamedTuple):
    """How a column is shown. It is left out wherever it only repeats the column `same_as`."""

    heading: str
    show: Callable[[float], str] = figure
    same_as: str = ""
    detail: bool = False
    title: str = ""


def table_of(
    frame: pd.DataFrame, columns: Mapping[Any, Column], *, caption: str = "", detail: bool = False
) -> Table:
    """The chosen columns, after the named levels of the index. Empty ones are left out.

    The members of a batch share a row, which gives their lowest and highest values.
    """
    shown = {name: x for name, x in columns.items() if _is_telling(frame, name, x)}
    lowest = highest = frame[list(shown)]
    if "member" in frame.index.names:
        members = lowest.groupby([x for x in frame.index.names if x != "member"], sort=False)
        lowest, highest = members.min(), members.max()
        whole = worded("to_frame()", r="as.data.frame()")
        caption += f" These are the lowest and highest in the batch; {whole} has each member."
    levels = [str(name) for name in lowest.index.names if name]
    labels = [
        [_cell(x, "{:g}".format) for x in lowest.index[:_MOST_ROWS].get_level_values(level)]
        for level in levels
    ]
    numbers = [
        list(map(partial(_span, x.show), lowest[name].head(_MOST_ROWS), highest[name]))
        for name, x in shown.items()
    ]
    return Table(
        headings=[*map(_as_heading, levels), *(x.heading for x in shown.values())],
        titles=[*map(_as_heading, levels), *(x.title or x.heading for x in shown.values())],
        rows=list(zip(*labels, *numbers, strict=True)),
        caption=caption.strip(),
        labels=len(levels),
        omitted=max(len(lowest) - _MOST_ROWS, 0),
        detail=detail,
        detail_columns=[n for n, x in enumerate(shown.values(), len(levels)) if x.detail],
    )


def _span(show: Callable[[float], str], lowest: object, highest: object) -> str:
    low, high = _cell(lowest, show), _cell(highest, show)
    return low if low == high else f"{low} to {high}"


def _is_telling(frame: pd.DataFrame, name: Any, column: Column) -> bool:
    if name not in frame or (frame[name].isna() | frame[name].eq("")).all():
        return False
    if column.same_as not in frame:
        return True
    return not np.allclose(frame[name], frame[column.same_as], rtol=1e-6, atol=0, equal_nan=True)


def _as_heading(level: str) -> str:
    name = level.replace("_", " ")
    return name[0].upper() + name[1:]


def _cell(value: object, show: Callable[[float], str]) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return show(value) if isinstance(value, float) else str(value)
