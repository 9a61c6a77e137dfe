"""Limits on size, far above real use, so that a slip is refused before it fills the memory."""

from fishref.errors import FishrefError

# A table or an assessment, both as a file and once unpacked.
TABLE_BYTES = 200_000_000
# A workbook's XML is far longer than its cells. The same limit holds for the texts that it repeats.
WORKBOOK_BYTES = 5 * TABLE_BYTES
ROWS = 5_000_000
COLUMNS = 20_000
CELLS = 30_000_000

SPEC_BYTES = 10_000_000
NESTING = 20
LIST_ITEMS = 20_000

# The classes of size in a model, or of age in a fit.
CLASSES = 2000
# Ages, classes or nodes, times the members of a batch; and the numbers in one result.
NUMBERS = 100_000_000


def require_within(limit: int, size: float, what: str, unit: str) -> None:
    if size > limit:
        raise FishrefError(f"{what} has {size:,.0f} {unit}, but the limit is {limit:,}.")


def require_table_within(rows: int, columns: int, what: str) -> None:
    require_within(ROWS, rows, what, "rows")
    require_within(CELLS, rows * columns, what, "cells")
    require_within(COLUMNS, columns, what, "columns")
