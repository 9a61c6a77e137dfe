"""Several tables in one text file, as in ICES's DATRAS and InterCatch exchange formats."""

import re
from collections import defaultdict
from pathlib import Path

from fishref._notes import Note
from fishref.errors import FishrefError
from fishref.io.files import choose, others_in
from fishref.io.tables.delimited import Row


def is_record_type(cell: str) -> bool:
    return bool(re.fullmatch(r"[A-Z]{2}", cell))


def one_table(rows: list[Row], name: str | None, path: Path) -> tuple[list[Row], list[Note]]:
    """The rows of the named record type, and a note of the others. Of one table, all."""
    tables = _by_record_type(rows)
    if not tables:
        if name is not None:
            raise FishrefError(f"{path} is text, so it has no sheets.")
        return rows, []
    name = choose(list(tables), name, path)
    chosen = tables[name]
    if chosen[0].cells[0] == name:
        numbered = [f"V{place}" for place in range(1, len(chosen[0].cells) + 1)]
        chosen = [Row(0, numbered), *chosen]
    return chosen, others_in(path, list(tables), name)


def _by_record_type(rows: list[Row]) -> dict[str, list[Row]]:
    """Each type's rows, under any headings. There are none unless each has a width of its own."""
    tables: dict[str, list[Row]] = defaultdict(list)
    headings = None
    for row in rows:
        if is_record_type(row.cells[0]):
            table = tables[row.cells[0]]
            if headings and not table:
                table.append(headings)
            elif headings and headings.cells != table[0].cells:
                return {}
            table.append(row)
            headings = None
        elif headings:
            return {}
        else:
            headings = row
    widths = [{len(row.cells) for row in table} for table in tables.values()]
    are_tables = all(len(x) == 1 for x in widths) and len(set().union(*widths)) > 1
    return dict(tables) if are_tables and not headings else {}
