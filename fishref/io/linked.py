"""A schedule that a spec takes from a column of a file."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from fishref._spec import Choice, Spec, Text, declare, spec
from fishref._tables import Columns
from fishref.errors import FishrefError, invalid
from fishref.io.at_age import age_order, ages_down
from fishref.io.tables import read_table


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


def column_in_file(fields: dict[str, Any], folder: Path, ages: Any) -> Any:
    """The schedule as plain data. For an age model the rows are matched to its ages."""
    link: Any = FileColumn(**fields)
    try:
        table = Columns(
            ages_down(read_table(folder / link.file, sheet=link.sheet, decimal=link.decimal))
        )
        values = table.full(link.column)
        if link.by:
            at = (
                table.ages()[0]
                if link.by == "age" and table["age"].dtype.kind != "f"
                else table.full(link.by)
            )
            return {
                "type": "table",
                "by": link.by,
                "at": sorted(at.tolist()),
                "values": values[at.argsort()].tolist(),
            }
        if not table.has("age"):
            return values.tolist()
        found, order, _ = age_order(table)
        if not isinstance(ages, dict) or (found[0], found[-1]) != (
            ages.get("first"),
            ages.get("last"),
        ):
            raise FishrefError(
                f"{link.file} has ages {found[0]} to {found[-1]}, which are not the "
                'model\'s steps. Add by = "age" to read it as a curve.'
            )
        return values[order].tolist()
    except FishrefError as error:
        raise invalid(str(error)) from None
