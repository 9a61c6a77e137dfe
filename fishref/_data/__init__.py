"""Taking a user's table, and accounting for all of it. Each kind of cell is read in one place."""

from fishref._data.columns import Columns
from fishref._data.headings import plain_name

__all__ = ["Columns", "plain_name"]
