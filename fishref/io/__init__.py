"""Files in and out."""

from fishref.io.convert import from_dict, to_dict
from fishref.io.specs import example, load, save

__all__ = ["example", "from_dict", "load", "save", "to_dict"]
