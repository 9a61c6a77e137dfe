"""Files in and out."""

from fishref.io.by_year import read_by_year
from fishref.io.convert import from_dict, to_dict
from fishref.io.histories import read_history
from fishref.io.r_script import to_r
from fishref.io.sources import ReadModel, read_model
from fishref.io.specs import example, example_data, load, save
from fishref.io.tables import read_table

__all__ = [
    "ReadModel",
    "example",
    "example_data",
    "from_dict",
    "load",
    "read_by_year",
    "read_history",
    "read_model",
    "read_table",
    "save",
    "to_dict",
    "to_r",
]
