"""An assessment's own reference points, beside those that fishref finds from its inputs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs

from fishref._core.number_formats import figure
from fishref._core.results import Result, context_of
from fishref._engine import Quantity
from fishref.analysis.points.names import targets_for
from fishref.analysis.points.reference import reference_points
from fishref.models import Model

if TYPE_CHECKING:
    import pandas as pd

# The relative difference from which a gap is warned of.
_GAP = 0.005
_UNKNOWN = "The cause is not known."


class Claim(NamedTuple):
    """A value in a file: `times` a quantity at a point. `cause` would explain a gap."""

    label: str
    value: float
    point: str
    quantity: Quantity
    cause: str = ""
    times: float = 1.0


class Row(NamedTuple):
    label: str
    theirs: float
    ours: float
    difference: float
    note: str
    point: str


@attrs.frozen(eq=False, repr=False, slots=False)
class Agreement(Result):
    """A file's own values beside fishref's, for the model as the file has it.

    In its table, `difference` is relative: 0.01 means that fishref's value is 1% higher. A gap of
    over 0.5% has a `note`, with its cause where that is known. `cautions` name what in the file
    the model does not represent.
    """

    _context: tuple[Row, ...]
    cautions: tuple[str, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        columns = ["value", "file", "fishref", "difference", "note", "point"]
        return pd.DataFrame(list(self._context), columns=columns).set_index("value")

    def _caption(self) -> str:
        return "The file's own values, beside fishref's."


def rows_of(model: Model, claims: Sequence[Claim]) -> tuple[Row, ...]:
    targets: dict[str, Any] = {"spr": []}
    for claim in claims:
        for kind, target in targets_for(claim.point).items():
            targets.setdefault(kind, []).append(target)
    points = reference_points(model, **targets)

    def row(claim: Claim) -> Row:
        point = points[claim.point]
        ours = claim.times * float(getattr(point, claim.quantity))
        difference = ours / claim.value - 1 if claim.value else math.nan if ours else 0.0
        why = filter(None, [point.note if math.isnan(ours) else "", claim.cause or _UNKNOWN])
        note = "" if abs(difference) <= _GAP else " ".join(why)
        return Row(claim.label, claim.value, ours, difference, note, claim.point)

    return tuple(map(row, claims))


def spr_targets(agreement: Agreement) -> list[float]:
    """The shares of unfished spawning for which the file has an F."""
    targets = (targets_for(row.point) for row in context_of(agreement))
    return [round(x["spr"], 10) for x in targets if "spr" in x]


def as_text(row: Row) -> list[str]:
    """The label, the two values and their difference."""
    difference = "-" if math.isnan(row.difference) else f"{round(row.difference, 5) + 0.0:+.3%}"
    return [row.label, figure(row.theirs, 6), figure(row.ours, 6), difference]


def gaps(rows: Sequence[Row]) -> list[str]:
    """A sentence for the gaps that have each cause."""
    by_cause: dict[str, list[str]] = {}
    for row in rows:
        if row.note:
            label, theirs, ours, difference = as_text(row)
            found = "has none" if math.isnan(row.ours) else f"gives {ours} ({difference})"
            by_cause.setdefault(row.note, []).append(f"{label} is {theirs}, but fishref {found}")
    return [f"In the file {'; '.join(found)}. {cause}" for cause, found in by_cause.items()]
