"""Answers of ASAP and BAM that are not solutions: the end of a search, or a step of a grid."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from fishref._data.columns import listed
from fishref._notes import Note, note
from fishref.analysis.points.agreement import Claim, Row, rows_of
from fishref.analysis.points.names import key_for
from fishref.models import Model


class Search(NamedTuple):
    """How a program found its answers."""

    program: str
    # The points whose F is the highest that it tried.
    ended: Collection[str]
    # The SPR at which it has its MSY. NaN if the file does not tell.
    spr_at_msy: float
    # The step of its grid of F. 0 if it has none.
    step: float = 0.0


def fairly_compared(
    model: Model, claims: Sequence[Claim], search: Search
) -> tuple[list[Claim], list[Note]]:
    """The claims that can be checked, and one note of those whose gap the search explains.

    Such an MSY is checked at the file's own SPR. Any other such F says nothing of the stock.
    """
    rows = rows_of(model, claims) if claims else ()
    with_gaps = {row.point for row in rows if row.note}
    f_rows = [
        row
        for row, claim in zip(rows, claims, strict=True)
        if claim.quantity in ("f", "reported_f") and row.point in with_gaps
    ]
    ended = [row for row in f_rows if _is_cut_short(row, search)]
    rounded = [row for row in f_rows if row not in ended and _is_nearest_step(row, search)]
    explained = {row.point for row in (*ended, *rounded)}

    kept = [claim for claim in claims if claim.point not in explained]
    if "msy" in explained and 0 < search.spr_at_msy < 1:
        own_spr = key_for("spr", search.spr_at_msy)
        of_msy = [claim for claim in claims if claim.point == "msy"]
        kept += [claim._replace(point=own_spr, stands_for_msy=True) for claim in of_msy]

    sentences = []
    if ended:
        sentences.append(f"{_named(ended)} only the end of {search.program}'s search.")
    if rounded:
        sentences.append(f"{_named(rounded)} from a grid with steps of {search.step:.2g}.")
    code = "msy_not_peak" if "msy" in explained else "end_of_search"
    return kept, [note(code, " ".join(sentences))] if sentences else []


def _is_cut_short(row: Row, search: Search) -> bool:
    """A solution below the end of the search would have been found, and is a real gap."""
    return row.point in search.ended and (math.isnan(row.ours) or row.ours > row.theirs)


def _is_nearest_step(row: Row, search: Search) -> bool:
    # The best step beside a lopsided peak may be a little over half a step from it.
    return abs(row.ours - row.theirs) < 0.6 * search.step


def _named(rows: Sequence[Row]) -> str:
    *others, last = [f"{row.label} of {row.theirs:.3g}" for row in rows]
    return f"The file's {listed(others)} and {last} are" if others else f"The file's {last} is"
