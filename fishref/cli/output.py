"""Results as text for people, and as JSON and CSV for programs."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table

from fishref.errors import FishrefError


def printable(text: str) -> str:
    """Text from a file, with nothing left in it that a terminal would obey."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", text)


def figure(value: float, digits: int = 4) -> str:
    """A number to so many significant digits, with no exponent unless it is extreme."""
    if math.isnan(value):
        return "-"
    if value == 0 or not 1e-5 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    return f"{value:.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def percent(share: float) -> str:
    if math.isnan(share):
        return "-"
    return f"{share:.1%}" if share >= 0.001 or share == 0 else f"{100 * share:.1g}%"


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> None:
    """The first `left` columns are labels, and the rest are numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    for index, heading in enumerate(headings):
        table.add_column(printable(heading), justify="left" if index < left else "right")
    for row in rows:
        table.add_row(*map(printable, row))
    # A narrow terminal may wrap a line, but must not cut digits from a number.
    Console(markup=False, emoji=False, highlight=False, width=1000).print(table)


def as_json(data: Any) -> str:
    """Strict JSON: null where Python has NaN."""
    return json.dumps(_plain(data), indent=2, allow_nan=False)


def _plain(data: Any) -> Any:
    if isinstance(data, np.ndarray | np.generic):
        data = data.tolist()
    if isinstance(data, Mapping):
        return {key: _plain(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_plain(value) for value in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data


def one_format(as_json: bool, as_csv: bool) -> None:
    if as_json and as_csv:
        raise FishrefError("Choose either --json or --csv.")
