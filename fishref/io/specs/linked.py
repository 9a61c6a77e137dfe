"""The schedules that a spec takes from columns of files."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np

from fishref._core.limits import NESTING, require_within
from fishref._data import Columns
from fishref._data.classes import read_class
from fishref._data.headings import quantity_of, words_in
from fishref._data.units import require_alike
from fishref._notes import Note, Notes, detail
from fishref._numerics import Array, Indices
from fishref._spec import FINITE, Choice, Spec, Text, declare, spec
from fishref._wording import called_from
from fishref.errors import FishrefError, invalid, reported_at
from fishref.io.specs.at_age import age_rows, ages_down, is_unit_of_weight
from fishref.io.tables.any_table import read_table, require_headings

# The `ages` of the model in which a link lies, as yet unchecked. None if the model has none.
_Ages: TypeAlias = dict[str, Any] | None


@spec
class FileColumn(Spec):
    """A schedule's values, in a column of a table."""

    file: str = declare(Text(), "The table's path, from the spec's folder.")
    column: str = declare(Text(), "The column's heading.")
    by: str | None = declare(
        Choice("age", "length", "weight"),
        "Makes a table curve against the file's column of this name. Otherwise a list.",
        default=None,
    )
    sheet: str | None = declare(Text(), "The sheet, or the R object.", default=None)
    decimal: Literal[".", ","] | None = declare(
        Choice(".", ","), "The decimal mark, if in doubt.", default=None
    )
    encoding: str | None = declare(Text(), "The encoding, if it is not detected.", default=None)


class Links:
    """Fills in a spec's links. Each file is read once, and all must agree on their units."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._tables: dict[tuple[str | None, ...], Columns] = {}
        # For each measure, the unit that each column or key states.
        self._units: dict[str, dict[str, str | None]] = {"length": {}, "weight": {}}
        self._notes: list[Note] = []

    def filled(self, node: Any, key: str | int = "", ages: _Ages = None, depth: int = 0) -> Any:
        """A spec's plain data, with values in place of each link."""
        require_within(NESTING, depth, "The spec", "levels of nesting")
        if isinstance(node, dict) and "file" in node:
            link = FileColumn(**node)
            with _as_problem():
                return self._schedule(link, str(key), ages)

        if isinstance(node, dict):
            if "stock" in node:
                ages = node["ages"] if isinstance(node.get("ages"), dict) else None
            self._take_units(node.get("units"))
            children = list(node.items())
        elif isinstance(node, list):
            children = list(enumerate(node))
        else:
            return node
        for name, child in children:
            if isinstance(child, dict | list):
                with reported_at(name if isinstance(name, str) else f"[{name}]"):
                    node[name] = self.filled(child, name, ages, depth + 1)
        return node

    def account(self) -> Notes:
        """Where each schedule came from, and what each file has besides."""
        notes = list(self._notes)
        with _as_problem():
            for table in self._tables.values():
                notes += table.account(name_source=True)
        return tuple(notes)

    def _take_units(self, units: object) -> None:
        if not isinstance(units, dict):
            return
        for measure, stated in self._units.items():
            if isinstance(units.get(measure), str):
                stated[f"units.{measure}"] = units[measure]

    def _table(self, link: FileColumn) -> Columns:
        key = (link.file, link.sheet, link.decimal, link.encoding)
        if key in self._tables:
            return self._tables[key]
        path = self._folder / link.file
        try:
            frame = read_table(path, sheet=link.sheet, decimal=link.decimal, encoding=link.encoding)
        except FishrefError as error:
            if not path.is_file():
                raise
            remedy = "In a spec, sheet, decimal and encoding are keys beside file."
            raise FishrefError(f"{error} {remedy}") from None
        self._tables[key] = Columns(ages_down(require_headings(frame)))
        return self._tables[key]

    def _schedule(
        self, link: FileColumn, quantity: str, ages: _Ages
    ) -> list[float] | dict[str, Any]:
        """What stands in the link's place: a list, or the plain data of a table curve."""
        table = self._table(link)
        self._notes.append(detail("column_read", f"{quantity} is from {table.title(link.column)}."))
        is_price_of_weight = quantity == "price" and is_unit_of_weight(table.unit(link.column))
        if quantity == "weight" or is_price_of_weight:
            self._require_unit("weight", table, link.column)
        if link.by:
            return self._curve(table, link.column, link.by, quantity)
        if table.has("age"):
            order = _order_of_ages(table, link, ages)
        else:
            order = _order_of_file(table, link, ages)
        return list(table.at_ages(link.column, FINITE, order, quantity).tolist())

    def _curve(self, table: Columns, column: str, by: str, quantity: str) -> dict[str, Any]:
        table.require_unit(by, by)
        classes = table.classes(by)
        # A table's value holds from its point on, so a class counts from its lower end.
        points = np.where(classes.open_below, 0, classes.lower)
        table.require(~np.isnan(points), by, "is not allowed: every row needs a value.")
        if by != "age":
            self._require_unit(by, table, by)
        values = table.at_ages(column, FINITE, points.argsort(), quantity)
        return {"type": "table", "by": by, "at": sorted(points.tolist()), "values": values.tolist()}

    def _require_unit(self, measure: str, table: Columns, column: str) -> None:
        self._units[measure][table.title(column)] = table.unit(column)
        require_alike(self._units[measure])


