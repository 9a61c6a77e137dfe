"""Python's values, as R is to have them. `R/from-python.R` reads what is written here."""

import math
import pickle
import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from fishref._core.layout import Layout, layout_of
from fishref._core.rendering import as_text
from fishref._core.results import Result
from fishref._data.headings import in_percent
from fishref._notes import as_notes
from fishref._numerics import Shape
from fishref.io import ReadModel
from fishref.models import Model

# Columns of places, which R counts from 1.
_PLACES = ("member", "draw")
_LARGEST_INTEGER = 2**31 - 1
# That of R's console, as it starts.
_WIDTH = 80


def to_r(value: Any, batch: Shape = ()) -> dict[str, Any]:
    """A value, tagged with its type. `batch` is the shape of the result that it came from."""
    if value is None:
        return {"type": "null"}
    if isinstance(value, pd.DataFrame):
        return _table(value, batch)
    if isinstance(value, pd.Series):
        if value.name and value.index.names[0] and not pd.api.types.is_string_dtype(value.index):
            return _table(value.reset_index(), batch)
        return _vector(value) | {"names": _texts(value.index)}
    if isinstance(value, np.ndarray):
        return _vector(value.ravel("F")) | ({"dim": list(value.shape)} if value.ndim > 1 else {})
    if _is_scalar(value):
        return _vector([value])
    if isinstance(value, Result | ReadModel):
        return _object(value)
    if isinstance(value, Mapping):
        return _list(value.values()) | {"names": _texts(value)}
    if isinstance(value, list | tuple | range):
        alike = len({isinstance(x, str) for x in value}) < 2
        return _vector(list(value)) if alike and all(map(_is_scalar, value)) else _list(value)
    return _object(value)


def notes_to_r(sentences: Iterable[str]) -> dict[str, Any]:
    """Text, with each note's code as its name."""
    notes = as_notes(sentences)
    return _vector(notes) | {"names": [x.code for x in notes]} if notes else _vector([])


def batch_of(result: Any) -> Shape:
    """A shape that ends with that of a result's batch."""
    if isinstance(model := getattr(result, "model", result), Model):
        return model.shape
    if isinstance(result, Mapping):
        result = next(iter(result.values()), None)
    sized = (getattr(result, name, None) for name in ("f", "landings"))
    return next((x.shape for x in sized if isinstance(x, np.ndarray)), ())


def members_of(value: Any) -> dict[str, Any]:
    """The owner of each field and method that `$` may reach."""
    if isinstance(value, ReadModel):
        return members_of(value.model) | dict.fromkeys(("model", "notes", "agreement"), value)
    hidden = dir(Mapping) if isinstance(value, Mapping) else ()
    return {x: value for x in dir(value) if not x.startswith("_") and x not in hidden}


def _is_scalar(value: Any) -> bool:
    return isinstance(value, str | Real | np.generic)


def _texts(values: Any) -> list[str]:
    return [str(x) for x in values]


def _list(values: Any) -> dict[str, Any]:
    return {"type": "list", "items": [to_r(x) for x in values]}


def _vector(values: Any) -> dict[str, Any]:
    column = pd.Series(values if len(values) or hasattr(values, "dtype") else np.array([], object))
    column = column.astype(object) if column.dtype == "category" else column
    column = column.infer_objects()
    kind, missing = column.dtype.kind, column.isna().to_numpy()
    if kind == "M":
        column = (column - pd.Timestamp(0)) / pd.Timedelta(days=1)
    elif kind not in "biuf":
        texts = ["" if absent else str(x) for x, absent in zip(column, missing, strict=True)]
        return {"type": "text", "values": texts, "missing": bytearray(missing.tobytes())}
    numbers = column.to_numpy(float, na_value=np.nan)
    is_integer = kind in "iu" and not (np.abs(numbers) > _LARGEST_INTEGER).any()
    name = "integer" if is_integer else {"b": "logical", "M": "date"}.get(kind, "double")
    return {"type": name, "values": bytearray(numbers.astype("<f8").tobytes())}


def _table(table: pd.DataFrame, batch: Shape) -> dict[str, Any]:
    """Its index becomes its first columns, unless that only numbers the rows."""
    index, notes = table.index, table.attrs.get("notes", ())
    table = _as_headed(table)
    if table.columns.nlevels > 1:
        table = table.set_axis(["_".join(_texts(x)) for x in table.columns], axis=1)
    counts = index.names == [None] and index.equals(pd.RangeIndex(len(index)))
    if not (counts or index.names in (["line"], ["row"])):
        labels = index.set_names([x or "name" for x in index.names]).to_frame(index=False)
        labels = labels.drop(columns=[x for x in labels if x in table])
        table = pd.concat([labels, table.reset_index(drop=True)], axis=1)
    table = _in_r_order(table, batch, list(index.names))
    table = table.assign(**{x: table[x] + 1 for x in _PLACES if x in index.names})
    columns = [_vector(table.iloc[:, place]) for place in range(table.shape[1])]
    return {"type": "table", "items": columns, "names": _texts(table), "notes": notes_to_r(notes)}


def _as_headed(table: pd.DataFrame) -> pd.DataFrame:
    """A file's "85%" is read as 0.85. Under a heading with a %, R must have it as 85 again."""
    headings = [x for x in table.attrs.get("fractions", ()) if in_percent(x)]
    if not headings:
        return table
    signed = np.logical_or.outer(
        table.iloc[:, 0].isin(headings).to_numpy(), table.columns.isin(headings)
    )
    cells = table.astype(object)
    return cells.mask(signed, cells.map(lambda x: x * 100 if isinstance(x, Real) else x))


def _in_r_order(table: pd.DataFrame, batch: Shape, labels: list[Any]) -> pd.DataFrame:
    """NumPy counts the members of a batch along the rows of a matrix, and R down its columns."""
    labelled = "member" in labels
    if not labelled and labels != [None]:
        return table
    members = table["member"].to_numpy() if labelled else np.arange(len(table))
    count = members.max(initial=0) + 1
    ends = (batch[start:] for start in range(len(batch) - 1))
    if not (shape := next((x for x in ends if math.prod(x) == count), ())):
        return table
    places = np.ravel_multi_index(np.unravel_index(members, shape), shape, order="F")
    if not labelled:
        return table.iloc[np.argsort(places)]
    table = table.assign(member=places)
    keys = [places if x == "member" else pd.factorize(table[x])[0] for x in reversed(labels)]
    return table.iloc[np.lexsort(keys)]


def _object(value: Any) -> dict[str, Any]:
    is_read = isinstance(value, ReadModel)
    own = value.model if is_read else value
    items = _texts(value) if isinstance(value, Mapping) else []
    answer = {
        "type": "object",
        "pickle": bytearray(pickle.dumps(value)),
        "class": type(own).__name__,
        "members": [*members_of(value), *items],
    }
    if hasattr(value, "to_frame"):
        return answer | {
            "text": as_text(layout_of(value), _WIDTH),
            "table": _table(value.to_frame(), batch_of(value)),
        }
    short = re.sub(r"\d+\.\d{7,}(e[-+]\d+)?", lambda x: f"{float(x[0]):.6g}", repr(own))
    notes = as_notes(value.notes if is_read else ())
    return answer | {"text": as_text(Layout(answer=short, notes=notes))}
