"""Files in and out."""

from fishref.io.convert import from_dict, to_dict
from fishref.io.r_script import to_r
from fishref.io.specs import example, example_data, load, save
from fishref.io.tables import read_table

__all__ = ["example", "example_data", "from_dict", "load", "read_table", "save", "to_dict", "to_r"]
