"""Where the classes of earlier releases now live, since a pickle names each by its module."""

import sys
from abc import ABC
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each old module, and the module that now has what it had.
_MOVED = {
    "_engine.replicates": "_engine.operating_model",
    "_engine.vitals": "_engine.rates_at_age",
    "analysis.dynamics.forecasts": "analysis.dynamics.forecast.forecasts",
    "analysis.dynamics.projections": "analysis.dynamics.projection.projections",
    "analysis.dynamics.rebuilding": "analysis.dynamics.forecast.longer_run",
    "analysis.dynamics.replacement": "analysis.dynamics.history.replacement",
    "analysis.dynamics.sampling": "analysis.dynamics.simulation.replicates",
    "analysis.dynamics.simulated_points": "analysis.dynamics.simulation.points",
    "analysis.dynamics.simulations": "analysis.dynamics.simulation.simulations",
    "analysis.blocks": "analysis.uncertainty.monte_carlo",
    "analysis.choices": "analysis.tradeoffs.backward_induction",
    "analysis.plans": "analysis.tradeoffs.efficient_edge",
    "analysis.probe": "_released",
    "analysis.search": "analysis.points.per_recruit_search",
    "assessment": "workflows.lengths.assessment",
    "fit.binomial": "fit.ogives.binomial",
    "fit.formula": "fit.ogives.formula",
    "fit.kernel": "fit.stock_recruit.kernel_smoother",
    "fit.size_at_age": "fit.growth_curves.size_at_age",
    "io.sources": "io",
    "models.cohorts": "_engine",
    "workflows.length_assessment": "workflows.lengths.assessment",
}
# The classes of these modules are exported by their package.
_ANALYSES = (
    "elasticities", "ensembles", "equilibria", "frontiers", "history", "intervals", "isopleths",
    "scenarios", "stock_status",
)  # fmt: skip
_FITS = (
    "catch_curves", "empirical_m", "frequencies", "lbspr", "limbs", "mean_length", "modal_growth",
    "ogive_fit", "periods", "trends",
)  # fmt: skip
_MOVED |= {f"analysis.{module}": "analysis" for module in _ANALYSES}
_MOVED |= {f"fit.{module}": "fit" for module in _FITS}
# Classes of those modules that have another name now.
_RENAMED = {
    "_engine.replicates": {"World": "OperatingModel"},
    "_engine.vitals": {"Vitals": "RatesAtAge"},
    "analysis.dynamics.forecasts": {"Forecasted": "ForecastContext"},
    "analysis.dynamics.rebuilding": {"Run": "LongerRun"},
    "analysis.dynamics.sampling": {"Pooled": "LongRunCurves", "Runner": "Simulator"},
    "analysis.dynamics.simulations": {"Simulated": "SimulationContext"},
}


class _MovedModules:
    """A finder and loader for Python's imports, asked only for what no file provides."""

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        package, _dot, module = name.partition(".")
        if package != "fishref" or module not in _MOVED:
            return None
        loader: Any = self
        return ModuleSpec(name, loader)

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__.removeprefix("fishref.")
        home = import_module(f"fishref.{_MOVED[name]}")
        for member, value in vars(home).items():
            if not member.startswith("__"):
                setattr(module, member, value)
        for old, new in _RENAMED.get(name, {}).items():
            setattr(module, old, getattr(home, new))


def find_moved_modules() -> None:
    sys.meta_path.append(_MovedModules())


class Probe(ABC):  # noqa: B024
    """What pickled reference points held. It loads as the evaluator of the same model."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        evaluator = import_module("fishref.models._evaluator").evaluator_of(state["model"])
        self.__class__ = type(evaluator)
        self.__dict__ = vars(evaluator)
