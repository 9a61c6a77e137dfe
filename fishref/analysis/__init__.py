"""Questions asked of a model. Each works on anything that has `per_recruit`, where it can."""

from fishref.analysis.elasticities import Sensitivity, sensitivity
from fishref.analysis.ensembles import Ensemble, ensemble
from fishref.analysis.equilibria import Equilibrium, equilibrium
from fishref.analysis.frontiers import Frontier, Harvest, frontier
from fishref.analysis.history import History, Replacement
from fishref.analysis.intervals import Intervals, Risk
from fishref.analysis.isopleths import Isopleth, isopleth
from fishref.analysis.points import (
    ReferencePoint,
    ReferencePoints,
    reference_points,
    replacement_points,
)
from fishref.analysis.scenarios import Comparison, Path, compare, path
from fishref.analysis.stock_status import Status, status

__all__ = [
    "Comparison",
    "Ensemble",
    "Equilibrium",
    "Frontier",
    "Harvest",
    "History",
    "Intervals",
    "Isopleth",
    "Path",
    "ReferencePoint",
    "ReferencePoints",
    "Replacement",
    "Risk",
    "Sensitivity",
    "Status",
    "compare",
    "ensemble",
    "equilibrium",
    "frontier",
    "isopleth",
    "path",
    "reference_points",
    "replacement_points",
    "sensitivity",
    "status",
]
