"""An assessment's own FMSY, which may be a proxy or the end of a search, and so no peak."""

import math
from typing import NamedTuple

from fishref._core.results import context_of
from fishref.analysis.points.agreement import Agreement
from fishref.analysis.points.names import targets_for


class OwnMsy(NamedTuple):
    """F as the file reports it, and the SSB and SPR there. F and SPR are NaN if not stated."""

    f: float
    ssb: float
    spr: float


def own_msy_in(agreement: Agreement | None) -> OwnMsy | None:
    """None if the file states no spawning stock at MSY."""
    rows = {row.label: row for row in context_of(agreement)} if agreement else {}
    if "SSB at MSY" not in rows:
        return None
    of_ssb = rows["SSB at MSY"]
    f = rows["FMSY"].theirs if "FMSY" in rows else math.nan
    return OwnMsy(f, of_ssb.theirs, targets_for(of_ssb.point).get("spr", math.nan))
