"""What the file behind a history says of itself."""

from collections.abc import Mapping

import attrs

from fishref._pickles import Restorable
from fishref.analysis.points.own_msy import OwnMsy
from fishref.models import ReportedF


@attrs.frozen(eq=False, kw_only=True, slots=False)
class Origin(Restorable):
    """The file's name, and its own series by year. A series is empty if the file lacks it.

    A series may leave out years of the history, and may have others.
    """

    # None for a history that was made from a table in memory.
    file: str | None = None
    # In the units of the history's own spawning biomass.
    ssb: Mapping[int, float] = attrs.field(factory=dict)
    # In the terms in which the file reports F, but never as a ratio to a reference point.
    f: Mapping[int, float] = attrs.field(factory=dict)
    # Those terms. None is F at a selectivity of 1, as the file's model has it.
    f_terms: ReportedF | None = None
    # The spawning potential ratio itself, which is 1 with no fishing.
    spr: Mapping[int, float] = attrs.field(factory=dict)
    # What the file takes as MSY, if it has that.
    msy: OwnMsy | None = None
