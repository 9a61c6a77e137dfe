"""What both kinds of `predict_mod` share: the gear, and reference points picked from a grid."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fishref._numerics import Array
from fishref._spec import POSITIVE, Choice
from fishref._spec.arguments import argument
from fishref.compat._calls import Parameters, differs
from fishref.models import vary
from fishref.schedules import KnifeEdge, Logistic


class Selection(NamedTuple):
    """`s_list`: a length, and L75 / L50 for an ogive, which is kept as the length changes."""

    length: float | None
    spread: float | None

    @classmethod
    def of(cls, s_list: Any) -> Selection:
        given = Parameters(s_list, "s_list")
        if (
            argument(Choice("knife_edge", "trawl_ogive"), given["selecType"], "selecType")
            == "knife_edge"
        ):
            return cls(given.number("L50", given.number("Lc", np.nan)), None)
        l50 = given.number("L50", allowed=POSITIVE)
        return cls(l50, given.number("L75") / l50)

    def fields(self, lengths: Any) -> dict[str, Any]:
        return (
            {"at": lengths}
            if self.spread is None
            else {"x50": lengths, "x75": lengths * self.spread}
        )

    def curve(self, lengths: Any) -> Any:
        """The selectivity at one length of first capture, or a batch of them."""
        template = (
            KnifeEdge(by="length", at=1)
            if self.spread is None
            else Logistic(by="length", x50=1, x75=2)
        )
        return vary(template, self.fields(lengths))


def nearest(values: Array, target: Any, allowed: Any = True) -> Any:
    """In each column, the first allowed row that is nearest the target."""
    return np.where(allowed, abs(values - target), np.inf).argmin(axis=0)


def grid_points(
    f: Array, m: float, rows: dict[str, Any], solve: Callable[[str], Any]
) -> dict[str, Any]:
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
    return points | {f"E{name[1:]}": x / (x + m) for name, x in points.items()}