@contextmanager
def _as_problem() -> Iterator[None]:
    """A table's error as a problem of the spec.

    No flag reaches a linked file. A link's keys are written as Python's arguments are, so remedies
    are worded as for Python, whoever called.
    """
    try:
        with called_from("python"):
            yield
    except FishrefError as error:
        raise invalid(str(error)) from None


def _order_of_ages(table: Columns, link: FileColumn, ages: _Ages) -> Indices:
    """The rows in order of age. Their ages must be the model's."""
    rows = age_rows(table)
    if ages is None or rows.first != ages.get("first") or rows.last != ages.get("last"):
        raise FishrefError(
            f"{link.file} has ages {rows.first} to {rows.last}, which are not the "
            'model\'s steps. Add by = "age" to read it as a curve.'
        )
    if rows.marks_plus_group and ages.get("plus_group") is False:
        text = f"{link.file} marks age {rows.last} as a plus group, but the model has none."
        table.warn("plus_group_differs", text)
    return rows.order


def _order_of_file(table: Columns, link: FileColumn, ages: _Ages) -> Indices:
    """The rows as they stand, unless a column of ages or classes puts them in another order."""
    for heading, column in table.frame.items():
        if heading == table[link.column].name or len(column) < 3:
            continue
        classes = [read_class(str(cell)) for cell in column]
        if all(classes):
            lower_ends = np.array([ends[0] for ends in classes if ends], dtype=float)
            _check_steps(table, link, heading, lower_ends[np.isfinite(lower_ends)], ages)
        elif "age" in words_in(heading):
            text = f'{link.file}: "{heading}" is not read, so the rows are taken in order.'
            table.warn("ages_not_read", text)
    return np.arange(len(table.frame))


def _check_steps(
    table: Columns, link: FileColumn, heading: Hashable, steps: Array, ages: _Ages
) -> None:
    """If this column labels the model's steps, it must agree with the order of the rows."""
    quantity = quantity_of(heading)
    is_length = quantity == "length"
    may_be_ages = quantity in (None, "month") and _are_evenly_spaced_wholes(steps)
    if not is_length and not may_be_ages:
        return
    if np.any(np.diff(steps) < 0):
        raise FishrefError(
            f'{link.file} has no column "age", so its rows are taken in order, but "{heading}" '
            'puts them in another. Sort the rows, or head the ages "age".'
        )
    # A column with no heading only numbers the rows, as R's do.
    if may_be_ages and ages is not None and heading != "" and steps[0] != ages.get("first"):
        text = (
            f'{link.file}: "{heading}" starts at {steps[0]:g}, but the rows are taken as ages '
            f"from {ages.get('first')}."
        )
        table.warn("first_age_differs", text)


def _are_evenly_spaced_wholes(steps: Array) -> bool:
    gaps = np.diff(np.sort(steps))
    if len(gaps) == 0 or gaps[0] == 0:
        return False
    return bool(np.all(gaps == gaps[0]) and np.all(steps % 1 == 0))
