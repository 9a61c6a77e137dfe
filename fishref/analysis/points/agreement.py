"""An assessment's own reference points, beside those that fishref finds from its inputs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs

from fishref._core.number_formats import figure
from fishref._core.results import Result, context_of
from fishref._engine import Quantity
from fishref._notes import Note, Notes, warning
from fishref.analysis.points.names import targets_for
from fishref.analysis.points.reference import ReferencePoints, reference_points
from fishref.models import Model

if TYPE_CHECKING:
    import pandas as pd

# The relative difference from which a gap is warned of.
GAP = 0.005
_UNKNOWN = "The cause is not known."


class Claim(NamedTuple):
    """A value in a file: `times` a quantity at a point. `cause` would explain a gap."""

    label: str
    value: float
    point: str
    quantity: Quantity
    cause: str = ""
    times: float = 1.0
    # Is `point` the SPR at which the file has its MSY, and no target of its own?
    stands_for_msy: bool = False


class Row(NamedTuple):
    """A claim beside fishref's value. `note` explains a gap, and is empty if they agree."""

    label: str
    theirs: float
    ours: float
    difference: float
    note: str
    point: str
    stands_for_msy: bool = False


@attrs.frozen(eq=False, repr=False, slots=False)
class Agreement(Result):
    """A file's own values beside fishref's, for the model as the file has it.

    In its table, `difference` is relative: 0.01 means that fishref's value is 1% higher. A gap of
    over 0.5% has a `note`, with its cause where that is known. `cautions` name what in the file
    the model does not represent. `point` is where fishref's value is taken. If the file's FMSY is a
    proxy, and not the peak of catch, that is at the file's own SPR.
    """

    _context: tuple[Row, ...]
    cautions: tuple[str, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        """One row for each of the file's values."""
        import pandas as pd

        columns = ["value", "file", "fishref", "difference", "note", "point"]
        rows = [row[: len(columns)] for row in self._context]
        return pd.DataFrame(rows, columns=columns).set_index("value")

    def _own_notes(self) -> Notes:
        return (*map(_as_warning, self.cautions), *gaps(self._context))


def _as_warning(sentence: str) -> Note:
    """A pickle of release 1.1.0 holds plain text."""
    return sentence if isinstance(sentence, Note) else warning("uncoded", sentence)


def rows_of(model: Model, claims: Sequence[Claim]) -> tuple[Row, ...]:
    """Solve the model for every point that the claims name, and compare."""
    targets: dict[str, Any] = {"spr": []}
    for claim in claims:
        for argument, target in targets_for(claim.point).items():
            if target not in targets.setdefault(argument, []):
                targets[argument].append(target)
    points = reference_points(model, **targets)
    return tuple(_compared(claim, points) for claim in claims)


def _compared(claim: Claim, points: ReferencePoints) -> Row:
    point = points[claim.point]
    ours = claim.times * float(getattr(point, claim.quantity))
    difference = _relative_difference(ours, claim.value)
    explanation = claim.cause or _UNKNOWN
    if abs(difference) <= GAP:
        explanation = ""
    elif math.isnan(ours) and point.note:
        explanation = f"{point.note} {explanation}"
    return Row(
        claim.label, claim.value, ours, difference, explanation, claim.point, claim.stands_for_msy
    )


def _relative_difference(ours: float, theirs: float) -> float:
    if theirs != 0:
        return ours / theirs - 1
    return 0.0 if ours == 0 else math.nan


def spr_targets(agreement: Agreement) -> list[float]:
    """The shares of unfished spawning for which the file has an F."""
    targets = [targets_for(row.point) for row in context_of(agreement) if not row.stands_for_msy]
    return [round(target["spr"], 10) for target in targets if "spr" in target]


def as_text(row: Row) -> list[str]:
    """The label, the two values and their difference."""
    difference = "-"
    if not math.isnan(row.difference):
        # Adding 0 turns a rounded -0 into 0.
        difference = f"{round(row.difference, 5) + 0.0:+.3%}"
    label = f"{row.label}, at the file's SPR" if row.stands_for_msy else row.label
    return [label, figure(row.theirs, 6), figure(row.ours, 6), difference]


def gaps(rows: Sequence[Row]) -> Notes:
    """A warning for the gaps that have each cause. It is worded here, and not raised."""
    by_cause: dict[str, list[str]] = {}
    for row in rows:
        if row.note:
            label, theirs, ours, difference = as_text(row)
            found = "has none" if math.isnan(row.ours) else f"gives {ours} ({difference})"
            by_cause.setdefault(row.note, []).append(f"{label} is {theirs}, but fishref {found}")
    return tuple(
        warning("differs_from_file", f"In the file {'; '.join(clauses)}. {cause}")
        for cause, clauses in by_cause.items()
    )
