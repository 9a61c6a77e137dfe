"""SAM and FLSAM take a catch of -1 to mean that there are no data."""

from collections.abc import Iterable

from fishref._data.columns import listed
from fishref._notes import Note, reading

NO_CATCH = -1
# The quantities in which it is taken so. Anywhere else it is an error.
OF_CATCH = (
    "catch_n", "landings_n", "discards_n", "landed_share", "catch_weight", "landed_weight",
    "discard_weight",
)  # fmt: skip


def note_of_missing_catch(source: str, years: Iterable[object]) -> Note:
    in_order = sorted({str(year) for year in years})
    return reading("missing_catch", f"In {source}, -1 is taken as no data: {listed(in_order, 6)}.")
