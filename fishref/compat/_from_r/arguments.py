"""R's values, as the arguments of a Python function. `R/to-python.R` writes what is read here."""

import os
import pickle
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from fishref.compat._from_r.answers import to_r
from fishref.compat._from_r.hints import Hint
from fishref.errors import FishrefError
from fishref.io import ReadModel, read_table

Sent: TypeAlias = Mapping[str, Any]

_LARGEST_WHOLE = 2**53


def from_r(sent: Sent, hint: Hint, name: str, nested: bool = False) -> Any:
    """The value that was meant. `name` is its argument or, if `nested`, its key in a list."""
    match sent["type"]:
        case "null":
            return None
        case "object":
            held = unpickled(sent)
            is_too_much = isinstance(held, ReadModel) and not hint.takes(ReadModel)
            value = held.model if is_too_much else held
            return [value] if hint.needs_list and not hint.takes(type(value)) else value
        case "file":
            return sent["path"] if hint.takes(os.PathLike) else _table(sent["path"], hint, name)
        case "function":
            return _calling(sent["function"])
        case "list":
            return _list(sent, hint, name)
    return _vector(sent, hint, name, nested)


def unpickled(sent: Sent) -> Any:
    return pickle.loads(sent["pickle"])


def _calling(function: Callable[[Any], Sent]) -> Callable[..., Any]:
    def call(*args: Any) -> Any:
        answer = function([to_r(x) for x in args])
        if answer["type"] == "error":
            raise FishrefError(f"Your function failed: {answer['message']}")
        return from_r(answer, Hint(float), "Your function's result")

    return call


def _is_whole(values: Any) -> bool:
    return bool(np.all((np.abs(values) < _LARGEST_WHOLE) & (values == np.round(values))))


def _table(path: str, hint: Hint, name: str) -> Any:
    """A data frame as a file would give it: year 2010 is the level "2010", not "2010.0"."""
    table = read_table(path)
    for place, kind in enumerate(table.dtypes):
        if kind == np.float64 and _is_whole(values := table.iloc[:, place].to_numpy()):
            table.isetitem(place, values.astype(np.int64))
    table.attrs["source"] = ""
    if hint.takes(pd.Series) and list(table.columns) == ["year", name]:
        return table.set_index("year")[name]
    if hint.takes(Mapping) and hint.values.is_open and all("." in x for x in table.columns):
        return {path: column.tolist() for path, column in table.items()}
    if not (hint.is_open or hint.takes(pd.DataFrame)):
        raise FishrefError(
            f"{name} cannot be a plain data frame, or a result that has been changed. A table "
            "becomes a model or a history with read_model() or read_history()."
        )
    return table


def _list(sent: Sent, hint: Hint, name: str) -> Any:
    items, names = sent["items"], sent.get("names")
    # The names of a list of fleets, as `lapply` leaves them, would be lost in silence.
    if names and hint.needs_list and not hint.takes(Mapping):
        raise FishrefError(f"{name} takes a list without names. Remove them with unname().")
    if names or (not items and hint.takes(Mapping)):
        keys = _keys(names or [], hint, name)
        pairs = zip(keys, items, strict=True)
        return {key: from_r(item, hint.values, str(key), True) for key, item in pairs}
    values = [from_r(item, hint.items, name, True) for item in items]
    return tuple(values) if hint.needs_tuple else values


def _keys(names: list[str], hint: Hint, name: str) -> list[Any]:
    """Names that are years become numbers, unless the function asks for text."""
    if not all(names):
        raise FishrefError(f"{name}: give every item a name, or none.")
    repeated = [x for place, x in enumerate(names) if x in names[:place]]
    if repeated:
        raise FishrefError(f'{name}: the name "{repeated[0]}" is given twice.')
    counts = hint.takes(Mapping) and not hint.keys.takes(str)
    years = hint.is_open and all(re.fullmatch(r"\d{4}", x) for x in names)
    if (counts or years) and all(x.isdecimal() for x in names):
        return [int(x) for x in names]
    return names


def _vector(sent: Sent, hint: Hint, name: str, nested: bool) -> Any:
    shape, names = sent.get("dim"), [x or "" for x in sent.get("names") or ()]
    # A parameter's path takes numbers, whatever names `coef` or `tapply` left on them.
    named = bool(names) and (hint.takes_names or (hint.is_open and not (nested and "." in name)))
    values = _values(sent, hint.values if named else hint)
    if len(values) == 1 and pd.isna(values[0]):
        raise FishrefError(f"{name} is NA. Give a value, or leave the argument out.")
    if (along := sent.get("along")) and not (named and along == "year"):
        raise FishrefError(
            f"{name} has a value for each {along}, which could be taken for ages. Choose one, or "
            "give matrix(c(x)) for a batch, or c(x) for a plain vector."
        )
    if names and (shape or not named):
        _require_in_order(names, name)
    if shape:
        return np.array(values).reshape(shape, order="F")
    if names and named:
        return dict(zip(_keys(names, hint, name), values, strict=True))
    if names and hint.needs_tuple:
        _require_cv_last(names, name)
    if len(values) == 1 and not (sent["as_is"] or hint.needs_list):
        return values[0]
    return tuple(values) if hint.needs_tuple else values


def _values(sent: Sent, hint: Hint) -> list[Any]:
    if sent["type"] == "text":
        return list(sent["values"])
    numbers = np.frombuffer(sent["values"], "<f8")
    if sent["type"] == "logical":
        return [np.nan if np.isnan(x) else bool(x) for x in numbers]
    # R's NA is a NaN that NumPy warns of in arithmetic.
    numbers = np.where(np.isnan(numbers), np.nan, numbers)
    whole = not hint.takes(float) and _is_whole(numbers)
    return list(numbers.astype(np.int64 if whole else float).tolist())


def _require_in_order(names: list[str], name: str) -> None:
    """R sorts ages that are text as 1, 10, 2, and a vector or a matrix's row is read by place."""
    found = [re.fullmatch(r"(\D*)(\d+(?:\.\d+)?)(.*)", x) for x in names]
    parts = [x.groups() for x in found if x]
    numbers = [float(number) for _, number, _ in parts]
    are_ages = all(re.fullmatch(r"(?i)(age|x)?[ ._]?\+?", start + end) for start, _, end in parts)
    # Other names, such as F40 and F30, may be in any order but that which sorting text leaves.
    if all(found) and numbers != sorted(numbers) and (are_ages or names == sorted(names)):
        raise FishrefError(
            f"{name} has the names {', '.join(names[:12])}, which are out of order, but it is "
            "read by place. Sort it, or remove the names with unname()."
        )


def _require_cv_last(names: list[str], name: str) -> None:
    spreads = [x for x in map(str.lower, names) if x in ("cv", "sd", "se", "sigma", "var")]
    if spreads and (spreads != ["cv"] or names[0].lower() == "cv"):
        raise FishrefError(
            f"{name} has the names {', '.join(names)}, but it is read by place, as a median and "
            "then a CV."
        )
