"""Fisheries per-recruit analysis: declare a stock and its fleets, and get reference points."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fishref._released import find_moved_modules
from fishref._version import __version__ as __version__
from fishref.errors import FishrefError, FishrefWarning, RDifferenceWarning, SpecError
from fishref.models import (
    AgeModel,
    Ages,
    Beta,
    BevertonHoltModel,
    Component,
    Correlation,
    Fleet,
    Lognormal,
    MixedModel,
    Model,
    MonthlyModel,
    Normal,
    PerRecruit,
    ReportedF,
    Seasons,
    SizeClasses,
    SizeModel,
    Spawning,
    Stock,
    Triangular,
    Uncertainty,
    Uniform,
    Units,
    vary,
)
from fishref.schedules import (
    BevertonHolt,
    Cloglog,
    ConstantRecruitment,
    DoubleNormalDome,
    GammaTransition,
    Gompertz,
    HarvestSlot,
    HockeyStick,
    KnifeEdge,
    Linear,
    Logistic,
    MatrixTransition,
    NormalDome,
    NormalTransition,
    Power,
    Probit,
    ProtectedSlot,
    Richards,
    Ricker,
    RickerPower,
    SeasonalVonBertalanffy,
    Shepherd,
    Steepness,
    SurvivalRecruitment,
    Table,
    VonBertalanffy,
)

find_moved_modules()

__all__ = [
    "AgeModel",
    "Ages",
    "Beta",
    "BevertonHolt",
    "BevertonHoltModel",
    "Cloglog",
    "Component",
    "ConstantRecruitment",
    "Correlation",
    "DoubleNormalDome",
    "FishrefError",
    "FishrefWarning",
    "Fleet",
    "GammaTransition",
    "Gompertz",
    "HarvestSlot",
    "History",
    "HockeyStick",
    "KnifeEdge",
    "Linear",
    "Logistic",
    "Lognormal",
    "MatrixTransition",
    "MixedModel",
    "Model",
    "MonthlyModel",
    "Normal",
    "NormalDome",
    "NormalTransition",
    "PerRecruit",
    "Power",
    "Probit",
    "ProtectedSlot",
    "RDifferenceWarning",
    "ReportedF",
    "Richards",
    "Ricker",
    "RickerPower",
    "SeasonalVonBertalanffy",
    "Seasons",
    "Shepherd",
    "SizeClasses",
    "SizeModel",
    "Spawning",
    "SpecError",
    "Steepness",
    "Stock",
    "SurvivalRecruitment",
    "Table",
    "Triangular",
    "Uncertainty",
    "Uniform",
    "Units",
    "VonBertalanffy",
    "advice",
    "assess",
    "compare",
    "ensemble",
    "equilibrium",
    "example",
    "forecast",
    "from_dict",
    "frontier",
    "isopleth",
    "load",
    "path",
    "project",
    "reference_points",
    "replacement_points",
    "report",
    "save",
    "sensitivity",
    "simulate",
    "status",
    "to_dict",
    "vary",
]

if TYPE_CHECKING:
    from fishref import analysis as analysis
    from fishref import compat as compat
    from fishref import fit as fit
    from fishref import plot as plot
    from fishref.analysis import (
        History,
        compare,
        ensemble,
        equilibrium,
        forecast,
        frontier,
        isopleth,
        path,
        project,
        reference_points,
        replacement_points,
        sensitivity,
        simulate,
        status,
    )
    from fishref.io import example, from_dict, load, save, to_dict
    from fishref.reporting.page import report
    from fishref.workflows.ices_advice import advice
    from fishref.workflows.lengths.assessment import assess
else:
    # These are slow to import, so they load on first use.
    _HOMES = dict.fromkeys(("example", "from_dict", "load", "save", "to_dict"), "io")
    _HOMES |= {"assess": "workflows.lengths.assessment", "report": "reporting"}
    _HOMES |= {"advice": "workflows.ices_advice"}
    _LAZY_PACKAGES = ("analysis", "compat", "fit", "io", "plot")

    def __getattr__(name: str) -> Any:
        if name in _LAZY_PACKAGES:
            return import_module(f"fishref.{name}")
        if name in __all__:
            home = _HOMES.get(name, "analysis")
            globals()[name] = getattr(import_module(f"fishref.{home}"), name)
            return globals()[name]
        raise AttributeError(f"module 'fishref' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__, *_LAZY_PACKAGES})
