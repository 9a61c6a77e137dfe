"""Questions asked of a model. Each works on anything that has `per_recruit`, where it can."""

from fishref.analysis.assessed.judging import status
from fishref.analysis.dynamics.forecast.forecasts import Forecast, forecast
from fishref.analysis.dynamics.history.history import History
from fishref.analysis.dynamics.history.replacement import Replacement
from fishref.analysis.dynamics.projection.projections import Projection, project
from fishref.analysis.dynamics.simulation.points import SimulatedPoint, SimulatedPoints
from fishref.analysis.dynamics.simulation.simulations import Simulation, simulate
from fishref.analysis.points.agreement import Agreement
from fishref.analysis.points.equilibria import Equilibrium, equilibrium
from fishref.analysis.points.reference import (
    ReferencePoint,
    ReferencePoints,
    reference_points,
    replacement_points,
)
from fishref.analysis.points.stock_status import Status
from fishref.analysis.tradeoffs.frontiers import Frontier, Harvest, frontier
from fishref.analysis.tradeoffs.isopleths import Isopleth, isopleth
from fishref.analysis.tradeoffs.scenarios import Comparison, Path, compare, path
from fishref.analysis.uncertainty.elasticities import Sensitivity, sensitivity
from fishref.analysis.uncertainty.ensembles import Ensemble, ensemble
from fishref.analysis.uncertainty.intervals import Intervals
from fishref.analysis.uncertainty.risk import Risk

__all__ = [
    "Agreement",
    "Comparison",
    "Ensemble",
    "Equilibrium",
    "Forecast",
    "Frontier",
    "Harvest",
    "History",
    "Intervals",
    "Isopleth",
    "Path",
    "Projection",
    "ReferencePoint",
    "ReferencePoints",
    "Replacement",
    "Risk",
    "Sensitivity",
    "SimulatedPoint",
    "SimulatedPoints",
    "Simulation",
    "Status",
    "compare",
    "ensemble",
    "equilibrium",
    "forecast",
    "frontier",
    "isopleth",
    "path",
    "project",
    "reference_points",
    "replacement_points",
    "sensitivity",
    "simulate",
    "status",
]
