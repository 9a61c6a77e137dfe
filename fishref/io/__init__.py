"""Files in and out."""

from fishref.io.any_model import ReadModel, read_model
from fishref.io.assessments.any_history import read_history
from fishref.io.assessments.by_year import read_by_year
from fishref.io.r_script import to_r
from fishref.io.specs.convert import from_dict, to_dict
from fishref.io.specs.toml_and_json import example, example_data, load, save
from fishref.io.tables.any_table import read_table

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
