"""The schedules that a spec takes from columns of files."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from fishref._core.limits import NESTING, require_within
from fishref._data import Columns
from fishref._data.classes import read_class
from fishref._data.headings import quantity_of, words_in
from fishref._data.units import read_unit, require_alike
from fishref._spec import FINITE, Choice, Spec, Text, declare, spec
from fishref.errors import FishrefError, invalid, reported_at
from fishref.io.specs.at_age import age_order, ages_down
from fishref.io.tables.any_table import read_table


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
    decimal: str | None = declare(Choice(".", ","), "The decimal mark, if in doubt.", default=None)
    encoding: str | None = declare(Text(), "The encoding, if it is not detected.", default=None)


class Links:
    """Fills in a spec's links. Each file is read once, and all must agree on their units."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._tables: dict[tuple[Any, ...], Columns] = {}
        self._units: dict[str, dict[str, Any]] = {"length": {}, "weight": {}}
        self._notes: list[str] = []

    def filled(self, node: Any, key: Any = "", ages: Any = None, depth: int = 0) -> Any:
        """A spec's plain data, with values in place of each link."""
        require_within(NESTING, depth, "The spec", "levels of nesting")
        if isinstance(node, dict) and "file" in node:
            link = FileColumn(**node)
            with _as_problem():
                return self._schedule(link, str(key), ages)
        if isinstance(node, dict):
            ages = node.get("ages") if "stock" in node else ages
            for measure, stated in self._units.items():
                if isinstance(units := node.get("units"), dict) and isinstance(
                    units.get(measure), str
                ):
                    stated[f"units.{measure}"] = units[measure]
        elif not isinstance(node, list):
            return node
        for name, value in node.items() if isinstance(node, dict) else enumerate(node):
            if isinstance(value, dict | list):
                with reported_at(name if isinstance(name, str) else f"[{name}]"):
                    node[name] = self.filled(value, name, ages, depth + 1)
        return node

    def account(self) -> tuple[str, ...]:
        with _as_problem():
            for table in self._tables.values():
                self._notes += [
                    x.replace("Not used:", f"Not used in {table.source}:") for x in table.account()
                ]
        return tuple(self._notes)

    def _schedule(self, link: Any, quantity: str, ages: Any) -> Any:
        options = {"sheet": link.sheet, "decimal": link.decimal, "encoding": link.encoding}
        if (key := (link.file, *options.values())) not in self._tables:
            self._tables[key] = Columns(ages_down(read_table(self._folder / link.file, **options)))
        table = self._tables[key]
        self._notes.append(f"{quantity} is from {table.title(link.column)}.")
        unit = read_unit(table.unit(link.column))
        if quantity == "weight" or (quantity == "price" and unit and unit.measure == "weight"):
            self._require_unit("weight", table, link.column)
        if link.by:
            # A table's value holds from its point on, so a class counts from its lower end.
            table.require_unit(link.by, link.by)
            classes = table.classes(link.by)
            at = np.where(classes.open_below, 0, classes.lower)
            table.require(~np.isnan(at), link.by, "is not allowed: every row needs a value.")
            if link.by != "age":
                self._require_unit(link.by, table, link.by)
            values = table.at_ages(link.column, FINITE, at.argsort(), quantity)
            return {
                "type": "table",
                "by": link.by,
                "at": sorted(at.tolist()),
                "values": values.tolist(),
            }
        order = (
            _age_order(table, link, ages) if table.has("age") else _file_order(table, link, ages)
        )
        return table.at_ages(link.column, FINITE, order, quantity).tolist()

    def _require_unit(self, measure: str, table: Columns, name: str) -> None:
        self._units[measure][table.title(name)] = table.unit(name)
        require_alike(self._units[measure])


@contextmanager
def _as_problem() -> Iterator[None]:
    """A table's error as a problem of the spec, in which a link's keys stand for options."""
    try:
        yield
    except FishrefError as error:
        text = re.sub(r", or (choose with --column \S+|sheet=\.|decimal=.*)", ".", str(error))
        raise invalid(re.sub(r"--(sheet|decimal|encoding)", r'the key "\1"', text)) from None


def _age_order(table: Columns, link: Any, ages: Any) -> Any:
    found, order, plus = age_order(table)
    if not isinstance(ages, dict) or (found[0], found[-1]) != (ages.get("first"), ages.get("last")):
        raise FishrefError(
            f"{link.file} has ages {found[0]} to {found[-1]}, which are not the "
            'model\'s steps. Add by = "age" to read it as a curve.'
        )
    if plus and ages.get("plus_group") is False:
        table.caution(f"{link.file} marks age {found[-1]} as a plus group, but the model has none.")
    return order


def _file_order(table: Columns, link: Any, ages: Any) -> Any:
    """The rows as they stand, unless a column of ages or classes puts them in another order."""
    for heading, column in table.frame.items():
        ends = [read_class(str(cell)) for cell in column]
        if heading == table[link.column].name or len(ends) < 3:
            continue
        if not all(ends):
            if "age" in words_in(heading):
                table.caution(
                    f'{link.file}: "{heading}" is not read, so the rows are taken in order.'
                )
            continue
        steps = np.array([end[0] for end in ends if end and np.isfinite(end[0])])
        gaps, sized = np.diff(np.sort(steps)), quantity_of(heading) == "length"
        counts_up = len(gaps) and np.all(gaps == gaps[0]) and gaps[0] and not np.any(steps % 1)
        if not (sized or (counts_up and quantity_of(heading) in (None, "month"))):
            continue
        if np.any(np.diff(steps) < 0):
            raise FishrefError(
                f'{link.file} has no column "age", so its rows are taken in order, but "{heading}" '
                'puts them in another. Sort the rows, or head the ages "age".'
            )
        if isinstance(ages, dict) and heading != "" and not sized and steps[0] != ages.get("first"):
            table.caution(
                f'{link.file}: "{heading}" starts at {steps[0]:g}, but the rows are taken as ages '
                f"from {ages.get('first')}."
            )
    return np.arange(len(table.frame))
