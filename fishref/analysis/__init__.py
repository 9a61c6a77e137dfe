"""Questions asked of a model. Each works on anything that has `per_recruit`, where it can."""

from fishref.analysis.frontiers import Frontier, Harvest, frontier
from fishref.analysis.isopleths import Isopleth, isopleth
from fishref.analysis.points import ReferencePoint, ReferencePoints, reference_points
from fishref.analysis.scenarios import Comparison, Path, compare, path
from fishref.analysis.stock_status import Status, status

__all__ = [
    "Comparison",
    "Frontier",
    "Harvest",
    "Isopleth",
    "Path",
    "ReferencePoint",
    "ReferencePoints",
    "Status",
    "compare",
    "frontier",
    "isopleth",
    "path",
    "reference_points",
    "status",
]
