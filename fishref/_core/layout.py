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
from fishref._numerics import Array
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
    values = {name: frame[name].to_numpy() for name in frame.columns}
    shown = _telling(values, columns)
    if "member" not in frame.index.names:
        lowest = highest = frame.head(_MOST_ROWS)
        count = len(frame)
    else:
        others = [name for name in frame.index.names if name != "member"]
        members = frame[list(shown)].groupby(others, sort=False)
        lowest = members.min().head(_MOST_ROWS)
        highest = members.max()
        count = len(highest)
        whole = worded("to_frame()", r="as.data.frame()")
        caption += f" These are the lowest and highest in the batch; {whole} has each member."
    labels = {
        str(level): [_cell(x, "{:g}".format) for x in lowest.index.get_level_values(str(level))]
        for level in lowest.index.names
        if level
    }
    cells = [
        list(map(partial(_span, x.show), lowest[name], highest[name])) for name, x in shown.items()
    ]
    table = _table(labels, list(shown.values()), cells)
    return attrs.evolve(table, caption=caption.strip(), omitted=count - len(lowest), detail=detail)


def table_of_values(
    labels: Mapping[str, Sequence[str]], values: Mapping[Any, Array], columns: Mapping[Any, Column]
) -> Table:
    """The same for a few rows, without pandas, which would slow a command's start by a third."""
    shown = _telling(values, columns)
    cells = [[_cell(x, column.show) for x in values[name]] for name, column in shown.items()]
    return _table(labels, list(shown.values()), cells)


def _table(
    labels: Mapping[str, Sequence[str]], columns: Sequence[Column], cells: Sequence[Sequence[str]]
) -> Table:
    label_headings = [_as_heading(level) for level in labels]
    return Table(
        headings=[*label_headings, *(x.heading for x in columns)],
        titles=[*label_headings, *(x.title or x.heading for x in columns)],
        rows=list(zip(*labels.values(), *cells, strict=True)),
        labels=len(labels),
        detail_columns=[place for place, x in enumerate(columns, len(labels)) if x.detail],
    )


def _span(show: Callable[[float], str], lowest: object, highest: object) -> str:
    low, high = _cell(lowest, show), _cell(highest, show)
    return low if low == high else f"{low} to {high}"


def _telling(values: Mapping[Any, Array], columns: Mapping[Any, Column]) -> dict[Any, Column]:
    """The columns that are there, are not empty, and do not repeat another."""

    def is_empty(name: Any) -> bool:
        # Only NaN differs from itself.
        return all(x is None or x != x or x == "" for x in values.get(name, ()))

    def repeats(name: Any, other: str) -> bool:
        if other not in values:
            return False
        return np.allclose(values[name], values[other], rtol=1e-6, atol=0, equal_nan=True)

    return {
        name: column
        for name, column in columns.items()
        if not is_empty(name) and not repeats(name, column.same_as)
    }


def _as_heading(level: str) -> str:
    name = level.replace("_", " ")
    return name[0].upper() + name[1:]


def _cell(value: object, show: Callable[[float], str]) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return show(value) if isinstance(value, float) else str(value)
