"""What both kinds of `predict_mod` share: the gear, and reference points picked from a grid."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fishref._numerics import Array, Indices, Mask, Values
from fishref._spec import POSITIVE, Choice
from fishref._spec.arguments import argument
from fishref.compat._calls import Parameters, differs
from fishref.models import vary
from fishref.schedules import Curve, KnifeEdge, Logistic


class Selection(NamedTuple):
    """`s_list`: a length, and L75 / L50 for an ogive, which is kept as the length changes."""

    length: float | None
    spread: float | None

    @classmethod
    def of(cls, s_list: object) -> Selection:
        given = Parameters(s_list, "s_list")
        kind = argument(Choice("knife_edge", "trawl_ogive"), given["selecType"], "selecType")
        if kind == "knife_edge":
            return cls(given.number("L50", given.number("Lc", np.nan)), None)
        l50 = given.number("L50", allowed=POSITIVE)
        return cls(l50, given.number("L75") / l50)

    def curve(self, lengths: Any) -> Curve:
        """The selectivity at one length of first capture, or a batch of them."""
        if self.spread is None:
            return vary(KnifeEdge(by="length", at=1), {"at": lengths})
        ogive = Logistic(by="length", x50=1, x75=2)
        return vary(ogive, {"x50": lengths, "x75": lengths * self.spread})


# The gear if there is no `s_list`.
KNIFE_EDGE = Selection(None, None)


class GridRow(NamedTuple):
    """The row of the grid that R picks for a point, in each column, and the last that it could."""

    row: Indices
    last: int


def nearest(values: Array, target: Values, allowed: Mask | bool = True) -> Indices:
    """In each column, the first allowed row that is nearest the target."""
    return np.asarray(np.where(allowed, abs(values - target), np.inf).argmin(axis=0))


def grid_points(
    f: Array, m: float, rows: dict[str, GridRow], solve: Callable[[str], Values]
) -> dict[str, Array]:
    """F and E at each point. One at the last row that R can pick is solved for instead."""
    points = {}
    for name, (row, last) in rows.items():
        points[name] = f[row]
        if np.any(row >= last):
            points[name] = np.where(row >= last, solve(name), f[row])
            differs(
                f"R gives the end of its grid as {name}. It is solved for here, or NaN if "
                "there is none."
            )
    exploitation = {f"E{name.removeprefix('F')}": x / (x + m) for name, x in points.items()}
    return points | exploitation
